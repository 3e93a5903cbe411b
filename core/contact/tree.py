"""A hierarchy of boxes, and the search for the pairs of two hierarchies that matter."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Floats, Ints, int_range, stable_argsort

_BATCH = 4096

# Takes two equally long stacks of boxes, each (N, 2, D): low corner, high corner.
Bound: TypeAlias = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Tree:
    """Level k holds 2**k boxes, and box i encloses boxes 2i and 2i + 1 of the next. Unused boxes are NaN."""

    levels: list[Floats]
    rows: Ints  # what each box of the last level stands for

    @classmethod
    def build(cls, low: Floats, high: Floats, rows: Ints, scale: Floats | float = 1.0) -> "Tree":
        """Halve the given rows again and again across their widest spread, with each dimension times `scale`."""
        size = 1 << max(len(rows) - 1, 0).bit_length()
        slots = int_range(size) * len(rows) // size
        order = int_range(size)
        centres = np.ascontiguousarray(((low[rows] + high[rows]) * scale)[slots].T, np.float32)
        for level in range(size.bit_length() - 2):
            groups = centres.reshape(len(centres), 1 << level, -1)
            count, width = groups.shape[1:]
            widest = (groups.max(axis=2) - groups.min(axis=2)).argmax(axis=0)
            halves = np.argpartition(groups[widest, int_range(count)], width // 2, axis=1)
            shuffle = (halves + width * int_range(count)[:, None]).ravel()
            order, centres = order[shuffle], np.take(centres, shuffle, axis=1)

        leaves = rows[slots[order]]
        boxes = np.stack((low[leaves], high[leaves]), axis=1)
        boxes[(np.diff(slots, prepend=-1) == 0)[order]] = np.nan
        levels = [boxes]
        while len(boxes) > 1:
            even, odd = boxes[0::2], boxes[1::2]
            boxes = np.stack((np.fmin(even[:, 0], odd[:, 0]), np.fmax(even[:, 1], odd[:, 1])), axis=1)
            levels.append(boxes)
        return cls(levels[::-1], leaves)


def pairs(
    a: Tree, b: Tree, bound: Bound, limit: Callable[[], float] = lambda: math.inf
) -> Iterator[tuple[Ints, Ints, float]]:
    """Batches of row pairs whose `bound` is below `limit()`, lowest first, each with the share of the search done.

    The limit may fall between batches. The bound of two boxes must not exceed that of any boxes inside them.
    """
    root = np.zeros(1, np.intp)
    stack = [(0, 0, root, root, bound(a.levels[0], b.levels[0]), 1.0)]
    while stack:
        level_a, level_b, i, j, bounds, share = stack.pop()
        wanted = bounds < limit()
        i, j = i[wanted], j[wanted]
        if not len(i):
            continue
        more_a, more_b = level_a + 1 < len(a.levels), level_b + 1 < len(b.levels)
        if not (more_a or more_b):
            yield a.rows[i], b.rows[j], 1 - sum(entry[-1] for entry in stack)
            continue
        if more_a:
            level_a, i, j = level_a + 1, np.concatenate((2 * i, 2 * i + 1)), np.tile(j, 2)
        if more_b:
            level_b, i, j = level_b + 1, np.tile(i, 2), np.concatenate((2 * j, 2 * j + 1))
        # `take` copies whole rows, and so is several times faster than indexing.
        bounds = bound(a.levels[level_a].take(i, axis=0), b.levels[level_b].take(j, axis=0))
        kept = np.flatnonzero(bounds < limit())
        if len(kept) > _BATCH:
            kept = kept[stable_argsort(bounds[kept])]
        for first in reversed(range(0, len(kept), _BATCH)):
            batch = kept[first : first + _BATCH]
            stack.append((level_a, level_b, i[batch], j[batch], bounds[batch], share * len(batch) / len(kept)))
