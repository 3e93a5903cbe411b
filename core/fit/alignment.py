"""The angle that brings one point or direction round to another."""

import math
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm, unit
from ..axis import Axis, radial_vectors
from ..refusal import Refusal, Text
from ..tolerances import FLOAT32_ROUNDING, MAX_ROUNDING_ALLOWANCE

# A point this share of the span from the axis is on it. So is one within a float32 step, up to a share of the span.
_ON_AXIS = 1e-6
# The error of a point that was stored and transformed once, as a fraction of the largest coordinate.
_POINT_ROUNDING = FLOAT32_ROUNDING / 2
# The sine below which a typed or float32 direction is that of the axis.
_ALONG_AXIS = 1e-5


@dataclass(frozen=True)
class Alignment:
    angle: float
    remaining: float = 0.0  # the angle that remains between two directions


def _signed_angle(axis: Axis, a: Floats, b: Floats) -> float:
    return math.atan2(float(dot(cross(a, b), axis.direction)), float(dot(a, b)))


def spoke_of_point(axis: Axis, point: Floats, name: str) -> Floats:
    """The way from the axis to a point, which must lie off it."""
    spoke = radial_vectors(axis, point)
    span = max(axis.length, float(norm(point - axis.start)))
    if norm(spoke) <= _ON_AXIS * span + min(
        _POINT_ROUNDING * float(np.abs(point).max()), MAX_ROUNDING_ALLOWANCE * span
    ):
        raise Refusal("The {name} lies on the axis, so it gives no angle: choose a point off the axis", name=Text(name))
    return spoke


def spoke_of_direction(axis: Axis, direction: Floats, name: str) -> Floats:
    """The part of a direction that is square to the axis, which must not vanish."""
    if not direction.any():
        raise Refusal("The {name} direction has no length: give a vector other than zero", name=Text(name))
    spoke = unit(direction) - dot(unit(direction), axis.direction) * axis.direction
    if norm(spoke) <= _ALONG_AXIS:
        raise Refusal(
            "The {name} direction runs along the axis, so it gives no angle: choose one across the axis",
            name=Text(name),
        )
    return spoke


def align_points(axis: Axis, reference: Floats, target: Floats) -> Alignment:
    """The smallest turn that brings `reference` into the half-plane that the axis spans with `target`."""
    a, b = spoke_of_point(axis, reference, "reference"), spoke_of_point(axis, target, "target")
    return Alignment(_signed_angle(axis, a, b))


def align_directions(axis: Axis, reference: Floats, target: Floats) -> Alignment:
    """The smallest turn that brings `reference` as near to `target` as this axis allows."""
    a, b = spoke_of_direction(axis, reference, "reference"), spoke_of_direction(axis, target, "target")
    # A turn keeps each direction's tilt from the axis, so the difference in tilt is what remains.
    tilt_a = math.atan2(float(norm(a)), float(dot(unit(reference), axis.direction)))
    tilt_b = math.atan2(float(norm(b)), float(dot(unit(target), axis.direction)))
    return Alignment(_signed_angle(axis, a, b), abs(tilt_a - tilt_b))


def solve(
    axis: Axis, reference: Floats, target: Floats, *, directions: bool, opposite: bool = False, long_way: bool = False
) -> Alignment:
    """Either alignment, if wanted to the opposite side of the axis or the long way round."""
    if directions:
        found = align_directions(axis, reference, -target if opposite else target)
    else:
        found = Alignment(wrap_angle(align_points(axis, reference, target).angle + math.pi * opposite))
    return Alignment(found.angle - math.copysign(math.tau, found.angle), found.remaining) if long_way else found
