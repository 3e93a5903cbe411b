"""Ranks the sets of pieces that might be the part at a given piece, or around the user's selection."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, dot, stable_argsort
from ...steps import Steps
from ..assembly import Assembly, Model
from ..weights import PART_WEIGHTS
from .completing import with_close_riders
from .part_cues import PART_CUES
from .part_measures import PartMeasures
from .proposals import Request, propose_parts

# The piece that the user pointed at is the main one unless another is more than this many times as large.
_MAX_MAIN_RATIO = 2.0


class Part(NamedTuple):
    """Pieces that move together. The masks are over all pieces of the model."""

    is_moving: Bools
    is_searched: Bools  # the moving pieces whose shape says something about the joint
    main_piece: int
    score: float = 0.0  # 0 for the likeliest part, and negative for the others


def parts_around_piece(model: Model, piece: int) -> Steps[list[Part]]:
    """Return the parts that a piece may belong to, the likeliest first. There is at least one."""
    assembly = yield from model.analyse_around(piece)
    yield 0.9
    return _ranked_parts(model, assembly, Request(int(np.searchsorted(model.analysed_rows, piece))))


def parts_around_selection(model: Model, is_selected: Bools, *, are_faces: bool) -> Steps[list[Part]]:
    """Return the parts that the selected pieces may be most of, the likeliest first. There is at least one.

    Unless the selection is of faces, the parts consist of whole objects.
    """
    assembly = yield from model.analyse(is_selected)
    yield 0.9
    rows = model.analysed_rows
    seed = int(np.searchsorted(rows, model.largest_of(is_selected)))
    request = Request(seed, is_selected[rows], may_split_objects=are_faces)
    return [
        part._replace(is_moving=part.is_moving | is_selected, is_searched=part.is_searched | is_selected)
        for part in _ranked_parts(model, assembly, request)
    ]


def _ranked_parts(model: Model, assembly: Assembly, request: Request) -> list[Part]:
    proposals = propose_parts(assembly, request)
    cues = PART_CUES.evaluate(PartMeasures(assembly, request, proposals))
    scores = dot(cues, PART_CUES.weight_vector(PART_WEIGHTS))
    parts: list[Part] = []
    order: list[int] = stable_argsort(-scores).tolist()
    for row in order:
        part = make_part(model, assembly, request.seed, proposals[row].is_rigid, proposals[row].is_moving)
        parts.append(part._replace(score=float(scores[row] - scores.max())))
    return parts


def make_part(model: Model, assembly: Assembly, seed: int, is_rigid: Bools, is_moving: Bools) -> Part:
    """Return the part of these pieces of the assembly."""
    is_searched = with_close_riders(assembly, is_rigid, is_moving)
    sizes = assembly.shapes.sizes * is_searched
    main = seed if _MAX_MAIN_RATIO * sizes[seed] > sizes.max() else int(sizes.argmax())
    return Part(model.expanded(is_moving), model.expanded(is_searched), int(model.analysed_rows[main]))
