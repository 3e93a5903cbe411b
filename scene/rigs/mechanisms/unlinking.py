"""Frees joints from their leaders, and brings the rest of a mechanism up to date after any change to it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from bpy.types import Context

from ....core.refusal import Text
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ..base.joint import Joint
from ..derived.output import remove_output
from .following import stop_following
from .graph import Leaders, all_leaders, is_follower, is_pinned, mechanism_of
from .loop_limits import is_local, update_loop_limits

# Two joints are equally far away if their distances differ by less than this share of an axis's length.
_DISTANCE_TOLERANCE = 1e-4


def _nearest_to(joint: Joint, candidates: Sequence[Joint]) -> list[Joint]:
    """Return those of the candidates that are nearest to the joint, in their given order."""
    origin = joint.world_from_local[:3, 3]
    distances = [float(np.linalg.norm(candidate.world_from_local[:3, 3] - origin)) for candidate in candidates]
    farthest = min(distances, default=0.0) + _DISTANCE_TOLERANCE * joint.length
    return [candidate for candidate, distance in zip(candidates, distances, strict=True) if distance <= farthest]


def pin_partner(joint: Joint, leaders: Leaders) -> Joint | None:
    """Return the other follower of the joint's pin, or None.

    The two record the same loop number, and their places 0 and 1 in the loop. Duplicates of them record the same, so
    the nearest is taken. Duplicates that have not been moved apart are paired in the order of their names.
    """
    if not is_pinned(joint):
        return None
    own = record_of(joint.owner).mechanism
    by_place: dict[int, list[Joint]] = defaultdict(list)
    for follower, leader in leaders.items():
        record = record_of(follower.owner).mechanism
        if leader == leaders.get(joint) and is_pinned(follower) and record.loop == own.loop:
            by_place[record.place].append(follower)
    duplicates = _nearest_to(joint, by_place[own.place])
    partners = _nearest_to(joint, by_place[1 - own.place])
    if not partners or joint not in duplicates:
        return None
    return partners[min(duplicates.index(joint), len(partners) - 1)]


def update_mechanism(context: Context, joints: Sequence[Joint]) -> list[Joint]:
    """Update outputs and limits after a change to these joints. Return the joints whose limits a pin narrows."""
    leaders = all_leaders()
    mechanism = mechanism_of(joints, leaders)
    leading = set(leaders.values())
    for joint in mechanism:
        if joint not in leading and is_local(joint):
            remove_output(joint)
    update_transforms(context, [joint.block for joint in mechanism])
    narrowed = update_loop_limits(mechanism)
    context.view_layer.update()
    return narrowed


def unlink(context: Context, joints: Sequence[Joint]) -> list[Joint]:
    """Free the followers among the joints, and return all that were freed. A pin's two followers are freed together."""
    leaders = all_leaders()
    followers = [joint for joint in joints if is_follower(joint)]
    partners = [partner for follower in followers if (partner := pin_partner(follower, leaders))]
    freed = list(dict.fromkeys(followers + partners))
    if not freed:
        return []
    mechanism = mechanism_of(freed, leaders)
    blocks = [joint.block for joint in freed]
    require_local(*blocks)
    update_transforms(context, blocks)
    for joint in freed:
        stop_following(joint)
    update_mechanism(context, mechanism)
    return freed


def followers_of(joints: Sequence[Joint]) -> list[Joint]:
    """Return the joints whose leader is one of these."""
    leading = set(joints)
    return [follower for follower, leader in all_leaders().items() if leader in leading]


def unlink_before_removal(context: Context, joints: Sequence[Joint]) -> list[str]:
    """Free these joints and their followers. Return a warning for each freed joint that is not about to be removed."""
    freed = unlink(context, [*joints, *followers_of(joints)])
    removed = set(joints)
    staying = [joint for joint in freed if joint not in removed]
    return [Text('"{name}" keeps its pose, and follows nothing now', name=joint.name) for joint in staying]
