"""Ranks the joints that a part may have.

The proposers suggest lines, the cues measure each line, and a line's score is the weighted sum of its cues. Sliders are
scored relative to the best hinge. A stroke of the mouse can then reorder the candidates. K is the number of lines.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, cross, dot, norm, stable_argsort
from ..axis import Axis, basis_along
from ..fit.axis_from_normals import nearest_to
from ..fit.lines import Line, axis_beside, distinct, upward
from ..steps import Steps
from ..ties import rank_with_ties
from .candidate import Candidate
from .neighbourhood import Neighbourhood
from .proposers import PROPOSERS, Proposal
from .scoring.hinge_cues import HINGE_CUES
from .scoring.hinge_measures import HingeMeasures
from .scoring.slide_cues import SLIDE_CUES, SlideMeasures
from .scoring.stroke_cues import STROKE_CUES, Stroke, StrokeMeasures
from .scoring.weights import HINGE_WEIGHTS, SLIDE_WEIGHTS, STROKE_WEIGHTS

# Proposals within this angle and this distance, in part diagonals, are the same line and are measured once.
_DUPLICATE_ANGLE_TOLERANCE = math.radians(0.3)
_DUPLICATE_DISTANCE_TOLERANCE = 0.001
# Lines within this angle and this distance, in part diagonals, are too similar for both to be worth showing.
_MAX_SIMILAR_ANGLE = math.radians(5)
_MAX_SIMILAR_DISTANCE = 0.05
# Scores that differ by less than this are tied. Mirror images differ by less, and only because of their samples.
_SCORE_TOLERANCE = 0.25
# A modeller puts the origin within a door's thickness, up to this many part diagonals from the edge of its shape.
_MAX_ORIGIN_INSET = 0.08
# Below this opening bias, the shapes do not tell which direction opens.
_MIN_OPENING_BIAS = 0.01
# From this opening bias on, the shapes overrule a proposer that claims to know which direction opens.
_MIN_OVERRULING_BIAS = 0.15
# A part spins in place if its centre is within this share of its diameter from the axis.
_MAX_SPIN_OFFSET = 0.1
# A part that is not round is taken to spin only if its hinge's score is within this margin of the best slider's.
_MAX_SPIN_DEFICIT = 1.0
# A stroke that fits both spinning and lifting more often means lifting, by this difference in score.
_SPIN_STROKE_DEFICIT = 0.7
# An outline is round if, over this many directions, its least width is this share of its greatest. A square has 0.71.
_OUTLINE_DIRECTIONS = 8
_MIN_ROUND_WIDTH_RATIO = 0.85
# The score of an axis that the user has chosen. No stroke can make up for such a lead.
_CERTAIN_SCORE = 100.0
# The shares of the progress that proposing lines and measuring them take.
_PROPOSING_PROGRESS = 0.6
_MEASURING_PROGRESS = 0.4


class MeasuredLines(NamedTuple):
    """The K distinct lines that were proposed, and what the cues found for each."""

    proposals: list[Proposal]
    lines: Line  # in part space, each by its point nearest to the part's centre
    cues: Floats  # (K, cues), with the columns in the order of `HINGE_CUES`
    opening_biases: Floats  # (K,), above 0 where a positive turn opens the part
    blocked_shares: Floats  # (2, K), for a positive turn and for a negative one


def rank_joints(neighbourhood: Neighbourhood, pivot: Axis | None = None) -> Steps[list[Candidate]]:
    """Return the part's possible hinges and sliders, the likeliest first. The user's `pivot` outranks them all."""
    measured = yield from propose_and_measure(neighbourhood)
    lines_world = neighbourhood.lines_to_world(measured.lines)
    weights = HINGE_CUES.weight_vector(HINGE_WEIGHTS)
    scores = rank_lines(measured.cues, weights, lines_world, neighbourhood.size_world)
    candidates = [hinge_candidate(neighbourhood, measured, row, score) for row, score in scores.items()]
    if candidates and neighbourhood.has_neighbours:
        yield 1.0
        measures = SlideMeasures(neighbourhood, candidates[0].score)
        leads = SLIDE_CUES.evaluate(measures) @ SLIDE_CUES.weight_vector(SLIDE_WEIGHTS)
        candidates += slider_candidates(measures, leads)
    if pivot:
        candidates = _with_pivot(pivot, candidates, neighbourhood.size_world)
    return sort_by_score(candidates)


def propose_and_measure(neighbourhood: Neighbourhood) -> Steps[MeasuredLines]:
    """Collect the lines of all proposers, drop the duplicates, and evaluate every hinge cue on the others."""
    proposals: list[Proposal] = []
    for index, proposer in enumerate(PROPOSERS):
        yield _PROPOSING_PROGRESS * index / len(PROPOSERS)
        proposals += proposer(neighbourhood)
    lines = Line.stacked(Line(proposal.point, proposal.direction) for proposal in proposals)
    lines = nearest_to(lines, np.zeros(3))
    if not proposals:
        return MeasuredLines([], lines, np.empty((0, len(HINGE_CUES))), np.empty(0), np.empty((2, 0)))

    rows = distinct(lines, len(proposals), _DUPLICATE_ANGLE_TOLERANCE, _DUPLICATE_DISTANCE_TOLERANCE)
    proposals = [proposals[row] for row in rows.tolist()]
    lines = lines.take(rows)
    measures = HingeMeasures(neighbourhood, lines)
    columns: list[Floats] = []
    for index, cue in enumerate(HINGE_CUES.values()):
        yield _PROPOSING_PROGRESS + _MEASURING_PROGRESS * index / len(HINGE_CUES)
        columns.append(cue(measures))
    return MeasuredLines(proposals, lines, np.column_stack(columns), measures.opening_bias, measures.blocked_shares)


def rank_lines(cues: Floats, weights: Floats, lines_world: Line, part_size: float) -> dict[int, float]:
    """Return the score of each line by its row, from the best down. A line similar to a better one is left out."""
    scores = cues @ weights
    # Among similar lines, one through an origin that the modeller placed is the exact one, so it is put clearly ahead.
    origin_cue = cues[:, list(HINGE_CUES).index("through_deliberate_origin")]
    for row in np.flatnonzero(origin_cue > 1).tolist():
        is_parallel = _are_about_parallel(lines_world.direction, lines_world.direction[row])
        is_near = lines_world.take(row).distances(lines_world.point) < _MAX_ORIGIN_INSET * part_size
        scores[row] = scores[is_parallel & is_near].max() + 2 * _SCORE_TOLERANCE

    rows = stable_argsort(-scores)
    rows = rows[distinct(lines_world.take(rows), len(rows), _MAX_SIMILAR_ANGLE, _MAX_SIMILAR_DISTANCE * part_size)]
    points, directions = lines_world.take(rows)
    rows = rows[rank_with_ties(scores[rows], _SCORE_TOLERANCE, points, part_size, directions)]
    # The rule for ties may put a slightly lower score first. The scores are made to descend so that a later sort
    # keeps this order.
    descending = np.minimum.accumulate(scores[rows])
    return dict(zip(rows.tolist(), descending.tolist(), strict=True))


def hinge_candidate(neighbourhood: Neighbourhood, measured: MeasuredLines, row: int, score: float) -> Candidate:
    """Return the candidate for one of the measured lines."""
    proposal = measured.proposals[row]
    opening_bias = float(measured.opening_biases[row])
    blocked_forward, blocked_backward = measured.blocked_shares[:, row].tolist()
    axis = _opening_axis(neighbourhood, proposal, opening_bias)
    # The measurements are for the proposal's direction, which the axis may have reversed.
    is_reversed = axis.direction @ neighbourhood.axes_world @ proposal.direction <= 0
    if is_reversed:
        opening_bias = -opening_bias
        blocked_forward, blocked_backward = blocked_backward, blocked_forward
    neighbour = None
    if "{neighbour}" in proposal.reason:
        neighbour = neighbourhood.neighbour_at(measured.lines.take(row))
    return Candidate(
        axis,
        proposal.reason,
        neighbour,
        score=score,
        opening_bias=opening_bias,
        blocked_shares=(blocked_forward, blocked_backward),
    )


def slider_candidates(measures: SlideMeasures, leads: Floats) -> list[Candidate]:
    """Return a slider along each axis of the part's box. `leads` is by how much each outscores the best hinge."""
    neighbourhood = measures.neighbourhood
    reason = "the direction in which it slides"
    candidates: list[Candidate] = []
    for row, direction in enumerate(measures.opening_directions):
        opening_bias = abs(measures.opening_bias[row])
        blocked_forward, blocked_backward = measures.blocked_shares[:, row].tolist()
        candidate = Candidate(
            _opening_axis(neighbourhood, Proposal(neighbourhood.box.centre, direction, reason), opening_bias),
            reason,
            is_slide=True,
            score=measures.hinge_score + float(leads[row]),
            opening_bias=opening_bias,
            blocked_shares=(blocked_forward, blocked_backward),
        )
        candidates.append(candidate)
    return candidates


def _opening_axis(neighbourhood: Neighbourhood, proposal: Proposal, opening_bias: float) -> Axis:
    """Return the proposal as a world-space axis whose positive direction opens the part, or else points upward."""
    point = proposal.point
    length = proposal.length
    if not length:
        spanning = axis_beside(Line(point, proposal.direction), neighbourhood.box.corners)
        point = (spanning.start + spanning.end) / 2
        length = spanning.length
    half = 0.5 * length * proposal.direction
    start = neighbourhood.to_world(point - half)
    end = neighbourhood.to_world(point + half)
    if proposal.is_directed:
        keeps_direction = opening_bias > -_MIN_OVERRULING_BIAS
    elif abs(opening_bias) < _MIN_OPENING_BIAS:
        keeps_direction = dot(upward(end - start), end - start) > 0
    else:
        keeps_direction = opening_bias > 0
    return Axis.through(start, end) if keeps_direction else Axis.through(end, start)


def _with_pivot(pivot: Axis, candidates: Sequence[Candidate], part_size: float) -> list[Candidate]:
    """Return a certain hinge on the pivot, followed by the candidates without the hinges that are similar to it."""
    lines = Line.stacked(Line(candidate.axis.start, candidate.axis.direction) for candidate in candidates)
    is_parallel = _are_about_parallel(lines.direction, pivot.direction)
    is_near = lines.distances(pivot.start) < _MAX_SIMILAR_DISTANCE * part_size
    kept = [Candidate(pivot, "the line that its origin was put on", score=_CERTAIN_SCORE)]
    for candidate, is_similar in zip(candidates, is_parallel & is_near, strict=True):
        if candidate.is_slide or not is_similar:
            kept.append(candidate)
    return kept


def _are_about_parallel(directions: Floats, direction: Floats) -> Bools:
    """Return whether each of (..., 3) unit directions is similar to the given one or to its opposite."""
    return np.abs(directions @ direction) > math.cos(_MAX_SIMILAR_ANGLE)


def sort_by_score(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the candidates from the best down, with scores relative to the best. Equal ones keep their order."""
    best_score = max((candidate.score for candidate in candidates), default=0.0)
    ordered = sorted(candidates, key=lambda candidate: -candidate.score)
    return [replace(candidate, score=candidate.score - best_score) for candidate in ordered]


def prefer_spinning(candidates: Sequence[Candidate], part_samples: Floats) -> list[Candidate]:
    """Move the best hinge to the front if it spins the part about the direction of the best slider.

    A cap or a knob can both lift off and turn, along one line. Without a stroke it is taken to turn. Its score is
    raised to just below that of lifting, so that a stroke can choose either.
    """
    hinge = next((candidate for candidate in candidates if not candidate.is_slide), None)
    if hinge is None:
        return list(candidates)
    is_coaxial = _are_about_parallel(hinge.axis.direction, candidates[0].axis.direction)
    is_plausible = hinge.score > -_MAX_SPIN_DEFICIT or _has_round_outline(hinge, part_samples)
    if is_coaxial and is_plausible and spins_in_place(hinge, part_samples):
        return [
            replace(hinge, score=max(hinge.score, -_SPIN_STROKE_DEFICIT)),
            *(candidate for candidate in candidates if candidate is not hinge),
        ]
    return list(candidates)


def _has_round_outline(hinge: Candidate, part_samples: Floats) -> bool:
    """Return whether the part is about equally wide in every direction across the hinge, unlike a drawer."""
    angles = np.linspace(0, math.pi, _OUTLINE_DIRECTIONS, endpoint=False)
    across = part_samples @ basis_along(hinge.axis.direction)[:, :2]
    widths = np.ptp(across @ np.array((np.cos(angles), np.sin(angles))), axis=0)
    return bool(widths.min() > _MIN_ROUND_WIDTH_RATIO * widths.max())


def spins_in_place(hinge: Candidate, part_samples: Floats) -> bool:
    """Return whether the hinge passes through about the centre of the part, as the axis of a knob does."""
    centre = part_samples.mean(axis=0)
    distance = norm(cross(centre - hinge.axis.start, hinge.axis.direction))
    radius = norm(part_samples - centre).max()
    return bool(distance < _MAX_SPIN_OFFSET * 2 * radius)


def rank_by_stroke(candidates: Sequence[Candidate], part_samples: Floats, stroke: Stroke) -> list[Candidate]:
    """Return the candidates in the order of how likely the stroke means each. A click leaves the order as it is."""
    moves_on_screen = cross(stroke.shift, stroke.view_direction).any()
    if not (len(candidates) and moves_on_screen):
        return list(candidates)
    measures = StrokeMeasures(candidates, part_samples, stroke)
    scores = STROKE_CUES.evaluate(measures) @ STROKE_CUES.weight_vector(STROKE_WEIGHTS)
    # Each candidate is scored moving forward and moving backward, and the better of the two counts.
    best_scores = scores.reshape(2, -1).max(axis=0)
    return [candidates[row] for row in stable_argsort(-best_scores)]
