"""Turn the selection with the mouse, or by typing an angle."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Event, Operator

from ..core import Axis
from ..core.angles import wrap_angle
from ..core.arrays import Floats, transform
from ..core.axis import project_onto_axis
from ..core.fit.alignment import align_points
from ..core.interaction.drag import Drag, handle_for, slid_distance, swept_angle
from ..core.interaction.figure import centre_of, sampled_points
from ..core.refusal import Refusal, Text
from ..core.turn import Turn
from ..scene.rigs import JointPosing
from ..scene.selection import outlines, solids
from ..scene.values import angle_text, length_text, length_unit, translated, typed_value
from ..scene.visible.gesture_view import GestureView, gesture_views
from ..scene.visible.pick import Picker
from ..scene.visible.snapping import angle_step, grabbed_point, snap_elements
from ..scene.visible.viewport import mouse_position, pixels_from_world, region_under_mouse, to_pixels
from .bases import modal
from .bases.action import FRESH_HIDDEN, Result
from .rotate import Rotating

_KEYS = (
    ("MOUSE_LMB", "Confirm"),
    ("MOUSE_RMB", "Cancel"),
    ("EVENT_CTRL", "Snap"),
    ("EVENT_SHIFT", "Precision"),
    ("NONE", "0–9, =: Type"),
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

    def acts_on_joints(self) -> bool:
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
        self,
        operator: Any,
        context: Context,
        event: Event,
        *,
        on_release: bool,
        grip: Grip | None = None,
        slides: bool = False,
        keys: Sequence[tuple[str, str]] = (),
    ) -> None:
        super().__init__(operator, context)
        self._on_release, self._offset = on_release, np.zeros(2)
        self._region = region_under_mouse(context, event)
        self._mouse = mouse_position(self._region, event)
        # Started from a button, the drag has no view of its own yet.
        self._roaming = context.region != self._region
        # As in Blender's Rotate, nothing moves before the mouse does.
        operator.angle = 0.0
        operator.default_to(slide=0.0)
        self._turn = operator.turn_by(context, grip.axis, 0.0) if grip else operator.turn(context)
        self._hinge = operator.joint(context)
        self._sliding = self._hinge.is_slider if self._hinge else slides
        self._gather(context)
        self._selection.check(replace(self._turn, slide=1.0) if self._sliding else replace(self._turn, angle=1.0))
        axis = self._turn.axis
        self._centre = project_onto_axis(axis, centre_of(axis, gesture_views[0].outlines))
        if grip:
            handle = handle_for(pixels_from_world(context), axis, grip.point, sampled_points(gesture_views[0].outlines))
            self._centre, self._mouse = project_onto_axis(axis, handle), grip.pixel
            self._offset = to_pixels(context, handle[None])[0] - grip.pixel
        self._drag = Drag(degrees=context.scene.unit_settings.system_rotation != "RADIANS")
        self._slide = Drag(degrees=False)
        # With absolute increments, a hinge snaps to whole steps of its own angle.
        absolute = self._hinge and getattr(context.scene.tool_settings, "use_snap_grid_absolute", False)
        self._counted_from = self._hinge.value * self._hinge.gearing if self._hinge and absolute else 0.0
        self._first_mouse = self._mouse + self._offset
        self._snapping: tuple[Picker, Floats | None] | None = None
        self._orbited, self._proportional = False, operator.falloff == "PROPORTIONAL"
        sliding = [("EVENT_G", "Slide"), ("EVENT_R", "Turn")] * (self._hinge is None)
        sizing = [("NONE", "Wheel: Proportional Size")] * self._proportional
        modal.show_keys(context, [*keys, *_KEYS, *sliding, *sizing])
        self._show(context)

    def _gather(self, context: Context) -> None:
        falloff = self.operator.falloff_used(context)
        self._selection = self.operator.turn_target(context, falloff, dragging=True)
        gesture_views[:] = [GestureView(self._turn, outlines(context), reach=falloff.size * falloff.proportional)]

    def handle(self, context: Context, event: Event) -> Result:
        if event.type.startswith("TIMER"):
            return {"RUNNING_MODAL"}
        if self._roaming and (under := region_under_mouse(context, event)) != self._region:
            self._region, self._mouse = under, mouse_position(under, event)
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
        elif modal.is_navigation(context, event, typing=True):
            self._orbited = self._orbited or not event.type.startswith("WHEEL")
            return {"PASS_THROUGH"}
        elif event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        elif self._confirms(event):
            return self.confirm(context)
        elif event.type == "MOUSEMOVE":
            self._follow(context, event, mouse_position(self._region, event))
        elif pressed:
            self._type(event)
        self._update(context, event, regathered=regathered)
        return {"RUNNING_MODAL"}

    @property
    def turn(self) -> Turn:
        return self._turn

    def lead_to(self, context: Context, event: Event, mouse: Floats) -> None:
        """As if the mouse had gone there."""
        self._follow(context, event, mouse)
        self._update(context, event)

    def _update(self, context: Context, event: Event, *, regathered: bool = False) -> None:
        angle = self._turn.angle if self._sliding else self._angle(context, event)
        slide = self._distance(context, event) if self._sliding else self._turn.slide
        if (angle, slide) != (self._turn.angle, self._turn.slide) or regathered:
            self._turn = replace(self._turn, angle=angle, slide=slide)
            self._selection.preview(self._turn)
        self._show(context)

    @property
    def _input(self) -> Drag:
        return self._slide if self._sliding else self._drag

    def _type(self, event: Event) -> None:
        # R after a number means radians.
        is_unit = event.type == "R" and not self._sliding
        if event.type in ("G", "R") and not is_unit and not self._input.is_formula:
            self._sliding = event.type == "G" if self._hinge is None else self._sliding
        elif not self._input.type(event.unicode):
            self._input.type(_CHARACTERS.get(event.type, ""))

    def _angle(self, context: Context, event: Event) -> float:
        gesture_views[0].highlights = []
        if self._drag.is_formula:
            typed = typed_value(context, self._drag.typed, "ROTATION")
            return self._turn.angle if typed is None else typed
        elements = set() if self._drag.typed else snap_elements(context, event)
        if elements - {"INCREMENT"} and (snapped := self._snapped(context, elements)) is not None:
            return snapped
        return self._drag.angle(angle_step(context, event) * ("INCREMENT" in elements), offset=self._counted_from)

    def _snapped(self, context: Context, elements: set[str]) -> float | None:
        """The angle that lines the grabbed point up with what is under the mouse, in the same turn as the mouse."""
        axis = self._turn.axis
        if self._snapping is None:
            self._selection.restore()
            context.view_layer.update()
            shown = self._hinge.solids(context) if self._hinge else solids(context)
            picker = Picker(context, self._hinge and self._hinge.objects(context))
            self._snapping = picker, grabbed_point(context, self._first_mouse, axis, shown)
            self._selection.preview(self._turn)
        picker, grabbed = self._snapping
        target = picker.target(context, self._mouse, elements)
        if grabbed is None or target is None:
            return None
        try:
            angle = self._drag.swept + wrap_angle(align_points(axis, grabbed, target).angle - self._drag.swept)
        except Refusal:
            return None
        gesture_views[0].highlights = [target[None], transform(replace(self._turn, angle=angle).matrix, grabbed[None])]
        return angle

    def _distance(self, context: Context, event: Event) -> float:
        if self._slide.typed:
            typed = typed_value(context, self._slide.typed, "LENGTH")
            return self._turn.slide if typed is None else typed
        step = length_unit(context) * (0.1 if event.shift else 1.0)
        return round(self._slide.swept / step) * step if snap_elements(context, event) else self._slide.swept

    def _confirms(self, event: Event) -> bool:
        if event.type == "LEFTMOUSE":
            return event.value == ("RELEASE" if self._on_release else "PRESS")
        return event.type in ("RET", "NUMPAD_ENTER", "SPACE") and event.value == "PRESS"

    def _follow(self, context: Context, event: Event, mouse: Floats) -> None:
        before, self._mouse = self._mouse, mouse
        # The mouse travelled while it moved the view, and that was not meant for the angle.
        if not self._orbited:
            self._input.sweep(self._moved(context, before), fine=event.shift)
        self._orbited = False

    def _moved(self, context: Context, before: Floats) -> float:
        """The angle or the slide that the mouse has asked for since it was at that pixel."""
        follow = slid_distance if self._sliding else swept_angle
        pixels = before + self._offset, self._mouse + self._offset
        return follow(pixels_from_world(context), self._centre, self._turn.axis.direction, *pixels)

    def _show(self, context: Context) -> None:
        def typed(one: Drag) -> str:
            return f"[{one.typed}|] = " if one.typed or one.is_formula else ""

        turn, texts = self._turn, []
        shown = self._selection.allowed(turn) if isinstance(self._selection, JointPosing) else turn
        if turn.angle or not self._sliding:
            angle = typed(self._drag) + angle_text(context, turn.angle)
            texts.append(Text("Rotation: {angle} about the axis", angle=angle))
        if turn.slide or self._sliding:
            texts.append(Text("Slide: {length}", length=typed(self._slide) + length_text(context, turn.slide)))
        if is_held := (shown.angle, shown.slide) != (turn.angle, turn.slide):
            value = length_text(context, shown.slide) if self._sliding else angle_text(context, shown.angle)
            texts.append(Text("A limit holds it at {value}", value=value))
        if self._proportional:
            texts.append(
                Text("Proportional size: {length}", length=length_text(context, self.operator.proportional_size))
            )
        context.area.header_text_set("    ".join(map(translated, texts)))
        gesture_views[0].turn, gesture_views[0].is_held, gesture_views[0].slides = shown, is_held, self._sliding
        context.area.tag_redraw()

    def confirm(self, context: Context) -> Result:
        self._selection.apply(self._turn)
        self.operator.angle, self.operator.slide = self._turn.angle, self._turn.slide
        if self._proportional:
            context.scene.tool_settings.proportional_size = self.operator.proportional_size
        self.operator.warn(self._selection.finish(context))
        return {"FINISHED"}

    def restore(self) -> None:
        self._selection.restore()


classes = (ARBITRARY_AXIS_OT_drag,)
