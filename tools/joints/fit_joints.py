"""Fits the weights that rank the joints of a given part: those of hinges, of sliders and of strokes."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from checkout import import_package

from .cases import Case
from .report import Outcome
from .softmax import Choice, fit_softmax, weights_source
from .strokes import TYPICAL_STROKES, SimulatedStroke, Strokes
from .urdf import Mesh, join_meshes

# The checkout can be imported as `arbitrary_axis` only after this call.
import_package()
steps = import_module("arbitrary_axis.core.steps")
triangles = import_module("arbitrary_axis.core.mesh.triangles")
search = import_module("arbitrary_axis.core.joints.search")
ranking = import_module("arbitrary_axis.core.joints.ranking")
hinge_cues = import_module("arbitrary_axis.core.joints.scoring.hinge_cues")
slide_cues = import_module("arbitrary_axis.core.joints.scoring.slide_cues")
stroke_cues = import_module("arbitrary_axis.core.joints.scoring.stroke_cues")

# The penalty on the squares of the weights. Any value from 0.03 to 0.3 gives nearly the same result.
_L2_PENALTY = 0.1


class Weights(NamedTuple):
    """The weight vectors of the three tables of cues."""

    hinge: Any
    slide: Any
    stroke: Any


@dataclass(frozen=True)
class Example:
    """Everything about a case that does not depend on the weights, so that it is measured only once."""

    group: str  # the label of its row in the report
    importance: float
    case: Case  # without its meshes
    part_size: float
    part_samples: Any
    hinges: list[Any]  # a candidate for each of K proposed lines, without a score
    hinge_lines: Any  # in world space
    hinge_cues: Any  # (K, cues)
    sliders: list[Any]  # three candidates without a score, or none if the part has no neighbours
    # The sliders' cues depend linearly on the score of the best hinge. Both arrays are (3, cues).
    slide_cues_at_zero: Any
    slide_cues_per_score: Any
    typical_strokes: list[SimulatedStroke]
    careless_strokes: list[SimulatedStroke]

    def are_right(self, candidates: list[Any]) -> Any:
        """Return whether each candidate is the true joint."""
        results = [self.case.accepts(each.axis.start, each.axis.end, each.is_slide) for each in candidates]
        return np.array(results, bool)


def as_stored(mesh: Mesh) -> Any:
    """Return the mesh as a `TriangleMesh`, rounded to float32 as Blender would store it."""
    points, indices = mesh
    return triangles.TriangleMesh(points.astype(np.float32).astype(float), indices.astype(np.intp))


def measure(case: Case, strokes: Strokes, group: str, importance: float) -> Example | None:
    """Return the cues of a case, or None for a case of one mesh in which the part meets the rest in no crease."""
    neighbours = [as_stored(mesh) for row, mesh in enumerate(case.others) if row not in case.attached_rows]
    same_mesh_count = len(neighbours) if case.is_one_mesh else 0
    surroundings = search.Surroundings(as_stored(join_meshes(case.selected)), neighbours, same_mesh_count, case.origin)
    neighbourhood = search.build_neighbourhood(surroundings)
    if case.is_one_mesh and not neighbourhood.creases_world:
        return None
    measured = steps.run_to_end(ranking.propose_and_measure(neighbourhood))
    hinges = [ranking.hinge_candidate(neighbourhood, measured, row, 0.0) for row in range(len(measured.proposals))]

    slide_measures = slide_cues.SlideMeasures(neighbourhood, hinge_score=0.0)
    sliders = []
    if neighbourhood.has_neighbours:
        sliders = ranking.slider_candidates(slide_measures, np.zeros(3))
    slide_cues_at_zero = slide_cues.SLIDE_CUES.evaluate(slide_measures)
    slide_measures.hinge_score = 1.0
    slide_cues_at_one = slide_cues.SLIDE_CUES.evaluate(slide_measures)

    return Example(
        group=group,
        importance=importance,
        case=replace(case, selected=[], others=[]),
        part_size=neighbourhood.size_world,
        part_samples=search.part_samples_world(neighbourhood),
        hinges=hinges,
        hinge_lines=neighbourhood.lines_to_world(measured.lines),
        hinge_cues=measured.cues,
        sliders=sliders,
        slide_cues_at_zero=slide_cues_at_zero,
        slide_cues_per_score=slide_cues_at_one - slide_cues_at_zero,
        typical_strokes=strokes.typical,
        careless_strokes=strokes.careless,
    )


def _ranked_hinges(example: Example, hinge_weights: Any) -> list[Any]:
    """Return the example's hinges with their scores, from the best down."""
    scores = ranking.rank_lines(example.hinge_cues, hinge_weights, example.hinge_lines, example.part_size)
    return [replace(example.hinges[row], score=score) for row, score in scores.items()]


def _slide_cue_values(example: Example, ranked_hinges: list[Any]) -> Any:
    """Return a row of cues for each of the example's sliders, given the hinges that they compete with."""
    best_score = ranked_hinges[0].score if ranked_hinges else 0
    values = example.slide_cues_at_zero + example.slide_cues_per_score * best_score
    return values[: len(example.sliders)]


def _ranked_candidates(example: Example, hinge_weights: Any, slide_weights: Any) -> list[Any]:
    """Return the example's hinges and sliders, as `find_joints` would with these weights."""
    hinges = _ranked_hinges(example, hinge_weights)
    leads = _slide_cue_values(example, hinges) @ slide_weights
    sliders = [
        replace(slider, score=hinges[0].score + lead) for slider, lead in zip(example.sliders, leads, strict=True)
    ]
    return ranking.prefer_spinning(ranking.sort_by_score(hinges + sliders), example.part_samples)


def _stroke_cue_values(example: Example, candidates: list[Any], stroke: SimulatedStroke) -> Any:
    """Return a row of cues for each candidate moved forward, and then for each moved backward."""
    return stroke_cues.STROKE_CUES.evaluate(stroke_cues.StrokeMeasures(candidates, example.part_samples, stroke))


def fit_weights(examples: list[Example]) -> Weights:
    """Fit the hinges among themselves, then the sliders against the best hinge, and then the strokes on top of both."""
    hinge_choices = [Choice(each.hinge_cues, each.are_right(each.hinges), each.importance) for each in examples]
    hinge_weights = fit_softmax(hinge_choices, _L2_PENALTY)

    slide_choices = []
    for example in examples:
        slider_rows = _slide_cue_values(example, _ranked_hinges(example, hinge_weights))
        # A row of zeros stands for the best hinge, since a slider's score is its lead over that.
        hinge_row = np.zeros(slider_rows.shape[1])
        is_right = np.append(example.are_right(example.sliders), not example.case.is_slide)
        slide_choices.append(Choice(np.vstack((slider_rows, hinge_row)), is_right, example.importance))
    slide_weights = fit_softmax(slide_choices, _L2_PENALTY)

    stroke_choices = []
    for example in examples:
        if not (example.typical_strokes and example.hinges):
            continue
        candidates = _ranked_candidates(example, hinge_weights, slide_weights)
        # The true joint is right in either direction.
        is_right = np.tile(example.are_right(candidates), 2)
        for stroke in example.typical_strokes + example.careless_strokes:
            cues = _stroke_cue_values(example, candidates, stroke)
            stroke_choices.append(Choice(cues, is_right, example.importance / TYPICAL_STROKES))
    return Weights(hinge_weights, slide_weights, fit_softmax(stroke_choices, _L2_PENALTY))


def outcome_of(example: Example, weights: Weights) -> Outcome:
    """Return how Find Hinge and Pull would do on the example with these weights."""
    candidates = _ranked_candidates(example, weights.hinge, weights.slide)
    if not candidates:
        return Outcome(example.case, rank=None)
    is_right = example.are_right(candidates)
    right_ranks = np.flatnonzero(is_right).tolist()
    rank = min(right_ranks, default=None)
    positive_opens = None
    if rank == 0 and example.case.positive_opens:
        positive_opens = bool(candidates[0].axis.direction @ example.case.direction > 0)

    pulled_right_joint = []
    for stroke in example.typical_strokes:
        best_row = (_stroke_cue_values(example, candidates, stroke) @ weights.stroke).argmax()
        pulled_right_joint.append(bool(is_right[best_row % len(candidates)]))
    return Outcome(example.case, rank, positive_opens, pulled_right_joint=pulled_right_joint)


def joint_weights_source(weights: Weights) -> str:
    """Return the text of core/joints/scoring/weights.py."""
    tables = (
        ("HINGE_WEIGHTS", hinge_cues.HINGE_CUES, weights.hinge),
        ("SLIDE_WEIGHTS", slide_cues.SLIDE_CUES, weights.slide),
        ("STROKE_WEIGHTS", stroke_cues.STROKE_CUES, weights.stroke),
    )
    return weights_source(tables)
