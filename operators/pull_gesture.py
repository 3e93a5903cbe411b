"""Runs Pull from the mouse.

A pull has three phases:

1. Hovering. The part under the pointer is highlighted, and its joints are searched for between events.
2. Pressed. The gesture waits until the search has ended and the stroke is long enough to have a direction.
3. Dragging. The stroke has chosen a joint, and the grabbed point follows the mouse. Tab switches to the next joint.
"""

import math
import time
from contextlib import suppress
from typing import Any, NamedTuple

import bpy
from bpy.types import Context, Event

from ..core.arrays import Floats, cross, dot, norm
from ..core.interaction.leading import UNLIMITED, Circle, nearest_slide, next_angle
from ..core.joints import Stroke
from ..core.mesh.rays import Ray
from ..core.refusal import Refusal
from ..core.steps import Steps, run_to_end
from ..scene.axis.runners_up import MAX_OFFERED
from ..scene.blocks.arrays import floats
from ..scene.pull.pointing import Hit
from ..scene.pull.target import JointOption, PullTarget, find_target, parts_in
from ..scene.rigs import Transmission
from ..scene.values import translated
from ..scene.visible.gesture_view import GestureView, gesture_views
from ..scene.visible.viewport import mouse_position, ray_at, region_under_mouse, ui_scale
from .bases import modal
from .bases.action import Result
from .drag import Dragging, Grip

_KEYS = (("MOUSE_LMB_DRAG", "Pull"), ("MOUSE_LMB", "Find Its Hinge"), ("EVENT_ESC", "Cancel"))
_HINT = "Pull: press on a door, a lid or a drawer, and drag"
# A stroke of this many pixels has a direction. Anything shorter is a click that slipped.
_MIN_STROKE_PIXELS = 10
# The seconds for which the search runs before mouse events are handled again.
_SEARCH_SLICE_SECONDS = 0.04
# A part with more triangles is simplified for its highlight, to keep drawing fast.
_MAX_HIGHLIGHT_TRIANGLES = 50_000
# Above this `Candidate.opening_bias`, a part is taken to be shut against something.
_MIN_SHUT_BIAS = 0.1
# Below this sine between a slider and the view ray, the grabbed point moves too little on screen to follow the mouse.
_MIN_SLIDER_VIEW_SINE = 0.15


class _Press(NamedTuple):
    """Where the mouse button went down."""

    pixel: Floats
    ray: Ray


class _Search(NamedTuple):
    """An unfinished search for the part that one piece belongs to, and for its joints."""

    key: tuple[int, int]  # of the piece's hits
    steps: Steps[PullTarget]


def _angle_range(option: JointOption) -> tuple[float, float]:
    """Return the range that the angle should stay in: the rig's limits, or only opening for a part that is shut."""
    if option.joint:
        return Transmission(option.joint).room
    blocked_forward, blocked_backward = option.candidate.blocked_shares
    is_shut = option.candidate.opening_bias > _MIN_SHUT_BIAS and blocked_backward > blocked_forward
    if is_shut:
        return (0.0, math.inf)
    return UNLIMITED


class _PointDrag(Dragging):
    """A drag that keeps the grabbed point as near to the mouse as its joint allows."""

    def __init__(self, operator: Any, context: Context, event: Event, option: JointOption, grip: Grip) -> None:
        self._grab_point = grip.point
        self._point_path = option.point_path
        self._angle_range = _angle_range(option)
        self._is_slider = option.candidate.is_slide
        # The angle or distance at which the grabbed point was nearest to the last mouse position.
        self._tracked_amount = 0.0
        keys = []
        if option.joint is None:
            keys.append(("EVENT_TAB", "Next Joint"))
        super().__init__(operator, context, event, on_release=True, grip=grip, slides=self._is_slider, keys=keys)
        context.window.cursor_modal_restore()

    def _moved(self, context: Context, before: Floats) -> float:
        """Return the change of the angle or distance since the mouse was at the pixel `before`."""
        if self._sliding != self._is_slider:
            # The user has pressed G or R for the other kind of motion, which works as in an ordinary drag.
            return super()._moved(context, before)
        axis = self._turn.axis
        previous_ray = ray_at(context, before)
        ray = ray_at(context, self._mouse)
        if self._point_path:
            previous_amount = self._tracked_amount
            self._tracked_amount = self._point_path.amount_toward(ray, previous_amount)
            return self._tracked_amount - previous_amount
        if self._sliding:
            view_sine = min(norm(cross(axis.direction, each.direction)) for each in (previous_ray, ray))
            if view_sine < _MIN_SLIDER_VIEW_SINE:
                # The slider points at the viewer, so moving the mouse down the screen brings the part nearer.
                toward_viewer = float(before[1] - self._mouse[1]) * self._distance_per_pixel(context)
                return -toward_viewer * math.copysign(1, dot(axis.direction, previous_ray.direction))
            return nearest_slide(axis, self._grab_point, ray) - nearest_slide(axis, self._grab_point, previous_ray)
        # The view may have changed since the last event, so the previous angle is computed again in the current view.
        previous_circle = Circle(axis, self._grab_point, previous_ray)
        previous_angle = next_angle(previous_circle, self._tracked_amount, self._angle_range)
        self._tracked_amount = next_angle(Circle(axis, self._grab_point, ray), previous_angle, self._angle_range)
        return self._tracked_amount - previous_angle

    def _distance_per_pixel(self, context: Context) -> float:
        """Return how far a slider that points at the viewer moves for one pixel, at the depth of the grabbed point."""
        ray = ray_at(context, self._mouse, 1 / ui_scale(context))
        depth = float(norm(self._grab_point - ray.origin))
        return 2 * float(ray.reach_at(depth))


class PullGesture(modal.Gesture):
    """A whole pull with the mouse. While a part moves, it passes the events on to a `_PointDrag`."""

    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        self._region = region_under_mouse(context, event)
        self._parts = parts_in(context, may_separate=operator.separate)
        self._restore_state = self._parts.save_state(context)
        # Hovering.
        self._hit: Hit | None = None
        self._search: _Search | None = None
        self._search_results: dict[tuple[int, int], PullTarget | Refusal] = {}  # by the key of a hit
        self._highlight_key: object = None  # changes whenever the highlight must be rebuilt
        # Pressed. The button may be released before the search ends.
        self._press: _Press | None = None
        self._release_pixel: Floats | None = None
        # Dragging. The operator's `index` says which option is in use.
        self._options: list[JointOption] = []
        self._point_drag: _PointDrag | None = None

        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        gesture_views[:] = [GestureView(None, [])]
        modal.show_keys(context, _KEYS)
        context.window.cursor_modal_set("HAND")
        self._update_highlight(context)

    @property
    def _target(self) -> PullTarget | Refusal | None:
        """The result for the part under the pointer, or None if there is no part or its search has not ended."""
        if self._hit is None:
            return None
        return self._search_results.get(self._hit.key)

    def handle(self, context: Context, event: Event) -> Result:
        if self._point_drag:
            return self._handle_drag(context, event, self._point_drag)
        is_press = event.value == "PRESS"
        if event.type in ("ESC", "RIGHTMOUSE") and is_press:
            return {"CANCELLED"}
        is_hovering = self._press is None
        if is_hovering:
            if modal.is_navigation(context, event):
                return {"PASS_THROUGH"}
            self._region = region_under_mouse(context, event)
        with context.temp_override(region=self._region):
            mouse = mouse_position(self._region, event)
            if event.type == "TIMER":
                self._continue_search()
            elif is_hovering and event.type == "MOUSEMOVE":
                self._hover(context, mouse)
            elif is_hovering and event.type == "LEFTMOUSE" and is_press:
                self._hover(context, mouse)
                if self._hit:
                    self._press = _Press(mouse, ray_at(context, mouse))
            elif not is_hovering and event.type == "LEFTMOUSE" and not is_press:
                self._release_pixel = mouse
            self._update_highlight(context)
            if self._release_pixel is not None:
                # The stroke ended there, wherever the mouse has gone since.
                mouse = self._release_pixel
            return self._start_drag_if_ready(context, event, mouse)

    def _hover(self, context: Context, mouse: Floats) -> None:
        """Find the part under the mouse, and start the search for its joints unless that is done or running."""
        self._hit = self._parts.pointer.cast(context, ray_at(context, mouse))
        if self._hit is None:
            return
        key = self._hit.key
        target = self._target
        # One rigged mesh may have many flaps, so its joint depends on the point and cannot be cached by piece.
        if isinstance(target, PullTarget) and target.joint:
            del self._search_results[key]
        is_running = self._search is not None and self._search.key == key
        if key not in self._search_results and not is_running:
            # The search outlives this event's context, but `bpy.context` is always the current one.
            self._search = _Search(key, find_target(bpy.context, self._parts, self._hit))

    def _continue_search(self) -> None:
        """Run the search for one time slice, and store its result if it ends."""
        if self._search is None:
            return
        key, steps = self._search
        deadline = time.perf_counter() + _SEARCH_SLICE_SECONDS
        try:
            while time.perf_counter() < deadline:
                next(steps)
        except StopIteration as end:
            self._search_results[key] = end.value
            self._search = None
        except Refusal as refusal:
            self._search_results[key] = refusal
            self._search = None

    def _update_highlight(self, context: Context) -> None:
        """Highlight what a pull would move, and show a hint or the refusal in the header."""
        target = self._target
        joint = None
        portions = []
        if isinstance(target, PullTarget):
            joint = target.joint
            portions = target.portions
        elif target is None and self._hit:
            # Until the search ends, only the piece under the pointer is known.
            portions = [self._hit.portion]
        key = (self._hit.key if self._hit else None, joint.owner if joint else None, target is None)
        if key == self._highlight_key:
            return
        surface = joint.surface(context) if joint else self._parts.surface(context, portions)
        gesture_views[0].lit = surface.decimated(_MAX_HIGHLIGHT_TRIANGLES).corners()
        self._highlight_key = key
        text = target.text if isinstance(target, Refusal) else _HINT
        context.area.header_text_set(translated(text))
        context.area.tag_redraw()

    def _start_drag_if_ready(self, context: Context, event: Event, stroke_end: Floats) -> Result:
        """Start to drag once the search has ended and the stroke has a direction, or the button has been released."""
        target = self._target
        hit = self._hit
        press = self._press
        if press is None or hit is None or target is None:
            return {"RUNNING_MODAL"}
        if isinstance(target, Refusal):
            raise target
        is_released = self._release_pixel is not None
        is_stroke = norm(stroke_end - press.pixel) >= _MIN_STROKE_PIXELS * ui_scale(context)
        if not is_stroke and not is_released:
            return {"RUNNING_MODAL"}

        # The operator's properties record the stroke, so that redo chooses the same joint.
        operator = self.operator
        operator.origin = press.ray.origin
        operator.direction = press.ray.direction
        if is_stroke:
            end_ray = ray_at(context, stroke_end)
            depth = float(dot(hit.point - end_ray.origin, end_ray.direction))
            operator.toward = end_ray.at(depth) - hit.point
        else:
            # A click finds the joint and moves nothing.
            operator.toward = (0.0, 0.0, 0.0)
            stroke_end = press.pixel
        stroke = Stroke(hit.point, press.ray.direction, floats(operator.toward))
        self._options = target.options(stroke, with_alternatives=False)
        drag = self._start_drag(context, event, stroke_end)
        if not is_released:
            return {"RUNNING_MODAL"}
        result = drag.confirm(context)
        self._finish_if_confirmed(context, result, drag)
        return result

    def _start_drag(self, context: Context, event: Event, mouse: Floats) -> _PointDrag:
        """Start a drag by the current option from where the button went down, and advance it to the mouse."""
        assert self._hit and self._press
        option = self._options[self.operator.index]
        self.operator.begin_pull(context, self._parts, option)
        self.operator.slide = 0.0
        grip = Grip(option.candidate.axis, self._hit.point, self._press.pixel)
        self._point_drag = _PointDrag(self.operator, context, event, option, grip)
        self._point_drag.lead_to(context, event, mouse)
        return self._point_drag

    def _handle_drag(self, context: Context, event: Event, drag: _PointDrag) -> Result:
        """Switch to the next joint on Tab, and pass any other event on to the drag."""
        if event.type == "TAB" and event.value == "PRESS":
            self._switch_to_next_option(context, event, drag)
            return {"RUNNING_MODAL"}
        result = drag.handle(context, event)
        self._finish_if_confirmed(context, result, drag)
        return result

    def _switch_to_next_option(self, context: Context, event: Event, drag: _PointDrag) -> None:
        """Undo the drag so far, and repeat it by the next joint."""
        target = self._target
        operator = self.operator
        assert self._hit and isinstance(target, PullTarget)
        drag.restore()
        # If the next drag is refused, `restore` must not act on this one again.
        self._point_drag = None
        self._restore_state()
        context.view_layer.update()
        # The alternatives are computed at the first Tab.
        if len(self._options) == 1:
            if target.known_option:
                # The shapes have not been searched yet. If that is refused, the known joint stays the only one.
                with suppress(Refusal):
                    target = run_to_end(find_target(context, self._parts, self._hit, with_alternatives=True))
            stroke = Stroke(self._hit.point, floats(operator.direction), floats(operator.toward))
            self._options = target.options(stroke, with_alternatives=True)
        operator.index = (operator.index + 1) % min(len(self._options), MAX_OFFERED)
        with context.temp_override(region=self._region):
            self._start_drag(context, event, mouse_position(self._region, event))

    def _finish_if_confirmed(self, context: Context, result: Result, drag: _PointDrag) -> None:
        if "FINISHED" in result:
            self.operator.finish_pull(context, self._parts, self._options[self.operator.index], drag.turn)

    def restore(self) -> None:
        if self._point_drag:
            self._point_drag.restore()
        # The selection changes, and a part is separated, only when a drag starts.
        if self._options:
            self._restore_state()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)
