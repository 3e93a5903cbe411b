"""How far one joint moves for each unit of another, from the parts that they carry."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, cross, dot, norm, unit
from ..axis import radial_vectors
from ..mesh.triangles import TriangleMesh, area_vectors
from ..refusal import Text
from ..tolerances import TINY
from .pairs import KinematicPair
from .teeth import lead_of, pitch_near, rim_of

# Shares of the smaller radius: a gap across which parts still touch, and how far teeth may be from where they do.
_TOUCHING, _TEETH_REACH = 0.1, 0.05
# The cosine from which two surfaces move along each other. Teeth meet well off the line between their centres.
_ALONG = 0.5
# The cosine from which a slide goes along a hinge's axis, and the sine below which two hinges have one axis.
_PARALLEL, _COAXIAL = 0.99, 0.01
# The share by which the flats of an octagon lie within its circle. Anything coarser is not meant to be round.
_FACETED = 0.09
# The share by which radii may differ from one end of a contact to the other, and the factor for teeth that mesh.
_ONE_RATIO, _ONE_PITCH = 0.1, 2.0
# Radii from float32 coordinates hold about so many digits.
_DIGITS = 5
_UP = np.array((0.0, 0.0, 1.0))


class Ratio(NamedTuple):
    value: float
    reason: Text
    touches: bool = False
    teeth: int = 0  # of a gear on a rack


DEFAULT_RATIO = Ratio(1.0, Text("as the parts show no other"))


class ContactSide(NamedTuple):
    """One of two parts, and its points that are nearest to the other, with their triangles."""

    pair: KinematicPair
    mesh: TriangleMesh
    points: Floats
    rows: Ints


def _speeds(side: ContactSide) -> Floats:
    """At the points. A faceted wheel has the radius of its corners."""
    if side.pair.is_slider:
        return np.full(len(side.points), side.pair.gearing, np.float64)
    corners, radii = side.mesh.corners(side.rows), norm(radial_vectors(side.pair.axis, side.points))
    offsets = corners - side.points[:, None]
    weights = dot(cross(np.roll(offsets, 2, axis=1), np.roll(offsets, 1, axis=1)), area_vectors(corners)[:, None])
    rounded = dot(weights, norm(radial_vectors(side.pair.axis, corners))) / (weights.sum(axis=1) + TINY)
    return np.where(np.abs(rounded - radii) < _FACETED * radii, rounded, radii)


def _by_teeth(leader: ContactSide, follower: ContactSide, reach: float, roughly: float) -> Ratio | None:
    pitches: list[float] = []
    for side in (leader, follower):
        if (pitch := pitch_near(side.pair, side.mesh.corners(), side.points, reach)) is None:
            return None
        pitches.append(pitch)
    if not 1 / _ONE_PITCH < pitches[1] / pitches[0] / roughly < _ONE_PITCH:
        return None
    counts = [
        round(math.tau / p) for p, side in zip(pitches, (leader, follower), strict=True) if not side.pair.is_slider
    ]
    if len(counts) == 1:
        return Ratio(pitches[1] / pitches[0], Text("from {count} teeth on a rack", count=counts[0]), teeth=counts[0])
    return Ratio(counts[0] / counts[1], Text("from {count} teeth against {other}", count=counts[0], other=counts[1]))


def ratio_at_contact(leader: ContactSide, follower: ContactSide) -> Ratio | None:
    """Their surfaces move alike where they meet. Teeth count even if the parts stand apart."""
    sides = leader, follower
    speeds = [_speeds(side) for side in sides]
    radius = min(float(np.median(own)) for own, side in zip(speeds, sides, strict=True) if not side.pair.is_slider)
    cosine = float(np.median(dot(*(unit(side.pair.velocities(side.points)) for side in sides))))
    if abs(cosine) < _ALONG or not radius > 0:
        return None
    touches = bool(norm(leader.points - follower.points).min() <= _TOUCHING * radius)
    low, ratio, high = np.quantile(speeds[0] / (speeds[1] + TINY), (0.25, 0.5, 0.75)).tolist()
    if found := _by_teeth(leader, follower, _TEETH_REACH * radius, ratio):
        return found._replace(value=math.copysign(found.value, cosine), touches=touches)
    if not touches or high - low > _ONE_RATIO * ratio:
        return None
    return Ratio(math.copysign(float(f"{ratio:.{_DIGITS}e}"), cosine), Text("from the radii at the contact"), True)


def working_faces(*parts: tuple[KinematicPair, TriangleMesh]) -> list[TriangleMesh]:
    """Of two parts. Those that move in one plane may be stacked, and what only rubs there passes on no motion."""
    axes = [pair.axis.direction for pair, _ in parts if not pair.is_slider]
    is_planar = abs(dot(axes[0], axes[-1])) > _PARALLEL
    return [rim_of(mesh, axes[0]) if is_planar else mesh for _, mesh in parts]


def worm_ratio(worm: ContactSide, wheel: ContactSide) -> Ratio | None:
    """The wheel's turn for each of the worm, whose thread is a rack that seems to slide as it turns."""
    lead = lead_of(worm.pair.axis, worm.mesh.corners())
    found = ratio_at_contact(worm._replace(pair=KinematicPair(worm.pair.axis, True)), wheel) if lead else None
    if not (lead and found and (count := found.teeth)):
        return None
    starts = round(-lead * found.value * count / math.tau)
    return Ratio(starts / count, Text("from {count} teeth on a worm", count=count), found.touches) if starts else None


def are_coaxial(one: KinematicPair, other: KinematicPair, size: float) -> bool:
    """Two hinges on one line touch anywhere at equal radii, which says nothing. `size` is that of the second's part."""
    ends = other.axis.start + np.outer((0, size), other.axis.direction)
    return bool(norm(radial_vectors(one.axis, ends)).max() < _COAXIAL * size)


def is_screw(hinge: KinematicPair, slider: KinematicPair) -> bool:
    return bool(abs(dot(hinge.axis.direction, slider.axis.direction)) > _PARALLEL)


def screw_ratio(
    hinge: KinematicPair, slider: KinematicPair, meshes: list[TriangleMesh], *, one_carries_other: bool
) -> Ratio | None:
    """The slider's travel for each radian. The thread may be on either part.

    If one rides on the other, the screw works its way through a nut that stands still.
    """
    leads = (lead_of(hinge.axis, mesh.corners()) for mesh in meshes)
    if (lead := next(filter(None, leads), None)) is None:
        return None
    sign = math.copysign(1, dot(hinge.axis.direction, slider.axis.direction)) * (1 if one_carries_other else -1)
    return Ratio(sign * lead / math.tau / slider.gearing, Text("from the lead of the thread"), True)


def rolling_wheel_ratio(wheel: KinematicPair, slider: KinematicPair, mesh: TriangleMesh) -> Ratio | None:
    """The slider's travel for each radian of a wheel that it carries, and that rolls on its lower rim."""
    rise = float(dot(cross(slider.axis.direction, wheel.axis.direction), _UP))
    radius = float(norm(radial_vectors(wheel.axis, mesh.points)).max())
    if abs(rise) < _COAXIAL or not radius > 0:
        return None
    return Ratio(math.copysign(radius / slider.gearing, rise), Text("from the radius of the wheel"), True)
