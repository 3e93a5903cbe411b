"""The least distance between two meshes, roughly and quickly, where they come close."""

import math

import numpy as np

from ..arrays import Floats, stable_argsort
from .samples import SurfaceSamples
from .triangles import bounds

_SAMPLES = 300
# The second look takes in so many of the nearest samples of the first.
_NEAREST = 12


class BoxedTriangles:
    """(N, 3, 3) triangles, with their boxes at hand."""

    def __init__(self, corners: Floats) -> None:
        a, b, c = corners.transpose(1, 2, 0)
        self.corners, self._lows, self._highs = (
            corners,
            np.minimum(np.minimum(a, b), c),
            np.maximum(np.maximum(a, b), c),
        )
        self.box: Floats = np.array((self._lows.min(axis=1), self._highs.max(axis=1)))

    def within(self, box: Floats) -> Floats:
        return self.corners[((self._highs >= box[0, :, None]) & (self._lows <= box[1, :, None])).all(axis=0)]


def _shared(boxes: list[Floats], reach: float) -> Floats:
    return np.array((np.max(boxes, axis=0)[0] - reach, np.min(boxes, axis=0)[1] + reach))


def gap_between(one: BoxedTriangles, other: BoxedTriangles, reach: float, enough: float) -> float:
    """Infinite beyond the reach. The search ends at a gap that is small `enough`."""
    box, least = _shared([one.box, other.box], reach), math.inf
    for _ in range(2):
        sides = [side.within(box) for side in (one, other)]
        if not all(map(len, sides)):
            break
        box = _shared([box, *(bounds(side.reshape(-1, 3)) for side in sides)], reach)
        a, b = (SurfaceSamples.within(side, box, _SAMPLES) for side in sides)
        if not (len(a.points) and len(b.points)):
            break
        gaps = np.abs(np.concatenate((b.gaps(a.points)[0], a.gaps(b.points)[0])))
        least = min(least, float(gaps.min()))
        if least <= enough:
            break
        nearest = np.concatenate((a.points, b.points))[stable_argsort(gaps)[:_NEAREST]]
        box = bounds(nearest) + reach * np.array([[-1.0], [1.0]])
    return least if least <= reach else math.inf
