"""The cues for a slide along each axis of the part's box. Their score is its lead over the best hinge."""

from functools import cached_property

import numpy as np

from ...arrays import Floats, cross, norm, unit
from ..neighbourhood import Neighbourhood
from .measures import PARALLEL, half_at
from .table import CueTable
from .trial_slide import free_ways, probes_of

# A trial slide goes this share of the part's length that way, but at least so far.
_TRIAL_SHARE, _LEAST_TRIAL = 0.6, 0.12
# A neighbour this far beyond the part's box still guides it.
_GUIDING = 0.08
# The share of the probes that rays show as blocked when nothing is in the way.
_STRAY = 0.02
# The spread of the surface along a direction at which the part counts as deep that way.
_DEEP = 0.14
# Against 1 for the share that is blocked: lying away from the bulk, and toward the handle.
_LEAVING, _TOWARD_THE_DETAILS = 1.0, 0.3
# The share by which an outline reaches beyond its inner circle when it is half round.
_OUT_OF_ROUND = 0.2
# The thickness that a sheet is given.
_SHEET = 1e-4
# The cosine within which a way is up, and the share that is blocked when a way is half clear.
_PLUMB, _CLEAR = 0.99, 0.2
# Scores are some tens, and cues about 1.
_SCORE = 5.0
# How far off the middle a drawer's floor draws its surface.
_LOW = 0.03


class SlideMeasures:
    """Each value has a row for each axis of the box."""

    def __init__(self, joint: Neighbourhood, hinge_score: float) -> None:
        self.joint, self.box, self.hinge_score = joint, joint.box, hinge_score
        self.probes, self.free = probes_of(joint), free_ways(joint)

    @cached_property
    def _blocked_each_way(self) -> Floats:
        trial = np.maximum(_TRIAL_SHARE * np.ptp(self.probes, axis=0), _LEAST_TRIAL)
        return (self.free < trial[:, None, None]).mean(axis=2)

    @cached_property
    def leaning(self) -> Floats:
        """Above 0 where the way out is along the axis."""
        forth, back = self._blocked_each_way.T
        return back - forth + self.box.axes @ (_TOWARD_THE_DETAILS * self.box.details - _LEAVING * self.joint.bulk)

    @property
    def ways_out(self) -> Floats:
        return self.box.axes * np.where(self.leaning < 0, -1.0, 1.0)[:, None]

    @property
    def blocked(self) -> Floats:
        """(2, 3): the share of the part that runs into a neighbour on the way out, and on the way in."""
        return np.where(self.leaning < 0, self._blocked_each_way.T[::-1], self._blocked_each_way.T)

    @cached_property
    def walled(self) -> Floats:
        """The share of the part that has a neighbour close by on both sides along the axis."""
        room = np.stack((self.probes.max(axis=0) - self.probes, self.probes - self.probes.min(axis=0)))
        return (self.free < room.transpose(2, 0, 1) + _GUIDING).mean(axis=2).min(axis=1)

    @property
    def walled_across(self) -> Floats:
        """(2, 3): the same for the two other axes."""
        return np.array((np.roll(self.walled, 1), np.roll(self.walled, 2)))

    @property
    def depth(self) -> Floats:
        return np.tanh((self.probes.std(axis=0) / _DEEP) ** 2)

    @cached_property
    def roundness(self) -> Floats:
        """By its outline, since the sides of a coarse cap are too few to count as round."""
        across = np.stack((np.roll(self.probes, 1, axis=1), np.roll(self.probes, 2, axis=1)))
        spans = np.ptp(across, axis=1)
        corner = np.hypot(*(across - (across.max(axis=1) + across.min(axis=1))[:, None] / 2)).max(axis=0)
        return half_at(2 * corner / (spans.min(axis=0) + _SHEET) - 1, _OUT_OF_ROUND) ** 2

    @property
    def level(self) -> Floats:
        return half_at(self.box.axes @ self.joint.up, PARALLEL)


SLIDE_CUES = CueTable[SlideMeasures]()
speaks_for, speaks_against = SLIDE_CUES.speaks_for, SLIDE_CUES.speaks_against


@speaks_against
def a_hinge_is_likely(m: SlideMeasures) -> Floats:
    return np.full(3, m.hinge_score / _SCORE)


@speaks_against
def no_way_out(m: SlideMeasures) -> Floats:
    return 2 * np.sqrt(m.blocked[0] + _STRAY)


@speaks_for
def deep_between_two_walls(m: SlideMeasures) -> Floats:
    return 2 * m.depth * np.sqrt(m.walled_across.max(axis=0))


@speaks_for
def deep_between_four_walls(m: SlideMeasures) -> Floats:
    return 2 * m.depth * np.sqrt(m.walled_across.min(axis=0))


@speaks_for
def level(m: SlideMeasures) -> Floats:
    return 2 * m.level


@speaks_for
def panel_in_a_track(m: SlideMeasures) -> Floats:
    """A sliding door lies behind a lip or another door, and so cannot swing."""
    return 2 * m.box.panel * np.sqrt(m.walled[0]) * np.array((0.0, 1.0, 1.0))


@speaks_for
def tray_with_a_front(m: SlideMeasures) -> Floats:
    low = (m.probes.max(axis=0) + m.probes.min(axis=0)) / 2 @ m.box.axes @ m.joint.up
    return 2 * m.level * m.depth * np.tanh(max(low, 0) / _LOW)


@speaks_for
def cap_lifts_off(m: SlideMeasures) -> Floats:
    """It may unscrew as well, and only a pull can tell which was meant."""
    return 2 * m.roundness * np.maximum(-m.ways_out @ unit(m.joint.bulk), 0)


@speaks_for
def cap_on_top(m: SlideMeasures) -> Floats:
    return cap_lifts_off(m) * (m.ways_out @ m.joint.up > _PLUMB)


@speaks_for
def plumb(m: SlideMeasures) -> Floats:
    return 2 * half_at(norm(cross(m.box.axes, m.joint.up)), PARALLEL)


@speaks_for
def one_way_only(m: SlideMeasures) -> Floats:
    return 4 * (m.blocked[1] - m.blocked[0]) * m.depth


@speaks_against
def across_a_round_part(m: SlideMeasures) -> Floats:
    return 2 * (m.roundness.max() - m.roundness)


@speaks_for
def grip_on_a_wall(m: SlideMeasures) -> Floats:
    """As the lever of a toaster is, which runs up and down it."""
    is_beside = 1 - np.abs(unit(m.joint.bulk) @ m.joint.up)
    return plumb(m) * is_beside * (1 - m.roundness.max()) * (1 - m.walled.max()) * half_at(m.blocked[1], _CLEAR)


@speaks_for
def flat_sided(m: SlideMeasures) -> Floats:
    normals = m.joint.own_samples.normals
    return np.full(3, 2 * half_at(norm(cross(normals[:, None], m.box.axes)).min(axis=1), PARALLEL).mean(), np.float64)
