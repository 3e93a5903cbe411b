"""Get up-to-date world matrices, also for disabled and excluded objects, which Blender does not evaluate."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, LayerCollection, Object

from ...core.arrays import Floats
from .arrays import floats
from .checks import is_local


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
    if obj.visible_get() or (has_independent_transform(obj) and obj.type == "EMPTY"):
        return False
    return obj.hide_viewport or not is_enabled_under(context.view_layer.layer_collection, obj)


def _depend_on(probe: Object, obj: Object) -> None:
    """Make the probe depend on the object's world matrix, and on the matrix of each of its bones."""
    bone_names = obj.pose.bones.keys() if obj.pose else []
    for bone_name in ("", *bone_names):
        constraint: Any = probe.constraints.new("COPY_LOCATION")
        # With the default name taken, Blender would search ever longer for a free one.
        constraint.name = str(len(probe.constraints))
        constraint.target = obj
        constraint.subtarget = bone_name


def _skipped_animated_objects(context: Context) -> set[Object]:
    """Return the objects with keys or drivers that are not in the dependency graph."""
    depsgraph = context.evaluated_depsgraph_get()
    return {obj for obj in bpy.data.objects if obj.animation_data and not obj.evaluated_get(depsgraph).is_evaluated}


@contextmanager
def evaluating(context: Context, objects: Iterable[Object]) -> Iterator[None]:
    """Have Blender evaluate these objects, now and on each frame change, even if they are disabled or excluded."""
    context.view_layer.update()
    stale = [obj for obj in objects if is_stale(context, obj)]
    # The temporary object below cannot be added to a linked scene.
    if not stale or not is_local(context.scene):
        yield
        return
    skipped = _skipped_animated_objects(context)
    # Blender evaluates whatever a visible object depends on, so a temporary one is made to depend on the stale objects.
    probe = bpy.data.objects.new("Arbitrary Axis Probe", None)
    try:
        for obj in stale:
            _depend_on(probe, obj)
        context.scene.collection.objects.link(probe)
        # An object that enters the dependency graph keeps the values of the frame on which it was last evaluated.
        for obj in skipped - _skipped_animated_objects(context):
            obj.update_tag(refresh={"TIME"})
        context.view_layer.update()
        yield
    finally:
        bpy.data.objects.remove(probe)
        context.view_layer.update()


def update_transforms(context: Context, objects: Iterable[Object]) -> None:
    """Update the world matrices and poses of these objects, even disabled ones. Do not call this while drawing."""
    with evaluating(context, objects):
        pass


def world_position(obj: Object) -> Floats:
    """Return the object's origin in world space, with more precision than `matrix_world` where possible."""
    if has_independent_transform(obj):
        # Far from the world origin, an axis empty keeps the digits that float32 loses in its delta location.
        return floats(obj.location) + floats(obj.delta_location)
    return floats(obj.matrix_world.translation)
