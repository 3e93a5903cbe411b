"""Read the scene's axis from its Start and End empties, and refuse if they do not define one."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.refusal import Refusal, Text
from ..blocks.evaluation import is_in_scene, update_transforms, world_position
from ..settings import settings_of
from ..values import MAX_MAGNITUDE

# One step of float32, as a fraction of the value. Ends that differ by no more give a direction that is noise.
_FLOAT32_STEP = 1.2e-7
# Near the world origin, the ends must still differ by more than this, in Blender units.
_MIN_END_DISTANCE = 1e-9


def ends_of(context: Context) -> tuple[Object, Object]:
    """Return the Start and End objects, or refuse if one is unset or deleted."""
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
    """Return the axis through two points in world space, or refuse if they coincide or are not finite."""
    if not (np.abs((start, end)) < MAX_MAGNITUDE).all():
        raise Refusal("Start or End is not at a finite position below 1e30: give it an ordinary location")
    rounding = np.maximum(_FLOAT32_STEP * np.abs(start), _MIN_END_DISTANCE)
    if (np.abs(end - start) <= rounding).all():
        raise Refusal("Start and End are at the same place: move them apart")
    return Axis.through(start, end)


def axis_as_drawn(context: Context) -> Axis:
    """Return the axis as Blender last evaluated it. This changes nothing, so panels and the overlay may call it."""
    start, end = ends_of(context)
    return axis_through(world_position(start), world_position(end))


def current_axis(context: Context) -> Axis:
    """Evaluate the two empties and return the axis. Do not call this while drawing."""
    update_transforms(context, ends_of(context))
    return axis_as_drawn(context)
