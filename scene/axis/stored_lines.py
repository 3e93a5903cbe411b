"""Store a line on an object, in its local space, so that Pull and Find Hinge can use it again.

An object has two such lines. "pulled" is the joint that it was last pulled by, and "pivot" is the axis that its
origin was put on. Each is stored with the object's bounding box, which shows later whether the line is out of date.
"""

from typing import Literal

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, inverse, transform
from ...core.mesh.triangles import bounds
from ..blocks.arrays import floats, stack_vectors
from ..blocks.checks import is_local, is_singular
from ..settings import record_of

LineName = Literal["pulled", "pivot"]
# Stored coordinates count as unchanged within this fraction of the part's size, which allows for float32.
UNCHANGED_TOLERANCE = 1e-4


def _local_box(obj: Object) -> Floats:
    """Return the lowest and highest corner of the object's bounding box as six numbers."""
    return bounds(stack_vectors(obj.bound_box)).ravel()


def store_line(obj: Object, name: LineName, ends: Floats, *, is_slide: bool = False, is_carried: bool = False) -> None:
    """Store a line with these (2, 3) ends in world space. Do nothing if the object is not local or is scaled to 0."""
    world_from_local = floats(obj.matrix_world)
    if not is_local(obj) or is_singular(world_from_local):
        return
    line = getattr(record_of(obj), name)
    line.start, line.end = transform(inverse(world_from_local), ends).tolist()
    line.is_slide = is_slide
    line.is_carried = is_carried
    line.box = _local_box(obj).tolist()


def stored_line_ends(obj: Object, name: LineName) -> Floats | None:
    """Return the line's (2, 3) ends in world space, or None if there is none or the shape or origin has changed."""
    if not obj.is_property_set("arbitrary_axis") or not record_of(obj).is_property_set(name):
        return None
    line = getattr(record_of(obj), name)
    world_from_local = floats(obj.matrix_world)
    box_change = np.abs(floats(line.box) - _local_box(obj)).max()
    is_unchanged = box_change <= UNCHANGED_TOLERANCE * np.abs(line.box).max()
    if not is_unchanged or line.start[:] == line.end[:] or is_singular(world_from_local):
        return None
    return transform(world_from_local, stack_vectors((line.start, line.end)))
