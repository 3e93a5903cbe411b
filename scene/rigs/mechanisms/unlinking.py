"""Frees joints from their leaders, and brings the rest of a mechanism up to date after any change to it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Context

from ....core.refusal import Text
from ...blocks.checks import is_local, require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ...transforms.keys import require_keyable
from ..base.joint import Joint
from ..derived.output import remove_output
from .following import stop_following, tidy_joints, update_joints
from .graph import Leaders, all_leaders, is_follower, is_pinned, mechanism_of
from .keys import mute_keys, would_keys_move
from .loop_limits import find_holds, keep_in_place, update_loop_limits

# Two joints are equally far away if their distances differ by less than this share of an axis's length.
_DISTANCE_TOLERANCE = 1e-4


def _nearest_to(joint: Joint, candidates: Sequence[Joint]) -> list[Joint]:
    """Return those of the candidates that are nearest to the joint, in their given order."""
    origin = joint.world_from_local[:3, 3]
    distances = [float(np.linalg.norm(candidate.world_from_local[:3, 3] - origin)) for candidate in candidates]
    farthest = min(distances, default=0.0) + _DISTANCE_TOLERANCE * joint.length
    return [candidate for candidate, distance in zip(candidates, distances, strict=True) if distance <= farthest]


def pin_partners(followers: Iterable[Joint], leaders: Leaders) -> dict[Joint, Joint]:
    """Return the other follower of the same pin, for each of the followers that has one.

    The two record the same loop number, and their places 0 and 1 in the loop. Duplicates of them record the same, so
    the nearest is taken. Duplicates that have not been moved apart are paired in the order of their names.
    """
    by_place: dict[tuple[Joint | None, int, int], list[Joint]] = defaultdict(list)
    for follower, leader in leaders.items():
        if is_pinned(follower):
            record = record_of(follower.owner).mechanism
            by_place[leader, record.loop, record.place].append(follower)
    partners = {}
    for joint in filter(is_pinned, followers):
        leader = leaders.get(joint)
        record = record_of(joint.owner).mechanism
        duplicates = _nearest_to(joint, by_place[leader, record.loop, record.place])
        candidates = _nearest_to(joint, by_place[leader, record.loop, 1 - record.place])
        if candidates and joint in duplicates:
            partners[joint] = candidates[min(duplicates.index(joint), len(candidates) - 1)]
    return partners


def update_mechanism(context: Context, joints: Sequence[Joint]) -> list[Joint]:
    """Update outputs and limits after a change to these joints. Return the joints whose limits a pin narrows."""
    leaders = all_leaders()
    mechanism = mechanism_of(joints, leaders)
    local_joints = [joint for joint in mechanism if is_local(joint.block)]
    leading = set(leaders.values())
    for joint in local_joints:
        if joint not in leading:
            remove_output(joint)
    update_joints(local_joints)
    update_transforms(context, [joint.block for joint in mechanism])
    narrowed = update_loop_limits(mechanism, leaders)
    tidy_joints(local_joints)
    context.view_layer.update()
    return narrowed


class UnlinkResult(NamedTuple):
    """What Unlink reports."""

    freed: list[Joint]
    # What had to be done to a joint to keep it in its pose.
    warnings: dict[Joint, str]


def unlink(context: Context, joints: Sequence[Joint]) -> UnlinkResult:
    """Free the followers among the joints, and move nothing. A pin's two followers are freed together."""
    followers = [joint for joint in joints if is_follower(joint)]
    if not followers:
        return UnlinkResult([], {})
    leaders = all_leaders()
    freed = list(dict.fromkeys([*followers, *pin_partners(followers, leaders).values()]))
    mechanism = mechanism_of(freed, leaders)
    require_local(*(joint.block for joint in freed))
    update_transforms(context, [joint.block for joint in mechanism])
    keyed = [joint for joint in freed if would_keys_move(context, joint)]
    for joint in keyed:
        require_keyable(joint.block)

    warnings: dict[Joint, str] = {}
    for joint in keyed:
        mute_keys(joint)
        text = 'The keys of "{name}" would move it, so they are muted: unmute them in the Graph Editor to play them'
        warnings[joint] = Text(text, name=joint.name)
    for joint in freed:
        stop_following(joint)
    holds = find_holds(mechanism)
    update_mechanism(context, mechanism)
    for hold in holds:
        if keep_in_place(hold):
            text = '"{name}" keeps the limits of the pin, since it is animated beyond them: change them to let it go on'
            warnings[hold.joint] = Text(text, name=hold.joint.name)
    context.view_layer.update()
    return UnlinkResult(freed, warnings)


def followers_of(joints: Sequence[Joint]) -> list[Joint]:
    """Return the joints whose leader is one of these."""
    leading = set(joints)
    return [follower for follower, leader in all_leaders().items() if leader in leading]


def unlink_before_removal(context: Context, joints: Sequence[Joint]) -> list[str]:
    """Free these joints and their followers. Return warnings about the joints that are not about to be removed."""
    result = unlink(context, [*joints, *followers_of(joints)])
    removed = set(joints)
    staying = [joint for joint in result.freed if joint not in removed]
    warnings: list[str] = [Text('"{name}" keeps its pose, and follows nothing now', name=each.name) for each in staying]
    return warnings + [warning for joint, warning in result.warnings.items() if joint not in removed]
