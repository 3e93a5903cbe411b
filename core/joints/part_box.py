"""Fits an oriented box to a part, and finds out whether the part is a panel with a handle.

A *panel* is a flat slab, such as a door or a lid. Its *handle* is whatever protrudes from its front. Lengths are in
part space, whose unit is the part's diagonal (see `neighbourhood.py`).
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, cross, dot, int_range, norm, serial_matmul, stable_argsort, subsample_indices, unit
from ..fit.edge_chains import EdgeChains
from ..mesh.samples import systematic_sample
from ..mesh.triangles import bounds
from ..mesh.welded import WeldedMesh
from ..tolerances import TINY, TINY_SQUARABLE

# Two normals are parallel above this cosine, which is that of about 1°.
_MIN_PARALLEL_COSINE = 0.99985
# The share of the area that must have one normal for the box to follow that normal and not the principal axes.
_MIN_FLAT_SHARE = 0.2
# A rectangle that follows an edge must be smaller by this factor to beat the one along the principal axes.
_MAX_AREA_RATIO = 0.999
# A panel is upright if its normal rises by less than this sine. It is round if the upright rectangle around it is
# larger than the tightest by less than this factor.
_MAX_UPRIGHT_SINE = 0.02
_MAX_ROUND_AREA_RATIO = 1.04
# Factors on the box's three extents when they are sorted. The main normal stays first unless the part is twice as
# thick as it is wide, and rounding does not decide the order of a square's sides.
_EXTENT_SORT_FACTORS = (0.5, 1, 1.001)
# Seen from outside, the front of a panel is at the depth where this share of its outline has been covered.
_FRONT_COVERAGE = 0.45
# What protrudes from the front by less than this length is no handle.
_MIN_PROTRUSION = 0.002
# A face that protrudes by this much more counts fully toward the handle.
_FULL_PROTRUSION = 0.02
# In placing the handle, a face counts by this power of its protrusion.
_HANDLE_EMPHASIS = 4
# Neighbours whose centre is nearer than this to the panel's plane do not tell which side is its front.
_MIN_NEIGHBOUR_OFFSET = 0.03
# The side whose protrusion is this many times that of the other is then the front.
_CLEAR_PROTRUSION_RATIO = 1.5
# A vertex within this distance of the part's outline may belong to a lid's skirt.
_MAX_SKIRT_INSET = 0.02
# Vertices that span less than this length lie on one line, apart from rounding.
_MIN_SLAB_WIDTH = 1e-4
# The area of a handle whose strength is 0.5.
_HALF_STRENGTH_AREA = 3e-4
# The ratio of thickness to width at which a slab's panel likeness is 0.5.
_HALF_PANEL_THICKNESS = 0.45
# The numbers of faces that are tried as the main normal, and of faces that vote on them.
_TRIED_NORMALS = 60
_VOTING_NORMALS = 1000
# The numbers of straight edges that are tried as a side of the box, and of vertices that measure each try.
_TRIED_EDGES = 12
_MAX_OUTLINE_POINTS = 3000


@dataclass(frozen=True)
class PartBox:
    """An oriented box around a part without its handle, and what was learned about the part in fitting it."""

    axes: Floats  # (3, 3), one axis in each row. The first is the thinnest direction, and points out of the front.
    low: Floats  # the lower bounds along those axes
    high: Floats  # the upper bounds
    panel_likeness: float  # 1 for a thin slab that fills its outline, down to 0
    handle_centre: Floats
    handle_strength: float  # 0 without a handle, and near 1 for a large one
    handle_moments: Floats  # the 3×3 second moments of the handle about its centre
    detail_centre: Floats  # the mean of the feature edges, which lies toward grooves, locks and recessed grips

    @property
    def centre(self) -> Floats:
        """The centre of the box."""
        return (self.low + self.high) / 2 @ self.axes

    @property
    def extents(self) -> Floats:
        """The box's length along each of its axes."""
        return self.high - self.low

    @property
    def corners(self) -> Floats:
        """The (8, 3) corners of the box."""
        is_high = np.indices((2, 2, 2), np.intp).reshape(3, -1).T
        return np.where(is_high, self.high, self.low) @ self.axes


def fit_part_box(mesh: WeldedMesh, edges: EdgeChains, neighbour_centre: Floats, up: Floats) -> PartBox:
    """Return the box of a part-space mesh with these feature edges. Its front faces away from `neighbour_centre`."""
    axes = _box_axes(mesh, edges, up)
    if axes[0] @ neighbour_centre > _MIN_PROTRUSION:
        axes[0] *= -1

    # From here on, coordinates are along the box's axes. The first is the depth, which grows toward the front.
    points = serial_matmul(mesh.points, axes.T)
    corners = points[mesh.triangles]
    face_centres = corners.mean(axis=1)
    face_depths = face_centres[:, 0]
    low, high = bounds(points)
    projected_areas: Floats = mesh.areas * np.abs(dot(mesh.normals, axes[0]))
    projected_total = float(projected_areas.sum())
    outline_area = min(float((high[1] - low[1]) * (high[2] - low[2])), projected_total)
    front = _depth_covering(face_depths, projected_areas, _FRONT_COVERAGE * outline_area)
    back = -_depth_covering(-face_depths, projected_areas, _FRONT_COVERAGE * outline_area)
    back, front = sorted((back, front))
    # In a frame as thin as the panel, the neighbours do not tell the front from the back, but the handle does.
    is_undecided = abs(axes[0] @ neighbour_centre) < _MIN_NEIGHBOUR_OFFSET
    if is_undecided and back - low[0] > _CLEAR_PROTRUSION_RATIO * (high[0] - front + _MIN_PROTRUSION):
        axes[0] *= -1
        for depths in (points[:, 0], corners[..., 0], face_depths):
            depths *= -1
        back, front = -front, -back
    back, front = _with_frame(points, back, front)
    low, high = _bounds_without_handle(points, back, front)

    thickness, width, height = (high - low).tolist()
    filled_share = min(projected_total / (width * height + TINY), 1.0)
    relative_thickness = thickness / (_HALF_PANEL_THICKNESS * min(width, height) + TINY_SQUARABLE)
    panel_likeness = filled_share / (1 + relative_thickness**4)

    protrusions = np.maximum(face_depths - front - _MIN_PROTRUSION, 0.0)
    weights = mesh.areas * np.minimum(protrusions / _FULL_PROTRUSION, 1.0)
    handle_area = float(weights.sum())
    # What protrudes most is the handle. A raised frame has more area, but is lower.
    weights = weights * (protrusions / (protrusions.max() + TINY)) ** _HANDLE_EMPHASIS
    weights /= weights.sum() + TINY
    handle_centre = np.einsum("n,ni->i", weights, face_centres)
    offsets = corners - handle_centre
    handle_moments = np.einsum("n,nki,nkj->ij", weights, offsets, offsets, optimize=False) / 3

    return PartBox(
        axes=axes,
        low=low,
        high=high,
        panel_likeness=panel_likeness,
        handle_centre=handle_centre @ axes,
        handle_strength=handle_area / (handle_area + _HALF_STRENGTH_AREA),
        handle_moments=axes.T @ handle_moments @ axes,
        detail_centre=_detail_centre(edges),
    )


def _main_normal(mesh: WeldedMesh) -> Floats:
    """Return the normal that the largest area shares, up to its sign, or the first principal axis if little is flat."""
    voting_rows, times_drawn = systematic_sample(mesh.areas, _VOTING_NORMALS)
    tried_rows, _ = systematic_sample(mesh.areas, _TRIED_NORMALS)
    voting_normals = mesh.normals[voting_rows]
    cosines = serial_matmul(mesh.normals[tried_rows], voting_normals.T)  # (tried, voting)
    votes = (np.abs(cosines) > _MIN_PARALLEL_COSINE) * times_drawn
    best = int(votes.sum(axis=1).argmax())
    if votes[best].sum() < _MIN_FLAT_SHARE * _VOTING_NORMALS:
        return np.array((1.0, 0.0, 0.0))
    return unit(votes[best] * np.sign(cosines[best]) @ voting_normals)


def _box_axes(mesh: WeldedMesh, edges: EdgeChains, up: Floats) -> Floats:
    """Return three rows, the thinnest direction first: the main normal, and the sides of the tightest rectangle."""
    normal = _main_normal(mesh)
    # One side of the rectangle follows a principal axis, which is tried first, or one of the longest straight edges.
    principal_axis = np.eye(3)[2 if abs(normal[2]) < abs(normal[1]) else 1]
    runs = edges.longest_runs(_TRIED_EDGES)
    tried = cross(normal, np.vstack((principal_axis, unit(runs[:, 1] - runs[:, 0]))))
    # A direction within 30° of the normal says little about the rectangle.
    first_sides = unit(tried[norm(tried) > 0.5])
    second_sides = cross(normal, first_sides)

    points = mesh.points[subsample_indices(len(mesh.points), _MAX_OUTLINE_POINTS)]
    areas = _extents_along(first_sides, points) * _extents_along(second_sides, points)
    areas[0] *= _MAX_AREA_RATIO
    # The first that is about as small as the smallest wins, so that rounding does not decide.
    best = int(np.flatnonzero(areas <= areas.min() / _MAX_AREA_RATIO**0.1)[0])
    axes = np.array((normal, first_sides[best], second_sides[best]))
    # A round door fits a rectangle at any angle about as well, and then the upright one is meant.
    if abs(normal @ up) < _MAX_UPRIGHT_SINE:
        sideways = unit(cross(normal, up))
        upright = np.array((normal, sideways, cross(normal, sideways)))
        is_slanted = np.abs(axes[1:] @ up).max() < _MIN_PARALLEL_COSINE
        if is_slanted and _extents_along(upright[1:], points).prod() < _MAX_ROUND_AREA_RATIO * areas[best]:
            axes = upright
    return axes[stable_argsort(_extents_along(axes, points) * _EXTENT_SORT_FACTORS)]


def _extents_along(directions: Floats, points: Floats) -> Floats:
    return np.ptp(serial_matmul(directions, points.T), axis=1)


def _depth_covering(depths: Floats, projected_areas: Floats, wanted_area: float) -> float:
    """Return the depth at which the faces, taken from the greatest depth down, add up to the wanted area."""
    order = stable_argsort(-depths)
    covered = np.cumsum(projected_areas[order], dtype=np.float64)
    position = min(int(np.searchsorted(covered, wanted_area)), len(order) - 1)
    return float(depths[order[position]])


def _slab_points(points: Floats, back: float, front: float) -> Floats:
    """Return the points between two depths. All are along the box's axes."""
    return points[(points[:, 0] <= front + _MIN_PROTRUSION) & (points[:, 0] >= back - _MIN_PROTRUSION)]


def _with_frame(points: Floats, back: float, front: float) -> tuple[float, float]:
    """Return the two depths, widened to those of the frame if only a recessed pane lies between them."""
    slab = _slab_points(points, back, front)
    if not len(slab):
        return back, front
    full_bounds = bounds(points)[:, 1:]
    has_frame_all_around = (np.abs(full_bounds - bounds(slab)[:, 1:]) > _MAX_SKIRT_INSET).all()
    if not has_frame_all_around:
        return back, front
    # A handle may reach one side of the outline, so the depths that all four sides reach are taken.
    is_on_side = np.abs(points[:, None, 1:] - full_bounds).reshape(-1, 4) < _MAX_SKIRT_INSET
    depth_ranges = np.array([(points[on_side, 0].min(), points[on_side, 0].max()) for on_side in is_on_side.T])
    return min(back, float(depth_ranges[:, 0].max())), max(front, float(depth_ranges[:, 1].min()))


def _bounds_without_handle(points: Floats, back: float, front: float) -> tuple[Floats, Floats]:
    """Return the lower and upper bounds of the slab between two depths. The points are along the box's axes."""
    full_low, full_high = bounds(points)
    depths = points[:, 0]
    slab = _slab_points(points, back, front)
    # Where the faces lie at a slant or at several depths, the slab may hold too few vertices to have an outline.
    if not len(slab) or np.ptp(slab[:, 1:], axis=0).min() < _MIN_SLAB_WIDTH:
        return full_low, full_high
    # A lid's skirt reaches behind its flat top and belongs in the box. Unlike a handle, it follows the outline.
    insets = np.minimum(points - full_low, full_high - points)[:, 1:]
    is_on_outline = (insets < _MAX_SKIRT_INSET).any(axis=1)
    low, high = bounds(slab)
    low[0] = min(back, float(depths[is_on_outline].min(initial=back)))
    high[0] = front
    return low, high


def _detail_centre(edges: EdgeChains) -> Floats:
    """Return the mean of the edges' midpoints, weighted by the square root of length so that small details count."""
    midpoints = edges.segments(int_range(len(edges.ends))).mean(axis=1)
    weights = np.sqrt(edges.lengths)
    return np.einsum("n,ni->i", weights, midpoints) / (weights.sum() + TINY)
