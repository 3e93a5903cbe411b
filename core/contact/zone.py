"""Where contact does not count: on the axis, and where the parts overlap at their joint."""

import numpy as np

from ..arrays import Bools, Floats, Ints, int_range
from .boxes import HEIGHT, RADIUS

_SLICES = 64
# In contact tolerances. A corner that was snapped to the axis drags its edges this far off their line.
_ON_AXIS = 10


class Zone:
    """A solid of revolution about Z, as a radius for each slice of height. A turn keeps every point in it or out."""

    def __init__(self, tolerance: float, low: float = 0.0, high: float = 1.0) -> None:
        self.tolerance, self._low, self._slice = tolerance, low, max(high - low, tolerance) / _SLICES
        # What lies on the axis does not move, so touching there never blocks.
        self._radii = np.full(_SLICES, _ON_AXIS * tolerance, np.float64)
        self.is_joint = False
        # The least radius from one slice to another.
        self._least = np.zeros((_SLICES, _SLICES))

    def _slices(self, heights: Floats) -> Ints:
        return np.clip((heights - self._low) / self._slice, 0, _SLICES - 1).astype(np.intp)

    def widen(self, radii: Floats, lows: Floats, highs: Floats) -> None:
        """Take in cylinders, each between two heights."""
        first, last = self._slices(lows - 4 * self.tolerance), self._slices(highs + 4 * self.tolerance)
        for index in range(_SLICES):
            self._radii[index] = radii[(first <= index) & (index <= last)].max(initial=self._radii[index])
        self.is_joint = self.is_joint or len(radii) > 0
        after = int_range(_SLICES)[:, None] <= int_range(_SLICES)
        self._least = np.minimum.accumulate(np.where(after, self._radii, np.inf), axis=1)

    def is_clear(self, points: Floats) -> Bools:
        radii = self._radii[self._slices(points[..., 2])] if self.is_joint else self._radii[0]
        return np.hypot(points[..., 0], points[..., 1]) > radii

    def holds(self, boxes: Floats) -> Bools:
        """Whether each cylindrical box, of shape (2, 3), is sure to lie in the zone."""
        first, last = (self._slices(np.nan_to_num(boxes[:, end, HEIGHT])) for end in (0, 1))
        return boxes[:, 1, RADIUS] <= self._least[first, last]
