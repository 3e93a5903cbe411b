"""Keeping the hinges of the open file sound, and bringing those of earlier releases up to date.

Only numbers are kept between calls. In a file without hinges, an update costs two comparisons.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Object, Scene

from ..settings import record_of
from .bones.armatures import hinge_bones
from .empties import mending
from .empties.building import has_role, spare_no_more
from .limits import renew_stop
from .modifier import node_group


@dataclass
class _Known:
    counts: tuple[int, int] | None = None  # of objects and node groups, when the file was last looked through
    # Objects are known by `session_uid`.
    hinges: set[int] = field(default_factory=set)
    armatures: set[int] = field(default_factory=set)


_known = _Known()


def look_again() -> None:
    _known.counts = None


def _look_through() -> None:
    local = [obj for obj in bpy.data.objects if obj.type in ("EMPTY", "ARMATURE") and not obj.library]
    hinges = [obj for obj in local if obj.is_property_set("arbitrary_axis") and has_role(obj, "HINGE")]
    for hinge in hinges:
        record = record_of(hinge)
        # Appending a hinge would bring along whatever it points at.
        if record.start or record.end:
            spare_no_more((record.start, record.end))
            record.start = record.end = None
            # Blender 5 reads a file of Blender 4 into two places, and leaves a copy among the custom properties.
            for name in ("start", "end"):
                hinge.get("arbitrary_axis", {}).pop(name, None)
    node_group.upgrade()
    _known.hinges = {obj.session_uid for obj in hinges}
    _known.armatures = {obj.session_uid for obj in local if hinge_bones(obj)}
    _known.counts = len(bpy.data.objects), len(bpy.data.node_groups)


@persistent
def _before_update(*_: Any) -> None:
    # Changing data under a render, which has a thread of its own, can crash Blender.
    if bpy.app.is_job_running("RENDER"):
        return
    if _known.counts != (len(bpy.data.objects), len(bpy.data.node_groups)):
        _look_through()
    numbers = _known.hinges | _known.armatures
    found = [obj for obj in bpy.data.objects if obj.session_uid in numbers] if numbers else []
    mending.mend_after_apply([obj for obj in found if mending.may_be_applied(obj)])
    for obj in found:
        for owner in hinge_bones(obj) if obj.pose else (obj,):
            renew_stop(owner)


def _remember(objects: Iterable[Any]) -> None:
    parts = []
    for obj in objects:
        if obj.session_uid in _known.hinges:
            mending.remember(obj)
        if obj.parent and obj.parent.session_uid in _known.hinges:
            parts.append(obj)
    for obj in parts:
        mending.remember_part(obj)


@persistent
def _after_update(_scene: Scene, depsgraph: Any) -> None:
    # A render has a graph of its own, and runs this in another thread.
    if _known.hinges and depsgraph and depsgraph.mode == "VIEWPORT":
        _remember(update.id.original for update in depsgraph.updates if isinstance(update.id, Object))


def _remember_all() -> None:
    if _known.hinges and bpy.context.view_layer:
        bpy.context.view_layer.update()
        _remember(bpy.context.view_layer.objects)


@persistent
def _start_anew(*_: Any) -> None:
    mending.remembered.clear()
    _look_through()
    damaged = {number for number, _ in mending.mended}
    for obj in bpy.data.objects if damaged else ():
        if obj.session_uid in damaged:
            mending.recall(obj)
    _before_update()
    # Blender first evaluates a file without telling the handlers. With a window, other add-ons may not be ready for it.
    if bpy.app.background:
        _remember_all()
    elif not bpy.app.timers.is_registered(_remember_all):
        bpy.app.timers.register(_remember_all)


def _handlers() -> list[tuple[list[Any], Any]]:
    events = bpy.app.handlers
    return [
        *((event, _before_update) for event in (events.depsgraph_update_pre, events.save_pre)),
        *((event, _after_update) for event in (events.depsgraph_update_post, events.frame_change_post)),
        *((event, _start_anew) for event in (events.load_post, events.undo_post, events.redo_post)),
    ]


def register() -> None:
    look_again()
    for event, handler in _handlers():
        event.append(handler)


def unregister() -> None:
    for event, handler in _handlers():
        event.remove(handler)
    if bpy.app.timers.is_registered(_remember_all):
        bpy.app.timers.unregister(_remember_all)
    mending.mended.clear()
    mending.remembered.clear()
