"""The Find Hinge operator, and the operator that switches to one of the runners-up that it shows."""

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Event, Operator

from ..core.refusal import Refusal, Text
from ..core.steps import Steps
from ..scene.axis.from_neighbours import FoundJoint, find_selection_joints
from ..scene.axis.place import finish_setting_axis, place_axis
from ..scene.axis.runners_up import MAX_OFFERED, make_offer, offer, runners_up
from .bases.action import FRESH, FRESH_HIDDEN, Action, ObjectOrMesh, Result
from .bases.slow import Slow


def _set_axis_on(context: Context, found: FoundJoint) -> Text:
    """Put the scene's axis on a hinge or slider that was found, and return the report for the user."""
    place_axis(context, found.axis)
    finish_setting_axis(context, found.travel, turns=not found.travel)
    return Text("Axis set on {reason}", reason=found.reason)


class ARBITRARY_AXIS_OT_find_hinge(ObjectOrMesh, Slow, Operator):
    """Put the axis on the selection's hinge. If that is not the one you meant, click one of the faint lines"""

    bl_idname = "arbitrary_axis.find_hinge"
    bl_label = "Find Hinge"
    writes_scene = True

    index: IntProperty(
        name="Candidate", description="0 is the likeliest hinge. Step up for others", min=0, options=FRESH
    )
    with_attached: BoolProperty(
        name="Select Attached",
        description="Also select parts fixed to the selection, such as a door's handle. This does not change the axis",
        options=FRESH,
    )

    def invoke(self, context: Context, event: Event) -> Result:
        self.default_to(with_attached=True)
        return super().invoke(context, event)

    def steps(self, context: Context) -> Steps[None]:
        found, attached = yield from find_selection_joints(context, max(MAX_OFFERED, self.index + 1))
        if self.index >= len(found):
            raise Refusal(
                "The last candidate is number {count}: lower the index, or use Pick Axis", count=len(found) - 1
            )
        attached_count = attached.add_to_selection(context) if self.with_attached else 0
        report = _set_axis_on(context, found[self.index])
        make_offer(context, found, self.index)
        if attached_count:
            report = Text("{report}. Attached parts selected: {count}", report=report, count=attached_count)
        self.tell(report)


class ARBITRARY_AXIS_OT_take_hinge(Action, Operator):
    """Put the axis on this line"""

    bl_idname = "arbitrary_axis.take_hinge"
    bl_label = "Take Other Hinge"
    bl_options = {"UNDO", "INTERNAL"}
    writes_scene = True

    index: IntProperty(name="Index", min=0, options=FRESH_HIDDEN)

    def run(self, context: Context) -> None:
        if self.index not in runners_up(context):
            raise Refusal("That line is no longer available: press Find Hinge again")
        report = _set_axis_on(context, offer.joints[self.index])
        self.tell(report)
        offer.hovered = None


classes = (ARBITRARY_AXIS_OT_find_hinge, ARBITRARY_AXIS_OT_take_hinge)
