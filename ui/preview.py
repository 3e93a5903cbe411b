"""What the overlay and the dial show, kept until something that it depends on changes.

Drawing only compares a few settings. The selection is read in a timer, and only when a viewport has asked for it.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Scene

from ..core import Axis
from ..core.arrays import Floats
from ..core.axis import project_onto_axis
from ..core.interaction.figure import Figure, Outline, centre_of, figure
from ..core.refusal import Refusal
from ..core.turn import Turn
from ..scene.axis.read import axis_as_drawn, ends_of
from ..scene.axis.runners_up import hovered_joint
from ..scene.blocks.evaluation import update_transforms
from ..scene.copies.make import MAX_COPIES
from ..scene.edit_mesh.vertices import is_edit_tool_running
from ..scene.rigs import LeaderChain, displayed_axis, selected_joint
from ..scene.selection import KINDS, RIGID, Falloff, falloff_in_force, kind_of, solids
from ..scene.settings import settings_of
from ..scene.values import panel_turn, step_angle
from ..scene.visible.gesture_view import gesture_views, gesture_views_in
from ..scene.visible.viewport import viewports

# In radians, for the ghost of a runner-up while the panel's angle is 0.
_SHOWN_OPEN = math.radians(45)


@dataclass
class _Cache:
    outlines: list[Outline] = field(default_factory=list)
    read_for: object = None  # the settings that the outlines were read under, or None once the scene has changed
    is_asked_for: bool = False
    drawn_with_tab: bool = False
    read_seconds: float = 0.0
    is_held: bool = False
    slides: bool = False
    drawn_for: object = None
    drawn_from: Sequence[Outline] = ()
    drawn: tuple[Turn, Figure] | None = None


# By the address of a viewport, since each may show another scene or view. Python must not keep the viewport itself.
_caches: defaultdict[int, _Cache] = defaultdict(_Cache)
_reading: list[_Cache] = []


def _cache(context: Context) -> _Cache:
    return _caches[context.area.as_pointer()]


def _shows_copies(context: Context) -> bool:
    return settings_of(context).show_copies and context.mode in KINDS and kind_of(context).has_surfaces


def _falloff(context: Context) -> Falloff:
    return (
        RIGID
        if _shows_copies(context)
        else falloff_in_force(context, settings_of(context).falloff, context.space_data.region_3d)
    )  # pyright: ignore


def _circumstances(context: Context) -> object:
    selected = [obj.session_uid for obj in context.view_layer.objects.selected] if context.mode == "OBJECT" else None
    settings = settings_of(context)
    ends = [obj and obj.session_uid for obj in (settings.start, settings.end)]
    hinge, scene = selected_joint(context), context.scene
    subject = context.mode, selected, hinge and hinge.owner.name, _shows_copies(context), settings.upright
    tools = scene.tool_settings
    only = tools.use_transform_data_origin, tools.use_transform_pivot_point_align, tools.use_transform_skip_children
    return scene.session_uid, only, scene.frame_current, subject, _falloff(context), ends


def _would_stutter(context: Context) -> bool:
    """Whether things are on the move, and reading them takes long enough to be felt."""
    windows = context.window_manager.windows
    moving = (op.bl_idname.startswith("TRANSFORM_OT") for window in windows for op in window.modal_operators)
    playing = (window.screen.is_animation_playing for window in windows)
    return _cache(context).read_seconds > 0.03 and (any(moving) or any(playing))


def _read(context: Context) -> list[Outline]:
    try:
        if (hinge := selected_joint(context)) and not _shows_copies(context):
            return hinge.solids(context)
        update_transforms(context, ends_of(context))
        found = solids(context, _falloff(context)) if context.mode in KINDS else []
    except Refusal:
        # There is no ghost then. Pressing Rotate gives the reason.
        return []
    if _shows_copies(context):
        return [replace(one, cloud=replace(one.cloud, upright=settings_of(context).upright)) for one in found]
    return found


def _read_selections() -> float | None:
    context, waiting = bpy.context, False
    shown = {area.as_pointer(): (window, area) for window, area in viewports(context)}
    for address, cache in list(_caches.items()):
        if address not in shown:
            del _caches[address]
        elif cache.is_asked_for and not gesture_views:
            window, area = shown[address]
            with context.temp_override(window=window, area=area):
                # Reading an edit mesh can move its data in memory, under an operator that is working on it.
                if is_edit_tool_running(context) or _would_stutter(context):
                    waiting = True
                    continue
                began, cache.is_asked_for, _reading[:] = time.perf_counter(), False, [cache]
                try:
                    cache.outlines = _read(context)
                finally:
                    cache.read_for, _reading[:] = _circumstances(context), []
            cache.read_seconds = time.perf_counter() - began
            area.tag_redraw()
    return 0.1 if waiting else None


def _outlines(context: Context) -> list[Outline]:
    cache = _cache(context)
    if cache.read_for != _circumstances(context):
        if cache.outlines and (is_edit_tool_running(context) or _would_stutter(context)):
            cache.outlines = []
        cache.is_asked_for = True
        if not bpy.app.timers.is_registered(_read_selections):
            # The slower the reading, the less often, so that a heavy scene stays responsive.
            bpy.app.timers.register(_read_selections, first_interval=min(3 * cache.read_seconds, 0.5))
    return cache.outlines


def note_drawing(context: Context, *, with_tab: bool) -> None:
    _cache(context).drawn_with_tab = with_tab


def note_open_tab(context: Context) -> None:
    """Opening a tab redraws only the sidebar, which would leave the overlay waiting for the next change."""
    if not _cache(context).drawn_with_tab:
        note_drawing(context, with_tab=True)
        for region in context.area.regions:
            if region.type == "WINDOW":
                region.tag_redraw()


def dial_centre(context: Context, axis: Axis) -> Floats:
    shown = gesture_views[0].outlines if gesture_views_in(context) else _outlines(context)
    return project_onto_axis(axis, centre_of(axis, shown))


def _within_limits(context: Context, turn: Turn) -> tuple[Turn, bool]:
    hinge = selected_joint(context)
    if hinge is None:
        return turn, False
    try:
        drive = LeaderChain(hinge)
    except Refusal:
        # Pressing Rotate gives the reason.
        return turn, False
    allowed = drive.allowed(turn)
    return allowed, drive.amount_of(allowed) != drive.amount_of(turn)


def is_held(context: Context) -> bool:
    """Whether a limit has cut short the turn that `current` gave."""
    return _cache(context).is_held


def slides(context: Context) -> bool:
    """Whether the turn that `current` gave is a travel, which it can be at 0 too."""
    return _cache(context).slides


def _is_set_to_slide(context: Context) -> bool:
    if gesture_views_in(context):
        return gesture_views[0].slides
    hinge = selected_joint(context)
    return hinge is not None and hinge.is_slider


def current(context: Context) -> tuple[Turn, Figure] | None:
    """The turn to show and its figure, which is the same object for as long as nothing has changed."""
    settings = settings_of(context)
    cache, copies, step = _cache(context), 1, None
    if gesture_views_in(context):
        turn, shown, copies = gesture_views[0].turn, gesture_views[0].outlines, int(gesture_views[0].ghost)
        if turn is None:
            return None
        # A ghost goes ahead of a part that has not moved yet. A dragged part is within its limits already.
        turn, cache.is_held = _within_limits(context, turn) if copies else (turn, gesture_views[0].is_held)
    elif other := hovered_joint(context):
        angle = 0.0 if other.travel else settings.angle or settings.angle_before_slide or _SHOWN_OPEN
        turn, shown, cache.is_held = Turn(other.axis, angle, slide=other.travel), _outlines(context), False
    else:
        shown = _outlines(context)
        try:
            turn = panel_turn(context, axis_as_drawn(context) if _shows_copies(context) else displayed_axis(context))
        except Refusal:
            return None
        turn, cache.is_held = (turn, False) if _shows_copies(context) else _within_limits(context, turn)
        if settings.method == "COMPOSED" and settings.step < 7:
            step = settings.step
        elif _shows_copies(context):
            copies = min(settings.count, MAX_COPIES)
            turn = Turn(turn.axis, step_angle(settings.spacing, copies, settings.angle), turn.method, turn.slide)
    cache.slides = not turn.angle and (bool(turn.slide) or _is_set_to_slide(context))
    key = turn.axis.start.tolist(), turn.axis.end.tolist(), turn.angle, turn.slide, copies, step, cache.slides
    if key != cache.drawn_for or shown is not cache.drawn_from:
        cache.drawn_from = shown
        cache.drawn_for, cache.drawn = key, (turn, figure(turn, shown, copies=copies, step=step, slides=cache.slides))
    return cache.drawn


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    # A changed setting updates only the scene, and `_circumstances` tells whether that matters.
    read = [cache for cache in _caches.values() if cache.read_for]
    if read and not _reading and any(not isinstance(update.id, Scene) for update in depsgraph.updates):
        for cache in read:
            cache.read_for = None


@persistent
def _forget(*_: Any) -> None:
    _caches.clear()


def _handlers() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    forgetting = (handlers.load_post, handlers.undo_post, handlers.redo_post)
    return [(handlers.depsgraph_update_post, _on_update), *((event, _forget) for event in forgetting)]


def register() -> None:
    for event, handler in _handlers():
        event.append(handler)


def unregister() -> None:
    for event, handler in _handlers():
        event.remove(handler)
    if bpy.app.timers.is_registered(_read_selections):
        bpy.app.timers.unregister(_read_selections)
    _forget()
