"""The public functions that rotate about an axis. They check their input once, and then apply the chosen method."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BLOCK, Floats, as_finite, as_numbers, require_finite, transform
from .axis import Axis
from .methods import RULES, Method, composed_steps


def _checked_method(axis: object, method: object) -> Method:
    """Return the method as a `Method`. Raise ValueError if it is not one, or if the axis is not an `Axis`."""
    if not isinstance(axis, Axis):
        raise ValueError(f"Expected an Axis, as made by Axis.through(start, end), got {type(axis).__name__}")
    try:
        return Method(method)
    except ValueError:
        raise ValueError(f"Expected method to be one of {', '.join(Method.__members__)}, got {method!r}") from None


def rotation_matrix(axis: Axis, angle: float, method: Method | str = Method.RODRIGUES) -> Floats:
    """Return the 4×4 matrix, for column vectors, that turns by `angle` radians about `axis`.

    >>> rotation_matrix(Axis.through((1, 0, 0), (1, 0, 1)), np.pi)[:3, 3].tolist()
    [2.0, 0.0, 0.0]
    """
    method = _checked_method(axis, method)
    angle = float(as_finite(angle, "angle", ()))
    matrix = np.eye(4)
    if method is Method.COMPOSED:
        for step in composed_steps(axis, angle):
            matrix = step @ matrix
        return matrix
    # The columns are what the method's rule makes of X, Y and Z.
    matrix[:3, :3] = np.array(RULES[method](list(np.eye(3)), axis.direction.tolist(), angle))
    matrix[:3, 3] = axis.start - matrix[:3, :3] @ axis.start
    return matrix


def rotate(points: ArrayLike, axis: Axis, angle: ArrayLike, method: Method | str = Method.RODRIGUES) -> Floats:
    """Return points of shape (3,) or (N, 3) turned about `axis`, as a new float64 array of the same shape.

    `angle` is in radians: one number, or one per point with shape (N,).
    A wrong shape, NaN or infinity raises ValueError.

    >>> rotate((1, 0, 0), Axis.through((0, 0, 0), (0, 0, 1)), np.pi / 2).tolist()
    [0.0, 1.0, 0.0]
    """
    method = _checked_method(axis, method)
    given = as_numbers(points, "points")
    angles = as_numbers(angle, "angle")
    if given.ndim not in (1, 2) or given.shape[-1] != 3:
        raise ValueError(f"Expected points to have shape (3,) or (N, 3), got {given.shape}")
    if angles.ndim == 0:
        matrix = rotation_matrix(axis, float(angles), method)
        return transform(matrix, given.reshape(-1, 3), check=True).reshape(given.shape)
    if angles.shape != given.shape[:-1]:
        raise ValueError(f"Expected one angle, or one per point with shape {given.shape[:-1]}, got {angles.shape}")

    # With one angle for each point there is no common matrix, so the rule is applied to blocks of points.
    result = np.empty(given.shape)
    rule = RULES[method]
    direction = axis.direction.tolist()
    start = axis.start
    for first in range(0, len(given), BLOCK):
        rows = slice(first, first + BLOCK)
        require_finite(given[rows], "points")
        require_finite(angles[rows], "angle")
        block = np.asarray(given[rows], np.float64)
        offsets = [block[:, i] - start[i] for i in range(3)]
        turned = rule(offsets, direction, np.asarray(angles[rows], np.float64))
        for i in range(3):
            np.add(turned[i], start[i], out=result[rows, i])
    return result
