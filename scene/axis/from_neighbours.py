"""Finding a hinge between the selection and what is around it, and selecting what rides on the selection."""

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
from ..edit_mesh.snapshot import unselected_faces
from ..edit_mesh.vertices import edit_mesh
from .surroundings import PieceSource, surroundings

# A travel of less than this share of the part's length is not what a slide is for.
_STUCK = 0.05


class FoundJoint(NamedTuple):
    axis: Axis
    reason: str  # as in "Axis set on …"
    travel: float = 0.0  # of a slide, which is never 0


def reason_of(candidate: Candidate, sources: Sequence[PieceSource]) -> Text:
    if candidate.neighbour is None:
        return Text(candidate.reason)
    source = sources[candidate.neighbour]
    name = f'"{source.owner.name}"' if source.triangles is None else Text("the rest of the mesh")
    return Text(candidate.reason, neighbour=name)


def _travel(scene: Surroundings, riding: Sequence[int], axis: Axis) -> Steps[float]:
    """Where nothing stops the part, or it cannot move at all, its own length stands in."""
    moving = TriangleMesh.joined([scene.part, *(scene.pieces[row] for row in riding)])
    fixed = TriangleMesh.joined([piece for row, piece in enumerate(scene.pieces) if row not in riding])
    found, length = (yield from free_travel(moving, fixed, axis)), float(np.ptp(moving.points @ axis.direction))
    travel = found.forward if found.forward > _STUCK * length else -found.backward
    return travel if _STUCK * length < abs(travel) < math.inf else length or axis.length


def find_selection_joints(context: Context, count: int) -> Steps[tuple[list[FoundJoint], list[PieceSource]]]:
    """Up to `count`, the likeliest first, and what rides on the selection."""
    scene, sources = surroundings(context)
    candidates, riding, _ = yield from scale_progress(find_joints(scene), 0, 0.9)
    if not candidates:
        raise Refusal("The selection shows no hinge: use Pick Axis to point at one")
    found = []
    for one in candidates[:count]:
        travel = (yield from scale_progress(_travel(scene, riding, one.axis), 0.9, 1)) if one.is_slide else 0.0
        found.append(FoundJoint(one.axis, reason_of(one, sources), travel))
    return found, [sources[row] for row in riding]


def add_to_selection(context: Context, sources: Sequence[PieceSource]) -> int:
    """Those that the present mode can select. Returns how many they were."""
    if context.mode == "OBJECT":
        wanted = [one.owner for one in sources if one.is_whole and not one.owner.hide_select]
        for obj in wanted:
            obj.select_set(True)
        return len(wanted)
    pieces = [(one.owner, one.triangles) for one in sources if one.triangles is not None]
    for obj in {obj for obj, _ in pieces}:
        faces = unselected_faces(obj)[np.concatenate([triangles for owner, triangles in pieces if owner == obj])]
        bm, mesh = edit_mesh(obj), obj.data
        table: Any = bm.faces
        table.ensure_lookup_table()
        for index in np.unique(faces).tolist():
            table[index].select_set(True)
        bm.select_flush_mode()
        bmesh.update_edit_mesh(mesh, loop_triangles=False, destructive=False)  # pyright: ignore
    return len(pieces)
