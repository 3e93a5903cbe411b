"""The joints that a part may have: proposers offer lines, cues measure them, and weights rank them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, cross, dot, norm, require_finite_selection, stable_argsort
from ..axis import Axis
from ..fit.axis_from_normals import nearest_to
from ..fit.lines import Line, axis_beside, distinct, upward
from ..mesh.triangles import TriangleMesh, area_vectors
from ..steps import Steps, scale_progress
from ..ties import rank_with_ties
from .attached import attached, is_housed, is_panel, size_of
from .candidate import Candidate
from .creases import creases
from .neighbourhood import Neighbourhood
from .proposers import PROPOSERS, Proposal
from .scoring.cues import CUES
from .scoring.measures import Measures
from .scoring.slide_cues import SLIDE_CUES, SlideMeasures
from .scoring.stroke_cues import STROKE_CUES, Stroke, StrokeMeasures
from .scoring.weights import SLIDE_WEIGHTS, STROKE_WEIGHTS, WEIGHTS

# An angle, and a share of the part's diagonal: lines that are the same, and lines too alike to be both worth showing.
_SAME = (math.radians(0.3), 0.001)
_ALIKE = (math.radians(5), 0.05)
# Mirror images differ by less than this score, through their samples.
_EQUAL_SCORES = 0.25
# A maker's pivot lies in the thickness of a door, up to this share of the diagonal from the edge that the shapes show.
_PIVOT_INSET = 0.08
# Below this, the way that opens cannot be told, and above the second the surroundings overrule a proposer.
_LEAST_LEANING, _CLEAR_LEANING = 0.01, 0.15
# A part spins on the spot if its middle is within this share of its size from the axis.
_CENTRED = 0.1
# A lead in score that no stroke can make up.
_CERTAIN = 100.0
_OUTLINE = 400


class Surroundings(NamedTuple):
    """In world space."""

    part: TriangleMesh
    pieces: Sequence[TriangleMesh]  # all else, each with a triangle at least
    of_its_mesh: int = 0  # how many of the first pieces are of the part's own mesh, and so may meet it in a crease
    origin: Floats | None = None  # the 4×4 matrix of the part's object, if that may tell where its maker put the hinge
    anchors: Collection[int] = ()  # the rows of the pieces that carry the part, as its parent does
    pivot: Axis | None = None  # the line that the user has put the origin on, which outranks any guess


class Findings(NamedTuple):
    candidates: list[Candidate]
    attached_rows: list[int]  # the rows of the pieces that move with the part
    part_samples: Floats  # points spread over the part


class Measured(NamedTuple):
    proposals: list[Proposal]
    lines: Line  # each by its point abreast of the part's middle
    cues: Floats  # a row for each line, and a column for each of `CUES`
    leanings: Floats  # above 0 where a positive turn opens the part
    blocked: Floats  # (2, K), in a positive turn and in a negative one


def measured(joint: Neighbourhood) -> Steps[Measured]:
    proposals: list[Proposal] = []
    for number, proposer in enumerate(PROPOSERS):
        yield 0.6 * number / len(PROPOSERS)
        proposals += proposer(joint)
    lines = nearest_to(Line.stacked(Line(one.point, one.direction) for one in proposals), np.zeros(3))
    if not proposals:
        return Measured([], lines, np.empty((0, len(CUES))), np.empty(0), np.empty((2, 0)))
    rows = distinct(lines, len(proposals), *_SAME)
    measures, columns = Measures(joint, lines.take(rows)), list[Floats]()
    for cue in CUES.values():
        yield 0.6 + 0.4 * len(columns) / len(CUES)
        columns.append(cue(measures))
    kept: list[Proposal] = [proposals[row] for row in rows.tolist()]
    return Measured(kept, lines.take(rows), np.column_stack(columns), measures.leaning, measures.blocked)


def in_order(cues: Floats, weights: Floats, lines: Line, size: float) -> dict[int, float]:
    """The score for each row of lines in world space from the best down, without those much like a better one."""
    scores = cues @ weights
    # Of lines that are much alike, the one where the maker put the origin is the exact one.
    for row in np.flatnonzero(cues[:, list(CUES).index("through_an_origin_to_one_side")] > 1).tolist():
        alike = np.abs(lines.direction @ lines.direction[row]) > math.cos(_ALIKE[0])
        alike &= lines.take(row).distances(lines.point) < _PIVOT_INSET * size
        scores[row] = scores[alike].max() + 2 * _EQUAL_SCORES
    rows = stable_argsort(-scores)
    rows = rows[distinct(lines.take(rows), len(rows), _ALIKE[0], _ALIKE[1] * size)]
    rows = rows[rank_with_ties(scores[rows], _EQUAL_SCORES, lines.point[rows], size, lines.direction[rows])]
    # Those that the rule for ties has put in order stay so.
    return dict(zip(rows.tolist(), np.minimum.accumulate(scores[rows]).tolist(), strict=True))


def in_world(joint: Neighbourhood, lines: Line) -> Line:
    return Line(joint.outward(lines.point), lines.direction @ joint.axes.T)


def _axis(joint: Neighbourhood, proposal: Proposal, leaning: float) -> Axis:
    """In world space, pointing so that a positive angle opens, or upward where that cannot be told."""
    point, direction, _, length, is_directed = proposal
    if not length:
        beside = axis_beside(Line(point, direction), joint.box.corners)
        point, length = (beside.start + beside.end) / 2, beside.length
    start, end = (joint.outward(point + share * length * direction) for share in (-0.5, 0.5))
    if abs(leaning) < _LEAST_LEANING and not is_directed:
        leaning = float(dot(upward(end - start), end - start))
    return Axis.through(start, end) if leaning > (-_CLEAR_LEANING if is_directed else 0) else Axis.through(end, start)


def neighbourhood_of(
    scene: Surroundings, groups: list[list[int]] | None = None
) -> Steps[tuple[Neighbourhood, list[int]]]:
    """With the rows of the pieces that ride on the part.

    A handle counts as part of it, and so does the tray behind a drawer's front. A whole arm is left out.
    """
    part, pieces, size = scene.part, scene.pieces, size_of(scene.part)
    groups = (yield from attached(part, pieces, scene.anchors)) if groups is None else groups
    riding = sorted({row for group in groups for row in group})
    staying = [TriangleMesh.joined([]) if row in riding else piece for row, piece in enumerate(pieces)]

    def belongs(load: TriangleMesh) -> bool:
        return size_of(load) < size or (is_panel(part) and is_housed(load, TriangleMesh.joined(staying)))

    own = {row for group in groups if belongs(TriangleMesh.joined([pieces[k] for k in group])) for row in group}
    whole = TriangleMesh.joined([part, *(pieces[row] for row in sorted(own))])
    folds = creases(whole, TriangleMesh.joined(staying[: scene.of_its_mesh]))
    yield 1.0
    return Neighbourhood(whole, staying, scene.origin, folds), riding


def hinge_at(joint: Neighbourhood, found: Measured, row: int, score: float) -> Candidate:
    proposal, leaning = found.proposals[row], float(found.leanings[row])
    axis, reason = _axis(joint, proposal, leaning), proposal.reason
    sign = 1 if axis.direction @ joint.axes @ proposal.direction > 0 else -1
    neighbour = joint.neighbour_at(found.lines.take(row)) if "{neighbour}" in reason else None
    forth, back = found.blocked[::sign, row].tolist()
    return Candidate(axis, reason, neighbour, False, score, sign * leaning, (forth, back))


def sliding(measures: SlideMeasures, leads: Floats) -> list[Candidate]:
    """Through the part's middle, with scores that lead the best hinge's by so much."""
    joint, candidates = measures.joint, list[Candidate]()
    for way, lead, leaning, blocked in zip(measures.ways_out, leads, measures.leaning, measures.blocked.T, strict=True):
        axis = _axis(joint, Proposal(joint.box.middle, way, "the way that it slides"), abs(leaning))
        score, (forth, back) = measures.hinge_score + float(lead), blocked.tolist()
        candidates.append(Candidate(axis, "the way that it slides", None, True, score, abs(leaning), (forth, back)))
    return candidates


def merged(candidates: Sequence[Candidate]) -> list[Candidate]:
    """From the best down, with scores counted from that. Of equals, the earlier stays so."""
    best = max((one.score for one in candidates), default=0.0)
    return [replace(one, score=one.score - best) for one in sorted(candidates, key=lambda one: -one.score)]


def outline_of(joint: Neighbourhood) -> Floats:
    return joint.outward(joint.own_strewn.points[:_OUTLINE])


def _led_by(pivot: Axis, candidates: Sequence[Candidate], size: float) -> list[Candidate]:
    every = [Candidate(pivot, "the line that its origin was put on", score=_CERTAIN), *candidates]
    lines = Line.stacked(Line(one.axis.start, one.axis.direction) for one in every)
    alike = (np.abs(lines.direction @ pivot.direction) > math.cos(_ALIKE[0])) & (
        lines.distances(pivot.start) < _ALIKE[1] * size
    )
    return [one for row, one in enumerate(every) if not row or one.is_slide or not alike[row]]


def ranked_joints(joint: Neighbourhood, pivot: Axis | None = None) -> Steps[list[Candidate]]:
    found = yield from measured(joint)
    scores = in_order(found.cues, CUES.ordered(WEIGHTS), in_world(joint, found.lines), joint.size)
    candidates = [hinge_at(joint, found, row, score) for row, score in scores.items()]
    if candidates and joint.has_neighbours:
        yield 1.0
        slides = SlideMeasures(joint, candidates[0].score)
        candidates += sliding(slides, SLIDE_CUES.measure(slides) @ SLIDE_CUES.ordered(SLIDE_WEIGHTS))
    return merged(_led_by(pivot, candidates, joint.size) if pivot else candidates)


def has_area(part: TriangleMesh) -> bool:
    require_finite_selection(part.points)
    return bool(area_vectors(part.corners()).any())


def spin_first(candidates: Sequence[Candidate], outline: Floats) -> list[Candidate]:
    """A cap or a knob may both lift off and turn, on one line. Unless a pull says otherwise, it is taken to turn."""
    turn = next((one for one in candidates if not one.is_slide), None)
    if turn and abs(turn.axis.direction @ candidates[0].axis.direction) > math.cos(_ALIKE[0]) and spins(turn, outline):
        return [turn, *(one for one in candidates if one is not turn)]
    return list(candidates)


def spins(turn: Candidate, outline: Floats) -> bool:
    off = norm(cross(outline.mean(axis=0) - turn.axis.start, turn.axis.direction))
    return bool(off < _CENTRED * 2 * norm(outline - outline.mean(axis=0)).max())


def find_joints(scene: Surroundings) -> Steps[Findings]:
    """The likeliest first, and slides among them."""
    if not has_area(scene.part):
        return Findings([], [], np.empty((0, 3)))
    joint, riding = yield from scale_progress(neighbourhood_of(scene), 0, 0.25)
    candidates, outline = (yield from scale_progress(ranked_joints(joint, scene.pivot), 0.4, 1)), outline_of(joint)
    return Findings(spin_first(candidates, outline), riding, outline)


def rank_by_stroke(candidates: Sequence[Candidate], outline: Floats, stroke: Stroke) -> list[Candidate]:
    """The same candidates, with the one first that this pull most likely means."""
    if not (len(candidates) and cross(stroke.shift, stroke.sight).any()):
        return list(candidates)
    scores = STROKE_CUES.measure(StrokeMeasures(candidates, outline, stroke)) @ STROKE_CUES.ordered(STROKE_WEIGHTS)
    return [candidates[row] for row in stable_argsort(-scores.reshape(2, -1).max(axis=0))]
