"""Finding the few pairs of a moving and a fixed triangle that can touch during a turn about Z, and testing them.

Testing all pairs would be far too slow. Triangles are dropped if they share no radius and height with the other mesh.
The rest go into two trees of cylindrical boxes, which give the pairs in the order of the earliest angle at which they
could meet.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, subsample_indices
from ..mesh.triangles import TriangleMesh
from ..refusal import Refusal
from ..steps import Steps
from .boxes import AZIMUTH, HEIGHT, RADIUS, cylindrical_boxes
from .ignored_zone import IgnoredZone
from .inside import enclosed_triangles
from .sliding import SlidingLevels
from .swept_strips import SweptStrips, profiles_may_meet
from .tree import BoxTree, candidate_pairs
from .triangle_pairs import first_touch_angle, intersection_points, rotate_about_z

# Contacts within this many radians are one. Flush faces meet at thousands of places at once.
ANGLE_TOLERANCE = 1e-6
# Triangles whose azimuths are within this many radians may be touching at the start.
_MAX_STARTING_GAP = 1e-3
# If both meshes have more triangles than this, filtering them by their profiles may pay. It is also the sample's size.
_MIN_TRIANGLES_TO_FILTER = 500
# The filter pays if it keeps less than this fraction of a sample.
_MAX_KEPT_FRACTION = 0.7

STARTS_INSIDE = "The selection starts inside another mesh: move it clear, or hide that mesh"

# Rows of the moving mesh, and the rows of the fixed mesh that they are paired with.
TrianglePairs = tuple[Ints, Ints]


class StartsOverlapping(Refusal):
    """The refusal for parts that are in each other before they have moved."""


def _enclosing_box(boxes: Floats) -> Floats:
    """Return the one box around (N, 2, 3) boxes, with shape (1, 2, 3)."""
    return np.array([(boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0))])


class PairSearch:
    """A moving and a fixed mesh in axis space, indexed for finding the triangles that touch."""

    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone) -> None:
        self._moving = moving
        self._fixed = fixed
        self._zone = zone
        self._tolerance = zone.tolerance
        self._sliding = SlidingLevels(zone.tolerance)
        self._moving_boxes = cylindrical_boxes(moving, zone.tolerance)
        self._fixed_boxes = cylindrical_boxes(fixed, zone.tolerance)
        self._trees = self._build_trees()

    @property
    def has_candidates(self) -> bool:
        """Whether any triangles are left that might touch at some angle."""
        return self._trees is not None

    def _build_trees(self) -> tuple[BoxTree, BoxTree] | None:
        """Return the trees of the moving and of the fixed triangles that may touch, or None if there are none."""
        moving = self._moving_boxes
        fixed = self._fixed_boxes
        moving_rows = np.flatnonzero(self._share_radius_and_height(moving, _enclosing_box(fixed)))
        fixed_rows = np.flatnonzero(self._share_radius_and_height(fixed, _enclosing_box(moving)))
        if self._is_worth_filtering(moving_rows, fixed_rows):
            moving_rows, fixed_rows = self._filter_by_profile(moving_rows, fixed_rows)
        if not (len(moving_rows) and len(fixed_rows)):
            return None
        # An azimuth times a typical radius is a length, which can be compared with the other two dimensions.
        scale = np.array((1.0, 1.0, moving[:, 1, RADIUS].mean()))
        return (
            BoxTree.build(moving[:, 0], moving[:, 1], moving_rows, scale),
            BoxTree.build(fixed[:, 0], fixed[:, 1], fixed_rows, scale),
        )

    def _is_worth_filtering(self, moving_rows: Ints, fixed_rows: Ints) -> bool:
        """Try the filter on a sample of the larger mesh. Solids that sweep the same ring lose nothing by it."""
        sample_size = _MIN_TRIANGLES_TO_FILTER
        if min(len(moving_rows), len(fixed_rows)) <= sample_size:
            return False
        if len(fixed_rows) > len(moving_rows):
            _, kept = self._filter_by_profile(moving_rows, fixed_rows[subsample_indices(len(fixed_rows), sample_size)])
        else:
            kept, _ = self._filter_by_profile(moving_rows[subsample_indices(len(moving_rows), sample_size)], fixed_rows)
        return len(kept) < _MAX_KEPT_FRACTION * sample_size

    def _filter_by_profile(self, moving_rows: Ints, fixed_rows: Ints) -> tuple[Ints, Ints]:
        """Return those of the rows whose swept rings may touch those of the other mesh."""
        strips = [
            SweptStrips(TriangleMesh(self._moving.points, self._moving.triangles[moving_rows])),
            SweptStrips(TriangleMesh(self._fixed.points, self._fixed.triangles[fixed_rows])),
        ]
        boxes = [self._moving_boxes[moving_rows], self._fixed_boxes[fixed_rows]]
        keep_moving, keep_fixed = profiles_may_meet(strips, boxes, self._tolerance)
        return moving_rows[keep_moving], fixed_rows[keep_fixed]

    def _share_radius_and_height(self, a: Floats, b: Floats) -> Bools:
        overlaps = np.ones(len(a), bool)
        for column in (RADIUS, HEIGHT):
            overlaps &= a[:, 0, column] <= b[:, 1, column] + self._tolerance
            overlaps &= b[:, 0, column] <= a[:, 1, column] + self._tolerance
        return overlaps

    def _earliest_overlap(self, moving: Floats, fixed: Floats, start: float) -> Floats:
        """Return the first angle from `start` at which each pair of boxes overlaps, or infinity if it cannot block."""
        # The boxes overlap over an angle of their two widths together. That ends when the moving box's low azimuth
        # passes the fixed box's high one.
        widths = moving[:, 1, AZIMUTH] - moving[:, 0, AZIMUTH] + fixed[:, 1, AZIMUTH] - fixed[:, 0, AZIMUTH]
        until_end = fixed[:, 1, AZIMUTH] - moving[:, 0, AZIMUTH] - start
        until_end -= math.tau * np.floor(until_end / math.tau)

        can_block = self._share_radius_and_height(moving, fixed) & ~self._sliding.separate(moving, fixed)
        if self._zone.is_widened:
            shared = np.stack((np.maximum(moving[:, 0], fixed[:, 0]), np.minimum(moving[:, 1], fixed[:, 1])), axis=1)
            can_block &= ~self._zone.contains_boxes(shared)
        return np.where(can_block, start + np.maximum(until_end - widths, 0.0), np.inf)

    @cached_property
    def _strips(self) -> tuple[SweptStrips, SweptStrips]:
        return SweptStrips(self._moving), SweptStrips(self._fixed)

    def _candidates(self, start: float, limit: Callable[[], float]) -> Iterator[tuple[Ints, Ints, float]]:
        """Yield batches of the pairs that may touch between two angles: moving rows, fixed rows, the fraction done."""
        if self._trees is None:
            return

        def lower_bound(moving: Floats, fixed: Floats) -> Floats:
            return self._earliest_overlap(moving, fixed, start)

        triangle_count = len(self._moving.triangles) + len(self._fixed.triangles)
        pair_count = 0
        for moving_rows, fixed_rows, done in candidate_pairs(*self._trees, lower_bound, limit):
            pair_count += len(moving_rows)
            # Making the strips takes a pass over all triangles, which pays only once the pairs prove to be many.
            if pair_count * 4 > triangle_count:
                moving_rows, fixed_rows = self._with_overlapping_strips(moving_rows, fixed_rows)
            yield moving_rows, fixed_rows, done

    def _with_overlapping_strips(self, moving_rows: Ints, fixed_rows: Ints) -> TrianglePairs:
        """Return those of the pairs in which each triangle's profile comes within the other's strip."""
        moving, fixed = self._strips
        keep = moving.overlap(moving_rows, fixed, fixed_rows, 2 * self._tolerance)
        moving_rows = moving_rows[keep]
        fixed_rows = fixed_rows[keep]
        keep = fixed.overlap(fixed_rows, moving, moving_rows, 2 * self._tolerance)
        return moving_rows[keep], fixed_rows[keep]

    def _starting_candidates(self) -> Iterator[tuple[Ints, Ints, float]]:
        return self._candidates(-_MAX_STARTING_GAP, lambda: _MAX_STARTING_GAP)

    def examine_start(self) -> Steps[list[TrianglePairs]]:
        """Return batches of the pairs that may touch at the start, and note the levels along which the parts slide.

        Raise `StartsOverlapping` if any pair clearly intersects.
        """
        batches: list[TrianglePairs] = []
        for moving_rows, fixed_rows, done in self._starting_candidates():
            moving = self._moving.corners(moving_rows)
            fixed = self._fixed.corners(fixed_rows)
            _, points = intersection_points(moving, fixed, 2 * self._tolerance, margin=-2 * self._tolerance)
            if self._zone.is_outside(points).any():
                raise StartsOverlapping(STARTS_INSIDE)
            self._sliding.add_from(self._moving_boxes[moving_rows], self._fixed_boxes[fixed_rows], moving, fixed)
            batches.append((moving_rows, fixed_rows))
            yield done
        return batches

    def intersections(self) -> tuple[Ints, Ints, Floats]:
        """Return the moving rows, the fixed rows and the points at which the meshes intersect outside the zone."""
        found_moving = [np.empty(0, np.intp)]
        found_fixed = [np.empty(0, np.intp)]
        found_points = [np.empty((0, 3))]
        for moving_rows, fixed_rows, _ in self._starting_candidates():
            moving = self._moving.corners(moving_rows)
            fixed = self._fixed.corners(fixed_rows)
            pairs, points = intersection_points(moving, fixed, self._tolerance, margin=self._tolerance)
            is_outside = self._zone.is_outside(points)
            found_moving.append(moving_rows[pairs[is_outside]])
            found_fixed.append(fixed_rows[pairs[is_outside]])
            found_points.append(points[is_outside])
        return np.concatenate(found_moving), np.concatenate(found_fixed), np.concatenate(found_points)

    def first_new_contact(self) -> Steps[float]:
        """Return the first angle at which triangles newly touch, or 2π if none do. Call `examine_start` first."""
        best = math.tau

        def limit() -> float:
            return best - ANGLE_TOLERANCE

        for moving_rows, fixed_rows, done in self._candidates(ANGLE_TOLERANCE, limit):
            moving = self._moving.corners(moving_rows)
            fixed = self._fixed.corners(fixed_rows)
            best = first_touch_angle(moving, fixed, self._zone, best)
            yield done
        return best

    def any_intersect_at(self, angle: float, batches: list[TrianglePairs]) -> bool:
        """Return whether any of these pairs, other than those that slide, intersects after a small turn."""
        for moving_rows, fixed_rows in batches:
            can_block = ~self._sliding.separate(self._moving_boxes[moving_rows], self._fixed_boxes[fixed_rows])
            moving = rotate_about_z(self._moving.corners(moving_rows[can_block]), angle)
            fixed = self._fixed.corners(fixed_rows[can_block])
            _, points = intersection_points(moving, fixed, self._tolerance, margin=self._tolerance)
            # Near the axis, the turn is too short to take touching parts out of each other's tolerance.
            has_moved = np.hypot(points[:, 0], points[:, 1]) > 2 * self._tolerance / angle
            if (self._zone.is_outside(points) & has_moved).any():
                return True
        return False

    def is_enclosed_at(self, angle: float) -> bool:
        """Return whether an island of either mesh lies inside the other after a turn by this angle."""
        # A widened zone means that the meshes are known to be in each other, and that this is to be ignored.
        if self._zone.is_widened:
            return False
        if len(enclosed_triangles(self._moving, angle, self._fixed, self._tolerance)):
            return True
        if not self._moving.closed.any():
            return False
        return len(enclosed_triangles(self._fixed, -angle, self._moving, self._tolerance)) > 0
