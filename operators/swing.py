"""Turn the selection until it touches something."""

import math

from bpy.props import EnumProperty, FloatProperty
from bpy.types import Context, Operator

from ..core.contact import NO_CONTACT, Contact, first_obstacle
from ..core.refusal import Refusal, Text
from ..core.steps import Steps
from ..scene.rigs import moving_and_obstacles
from ..scene.values import angle_text, checked_angle
from ..scene.visible.triangles import moving_and_fixed
from .bases.action import FRESH, ObjectOrMesh, Solving
from .bases.slow import Slow

GRAZING_WARNING = "Ignored light contact near the shut position"


def contact_warnings(*contacts: Contact) -> list[str]:
    """Return a warning for each kind of contact that any of these searches ignored."""
    warnings: list[str] = []
    if any(contact.ignored_overlap for contact in contacts):
        warnings.append("Ignored faces that already intersect")
    if any(contact.ignored_grazing for contact in contacts):
        warnings.append(GRAZING_WARNING)
    return warnings


class ARBITRARY_AXIS_OT_swing(ObjectOrMesh, Slow, Solving, Operator):
    """Turn the selection about the axis until it first touches another surface"""

    bl_idname = "arbitrary_axis.swing"
    bl_label = "Swing to Contact"

    direction: EnumProperty(
        name="Direction",
        items=(
            ("POSITIVE", "Positive", "The direction in which a positive angle turns", 0),
            ("NEGATIVE", "Negative", "The direction in which a negative angle turns", 1),
        ),
        options=FRESH,
    )
    backoff: FloatProperty(
        name="Back Off",
        description="The angle to go back by after touching",
        subtype="ANGLE",
        soft_min=0,
        step=10,
        options=FRESH,
    )

    def steps(self, context: Context) -> Steps[None]:
        axis = self.axis(context)
        backoff = checked_angle(self.backoff, "back-off")
        target = self.turn_target(context)
        sign = 1 if self.direction == "POSITIVE" else -1
        # `Solving.axis` has refused a slider.
        if hinge := self.joint(context):
            moving, fixed = moving_and_obstacles(context, hinge, axis)
        else:
            moving, fixed = moving_and_fixed(context, axis)
        contact = yield from first_obstacle(moving, fixed, axis, sign)
        if contact.angle == math.inf:
            raise Refusal(NO_CONTACT)
        angle = sign * (contact.angle - backoff)
        self.angle = angle
        report = Text("Swung by {angle}", angle=angle_text(context, angle))
        if not contact.angle:
            report = Text("{report}: the selection already touches in that direction", report=Text(report))
        self.tell(report)
        self.warn(contact_warnings(contact))
        if angle:
            self.apply_turn(context, target, self.turn_by(context, axis, angle))

    def draw(self, context: Context) -> None:
        layout = self.form()
        layout.row().prop(self, "direction", expand=True)
        layout.prop(self, "backoff")
        self.draw_angle()


classes = (ARBITRARY_AXIS_OT_swing,)
