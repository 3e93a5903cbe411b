"""Lists all that the weights are fitted to, and measures it on all processor cores."""

import multiprocessing
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from . import fit_joints, fit_parts
from .artists import holds_artists_models, read_in_another_process
from .cases import ROBOTS, Case, everyday_cases, robot_cases
from .fixtures import fixture_models
from .furniture import furniture_models
from .models import AS_MADE, BY_PART, PARTS_JOINED, SPLITS, STRIPPED, Model, on_a_floor, stripped
from .strokes import NO_STROKES, strokes_for
from .synthetic import synthetic_cases

ARTISTS = "Artists' models"
ARTISTS_STRIPPED = f"{ARTISTS}, {STRIPPED}"
THINGS = "Everyday things"
# The models of PartNet-Mobility are named by their category and their number.
_PARTNET_NAME = re.compile(r"[A-Z][A-Za-z]*-\d+")
# Larger models are left out of the fit of the parts, to save time. They are robots and scans.
_MAX_ANALYSED_TRIANGLES = 200_000
# One in this many scenes gets a floor, so that the fit does not take the largest piece for the body.
_FLOOR_PERIOD = 3


class Measurements(NamedTuple):
    """The examples for ranking the joints of a given part, and the scenes for choosing a part."""

    examples: list[fit_joints.Example]
    scenes: list[fit_parts.Scene]


class _ModelTask(NamedTuple):
    """A model to measure. Each importance is a weight in the loss, and 0 leaves the model out of that fit."""

    model: Model
    group: str
    joint_importance: float
    part_importance: float
    splits: Sequence[str]


class _CaseTask(NamedTuple):
    """A case to measure. Its importance is lower where the same joints occur in another group too."""

    case: Case
    group: str
    joint_importance: float
    part_importance: float = 0.0
    is_pulled: bool = False


def is_from_partnet(model_name: str) -> bool:
    """Return whether a model is from PartNet-Mobility, which is licensed for research only."""
    return bool(_PARTNET_NAME.fullmatch(model_name))


def _tasks(folders: Sequence[Path], artists_models: Sequence[Model]) -> Iterator[_ModelTask | _CaseTask]:
    for model in artists_models:
        yield _ModelTask(
            model, ARTISTS, 1.0, 1.0, (AS_MADE, STRIPPED, "joined", "split by material", BY_PART, PARTS_JOINED)
        )
    for model in furniture_models():
        yield _ModelTask(
            model, "Generated kitchens", 0.5, 0.5, (AS_MADE, "joined", "split by material", BY_PART, PARTS_JOINED)
        )
    # The shape of a shut laptop does not tell its hinge, so these models teach only what belongs together.
    for model in fixture_models():
        yield _ModelTask(model, "Generated fixtures", 0.0, 0.7, (AS_MADE, "joined", BY_PART))
    for case in synthetic_cases():
        yield _CaseTask(case, "Generated parts", 1.0, 0.3, is_pulled=True)
    for folder in folders:
        for case in everyday_cases(folder):
            yield _CaseTask(case, THINGS, 1.0, 0.4, is_pulled=True)
            if not case.is_slide:
                yield _CaseTask(replace(case, is_one_mesh=True), "The same as one mesh, where there is a crease", 0.5)
    for robot in ROBOTS:
        for case in robot_cases(robot, whole=False):
            yield _CaseTask(case, "Pairs of robot links", 1.0)
        for case in robot_cases(robot, whole=True):
            yield _CaseTask(case, "One link of a whole robot", 0.4, 0.2)


def _measure(task: _ModelTask | _CaseTask) -> Measurements:
    return _measure_model(task) if isinstance(task, _ModelTask) else _measure_case(task)


def _measure_case(task: _CaseTask) -> Measurements:
    case = task.case
    strokes = strokes_for(case) if task.is_pulled else NO_STROKES
    example = fit_joints.measure(case, strokes, task.group, task.joint_importance)
    scenes = []
    triangle_count = sum(len(triangles) for _, triangles in case.selected + case.others)
    if task.part_importance and triangle_count <= _MAX_ANALYSED_TRIANGLES:
        model = Model.of_case(case)
        scenes.append(fit_parts.analyse(model, task.group, AS_MADE, {case.joint: strokes}, task.part_importance))
    return Measurements([example] if example else [], scenes)


def _measure_model(task: _ModelTask) -> Measurements:
    model = task.model
    plain = stripped(model)
    strokes = {joint.name: strokes_for(plain.case(joint)) for joint in model.joints}
    forms = {task.group: model} if task.joint_importance else {}
    if STRIPPED in task.splits:
        forms[f"{task.group}, {STRIPPED}"] = plain
    examples = [
        fit_joints.measure(form.case(joint), strokes[joint.name], group, task.joint_importance)
        for group, form in forms.items()
        for joint in model.joints
    ]

    scenes = []
    for split in task.splits:
        form = SPLITS[split](model)
        if zlib.crc32(f"{model.name}{split}".encode()) % _FLOOR_PERIOD == 0:
            form = on_a_floor(form)
        scenes.append(fit_parts.analyse(form, task.group, split, strokes, task.part_importance))
    return Measurements([example for example in examples if example], scenes)


def measure_corpus(folders: Sequence[Path]) -> Measurements:
    """Measure the models in these folders, the robots, and the generated models."""
    artists_models = [
        model for folder in filter(holds_artists_models, folders) for model in read_in_another_process(folder)
    ]
    urdf_folders = [folder for folder in folders if not holds_artists_models(folder)]
    everything = Measurements([], [])
    with multiprocessing.Pool() as pool:
        for examples, scenes in pool.imap(_measure, _tasks(urdf_folders, artists_models)):
            everything.examples.extend(examples)
            everything.scenes.extend(scenes)
    return everything
