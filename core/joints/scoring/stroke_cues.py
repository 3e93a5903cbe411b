"""The cues of a pull: people take hold far from the hinge, and pull the way that the part should go."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, cross, dot, norm, unit
from ...fit.lines import Line
from ...tolerances import TINY
from ..candidate import Candidate
from .table import CueTable

# About how far a stroke is off the way that was meant.
_AIM = math.radians(15)
# People hold a part beyond this share of its reach from the hinge.
_FAR = 0.7
# The share of a path that shows on the screen when it is seen almost end-on.
_END_ON = 0.2
# The leaning at which it is clear which way opens.
_CLEAR_LEANING = 0.15
_LONGEST_CHORD = math.pi / 2
# A score this far behind the best is no worse than any other. The hand may overrule the shape.
_HOPELESS = 15.0


class Stroke(NamedTuple):
    """In world space."""

    held: Floats
    sight: Floats  # the unit direction in which it is seen
    shift: Floats  # how far the hand has gone


class StrokeMeasures:
    """Each value has a row for each candidate moved forward, and then one for each moved backward."""

    def __init__(self, candidates: Sequence[Candidate], outline: Floats, stroke: Stroke) -> None:
        """`outline` is points spread over the part."""
        both, signs = [*candidates, *candidates], np.repeat((1.0, -1.0), len(candidates))
        points, ways = Line.stacked(Line(one.axis.start, one.axis.direction) for one in both)
        self.is_slide = np.array([one.is_slide for one in both])
        self.behind = -_HOPELESS * np.tanh(np.array([one.score for one in both]) / _HOPELESS)
        self.leaning = signs * np.array([one.opening_bias for one in both])
        self.blocked = np.array([one.blocked_shares for one in candidates]).T.ravel()

        around = cross(ways, stroke.held - points)
        reach = Line(points[:, None], ways[:, None]).distances(outline).max(axis=1)
        self.held_at = np.where(self.is_slide, 1.0, norm(around) / (reach + TINY))
        paths = signs[:, None] * np.where(self.is_slide[:, None], ways, unit(around))

        def on_screen(vectors: Floats) -> Floats:
            return vectors - dot(vectors, stroke.sight)[..., None] * stroke.sight

        shift = on_screen(stroke.shift)
        self.shown = norm(on_screen(paths))
        # A long stroke may follow the chord to where the part should end up, and not its first direction.
        half = np.minimum(norm(shift) / (norm(around) * self.shown + TINY), _LONGEST_CHORD) / 2 * ~self.is_slide
        chords = np.cos(half)[:, None] * paths + np.sin(half)[:, None] * cross(ways, unit(around))
        self.miss = np.arccos(np.clip(dot(unit(on_screen(np.array((paths, chords)))), unit(shift)).max(axis=0), -1, 1))


STROKE_CUES = CueTable[StrokeMeasures]()
speaks_for, speaks_against = STROKE_CUES.speaks_for, STROKE_CUES.speaks_against


@speaks_against
def shape_speaks_against_the_hinge(m: StrokeMeasures) -> Floats:
    return m.behind * ~m.is_slide


@speaks_against
def shape_speaks_against_the_slide(m: StrokeMeasures) -> Floats:
    return m.behind * m.is_slide


@speaks_against
def off_the_stroke(m: StrokeMeasures) -> Floats:
    """It grows slowly, since a real hand is now and then far off."""
    return np.log1p((m.miss / (2 * _AIM)) ** 2)


@speaks_against
def far_off_the_stroke(m: StrokeMeasures) -> Floats:
    return np.minimum(m.miss / (2 * _AIM), 2) ** 2


@speaks_for
def slides(m: StrokeMeasures) -> Floats:
    return 1.0 * m.is_slide


@speaks_against
def seen_end_on(m: StrokeMeasures) -> Floats:
    return -np.log(m.shown + _END_ON)


@speaks_against
def held_near_the_hinge(m: StrokeMeasures) -> Floats:
    return np.maximum(1 - m.held_at / _FAR, 0)


@speaks_against
def held_short_of_the_rim(m: StrokeMeasures) -> Floats:
    return np.minimum(np.maximum(_FAR - m.held_at, 0) / (1 - _FAR), 1)


@speaks_against
def pushes_it_shut(m: StrokeMeasures) -> Floats:
    return np.tanh(np.maximum(-m.leaning, 0) / _CLEAR_LEANING)


@speaks_against
def pushes_into_a_neighbour(m: StrokeMeasures) -> Floats:
    return m.blocked
