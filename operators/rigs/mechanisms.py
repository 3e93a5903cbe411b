"""The operators that make joints move together, and that separate them again."""

from collections.abc import Sequence

from bpy.props import FloatProperty
from bpy.types import Context, Operator

from ...core.refusal import Refusal, Text
from ...scene.axis.read import current_axis
from ...scene.rigs import (
    Joint,
    followers_of,
    is_follower,
    joints_by_selected_part,
    link,
    pin,
    require_active_joint,
    unlink,
)
from ...scene.values import checked_number
from ..bases.action import FRESH, FRESH_HIDDEN
from .joints import OnJoint


class _Connecting(OnJoint):
    """An action that may narrow the limits of joints."""

    def report_narrowed(self, context: Context, narrowed: Sequence[Joint]) -> None:
        """Tell the user the limits that each of these joints has been given."""
        for joint in narrowed:
            low, high = (joint.type.limit_text(context, limit) for limit in joint.limits.get())
            text = '"{name}" has the limits {low} and {high}, which keep the pinned loop closed'
            self.tell(Text(text, name=joint.name, low=low, high=high))


class ARBITRARY_AXIS_OT_link(_Connecting, Operator):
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
    # The ratio that was found for the first follower. While `ratio` equals it, redo finds all ratios again exactly.
    found: FloatProperty(options=FRESH_HIDDEN)

    def _typed_ratio(self) -> float | None:
        """Return the ratio that the user or a script gave, or None if it is to be found from the shapes."""
        is_set = self.properties.is_property_set
        if not is_set("ratio") or (is_set("found") and self.ratio == self.found):
            return None
        return checked_number(self.ratio, "ratio")

    def run(self, context: Context) -> None:
        part_names = joints_by_selected_part(context)
        if None in part_names:
            raise Refusal('"{name}" has no hinge or slider: add one first', name=part_names[None])
        if len(part_names) < 2:
            raise Refusal("Link needs parts on two joints: select those that follow, then shift-click the leader")
        leader, *followers = filter(None, part_names)
        typed_ratio = self._typed_ratio()
        result = link(context, leader, followers, typed_ratio)
        if typed_ratio is None:
            self.ratio = self.found = result.ratios[followers[0]].value
        for joint, ratio in result.ratios.items():
            text = '"{name}" follows at a ratio of {ratio}, {reason}'
            self.tell(Text(text, name=joint.name, ratio=f"{ratio.value:.5g}", reason=ratio.reason))
        self.report_narrowed(context, result.narrowed)
        self.warn(result.warnings)


class ARBITRARY_AXIS_OT_pin(_Connecting, Operator):
    """Join two selected, rigged parts at the axis, to close a loop of three joints. The active part's side drives"""

    bl_idname = "arbitrary_axis.pin"
    bl_label = "Pin Parts"

    def run(self, context: Context) -> None:
        joints = list(joints_by_selected_part(context))
        if len(joints) != 2:
            raise Refusal("A pin joins two parts on different joints: select one, then shift-click the one that drives")
        active, other = joints
        result = pin(context, active, other, current_axis(context))
        leader, first, second = (joint.name for joint in result.joints)
        text = '"{name}" drives "{other_name}" and "{third_name}"'
        self.tell(Text(text, name=leader, other_name=first, third_name=second))
        self.report_narrowed(context, result.narrowed)
        self.warn(result.warnings)


class ARBITRARY_AXIS_OT_unlink(OnJoint, Operator):
    """Set the active part's joint free from its link or pin, or else all that follow it. Nothing moves"""

    bl_idname = "arbitrary_axis.unlink"
    bl_label = "Unlink Joint"

    def run(self, context: Context) -> None:
        joint = require_active_joint(context)
        followers = [joint] if is_follower(joint) else followers_of([joint])
        if not followers:
            raise Refusal('"{name}" neither follows nor leads: click a linked or pinned part', name=joint.name)
        result = unlink(context, followers)
        self.tell(Text("Joints set free: {count}", count=len(result.freed)))
        self.warn(list(result.warnings.values()))


classes = (ARBITRARY_AXIS_OT_link, ARBITRARY_AXIS_OT_pin, ARBITRARY_AXIS_OT_unlink)
