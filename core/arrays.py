"""The array types of core, checks on input, and NumPy operations in a form that is fast and the same everywhere."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .refusal import Refusal
from .tolerances import TINY

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

# The number of rows to work on at a time, which is small enough for temporary arrays to stay in the processor's cache.
BLOCK = 4096
# A matrix product makes no temporary arrays, so its blocks can be larger. From this size on, BLAS uses several cores.
_MATRIX_BLOCK = 16 * BLOCK
# OpenBLAS computes a product of up to 2¹⁸ multiplications on one thread. This stays just below that.
_MAX_SERIAL_MULTIPLICATIONS = 250_000


def as_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers, without copying one. Raise ValueError for anything else."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Expected {name} to be an array of real numbers, got {type(values).__name__}") from error
    if array.dtype.kind not in "fiu":
        raise ValueError(f"Expected {name} to hold real numbers, got dtype {array.dtype}")
    return array


def require_finite(array: NDArray[Any], name: str) -> None:
    """Raise ValueError if the array holds NaN or infinity. `name` is what the message calls it."""
    finite = np.isfinite(array)
    if not finite.all():
        raise ValueError(f"Expected {name} to be finite, got {array[~finite].flat[0]}")


def require_finite_selection(*coordinates: Floats) -> None:
    """Refuse selected coordinates that hold NaN or infinity, with a message for the user."""
    if not all(np.isfinite(array).all() for array in coordinates):
        raise Refusal("Part of the selection has coordinates that are not finite: correct or deselect it")


def as_finite(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """Return `values` as a new float64 array. Raise ValueError unless they are finite and have exactly this shape."""
    array = as_numbers(values, name)
    if array.shape != shape:
        raise ValueError(f"Expected {name} to have shape {shape}, got {array.shape}")
    require_finite(array, name)
    return array.astype(np.float64)


def dot(a: Floats, b: Floats) -> Floats:
    """Return the dot products along the last dimension."""
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products along the last dimension, without the copies that `np.cross` makes."""
    result = np.empty(np.broadcast_shapes(a.shape, b.shape))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        result[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return result


def serial_matmul(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """Return `a @ b` for two matrices, computed in blocks so small that BLAS uses only one thread.

    With several threads, the whole product waits whenever one core is busy with something else.
    """
    block_rows = max(2, _MAX_SERIAL_MULTIPLICATIONS // max(b.size, 1))
    result = np.empty((len(a), b.shape[1]), np.result_type(a, b))
    rows_in_blocks = len(a) - len(a) % block_rows if b.size else 0
    if rows_in_blocks:
        blocks = a[:rows_in_blocks].reshape(-1, block_rows, a.shape[1])
        np.matmul(blocks, b, out=result[:rows_in_blocks].reshape(-1, block_rows, b.shape[1]))
    result[rows_in_blocks:] = a[rows_in_blocks:] @ b
    return result


def norm(vectors: Floats) -> Floats:
    """Return the lengths of vectors along the last dimension."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Return the vectors scaled to length 1. A zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), TINY)[..., None]


def rms(values: Floats) -> float:
    """Return the root mean square of the values."""
    return math.sqrt(float(np.mean(values * values)))


def inverse(matrices: Floats) -> Floats:
    """Return the inverse of a matrix, or of each in a stack, typed as float64."""
    return np.asarray(np.linalg.inv(matrices), np.float64)


def solve_linear(matrices: Floats, values: Floats) -> Floats:
    """Return x such that `matrices @ x` equals `values`, typed as float64."""
    return np.asarray(np.linalg.solve(matrices, values), np.float64)


def sum_by_group(groups: Ints, weights: Floats) -> Floats:
    """Return the sum of the weights in each group, given the group number of each weight."""
    return np.asarray(np.bincount(groups, weights), np.float64)


def stable_argsort(values: Floats | Ints) -> Ints:
    """Return the indices that sort the values, keeping equal values in their order.

    With NumPy's default sort, the order of equal values depends on the processor.
    """
    return np.argsort(values, kind="stable")


def unstable_argsort(keys: Ints) -> Ints:
    """Return the indices that sort the keys, with equal keys in any order.

    It is several times faster than `stable_argsort`, for callers that only need equal keys to be adjacent.
    """
    return np.argsort(keys)


def int_range(count: int) -> Ints:
    """Return the numbers from 0 to `count` − 1 in 64 bits. On Windows, `np.arange` of NumPy 1 gives only 32."""
    return np.arange(count, dtype=np.intp)


def concatenated_ranges(starts: Ints | int, counts: Ints) -> Ints:
    """Return the ranges from each start to that start plus its count, one after the other in a single array."""
    shifts: Ints = np.repeat(starts - np.cumsum(counts, dtype=np.intp) + counts, counts)
    return shifts + int_range(len(shifts))


def subsample_indices(count: int, limit: int) -> Ints:
    """Return at most `limit` of the indices below `count`, sorted and evenly spread."""
    if count <= limit:
        return int_range(count)
    # Steps of the golden ratio have no period, whereas every n-th index might always hit one column of a grid.
    golden = (math.sqrt(5) - 1) / 2
    fractions = (int_range(limit) * golden) % 1
    return np.unique((fractions * count).astype(np.intp))


def transform(matrix: Floats, points: NDArray[Any], *, check: bool = False) -> Floats:
    """Return (N, 3) points moved by a 4×4 affine matrix. With `check`, points that are not finite raise ValueError."""
    result = np.empty(points.shape)
    linear = np.ascontiguousarray(matrix[:3, :3].T)
    # Adding a long tiled row is several times faster than broadcasting three columns.
    shift = np.tile(matrix[:3, 3], max(1, min(BLOCK, len(points))))
    with np.errstate(invalid="ignore", over="ignore"):
        for first in range(0, len(points), _MATRIX_BLOCK):
            block = points[first : first + _MATRIX_BLOCK]
            out = result[first : first + _MATRIX_BLOCK]
            np.matmul(block, linear, out=out)
            flat = out.reshape(-1)
            remainder = flat.size % shift.size
            flat[: flat.size - remainder].reshape(-1, shift.size)[...] += shift
            flat[flat.size - remainder :] += shift[:remainder]
            # One dot product reveals NaN and infinity faster than testing every number.
            if check and not math.isfinite(flat @ flat):
                require_finite(block, "points")
    return result
