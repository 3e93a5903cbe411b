"""Computes, once each, the quantities that several hinge cues need about the same K lines.

Most are soft tests: they are 1 where a condition holds exactly and fall smoothly toward 0. A constant that ends in
`_SCALE` is the value at which such a test gives 0.5. Lengths are in part space, whose unit is the part's diagonal and
whose origin is the part's centre (see `neighbourhood.py`).
"""

import math
from functools import cached_property

import numpy as np

from ...arrays import Floats, cross, dot, norm, unit
from ...cues import closeness
from ...fit.axis_from_normals import nearest_to
from ...fit.lines import Line
from ...mesh.samples import SurfaceSamples
from ...tolerances import TINY
from ..neighbourhood import Neighbourhood
from ..round_axes import Support, measure_support
from .trial_turn import ContactMotion, contact_motion, free_angles

# The sine between two directions, of about 2°, in the test for being parallel.
PARALLEL_SCALE = 0.03
# The distance in the test for being near a line.
NEAR_SCALE = 0.06
# The distance in the test for a segment lying on a line. It is small, to tell the two edges of a thin panel apart.
_ON_LINE_SCALE = 0.002
# The distance inside a panel's outline in the test for a line being at its edge.
_PANEL_EDGE_SCALE = 0.05
# The offset of the contacts' centre, as a share of the distance from a panel's centre to its edge, in the test for
# the panel being shut.
_CONTACT_OFFSET_SCALE = 0.7
# The sine of a panel's tilt in the test for being upright.
_UPRIGHT_SCALE = 0.2
# The contacts near a line count half if they have only this share of the weight of all contacts.
_FEW_CONTACTS_SHARE = 0.02
# The angle of the trial turn. It is large enough to meet the carcass, but not the next door.
_TRIAL_ANGLE = math.radians(70)
# The positions along each line at which its distance from the two sides is measured. They span the part.
_PROBE_POSITIONS = np.linspace(-0.5, 0.5, 21)
# A part whose centre is nearer than this to the line spins in place, and its centre hardly moves.
_MIN_SWING_RADIUS = 0.1

# The weights of the hints at which direction opens, relative to 1 for the share of the part that is blocked.
# Opening lifts the part off its contacts.
_LIFT_WEIGHT = 0.15
# Opening moves the part away from its neighbours.
_AWAY_WEIGHT = 1.0
# A door opens toward the side on which its knuckles protrude.
_KNUCKLE_WEIGHT = 0.3
# The next three only break ties. A door opens toward its handle.
_HANDLE_WEIGHT = 0.06
# A cap unscrews anticlockwise, as seen from outside.
_UNSCREW_WEIGHT = 0.05
# A lever is pressed down.
_PRESS_DOWN_WEIGHT = 0.03


def shut_likeness(neighbourhood: Neighbourhood) -> float:
    """Return a soft test for a panel being shut, which means that it has contacts all around."""
    box = neighbourhood.box
    offsets = box.axes[1:] @ (neighbourhood.contacts.centre - box.centre) / (box.extents[1:] / 2 + TINY)
    # The limit keeps the power from overflowing for a box without width.
    offset = min(float(np.abs(offsets).max()), 2)
    return 1 / (1 + (offset / _CONTACT_OFFSET_SCALE) ** 6)


class HingeMeasures:
    """The measures of K lines as hinges of one part. Unless it says otherwise, each has shape (K,)."""

    def __init__(self, neighbourhood: Neighbourhood, lines: Line) -> None:
        self.neighbourhood = neighbourhood
        self.box = neighbourhood.box
        # Each line's point is the one nearest to the part's centre.
        self.lines = nearest_to(lines, np.zeros(3))

    def parallel_to(self, direction: Floats) -> Floats:
        """Return a soft test for each line being parallel to a unit direction."""
        return closeness(norm(cross(self.lines.direction, direction)), PARALLEL_SCALE)

    def contains(self, segments: Floats) -> Floats:
        """Return a (K, N) soft test for each line containing each of (N, 2, 3) segments."""
        lines = Line(self.lines.point[:, None, None], self.lines.direction[:, None, None])
        return closeness(lines.distances(segments).max(axis=2), _ON_LINE_SCALE)

    # Round features.

    @cached_property
    def part_support(self) -> Support:
        """The part's round features about each line."""
        evidence, _ = self.neighbourhood.round_evidence
        return measure_support(evidence, self.lines, step=2)

    @cached_property
    def neighbour_support(self) -> Support:
        """The neighbours' round features about each line."""
        _, evidence = self.neighbourhood.round_evidence
        return measure_support(evidence, self.lines, step=2)

    # Distances from the two sides.

    @cached_property
    def part_distances(self) -> Floats:
        """The (K, positions) distances from points along each line to the part."""
        return self._distances_to(self.neighbourhood.focused_part_samples)

    @cached_property
    def neighbour_distances(self) -> Floats:
        """The (K, positions) distances from points along each line to the neighbours."""
        return self._distances_to(self.neighbourhood.focused_neighbour_samples)

    def _distances_to(self, side: SurfaceSamples) -> Floats:
        """Return the distances from points along each line to one side. Without neighbours, all are 1."""
        probes = self.lines.point[:, None] + _PROBE_POSITIONS[:, None] * self.lines.direction[:, None]
        if not self.neighbourhood.has_neighbours:
            return np.ones(probes.shape[:2])
        gaps, _ = side.gaps(probes.reshape(-1, 3), 2)
        return np.abs(gaps).reshape(probes.shape[:2])

    # A trial turn.

    @cached_property
    def blocked_shares(self) -> Floats:
        """The (2, K) shares of the part that run into a neighbour, in a positive turn and in a negative one."""
        return (free_angles(self.neighbourhood, self.lines) < _TRIAL_ANGLE).mean(axis=2)

    @cached_property
    def contact_motion(self) -> ContactMotion:
        """How each contact starts to move in a positive turn about each line."""
        return contact_motion(self.neighbourhood, self.lines)

    @cached_property
    def near_contact_weights(self) -> Floats:
        """The (K, contacts) weights of the contacts, reduced with their distance from each line."""
        return self.neighbourhood.contacts.weights * closeness(self.contact_motion.radii, NEAR_SCALE)

    @cached_property
    def near_contact_shares(self) -> Floats:
        """`near_contact_weights`, scaled to a sum of about 1 for each line unless hardly any contact is near it."""
        weights = self.near_contact_weights
        return weights / (weights.sum(axis=1, keepdims=True) + _FEW_CONTACTS_SHARE)

    @cached_property
    def opening_bias(self) -> Floats:
        """The sum of all hints at which direction opens the part. It is above 0 where a positive turn does."""
        neighbourhood = self.neighbourhood
        box = self.box
        points, directions = self.lines
        # (K, 3): the direction in which the part's centre starts to move. It is shorter where the part only spins.
        motion = cross(points, directions) / np.maximum(norm(points), _MIN_SWING_RADIUS)[:, None]

        blocked_forward, blocked_backward = self.blocked_shares
        bias = blocked_backward - blocked_forward
        # The contacts near the line count a second time.
        lift_sines = self.contact_motion.lift_sines
        bias += _LIFT_WEIGHT * lift_sines @ neighbourhood.contacts.weights
        bias += _LIFT_WEIGHT * dot(lift_sines, self.near_contact_shares)

        toward_neighbours = _AWAY_WEIGHT * motion @ neighbourhood.neighbour_centre
        upward = _PRESS_DOWN_WEIGHT * (1 - box.panel_likeness) * motion @ neighbourhood.up
        bias -= toward_neighbours + upward

        # `protrusion` goes from −1 for a line behind the panel to 1 for a line in front of it.
        front = box.axes[0]
        depth_spread = math.sqrt(abs(front @ neighbourhood.moments @ front))
        protrusion = np.tanh(points @ front / (depth_spread + _ON_LINE_SCALE))
        round_on_both_sides = np.minimum(self.part_support.coverage, self.neighbour_support.coverage)
        knuckles = self.at_panel_edge * round_on_both_sides * protrusion
        bias += _KNUCKLE_WEIGHT * knuckles * (motion @ front)
        bias += _HANDLE_WEIGHT * box.panel_likeness * box.handle_strength * motion @ front

        points_at_neighbours = directions @ unit(neighbourhood.neighbour_centre)
        bias -= _UNSCREW_WEIGHT * (1 - self.at_panel_edge) * points_at_neighbours
        return bias

    # Panels.

    @cached_property
    def panel_offsets(self) -> Floats:
        """The (K, 3) vectors from the centre of the box to each line, projected into the panel's plane."""
        offsets = nearest_to(self.lines, self.box.centre).point - self.box.centre
        front = self.box.axes[0]
        return offsets - np.outer(offsets @ front, front)

    @cached_property
    def at_panel_edge(self) -> Floats:
        """A soft test for the part being a panel, and the line running along its outline."""
        box = self.box
        insets = (box.extents[1:] / 2 - np.abs(self.panel_offsets @ box.axes[1:].T)).min(axis=1)
        parallel_to_an_edge = self.parallel_to(box.axes[1]) + self.parallel_to(box.axes[2])
        return box.panel_likeness * parallel_to_an_edge * closeness(insets, _PANEL_EDGE_SCALE)

    @cached_property
    def at_shut_panel_edge(self) -> Floats:
        """`at_panel_edge`, but only for a panel that is shut.

        A panel that touches along only one edge needs no such help, since its contacts show the hinge.
        """
        return self.at_panel_edge * shut_likeness(self.neighbourhood)

    @cached_property
    def at_door_edge(self) -> Floats:
        """`at_shut_panel_edge`, but only for a panel that stands upright."""
        return self.at_shut_panel_edge * closeness(self.box.axes[0] @ self.neighbourhood.up, _UPRIGHT_SCALE)

    def opposite_to(self, point: Floats, clear_share: float) -> Floats:
        """Return from −1 for a point on the line's side of the panel to 1 for a point on the opposite side.

        The result nears ±1 once the point is off centre by `clear_share` of the line's distance from the centre.
        """
        offsets = self.panel_offsets
        shares = -dot(offsets, point - self.box.centre) / (dot(offsets, offsets) + _ON_LINE_SCALE**2)
        return np.tanh(shares / clear_share)
