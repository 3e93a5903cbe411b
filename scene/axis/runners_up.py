"""The hinges that Find Hinge thought likely, on offer until the user does something else. Only numbers are kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.refusal import Refusal
from .from_neighbours import FoundJoint
from .read import axis_as_drawn

# With the one that was taken.
MAX_OFFERED = 6
_OFFERING = ("ARBITRARY_AXIS_OT_find_hinge", "ARBITRARY_AXIS_OT_take_hinge")
# The share of an axis's length by which float32 empties may miss its ends.
_STORED = 1e-3


@dataclass
class _Offer:
    joints: Sequence[FoundJoint] = field(default_factory=list)
    made_in: object = None
    hovered: int | None = None
    hovered_in: int = 0  # the address of that view


offer = _Offer()


def _moment(context: Context) -> object:
    return context.scene.session_uid, context.scene.frame_current, context.mode


def make_offer(context: Context, hinges: Sequence[FoundJoint], taken: int) -> None:
    offer.joints, offer.made_in = (
        [*hinges[:MAX_OFFERED], *hinges[max(taken, MAX_OFFERED) : taken + 1]],
        _moment(context),
    )
    offer.hovered = None


def withdraw_offer() -> None:
    offer.joints, offer.hovered = [], None


def runners_up(context: Context) -> dict[int, Axis]:
    """By their place in the offer. There are none unless the scene's axis is one of those offered."""
    history = context.window_manager.operators
    if not (offer.joints and offer.made_in == _moment(context) and history and history[-1].bl_idname in _OFFERING):
        return {}
    try:
        now = axis_as_drawn(context)
    except Refusal:
        return {}
    others = {
        place: axis
        for place, (axis, *_) in enumerate(offer.joints)
        if np.abs([axis.start - now.start, axis.end - now.end]).max() > _STORED * axis.length
    }
    return others if len(others) < len(offer.joints) else {}


def hovered_joint(context: Context) -> FoundJoint | None:
    return offer.joints[offer.hovered] if offer.hovered is not None and offer.hovered in runners_up(context) else None
