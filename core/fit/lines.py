"""Lines without ends or a sense, as fitting gives them, and how one becomes an axis."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, unit
from ..axis import Axis

# Factors that outweigh the error of a fit, and nothing that can be seen.
_X_BEFORE_Y_BEFORE_Z = (1.0002, 1.0001, 1.0)


class Line(NamedTuple):
    """A point and a unit direction, each of shape (3,), or (K, 3) for a stack of K lines."""

    point: Floats
    direction: Floats

    @classmethod
    def stacked(cls, lines: Iterable["Line"]) -> "Line":
        points, directions = zip(Line(np.empty((0, 3)), np.empty((0, 3))), *lines, strict=True)
        return cls(np.vstack(points), np.vstack(directions))

    def take(self, rows: Ints | Bools | int) -> "Line":
        return Line(self.point[rows], self.direction[rows])

    def distances(self, points: Floats) -> Floats:
        return norm(cross(points - self.point, self.direction))


def upward(direction: Floats) -> Floats:
    """A fitted direction has no sign of its own, so its largest component is made positive."""
    # Between equal components, as along a diagonal, rounding must not decide.
    return direction if direction[np.argmax(np.abs(direction) * _X_BEFORE_Y_BEFORE_Z)] > 0 else -direction


def axis_beside(line: Line, points: Floats) -> Axis:
    """The line, pointing upward, for as far as the points reach along it, but at least as far as they lie off it."""
    direction = upward(line.direction)
    along = (points - line.point) @ direction
    middle = line.point + direction * (along.max() + along.min()) / 2
    half = max(float(np.ptp(along)), float(line.distances(points).max())) / 2
    return Axis.through(middle - half * direction, middle + half * direction)


def distinct(lines: Line, limit: int, angle: float, distance: float) -> Ints:
    """The first `limit` rows of a stack that differ from all before them by the angle or the distance."""
    left = int_range(len(lines.point))
    kept: list[int] = []
    while len(left) and len(kept) < limit:
        kept.append(int(left[0]))
        first, rest = lines.take(kept[-1]), lines.take(left[1:])
        turned = np.abs(rest.direction @ first.direction) < math.cos(angle)
        left = left[1:][turned | (np.minimum(first.distances(rest.point), rest.distances(first.point)) > distance)]
    return np.array(kept, np.intp)


def circles_through(a: Floats, b: Floats, c: Floats) -> Line:
    """The centres and normals of the circles through three points each, which must not be in a line."""
    u, v = b - a, c - a
    normals = cross(u, v)
    arms = cross(dot(u, u)[..., None] * v - dot(v, v)[..., None] * u, normals) / (2 * dot(normals, normals))[..., None]
    return Line(a + arms, unit(normals))
