"""Fits the weights of the cues of Find Hinge and Pull, prints them, and judges them by cross-validation.

Give it folders of URDF models. The robots and the synthetic assemblies are always used. `--write` stores the weights.
"""

import argparse
import multiprocessing
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from checkout import ROOT, import_package
from scipy.optimize import minimize

from .cases import ROBOTS, Case, everyday_cases, robot_cases
from .report import Outcome, print_report
from .strokes import SimulatedStroke, simulated_strokes
from .synthetic import synthetic_cases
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
# The number of sets into which cross-validation divides the models.
_FOLDS = 5
# The groups of cases for which strokes are simulated.
_PULLED_GROUPS = ("Everyday things", "Synthetic assemblies")
# For each such case, this many typical strokes grab the part far from its hinge, in this outer share of its radius.
_TYPICAL_STROKES = 3
_TYPICAL_OUTER_SHARE = 0.3
# One more, careless stroke grabs it almost anywhere. That one is used for the fit, but not for the report.
_CARELESS_OUTER_SHARE = 0.8
_WEIGHTS_FILE_HEADER = '''"""The weight of each cue in a candidate's score. `make fit-joints` writes this file."""\n'''


class Task(NamedTuple):
    """A case to measure."""

    group: str  # the label of its row in the report
    importance: float  # its weight in the loss, which is lower where the same joints occur in another group too
    case: Case


class Weights(NamedTuple):
    """The weight vectors of the three tables of cues."""

    hinge: Any
    slide: Any
    stroke: Any


@dataclass(frozen=True)
class Example:
    """Everything about a case that does not depend on the weights, so that it is measured only once."""

    group: str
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


class Choice(NamedTuple):
    """One decision among N rows, of which any number may be right."""

    cues: Any  # (N, cues)
    is_right: Any  # (N,)
    importance: float


def _tasks(folders: list[Path]) -> Iterator[Task]:
    """Yield all cases that the weights are fitted to."""
    for folder in folders:
        for case in everyday_cases(folder):
            yield Task("Everyday things", 1.0, case)
            if not case.is_slide:
                yield Task("The same as one mesh, where there is a crease", 0.5, replace(case, is_one_mesh=True))
        for case in everyday_cases(folder, with_origins=True):
            if not case.is_slide:
                yield Task("The same with origins", 0.4, case)
    for robot in ROBOTS:
        for case in robot_cases(robot, whole=False):
            yield Task("Pairs of robot links", 1.0, case)
        for case in robot_cases(robot, whole=True):
            yield Task("One link of a whole robot", 0.4, case)
    for case in synthetic_cases():
        yield Task("Synthetic assemblies", 1.0, case)


def _as_stored(mesh: Mesh) -> Any:
    """Return the mesh as a `TriangleMesh`, rounded to float32 as Blender would store it."""
    points, indices = mesh
    return triangles.TriangleMesh(points.astype(np.float32).astype(float), indices.astype(np.intp))


def _measure(task: Task) -> Example | None:
    """Return the cues of a case, or None for a case of one mesh in which the part meets the rest in no crease."""
    case = task.case
    pieces = [_as_stored(mesh) for mesh in case.others]
    same_mesh_count = len(pieces) if case.is_one_mesh else 0
    surroundings = search.Surroundings(_as_stored(join_meshes(case.selected)), pieces, same_mesh_count, case.origin)
    neighbourhood, _ = steps.run_to_end(search.build_neighbourhood(surroundings))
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

    typical_strokes = []
    careless_strokes = []
    if task.group in _PULLED_GROUPS:
        typical_strokes = list(simulated_strokes(case, _TYPICAL_STROKES, _TYPICAL_OUTER_SHARE))
        careless_strokes = list(simulated_strokes(case, 1, _CARELESS_OUTER_SHARE))
    return Example(
        group=task.group,
        importance=task.importance,
        case=replace(case, selected=[], others=[]),
        part_size=neighbourhood.size_world,
        part_samples=search.part_samples_world(neighbourhood),
        hinges=hinges,
        hinge_lines=neighbourhood.lines_to_world(measured.lines),
        hinge_cues=measured.cues,
        sliders=sliders,
        slide_cues_at_zero=slide_cues_at_zero,
        slide_cues_per_score=slide_cues_at_one - slide_cues_at_zero,
        typical_strokes=typical_strokes,
        careless_strokes=careless_strokes,
    )


def _fit_softmax(choices: list[Choice]) -> Any:
    """Return the non-negative weights under which a softmax over each choice most likely draws a right row."""
    choices = [choice for choice in choices if choice.is_right.any()]
    # The rows of all choices are stacked, so that one evaluation of the loss is a few array operations.
    cues = np.vstack([choice.cues for choice in choices])
    is_right = np.concatenate([choice.is_right for choice in choices])
    importances = np.array([choice.importance for choice in choices])
    row_counts = [len(choice.cues) for choice in choices]
    first_rows = np.cumsum([0, *row_counts[:-1]])
    choice_of_row = np.repeat(np.arange(len(choices)), row_counts)

    def loss_and_gradient(weights: Any) -> tuple[float, Any]:
        scores = cues @ weights
        # Subtracting the best score of each choice keeps the exponential from overflowing.
        odds = np.exp(scores - np.maximum.reduceat(scores, first_rows)[choice_of_row])
        total_odds = np.add.reduceat(odds, first_rows)
        right_odds = np.add.reduceat(odds * is_right, first_rows)
        loss = importances @ np.log(total_odds / right_odds) + _L2_PENALTY * weights @ weights
        per_odds = 1 / total_odds[choice_of_row] - is_right / right_odds[choice_of_row]
        per_score = importances[choice_of_row] * odds * per_odds
        return loss, per_score @ cues + 2 * _L2_PENALTY * weights

    cue_count = cues.shape[1]
    return minimize(loss_and_gradient, np.zeros(cue_count), jac=True, bounds=[(0, None)] * cue_count).x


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
    """Return the example's hinges and sliders, as `rank_joints` would with these weights."""
    hinges = _ranked_hinges(example, hinge_weights)
    leads = _slide_cue_values(example, hinges) @ slide_weights
    sliders = [
        replace(slider, score=hinges[0].score + lead) for slider, lead in zip(example.sliders, leads, strict=True)
    ]
    return ranking.sort_by_score(hinges + sliders)


def _stroke_cue_values(example: Example, candidates: list[Any], stroke: SimulatedStroke) -> Any:
    """Return a row of cues for each candidate moved forward, and then for each moved backward."""
    return stroke_cues.STROKE_CUES.evaluate(stroke_cues.StrokeMeasures(candidates, example.part_samples, stroke))


def fit_weights(examples: list[Example]) -> Weights:
    """Fit the hinges among themselves, then the sliders against the best hinge, and then the strokes on top of both."""
    hinge_choices = [Choice(each.hinge_cues, each.are_right(each.hinges), each.importance) for each in examples]
    hinge_weights = _fit_softmax(hinge_choices)

    slide_choices = []
    for example in examples:
        slider_rows = _slide_cue_values(example, _ranked_hinges(example, hinge_weights))
        # A row of zeros stands for the best hinge, since a slider's score is its lead over that.
        hinge_row = np.zeros(slider_rows.shape[1])
        is_right = np.append(example.are_right(example.sliders), not example.case.is_slide)
        slide_choices.append(Choice(np.vstack((slider_rows, hinge_row)), is_right, example.importance))
    slide_weights = _fit_softmax(slide_choices)

    stroke_choices = []
    for example in examples:
        if not (example.typical_strokes and example.hinges):
            continue
        candidates = _ranked_candidates(example, hinge_weights, slide_weights)
        # The true joint is right in either direction.
        is_right = np.tile(example.are_right(candidates), 2)
        for stroke in example.typical_strokes + example.careless_strokes:
            cues = _stroke_cue_values(example, candidates, stroke)
            stroke_choices.append(Choice(cues, is_right, example.importance / _TYPICAL_STROKES))
    return Weights(hinge_weights, slide_weights, _fit_softmax(stroke_choices))


def _outcome(example: Example, weights: Weights) -> Outcome:
    """Return how Find Hinge and Pull would do on the example with these weights."""
    candidates = _ranked_candidates(example, weights.hinge, weights.slide)
    if not candidates:
        return Outcome(example.case, rank=None)
    shown = ranking.prefer_spinning(candidates, example.part_samples)
    right_ranks = np.flatnonzero(example.are_right(shown)).tolist()
    rank = min(right_ranks, default=None)
    positive_opens = None
    if rank == 0 and example.case.positive_opens:
        positive_opens = bool(shown[0].axis.direction @ example.case.direction > 0)

    is_right = example.are_right(candidates)
    pulled_right_joint = []
    for stroke in example.typical_strokes:
        best_row = (_stroke_cue_values(example, candidates, stroke) @ weights.stroke).argmax()
        pulled_right_joint.append(bool(is_right[best_row % len(candidates)]))
    return Outcome(example.case, rank, positive_opens, pulled_right_joint=pulled_right_joint)


def cross_validate(examples: list[Example]) -> dict[str, list[Outcome]]:
    """Return the outcomes by group. Each joint is ranked by weights that were fitted to no joint of its model."""

    def fold_of(example: Example) -> int:
        return zlib.crc32(example.case.model.encode()) % _FOLDS

    weights_by_fold = []
    for fold in range(_FOLDS):
        weights_by_fold.append(fit_weights([example for example in examples if fold_of(example) != fold]))
    outcomes = defaultdict(list)
    for example in examples:
        outcomes[example.group].append(_outcome(example, weights_by_fold[fold_of(example)]))
    return outcomes


def weights_source(weights: Weights) -> str:
    """Return the text of core/joints/scoring/weights.py for these weights."""
    tables = (
        ("HINGE_WEIGHTS", hinge_cues.HINGE_CUES, weights.hinge),
        ("SLIDE_WEIGHTS", slide_cues.SLIDE_CUES, weights.slide),
        ("STROKE_WEIGHTS", stroke_cues.STROKE_CUES, weights.stroke),
    )
    source = _WEIGHTS_FILE_HEADER
    for constant, cues, values in tables:
        rows = "".join(f'    "{name}": {value:.2f},\n' for name, value in zip(cues, values, strict=True))
        source += f"\n{constant} = {{\n{rows}}}\n"
    return source


def main() -> None:
    """Measure all cases, print the cross-validation and the weights, and store the weights if asked to."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    with multiprocessing.Pool() as pool:
        examples = [example for example in pool.imap(_measure, _tasks(arguments.folders)) if example is not None]
    print_report(cross_validate(examples))
    source = weights_source(fit_weights(examples))
    print(f"\n{source}")
    if arguments.write:
        (ROOT / "core/joints/scoring/weights.py").write_text(source)


if __name__ == "__main__":
    main()
