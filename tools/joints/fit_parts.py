"""Fits the weights that decide which pieces move together: those of merges, and those of parts."""

import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from .fit_joints import as_stored, steps
from .models import AS_MADE, STRIPPED, Model, TrueJoint, are_on_pin
from .softmax import Choice, fit_softmax, weights_source
from .strokes import SimulatedStroke, Strokes

assembly = import_module("arbitrary_axis.core.assembly")
merging = import_module("arbitrary_axis.core.assembly.merging")
merge_cues = import_module("arbitrary_axis.core.assembly.merge_cues")
proposals = import_module("arbitrary_axis.core.assembly.parts.proposals")
part_cues = import_module("arbitrary_axis.core.assembly.parts.part_cues")
part_measures = import_module("arbitrary_axis.core.assembly.parts.part_measures")
rays = import_module("arbitrary_axis.core.mesh.rays")

# The penalties on the squares of the weights.
_MERGE_L2_PENALTY = 2.0
_PART_L2_PENALTY = 0.5
# Cutting an object wrongly does more harm than moving it whole, so the penalty for splitting is raised by this much.
_SPLITTING_MARGIN = 1.0
# What counts most is that an unfinished part merges with the right neighbour. These are the relative weights of knowing
# whether a group is finished, and of the choices of a group that belongs to the body.
_FINISHING_IMPORTANCE = 0.5
_BODY_IMPORTANCE = 0.3
# Choices that count less than this are left out, which saves most of the time for a keyboard.
_MIN_IMPORTANCE = 0.04
# Besides the strokes, one visible or hidden piece of each part is pointed at, with this weight. It is at least this
# share of the size of the part's largest piece.
_ANY_PIECE_IMPORTANCE = 0.7
_MIN_POINTED_SIZE = 0.03
# A piece whose area is below this share of the square of the part's diagonal is invisible, and may move or stay.
_INVISIBLE_AREA = 1e-9
# A bond that keeps a pair from being merged while any other pair is left.
_FORBIDDEN_BOND = -1e9


class Question(NamedTuple):
    """One request for the part of a joint, with its answer as masks over the pieces of the assembly."""

    joint: str
    purpose: str  # "stroke", "selection" or "any piece"
    request: Any
    is_moving: Any
    is_either: Any  # may move or stay
    is_separable: bool  # whether no piece has both moving and fixed triangles


@dataclass(frozen=True)
class Scene:
    """A model that has been analysed once, and all that is asked about it."""

    model: str
    maker: str
    group: str
    split: str
    importance: float
    assembly: Any
    links: Any  # of each piece
    questions: list[Question]


def analyse(model: Model, group: str, split: str, strokes: dict[str, Strokes], importance: float) -> Scene:
    """Return the scene of a model. If it has the maker's objects, each joint's main one is also selected."""
    selects = split in (AS_MADE, STRIPPED)
    tables = [assembly.Pieces.split(as_stored(obj.mesh)) for obj in model.objects]
    objects = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    parents = np.array([assembly.NO_PARENT if obj.parent is None else obj.parent for obj in model.objects])
    whole = assembly.Model(assembly.Pieces.joined(tables), assembly.ObjectTree(objects, parents))
    triangle_links = np.concatenate(
        [obj.links[each.source_rows] for obj, each in zip(model.objects, tables, strict=True)]
    )
    links = np.maximum.reduceat(triangle_links, whole.pieces.first_triangles)
    moving_links = [link for joint in model.joints for link in joint.links]
    analysed = steps.run_to_end(whole.analyse(np.isin(links, moving_links) | (len(model.joints) > 1)))
    questions = [
        question
        for joint in model.joints
        for question in _questions(model, joint, whole, analysed, triangle_links, strokes[joint.name], selects=selects)
    ]
    # The meshes are dropped to save memory.
    analysed.shapes.pieces = analysed.shapes.points = None
    return Scene(model.name, model.maker, group, split, importance, analysed, links[whole.analysed_rows], questions)


def _questions(
    model: Model, joint: TrueJoint, whole: Any, analysed: Any, triangle_links: Any, strokes: Strokes, *, selects: bool
) -> Iterator[Question]:
    pieces = whole.pieces
    rows = whole.analysed_rows
    case = model.case(joint)
    is_moving_triangle = np.isin(triangle_links, joint.links)
    is_moving = np.logical_or.reduceat(is_moving_triangle, pieces.first_triangles)
    is_separable = np.array_equal(is_moving[pieces.piece_of_triangle], is_moving_triangle)
    is_either = np.logical_and.reduceat(are_on_pin(case, pieces.mesh.points), pieces.first_points)
    is_either |= np.array([obj.is_marker for obj in model.objects])[whole.tree.object_of_piece]
    is_either = is_either[rows] | (analysed.shapes.areas < _INVISIBLE_AREA * case.diagonal**2)
    sizes = analysed.shapes.sizes * is_moving[rows]

    def question(purpose: str, request: Any) -> Question:
        return Question(joint.name, purpose, request, is_moving[rows], is_either, is_separable)

    for stroke in strokes.typical:
        seed = _grabbed_piece(pieces, np.flatnonzero(is_moving_triangle), stroke, case.diagonal)
        yield question("stroke", proposals.Request(int(np.abs(rows - seed).argmin())))
    is_own = np.logical_or.reduceat(triangle_links == joint.links[0], pieces.first_triangles)[rows]
    seeds = np.flatnonzero(is_own & ~is_either & (sizes > _MIN_POINTED_SIZE * sizes.max()))
    # Strokes mostly start on the largest piece, whereas users like to take hold of a handle.
    seeds = seeds[seeds != sizes.argmax()]
    if strokes.typical and len(seeds):
        yield question("any piece", proposals.Request(int(seeds[zlib.crc32(case.name.encode()) % len(seeds)])))
    if selects:
        is_selected = analysed.families.with_descendants(whole.tree.object_of_piece[rows] == joint.main_object)
        seed = int((sizes * is_selected).argmax())
        yield question("selection", proposals.Request(seed, is_selected, may_split_objects=False))


def _grabbed_piece(pieces: Any, triangles: Any, stroke: SimulatedStroke, diagonal: float) -> int:
    """Return the piece of those of these triangles that the stroke starts on."""
    ray = rays.Ray(stroke.grab_point - diagonal * stroke.view_direction, stroke.view_direction)
    return int(pieces.piece_of_triangle[triangles[ray.hit_distances(pieces.mesh.corners(triangles)).argmin()]])


def merge_choices(scene: Scene, weights: Any) -> list[Choice]:
    """Return the choices that each group faces, when the scene is merged by these weights but without any mistake."""
    objects = np.unique(scene.assembly.families.object_of_piece, return_inverse=True)[1]
    starts = [np.arange(len(objects))]
    objects_are_rigid = len(set(zip(objects, scene.links, strict=True))) == objects.max() + 1
    if objects_are_rigid and objects.max() < len(objects) - 1:
        starts.append(objects)
    found = [pair for groups in starts for pair in _choices_from(scene, groups, weights)]

    # A link of a hundred pieces must not outweigh one of two.
    totals: dict[object, float] = Counter()  # pyright: ignore[reportAssignmentType]
    for key, choice in found:
        totals[key] += choice.importance
    choices = []
    for key, (cues, is_right, importance) in found:
        importance *= scene.importance / np.sqrt(max(totals[key], 1))
        if importance < _MIN_IMPORTANCE:
            continue
        # A row of zeros stands for merging with nothing.
        with_nothing = np.vstack((cues, np.zeros(cues.shape[1])))
        choices.append(
            Choice(with_nothing, np.append(is_right, not is_right.any()), _FINISHING_IMPORTANCE * importance)
        )
        if is_right.any() and not is_right.all():
            choices.append(Choice(cues, is_right, importance))
    return choices


def _choices_from(scene: Scene, groups: Any, weights: Any) -> Iterator[tuple[object, Choice]]:
    """Yield each distinct choice of a group among its neighbours, after a key that is the same within one link."""
    if not scene.questions:
        return
    is_moving = np.any([question.is_moving for question in scene.questions], axis=0)
    is_either = np.any([question.is_either for question in scene.questions], axis=0)
    seen = set()
    repeats: Counter[tuple[int, int]] = Counter()
    while True:
        measures = merge_cues.PairMeasures(scene.assembly.shapes, scene.assembly.contacts, groups)
        if not len(measures.minor):
            return
        cues = merge_cues.MERGE_CUES.evaluate(measures)
        _, first_pieces, counts = np.unique(groups, return_index=True, return_counts=True)
        is_right = scene.links[first_pieces[measures.minor]] == scene.links[first_pieces[measures.major]]
        is_labelled = np.bincount(groups, ~is_either) > 0
        for group in np.flatnonzero(is_labelled).tolist():
            rows = np.flatnonzero(((measures.minor == group) | (measures.major == group)) & is_labelled[measures.minor])
            piece = first_pieces[group]
            state = (piece, counts[measures.minor[rows]].sum(), counts[measures.major[rows]].sum())
            if not len(rows) or state in seen:
                continue
            seen.add(state)
            repeats[piece, counts[group]] += 1
            importance = (1 if is_moving[piece] else _BODY_IMPORTANCE) / repeats[piece, counts[group]]
            key = (scene.links[piece] if is_moving[piece] else None, is_right[rows].any())
            yield key, Choice(cues[rows], is_right[rows], importance)
        if not is_right.any():
            return
        targets = merging.merge_targets(measures, np.where(is_right, cues @ weights, _FORBIDDEN_BOND))
        groups = np.unique(targets, return_inverse=True)[1][groups]


def first_merge_weights() -> Any:
    """Return the weights to begin with, so that the result does not depend on the shipped ones."""
    return np.ones(len(merge_cues.MERGE_CUES))


def fit_merge_weights(choices: list[Choice]) -> Any:
    """Return the weights of the merge cues."""
    return fit_softmax(choices, _MERGE_L2_PENALTY)


def part_choices(scene: Scene, merge_weights: Any) -> list[Choice]:
    """Return the choice among the proposed parts for each question of the scene."""
    measured = scene.assembly
    analysed = assembly.Assembly(measured.shapes, measured.families, measured.probes, measured.contacts, merge_weights)
    stroke_counts = Counter(question.joint for question in scene.questions if question.purpose == "stroke")
    answers = {}
    choices = []
    for question in scene.questions:
        request = question.request
        key = (request.seed, request.is_selected is None)
        if key not in answers:
            proposed = proposals.propose_parts(analysed, request)
            measures = part_measures.PartMeasures(analysed, request, proposed)
            answers[key] = (part_cues.PART_CUES.evaluate(measures), measures.members)
        cues, members = answers[key]
        is_right = ((members == question.is_moving) | question.is_either).all(axis=1) & question.is_separable
        importances = {"stroke": 1 / max(stroke_counts[question.joint], 1), "any piece": _ANY_PIECE_IMPORTANCE}
        choices.append(Choice(cues, is_right, scene.importance * importances.get(question.purpose, 1.0)))
    return choices


def fit_part_weights(choices: list[Choice]) -> Any:
    """Return the weights of the part cues."""
    weights = fit_softmax(choices, _PART_L2_PENALTY)
    weights[list(part_cues.PART_CUES).index("splits_an_object")] += _SPLITTING_MARGIN
    return weights


def assembly_weights_source(merge_weights: Any, part_weights: Any) -> str:
    """Return the text of core/assembly/weights.py."""
    tables = (
        ("MERGE_WEIGHTS", merge_cues.MERGE_CUES, merge_weights),
        ("PART_WEIGHTS", part_cues.PART_CUES, part_weights),
    )
    return weights_source(tables)
