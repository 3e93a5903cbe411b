"""The lines that an object remembers: the joint that it was pulled by, and the pivot that its origin was put on."""

from typing import Literal

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, inverse, transform
from ...core.mesh.triangles import bounds
from ..blocks.arrays import floats, stack_vectors
from ..blocks.checks import is_singular
from ..settings import record_of

Name = Literal["pulled", "pivot"]
# The share of a part's size by which float32 may leave what has not changed.
UNCHANGED_TOLERANCE = 1e-4


def _box_of(obj: Object) -> Floats:
    return bounds(stack_vectors(obj.bound_box)).ravel()


def store_line(obj: Object, name: Name, ends: Floats, *, is_slide: bool = False) -> None:
    """The ends are in world space. An object that cannot store them is left alone."""
    if not (obj.library or obj.override_library or is_singular(floats(obj.matrix_world))):
        line = getattr(record_of(obj), name)
        line.start, line.end = transform(inverse(floats(obj.matrix_world)), ends).tolist()
        line.is_slide, line.box = is_slide, _box_of(obj).tolist()


def stored_line_ends(obj: Object, name: Name) -> Floats | None:
    """In world space, unless the object's shape or origin has changed since."""
    if not obj.is_property_set("arbitrary_axis") or not record_of(obj).is_property_set(name):
        return None
    line, place = getattr(record_of(obj), name), floats(obj.matrix_world)
    is_same = np.abs(floats(line.box) - _box_of(obj)).max() <= UNCHANGED_TOLERANCE * np.abs(line.box).max()
    is_sound = is_same and line.start[:] != line.end[:] and not is_singular(place)
    return transform(place, stack_vectors((line.start, line.end))) if is_sound else None
