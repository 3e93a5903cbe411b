"""The search for the first contact: prune by radius, height and bearing, then solve what is left exactly."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, int_range, norm, subsample_indices
from ..axis import Axis, basis_along, on_axis_tolerance
from ..mesh.triangles import TriangleMesh
from ..refusal import Refusal
from ..steps import Steps, run_to_end, scale_progress
from .boxes import BEARING, HEIGHT, RADIUS, cylindrical_boxes
from .inside import enclosed
from .sliding import Sliding
from .swept_strips import SweptStrips, may_meet
from .tree import Tree, pairs
from .triangles import crossings, first_meeting, spun
from .zone import Zone

TRIANGLE_LIMIT = 5_000_000

# Contacts this close together, in radians, are one. Flush faces meet at thousands of places at once.
_SAME_ANGLE = 1e-6
# Triangles this close in bearing may be touching at the start.
_NEAR_ANGLE = 1e-3
# How far parts that touch at the start are turned to see whether they part or press into each other.
_TRIAL_ANGLE = 0.02
# With this many triangles on either side, it pays to thin them out before pairing them.
_MANY = 500

NO_CONTACT = "The selection touches nothing in a full turn: unhide what it should meet, or check the axis"
INSIDE = "The selection starts inside another mesh: move it clear, or hide that mesh"
# Thinning out pays if it leaves less than this share of a sample.
_WORTH_THINNING = 0.7


def require_within_limit(triangles: int) -> None:
    if triangles > TRIANGLE_LIMIT:
        raise Refusal(
            "Swing handles {limit:,} triangles and there are {triangles:,}: hide what is not in the way",
            limit=TRIANGLE_LIMIT,
            triangles=triangles,
        )


def _about_z(surface: TriangleMesh, axis: Axis, sign: int, tolerance: float) -> TriangleMesh:
    """The surface in a space where the turn is a positive one about Z, without its triangles of no area."""
    points = (surface.points - axis.start) @ basis_along(sign * axis.direction)
    points[np.hypot(points[:, 0], points[:, 1]) <= tolerance, :2] = 0.0
    first, second, third = surface.triangles.T
    areas = norm(cross(points[second] - points[first], points[third] - points[first]))
    return TriangleMesh(points, surface.triangles[areas > tolerance**2])


class Overlapping(Refusal):
    """The parts are in each other at the start."""


class Search:
    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh, zone: Zone) -> None:
        self.moving, self.fixed, self.zone = moving, fixed, zone
        self.tolerance = tolerance = zone.tolerance
        self.sliding = Sliding(tolerance)
        self.boxes = [np.stack(cylindrical_boxes(surface, tolerance), axis=1) for surface in (moving, fixed)]
        self.trees: list[Tree] = []
        scale = np.array((1.0, 1.0, self.boxes[0][:, 1, RADIUS].mean()))
        wholes = [np.array([(one[:, 0].min(axis=0), one[:, 1].max(axis=0))]) for one in self.boxes]
        kept = [
            np.flatnonzero(self._share_a_ring(own, whole)) for own, whole in zip(self.boxes, wholes[::-1], strict=True)
        ]
        if min(map(len, kept)) > _MANY:
            # A sample of the larger side tells whether it is worth it: solids that sweep one ring lose nothing.
            larger = int(len(kept[1]) > len(kept[0]))
            sample = [
                rows[subsample_indices(len(rows), _MANY)] if side == larger else rows for side, rows in enumerate(kept)
            ]
            if len(self._thinned_out(sample)[larger]) < _WORTH_THINNING * _MANY:
                kept = self._thinned_out(kept)
        if all(map(len, kept)):
            self.trees = [
                Tree.build(own[:, 0], own[:, 1], rows, scale) for own, rows in zip(self.boxes, kept, strict=True)
            ]

    def _thinned_out(self, kept: list[Ints]) -> list[Ints]:
        sides = zip((self.moving, self.fixed), kept, strict=True)
        strips = [SweptStrips(TriangleMesh(one.points, one.triangles[rows])) for one, rows in sides]
        near = may_meet(strips, [boxes[rows] for boxes, rows in zip(self.boxes, kept, strict=True)], self.tolerance)
        return [rows[wanted] for rows, wanted in zip(kept, near, strict=True)]

    def _share_a_ring(self, a: Floats, b: Floats) -> Bools:
        shared = np.ones(len(a), bool)
        for i in (RADIUS, HEIGHT):
            shared &= (a[:, 0, i] <= b[:, 1, i] + self.tolerance) & (b[:, 0, i] <= a[:, 1, i] + self.tolerance)
        return shared

    def _earliest(self, a: Floats, b: Floats, after: float) -> Floats:
        """The first angle from `after` on at which boxes overlap, or infinity if they never do or only slide."""
        widths = a[:, 1, BEARING] - a[:, 0, BEARING] + b[:, 1, BEARING] - b[:, 0, BEARING]
        parting = b[:, 1, BEARING] - a[:, 0, BEARING] - after
        parting -= math.tau * np.floor(parting / math.tau)
        possible = self._share_a_ring(a, b) & ~self.sliding.covers(a, b)
        if self.zone.is_joint:
            possible &= ~self.zone.holds(np.stack((np.maximum(a[:, 0], b[:, 0]), np.minimum(a[:, 1], b[:, 1])), axis=1))
        return np.where(possible, after + np.maximum(parting - widths, 0.0), np.inf)

    @cached_property
    def _strips(self) -> tuple[SweptStrips, SweptStrips]:
        return SweptStrips(self.moving), SweptStrips(self.fixed)

    def _candidates(self, after: float, limit: Callable[[], float]) -> Iterator[tuple[Ints, Ints, float]]:
        """Batches of the pairs that may meet between two angles, each with the share of the search done."""
        seen = 0
        for i, j, done in pairs(self.trees[0], self.trees[1], lambda a, b: self._earliest(a, b, after), limit):
            seen += len(i)
            # Profiles take a pass over all triangles, which pays only once the pairs prove to be many.
            if seen * 4 > len(self.moving.triangles) + len(self.fixed.triangles):
                moving, fixed = self._strips
                near = moving.reach(i, fixed, j, 2 * self.tolerance)
                i, j = i[near], j[near]
                near = fixed.reach(j, moving, i, 2 * self.tolerance)
                i, j = i[near], j[near]
            yield i, j, done

    def neighbours(self) -> Steps[list[tuple[Ints, Ints]]]:
        """The pairs that may touch at the start. On the way, learn what slides and refuse what is crossed."""
        found: list[tuple[Ints, Ints]] = []
        for i, j, done in self._candidates(-_NEAR_ANGLE, lambda: _NEAR_ANGLE):
            a, b = self.moving.corners(i), self.fixed.corners(j)
            if self.zone.is_clear(crossings(a, b, 2 * self.tolerance, -2 * self.tolerance)[1]).any():
                raise Overlapping(INSIDE)
            self.sliding.learn(self.boxes[0][i], self.boxes[1][j], a, b)
            found.append((i, j))
            yield done
        return found

    def crossed(self) -> tuple[Ints, Ints, Floats]:
        """Each place where the surfaces cut each other now: the moving triangle, the fixed one, and the point."""
        found = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty((0, 3)))]
        for i, j, _ in self._candidates(-_NEAR_ANGLE, lambda: _NEAR_ANGLE) if len(self.trees) == 2 else ():
            pair, points = crossings(self.moving.corners(i), self.fixed.corners(j), self.tolerance, self.tolerance)
            clear = self.zone.is_clear(points)
            found.append((i[pair[clear]], j[pair[clear]], points[clear]))
        return (
            np.concatenate([f[0] for f in found]),
            np.concatenate([f[1] for f in found]),
            np.concatenate([f[2] for f in found]),
        )

    def first_meeting(self) -> Steps[float]:
        best = math.tau

        def limit() -> float:
            return best - _SAME_ANGLE

        for i, j, done in self._candidates(_SAME_ANGLE, limit):
            best = first_meeting(self.moving.corners(i), self.fixed.corners(j), self.zone, best)
            yield done
        return best

    def crossed_at(self, angle: float, neighbours: list[tuple[Ints, Ints]]) -> bool:
        for i, j in neighbours:
            blocking = ~self.sliding.covers(self.boxes[0][i], self.boxes[1][j])
            a, b = spun(self.moving.corners(i[blocking]), angle), self.fixed.corners(j[blocking])
            # Near the axis, the turn is too short to take touching parts out of each other's tolerance.
            points = crossings(a, b, self.tolerance, self.tolerance)[1]
            if (self.zone.is_clear(points) & (np.hypot(points[:, 0], points[:, 1]) > 2 * self.tolerance / angle)).any():
                return True
        return False

    def enclosed_at(self, angle: float) -> bool:
        if self.zone.is_joint:
            return False
        if len(enclosed(self.moving, angle, self.fixed, self.tolerance)):
            return True
        return bool(self.moving.closed.any()) and len(enclosed(self.fixed, -angle, self.moving, self.tolerance)) > 0


def about_z(
    moving: TriangleMesh, fixed: TriangleMesh, axis: Axis, sign: int
) -> tuple[TriangleMesh, TriangleMesh, Zone]:
    """Both surfaces, checked, in a space where the turn is a positive one about Z."""
    require_within_limit(len(moving.triangles) + len(fixed.triangles))
    if not (np.isfinite(moving.points).all() and np.isfinite(fixed.points).all()):
        raise Refusal("A visible mesh has coordinates that are not finite: delete those vertices, or hide the mesh")
    tolerance = on_axis_tolerance(axis, moving.subset(int_range(len(moving.triangles))).points)
    moving, fixed = (_about_z(surface, axis, sign, tolerance) for surface in (moving, fixed))
    if not len(moving.triangles):
        raise Refusal("The selection has no faces to touch with: select whole faces or a mesh object")
    heights = moving.points[:, 2][moving.triangles]
    return moving, fixed, Zone(tolerance, float(heights.min()), float(heights.max()))


def contact_angle(moving: TriangleMesh, fixed: TriangleMesh, zone: Zone) -> Steps[float]:
    """As `first_contact`, for surfaces from `about_z`. Infinity if they never touch."""
    if not (len(moving.triangles) and len(fixed.triangles)):
        return math.inf
    yield 0.02
    search = Search(moving, fixed, zone)
    yield 0.05
    if search.enclosed_at(0.0):
        raise Overlapping(INSIDE)
    if len(search.trees) < 2:
        return math.inf
    neighbours = yield from scale_progress(search.neighbours(), 0.1, 0.4)
    angle = yield from scale_progress(search.first_meeting(), 0.4, 0.9)
    # Nothing changes between contacts, so one pose before the next tells how the present ones go on.
    trial = min(_TRIAL_ANGLE, angle / 2)
    if neighbours and (search.crossed_at(trial, neighbours) or search.enclosed_at(trial)):
        return 0.0
    return angle if angle <= math.tau - _SAME_ANGLE else math.inf


def first_contact(
    moving: TriangleMesh,
    fixed: TriangleMesh,
    axis: Axis,
    sign: int = 1,
    progress: Callable[[float], None] = lambda _: None,
) -> float:
    """How far, from 0 to 2π, `moving` can turn about the axis in the direction of `sign` until it touches `fixed`.

    It is 0 if they touch already and the turn would press them together. `progress` hears the share done.
    """
    angle = run_to_end(contact_angle(*about_z(moving, fixed, axis, sign)), progress)
    if angle == math.inf:
        raise Refusal(NO_CONTACT)
    return angle
