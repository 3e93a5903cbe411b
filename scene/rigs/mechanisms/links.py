"""Links joints: each follower moves by a fixed ratio for each unit that the leader moves."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Context

from ....core.mechanisms.ratios import Ratio
from ....core.refusal import Refusal, Text
from ...blocks.evaluation import update_transforms
from ..base.joint import Joint
from .following import check_following, follow_by_ratio
from .graph import all_leaders, is_pinned, mechanism_of
from .ratios import find_ratios
from .unlinking import update_mechanism


class LinkResult(NamedTuple):
    """What Link reports."""

    ratios: dict[Joint, Ratio]
    # The joints whose limits are narrowed to keep a pinned loop closed.
    narrowed: list[Joint]
    warnings: list[str]


def link(context: Context, leader: Joint, followers: Sequence[Joint], ratio: float | None) -> LinkResult:
    """Make the followers follow the leader, in place of any earlier one. With no ratio given, the shapes decide it."""
    joints = [leader, *followers]
    update_transforms(context, [joint.block for joint in joints])
    warnings = check_following(leader, followers)
    for follower in followers:
        if is_pinned(follower):
            raise Refusal('"{name}" is held by a pin: unlink it first, or make it the active part', name=follower.name)
    if ratio is None:
        ratios = find_ratios(context, leader, followers)
    else:
        ratios = dict.fromkeys(followers, Ratio(ratio or 0.0, Text("as given")))
    # This is read before the change, so that it includes the leaders that are about to lose a follower.
    mechanism = mechanism_of(joints, all_leaders())
    for follower, its_ratio in ratios.items():
        follow_by_ratio(follower, leader, its_ratio.value)
    narrowed = update_mechanism(context, mechanism)
    return LinkResult(ratios, narrowed, warnings)
