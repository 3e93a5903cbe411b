"""Run Find Hinge on the selection and its neighbours, and select the pieces that are attached to the selection."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.contact import TriangleMesh, free_travel
from ...core.joints import Candidate, Surroundings, find_joints
from ...core.refusal import Refusal, Text
from ...core.steps import Steps, scale_progress
from ..edit_mesh.snapshot import face_of_unselected_triangles
from ..edit_mesh.vertices import edit_mesh
from .surroundings import PieceSource, around_selection

# A part that can travel no more than this fraction of its length has only some play, and counts as blocked.
_MIN_TRAVEL = 0.05
# The fraction of the progress bar for the search. The remainder is for measuring the travel of sliders.
_SEARCH_PROGRESS = 0.9


class FoundJoint(NamedTuple):
    """A hinge or a slider that Find Hinge offers."""

    axis: Axis
    reason: str  # completes the report "Axis set on …"
    travel: float = 0.0  # 0 for a hinge, and never 0 for a slider


def reason_of(candidate: Candidate, sources: Sequence[PieceSource]) -> Text:
    """Return the phrase that says why a candidate was proposed, with the name of its neighbour filled in."""
    if candidate.neighbour is None:
        return Text(candidate.reason)
    source = sources[candidate.neighbour]
    if source.triangles is None:
        return Text(candidate.reason, neighbour=f'"{source.owner.name}"')
    return Text(candidate.reason, neighbour=Text("the rest of the mesh"))


def _slider_travel(surroundings: Surroundings, attached: Sequence[int], axis: Axis) -> Steps[float]:
    """Return the signed distance that the part can slide, or its length if it is blocked or nothing stops it."""
    moving = TriangleMesh.joined([surroundings.part, *(surroundings.pieces[index] for index in attached)])
    fixed = TriangleMesh.joined([piece for index, piece in enumerate(surroundings.pieces) if index not in attached])
    free = yield from free_travel(moving, fixed, axis)
    length = float(np.ptp(moving.points @ axis.direction))
    min_travel = _MIN_TRAVEL * length
    travel = free.forward if free.forward > min_travel else -free.backward
    if min_travel < abs(travel) < math.inf:
        return travel
    return length or axis.length


def find_selection_joints(context: Context, count: int) -> Steps[tuple[list[FoundJoint], list[PieceSource]]]:
    """Return up to `count` joints for the selection, the likeliest first, and the pieces that are attached to it."""
    surroundings, sources = around_selection(context)
    candidates, attached, _ = yield from scale_progress(find_joints(surroundings), 0, _SEARCH_PROGRESS)
    if not candidates:
        raise Refusal("The selection shows no hinge: use Pick Axis to point at one")
    joints = []
    for candidate in candidates[:count]:
        travel = 0.0
        if candidate.is_slide:
            measuring = _slider_travel(surroundings, attached, candidate.axis)
            travel = yield from scale_progress(measuring, _SEARCH_PROGRESS, 1)
        joints.append(FoundJoint(candidate.axis, reason_of(candidate, sources), travel))
    return joints, [sources[index] for index in attached]


def add_to_selection(context: Context, sources: Sequence[PieceSource]) -> int:
    """Select those of the pieces that can be selected in the present mode, and return their number."""
    if context.mode == "OBJECT":
        selectable = set(context.selectable_objects)
        objects = [source.owner for source in sources if source.is_whole and source.owner in selectable]
        for obj in objects:
            obj.select_set(True)
        return len(objects)

    pieces = [(source.owner, source.triangles) for source in sources if source.triangles is not None]
    for obj in {owner for owner, _ in pieces}:
        triangles = np.concatenate([triangles for owner, triangles in pieces if owner == obj])
        face_indices = np.unique(face_of_unselected_triangles(obj)[triangles])
        bm: Any = edit_mesh(obj)
        bm.faces.ensure_lookup_table()
        for index in face_indices.tolist():
            bm.faces[index].select_set(True)
        bm.select_flush_mode()
        bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)  # pyright: ignore
    return len(pieces)
