"""The cues that tell which joint a stroke of the mouse means.

They rely on two habits: people grab a part far from its hinge, and drag in the direction in which it should move.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, cross, dot, norm, unit
from ...cues import CueTable
from ...fit.lines import Line
from ...tolerances import TINY, TINY_SQUARABLE
from ..candidate import Candidate

# The typical angle on the screen between a stroke and the direction that the user meant.
_TYPICAL_AIM_ERROR = math.radians(15)
# People grab a part beyond this share of the distance from its hinge to its farthest point.
_MIN_USUAL_GRAB_RADIUS = 0.7
# The share of a path's length that shows on the screen when it points almost at the viewer.
_END_ON_VISIBILITY = 0.2
# From this `Candidate.opening_bias` on, it is clear which direction opens.
_CLEAR_OPENING_BIAS = 0.15
# The largest turn, in radians, that one stroke is taken to aim at.
_MAX_AIMED_ANGLE = math.pi / 2
# A candidate's deficit in score levels off at this value, so that a clear stroke can overrule the shapes.
_MAX_SCORE_DEFICIT = 15.0


class Stroke(NamedTuple):
    """The start of a drag with the mouse, in world space."""

    grab_point: Floats  # where the part was grabbed
    view_direction: Floats  # the unit direction from the eye to that point
    shift: Floats  # how far the pointer has moved, at the depth of that point


class StrokeMeasures:
    """The measures of how well one stroke fits K candidates.

    Each has shape (2K,): first every candidate moved forward, and then every candidate moved backward.
    """

    def __init__(self, candidates: Sequence[Candidate], part_samples: Floats, stroke: Stroke) -> None:
        """`part_samples` are (N, 3) world-space points that are spread over the part."""
        doubled = [*candidates, *candidates]
        signs = np.repeat((1.0, -1.0), len(candidates))
        self.is_slide = np.array([candidate.is_slide for candidate in doubled])
        # How far the candidate's score by shape alone is behind the best.
        scores = np.array([candidate.score for candidate in doubled])
        self.score_deficit = -_MAX_SCORE_DEFICIT * np.tanh(scores / _MAX_SCORE_DEFICIT)
        # Above 0 where this motion opens the part.
        self.opening_bias = signs * np.array([candidate.opening_bias for candidate in doubled])
        # The share of the part that this motion runs into a neighbour.
        self.blocked_share = np.array([candidate.blocked_shares for candidate in candidates]).T.ravel()

        points, directions = Line.stacked(Line(each.axis.start, each.axis.direction) for each in doubled)
        tangents = cross(directions, stroke.grab_point - points)
        grab_radii = norm(tangents)
        part_radii = Line(points[:, None], directions[:, None]).distances(part_samples).max(axis=1)
        # The grabbed point's distance from a hinge, as a share of the farthest point's. It is 1 for a slider.
        self.relative_grab_radius = np.where(self.is_slide, 1.0, grab_radii / (part_radii + TINY))

        # (2K, 3): the unit direction in which the grabbed point starts to move.
        motions = signs[:, None] * np.where(self.is_slide[:, None], directions, unit(tangents))
        # The share of that motion that shows on the screen.
        self.visibility = norm(_on_screen(motions, stroke))

        # A long stroke may follow the chord to where the part should end up, and not the tangent. The chord of a turn
        # leans from the tangent toward the axis by half the turn's angle.
        shift = _on_screen(stroke.shift, stroke)
        aimed_angles = np.minimum(norm(shift) / (grab_radii * self.visibility + TINY_SQUARABLE), _MAX_AIMED_ANGLE)
        half_angles = np.where(self.is_slide, 0.0, aimed_angles / 2)
        toward_axes = cross(directions, unit(tangents))
        chords = np.cos(half_angles)[:, None] * motions + np.sin(half_angles)[:, None] * toward_axes
        # The angle on the screen between the stroke and the tangent or the chord, whichever is smaller.
        cosines = dot(unit(_on_screen(np.array((motions, chords)), stroke)), unit(shift)).max(axis=0)
        self.deviation = np.arccos(np.clip(cosines, -1, 1))


def _on_screen(vectors: Floats, stroke: Stroke) -> Floats:
    """Return (..., 3) vectors without their component along the view direction."""
    return vectors - dot(vectors, stroke.view_direction)[..., None] * stroke.view_direction


STROKE_CUES = CueTable[StrokeMeasures]()


@STROKE_CUES.penalty
def hinge_score_deficit(measures: StrokeMeasures) -> Floats:
    """Penalise a hinge that the shapes make unlikely."""
    return measures.score_deficit * ~measures.is_slide


@STROKE_CUES.penalty
def slider_score_deficit(measures: StrokeMeasures) -> Floats:
    """Penalise a slider that the shapes make unlikely."""
    return measures.score_deficit * measures.is_slide


@STROKE_CUES.penalty
def stroke_deviation(measures: StrokeMeasures) -> Floats:
    """Penalise a motion by the square of its deviation from the stroke, up to four times the typical error."""
    return np.minimum(measures.deviation / (2 * _TYPICAL_AIM_ERROR), 2) ** 2


@STROKE_CUES.bonus
def is_slider(measures: StrokeMeasures) -> Floats:
    """Favour every slider alike, which sets the balance between sliders and hinges."""
    return measures.is_slide.astype(np.float64)


@STROKE_CUES.penalty
def seen_end_on(measures: StrokeMeasures) -> Floats:
    """Penalise a motion that would hardly show on the screen."""
    return -np.log(measures.visibility + _END_ON_VISIBILITY)


@STROKE_CUES.penalty
def grabbed_near_hinge(measures: StrokeMeasures) -> Floats:
    """Penalise a hinge that is nearer to the grabbed point than usual, up to 1 for a grab on the hinge itself."""
    return np.maximum(1 - measures.relative_grab_radius / _MIN_USUAL_GRAB_RADIUS, 0)


@STROKE_CUES.penalty
def grabbed_short_of_far_edge(measures: StrokeMeasures) -> Floats:
    """Penalise the same more steeply, so that it already reaches 1 for a grab a little inside the part's middle."""
    shortfall = np.maximum(_MIN_USUAL_GRAB_RADIUS - measures.relative_grab_radius, 0)
    return np.minimum(shortfall / (1 - _MIN_USUAL_GRAB_RADIUS), 1)


@STROKE_CUES.penalty
def closes_part(measures: StrokeMeasures) -> Floats:
    """Penalise a motion that closes the part, since people pull to open."""
    return np.tanh(np.maximum(-measures.opening_bias, 0) / _CLEAR_OPENING_BIAS)


@STROKE_CUES.penalty
def pushes_into_neighbour(measures: StrokeMeasures) -> Floats:
    """Penalise a motion that runs the part into a neighbour."""
    return measures.blocked_share
