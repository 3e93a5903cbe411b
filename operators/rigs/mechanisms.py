"""Making joints move together."""

import math
from collections.abc import Sequence

from bpy.props import FloatProperty
from bpy.types import Context, Operator

from ...core.refusal import Refusal, Text
from ...scene.axis.read import current_axis
from ...scene.rigs import (
    Joint,
    all_links,
    follows,
    joints_by_selected_part,
    link,
    pin,
    require_active_joint,
    span_of,
    unlink,
)
from ...scene.values import angle_text, checked_number, length_text
from ..bases.action import FRESH
from .joints import OnJoint


class _Joining(OnJoint):
    def tell_limits(self, context: Context, narrowed: Sequence[Joint]) -> None:
        for joint in narrowed:
            text = length_text if joint.is_slider else angle_text
            low, high = (text(context, one) if math.isfinite(one) else Text("none") for one in span_of(joint.owner))
            limited = '"{name}" has the limits {low} and {high}, which keep the pin shut'
            self.tell(Text(limited, name=joint.owner.name, low=low, high=high))


class ARBITRARY_AXIS_OT_link(_Joining, Operator):
    """Make the hinges or sliders of the other selected parts follow the active part's, like gears"""

    bl_idname = "arbitrary_axis.link"
    bl_label = "Link Joints"

    ratio: FloatProperty(
        name="Ratio",
        description="How far a follower moves for each unit of the leader, in radians or lengths. Unset, the teeth or "
        "the radii give it",
        default=1.0,
        precision=4,
        options=FRESH,
    )
    # Redo must tell a ratio that the user has typed from the one that was found, which is exact and may be one of many.
    found: FloatProperty(options={"SKIP_SAVE", "HIDDEN"})

    def run(self, context: Context) -> None:
        joints = joints_by_selected_part(context)
        if None in joints:
            raise Refusal('"{name}" has no hinge or slider: add one first', name=joints[None])
        if len(joints) < 2:
            raise Refusal("Link needs parts on two joints: select those that follow, then shift-click the leader")
        leader, *followers = filter(None, joints)
        is_set = self.properties.is_property_set
        is_given = is_set("ratio") and not (is_set("found") and self.ratio == self.found)
        ratios, narrowed, warnings = link(
            context, leader, followers, checked_number(self.ratio, "ratio") if is_given else None
        )
        if not is_given:
            self.ratio = self.found = ratios[followers[0]].value
        for joint, ratio in ratios.items():
            values = {"name": joint.owner.name, "ratio": f"{ratio.value:.5g}", "reason": ratio.reason}
            self.tell(Text('"{name}" follows at a ratio of {ratio}, {reason}', **values))
        self.tell_limits(context, narrowed)
        self.warn(warnings)


class ARBITRARY_AXIS_OT_pin(_Joining, Operator):
    """Join two selected, rigged parts at the axis, to close a loop of three joints. The active part's side drives"""

    bl_idname = "arbitrary_axis.pin"
    bl_label = "Pin Parts"

    def run(self, context: Context) -> None:
        ends = list(joints_by_selected_part(context))
        if len(ends) != 2:
            raise Refusal("A pin joins two parts on different joints: select one, then shift-click the one that drives")
        joints, narrowed, warnings = pin(context, ends[0], ends[1], current_axis(context))
        names = dict(zip(("name", "other_name", "third_name"), (joint.owner.name for joint in joints), strict=True))
        self.tell(Text('"{name}" drives "{other_name}" and "{third_name}"', **names))
        self.tell_limits(context, narrowed)
        self.warn(warnings)


class ARBITRARY_AXIS_OT_unlink(OnJoint, Operator):
    """Set the active part's joint free from its link or pin, or else all that follow it. Nothing moves"""

    bl_idname = "arbitrary_axis.unlink"
    bl_label = "Unlink Joint"

    def run(self, context: Context) -> None:
        joint = require_active_joint(context)
        joints = [joint] if follows(joint) else [one for one, leader in all_links().items() if leader == joint]
        if not joints:
            raise Refusal('"{name}" neither follows nor leads: click a linked or pinned part', name=joint.owner.name)
        self.tell(Text("Joints set free: {count}", count=len(unlink(context, joints))))


classes = (ARBITRARY_AXIS_OT_link, ARBITRARY_AXIS_OT_pin, ARBITRARY_AXIS_OT_unlink)
