"""Rigging a whole flat net, with a bone on each crease."""

from dataclasses import replace
from typing import Any

import bmesh
import numpy as np
from bpy.types import Context

from ....core import Axis
from ....core.arrays import require_ordinary
from ....core.nets.creases import BadCreases, Crease, Net, creases_of
from ....core.refusal import Refusal
from ...blocks.arrays import attribute, column, edges_of, floats, surface_of
from ...blocks.checks import invertible_world
from ...blocks.modes import object_mode
from ...edit_mesh.snapshot import as_mesh
from ...edit_mesh.vertices import edit_mesh
from ..stop import FOLD, IN_ORDER, PLACE, renew_stops
from .armatures import (
    edit_bones,
    free_name,
    give_to,
    hinge_bones,
    lay_along,
    make_hinge,
    new_armature,
    require_riggable,
    rig_armature,
)

_MOST_CREASES = 500


def _creases(obj: Any) -> list[Crease]:
    bm, world_from_local = edit_mesh(obj), invertible_world(obj)
    bm.faces.index_update()
    still = bm.faces.active and bm.faces.active.index
    with as_mesh(obj) as mesh:
        marked = attribute(mesh, ".select_edge", mesh.edges)
        marked = marked if marked.any() else column(mesh.edges, "use_seam", 1, bool)
        corners = (column(mesh.loops, name, 1, np.int32).astype(np.intp) for name in ("vertex_index", "edge_index"))
        faces = np.repeat(np.arange(len(mesh.polygons)), column(mesh.polygons, "loop_total", 1, np.int32))
        points = surface_of(mesh).placed(world_from_local).points
        net = Net(points, edges_of(mesh), next(corners), next(corners), faces)
    require_ordinary(points)
    try:
        creases = creases_of(net, marked, still)
    except BadCreases as refusal:
        bm.edges.ensure_lookup_table()
        for item in (*bm.faces, *bm.edges, *bm.verts):
            item.select = False
        for index in refusal.edges.tolist():
            bm.edges[index].select = True
        bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)
        raise Refusal(refusal.text) from None
    if len(creases) > _MOST_CREASES:
        raise Refusal(
            "{count:,} creases are more than the limit of {limit}: select only those to fold",
            count=len(creases),
            limit=_MOST_CREASES,
        )
    # A negative scale turns the winding over, but the faces still look the same way.
    mirrored = np.linalg.det(world_from_local) < 0
    return [replace(one, axis=Axis.through(one.axis.end, one.axis.start)) if mirrored else one for one in creases]


def _add_slider(armature: Any) -> None:
    armature[FOLD], armature[IN_ORDER] = 1.0, False
    armature.id_properties_ui(FOLD).update(
        min=0.0, max=1.0, default=1.0, subtype="FACTOR", description="From flat to folded"
    )
    armature.id_properties_ui(IN_ORDER).update(description="Fold from the still panel outward, and not all at once")
    for name in (FOLD, IN_ORDER):
        armature.property_overridable_library_set(f'["{name}"]', True)


def fold(context: Context, angle: float) -> int:
    """Returns the number of creases."""
    obj: Any = context.edit_object
    require_riggable(obj)
    if armature := rig_armature(obj):
        raise Refusal(
            '"{name}" has hinges already: remove those of "{other_name}", or add more with Add Hinge',
            name=obj.name,
            other_name=armature.name,
        )
    creases = _creases(obj)
    with object_mode(context):
        armature, names = new_armature(context, obj), []
        with edit_bones(context, armature) as bones:
            still = bones[0]
            for crease in creases:
                names.append(free_name(obj, bones, "Crease"))
                bone = bones.new(names[-1])
                lay_along(bone, crease.axis, floats(armature.matrix_world))
                bone.parent = still if crease.parent is None else bones[names[crease.parent]]
        _add_slider(armature)
        depths = 1 + max(crease.depth for crease in creases)
        for name, crease in reversed(list(zip(names, creases, strict=True))):
            give_to(obj, armature, name, crease.points)
            bone = armature.pose.bones[name]
            make_hinge(bone)
            bone[PLACE], bone.rotation_euler.y = (crease.depth, depths), angle
        renew_stops(armature, hinge_bones(armature))
    return len(creases)
