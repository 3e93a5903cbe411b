"""Suggests lines that might be a part's hinge.

A *proposer* is a function that yields such lines. It need not be right often, since the cues in `scoring/` judge all
lines afterwards. Where two yield the same line, the earlier proposer decides its ends and its reason. To add one, write
a function and list it in `PROPOSERS`.

Lengths are in part space, whose unit is the part's diagonal (see `neighbourhood.py`).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, dot, norm, unit
from ..fit.lines import Line
from . import reasons
from .neighbourhood import Neighbourhood
from .round_axes import Support, find_round_axes, measure_support
from .seams import find_seams

# An object's origin that is farther than this outside the part's box is not on its hinge.
_MAX_ORIGIN_DISTANCE = 0.1
# A part without neighbours is round if this share of its area is round about a line, with at least this coverage.
_MIN_ROUND_SHARE = 0.03
_MIN_ROUND_COVERAGE = 0.3
# If a part repeats five or more times around an axis, its angular harmonics of these orders vanish.
_LOW_HARMONICS = (2, 3, 4)
# A harmonic has vanished if it is below this share of the largest value that it could have.
_HARMONIC_TOLERANCE = 1e-3
# A line whose support from both sides is less than this area is not the axis of a round feature.
_MIN_SUPPORT_AREA = 1e-5
# A side whose support is less than this share of the other side's has no share in the round feature.
_MIN_SUPPORT_RATIO = 0.06
# The shortest axis. The two empties must be far enough apart for the user to tell them from each other.
_MIN_AXIS_LENGTH = 0.05
# The reason for a line of the box, by how many of its two cross coordinates are at the middle of the box.
_BOX_LINE_REASONS = (
    "an edge of the box around it",
    "the middle of a side of the box around it",
    "a line through its middle",
)


class Proposal(NamedTuple):
    """A line in part space that might be the hinge."""

    point: Floats
    direction: Floats
    reason: str  # completes "Axis set on …". It may contain {neighbour}, which stands for a neighbour's name.
    length: float = 0.0  # of the axis, which is centred on the point. With 0, the axis spans the part.
    is_directed: bool = False  # whether the proposer knows that a positive turn about the direction opens the part


def propose_creases(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the creases where the part joins the rest of its own mesh."""
    for crease in neighbourhood.creases_world:
        start, end = neighbourhood.to_part_space(np.array((crease.axis.start, crease.axis.end)))
        yield _proposal_between(start, end, crease.reason, is_directed=True)


def propose_symmetry_axes(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield an axis around which the part repeats five or more times.

    This finds the axis of a gear, where the flanks of the teeth would mislead a fit to the normals.
    """
    centre = neighbourhood.part.points.mean(axis=0)
    points = neighbourhood.part.points - centre
    _, eigenvectors = np.linalg.eigh(np.einsum("ni,nj->ij", points, points))
    # A knob that is about as long as it is wide has no definite principal axes, but it has a box.
    for axes, index in product((eigenvectors.T, neighbourhood.box.axes), range(3)):
        # Each vertex as a complex number in the plane of the other two axes.
        planar = dot(points, axes[index - 2]) + 1j * dot(points, axes[index - 1])
        if all(_harmonic_vanishes(planar, order) for order in _LOW_HARMONICS):
            yield Proposal(centre, axes[index], reasons.symmetry_reason(neighbourhood, Line(centre, axes[index])))


def _harmonic_vanishes(planar: NDArray[np.complex128], order: int) -> bool:
    return abs((planar**order).sum()) < _HARMONIC_TOLERANCE * (np.abs(planar) ** order).sum()


def propose_seams(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the straight edges along which the part meets a neighbour."""
    if not neighbourhood.has_neighbours:
        return
    for start, end in find_seams(neighbourhood):
        yield _proposal_between(start, end, reasons.seam_reason(neighbourhood))


def propose_round_features(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the axes of pins, bores, knuckles and housings, on the part or on its neighbours."""
    if not neighbourhood.has_neighbours:
        return
    lines = find_round_axes(neighbourhood.round_evidence)
    if not len(lines.point):
        return
    part_evidence, neighbour_evidence = neighbourhood.round_evidence
    on_part = measure_support(part_evidence, lines)
    on_neighbours = measure_support(neighbour_evidence, lines)
    is_on_part = reasons.are_truly_round(part_evidence, lines, on_part)
    is_on_part &= on_part.area >= _MIN_SUPPORT_RATIO * on_neighbours.area
    is_on_neighbour = reasons.are_truly_round(neighbour_evidence, lines, on_neighbours)
    is_on_neighbour &= on_neighbours.area >= _MIN_SUPPORT_RATIO * on_part.area
    for row in np.flatnonzero(on_part.area + on_neighbours.area > _MIN_SUPPORT_AREA).tolist():
        reason = reasons.round_feature_reason(on_part=is_on_part[row], on_neighbour=is_on_neighbour[row])
        yield _proposal_spanning_feature(lines, row, (on_part, on_neighbours), reason)


def propose_revolution_axes(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the axes of the large round or curved surfaces of a part that has no neighbours."""
    if neighbourhood.has_neighbours:
        return
    evidence, _ = neighbourhood.round_evidence
    lines = find_round_axes([evidence])
    if not len(lines.point):
        return
    support = measure_support(evidence, lines)
    is_truly_round = reasons.are_truly_round(evidence, lines, support)
    is_large = support.area > _MIN_ROUND_SHARE * neighbourhood.part.areas.sum()
    for row in np.flatnonzero(is_large & (support.coverage > _MIN_ROUND_COVERAGE)).tolist():
        reason = reasons.lone_round_reason(neighbourhood, lines.take(row), is_truly_round=is_truly_round[row])
        yield _proposal_spanning_feature(lines, row, [support], reason)


def propose_origin_axes(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the local axes of the part's object, since the makers of game assets put a door's origin on its hinge."""
    if not neighbourhood.has_neighbours:
        return
    box = neighbourhood.box
    for point, direction in zip(*neighbourhood.origin_axes, strict=True):
        in_box = box.axes @ point
        if ((in_box > box.low - _MAX_ORIGIN_DISTANCE) & (in_box < box.high + _MAX_ORIGIN_DISTANCE)).all():
            yield Proposal(point, direction, "a line through its origin")


def propose_box_lines(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield the twelve edges of the part's box, the centre lines of its faces, and the lines through its centre."""
    if not neighbourhood.has_neighbours:
        return
    box = neighbourhood.box
    # A line runs along one axis of the box. On each of the other two, it is at the low end, the high end or halfway.
    for cross_shares in product((0, 1, 0.5), repeat=2):
        reason = _BOX_LINE_REASONS[cross_shares.count(0.5)]
        for axis in range(3):
            in_box = box.low + np.roll((0.5, *cross_shares), axis) * box.extents
            yield Proposal(in_box @ box.axes, box.axes[axis], reason)


def propose_contact_lines(neighbourhood: Neighbourhood) -> Iterator[Proposal]:
    """Yield lines through the centre of the contacts.

    They run along the part's box, perpendicular to the face that it lies on, and from one contact to another.
    """
    if not neighbourhood.has_neighbours:
        return
    contacts = neighbourhood.contacts
    contact_normal = _dominant_direction(contacts.normals, contacts.weights)
    along_contacts = _dominant_direction(contacts.points - contacts.centre, contacts.weights)
    for direction in (*neighbourhood.box.axes, contact_normal, along_contacts):
        yield Proposal(contacts.centre, direction, reasons.contact_reason(neighbourhood))


def _dominant_direction(vectors: Floats, weights: Floats) -> Floats:
    """Return the unit direction along which (N, 3) vectors have the largest weighted second moment."""
    _, eigenvectors = np.linalg.eigh((vectors.T * weights) @ vectors)
    return eigenvectors[:, 2]


def _proposal_between(start: Floats, end: Floats, reason: str, *, is_directed: bool = False) -> Proposal:
    return Proposal((start + end) / 2, unit(end - start), reason, float(norm(end - start)), is_directed)


def _proposal_spanning_feature(lines: Line, row: int, supports: Sequence[Support], reason: str) -> Proposal:
    """Return a proposal for one of the lines that is as long as the round feature about it."""
    point, direction = lines.take(row)
    strongest = max(supports, key=lambda support: support.area[row])
    significant = [support for support in supports if support.area[row] >= _MIN_SUPPORT_RATIO * strongest.area[row]]
    low = min(float(support.low[row]) for support in significant)
    high = max(float(support.high[row]) for support in significant)
    length = max(high - low, float(strongest.radius[row]), _MIN_AXIS_LENGTH)
    return Proposal(point + direction * (low + high) / 2, direction, reason, length)


PROPOSERS: tuple[Callable[[Neighbourhood], Iterator[Proposal]], ...] = (
    propose_creases,
    propose_symmetry_axes,
    propose_seams,
    propose_round_features,
    propose_revolution_axes,
    propose_origin_axes,
    propose_box_lines,
    propose_contact_lines,
)
