"""Reading the axis from its two empties."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, LayerCollection, Object

from ..core import Axis
from ..core.arrays import Floats, Refusal
from .data import floats, is_free
from .settings import settings_of


def is_in_scene(context: Context, obj: Object | None) -> bool:
    """False for an object deleted in the viewport, which a pointer of ours keeps alive."""
    return obj is not None and (obj.visible_get() or obj in context.scene.objects.values())


def _is_enabled_under(layer: LayerCollection, obj: Object) -> bool:
    if layer.exclude or layer.collection.hide_viewport:
        return False
    return obj.name in layer.collection.objects or any(_is_enabled_under(child, obj) for child in layer.children)


def is_stale(context: Context, obj: Object) -> bool:
    """Whether the object's position needs evaluating, and Blender does not do so because it is disabled or excluded."""
    if is_free(obj) or obj.visible_get():
        return False
    return obj.hide_viewport or not _is_enabled_under(context.view_layer.layer_collection, obj)


def refresh(context: Context, objects: Sequence[Object]) -> None:
    """Bring the positions of these objects up to date, even if they are disabled. Not for use while drawing."""
    context.view_layer.update()
    stale = [obj for obj in objects if is_stale(context, obj)]
    if not stale:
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


def position(obj: Object) -> Floats:
    # Summed in float64: far from the origin, the delta of an empty placed by the add-on holds the digits float32 lacks.
    return floats(obj.location) + floats(obj.delta_location) if is_free(obj) else floats(obj.matrix_world.translation)


def ends_of(context: Context) -> tuple[Object, Object]:
    settings: Any = settings_of(context)
    if not (settings.start or settings.end):
        raise Refusal("There is no axis yet: pick two empties, or use Set from Selection")
    for name, obj in (("Start", settings.start), ("End", settings.end)):
        if obj is None:
            raise Refusal(f"The axis has no {name}: pick an empty for it")
        if not is_in_scene(context, obj):
            raise Refusal(f'The {name} empty "{obj.name}" was deleted from this scene: pick another')
    return settings.start, settings.end


def axis_through(start: Floats, end: Floats) -> Axis:
    if not (np.abs((start, end)) < 1e30).all():
        raise Refusal("Start or End is not at a finite position: give it an ordinary location")
    # Ends that differ only by float32 rounding give a direction that is noise.
    if (np.abs(end - start) <= np.maximum(1.2e-7 * np.abs(start), 1e-9)).all():
        raise Refusal("Start and End are at the same place: move them apart")
    return Axis.through(start, end)


def axis_as_drawn(context: Context) -> Axis:
    """The axis as last evaluated. This changes nothing, so panels and the overlay may call it."""
    start, end = ends_of(context)
    return axis_through(position(start), position(end))


def current_axis(context: Context) -> Axis:
    refresh(context, ends_of(context))
    return axis_as_drawn(context)
