"""Turn or slide the selection with the mouse, or by typing a value. Pick Axis and Pull reuse the gesture."""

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
from .bases.keys import character_of_key
from .rotate import Rotating

_KEYS = (
    ("MOUSE_LMB", "Confirm"),
    ("MOUSE_RMB", "Cancel"),
    ("EVENT_CTRL", "Snap"),
    ("EVENT_SHIFT", "Precision"),
    ("NONE", "0–9, =: Type"),
)
# The factor by which each key changes the proportional size, as in Blender's transform operators.
_SIZE_STEPS = {"WHEELDOWNMOUSE": 1.1, "PAGE_UP": 1.1, "WHEELUPMOUSE": 1 / 1.1, "PAGE_DOWN": 1 / 1.1}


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


def _typed_prefix(drag: Drag) -> str:
    """Return the typed text with a cursor, as Blender's header shows it before the value."""
    if drag.typed or drag.is_formula:
        return f"[{drag.typed}|] = "
    return ""


class Grip(NamedTuple):
    """The point at which a drag starts, and an axis to use in place of the scene's."""

    axis: Axis
    point: Floats  # (3,) in world space
    pixel: Floats  # (2,) where the mouse button was pressed


class Dragging(modal.Gesture):
    """Previews a turn or a slide that follows the mouse or the typed value, until it is confirmed or cancelled."""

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
        """With `on_release`, releasing the button confirms. `keys` are listed first in the status bar."""
        super().__init__(operator, context)
        self._confirms_on_release = on_release
        self._region = region_under_mouse(context, event)
        self._mouse = mouse_position(self._region, event)
        # A drag that a button started belongs to no viewport, so it uses whichever is under the mouse.
        self._can_change_region = context.region != self._region

        # As in Blender's Rotate, nothing moves before the mouse does.
        operator.angle = 0.0
        operator.default_to(slide=0.0)
        self._turn = operator.turn_by(context, grip.axis, 0.0) if grip else operator.turn(context)
        self._rig_joint = joint = operator.joint(context)
        self._sliding = joint.is_slider if joint else slides
        self._read_selection(context)
        if self._sliding:
            self._selection.check(replace(self._turn, slide=1.0))
        else:
            self._selection.check(replace(self._turn, angle=1.0))

        axis = self._turn.axis
        self._centre = project_onto_axis(axis, centre_of(axis, gesture_views[0].outlines))
        # In pixels, from the mouse to the point that follows it.
        self._handle_offset = np.zeros(2)
        if grip:
            handle = handle_for(pixels_from_world(context), axis, grip.point, sampled_points(gesture_views[0].outlines))
            self._centre = project_onto_axis(axis, handle)
            self._mouse = grip.pixel
            self._handle_offset = to_pixels(context, handle[None])[0] - grip.pixel
        self._start_pixel = self._mouse + self._handle_offset

        self._angle_input = Drag(degrees=context.scene.unit_settings.system_rotation != "RADIANS")
        self._slide_input = Drag(degrees=False)
        # With absolute increments, a joint snaps to whole steps of its own value, and not of the change.
        self._snap_offset = 0.0
        if joint and getattr(context.scene.tool_settings, "use_snap_grid_absolute", False):
            self._snap_offset = joint.value * joint.gearing
        # The picker for snap targets, and the point that snaps to them. They are made on first use.
        self._snapping: tuple[Picker, Floats | None] | None = None
        self._view_was_moved = False
        self._proportional = operator.falloff == "PROPORTIONAL"

        all_keys = [*keys, *_KEYS]
        if joint is None:
            all_keys += [("EVENT_G", "Slide"), ("EVENT_R", "Turn")]
        if self._proportional:
            all_keys.append(("NONE", "Wheel: Proportional Size"))
        modal.show_keys(context, all_keys)
        self._show(context)

    def _read_selection(self, context: Context) -> None:
        """Read what will move under the current falloff, and give its outlines to the overlay."""
        falloff = self.operator.falloff_used(context)
        self._selection = self.operator.turn_target(context, falloff, dragging=True)
        reach = falloff.size if falloff.proportional else 0.0
        gesture_views[:] = [GestureView(self._turn, outlines(context), reach=reach)]

    def handle(self, context: Context, event: Event) -> Result:
        if event.type.startswith("TIMER"):
            return {"RUNNING_MODAL"}
        if self._can_change_region:
            region = region_under_mouse(context, event)
            if region != self._region:
                self._region = region
                self._mouse = mouse_position(region, event)
        with context.temp_override(region=self._region):
            return self._handle_in_region(context, event)

    def _handle_in_region(self, context: Context, event: Event) -> Result:
        pressed = event.value == "PRESS"
        was_read_again = False
        if event.type in _SIZE_STEPS and self._proportional and not event.alt:
            if pressed:
                self._selection.restore()
                context.view_layer.update()
                self.operator.proportional_size *= _SIZE_STEPS[event.type]
                self._read_selection(context)
                was_read_again = True
        elif modal.is_navigation(context, event, typing=True):
            if not event.type.startswith("WHEEL"):
                self._view_was_moved = True
            return {"PASS_THROUGH"}
        elif event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        elif self._confirms(event):
            return self.confirm(context)
        elif event.type == "MOUSEMOVE":
            self._follow(context, event, mouse_position(self._region, event))
        elif pressed:
            self._type(event)
        self._update(context, event, force_preview=was_read_again)
        return {"RUNNING_MODAL"}

    @property
    def turn(self) -> Turn:
        """The turn that the user has asked for so far, before any limits."""
        return self._turn

    def lead_to(self, context: Context, event: Event, mouse: Floats) -> None:
        """Update the drag as if the mouse had moved to this pixel."""
        self._follow(context, event, mouse)
        self._update(context, event)

    def _update(self, context: Context, event: Event, *, force_preview: bool = False) -> None:
        """Work out the turn from the input so far, and preview it if it has changed."""
        angle = self._turn.angle
        slide = self._turn.slide
        if self._sliding:
            slide = self._requested_slide(context, event)
        else:
            angle = self._requested_angle(context, event)
        if (angle, slide) != (self._turn.angle, self._turn.slide) or force_preview:
            self._turn = replace(self._turn, angle=angle, slide=slide)
            self._selection.preview(self._turn)
        self._show(context)

    @property
    def _input(self) -> Drag:
        """The input that the mouse and the keyboard currently change."""
        return self._slide_input if self._sliding else self._angle_input

    def _type(self, event: Event) -> None:
        """Handle a key that switches between sliding and turning, or that is part of a typed value."""
        # While turning, an R after a number means radians.
        is_switch = event.type == "G" or (event.type == "R" and self._sliding)
        if is_switch and not self._input.is_formula:
            if self._rig_joint is None:
                self._sliding = event.type == "G"
            return
        was_accepted = self._input.type(event.unicode)
        if not was_accepted:
            self._input.type(character_of_key(event.type))

    def _requested_angle(self, context: Context, event: Event) -> float:
        """Return the typed angle, or else that of the mouse, with snapping applied."""
        gesture_views[0].highlights = []
        if self._angle_input.is_formula:
            typed = typed_value(context, self._angle_input.typed, "ROTATION")
            return self._turn.angle if typed is None else typed
        elements = set() if self._angle_input.typed else snap_elements(context, event)
        if elements - {"INCREMENT"}:
            snapped = self._angle_snapped_to_geometry(context, elements)
            if snapped is not None:
                return snapped
        step = angle_step(context, event) if "INCREMENT" in elements else 0.0
        return self._angle_input.angle(step, offset=self._snap_offset)

    def _prepare_snapping(self, context: Context) -> tuple[Picker, Floats | None]:
        """Return a picker and the grabbed point, both read with the selection in its original position."""
        self._selection.restore()
        context.view_layer.update()
        joint = self._rig_joint
        shown = joint.solids(context) if joint else solids(context)
        picker = Picker(context, joint.objects(context) if joint else None)
        grabbed = grabbed_point(context, self._start_pixel, self._turn.axis, shown)
        self._selection.preview(self._turn)
        return picker, grabbed

    def _angle_snapped_to_geometry(self, context: Context, elements: set[str]) -> float | None:
        """Return the angle that lines the grabbed point up with the element under the mouse, if there is one."""
        if self._snapping is None:
            self._snapping = self._prepare_snapping(context)
        picker, grabbed = self._snapping
        target = picker.target(context, self._mouse, elements)
        if grabbed is None or target is None:
            return None
        try:
            aligned = align_points(self._turn.axis, grabbed, target).angle
        except Refusal:
            return None
        # Keep the number of full turns that the mouse has made.
        angle = self._angle_input.swept + wrap_angle(aligned - self._angle_input.swept)
        gesture_views[0].highlights = [target[None], transform(replace(self._turn, angle=angle).matrix, grabbed[None])]
        return angle

    def _requested_slide(self, context: Context, event: Event) -> float:
        """Return the typed distance, or else that of the mouse, with snapping applied."""
        if self._slide_input.typed:
            typed = typed_value(context, self._slide_input.typed, "LENGTH")
            return self._turn.slide if typed is None else typed
        if not snap_elements(context, event):
            return self._slide_input.swept
        step = length_unit(context) * (0.1 if event.shift else 1.0)
        return round(self._slide_input.swept / step) * step

    def _confirms(self, event: Event) -> bool:
        if event.type == "LEFTMOUSE":
            return event.value == ("RELEASE" if self._confirms_on_release else "PRESS")
        return event.type in ("RET", "NUMPAD_ENTER", "SPACE") and event.value == "PRESS"

    def _follow(self, context: Context, event: Event, mouse: Floats) -> None:
        """Add the mouse's movement to the current input."""
        before = self._mouse
        self._mouse = mouse
        # Movement that navigated the view was not meant to change the value.
        if not self._view_was_moved:
            self._input.sweep(self._moved(context, before), fine=event.shift)
        self._view_was_moved = False

    def _moved(self, context: Context, before: Floats) -> float:
        """Return the change of angle or slide that the mouse has asked for since it was at the pixel `before`."""
        measure = slid_distance if self._sliding else swept_angle
        start = before + self._handle_offset
        end = self._mouse + self._handle_offset
        return measure(pixels_from_world(context), self._centre, self._turn.axis.direction, start, end)

    def _show(self, context: Context) -> None:
        """Update the viewport's header text and the overlay."""
        turn = self._turn
        allowed = self._selection.allowed(turn) if isinstance(self._selection, JointPosing) else turn
        is_at_limit = (allowed.angle, allowed.slide) != (turn.angle, turn.slide)
        texts: list[str] = []
        if turn.angle or not self._sliding:
            angle = _typed_prefix(self._angle_input) + angle_text(context, turn.angle)
            texts.append(Text("Rotation: {angle} about the axis", angle=angle))
        if turn.slide or self._sliding:
            length = _typed_prefix(self._slide_input) + length_text(context, turn.slide)
            texts.append(Text("Slide: {length}", length=length))
        if is_at_limit:
            value = length_text(context, allowed.slide) if self._sliding else angle_text(context, allowed.angle)
            texts.append(Text("A limit holds it at {value}", value=value))
        if self._proportional:
            size = length_text(context, self.operator.proportional_size)
            texts.append(Text("Proportional size: {length}", length=size))
        context.area.header_text_set("    ".join(map(translated, texts)))
        gesture_views[0].turn = allowed
        gesture_views[0].is_held = is_at_limit
        gesture_views[0].slides = self._sliding
        context.area.tag_redraw()

    def confirm(self, context: Context) -> Result:
        """Apply the turn, and store it in the operator's properties for redo."""
        self._selection.apply(self._turn)
        self.operator.angle = self._turn.angle
        self.operator.slide = self._turn.slide
        if self._proportional:
            context.scene.tool_settings.proportional_size = self.operator.proportional_size
        warnings = self._selection.finish(context)
        self.operator.warn(warnings)
        return {"FINISHED"}

    def restore(self) -> None:
        self._selection.restore()


classes = (ARBITRARY_AXIS_OT_drag,)
