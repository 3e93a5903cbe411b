"""What an object hangs from, and the space that this gives it."""

from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.arrays import Floats
from ...blocks.arrays import as_matrix, floats

# What an object hangs from: its parent, the kind of parenting, and a bone's name.
Carrier = tuple[Object | None, str, str]
NO_CARRIER: Carrier = (None, "OBJECT", "")


def carrier_of(obj: Object) -> Carrier:
    return (
        (obj.parent, obj.parent_type, obj.parent_bone if obj.parent_type == "BONE" else "")
        if obj.parent
        else NO_CARRIER
    )


def space_of(carrier: Carrier) -> Floats:
    """Where a child with no transform and no parent inverse would be."""
    parent: Any = carrier[0]
    if parent is None:
        return np.eye(4)
    bone = parent.pose.bones.get(carrier[2]) if carrier[1] == "BONE" and parent.pose else None
    if bone is None:
        return floats(parent.matrix_world)
    own = bone.matrix @ (
        bone.bone.matrix_local.inverted()
        if bone.bone.use_relative_parent
        else Matrix.Translation((0, bone.bone.length, 0))
    )
    return floats(parent.matrix_world @ own)


def hang(obj: Any, carrier: Carrier, parent_inverse: Floats) -> None:
    obj.parent = carrier[0]
    if carrier[0]:
        obj.parent_type = carrier[1]
    obj.parent_bone = carrier[2]
    obj.matrix_parent_inverse = as_matrix(parent_inverse)
