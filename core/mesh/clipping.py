"""Cutting triangles at the sides of a box."""

import numpy as np

from ..arrays import Floats, int_range


def _split(corners: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The pieces of (N, 3, 3) triangles whose (N, 3) heights are above 0, and the others."""
    count = (heights > 0).sum(axis=1, dtype=np.intp)
    sides = [[corners[count == 3]], [corners[count == 0]]]
    for side, rows in enumerate((count == 1, count == 2)):
        # The corner that is alone on its side comes first.
        order = (((heights[rows] > 0) != side).argmax(axis=1)[:, None] + int_range(3)) % 3
        a, b, c = np.take_along_axis(corners[rows], order[..., None], axis=1).swapaxes(0, 1)
        ha, hb, hc = np.take_along_axis(heights[rows], order, axis=1).T[..., None]
        ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
        sides[side].append(np.stack((a, ab, ac), axis=1))
        sides[1 - side] += [np.stack((ab, b, c), axis=1), np.stack((ab, c, ac), axis=1)]
    return np.concatenate(sides[0]), np.concatenate(sides[1])


def cut_out(corners: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The pieces outside the box, and those inside."""
    outside = list[Floats]()
    for k in range(3):
        for sign, level in ((-1, box[0, k]), (1, box[1, k])):
            beyond, corners = _split(corners, sign * (corners[..., k] - level))
            outside.append(beyond)
    return np.concatenate(outside), corners
