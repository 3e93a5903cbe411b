"""Marks on a mount and its hinge that tell for certain whether Apply has been used on them.

Apply resets an object's delta transforms, which Clear does not. A seal is a delta that does nothing, written the other
way: a location of −0, and the quaternion −1.
"""

import math
from typing import Any

from ...settings import record_of


def seal(obj: Any) -> None:
    if not any(obj.delta_location):
        obj.delta_location = (-0.0, 0.0, 0.0)
    if obj.delta_rotation_quaternion.w == 1:
        obj.delta_rotation_quaternion = (-1.0, 0.0, 0.0, 0.0)
    record_of(obj).is_sealed = True


def broken_seals(obj: Any) -> set[str]:
    """What has been applied to the object since it was sealed."""
    found, delta = set(), obj.delta_location
    if math.copysign(1.0, delta.x) > 0 and not delta.length_squared:
        found.add("location")
    if obj.delta_rotation_quaternion.w == 1:
        found.add("rotation")
    return found if found and record_of(obj).is_sealed else set()
