"""The proposers, which offer lines that might be the hinge. To add one, write a function and list it at the end.

A proposer need not be right often. Where two offer the same line, the earlier one gives its ends and its reason.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, dot, norm, unit
from ..fit.lines import Line
from .neighbourhood import Neighbourhood
from .pivots import Support, pivots, support_of
from .seams import seams

# An origin farther than this outside the part's box is not on its hinge.
_ORIGIN_REACH = 0.1
# A part without neighbours is round if this share of its area goes round a line, and so far round it.
_ROUND_SHARE, _ROUND_SPREAD = 0.03, 0.3
# Waves of these orders round an axis vanish, to within this share, if the part repeats five times or more.
_ORDERS, _VANISHED = (2, 3, 4), 1e-3
# A line that a side backs by less than this area is no round feature.
_LEAST_SUPPORT = 1e-5
# A side that backs a line by less than this share of the other has no part in it.
_ONE_SIDED = 0.06
# The two empties must be far enough apart to be told from each other.
_SHORTEST_AXIS = 0.05


class Proposal(NamedTuple):
    point: Floats
    direction: Floats
    reason: str  # as in "Axis set on …", with {neighbour} for the neighbour's name
    length: float = 0.0  # about the point. Without one, the axis runs beside the part.
    is_directed: bool = False  # whether the proposer knows which way opens


Proposals = Iterator[Proposal]


def crease(joint: Neighbourhood) -> Proposals:
    for found in joint.creases:
        start, end = joint.inward(np.array((found.axis.start, found.axis.end)))
        yield Proposal((start + end) / 2, unit(end - start), found.reason, float(norm(end - start)), is_directed=True)


def axis_of_symmetry(joint: Neighbourhood) -> Proposals:
    """Of a part that repeats five or more times round it. The flanks of a gear's teeth would pull a fit askew."""
    points = joint.part.points - (middle := joint.part.points.mean(axis=0))
    axes = np.linalg.eigh(np.einsum("ni,nj->ij", points, points))[1].T
    for k in range(3):
        around = dot(points, axes[k - 2]) + 1j * dot(points, axes[k - 1])
        if all(abs((around**n).sum()) < _VANISHED * (np.abs(around) ** n).sum() for n in _ORDERS):
            yield Proposal(middle, axes[k], "its own axis of symmetry")


def seam(joint: Neighbourhood) -> Proposals:
    for start, end in seams(joint) if joint.has_neighbours else ():
        length = float(norm(end - start))
        yield Proposal((start + end) / 2, unit(end - start), "the edge where it meets {neighbour}", length)


def round_feature(joint: Neighbourhood) -> Proposals:
    """A pin, a bore, a knuckle or a housing, on either side of the joint."""
    lines = pivots(joint.round_evidence) if joint.has_neighbours else Line.stacked([])
    if not len(lines.point):
        return
    own, other = (support_of(side, lines) for side in joint.round_evidence)
    for row in np.flatnonzero(own.round + other.round > _LEAST_SUPPORT).tolist():
        reason = "the round feature that it shares with {neighbour}"
        if own.round[row] < _ONE_SIDED * other.round[row]:
            reason = "the round feature of {neighbour} beside it"
        elif other.round[row] < _ONE_SIDED * own.round[row]:
            reason = "its round feature beside {neighbour}"
        yield _as_far_as_it_is_round(lines, row, (own, other), reason)


def _as_far_as_it_is_round(lines: Line, row: int, supports: Sequence[Support], reason: str) -> Proposal:
    best, (point, direction) = max(supports, key=lambda one: one.round[row]), lines.take(row)
    telling = [one for one in supports if one.round[row] >= _ONE_SIDED * best.round[row]]
    low, high = min(float(one.low[row]) for one in telling), max(float(one.high[row]) for one in telling)
    length = max(high - low, float(best.radius[row]), _SHORTEST_AXIS)
    return Proposal(point + direction * (low + high) / 2, direction, reason, length)


def axis_of_revolution(joint: Neighbourhood) -> Proposals:
    """Of a part that is round as a whole, and has nothing near it."""
    side = joint.round_evidence[0]
    lines = Line.stacked([]) if joint.has_neighbours else pivots([side])
    if len(lines.point):
        own = support_of(side, lines)
        is_round = (own.round > _ROUND_SHARE * joint.part.areas.sum()) & (own.spread > _ROUND_SPREAD)
        for row in np.flatnonzero(is_round).tolist():
            yield _as_far_as_it_is_round(lines, row, [own], "its own axis of revolution")


def origin(joint: Neighbourhood) -> Proposals:
    """The makers of game assets put a door's origin on its hinge."""
    box = joint.box
    for point, direction in zip(*joint.origin_axes, strict=True):
        place = box.axes @ point
        if joint.has_neighbours and ((place > box.low - _ORIGIN_REACH) & (place < box.high + _ORIGIN_REACH)).all():
            yield Proposal(point, direction, "a line through its origin")


def line_of_the_box(joint: Neighbourhood) -> Proposals:
    """Its twelve edges, and the lines through the middles of its faces and of the whole."""
    box, reasons = joint.box, ("an edge of it", "the middle of a side of it", "a line through its middle")
    for shares, k in product(product((0, 1, 0.5), repeat=2), range(3)) if joint.has_neighbours else ():
        place = box.low + np.roll((0.5, *shares), k) * (box.high - box.low)
        yield Proposal(place @ box.axes, box.axes[k], reasons[shares.count(0.5)])


def middle_of_the_contact(joint: Neighbourhood) -> Proposals:
    """Along the part's box, square to the face that it rests on, and from one place of contact to another."""
    contacts = joint.contacts
    offsets = contacts.points - contacts.middle
    longest, square = (
        np.linalg.eigh((vectors.T * contacts.weights) @ vectors)[1][:, 2] for vectors in (offsets, contacts.normals)
    )
    for direction in (*joint.box.axes, square, longest) if joint.has_neighbours else ():
        yield Proposal(contacts.middle, direction, "the middle of where it meets {neighbour}")


PROPOSERS: tuple[Callable[[Neighbourhood], Proposals], ...] = (
    crease,
    axis_of_symmetry,
    seam,
    round_feature,
    axis_of_revolution,
    origin,
    line_of_the_box,
    middle_of_the_contact,
)
