"""Finds the piece of a model that a ray meets first."""

from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, Ints, int_range, norm
from ...core.assembly.pieces import box_sizes
from ...core.mesh.rays import BoundingSpheres, Ray
from ...core.mesh.triangles import TriangleMesh
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..parts.table import MeshTable, Portion

# Up to this many triangles, testing them all against a ray is faster than building bounding spheres first.
_MAX_BRUTE_FORCE_TRIANGLES = 5000
# The number of meshes along a ray that are read at a time. Each reading has to list the whole scene again.
_READING_BATCH = 32


class Hit(NamedTuple):
    """The place where a ray first meets a piece."""

    owner: Object
    row: int  # of the mesh in the `MeshTable`
    piece: int  # its number in that mesh
    point: Floats  # in world space

    @property
    def key(self) -> tuple[int, int]:
        """A value that is the same for all hits of one piece."""
        return self.row, self.piece

    @property
    def portion(self) -> Portion:
        """The piece alone."""
        return Portion(self.owner, self.row, np.array([self.piece], np.intp))


class _MeshCaster:
    """One world-space mesh, prepared for many ray casts."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self._mesh = mesh
        self._spheres = None
        if len(mesh.triangles) > _MAX_BRUTE_FORCE_TRIANGLES:
            self._spheres = BoundingSpheres(mesh.points, mesh.triangles)

    def hits(self, ray: Ray) -> tuple[Ints, Floats]:
        """Return the triangles that the ray meets, and their distances along it."""
        rows = self._spheres.near(ray) if self._spheres else int_range(len(self._mesh.triangles))
        distances = ray.hit_distances(self._mesh.corners(rows))
        return rows[distances < np.inf], distances[distances < np.inf]


class Pointer:
    """Casts rays at the first rows of a `MeshTable`. A mesh is read only when a ray first comes near it."""

    def __init__(self, table: MeshTable, row_count: int) -> None:
        self._table = table
        self._boxes = table.boxes[:row_count]
        self._casters: dict[int, _MeshCaster] = {}

    def _rows_along(self, ray: Ray) -> list[tuple[float, int]]:
        """Return the rows whose boxes the ray may reach, nearest first, each after the least distance of a hit."""
        centres = self._boxes.mean(axis=1)
        half_extents = (self._boxes[:, 1] - centres) + UNCHANGED_TOLERANCE * box_sizes(self._boxes)[:, None]
        rows = np.flatnonzero(ray.reaches_spheres(centres, norm(half_extents)))
        # A line misses a box if a plane through the line and an axis has the whole box on one side.
        normals = np.cross(ray.direction, np.eye(3))
        rows = rows[(np.abs((centres[rows] - ray.origin) @ normals.T) <= half_extents[rows] @ np.abs(normals.T)).all(1)]
        min_distances = (centres[rows] - ray.origin) @ ray.direction - half_extents[rows] @ np.abs(ray.direction)
        return sorted(zip(min_distances.tolist(), rows.tolist(), strict=True))

    def cast(self, context: Context, ray: Ray) -> Hit | None:
        """Return the first piece that the ray meets, or None."""
        along = self._rows_along(ray)
        # Each entry is a distance, the size of the piece there, its row and its number.
        hits: list[tuple[float, float, int, int]] = []
        for index, (min_distance, row) in enumerate(along):
            if hits and min_distance > min(hits)[0]:
                break
            if index % _READING_BATCH == 0:
                self._table.meshes(context, [row for _, row in along[index : index + _READING_BATCH]])
            pieces = self._table.pieces(row)
            if row not in self._casters:
                self._casters[row] = _MeshCaster(pieces.mesh)
            triangles, distances = self._casters[row].hits(ray)
            for piece, distance in zip(pieces.piece_of_triangle[triangles].tolist(), distances.tolist(), strict=True):
                hits.append((distance, float(box_sizes(pieces.boxes[piece])), row, piece))
        if not hits:
            return None
        # Of two pieces whose faces are flush, the user means the smaller.
        nearest, nearest_size, _, _ = min(hits)
        flush = [hit for hit in hits if hit[0] <= nearest + UNCHANGED_TOLERANCE * nearest_size]
        distance, _, row, piece = min(flush, key=lambda hit: hit[1])
        return Hit(self._table.owners[row], row, piece, ray.at(distance))
