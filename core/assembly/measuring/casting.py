"""Finds all crossings of many lines with a mesh, for lines that are parallel to a coordinate axis.

Seen along the axis, each line is a point. The points are sorted into a grid, so a triangle is tested only against the
lines in the cells that its bounding box covers.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, concatenated_ranges, int_range, stable_argsort
from ...mesh.triangles import TriangleMesh

# The number of cells along each side of the grid.
_GRID_SIZE = 192
# A triangle is seen edge-on if its projection is thinner than this share of its length. No line crosses it then.
_EDGE_ON_TOLERANCE = 1e-5


class Crossings(NamedTuple):
    """The N places where lines pass through triangles."""

    lines: Ints
    triangles: Ints
    depths: Floats  # the coordinate along the line
    facings: Floats  # 1 where the triangle's normal points along the line, and −1 where it points against it


class LineCaster:
    """A mesh, prepared for lines along any of the three axes."""

    def __init__(self, mesh: TriangleMesh, typical_points: Floats) -> None:
        """Take the mesh, and (N, 3) points that are dense where the lines will be. The cells are smaller there."""
        self._columns = np.ascontiguousarray(mesh.points.T)
        self._corners = np.ascontiguousarray(mesh.triangles.T)
        rows = int_range(_GRID_SIZE)[1:] * len(typical_points) // _GRID_SIZE
        self._walls = np.sort(typical_points, axis=0)[rows].T
        # For each axis, the first and the last cell of each triangle.
        self._first_cells: list[Ints] = []
        self._last_cells: list[Ints] = []
        for axis in range(3):
            a, b, c = self._cells(self._columns[axis], axis)[self._corners]
            self._first_cells.append(np.minimum(np.minimum(a, b), c))
            self._last_cells.append(np.maximum(np.maximum(a, b), c))

    def _cells(self, coordinates: Floats, axis: int) -> Ints:
        return np.searchsorted(self._walls[axis], coordinates)

    def crossings(self, axis: int, starts: Floats, lengths: Floats) -> Crossings:
        """Return the crossings of the segments that run from (N, 3) starts along the axis."""
        u_axis = (axis + 1) % 3
        v_axis = (axis + 2) % 3
        cells = self._cells(starts[:, u_axis], u_axis) * _GRID_SIZE + self._cells(starts[:, v_axis], v_axis)
        order = stable_argsort(cells)
        counts = np.bincount(cells, minlength=_GRID_SIZE**2)
        triangles = self._covering_any(counts.reshape(_GRID_SIZE, _GRID_SIZE), u_axis, v_axis)
        triangles, planes, facings = self._planes(triangles, axis)

        # In each row of cells that a triangle covers, its lines are one range of the sorted lines.
        first_rows = self._first_cells[u_axis][triangles]
        row_counts = self._last_cells[u_axis][triangles] - first_rows + 1
        row_starts = concatenated_ranges(first_rows, row_counts) * _GRID_SIZE
        faces = np.repeat(int_range(len(triangles)), row_counts)
        lines_before = np.concatenate(([0], np.cumsum(counts, dtype=np.intp)))
        first_lines = lines_before[row_starts + self._first_cells[v_axis][triangles][faces]]
        line_counts = lines_before[row_starts + self._last_cells[v_axis][triangles][faces] + 1] - first_lines
        lines = order[concatenated_ranges(first_lines, line_counts)]
        faces = np.repeat(faces, line_counts)

        u = starts[:, u_axis][lines]
        v = starts[:, v_axis][lines]
        s, t = (plane[0][faces] * u + plane[1][faces] * v + plane[2][faces] for plane in planes[:2])
        inside = np.flatnonzero((s >= 0) & (t >= 0) & (s + t <= 1))
        lines = lines[inside]
        faces = faces[inside]
        depths = planes[2, 0][faces] * s[inside] + planes[2, 1][faces] * t[inside] + planes[2, 2][faces]
        along = depths - starts[:, axis][lines]
        kept = np.flatnonzero((along >= 0) & (along <= lengths[lines]))
        return Crossings(lines[kept], triangles[faces[kept]], depths[kept], facings[faces[kept]])

    def _covering_any(self, counts: Ints, u_axis: int, v_axis: int) -> Ints:
        """Return the triangles whose cells hold a line, given the number of lines in each cell."""
        # A summed-area table gives the number of lines in any rectangle of cells from four entries.
        sums = np.zeros((_GRID_SIZE + 1, _GRID_SIZE + 1), np.intp)
        sums[1:, 1:] = np.cumsum(np.cumsum(counts, axis=0, dtype=np.intp), axis=1, dtype=np.intp)
        flat = sums.ravel()
        low_u = self._first_cells[u_axis] * len(sums)
        high_u = (self._last_cells[u_axis] + 1) * len(sums)
        low_v = self._first_cells[v_axis]
        high_v = self._last_cells[v_axis] + 1
        return np.flatnonzero(flat[high_u + high_v] + flat[low_u + low_v] - flat[high_u + low_v] - flat[low_u + high_v])

    def _planes(self, triangles: Ints, axis: int) -> tuple[Ints, Floats, Floats]:
        """Return those of the triangles that are not seen edge-on, three linear functions for each, and its facing.

        The functions have shape (3, 3, N). The first two give the barycentric coordinates s and t from (u, v, 1), and
        the third gives the depth from (s, t, 1).
        """
        corners = self._corners[:, triangles]
        depths, u, v = (self._columns[(axis + step) % 3][corners] for step in range(3))
        du = u[1:] - u[0]
        dv = v[1:] - v[0]
        determinants = du[0] * dv[1] - du[1] * dv[0]
        is_seen = np.abs(determinants) > _EDGE_ON_TOLERANCE * (du * du + dv * dv).sum(axis=0)
        determinants[~is_seen] = 1.0
        s_plane = np.array((dv[1], -du[1], du[1] * v[0] - dv[1] * u[0])) / determinants
        t_plane = np.array((-dv[0], du[0], dv[0] * u[0] - du[0] * v[0])) / determinants
        depth_plane = np.array((depths[1] - depths[0], depths[2] - depths[0], depths[0]))
        return (
            triangles[is_seen],
            np.array((s_plane, t_plane, depth_plane))[..., is_seen],
            np.sign(determinants[is_seen]),
        )
