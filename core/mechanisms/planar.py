"""A loop as seen along its pin, which makes closing it a problem in the plane.

This needs all hinges to be parallel to the pin, and all sliders to be perpendicular to it. Points and vectors in the
plane are complex numbers, so that multiplying by exp(iθ) rotates them by θ. The unit of length is the loop's size,
so that tolerances do not depend on the scale of the model.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, cross, dot, norm
from ..axis import basis_along
from ..mesh.triangles import diagonal
from ..refusal import Refusal
from ..tolerances import FLOAT32_ROUNDING
from .leader_functions import LeaderFunction
from .loops import ALIGNMENT_TOLERANCE, Loop
from .pairs import KinematicPair

# Lengths that differ by less than this fraction of the loop's size are equal, as opposite sides of a parallelogram.
_MIN_LENGTH_TOLERANCE = 5e-6
# The float32 error of such a length, as a fraction of the largest coordinate. It is a little more than that of one
# point, since a length depends on two.
_LENGTH_ROUNDING = 1.25 * FLOAT32_ROUNDING


@dataclass(frozen=True)
class PlanarJoint:
    """A hinge or a slider in the plane. The fields that belong to the other kind of joint are 0."""

    pair: KinematicPair
    centre: complex = 0j  # the point that a hinge turns about
    turn_sign: float = 0.0  # 1 if a hinge turns anticlockwise as its value grows, and −1 if clockwise
    slide: complex = 0j  # the vector by which a slider moves for each unit of its value

    @property
    def is_slider(self) -> bool:
        """Whether the joint slides."""
        return bool(self.slide)

    def move_point(self, point: complex, change: float) -> complex:
        """Return where a point of the joint's part goes when the joint's value changes by this much."""
        return self.centre + (point - self.centre) * cmath.exp(1j * self.turn_sign * change) + self.slide * change


def _plane_normal(loop: Loop) -> Floats:
    """Return the normal of the loop's plane, pointing as the pin does. Refuse a loop that does not move in a plane."""
    hinges = [pair for pair in loop.pairs if not pair.is_slider]
    normal = hinges[0].axis.direction if hinges else loop.pin_direction
    for pair in loop.pairs:
        if pair.is_slider and abs(dot(pair.axis.direction, normal)) > ALIGNMENT_TOLERANCE:
            raise Refusal(
                '"{name}" does not slide at a right angle to the hinges: rehang it so that it does', name=pair.name
            )
        if not pair.is_slider and norm(cross(pair.axis.direction, normal)) > ALIGNMENT_TOLERANCE:
            raise Refusal(
                'The axes of "{name}" and "{other_name}" are not parallel: rehang one of them',
                name=hinges[0].name,
                other_name=pair.name,
            )
    if norm(cross(loop.pin_direction, normal)) > ALIGNMENT_TOLERANCE:
        raise Refusal('The axis is not parallel to that of "{name}": set it along the pin', name=hinges[0].name)
    return normal * math.copysign(1, dot(normal, loop.pin_direction))


class PlanarLoop:
    """A `Loop` projected into its plane, with the origin at the pin and the loop's size as the unit of length."""

    def __init__(self, loop: Loop) -> None:
        normal = _plane_normal(loop)
        plane_axes = basis_along(normal)[:, :2]  # (3, 2)
        origin = loop.pin_points[0]
        hinge_points = [pair.axis.start for pair in loop.pairs if not pair.is_slider]
        points = np.array([*loop.pin_points, *hinge_points])
        rounding = _LENGTH_ROUNDING * float(np.abs(points).max())
        size = diagonal(points @ plane_axes)
        if size <= rounding:
            # Sliders have no position, so a loop may have no size of its own.
            size = loop.pairs[0].axis.length

        def project(vector: Floats) -> complex:
            x, y = (vector @ plane_axes / size).tolist()
            return complex(x, y)

        def project_joint(pair: KinematicPair) -> PlanarJoint:
            if pair.is_slider:
                return PlanarJoint(pair, slide=project(pair.gearing * pair.axis.direction))
            turn_sign = math.copysign(1, pair.axis.direction @ normal)
            return PlanarJoint(pair, centre=project(pair.axis.start - origin), turn_sign=turn_sign)

        self.leader = project_joint(loop.pairs[0])
        self.followers = [project_joint(pair) for pair in loop.pairs[1:]]
        # Where the leader's chain holds the pin, and where the other chain does.
        self.pin_points = [project(point - origin) for point in loop.pin_points]
        self.leader_chain_length = len(loop.leader_chain)
        self.length_tolerance = max(_MIN_LENGTH_TOLERANCE, rounding / size)
        self.leader_value = self.leader.pair.value
        # A change of the leader's value that moves the parts by about the loop's size.
        self.leader_step = 1 / abs(self.leader.slide) if self.leader.is_slider else 1.0

    def fit(self, function: Callable[[float], float]) -> LeaderFunction:
        """Return the formula of a coordinate or a squared distance, given as a function of the leader's value."""
        if self.leader.is_slider:
            return LeaderFunction.fit_for_slider(function, self.leader_value, self.leader_step)
        return LeaderFunction.fit_for_hinge(function)
