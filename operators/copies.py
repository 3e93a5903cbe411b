"""Repeat the selection about the axis."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty
from bpy.types import Context, Operator

from ..core.steps import Steps
from ..scene.copies.make import make_copies
from ..scene.settings import ANGLE, COUNT, LINKED, SLIDE, SPACING, UPRIGHT
from ..scene.values import checked_number, step_angle
from .bases.action import FRESH, AboutAxis, ObjectOrMesh
from .bases.slow import Slow


class ARBITRARY_AXIS_OT_copies(ObjectOrMesh, Slow, AboutAxis, Operator):
    """Repeat the selection about the axis, as a ring or a spiral"""

    bl_idname = "arbitrary_axis.copies"
    bl_label = "Copies About Axis"
    changes_meshes = True

    count: IntProperty(**COUNT, options=FRESH)
    spacing: EnumProperty(**SPACING, options=FRESH)
    angle: FloatProperty(**ANGLE, options=FRESH)
    slide: FloatProperty(**SLIDE, options=FRESH)
    linked: BoolProperty(**LINKED, options=FRESH)
    upright: BoolProperty(**UPRIGHT, options=FRESH)

    def steps(self, context: Context) -> Steps[None]:
        self.take_from_panel(context, "count", "spacing", "linked", "upright")
        self.take_angle_and_slide(context)
        angle = step_angle(self.spacing, self.count, self.angle)
        step = self.turn_by(context, self.axis(context), angle, checked_number(self.slide, "slide"))
        warnings = yield from make_copies(context, step, self.count, linked=self.linked, upright=self.upright)
        self.warn(warnings)

    def draw(self, context: Context) -> None:
        layout = self.form()
        layout.prop(self, "count")
        layout.row().prop(self, "spacing", expand=True)
        if self.spacing == "STEP":
            layout.prop(self, "angle")
        layout.prop(self, "slide")
        layout.prop(self, "upright")
        if context.mode == "OBJECT":
            layout.prop(self, "linked")


classes = (ARBITRARY_AXIS_OT_copies,)
