"""Turn the selection with the mouse, or by typing an angle."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Event, Operator

from ..core import Axis
from ..core.angles import as_typed
from ..core.arrays import Floats
from ..core.axis import feet
from ..core.interaction.drag import Drag, handle_for, swept_angle
from ..core.interaction.figure import centre_of, sampled_points
from ..scene.selection import outlines
from ..scene.values import angle_text, length_text
from ..scene.visible.gesture_view import Showing, showing
from ..scene.visible.viewport import mouse_in, pixels_from_world, to_pixels, view_under
from . import modal
from .base import FRESH_HIDDEN, Result
from .rotate import Rotating

_KEYS = (
    ("MOUSE_LMB", "Confirm"),
    ("MOUSE_RMB", "Cancel"),
    ("EVENT_CTRL", "Snap"),
    ("EVENT_SHIFT", "Precision"),
    ("MOUSE_MMB", "Orbit"),
    ("NONE", "0–9: Type an Angle"),
)
_SIZE_STEPS = {"WHEELDOWNMOUSE": 1.1, "PAGE_UP": 1.1, "WHEELUPMOUSE": 1 / 1.1, "PAGE_DOWN": 1 / 1.1}
# By key as well as by character: on some layouts the digit keys type other characters.
_DIGIT_KEYS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_CHARACTERS = {
    **{key: str(digit) for digit, name in enumerate(_DIGIT_KEYS) for key in (name, f"NUMPAD_{digit}")},
    **{"MINUS": "-", "NUMPAD_MINUS": "-", "PERIOD": ".", "NUMPAD_PERIOD": ".", "COMMA": ",", "BACK_SPACE": "\b"},
}


class ARBITRARY_AXIS_OT_drag(modal.Modal, Rotating, Operator):
    """Turn the selection about the axis with the mouse, or type an angle"""

    bl_idname = "arbitrary_axis.drag"
    bl_label = "Drag About Axis"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}

    release_confirm: BoolProperty(name="Confirm on Release", options=FRESH_HIDDEN)

    def follows_hinges(self) -> bool:
        return True

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return Dragging(self, context, event, on_release=self.release_confirm)


class Grip(NamedTuple):
    """Where a drag takes hold, about an axis that is not yet the scene's."""

    axis: Axis
    point: Floats
    pixel: Floats


class Dragging(modal.Gesture):
    def __init__(
        self, operator: Any, context: Context, event: Event, *, on_release: bool, grip: Grip | None = None
    ) -> None:
        super().__init__(operator, context)
        self._on_release, self._offset = on_release, np.zeros(2)
        self._region = view_under(context, event)
        self._mouse = mouse_in(self._region, event)
        # Started from a button, the drag has no view of its own yet.
        self._roaming = context.region != self._region
        # As in Blender's Rotate, nothing moves before the mouse does.
        operator.angle = 0.0
        operator.default_to(slide=0.0)
        self._turn = operator.turn_by(context, grip.axis, 0.0) if grip else operator.turn(context)
        self._gather(context)
        self._selection.check(replace(self._turn, angle=1.0))
        axis = self._turn.axis
        self._centre = feet(axis, centre_of(axis, showing[0].outlines))
        if grip:
            handle = handle_for(pixels_from_world(context), axis, grip.point, sampled_points(showing[0].outlines))
            self._centre, self._mouse = feet(axis, handle), grip.pixel
            self._offset = to_pixels(context, handle[None])[0] - grip.pixel
        self._drag = Drag(degrees=context.scene.unit_settings.system_rotation != "RADIANS")
        self._orbited, self._proportional = False, operator.falloff == "PROPORTIONAL"
        modal.show_keys(context, [*_KEYS, *[("NONE", "Wheel: Proportional Size")] * self._proportional])
        self._show(context)

    def _gather(self, context: Context) -> None:
        falloff = self.operator.falloff_used(context)
        self._selection = self.operator.turning(context, falloff, dragging=True)
        showing[:] = [Showing(self._turn, outlines(context), reach=falloff.size * falloff.proportional)]

    def handle(self, context: Context, event: Event) -> Result:
        if self._roaming and (under := view_under(context, event)) != self._region:
            self._region, self._mouse = under, mouse_in(under, event)
        with context.temp_override(region=self._region):
            return self._handle(context, event)

    def _handle(self, context: Context, event: Event) -> Result:
        pressed, regathered = event.value == "PRESS", False
        if event.type in _SIZE_STEPS and self._proportional and not event.alt:
            if pressed:
                self._selection.restore()
                context.view_layer.update()
                self.operator.proportional_size *= _SIZE_STEPS[event.type]
                self._gather(context)
                regathered = True
        elif modal.is_navigation(context, event):
            self._orbited = self._orbited or not event.type.startswith("WHEEL")
            return {"PASS_THROUGH"}
        elif event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        elif self._confirms(event):
            return self._confirm(context)
        elif event.type == "MOUSEMOVE":
            self._follow(context, event)
        elif pressed and not self._drag.type(event.unicode):
            self._drag.type(_CHARACTERS.get(event.type, ""))

        angle = self._drag.angle(_snap_step(context, event))
        if angle != self._turn.angle or regathered:
            self._turn = replace(self._turn, angle=angle)
            self._selection.apply(self._turn)
        self._show(context)
        return {"RUNNING_MODAL"}

    def _confirms(self, event: Event) -> bool:
        if event.type == "LEFTMOUSE":
            return event.value == ("RELEASE" if self._on_release else "PRESS")
        return event.type in ("RET", "NUMPAD_ENTER", "SPACE") and event.value == "PRESS"

    def _follow(self, context: Context, event: Event) -> None:
        before, self._mouse = self._mouse, mouse_in(self._region, event)
        # The mouse travelled while it moved the view, and that was not meant for the angle.
        if not self._orbited:
            swept = swept_angle(
                pixels_from_world(context),
                self._centre,
                self._turn.axis.direction,
                before + self._offset,
                self._mouse + self._offset,
            )
            self._drag.sweep(swept, fine=event.shift)
        self._orbited = False

    def _show(self, context: Context) -> None:
        text = f"Rotation: {angle_text(context, self._turn.angle)} about the axis"
        if self._drag.typed:
            text = f"Rotation: [{self._drag.typed}|] = {angle_text(context, self._turn.angle)} about the axis"
        if self._proportional:
            text += f"    Proportional size: {length_text(context, self.operator.proportional_size)}"
        context.area.header_text_set(text)
        showing[0].turn = self._turn
        context.area.tag_redraw()

    def _confirm(self, context: Context) -> Result:
        if not self._turn.angle:
            self._selection.apply(self._turn)
        self.operator.angle = self._turn.angle
        if self._proportional:
            context.scene.tool_settings.proportional_size = self.operator.proportional_size
        self.operator.warn(self._selection.finish(context))
        return {"FINISHED"}

    def restore(self) -> None:
        self._selection.restore()


def _snap_step(context: Context, event: Event) -> float:
    """The increment to snap to, or 0. Ctrl inverts the scene's Snap switch, as in Blender's Rotate."""
    tools = context.scene.tool_settings
    if event.ctrl == (tools.use_snap and tools.use_snap_rotate):
        return 0.0
    step = tools.snap_angle_increment_3d_precision if event.shift else tools.snap_angle_increment_3d
    return as_typed(step) or math.radians(5)


classes = (ARBITRARY_AXIS_OT_drag,)
