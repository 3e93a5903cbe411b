"""Surfaces that slide along each other, such as a door over its floor.

A rotation keeps radius and height. Triangles that meet only at one height or radius therefore graze and never
enter each other. Where the parts already touch in that way at the start, no such graze counts as contact.
"""

import numpy as np

from ..arrays import Bools, Floats
from .boxes import HEIGHT, RADIUS
from .triangles import touching

# Radians by which float32 corners can tilt a face.
_TILT_BY_ROUNDING = 2e-6


class Sliding:
    """The heights and radii along which the moving part slides. Boxes are (N, 2, 3): low corner, high corner."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        # A dimension, the side that the moving part is on (0 for two sheets in one plane), and the value there.
        self._levels: list[tuple[int, int, float]] = []

    def _slack(self, boxes: Floats) -> Floats:
        # Rounding tilts a wide floor by more than the tolerance at its far corners.
        return np.maximum(2 * self._tolerance, _TILT_BY_ROUNDING * boxes[:, 1, RADIUS])

    def _meet_at(self, moving: Floats, fixed: Floats, dimension: int, side: int, level: Floats | float) -> Bools:
        """Whether the boxes keep to their sides of the level."""
        a, b = moving[:, :, dimension].T - level, fixed[:, :, dimension].T - level
        slack_a, slack_b = self._slack(moving), self._slack(fixed)
        above = (a[0] >= -slack_a) & (b[1] <= slack_b)
        below = (a[1] <= slack_a) & (b[0] >= -slack_b)
        return above if side > 0 else below if side < 0 else above & below

    def covers(self, moving: Floats, fixed: Floats) -> Bools:
        covered = np.zeros(len(moving), bool)
        for level in self._levels:
            covered |= self._meet_at(moving, fixed, *level)
        return covered

    def learn(self, moving: Floats, fixed: Floats, moving_corners: Floats, fixed_corners: Floats) -> None:
        """Note the levels at which these triangles, in their starting pose, touch without overlapping."""
        for dimension in (HEIGHT, RADIUS):
            for side in (0, 1, -1):
                levels = moving[:, 0 if side > 0 else 1, dimension]
                meet = self._meet_at(moving, fixed, dimension, side, levels) & ~self.covers(moving, fixed)
                if side:
                    meet &= ~self._meet_at(moving, fixed, dimension, 0, levels)
                rows = np.flatnonzero(meet)
                rows = rows[touching(moving_corners[rows], fixed_corners[rows], 2 * self._tolerance)]
                while len(rows):
                    self._levels.append((dimension, side, float(levels[rows[0]])))
                    rows = rows[~self._meet_at(moving[rows], fixed[rows], *self._levels[-1])]
