"""Narrows the limits of leaders to where their pinned loops can close, and gives the user's own limits back afterwards.

A narrowed joint records the limits that it had and the limits that it was given.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....core.interaction.leading import UNLIMITED
from ....core.mechanisms.intervals import Interval, intersection
from ....core.refusal import Refusal
from ...blocks.checks import is_local
from ...settings import record_of
from ..base.joint import VALUE_TOLERANCE, Joint
from .following import transfer_function, update_joints
from .graph import Leaders, is_pinned, leader_of, with_followers
from .keys import has_keys

# Blender stores no infinity in a float property, so this stands for it.
_STORED_INFINITY = 1e30
# The largest limit of a hinge in radians. It stays clear of `CLAMP_MAX`, and of the bounds of Blender's constraint.
_MAX_ANGLE_LIMIT = 899.0


def stored_interval(interval: Interval) -> list[float]:
    """Return the two ends of an interval as numbers that Blender can store."""
    return np.clip(interval, -_STORED_INFINITY, _STORED_INFINITY).tolist()


def _loaded_end(end: float) -> float:
    if abs(end) < _STORED_INFINITY / 2:
        return end
    return math.copysign(math.inf, end)


def _loaded_interval(ends: Sequence[float]) -> Interval:
    return _loaded_end(ends[0]), _loaded_end(ends[1])


def _restore_own_limits(joint: Joint) -> None:
    """Give a narrowed joint its earlier limits back, unless the user has changed its limits since."""
    record = record_of(joint.owner).mechanism
    if not record.is_narrowed:
        return
    record.is_narrowed = False
    if joint.limits.get() == _loaded_interval(record.limits[2:]):
        joint.limits.set(*_loaded_interval(record.limits[:2]))


def _narrow(joint: Joint, allowed: Interval) -> None:
    """Shrink the joint's limits so that they lie within the allowed interval."""
    before = joint.limits.get()
    low, high = intersection(before, allowed)
    if (low, high) == before:
        return
    if not joint.is_slider:
        low, high = np.clip((low, high), -_MAX_ANGLE_LIMIT, _MAX_ANGLE_LIMIT).tolist()
    joint.limits.set(low, max(low, high))
    record = record_of(joint.owner).mechanism
    own_limits = record.limits[:2] if record.is_narrowed else stored_interval(before)
    record.limits = [*own_limits, *stored_interval(joint.limits.get())]
    record.is_narrowed = True


def _narrow_leader(follower: Joint, leader: Joint) -> None:
    """Limit the leader to where the follower's loop closes, and to where the follower stays within its limits."""
    record = record_of(follower.owner).mechanism
    if is_pinned(follower) and record.loop:
        _narrow(leader, _loaded_interval(record.reach))
    # A linked follower may simply stop at its limit. One that is part of a loop would tear the loop open.
    if (is_pinned(follower) or record.is_narrowed) and follower.limits.get() != UNLIMITED:
        # A driver that the user has edited cannot be parsed, and is the user's own responsibility.
        with suppress(Refusal):
            _narrow(leader, transfer_function(follower, leader).leader_range_within(follower.limits.get()))


def _narrowed_among(joints: Sequence[Joint]) -> list[Joint]:
    return [joint for joint in joints if record_of(joint.owner).mechanism.is_narrowed]


def update_loop_limits(mechanism: Sequence[Joint], leaders: Leaders) -> list[Joint]:
    """Work out anew which joints of a mechanism need narrower limits, set those, and return those joints."""
    joints = [joint for joint in mechanism if is_local(joint.block)]
    for joint in joints:
        _restore_own_limits(joint)
    first_leaders = [joint for joint in mechanism if joint not in leaders]
    # The last followers come first, since whatever limits a joint must limit its leader too.
    for joint in reversed(with_followers(first_leaders, leaders)):
        leader = leaders.get(joint)
        if leader and is_local(joint.block) and is_local(leader.block):
            _narrow_leader(joint, leader)
    update_joints(joints)
    return _narrowed_among(joints)


class Hold(NamedTuple):
    """A joint that its narrowed limits keep from the value that it stores."""

    joint: Joint
    stored_value: float
    value: float
    limits: Interval


def find_holds(mechanism: Sequence[Joint]) -> list[Hold]:
    """Return the joints that would move if they got their own limits back, apart from those that others would move."""
    narrowed = _narrowed_among([joint for joint in mechanism if is_local(joint.block)])
    narrowed_set = set(narrowed)
    held = [joint for joint in narrowed if joint.is_beyond_limits and leader_of(joint) not in narrowed_set]
    return [Hold(joint, joint.stored_value, joint.value, joint.limits.get()) for joint in held]


def keep_in_place(hold: Hold) -> bool:
    """Keep a joint at the value that it was held at, after its limits were widened. Return whether it needs them back.

    Keys or a driver would overwrite a new value, so a joint with those gets the narrow limits back, as its own.
    """
    joint = hold.joint
    if abs(joint.limits.clamp(hold.stored_value) - hold.value) <= VALUE_TOLERANCE:
        return False
    if joint.driver or has_keys(joint):
        joint.limits.set(*hold.limits)
        update_joints([joint])
        return True
    joint.stored_value = hold.value
    return False
