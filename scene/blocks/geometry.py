"""Moving the geometry of any kind of object data, and putting it back bit for bit."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, inverse, transform
from .arrays import as_matrix, read_array


def _fields(data: Any) -> Iterator[tuple[Any, str, int]]:
    """The collections that hold the data's positions, each with its property and that one's width."""
    if isinstance(data, bpy.types.Mesh):
        yield data.vertices, "co", 3
    elif isinstance(data, bpy.types.Lattice):
        yield data.points, "co_deform", 3
    elif isinstance(data, bpy.types.MetaBall):
        yield from ((data.elements, name, width) for name, width in (("co", 3), ("rotation", 4), ("radius", 1)))
    for spline in getattr(data, "splines", ()):
        yield from ((spline.bezier_points, name, 3) for name in ("co", "handle_left", "handle_right"))
        yield spline.points, "co", 4
    if isinstance(data, bpy.types.Mesh | bpy.types.Lattice) and data.shape_keys:
        yield from ((key.data, "co", 3) for key in data.shape_keys.key_blocks)
    if not hasattr(data, "transform"):
        frames = [frame for layer in getattr(data, "layers", ()) for frame in layer.frames]
        # Before Blender 4.3, Grease Pencil has strokes and no drawings.
        yield from ((stroke.points, "co", 3) for frame in frames for stroke in getattr(frame, "strokes", ()))
        for holder in {data, *(getattr(frame, "drawing", None) for frame in frames)}:
            attributes = getattr(holder, "attributes", {})
            yield from (
                (attributes[name].data, "vector", 3)
                for name in ("position", "handle_left", "handle_right")
                if name in attributes
            )


def has_geometry(obj: Object) -> bool:
    """Whether the object has points that can be moved against its origin. A text or a camera has none."""
    return obj.data is not None and obj.type != "FONT" and (obj.type == "ARMATURE" or any(_fields(obj.data)))


class Geometry:
    """Object data as it was when this was made."""

    def __init__(self, data: Any) -> None:
        self._data, self._applied = data, np.eye(4)
        self._start = [(items, name, read_array(items, name, width)) for items, name, width in _fields(data)]

    def place(self, matrix: Floats) -> None:
        """Move it by a matrix, from its starting state."""
        self.restore()
        if hasattr(self._data, "transform"):
            self._transform(matrix)
        else:
            for items, name, values in self._start:
                items.foreach_set(name, transform(matrix, values).astype(np.float32).ravel())
        self._applied = matrix

    def restore(self) -> None:
        # Bones, and the shape keys of curves, can only be moved back.
        if hasattr(self._data, "transform") and not np.array_equal(self._applied, np.eye(4)):
            self._transform(inverse(self._applied))
        for items, name, values in self._start:
            items.foreach_set(name, values.ravel())
        self._applied = np.eye(4)
        self._data.update_tag()

    def _transform(self, matrix: Floats) -> None:
        self._data.transform(as_matrix(matrix), **({"shape_keys": True} if hasattr(self._data, "shape_keys") else {}))
