"""The hinges that a part may have: proposers offer lines, cues measure them, and weights rank them."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, ascending, dot, require_ordinary
from ..axis import Axis
from ..fit.axis_from_normals import nearest_to
from ..fit.lines import Line, axis_beside, distinct, upward
from ..mesh.triangles import TriangleMesh, area_vectors
from ..steps import Steps, between
from ..ties import ranked
from .attached import attached, size_of
from .candidate import Candidate
from .creases import creases
from .joint import Joint
from .proposers import PROPOSERS, Proposal
from .scoring.cues import CUES
from .scoring.measures import Measures
from .scoring.weights import WEIGHTS

# An angle, and a share of the part's diagonal: lines that are the same, and lines too alike to be both worth showing.
_SAME = (math.radians(0.3), 0.001)
_ALIKE = (math.radians(5), 0.05)
# Mirror images differ by less than this score, through their samples.
_EQUAL_SCORES = 0.25
# A lead in score that decides between two lines and nothing else.
_AHEAD = 1e-6
# Below this, the way that opens cannot be told.
_LEAST_LEANING = 0.01


class Surroundings(NamedTuple):
    """In world space."""

    part: TriangleMesh
    pieces: Sequence[TriangleMesh]  # all else, each with a triangle at least
    of_its_mesh: int = 0  # how many of the first pieces are of the part's own mesh, and so may meet it in a crease
    origin: Floats | None = None  # the 4×4 matrix of the part's object, if that may tell where its maker put the hinge
    anchors: Collection[int] = ()  # the rows of the pieces that carry the part, as its parent does


class Findings(NamedTuple):
    candidates: list[Candidate]
    riding: list[int]  # the rows of the pieces that move with the part


class Measured(NamedTuple):
    proposals: list[Proposal]
    lines: Line  # each by its point abreast of the part's middle
    cues: Floats  # a row for each line, and a column for each of `CUES`
    leanings: Floats  # above 0 where a positive turn opens the part


def measured(joint: Joint) -> Steps[Measured]:
    proposals: list[Proposal] = []
    for number, proposer in enumerate(PROPOSERS):
        yield 0.6 * number / len(PROPOSERS)
        proposals += proposer(joint)
    lines = nearest_to(Line.stacked(Line(one.point, one.direction) for one in proposals), np.zeros(3))
    if not proposals:
        return Measured([], lines, np.empty((0, len(CUES))), np.empty(0))
    rows = distinct(lines, len(proposals), *_SAME)
    measures, columns = Measures(joint, lines.take(rows)), list[Floats]()
    for cue in CUES.values():
        yield 0.6 + 0.4 * len(columns) / len(CUES)
        columns.append(cue(measures))
    return Measured([proposals[row] for row in rows], lines.take(rows), np.column_stack(columns), measures.leaning)


def in_order(cues: Floats, weights: Floats, lines: Line, size: float) -> list[int]:
    """The rows of lines in world space from the best down, without those that are much like a better one."""
    scores = cues @ weights
    # Of lines that are much alike, the one where the maker put the origin is the exact one.
    for row in np.flatnonzero(cues[:, list(CUES).index("through_an_origin_to_one_side")] > 1).tolist():
        alike = np.abs(lines.direction @ lines.direction[row]) > math.cos(_ALIKE[0])
        scores[row] = scores[alike & (lines.take(row).distances(lines.point) < _ALIKE[1] * size)].max() + _AHEAD
    rows = ascending(-scores)
    rows = rows[distinct(lines.take(rows), len(rows), _ALIKE[0], _ALIKE[1] * size)]
    return rows[ranked(scores[rows], _EQUAL_SCORES, lines.point[rows], size, lines.direction[rows])].tolist()


def in_world(joint: Joint, lines: Line) -> Line:
    return Line(joint.outward(lines.point), lines.direction @ joint.axes.T)


def _axis(joint: Joint, proposal: Proposal, leaning: float) -> Axis:
    """In world space, pointing so that a positive angle opens, or upward where that cannot be told."""
    point, direction, _, length, is_directed = proposal
    if not length:
        beside = axis_beside(Line(point, direction), joint.box.corners)
        point, length = (beside.start + beside.end) / 2, beside.length
    start, end = (joint.outward(point + share * length * direction) for share in (-0.5, 0.5))
    if abs(leaning) < _LEAST_LEANING:
        leaning = float(dot(upward(end - start), end - start))
    return Axis.through(start, end) if is_directed or leaning > 0 else Axis.through(end, start)


def joint_of(scene: Surroundings) -> Steps[tuple[Joint, list[int]]]:
    """With the rows of the pieces that ride on the part. A handle counts as part of it, and a whole arm is left out."""
    part, pieces, size = scene.part, scene.pieces, size_of(scene.part)
    groups = yield from attached(part, pieces, scene.anchors)
    riding = sorted({row for group in groups for row in group})
    small = [
        row for group in groups if size_of(TriangleMesh.joined([pieces[k] for k in group])) < size for row in group
    ]
    staying = [TriangleMesh.joined([]) if row in riding else piece for row, piece in enumerate(pieces)]
    whole = TriangleMesh.joined([part, *(pieces[row] for row in sorted(set(small)))])
    folds = creases(whole, TriangleMesh.joined(staying[: scene.of_its_mesh]))
    yield 1.0
    return Joint(whole, staying, scene.origin, folds), riding


def hinges(scene: Surroundings) -> Steps[Findings]:
    require_ordinary(scene.part.points)
    if not area_vectors(scene.part.corners(np.arange(len(scene.part.triangles)))).any():
        return Findings([], [])
    joint, riding = yield from between(joint_of(scene), 0, 0.25)
    proposals, lines, cues, leanings = yield from between(measured(joint), 0.4, 1)
    found = []
    for row in in_order(cues, np.array([WEIGHTS[name] for name in CUES]), in_world(joint, lines), joint.size):
        reason = proposals[row].reason
        neighbour = joint.neighbour_at(lines.take(row)) if "{neighbour}" in reason else None
        found.append(Candidate(_axis(joint, proposals[row], float(leanings[row])), reason, neighbour))
    return Findings(found, riding)
