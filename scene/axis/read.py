"""Reading the axis from its two empties."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.refusal import Refusal, Text
from ..blocks.evaluation import is_in_scene, update_transforms, world_position
from ..settings import settings_of
from ..values import MAX_MAGNITUDE


def ends_of(context: Context) -> tuple[Object, Object]:
    settings: Any = settings_of(context)
    if not (settings.start or settings.end):
        raise Refusal("There is no axis yet: use Pick Axis, or choose two empties")
    for name, obj in (("Start", settings.start), ("End", settings.end)):
        if obj is None:
            raise Refusal("The axis has no {name}: pick an empty for it", name=Text(name))
        if not is_in_scene(context, obj):
            raise Refusal(
                'The {name} empty "{other_name}" was deleted from this scene: pick another',
                name=Text(name),
                other_name=obj.name,
            )
    return settings.start, settings.end


def axis_through(start: Floats, end: Floats) -> Axis:
    if not (np.abs((start, end)) < MAX_MAGNITUDE).all():
        raise Refusal("Start or End is not at a finite position below 1e30: give it an ordinary location")
    # Ends that differ only by float32 rounding give a direction that is noise.
    if (np.abs(end - start) <= np.maximum(1.2e-7 * np.abs(start), 1e-9)).all():
        raise Refusal("Start and End are at the same place: move them apart")
    return Axis.through(start, end)


def axis_as_drawn(context: Context) -> Axis:
    """The axis as last evaluated. This changes nothing, so panels and the overlay may call it."""
    start, end = ends_of(context)
    return axis_through(world_position(start), world_position(end))


def current_axis(context: Context) -> Axis:
    update_transforms(context, ends_of(context))
    return axis_as_drawn(context)
