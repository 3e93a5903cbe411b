"""Reads and sets which bone moves each vertex of a skinned mesh."""

from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ....core.arrays import Bools, Ints

NO_BONE = -1


def dominant_bones(obj: Object, vertices: Any, armature: Object) -> Ints:
    """Return for each vertex the index of the pose bone that has the most weight in it, or `NO_BONE`."""
    bone_of_group = [armature.pose.bones.find(group.name) for group in obj.vertex_groups]
    dominant = []
    for vertex in vertices:
        weighted_bones = [
            (entry.weight, bone_of_group[entry.group])
            for entry in vertex.groups
            if entry.group < len(bone_of_group) and bone_of_group[entry.group] != NO_BONE
        ]
        _, bone = max(weighted_bones, default=(0, NO_BONE))
        dominant.append(bone)
    return np.array(dominant, np.intp)


def are_moved_by(bone: PoseBone, dominant: Ints) -> Bools:
    """Return for each result of `dominant_bones` whether it is this bone or one of its descendants."""
    armature: Any = bone.id_data
    indices = [armature.pose.bones.find(moved.name) for moved in (bone, *bone.children_recursive)]
    return np.isin(dominant, indices)


def assign_vertices(obj: Object, armature: Object, bone_name: str, vertices: Ints) -> None:
    """Give these vertices full weight in one bone, and none in the armature's other bones."""
    for group in obj.vertex_groups:
        if group.name in armature.pose.bones:
            group.remove(vertices.tolist())
    group = obj.vertex_groups.get(bone_name) or obj.vertex_groups.new(name=bone_name)
    group.add(vertices.tolist(), 1.0, "REPLACE")
