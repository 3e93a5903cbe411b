"""Get up-to-date world matrices, also for disabled and excluded objects, which Blender does not evaluate."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Context, LayerCollection, Object

from ...core.arrays import Floats
from .arrays import floats


def has_independent_transform(obj: Object) -> bool:
    """Return whether the object has no parent, constraint or animation, so that its channels alone place it."""
    return not (obj.parent or obj.constraints or obj.animation_data)


def is_in_scene(context: Context, obj: Object | None) -> bool:
    """Return whether the object is in the scene. One that the user deleted lives on while a setting points at it."""
    return obj is not None and (obj.visible_get() or obj in context.scene.objects.values())


def is_enabled_under(layer: LayerCollection, obj: Object) -> bool:
    """Return whether the object can be reached from `layer` through collections that are not excluded or disabled."""
    if layer.exclude or layer.collection.hide_viewport:
        return False
    return obj.name in layer.collection.objects or any(is_enabled_under(child, obj) for child in layer.children)


def is_stale(context: Context, obj: Object) -> bool:
    """Return whether the object's position needs evaluating, but Blender skips it as disabled or excluded."""
    if has_independent_transform(obj) or obj.visible_get():
        return False
    return obj.hide_viewport or not is_enabled_under(context.view_layer.layer_collection, obj)


def update_transforms(context: Context, objects: Sequence[Object]) -> None:
    """Update the world matrices of these objects, even if they are disabled. Do not call this while drawing."""
    context.view_layer.update()
    stale = [obj for obj in objects if is_stale(context, obj)]
    # The temporary object below cannot be added to a linked scene.
    if not stale or context.scene.library or context.scene.override_library:
        return
    # Blender evaluates whatever a visible object depends on, so make one depend on the stale objects.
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
    """Return the object's origin in world space, with more precision than `matrix_world` where possible."""
    if has_independent_transform(obj):
        # Far from the world origin, an axis empty keeps the digits that float32 loses in its delta location.
        return floats(obj.location) + floats(obj.delta_location)
    return floats(obj.matrix_world.translation)
