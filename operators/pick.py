"""Set the axis by pointing at an edge, a round surface or a face, and perhaps turn about it in the same stroke."""

from contextlib import suppress
from itertools import islice
from typing import Any

import bpy
import numpy as np
from bpy.props import FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event, Operator

from ..core import Axis
from ..core.arrays import Floats, norm, unit
from ..core.mesh.rays import Ray
from ..core.pick.mesh_features import Feature
from ..core.pick.visible_meshes import UnderPointer
from ..core.refusal import Refusal, Text
from ..core.turn import Turn
from ..scene.axis.place import finish_setting_axis, place_axis
from ..scene.axis.read import axis_through
from ..scene.blocks.arrays import floats
from ..scene.blocks.progress import progress
from ..scene.selection import Selection, kind_of, outlines
from ..scene.values import checked_angle, checked_number, translated
from ..scene.visible.gesture_view import GestureView, gesture_views
from ..scene.visible.meshes import visible_meshes
from ..scene.visible.viewport import mouse_position, ray_at, region_under_mouse, ui_scale
from .bases import modal
from .bases.action import FRESH_HIDDEN, Result
from .drag import Dragging, Grip
from .rotate import Rotating

# An edge within this many pixels of the mouse is picked in preference to the face under it.
_REACH_PIXELS = 10
# Seconds between two steps of preparing a large mesh.
_PREPARATION_INTERVAL = 0.05
_KEYS = (
    ("MOUSE_LMB", "Pick"),
    ("MOUSE_LMB_DRAG", "Pick and Turn"),
    ("EVENT_TAB", "Next"),
    ("EVENT_ESC", "Cancel"),
)
_SECOND_POINT_KEYS = (
    ("MOUSE_LMB", "Second Point"),
    ("EVENT_ESC", "Cancel"),
)


class ARBITRARY_AXIS_OT_pick_axis(modal.Modal, Rotating, Operator):
    """Click an edge, a bore, a shaft or a face to put the axis there. Drag from it to turn the selection at once"""

    bl_idname = "arbitrary_axis.pick_axis"
    bl_label = "Pick Axis"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}
    writes_scene = True

    origin: FloatVectorProperty(name="Origin", description="Where the ray starts, in world space", options=FRESH_HIDDEN)
    direction: FloatVectorProperty(name="Direction", description="The direction of the ray", options=FRESH_HIDDEN)
    reach: FloatProperty(
        name="Reach", description="An edge this near to the ray wins over a face", min=0, options=FRESH_HIDDEN
    )
    index: IntProperty(name="Index", description="Which of the features under the ray", min=0, options=FRESH_HIDDEN)

    def _is_set(self, *names: str) -> bool:
        return all(map(self.properties.is_property_set, names))

    def _feature_along_ray(self, context: Context) -> Feature:
        """Return the feature that the properties choose, for a script that gives a ray in place of a mouse click."""
        # The sum is finite only if every number is.
        checked_number(float(np.abs((*self.origin, *self.direction, self.reach)).sum()), "ray")
        if not any(self.direction):
            raise Refusal("The ray has no direction: give one, or point with the mouse in the viewport")
        ray = Ray(floats(self.origin), unit(floats(self.direction)), self.reach)
        with progress(context):
            under_pointer = visible_meshes(context, ray).look(ray)
            features = list(islice(under_pointer.features, self.index + 1)) if under_pointer else []
        if not features:
            raise Refusal("The ray meets no visible mesh: aim it at one")
        if self.index >= len(features):
            raise Refusal("The last feature under the ray is number {count}: lower the index", count=len(features) - 1)
        return features[self.index]

    def run(self, context: Context) -> None:
        # A gesture stores the axis that it found in `start` and `end`, so redo needs no ray.
        if self._is_set("start", "end"):
            feature = None
            axis = self.axis(context)
        else:
            feature = self._feature_along_ray(context)
            axis = feature.axis
        if self._is_set("angle"):
            turn = self.turn_by(context, axis, checked_angle(self.angle), checked_number(self.slide, "slide"))
            self.apply_turn(context, Selection(context, self.falloff_used(context)), turn)
        self.set_scene_axis(context, axis, feature)

    def set_scene_axis(self, context: Context, axis: Axis, feature: Feature | None) -> None:
        """Place the scene's axis, and report the feature that it came from."""
        place_axis(context, axis)
        finish_setting_axis(context)
        if feature:
            self.tell(Text("Axis set from {phrase}", phrase=Text(feature.phrase)))

    def draw(self, context: Context) -> None:
        if self._is_set("angle"):
            super().draw(context)

    def invoke(self, context: Context, event: Event) -> Result:
        if self._is_set("direction"):
            return self.execute(context)
        return super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return _Pointing(self, context, event)


class _Pointing(modal.Gesture):
    """Highlights the feature under the mouse, until a click picks it or a drag turns the selection about it.

    A click on a corner picks no feature. It starts a line, which a second click ends.
    """

    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        # This refuses if there is no viewport.
        region_under_mouse(context, event)
        with progress(context):
            self._meshes = visible_meshes(context)
        self._under_pointer: UnderPointer | None = None
        # The choices under the mouse that Tab has reached so far. None stands for the corner.
        self._choices: list[Feature | None] = []
        self._choice_index = 0
        self._first_corner: Floats | None = None
        self._pressed_at: Floats | None = None
        self._dragging: Dragging | None = None
        self._view = GestureView(None, outlines(context))
        gesture_views[:] = [self._view]
        modal.show_keys(context, _KEYS)
        context.window.cursor_modal_set("EYEDROPPER")
        self._show(context)
        self._timer = context.window_manager.event_timer_add(_PREPARATION_INTERVAL, window=context.window)

    @property
    def _feature(self) -> Feature | None:
        """The feature that a click would pick."""
        return self._choices[self._choice_index] if self._choices else None

    def _update_choices(self, context: Context, mouse: Floats, *, wait: bool) -> None:
        """Find what is under the mouse. Unless told to `wait`, accept a provisional answer on a large mesh."""
        previous_first = self._choices[:1]
        previous_index = self._choice_index
        ray = ray_at(context, mouse, _REACH_PIXELS)
        found = self._meshes.look(ray) if wait else self._meshes.glance(ray)
        self._under_pointer = found
        self._choices = []
        self._choice_index = 0
        if found is None:
            return
        if self._first_corner is not None:
            end = found.point if found.corner is None else found.corner
            with suppress(Refusal):
                self._choices = [Feature("two points", axis_through(self._first_corner, end))]
            return
        if found.corner is not None:
            self._choices = [None]
        else:
            self._choices = list(islice(found.features, 1))
        # While the first choice stays the same, a small movement of the mouse must not undo the presses of Tab.
        if all(old is new for old, new in zip(previous_first, self._choices, strict=False)):
            for _ in range(previous_index):
                self._next_choice()

    def _next_choice(self) -> None:
        """Go to the next feature under the mouse, or from the last one back to the first."""
        if self._under_pointer and self._choices and self._first_corner is None:
            self._choices += islice(self._under_pointer.features, 1)
            self._choice_index = (self._choice_index + 1) % len(self._choices)

    def _show(self, context: Context) -> None:
        """Update the viewport's header text and the overlay."""
        feature = self._feature
        corner = self._under_pointer.corner if self._under_pointer else None
        self._view.turn = Turn(feature.axis, 0.0) if feature else None
        self._view.feature = feature
        highlights: list[Floats] = []
        if self._first_corner is not None:
            highlights.append(self._first_corner[None])
        if corner is not None and (feature is None or self._first_corner is not None):
            highlights.append(corner[None])
        self._view.highlights = highlights

        if self._first_corner is not None:
            text = "Pick Axis: click the second point"
        elif feature:
            text = Text("Pick Axis: {phrase}", phrase=Text(feature.phrase))
        elif corner is not None:
            text = "Pick Axis: a corner, to start a line"
        else:
            text = "Pick Axis: point at an edge, a bore, a shaft or a face"
        context.area.header_text_set(translated(text))
        context.area.tag_redraw()

    def handle(self, context: Context, event: Event) -> Result:
        feature = self._feature
        if self._dragging and feature:
            result = self._dragging.handle(context, event)
            if "FINISHED" in result:
                return self._finish(context, feature)
            return result

        is_provisional = self._under_pointer is not None and self._under_pointer.is_provisional
        if event.type == "TIMER":
            # The timer prepares a large mesh step by step. After the last step, the provisional answer is replaced.
            if not is_provisional:
                return {"RUNNING_MODAL"}
            is_work_left = self._meshes.work_ahead()
            if is_work_left:
                return {"RUNNING_MODAL"}
        elif modal.is_navigation(context, event):
            return {"PASS_THROUGH"}

        pressed = event.value == "PRESS"
        if event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        is_tab = event.type == "TAB" and pressed
        is_click = event.type == "LEFTMOUSE" and pressed
        with context.temp_override(region=region_under_mouse(context, event)):
            mouse = mouse_position(context.region, event)
            if self._pressed_at is not None and feature:
                return self._while_pressed(context, event, feature, float(norm(mouse - self._pressed_at)))
            if event.type in ("MOUSEMOVE", "TIMER") or is_click or (is_tab and is_provisional):
                self._update_choices(context, mouse, wait=is_tab or is_click)
            if is_tab:
                self._next_choice()
        if is_click and self._under_pointer:
            if self._feature:
                self._pressed_at = mouse
            elif self._first_corner is None and self._under_pointer.corner is not None:
                self._first_corner = self._under_pointer.corner
                modal.show_keys(context, _SECOND_POINT_KEYS)
        self._show(context)
        return {"RUNNING_MODAL"}

    def _while_pressed(self, context: Context, event: Event, feature: Feature, pixels_moved: float) -> Result:
        """Finish when the button is released, or start a drag when the mouse has moved far enough."""
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            return self._finish(context, feature)
        # Twice Blender's threshold for a drag, since a click that slips must not turn anything.
        threshold = 2 * context.preferences.inputs.drag_threshold_mouse * ui_scale(context)
        is_drag = pixels_moved > threshold
        if is_drag and self._under_pointer and self._pressed_at is not None and kind_of(context).any_selected(context):
            grip = Grip(feature.axis, self._under_pointer.point, self._pressed_at)
            self._dragging = Dragging(self.operator, context, event, on_release=True, grip=grip)
            context.window.cursor_modal_restore()
            return self._dragging.handle(context, event)
        return {"RUNNING_MODAL"}

    def _finish(self, context: Context, feature: Feature) -> Result:
        """Set the scene's axis to that of the feature, and store it in the operator's properties for redo."""
        self.operator.start = feature.axis.start
        self.operator.end = feature.axis.end
        self.operator.set_scene_axis(context, feature.axis, feature)
        return {"FINISHED"}

    def restore(self) -> None:
        if self._dragging:
            self._dragging.restore()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)


classes = (ARBITRARY_AXIS_OT_pick_axis,)
