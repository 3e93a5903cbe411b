"""The pitch of teeth and the lead of a thread, from triangles in any order, winding or connection.

A probe follows the joint's own motion through the teeth, and notes where it crosses their flanks.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, dot, norm, unit
from ..axis import Axis, basis_along
from ..mesh.samples import systematic_sample
from ..mesh.triangles import TriangleMesh, area_vectors, cell_keys, diagonal, group_by_key
from ..tolerances import BARYCENTRIC_TOLERANCE
from .pairs import KinematicPair

# The cosine between a face's normal and its motion from which it is a flank. A hexagon's sides stay below it.
_FLANK = 0.55
_PROBES, _LEAST_TEETH = 15, 5
# The share of the reach within which a point is on a flank.
_CLOSE = 0.05
# Teeth are evenly spaced if this share of their steps is within so much of the usual one.
_MOST, _EVEN = 0.6, 0.03
# Shares of the probe's path and of a mesh's size within which two places are one.
_SAME_CROSSING, _SAME_POINT = 1e-4, 1e-5
# The cosine to the axis from which a face is the flat end of a screw, and the flat side of a wheel.
_FLAT_END, _FLAT_SIDE = 1 - 1e-6, 0.999


def rim_of(mesh: TriangleMesh, normal: Floats) -> TriangleMesh:
    """Without the flat sides that look along the normal. A flat cut-out gets walls on its outline in their place."""
    corners, size = mesh.corners(), diagonal(mesh.points)
    is_rim = np.abs(dot(unit(area_vectors(corners)), normal)) < _FLAT_SIDE
    if is_rim.any():
        return mesh.subset(is_rim)
    numbers = group_by_key(cell_keys(mesh.points, _SAME_POINT * size))[1][mesh.triangles]
    ends = np.sort(np.stack((numbers, np.roll(numbers, 1, axis=1)), axis=2).reshape(-1, 2), axis=1)
    edges = group_by_key(ends[:, 0] * len(mesh.points) + ends[:, 1])[1]
    is_outline = np.bincount(edges)[edges] == 1
    a, b = corners.reshape(-1, 3)[is_outline], np.roll(corners, 1, axis=1).reshape(-1, 3)[is_outline]
    half = normal * size / 100
    halves = (a - half, b - half, b + half), (a - half, b + half, a + half)
    walls = np.concatenate([np.stack(one, axis=1) for one in halves])
    return TriangleMesh.from_corners(walls[norm(area_vectors(walls)) > 0])


def _unrolled(pair: KinematicPair, points: Floats) -> Floats:
    """Two coordinates that the joint's motion keeps, and then the value that takes a point there."""
    x, y, z = np.moveaxis((points - pair.axis.start) @ basis_along(pair.axis.direction), -1, 0)
    return np.stack((x, y, z / pair.gearing) if pair.is_slider else (np.hypot(x, y), z, np.arctan2(y, x)), axis=-1)


def _are_flanks(pair: KinematicPair, corners: Floats) -> Bools:
    return np.abs(dot(unit(area_vectors(corners)), unit(pair.velocities(corners.mean(axis=1))))) > _FLANK


def _crossings(flanks: Floats, probe: Floats) -> Floats:
    """The values at which the path through a probe meets unrolled triangles."""
    x, y = np.moveaxis(flanks[..., :2] - probe, -1, 0)
    weights = np.roll(x, 1, axis=1) * np.roll(y, 2, axis=1) - np.roll(x, 2, axis=1) * np.roll(y, 1, axis=1)
    with np.errstate(all="ignore"):
        weights /= weights.sum(axis=1, keepdims=True)
    met = (weights > -BARYCENTRIC_TOLERANCE).all(axis=1) & np.isfinite(weights).all(axis=1)
    return dot(weights[met], flanks[met, :, 2])


def _step_of(crossings: Floats) -> float | None:
    """From one tooth to the next. Some may be missing, and each may have inner walls besides its two flanks."""
    crossings = np.sort(crossings)
    if len(crossings) <= _LEAST_TEETH:
        return None
    crossings = crossings[np.diff(crossings, prepend=-np.inf) > _SAME_CROSSING * np.ptp(crossings)]
    for faces in range(2, min(5, len(crossings) // 3 + 1)):
        steps = crossings[faces:] - crossings[:-faces]
        is_even = np.abs(steps / np.median(steps) - 1) < _EVEN
        if is_even.mean() >= _MOST:
            return float(steps[is_even].mean())
    return None


def _pitch(pair: KinematicPair, corners: Floats, probed: Bools) -> float | None:
    """What most probes through some of the flanks agree on."""
    if not probed.any():
        return None
    flanks = _unrolled(pair, corners)
    if not pair.is_slider:
        flanks[..., 2] = np.unwrap(flanks[..., 2], axis=1)
    rows, counts = systematic_sample(norm(area_vectors(corners[probed])), _PROBES)
    found = (_crossings(flanks, probe) for probe in flanks[probed][rows, :, :2].mean(axis=1))
    steps = [_step_of(one if pair.is_slider else one % math.tau) for one in found]
    votes = np.array([step for step, count in zip(steps, counts, strict=True) if step for _ in range(count)])
    agreeing = np.abs(votes[:, None] / votes - 1) < _EVEN
    support = agreeing.sum(axis=1, dtype=np.intp)
    if not len(votes) or support.max() < _PROBES / 3:
        return None
    return float(np.median(votes[agreeing[support.argmax()]]))


def pitch_near(pair: KinematicPair, corners: Floats, points: Floats, reach: float) -> float | None:
    """The change of value from one tooth to the next, for teeth that pass within reach of the points."""
    corners = corners[_are_flanks(pair, corners)]
    sections = _unrolled(pair, corners)[..., :2]
    places = _unrolled(pair, points)[:, :2]
    middle = places[norm(places[:, None] - places).sum(axis=1).argmin()]
    gaps = np.maximum(sections.min(axis=1) - middle, middle - sections.max(axis=1)).max(axis=1)
    # The nearest first, since another wheel may lie right beside this one.
    step = _pitch(pair, corners, gaps <= _CLOSE * reach) or _pitch(pair, corners, gaps <= reach)
    if step is None or pair.is_slider:
        return step
    count = round(math.tau / step)
    return math.tau / count if count >= _LEAST_TEETH else None


def lead_of(axis: Axis, corners: Floats) -> float | None:
    """How far a thread about the axis advances in a turn, which is negative for a left-hand one."""
    areas = area_vectors(corners)
    along = dot(areas, axis.direction)
    is_sloped = _are_flanks(KinematicPair(axis, True), corners) & (np.abs(along) < _FLAT_END * norm(areas))
    pitch = _pitch(KinematicPair(axis, True), corners[is_sloped], np.ones(int(is_sloped.sum()), bool))
    if pitch is None:
        return None
    # A helical surface is square to its normal along the screw motion. Summed, the errors of its facets cancel.
    round_about = dot(areas, KinematicPair(axis, False).velocities(corners.mean(axis=1)))
    advance = -(np.sign(along) * round_about)[is_sloped].sum() / np.abs(along[is_sloped]).sum()
    return pitch * round(math.tau * float(advance) / pitch) or None
