"""Infinite, unoriented lines, which is what fitting gives, and their conversion to an axis with two ends."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, unit
from ..axis import Axis

# Weights that break ties between the components of a direction. They outweigh the error of a fit, but nothing visible.
_X_BEFORE_Y_BEFORE_Z = (1.0002, 1.0001, 1.0)


class Line(NamedTuple):
    """A point and a unit direction, each of shape (3,), or (K, 3) for a stack of K lines."""

    point: Floats
    direction: Floats

    @classmethod
    def stacked(cls, lines: Iterable["Line"]) -> "Line":
        """Return one stack of all these lines and stacks."""
        empty = Line(np.empty((0, 3)), np.empty((0, 3)))
        points, directions = zip(empty, *lines, strict=True)
        return cls(np.vstack(points), np.vstack(directions))

    def take(self, rows: Ints | Bools | int) -> "Line":
        """Return the lines of a stack that these indices or this mask select. One index gives a single line."""
        return Line(self.point[rows], self.direction[rows])

    def distances(self, points: Floats) -> Floats:
        """Return the distances of points from the line. Points and lines broadcast against each other."""
        return norm(cross(points - self.point, self.direction))


def upward(direction: Floats) -> Floats:
    """Return the direction or its opposite, whichever has its largest component positive.

    A fitted direction has an arbitrary sign, and this makes the sign depend on the geometry alone.
    """
    # Between equal components, as along a diagonal, rounding must not decide.
    largest = np.argmax(np.abs(direction) * _X_BEFORE_Y_BEFORE_Z)
    return direction if direction[largest] > 0 else -direction


def axis_beside(line: Line, points: Floats) -> Axis:
    """Return an `upward` axis on the line that spans the points, and is at least as long as they are far from it."""
    direction = upward(line.direction)
    along = (points - line.point) @ direction
    middle = line.point + direction * (along.max() + along.min()) / 2
    half_length = max(float(np.ptp(along)), float(line.distances(points).max())) / 2
    return Axis.through(middle - half_length * direction, middle + half_length * direction)


def distinct(lines: Line, limit: int, angle: float, distance: float) -> Ints:
    """Return the indices of the first `limit` lines that differ from all kept before them by the angle or distance."""
    remaining = int_range(len(lines.point))
    kept: list[int] = []
    while len(remaining) and len(kept) < limit:
        kept.append(int(remaining[0]))
        remaining = remaining[1:]
        line = lines.take(kept[-1])
        others = lines.take(remaining)
        are_tilted = np.abs(others.direction @ line.direction) < math.cos(angle)
        are_apart = np.minimum(line.distances(others.point), others.distances(line.point)) > distance
        remaining = remaining[are_tilted | are_apart]
    return np.array(kept, np.intp)


def circles_through(a: Floats, b: Floats, c: Floats) -> Line:
    """Return the centres and normals of the circles through three points each, which must not be collinear."""
    u = b - a
    v = c - a
    normals = cross(u, v)
    # The usual formula for the circumcentre, relative to `a`.
    numerators = cross(dot(u, u)[..., None] * v - dot(v, v)[..., None] * u, normals)
    offsets = numerators / (2 * dot(normals, normals))[..., None]
    return Line(a + offsets, unit(normals))
