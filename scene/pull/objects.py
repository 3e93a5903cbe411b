"""Lets Pull move whole objects, in Object Mode."""

from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, norm, transform
from ...core.joints import Candidate, Surroundings
from ...core.mesh.placed import PlacedMesh
from ...core.mesh.triangles import TriangleMesh, diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE, store_line, stored_line_ends
from ..axis.surroundings import PieceSource, around_objects
from ..blocks.arrays import floats
from ..blocks.linking import select_only
from ..settings import record_of
from ..transforms.parents import roots_of, with_descendants
from ..visible.meshes import is_solid, shown_meshes
from .parts import REMEMBERED_REASON, Parts, RememberedJoint


def _require_selectable(context: Context, objects: Sequence[Object]) -> None:
    """Refuse an object that is locked against selection, by its own switch or by that of its collections."""
    selectable = set(context.selectable_objects)
    for obj in objects:
        if obj not in selectable:
            raise Refusal(
                '"{name}" cannot be selected: allow that in the Outliner, for it and its collection', name=obj.name
            )


class ObjectParts(Parts):
    """The visible objects that show a mesh. An instance counts as a piece of its instancer.

    A remembered joint is stored on each object that moved, so it is saved with the file.
    """

    def __init__(self, context: Context) -> None:
        shown = shown_meshes(context, is_solid)
        super().__init__(shown.row_owners, shown.boxes)

    def _read_meshes(self, context: Context, part: Any) -> list[PlacedMesh]:
        return shown_meshes(context, lambda owner: owner == part).read()

    def surface(self, context: Context, parts: Sequence[Any]) -> TriangleMesh:
        moving = with_descendants(context, parts).intersection(self._parts)
        return super().surface(context, list(moving))

    def surroundings(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        return around_objects(context, [part])

    def part_of(self, source: PieceSource) -> Any:
        if source.is_whole:
            return source.owner
        return None

    def isolated_refusal(self, part: Any) -> Refusal:
        return Refusal(
            '"{name}" has no neighbour to be hinged on: if it is a whole model, pull a piece in Edit Mode',
            name=part.name,
        )

    def require_movable(self, context: Context, parts: Sequence[Any]) -> None:
        # A child follows its parent whether it is selected or not.
        _require_selectable(context, roots_of(parts))

    def select(self, context: Context, parts: Sequence[Any]) -> None:
        # The last object to be selected becomes the active one.
        select_only(context, parts[::-1])

    def save_selection(self, context: Context) -> Callable[[], None]:
        selected = list(context.selected_objects)
        active = context.active_object
        view_layer = context.view_layer

        def restore_selection() -> None:
            select_only(bpy.context, selected)
            view_layer.objects.active = active

        return restore_selection

    def remember_joint(self, context: Context, parts: Sequence[Any], candidate: Candidate, motion: Floats) -> None:
        # The line is stored in each object's local space, so the world matrices must include the motion.
        context.view_layer.update()
        ends = transform(motion, floats((candidate.axis.start, candidate.axis.end)))
        for obj in with_descendants(context, parts):
            store_line(obj, "pulled", ends, is_slide=candidate.is_slide)

    def remembered_joint(self, context: Context, part: Any) -> RememberedJoint | None:
        ends = stored_line_ends(part, "pulled")
        if ends is None:
            return None
        # The objects that were pulled together are those whose stored lines still coincide.
        tolerance = UNCHANGED_TOLERANCE * (diagonal(ends) + np.abs(ends).max())
        parts = []
        for obj in context.visible_objects:
            other_ends = stored_line_ends(obj, "pulled")
            if other_ends is not None and norm(other_ends - ends).max() < tolerance:
                parts.append(obj)
        # The largest is the main part.
        parts.sort(key=lambda obj: -obj.dimensions.length)
        candidate = Candidate(Axis.through(*ends), REMEMBERED_REASON, is_slide=record_of(part).pulled.is_slide)
        return RememberedJoint(parts or [part], candidate)
