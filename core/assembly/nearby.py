"""Chooses the meshes or pieces that may belong to the same model as a given box, so that a whole house is not read."""

import numpy as np

from ..arrays import Floats, Ints, stable_argsort
from ..tolerances import TINY
from .pieces import box_gaps, box_sizes

# Two boxes may hold each other if their gap is below this share of the smaller one's size.
_MAX_GAP = 0.5
# The number of boxes that are compared with all others at a time, which bounds the memory.
_BLOCK = 64


def nearby_rows(boxes: Floats, costs: Ints, focus_box: Floats, max_count: int, max_cost: int) -> Ints:
    """Return, in ascending order, the rows of the (N, 2, 3) boxes that a chain of near boxes joins to the focus.

    At most `max_count` are returned, and those that look largest from the focus are preferred. Those that are not
    beside the focus may have `max_cost` together.
    """
    sizes = box_sizes(boxes)
    focus_size = float(box_sizes(focus_box))
    gaps = box_gaps(boxes, focus_box)
    largest_first = stable_argsort(-sizes)
    order = largest_first[stable_argsort((gaps / (sizes + focus_size + TINY))[largest_first])]
    # A box of NaN fails this test.
    order = order[gaps[order] >= 0][:max_count]
    is_beside = gaps[order] <= _MAX_GAP * focus_size
    is_affordable = is_beside | (np.cumsum(costs[order] * ~is_beside, dtype=np.intp) <= max_cost)

    found = order[is_beside]
    remaining = order[is_affordable & ~is_beside]
    expanded_count = 0
    while expanded_count < len(found) and len(remaining):
        block = found[expanded_count : expanded_count + _BLOCK]
        expanded_count += len(block)
        max_gaps = _MAX_GAP * np.minimum(sizes[block, None], sizes[remaining])
        is_reached = (box_gaps(boxes[block, None], boxes[remaining]) <= max_gaps).any(axis=0)
        found = np.concatenate((found, remaining[is_reached]))
        remaining = remaining[~is_reached]
    return np.sort(found)
