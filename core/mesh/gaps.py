"""A quick estimate of the smallest distance between two meshes that come close to each other."""

import math

import numpy as np

from ..arrays import Floats, stable_argsort
from .samples import SurfaceSamples
from .triangles import bounds, grow_box

# The number of samples on each mesh in one pass.
_SAMPLES = 300
# The second pass samples only the region around this many of the closest samples of the first.
_CLOSEST_SAMPLES = 12


class BoxedTriangles:
    """(N, 3, 3) triangles with their bounding boxes, for finding those in a region repeatedly."""

    def __init__(self, corners: Floats) -> None:
        self.corners = corners
        a, b, c = corners.transpose(1, 2, 0)
        self._lows = np.minimum(np.minimum(a, b), c)  # (3, N)
        self._highs = np.maximum(np.maximum(a, b), c)
        self.box: Floats = np.array((self._lows.min(axis=1), self._highs.max(axis=1)))

    def within(self, box: Floats) -> Floats:
        """Return the triangles whose bounding boxes overlap this box."""
        return self.corners[((self._highs >= box[0, :, None]) & (self._lows <= box[1, :, None])).all(axis=0)]


def _box_intersection(boxes: list[Floats]) -> Floats:
    """Return the box that all of these share. If there is none, its low corner exceeds its high one."""
    return np.array((np.max(boxes, axis=0)[0], np.min(boxes, axis=0)[1]))


def gap_between(first: BoxedTriangles, second: BoxedTriangles, max_gap: float, small_enough: float) -> float:
    """Return roughly the smallest distance between two meshes, or infinity if it exceeds `max_gap`.

    The search ends early if it finds a gap that is `small_enough`.
    """
    region = grow_box(_box_intersection([first.box, second.box]), max_gap)
    smallest = math.inf
    for _ in range(2):
        nearby = [first.within(region), second.within(region)]
        if not all(len(corners) for corners in nearby):
            break
        nearby_boxes = [bounds(corners.reshape(-1, 3)) for corners in nearby]
        region = grow_box(_box_intersection([region, *nearby_boxes]), max_gap)
        a, b = (SurfaceSamples.within(corners, region, _SAMPLES) for corners in nearby)
        if not (len(a.points) and len(b.points)):
            break
        gaps = np.abs(np.concatenate((b.gaps(a.points)[0], a.gaps(b.points)[0])))
        smallest = min(smallest, float(gaps.min()))
        if smallest <= small_enough:
            break
        closest = np.concatenate((a.points, b.points))[stable_argsort(gaps)[:_CLOSEST_SAMPLES]]
        region = grow_box(bounds(closest), max_gap)
    return smallest if smallest <= max_gap else math.inf
