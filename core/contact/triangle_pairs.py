"""Exact tests on pairs of triangles. The functions take two arrays of shape (N, 3, 3), and pair them row by row.

When one triangle turns about Z, it first touches another with a corner on a face, or with an edge on an edge. Each of
these needs four points to lie in one plane, which is an equation a·cos θ + b·sin θ + c = 0 in the angle θ. Its roots
are the candidates, and each is then checked for whether the triangles really touch at that angle.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ..mesh.triangles import area_vectors
from ..tolerances import TINY
from .ignored_zone import IgnoredZone

_NEXT_CORNER = [1, 2, 0]
_Z = np.array((0.0, 0.0, 1.0))


def rotate_about_z(points: Floats, angles: Floats | float) -> Floats:
    """Return (..., 3) points turned about Z, by one angle or by one for each point."""
    cosines = np.cos(angles)
    sines = np.sin(angles)
    x = points[..., 0]
    y = points[..., 1]
    return np.stack((cosines * x - sines * y, sines * x + cosines * y, points[..., 2]), axis=-1)


def _edges(triangles: Floats) -> Floats:
    """Return the vector from each corner to the next, with shape (N, 3, 3)."""
    return triangles[:, _NEXT_CORNER] - triangles


def _normals(triangles: Floats) -> Floats:
    return unit(area_vectors(triangles))


def _heights_over(triangles: Floats, others: Floats) -> Floats:
    """Return the signed distance of each corner from the other triangle's plane, with shape (N, 3)."""
    return dot(triangles - others[:, :1], _normals(others)[:, None])


def _are_within(points: Floats, triangles: Floats, margin: float) -> Bools:
    """Return whether each point, which is near its triangle's plane, lies in that triangle grown by `margin`."""
    inward = unit(cross(_normals(triangles)[:, None], _edges(triangles)))
    is_inside = (dot(points[:, None] - triangles, inward) >= -margin).all(axis=1)
    # Growing a sliver pushes its tip far out. The bounding box cuts that off.
    box_margin = abs(margin) * 2
    is_in_box = (points >= triangles.min(axis=1) - box_margin) & (points <= triangles.max(axis=1) + box_margin)
    return is_inside & is_in_box.all(axis=1)


def _segments_meet(p: Floats, u: Floats, q: Floats, v: Floats, tolerance: float, zone: IgnoredZone) -> Bools:
    """Return whether the segments p + s·u and q + t·v, for s and t in [0, 1], touch outside the zone."""
    normal = cross(u, v)
    offset = q - p
    # Start where the first line is closest to the second. Then project onto the second segment, and back.
    s = np.clip(dot(cross(offset, v), normal) / np.maximum(dot(normal, normal), TINY), 0, 1)
    t = np.clip(dot(s[..., None] * u - offset, v) / np.maximum(dot(v, v), TINY), 0, 1)
    on_second = q + t[..., None] * v
    s = np.clip(dot(on_second - p, u) / np.maximum(dot(u, u), TINY), 0, 1)
    return (norm(p + s[..., None] * u - on_second) <= tolerance) & zone.is_outside(on_second)


def intersection_points(a: Floats, b: Floats, tolerance: float, margin: float) -> tuple[Ints, Floats]:
    """Return where an edge of either triangle passes through the other: the rows of the pairs, and the points.

    The edge must reach farther than `tolerance` on both sides of the plane. The triangle is grown by `margin`.
    """
    found_pairs: list[Ints] = []
    found_points: list[Floats] = []
    for piercing, pierced in ((a, b), (b, a)):
        starts = _heights_over(piercing, pierced)
        ends = starts[:, _NEXT_CORNER]
        pair, edge = np.nonzero((np.minimum(starts, ends) < -tolerance) & (np.maximum(starts, ends) > tolerance))
        fractions = starts[pair, edge] / (starts[pair, edge] - ends[pair, edge])
        points = piercing[pair, edge] + fractions[:, None] * (piercing[pair, (edge + 1) % 3] - piercing[pair, edge])
        is_inside = _are_within(points, pierced[pair], margin)
        found_pairs.append(pair[is_inside])
        found_points.append(points[is_inside])
    return np.concatenate(found_pairs), np.concatenate(found_points)


def are_touching(a: Floats, b: Floats, tolerance: float) -> Bools:
    """Return whether two edges meet, or a corner lies on the other triangle, anywhere but on the axis."""
    axis_zone = IgnoredZone(tolerance)
    edges_meet = _segments_meet(
        a[:, :, None], _edges(a)[:, :, None], b[:, None], _edges(b)[:, None], tolerance, axis_zone
    )
    is_touching = np.any(edges_meet, axis=(1, 2))
    for corners, faces in ((a, b), (b, a)):
        is_in_plane = np.abs(_heights_over(corners, faces)) <= tolerance
        pair, corner = np.nonzero(is_in_plane & axis_zone.is_outside(corners))
        is_touching[pair[_are_within(corners[pair, corner], faces[pair], tolerance)]] = True
    return is_touching


def _rotating_dot(moving: Floats, fixed: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a, b and c such that fixed · (moving turned about Z by θ) = a·cos θ + b·sin θ + c."""
    a = fixed[..., 0] * moving[..., 0] + fixed[..., 1] * moving[..., 1]
    b = fixed[..., 1] * moving[..., 0] - fixed[..., 0] * moving[..., 1]
    c = fixed[..., 2] * moving[..., 2]
    return a, b, c


def _roots(
    a: Floats, b: Floats, c: Floats, tolerance: float, limit: float
) -> Iterator[tuple[tuple[Ints, ...], Floats]]:
    """Yield the array indices and the angles, from 0 up to `limit`, at which a·cos θ + b·sin θ + c is 0.

    Each equation has two roots, so there are two batches. A root at the starting pose is left out, since it is not a
    new contact.
    """
    # The equation is amplitude·cos(θ − phase) = −c, so its roots lie an equal angle to either side of the phase.
    amplitude = np.sqrt(a * a + b * b)
    solvable = np.nonzero((amplitude > tolerance) & (np.abs(c) <= amplitude + tolerance))
    phase = np.arctan2(b[solvable], a[solvable])
    half_width = np.arccos(np.clip(-c[solvable] / amplitude[solvable], -1, 1))
    is_zero_at_start = (np.abs(a + c) <= tolerance)[solvable]
    is_double_root = (np.abs(c) >= amplitude - tolerance)[solvable]
    for side in (-1, 1):
        angles = (phase + side * half_width) % math.tau
        # The root at θ = 0 is the one that lies from the phase toward 0.
        is_start = is_zero_at_start & (is_double_root | (side * phase <= 0))
        is_wanted = (angles < limit) & ~is_start
        yield tuple(index[is_wanted] for index in solvable), angles[is_wanted]


def _corner_on_face(corners: Floats, faces: Floats, sign: float, zone: IgnoredZone, limit: float) -> float:
    """Return the first angle below `limit` at which a corner, turning in the direction of `sign`, lands on a face."""
    normals = _normals(faces)[:, None]
    a, b, c = _rotating_dot(corners, normals)
    for (pair, corner), angles in _roots(a, sign * b, c - dot(faces[:, :1], normals), zone.tolerance, limit):
        points = rotate_about_z(corners[pair, corner], sign * angles)
        is_hit = _are_within(points, faces[pair], zone.tolerance) & zone.is_outside(points)
        limit = float(angles[is_hit].min(initial=limit))
    return limit


def _edge_on_edge(moving: Floats, fixed: Floats, zone: IgnoredZone, limit: float) -> float:
    """Return the first angle below `limit` at which a moving edge meets a fixed edge."""
    moving_edges = _edges(moving)
    fixed_edges = _edges(fixed)
    # These broadcast to (N, 3, 3, 3): the pair, the moving edge, the fixed edge, and the coordinate.
    moving_directions = unit(moving_edges)[:, :, None]
    fixed_directions = unit(fixed_edges)[:, None]
    # In Plücker coordinates, two lines share a plane if each one's direction dotted with the other's moment sums to 0.
    first_terms = _rotating_dot(moving_directions, cross(fixed[:, None], fixed_directions))
    second_terms = _rotating_dot(cross(moving[:, :, None], moving_directions), fixed_directions)
    a, b, c = (first + second for first, second in zip(first_terms, second_terms, strict=True))
    for (pair, i, j), angles in _roots(a, b, c, zone.tolerance, limit):
        starts = rotate_about_z(moving[pair, i], angles)
        vectors = rotate_about_z(moving_edges[pair, i], angles)
        is_hit = _segments_meet(starts, vectors, fixed[pair, j], fixed_edges[pair, j], zone.tolerance, zone)
        limit = float(angles[is_hit].min(initial=limit))
    return limit


def _corner_on_edge(corners: Floats, faces: Floats, sign: float, zone: IgnoredZone, limit: float) -> float:
    """Return the first angle below `limit` at which a corner meets an edge, for triangles at a single height."""
    edges = _edges(faces)
    edge_normals = unit(cross(edges, _Z))[:, None]
    a, b, c = _rotating_dot(corners[:, :, None], edge_normals)
    c = c - dot(faces[:, None], edge_normals)
    for (pair, corner, edge), angles in _roots(a, sign * b, c, zone.tolerance, limit):
        points = rotate_about_z(corners[pair, corner], sign * angles)
        # A point is a segment of no length.
        no_length = np.zeros_like(points)
        is_hit = _segments_meet(points, no_length, faces[pair, edge], edges[pair, edge], 2 * zone.tolerance, zone)
        limit = float(angles[is_hit].min(initial=limit))
    return limit


def first_touch_angle(moving: Floats, fixed: Floats, zone: IgnoredZone, limit: float) -> float:
    """Return the smallest positive angle at which any pair newly touches, or `limit` if that is smaller."""
    limit = _corner_on_face(moving, fixed, 1.0, zone, limit)
    # As the moving triangle sees it, the fixed one turns backward.
    limit = _corner_on_face(fixed, moving, -1.0, zone, limit)
    limit = _edge_on_edge(moving, fixed, zone, limit)
    # Triangles at one height share a plane at every angle, so the equations above say nothing about them.
    heights = np.concatenate((moving[:, :, 2], fixed[:, :, 2]), axis=1)
    is_coplanar = np.ptp(heights, axis=1) <= 2 * zone.tolerance
    if is_coplanar.any():
        limit = _corner_on_edge(moving[is_coplanar], fixed[is_coplanar], 1.0, zone, limit)
        limit = _corner_on_edge(fixed[is_coplanar], moving[is_coplanar], -1.0, zone, limit)
    return limit
