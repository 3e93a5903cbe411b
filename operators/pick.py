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
from ..scene.visible.viewport import mouse_position, ray_at, region_under_mouse
from .bases import modal
from .bases.action import FRESH_HIDDEN, Result
from .drag import Dragging, Grip
from .rotate import Rotating

_REACH_PIXELS = 10
# Seconds between two steps of preparing a large mesh.
_WORK_EVERY = 0.05
_KEYS = (
    ("MOUSE_LMB", "Pick"),
    ("MOUSE_LMB_DRAG", "Pick and Turn"),
    ("EVENT_TAB", "Next"),
    ("EVENT_ESC", "Cancel"),
)
_SECOND_KEYS = (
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
    direction: FloatVectorProperty(name="Direction", description="The way that the ray goes", options=FRESH_HIDDEN)
    reach: FloatProperty(
        name="Reach", description="An edge this near to the ray wins over a face", min=0, options=FRESH_HIDDEN
    )
    index: IntProperty(name="Index", description="Which of the features under the ray", min=0, options=FRESH_HIDDEN)

    def _is_set(self, *names: str) -> bool:
        return all(map(self.properties.is_property_set, names))

    def _along_the_ray(self, context: Context) -> Feature:
        checked_number(float(np.abs((*self.origin, *self.direction, self.reach)).sum()), "ray")
        if not any(self.direction):
            raise Refusal("The ray has no direction: give one, or point with the mouse in the viewport")
        ray = Ray(floats(self.origin), unit(floats(self.direction)), self.reach)
        with progress(context):
            sight = visible_meshes(context, ray).look(ray)
            features = list(islice(sight.features, self.index + 1)) if sight else []
        if not features:
            raise Refusal("The ray meets no visible mesh: aim it at one")
        if self.index >= len(features):
            raise Refusal("The last feature under the ray is number {count}: lower the index", count=len(features) - 1)
        return features[self.index]

    def run(self, context: Context) -> None:
        # After a gesture, redo has the ends that it found.
        feature = None if self._is_set("start", "end") else self._along_the_ray(context)
        axis = feature.axis if feature else self.axis(context)
        if self._is_set("angle"):
            turn = self.turn_by(context, axis, checked_angle(self.angle), checked_number(self.slide, "slide"))
            self.apply_turn(context, Selection(context, self.falloff_used(context)), turn)
        self.adopt(context, axis, feature)

    def adopt(self, context: Context, axis: Axis, feature: Feature | None) -> None:
        place_axis(context, axis)
        finish_setting_axis(context)
        if feature:
            self.tell(Text("Axis set from {phrase}", phrase=Text(feature.phrase)))

    def draw(self, context: Context) -> None:
        if self._is_set("angle"):
            super().draw(context)

    def invoke(self, context: Context, event: Event) -> Result:
        return self.execute(context) if self._is_set("direction") else super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return _Pointing(self, context, event)


class _Pointing(modal.Gesture):
    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        region_under_mouse(context, event)
        with progress(context):
            self._meshes = visible_meshes(context)
        self._sight: UnderPointer | None = None
        self._choices: list[Feature | None] = []  # so far. None stands for the corner.
        self._chosen = 0
        self._first_corner: Floats | None = None
        self._pressed_at: Floats | None = None
        self._dragging: Dragging | None = None
        self._showing = GestureView(None, outlines(context))
        gesture_views[:] = [self._showing]
        modal.show_keys(context, _KEYS)
        context.window.cursor_modal_set("EYEDROPPER")
        self._show(context)
        self._timer = context.window_manager.event_timer_add(_WORK_EVERY, window=context.window)

    @property
    def _feature(self) -> Feature | None:
        return self._choices[self._chosen] if self._choices else None

    def _look(self, context: Context, mouse: Floats, *, for_good: bool) -> None:
        before, ray = self._choices[:1], ray_at(context, mouse, _REACH_PIXELS)
        self._sight = sight = self._meshes.look(ray) if for_good else self._meshes.glance(ray)
        self._choices, chosen, self._chosen = [], self._chosen, 0
        if sight is None:
            return
        if self._first_corner is not None:
            end = sight.point if sight.corner is None else sight.corner
            with suppress(Refusal):
                self._choices = [Feature("two points", axis_through(self._first_corner, end))]
            return
        self._choices = [None] if sight.corner is not None else list(islice(sight.features, 1))
        # A hand that trembles after Tab keeps its choice.
        if chosen and all(a is b for a, b in zip(before, self._choices, strict=False)):
            for _ in range(chosen):
                self._step()

    def _step(self) -> None:
        if self._sight and self._choices and self._first_corner is None:
            self._choices += islice(self._sight.features, 1)
            self._chosen = (self._chosen + 1) % len(self._choices)

    def _show(self, context: Context) -> None:
        feature, corner = self._feature, self._sight and self._sight.corner
        at_corner = corner is not None and (feature is None or self._first_corner is not None)
        self._showing.turn, self._showing.feature = feature and Turn(feature.axis, 0.0), feature
        self._showing.highlights = [
            p[None] for p in (self._first_corner, corner if at_corner else None) if p is not None
        ]
        if self._first_corner is not None:
            text = "Pick Axis: click the second point"
        elif feature:
            text = Text("Pick Axis: {phrase}", phrase=Text(feature.phrase))
        else:
            text = (
                "Pick Axis: a corner, to start a line"
                if at_corner
                else "Pick Axis: point at an edge, a bore, a shaft or a face"
            )
        context.area.header_text_set(translated(text))
        context.area.tag_redraw()

    def handle(self, context: Context, event: Event) -> Result:
        feature = self._feature
        if self._dragging and feature:
            result = self._dragging.handle(context, event)
            return self._finish(context, feature) if "FINISHED" in result else result
        is_provisional = bool(self._sight and self._sight.is_provisional)
        if event.type == "TIMER" and (not is_provisional or self._meshes.work_ahead()):
            return {"RUNNING_MODAL"}
        if event.type != "TIMER" and modal.is_navigation(context, event):
            return {"PASS_THROUGH"}
        pressed = event.value == "PRESS"
        if event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        with context.temp_override(region=region_under_mouse(context, event)):
            mouse = mouse_position(context.region, event)
            if self._pressed_at is not None and feature:
                return self._while_pressed(context, event, feature, float(norm(mouse - self._pressed_at)))
            is_tab, is_click = (event.type == name and pressed for name in ("TAB", "LEFTMOUSE"))
            if event.type in ("MOUSEMOVE", "TIMER") or is_click or (is_tab and is_provisional):
                self._look(context, mouse, for_good=is_tab or is_click)
            if is_tab:
                self._step()
        if event.type == "LEFTMOUSE" and pressed and self._sight:
            if self._feature:
                self._pressed_at = mouse
            elif self._first_corner is None and self._sight.corner is not None:
                self._first_corner = self._sight.corner
                modal.show_keys(context, _SECOND_KEYS)
        self._show(context)
        return {"RUNNING_MODAL"}

    def _while_pressed(self, context: Context, event: Event, feature: Feature, travelled: float) -> Result:
        if event.type == "LEFTMOUSE" and event.value == "RELEASE":
            return self._finish(context, feature)
        # Further than Blender's threshold for a drag, since a click that slips must not turn anything.
        far = travelled > 2 * context.preferences.inputs.drag_threshold_mouse * context.preferences.system.ui_scale
        if far and self._sight and self._pressed_at is not None and kind_of(context).any_selected(context):
            grip = Grip(feature.axis, self._sight.point, self._pressed_at)
            self._dragging = Dragging(self.operator, context, event, on_release=True, grip=grip)
            context.window.cursor_modal_restore()
            return self._dragging.handle(context, event)
        return {"RUNNING_MODAL"}

    def _finish(self, context: Context, feature: Feature) -> Result:
        self.operator.start, self.operator.end = feature.axis.start, feature.axis.end
        self.operator.adopt(context, feature.axis, feature)
        return {"FINISHED"}

    def restore(self) -> None:
        if self._dragging:
            self._dragging.restore()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)


classes = (ARBITRARY_AXIS_OT_pick_axis,)
