"""Recognising surfaces that slide along each other during a turn, such as a door over its floor.

A rotation about Z keeps radius and height. Triangles that share only one height, or only one radius, can therefore
touch but never enter each other. Where the parts already touch like that at the start, no such touch counts as contact.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .boxes import HEIGHT, RADIUS
from .triangle_pairs import are_touching

# The angle in radians by which float32 corners can tilt a face.
_TILT_TOLERANCE = 2e-6
# The side of a level that the moving part is on. Two sheets in the same plane are both on it.
_ON = 0
_ABOVE = 1
_BELOW = -1


class _Level(NamedTuple):
    """A plane of one height, or a cylinder of one radius, with the moving part on one side of it."""

    dimension: int  # `HEIGHT` or `RADIUS`
    side: int
    value: Floats | float  # the height or the radius, which may differ for each pair of boxes


class SlidingLevels:
    """The heights and radii along which the moving part slides.

    The methods take N pairs of a moving and a fixed cylindrical box, as two arrays of shape (N, 2, 3).
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._levels: list[_Level] = []

    def separate(self, moving: Floats, fixed: Floats) -> Bools:
        """Return whether a known level lies between each pair of boxes, so that they can only slide."""
        is_separated = np.zeros(len(moving), bool)
        for level in self._levels:
            is_separated |= self._are_separated_by(level, moving, fixed)
        return is_separated

    def add_from(self, moving: Floats, fixed: Floats, moving_corners: Floats, fixed_corners: Floats) -> None:
        """Add the levels at which these pairs of triangles touch in the starting pose without entering each other."""
        for dimension in (HEIGHT, RADIUS):
            for side in (_ON, _ABOVE, _BELOW):
                # The level to try for each pair is the end of the moving box that faces the fixed one.
                values = moving[:, 0 if side == _ABOVE else 1, dimension]
                is_new = self._are_separated_by(_Level(dimension, side, values), moving, fixed)
                is_new &= ~self.separate(moving, fixed)
                if side != _ON:
                    is_new &= ~self._are_separated_by(_Level(dimension, _ON, values), moving, fixed)
                rows = np.flatnonzero(is_new)
                rows = rows[are_touching(moving_corners[rows], fixed_corners[rows], 2 * self._tolerance)]
                # One level usually serves many pairs.
                while len(rows):
                    level = _Level(dimension, side, float(values[rows[0]]))
                    self._levels.append(level)
                    rows = rows[~self._are_separated_by(level, moving[rows], fixed[rows])]

    def _margins(self, boxes: Floats) -> Floats:
        """Return how far each box may cross a level. Rounding tilts a wide floor by more than the tolerance."""
        return np.maximum(2 * self._tolerance, _TILT_TOLERANCE * boxes[:, 1, RADIUS])

    def _are_separated_by(self, level: _Level, moving: Floats, fixed: Floats) -> Bools:
        """Return whether each moving box keeps to the level's side, and its fixed box to the other."""
        moving_low, moving_high = moving[:, :, level.dimension].T - level.value
        fixed_low, fixed_high = fixed[:, :, level.dimension].T - level.value
        moving_margins = self._margins(moving)
        fixed_margins = self._margins(fixed)
        is_above = (moving_low >= -moving_margins) & (fixed_high <= fixed_margins)
        is_below = (moving_high <= moving_margins) & (fixed_low >= -fixed_margins)
        if level.side == _ABOVE:
            return is_above
        if level.side == _BELOW:
            return is_below
        return is_above & is_below
