"""Check that a data-block can be edited and that its matrix is usable, and refuse with a reason if not."""

from typing import Any

import numpy as np
from bpy.types import ID, Object

from ...core.arrays import Floats, require_finite_selection
from ...core.refusal import Refusal
from .arrays import floats

# A matrix is singular if its determinant is at most this fraction of the product of its column lengths.
# That is about the precision of float32.
_SINGULAR_TOLERANCE = 1e-7
# Float32 rounding lets the entries of equal matrices differ by this fraction of the entry itself...
_MATCH_ENTRY_TOLERANCE = 1e-5
# ...plus this fraction of the matrix's scale.
_MATCH_SCALE_TOLERANCE = 1e-4


def is_singular(matrices: Floats) -> Any:
    """Return whether a matrix, or each matrix of a stack, flattens space or is not finite, and so has no inverse."""
    is_finite = np.isfinite(matrices).all(axis=(-2, -1))
    linear = np.nan_to_num(matrices[..., :3, :3])
    volume = np.abs(np.linalg.det(linear))
    volume_if_orthogonal = np.linalg.norm(linear, axis=-2).prod(axis=-1)
    return ~is_finite | (volume <= _SINGULAR_TOLERANCE * volume_if_orthogonal)


def invertible_world(obj: Object) -> Floats:
    """Return the object's world matrix, or refuse if it cannot be inverted."""
    world_from_local = floats(obj.matrix_world)
    require_finite_selection(world_from_local)
    if is_singular(world_from_local):
        raise Refusal('"{name}" is scaled to zero: give it and its parents a scale other than 0', name=obj.name)
    return world_from_local


def matrices_match(matrix: Floats, expected: Floats) -> bool:
    """Return whether two 4×4 matrices are equal apart from float32 rounding."""
    scale = np.abs(expected[:3, :3]).max()
    return np.allclose(matrix, expected, rtol=_MATCH_ENTRY_TOLERANCE, atol=_MATCH_SCALE_TOLERANCE * scale)


def is_local(block: ID) -> bool:
    """Return whether the data-block is neither linked nor a library override, so that every change to it is saved."""
    return not (block.library or block.override_library)


def require_editable(block: ID) -> None:
    """Refuse a data-block that is linked, or is a library override that the user cannot edit."""
    if block.library or (block.override_library and block.override_library.is_system_override):
        raise Refusal(
            '"{name}" is linked from another file: make it local, or give it an editable override', name=block.name
        )


def require_local(*blocks: ID | None) -> None:
    """Refuse data-blocks that are linked or are any kind of library override.

    Use this before a change that Blender does not save in an override, such as a new parent or the add-on's settings.
    """
    for block in filter(None, blocks):
        require_editable(block)
        if block.override_library:
            raise Refusal(
                '"{name}" is a library override, which cannot keep this change: make it local', name=block.name
            )
