"""Merges pieces into ever larger groups, beginning with those that are most surely fixed to each other.

This is agglomerative clustering. It does not decide where a part ends. It only has to complete a door before it merges
that door with the carcass, so that the door is one of the groups along the way.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, dot, int_range
from .measuring.contacts import Contacts
from .measuring.shapes import Shapes
from .merge_cues import MERGE_CUES, PairMeasures

# Merging many pairs in one round saves time. A pair waits if any other pair's bond is stronger by more than this...
_GLOBAL_MARGIN = 1.5
# ...or if that of another pair of its major group is stronger by more than this.
_LOCAL_MARGIN = 0.5
# Bonds that differ by less than this are equal, so that rounding does not choose between mirror images.
_BOND_TOLERANCE = 1e-3


class Round(NamedTuple):
    """One state of the merging, with G groups."""

    groups: Ints  # the group of each piece
    weakest_bonds: Floats  # (G,): the weakest bond by which each group was merged, or ∞ for one that was given


def merge_rounds(shapes: Shapes, contacts: Contacts, groups: Ints, weights: Floats) -> Iterator[Round]:
    """Yield each state from the given groups on, until no two groups are in contact."""
    weakest_bonds = np.full(groups.max() + 1, np.inf)
    while True:
        yield Round(groups, weakest_bonds)
        measures = PairMeasures(shapes, contacts, groups)
        if not len(measures.minor):
            return
        bonds = dot(MERGE_CUES.evaluate(measures), weights)
        targets = merge_targets(measures, bonds)
        is_merged = targets[measures.minor] == measures.major
        weakest_bonds = weakest_bonds.copy()
        new_bonds = np.minimum(weakest_bonds[measures.minor], bonds)
        np.minimum.at(weakest_bonds, measures.major[is_merged], new_bonds[is_merged])
        kept, new_numbers = np.unique(targets, return_inverse=True)
        weakest_bonds = weakest_bonds[kept]
        groups = new_numbers[groups]


def merge_targets(measures: PairMeasures, bonds: Floats) -> Ints:
    """Return the group that each group joins in this round, which is itself if it joins none."""
    best_bonds = -measures.minima(-bonds)
    is_due = bonds >= bonds.max() - _GLOBAL_MARGIN
    is_due &= bonds >= best_bonds[measures.minor] - _BOND_TOLERANCE
    is_due &= bonds >= best_bonds[measures.major] - _LOCAL_MARGIN
    own_numbers = int_range(measures.group_count)
    targets = own_numbers.copy()
    targets[measures.minor[is_due]] = measures.major[is_due]
    # A group that others join stays where it is for this round, so that no step is skipped.
    joined = targets[targets != own_numbers]
    targets[joined] = joined
    return targets
