"""Cuts of no width. Filling a dieline closes them, so that they look like any edge between two faces."""

import numpy as np

from ..arrays import Bools, Ints, dot, unit
from .net import Meetings, Net, outermost, straight_runs

# The cosine within which a crease goes straight on through a vertex, and that beyond which a slit has a corner.
_STRAIGHT_ON, _CORNER = 0.9999, 0.87
# The share of the line between two panels that its straight part must have, to be a crease between two slits.
_MOST_OF_IT = 0.5
_MOST_RUNS = 12


def unmarked_slits(net: Net, marked: Bools) -> Bools:
    """The edges that must be cuts: where creases end within the sheet, the only way on that reaches a border."""
    is_inner, count = net.uses == 2, len(net.points)
    on_border = np.bincount(net.edges[net.uses == 1].ravel(), minlength=count) > 0
    creases, others = net.edges[is_inner & marked], np.flatnonzero(is_inner & ~marked)
    crease_count, other_count = (np.bincount(ends.ravel(), minlength=count) for ends in (creases, net.edges[others]))
    ways, pull = unit(net.points[creases[:, 1]] - net.points[creases[:, 0]]), np.zeros((count, 3))
    np.add.at(pull, creases, np.stack((ways, -ways), axis=1))
    goes_on = (crease_count == 2) & (dot(pull, pull) < 2 - 2 * _STRAIGHT_ON)
    is_start = ~on_border & (crease_count > 0) & ~goes_on & (other_count == 1)
    # Where a vertex has two such edges, their sum less the one that led there is the other.
    sums = np.zeros(count, np.intp)
    np.add.at(sums, net.edges[others], others[:, None])
    slits = np.zeros(len(net.edges), bool)
    for point in np.flatnonzero(is_start).tolist():
        path = [int(sums[point])]
        while True:
            point = int(net.edges[path[-1]].sum()) - point
            if on_border[point] or crease_count[point] or other_count[point] != 2:
                break
            path.append(int(sums[point]) - path[-1])
        slits[path] = slits[path] | on_border[point] | is_start[point]
    return slits


def crease_between_slits(net: Net, meetings: Meetings) -> Bools | None:
    """Of a line that is marked from border to border: its long straight part, if it turns off sharply at both ends."""
    run, *rest = straight_runs(net, meetings, _MOST_RUNS)
    if not rest or meetings.lengths[run].sum() <= _MOST_OF_IT * meetings.lengths.sum():
        return None
    start, end = outermost(meetings.ends[run])
    others = meetings.ends[~run]
    is_sharp = np.abs(dot(unit(others[:, 1] - others[:, 0]), unit(end - start))) < _CORNER
    halves: Ints = np.sign(dot(others[is_sharp].mean(axis=1) - (start + end) / 2, end - start)).astype(np.intp)
    return run if {-1, 1} <= set(halves.tolist()) else None
