"""What several cues need to know about the same K lines, each worked out once."""

import math
from functools import cached_property

import numpy as np

from ...arrays import Floats, cross, dot, norm, unit
from ...fit.axis_from_normals import nearest_to
from ...fit.lines import Line
from ...tolerances import TINY
from ..neighbourhood import Neighbourhood
from ..pivots import Support, support_of
from .trial_turn import free_angles, lifts

# The sine, of about 2°, at which a direction is half met.
PARALLEL = 0.03
# The distance at which a contact is half near a line, and a few of them against 1 for all.
NEAR, _FEW_CONTACTS = 0.06, 0.02
# The distance at which a segment is half on a line. It is small, to tell one edge of a thin panel from the next.
_ON_LINE = 0.002
# How far inside its outline a line is half at a panel's edge.
_AT_EDGE = 0.05
# A panel is half shut when its contacts lie, on average, this share of the way from its middle to an edge.
_ONE_SIDED = 0.7
# The sine of the lean at which a panel is half upright.
_UPRIGHT = 0.2
# Far enough to meet the carcass, and not so far as to meet the next door.
_TRIAL_ANGLE = math.radians(70)
# Places along each line, which span the part.
_STATIONS = np.linspace(-0.5, 0.5, 21)
# A part whose middle is nearer than this to the line spins, and hardly travels.
_SPINS_WITHIN = 0.1
# What tells which way opens, against 1 for the share of the part that is blocked. The second row only breaks ties.
_LIFTING, _LEAVING, _TOWARD_THE_KNUCKLES = 0.15, 1.0, 0.3
_TOWARD_THE_HANDLE, _UNSCREWING, _PRESSED_DOWN = 0.06, 0.05, 0.03


def half_at(values: Floats, half: float) -> Floats:
    """1 at 0, and falling away."""
    return 1 / (1 + (values / half) ** 2)


class Measures:
    def __init__(self, joint: Neighbourhood, lines: Line) -> None:
        self.joint, self.box, self.lines = joint, joint.box, nearest_to(lines, np.zeros(3))

    def along(self, direction: Floats) -> Floats:
        return half_at(norm(cross(self.lines.direction, direction)), PARALLEL)

    def on(self, segments: Floats) -> Floats:
        """(K, N): how nearly each of (N, 2, 3) segments lies on each line."""
        lines = Line(self.lines.point[:, None, None], self.lines.direction[:, None, None])
        return half_at(lines.distances(segments).max(axis=2), _ON_LINE)

    @cached_property
    def supports(self) -> tuple[Support, Support]:
        """Of the part, and of the neighbours."""
        own, other = (support_of(side, self.lines, 2) for side in self.joint.round_evidence)
        return own, other

    @cached_property
    def gaps(self) -> tuple[Floats, Floats]:
        """From places along each line to the part, and to the neighbours."""
        joint, places = self.joint, self.lines.point[:, None] + _STATIONS[:, None] * self.lines.direction[:, None]
        if not joint.has_neighbours:
            return np.ones(places.shape[:2]), np.ones(places.shape[:2])
        own, other = (side.gaps(places.reshape(-1, 3), 2)[0] for side in (joint.own_samples, joint.other_samples))
        return np.abs(own).reshape(places.shape[:2]), np.abs(other).reshape(places.shape[:2])

    @cached_property
    def blocked(self) -> Floats:
        """(2, K): the share of the part that runs into a neighbour, in a positive turn and in a negative one."""
        return (free_angles(self.joint, self.lines) < _TRIAL_ANGLE).mean(axis=2)

    @cached_property
    def lifts(self) -> tuple[Floats, Floats]:
        return lifts(self.joint, self.lines)

    @cached_property
    def nearby(self) -> Floats:
        """Weights for the contacts near each line, which sum to about 1 unless there are hardly any."""
        weights = self.joint.contacts.weights * half_at(self.lifts[1], NEAR)
        return weights / (weights.sum(axis=1, keepdims=True) + _FEW_CONTACTS)

    @cached_property
    def leaning(self) -> Floats:
        """Above 0 where a positive turn opens the part."""
        joint, (points, directions) = self.joint, self.lines
        travel = cross(points, directions) / np.maximum(norm(points), _SPINS_WITHIN)[:, None]
        leaning = self.blocked[1] - self.blocked[0] + _LIFTING * self.lifts[0] @ joint.contacts.weights
        leaning += _LIFTING * dot(self.lifts[0], self.nearby)
        leaning -= _LEAVING * travel @ joint.bulk + _PRESSED_DOWN * (1 - self.box.panel) * travel @ joint.up
        # Knuckles stand proud of the side that a door opens to.
        front = self.box.axes[0]
        proud = np.tanh(points @ front / (math.sqrt(abs(front @ joint.moments @ front)) + _ON_LINE))
        knuckles = self.at_an_edge * np.minimum(self.supports[0].spread, self.supports[1].spread) * proud
        leaning += _TOWARD_THE_KNUCKLES * knuckles * (travel @ front)
        leaning += _TOWARD_THE_HANDLE * self.box.panel * self.box.handle_strength * travel @ front
        return leaning - _UNSCREWING * (1 - self.at_an_edge) * (directions @ unit(joint.bulk))

    @cached_property
    def outward(self) -> Floats:
        """From the box's middle to each line, in the panel's plane."""
        offsets = nearest_to(self.lines, self.box.middle).point - self.box.middle
        return offsets - np.outer(offsets @ self.box.axes[0], self.box.axes[0])

    @cached_property
    def at_an_edge(self) -> Floats:
        """1 if the part is a panel, and the line runs along its outline."""
        box = self.box
        inside = ((box.high - box.low)[1:] / 2 - np.abs(self.outward @ box.axes[1:].T)).min(axis=1)
        return box.panel * (self.along(box.axes[1]) + self.along(box.axes[2])) * half_at(inside, _AT_EDGE)

    @cached_property
    def at_a_shut_edge(self) -> Floats:
        """The same, if the panel touches all round. Where it touches along one edge only, that says enough."""
        box = self.box
        shares = box.axes[1:] @ (self.joint.contacts.middle - box.middle) / ((box.high - box.low)[1:] / 2 + TINY)
        return self.at_an_edge / (1 + (min(float(np.abs(shares).max()), 2) / _ONE_SIDED) ** 6)

    @cached_property
    def at_a_doors_edge(self) -> Floats:
        """The same, if the panel stands upright."""
        return self.at_a_shut_edge * half_at(self.box.axes[0] @ self.joint.up, _UPRIGHT)

    def opposite(self, point: Floats, clearly: float) -> Floats:
        """From −1 on a line's side of the panel to 1 on the other, mostly so `clearly` this share of the way out."""
        shares = -dot(self.outward, point - self.box.middle) / (dot(self.outward, self.outward) + _ON_LINE**2)
        return np.tanh(shares / clearly)
