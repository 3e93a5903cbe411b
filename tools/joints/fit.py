"""Fit the weights of the cues of Find Hinge and Pull, print each, and judge them by cross-validation over whole models.

Give it folders of URDF models. The robots and the made assemblies are always used. `--write` stores the weights.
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

from .cases import ROBOTS, Case, everyday_things, robot_joints
from .made import made_assemblies
from .strokes import Pull, pulls
from .tally import Outcome, print_table
from .urdf import joined

import_package()
search, ranking, steps, triangles, cues, slide_cues, stroke_cues = (
    import_module(f"arbitrary_axis.core.{name}")
    for name in (
        *("joints.search", "joints.ranking", "steps", "mesh.triangles"),
        *(f"joints.scoring.{table}" for table in ("hinge_cues", "slide_cues", "stroke_cues")),
    )
)

# The penalty on the squares of the weights. From 0.03 to 0.3 it makes next to no difference.
_PENALTY = 0.1
_FOLDS = 5
_HEADER = '''"""How much each cue counts. `make fit-joints` writes this file."""\n'''
_PULLED = ("Everyday things", "Made assemblies")
_PULLS = 3


@dataclass(frozen=True)
class Example:
    group: str
    weight: float
    case: Case  # without its meshes
    hinges: Any  # measured
    lines: Any  # in world space
    size: float
    candidates: list[Any]  # one for each of those, without a score
    slides: list[Any]
    slide_cues: Any  # for a best hinge that scores 0
    slide_cues_by_score: Any  # and what each point of its score adds
    outline: Any
    pulls: list[Pull]
    careless_pulls: list[Pull]  # held anywhere

    def is_right(self, candidates: list[Any]) -> Any:
        return np.array([self.case.is_met_by(one.axis.start, one.axis.end, one.is_slide) for one in candidates], bool)


class Choice(NamedTuple):
    """One example for a softmax."""

    cues: Any
    is_right: Any
    weight: float


def _cases(folders: list[Path]) -> Iterator[tuple[str, float, Case]]:
    """With a weight, which is lower where the same joints come again."""
    for folder in folders:
        for case in everyday_things(folder):
            yield "Everyday things", 1.0, case
            if not case.is_slide:
                yield "The same as one mesh, where there is a crease", 0.5, replace(case, is_one_mesh=True)
        for case in everyday_things(folder, origins=True):
            if not case.is_slide:
                yield "The same with origins", 0.4, case
    for robot in ROBOTS:
        yield from (("Pairs of robot links", 1.0, case) for case in robot_joints(robot, whole=False))
        yield from (("One link of a whole robot", 0.4, case) for case in robot_joints(robot, whole=True))
    yield from (("Made assemblies", 1.0, case) for case in made_assemblies())


def _example(task: tuple[str, float, Case]) -> Example | None:
    group, weight, case = task
    part, *pieces = (
        triangles.TriangleMesh(points.astype(np.float32).astype(float), rows.astype(np.intp))
        for points, rows in (joined(case.selected), *case.others)
    )
    scene = search.Surroundings(part, pieces, len(pieces) * case.is_one_mesh, case.origin)
    joint, _ = steps.to_the_end(search.build_neighbourhood(scene))
    if case.is_one_mesh and not joint.creases_world:
        return None
    found = steps.to_the_end(ranking.propose_and_measure(joint))
    candidates = [ranking.hinge_candidate(joint, found, row, 0.0) for row in range(len(found.proposals))]
    slides = slide_cues.SlideMeasures(joint, 0.0)
    at_zero, offered = slide_cues.SLIDE_CUES.evaluate(slides), ranking.slider_candidates(slides, np.zeros(3))
    slides.hinge_score = 1.0
    return Example(
        *(group, weight, replace(case, selected=[], others=[])),
        *(found, joint.lines_to_world(found.lines), joint.size_world, candidates),
        *(offered * joint.has_neighbours, at_zero, slide_cues.SLIDE_CUES.evaluate(slides) - at_zero),
        search.part_samples_world(joint),
        *(list(pulls(case, count, outer)) if group in _PULLED else [] for count, outer in ((_PULLS, 0.3), (1, 0.8))),
    )


def _softmax_fit(choices: list[Choice]) -> Any:
    """The weights under which a softmax over each choice most likely draws a right row."""
    choices = [one for one in choices if one.is_right.any()]
    values, is_right = np.vstack([one.cues for one in choices]), np.concatenate([one.is_right for one in choices])
    counts, shares = [len(one.cues) for one in choices], np.array([one.weight for one in choices])
    firsts, owners = np.cumsum([0, *counts[:-1]]), np.repeat(np.arange(len(choices)), counts)

    def loss(weights: Any) -> tuple[float, Any]:
        scores = values @ weights
        odds = np.exp(scores - np.maximum.reduceat(scores, firsts)[owners])
        every, right = np.add.reduceat(odds, firsts), np.add.reduceat(odds * is_right, firsts)
        slopes = shares[owners] * odds * (1 / every[owners] - is_right / right[owners])
        return shares @ np.log(every / right) + _PENALTY * weights @ weights, slopes @ values + 2 * _PENALTY * weights

    return minimize(loss, np.zeros(values.shape[1]), jac=True, bounds=[(0, None)] * values.shape[1]).x


def _hinges(one: Example, weights: Any) -> tuple[list[Any], Any]:
    """From the best down, and the cues of the slides against the best."""
    order = ranking.rank_lines(one.hinges.cues, weights, one.lines, one.size)
    hinges = [replace(one.candidates[row], score=score) for row, score in order.items()]
    return hinges, (one.slide_cues + one.slide_cues_by_score * max(order.values(), default=0))[: len(one.slides)]


def _ranked(one: Example, for_hinges: Any, for_slides: Any) -> list[Any]:
    hinges, measured = _hinges(one, for_hinges)
    leads = zip(one.slides, measured @ for_slides, strict=True)
    return ranking.sort_by_score(hinges + [replace(slide, score=hinges[0].score + lead) for slide, lead in leads])


def _stroke_cues(one: Example, candidates: list[Any], pull: Pull) -> Any:
    return stroke_cues.STROKE_CUES.evaluate(
        stroke_cues.StrokeMeasures(candidates, one.outline, stroke_cues.Stroke(*pull))
    )


def fitted(examples: list[Example]) -> tuple[Any, Any, Any]:
    """For hinges among themselves, then for slides against the best hinge, and then for strokes on top of both."""
    for_hinges = _softmax_fit([Choice(one.hinges.cues, one.is_right(one.candidates), one.weight) for one in examples])
    choices = []
    for one in examples:
        measured, is_right = _hinges(one, for_hinges)[1], one.is_right(one.slides)
        turns = np.zeros(measured.shape[1])
        choices.append(Choice(np.vstack((measured, turns)), np.append(is_right, not one.case.is_slide), one.weight))
    for_slides, choices = _softmax_fit(choices), []
    for one in (one for one in examples if one.pulls and one.candidates):
        candidates = _ranked(one, for_hinges, for_slides)
        is_right = np.tile(one.is_right(candidates), 2)
        for pull in one.pulls + one.careless_pulls:
            choices.append(Choice(_stroke_cues(one, candidates, pull), is_right, one.weight / _PULLS))
    return for_hinges, for_slides, _softmax_fit(choices)


def _outcome(one: Example, weights: tuple[Any, Any, Any]) -> Outcome:
    candidates = _ranked(one, *weights[:2])
    shown = ranking.prefer_spinning(candidates, one.outline)
    rank = next(iter(np.flatnonzero(one.is_right(shown)).tolist()), None)
    is_right = one.is_right(candidates)
    opens = bool(shown[0].axis.direction @ one.case.direction > 0) if rank == 0 and one.case.opens else None
    chosen = [(_stroke_cues(one, candidates, pull) @ weights[2]).argmax() for pull in one.pulls if candidates]
    return Outcome(one.case, rank, opens, pulls=[bool(is_right[row % len(candidates)]) for row in chosen])


def cross_validated(examples: list[Example]) -> dict[str, list[Outcome]]:
    """Each joint is ranked by weights that have seen no joint of its model."""
    folds = [zlib.crc32(one.case.model.encode()) % _FOLDS for one in examples]
    weights = [fitted([one for one, its in zip(examples, folds, strict=True) if its != k]) for k in range(_FOLDS)]
    outcomes = defaultdict(list)
    for example, fold in zip(examples, folds, strict=True):
        outcomes[example.group].append(_outcome(example, weights[fold]))
    return outcomes


def source_of(weights: tuple[Any, Any, Any]) -> str:
    tables = {"HINGE_": cues.HINGE_CUES, "SLIDE_": slide_cues.SLIDE_CUES, "STROKE_": stroke_cues.STROKE_CUES}
    source = _HEADER
    for (prefix, table), values in zip(tables.items(), weights, strict=True):
        rows = "".join(f'    "{name}": {weight:.2f},\n' for name, weight in zip(table, values, strict=True))
        source += f"\n{prefix}WEIGHTS = {{\n{rows}}}\n"
    return source


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    with multiprocessing.Pool() as pool:
        examples = list(filter(None, pool.imap(_example, _cases(arguments.folders))))
    print_table(cross_validated(examples))
    print(f"\n{(source := source_of(fitted(examples)))}")
    if arguments.write:
        (ROOT / "core/joints/scoring/weights.py").write_text(source)


if __name__ == "__main__":
    main()
