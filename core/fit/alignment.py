"""Find the angle about an axis that aligns one point or direction with another."""

import math
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm, unit
from ..axis import Axis, radial_vectors
from ..refusal import Refusal, Text
from ..tolerances import FLOAT32_ROUNDING, MAX_ROUNDING_ALLOWANCE

# A point within this fraction of the span from the axis lies on it. The span is the axis's length, or the point's
# distance from its start if that is larger.
_ON_AXIS_TOLERANCE = 1e-6
# The error of a point that was stored and transformed once, as a fraction of the largest coordinate.
_POINT_ROUNDING = FLOAT32_ROUNDING / 2
# A typed or float32 direction within this sine of the axis runs along it.
_ALONG_AXIS_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Alignment:
    """The angle that aligns a reference with a target."""

    angle: float
    remaining: float = 0.0  # the angle between two directions that no turn about the axis removes


def _signed_angle(axis: Axis, first: Floats, second: Floats) -> float:
    """Return the angle about the axis from one radial vector to another."""
    return math.atan2(float(dot(cross(first, second), axis.direction)), float(dot(first, second)))


def radial_of_point(axis: Axis, point: Floats, name: str) -> Floats:
    """Return the perpendicular vector from the axis to a point. Refuse a point on the axis, calling it `name`."""
    radial = radial_vectors(axis, point)
    span = max(axis.length, float(norm(point - axis.start)))
    rounding = min(_POINT_ROUNDING * float(np.abs(point).max()), MAX_ROUNDING_ALLOWANCE * span)
    if norm(radial) <= _ON_AXIS_TOLERANCE * span + rounding:
        raise Refusal("The {name} lies on the axis, so it gives no angle: choose a point off the axis", name=Text(name))
    return radial


def radial_of_direction(axis: Axis, direction: Floats, name: str) -> Floats:
    """Return the component of the normalised direction perpendicular to the axis. Refuse if there is none."""
    if not direction.any():
        raise Refusal("The {name} direction has no length: give a vector other than zero", name=Text(name))
    radial = unit(direction) - dot(unit(direction), axis.direction) * axis.direction
    if norm(radial) <= _ALONG_AXIS_TOLERANCE:
        raise Refusal(
            "The {name} direction runs along the axis, so it gives no angle: choose one across the axis",
            name=Text(name),
        )
    return radial


def align_points(axis: Axis, reference: Floats, target: Floats) -> Alignment:
    """Return the smallest turn that brings `reference` into the half-plane that the axis spans with `target`."""
    reference_radial = radial_of_point(axis, reference, "reference")
    target_radial = radial_of_point(axis, target, "target")
    return Alignment(_signed_angle(axis, reference_radial, target_radial))


def align_directions(axis: Axis, reference: Floats, target: Floats) -> Alignment:
    """Return the smallest turn that brings the direction `reference` as near to `target` as this axis allows."""
    reference_radial = radial_of_direction(axis, reference, "reference")
    target_radial = radial_of_direction(axis, target, "target")
    # A turn keeps each direction's tilt from the axis, so the difference in tilt is what remains.
    reference_tilt = math.atan2(float(norm(reference_radial)), float(dot(unit(reference), axis.direction)))
    target_tilt = math.atan2(float(norm(target_radial)), float(dot(unit(target), axis.direction)))
    return Alignment(_signed_angle(axis, reference_radial, target_radial), abs(reference_tilt - target_tilt))


def solve(
    axis: Axis, reference: Floats, target: Floats, *, directions: bool, opposite: bool = False, long_way: bool = False
) -> Alignment:
    """Align two points, or two `directions`.

    With `opposite`, the reference ends up facing away from the target. With `long_way`, the turn has the other sign.
    """
    if directions:
        found = align_directions(axis, reference, -target if opposite else target)
    else:
        offset = math.pi if opposite else 0.0
        found = Alignment(wrap_angle(align_points(axis, reference, target).angle + offset))
    if long_way:
        return Alignment(found.angle - math.copysign(math.tau, found.angle), found.remaining)
    return found
