"""The handlers that keep the open file's hinges sound, and bring those of earlier releases up to date.

An update costs a look at each object that Blender has evaluated anew, and none at the others. Only numbers are kept
between calls. What is written here, Blender evaluates in the second pass of the same update.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Object, Scene

from ...settings import record_of
from ..bones.armatures import joint_bones
from ..derived import clamp as stop
from ..derived.driver_order import BARRIER, order_drivers
from ..empties.building import protect_from_reuse
from ..empties.repair import renew_seals
from ..modifier import node_group
from . import after_apply as mending
from . import after_export as kept_values
from . import journal

# Seconds between looks at whether a render has ended.
_RENDER_POLL = 0.25
_NO_EVENT: list[Any] = []


@dataclass
class _Known:
    """Objects are known by `session_uid`."""

    node_groups: int = 0
    # The role of each empty that has been seen.
    roles: dict[int, str] = field(default_factory=dict)
    # For each hinge and armature, what its stops were last renewed from.
    summaries: dict[int, list[Any]] = field(default_factory=dict)


_known = _Known()


def _is_rendering() -> bool:
    """Changing data under a render, which has a thread of its own, can crash Blender."""
    return bpy.app.is_job_running("RENDER")


def _by_uid() -> dict[int, Object]:
    return {obj.session_uid: obj for obj in bpy.data.objects}


def _role(obj: Any) -> str:
    if (role := _known.roles.get(obj.session_uid)) is None:
        role = record_of(obj).role if obj.type == "EMPTY" and obj.is_property_set("arbitrary_axis") else "NONE"
        _known.roles[obj.session_uid] = role
    return role


def _let_go_of_the_ends(hinge: Object) -> None:
    """Appending a hinge of format 1 would bring along the empties that it points at."""
    record = record_of(hinge)
    if (record.start or record.end) and not hinge.library:
        protect_from_reuse((record.start, record.end))
        record.start = record.end = None
        # Blender 5 reads a file of Blender 4 into two places, and leaves a copy among the custom properties.
        for name in ("start", "end"):
            hinge.get("arbitrary_axis", {}).pop(name, None)


def _renew(obj: Any, *, always: bool = False, ahead: bool = False) -> None:
    """For a hinge of empties or an armature."""
    is_empty = obj.type == "EMPTY"
    owners = (obj,) if is_empty else obj.pose.bones if obj.pose else ()
    if (not always and stop.summary(obj, owners) == _known.summaries.get(obj.session_uid)) or obj.library:
        return
    if _is_rendering():
        _after_the_render()
        return
    if is_empty:
        _let_go_of_the_ends(obj)
    if hinges := owners if is_empty else joint_bones(obj):
        if not is_empty:
            kept_values.renew_seals(hinges)
        stop.renew_stops(obj, hinges, ahead=ahead)
    elif BARRIER in obj:
        order_drivers(obj)
    _known.summaries[obj.session_uid] = stop.summary(obj, owners)


def _renew_all(objects: Iterable[Object], *, ahead: bool = False) -> None:
    for obj in objects:
        if obj.type == "ARMATURE" or _role(obj) == "HINGE":
            _renew(obj, always=True, ahead=ahead)


def _look_at(objects: Iterable[Any], *, by_an_edit: bool = False) -> None:
    """Objects that have just been evaluated."""
    suspects, parts = [], []
    for obj in objects:
        parent = obj.parent
        role, above = _role(obj), _role(parent) if parent else "NONE"
        if above == "HINGE":
            parts.append(obj)
        if role == "HINGE":
            if above == "MOUNT" and mending.looks_untouched(obj, parent):
                mending.remember(obj, parent)
            elif above == "MOUNT":
                suspects.append(obj)
            _renew(obj)
        elif role == "NONE" and obj.type == "ARMATURE":
            if obj.pose and not _is_rendering():
                kept_values.look_at(obj, by_an_edit=by_an_edit)
            _renew(obj)
    if suspects:
        _mend(suspects)
    for obj in parts:
        mending.part_inverses[obj.session_uid] = obj.matrix_parent_inverse.copy()


def _mend(suspects: list[Any]) -> None:
    planned = {edit.uid for edits in journal.waiting for edit in edits}
    journal.waiting += mending.plans_for(obj for obj in suspects if obj.session_uid not in planned)
    planned = {edit.uid for edits in journal.waiting for edit in edits}
    for hinge in (obj for obj in suspects if obj.session_uid not in planned):
        if not _is_rendering():
            renew_seals(hinge, hinge.parent)
        if mending.is_sound(hinge):
            mending.remember(hinge, hinge.parent)
    if journal.waiting and _is_rendering():
        _after_the_render()
    elif journal.waiting:
        journal.write_waiting(_by_uid())


def _catch_up() -> float | None:
    if _is_rendering():
        return _RENDER_POLL
    journal.write_waiting(_by_uid())
    _renew_all(bpy.data.objects)
    return None


def _after_the_render() -> None:
    if not bpy.app.timers.is_registered(_catch_up):
        bpy.app.timers.register(_catch_up, first_interval=_RENDER_POLL)


def _animates_a_limit(action: Any) -> bool:
    bags = [bag for layer in getattr(action, "layers", ()) for strip in layer.strips for bag in strip.channelbags]
    curves = (curve for holder in bags or [action] for curve in getattr(holder, "fcurves", ()))
    return any("constraints[" in curve.data_path or "arbitrary_axis_" in curve.data_path for curve in curves)


def _on_evaluated(depsgraph: Any, *, by_an_edit: bool) -> None:
    # A render has a graph of its own, and runs this in another thread.
    if not depsgraph or depsgraph.mode != "VIEWPORT":
        return
    if journal.waiting:
        _catch_up()
    blocks = [update.id for update in depsgraph.updates]
    _look_at((block.original for block in blocks if isinstance(block, Object)), by_an_edit=by_an_edit)
    if by_an_edit and _known.summaries:
        actions = [block.original for block in blocks if isinstance(block, Action)]
        if any(map(_animates_a_limit, actions)):
            _renew_all(obj for obj in bpy.data.objects if obj.animation_data)
    if _known.node_groups != len(bpy.data.node_groups) and not _is_rendering():
        node_group.upgrade()
        _known.node_groups = len(bpy.data.node_groups)


@persistent
def _after_update(_scene: Scene, depsgraph: Any) -> None:
    _on_evaluated(depsgraph, by_an_edit=True)


@persistent
def _after_frame(_scene: Scene, depsgraph: Any) -> None:
    _on_evaluated(depsgraph, by_an_edit=False)


def _look_through(scenes: Iterable[Any]) -> None:
    """Blender first evaluates a scene without telling the handlers, and until then its objects are nowhere."""
    for scene in scenes:
        if any(_role(obj) == "HINGE" for obj in scene.objects):
            for layer in scene.view_layers:
                layer.update()
        _look_at(scene.objects)


def _look_through_the_file() -> None:
    _look_through(bpy.data.scenes)


def _bring_up_to_date() -> None:
    _known.roles.clear()
    _known.summaries.clear()
    mending.remembered.clear()
    mending.part_inverses.clear()
    kept_values.forget()
    if _is_rendering():
        _after_the_render()
        return
    node_group.upgrade()
    _renew_all(bpy.data.objects)


@persistent
def _after_load(*_: Any) -> None:
    journal.forget()
    _bring_up_to_date()
    # With a window, other add-ons may not be ready for an evaluation yet.
    if bpy.app.background:
        _look_through_the_file()
    elif not bpy.app.timers.is_registered(_look_through_the_file):
        bpy.app.timers.register(_look_through_the_file)


@persistent
def _after_undo(*_: Any) -> None:
    journal.after_undo(_by_uid())
    _bring_up_to_date()
    _look_through_the_file()


@persistent
def _before_save(*_: Any) -> None:
    if not _is_rendering():
        _renew_all(bpy.data.objects, ahead=True)


@persistent
def _after_import(imported: Any) -> None:
    """Migrate appended rigs at once, since those that are disabled in viewports are evaluated only by a render."""
    _renew_all(item.id for item in imported.import_items if isinstance(item.id, Object))


def _handlers() -> list[tuple[list[Any], Any]]:
    events = bpy.app.handlers
    return [
        # Blender 4.2 lacks this event.
        (getattr(events, "blend_import_post", _NO_EVENT), _after_import),
        (events.depsgraph_update_post, _after_update),
        (events.frame_change_post, _after_frame),
        (events.save_pre, _before_save),
        (events.load_post, _after_load),
        (events.undo_post, _after_undo),
        (events.redo_post, _after_undo),
    ]


def register_handlers() -> None:
    for event, handler in _handlers():
        event.append(handler)
    if hasattr(bpy.data, "scenes"):
        _look_through_the_file()
        return
    # While an add-on is being enabled, Blender hides the file but for its windows.
    _look_through({window.scene for window in getattr(bpy.context.window_manager, "windows", ())})
    bpy.app.timers.register(_look_through_the_file)


def unregister_handlers() -> None:
    for event, handler in _handlers():
        event.remove(handler)
    for timer in (_look_through_the_file, _catch_up):
        if bpy.app.timers.is_registered(timer):
            bpy.app.timers.unregister(timer)
    journal.forget()
    kept_values.forget()
    for kept in (_known.roles, _known.summaries, mending.remembered, mending.part_inverses):
        kept.clear()
