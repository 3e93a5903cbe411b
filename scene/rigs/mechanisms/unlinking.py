"""Setting joints free, and leaving the rest of their mechanism right."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from bpy.types import Context

from ....core.refusal import Text
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ..base.joint import Fault, Joint
from .following import drop_idle_outputs, set_free
from .graph import all_links, connected, follows, is_pinned, leader_of
from .reach import renew_reach

# The share of its axis within which a duplicate is still on its original.
_SAME_PLACE = 1e-4


def partner_of(joint: Joint, links: Mapping[Joint, Joint]) -> Joint | None:
    """The other follower of its loop. Among duplicates that is the nearest."""
    if not is_pinned(joint):
        return None
    own, place = record_of(joint.owner).mechanism, joint.world_from_own[:3, 3]
    others = [one for one, leader in links.items() if leader == links.get(joint) and is_pinned(one)]
    others = [one for one in others if record_of(one.owner).mechanism.loop == own.loop]

    def nearest(side: int) -> list[Joint]:
        gaps = {
            one: float(np.linalg.norm(one.world_from_own[:3, 3] - place))
            for one in others
            if record_of(one.owner).mechanism.place == side
        }
        return [one for one, gap in gaps.items() if gap <= min(gaps.values()) + _SAME_PLACE * joint.length]

    # Duplicates that have not been moved go by the order of their names.
    twins, found = nearest(own.place), nearest(1 - own.place)
    return found[min(twins.index(joint), len(found) - 1)] if found and joint in twins else None


def with_partners(joints: Sequence[Joint], links: Mapping[Joint, Joint]) -> list[Joint]:
    return list(dict.fromkeys([*joints, *filter(None, (partner_of(joint, links) for joint in joints))]))


def settle(context: Context, mechanism: Sequence[Joint]) -> list[Joint]:
    """After any change to who follows whom. Returns the joints that a loop has given limits."""
    links = all_links()
    mechanism = connected(mechanism, links)
    drop_idle_outputs(mechanism, links)
    update_transforms(context, [joint.owner.id_data for joint in mechanism])
    narrowed = renew_reach(mechanism)
    context.view_layer.update()
    return narrowed


def unlink(context: Context, joints: Sequence[Joint]) -> list[Joint]:
    """Half a loop is of no use, so a pin's two followers go together. Returns all that were set free."""
    links = all_links()
    freed = with_partners([joint for joint in joints if follows(joint)], links)
    if freed:
        mechanism = connected(freed, links)
        require_local(*(joint.owner.id_data for joint in freed))
        update_transforms(context, [joint.owner.id_data for joint in freed])
        for joint in freed:
            set_free(joint)
        settle(context, mechanism)
    return freed


def cut_loose(context: Context, going: Sequence[Joint]) -> list[str]:
    """Before these joints are removed. Returns warnings for the user."""
    followers = [follower for follower, leader in all_links().items() if leader in going]
    left = [joint for joint in unlink(context, [*going, *followers]) if joint not in going]
    return [Text('"{name}" keeps its pose, and follows nothing now', name=joint.owner.name) for joint in left]


def _repair(joint: Joint, context: Context) -> None:
    unlink(context, [joint])


def fault_of_follower(joint: Joint) -> Fault | None:
    is_lost = follows(joint) and leader_of(joint) is None
    return Fault("What it followed was deleted", partial(_repair, joint), blocks_rehang=False) if is_lost else None
