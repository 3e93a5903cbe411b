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
    warnings = ["Ignored faces that already intersect"] * any(one.ignored_overlap for one in contacts)
    return warnings + [GRAZING_WARNING] * any(one.ignored_grazing for one in contacts)


class ARBITRARY_AXIS_OT_swing(ObjectOrMesh, Slow, Solving, Operator):
    """Turn the selection about the axis until it first touches another surface"""

    bl_idname = "arbitrary_axis.swing"
    bl_label = "Swing to Contact"

    direction: EnumProperty(
        name="Direction",
        items=(
            ("POSITIVE", "Positive", "The way that a positive angle turns", 0),
            ("NEGATIVE", "Negative", "The way that a negative angle turns", 1),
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
        axis, backoff = self.axis(context), checked_angle(self.backoff, "back-off")
        selection, sign = self.turn_target(context), 1 if self.direction == "POSITIVE" else -1
        hinge = self.joint(context)
        moving, fixed = moving_and_obstacles(context, hinge, axis) if hinge else moving_and_fixed(context, axis)
        contact = yield from first_obstacle(moving, fixed, axis, sign)
        if contact.angle == math.inf:
            raise Refusal(NO_CONTACT)
        self.angle = angle = sign * (contact.angle - backoff)
        said = Text("Swung by {angle}", angle=angle_text(context, angle))
        self.tell(
            said if contact.angle else Text("{said}: the selection already touches in that direction", said=Text(said))
        )
        self.warn(contact_warnings(contact))
        if angle:
            self.apply_turn(context, selection, self.turn_by(context, axis, angle))

    def draw(self, context: Context) -> None:
        layout = self.form()
        layout.row().prop(self, "direction", expand=True)
        layout.prop(self, "backoff")
        self.draw_angle()


classes = (ARBITRARY_AXIS_OT_swing,)
