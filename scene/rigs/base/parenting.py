"""Reads and sets the parent of an object, which is another object or one of its bones."""

from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.arrays import Floats
from ...blocks.arrays import as_matrix, floats
from ...transforms.permanent_move import move_permanently


class Parent(NamedTuple):
    """The values of an object's `parent`, `parent_type`, `parent_bone` and `parent_vertices`. The default is none."""

    obj: Object | None = None
    type: str = "OBJECT"
    bone: str = ""
    vertices: tuple[int, ...] = ()

    @property
    def is_rigid(self) -> bool:
        """Return whether `world_from_parent` holds. It does not for vertices, or for a curve that is a path."""
        if self.obj is None:
            return True
        data: Any = self.obj.data
        is_path = self.obj.type == "CURVE" and data.use_path
        return not (is_path or self.type.startswith("VERTEX"))


NO_PARENT = Parent()


def parent_of(obj: Object) -> Parent:
    """Return the object's parent, without the settings that Blender keeps from an earlier one."""
    if obj.parent is None:
        return NO_PARENT
    if obj.parent_type == "BONE":
        return Parent(obj.parent, "BONE", obj.parent_bone)
    if obj.parent_type.startswith("VERTEX"):
        vertices: Any = obj.parent_vertices
        return Parent(obj.parent, obj.parent_type, vertices=tuple(vertices))
    return Parent(obj.parent, obj.parent_type)


def world_from_parent(parent: Parent) -> Floats:
    """Return the world matrix that a child would have if it had no transform and no parent inverse."""
    if parent.obj is None:
        return np.eye(4)
    bone = None
    if parent.type == "BONE" and parent.obj.pose:
        bone = parent.obj.pose.bones.get(parent.bone)
    if bone is None:
        return floats(parent.obj.matrix_world)
    if bone.bone.use_relative_parent:
        offset = bone.bone.matrix_local.inverted()
    else:
        # A child of a bone sits at the bone's tail.
        offset = Matrix.Translation((0, bone.bone.length, 0))
    return floats(parent.obj.matrix_world @ (bone.matrix @ offset))


def set_parent(obj: Any, parent: Parent, parent_inverse: Floats) -> None:
    """Give the object this parent and this parent inverse. Its own transform channels stay as they are."""
    obj.parent = parent.obj
    if parent.obj:
        obj.parent_type = parent.type
    obj.parent_bone = parent.bone
    if parent.vertices:
        obj.parent_vertices = parent.vertices
    obj.matrix_parent_inverse = as_matrix(parent_inverse)


def reparent_in_place(obj: Object, parent: Parent, parent_space: Floats) -> None:
    """Give the object a new parent without moving it. `parent_space` takes its channels to world space at present."""
    set_parent(obj, parent, np.linalg.pinv(world_from_parent(parent)) @ parent_space)
    if parent.obj is None:
        # Blender ignores the parent inverse of an object without a parent.
        move_permanently(obj, parent_space)
