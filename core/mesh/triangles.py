"""Triangle meshes, and what hangs together in them."""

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

# As a share of the diagonal, well within the 2²¹ cells that a key can tell apart.
_FINEST_CELL = 1e-5


def connected_components(count: int, a: Ints, b: Ints) -> Ints:
    """For each of `count` things, the lowest number among those that the links from `a` to `b` connect it to."""
    labels = int_range(count)
    while len(a):
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while ((jumped := labels[labels]) != labels).any():
            labels = jumped
        a, b = labels[a], labels[b]
        a, b = a[a != b], b[a != b]
    return labels


def cell_keys(points: Floats, cell: float, offset: float = 0.0) -> Ints:
    """One number for each point, shared within a cube of the given size. At most 2²¹ cubes may span the points."""
    cells = ((points - bounds(points)[0]) / cell + offset).astype(np.intp)
    return cells[:, 0] << 42 | cells[:, 1] << 21 | cells[:, 2]


def group_by_key(keys: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct key, and for each row the number of its group."""
    order = unstable_argsort(keys)
    starts = np.ones(len(keys), bool)
    starts[1:] = np.diff(keys[order]) != 0
    groups = np.empty(len(keys), np.intp)
    groups[order] = np.cumsum(starts, dtype=np.intp) - 1
    return np.minimum.reduceat(order, np.flatnonzero(starts)), groups


def sum_rows_by_group(groups: Ints, columns: Floats) -> Floats:
    """The sum of the rows in each group."""
    flat = columns.reshape(len(columns), -1)
    return np.stack([sum_by_group(groups, values) for values in flat.T], axis=1).reshape(-1, *columns.shape[1:])


def bounds(points: Floats) -> Floats:
    """The low and the high corner of (N, 3) points. Column by column is several times faster than along an axis."""
    return np.array([(values.min(), values.max()) for values in points.T]).T


def diagonal(points: Floats) -> float:
    return float(norm(np.diff(bounds(points), axis=0)[0])) if len(points) else 0.0


def area_vectors(corners: Floats) -> Floats:
    """The normals of (N, 3, 3) triangles, each as long as twice its triangle's area."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def have_distinct_corners(triangles: Ints) -> Bools:
    """Whether the three corners are different points."""
    a, b, c = triangles.T
    return (a != b) & (b != c) & (c != a)


def decimate_by_clustering(points: Floats, triangles: Ints, limit: int) -> Ints:
    """About `limit` triangles or fewer in the same shape, made by letting one of the points stand for those near it."""
    if len(triangles) <= limit:
        return triangles
    area = (
        float(norm(area_vectors(points[triangles[subsample_indices(len(triangles), 5000)]])).mean())
        * len(triangles)
        / 2
    )
    cell = max(math.sqrt(3 * area / limit), _FINEST_CELL * diagonal(points), TINY_SQUARABLE)
    while len(triangles) > limit:
        firsts, groups = group_by_key(cell_keys(points, cell))
        triangles = firsts[groups][triangles]
        triangles, cell = triangles[have_distinct_corners(triangles)], 1.5 * cell
    return triangles


@dataclass(frozen=True)
class TriangleMesh:
    """(N, 3) points and (M, 3) triangles, wound anticlockwise as seen from outside."""

    points: Floats
    triangles: Ints

    @classmethod
    def joined(cls, surfaces: Sequence["TriangleMesh"]) -> "TriangleMesh":
        firsts = np.cumsum([0, *(len(surface.points) for surface in surfaces)], dtype=np.intp)
        triangles = [surface.triangles + first for surface, first in zip(surfaces, firsts, strict=False)]
        return cls(
            np.concatenate([np.empty((0, 3)), *(surface.points for surface in surfaces)]),
            np.concatenate([np.empty((0, 3), np.intp), *triangles]),
        )

    @classmethod
    def from_corners(cls, corners: Floats) -> "TriangleMesh":
        """From (N, 3, 3) triangles that share no points."""
        return cls(corners.reshape(-1, 3), int_range(3 * len(corners)).reshape(-1, 3))

    def transformed(self, matrix: Floats) -> "TriangleMesh":
        """A negative scale turns the winding over, but a face still looks the same way out of its solid."""
        return TriangleMesh(
            transform(matrix, self.points), self.triangles[:, :: -1 if np.linalg.det(matrix) < 0 else 1]
        )

    def subset(self, rows: Ints | Bools) -> "TriangleMesh":
        """Some of the triangles, with only the points that they use."""
        triangles, used = self.triangles[rows], np.zeros(len(self.points), bool)
        used[triangles] = True
        return TriangleMesh(self.points[used], (np.cumsum(used, dtype=np.intp) - 1)[triangles])

    def finite(self) -> "TriangleMesh":
        """Without the triangles that have a corner at NaN or infinity."""
        if np.isfinite(self.points).all():
            return self
        return self.subset(np.flatnonzero(np.isfinite(self.points[self.triangles]).all(axis=(1, 2))))

    def without_loose_points(self) -> "TriangleMesh":
        return self.subset(int_range(len(self.triangles)))

    def decimated(self, limit: int) -> "TriangleMesh":
        return TriangleMesh(
            self.points, decimate_by_clustering(self.points, self.triangles, limit)
        ).without_loose_points()

    def corners(self, rows: Ints | None = None) -> Floats:
        """The (N, 3, 3) points of some triangles, or of all."""
        return self.points.take(self.triangles if rows is None else self.triangles.take(rows, axis=0), axis=0)

    @cached_property
    def islands(self) -> Ints:
        """For each triangle, a number that it shares with all those connected to it."""
        a, b = self.triangles[:, :2].ravel(), self.triangles[:, 1:].ravel()
        return connected_components(len(self.points), a, b)[self.triangles[:, 0]]

    @cached_property
    def closed(self) -> Bools:
        """For each triangle, whether its island has no open edge, and so has an inside."""
        a, b = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        keys = np.minimum(a, b).astype(np.int64) * len(self.points) + np.maximum(a, b)
        _, firsts, uses = np.unique(keys, return_index=True, return_counts=True)
        return ~np.isin(self.islands, self.islands[firsts[uses % 2 == 1] // 3])
