"""Remember the joints that Find Hinge found, so that the user can click another one in the viewport.

These joints are *the offer*, and those that are not the scene's axis are the *runners-up*. The offer lasts until the
user does something else. It holds only numbers and no Blender data.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.refusal import Refusal
from .from_neighbours import FoundJoint
from .read import axis_as_drawn

# The number of best joints that are offered, counting the one that was taken.
MAX_OFFERED = 6
# The offer stands only while one of these is the last operator that ran.
_OFFERING_OPERATORS = ("ARBITRARY_AXIS_OT_find_hinge", "ARBITRARY_AXIS_OT_take_hinge")
# A joint is the scene's axis if their ends agree within this fraction of its length. The empties are float32.
_END_TOLERANCE = 1e-3


@dataclass
class _Offer:
    """The offered joints, and which of them is under the mouse."""

    joints: Sequence[FoundJoint] = field(default_factory=list)
    scene_state: object = None  # the result of `_scene_state` when the offer was made
    hovered: int | None = None  # the index of the joint under the mouse
    hovered_in: int = 0  # the memory address of the view in which it is under the mouse


offer = _Offer()


def _scene_state(context: Context) -> object:
    """Return a value that changes when the scene, the frame or the mode does."""
    return context.scene.session_uid, context.scene.frame_current, context.mode


def make_offer(context: Context, joints: Sequence[FoundJoint], taken: int) -> None:
    """Offer the best of the ranked joints, and also the one at index `taken` if it is not among them."""
    offered = list(joints[:MAX_OFFERED])
    if MAX_OFFERED <= taken < len(joints):
        offered.append(joints[taken])
    offer.joints = offered
    offer.scene_state = _scene_state(context)
    offer.hovered = None


def withdraw_offer() -> None:
    """Forget the offered joints."""
    offer.joints = []
    offer.hovered = None


def _is_offer_current(context: Context) -> bool:
    if not offer.joints or offer.scene_state != _scene_state(context):
        return False
    history = context.window_manager.operators
    return bool(history) and history[-1].bl_idname in _OFFERING_OPERATORS


def runners_up(context: Context) -> dict[int, Axis]:
    """Return the axes of the runners-up by their index in the offer, or none if the scene's axis is not on offer."""
    if not _is_offer_current(context):
        return {}
    try:
        scene_axis = axis_as_drawn(context)
    except Refusal:
        return {}
    others = {}
    for index, joint in enumerate(offer.joints):
        deviation = np.abs([joint.axis.start - scene_axis.start, joint.axis.end - scene_axis.end]).max()
        if deviation > _END_TOLERANCE * joint.axis.length:
            others[index] = joint.axis
    if len(others) == len(offer.joints):
        # The user has moved the axis since.
        return {}
    return others


def hovered_joint(context: Context) -> FoundJoint | None:
    """Return the runner-up that is under the mouse, if any."""
    if offer.hovered is None or offer.hovered not in runners_up(context):
        return None
    return offer.joints[offer.hovered]
