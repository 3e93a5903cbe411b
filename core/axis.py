"""A directed line in space, and the positions of points relative to it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, as_finite, cross, dot, unit
from .tolerances import FLOAT32_ROUNDING, MAX_ROUNDING_ALLOWANCE, TEXT_FILE_ROUNDING


@dataclass(frozen=True, eq=False)
class Axis:
    """The line from `start` toward `end`. Make one with `Axis.through`.

    With the right thumb along `direction`, a positive angle follows the fingers.

    >>> Axis.through((0, 0, 1), (0, 0, 3)).direction.tolist()
    [0.0, 0.0, 1.0]
    """

    start: Floats
    end: Floats
    direction: Floats
    length: float

    @classmethod
    def through(cls, start: ArrayLike, end: ArrayLike) -> "Axis":
        """Return the axis through two distinct, finite points of shape (3,). Anything else raises ValueError."""
        a = as_finite(start, "start", (3,))
        b = as_finite(end, "end", (3,))
        with np.errstate(over="ignore"):
            span = b - a
        longest = float(np.abs(span).max())
        if not 0 < longest < math.inf:
            raise ValueError(f"Expected two distinct points a finite distance apart, got {a.tolist()} and {b.tolist()}")
        # Scaling first keeps the squares from overflowing or vanishing.
        direction = unit(span / longest)
        for array in (a, b, direction):
            array.flags.writeable = False
        return cls(a, b, direction, math.hypot(*span))


def axial_coordinates(axis: Axis, points: Floats) -> Floats:
    """Return how far along the axis each point lies, measured from its start."""
    return dot(points - axis.start, axis.direction)


def project_onto_axis(axis: Axis, points: Floats) -> Floats:
    """Return the point of the axis that is nearest to each point."""
    return axis.start + axial_coordinates(axis, points)[..., None] * axis.direction


def radial_vectors(axis: Axis, points: Floats) -> Floats:
    """Return the shortest vector from the axis to each point."""
    return points - project_onto_axis(axis, points)


def basis_along(direction: Floats) -> Floats:
    """Return a rotation matrix whose columns are two perpendicular directions and then the unit `direction`."""
    # The coordinate axis that is least parallel to the direction gives the most accurate perpendicular.
    helper = np.eye(3)[int(np.argmin(np.abs(direction)))]
    u = unit(helper - dot(helper, direction) * direction)
    return np.column_stack((u, cross(direction, u), direction))


def on_axis_tolerance(axis: Axis, points: Floats) -> float:
    """Return the distance within which these points are on the axis or coincide, given that they come from float32."""
    if not len(points):
        return 0.0
    size = float(np.abs(points - project_onto_axis(axis, points.mean(axis=0))).max())
    rounding = FLOAT32_ROUNDING * max(float(np.abs(points).max()), float(np.abs(axis.start).max()))
    return min(max(rounding, TEXT_FILE_ROUNDING * size), MAX_ROUNDING_ALLOWANCE * size)
