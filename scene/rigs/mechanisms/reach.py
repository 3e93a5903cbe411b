"""The limits that keep each loop of a mechanism shut, and giving the user's own back afterwards."""

import math
from collections.abc import Sequence

import numpy as np

from ....core.mechanisms.intervals import UNLIMITED, Interval, intersection
from ....core.refusal import Refusal
from ...settings import record_of
from ..base.joint import Joint
from ..base.limits import set_limits, span_of
from .following import renew, transfer_of
from .graph import is_pinned, leader_of, leaders_of

# Blender stores no infinite number in a property, and no limit of a rotation beyond so many radians.
_ENDLESS, _MOST_ANGLE = 1e30, 899.0


def stored(span: Interval) -> list[float]:
    return np.clip(span, -_ENDLESS, _ENDLESS).tolist()


def _loaded(ends: Sequence[float]) -> Interval:
    low, high = (end if abs(end) < _ENDLESS / 2 else math.copysign(math.inf, end) for end in ends)
    return low, high


def _is_local(joint: Joint) -> bool:
    return not (joint.owner.id_data.library or joint.owner.id_data.override_library)


def _give_back(joint: Joint) -> None:
    """Unless the user has changed them since."""
    record = record_of(joint.owner).mechanism
    if record.is_narrowed:
        record.is_narrowed = False
        if span_of(joint.owner) == _loaded(record.limits[2:]):
            set_limits(joint.owner, *_loaded(record.limits[:2]))


def _narrow(joint: Joint, span: Interval) -> None:
    before, record = span_of(joint.owner), record_of(joint.owner).mechanism
    low, high = intersection(before, span)
    if (low, high) == before:
        return
    if not joint.is_slider:
        low, high = np.clip((low, high), -_MOST_ANGLE, _MOST_ANGLE).tolist()
    set_limits(joint.owner, low, max(low, high))
    record.limits = [*(record.limits[:2] if record.is_narrowed else stored(before)), *stored(span_of(joint.owner))]
    record.is_narrowed = True


def renew_reach(mechanism: Sequence[Joint]) -> list[Joint]:
    """A leader stops where its loop cannot close, or a pinned joint meets a limit. Returns those that stop so."""
    joints = [joint for joint in mechanism if _is_local(joint)]
    for joint in joints:
        _give_back(joint)
    # From the last followers up, since what holds a joint must hold its leader too.
    for joint in sorted(joints, key=lambda one: -len(leaders_of(one))):
        leader, record = leader_of(joint), record_of(joint.owner).mechanism
        if leader is None or leader not in joints:
            continue
        if is_pinned(joint) and record.loop:
            _narrow(leader, _loaded(record.reach))
        if (is_pinned(joint) or record.is_narrowed) and span_of(joint.owner) != UNLIMITED:
            try:
                _narrow(leader, transfer_of(joint, leader).leader_range_within(span_of(joint.owner)))
            except Refusal:
                # What an edited driver does is the user's own affair.
                continue
    for joint in joints:
        renew(joint)
    return [joint for joint in joints if record_of(joint.owner).mechanism.is_narrowed]
