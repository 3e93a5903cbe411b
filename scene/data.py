"""Blender's vectors, matrices and collections as NumPy arrays, and checks that every kind of data needs."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from bpy.types import ID, Object
from mathutils import Matrix

from ..core.arrays import Floats, Refusal, require_ordinary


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


def is_flat(matrices: Floats) -> Any:
    """Whether a matrix, or each of a stack, squashes space so that it cannot be inverted."""
    linear = np.nan_to_num(matrices[..., :3, :3])
    volume = np.abs(np.linalg.det(linear))
    return ~np.isfinite(matrices).all(axis=(-2, -1)) | (volume <= 1e-7 * np.linalg.norm(linear, axis=-2).prod(axis=-1))


def invertible_world(obj: Object) -> Floats:
    world_from_local = floats(obj.matrix_world)
    require_ordinary(world_from_local)
    if is_flat(world_from_local):
        raise Refusal(f'"{obj.name}" is scaled to zero: give it and its parents a scale other than 0')
    return world_from_local


def require_editable(block: ID) -> None:
    if block.library or (block.override_library and block.override_library.is_system_override):
        raise Refusal(f'"{block.name}" is linked from another file: make it local, or give it an editable override')


def is_free(obj: Object) -> bool:
    """Whether the object's own channels alone decide where it is."""
    return not (obj.parent or obj.constraints or obj.animation_data)


def active_constraints(owner: Any) -> list[Any]:
    return [c for c in owner.constraints if c.enabled and c.influence > 0 and c.is_valid]
