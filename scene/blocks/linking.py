"""Link and select new objects so that they appear where the user expects them."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Collection, Context, Object

from ..settings import record_of
from .checks import is_local


def collections_for_each(context: Context, objects: Iterable[Object]) -> dict[Object, list[Collection]]:
    """Return what `collections_for` gives for each object, in one walk over the file."""
    # Blender itself adds the copy of a rigid body to the collections of the rigid body world.
    worlds = [scene.rigidbody_world for scene in bpy.data.scenes if scene.rigidbody_world]
    physics_collections = {collection for world in worlds for collection in (world.collection, world.constraints)}
    editable: dict[Object, list[Collection]] = {obj: [] for obj in objects}
    for collection in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
        if is_local(collection) and collection not in physics_collections:
            for obj in editable.keys() & collection.objects.values():
                editable[obj].append(collection)
    return {obj: collections or [context.scene.collection] for obj, collections in editable.items()}


def collections_for(context: Context, obj: Object) -> list[Collection]:
    """Return the collections for a new object that belongs with `obj`: its editable ones, or else the scene's."""
    return collections_for_each(context, [obj])[obj]


def add_to_local_view(context: Context, objects: Iterable[Object]) -> None:
    """Show new objects in Local View if the viewport is in it. They would otherwise be invisible."""
    space: Any = context.space_data
    if getattr(space, "local_view", None):
        context.view_layer.update()
        for obj in set(objects).intersection(context.view_layer.objects):
            obj.local_view_set(space, True)


def new_empty(context: Context, name: str, role: str, collections: Iterable[Collection]) -> Object:
    """Return a new empty in the given collections, marked as made by the add-on for this role."""
    empty = bpy.data.objects.new(name, None)
    record = record_of(empty)
    record.role = role
    record.made_as = empty.name
    for collection in collections:
        collection.objects.link(empty)
    add_to_local_view(context, [empty])
    return empty


def select_only(context: Context, objects: Sequence[Object]) -> None:
    """Replace the selection by those of the objects that are visible, and make the last of them active."""
    context.view_layer.update()
    for obj in context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        if obj.visible_get():
            obj.select_set(True)
            context.view_layer.objects.active = obj
