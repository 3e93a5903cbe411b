"""The loose pieces of several meshes in one table, so that all of them can be measured at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, concatenated_ranges, int_range, norm, stable_argsort
from ..mesh.triangles import TriangleMesh
from .splitting import label_pieces


@dataclass(frozen=True)
class Pieces:
    """A table of P pieces. The points of each piece are consecutive, and so are its triangles."""

    mesh: TriangleMesh
    point_counts: Ints  # (P,)
    triangle_counts: Ints  # (P,), each at least 1
    source_rows: Ints  # for each triangle, its row in the mesh that it was split from

    @classmethod
    def split(cls, mesh: TriangleMesh) -> "Pieces":
        """Return the loose pieces of a mesh. Triangles that are not finite are left out."""
        rows = int_range(len(mesh.triangles))
        if not np.isfinite(mesh.points).all():
            rows = np.flatnonzero(np.isfinite(mesh.corners()).all(axis=(1, 2)))
            mesh = mesh.subset(rows)
        labels = label_pieces(mesh)
        point_labels = np.full(len(mesh.points), -1, np.intp)
        point_labels[mesh.triangles] = labels[:, None]
        used_points = np.flatnonzero(point_labels >= 0)
        point_order = used_points[stable_argsort(point_labels[used_points])]
        new_indices = np.zeros(len(mesh.points), np.intp)
        new_indices[point_order] = int_range(len(point_order))
        order = stable_argsort(labels)
        ordered = TriangleMesh(mesh.points.take(point_order, axis=0), new_indices[mesh.triangles.take(order, axis=0)])
        return cls(ordered, np.bincount(point_labels[used_points]), np.bincount(labels), rows[order])

    @classmethod
    def joined(cls, tables: Sequence["Pieces"]) -> "Pieces":
        """Return one table that holds all of these, in order."""
        none = np.empty(0, np.intp)
        return cls(
            TriangleMesh.joined([table.mesh for table in tables]),
            np.concatenate([none, *(table.point_counts for table in tables)]),
            np.concatenate([none, *(table.triangle_counts for table in tables)]),
            np.concatenate([none, *(table.source_rows for table in tables)]),
        )

    def __len__(self) -> int:
        return len(self.triangle_counts)

    @cached_property
    def first_points(self) -> Ints:
        """The index of each piece's first point."""
        return np.cumsum(self.point_counts, dtype=np.intp) - self.point_counts

    @cached_property
    def first_triangles(self) -> Ints:
        """The row of each piece's first triangle."""
        return np.cumsum(self.triangle_counts, dtype=np.intp) - self.triangle_counts

    @cached_property
    def piece_of_point(self) -> Ints:
        """The piece that each point belongs to."""
        return np.repeat(int_range(len(self)), self.point_counts)

    @cached_property
    def piece_of_triangle(self) -> Ints:
        """The piece that each triangle belongs to."""
        return np.repeat(int_range(len(self)), self.triangle_counts)

    def boxes_around(self, points: Floats) -> Floats:
        """Return the (P, 2, 3) bounding boxes of the pieces, given their points in any space."""
        if not len(self):
            return np.empty((0, 2, 3))
        lows = np.minimum.reduceat(points, self.first_points)
        highs = np.maximum.reduceat(points, self.first_points)
        return np.stack((lows, highs), axis=1)

    @cached_property
    def boxes(self) -> Floats:
        """The (P, 2, 3) bounding boxes."""
        return self.boxes_around(self.mesh.points)

    def transformed(self, matrix: Floats) -> "Pieces":
        """Return the pieces moved by a 4×4 matrix."""
        return replace(self, mesh=self.mesh.transformed(matrix))

    def take(self, rows: Ints) -> "Pieces":
        """Return the table of these pieces, given in ascending order."""
        if len(rows) == len(self):
            return self
        point_counts = self.point_counts[rows]
        triangle_counts = self.triangle_counts[rows]
        points = concatenated_ranges(self.first_points[rows], point_counts)
        triangles = concatenated_ranges(self.first_triangles[rows], triangle_counts)
        shifts = np.cumsum(point_counts, dtype=np.intp) - point_counts - self.first_points[rows]
        indices = self.mesh.triangles.take(triangles, axis=0) + np.repeat(shifts, triangle_counts)[:, None]
        mesh = TriangleMesh(self.mesh.points.take(points, axis=0), indices)
        return Pieces(mesh, point_counts, triangle_counts, self.source_rows[triangles])


def box_sizes(boxes: Floats) -> Floats:
    """Return the diagonal of each of (..., 2, 3) boxes, which is this package's measure of size."""
    return norm(boxes[..., 1, :] - boxes[..., 0, :])


def box_gaps(boxes: Floats, others: Floats) -> Floats:
    """Return the distances between (..., 2, 3) boxes, which are 0 where they overlap."""
    apart = np.maximum(boxes[..., 0, :] - others[..., 1, :], others[..., 0, :] - boxes[..., 1, :])
    return norm(np.maximum(apart, 0))


def box_around(boxes: Floats) -> Floats:
    """Return the (2, 3) box around (N, 2, 3) boxes."""
    return np.array((boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)))


def group_boxes(boxes: Floats, groups: Ints) -> Floats:
    """Return the (G, 2, 3) box around each group of (N, 2, 3) boxes. Groups are numbered from 0 without gaps."""
    order = stable_argsort(groups)
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    lows = np.minimum.reduceat(boxes[order, 0], starts)
    highs = np.maximum.reduceat(boxes[order, 1], starts)
    return np.stack((lows, highs), axis=1)
