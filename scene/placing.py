"""Placing the two empties without littering the scene or disturbing an axis that is in use."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Context, Object, Scene

from ..core import Axis
from .data import floats, is_free
from .ends import is_in_scene
from .settings import record_of, settings_of

_NAMES = ("Axis Start", "Axis End")


def _spare_empties(context: Context) -> list[Object]:
    """Empties made here that the user has not renamed or duplicated, and that nothing else has come to rely on."""
    scene = context.scene
    kept = {
        obj
        for other in bpy.data.scenes
        for axis in getattr(other, "arbitrary_axis").axes  # noqa: B009
        for obj in (axis.start, axis.end)
    }
    ours = [
        obj
        for obj in scene.objects
        if obj.type == "EMPTY"
        and record_of(obj).role == "END"
        and record_of(obj).made_as == obj.name
        and obj not in kept
        and is_free(obj)
        and not (obj.library or obj.override_library)
    ]
    users = bpy.data.user_map(subset=ours) if ours else {}
    return [
        obj
        for obj in ours
        if all(isinstance(user, Collection) or (isinstance(user, Scene) and user == scene) for user in users[obj])
    ]


def homes_of(context: Context, obj: Object) -> list[Collection]:
    """The collections that a new companion of the object goes into."""
    # Blender itself puts the copy of a rigid body into these.
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    physics = {group for world in worlds for group in (world.collection, world.constraints)}
    own = [home for home in obj.users_collection if not (home.library or home.override_library or home in physics)]
    return own or [context.scene.collection]


def add_to_local_view(context: Context, objects: Iterable[Object]) -> None:
    """New objects would otherwise be invisible to a user who is in Local View."""
    space: Any = context.space_data
    if getattr(space, "local_view", None):
        context.view_layer.update()
        for obj in objects:
            if obj.visible_get():
                obj.local_view_set(space, True)


def new_empty(context: Context, name: str, role: str, homes: Iterable[Collection]) -> Object:
    empty = bpy.data.objects.new(name, None)
    record_of(empty).role, record_of(empty).made_as = role, empty.name
    for home in homes:
        home.objects.link(empty)
    add_to_local_view(context, [empty])
    return empty


def place(context: Context, axis: Axis) -> None:
    """Make this the scene's axis, on spare empties if there are any."""
    settings, spare = settings_of(context), _spare_empties(context)
    # By name, so that the empty called Start is the start again after a flip.
    spare.sort(key=lambda obj: (obj not in (settings.start, settings.end), not obj.name.startswith(_NAMES[0])))
    ends = []
    for name, point in zip(_NAMES, (axis.start, axis.end), strict=True):
        empty = spare.pop(0) if spare else new_empty(context, name, "END", [context.scene.collection])
        empty.location = point.tolist()
        lost = point - floats(empty.location)
        empty.delta_location = np.where(np.abs(lost) > 1e-6, lost, 0.0).tolist()
        empty.empty_display_size = axis.length / 12
        ends.append(empty)
    use(context, *ends)


def use(context: Context, start: Object | None, end: Object | None) -> None:
    settings = settings_of(context)
    replaced = {settings.start, settings.end} - {start, end, None}
    settings.start, settings.end = start, end
    for obj in replaced:
        # Deleted in the viewport, and only our pointer kept it alive.
        if obj.users == 0 and not is_in_scene(context, obj):
            bpy.data.objects.remove(obj)
    context.view_layer.update()


def include_scene_in_undo(context: Context) -> None:
    """Let the coming undo step cover the scene and its objects, which in Edit Mode it does not.

    Blender stores the whole file ahead of an Edit Mode step when data-blocks have been added or removed.
    """
    if context.mode.startswith("EDIT"):
        bpy.data.texts.remove(bpy.data.texts.new("Arbitrary Axis"))
