"""Recognise *slits*: cuts of no width. Filling a dieline closes them, so they look like any edge between two faces."""

import numpy as np

from ..arrays import Bools, dot, unit
from .net import Meetings, Net, outermost, straight_runs

# A crease goes straight through a vertex if the cosine of its bend is above this.
_MIN_STRAIGHT_COSINE = 0.9999
# A slit leaves a crease at a corner if the cosine between them is below this, which is about 30°.
_MAX_CORNER_COSINE = 0.87
# A crease between two slits makes up more than this fraction of the line between its two panels.
_MIN_CREASE_FRACTION = 0.5
# A line is searched for no more straight runs than this, which bounds the time spent on a curve.
_MAX_RUNS = 12


def unmarked_slits(net: Net, marked: Bools) -> Bools:
    """Return which edges must be slits although they are not marked.

    A crease that ends inside the sheet cannot fold. If just one path of edges goes on from there, to a border or to
    the end of another such crease, that path is a slit.
    """
    count = len(net.points)
    is_inner = net.face_counts == 2
    on_border = np.bincount(net.edges[net.face_counts == 1].ravel(), minlength=count) > 0
    crease_ends = net.edges[is_inner & marked]
    unmarked = np.flatnonzero(is_inner & ~marked)
    crease_counts = np.bincount(crease_ends.ravel(), minlength=count)
    unmarked_counts = np.bincount(net.edges[unmarked].ravel(), minlength=count)

    # Where a crease goes straight through a vertex, the directions of its two edges from there cancel.
    directions = unit(net.points[crease_ends[:, 1]] - net.points[crease_ends[:, 0]])
    resultants = np.zeros((count, 3))
    np.add.at(resultants, crease_ends, np.stack((directions, -directions), axis=1))
    goes_straight = (crease_counts == 2) & (dot(resultants, resultants) < 2 - 2 * _MIN_STRAIGHT_COSINE)
    is_start = ~on_border & (crease_counts > 0) & ~goes_straight & (unmarked_counts == 1)

    # At a vertex with two unmarked edges, the sum of their indices minus the one that led there is the other.
    index_sums = np.zeros(count, np.intp)
    np.add.at(index_sums, net.edges[unmarked], unmarked[:, None])
    slits = np.zeros(len(net.edges), bool)
    for start in np.flatnonzero(is_start).tolist():
        point = start
        path = [int(index_sums[point])]
        while True:
            # Go to the other end of the last edge.
            point = int(net.edges[path[-1]].sum()) - point
            if on_border[point] or crease_counts[point] or unmarked_counts[point] != 2:
                break
            path.append(int(index_sums[point]) - path[-1])
        if on_border[point] or is_start[point]:
            slits[path] = True
    return slits


def crease_between_slits(net: Net, meetings: Meetings) -> Bools | None:
    """Return which meetings are the crease, in a line that is marked from border to border together with its slits.

    The crease is the long straight part. Return None unless the line turns off sharply at both ends of that.
    """
    longest, *other_runs = straight_runs(net, meetings, _MAX_RUNS)
    if not other_runs or meetings.lengths[longest].sum() <= _MIN_CREASE_FRACTION * meetings.lengths.sum():
        return None
    start, end = outermost(meetings.ends[longest])
    others = meetings.ends[~longest]
    is_sharp = np.abs(dot(unit(others[:, 1] - others[:, 0]), unit(end - start))) < _MAX_CORNER_COSINE
    # Where the sharp segments lie along the crease, from its middle.
    along = dot(others[is_sharp].mean(axis=1) - (start + end) / 2, end - start)
    if (along < 0).any() and (along > 0).any():
        return longest
    return None
