"""Turn the selection by a given angle."""

from dataclasses import replace

from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Event, Operator, ToolSettings

from ..core.turn import Turn
from ..scene.selection import Falloff, falloff_in_force
from ..scene.settings import ANGLE, FALLOFF, SLIDE
from ..scene.values import checked_angle, checked_number
from .bases.action import FRESH, FRESH_HIDDEN, AboutAxis, Result

# The falloff curves of Blender's proportional editing, with Blender's own names and icons.
_BLENDER_CURVES = ToolSettings.bl_rna.properties["proportional_edit_falloff"].enum_items  # pyright: ignore
_CURVES = [(item.identifier, item.name, item.description, item.icon, item.value) for item in _BLENDER_CURVES]


class Rotating(AboutAxis):
    """An action with an angle, a slide and a falloff. Modal operators store their result in these, for redo."""

    angle: FloatProperty(**ANGLE, options=FRESH)
    slide: FloatProperty(**SLIDE, options=FRESH)
    falloff: EnumProperty(**FALLOFF, options=FRESH)
    proportional_size: FloatProperty(
        name="Size", description="How far the falloff reaches", subtype="DISTANCE", default=1, min=1e-5, options=FRESH
    )
    proportional_curve: EnumProperty(name="Curve", items=_CURVES, default="SMOOTH", options=FRESH)
    proportional_connected: BoolProperty(
        name="Connected Only", description="Measure distance along the surface", options=FRESH
    )

    def falloff_used(self, context: Context) -> Falloff:
        """Return the operator's falloff, after filling its unset properties from the scene."""
        self.take_from_panel(context, "falloff")
        scene_falloff = falloff_in_force(context, self.falloff)
        self.falloff = scene_falloff.kind
        self.default_to(
            proportional_size=scene_falloff.size,
            proportional_curve=scene_falloff.curve,
            proportional_connected=scene_falloff.connected,
        )
        size = checked_number(self.proportional_size, "size")
        return replace(scene_falloff, size=size, curve=self.proportional_curve, connected=self.proportional_connected)

    def turn(self, context: Context) -> Turn:
        """Return the operator's turn, after filling its unset properties from the panel."""
        self.take_angle_and_slide(context)
        return self.turn_by(context, self.axis(context), checked_angle(self.angle), checked_number(self.slide, "slide"))

    def run(self, context: Context) -> None:
        turn = self.turn(context)
        target = self.turn_target(context, self.falloff_used(context))
        self.apply_turn(context, target, turn)

    def draw(self, context: Context) -> None:
        layout = self.form()
        for name in ("angle", "method", "slide", "falloff"):
            layout.prop(self, name)
        if self.falloff == "PROPORTIONAL":
            for name in ("proportional_size", "proportional_curve", "proportional_connected"):
                layout.prop(self, name)


class ARBITRARY_AXIS_OT_rotate(Rotating, Operator):
    """Turn the selection about the line from Start to End"""

    bl_idname = "arbitrary_axis.rotate"
    bl_label = "Rotate About Axis"

    # Whether the user invoked the operator, as opposed to a script executing it.
    by_hand: BoolProperty(options=FRESH_HIDDEN)

    def acts_on_joints(self) -> bool:
        # The button does what the overlay shows. A script gets the scene's axis, whatever is selected.
        return self.by_hand

    def invoke(self, context: Context, event: Event) -> Result:
        self.by_hand = True
        return self.execute(context)


classes = (ARBITRARY_AXIS_OT_rotate,)
