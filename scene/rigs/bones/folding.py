"""Rigging a whole net, with a bone on each crease."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context

from ....core.arrays import Ints, require_finite_selection, stable_argsort
from ....core.nets.creases import Folding, creases_of_points, folding_of
from ....core.nets.net import BadCreases, Net
from ....core.refusal import Refusal
from ...blocks.arrays import edges_of, floats, read_array, read_flags, read_int_array, surface_of
from ...blocks.checks import invertible_world
from ...blocks.modes import object_mode
from ...callbacks import CREASE_STEP
from ...edit_mesh.snapshot import as_mesh
from ...edit_mesh.splitting import split
from ...edit_mesh.vertices import edit_mesh
from ..derived.clamp import FOLD, IN_ORDER, renew_stops
from .armatures import (
    edit_bones,
    free_names,
    joint_bones,
    lay_along,
    make_hinge,
    new_armature,
    require_riggable,
    rig_armature,
)

_MOST_CREASES = 500


class Folded(NamedTuple):
    creases: int
    slits: int  # edges that were split
    left_out: int  # marked edges that are no crease


def _corners(mesh: Any) -> tuple[Ints, Ints, Ints]:
    """The vertex, the edge and the face of each."""
    points, edges = (read_int_array(mesh.loops, name) for name in ("vertex_index", "edge_index"))
    faces = np.repeat(np.arange(len(mesh.polygons), dtype=np.intp), read_int_array(mesh.polygons, "loop_total"))
    return points, edges, faces


def _select_only(obj: Any, edges: Ints) -> None:
    bm = edit_mesh(obj)
    bm.edges.ensure_lookup_table()
    for item in (*bm.faces, *bm.edges, *bm.verts):
        item.select = False
    for index in edges.tolist():
        bm.edges[index].select = True
    bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)


def _folding(obj: Any, angle: float) -> Folding:
    bm, world_from_local = edit_mesh(obj), invertible_world(obj)
    bm.faces.index_update()
    still = bm.faces.active and bm.faces.active.index
    with as_mesh(obj) as mesh:
        marked = read_flags(mesh, ".select_edge", mesh.edges)
        marked = marked if marked.any() else read_array(mesh.edges, "use_seam", 1, bool)
        net = Net(surface_of(mesh).transformed(world_from_local).points, edges_of(mesh), *_corners(mesh))
    require_finite_selection(net.points)
    # A negative scale turns the winding over, but the faces still look the same way.
    net = replace(net, handedness=math.copysign(1, np.linalg.det(world_from_local)))
    try:
        folding = folding_of(net, marked, still, downward=angle < 0)
    except BadCreases as refusal:
        _select_only(obj, refusal.edges)
        raise Refusal(refusal.text) from None
    if len(folding.creases) > _MOST_CREASES:
        raise Refusal(
            "{count:,} creases are more than the limit of {limit}: select only those to fold",
            count=len(folding.creases),
            limit=_MOST_CREASES,
        )
    return folding


def _share_out(obj: Any, names: Sequence[str], of_faces: Ints) -> None:
    """The still bone has all vertices so far. Faces that bridge a bend come last, and have no vertex of their own."""
    points, _, faces = _corners(obj.data)
    owners = creases_of_points(
        of_faces, faces[faces < len(of_faces)], points[faces < len(of_faces)], len(obj.data.vertices)
    )
    obj.vertex_groups[-1].remove(np.flatnonzero(owners >= 0).tolist())
    order = stable_argsort(owners)
    shares = np.split(order, np.searchsorted(owners[order], np.arange(len(names), dtype=np.intp)))[1:]
    for name, share in zip(names, shares, strict=True):
        obj.vertex_groups.new(name=name).add(share.tolist(), 1.0, "REPLACE")


def _add_slider(armature: Any) -> None:
    armature[FOLD], armature[IN_ORDER] = 1.0, False
    armature.id_properties_ui(FOLD).update(
        min=0.0, max=1.0, default=1.0, subtype="FACTOR", description="From flat to folded"
    )
    armature.id_properties_ui(IN_ORDER).update(description="Fold step by step, as the list says, and not all at once")
    for name in (FOLD, IN_ORDER):
        armature.property_overridable_library_set(f'["{name}"]', True)


def fold_net(context: Context, angle: float) -> Folded:
    obj: Any = context.edit_object
    require_riggable(obj)
    if armature := rig_armature(obj):
        raise Refusal(
            '"{name}" has hinges already: remove those of "{other_name}", or add more with Add Hinge',
            name=obj.name,
            other_name=armature.name,
        )
    folding = _folding(obj, angle)
    creases = folding.creases
    if len(folding.slits) or len(folding.bends) or len(folding.pinches):
        split(edit_mesh(obj), folding.slits, folding.bends, folding.pinches)
        bmesh.update_edit_mesh(obj.data)
    with object_mode(context):
        armature = new_armature(context, obj)
        with edit_bones(context, armature) as bones:
            names, made = list(islice(free_names(obj, bones, "Crease"), len(creases))), [bones[0]]
            for name, crease in zip(names, creases, strict=True):
                made.append(bone := bones.new(name))
                lay_along(bone, crease.axis, floats(armature.matrix_world))
                bone.parent = made[0 if crease.parent is None else crease.parent + 1]
        _share_out(obj, names, folding.of_faces)
        _add_slider(armature)
        depths = 1 + max(crease.depth for crease in creases)
        for name, crease in reversed(list(zip(names, creases, strict=True))):
            make_hinge(bone := armature.pose.bones[name])
            bone[CREASE_STEP], bone.rotation_euler.y = (crease.depth, depths), angle
        renew_stops(armature, joint_bones(armature))
    return Folded(len(creases), len(folding.slits), len(folding.left_out))
