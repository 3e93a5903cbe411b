"""Work out and cache what the overlay and the dial show, so that a redraw is cheap even in a heavy scene.

Drawing only compares a few settings. The selection is read in a timer, and only when a viewport has asked for it.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Scene

from ..core import Axis
from ..core.arrays import Floats
from ..core.axis import project_onto_axis
from ..core.interaction.figure import STEP_NAMES, Figure, Outline, centre_of, figure
from ..core.refusal import Refusal
from ..core.turn import Turn
from ..scene.axis.read import axis_as_drawn, ends_of
from ..scene.axis.runners_up import hovered_joint
from ..scene.blocks.evaluation import update_transforms
from ..scene.copies.make import MAX_COPIES
from ..scene.edit_mesh.vertices import is_edit_tool_running
from ..scene.rigs import Transmission, displayed_axis, selected_joint
from ..scene.selection import KINDS, RIGID, Falloff, falloff_in_force, kind_of, solids
from ..scene.settings import settings_of
from ..scene.values import panel_turn, step_angle
from ..scene.visible.gesture_view import gesture_views, gesture_views_in
from ..scene.visible.viewport import viewports

# Radians by which the ghost of a runner-up is turned while the panel's angle is 0.
_DEFAULT_PREVIEW_ANGLE = math.radians(45)
# Reading the selection for longer than this makes a transform or playback stutter visibly.
_MAX_UNNOTICED_SECONDS = 0.03
# Seconds until the timer tries again, if it could not read a selection.
_RETRY_SECONDS = 0.1
# The longest that the ghost may lag behind a change, in seconds.
_MAX_DELAY_SECONDS = 0.5


@dataclass
class _Cache:
    """The outlines and the figure of one viewport, with what is needed to tell when they are out of date."""

    outlines: list[Outline] = field(default_factory=list)
    outlines_key: object = None  # the `_outlines_key` that they were read under, or None once the scene has changed
    needs_reading: bool = False
    read_seconds: float = 0.0  # how long the last reading took
    drawn_with_tab: bool = False  # whether the add-on's tab was open at the last redraw
    is_at_limit: bool = False
    is_slide: bool = False
    figure_key: object = None
    figure_outlines: Sequence[Outline] = ()
    current: tuple[Turn, Figure] | None = None


class _Request(NamedTuple):
    """What a figure is to show."""

    turn: Turn
    outlines: Sequence[Outline]
    is_at_limit: bool = False
    copies: int = 1  # the number of ghosts
    step: int | None = None  # of the composed method


# By the address of a viewport, since each may show another scene or view. Python must not keep the viewport itself.
_caches: defaultdict[int, _Cache] = defaultdict(_Cache)
# The cache that is being filled, if any. Updates that the reading itself causes must not invalidate the caches.
_reading: list[_Cache] = []


def _cache(context: Context) -> _Cache:
    return _caches[context.area.as_pointer()]


def _shows_copies(context: Context) -> bool:
    return settings_of(context).show_copies and context.mode in KINDS and kind_of(context).has_surfaces


def _falloff(context: Context) -> Falloff:
    if _shows_copies(context):
        return RIGID
    space: Any = context.space_data
    return falloff_in_force(context, settings_of(context).falloff, space.region_3d)


def _outlines_key(context: Context) -> object:
    """Return the settings that the outlines depend on, as a value that can be compared and holds no Blender data."""
    settings = settings_of(context)
    scene = context.scene
    tools = scene.tool_settings
    joint = selected_joint(context)
    selected = None
    if context.mode == "OBJECT":
        selected = [obj.session_uid for obj in context.view_layer.objects.selected]
    return (
        scene.session_uid,
        scene.frame_current,
        tools.use_transform_data_origin,
        tools.use_transform_pivot_point_align,
        tools.use_transform_skip_children,
        context.mode,
        selected,
        joint.name if joint else None,
        _shows_copies(context),
        settings.upright,
        _falloff(context),
        [empty.session_uid if empty else None for empty in (settings.start, settings.end)],
    )


def _would_stutter(context: Context) -> bool:
    """Return whether a transform or playback is running, and reading the selection is slow enough to disturb it."""
    if _cache(context).read_seconds <= _MAX_UNNOTICED_SECONDS:
        return False
    windows = context.window_manager.windows
    if any(op.bl_idname.startswith("TRANSFORM_OT") for window in windows for op in window.modal_operators):
        return True
    return any(window.screen.is_animation_playing for window in windows)


def _must_postpone_reading(context: Context) -> bool:
    # Reading an edit mesh can move its data in memory, under an operator that is working on it.
    return is_edit_tool_running(context) or _would_stutter(context)


def _read_outlines(context: Context) -> list[Outline]:
    """Return the outlines of what Rotate or Make Copies would move."""
    try:
        joint = selected_joint(context)
        if joint and not _shows_copies(context):
            return joint.solids(context)
        update_transforms(context, ends_of(context))
        if context.mode not in KINDS:
            return []
        outlines = solids(context, _falloff(context))
    except Refusal:
        # There is no ghost then. Pressing Rotate gives the reason.
        return []
    if _shows_copies(context):
        upright = settings_of(context).upright
        return [replace(outline, cloud=replace(outline.cloud, upright=upright)) for outline in outlines]
    return outlines


def _fill(context: Context, cache: _Cache) -> None:
    """Read the selection into the cache, and time the reading."""
    started_at = time.perf_counter()
    cache.needs_reading = False
    _reading[:] = [cache]
    try:
        cache.outlines = _read_outlines(context)
    finally:
        cache.outlines_key = _outlines_key(context)
        _reading.clear()
    cache.read_seconds = time.perf_counter() - started_at


def _read_selections() -> float | None:
    """Fill the caches that need it. As a timer, return the seconds until the next call, or None to stop."""
    context = bpy.context
    must_retry = False
    open_viewports = {area.as_pointer(): (window, area) for window, area in viewports(context)}
    for address, cache in list(_caches.items()):
        if address not in open_viewports:
            del _caches[address]
        elif cache.needs_reading and not gesture_views:
            window, area = open_viewports[address]
            with context.temp_override(window=window, area=area):
                if _must_postpone_reading(context):
                    must_retry = True
                    continue
                _fill(context, cache)
            area.tag_redraw()
    return _RETRY_SECONDS if must_retry else None


def _outlines(context: Context) -> list[Outline]:
    """Return the cached outlines at once, and start the timer that reads them again if they are out of date."""
    cache = _cache(context)
    if cache.outlines_key != _outlines_key(context):
        if cache.outlines and _must_postpone_reading(context):
            cache.outlines = []
        cache.needs_reading = True
        if not bpy.app.timers.is_registered(_read_selections):
            # A slow reading is repeated less often, so that a heavy scene stays responsive.
            delay = min(3 * cache.read_seconds, _MAX_DELAY_SECONDS)
            bpy.app.timers.register(_read_selections, first_interval=delay)
    return cache.outlines


def note_drawing(context: Context, *, with_tab: bool) -> None:
    """Record whether the add-on's tab was open when this viewport was drawn."""
    _cache(context).drawn_with_tab = with_tab


def note_open_tab(context: Context) -> None:
    """Redraw the viewport if the tab has just been opened, since Blender then redraws only the sidebar."""
    if not _cache(context).drawn_with_tab:
        note_drawing(context, with_tab=True)
        for region in context.area.regions:
            if region.type == "WINDOW":
                region.tag_redraw()


def dial_centre(context: Context, axis: Axis) -> Floats:
    """Return the point on the axis that is nearest to the middle of the selection."""
    outlines = gesture_views[0].outlines if gesture_views_in(context) else _outlines(context)
    return project_onto_axis(axis, centre_of(axis, outlines))


def is_at_limit(context: Context) -> bool:
    """Return whether a limit has shortened the turn that `current` last returned."""
    return _cache(context).is_at_limit


def is_slide(context: Context) -> bool:
    """Return whether the turn that `current` last returned is a slide, which may be of length 0."""
    return _cache(context).is_slide


def _is_set_to_slide(context: Context) -> bool:
    """Return whether the running operator is sliding, or else whether a slider is selected."""
    if gesture_views_in(context):
        return gesture_views[0].slides
    joint = selected_joint(context)
    return joint is not None and joint.is_slider


def _within_limits(context: Context, request: _Request) -> _Request:
    """Return the request with its turn shortened to what the selected joint allows."""
    joint = selected_joint(context)
    if joint is None:
        return request
    try:
        chain = Transmission(joint)
    except Refusal:
        # Pressing Rotate gives the reason.
        return request
    allowed = chain.allowed(request.turn)
    is_at_limit = joint.type.amount_of(allowed) != joint.type.amount_of(request.turn)
    return request._replace(turn=allowed, is_at_limit=is_at_limit)


def _request_of_operator(context: Context) -> _Request | None:
    shown = gesture_views[0]
    if shown.turn is None:
        return None
    if shown.ghost:
        # A ghost goes ahead of a part that has not moved yet, so no limit has been applied.
        return _within_limits(context, _Request(shown.turn, shown.outlines))
    return _Request(shown.turn, shown.outlines, shown.is_held, copies=0)


def _request_of_panel(context: Context) -> _Request | None:
    settings = settings_of(context)
    outlines = _outlines(context)
    shows_copies = _shows_copies(context)
    try:
        axis = axis_as_drawn(context) if shows_copies else displayed_axis(context)
        turn = panel_turn(context, axis)
    except Refusal:
        return None
    request = _Request(turn, outlines)
    if not shows_copies:
        request = _within_limits(context, request)
    # After its last step, the composed method looks like any other.
    if settings.method == "COMPOSED" and settings.step < len(STEP_NAMES) - 1:
        return request._replace(step=settings.step)
    if shows_copies:
        copies = min(settings.count, MAX_COPIES)
        angle = step_angle(settings.spacing, copies, settings.angle)
        return request._replace(turn=Turn(turn.axis, angle, turn.method, turn.slide), copies=copies)
    return request


def _request(context: Context) -> _Request | None:
    """Return what to show for the running operator, or else the runner-up under the mouse, or else the panel."""
    if gesture_views_in(context):
        return _request_of_operator(context)
    if runner_up := hovered_joint(context):
        settings = settings_of(context)
        angle = 0.0
        if not runner_up.travel:
            angle = settings.angle or settings.angle_before_slide or _DEFAULT_PREVIEW_ANGLE
        return _Request(Turn(runner_up.axis, angle, slide=runner_up.travel), _outlines(context))
    return _request_of_panel(context)


def current(context: Context) -> tuple[Turn, Figure] | None:
    """Return the turn to show and its figure, which is the same object for as long as nothing has changed."""
    cache = _cache(context)
    request = _request(context)
    if request is None:
        return None
    turn, outlines, cache.is_at_limit, copies, step = request
    cache.is_slide = not turn.angle and (bool(turn.slide) or _is_set_to_slide(context))
    key = (turn.axis.start.tolist(), turn.axis.end.tolist(), turn.angle, turn.slide, copies, step, cache.is_slide)
    if key != cache.figure_key or outlines is not cache.figure_outlines:
        cache.figure_outlines = outlines
        cache.current = (turn, figure(turn, outlines, copies=copies, step=step, slides=cache.is_slide))
        cache.figure_key = key
    return cache.current


@persistent
def _invalidate_outlines(scene: Scene, depsgraph: Depsgraph) -> None:
    valid_caches = [cache for cache in _caches.values() if cache.outlines_key]
    if _reading or not valid_caches:
        return
    # A changed setting updates only the scene, and `_outlines_key` tells whether that matters.
    if any(not isinstance(update.id, Scene) for update in depsgraph.updates):
        for cache in valid_caches:
            cache.outlines_key = None


@persistent
def _clear_caches(*_: Any) -> None:
    _caches.clear()


def _handlers() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _invalidate_outlines),
        (handlers.load_post, _clear_caches),
        (handlers.undo_post, _clear_caches),
        (handlers.redo_post, _clear_caches),
    ]


def register() -> None:
    for event, handler in _handlers():
        event.append(handler)


def unregister() -> None:
    for event, handler in _handlers():
        event.remove(handler)
    if bpy.app.timers.is_registered(_read_selections):
        bpy.app.timers.unregister(_read_selections)
    _clear_caches()
