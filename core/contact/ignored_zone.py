"""The region in which contact does not count: on the axis, and where the parts intersect at their joint."""

import numpy as np

from ..arrays import Bools, Floats, Ints, int_range
from .boxes import HEIGHT, RADIUS

# The number of slices into which the moving part's height is divided.
_SLICES = 64
# The zone's smallest radius, in contact tolerances. A corner that was snapped to the axis moves its edges this far.
_MIN_RADIUS = 10
# A cylinder that is added to the zone is made longer by this many contact tolerances at each end.
_HEIGHT_MARGIN = 4


class IgnoredZone:
    """A solid of revolution about Z, stored as one radius for each slice of height.

    A turn about Z never moves a point into or out of it. It starts as a thin cylinder, since what lies on the axis does
    not move and so cannot block. It also carries the contact `tolerance`: the distance within which points touch.
    """

    def __init__(self, tolerance: float, low: float = 0.0, high: float = 1.0) -> None:
        """Divide the heights from `low` to `high` into slices. The first and the last slice extend without end."""
        self.tolerance = tolerance
        self.is_widened = False
        self._low = low
        self._slice_height = max(high - low, tolerance) / _SLICES
        self._radii = np.full(_SLICES, _MIN_RADIUS * tolerance, np.float64)
        # Entry [i, j] is the smallest radius of the slices from i to j.
        self._min_radii = np.zeros((_SLICES, _SLICES))

    def _slices_at(self, heights: Floats) -> Ints:
        return np.clip((heights - self._low) / self._slice_height, 0, _SLICES - 1).astype(np.intp)

    def widen(self, radii: Floats, lows: Floats, highs: Floats) -> None:
        """Add cylinders about Z to the zone, each given by its radius and its lowest and highest height."""
        first = self._slices_at(lows - _HEIGHT_MARGIN * self.tolerance)
        last = self._slices_at(highs + _HEIGHT_MARGIN * self.tolerance)
        for index in range(_SLICES):
            self._radii[index] = radii[(first <= index) & (index <= last)].max(initial=self._radii[index])
        if len(radii):
            self.is_widened = True
        is_at_or_after = int_range(_SLICES)[:, None] <= int_range(_SLICES)
        self._min_radii = np.minimum.accumulate(np.where(is_at_or_after, self._radii, np.inf), axis=1)

    def is_outside(self, points: Floats) -> Bools:
        """Return whether each of (..., 3) points lies outside the zone, so that a contact there counts."""
        radii = self._radii[self._slices_at(points[..., 2])] if self.is_widened else self._radii[0]
        return np.hypot(points[..., 0], points[..., 1]) > radii

    def contains_boxes(self, boxes: Floats) -> Bools:
        """Return whether each of (N, 2, 3) cylindrical boxes is certain to lie within the widened zone."""
        first = self._slices_at(np.nan_to_num(boxes[:, 0, HEIGHT]))
        last = self._slices_at(np.nan_to_num(boxes[:, 1, HEIGHT]))
        return boxes[:, 1, RADIUS] <= self._min_radii[first, last]
