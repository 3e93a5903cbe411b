"""Words the reason for a proposed line, and claims only what holds for the shape.

A proposer may offer a line on weak evidence, since the cues judge it afterwards. The user takes its reason for a fact,
so each claim is checked here. No check changes a line or its score. Lengths are in part space.
"""

import math

import numpy as np

from ..arrays import Bools, cross, dot
from ..fit.lines import Line
from .evidence import RoundEvidence
from .neighbourhood import Neighbourhood
from .round_axes import STRICT_TOLERANCE, Support, measure_support

# The sides meet if their gap is below this, which is about the clearance that a modeller leaves around a door.
_MAX_MEETING_GAP = 0.03
# A feature is truly round if it keeps this share of its support under the strict tolerance alone. A pin keeps all of
# it, and an organic shape less than two thirds.
_MIN_STRICT_SHARE = 0.85
# It must also have this coverage, which is a little less than that of a quarter turn.
_MIN_COVERAGE = 0.1
# A turn maps the part onto itself if this share of its samples lands within this distance of its surface.
_MIN_MATCHING_SHARE = 0.97
_MAX_MISMATCH = 0.01
_TURNED_SAMPLES = 300
# The golden angle as a share of a turn. It is far from every simple fraction, so no polygon repeats after it.
_GOLDEN_SHARE = 0.381966
# The numbers of repeats around an axis that are tried. Finer teeth are within the mismatch of a smooth rim.
_REPEAT_COUNTS = range(5, 121)


def _maps_onto_itself(neighbourhood: Neighbourhood, line: Line, share_of_turn: float) -> bool:
    """Return whether the part looks the same after this share of a full turn about the line."""
    samples = neighbourhood.part_samples
    points = samples.points[:_TURNED_SAMPLES]
    offsets = points - line.point
    radial = offsets - dot(offsets, line.direction)[:, None] * line.direction
    angle = math.tau * share_of_turn
    turned = points + (math.cos(angle) - 1) * radial + math.sin(angle) * cross(line.direction, radial)
    gaps, _ = samples.gaps(turned)
    return bool((np.abs(gaps) < _MAX_MISMATCH).mean() >= _MIN_MATCHING_SHARE)


def symmetry_reason(neighbourhood: Neighbourhood, line: Line) -> str:
    """Return the reason for a line that the part's vertices are balanced about."""
    for count in _REPEAT_COUNTS:
        # A turn by several repeats, unlike one by a single fine tooth, takes any odd feature far from where it was.
        if _maps_onto_itself(neighbourhood, line, round(_GOLDEN_SHARE * count) / count):
            return "its own axis of symmetry"
    return "a line that most of its vertices are spread evenly around"


def are_truly_round(evidence: RoundEvidence, lines: Line, support: Support) -> Bools:
    """Return, for each line, whether its support comes from a round feature and not from a merely curved surface."""
    strict = measure_support(evidence, lines, tolerances=(STRICT_TOLERANCE,))
    return (strict.area > _MIN_STRICT_SHARE * support.area) & (support.coverage > _MIN_COVERAGE)


def lone_round_reason(neighbourhood: Neighbourhood, line: Line, *, is_truly_round: bool) -> str:
    """Return the reason for a line that faces of a part without neighbours curve around."""
    if all(_maps_onto_itself(neighbourhood, line, share) for share in (_GOLDEN_SHARE, _GOLDEN_SHARE / 2)):
        return "its own axis of revolution"
    if is_truly_round:
        return "a round feature of it"
    return "a line that some of its faces curve around"


def round_feature_reason(*, on_part: bool, on_neighbour: bool) -> str:
    """Return the reason for a line, given which of the two sides have a truly round feature about it."""
    if on_part and on_neighbour:
        return "the round feature that it shares with {neighbour}"
    if on_part:
        return "its round feature beside {neighbour}"
    if on_neighbour:
        return "the round feature of {neighbour} beside it"
    return "a line that some faces near {neighbour} curve around"


def seam_reason(neighbourhood: Neighbourhood) -> str:
    """Return the reason for an edge along which the sides are nearest to each other."""
    if neighbourhood.min_gap < _MAX_MEETING_GAP:
        return "the edge where it meets {neighbour}"
    return "the edge where it comes nearest to {neighbour}"


def contact_reason(neighbourhood: Neighbourhood) -> str:
    """Return the reason for a line through the centre of the contacts."""
    if neighbourhood.min_gap < _MAX_MEETING_GAP:
        return "the middle of where it meets {neighbour}"
    return "the middle of where it comes nearest to {neighbour}"
