"""The cues for a slider along each of the three axes of the part's box.

Their weighted sum is the slider's lead over the best hinge. A constant factor in a cue only sets the size of its fitted
weight. Lengths are in part space, whose unit is the part's diagonal. A constant that ends in `_SCALE` is the value at
which `closeness` gives 0.5.
"""

from functools import cached_property

import numpy as np

from ...arrays import Floats, cross, norm, unit
from ...cues import CueTable, closeness
from ..neighbourhood import Neighbourhood
from .hinge_measures import PARALLEL_SCALE
from .trial_slide import free_distances, slide_probes

# A trial slide goes this share of the part's length in its direction.
_TRIAL_SHARE = 0.6
# The shortest trial slide, which matters for the thin direction of a panel.
_MIN_TRIAL_DISTANCE = 0.12
# A neighbour up to this far beyond the part's box still guides it.
_MAX_GUIDE_DISTANCE = 0.08
# The share of the probes that the rays show as blocked when nothing blocks the part.
_BLOCKED_NOISE = 0.02
# The standard deviation of the surface along a direction from which the part counts as deep in that direction.
_DEEP_DEVIATION = 0.14
# The weights of two hints at which direction opens, relative to 1 for the share of the part that is blocked.
# Opening moves the part away from its neighbours.
_AWAY_WEIGHT = 1.0
# Opening moves the part toward its details, such as its handle.
_DETAIL_WEIGHT = 0.3
# The share by which an outline reaches beyond its inscribed circle, in the test for being round.
_ROUNDNESS_SCALE = 0.2
# The thickness that is added to the part, so that a sheet causes no division by 0.
_SHEET_THICKNESS = 1e-4
# Above this cosine to the world's Z axis, a direction points up.
_MIN_UPWARD_COSINE = 0.99
# The blocked share in the test for a direction being free.
_FREE_SCALE = 0.2
# Scores reach some tens. Dividing by this brings them closer to the other cues, which are about 1.
_SCORE_UNIT = 5.0
# How far a drawer's floor puts the centroid of its surface below the centre of its box.
_TRAY_CENTROID_DROP = 0.03


class SlideMeasures:
    """The measures of a slide along each axis of the part's box. Unless it says otherwise, each has shape (3,)."""

    def __init__(self, neighbourhood: Neighbourhood, hinge_score: float) -> None:
        self.neighbourhood = neighbourhood
        self.box = neighbourhood.box
        self.hinge_score = hinge_score  # of the best hinge
        self.probes = slide_probes(neighbourhood)  # (N, 3), along the axes of the box
        self._free_distances = free_distances(neighbourhood)  # (3, 2, N)

    @cached_property
    def _blocked_along_axes(self) -> Floats:
        """The (2, 3) shares of the part that run into a neighbour in a trial slide along each axis, and against it."""
        trial_distances = np.maximum(_TRIAL_SHARE * np.ptp(self.probes, axis=0), _MIN_TRIAL_DISTANCE)
        return (self._free_distances < trial_distances[:, None, None]).mean(axis=2).T

    @cached_property
    def opening_bias(self) -> Floats:
        """The sum of all hints at which direction opens the part. It is above 0 where the axis's own direction does."""
        blocked_forward, blocked_backward = self._blocked_along_axes
        hint = _DETAIL_WEIGHT * self.box.detail_centre - _AWAY_WEIGHT * self.neighbourhood.neighbour_centre
        return blocked_backward - blocked_forward + self.box.axes @ hint

    @property
    def opening_directions(self) -> Floats:
        """The (3, 3) axes of the box, each flipped to the direction that opens the part."""
        return self.box.axes * np.where(self.opening_bias < 0, -1.0, 1.0)[:, None]

    @property
    def blocked_shares(self) -> Floats:
        """The (2, 3) shares of the part that run into a neighbour when it opens, and when it closes."""
        return np.where(self.opening_bias < 0, self._blocked_along_axes[::-1], self._blocked_along_axes)

    @cached_property
    def enclosed_shares(self) -> Floats:
        """The share of the part that has a neighbour close by in both directions along each axis."""
        # (3, 2, N): the distance from each probe to the two ends of the part.
        to_ends = np.stack((self.probes.max(axis=0) - self.probes, self.probes - self.probes.min(axis=0)))
        to_ends = to_ends.transpose(2, 0, 1)
        return (self._free_distances < to_ends + _MAX_GUIDE_DISTANCE).mean(axis=2).min(axis=1)

    @property
    def enclosed_shares_across(self) -> Floats:
        """For each axis, the `enclosed_shares` of the other two, with shape (2, 3)."""
        return np.array((np.roll(self.enclosed_shares, 1), np.roll(self.enclosed_shares, 2)))

    @property
    def depth(self) -> Floats:
        """A soft test for the part being long along each axis."""
        return np.tanh((self.probes.std(axis=0) / _DEEP_DEVIATION) ** 2)

    @cached_property
    def roundness(self) -> Floats:
        """A soft test for the part's outline being a circle, as seen along each axis.

        It uses the outline because a coarse cap has too few sides for its normals to count as round.
        """
        # (2, N, 3): for each axis, the two coordinates of each probe across that axis.
        across = np.stack((np.roll(self.probes, 1, axis=1), np.roll(self.probes, 2, axis=1)))
        centred = across - (across.max(axis=1) + across.min(axis=1))[:, None] / 2
        outer_radii = np.hypot(*centred).max(axis=0)
        inner_diameters = np.ptp(across, axis=1).min(axis=0) + _SHEET_THICKNESS
        return closeness(2 * outer_radii / inner_diameters - 1, _ROUNDNESS_SCALE) ** 2

    @property
    def horizontal(self) -> Floats:
        """A soft test for each axis being horizontal in the world."""
        return closeness(self.box.axes @ self.neighbourhood.up, PARALLEL_SCALE)


SLIDE_CUES = CueTable[SlideMeasures]()


@SLIDE_CUES.penalty
def best_hinge_score(measures: SlideMeasures) -> Floats:
    """Penalise every slider by how convincing the best hinge is."""
    return np.full(3, measures.hinge_score / _SCORE_UNIT)


@SLIDE_CUES.penalty
def blocked_when_opening(measures: SlideMeasures) -> Floats:
    """Penalise a slider that runs into a neighbour even in the direction that should open it."""
    blocked_opening, _ = measures.blocked_shares
    return 2 * np.sqrt(blocked_opening + _BLOCKED_NOISE)


@SLIDE_CUES.bonus
def deep_between_two_walls(measures: SlideMeasures) -> Floats:
    """Favour a direction in which the part is long, and guided on at least one pair of opposite sides."""
    return 2 * measures.depth * np.sqrt(measures.enclosed_shares_across.max(axis=0))


@SLIDE_CUES.bonus
def deep_between_four_walls(measures: SlideMeasures) -> Floats:
    """Favour a direction in which the part is long, and guided on all four sides."""
    return 2 * measures.depth * np.sqrt(measures.enclosed_shares_across.min(axis=0))


@SLIDE_CUES.bonus
def horizontal(measures: SlideMeasures) -> Floats:
    """Favour a horizontal slider."""
    return 2 * measures.horizontal


@SLIDE_CUES.bonus
def panel_in_track(measures: SlideMeasures) -> Floats:
    """Favour the directions in the plane of a panel that has neighbours both in front and behind.

    A sliding door lies behind a lip or another door, and so cannot swing.
    """
    in_plane = np.array((0.0, 1.0, 1.0))
    return 2 * measures.box.panel_likeness * np.sqrt(measures.enclosed_shares[0]) * in_plane


@SLIDE_CUES.bonus
def open_topped_tray(measures: SlideMeasures) -> Floats:
    """Favour the long horizontal directions of a part whose surface lies mostly low, as that of a drawer does."""
    # The centroid of the surface is the origin, so this is how far it lies below the centre of the bounds.
    bounds_centre = (measures.probes.max(axis=0) + measures.probes.min(axis=0)) / 2
    centroid_drop = bounds_centre @ measures.box.axes @ measures.neighbourhood.up
    return 2 * measures.horizontal * measures.depth * np.tanh(max(centroid_drop, 0) / _TRAY_CENTROID_DROP)


@SLIDE_CUES.bonus
def cap_lifts_off(measures: SlideMeasures) -> Floats:
    """Favour moving a round part along its axis, away from its neighbours.

    Such a cap may unscrew as well, and only a stroke can tell which was meant.
    """
    away_cosines = -measures.opening_directions @ unit(measures.neighbourhood.neighbour_centre)
    return 2 * measures.roundness * np.maximum(away_cosines, 0)


@SLIDE_CUES.bonus
def cap_on_top(measures: SlideMeasures) -> Floats:
    """Favour lifting a cap further if it goes straight up."""
    is_upward = measures.opening_directions @ measures.neighbourhood.up > _MIN_UPWARD_COSINE
    return cap_lifts_off(measures) * is_upward


@SLIDE_CUES.bonus
def vertical(measures: SlideMeasures) -> Floats:
    """Favour a vertical slider."""
    return 2 * closeness(norm(cross(measures.box.axes, measures.neighbourhood.up)), PARALLEL_SCALE)


@SLIDE_CUES.bonus
def blocked_only_when_closing(measures: SlideMeasures) -> Floats:
    """Favour a direction in which a long part can come out but not go further in, as a shut drawer can."""
    blocked_opening, blocked_closing = measures.blocked_shares
    return 4 * (blocked_closing - blocked_opening) * measures.depth


@SLIDE_CUES.penalty
def across_round_part(measures: SlideMeasures) -> Floats:
    """Penalise sliding a round part in any direction other than along its axis."""
    return 2 * (measures.roundness.max() - measures.roundness)


@SLIDE_CUES.bonus
def lever_on_wall(measures: SlideMeasures) -> Floats:
    """Favour moving a free, angular part up and down the side of its neighbour, as the lever of a toaster moves."""
    neighbourhood = measures.neighbourhood
    beside_neighbour = 1 - np.abs(unit(neighbourhood.neighbour_centre) @ neighbourhood.up)
    not_round = 1 - measures.roundness.max()
    not_enclosed = 1 - measures.enclosed_shares.max()
    _, blocked_closing = measures.blocked_shares
    return vertical(measures) * beside_neighbour * not_round * not_enclosed * closeness(blocked_closing, _FREE_SCALE)


@SLIDE_CUES.bonus
def flat_sided(measures: SlideMeasures) -> Floats:
    """Favour every slider by the share of the part's faces that are parallel to a side of its box."""
    normals = measures.neighbourhood.focused_part_samples.normals
    sines = norm(cross(normals[:, None], measures.box.axes)).min(axis=1)
    return np.full(3, 2 * closeness(sines, PARALLEL_SCALE).mean(), np.float64)
