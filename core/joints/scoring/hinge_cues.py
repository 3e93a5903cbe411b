"""The cues that tell a hinge from the other proposed lines.

Each cue returns one value for each of K lines, mostly from 0 to 1. It judges every line alike, whichever proposer it
came from. A constant factor in a cue only sets the size of its fitted weight. Lengths and areas are in part space,
whose unit is the part's diagonal. A constant that ends in `_SCALE` is the value at which `closeness` gives 0.5.

To add a cue, write a function that is a bonus or a penalty for a line, and run `make fit-joints`.
"""

import numpy as np

from ...arrays import Floats, cross, dot, int_range, norm, serial_matmul, subsample_indices, unit
from ...cues import CueTable, closeness
from ...fit.axis_from_normals import perpendicular_pair
from ...mesh.triangles import bounds
from ...tolerances import TINY
from .hinge_measures import NEAR_SCALE, PARALLEL_SCALE, HingeMeasures

HINGE_CUES = CueTable[HingeMeasures]()

# A round area well below this does not matter.
_SMALL_ROUND_AREA = 1e-3
# The logarithm of a bearing's round area, in units of `_SMALL_ROUND_AREA`. Dividing by it brings that to about 1.
_BEARING_LOG_AREA = 5.0
# If even the largest round area is below this, no line stands out as the roundest.
_MIN_NOTABLE_ROUND_AREA = 2e-3
# From this radius on, a round feature is too wide for a pin.
_WIDE_RADIUS = 0.25
# The distance in the test for touching a line.
_TOUCH_SCALE = 0.02
# From this distance on, something is far from a line.
_FAR_DISTANCE = 0.3
# The sine in the test for faces sliding along each other, as opposed to lifting or pressing.
_SLIDING_SCALE = 0.25
# The share of the part that the samples show as blocked when nothing blocks it.
_BLOCKED_NOISE = 0.01
# If this share of the part is blocked in both directions, it cannot turn at all.
_JAMMED_SHARE = 0.25
# The centres of a panel's neighbours and of its details are clearly off centre at these shares of the way to its edge.
_NEIGHBOUR_OFFSET_SHARE = 0.33
_DETAIL_OFFSET_SHARE = 0.25
# At this share, a handle is at the edge.
_DISTANT_HANDLE_SHARE = 0.9
# The penalty for the edge beside a handle, relative to the bonus for the opposite edge. It mainly orders runners-up.
_BESIDE_HANDLE_FACTOR = 0.27
# From these distances on, a line or a handle is clearly off centre, and so is the centre of a bulky part's details.
_OFF_CENTRE_DISTANCE = 0.2
_DETAIL_OFFSET = 0.04
# The distance in the test for the object's origin lying on a line.
_ON_ORIGIN_SCALE = 0.01
# The distance in the test for the origin being at the part's centre, where it says nothing about a hinge.
_CENTRED_ORIGIN_SCALE = 0.1
# The number of samples, and the size of their largest harmonic, in the test for symmetry around a line.
_SYMMETRY_SAMPLES = 1000
_SYMMETRY_SCALE = 0.15
# The distance in the test for a line passing through the centroid of the part.
_ON_CENTROID_SCALE = 0.001
# The numbers of the part's straight edges, and of its boundary edges, that are compared with each line.
_MAX_STRAIGHT_EDGES = 40
_MAX_BOUNDARY_EDGES = 2000


def _jammed(measures: HingeMeasures) -> Floats:
    """Return from 0 where the part is free to turn in some direction to 1 where it cannot turn at all."""
    return np.minimum(measures.blocked_shares.min(axis=0) / _JAMMED_SHARE, 1)


# Round features near the other side.


@HINGE_CUES.bonus
def neighbour_round_area(measures: HingeMeasures) -> Floats:
    """Favour a line that much of the neighbours is round about."""
    return np.log1p(measures.neighbour_support.area / _SMALL_ROUND_AREA) / _BEARING_LOG_AREA


@HINGE_CUES.bonus
def relative_round_area(measures: HingeMeasures) -> Floats:
    """Favour a line whose round area on both sides is close to the largest that any line has."""
    areas = measures.part_support.area + measures.neighbour_support.area
    return areas / (areas.max() + _MIN_NOTABLE_ROUND_AREA)


@HINGE_CUES.bonus
def round_on_both_sides(measures: HingeMeasures) -> Floats:
    """Favour the roundest line further if the part and its neighbours have equal shares in it, as in a bearing."""
    on_part = measures.part_support.area
    on_neighbours = measures.neighbour_support.area
    return relative_round_area(measures) * 2 * np.sqrt(on_part * on_neighbours) / (on_part + on_neighbours + TINY)


@HINGE_CUES.penalty
def axis_of_large_neighbour(measures: HingeMeasures) -> Floats:
    """Penalise the axis of a wide, round neighbour, such as the bucket under a handle. A pin is thin."""
    support = measures.neighbour_support
    neighbour_share = support.area / (measures.part_support.area + support.area + TINY)
    return relative_round_area(measures) * neighbour_share * np.tanh((support.radius / _WIDE_RADIUS) ** 2)


@HINGE_CUES.bonus
def part_repeats_around_line(measures: HingeMeasures) -> Floats:
    """Favour a line that the part's surface is spread evenly around, as that of a wheel, a gear or a ribbed knob is."""
    points = measures.neighbourhood.part_samples.points[:_SYMMETRY_SAMPLES]
    lines = measures.lines
    # Each sample as a complex number in the plane across each line.
    x, y = (
        serial_matmul(axes, points.T) - dot(axes, lines.point)[:, None] for axes in perpendicular_pair(lines.direction)
    )
    planar = x + 1j * y
    # These angular harmonics vanish if the part repeats five or more times.
    harmonics = [
        np.abs(each.sum(axis=1)) / (np.abs(each).sum(axis=1) + TINY) for each in (planar**k for k in (1, 2, 3, 4))
    ]
    # The samples are too coarse to tell the axis from a line just beside it, but the exact centroid is not.
    through_centroid = 0.8 + 0.2 * closeness(norm(lines.point), _ON_CENTROID_SCALE)
    return closeness(np.max(harmonics, axis=0), _SYMMETRY_SCALE) ** 2 * through_centroid


# Where the two sides meet.


@HINGE_CUES.bonus
def touches_both_sides(measures: HingeMeasures) -> Floats:
    """Favour a line that runs through the gap between the part and its neighbours for much of its length."""
    excess = measures.part_distances + measures.neighbour_distances - measures.neighbourhood.min_gap
    return closeness(np.maximum(excess, 0), _TOUCH_SCALE).mean(axis=1)


@HINGE_CUES.bonus
def through_both_tips(measures: HingeMeasures) -> Floats:
    """Favour a line that joins the two tips of a curved part through the air, as the axis of a bucket's handle does."""
    part_distances = measures.part_distances
    near_both_sides = closeness(part_distances + measures.neighbour_distances, NEAR_SCALE)
    first_third, _, last_third = np.split(near_both_sides, 3, axis=1)
    near_at_both_ends = np.minimum(first_third.max(axis=1), last_third.max(axis=1))
    free_in_middle = 1 - closeness(part_distances[:, part_distances.shape[1] // 2], 2 * NEAR_SCALE)
    spans = near_at_both_ends * free_in_middle * (1 - _jammed(measures))
    # Even when the handle has dropped, none of it lies beyond its axis, as seen from its centre.
    points = measures.lines.point
    reach = (unit(points) @ measures.neighbourhood.part_samples.points.T).max(axis=1)
    overhang = np.maximum(reach - norm(points), 0)
    return 2 * spans * closeness(overhang, 2 * _TOUCH_SCALE) ** 2 * (1 - measures.box.panel_likeness)


@HINGE_CUES.bonus
def contacts_spread_along_line(measures: HingeMeasures) -> Floats:
    """Favour a line that has many contacts near it, and far apart along it."""
    heights = measures.lines.direction @ measures.neighbourhood.contacts.points.T  # (K, contacts)
    weights = measures.near_contact_weights
    total_weights = weights.sum(axis=1)
    deviations = heights - (dot(weights, heights) / total_weights)[:, None]
    return np.sqrt(dot(weights, deviations**2) * total_weights) / _FAR_DISTANCE


@HINGE_CUES.penalty
def far_from_contacts(measures: HingeMeasures) -> Floats:
    """Penalise a line by the logarithm of its mean distance from the contacts."""
    mean_distances = measures.contact_motion.radii @ measures.neighbourhood.contacts.weights
    return np.log(mean_distances + _TOUCH_SCALE) / 2


@HINGE_CUES.penalty
def far_from_part(measures: HingeMeasures) -> Floats:
    """Penalise a line that nowhere comes near the part."""
    return np.minimum(measures.part_distances.min(axis=1) / _FAR_DISTANCE, 1)


@HINGE_CUES.penalty
def far_from_neighbours(measures: HingeMeasures) -> Floats:
    """Penalise a line that nowhere comes near a neighbour."""
    return np.minimum(measures.neighbour_distances.min(axis=1) / _FAR_DISTANCE, 1)


@HINGE_CUES.bonus
def on_part_edge(measures: HingeMeasures) -> Floats:
    """Favour a line by the length of the part's longest straight edge that lies on it."""
    edges = measures.neighbourhood.part_edges.longest_runs(_MAX_STRAIGHT_EDGES)
    lengths = norm(edges[:, 1] - edges[:, 0])
    return (measures.contains(edges) * lengths).max(axis=1, initial=0)


# A trial turn.


@HINGE_CUES.penalty
def blocked_in_both_directions(measures: HingeMeasures) -> Floats:
    """Penalise a line about which the part runs into a neighbour in either direction."""
    return np.sqrt(measures.blocked_shares.min(axis=0) + _BLOCKED_NOISE)


@HINGE_CUES.bonus
def blocked_in_one_direction(measures: HingeMeasures) -> Floats:
    """Favour a line about which the part can open but not close any further, as a shut door can."""
    blocked_forward, blocked_backward = measures.blocked_shares
    return np.abs(blocked_forward - blocked_backward)


@HINGE_CUES.bonus
def contacts_slide(measures: HingeMeasures) -> Floats:
    """Favour a line about which the faces in contact slide along each other, as they do in a bearing."""
    return closeness(measures.contact_motion.lift_sines, _SLIDING_SCALE) @ measures.neighbourhood.contacts.weights


@HINGE_CUES.penalty
def opening_presses_contacts(measures: HingeMeasures) -> Floats:
    """Penalise a line if opening presses the contacts near it together, as the back edge of an inset door would."""
    closing_signs = np.where(measures.opening_bias < 0, 1.0, -1.0)
    pressing = np.maximum(measures.contact_motion.lift_sines * closing_signs[:, None], 0)
    return dot(pressing, measures.near_contact_shares)


@HINGE_CUES.penalty
def partly_round_but_jammed(measures: HingeMeasures) -> Floats:
    """Penalise the axis of a partly round shape that cannot turn about it.

    The domed lid of a chest is round about such a line, and lies on the chest on both sides of it.
    """
    coverage = np.maximum(measures.part_support.coverage, measures.neighbour_support.coverage)
    return relative_round_area(measures) * (1 - coverage) * _jammed(measures)


# The line's direction.


@HINGE_CUES.bonus
def parallel_to_box_axis(measures: HingeMeasures) -> Floats:
    """Favour a line that is parallel to an axis of the part's box."""
    return np.sum([measures.parallel_to(axis) for axis in measures.box.axes], axis=0)


@HINGE_CUES.bonus
def vertical_or_horizontal(measures: HingeMeasures) -> Floats:
    """Favour a line that is vertical or horizontal in the world."""
    up = measures.neighbourhood.up
    # Many more directions are horizontal by chance than vertical, so that test is stricter.
    return measures.parallel_to(up) + closeness(measures.lines.direction @ up, PARALLEL_SCALE / 3)


# Doors and lids.


@HINGE_CUES.penalty
def perpendicular_to_panel(measures: HingeMeasures) -> Floats:
    """Penalise a line straight through a panel, such as the axis of the dial on a safe's door.

    The axis of a disc is exempt. It passes through the centre of a panel that has no corners.
    """
    box = measures.box
    half_width = box.extents[1:].max() / 2
    in_plane = (measures.neighbourhood.part_samples.points - box.centre) @ box.axes[1:].T
    has_no_corners = closeness(np.maximum(norm(in_plane).max() - half_width, 0), NEAR_SCALE)
    through_centre = closeness(norm(measures.panel_offsets), _TOUCH_SCALE)
    return box.panel_likeness * measures.parallel_to(box.axes[0]) * (1 - has_no_corners * through_centre)


@HINGE_CUES.penalty
def spins_panel_with_handle(measures: HingeMeasures) -> Floats:
    """Penalise a line straight through a panel whose handle is off that line, as on a washing machine's round door."""
    box = measures.box
    is_off_line = np.tanh(measures.lines.distances(box.handle_centre) / _OFF_CENTRE_DISTANCE)
    return box.panel_likeness * measures.parallel_to(box.axes[0]) * box.handle_strength * is_off_line


@HINGE_CUES.bonus
def opposite_handle(measures: HingeMeasures) -> Floats:
    """Favour the edge of a panel that is opposite its handle, and more so the farther away the handle is.

    A handle in a corner is opposite two edges, and is meant for the one that gives it more leverage. The edge
    beside the handle gets a negative value, which puts it last among the runners-up.
    """
    box = measures.box
    remoteness = measures.opposite_to(box.handle_centre, _DISTANT_HANDLE_SHARE)
    values = np.maximum(remoteness, 0) ** 2 + _BESIDE_HANDLE_FACTOR * np.minimum(remoteness, 0)
    return measures.at_panel_edge * box.handle_strength * values


@HINGE_CUES.bonus
def opposite_details(measures: HingeMeasures) -> Floats:
    """Favour the edge of a panel that is opposite its details, such as a lock or a recessed grip."""
    return measures.at_panel_edge * measures.opposite_to(measures.box.detail_centre, _DETAIL_OFFSET_SHARE)


@HINGE_CUES.bonus
def opposite_details_of_bulky_part(measures: HingeMeasures) -> Floats:
    """Favour the side of a part other than a panel that is opposite its details, such as the hasp of a domed lid."""
    points = measures.lines.point
    is_off_centre = np.tanh(norm(points) / _OFF_CENTRE_DISTANCE)
    is_opposite = np.tanh(-unit(points) @ measures.box.detail_centre / _DETAIL_OFFSET)
    return (1 - measures.box.panel_likeness) * is_off_centre * is_opposite


@HINGE_CUES.bonus
def opposite_neighbour_centre(measures: HingeMeasures) -> Floats:
    """Favour the edge that is away from most of the furniture. Of two doors side by side, each hangs on the outside."""
    neighbour_centre = measures.neighbourhood.neighbour_centre
    return measures.at_shut_panel_edge * measures.opposite_to(neighbour_centre, _NEIGHBOUR_OFFSET_SHARE)


@HINGE_CUES.penalty
def at_longer_panel_edge(measures: HingeMeasures) -> Floats:
    """Penalise the longer edges of a panel, to balance the cues that grow with an edge's length."""
    lengths = np.abs(measures.lines.direction @ measures.box.axes.T) @ measures.box.extents
    widths = 2 * norm(measures.panel_offsets)
    aspect_ratios = (lengths + _TOUCH_SCALE) / (widths + _TOUCH_SCALE)
    return measures.at_panel_edge * np.tanh(np.log(aspect_ratios))


@HINGE_CUES.bonus
def at_door_side(measures: HingeMeasures) -> Floats:
    """Favour the vertical edges of an upright panel."""
    return measures.at_door_edge * measures.parallel_to(measures.neighbourhood.up)


# Traces of how the model was made.


@HINGE_CUES.bonus
def through_origin(measures: HingeMeasures) -> Floats:
    """Favour a local axis of the part's object, unless its origin is at the part's centre."""
    total = np.zeros(len(measures.lines.point))
    for origin, direction in zip(*measures.neighbourhood.origin_axes, strict=True):
        off_centre = 1 - closeness(norm(origin - measures.box.centre), _CENTRED_ORIGIN_SCALE)
        on_line = closeness(measures.lines.distances(origin), _ON_ORIGIN_SCALE)
        total += measures.parallel_to(direction) * on_line * off_centre
    return total


@HINGE_CUES.bonus
def through_deliberate_origin(measures: HingeMeasures) -> Floats:
    """Favour a local axis of the part's object further if the modeller seems to have placed its origin by hand.

    Many tools put an origin below the centre or at a corner of the bounding box. Anywhere else, it is deliberate.
    """
    neighbourhood = measures.neighbourhood
    box = measures.box
    origins = neighbourhood.origin_axes.point  # three copies of the origin, or none
    horizontal_offset = norm(cross(origins - box.centre, neighbourhood.up)).max(initial=0)
    off_centre = 1 - closeness(horizontal_offset, _CENTRED_ORIGIN_SCALE)
    # Unlike the box, these bounds include the handle.
    full_bounds = bounds(serial_matmul(neighbourhood.part.points, box.axes.T))
    corner_distance = norm(np.abs(origins[:, None] @ box.axes.T - full_bounds).min(axis=1)).min(initial=1)
    off_corner = 1 - closeness(corner_distance, _TOUCH_SCALE)
    return 2 * through_origin(measures) * off_centre * off_corner


@HINGE_CUES.bonus
def on_crease(measures: HingeMeasures) -> Floats:
    """Favour a line on a crease, and more so the fewer creases there are and the better this one ranks among them.

    A shut door may share all four of its edges with the carcass, and then none of them says much.
    """
    neighbourhood = measures.neighbourhood
    ends_world = np.array([(crease.axis.start, crease.axis.end) for crease in neighbourhood.creases_world])
    ends = neighbourhood.to_part_space(ends_world.reshape(-1, 2, 3))
    ranks = int_range(len(ends))
    return (measures.contains(ends) / (len(ends) + ranks)).max(axis=1, initial=0)


@HINGE_CUES.bonus
def on_sheet_crease(measures: HingeMeasures) -> Floats:
    """Favour a crease further if it is a boundary of the part's mesh.

    Two solids may share an edge by chance, but a sheet has been cut from the rest of its mesh there.
    """
    part = measures.neighbourhood.part
    is_boundary = part.opposite == -1
    if not measures.neighbourhood.creases_world or not is_boundary.any():
        return np.zeros(len(measures.lines.point))
    edges = part.edges_of(is_boundary)
    segments = part.points[edges[subsample_indices(len(edges), _MAX_BOUNDARY_EDGES)]]
    return 2 * on_crease(measures) * measures.contains(segments).max(axis=1)
