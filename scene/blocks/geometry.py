"""Transform the geometry of any kind of object data, and restore it bit for bit."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, inverse, transform
from .arrays import as_matrix, read_array

# A Blender collection, the name of a property of its items, and the number of floats in that property.
_Field = tuple[Any, str, int]


def _position_fields(data: Any) -> Iterator[_Field]:
    """Yield the properties that change when the object data is transformed."""
    if isinstance(data, bpy.types.Mesh):
        yield data.vertices, "co", 3
    elif isinstance(data, bpy.types.Lattice):
        yield data.points, "co_deform", 3
    elif isinstance(data, bpy.types.MetaBall):
        yield data.elements, "co", 3
        yield data.elements, "rotation", 4
        yield data.elements, "radius", 1
    for spline in getattr(data, "splines", ()):
        for name in ("co", "handle_left", "handle_right"):
            yield spline.bezier_points, name, 3
        yield spline.points, "co", 4
    if isinstance(data, bpy.types.Mesh | bpy.types.Lattice) and data.shape_keys:
        for key in data.shape_keys.key_blocks:
            yield key.data, "co", 3
    if not hasattr(data, "transform"):
        yield from _stroke_and_attribute_fields(data)


def _stroke_and_attribute_fields(data: Any) -> Iterator[_Field]:
    """Yield the positions of Grease Pencil, hair curves and point clouds, which have no `transform` method."""
    frames = [frame for layer in getattr(data, "layers", ()) for frame in layer.frames]
    # Before Blender 4.3, Grease Pencil has strokes and no drawings.
    for frame in frames:
        for stroke in getattr(frame, "strokes", ()):
            yield stroke.points, "co", 3
    drawings = [getattr(frame, "drawing", None) for frame in frames]
    for owner in {data, *drawings}:
        attributes = getattr(owner, "attributes", {})
        for name in ("position", "handle_left", "handle_right"):
            if name in attributes:
                yield attributes[name].data, "vector", 3


def has_geometry(obj: Object) -> bool:
    """Return whether the object has points that can move relative to its origin. A text or a camera has none."""
    if obj.data is None or obj.type == "FONT":
        return False
    return obj.type == "ARMATURE" or any(_position_fields(obj.data))


class Geometry:
    """Object data together with a snapshot of its starting positions."""

    def __init__(self, data: Any) -> None:
        self._data = data
        self._applied_matrix = np.eye(4)
        self._start = [(items, name, read_array(items, name, width)) for items, name, width in _position_fields(data)]

    def set_transform(self, matrix: Floats) -> None:
        """Transform the data by a matrix in local space, replacing any earlier transform."""
        self.restore()
        if hasattr(self._data, "transform"):
            self._transform(matrix)
        else:
            for items, name, values in self._start:
                items.foreach_set(name, transform(matrix, values).astype(np.float32).ravel())
        self._applied_matrix = matrix

    def restore(self) -> None:
        """Put the starting positions back."""
        # Bones and the shape keys of curves are not in the snapshot, so they can only be transformed back.
        if hasattr(self._data, "transform") and not np.array_equal(self._applied_matrix, np.eye(4)):
            self._transform(inverse(self._applied_matrix))
        for items, name, values in self._start:
            items.foreach_set(name, values.ravel())
        self._applied_matrix = np.eye(4)
        self._data.update_tag()

    def _transform(self, matrix: Floats) -> None:
        if hasattr(self._data, "shape_keys"):
            self._data.transform(as_matrix(matrix), shape_keys=True)
        else:
            self._data.transform(as_matrix(matrix))
