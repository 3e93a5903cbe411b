"""Markers: values that have no effect, and whose disappearance tells what Blender has done to a rig.

*Apply markers* tell whether Object > Apply has been used on a mount or a joint empty. Apply resets the delta
transforms, which Clear does not. The markers are deltas that do nothing but differ from the defaults: a location of −0,
and the quaternion −1.

*Reset markers* tell whether an exporter has reset a joint bone. They are tiny values in the locked X components of the
location, the Euler angles and the unused quaternion. The glTF exporter wipes the first two. Apply Pose and Clear User
Transforms, which the user asks for, wipe all three.
"""

import math
from typing import Any

from bpy.types import Object, PoseBone

from ....core.tolerances import TRANSFORM_TOLERANCE
from ...settings import record_of

# This is too small to move anything. It is a power of two, which float32 stores exactly.
RESET_MARKER = 2.0**-40


def set_apply_markers(obj: Any) -> None:
    """Give a mount or a joint empty its apply markers. Deltas that the user has set stay as they are."""
    if not any(obj.delta_location):
        obj.delta_location = (-0.0, 0.0, 0.0)
    if obj.delta_rotation_quaternion.w == 1:
        obj.delta_rotation_quaternion = (-1.0, 0.0, 0.0, 0.0)
    record_of(obj).is_sealed = True


def has_had_apply_markers(obj: Object) -> bool:
    """Return whether the object was ever given apply markers. Rigs of format 1 were not."""
    return record_of(obj).is_sealed


def applied_transforms(obj: Any) -> set[str]:
    """Return which of "location" and "rotation" have been applied since the object got its apply markers."""
    applied = set()
    delta = obj.delta_location
    if math.copysign(1.0, delta.x) > 0 and not delta.length_squared:
        applied.add("location")
    if obj.delta_rotation_quaternion.w == 1:
        applied.add("rotation")
    if applied and has_had_apply_markers(obj):
        return applied
    return set()


def has_euler_rotation(bone: PoseBone) -> bool:
    """Return whether the bone's rotation mode is one of the Euler orders."""
    return bone.rotation_mode not in ("QUATERNION", "AXIS_ANGLE")


def set_reset_markers(bone: PoseBone) -> None:
    """Give a joint bone its reset markers. A bone that is off its axis is left as it is, for Repair."""
    if not has_euler_rotation(bone) or abs(bone.location.x) + abs(bone.rotation_euler.x) >= TRANSFORM_TOLERANCE:
        return
    for vector in (bone.location, bone.rotation_euler, bone.rotation_quaternion):
        if vector.x != RESET_MARKER:
            vector.x = RESET_MARKER


def was_reset_by_exporter(bone: PoseBone) -> bool:
    """Return whether the bone's location and Euler angles are wiped, while its quaternion still has its marker."""
    return not any((*bone.location, *bone.rotation_euler)) and bone.rotation_quaternion.x == RESET_MARKER
