"""How far a part can slide in each direction: until it meets something, or until it leaves its guide.

The work is done in a space where the slide is along +Z. Seen along Z, two triangles overlap in a convex polygon. The
gap between them is linear over that polygon, so its smallest value is at one of the polygon's corners.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, int_range, norm, require_finite_selection, serial_matmul
from ..axis import Axis, basis_along
from ..mesh.rays import z_axis_crossings
from ..mesh.samples import may_overlap_box
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from ..tolerances import FLOAT32_ROUNDING, GRAZING_DEPTH, TINY
from .guides import TOUCH_TOLERANCE, depth_behind_front, guided_distance
from .tree import BoxTree, candidate_pairs

# A part that slides less than this fraction of its own length in both directions is stuck.
_MAX_STUCK_TRAVEL = 0.1
# A front without a drawer comes out by this fraction of its carcass's depth, if its slide rises by less than this sine.
_FRONT_TRAVEL = 0.8
_MAX_DRAWER_SLOPE = 0.5
# The weights of X, Y and Z for building the trees. A split along the slide separates fewer pairs, so it comes later.
_TREE_SCALE = np.array((1.0, 1.0, 0.3))
# The indices of the two directions.
_BACKWARD = 0
_FORWARD = 1


class Travel(NamedTuple):
    """The distances that a part can slide against and along its axis. One is infinite if nothing stops the part."""

    backward: float
    forward: float
    ignored_grazing: bool = False  # whether light contact near the starting position was ignored


def _cross_xy(a: Floats, b: Floats) -> Floats:
    """Return the Z component of the cross products."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _gaps_above_corners(lower: Floats, upper: Floats) -> Floats:
    """Return how far each upper triangle passes above each corner of its lower one, or NaN, with shape (N, 3)."""
    offsets = upper[:, None] - lower[:, :, None]
    return z_axis_crossings(offsets[..., :2], offsets[..., 2], tolerance=0.0)


def _gaps_at_edge_crossings(moving: Floats, fixed: Floats) -> Floats:
    """Return how far each fixed edge passes above each moving edge of its pair, or NaN, with shape (N, 9)."""
    # These broadcast to (N, 3, 3, 3): the pair, the moving edge, the fixed edge, and the coordinate.
    moving_edges = (np.roll(moving, -1, axis=1) - moving)[:, :, None]
    fixed_edges = (np.roll(fixed, -1, axis=1) - fixed)[:, None]
    offsets = fixed[:, None] - moving[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        # Seen along Z, the lines cross at the fraction s of the moving edge and t of the fixed one.
        determinants = _cross_xy(moving_edges, fixed_edges)
        s = _cross_xy(offsets, fixed_edges) / determinants
        t = _cross_xy(offsets, moving_edges) / determinants
        gaps = offsets[..., 2] + t * fixed_edges[..., 2] - s * moving_edges[..., 2]
        return np.where((s >= 0) & (s <= 1) & (t >= 0) & (t <= 1), gaps, np.nan).reshape(-1, 9)


def _gaps(moving: Floats, fixed: Floats) -> Floats:
    """Return the smallest gap along Z for each pair of (N, 3, 3) triangles, or NaN if they pass beside each other."""
    at_moving_corners = _gaps_above_corners(moving, fixed)
    at_fixed_corners = -_gaps_above_corners(fixed, moving)
    at_edges = _gaps_at_edge_crossings(moving, fixed)
    return np.fmin.reduce(np.column_stack((at_moving_corners, at_fixed_corners, at_edges)), axis=1)


def _inset(corners: Floats, distance: float) -> Floats:
    """Return the triangles with each side moved inward, as seen along Z, and without those that vanish.

    Faces that the part only slides along then no longer overlap it.
    """
    # Moving all sides inward scales a triangle about the centre of its inscribed circle.
    opposite_sides = norm((np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1))[..., :2])
    inradii = np.abs(area_vectors(corners)[:, 2]) / (opposite_sides.sum(axis=1) + TINY)
    remains = inradii > distance
    corners = corners[remains]
    opposite_sides = opposite_sides[remains]
    weights = opposite_sides / opposite_sides.sum(axis=1, keepdims=True)
    incentres = np.einsum("nk,nki->ni", weights, corners)[:, None]
    return incentres + (corners - incentres) * (1 - distance / inradii[remains])[:, None, None]


def _tree_of(corners: Floats) -> BoxTree:
    return BoxTree.build(corners.min(axis=1), corners.max(axis=1), int_range(len(corners)), _TREE_SCALE)


def _contact_distance(
    moving: Floats, fixed: Floats, size: float, tolerance: float, ignored_distance: float = 0.0
) -> Steps[float]:
    """Return how far the part slides along +Z until it touches, or infinity.

    Faces that intersect at the start, or that are nearer than `ignored_distance`, do not count.
    """
    path = bounds(moving.reshape(-1, 3))
    path[1, 2] = math.inf
    moving = _inset(moving, tolerance)
    fixed = _inset(fixed[may_overlap_box(fixed, path)], tolerance)
    if not (len(moving) and len(fixed)):
        return math.inf
    moving_looks_ahead = area_vectors(moving)[:, 2] > 0
    fixed_looks_ahead = area_vectors(fixed)[:, 2] > 0
    best = math.inf

    def gap_between_boxes(a: Floats, b: Floats) -> Floats:
        overlap_in_xy = ((a[:, 0, :2] <= b[:, 1, :2]) & (b[:, 0, :2] <= a[:, 1, :2])).all(axis=1)
        is_ahead = b[:, 1, 2] >= a[:, 0, 2] - tolerance
        return np.where(overlap_in_xy & is_ahead, b[:, 0, 2] - a[:, 1, 2], math.inf)

    def limit() -> float:
        return best - tolerance

    for moving_rows, fixed_rows, done in candidate_pairs(_tree_of(moving), _tree_of(fixed), gap_between_boxes, limit):
        gaps = _gaps(moving[moving_rows], fixed[fixed_rows])
        # Flush faces block only if they look at each other. Faces that are back to back belong to a part that is sunk
        # into something and is coming out, so they do not block within the grazing depth.
        face_to_face = moving_looks_ahead[moving_rows] & ~fixed_looks_ahead[fixed_rows]
        back_to_back = ~moving_looks_ahead[moving_rows] & fixed_looks_ahead[fixed_rows]
        min_gaps = np.where(face_to_face, -tolerance, np.where(back_to_back, GRAZING_DEPTH * size, tolerance))
        best = min(best, float(gaps[gaps >= min_gaps + ignored_distance].min(initial=math.inf)))
        yield done
    return best if best > tolerance else 0.0


def _slide_basis(moving: Floats, direction: Floats) -> Floats:
    """Return the rotation matrix whose columns are two directions that the part's sides look in, and the slide's."""
    basis = basis_along(direction)
    normals = serial_matmul(area_vectors(moving), basis)
    # Multiplying their angles by 4 makes the normals of a box's four sides agree, so that they can be averaged.
    quadrupled = norm(normals[:, :2]) * np.exp(4j * np.arctan2(normals[:, 1], normals[:, 0]))
    angle = np.angle(quadrupled.sum()) / 4
    cosine = math.cos(angle)
    sine = math.sin(angle)
    return basis @ np.array(((cosine, -sine, 0), (sine, cosine, 0), (0, 0, 1)))


def _to_slide_space(moving: TriangleMesh, fixed: TriangleMesh, direction: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the triangles of both meshes in a space where the slide is along +Z, and that space's origin."""
    moving_corners = moving.corners()
    fixed_corners = fixed.corners()
    fixed_corners = fixed_corners[np.isfinite(fixed_corners).all(axis=(1, 2))]
    basis = _slide_basis(moving_corners, direction)
    origin = bounds(moving_corners.reshape(-1, 3)).mean(axis=0)

    def convert(corners: Floats) -> Floats:
        return serial_matmul((corners - origin).reshape(-1, 3), basis).reshape(-1, 3, 3)

    return convert(moving_corners), convert(fixed_corners), origin


def _turned_around(corners: Floats) -> Floats:
    """Return the triangles after a half turn about X, which makes a slide along −Z one along +Z."""
    return corners * (1, -1, -1)


def _narrowed(corners: Floats, margin: float) -> Floats:
    """Return the part scaled in X and Y so that each side moves inward by the margin, but to no less than half."""
    box = bounds(corners.reshape(-1, 3))
    centre = box.mean(axis=0)
    scale = np.maximum(1 - 2 * margin / (box[1] - box[0] + TINY), 0.5)
    scale[2] = 1.0
    return centre + (corners - centre) * scale


def free_travel(moving: TriangleMesh, fixed: TriangleMesh, axis: Axis) -> Steps[Travel]:
    """Return how far `moving` can slide against and along the axis until it meets `fixed` or leaves its guide."""
    if not len(moving.triangles):
        raise Refusal("The slider carries no faces: parent a mesh to it")
    require_finite_selection(moving.points)
    part, surroundings, origin = _to_slide_space(moving, fixed, axis.direction)
    box = bounds(part.reshape(-1, 3))
    size = diagonal(box)
    tolerance = max(TOUCH_TOLERANCE * size, FLOAT32_ROUNDING * float(norm(origin)))

    # Each of these lists has an entry for `_BACKWARD` and one for `_FORWARD`.
    meshes = [(_turned_around(part), _turned_around(surroundings)), (part, surroundings)]
    guided = [guided_distance(*meshes[direction], size) for direction in (_BACKWARD, _FORWARD)]
    if abs(axis.direction[2]) < _MAX_DRAWER_SLOPE:
        for opening, closing in ((_FORWARD, _BACKWARD), (_BACKWARD, _FORWARD)):
            if depth := depth_behind_front(*meshes[opening]):
                guided[opening] = _FRONT_TRAVEL * depth
                guided[closing] = 0.0
    backward = yield from scale_progress(_contact_distance(*meshes[_BACKWARD], size, tolerance), 0.0, 0.4)
    forward = yield from scale_progress(_contact_distance(*meshes[_FORWARD], size, tolerance), 0.4, 0.8)
    free = [backward, forward]

    ignored_grazing = False
    stuck_distance = _MAX_STUCK_TRAVEL * (box[1, 2] - box[0, 2])
    if max(free) < stuck_distance:
        # This may be a shut drawer that grazes a lip. It opens toward the nearer end of its guide, so try a slightly
        # narrower drawer in that direction.
        depth = GRAZING_DEPTH * size
        opening = _FORWARD if guided[_FORWARD] <= guided[_BACKWARD] + depth else _BACKWARD
        drawer, cabinet = meshes[opening]
        search = _contact_distance(_narrowed(drawer, depth), cabinet, size, tolerance, ignored_distance=depth)
        beyond = yield from scale_progress(search, 0.8, 1)
        if beyond > stuck_distance:
            free[opening] = beyond
            ignored_grazing = True
    return Travel(min(free[_BACKWARD], guided[_BACKWARD]), min(free[_FORWARD], guided[_FORWARD]), ignored_grazing)
