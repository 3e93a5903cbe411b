"""Rigs a flat net to fold: each crease gets a hinge bone, and one Fold slider scales all of their angles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Ints, int_range, require_finite_selection, stable_argsort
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
from ..base.joint_types import HINGE
from ..base.names import FOLD, FOLD_IN_ORDER, FOLD_PATHS
from ..derived.update import update_derived
from .armatures import edit_bones, new_rig_armature, require_riggable_mesh, rig_armature, unused_names
from .bone_joint import bone_joints
from .building import make_joint
from .placing import lay_along

_MAX_CREASES = 500


class FoldResult(NamedTuple):
    """The numbers that Fold Net reports."""

    creases: int
    # The edges that were split, because the panels on their two sides move apart.
    slits: int
    # The marked edges that are neither a crease nor a slit.
    left_out: int


def _face_corners(mesh: Any) -> tuple[Ints, Ints, Ints]:
    """Return the vertex, the edge and the face of each face corner."""
    vertices = read_int_array(mesh.loops, "vertex_index")
    edges = read_int_array(mesh.loops, "edge_index")
    faces = np.repeat(int_range(len(mesh.polygons)), read_int_array(mesh.polygons, "loop_total"))
    return vertices, edges, faces


def _select_edges(obj: Any, edges: Ints) -> None:
    """Select these edges of a mesh in Edit Mode, and nothing else."""
    bm = edit_mesh(obj)
    bm.edges.ensure_lookup_table()
    for element in (*bm.faces, *bm.edges, *bm.verts):
        element.select = False
    for index in edges.tolist():
        bm.edges[index].select = True
    bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)


def _plan_folding(obj: Object, angle: float) -> Folding:
    """Return the creases along the selected edges, or else the seams. A refusal selects the faulty edges."""
    world_from_local = invertible_world(obj)
    bm = edit_mesh(obj)
    bm.faces.index_update()
    still_face = bm.faces.active.index if bm.faces.active else None
    with as_mesh(obj) as mesh:
        is_marked = read_flags(mesh, ".select_edge", mesh.edges)
        if not is_marked.any():
            is_marked = read_array(mesh.edges, "use_seam", 1, bool)
        net = Net(surface_of(mesh).transformed(world_from_local).points, edges_of(mesh), *_face_corners(mesh))
    require_finite_selection(net.points)
    # A negative scale reverses the winding of the faces in world space, but not the side that they show.
    net = replace(net, handedness=math.copysign(1, np.linalg.det(world_from_local)))
    try:
        folding = folding_of(net, is_marked, still_face, downward=angle < 0)
    except BadCreases as refusal:
        _select_edges(obj, refusal.edges)
        raise Refusal(refusal.text) from None
    if len(folding.creases) > _MAX_CREASES:
        raise Refusal(
            "{count:,} creases are more than the limit of {limit}: select only those to fold",
            count=len(folding.creases),
            limit=_MAX_CREASES,
        )
    return folding


def _add_crease_bones(context: Context, obj: Object, armature: Object, folding: Folding) -> list[str]:
    """Add a bone on each crease, and return the names of the bones in the order of the creases."""
    with edit_bones(context, armature) as bones:
        root = bones[0]
        names = list(islice(unused_names(obj, bones, "Crease"), len(folding.creases)))
        crease_bones: list[Any] = []
        for name, crease in zip(names, folding.creases, strict=True):
            bone = bones.new(name)
            lay_along(bone, crease.axis, floats(armature.matrix_world), HINGE)
            bone.parent = root if crease.parent is None else crease_bones[crease.parent]
            crease_bones.append(bone)
    return names


def _assign_panels(obj: Any, bone_names: Sequence[str], crease_of_face: Ints) -> None:
    """Move the vertices of each panel from the root bone's vertex group, the last one, to a group for their crease."""
    vertices, _, faces = _face_corners(obj.data)
    # The faces that were added to close a bend come last, and have no vertex of their own.
    is_original = faces < len(crease_of_face)
    vertex_count = len(obj.data.vertices)
    crease_of_vertex = creases_of_points(crease_of_face, faces[is_original], vertices[is_original], vertex_count)
    obj.vertex_groups[-1].remove(np.flatnonzero(crease_of_vertex >= 0).tolist())
    order = stable_argsort(crease_of_vertex)
    starts = np.searchsorted(crease_of_vertex[order], int_range(len(bone_names)))
    # The first run of vertices belongs to no crease.
    for name, panel in zip(bone_names, np.split(order, starts)[1:], strict=True):
        obj.vertex_groups.new(name=name).add(panel.tolist(), 1.0, "REPLACE")


def _add_fold_slider(armature: Any) -> None:
    armature[FOLD] = 1.0
    armature[FOLD_IN_ORDER] = False
    armature.id_properties_ui(FOLD).update(
        min=0.0, max=1.0, default=1.0, subtype="FACTOR", description="From flat to folded"
    )
    armature.id_properties_ui(FOLD_IN_ORDER).update(
        description="Fold step by step, as the list says, and not all at once"
    )
    for path in FOLD_PATHS:
        armature.property_overridable_library_set(path, True)


def fold_net(context: Context, angle: float) -> FoldResult:
    """Rig the mesh that is being edited, and give every crease this angle."""
    obj: Any = context.edit_object
    require_riggable_mesh(obj)
    if armature := rig_armature(obj):
        raise Refusal(
            '"{name}" has hinges already: remove those of "{other_name}", or add more with Add Hinge',
            name=obj.name,
            other_name=armature.name,
        )
    folding = _plan_folding(obj, angle)
    if len(folding.slits) or len(folding.bends) or len(folding.pinches):
        split(edit_mesh(obj), folding.slits, folding.bends, folding.pinches)
        bmesh.update_edit_mesh(obj.data)
    with object_mode(context):
        armature = new_rig_armature(context, obj)
        names = _add_crease_bones(context, obj, armature, folding)
        _assign_panels(obj, names, folding.of_faces)
        _add_fold_slider(armature)
        step_count = 1 + max(crease.depth for crease in folding.creases)
        # Each new joint becomes the active one, so going backward leaves the first crease active.
        for name, crease in reversed(list(zip(names, folding.creases, strict=True))):
            joint = make_joint(armature.pose.bones[name], HINGE)
            joint.bone[CREASE_STEP] = (crease.depth, step_count)
            joint.stored_value = angle
        update_derived(armature, bone_joints(armature))
    return FoldResult(len(folding.creases), len(folding.slits), len(folding.left_out))
