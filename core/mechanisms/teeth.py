"""Measuring the pitch of teeth and the lead of a thread, from triangles in any order, winding or connection.

The *flanks* are the faces of a tooth that look along the joint's motion, forward or backward. A *probe* is a point
that follows the joint's motion through the teeth: on a circle for a gear, and on a line for a rack. It crosses the
flanks at regular intervals, and the interval from one tooth to the next is the *pitch*. The pitch is in units of the
joint's value, so a gear's is an angle. Several probes vote, since one may pass a damaged tooth or a spoke.

The triangles are first *unrolled* into coordinates in which the joint's motion is along the third axis. Every probe's
path is then a straight line.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, dot, norm, unit
from ..axis import Axis, basis_along
from ..mesh.rays import z_axis_crossings
from ..mesh.samples import systematic_sample
from ..mesh.triangles import area_vectors
from ..tolerances import BARYCENTRIC_TOLERANCE
from .pairs import KinematicPair

# A face is a flank if the cosine between its normal and its velocity exceeds this. A hexagon's sides stay below it.
_MIN_FLANK_COSINE = 0.55
# A face is the flat end of a screw, and no flank, if the cosine between its normal and the axis is at least this.
_MIN_FLAT_END_COSINE = 1 - 1e-6
# The number of probes, of which a third must agree.
_PROBES = 15
# A wheel with fewer teeth than this is not taken for a gear.
_MIN_TEETH = 5
# A probe crosses two flanks of each tooth, and up to this many faces if the tooth has inner walls.
_MAX_FACES_PER_TOOTH = 4
# A probe must cross both flanks of three teeth to show a period.
_MIN_CROSSINGS = 6
# Flanks within this fraction of the search distance from the contact are probed first.
_NEAREST_FLANKS = 0.05
# Two measurements of a pitch agree if they differ by less than this fraction.
_PITCH_TOLERANCE = 0.03
# Teeth are evenly spaced if at least this fraction of their spacings agree with the median. Some may be missing.
_MIN_EVEN_FRACTION = 0.6
# Crossings within this fraction of the probe's path are one, as when it passes through an edge between two triangles.
_CROSSING_TOLERANCE = 1e-4


def pitch_near(pair: KinematicPair, corners: Floats, points: Floats, max_distance: float) -> float | None:
    """Return the pitch of the teeth that pass within `max_distance` of the contact points, or None if there are none.

    `corners` are the (M, 3, 3) triangles of the joint's part. At the (N, 3) `points` it touches the other joint's part.
    """
    flanks = corners[_are_flanks(pair, corners)]
    # Without the third unrolled coordinate, what remains is the position in the part's cross-section.
    flank_sections = _unroll(pair, flanks)[..., :2]
    point_sections = _unroll(pair, points)[:, :2]
    # The medoid, which is the point that is nearest to all others, is not drawn away by stray points.
    medoid = point_sections[norm(point_sections[:, None] - point_sections).sum(axis=1).argmin()]
    # How far the medoid lies outside each flank's bounding box.
    distances = np.maximum(flank_sections.min(axis=1) - medoid, medoid - flank_sections.max(axis=1)).max(axis=1)

    # The nearest flanks come first, since the part may have another gear right beside this one.
    pitch = _measure_pitch(pair, flanks, distances <= _NEAREST_FLANKS * max_distance)
    if pitch is None:
        pitch = _measure_pitch(pair, flanks, distances <= max_distance)
    if pitch is None or pair.is_slider:
        return pitch
    # A gear has a whole number of teeth, which makes its pitch exact.
    tooth_count = round(math.tau / pitch)
    if tooth_count < _MIN_TEETH:
        return None
    return math.tau / tooth_count


def thread_lead(axis: Axis, corners: Floats) -> float | None:
    """Return how far a thread about the axis advances in one turn, or None if the (M, 3, 3) triangles have no thread.

    The lead is negative for a left-hand thread. It is the pitch times the number of *starts*, which are the separate
    ridges that wind around the screw.
    """
    # Along its axis, a thread looks like a rack.
    slider = KinematicPair(axis, is_slider=True)
    normals = area_vectors(corners)
    axial = dot(normals, axis.direction)
    is_flank = _are_flanks(slider, corners) & (np.abs(axial) < _MIN_FLAT_END_COSINE * norm(normals))
    flanks = corners[is_flank]
    pitch = _measure_pitch(slider, flanks, np.ones(len(flanks), bool))
    if pitch is None:
        return None

    # A thread slides within itself when it turns by a radian and advances by h. So its normals are perpendicular to
    # that motion: tangential + h·axial = 0. Solving this for the sum over all flanks cancels the errors of the facets.
    hinge = KinematicPair(axis, is_slider=False)
    tangential = dot(normals, hinge.velocities(corners.mean(axis=1)))
    # The sign flips the rear flanks, so that the two sides of the thread do not cancel.
    advance_per_radian = -(np.sign(axial) * tangential)[is_flank].sum() / np.abs(axial[is_flank]).sum()
    # That estimate is rough, so it only decides the handedness and the number of starts. Plain rings have none.
    starts = round(math.tau * float(advance_per_radian) / pitch)
    if starts == 0:
        return None
    return pitch * starts


def _unroll(pair: KinematicPair, points: Floats) -> Floats:
    """Return (..., 3) points as two coordinates that the joint's motion keeps, and a third that is the joint's value.

    For a hinge these are the radius, the height along the axis and the angle.
    """
    x, y, z = np.moveaxis((points - pair.axis.start) @ basis_along(pair.axis.direction), -1, 0)
    if pair.is_slider:
        return np.stack((x, y, z / pair.gearing), axis=-1)
    return np.stack((np.hypot(x, y), z, np.arctan2(y, x)), axis=-1)


def _are_flanks(pair: KinematicPair, corners: Floats) -> Bools:
    """Return whether each triangle looks along the direction in which the joint moves it, or against it."""
    normals = unit(area_vectors(corners))
    directions = unit(pair.velocities(corners.mean(axis=1)))
    return np.abs(dot(normals, directions)) > _MIN_FLANK_COSINE


def _measure_pitch(pair: KinematicPair, flanks: Floats, is_probed: Bools) -> float | None:
    """Return the pitch that the largest group of probes agrees on. They start on the marked ones of the flanks."""
    if not is_probed.any():
        return None
    unrolled = _unroll(pair, flanks)
    if not pair.is_slider:
        # Keep together the corners of a triangle that lies across the angle ±π.
        unrolled[..., 2] = np.unwrap(unrolled[..., 2], axis=1)

    # Probes start at the centres of flanks that are chosen by area. A flank that is chosen twice has two votes.
    chosen, vote_counts = systematic_sample(norm(area_vectors(flanks[is_probed])), _PROBES)
    probes = unrolled[is_probed][chosen, :, :2].mean(axis=1)
    votes: list[float] = []
    for probe, vote_count in zip(probes, vote_counts.tolist(), strict=True):
        crossings = z_axis_crossings(unrolled[..., :2] - probe, unrolled[..., 2], BARYCENTRIC_TOLERANCE)
        crossings = crossings[~np.isnan(crossings)]
        if not pair.is_slider:
            crossings %= math.tau
        pitch = _pitch_of_crossings(crossings)
        if pitch:
            votes += [pitch] * vote_count
    if not votes:
        return None

    pitches = np.array(votes)
    agree = np.abs(pitches[:, None] / pitches - 1) < _PITCH_TOLERANCE  # (votes, votes)
    agreement_counts = agree.sum(axis=1, dtype=np.intp)
    if agreement_counts.max() < _PROBES / 3:
        return None
    return float(np.median(pitches[agree[agreement_counts.argmax()]]))


def _pitch_of_crossings(crossings: Floats) -> float | None:
    """Return the period of the joint's values at which one probe crosses flanks, or None if they are irregular."""
    if len(crossings) < _MIN_CROSSINGS:
        return None
    crossings = np.sort(crossings)
    is_distinct = np.diff(crossings, prepend=-np.inf) > _CROSSING_TOLERANCE * np.ptp(crossings)
    crossings = crossings[is_distinct]

    # If each tooth has k faces, every k-th crossing is a pitch apart. At least three teeth must be seen.
    max_faces = min(_MAX_FACES_PER_TOOTH, len(crossings) // 3)
    for faces_per_tooth in range(2, max_faces + 1):
        spacings = crossings[faces_per_tooth:] - crossings[:-faces_per_tooth]
        is_even = np.abs(spacings / np.median(spacings) - 1) < _PITCH_TOLERANCE
        if is_even.mean() >= _MIN_EVEN_FRACTION:
            return float(spacings[is_even].mean())
    return None
