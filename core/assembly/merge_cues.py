"""The cues that tell whether two groups of pieces in contact are fixed to each other.

Each cue returns one value for each of N pairs of groups, mostly from 0 to 1. Their weighted sum is the pair's *bond*,
which is above 0 if the two are more likely fixed than not. In a pair, the *minor* group is the one with the smaller
bounding box, and the *major* group is the other. A constant that ends in `_SCALE` is the value at which `closeness`
gives 0.5.
"""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, sum_by_group
from ..cues import CueTable, closeness
from .measuring.contacts import FLUSH_SCALE, Contacts
from .measuring.shapes import Shapes, box_extents, panel_likeness, rod_likeness
from .pieces import box_sizes, group_boxes

# A group has a fair area of contact from this share of its own area on. Less than that does not count fully.
_MIN_CONTACT_SHARE = 1e-4
# The gap, as a share of the minor group's size, in the test for being glued. It is finer than any clearance.
_GLUED_SCALE = 1e-4
# The offset between two centres, as a share of the minor group's size, in the test for being centred.
_CENTRED_SCALE = 0.01
# The overhang, as a share of the minor group's extent, in the test for lying within an outline.
_OVERHANG_SCALE = 0.05
# The largest difference between two boxes, as a share of their size, in the test for coinciding.
_COINCIDENT_SCALE = 0.05
# From this ratio of sizes on, one group is simply much smaller than the other.
_MAX_SIZE_RATIO = 20.0
# Sizes that differ by less than this share are equal, so that rounding does not decide which group is the minor one.
_SIZE_TOLERANCE = 1e-4


class PairMeasures:
    """The measures of all pairs of groups that are in contact. Unless it says otherwise, each has shape (N,)."""

    def __init__(self, shapes: Shapes, contacts: Contacts, groups: Ints) -> None:
        """Take the contacts between the pieces, and the group of each piece, numbered from 0 without gaps."""
        self.contacts = contacts.between_groups(groups)
        boxes = group_boxes(shapes.boxes, groups)
        sizes = box_sizes(boxes) + shapes.rounding
        first = self.contacts.first
        second = self.contacts.second
        is_first_minor = sizes[first] < sizes[second] * (1 + _SIZE_TOLERANCE)
        self.minor: Ints = np.where(is_first_minor, first, second)
        self.major: Ints = np.where(is_first_minor, second, first)
        self.group_count = len(boxes)

        self.minor_sizes: Floats = sizes[self.minor]
        self.major_sizes: Floats = sizes[self.major]
        # These four have shape (N, 2, 3) and (N, 3).
        self.minor_boxes: Floats = boxes[self.minor]
        self.major_boxes: Floats = boxes[self.major]
        extents = box_extents(boxes, sizes)
        self.minor_extents: Floats = extents[self.minor]
        self.major_extents: Floats = extents[self.major]
        panels = panel_likeness(extents)
        self.minor_is_panel: Floats = panels[self.minor]
        self.major_is_panel: Floats = panels[self.major]
        self.minor_is_rod: Floats = rod_likeness(extents)[self.minor]
        self.minor_areas: Floats = sum_by_group(groups, shapes.areas)[self.minor]
        self.minor_piece_counts: Ints = np.bincount(groups)[self.minor]

    def totals(self, values: Floats) -> Floats:
        """Return, for each group, the sum of the values of all its pairs."""
        return sum_by_group(np.concatenate((self.minor, self.major)), np.tile(values, 2))

    def minima(self, values: Floats) -> Floats:
        """Return, for each group, the smallest of the values of all its pairs, or ∞ if it has none."""
        smallest = np.full(self.group_count, np.inf)
        np.minimum.at(smallest, self.minor, values)
        np.minimum.at(smallest, self.major, values)
        return smallest

    @cached_property
    def overhangs(self) -> Floats:
        """The (N, 3) lengths by which the minor group's box sticks out of the major one's, along each axis."""
        below = np.maximum(self.major_boxes[:, 0] - self.minor_boxes[:, 0], 0)
        above = np.maximum(self.minor_boxes[:, 1] - self.major_boxes[:, 1], 0)
        return below + above

    @cached_property
    def overhangs_in_plane(self) -> Floats:
        """`overhangs`, but 0 along the major group's thinnest direction."""
        return self.overhangs * (self.major_extents > self.major_extents.min(axis=1, keepdims=True))

    def leaves_family(self, groups: Ints) -> Floats:
        """Return a soft test for one group of each pair having another contact within a smaller family."""
        sizes = self.contacts.family_sizes
        return np.tanh(2 * np.log(sizes / self.minima(sizes)[groups]))


MERGE_CUES = CueTable[PairMeasures]()


@MERGE_CUES.penalty
def any_pair(measures: PairMeasures) -> Floats:
    """Penalise every pair alike, which puts the bond of an undecided pair at 0."""
    return np.ones(len(measures.minor))


# How the two meet.


@MERGE_CUES.bonus
def touching(measures: PairMeasures) -> Floats:
    """Favour groups without any gap between them. A maker leaves a gap around what moves."""
    return closeness(measures.contacts.gaps / measures.minor_sizes, FLUSH_SCALE)


@MERGE_CUES.penalty
def farther_than_another(measures: PairMeasures) -> Floats:
    """Penalise a pair by the logarithm of its gap relative to the minor group's smallest gap."""
    gaps = measures.contacts.gaps
    margins = FLUSH_SCALE * measures.minor_sizes
    return np.log((gaps + margins) / (measures.minima(gaps)[measures.minor] + margins)) / 3


@MERGE_CUES.bonus
def main_support(measures: PairMeasures) -> Floats:
    """Favour a pair by its share of all the area with which the minor group is glued to something or sunk into it."""
    areas = measures.contacts.flush_areas + measures.contacts.sunk_areas
    return areas / (measures.totals(areas)[measures.minor] + _MIN_CONTACT_SHARE * measures.minor_areas)


@MERGE_CUES.penalty
def main_contact_of_major(measures: PairMeasures) -> Floats:
    """Penalise a pair that is nearly all the contact of its major group, as a door is of its frame."""
    areas = measures.contacts.near_areas
    return areas / (measures.totals(areas)[measures.major] + _MIN_CONTACT_SHARE * measures.minor_areas)


@MERGE_CUES.bonus
def shared_seam(measures: PairMeasures) -> Floats:
    """Favour groups whose open edges coincide, since they were one surface."""
    return np.tanh(measures.contacts.seam_lengths / measures.minor_sizes)


@MERGE_CUES.bonus
def laminated(measures: PairMeasures) -> Floats:
    """Favour two panels that are glued face to face, as a screen is to its lid."""
    areas = measures.contacts.flush_areas * closeness(measures.contacts.gaps / measures.minor_sizes, _GLUED_SCALE)
    return np.minimum(2 * areas / measures.minor_areas, 1) * measures.minor_is_panel * measures.major_is_panel


# Their shapes.


@MERGE_CUES.bonus
def much_smaller(measures: PairMeasures) -> Floats:
    """Favour a minor group that is small beside the major one."""
    return np.log(np.minimum(measures.major_sizes / measures.minor_sizes, _MAX_SIZE_RATIO)) / 2


@MERGE_CUES.bonus
def major_is_a_detail(measures: PairMeasures) -> Floats:
    """Favour a major group that is small beside its own neighbours, so that details are put together first."""
    largest_neighbours = -measures.minima(-measures.major_sizes)[measures.major]
    return np.log(np.minimum(largest_neighbours / measures.major_sizes, _MAX_SIZE_RATIO)) / 2


@MERGE_CUES.bonus
def minor_is_rod(measures: PairMeasures) -> Floats:
    """Favour a long, thin minor group. Rails, trims and bars seldom move by themselves."""
    return measures.minor_is_rod


@MERGE_CUES.penalty
def minor_is_panel(measures: PairMeasures) -> Floats:
    """Penalise a minor group that is shaped like a door."""
    return measures.minor_is_panel * (1 - measures.minor_is_rod)


@MERGE_CUES.penalty
def minor_is_assembled(measures: PairMeasures) -> Floats:
    """Penalise a minor group of several pieces, which may be a complete part already."""
    return np.tanh(measures.minor_piece_counts - 1.0)


@MERGE_CUES.bonus
def within_panel_outline(measures: PairMeasures) -> Floats:
    """Favour a group that lies within the outline of a panel, as a handle, a pane or a drawer's tray does."""
    overhangs = (measures.overhangs_in_plane / measures.minor_extents).max(axis=1)
    return measures.major_is_panel * closeness(overhangs, _OVERHANG_SCALE)


@MERGE_CUES.bonus
def protrudes(measures: PairMeasures) -> Floats:
    """Favour a group that stands out of the major one's box. One that is set into it is likelier to be a door."""
    return np.tanh(2 * (measures.overhangs / measures.minor_extents).max(axis=1))


@MERGE_CUES.penalty
def panels_side_by_side(measures: PairMeasures) -> Floats:
    """Penalise two parallel panels beside each other, as the fronts of a kitchen are."""
    are_parallel = measures.minor_extents.argmin(axis=1) == measures.major_extents.argmin(axis=1)
    widening = np.tanh(2 * (measures.overhangs_in_plane / measures.major_extents).sum(axis=1))
    return minor_is_panel(measures) * measures.major_is_panel * are_parallel * widening


@MERGE_CUES.bonus
def centred(measures: PairMeasures) -> Floats:
    """Favour groups whose centres are in line, by the number of axes along which they agree."""
    offsets = (measures.minor_boxes - measures.major_boxes).mean(axis=1) / measures.minor_sizes[:, None]
    return 2 * closeness(offsets, _CENTRED_SCALE).mean(axis=1)


@MERGE_CUES.bonus
def coincident(measures: PairMeasures) -> Floats:
    """Favour groups that fill the same box, as the inner and the outer skin of a lid do."""
    differences = np.abs(measures.minor_boxes - measures.major_boxes).max(axis=(1, 2))
    return closeness(differences / measures.minor_sizes, _COINCIDENT_SCALE)


# The maker's objects and parents.


@MERGE_CUES.penalty
def minor_leaves_family(measures: PairMeasures) -> Floats:
    """Penalise a pair if the minor group also touches something that the maker grouped more closely with it."""
    return measures.leaves_family(measures.minor)


@MERGE_CUES.penalty
def major_leaves_family(measures: PairMeasures) -> Floats:
    """Penalise the same for the major group."""
    return measures.leaves_family(measures.major)
