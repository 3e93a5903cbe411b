"""Connects the upkeep of rigs to Blender's events: updates, frame changes, loading, appending, saving and undo."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Depsgraph, Object, Scene

from ..base.names import JOINT_ROLE
from ..migrate import migrate_node_groups, migrate_scenes
from .during_export import watch_exporters
from .inspection import (
    cached_role,
    catch_up,
    catch_up_after_render,
    inspect_objects,
    is_rendering,
    objects_by_uid,
    update_rigs,
)
from .state import state


def _animates_a_limit(action: Any) -> bool:
    """Return whether the action has a curve on a constraint, or on a copy of a limit."""
    # From Blender 4.4 on, an action keeps its curves in layers, strips and channel bags.
    bags = [bag for layer in getattr(action, "layers", ()) for strip in layer.strips for bag in strip.channelbags]
    paths = (curve.data_path for holder in bags or [action] for curve in getattr(holder, "fcurves", ()))
    return any("constraints[" in path or "arbitrary_axis_" in path for path in paths)


def _migrate_scenes() -> None:
    migrate_scenes(bpy.data.scenes)
    state.scene_count = len(bpy.data.scenes)


def _after_evaluation(depsgraph: Any, *, is_edit: bool) -> None:
    # A render has a dependency graph of its own, and calls the handlers from another thread.
    if not depsgraph or depsgraph.mode != "VIEWPORT":
        return
    if state.journal.pending:
        catch_up()
    blocks = [update.id for update in depsgraph.updates]
    objects: Any = (block.original for block in blocks if isinstance(block, Object))
    inspect_objects(objects, is_edit=is_edit)
    # The summaries of the rigs do not cover keys, so an edited action is looked at by itself.
    if is_edit and state.summaries:
        actions = [block.original for block in blocks if isinstance(block, Action)]
        if any(_animates_a_limit(action) for action in actions):
            update_rigs(obj for obj in bpy.data.objects if obj.animation_data)
    if state.node_group_count != len(bpy.data.node_groups) and not is_rendering():
        migrate_node_groups()
        state.node_group_count = len(bpy.data.node_groups)
    # Blender 4.2 reports an appended scene in no other way.
    if state.scene_count != len(bpy.data.scenes) and not is_rendering():
        _migrate_scenes()


def _inspect_scenes(scenes: Iterable[Scene]) -> None:
    """Look at every object of the scenes. Blender calls no handler when it first evaluates a scene."""
    for scene in scenes:
        migrate_scenes([scene])
        if any(cached_role(obj) == JOINT_ROLE for obj in scene.objects):
            # Objects have no valid world matrix before that first evaluation.
            for layer in scene.view_layers:
                layer.update()
        inspect_objects(scene.objects)


def _inspect_file() -> None:
    _inspect_scenes(bpy.data.scenes)


def _update_file() -> None:
    """Start afresh with data that Blender has just read from a file or from an undo step."""
    state.forget_objects()
    if is_rendering():
        catch_up_after_render()
        return
    migrate_node_groups()
    _migrate_scenes()
    update_rigs(bpy.data.objects)


@persistent
def _before_evaluation(*_: Any) -> None:
    if not is_rendering():
        watch_exporters(state)


@persistent
def _after_update(_scene: Scene, depsgraph: Depsgraph) -> None:
    _after_evaluation(depsgraph, is_edit=True)


@persistent
def _after_frame_change(_scene: Scene, depsgraph: Depsgraph) -> None:
    if not state.is_paused:
        _after_evaluation(depsgraph, is_edit=False)


@persistent
def _after_load(*_: Any) -> None:
    state.journal.clear()
    _update_file()
    if bpy.app.background:
        _inspect_file()
    elif not bpy.app.timers.is_registered(_inspect_file):
        # With a window, other add-ons may not be ready for an evaluation yet.
        bpy.app.timers.register(_inspect_file)


@persistent
def _after_import(imported: Any) -> None:
    """Migrate appended rigs at once, since those that are disabled in viewports are evaluated only by a render."""
    _migrate_scenes()
    update_rigs(item.id for item in imported.import_items if isinstance(item.id, Object))


@persistent
def _after_undo(*_: Any) -> None:
    state.journal.replay(objects_by_uid())
    _update_file()
    _inspect_file()


@persistent
def _before_save(*_: Any) -> None:
    if not is_rendering():
        update_rigs(bpy.data.objects, for_overrides=True)


@contextmanager
def ignoring_frame_changes() -> Iterator[None]:
    """Spare the handlers' cost while an operator steps through the frames. Afterwards every rig is looked at once."""
    state.is_paused = True
    try:
        yield
    finally:
        state.is_paused = False
        inspect_objects(bpy.context.scene.objects)


def _handlers() -> list[tuple[list[Any], Any]]:
    """Return each of Blender's lists of handlers, with the function that belongs in it."""
    events: Any = bpy.app.handlers
    handlers = [
        (events.depsgraph_update_pre, _before_evaluation),
        (events.depsgraph_update_post, _after_update),
        (events.frame_change_pre, _before_evaluation),
        (events.frame_change_post, _after_frame_change),
        (events.save_pre, _before_save),
        (events.load_post, _after_load),
        (events.undo_post, _after_undo),
        (events.redo_post, _after_undo),
    ]
    # Blender 4.2 lacks this event.
    if hasattr(events, "blend_import_post"):
        handlers.append((events.blend_import_post, _after_import))
    return handlers


def register_handlers() -> None:
    """Add the handlers to Blender, and look at the rigs of the file that is open."""
    for event, handler in _handlers():
        event.append(handler)
    if hasattr(bpy.data, "scenes"):
        _inspect_file()
        return
    # While an add-on is being enabled, Blender hides the file, and only the scenes of its windows can be reached.
    _inspect_scenes({window.scene for window in getattr(bpy.context.window_manager, "windows", ())})
    bpy.app.timers.register(_inspect_file)


def unregister_handlers() -> None:
    """Remove the handlers and their timers, and forget all that they knew."""
    for event, handler in _handlers():
        event.remove(handler)
    for timer in (_inspect_file, catch_up):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
    state.journal.clear()
    state.forget_objects()
