"""Finds the mount and the joint empty of a rig, by the roles that they store."""

from bpy.types import Object

from ...settings import record_of
from ..base.joint_types import joint_type_for
from ..base.names import JOINT_ROLE, MOUNT_ROLE


def is_joint_empty(obj: Object | None) -> bool:
    """Return whether the object is the moving empty of a hinge or a slider."""
    return obj is not None and obj.type == "EMPTY" and record_of(obj).role == JOINT_ROLE


def is_mount(obj: Object | None) -> bool:
    """Return whether the object is the still empty of a hinge or a slider."""
    return obj is not None and obj.type == "EMPTY" and record_of(obj).role == MOUNT_ROLE


def mount_of(joint_empty: Object) -> Object | None:
    """Return the mount of a joint empty, or None if it has lost it or is no joint empty."""
    if is_joint_empty(joint_empty) and is_mount(joint_empty.parent):
        return joint_empty.parent
    return None


def nearest_joint_empty(obj: Object | None) -> Object | None:
    """Return the joint empty of a mount, or else the nearest one among the object and its ancestors."""
    if obj and is_mount(obj):
        return next(filter(is_joint_empty, obj.children), None)
    while obj is not None and not is_joint_empty(obj):
        obj = obj.parent
    return obj


def base_name(obj: Object) -> str:
    """Return the object's name without a final "Hinge" or "Slider", such as "Door" for "Door Hinge"."""
    noun = joint_type_for(record_of(obj).is_slider).noun
    return obj.name.removesuffix(f" {noun}")
