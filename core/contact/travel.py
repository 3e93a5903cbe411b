"""How far a part can slide each way: until it meets something, or leaves its guide."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, dot, int_range, norm, require_finite_selection, serial_matmul, stable_argsort, unit
from ..axis import Axis, basis_along
from ..mesh.clipping import split_at_box
from ..mesh.samples import may_overlap_box
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from ..tolerances import FLOAT32_ROUNDING, TINY
from .tree import Tree, pairs

# Shares of the part's diagonal: what counts as touching, how deep a graze is, how far off a guide may be, and how much
# farther than the nearest a face may be and still belong to it.
_TOUCHING, _GRAZE, _GUIDING, _SAME_GUIDE = 2e-5, 0.02, 0.06, 0.01
# The sine within which a face lies along the slide.
_ALONG = 0.05
# A part that gets less than this share of its own length either way is caught.
_CAUGHT = 0.1
# A factor on a dimension that only keeps the tree from splitting along it first.
_SHALLOW = (1.0, 1.0, 0.3)
_WIDEN = np.array([[-1.0], [1.0]])


class Travel(NamedTuple):
    """Distances, which are infinite where nothing stops the part."""

    backward: float
    forward: float
    ignored_grazing: bool = False  # whether it passes what it only grazes


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _over(points: Floats, corners: Floats) -> Floats:
    """For (N, 3, 3) points, how far above each its triangle passes. NaN where it does not."""
    offsets = corners[:, None] - points[:, :, None]
    parts = _cross(np.roll(offsets, -1, axis=2), np.roll(offsets, 1, axis=2))
    shares = parts / parts.sum(axis=2, keepdims=True)
    return np.where(shares.min(axis=2) >= 0, dot(shares, offsets[..., 2]), np.nan)


def _gaps(moving: Floats, fixed: Floats) -> Floats:
    """For pairs of triangles, the gap along Z at each corner of where they overlap as seen along it, and else NaN."""
    own, other = (np.roll(moving, -1, axis=1) - moving)[:, :, None], (np.roll(fixed, -1, axis=1) - fixed)[:, None]
    offsets = fixed[:, None] - moving[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        s, t = _cross(offsets, other) / _cross(own, other), _cross(offsets, own) / _cross(own, other)
        gaps = offsets[..., 2] + t * other[..., 2] - s * own[..., 2]
        crossing = np.where((s >= 0) & (s <= 1) & (t >= 0) & (t <= 1), gaps, np.nan)
        return np.column_stack((_over(moving, fixed), -_over(fixed, moving), crossing.reshape(-1, 9)))


def _drawn_in(corners: Floats, by: float) -> Floats:
    """The triangles that are left when each side moves inward, as seen along Z. So what is slid along is not met."""
    sides = norm((np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1))[..., :2])
    radii = np.abs(area_vectors(corners)[:, 2]) / (sides.sum(axis=1) + TINY)
    corners, sides, radii = corners[radii > by], sides[radii > by], radii[radii > by]
    centres = np.einsum("nk,nki->ni", sides / sides.sum(axis=1, keepdims=True), corners)[:, None]
    return centres + (corners - centres) * (1 - by / radii)[:, None, None]


def _first_contact(moving: Floats, fixed: Floats, size: float, tolerance: float, skipped: float = 0.0) -> Steps[float]:
    """Along +Z. What overlaps at the start, or is nearer than `skipped`, does not count."""
    way = bounds(moving.reshape(-1, 3))
    way[1, 2] = math.inf
    sides = _drawn_in(moving, tolerance), _drawn_in(fixed[may_overlap_box(fixed, way)], tolerance)
    if not all(map(len, sides)):
        return math.inf
    trees = (Tree.build(one.min(axis=1), one.max(axis=1), int_range(len(one)), np.array(_SHALLOW)) for one in sides)
    ahead, best = [area_vectors(one)[:, 2] > 0 for one in sides], math.inf

    def bound(a: Floats, b: Floats) -> Floats:
        meet = ((a[:, 0, :2] <= b[:, 1, :2]) & (b[:, 0, :2] <= a[:, 1, :2])).all(axis=1)
        return np.where(meet & (b[:, 1, 2] >= a[:, 0, 2] - tolerance), b[:, 0, 2] - a[:, 1, 2], math.inf)

    def limit() -> float:
        return best - tolerance

    for own, other, share in pairs(next(trees), next(trees), bound, limit):
        gaps = np.fmin.reduce(_gaps(sides[0][own], sides[1][other]), axis=1)
        facing, leaving = ahead[0][own] & ~ahead[1][other], ~ahead[0][own] & ahead[1][other]
        # Flush faces block only if they look at each other, and a part that is sunk a little comes free.
        least = np.where(facing, -tolerance, np.where(leaving, _GRAZE * size, tolerance)) + skipped
        best = min(best, float(gaps[gaps >= least].min(initial=math.inf)))
        yield share
    return best if best > tolerance else 0.0


def _run_end(spans: Floats, start: float, slack: float) -> float:
    """Where the (N, 2) spans that lead on from `start` without a break end."""
    spans = spans[stable_argsort(spans[:, 0])]
    ends = np.maximum.accumulate(np.append(start, spans[:, 1]))
    return float(spans[np.logical_and.accumulate(spans[:, 0] <= ends[:-1] + slack), 1].max())


def _guided(moving: Floats, fixed: Floats, size: float) -> float:
    """How far along +Z the part goes until its rear has left what runs beside it."""
    box = bounds(moving.reshape(-1, 3))
    rear, front = box[:, 2].tolist()
    # Its front and its handle are no part of what is guided.
    box[:, 2] -= (front - rear) / 4 * _WIDEN[:, 0]
    body = split_at_box(moving, box + _TOUCHING * size * _WIDEN)[1]
    box = bounds(body.reshape(-1, 3)) if len(body) else box
    near = box + _GUIDING * size * _WIDEN
    near[:, 2] = -math.inf, math.inf
    fixed = fixed[may_overlap_box(fixed, near)]
    fixed = fixed[np.abs(unit(area_vectors(fixed))[:, 2]) < _ALONG]
    ends: list[float] = []
    for k, side in ((0, 0), (0, 1), (1, 0), (1, 1)):
        slab = box + _SAME_GUIDE * size * _WIDEN
        slab[:, k], slab[:, 2] = box[side, k] + _GUIDING * size * _WIDEN[:, 0], (-1e9 * size, 1e9 * size)
        pieces = split_at_box(fixed[np.abs(unit(area_vectors(fixed))[:, k]) > 0.5], slab)[1]
        spans = np.column_stack((pieces[..., 2].min(axis=1), pieces[..., 2].max(axis=1)))
        gaps = np.abs(pieces[..., k] - box[side, k]).min(axis=1)
        if (beside := (spans[:, 1] > rear + _GRAZE * size) & (spans[:, 0] < front - _GRAZE * size)).any():
            ends.append(_run_end(spans[gaps <= gaps[beside].min() + _SAME_GUIDE * size], front, _GRAZE * size))
    # One side may be the floor, which goes on and on.
    return max(sorted(ends)[-2:][0] - rear, 0.0) if ends else math.inf


def _own_frame(moving: Floats, direction: Floats) -> Floats:
    """As columns: two directions that the part's sides look in, and that of the slide."""
    axes = basis_along(direction)
    vectors = serial_matmul(area_vectors(moving), axes)
    turn = np.angle((norm(vectors[:, :2]) * np.exp(4j * np.arctan2(vectors[:, 1], vectors[:, 0]))).sum()) / 4
    cosine, sine = math.cos(turn), math.sin(turn)
    return axes @ np.array(((cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)))


def _reversed(corners: Floats) -> Floats:
    return corners * (1, -1, -1)


def free_travel(moving: TriangleMesh, fixed: TriangleMesh, axis: Axis) -> Steps[Travel]:
    if not len(moving.triangles):
        raise Refusal("The slider carries no faces: parent a mesh to it")
    require_finite_selection(moving.points)
    own, other = (mesh.corners() for mesh in (moving, fixed))
    other = other[np.isfinite(other).all(axis=(1, 2))]
    axes, middle = _own_frame(own, axis.direction), bounds(own.reshape(-1, 3)).mean(axis=0)
    own, other = (serial_matmul((one - middle).reshape(-1, 3), axes).reshape(-1, 3, 3) for one in (own, other))
    box = bounds(own.reshape(-1, 3))
    size, ways = diagonal(box), ((_reversed(own), _reversed(other)), (own, other))
    tolerance = max(_TOUCHING * size, FLOAT32_ROUNDING * float(norm(middle)))
    guided, free = [_guided(*way, size) for way in ways], list[float]()
    for number, way in enumerate(ways):
        free.append(
            (yield from scale_progress(_first_contact(*way, size, tolerance), 0.4 * number, 0.4 * number + 0.4))
        )
    brushed = False
    if max(free) < _CAUGHT * (box[1, 2] - box[0, 2]):
        # A shut drawer has the shorter way to the end of its guide ahead of it.
        out = int(guided[1] <= guided[0] + _GRAZE * size)
        corners, centre = ways[out][0], bounds(ways[out][0].reshape(-1, 3)).mean(axis=0)
        shrunk = np.maximum(1 - 2 * _GRAZE * size / (box[1] - box[0] + TINY), 0.5) ** (1, 1, 0)
        search = _first_contact(centre + (corners - centre) * shrunk, ways[out][1], size, tolerance, _GRAZE * size)
        beyond = yield from scale_progress(search, 0.8, 1)
        if brushed := bool(beyond > _CAUGHT * (box[1, 2] - box[0, 2])):
            free[out] = beyond
    return Travel(min(free[0], guided[0]), min(free[1], guided[1]), brushed)
