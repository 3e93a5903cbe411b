"""Finding how far a follower moves for each unit of its leader, from the shapes of their parts.

Parts that drive each other without slipping have the same surface speed where they touch. That gives the ratio of
wheels from their radii. Where the parts have teeth or a thread, counting those gives the ratio exactly (see teeth.py).
Each function returns None if the parts do not look like the mechanism that it measures.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, cross, dot, norm, unit
from ..axis import radial_vectors
from ..mesh.triangles import TriangleMesh, area_vectors
from ..refusal import Text
from ..tolerances import TINY
from .pairs import KinematicPair
from .rims import rim_of
from .teeth import pitch_near, thread_lead

# Parts count as touching across a gap of up to this fraction of the smaller radius.
_MAX_CONTACT_GAP = 0.1
# Teeth are looked for within this fraction of the smaller radius from the contact.
_TEETH_SEARCH_DISTANCE = 0.05
# Two surfaces move along each other if the cosine between their velocities is at least this. It is low because teeth
# meet well off the line between the gears' centres.
_MIN_VELOCITY_COSINE = 0.5
# Two axes are parallel if the cosine between them exceeds this.
_MIN_PARALLEL_COSINE = 0.99
# Two hinges share an axis if their axes stay within this fraction of the part's size of each other.
_COAXIAL_TOLERANCE = 0.01
# A wheel has a lower rim to roll on only if the vertical part of (slide direction × wheel axis) is at least this.
_MIN_UPRIGHTNESS = 0.01
# The sides of an octagon lie up to this fraction of the radius inside its circle. A coarser shape is not a wheel.
_MAX_FACET_DEPTH = 0.09
# The ratio of the radii may vary along a contact by this fraction. If it varies more, the parts have no one ratio.
_MAX_RATIO_SPREAD = 0.1
# The ratio from teeth may differ from the ratio of the radii by up to this factor. Otherwise the teeth do not mesh.
_MAX_PITCH_MISMATCH = 2.0
# A ratio of radii is rounded to this many digits after the first, which is about what float32 coordinates give.
_RATIO_DIGITS = 5
_UP = np.array((0.0, 0.0, 1.0))


class Ratio(NamedTuple):
    """The change of a follower's value for each unit of its leader's value."""

    value: float
    reason: Text  # how it was found, as the end of a sentence for the user
    touches: bool = False  # whether the parts are in contact
    teeth: int = 0  # the gear's number of teeth, if it runs on a rack


DEFAULT_RATIO = Ratio(1.0, Text("since no ratio could be found from the shapes"))


class ContactSide(NamedTuple):
    """One of two parts at their contact. Point i of one side lies opposite point i of the other."""

    pair: KinematicPair
    mesh: TriangleMesh
    points: Floats  # (N, 3): the points of this part that are nearest to the other part
    rows: Ints  # (N,): the triangle of the mesh that each point lies on


def working_faces(*parts: tuple[KinematicPair, TriangleMesh]) -> list[TriangleMesh]:
    """Return, for each of two parts, the faces that can drive the other part. At least one joint must be a hinge.

    Parts that move in one plane may be stacked, and their flat sides only rub. Those are left out.
    """
    hinge_directions = [pair.axis.direction for pair, _ in parts if not pair.is_slider]
    is_planar = abs(dot(hinge_directions[0], hinge_directions[-1])) > _MIN_PARALLEL_COSINE
    if is_planar:
        return [rim_of(mesh, hinge_directions[0]) for _, mesh in parts]
    return [mesh for _, mesh in parts]


def _surface_speeds(side: ContactSide) -> Floats:
    """Return the speed of each contact point per unit of the joint's value. For a hinge that is the point's radius."""
    if side.pair.is_slider:
        return np.full(len(side.points), side.pair.gearing, np.float64)
    radii = norm(radial_vectors(side.pair.axis, side.points))

    # A modelled wheel is a polygon whose corners lie on the true circle. So interpolate the radii of each triangle's
    # corners, with the point's barycentric weights, in place of the radius of the point itself.
    corners = side.mesh.corners(side.rows)
    offsets = corners - side.points[:, None]
    opposite_areas = cross(np.roll(offsets, 2, axis=1), np.roll(offsets, 1, axis=1))
    weights = dot(opposite_areas, area_vectors(corners)[:, None])  # (N, 3)
    corner_radii = norm(radial_vectors(side.pair.axis, corners))
    true_radii = dot(weights, corner_radii) / (weights.sum(axis=1) + TINY)
    return np.where(np.abs(true_radii - radii) < _MAX_FACET_DEPTH * radii, true_radii, radii)


def _ratio_from_teeth(
    leader: ContactSide, follower: ContactSide, search_distance: float, ratio_of_radii: float
) -> Ratio | None:
    """Return the ratio, without its sign, at which both parts advance by one tooth in the same time."""
    pitches: list[float] = []
    tooth_counts: list[int] = []
    for side in (leader, follower):
        pitch = pitch_near(side.pair, side.mesh.corners(), side.points, search_distance)
        if pitch is None:
            return None
        pitches.append(pitch)
        if not side.pair.is_slider:
            tooth_counts.append(round(math.tau / pitch))

    leader_pitch, follower_pitch = pitches
    ratio = follower_pitch / leader_pitch
    if not 1 / _MAX_PITCH_MISMATCH < ratio / ratio_of_radii < _MAX_PITCH_MISMATCH:
        return None
    if len(tooth_counts) == 1:
        return Ratio(ratio, Text("from {count} teeth on a rack", count=tooth_counts[0]), teeth=tooth_counts[0])
    leader_teeth, follower_teeth = tooth_counts
    reason = Text("from {count} teeth against {other}", count=leader_teeth, other=follower_teeth)
    return Ratio(leader_teeth / follower_teeth, reason)


def ratio_at_contact(leader: ContactSide, follower: ContactSide) -> Ratio | None:
    """Return the ratio of two gears or wheels, or of one and a rack. Teeth count even if the parts do not touch."""
    leader_speeds = _surface_speeds(leader)
    follower_speeds = _surface_speeds(follower)
    sides = ((leader, leader_speeds), (follower, follower_speeds))
    smaller_radius = min(float(np.median(speeds)) for side, speeds in sides if not side.pair.is_slider)

    # The cosine's sign is the ratio's sign: it says whether the surfaces move together when both values grow.
    leader_directions = unit(leader.pair.velocities(leader.points))
    follower_directions = unit(follower.pair.velocities(follower.points))
    cosine = float(np.median(dot(leader_directions, follower_directions)))
    if abs(cosine) < _MIN_VELOCITY_COSINE or not smaller_radius > 0:
        return None

    touches = bool(norm(leader.points - follower.points).min() <= _MAX_CONTACT_GAP * smaller_radius)
    ratios = leader_speeds / (follower_speeds + TINY)
    lower_quartile, median, upper_quartile = np.quantile(ratios, (0.25, 0.5, 0.75)).tolist()
    from_teeth = _ratio_from_teeth(leader, follower, _TEETH_SEARCH_DISTANCE * smaller_radius, median)
    if from_teeth is not None:
        return from_teeth._replace(value=math.copysign(from_teeth.value, cosine), touches=touches)

    if not touches or upper_quartile - lower_quartile > _MAX_RATIO_SPREAD * median:
        return None
    rounded = float(f"{median:.{_RATIO_DIGITS}e}")
    return Ratio(math.copysign(rounded, cosine), Text("from the radii at the contact"), touches=True)


def worm_ratio(worm: ContactSide, wheel: ContactSide) -> Ratio | None:
    """Return how far a worm wheel turns for each radian of the worm.

    The thread of a turning worm seems to slide along its axis, by one lead in each turn. So it is measured as a rack.
    """
    lead = thread_lead(worm.pair.axis, worm.mesh.corners())
    if lead is None:
        return None
    rack = worm._replace(pair=KinematicPair(worm.pair.axis, is_slider=True))
    rack_ratio = ratio_at_contact(rack, wheel)
    if rack_ratio is None or not rack_ratio.teeth:
        return None
    # A right-hand thread seems to slide backward. In each turn it moves the wheel by a whole number of teeth.
    teeth_per_turn = round(-lead * rack_ratio.value * rack_ratio.teeth / math.tau)
    if teeth_per_turn == 0:
        return None
    reason = Text("from {count} teeth on a worm", count=rack_ratio.teeth)
    return Ratio(teeth_per_turn / rack_ratio.teeth, reason, rack_ratio.touches)


def are_coaxial(first: KinematicPair, second: KinematicPair, size: float) -> bool:
    """Return whether two hinges turn about the same line. `size` is that of the second hinge's part.

    Wherever such parts touch, their radii are equal, so the contact says nothing about a ratio.
    """
    points_on_second = second.axis.start + np.outer((0, size), second.axis.direction)
    return bool(norm(radial_vectors(first.axis, points_on_second)).max() < _COAXIAL_TOLERANCE * size)


def is_screw(hinge: KinematicPair, slider: KinematicPair) -> bool:
    """Return whether the slider moves along the hinge's axis, as a nut does on a screw."""
    return bool(abs(dot(hinge.axis.direction, slider.axis.direction)) > _MIN_PARALLEL_COSINE)


def screw_ratio(
    hinge: KinematicPair, slider: KinematicPair, meshes: list[TriangleMesh], *, one_carries_other: bool
) -> Ratio | None:
    """Return the slider's change for each radian of the hinge, from the first of the meshes that has a thread.

    If one joint carries the other, the screw advances through a nut that stands still. Otherwise the screw stays in
    place and drives the nut, which then moves in the opposite direction.
    """
    for mesh in meshes:
        lead = thread_lead(hinge.axis, mesh.corners())
        if lead is None:
            continue
        sign = math.copysign(1, dot(hinge.axis.direction, slider.axis.direction))
        if not one_carries_other:
            sign = -sign
        return Ratio(sign * lead / math.tau / slider.gearing, Text("from the lead of the thread"), touches=True)
    return None


def rolling_wheel_ratio(wheel: KinematicPair, slider: KinematicPair, mesh: TriangleMesh) -> Ratio | None:
    """Return the slider's change for each radian of a wheel that it carries, and that rolls on its lower rim."""
    # This is positive if a positive turn rolls the wheel forward along the slider.
    uprightness = float(dot(cross(slider.axis.direction, wheel.axis.direction), _UP))
    radius = float(norm(radial_vectors(wheel.axis, mesh.points)).max())
    if abs(uprightness) < _MIN_UPRIGHTNESS or not radius > 0:
        return None
    ratio = math.copysign(radius / slider.gearing, uprightness)
    return Ratio(ratio, Text("from the radius of the wheel"), touches=True)
