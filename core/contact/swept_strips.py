"""A closer bound than a box on what a triangle sweeps, for round parts that nest with little play."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Ints, concatenated_ranges, cross, dot, int_range, unit
from ..mesh.triangles import TriangleMesh

_MOST_CELLS = 25
# The grid's cell as a share of a typical triangle, and the most cells along a side, which bounds the memory.
_CELL_SIZE = 0.7
_GRID_SIDE = 1000


class SweptStrips:
    """Each triangle's trace in the half-plane of radius and height, and the thinnest strip found around it."""

    def __init__(self, surface: TriangleMesh) -> None:
        corners = surface.points[surface.triangles]
        outward = unit(corners[:, :, :2].sum(axis=1))
        # Across a triangle, the radius lies between these two, interpolated from the corners. Each is (3, M).
        self._inner = np.ascontiguousarray(dot(corners[:, :, :2], outward[:, None]).T)
        self._outer = np.ascontiguousarray(np.hypot(corners[:, :, 0], corners[:, :, 1]).T)
        self._heights = np.ascontiguousarray(corners[:, :, 2].T)
        normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        across = unit(np.column_stack((dot(normals[:, :2], outward), normals[:, 2])))
        self.across = np.ascontiguousarray(np.where(across[:, :1] < 0, -across, across).T)
        self._low, self._high = self.extent(int_range(len(corners)), self.across)

    def extent(self, rows: Ints, across: Floats) -> tuple[Floats, Floats]:
        rise = across[1] * np.take(self._heights, rows, axis=1)
        low = across[0] * np.take(self._inner, rows, axis=1) + rise
        high = across[0] * np.take(self._outer, rows, axis=1) + rise
        return low.min(axis=0), high.max(axis=0)

    def reach(self, rows: Ints, other: "SweptStrips", other_rows: Ints, tolerance: float) -> Bools:
        """Whether the other triangles come within the strips of these."""
        low, high = other.extent(other_rows, np.take(self.across, rows, axis=1))
        return (low <= self._high[rows] + tolerance) & (high >= self._low[rows] - tolerance)


def _cells(boxes: Floats, origin: Floats, cell: float, shape: tuple[int, int]) -> tuple[Ints, Ints, Ints]:
    """The triangles that cover few cells of radius and height, one entry a cell, and the ranges of all."""
    ranges = np.clip((boxes[:, :, :2] - origin) / cell, 0, np.array(shape, np.intp) - 1).astype(np.intp)
    spans = ranges[:, 1] - ranges[:, 0] + 1
    counts = np.where(spans[:, 0] * spans[:, 1] <= _MOST_CELLS, spans[:, 0] * spans[:, 1], 0)
    rows = np.repeat(int_range(len(boxes)), counts)
    across, up = np.divmod(concatenated_ranges(0, counts), spans[rows, 1])
    return rows, (ranges[rows, 0, 0] + across) * shape[1] + ranges[rows, 0, 1] + up, ranges


def may_meet(strips: Sequence[SweptStrips], boxes: Sequence[Floats], tolerance: float) -> list[Bools]:
    """For each side, the triangles whose trace may touch the other side's, told without looking at any pair.

    In each cell of a grid, both sides are measured across one direction. Where their extents do not overlap, as those
    of a ball and its socket do not, nothing there can meet at any angle.
    """
    boxes = [one + 2 * tolerance * np.array([[-1.0], [1.0]]) for one in boxes]
    origin, end = boxes[0][:, 0, :2].min(axis=0), boxes[0][:, 1, :2].max(axis=0)
    typical = max(float(np.median((one[:, 1, :2] - one[:, 0, :2]).max(axis=1))) for one in boxes)
    cell = max(_CELL_SIZE * typical, float((end - origin).max()) / _GRID_SIDE)
    shape = int((end[0] - origin[0]) / cell) + 1, int((end[1] - origin[1]) / cell) + 1
    entries = [_cells(one, origin, cell, shape) for one in boxes]
    across = np.tile([[1.0], [0.0]], shape[0] * shape[1])
    across[:, entries[0][1]] = strips[0].across[:, entries[0][0]]

    extents: list[tuple[Floats, Floats]] = []
    totals: list[tuple[Floats, Floats]] = []
    large: list[Bools] = []
    for strip, (rows, cells, ranges) in zip(strips, entries, strict=True):
        extents.append(strip.extent(rows, across.take(cells, axis=1)))
        lows, highs = np.full(across.shape[1], np.inf), np.full(across.shape[1], -np.inf)
        np.minimum.at(lows, cells, extents[-1][0])
        np.maximum.at(highs, cells, extents[-1][1])
        # A large triangle may be anywhere in its cells.
        large.append(np.bincount(rows, minlength=len(ranges)) == 0)
        marks, (first, last) = np.zeros((shape[0] + 1, shape[1] + 1)), ranges[large[-1]].swapaxes(0, 1)
        for r, h, sign in ((first, first, 1), (last + 1, first, -1), (first, last + 1, -1), (last + 1, last + 1, 1)):
            np.add.at(marks, (r[:, 0], h[:, 1]), sign)
        covered = marks.cumsum(axis=0, dtype=np.float64).cumsum(axis=1, dtype=np.float64)[:-1, :-1].ravel() > 0
        totals.append((np.where(covered, -np.inf, lows), np.where(covered, np.inf, highs)))
    for (rows, cells, _), (low, high), (lows, highs), kept in zip(entries, extents, totals[::-1], large, strict=True):
        kept[rows[(low <= highs[cells] + 2 * tolerance) & (high >= lows[cells] - 2 * tolerance)]] = True
    return large
