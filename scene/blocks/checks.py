"""Whether a block can be worked on at all."""

from typing import Any

import numpy as np
from bpy.types import ID, Object

from ...core.arrays import Floats, require_finite_selection
from ...core.refusal import Refusal
from .arrays import floats


def is_singular(matrices: Floats) -> Any:
    """Whether a matrix, or each of a stack, squashes space so that it cannot be inverted."""
    linear = np.nan_to_num(matrices[..., :3, :3])
    volume = np.abs(np.linalg.det(linear))
    return ~np.isfinite(matrices).all(axis=(-2, -1)) | (volume <= 1e-7 * np.linalg.norm(linear, axis=-2).prod(axis=-1))


def invertible_world(obj: Object) -> Floats:
    world_from_local = floats(obj.matrix_world)
    require_finite_selection(world_from_local)
    if is_singular(world_from_local):
        raise Refusal('"{name}" is scaled to zero: give it and its parents a scale other than 0', name=obj.name)
    return world_from_local


def require_editable(block: ID) -> None:
    if block.library or (block.override_library and block.override_library.is_system_override):
        raise Refusal(
            '"{name}" is linked from another file: make it local, or give it an editable override', name=block.name
        )


def matrices_match(matrix: Floats, expected: Floats) -> bool:
    return np.allclose(matrix, expected, rtol=1e-5, atol=1e-4 * np.abs(expected[:3, :3]).max())


def require_local(*blocks: ID | None) -> None:
    """For changes that Blender does not save even in an override, such as a new parent or the add-on's settings."""
    for block in filter(None, blocks):
        require_editable(block)
        if block.override_library:
            raise Refusal(
                '"{name}" is a library override, which cannot keep this change: make it local', name=block.name
            )
