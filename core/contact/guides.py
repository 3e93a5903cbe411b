"""How far a part can slide along +Z before it leaves its guide, as a drawer leaves its cabinet.

A *guide* is made of the fixed faces that run close beside one of the part's four sides. A front whose drawer the
modeller has left out would leave those after its own thickness, so it takes its travel from the carcass behind it.
"""

import math

import numpy as np

from ..arrays import Floats, norm, stable_argsort, unit
from ..mesh.clipping import clip_to_box
from ..mesh.rays import z_axis_crossings
from ..mesh.samples import may_overlap_box
from ..mesh.triangles import area_vectors, bounds, diagonal, grow_box
from ..tolerances import BARYCENTRIC_TOLERANCE, GRAZING_DEPTH

# Surfaces within this fraction of the sliding part's diagonal touch.
TOUCH_TOLERANCE = 2e-5
# A guide lies within this fraction of the diagonal from the side that it guides.
_MAX_GUIDE_DISTANCE = 0.06
# A face belongs to a guide if it is at most this fraction of the diagonal farther away than the nearest face.
_GUIDE_TOLERANCE = 0.01
# A face runs along the slide if the Z component of its unit normal is below this.
_MAX_GUIDE_TILT = 0.05
# A face looks at a side of the part if the cosine between their normals is above this.
_MIN_FACING_COSINE = 0.5
# A length, in diagonals, that stands for infinity where triangles are cut.
_ENDLESS = 1e9
# A part is a mere front if its length along the slide is below these fractions of its diagonal and of its shorter side.
_MAX_FRONT_THICKNESS = 0.2
_MAX_FRONT_ASPECT = 0.7
# The back of a carcass lies between these multiples of the diagonal behind its front.
_MIN_CARCASS_DEPTH = 0.2
_MAX_CARCASS_DEPTH = 3.0


def guided_distance(moving: Floats, fixed: Floats, size: float) -> float:
    """Return how far the part moves along +Z until its rear leaves its guide, or infinity if it has none.

    Both meshes are (N, 3, 3) triangles, with the part's sides looking along X and Y. `size` is the part's diagonal.
    """
    box = bounds(moving.reshape(-1, 3))
    rear, front = box[:, 2].tolist()
    # Measure the part's width on its middle half only, since a drawer's front and handle are not what is guided.
    box[0, 2] += (front - rear) / 4
    box[1, 2] -= (front - rear) / 4
    body = clip_to_box(moving, grow_box(box, TOUCH_TOLERANCE * size))
    if len(body):
        box = bounds(body.reshape(-1, 3))

    corridor = grow_box(box, _MAX_GUIDE_DISTANCE * size)
    corridor[:, 2] = (-math.inf, math.inf)
    nearby = fixed[may_overlap_box(fixed, corridor)]
    walls = nearby[np.abs(unit(area_vectors(nearby))[:, 2]) < _MAX_GUIDE_TILT]

    guide_ends: list[float] = []
    for dimension in (0, 1):
        facing = walls[np.abs(unit(area_vectors(walls))[:, dimension]) > _MIN_FACING_COSINE]
        for side in box[:, dimension].tolist():
            intervals, distances = _faces_beside(facing, box, dimension, side, size)
            # The nearest face that is beside the part at present sets the guide's distance.
            margin = GRAZING_DEPTH * size
            is_beside = (intervals[:, 1] > rear + margin) & (intervals[:, 0] < front - margin)
            if is_beside.any():
                is_guide = distances <= distances[is_beside].min() + _GUIDE_TOLERANCE * size
                guide_ends.append(_end_of_run(intervals[is_guide], front, margin))
    if not guide_ends:
        return math.inf

    # The longest guide may be the floor, which goes on and on. So the second longest counts, if there is one.
    guide_ends.sort()
    if len(guide_ends) > 1:
        guide_ends.pop()
    return max(guide_ends[-1] - rear, 0.0)


def _faces_beside(faces: Floats, box: Floats, dimension: int, side: float, size: float) -> tuple[Floats, Floats]:
    """Return the (N, 2) intervals of Z, and the distances, of the pieces of faces near the path of one side of a box.

    That side is the one whose coordinate in this dimension is `side`.
    """
    slab = grow_box(box, _GUIDE_TOLERANCE * size)
    slab[:, dimension] = (side - _MAX_GUIDE_DISTANCE * size, side + _MAX_GUIDE_DISTANCE * size)
    slab[:, 2] = (-_ENDLESS * size, _ENDLESS * size)
    pieces = clip_to_box(faces, slab)
    intervals = np.column_stack((pieces[..., 2].min(axis=1), pieces[..., 2].max(axis=1)))
    return intervals, np.abs(pieces[..., dimension] - side).min(axis=1)


def _end_of_run(intervals: Floats, start: float, max_gap: float) -> float:
    """Return the high end of the (N, 2) intervals that begin before `start` or follow on without a larger gap."""
    intervals = intervals[stable_argsort(intervals[:, 0])]
    reached_before = np.maximum.accumulate(np.append(start, intervals[:, 1]))[:-1]
    is_in_run = np.logical_and.accumulate(intervals[:, 0] <= reached_before + max_gap)
    return float(intervals[is_in_run, 1].max())


def depth_behind_front(moving: Floats, fixed: Floats) -> float | None:
    """Return the distance along −Z to the back of the carcass, or None unless the part is a front that opens along +Z.

    Both meshes are (N, 3, 3) triangles, with the part's sides looking along X and Y.
    """
    box = bounds(moving.reshape(-1, 3))
    size = diagonal(box)
    rear, front = box[:, 2].tolist()
    if front - rear > min(_MAX_FRONT_THICKNESS * size, _MAX_FRONT_ASPECT * (box[1] - box[0])[:2].min()):
        return None

    def area_between(low: float, high: float) -> float:
        slab = grow_box(box, _MAX_GUIDE_DISTANCE * size)
        slab[:, 2] = (low, high)
        return float(norm(area_vectors(clip_to_box(fixed, slab))).sum())

    middle = (rear + front) / 2
    reach = (_MAX_FRONT_THICKNESS + _MIN_CARCASS_DEPTH) * size
    if area_between(middle - reach, middle) <= area_between(middle, middle + reach):
        return None
    offsets = fixed - box.mean(axis=0)
    depths = -z_axis_crossings(offsets[..., :2], offsets[..., 2], BARYCENTRIC_TOLERANCE) - (middle - rear)
    depths = depths[(depths > _MIN_CARCASS_DEPTH * size) & (depths < _MAX_CARCASS_DEPTH * size)]
    return float(np.min(depths)) if len(depths) else None
