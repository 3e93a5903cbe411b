"""Cutting triangles at the sides of a box."""

import numpy as np

from ..arrays import Bools, Floats, int_range


def _cut_off_lone_corner(corners: Floats, heights: Floats, is_lone: Bools) -> tuple[Floats, Floats]:
    """Cut triangles where their heights are 0. `is_lone` marks the one corner of each that is alone on its side.

    Return the triangle at that corner, and the remaining quadrilateral as two triangles. The winding is kept.
    """
    lone_first = (is_lone.argmax(axis=1)[:, None] + int_range(3)) % 3
    a, b, c = np.take_along_axis(corners, lone_first[..., None], axis=1).swapaxes(0, 1)
    height_a, height_b, height_c = np.take_along_axis(heights, lone_first, axis=1).T[..., None]
    on_ab = a + (b - a) * height_a / (height_a - height_b)
    on_ac = a + (c - a) * height_a / (height_a - height_c)
    tips = np.stack((a, on_ab, on_ac), axis=1)
    bases = np.concatenate((np.stack((on_ab, b, c), axis=1), np.stack((on_ab, c, on_ac), axis=1)))
    return tips, bases


def _split_at_plane(corners: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Return the pieces of (N, 3, 3) triangles above a plane and those below, given the corners' (N, 3) heights."""
    is_above = heights > 0
    count_above = is_above.sum(axis=1, dtype=np.intp)
    one_above = count_above == 1
    one_below = count_above == 2
    tips_above, bases_below = _cut_off_lone_corner(corners[one_above], heights[one_above], is_above[one_above])
    tips_below, bases_above = _cut_off_lone_corner(corners[one_below], heights[one_below], ~is_above[one_below])
    above = np.concatenate((corners[count_above == 3], tips_above, bases_above))
    below = np.concatenate((corners[count_above == 0], bases_below, tips_below))
    return above, below


def split_at_box(corners: Floats, box: Floats) -> tuple[Floats, Floats]:
    """Cut (N, 3, 3) triangles at the sides of a box, and return the pieces outside it and the pieces inside it."""
    outside: list[Floats] = []
    inside = corners
    for dimension in range(3):
        for outward, side in ((-1, box[0, dimension]), (1, box[1, dimension])):
            beyond, inside = _split_at_plane(inside, outward * (inside[..., dimension] - side))
            outside.append(beyond)
    return np.concatenate(outside), inside


def clip_to_box(corners: Floats, box: Floats) -> Floats:
    """Return the pieces of (N, 3, 3) triangles that lie inside a box."""
    return split_at_box(corners, box)[1]
