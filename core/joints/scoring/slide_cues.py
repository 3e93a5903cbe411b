"""The cues for a slider along each of the three axes of the part's box.

Their weighted sum is the slider's lead over the best hinge. A constant factor in a cue only sets the size of its fitted
weight. Lengths are in part space, whose unit is the part's diagonal. A constant that ends in `_SCALE` is the value at
which `closeness` gives 0.5.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, cross, norm, unit
from ...cues import CueTable, closeness
from ..neighbourhood import Neighbourhood
from .hinge_measures import PARALLEL_SCALE, shut_likeness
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
# The enclosed share in the test for having no guide.
_GUIDE_SCALE = 0.1
# Scores reach some tens. Dividing by this brings them closer to the other cues, which are about 1.
_SCORE_UNIT = 5.0
# How far a drawer's floor puts the centroid of its surface below the centre of its box.
_TRAY_CENTROID_DROP = 0.03
# The offset of a handle, as a share of the way from the middle of a front to its edge, in the test for being centred.
_HANDLE_OFFSET_SCALE = 0.3
# The ratio of a front's height to its width in the test for being low and wide.
_ASPECT_SCALE = 0.5
# The spread of what protrudes from a front, as a share of half its height, in the test for being a handle.
_HANDLE_HEIGHT_SCALE = 0.3
# A neighbour up to this far from a point of the part houses it.
_MAX_HOUSING_DISTANCE = 1.2
# From this distance on, the centre of the part's details is clearly off centre.
_DETAIL_OFFSET = 0.08


class Front(NamedTuple):
    """A part, seen as an upright panel with a handle."""

    likeness: Floats  # (3,): a soft test for the part being such a panel, and for each axis being its normal
    aspect: Floats  # its height divided by its width
    handle_strength: float
    # The place of the handle, from −1 at one edge to 1 at the other.
    handle_across: Floats
    handle_upward: Floats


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
    def housed_shares(self) -> Floats:
        """For each axis, the share of the part that has neighbours, however far, on all four sides of that axis."""
        enclosed_shares = (self._free_distances < _MAX_HOUSING_DISTANCE).mean(axis=2).min(axis=1)
        return np.minimum(np.roll(enclosed_shares, 1), np.roll(enclosed_shares, 2))

    @cached_property
    def front(self) -> Front:
        """The part as a front of a cabinet."""
        box = self.box
        up = box.axes @ self.neighbourhood.up
        across, upward = (2, 1) if abs(up[1]) > abs(up[2]) else (1, 2)
        half_extents = box.extents / 2 + _SHEET_THICKNESS
        handle = box.axes @ (box.handle_centre - box.centre) / half_extents
        # A raised frame or a strap spreads over the height of the front, and a handle does not.
        handle_height = np.sqrt(abs(box.axes[upward] @ box.handle_moments @ box.axes[upward])) / half_extents[upward]
        is_upright_and_shut = closeness(up[:1], PARALLEL_SCALE) * shut_likeness(self.neighbourhood)
        return Front(
            likeness=box.panel_likeness * is_upright_and_shut * (1 - self.roundness[0]) * np.array((1.0, 0.0, 0.0)),
            aspect=half_extents[upward] / half_extents[across],
            handle_strength=box.handle_strength * float(closeness(handle_height, _HANDLE_HEIGHT_SCALE)),
            handle_across=handle[across],
            handle_upward=handle[upward] * np.sign(up[upward]),
        )

    @property
    def horizontal(self) -> Floats:
        """A soft test for each axis being horizontal in the world."""
        return closeness(self.box.axes @ self.neighbourhood.up, PARALLEL_SCALE)


SLIDE_CUES = CueTable[SlideMeasures]()


@SLIDE_CUES.penalty
def any_slider(measures: SlideMeasures) -> Floats:
    """Penalise every slider alike, since more parts turn than slide."""
    return np.full(3, 2.0)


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
def deep_in_housing(measures: SlideMeasures) -> Floats:
    """Favour a direction in which the part is long and has a carcass all around, even if that is not close to it."""
    return 2 * measures.depth * np.sqrt(measures.housed_shares)


@SLIDE_CUES.bonus
def deep_toward_details(measures: SlideMeasures) -> Floats:
    """Favour a long horizontal direction that leads toward the part's details, such as its handle."""
    offsets = np.maximum(measures.opening_directions @ measures.box.detail_centre, 0)
    return 2 * measures.depth * measures.horizontal * np.tanh(offsets / _DETAIL_OFFSET)


@SLIDE_CUES.bonus
def front_with_centred_handle(measures: SlideMeasures) -> Floats:
    """Favour pulling out a front whose handle is in its middle, where it is opposite no edge, unless it is tall."""
    front = measures.front
    is_centred = closeness(np.hypot(front.handle_across, front.handle_upward), _HANDLE_OFFSET_SCALE) ** 2
    return (
        4
        * front.likeness
        * front.handle_strength
        * is_centred
        * closeness(np.maximum(front.aspect - 1, 0), _ASPECT_SCALE)
    )


@SLIDE_CUES.bonus
def low_wide_front(measures: SlideMeasures) -> Floats:
    """Favour pulling out a front that is much wider than high, unless its handle is at a side or at the bottom."""
    front = measures.front
    offset = np.hypot(front.handle_across, np.minimum(front.handle_upward, 0))
    # Without any handle, such a front is as likely to be a door.
    strength = measures.box.handle_strength
    has_drawer_handle = strength * closeness(offset, _HANDLE_OFFSET_SCALE) + (1 - strength) / 2
    return 4 * front.likeness * closeness(front.aspect, _ASPECT_SCALE) ** 2 * has_drawer_handle


@SLIDE_CUES.bonus
def horizontal(measures: SlideMeasures) -> Floats:
    """Favour a horizontal slider."""
    return 2 * measures.horizontal


@SLIDE_CUES.bonus
def open_topped_tray(measures: SlideMeasures) -> Floats:
    """Favour the long horizontal directions of a part whose surface lies mostly low, as that of a drawer does."""
    # The centroid of the surface is the origin, so this is how far it lies below the centre of the bounds.
    bounds_centre = (measures.probes.max(axis=0) + measures.probes.min(axis=0)) / 2
    centroid_drop = bounds_centre @ measures.box.axes @ measures.neighbourhood.up
    return 2 * measures.horizontal * measures.depth * np.tanh(max(centroid_drop, 0) / _TRAY_CENTROID_DROP)


@SLIDE_CUES.bonus
def cap_on_top(measures: SlideMeasures) -> Floats:
    """Favour lifting a round part straight up and away from its neighbours.

    Such a cap may unscrew as well, and only a stroke can tell which was meant.
    """
    away_cosines = -measures.opening_directions @ unit(measures.neighbourhood.neighbour_centre)
    is_upward = measures.opening_directions @ measures.neighbourhood.up > _MIN_UPWARD_COSINE
    return 2 * measures.roundness * np.maximum(away_cosines, 0) * is_upward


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
    vertical = closeness(norm(cross(measures.box.axes, neighbourhood.up)), PARALLEL_SCALE)
    return 2 * vertical * beside_neighbour * not_round * not_enclosed * closeness(blocked_closing, _FREE_SCALE)


@SLIDE_CUES.bonus
def flat_sided(measures: SlideMeasures) -> Floats:
    """Favour a slider by the share of the part's faces that are parallel to a side of its box.

    A panel that would move in its own plane with nothing to guide it is exempt.
    """
    has_no_guide = closeness(measures.enclosed_shares_across.max(axis=0), _GUIDE_SCALE)
    is_loose = measures.box.panel_likeness * np.array((0.0, 1.0, 1.0)) * has_no_guide
    normals = measures.neighbourhood.focused_part_samples.normals
    sines = norm(cross(normals[:, None], measures.box.axes)).min(axis=1)
    return 2 * closeness(sines, PARALLEL_SCALE).mean() * (1 - is_loose)


@SLIDE_CUES.bonus
def panel_with_room_in_track(measures: SlideMeasures) -> Floats:
    """Favour moving a panel in its plane if two opposite edges are guided, one end is shut and the other is free."""
    blocked_opening, blocked_closing = measures.blocked_shares
    guided_shares = np.array((0.0, measures.enclosed_shares[2], measures.enclosed_shares[1]))
    return 4 * measures.box.panel_likeness * guided_shares * blocked_closing * closeness(blocked_opening, _FREE_SCALE)
