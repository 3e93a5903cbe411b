"""Blender's vectors, matrices and collections as NumPy arrays."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats


def floats(values: Any) -> Floats:
    return np.array(values, np.float64)


def rows(vectors: Iterable[Any], width: int = 3) -> Floats:
    """Vectors as an (N, width) array. Slicing each is several times faster than letting NumPy iterate it."""
    return np.fromiter(chain.from_iterable(vector[:] for vector in vectors), np.float64).reshape(-1, width)


def column(collection: Any, name: str, width: int = 3, dtype: Any = np.float32) -> Any:
    """One property of every item of a Blender collection, read in bulk."""
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def as_matrix(array: Floats) -> Matrix:
    return Matrix(array.tolist())
