"""A triangle mesh as two arrays, and the basic operations on points and triangles that the rest of core shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    Ints,
    cross,
    int_range,
    norm,
    subsample_indices,
    sum_by_group,
    transform,
    unstable_argsort,
)
from ..tolerances import TINY_SQUARABLE

# The smallest cell for decimating, as a fraction of the diagonal. It is well within the 2²¹ cells of `cell_keys`.
_MIN_CELL_SIZE = 1e-5
# The factor by which the cells grow while too many triangles are left.
_CELL_GROWTH = 1.5
# The number of triangles from which a mesh's area is estimated.
_AREA_SAMPLES = 5000
_OUTWARD = np.array([[-1.0], [1.0]])


def connected_components(count: int, a: Ints, b: Ints) -> Ints:
    """Return, for each of `count` nodes, the lowest node that it is connected to. Edge i joins `a[i]` and `b[i]`."""
    labels = int_range(count)
    while len(a):
        # Each edge makes its higher node point to its lower one.
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        # Follow the pointers until every node points to the root of its tree.
        followed = labels[labels]
        while (followed != labels).any():
            labels = followed
            followed = labels[labels]
        # Go on with the edges that still join different trees.
        a = labels[a]
        b = labels[b]
        is_open = a != b
        a = a[is_open]
        b = b[is_open]
    return labels


def cell_keys(points: Floats, cell: float, offset: float = 0.0) -> Ints:
    """Return, for each point, an integer that identifies its cube in a grid. `offset` shifts the grid, in cells.

    The key holds 21 bits for each coordinate, so at most 2²¹ cubes of the size `cell` may span the points.
    """
    cells = ((points - bounds(points)[0]) / cell + offset).astype(np.intp)
    return (cells[:, 0] << 42) | (cells[:, 1] << 21) | cells[:, 2]


def group_by_key(keys: Ints) -> tuple[Ints, Ints]:
    """Return the first row of each distinct key, and each row's group number, as `np.unique` does but faster."""
    order = unstable_argsort(keys)
    starts_group = np.ones(len(keys), bool)
    starts_group[1:] = np.diff(keys[order]) != 0
    groups = np.empty(len(keys), np.intp)
    groups[order] = np.cumsum(starts_group, dtype=np.intp) - 1
    return np.minimum.reduceat(order, np.flatnonzero(starts_group)), groups


def sum_rows_by_group(groups: Ints, columns: Floats) -> Floats:
    """Return the sum of the rows in each group. An array of shape (N, ...) gives one of shape (groups, ...)."""
    flat = columns.reshape(len(columns), -1)
    return np.stack([sum_by_group(groups, values) for values in flat.T], axis=1).reshape(-1, *columns.shape[1:])


def bounds(points: Floats) -> Floats:
    """Return the bounding box of (N, 3) points, as its low and its high corner."""
    # Column by column is several times faster than reducing along an axis.
    return np.array([(values.min(), values.max()) for values in points.T]).T


def grow_box(box: Floats, margin: Floats | float) -> Floats:
    """Return the box with every side moved outward by the margin, or inward if that is negative."""
    return box + margin * _OUTWARD


def diagonal(points: Floats) -> float:
    """Return the length of the diagonal of the points' bounding box, which is core's usual measure of size."""
    if not len(points):
        return 0.0
    low, high = bounds(points)
    return float(norm(high - low))


def area_vectors(corners: Floats) -> Floats:
    """Return the normals of (N, 3, 3) triangles, each as long as twice its triangle's area."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def have_distinct_corners(triangles: Ints) -> Bools:
    """Return whether each triangle's corners are three different points."""
    a, b, c = triangles.T
    return (a != b) & (b != c) & (c != a)


def decimate_by_clustering(points: Floats, triangles: Ints, limit: int) -> Ints:
    """Return at most `limit` triangles of roughly the same shape, by merging the points in each cell of a grid.

    The first point in a cell stands for the others, so the result indexes the same points.
    """
    if len(triangles) <= limit:
        return triangles
    sample = triangles[subsample_indices(len(triangles), _AREA_SAMPLES)]
    area = float(norm(area_vectors(points[sample])).mean()) * len(triangles) / 2
    # A surface keeps about three triangles for each square of the cell's size.
    cell = max(math.sqrt(3 * area / limit), _MIN_CELL_SIZE * diagonal(points), TINY_SQUARABLE)
    while len(triangles) > limit:
        first_points, cell_of_point = group_by_key(cell_keys(points, cell))
        triangles = first_points[cell_of_point][triangles]
        triangles = triangles[have_distinct_corners(triangles)]
        cell *= _CELL_GROWTH
    return triangles


@dataclass(frozen=True)
class TriangleMesh:
    """(N, 3) points and (M, 3) triangles, which are wound anticlockwise as seen from outside."""

    points: Floats
    triangles: Ints

    @classmethod
    def joined(cls, surfaces: Sequence["TriangleMesh"]) -> "TriangleMesh":
        """Return one mesh that holds all of these, in order. No points are merged."""
        offsets = np.cumsum([0, *(len(surface.points) for surface in surfaces)], dtype=np.intp)
        triangles = [surface.triangles + offset for surface, offset in zip(surfaces, offsets, strict=False)]
        return cls(
            np.concatenate([np.empty((0, 3)), *(surface.points for surface in surfaces)]),
            np.concatenate([np.empty((0, 3), np.intp), *triangles]),
        )

    @classmethod
    def from_corners(cls, corners: Floats) -> "TriangleMesh":
        """Return the mesh of (N, 3, 3) triangles that share no points."""
        return cls(corners.reshape(-1, 3), int_range(3 * len(corners)).reshape(-1, 3))

    def transformed(self, matrix: Floats) -> "TriangleMesh":
        """Return the mesh moved by a 4×4 matrix. If that mirrors, the winding is reversed to keep faces outward."""
        triangles = self.triangles
        if np.linalg.det(matrix) < 0:
            triangles = triangles[:, ::-1]
        return TriangleMesh(transform(matrix, self.points), triangles)

    def subset(self, rows: Ints | Bools) -> "TriangleMesh":
        """Return the mesh of some of the triangles, with only the points that they use."""
        triangles = self.triangles[rows]
        is_used = np.zeros(len(self.points), bool)
        is_used[triangles] = True
        new_indices = np.cumsum(is_used, dtype=np.intp) - 1
        return TriangleMesh(self.points[is_used], new_indices[triangles])

    def finite(self) -> "TriangleMesh":
        """Return the mesh without the triangles that have a corner at NaN or infinity."""
        if np.isfinite(self.points).all():
            return self
        return self.subset(np.flatnonzero(np.isfinite(self.points[self.triangles]).all(axis=(1, 2))))

    def without_loose_points(self) -> "TriangleMesh":
        """Return the mesh without the points that no triangle uses."""
        return self.subset(int_range(len(self.triangles)))

    def decimated(self, limit: int) -> "TriangleMesh":
        """Return a mesh of roughly the same shape with at most `limit` triangles."""
        triangles = decimate_by_clustering(self.points, self.triangles, limit)
        return TriangleMesh(self.points, triangles).without_loose_points()

    def corners(self, rows: Ints | None = None) -> Floats:
        """Return the (N, 3, 3) coordinates of some triangles, or of all."""
        triangles = self.triangles if rows is None else self.triangles.take(rows, axis=0)
        return self.points.take(triangles, axis=0)

    @cached_property
    def islands(self) -> Ints:
        """A label for each triangle, which it shares with all triangles that are connected to it through points."""
        # Two sides of a triangle are enough to connect its three corners.
        starts = self.triangles[:, :2].ravel()
        ends = self.triangles[:, 1:].ravel()
        return connected_components(len(self.points), starts, ends)[self.triangles[:, 0]]

    @cached_property
    def closed(self) -> Bools:
        """Whether each triangle's island has no open edge, and so has an inside."""
        starts = self.triangles.ravel()
        ends = np.roll(self.triangles, 1, axis=1).ravel()
        edge_keys = np.minimum(starts, ends).astype(np.int64) * len(self.points) + np.maximum(starts, ends)
        _, first_sides, face_counts = np.unique(edge_keys, return_index=True, return_counts=True)
        open_islands = self.islands[first_sides[face_counts % 2 == 1] // 3]
        return ~np.isin(self.islands, open_islands)
