"""The cues that tell a part from the other proposed sets of pieces.

Each cue returns one value for each of K proposals, mostly from 0 to 1. Lengths are shares of the proposal's size. A
constant that ends in `_SCALE` is the value at which `closeness` gives 0.5.
"""

import numpy as np

from ...arrays import Floats, dot, int_range, stable_argsort
from ...cues import CueTable, closeness
from ...tolerances import TINY
from ..measuring.shapes import panel_likeness, rod_likeness
from ..merge_cues import MERGE_CUES, PairMeasures
from .completing import with_outline
from .part_measures import PartMeasures

# The gap in the test for having a neighbour.
_NEIGHBOUR_SCALE = 0.1
# Bonds are limited to this range, beyond which they are simply certain. Dividing by the unit brings them to about 1.
_MAX_BOND = 6.0
_MIN_OUTER_BOND = -3.0
_MIN_PIECE_BOND = -2.0
_BOND_UNIT = 4.0
# A piece smaller than this, such as a hinge's leaf, may well be fixed to both sides.
_MIN_NOTABLE_SIZE = 0.1
# Two pieces touch if their gap is below this, which is less than the gap between two doors.
_MAX_TOUCHING_GAP = 0.001
# This many of the largest pieces are tried as fronts. A front is at least this share of the proposal's width wide.
_COMPARED_PIECES = 12
_MIN_FRONT_WIDTH = 0.15
# Two fronts lie in one plane, and do not overlap, to within this length.
_FRONT_TOLERANCE = 0.01
# A handle is at most this share of the size of the largest piece, and has this gap to all that stays.
_MAX_HANDLE_SIZE = 0.7
_MIN_HANDLE_CLEARANCE = 0.01
# The difference from 1 of the growth by a merge, in the test for having merged two equal things.
_TWIN_SCALE = 0.05
# The height above the lowest point of the surroundings, in the test for standing lowest.
_LOWEST_SCALE = 0.002
# The thickness in the test for being a mere sheet.
_SHEET_SCALE = 0.008


PART_CUES = CueTable[PartMeasures]()


# How firmly it holds together, and how firmly the rest holds it.


@PART_CUES.penalty
def weak_inner_bond(measures: PartMeasures) -> Floats:
    """Penalise a proposal that was merged by a bond below 0."""
    bonds = np.array([proposal.weakest_bond for proposal in measures.proposals])
    return np.clip(-bonds, 0, _MAX_BOND) / _BOND_UNIT


@PART_CUES.penalty
def strongest_outer_bond(measures: PartMeasures) -> Floats:
    """Penalise a proposal that seems fixed to something that stays."""
    assembly = measures.assembly
    strongest: list[float] = []
    for proposal in measures.proposals:
        # The proposal becomes group 0.
        groups = np.unique(np.where(proposal.is_moving, -1, proposal.groups), return_inverse=True)[1]
        pairs = PairMeasures(assembly.shapes, assembly.contacts, groups)
        bonds = dot(MERGE_CUES.evaluate(pairs), assembly.merge_weights)
        strongest.append(bonds[pairs.contacts.first == 0].max(initial=_MIN_OUTER_BOND))
    return np.minimum(strongest, _MAX_BOND) / _BOND_UNIT


@PART_CUES.penalty
def leaves_pieces_in_outline(measures: PartMeasures) -> Floats:
    """Penalise a proposal that leaves behind something that is fixed to it within its outline."""
    return np.array([(with_outline(measures.assembly, each) != each).any() for each in measures.members], np.float64)


@PART_CUES.penalty
def takes_piece_of_rest(measures: PartMeasures) -> Floats:
    """Penalise a proposal by the strongest bond between one of its lesser pieces and a piece that stays."""
    assembly = measures.assembly
    shapes = assembly.shapes
    pairs = PairMeasures(shapes, assembly.contacts, int_range(len(shapes)))
    bonds = np.clip(dot(MERGE_CUES.evaluate(pairs), assembly.merge_weights), _MIN_PIECE_BOND, _BOND_UNIT)
    main_pieces = (measures.members * shapes.areas).argmax(axis=1)
    is_cut = measures.is_outer & (pairs.minor != main_pieces[:, None]) & (pairs.major != main_pieces[:, None])
    is_cut &= pairs.minor_sizes > _MIN_NOTABLE_SIZE * measures.sizes[:, None]
    return np.where(is_cut, bonds, _MIN_PIECE_BOND).max(axis=1, initial=_MIN_PIECE_BOND) / _BOND_UNIT


@PART_CUES.penalty
def falls_apart(measures: PartMeasures) -> Floats:
    """Penalise a proposal by the share of its area that does not touch its largest cluster of pieces."""
    assembly = measures.assembly
    shares: list[float] = []
    for is_member, size in zip(measures.members, measures.sizes, strict=True):
        labels = assembly.contacts.components(is_member, _MAX_TOUCHING_GAP * size)
        areas = np.bincount(labels[is_member], assembly.shapes.areas[is_member])
        shares.append(1 - areas.max() / areas.sum())
    return 2 * np.array(shares)


@PART_CUES.penalty
def tears_a_surface(measures: PartMeasures) -> Floats:
    """Penalise a proposal whose open edges coincide with those of something that stays."""
    return np.tanh(measures.outer_totals(measures.assembly.contacts.seam_lengths) / measures.sizes)


@PART_CUES.penalty
def merges_twins(measures: PartMeasures) -> Floats:
    """Penalise a proposal that was made of two equal halves, as a pair of doors is."""
    return closeness(np.array([proposal.last_growth for proposal in measures.proposals]) - 1, _TWIN_SCALE)


# Its place in the model.


@PART_CUES.penalty
def has_no_neighbour(measures: PartMeasures) -> Floats:
    """Penalise a proposal that has nothing to be hinged on."""
    gaps = np.where(measures.is_outer, measures.assembly.contacts.gaps, np.inf).min(axis=1, initial=np.inf)
    return 1 - closeness(gaps / measures.sizes, _NEIGHBOUR_SCALE)


@PART_CUES.penalty
def share_of_area(measures: PartMeasures) -> Floats:
    """Penalise a proposal by its share of all the area around it. The body has most."""
    return measures.areas / (measures.areas + (measures.surroundings * measures.assembly.shapes.areas).sum(axis=1))


@PART_CUES.penalty
def larger_than_rest(measures: PartMeasures) -> Floats:
    """Penalise a proposal that is larger than what would carry it."""
    sizes = np.array([measures.assembly.size_of(each) if each.any() else TINY for each in measures.surroundings])
    return np.tanh(5 * np.maximum(np.log(measures.sizes) - np.log(sizes), 0))


@PART_CUES.bonus
def housed(measures: PartMeasures) -> Floats:
    """Favour a proposal that has the model on many sides of it, as a drawer has."""
    return measures.blocked_shares.mean(axis=(1, 2))


@PART_CUES.bonus
def guided(measures: PartMeasures) -> Floats:
    """Favour a deep proposal that has the model on both sides of it along two axes."""
    enclosed_shares = np.sort(measures.blocked_shares.min(axis=1), axis=1)
    return np.sqrt(enclosed_shares[:, 1]) * (1 - panel_likeness(measures.extents))


@PART_CUES.penalty
def stands_lowest(measures: PartMeasures) -> Floats:
    """Penalise a proposal that reaches as far down as its surroundings do, and so may be what the model stands on."""
    bottoms = measures.assembly.shapes.bottoms
    own, others = (np.where(mask, bottoms, np.inf).min(axis=1) for mask in (measures.members, measures.surroundings))
    return closeness(np.maximum(own - others, 0) / measures.sizes, _LOWEST_SCALE)


@PART_CUES.penalty
def stuck(measures: PartMeasures) -> Floats:
    """Penalise a proposal that is blocked even in its freest direction."""
    return np.sqrt(measures.blocked_shares.min(axis=(1, 2)))


# Its shape.


@PART_CUES.bonus
def has_handle(measures: PartMeasures) -> Floats:
    """Favour a proposal with a smaller piece that touches nothing outside it."""
    assembly = measures.assembly
    piece_sizes = assembly.shapes.sizes
    results: list[bool] = []
    for is_member, size in zip(measures.members, measures.sizes, strict=True):
        is_clear = assembly.contacts.gaps_to(~is_member) > _MIN_HANDLE_CLEARANCE * size
        is_small = piece_sizes < _MAX_HANDLE_SIZE * piece_sizes[is_member].max()
        results.append(bool((is_member & is_clear & is_small).any()))
    return np.array(results, np.float64)


@PART_CUES.bonus
def is_panel(measures: PartMeasures) -> Floats:
    """Favour a flat proposal."""
    return panel_likeness(measures.extents)


@PART_CUES.penalty
def is_rod(measures: PartMeasures) -> Floats:
    """Penalise a long, thin proposal, such as a bar or a trim."""
    return rod_likeness(measures.extents)


@PART_CUES.penalty
def is_lone_sheet(measures: PartMeasures) -> Floats:
    """Penalise a single piece without thickness, such as a screen or a pane."""
    thicknesses = np.ptp(measures.boxes, axis=1).min(axis=1) / measures.sizes
    return closeness(thicknesses, _SHEET_SCALE) * (np.count_nonzero(measures.members, axis=1) == 1)


@PART_CUES.bonus
def fills_outline(measures: PartMeasures) -> Floats:
    """Favour a proposal whose faces cover its outline on both sides."""
    projected_areas = measures.assembly.shapes.projected_areas.T[measures.extents.argmin(axis=1)]
    return np.minimum((measures.cores * projected_areas).sum(axis=1) / (2 * measures.outline_areas), 1)


@PART_CUES.penalty
def has_two_fronts(measures: PartMeasures) -> Floats:
    """Penalise a proposal with two broad pieces side by side in one plane, by the share that the smaller one covers."""
    shapes = measures.assembly.shapes
    shares: list[float] = []
    for is_member, extents, size in zip(measures.members, measures.extents, measures.sizes, strict=True):
        rows = np.flatnonzero(is_member)
        boxes = shapes.boxes[rows[stable_argsort(-shapes.areas[rows])[:_COMPARED_PIECES]]]
        normal = int(extents.argmin())
        outline = np.delete(extents, normal)
        depths = boxes[..., normal]
        lows, highs = np.delete(boxes, normal, axis=2).swapaxes(0, 1)
        is_broad = (highs - lows).min(axis=1) > _MIN_FRONT_WIDTH * outline.min()
        coverage = is_broad * (highs - lows).prod(axis=1) / outline.prod()
        # These are for each pair of pieces.
        are_coplanar = np.abs(depths[:, None] - depths).max(axis=2) < _FRONT_TOLERANCE * size
        overlaps = (np.minimum(highs[:, None], highs) - np.maximum(lows[:, None], lows)).min(axis=2)
        are_side_by_side = are_coplanar & (overlaps < _FRONT_TOLERANCE * size) & ~np.eye(len(boxes), dtype=bool)
        shares.append((np.minimum(coverage[:, None], coverage) * are_side_by_side).max())
    return np.tanh(4 * np.array(shares))


# What the maker and the user have said.


@PART_CUES.penalty
def splits_an_object(measures: PartMeasures) -> Floats:
    """Penalise a proposal that has only some of the pieces of an object."""
    return np.array([measures.assembly.families.splits_an_object(each) for each in measures.members], np.float64)


@PART_CUES.bonus
def is_a_family(measures: PartMeasures) -> Floats:
    """Favour a proposal that is exactly one object with its descendants, unless that is the whole model."""
    subtrees = np.array(measures.assembly.families.subtrees_holding(measures.request.seed))
    is_family = (measures.members[:, None] == subtrees).all(axis=2).any(axis=1)
    return (is_family & measures.surroundings.any(axis=1)).astype(np.float64)


@PART_CUES.bonus
def is_a_family_of_several(measures: PartMeasures) -> Floats:
    """Favour that further if the maker has put several pieces together in it."""
    return is_a_family(measures) * (np.count_nonzero(measures.members, axis=1) > 1)


@PART_CUES.penalty
def outgrows_selection(measures: PartMeasures) -> Floats:
    """Penalise a proposal that is larger than the selection, by the logarithm of the ratio."""
    assembly = measures.assembly
    is_selected = measures.request.is_selected
    if is_selected is None:
        return np.zeros(len(measures.proposals))
    return np.log([assembly.size_of(each.is_rigid) / assembly.size_of(is_selected) for each in measures.proposals])
