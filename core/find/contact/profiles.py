"""A closer bound than a box on what a triangle sweeps, for round parts that nest with little play."""

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, dot, unit
from ...surface import Surface


class Profiles:
    """Each triangle's trace in the half-plane of radius and height, and the thinnest strip found around it."""

    def __init__(self, surface: Surface) -> None:
        corners = surface.points[surface.triangles]
        outward = unit(corners[:, :, :2].sum(axis=1))
        # Across a triangle, the radius lies between these two, interpolated from the corners. Each is (3, M).
        self._inner = np.ascontiguousarray(dot(corners[:, :, :2], outward[:, None]).T)
        self._outer = np.ascontiguousarray(np.hypot(corners[:, :, 0], corners[:, :, 1]).T)
        self._heights = np.ascontiguousarray(corners[:, :, 2].T)
        normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        across = unit(np.column_stack((dot(normals[:, :2], outward), normals[:, 2])))
        self._across = np.ascontiguousarray(np.where(across[:, :1] < 0, -across, across).T)
        self._low, self._high = self._extent(np.arange(len(corners)), self._across)

    def _extent(self, rows: Ints, across: Floats) -> tuple[Floats, Floats]:
        rise = across[1] * np.take(self._heights, rows, axis=1)
        low = across[0] * np.take(self._inner, rows, axis=1) + rise
        high = across[0] * np.take(self._outer, rows, axis=1) + rise
        return low.min(axis=0), high.max(axis=0)

    def reach(self, rows: Ints, other: "Profiles", other_rows: Ints, tolerance: float) -> Bools:
        """Whether the other triangles come within the strips of these."""
        low, high = other._extent(other_rows, np.take(self._across, rows, axis=1))
        return (low <= self._high[rows] + tolerance) & (high >= self._low[rows] - tolerance)
