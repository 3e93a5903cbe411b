"""Fits the weights of Find Hinge and Pull, and judges them by cross-validation with whole makers left out.

Give it folders of URDF models and of artists' models. The robots and the generated models are always used. If some
are from PartNet-Mobility, it also fits without those, and compares on the artists' models.
`--write` stores the weights.
"""

import argparse
import multiprocessing
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from checkout import ROOT

from . import fit_joints, fit_parts
from .corpus import ARTISTS, ARTISTS_STRIPPED, Measurements, is_from_partnet, measure_corpus
from .models import AS_MADE
from .report import FullResults, Outcome, print_full_results, print_report

# The number of sets into which cross-validation divides the makers.
_FOLDS = 5
# The number of times that the merges are replayed with the weights found so far, and fitted again.
_MERGE_PASSES = 2
# The weights without PartNet-Mobility are preferred unless their mean rate on the artists' models is this much lower.
_MAX_LOSS_WITHOUT_PARTNET = 0.02


class _Fit(NamedTuple):
    """The texts of the two files of weights, and what cross-validation says about them."""

    sources: dict[str, str]  # by the file's path in the repository
    outcomes: dict[str, list[Outcome]]
    full_results: dict[str, FullResults]


def _folds_by_maker(corpus: Measurements) -> dict[str, int]:
    """Return the fold of each maker. The artists are dealt out so that each fold has about as many joints."""
    makers = {example.case.maker for example in corpus.examples} | {scene.maker for scene in corpus.scenes}
    folds = {maker: zlib.crc32(maker.encode()) % _FOLDS for maker in makers}
    joint_counts = np.zeros(_FOLDS)
    for maker, count in Counter(each.case.maker for each in corpus.examples if each.group == ARTISTS).most_common():
        folds[maker] = int(joint_counts.argmin())
        joint_counts[folds[maker]] += count
    return folds


def _training_sets(items: Sequence[list[Any]], folds: Sequence[int], is_used: Sequence[bool]) -> list[list[Any]]:
    """Return the used items without those of each fold in turn, and then all used items."""
    used = [(each, fold) for each, fold, wanted in zip(items, folds, is_used, strict=True) if wanted]
    return [[item for each, fold in used if fold != left_out for item in each] for left_out in range(_FOLDS + 1)]


def _fit(corpus: Measurements, *, with_partnet: bool) -> _Fit:
    """Fit all weights, once for each fold and once to everything."""
    examples, scenes = corpus
    fold_of = _folds_by_maker(corpus)
    example_folds = [fold_of[example.case.maker] for example in examples]
    scene_folds = [fold_of[scene.maker] for scene in scenes]
    uses_example = [with_partnet or not is_from_partnet(example.case.model) for example in examples]
    uses_scene = [with_partnet or not is_from_partnet(scene.model) for scene in scenes]
    with multiprocessing.Pool() as pool:
        training = _training_sets([[example] for example in examples], example_folds, uses_example)
        joint_weights = pool.map(fit_joints.fit_weights, training, 1)
        merge_weights = [fit_parts.first_merge_weights()] * (_FOLDS + 1)
        for _ in range(_MERGE_PASSES):
            tasks = [(scene, merge_weights[fold]) for scene, fold in zip(scenes, scene_folds, strict=True)]
            choices = pool.starmap(fit_parts.merge_choices, tasks)
            merge_weights = pool.map(fit_parts.fit_merge_weights, _training_sets(choices, scene_folds, uses_scene), 1)
        tasks = [(scene, merge_weights[fold]) for scene, fold in zip(scenes, scene_folds, strict=True)]
        choices = pool.starmap(fit_parts.part_choices, tasks)
        part_weights = pool.map(fit_parts.fit_part_weights, _training_sets(choices, scene_folds, uses_scene), 1)

    outcomes = defaultdict(list)
    for example, fold in zip(examples, example_folds, strict=True):
        outcomes[example.group].append(fit_joints.outcome_of(example, joint_weights[fold]))
    right_parts = [
        [bool(choice.is_right[(choice.cues @ part_weights[fold]).argmax()]) for choice in each]
        for each, fold in zip(choices, scene_folds, strict=True)
    ]
    sources = {
        "core/joints/scoring/weights.py": fit_joints.joint_weights_source(joint_weights[-1]),
        "core/assembly/weights.py": fit_parts.assembly_weights_source(merge_weights[-1], part_weights[-1]),
    }
    return _Fit(sources, outcomes, _full_results(scenes, right_parts, outcomes))


def _full_results(
    scenes: Sequence[fit_parts.Scene], right_parts: Sequence[list[bool]], outcomes: dict[str, list[Outcome]]
) -> dict[str, FullResults]:
    """Return, for each way of splitting the artists' models, where both the part and its joint are right."""
    by_joint = {(group, each.case.model, each.case.joint): each for group in outcomes for each in outcomes[group]}
    results: dict[str, FullResults] = defaultdict(lambda: FullResults([], []))
    for scene, answers in zip(scenes, right_parts, strict=True):
        if scene.group != ARTISTS:
            continue
        # Only a model that is as its maker built it has origins.
        group = ARTISTS if scene.split == AS_MADE else ARTISTS_STRIPPED
        row = results[f"{ARTISTS}, {scene.split}"]
        stroke_numbers: Counter[str] = Counter()
        for question, is_right_part in zip(scene.questions, answers, strict=True):
            outcome = by_joint[group, scene.model, question.joint]
            if question.purpose == "selection":
                row.found.append(is_right_part and outcome.rank == 0)
            elif question.purpose == "stroke":
                row.pulled.append(is_right_part and outcome.pulled_right_joint[stroke_numbers[question.joint]])
                stroke_numbers[question.joint] += 1
    return results


def _losses(fit: _Fit, reference: _Fit) -> list[float]:
    """Return the amount by which each rate on the artists' models is below that of the reference."""
    return [
        float(np.mean(theirs) - np.mean(ours))
        for label, results in fit.full_results.items()
        for ours, theirs in zip(results, reference.full_results[label], strict=True)
        if ours
    ]


def _print_fit(title: str, fit: _Fit) -> None:
    print(f"\n## {title}\n")
    print_report(fit.outcomes)
    print_full_results(fit.full_results)


def main() -> None:
    """Measure everything, print the cross-validation and the weights, and store the weights if asked to."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    corpus = measure_corpus(arguments.folders)
    chosen = _fit(corpus, with_partnet=True)
    _print_fit("Fitted to all models", chosen)
    if chosen.full_results and any(is_from_partnet(example.case.model) for example in corpus.examples):
        without = _fit(corpus, with_partnet=False)
        _print_fit("Fitted without PartNet-Mobility", without)
        losses = _losses(without, chosen)
        print(f"\nThe losses on the artists' models are {', '.join(f'{loss:.1%}' for loss in losses)}.")
        if np.mean(losses) <= _MAX_LOSS_WITHOUT_PARTNET:
            print("The weights below are those without PartNet-Mobility.")
            chosen = without
    for path, source in chosen.sources.items():
        print(f"\n{source}")
        if arguments.write:
            (ROOT / path).write_text(source)


if __name__ == "__main__":
    main()
