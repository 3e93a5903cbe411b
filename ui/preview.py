"""What the overlay and the dial show, kept until something that it depends on changes.

Drawing only compares a few settings. The selection is read in a timer, and only when a viewport has asked for it.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Scene

from ..core import Axis
from ..core.arrays import Floats
from ..core.axis import feet
from ..core.interaction.figure import Figure, Outline, centre_of, figure
from ..core.refusal import Refusal
from ..core.turn import Turn
from ..scene.axis.read import axis_as_drawn, ends_of
from ..scene.blocks.evaluation import refresh
from ..scene.copies.make import MOST_COPIES
from ..scene.edit_mesh.vertices import is_editing_by_hand
from ..scene.rigs.active import axis_in_hand, hinge_in_hand
from ..scene.selection import KINDS, RIGID, Falloff, falloff_in_force, kind_of, solids
from ..scene.settings import settings_of
from ..scene.values import panel_turn, step_angle
from ..scene.visible.gesture_view import showing
from ..scene.visible.viewport import viewports


@dataclass
class _Cache:
    outlines: list[Outline] = field(default_factory=list)
    read_for: object = None  # the settings that the outlines were read under, or None once the scene has changed
    asked_by: int = 0  # the address of a viewport: Python must not keep the viewport itself
    reading: bool = False
    drawn_with_tab: set[int] = field(default_factory=set)  # the addresses of viewports
    read_seconds: float = 0.0
    drawn_for: object = None
    drawn_from: Sequence[Outline] = ()
    drawn: tuple[Turn, Figure] | None = None


cache = _Cache()


def _shows_copies(context: Context) -> bool:
    return settings_of(context).show_copies and context.mode in KINDS and kind_of(context).has_surfaces


def _falloff(context: Context) -> Falloff:
    return RIGID if _shows_copies(context) else falloff_in_force(context, settings_of(context).falloff)


def _circumstances(context: Context) -> object:
    selected = [obj.session_uid for obj in context.view_layer.objects.selected] if context.mode == "OBJECT" else None
    settings = settings_of(context)
    ends = [obj and obj.session_uid for obj in (settings.start, settings.end)]
    hinge, scene = hinge_in_hand(context), context.scene
    subject = context.mode, selected, hinge and hinge.owner.name, _shows_copies(context), settings.upright
    tools = scene.tool_settings
    only = tools.use_transform_data_origin, tools.use_transform_pivot_point_align, tools.use_transform_skip_children
    return scene.session_uid, only, scene.frame_current, subject, _falloff(context), ends


def _would_stutter(context: Context) -> bool:
    """Whether things are on the move, and reading them takes long enough to be felt."""
    windows = context.window_manager.windows
    moving = (op.bl_idname.startswith("TRANSFORM_OT") for window in windows for op in window.modal_operators)
    return cache.read_seconds > 0.03 and (any(moving) or any(window.screen.is_animation_playing for window in windows))


def _read_selection() -> float | None:
    context = bpy.context
    asking = next(((w, area) for w, area in viewports(context) if area.as_pointer() == cache.asked_by), None)
    if showing or asking is None:
        return None
    # Reading an edit mesh from Python can move its data in memory, under an operator that is working on it.
    if is_editing_by_hand(context) or _would_stutter(context):
        return 0.1
    began, cache.reading = time.perf_counter(), True
    with context.temp_override(window=asking[0], area=asking[1]):
        try:
            if (hinge := hinge_in_hand(context)) and not _shows_copies(context):
                cache.outlines = hinge.solids(context)
            else:
                refresh(context, ends_of(context))
                cache.outlines = solids(context, _falloff(context)) if context.mode in KINDS else []
            if _shows_copies(context):
                upright = settings_of(context).upright
                cache.outlines = [replace(one, cloud=replace(one.cloud, upright=upright)) for one in cache.outlines]
        except Refusal:
            # There is no ghost then. Pressing Rotate gives the reason.
            cache.outlines = []
        finally:
            cache.reading, cache.read_for = False, _circumstances(context)
    cache.read_seconds = time.perf_counter() - began
    for _, area in viewports(context):
        area.tag_redraw()
    return None


def _outlines(context: Context) -> list[Outline]:
    if cache.read_for != _circumstances(context):
        if cache.outlines and (is_editing_by_hand(context) or _would_stutter(context)):
            cache.outlines = []
        cache.asked_by = context.area.as_pointer()
        if not bpy.app.timers.is_registered(_read_selection):
            # The slower the reading, the less often, so that a heavy scene stays responsive.
            bpy.app.timers.register(_read_selection, first_interval=min(3 * cache.read_seconds, 0.5))
    return cache.outlines


def note_drawing(context: Context, *, with_tab: bool) -> None:
    (cache.drawn_with_tab.add if with_tab else cache.drawn_with_tab.discard)(context.area.as_pointer())


def note_open_tab(context: Context) -> None:
    """Opening a tab redraws only the sidebar, which would leave the overlay waiting for the next change."""
    if context.area.as_pointer() not in cache.drawn_with_tab:
        note_drawing(context, with_tab=True)
        for region in context.area.regions:
            if region.type == "WINDOW":
                region.tag_redraw()


def dial_centre(context: Context, axis: Axis) -> Floats:
    shown = showing[0].outlines if showing else _outlines(context)
    return feet(axis, centre_of(axis, shown))


def current(context: Context) -> tuple[Turn, Figure] | None:
    """The turn to show and its figure, which is the same object for as long as nothing has changed."""
    settings = settings_of(context)
    copies, step = 1, None
    if showing:
        turn, shown, copies = showing[0].turn, showing[0].outlines, int(showing[0].ghost)
        if turn is None:
            return None
    else:
        shown = _outlines(context)
        try:
            turn = panel_turn(context, axis_as_drawn(context) if _shows_copies(context) else axis_in_hand(context))
        except Refusal:
            return None
        if settings.method == "COMPOSED" and settings.step < 7:
            step = settings.step
        elif _shows_copies(context):
            copies = min(settings.count, MOST_COPIES)
            turn = Turn(turn.axis, step_angle(settings.spacing, copies, settings.angle), turn.method, turn.slide)
    key = turn.axis.start.tolist(), turn.axis.end.tolist(), turn.angle, turn.slide, copies, step
    if key != cache.drawn_for or shown is not cache.drawn_from:
        cache.drawn_from = shown
        cache.drawn_for, cache.drawn = key, (turn, figure(turn, shown, copies=copies, step=step))
    return cache.drawn


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    # A changed setting updates only the scene, and `_circumstances` tells whether that matters.
    if cache.read_for and not cache.reading and any(not isinstance(update.id, Scene) for update in depsgraph.updates):
        cache.read_for = None


@persistent
def _forget(*_: Any) -> None:
    cache.outlines, cache.read_for, cache.drawn_for, cache.drawn = [], None, None, None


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
    if bpy.app.timers.is_registered(_read_selection):
        bpy.app.timers.unregister(_read_selection)
    _forget()
