"""A mesh whose points are merged by position, so that it does not matter how a file shared or ordered its vertices.

Welding tells which triangles are neighbours, and so where a surface is smooth and where it has sharp or open edges.
A mesh's *rounding* is the distance below which its stored coordinates cannot tell two points apart.
"""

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

# The values of `WeldedMesh.opposite` for a side whose edge has no other face, and for one whose edge has several.
OPEN_EDGE = -1
NON_MANIFOLD_EDGE = -2

# Faces that bend by more than this meet at a sharp edge, as in Blender's Shade Auto Smooth.
_SHARP_ANGLE = math.radians(30)
# A regular polygon bends by exactly 30° or 20°. This many radians are more than rounding adds on a thin triangle.
_BEND_TOLERANCE = 2e-3
# A triangle is a needle if its area is below that of a strip along its edge that is this many roundings wide.
_MAX_NEEDLE_WIDTH = 0.1
_NEXT_CORNER = [1, 2, 0]


def rounding_of(points: Floats) -> float:
    """Return the distance below which float32, or a text file with six decimals, cannot tell these points apart."""
    size = diagonal(points)
    largest_coordinate = float(np.abs(points).max(initial=0))
    float32_rounding = min(FLOAT32_ROUNDING * largest_coordinate, MAX_WELD_DISTANCE * size)
    return max(TEXT_FILE_ROUNDING * size, float32_rounding, TINY_SQUARABLE)


def weld_points(points: Floats, rounding: float) -> tuple[Floats, Ints]:
    """Merge points that are about `rounding` apart or less. Return those that remain, and each given one's index."""
    indices = int_range(len(points))
    if not len(points):
        return points, indices
    # Points in the same cell of a grid are merged. A second, shifted grid merges those that a cell wall separated.
    for offset in (0.0, 0.5):
        first_points, cell_of_point = group_by_key(cell_keys(points, rounding, offset))
        points = points[first_points]
        indices = cell_of_point[indices]
    return points, indices


def edge_keys(triangles: Ints, count: int) -> Ints:
    """Return a key for each side of each triangle, which all sides between the same two of `count` points share."""
    starts = triangles.ravel()
    ends = triangles[:, _NEXT_CORNER].ravel()
    return np.minimum(starts, ends) * count + np.maximum(starts, ends)


def _without_duplicates(triangles: Ints, point_count: int) -> Ints:
    """Return the triangles with only the first of those that have the same three points."""
    ordered = np.sort(triangles, axis=1)
    # One key for all three points could overflow, so the first two are numbered first.
    _, first_two = group_by_key(ordered[:, 0] * point_count + ordered[:, 1])
    _, first_rows = np.unique(first_two * point_count + ordered[:, 2], return_index=True)
    return triangles[np.sort(first_rows)]


class WeldedMesh:
    """A triangle mesh that knows which triangles share an edge.

    A *side* is an edge as one triangle has it, also called a half-edge. Side k of a triangle runs from its corner k to
    the next, and has the number 3 × triangle + k. The *bend* at an edge is the angle between its faces' normals.
    """

    points: Floats
    triangles: Ints
    rounding: float
    welded_to: Ints  # for each point of the given mesh, its index in `points`
    opposite: Ints  # for each side, the other side of its edge, or `OPEN_EDGE` or `NON_MANIFOLD_EDGE`
    areas: Floats
    normals: Floats

    def __init__(self, surface: TriangleMesh, rounding: float = 0.0) -> None:
        """Weld a mesh. Give `rounding` if the points were moved since they were stored, and so no longer show it."""
        surface = surface.finite()
        if rounding:
            self.rounding = max(rounding, MIN_WELD_DISTANCE * diagonal(surface.points))
        else:
            self.rounding = rounding_of(surface.points)
        self.points, self.welded_to = weld_points(surface.points, self.rounding)
        triangles = self.welded_to[surface.triangles]
        self.triangles = triangles[have_distinct_corners(triangles)]
        self.opposite = self._find_opposite_sides()
        if (self.opposite == NON_MANIFOLD_EDGE).any():
            # Some exporters write each face twice, once for its front and once for its back.
            self.triangles = _without_duplicates(self.triangles, len(self.points))
            self.opposite = self._find_opposite_sides()
        self.areas, self.normals = self._areas_and_normals()

    @classmethod
    def of_welded(cls, surface: TriangleMesh, rounding: float) -> "WeldedMesh":
        """Return the mesh of triangles that are already welded. Points and triangles keep their indices."""
        mesh = cls.__new__(cls)
        mesh.points = surface.points
        mesh.triangles = surface.triangles
        mesh.rounding = rounding
        mesh.welded_to = int_range(len(surface.points))
        mesh.opposite = mesh._find_opposite_sides()
        mesh.areas, mesh.normals = mesh._areas_and_normals()
        return mesh

    def subset(self, rows: Ints) -> "WeldedMesh":
        """Return the mesh of some of the triangles, with only the points that they use."""
        return WeldedMesh.of_welded(TriangleMesh(self.points, self.triangles).subset(rows), self.rounding)

    def renumbered(self, points: Floats, triangles: Ints) -> "WeldedMesh":
        """Return a copy with reordered points. `triangles` must be the same triangles in the same order."""
        mesh = copy.copy(self)
        mesh.points = points
        mesh.triangles = triangles
        return mesh

    def reordered(self, rows: Ints, first_corners: Ints) -> "WeldedMesh":
        """Return the mesh with all its triangles in this order, each of which now starts at the given corner."""
        sides = (3 * rows[:, None] + (first_corners[:, None] + int_range(3)) % 3).ravel()
        # The two entries at the end keep `NON_MANIFOLD_EDGE` and `OPEN_EDGE` as they are.
        new_sides = np.concatenate((sides, [NON_MANIFOLD_EDGE, OPEN_EDGE]))
        new_sides[sides] = int_range(len(sides))
        mesh = WeldedMesh.__new__(WeldedMesh)
        mesh.points = self.points
        mesh.triangles = self.triangles.ravel()[sides].reshape(-1, 3)
        mesh.rounding = self.rounding
        mesh.welded_to = int_range(len(self.points))
        mesh.opposite = new_sides[self.opposite[sides]]
        mesh.areas = self.areas[rows]
        mesh.normals = self.normals.take(rows, axis=0)
        return mesh

    def _areas_and_normals(self) -> tuple[Floats, Floats]:
        vectors = area_vectors(self.corners())
        return norm(vectors) / 2, unit(vectors)

    def _find_opposite_sides(self) -> Ints:
        # Sorting brings the sides of each edge together. The three masks below are in that order.
        keys = edge_keys(self.triangles, len(self.points))
        order = unstable_argsort(keys)
        padded = np.concatenate(([False, False], np.diff(keys[order]) == 0, [False, False]))
        same_as_previous = padded[1:-2]
        same_as_next = padded[2:-1]
        next_same_as_its_next = padded[3:]

        opposite = np.full(len(keys), OPEN_EDGE, np.intp)
        opposite[order[(same_as_previous | same_as_next)[: len(keys)]]] = NON_MANIFOLD_EDGE
        # Of the shared edges, those with exactly two sides are manifold after all.
        pair_starts = np.flatnonzero(same_as_next & ~same_as_previous & ~next_same_as_its_next)
        opposite[order[pair_starts]] = order[pair_starts + 1]
        opposite[order[pair_starts + 1]] = order[pair_starts]
        return opposite

    def corners(self, rows: Ints | None = None) -> Floats:
        """Return the (N, 3, 3) coordinates of some triangles, or of all."""
        triangles = self.triangles if rows is None else self.triangles.take(rows, axis=0)
        return self.points.take(triangles, axis=0)

    def ends(self, sides: Ints) -> Ints:
        """Return the indices of each side's two points, with shape (N, 2)."""
        return np.column_stack((self.triangles[sides // 3, sides % 3], self.triangles[sides // 3, (sides + 1) % 3]))

    @cached_property
    def _manifold_edges(self) -> tuple[Ints, Ints, Floats]:
        """The first side, the second side and the cosine of the bend, for each edge that has exactly two faces."""
        first = np.flatnonzero(self.opposite > int_range(len(self.opposite)))
        second = self.opposite[first]
        side_starts = self.triangles.ravel()
        side_ends = self.triangles[:, _NEXT_CORNER].ravel()
        cosines = dot(self.normals.take(first // 3, axis=0), self.normals.take(second // 3, axis=0))
        # Sides that run in the same direction belong to faces that are wound against each other.
        cosines[side_starts[first] == side_starts[second]] *= -1

        # A needle's normal is only noise. Joining it to just one neighbour keeps it from connecting two surfaces.
        lengths = norm(self.points.take(side_starts[first], axis=0) - self.points.take(side_ends[first], axis=0))
        for sides in (first, second):
            at_needle = np.flatnonzero(self.areas[sides // 3] < _MAX_NEEDLE_WIDTH * self.rounding * lengths)
            _, one_per_needle = np.unique(sides[at_needle] // 3, return_index=True)
            cosines[at_needle[one_per_needle]] = 1.0
        return first, second, cosines

    @cached_property
    def cosines(self) -> Floats:
        """The cosine of the bend at each side. It is −1 where an edge does not have exactly two faces."""
        first, second, edge_cosines = self._manifold_edges
        cosines = np.full(len(self.opposite), -1.0)
        cosines[first] = edge_cosines
        cosines[second] = edge_cosines
        return cosines

    def adjacent_pairs(self, rows: Ints, bend: float) -> Ints:
        """Return the pairs among these triangles, with shape (2, N), that share an edge which bends less than this."""
        sides = (3 * rows[:, None] + int_range(3)).ravel()
        sides = sides[(self.cosines[sides] > math.cos(bend)) & (self.opposite[sides] > sides)]
        pairs = np.stack((sides, self.opposite[sides])) // 3
        return pairs[:, np.isin(pairs[1], rows)]

    def patches(self, bend: float) -> Ints:
        """Return a label for each triangle, shared by all that are connected over edges which bend less than this."""
        first, second, cosines = self._manifold_edges
        is_smooth = cosines > math.cos(bend)
        return connected_components(len(self.triangles), first[is_smooth] // 3, second[is_smooth] // 3)

    def edges_of(self, sides: Bools) -> Ints:
        """Return the (N, 2) points of the marked sides' edges, each once. Mark both sides of an edge or neither."""
        # This leaves one side of each manifold edge. Non-manifold edges still repeat.
        chosen = np.flatnonzero(sides & (self.opposite < int_range(len(sides))))
        edges = np.sort(self.ends(chosen), axis=1)
        distinct, _ = group_by_key(edges[:, 0] * len(self.points) + edges[:, 1])
        return edges[distinct]

    def sharp_edges(self, bend: float = _SHARP_ANGLE) -> Ints:
        """Return the (N, 2) points of the edges that bend more than this, are open, or have more than two faces."""
        return self.edges_of(self.cosines < math.cos(bend + _BEND_TOLERANCE))

    def boundary_sides(self, rows: Ints) -> Ints:
        """Return the sides of these triangles that do not have another of these triangles across their edge."""
        # A side without an opposite gives the triangle −1, which is the extra entry at the end.
        is_member = np.zeros(len(self.triangles) + 1, bool)
        is_member[rows] = True
        sides = (3 * rows[:, None] + int_range(3)).ravel()
        return sides[~is_member[self.opposite[sides] // 3]]
