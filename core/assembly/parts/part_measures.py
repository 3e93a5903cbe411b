"""Computes, once each, the quantities that several cues need about the same K proposals.

Lengths are shares of a proposal's size.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...tolerances import TINY
from ..assembly import Assembly
from ..measuring.shapes import box_extents
from ..pieces import box_gaps, box_sizes
from .completing import MAX_HOLDING_GAP, with_close_riders
from .proposals import Proposal, Request

# A piece stands in the way if it begins within the first of these distances, and ends beyond the second.
_TRIAL_DISTANCE = 0.7
_MIN_PROTRUSION = 0.002
# A floor is at least this large, and its top is at most this far above the bottom of what stands on it.
_MIN_FLOOR_SIZE = 2.0
_FLOOR_TOLERANCE = 0.03


def floor_under(assembly: Assembly, is_member: Bools) -> Bools:
    """Return which pieces are a floor, which is a large piece below the group and below everything else."""
    shapes = assembly.shapes
    size = assembly.size_of(is_member)
    tolerance = _FLOOR_TOLERANCE * size
    is_below = ~is_member & (shapes.sizes > _MIN_FLOOR_SIZE * size)
    is_below &= shapes.tops < shapes.bottoms[is_member].min() + tolerance
    return is_below & (shapes.tops < shapes.bottoms[~is_below].min() + tolerance)


def has_neighbour(assembly: Assembly, is_member: Bools) -> bool:
    """Return whether anything but a floor is near enough to a group to hold it."""
    gaps = assembly.contacts.gaps_to(is_member)[~floor_under(assembly, is_member)]
    return bool((gaps < MAX_HOLDING_GAP * assembly.size_of(is_member)).any())


class PartMeasures:
    """The measures of K proposals. Unless it says otherwise, each has shape (K,)."""

    def __init__(self, assembly: Assembly, request: Request, proposals: Sequence[Proposal]) -> None:
        self.assembly = assembly
        self.request = request
        self.proposals = proposals
        self.members: Bools = np.array([proposal.is_moving for proposal in proposals])  # (K, pieces)
        # The same without large riders. The sizes and shapes are those of these pieces.
        self.cores: Bools = np.array([with_close_riders(assembly, each.is_rigid, each.is_moving) for each in proposals])
        self.boxes: Floats = np.array([assembly.box_of(is_member) for is_member in self.cores])  # (K, 2, 3)
        self.sizes: Floats = box_sizes(self.boxes) + assembly.shapes.rounding
        self.extents = box_extents(self.boxes, self.sizes)  # (K, 3)
        self.areas: Floats = (self.cores * assembly.shapes.areas).sum(axis=1)
        contacts = assembly.contacts
        # (K, contacts): whether each contact is between the proposal and something that stays.
        self.is_outer: Bools = self.members[:, contacts.first] != self.members[:, contacts.second]

    @cached_property
    def surroundings(self) -> Bools:
        """The (K, pieces) masks of the pieces that stay within one size of each proposal, apart from a floor."""
        is_near = box_gaps(self.assembly.shapes.boxes, self.boxes[:, None]) < self.sizes[:, None]
        floors = np.array([floor_under(self.assembly, is_member) for is_member in self.members])
        return is_near & ~self.members & ~floors

    @cached_property
    def outline_areas(self) -> Floats:
        """The area of each proposal's box, as seen along its thinnest axis."""
        return self.extents.prod(axis=1) / self.extents.min(axis=1)

    @cached_property
    def blocked_shares(self) -> Floats:
        """The (K, 2, 3) shares of each proposal that would run into something, along each axis and against it."""
        probes = self.assembly.probes
        sources = probes.sources[probes.rows]
        shares = np.zeros((len(self.members), 2, 3))
        for row, (is_member, size) in enumerate(zip(self.members, self.sizes, strict=True)):
            meetings = np.flatnonzero(is_member[sources] & ~is_member[probes.pieces])
            totals = np.bincount(probes.axes, probes.areas * is_member[probes.sources], 3) + TINY
            for side in range(2):
                is_in_the_way = probes.clearances[side, meetings] < _TRIAL_DISTANCE * size
                is_in_the_way &= probes.protrusions[side, meetings] > _MIN_PROTRUSION * size
                blocked = np.unique(probes.rows[meetings[is_in_the_way]])
                shares[row, side] = np.bincount(probes.axes[blocked], probes.areas[blocked], 3) / totals
        return shares

    def outer_totals(self, values: Floats) -> Floats:
        """Return the sum of the values of each proposal's contacts with what stays."""
        return (self.is_outer * values).sum(axis=1)
