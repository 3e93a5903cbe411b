"""Whether Blender has worked out where an object is, and making it do so."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Context, LayerCollection, Object

from ...core.arrays import Floats
from .arrays import floats


def has_independent_transform(obj: Object) -> bool:
    """Whether the object's own channels alone decide where it is."""
    return not (obj.parent or obj.constraints or obj.animation_data)


def is_in_scene(context: Context, obj: Object | None) -> bool:
    """False for an object deleted in the viewport, which a pointer of ours keeps alive."""
    return obj is not None and (obj.visible_get() or obj in context.scene.objects.values())


def is_enabled_under(layer: LayerCollection, obj: Object) -> bool:
    if layer.exclude or layer.collection.hide_viewport:
        return False
    return obj.name in layer.collection.objects or any(is_enabled_under(child, obj) for child in layer.children)


def is_stale(context: Context, obj: Object) -> bool:
    """Whether the object's position needs evaluating, and Blender does not do so because it is disabled or excluded."""
    if has_independent_transform(obj) or obj.visible_get():
        return False
    return obj.hide_viewport or not is_enabled_under(context.view_layer.layer_collection, obj)


def update_transforms(context: Context, objects: Sequence[Object]) -> None:
    """Bring the positions of these objects up to date, even if they are disabled. Not for use while drawing."""
    context.view_layer.update()
    stale = [obj for obj in objects if is_stale(context, obj)]
    # Nothing can be added to a linked scene.
    if not stale or context.scene.library or context.scene.override_library:
        return
    # Blender does evaluate whatever a visible object depends on.
    probe = bpy.data.objects.new("Arbitrary Axis Probe", None)
    try:
        for obj in stale:
            constraint: Any = probe.constraints.new("COPY_LOCATION")
            constraint.target = obj
        context.scene.collection.objects.link(probe)
        context.view_layer.update()
    finally:
        bpy.data.objects.remove(probe)
    context.view_layer.update()


def world_position(obj: Object) -> Floats:
    # Summed in float64: far from the origin, the delta of an empty placed by the add-on holds the digits float32 lacks.
    return (
        floats(obj.location) + floats(obj.delta_location)
        if has_independent_transform(obj)
        else floats(obj.matrix_world.translation)
    )
