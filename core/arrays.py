"""Array types, the checks at the door, and the kernel that applies a matrix to many points."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .refusal import Refusal
from .tolerances import TINY

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

# Rows worked on at a time: few enough that temporaries stay in the processor's cache.
BLOCK = 4096
# A matrix product makes no temporaries, and from this size on BLAS shares it between cores.
_MATRIX_BLOCK = 16 * BLOCK
# OpenBLAS keeps a product of up to 2¹⁸ multiplications on one thread.
_ONE_THREAD = 250_000


def as_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """`values` as an array of real numbers, not copied if it already is one."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"Expected {name} to be an array of real numbers, got {type(values).__name__}") from error
    if array.dtype.kind not in "fiu":
        raise ValueError(f"Expected {name} to hold real numbers, got dtype {array.dtype}")
    return array


def require_finite(array: NDArray[Any], name: str) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        raise ValueError(f"Expected {name} to be finite, got {array[~finite].flat[0]}")


def require_finite_selection(*coordinates: Floats) -> None:
    """As `require_finite`, for what the user has selected."""
    if not all(np.isfinite(array).all() for array in coordinates):
        raise Refusal("Part of the selection has coordinates that are not finite: correct or deselect it")


def as_finite(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """A new float64 array of exactly this shape."""
    array = as_numbers(values, name)
    if array.shape != shape:
        raise ValueError(f"Expected {name} to have shape {shape}, got {array.shape}")
    require_finite(array, name)
    return array.astype(np.float64)


def dot(a: Floats, b: Floats) -> Floats:
    """Dot products along the last dimension."""
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """Cross products along the last dimension, without the copies that `np.cross` makes."""
    result = np.empty(np.broadcast_shapes(a.shape, b.shape))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        result[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return result


def serial_matmul(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """`a @ b` for two matrices, in pieces that BLAS does not share between cores. Its threads wait for a busy core."""
    rows = max(2, _ONE_THREAD // max(b.size, 1))
    whole = len(a) - len(a) % rows
    result = np.empty((len(a), b.shape[1]), np.result_type(a, b))
    if whole and b.size:
        np.matmul(a[:whole].reshape(-1, rows, a.shape[1]), b, out=result[:whole].reshape(-1, rows, b.shape[1]))
    else:
        whole = 0
    result[whole:] = a[whole:] @ b
    return result


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors scaled to length 1. A zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), TINY)[..., None]


def rms(values: Floats) -> float:
    return math.sqrt(float(np.mean(values * values)))


def inverse(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices), np.float64)


def solve_linear(matrices: Floats, values: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrices, values), np.float64)


def sum_by_group(groups: Ints, weights: Floats) -> Floats:
    """The sum of the weights in each group."""
    return np.asarray(np.bincount(groups, weights), np.float64)


def stable_argsort(values: Floats | Ints) -> Ints:
    """The rows from the lowest value up. Equal ones keep their order, which NumPy's default leaves to the processor."""
    return np.argsort(values, kind="stable")


def unstable_argsort(keys: Ints) -> Ints:
    """As `stable_argsort`, but several times faster, for callers that only need equal keys to be side by side."""
    return np.argsort(keys)


def int_range(count: int) -> Ints:
    """Return the numbers from 0 to `count` − 1 in 64 bits. On Windows, `np.arange` of NumPy 1 gives only 32."""
    return np.arange(count, dtype=np.intp)


def concatenated_ranges(starts: Ints | int, counts: Ints) -> Ints:
    """So many numbers from each start on, one range after the other."""
    shifts: Ints = np.repeat(starts - np.cumsum(counts, dtype=np.intp) + counts, counts)
    return shifts + int_range(len(shifts))


def subsample_indices(count: int, limit: int) -> Ints:
    """At most `limit` of `count` indices, in order and spread without a period that a grid could lock on to."""
    if count <= limit:
        return int_range(count)
    golden = (math.sqrt(5) - 1) / 2
    return np.unique((int_range(limit) * golden % 1 * count).astype(np.intp))


def transform(matrix: Floats, points: NDArray[Any], *, check: bool = False) -> Floats:
    """A 4×4 affine matrix applied to (N, 3) points. `check` refuses points that are not finite."""
    result = np.empty(points.shape)
    linear = np.ascontiguousarray(matrix[:3, :3].T)
    # Adding a long tiled row is several times faster than broadcasting three columns.
    shift = np.tile(matrix[:3, 3], max(1, min(BLOCK, len(points))))
    with np.errstate(invalid="ignore", over="ignore"):
        for first in range(0, len(points), _MATRIX_BLOCK):
            block, out = points[first : first + _MATRIX_BLOCK], result[first : first + _MATRIX_BLOCK]
            np.matmul(block, linear, out=out)
            flat = out.reshape(-1)
            rest = flat.size % shift.size
            flat[: flat.size - rest].reshape(-1, shift.size)[...] += shift
            flat[flat.size - rest :] += shift[:rest]
            # One dot product shows NaN and infinity sooner than a look at every number.
            if check and not math.isfinite(flat @ flat):
                require_finite(block, "points")
    return result
