"""The cues for a hinge, which measure every line alike, mostly from 0 to 1.

To add one, write a function that speaks for or against a line, and run `make fit-joints`.
"""

import numpy as np

from ...arrays import Floats, cross, dot, int_range, norm, serial_matmul, subsample_indices, unit
from ...mesh.triangles import bounds
from .measures import NEAR, PARALLEL, Measures, half_at
from .table import CueTable

CUES = CueTable[Measures]()
speaks_for, speaks_against = CUES.speaks_for, CUES.speaks_against

# The least area that matters: of round faces, and of the largest such area, below which none stands out.
_LITTLE_ROUND, _NOTHING_ROUND = 1e-3, 2e-3
# The logarithm that the area of a bearing reaches.
_MUCH_ROUND = 5.0
# Distances from a line: touching it, and well clear of it.
_TOUCHING, _CLEAR = 0.02, 0.3
# The sine at which faces half slide along each other, and half lift or press.
_SLIDING = 0.25
# The share of the part that samples show as blocked when nothing is in its way.
_STRAY_SAMPLES = 0.01
# The share that is blocked when a part cannot turn at all.
_JAMMED = 0.25
# How far from a panel's middle toward its edge a handle, and the mean of its details, are clearly to one side.
_HANDLE_ASIDE, _DETAILS_ASIDE = 0.33, 0.25
# The second moment of a knob, which has no length to speak of.
_KNOB = 1e-3
# How near to a line an origin is half on it, and how near to the part's middle it is half meaningless.
_ON_ORIGIN, _CENTRED = 0.01, 0.1
_EDGES, _OPEN_EDGES = 40, 2000


def _jammed(m: Measures) -> Floats:
    return np.minimum(m.blocked.min(axis=0) / _JAMMED, 1)


# Round features near the joint.


@speaks_for
def round_on_the_part(m: Measures) -> Floats:
    return np.log1p(m.supports[0].round / _LITTLE_ROUND) / _MUCH_ROUND


@speaks_for
def round_on_the_neighbour(m: Measures) -> Floats:
    return np.log1p(m.supports[1].round / _LITTLE_ROUND) / _MUCH_ROUND


@speaks_for
def roundest_of_all(m: Measures) -> Floats:
    both = m.supports[0].round + m.supports[1].round
    return both / (both.max() + _NOTHING_ROUND)


# Where the two sides meet.


@speaks_for
def runs_between_both_sides(m: Measures) -> Floats:
    return half_at(np.maximum(m.gaps[0] + m.gaps[1] - m.joint.gap, 0), _TOUCHING).mean(axis=1)


@speaks_for
def spans_from_tip_to_tip(m: Measures) -> Floats:
    """As the axis of a bucket's handle does, through the air. Also when it has dropped, no tip lies beyond that."""
    (first, _, last), own = np.split(half_at(m.gaps[0] + m.gaps[1], NEAR), 3, axis=1), m.gaps[0]
    is_hollow = 1 - half_at(own[:, own.shape[1] // 2], 2 * NEAR)
    spans = np.minimum(first.max(axis=1), last.max(axis=1)) * is_hollow * (1 - _jammed(m))
    overhang = np.maximum((unit(m.lines.point) @ m.joint.own_strewn.points.T).max(axis=1) - norm(m.lines.point), 0)
    return 2 * spans * half_at(overhang, 2 * _TOUCHING) ** 2 * (1 - m.box.panel)


@speaks_for
def contacts_lie_along_it(m: Measures) -> Floats:
    """Those near the line, by how far apart they are."""
    contacts = m.joint.contacts
    heights, weights = m.lines.direction @ contacts.points.T, contacts.weights * half_at(m.lifts[1], NEAR)
    share = weights.sum(axis=1)
    offsets = heights - (dot(weights, heights) / share)[:, None]
    return np.sqrt(dot(weights, offsets**2) * share) / _CLEAR


@speaks_against
def far_from_the_contacts(m: Measures) -> Floats:
    return np.log(m.lifts[1] @ m.joint.contacts.weights + _TOUCHING) / 2


@speaks_against
def clear_of_the_part(m: Measures) -> Floats:
    return np.minimum(m.gaps[0].min(axis=1) / _CLEAR, 1)


@speaks_against
def clear_of_the_neighbours(m: Measures) -> Floats:
    return np.minimum(m.gaps[1].min(axis=1) / _CLEAR, 1)


@speaks_for
def on_an_edge_of_the_part(m: Measures) -> Floats:
    runs = m.joint.own_rims.longest_runs(_EDGES)
    return (m.on(runs) * norm(runs[:, 1] - runs[:, 0])).max(axis=1, initial=0)


# A trial turn.


@speaks_against
def runs_into_a_neighbour(m: Measures) -> Floats:
    return np.sqrt(m.blocked.min(axis=0) + _STRAY_SAMPLES)


@speaks_for
def opens_one_way_only(m: Measures) -> Floats:
    return np.abs(m.blocked[0] - m.blocked[1])


@speaks_for
def contacts_slide(m: Measures) -> Floats:
    return half_at(m.lifts[0], _SLIDING) @ m.joint.contacts.weights


@speaks_against
def pinches(m: Measures) -> Floats:
    """Opening presses the contacts near the line together, as it does an inset door's that turns about a back edge."""
    return dot(np.maximum(m.lifts[0] * np.where(m.leaning < 0, 1.0, -1.0)[:, None], 0), m.nearby)


@speaks_against
def round_but_jammed(m: Measures) -> Floats:
    """The domed lid of a chest is round about a line that it cannot turn about, since it rests on both sides of it."""
    partly_round = roundest_of_all(m) * (1 - np.maximum(m.supports[0].spread, m.supports[1].spread))
    return partly_round * _jammed(m)


# Its direction.


@speaks_for
def square_to_the_part(m: Measures) -> Floats:
    return np.sum([m.along(axis) for axis in m.box.axes], axis=0)


@speaks_for
def level_or_plumb(m: Measures) -> Floats:
    return m.along(m.joint.up) + half_at(m.lines.direction @ m.joint.up, PARALLEL / 3)


# Doors and lids.


@speaks_for
def edge_of_a_shut_panel(m: Measures) -> Floats:
    return m.at_a_shut_edge


@speaks_against
def square_through_a_panel(m: Measures) -> Floats:
    """As the axis of a safe's dial is. That of a disc passes through its middle, and the disc has no corners."""
    across = (m.box.high - m.box.low)[1:].max() / 2
    offsets = (m.joint.own_strewn.points - m.box.middle) @ m.box.axes[1:].T
    is_disc = half_at(np.maximum(norm(offsets).max() - across, 0), NEAR) * half_at(norm(m.outward), _TOUCHING)
    return m.box.panel * m.along(m.box.axes[0]) * (1 - is_disc)


@speaks_for
def opposite_the_handle(m: Measures) -> Floats:
    return m.at_an_edge * m.box.handle_strength * m.opposite(m.box.handle, _HANDLE_ASIDE)


@speaks_for
def opposite_and_along_a_bar(m: Measures) -> Floats:
    along, across = (dot(way @ m.box.handle_moments, way) for way in (m.lines.direction, unit(m.outward)))
    return np.maximum(opposite_the_handle(m), 0) * np.maximum(along - across, 0) / (along + across + _KNOB)


@speaks_for
def opposite_the_details(m: Measures) -> Floats:
    return m.at_an_edge * m.opposite(m.box.details, _DETAILS_ASIDE)


@speaks_for
def opposite_the_rest_of_the_front(m: Measures) -> Floats:
    """Of two doors side by side, each hangs on its outer edge."""
    return m.at_a_shut_edge * m.opposite(m.joint.bulk, _HANDLE_ASIDE)


@speaks_against
def longer_edge(m: Measures) -> Floats:
    """It evens out the cues that grow with an edge's length."""
    length = np.abs(m.lines.direction @ m.box.axes.T) @ (m.box.high - m.box.low)
    return m.at_an_edge * np.tanh(np.log((length + _TOUCHING) / (2 * norm(m.outward) + _TOUCHING)))


@speaks_for
def side_of_a_door(m: Measures) -> Floats:
    return m.at_a_doors_edge * m.along(m.joint.up)


@speaks_against
def top_of_a_door(m: Measures) -> Floats:
    return m.at_a_doors_edge * np.maximum(unit(m.outward) @ m.joint.up, 0)


# What the maker left behind.


@speaks_for
def through_the_origin(m: Measures) -> Floats:
    found = np.zeros(len(m.lines.point))
    for point, direction in zip(*m.joint.origin_axes, strict=True):
        is_aside = 1 - half_at(norm(point - m.box.middle), _CENTRED)
        found += m.along(direction) * half_at(m.lines.distances(point), _ON_ORIGIN) * is_aside
    return found


@speaks_for
def through_an_origin_to_one_side(m: Measures) -> Floats:
    """Many tools put an origin under the middle or at a corner. One that is elsewhere was put there."""
    points = m.joint.origin_axes.point
    aside = norm(cross(points - m.box.middle, m.joint.up)).max(initial=0)
    extremes = bounds(serial_matmul(m.joint.part.points, m.box.axes.T))
    from_corners = norm(np.abs(points[:, None] @ m.box.axes.T - extremes).min(axis=1)).min(initial=1)
    return 2 * through_the_origin(m) * (1 - half_at(aside, _CENTRED)) * (1 - half_at(from_corners, _TOUCHING))


@speaks_for
def on_a_crease(m: Measures) -> Floats:
    """A shut door may share all four of its edges with the carcass, and then none says much."""
    ends = m.joint.inward(np.array([(one.axis.start, one.axis.end) for one in m.joint.creases]).reshape(-1, 2, 3))
    return (m.on(ends) / (len(ends) + int_range(len(ends)))).max(axis=1, initial=0)


@speaks_for
def on_the_crease_of_a_sheet(m: Measures) -> Floats:
    """Solids share an edge by chance, but a sheet has been cut from the rest there."""
    part = m.joint.part
    if not m.joint.creases or not (part.opposite == -1).any():
        return np.zeros(len(m.lines.point))
    edges = part.edges_of(part.opposite == -1)
    return 2 * on_a_crease(m) * m.on(part.points[edges[subsample_indices(len(edges), _OPEN_EDGES)]]).max(axis=1)
