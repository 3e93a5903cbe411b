"""Find the angle or slide of a joint that brings one point of a part nearest to the ray under the mouse."""

import math

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm
from ..axis import Axis, radial_vectors
from ..mesh.rays import Ray

UNLIMITED = (-math.inf, math.inf)

# Candidate angles are compared by their distance from the ray, plus these costs. Each is given per radian, as a
# fraction of the point's distance from the axis.
# For turning at all. It is so small that it only breaks ties.
_TURN_COST = 1e-5
# For leaving the current angle, so that the part does not jump to the far side of the circle.
_JUMP_COST = 0.15
# For leaving the allowed range, such as by moving into what a door is shut against.
_OUT_OF_RANGE_COST = 0.6
# The extra turn in radians that an angle of the wrong sign is charged for, where it ties with its opposite.
_WRONG_SIGN_PENALTY = 0.15

# The smallest sine between a slide and the ray. Below it, the slide is seen end-on and the mouse does not determine it.
_MIN_SIDE_SINE = 1e-3
# A radius below this fraction of the distance from the ray's origin is rounding, so the point lies on the axis.
_ON_AXIS_TOLERANCE = 1e-7
# If the squared distance varies by less than this fraction of the squared radius, all angles are equally near.
_CONSTANT_DISTANCE_TOLERANCE = 1e-5
# If the second harmonic is below this fraction of the first, the circle is seen face-on and has one nearest point.
_FACE_ON_TOLERANCE = 1e-7
# Radians to either side of a root, at which the distance is sampled to tell a minimum from a maximum.
_PROBE_ANGLE = 3e-3


class Circle:
    """The path of a point about an axis. Seen along a ray it is an ellipse, and the ray is the origin."""

    def __init__(self, axis: Axis, point: Floats, ray: Ray) -> None:
        radial = radial_vectors(axis, point)
        self.radius = float(norm(radial))
        self._is_on_axis = self.radius <= _ON_AXIS_TOLERANCE * norm(point - ray.origin)
        centre = point - radial - ray.origin
        tangent = cross(axis.direction, radial)
        # (3, 3): the ellipse is centre + a·cos + b·sin. The cross product drops the component along the ray.
        self._ellipse = cross(np.array((centre, radial, tangent)), ray.direction)

    def distances(self, angles: Floats) -> Floats:
        """Return the point's distance from the ray after a turn by each of the (N,) angles."""
        centre, a, b = self._ellipse
        return norm(centre + np.outer(np.cos(angles), a) + np.outer(np.sin(angles), b))

    def local_minima(self) -> Floats:
        """Return the one or two angles at which the distance from the ray has a local minimum."""
        centre, a, b = self._ellipse
        # The squared distance is a constant plus the real part of first·z + second·z², with z = exp(i·angle).
        first = 2 * complex(dot(centre, a), -dot(centre, b))
        second = complex((dot(a, a) - dot(b, b)) / 2, -dot(a, b))
        if self._is_on_axis or abs(first) + abs(second) < _CONSTANT_DISTANCE_TOLERANCE * self.radius**2:
            return np.zeros(1)
        if abs(second) < _FACE_ON_TOLERANCE * abs(first):
            return np.array([np.angle(-first.conjugate())])
        # Setting the derivative to 0 gives a quartic in z.
        roots = np.roots((2 * second, first, 0, -first.conjugate(), -2 * second.conjugate()))
        angles = np.asarray(np.angle(roots), float)
        probes = np.add.outer((-_PROBE_ANGLE, 0, _PROBE_ANGLE), angles)
        distances = self.distances(probes.ravel()).reshape(3, -1)  # before, at and after each root
        is_minimum = distances.argmin(axis=0) == 1
        is_nearest = distances[1] == distances[1].min()
        return angles[is_minimum | is_nearest]


def nearest_angle(circle: Circle, angle_range: tuple[float, float] = UNLIMITED, preferred_sign: int = 1) -> float:
    """Return the angle within the range that brings the point nearest to the ray.

    Of two angles that are equally near, the shorter turn wins, and then the one with the preferred sign.
    """
    minima = np.add.outer((0, -math.tau, math.tau), circle.local_minima()).ravel()
    angles = np.clip(minima, *angle_range)
    penalties = np.where(preferred_sign * angles < 0, _WRONG_SIGN_PENALTY, 0.0)
    costs = circle.distances(angles) + _TURN_COST * circle.radius * (np.abs(angles) + penalties)
    return float(angles[costs.argmin()])


def next_angle(circle: Circle, current: float, angle_range: tuple[float, float] = UNLIMITED) -> float:
    """Return the angle to which a drag moves on from `current`, through any number of turns.

    An angle within the range is preferred, but the result is not clamped.
    """
    angles = current + np.array([wrap_angle(angle - current) for angle in circle.local_minima().tolist()])
    excess = np.abs(angles - np.clip(angles, *angle_range))
    relative_costs = _JUMP_COST * np.abs(angles - current) + _OUT_OF_RANGE_COST * excess
    costs = circle.distances(angles) + circle.radius * relative_costs
    return float(angles[costs.argmin()])


def nearest_slide(axis: Axis, point: Floats, ray: Ray) -> float:
    """Return the distance along the axis that brings the point nearest to the ray, or 0 if the axis is seen end-on."""
    # The cross products drop the components along the ray.
    direction = cross(axis.direction, ray.direction)
    offset = cross(ray.origin - point, ray.direction)
    if norm(direction) > _MIN_SIDE_SINE:
        return float(dot(offset, direction) / dot(direction, direction))
    return 0.0
