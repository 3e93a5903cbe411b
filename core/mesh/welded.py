"""A surface welded by position, so that it does not matter how a file shared or ordered its vertices."""

import copy
import math
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, int_range, norm, unit, unstable_argsort
from ..tolerances import FLOAT32_ROUNDING, MAX_WELD_DISTANCE, MIN_WELD_DISTANCE, TEXT_FILE_ROUNDING, TINY_SQUARABLE
from .triangles import (
    TriangleMesh,
    area_vectors,
    cell_keys,
    connected_components,
    diagonal,
    group_by_key,
    have_distinct_corners,
)

# Faces that bend by more than this meet at a sharp edge, as in Blender's Shade Auto Smooth.
SHARP = math.radians(30)
# A regular polygon bends by exactly 30° or 20°. In radians, this is more than rounding adds on a thin triangle.
_BEND_SLACK = 2e-3
_NEXT = [1, 2, 0]
# A triangle is a needle if its area is below that of a strip this many roundings wide.
_NEEDLE = 0.1


def rounding_of(points: Floats) -> float:
    """The distance below which float32, or a file with six decimals, cannot tell these points apart."""
    size, farthest = diagonal(points), float(np.abs(points).max(initial=0))
    return max(TEXT_FILE_ROUNDING * size, min(FLOAT32_ROUNDING * farthest, MAX_WELD_DISTANCE * size), TINY_SQUARABLE)


def weld_points(points: Floats, rounding: float) -> tuple[Floats, Ints]:
    """The distinct points, and for each given one its number among those."""
    numbers = int_range(len(points))
    # The second grid joins those that a wall of the first has parted.
    for offset in (0.0, 0.5) if len(points) else ():
        firsts, groups = group_by_key(cell_keys(points, rounding, offset))
        points, numbers = points[firsts], groups[numbers]
    return points, numbers


def edge_keys(triangles: Ints, count: int) -> Ints:
    """For each side, a number that it shares with all sides between the same two of `count` points."""
    a, b = triangles.ravel(), triangles[:, _NEXT].ravel()
    return np.minimum(a, b) * count + np.maximum(a, b)


class WeldedMesh:
    """Side k of a triangle runs from its corner k to the next, and is numbered 3 × triangle + k."""

    def __init__(self, surface: TriangleMesh, rounding: float = 0.0) -> None:
        """`rounding` is for points that have been moved since they were stored, and so no longer tell it."""
        sound = surface.finite()
        points, triangles = sound.points, sound.triangles
        self.rounding = max(rounding, MIN_WELD_DISTANCE * diagonal(points)) if rounding else rounding_of(points)
        points, self.welded_to = weld_points(points, self.rounding)
        triangles = self.welded_to[triangles]
        self.points: Floats = points
        self.triangles: Ints = triangles[have_distinct_corners(triangles)]
        self.opposite = self._pair_sides()
        if (self.opposite == -2).any():
            # Some exporters write each face twice, once for each side.
            ordered = np.sort(self.triangles, axis=1)
            pairs = group_by_key(ordered[:, 0] * len(points) + ordered[:, 1])[1]
            self.triangles = self.triangles[
                np.sort(np.unique(pairs * len(points) + ordered[:, 2], return_index=True)[1])
            ]
            self.opposite = self._pair_sides()
        self.areas, self.normals = self._areas_and_normals()

    @classmethod
    def of_welded(cls, surface: TriangleMesh, rounding: float) -> "WeldedMesh":
        """From triangles that are welded already. Points and triangles keep their numbers."""
        self = cls.__new__(cls)
        self.points, self.triangles, self.rounding = surface.points, surface.triangles, rounding
        self.welded_to, self.opposite = int_range(len(self.points)), self._pair_sides()
        self.areas, self.normals = self._areas_and_normals()
        return self

    def subset(self, rows: Ints) -> "WeldedMesh":
        return WeldedMesh.of_welded(TriangleMesh(self.points, self.triangles).subset(rows), self.rounding)

    def renumbered(self, points: Floats, triangles: Ints) -> "WeldedMesh":
        """The same triangles in the same order, with their points in another."""
        other = copy.copy(self)
        other.points, other.triangles = points, triangles
        return other

    def _areas_and_normals(self) -> tuple[Floats, Floats]:
        vectors = area_vectors(self.corners())
        return norm(vectors) / 2, unit(vectors)

    def _pair_sides(self) -> Ints:
        """For each side, the other side on its edge: −1 if there is none, and −2 if there are several."""
        keys = edge_keys(self.triangles, len(self.points))
        order = unstable_argsort(keys)
        same = np.concatenate(([False, False], np.diff(keys[order]) == 0, [False, False]))
        opposite = np.full(len(keys), -1, np.intp)
        opposite[order[(same[1:-2] | same[2:-1])[: len(keys)]]] = -2
        firsts = np.flatnonzero(same[2:-1] & ~same[1:-2] & ~same[3:])
        opposite[order[firsts]], opposite[order[firsts + 1]] = order[firsts + 1], order[firsts]
        return opposite

    def corners(self, rows: Ints | None = None) -> Floats:
        """The (N, 3, 3) points of some triangles, or of all."""
        return self.points.take(self.triangles if rows is None else self.triangles.take(rows, axis=0), axis=0)

    def ends(self, sides: Ints) -> Ints:
        """The two points of each side, with shape (N, 2)."""
        return np.column_stack((self.triangles[sides // 3, sides % 3], self.triangles[sides // 3, (sides + 1) % 3]))

    @cached_property
    def _links(self) -> tuple[Ints, Ints, Floats]:
        """The two sides of each edge between two faces, and the cosine of the bend there."""
        one = np.flatnonzero(self.opposite > int_range(len(self.opposite)))
        other, starts = self.opposite[one], self.triangles.ravel()
        cosines = dot(self.normals.take(one // 3, axis=0), self.normals.take(other // 3, axis=0))
        # Sides that run the same way belong to faces that are wound against each other.
        cosines[starts[one] == starts[other]] *= -1
        # A needle has no normal to speak of. It joins one neighbour, so that no surface leaks through it.
        longest = norm(
            self.points.take(starts[one], axis=0) - self.points.take(self.triangles[:, _NEXT].ravel()[one], axis=0)
        )
        for sides in (one, other):
            needles = np.flatnonzero(self.areas[sides // 3] < _NEEDLE * self.rounding * longest)
            cosines[needles[np.unique(sides[needles] // 3, return_index=True)[1]]] = 1.0
        return one, other, cosines

    @cached_property
    def cosines(self) -> Floats:
        """For each side, the cosine of the bend. It is −1 where not exactly two faces meet."""
        one, other, cosines = self._links
        result = np.full(len(self.opposite), -1.0)
        result[one] = result[other] = cosines
        return result

    def adjacent_pairs(self, rows: Ints, bend: float) -> Ints:
        """The pairs of these triangles, with shape (2, N), that meet at gentler bends than this."""
        sides = (3 * rows[:, None] + int_range(3)).ravel()
        sides = sides[(self.cosines[sides] > math.cos(bend)) & (self.opposite[sides] > sides)]
        pairs = np.stack((sides, self.opposite[sides])) // 3
        return pairs[:, np.isin(pairs[1], rows)]

    def patches(self, bend: float) -> Ints:
        """For each triangle, a number that it shares with all that it reaches over gentler bends than this."""
        one, other, cosines = self._links
        joined = cosines > math.cos(bend)
        return connected_components(len(self.triangles), one[joined] // 3, other[joined] // 3)

    def edges_of(self, sides: Bools) -> Ints:
        """The two points of each edge that one of the marked sides lies on."""
        ends = np.sort(self.ends(np.flatnonzero(sides & (self.opposite < int_range(len(sides))))), axis=1)
        return ends[group_by_key(ends[:, 0] * len(self.points) + ends[:, 1])[0]]

    def sharp_edges(self, bend: float = SHARP) -> Ints:
        """Those that bend by more than this, are open, or lie between more than two faces."""
        return self.edges_of(self.cosines < math.cos(bend + _BEND_SLACK))

    def boundary_sides(self, rows: Ints) -> Ints:
        """The sides of these triangles that have none of them on their other side."""
        inside = np.zeros(len(self.triangles) + 1, bool)
        inside[rows] = True
        sides = (3 * rows[:, None] + int_range(3)).ravel()
        return sides[~inside[self.opposite[sides] // 3]]
