"""Writes the pose of bones into the vertices and shape keys of a mesh, so that the bones can be removed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ....core.arrays import Floats, inverse, sum_by_group
from ....core.turn import Turn
from ...blocks.arrays import floats, read_array
from .weights import are_moved_by, assign_vertices, dominant_bones


def _own_point_collections(obj: Any) -> list[Any]:
    """Return the vertices of the object's mesh and the points of each shape key. A shared mesh is copied first."""
    if obj.data.users > 1:
        obj.data = obj.data.copy()
    shape_keys = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
    return [obj.data.vertices, *(key.data for key in shape_keys)]


def _armature_from_mesh(armature: Object, obj: Object) -> Floats:
    return inverse(floats(armature.matrix_world)) @ floats(obj.matrix_world)


def apply_turn_to_flap(obj: Any, bone: PoseBone, turn: Turn) -> None:
    """Move the bone's flap by a turn in the armature's space, and give the bone's vertices to its parent."""
    armature: Any = bone.id_data
    collections = _own_point_collections(obj)
    dominant = dominant_bones(obj, obj.data.vertices, armature)
    is_moved = are_moved_by(bone, dominant)
    armature_from_mesh = _armature_from_mesh(armature, obj)
    for points in collections:
        positions = read_array(points, "co")
        positions[is_moved] = turn.move(floats(positions[is_moved]), armature_from_mesh)
        points.foreach_set("co", positions.ravel())
    own_vertices = np.flatnonzero(dominant == armature.pose.bones.find(bone.name))
    assign_vertices(obj, armature, bone.parent.name, own_vertices)
    if group := obj.vertex_groups.get(bone.name):
        obj.vertex_groups.remove(group)
    obj.data.update()


def apply_bone_motions(obj: Any, armature: Object, motions: Mapping[str, Floats]) -> None:
    """Deform the mesh as the Armature modifier does. The motions are in the armature's space, by bone name."""
    collections = _own_point_collections(obj)
    group_motions = {group.index: motions[group.name] for group in obj.vertex_groups if group.name in motions}
    # There is one entry for each weight that a bone has in a vertex.
    entries = [
        (vertex.index, entry.group, entry.weight)
        for vertex in obj.data.vertices
        for entry in vertex.groups
        if entry.group in group_motions and entry.weight
    ]
    if not entries:
        return
    vertices, groups, weights = map(np.array, zip(*entries, strict=True))
    armature_from_mesh = _armature_from_mesh(armature, obj)
    motion_table = floats([group_motions.get(group, np.eye(4)) for group in range(max(group_motions) + 1)])
    matrices = (inverse(armature_from_mesh) @ motion_table @ armature_from_mesh)[groups]
    normalised_weights = weights / sum_by_group(vertices, weights)[vertices]
    for points in collections:
        positions = floats(read_array(points, "co"))
        moved = np.einsum("nij,nj->ni", matrices[:, :3, :3], positions[vertices]) + matrices[:, :3, 3]
        offsets = np.zeros_like(positions)
        np.add.at(offsets, vertices, normalised_weights[:, None] * (moved - positions[vertices]))
        points.foreach_set("co", (positions + offsets).astype(np.float32).ravel())
    obj.data.update()
