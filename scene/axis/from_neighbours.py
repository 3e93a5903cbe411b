"""Run Find Hinge on the selection and its neighbours, and select the pieces that are attached to the selection."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.contact import TriangleMesh, free_travel
from ...core.joints import find_joints
from ...core.refusal import Refusal
from ...core.steps import Steps, scale_progress
from ..edit_mesh.vertices import edit_mesh
from ..parts.selected import selected_part
from ..parts.table import MeshTable, Portion
from .surroundings import PartInScene

_NO_HINGE = "The selection shows no hinge: use Pick Axis to point at one"
# A part that can travel no more than this fraction of its length has only some play, and counts as blocked.
_MIN_TRAVEL = 0.05
# The fractions of the progress bar at which the analysis of the model and the search end. The remainder is for
# measuring the travel of sliders.
_ANALYSIS_PROGRESS = 0.3
_SEARCH_PROGRESS = 0.9


class FoundJoint(NamedTuple):
    """A hinge or a slider that Find Hinge offers."""

    axis: Axis
    reason: str  # completes the report "Axis set on …"
    travel: float = 0.0  # 0 for a hinge, and never 0 for a slider


class Attached(NamedTuple):
    """What moves with the selection, but is not selected."""

    table: MeshTable
    portions: Sequence[Portion]

    def add_to_selection(self, context: Context) -> int:
        """Select what can be selected in the present mode, and return the number of those objects or pieces."""
        if context.mode == "OBJECT":
            selectable = set(context.selectable_objects)
            objects = [
                portion.owner for portion in self.portions if portion.row is None and portion.owner in selectable
            ]
            for obj in objects:
                obj.select_set(True)
            return len(objects)

        count = 0
        for portion in self.portions:
            if portion.row is None or not self.table.is_edited(portion.row):
                continue
            bm: Any = edit_mesh(portion.owner)
            bm.faces.ensure_lookup_table()
            for index in self.table.faces_of(portion).tolist():
                bm.faces[index].select_set(True)
            bm.select_flush_mode()
            bmesh.update_edit_mesh(portion.owner.data, loop_triangles=False, destructive=False)  # pyright: ignore
            count += len(self.table.pieces_of(portion))
        return count


def _slider_travel(moving: TriangleMesh, fixed: TriangleMesh, axis: Axis) -> Steps[float]:
    """Return the signed distance that the part can slide, or its length if it is blocked or nothing stops it."""
    free = yield from free_travel(moving, fixed, axis)
    length = float(np.ptp(moving.points @ axis.direction))
    min_travel = _MIN_TRAVEL * length
    travel = free.forward if free.forward > min_travel else -free.backward
    if min_travel < abs(travel) < math.inf:
        return travel
    return length or axis.length


def find_selection_joints(context: Context, count: int) -> Steps[tuple[list[FoundJoint], Attached]]:
    """Return up to `count` joints for the selection, the likeliest first, and what is attached to it."""
    selected = yield from scale_progress(selected_part(context), 0, _ANALYSIS_PROGRESS)
    if selected is None:
        raise Refusal(_NO_HINGE)
    local, part, is_selected = selected
    in_scene = PartInScene(local, part, context.selected_objects)
    findings = yield from scale_progress(find_joints(in_scene.surroundings), _ANALYSIS_PROGRESS, _SEARCH_PROGRESS)
    if not findings.candidates:
        raise Refusal(_NO_HINGE)
    joints = []
    for candidate in findings.candidates[:count]:
        travel = 0.0
        if candidate.is_slide:
            fixed = TriangleMesh.joined(in_scene.surroundings.neighbours)
            measuring = _slider_travel(local.mesh_of(part.is_moving), fixed, candidate.axis)
            travel = yield from scale_progress(measuring, _SEARCH_PROGRESS, 1)
        joints.append(FoundJoint(candidate.axis, in_scene.reason_of(candidate), travel))
    attached = [portion for portion in local.portions_of(part) if not is_selected[local.mask_of([portion])].any()]
    return joints, Attached(local.table, attached)
