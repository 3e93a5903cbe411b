"""A tighter bound than a box on what a triangle sweeps, for round parts that nest with little clearance.

A triangle that turns about Z sweeps a ring. The ring's cross-section, in the half-plane of radius and height, is the
triangle's *profile*. Triangles can only meet if their profiles do. On a ball and its socket the profiles are thin and
slanted, so their boxes overlap although they do not. A *strip* between two parallel lines fits such a profile closely.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, concatenated_ranges, dot, int_range, unit
from ..mesh.triangles import TriangleMesh, area_vectors, grow_box

# A triangle whose box covers more cells of the grid than this is *large*, and is not listed cell by cell.
_MAX_CELLS_PER_TRIANGLE = 25
# The size of a cell, as a fraction of a typical triangle's box.
_CELL_SIZE = 0.7
# The largest number of cells along a side of the grid, which bounds the memory.
_MAX_GRID_SIDE = 1000


class SweptStrips:
    """The profile of each triangle of a mesh, and a thin strip around it."""

    def __init__(self, surface: TriangleMesh) -> None:
        corners = surface.points[surface.triangles]
        outward = unit(corners[:, :, :2].sum(axis=1))  # (M, 2): from the axis toward each triangle
        # The radius is not linear across a triangle. But it is at least the coordinate along `outward`, and at most
        # what is interpolated from the corners' radii, and those two are linear. Each array has shape (3, M).
        self._inner_radii = np.ascontiguousarray(dot(corners[:, :, :2], outward[:, None]).T)
        self._outer_radii = np.ascontiguousarray(np.hypot(corners[:, :, 0], corners[:, :, 1]).T)
        self._heights = np.ascontiguousarray(corners[:, :, 2].T)

        # A profile is thinnest along the triangle's normal, as seen in the half-plane. That is made to point away from
        # the axis, so that the inner radii give the low end of an extent and the outer radii the high end.
        face_normals = area_vectors(corners)
        normals = unit(np.column_stack((dot(face_normals[:, :2], outward), face_normals[:, 2])))
        self.normals = np.ascontiguousarray(np.where(normals[:, :1] < 0, -normals, normals).T)  # (2, M)
        self._low, self._high = self.extents(int_range(len(corners)), self.normals)

    def extents(self, rows: Ints, normals: Floats) -> tuple[Floats, Floats]:
        """Return the low and the high end of N profiles, each measured along its own of the (2, N) normals."""
        from_heights = normals[1] * np.take(self._heights, rows, axis=1)
        low = normals[0] * np.take(self._inner_radii, rows, axis=1) + from_heights
        high = normals[0] * np.take(self._outer_radii, rows, axis=1) + from_heights
        return low.min(axis=0), high.max(axis=0)

    def overlap(self, rows: Ints, other: "SweptStrips", other_rows: Ints, tolerance: float) -> Bools:
        """Return, for pairs of triangles, whether the other mesh's profile comes within the strip of this mesh's."""
        low, high = other.extents(other_rows, np.take(self.normals, rows, axis=1))
        return (low <= self._high[rows] + tolerance) & (high >= self._low[rows] - tolerance)


class _Coverage(NamedTuple):
    """The cells of the grid that one mesh's triangles cover."""

    rows: Ints  # with `cells`, one entry for each cell of each triangle that is not large
    cells: Ints
    is_large: Bools  # for each triangle
    large_ranges: Ints  # (L, 2, 2): the first and the last cell of each large triangle, in radius and height


class _Grid:
    """Square cells over the radii and heights of the moving mesh. What lies outside counts for the border cells."""

    def __init__(self, boxes: Sequence[Floats]) -> None:
        moving = boxes[0]
        self._origin = moving[:, 0, :2].min(axis=0)
        extent = moving[:, 1, :2].max(axis=0) - self._origin
        typical_size = max(float(np.median((each[:, 1, :2] - each[:, 0, :2]).max(axis=1))) for each in boxes)
        self._cell_size = max(_CELL_SIZE * typical_size, float(extent.max()) / _MAX_GRID_SIDE)
        self._shape = (int(extent[0] / self._cell_size) + 1, int(extent[1] / self._cell_size) + 1)
        self.cell_count = self._shape[0] * self._shape[1]

    def coverage(self, boxes: Floats) -> _Coverage:
        """Return the cells that (M, 2, 3) cylindrical boxes cover."""
        last_cell = np.array(self._shape, np.intp) - 1
        ranges = np.clip((boxes[:, :, :2] - self._origin) / self._cell_size, 0, last_cell).astype(np.intp)
        sizes = ranges[:, 1] - ranges[:, 0] + 1
        counts = sizes[:, 0] * sizes[:, 1]
        is_large = counts > _MAX_CELLS_PER_TRIANGLE
        counts[is_large] = 0
        rows = np.repeat(int_range(len(boxes)), counts)
        radius_steps, height_steps = np.divmod(concatenated_ranges(0, counts), sizes[rows, 1])
        cells = (ranges[rows, 0, 0] + radius_steps) * self._shape[1] + ranges[rows, 0, 1] + height_steps
        return _Coverage(rows, cells, is_large, ranges[is_large])

    def cell_extents(self, coverage: _Coverage, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        """Return the extent of a whole mesh in each cell, given the extent of each entry of its coverage."""
        cell_lows = np.full(self.cell_count, np.inf)
        cell_highs = np.full(self.cell_count, -np.inf)
        np.minimum.at(cell_lows, coverage.cells, lows)
        np.maximum.at(cell_highs, coverage.cells, highs)
        # A large triangle may be anywhere in its cells.
        has_large = self._are_in_ranges(coverage.large_ranges)
        cell_lows[has_large] = -np.inf
        cell_highs[has_large] = np.inf
        return cell_lows, cell_highs

    def _are_in_ranges(self, ranges: Ints) -> Bools:
        """Return whether each cell lies in any of these rectangles of cells."""
        # Mark each rectangle's four corners with ±1. Running sums in both directions then fill it with 1.
        marks = np.zeros((self._shape[0] + 1, self._shape[1] + 1))
        start = ranges[:, 0]
        stop = ranges[:, 1] + 1
        for radius, height, sign in ((start, start, 1), (stop, start, -1), (start, stop, -1), (stop, stop, 1)):
            np.add.at(marks, (radius[:, 0], height[:, 1]), sign)
        return marks.cumsum(axis=0, dtype=np.float64).cumsum(axis=1, dtype=np.float64)[:-1, :-1].ravel() > 0


def profiles_may_meet(strips: Sequence[SweptStrips], boxes: Sequence[Floats], tolerance: float) -> list[Bools]:
    """Return, for the moving and for the fixed mesh, whether each triangle's profile may touch the other mesh's.

    No pair of triangles is looked at. In each cell of a grid, both meshes are measured along one direction. Where their
    extents do not overlap, nothing in that cell can meet at any angle.
    """
    boxes = [grow_box(each, 2 * tolerance) for each in boxes]
    grid = _Grid(boxes)
    coverages = [grid.coverage(each) for each in boxes]
    # Any direction is correct, and the normal of a moving triangle in the cell separates best.
    cell_normals = np.tile([[1.0], [0.0]], grid.cell_count)
    cell_normals[:, coverages[0].cells] = strips[0].normals[:, coverages[0].rows]
    entry_extents = [
        mesh_strips.extents(coverage.rows, cell_normals.take(coverage.cells, axis=1))
        for mesh_strips, coverage in zip(strips, coverages, strict=True)
    ]

    results: list[Bools] = []
    for mesh, other in ((0, 1), (1, 0)):
        rows, cells, is_large, _ = coverages[mesh]
        lows, highs = entry_extents[mesh]
        other_lows, other_highs = grid.cell_extents(coverages[other], *entry_extents[other])
        overlaps = (lows <= other_highs[cells] + 2 * tolerance) & (highs >= other_lows[cells] - 2 * tolerance)
        may_meet = is_large.copy()
        may_meet[rows[overlaps]] = True
        results.append(may_meet)
    return results
