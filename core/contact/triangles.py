"""Exact tests on pairs of triangles, each stack of shape (N, 3, 3), where the first turns about Z."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ..tolerances import TINY
from .zone import Zone

_NEXT = [1, 2, 0]


def spun(points: Floats, angles: Floats | float) -> Floats:
    """Points turned about Z."""
    c, s, x, y = np.cos(angles), np.sin(angles), points[..., 0], points[..., 1]
    return np.stack((c * x - s * y, s * x + c * y, points[..., 2]), axis=-1)


def _edges(triangles: Floats) -> Floats:
    return triangles[:, _NEXT] - triangles


def _normals(triangles: Floats) -> Floats:
    return unit(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))


def _within(points: Floats, triangles: Floats, margin: float) -> Bools:
    """Whether each point, seen square on, lies inside its triangle grown by `margin`."""
    inward = unit(cross(_normals(triangles)[:, None], _edges(triangles)))
    inside = (dot(points[:, None] - triangles, inward) >= -margin).all(axis=1)
    # Growing a sliver pushes its tip far out. The box cuts that off.
    reach = abs(margin) * 2
    return inside & ((points >= triangles.min(axis=1) - reach) & (points <= triangles.max(axis=1) + reach)).all(axis=1)


def _segments_meet(p: Floats, u: Floats, q: Floats, v: Floats, tolerance: float, zone: Zone) -> Bools:
    """Whether the segments p + s·u and q + t·v come within the tolerance of each other, clear of the zone."""
    normal, gap = cross(u, v), q - p
    s = np.clip(dot(cross(gap, v), normal) / np.maximum(dot(normal, normal), TINY), 0, 1)
    t = np.clip(dot(s[..., None] * u - gap, v) / np.maximum(dot(v, v), TINY), 0, 1)
    on_second = q + t[..., None] * v
    s = np.clip(dot(on_second - p, u) / np.maximum(dot(u, u), TINY), 0, 1)
    return (norm(p + s[..., None] * u - on_second) <= tolerance) & zone.is_clear(on_second)


def crossings(a: Floats, b: Floats, tolerance: float, margin: float) -> tuple[Ints, Floats]:
    """Where an edge of one passes through the other, grown by `margin`: the pair, and the point."""
    found: list[tuple[Ints, Floats]] = []
    for one, other in ((a, b), (b, a)):
        above = dot(one - other[:, :1], _normals(other)[:, None])
        after = above[:, _NEXT]
        pair, edge = np.nonzero((np.minimum(above, after) < -tolerance) & (np.maximum(above, after) > tolerance))
        part = above[pair, edge] / (above[pair, edge] - after[pair, edge])
        points = one[pair, edge] + part[:, None] * (one[pair, (edge + 1) % 3] - one[pair, edge])
        inside = _within(points, other[pair], margin)
        found.append((pair[inside], points[inside]))
    return np.concatenate((found[0][0], found[1][0])), np.concatenate((found[0][1], found[1][1]))


def touching(a: Floats, b: Floats, tolerance: float) -> Bools:
    """Whether a corner rests on the other triangle, or two edges meet, off the axis."""
    zone = Zone(tolerance)
    found = _segments_meet(a[:, :, None], _edges(a)[:, :, None], b[:, None], _edges(b)[:, None], tolerance, zone)
    found = np.any(found, axis=(1, 2))
    for one, other in ((a, b), (b, a)):
        level = np.abs(dot(one - other[:, :1], _normals(other)[:, None])) <= tolerance
        pair, corner = np.nonzero(level & zone.is_clear(one))
        found[pair[_within(one[pair, corner], other[pair], tolerance)]] = True
    return found


def _harmonic(moving: Floats, fixed: Floats) -> tuple[Floats, Floats, Floats]:
    """(a, b, c) with fixed · Rz(θ) moving = a cos θ + b sin θ + c."""
    mx, my, fx, fy = moving[..., 0], moving[..., 1], fixed[..., 0], fixed[..., 1]
    return fx * mx + fy * my, fy * mx - fx * my, fixed[..., 2] * moving[..., 2]


def _roots(
    a: Floats, b: Floats, c: Floats, noise: Floats | float, before: float
) -> Iterator[tuple[tuple[Ints, ...], Floats]]:
    """The places and angles, from 0 up to `before`, at which a cos θ + b sin θ + c is 0.

    Where the sum is within `noise` of 0 already, that root is the start and not a new contact.
    """
    amplitude = np.sqrt(a * a + b * b)
    where = np.nonzero((amplitude > noise) & (np.abs(c) <= amplitude + noise))
    at_start = (np.abs(a + c) <= noise)[where]
    grazes = (np.abs(c) >= amplitude - noise)[where]
    middle, half = np.arctan2(b[where], a[where]), np.arccos(np.clip(-c[where] / amplitude[where], -1, 1))
    for side in (-1, 1):
        angles = (middle + side * half) % math.tau
        wanted = (angles < before) & ~(at_start & (grazes | (side * middle <= 0)))
        yield tuple(index[wanted] for index in where), angles[wanted]


def _corner_on_face(corners: Floats, faces: Floats, sign: float, zone: Zone, before: float) -> float:
    normals = _normals(faces)[:, None]
    a, b, c = _harmonic(corners, normals)
    for (pair, corner), angles in _roots(a, sign * b, c - dot(faces[:, :1], normals), zone.tolerance, before):
        points = spun(corners[pair, corner], sign * angles)
        hit = _within(points, faces[pair], zone.tolerance) & zone.is_clear(points)
        before = float(angles[hit].min(initial=before))
    return before


def _edge_on_edge(moving: Floats, fixed: Floats, zone: Zone, before: float) -> float:
    u, v = _edges(moving), _edges(fixed)
    along_u, along_v = unit(u)[:, :, None], unit(v)[:, None]
    # Two lines share a plane when each one's direction times the other's moment sums to 0.
    one = _harmonic(along_u, cross(fixed[:, None], along_v))
    other = _harmonic(cross(moving[:, :, None], along_u), along_v)
    a, b, c = (x + y for x, y in zip(one, other, strict=True))
    for (pair, i, j), angles in _roots(a, b, c, zone.tolerance, before):
        p, d = spun(moving[pair, i], angles), spun(u[pair, i], angles)
        before = float(
            angles[_segments_meet(p, d, fixed[pair, j], v[pair, j], zone.tolerance, zone)].min(initial=before)
        )
    return before


def _corner_on_rim(corners: Floats, faces: Floats, sign: float, zone: Zone, before: float) -> float:
    """Contact within one plane square to the axis, where a face can be entered only through its edges."""
    edges = _edges(faces)
    outward = unit(cross(edges, np.array((0.0, 0.0, 1.0))))[:, None]
    a, b, c = _harmonic(corners[:, :, None], outward)
    for (pair, i, j), angles in _roots(a, sign * b, c - dot(faces[:, None], outward), zone.tolerance, before):
        points = spun(corners[pair, i], sign * angles)
        hit = _segments_meet(points, np.zeros_like(points), faces[pair, j], edges[pair, j], 2 * zone.tolerance, zone)
        before = float(angles[hit].min(initial=before))
    return before


def first_meeting(moving: Floats, fixed: Floats, zone: Zone, before: float) -> float:
    """The smallest positive angle at which any pair newly touches, or `before` if that is smaller."""
    before = _corner_on_face(moving, fixed, 1.0, zone, before)
    before = _corner_on_face(fixed, moving, -1.0, zone, before)
    before = _edge_on_edge(moving, fixed, zone, before)
    level = np.ptp(np.concatenate((moving[:, :, 2], fixed[:, :, 2]), axis=1), axis=1) <= 2 * zone.tolerance
    if level.any():
        before = _corner_on_rim(moving[level], fixed[level], 1.0, zone, before)
        before = _corner_on_rim(fixed[level], moving[level], -1.0, zone, before)
    return before
