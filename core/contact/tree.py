"""A bounding volume hierarchy, and the search for the pairs of items from two hierarchies that may matter.

Each step handles whole arrays of boxes at once, since a loop over single nodes would be too slow in Python.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Floats, Ints, int_range, stable_argsort

# The number of pairs of boxes that the search takes up at a time.
_BATCH_SIZE = 4096

# Takes two arrays of N boxes, each of shape (N, 2, D), and returns a lower bound on the cost of each pair, such as the
# angle at which it touches. The bound of two boxes must not exceed that of any boxes inside them.
LowerBound: TypeAlias = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class BoxTree:
    """A complete binary tree of boxes. Level k holds 2**k, and its box i encloses boxes 2i and 2i + 1 of the next."""

    levels: list[Floats]  # each of shape (2**k, 2, D), for the low and the high corner. Unused boxes are NaN.
    rows: Ints  # the item that each box of the last level stands for

    @classmethod
    def build(cls, low: Floats, high: Floats, rows: Ints, scale: Floats | float = 1.0) -> "BoxTree":
        """Return the tree of the given rows of the (M, D) corners `low` and `high`.

        Each node is split at the median of its widest dimension. `scale` weights the dimensions for that choice.
        """
        # Repeat some items, evenly spread, to make the number of leaves a power of two.
        leaf_count = 1 << max(len(rows) - 1, 0).bit_length()
        items = int_range(leaf_count) * len(rows) // leaf_count
        is_repeat = np.diff(items, prepend=-1) == 0

        order = int_range(leaf_count)
        centres = np.ascontiguousarray(((low[rows] + high[rows]) * scale)[items].T, np.float32)  # (D, leaves)
        for level in range(leaf_count.bit_length() - 2):
            nodes = centres.reshape(len(centres), 1 << level, -1)
            node_count, node_size = nodes.shape[1:]
            widest = (nodes.max(axis=2) - nodes.min(axis=2)).argmax(axis=0)
            partitioned = np.argpartition(nodes[widest, int_range(node_count)], node_size // 2, axis=1)
            permutation = (partitioned + node_size * int_range(node_count)[:, None]).ravel()
            order = order[permutation]
            centres = np.take(centres, permutation, axis=1)

        leaf_rows = rows[items[order]]
        boxes = np.stack((low[leaf_rows], high[leaf_rows]), axis=1)
        boxes[is_repeat[order]] = np.nan
        levels = [boxes]
        while len(boxes) > 1:
            left = boxes[0::2]
            right = boxes[1::2]
            # `fmin` and `fmax` ignore NaN.
            boxes = np.stack((np.fmin(left[:, 0], right[:, 0]), np.fmax(left[:, 1], right[:, 1])), axis=1)
            levels.append(boxes)
        return cls(levels[::-1], leaf_rows)


class _Batch(NamedTuple):
    """Pairs of boxes, from one level of each tree, that are still to be searched."""

    level_a: int
    level_b: int
    nodes_a: Ints
    nodes_b: Ints
    bounds: Floats
    work: float  # the fraction of the whole search that these pairs stand for


def candidate_pairs(
    a: BoxTree, b: BoxTree, lower_bound: LowerBound, limit: Callable[[], float] = lambda: math.inf
) -> Iterator[tuple[Ints, Ints, float]]:
    """Yield batches of the pairs of items whose bound is below `limit()`: rows of a, rows of b, and the fraction done.

    This is a branch-and-bound search. Batches with lower bounds come first, and the caller may lower the limit between
    batches, so that an early result saves most of the work.
    """
    root = np.zeros(1, np.intp)
    stack = [_Batch(0, 0, root, root, lower_bound(a.levels[0], b.levels[0]), 1.0)]
    while stack:
        level_a, level_b, nodes_a, nodes_b, bounds, work = stack.pop()
        is_wanted = bounds < limit()
        nodes_a = nodes_a[is_wanted]
        nodes_b = nodes_b[is_wanted]
        if not len(nodes_a):
            continue
        a_has_children = level_a + 1 < len(a.levels)
        b_has_children = level_b + 1 < len(b.levels)
        if not (a_has_children or b_has_children):
            yield a.rows[nodes_a], b.rows[nodes_b], 1 - sum(batch.work for batch in stack)
            continue

        # Replace each pair by all the pairs of its children.
        if a_has_children:
            level_a += 1
            nodes_a = np.concatenate((2 * nodes_a, 2 * nodes_a + 1))
            nodes_b = np.tile(nodes_b, 2)
        if b_has_children:
            level_b += 1
            nodes_a = np.tile(nodes_a, 2)
            nodes_b = np.concatenate((2 * nodes_b, 2 * nodes_b + 1))
        # `take` copies whole rows, and so is several times faster than indexing.
        bounds = lower_bound(a.levels[level_a].take(nodes_a, axis=0), b.levels[level_b].take(nodes_b, axis=0))
        kept = np.flatnonzero(bounds < limit())
        if len(kept) > _BATCH_SIZE:
            kept = kept[stable_argsort(bounds[kept])]
        # The batch with the lowest bounds goes on top of the stack.
        for first in reversed(range(0, len(kept), _BATCH_SIZE)):
            rows = kept[first : first + _BATCH_SIZE]
            batch_work = work * len(rows) / len(kept)
            stack.append(_Batch(level_a, level_b, nodes_a[rows], nodes_b[rows], bounds[rows], batch_work))
