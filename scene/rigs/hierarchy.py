"""Finds the joints among objects, and which joints carry an object or a bone, whatever they are built from."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from bpy.types import Object, PoseBone

from .base.joint import Joint
from .bones.armatures import is_joint_bone
from .bones.bone_joint import BoneJoint, bone_joints
from .empties.object_joint import ObjectJoint
from .empties.roles import is_joint_empty


def joint_owned_by(owner: Object | PoseBone) -> Joint | None:
    """Return the joint that this very empty or pose bone is, or None."""
    if isinstance(owner, Object):
        return ObjectJoint(owner) if is_joint_empty(owner) else None
    return BoneJoint(owner) if is_joint_bone(owner) else None


def joints_among(objects: Iterable[Object]) -> Iterator[Joint]:
    """Yield the joints of all joint empties and armatures among the objects."""
    for obj in objects:
        if is_joint_empty(obj):
            yield ObjectJoint(obj)
        elif obj.type == "ARMATURE":
            yield from bone_joints(obj)


def parent_bone_of(obj: Object) -> PoseBone | None:
    """Return the pose bone that the object is parented to, or None."""
    if obj.parent_type == "BONE" and obj.parent and obj.parent.pose:
        return obj.parent.pose.bones.get(obj.parent_bone)
    return None


def parent_node(node: Object | PoseBone) -> Any:
    """Return the object or pose bone that is next up in the hierarchy. Above a root bone comes its armature."""
    if isinstance(node, Object):
        return parent_bone_of(node) or node.parent
    return node.parent or node.id_data


def carrying_joints(owner: Object | PoseBone) -> list[Joint]:
    """Return the joints that move an object or a pose bone, from the outermost to itself if it is a joint."""
    joints = []
    node: Any = owner
    while node:
        if joint := joint_owned_by(node):
            joints.append(joint)
        node = parent_node(node)
    return joints[::-1]


def carried_directly(objects: Iterable[Object], joints: Sequence[Joint]) -> list[Object]:
    """Return those of the objects whose innermost joint is one of these joints."""
    return [obj for obj in objects if (chain := carrying_joints(obj)) and chain[-1] in joints]
