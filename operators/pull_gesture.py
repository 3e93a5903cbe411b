"""Pulling with the mouse: lighting up the part, working ahead, and leading it."""

import math
import time
from contextlib import suppress
from typing import Any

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
from ..scene.pull.parts import Hit
from ..scene.pull.target import JointOption, PullTarget, find_target, parts_in
from ..scene.rigs import LeaderChain
from ..scene.values import translated
from ..scene.visible.gesture_view import GestureView, gesture_views
from ..scene.visible.viewport import mouse_position, ray_at, region_under_mouse
from .bases import modal
from .bases.action import Result
from .drag import Dragging, Grip

_KEYS = (("MOUSE_LMB_DRAG", "Pull"), ("MOUSE_LMB", "Find Its Hinge"), ("EVENT_ESC", "Cancel"))
# A stroke of this many pixels has a direction, and is no click that slipped.
_STROKE_PIXELS = 10
# Seconds of work between two looks at the mouse.
_SLICE_SECONDS = 0.04
_LIT_TRIANGLES = 50_000
# The leaning from which a part is taken to be shut against something.
_SHUT = 0.1
# The sine below which a slide points at the viewer too nearly for a point to follow the mouse.
_END_ON = 0.15


class _Leading(Dragging):
    """A drag in which the held point itself follows the mouse."""

    def __init__(self, operator: Any, context: Context, event: Event, way: JointOption, grip: Grip) -> None:
        self._held, self._led, self._track = grip.point, 0.0, way.track
        is_shut = (
            way.candidate.opening_bias > _SHUT and way.candidate.blocked_shares[1] > way.candidate.blocked_shares[0]
        )
        self._span = LeaderChain(way.hinge).room if way.hinge else (0.0, math.inf) if is_shut else UNLIMITED
        extra = [("EVENT_TAB", "Next Joint")] * (way.hinge is None)
        super().__init__(
            operator, context, event, on_release=True, grip=grip, slides=way.candidate.is_slide, keys=extra
        )
        self._leads_slide = way.candidate.is_slide
        context.window.cursor_modal_restore()

    def _moved(self, context: Context, before: Floats) -> float:
        axis, rays = self._turn.axis, [ray_at(context, pixel) for pixel in (before, self._mouse)]
        if self._sliding != self._leads_slide:
            return super()._moved(context, before)
        if self._track:
            start, self._led = self._led, self._track.amount_toward(rays[1], self._led)
            return self._led - start
        if self._sliding:
            if min(norm(cross(axis.direction, ray.direction)) for ray in rays) < _END_ON:
                # Down the screen is toward the viewer.
                nearer = float(before[1] - self._mouse[1]) * self._per_pixel(context)
                return -nearer * math.copysign(1, dot(axis.direction, rays[0].direction))
            return nearest_slide(axis, self._held, rays[1]) - nearest_slide(axis, self._held, rays[0])
        # The view may have moved since, so where the mouse was is asked anew.
        start = next_angle(Circle(axis, self._held, rays[0]), self._led, self._span)
        self._led = next_angle(Circle(axis, self._held, rays[1]), start, self._span)
        return self._led - start

    def _per_pixel(self, context: Context) -> float:
        ray = ray_at(context, self._mouse, 1 / context.preferences.system.ui_scale)
        return 2 * float(ray.reach_at(float(norm(self._held - ray.origin))))


class Reaching(modal.Gesture):
    """Before the part moves, and between two of its joints."""

    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        self._region, self._parts = region_under_mouse(context, event), parts_in(context)
        self._bring_back = self._parts.selection_as_it_is(context)
        self._hit: Hit | None = None
        self._grasps: dict[Any, PullTarget | Refusal] = {}
        self._work: tuple[Any, Steps[PullTarget]] | None = None
        self._lit: object = None
        self._pressed: tuple[Floats, Ray] | None = None
        self._released_at: Floats | None = None
        self._ways: list[JointOption] = []
        self._leading: _Leading | None = None
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        gesture_views[:] = [GestureView(None, [])]
        modal.show_keys(context, _KEYS)
        context.window.cursor_modal_set("HAND")
        self._show(context)

    @property
    def _grasp(self) -> PullTarget | Refusal | None:
        return self._grasps.get(self._hit.part) if self._hit else None

    def _look(self, context: Context, mouse: Floats) -> None:
        self._hit = hit = self._parts.ray_cast(context, ray_at(context, mouse))
        if hit is None:
            return
        grasp = self._grasp
        # One mesh may have many flaps, so its hinge depends on the point.
        if isinstance(grasp, PullTarget) and grasp.known and grasp.known.hinge:
            del self._grasps[hit.part]
        if hit.part not in self._grasps and not (self._work and self._work[0] == hit.part):
            # The context of this event is not that of the next, but `bpy.context` always is the present one.
            self._work = hit.part, find_target(bpy.context, self._parts, hit)

    def _work_ahead(self) -> None:
        if self._work is None:
            return
        (part, steps), until = self._work, time.perf_counter() + _SLICE_SECONDS
        try:
            while time.perf_counter() < until:
                next(steps)
        except StopIteration as end:
            self._grasps[part], self._work = end.value, None
        except Refusal as refusal:
            self._grasps[part], self._work = refusal, None

    def _press(self, context: Context, mouse: Floats) -> None:
        self._look(context, mouse)
        self._pressed = (mouse, ray_at(context, mouse)) if self._hit else None

    def _show(self, context: Context) -> None:
        grasp, hit = self._grasp, self._hit
        hinge = grasp.known.hinge if isinstance(grasp, PullTarget) and grasp.known else None
        parts = grasp.parts if isinstance(grasp, PullTarget) else [hit.part] if hit and grasp is None else []
        if self._lit == (lit := (parts, hinge and hinge.owner, grasp is None)):
            return
        surface = hinge.surface(context) if hinge else self._parts.surface(context, parts)
        surface = surface.decimated(_LIT_TRIANGLES)
        self._lit, gesture_views[0].lit = lit, surface.corners()
        text = grasp.text if isinstance(grasp, Refusal) else "Pull: press on a door, a lid or a drawer, and drag"
        context.area.header_text_set(translated(text))
        context.area.tag_redraw()

    def handle(self, context: Context, event: Event) -> Result:
        if self._leading:
            return self._while_led(context, event, self._leading)
        pressed = event.value == "PRESS"
        if event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        if self._pressed is None:
            if modal.is_navigation(context, event):
                return {"PASS_THROUGH"}
            self._region = region_under_mouse(context, event)
        with context.temp_override(region=self._region):
            mouse = mouse_position(self._region, event)
            if event.type == "TIMER":
                self._work_ahead()
            elif self._pressed is None and event.type == "MOUSEMOVE":
                self._look(context, mouse)
            elif self._pressed is None and event.type == "LEFTMOUSE" and pressed:
                self._press(context, mouse)
            elif self._pressed and event.type == "LEFTMOUSE" and not pressed:
                self._released_at = mouse
            self._show(context)
            return self._set_off(context, event, mouse if self._released_at is None else self._released_at)

    def _set_off(self, context: Context, event: Event, mouse: Floats) -> Result:
        """Once the part is known and the stroke has a direction."""
        grasp, hit = self._grasp, self._hit
        if not (self._pressed and grasp and hit):
            return {"RUNNING_MODAL"}
        if isinstance(grasp, Refusal):
            raise grasp
        (pixel, ray), now = self._pressed, ray_at(context, mouse)
        is_stroke = norm(mouse - pixel) >= _STROKE_PIXELS * context.preferences.system.ui_scale
        if not is_stroke and self._released_at is None:
            return {"RUNNING_MODAL"}
        shift = (now.at(float(dot(hit.point - now.origin, now.direction))) - hit.point) * is_stroke
        operator = self.operator
        operator.origin, operator.direction, operator.toward = ray.origin, ray.direction, shift
        self._ways = grasp.options(Stroke(hit.point, ray.direction, floats(operator.toward)), with_alternatives=False)
        leading = self._lead(context, event, mouse if is_stroke else pixel)
        if self._released_at is None:
            return {"RUNNING_MODAL"}
        return self._finished(context, leading.confirm(context), leading)

    def _lead(self, context: Context, event: Event, mouse: Floats) -> _Leading:
        assert self._hit and self._pressed
        way = self._ways[self.operator.index]
        self.operator.take_hold(context, self._parts, way)
        self.operator.slide, self._leading = 0.0, None
        grip = Grip(way.candidate.axis, self._hit.point, self._pressed[0])
        self._leading = _Leading(self.operator, context, event, way, grip)
        self._leading.lead_to(context, event, mouse)
        return self._leading

    def _while_led(self, context: Context, event: Event, leading: _Leading) -> Result:
        if event.type != "TAB" or event.value != "PRESS":
            return self._finished(context, leading.handle(context, event), leading)
        grasp, operator = self._grasp, self.operator
        assert self._hit and isinstance(grasp, PullTarget)
        leading.restore()
        context.view_layer.update()
        if len(self._ways) == 1:
            if grasp.known:
                with suppress(Refusal):
                    grasp = run_to_end(find_target(context, self._parts, self._hit, with_alternatives=True))
            stroke = Stroke(self._hit.point, floats(operator.direction), floats(operator.toward))
            self._ways = grasp.options(stroke, with_alternatives=True)
        operator.index = (operator.index + 1) % min(len(self._ways), MAX_OFFERED)
        with context.temp_override(region=self._region):
            self._lead(context, event, mouse_position(self._region, event))
        return {"RUNNING_MODAL"}

    def _finished(self, context: Context, result: Result, leading: _Leading) -> Result:
        if "FINISHED" in result:
            self.operator.let_go(context, self._parts, self._ways[self.operator.index], leading.turn)
        return result

    def restore(self) -> None:
        if self._leading:
            self._leading.restore()
        if self._ways:
            self._bring_back()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)
