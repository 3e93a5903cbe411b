"""Leading one point of a part toward a line of sight, as far as its joint allows."""

import math

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm
from ..axis import Axis, radial_vectors
from ..mesh.rays import Ray

UNLIMITED = (-math.inf, math.inf)
# Costs for each radian, as shares of the point's distance from the axis: one that only breaks a tie, one that keeps a
# hand from jumping to the far side of the circle, and one for going into what the part is shut against.
_TIE, _JUMP, _INTO = 1e-5, 0.15, 0.6
# The sine below which a slide is seen end-on, and the mouse says nothing of it.
_END_ON = 1e-3
# A circle that is smaller than this share of its distance from the ray's origin is rounding.
_ON_AXIS = 1e-7
# Radians to either side of a root, at which a nearest place is told from a farthest.
_BESIDE = 3e-3


class Circle:
    """The path of a point about an axis, as seen along a ray."""

    def __init__(self, axis: Axis, point: Floats, ray: Ray) -> None:
        spoke = radial_vectors(axis, point)
        self.radius = float(norm(spoke))
        self._is_still = self.radius <= _ON_AXIS * norm(point - ray.origin)
        self._seen = cross(np.array((point - spoke - ray.origin, spoke, cross(axis.direction, spoke))), ray.direction)

    def misses(self, angles: Floats) -> Floats:
        middle, a, b = self._seen
        return norm(middle + np.outer(np.cos(angles), a) + np.outer(np.sin(angles), b))

    def nearest(self) -> Floats:
        """The one or two angles at which it comes nearer to the ray than just before and after."""
        middle, a, b = self._seen
        # The square of the miss is a constant and the real part of first·z + second·z², with z on the unit circle.
        first, second = 2 * complex(dot(middle, a), -dot(middle, b)), complex((dot(a, a) - dot(b, b)) / 2, -dot(a, b))
        if self._is_still or abs(first) + abs(second) < _TIE * self.radius**2:
            return np.zeros(1)
        if abs(second) < _ON_AXIS * abs(first):
            return np.array([np.angle(-first.conjugate())])
        roots = np.roots((2 * second, first, 0, -first.conjugate(), -2 * second.conjugate()))
        angles = np.asarray(np.angle(roots), float)
        around = self.misses(np.add.outer((-_BESIDE, 0, _BESIDE), angles).ravel()).reshape(3, -1)
        return angles[(around.argmin(axis=0) == 1) | (around[1] == around[1].min())]


def nearest_angle(circle: Circle, span: tuple[float, float] = UNLIMITED, favoured: int = 1) -> float:
    """Within the span. Of two that are equally near, the shorter turn wins, and then the one with the favoured sign."""
    angles = np.clip(np.add.outer((0, -math.tau, math.tau), circle.nearest()).ravel(), *span)
    costs = circle.misses(angles) + _TIE * circle.radius * (np.abs(angles) + (favoured * angles < 0) * _JUMP)
    return float(angles[costs.argmin()])


def next_angle(circle: Circle, now: float, span: tuple[float, float] = UNLIMITED) -> float:
    """For a hand that moves on from `now`, through any number of turns. It keeps within the span if it can."""
    angles = now + np.array([wrap_angle(angle - now) for angle in circle.nearest().tolist()])
    costs = _JUMP * np.abs(angles - now) + _INTO * np.abs(angles - np.clip(angles, *span))
    return float(angles[(circle.misses(angles) + circle.radius * costs).argmin()])


def nearest_slide(axis: Axis, point: Floats, ray: Ray) -> float:
    way, offset = cross(axis.direction, ray.direction), cross(ray.origin - point, ray.direction)
    return float(dot(offset, way) / dot(way, way)) if norm(way) > _END_ON else 0.0
