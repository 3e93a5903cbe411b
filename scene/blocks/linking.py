"""Putting new objects where the user expects them."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Collection, Context, Object

from ..settings import record_of


def collections_for(context: Context, obj: Object) -> list[Collection]:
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
        for obj in set(objects).intersection(context.view_layer.objects):
            obj.local_view_set(space, True)


def new_empty(context: Context, name: str, role: str, homes: Iterable[Collection]) -> Object:
    empty = bpy.data.objects.new(name, None)
    record_of(empty).role, record_of(empty).made_as = role, empty.name
    for home in homes:
        home.objects.link(empty)
    add_to_local_view(context, [empty])
    return empty


def select_only(context: Context, objects: Sequence[Object]) -> None:
    """Those of them that are visible. The last becomes active."""
    context.view_layer.update()
    for obj in context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        if obj.visible_get():
            obj.select_set(True)
            context.view_layer.objects.active = obj
