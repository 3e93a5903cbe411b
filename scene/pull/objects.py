"""Lets Pull move objects, in Object Mode. A part that is only some pieces of an object is separated from it first."""

from collections.abc import Callable, Sequence

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Bools, Floats, norm, transform
from ...core.joints import Candidate
from ...core.mesh.triangles import diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE, store_line, stored_line_ends
from ..blocks.arrays import floats
from ..blocks.linking import select_only
from ..parts.local_model import LocalModel
from ..parts.separable import vertices_to_separate
from ..parts.separating import Separation
from ..parts.table import MeshTable, Portion
from ..settings import record_of
from ..transforms.parents import roots_of, with_descendants
from .parts import REMEMBERED_REASON, Parts, RememberedJoint
from .pointing import Hit


def _require_selectable(context: Context, objects: Sequence[Object]) -> None:
    """Refuse an object that is locked against selection, by its own switch or by that of its collections."""
    selectable = set(context.selectable_objects)
    for obj in objects:
        if obj not in selectable:
            raise Refusal(
                '"{name}" cannot be selected: allow that in the Outliner, for it and its collection', name=obj.name
            )


class ObjectParts(Parts):
    """The visible objects that show a mesh.

    A remembered joint is stored on each object that moved, so it is saved with the file.
    """

    def __init__(self, context: Context, *, may_separate: bool) -> None:
        table = MeshTable(context)
        super().__init__(table, len(table.owners))
        self._may_separate = may_separate
        self._selected = {obj for obj in context.selected_objects if obj in table.rows_by_owner}
        self._separation: Separation | None = None
        self._moving: list[Object] = []  # the main object first

    def movable(self, portions: Sequence[Portion]) -> list[Portion]:
        main, *others = portions
        if main.row is None and not self._may_separate:
            # A script that does not allow separating moves whole objects alone.
            return [portion for portion in portions if portion.row is None]
        # A blade of grass that leans on the door cannot be taken along, and is no reason to refuse the door.
        kept = [
            main,
            *(portion for portion in others if portion.row is None or not self.table.is_instance(portion.row)),
        ]
        for portion in kept:
            if portion.row is None:
                continue
            vertices_to_separate(self.table, portion)
            if not self._may_separate:
                raise Refusal(
                    'The part is only some pieces of "{name}": allow Pull to separate it, or pull it in Edit Mode',
                    name=portion.owner.name,
                )
        return kept

    def isolated_refusal(self, hit: Hit) -> Refusal:
        return Refusal(
            '"{name}" has no neighbour to be hinged on: pull a door or a lid of it, or set an axis with Pick Axis',
            name=hit.owner.name,
        )

    def selected_with(self, local: LocalModel, hit: Hit) -> Bools | None:
        if hit.owner in self._selected and len(self._selected) > 1:
            return local.owned_by(self._selected)
        return None

    def select(self, context: Context, portions: Sequence[Portion], *, is_rigged: bool = False) -> None:
        self._cancel_separation()
        whole_objects = [portion.owner for portion in portions if portion.row is None]
        partial = [portion for portion in portions if portion.row is not None]
        if not is_rigged:
            # A child follows its parent whether it is selected or not.
            _require_selectable(context, [*roots_of(whole_objects), *(portion.owner for portion in partial)])
        self._moving = whole_objects
        if partial:
            self._separation = Separation(context, self.table, partial, whole_objects)
            position = 0 if portions[0].row is not None else len(whole_objects)
            self._moving[position:position] = self._separation.objects
        # The last object to be selected becomes the active one.
        select_only(context, self._moving[::-1])

    def _cancel_separation(self) -> None:
        separation = self._separation
        self._separation = None
        self._moving = []
        if separation:
            separation.cancel()

    def save_state(self, context: Context) -> Callable[[], None]:
        selected = list(context.selected_objects)
        active = context.active_object
        view_layer = context.view_layer

        def restore() -> None:
            self._cancel_separation()
            select_only(bpy.context, selected)
            view_layer.objects.active = active

        return restore

    def finish(self, context: Context, portions: Sequence[Portion], candidate: Candidate, motion: Floats) -> str | None:
        separated_name = None
        if self._separation:
            self._separation.confirm()
            separated_name = self._separation.objects[0].name
            self._separation = None
        # The line is stored in each object's local space, so the world matrices must include the motion.
        context.view_layer.update()
        ends = transform(motion, floats((candidate.axis.start, candidate.axis.end)))
        for obj in with_descendants(context, self._moving):
            store_line(obj, "pulled", ends, is_slide=candidate.is_slide, is_carried=obj != self._moving[0])
        return separated_name

    def remembered_joint(self, context: Context, hit: Hit) -> RememberedJoint | None:
        ends = stored_line_ends(hit.owner, "pulled")
        if ends is None:
            return None
        # The objects that were pulled together are those whose stored lines still coincide.
        tolerance = UNCHANGED_TOLERANCE * (diagonal(ends) + np.abs(ends).max())
        objects = []
        for obj in context.visible_objects:
            other_ends = stored_line_ends(obj, "pulled")
            if other_ends is not None and norm(other_ends - ends).max() < tolerance:
                objects.append(obj)
        # Older files mark no object as carried. The largest is then the main one.
        objects.sort(key=lambda obj: (record_of(obj).pulled.is_carried, -obj.dimensions.length))
        portions = [Portion(obj) for obj in objects or [hit.owner]]
        candidate = Candidate(Axis.through(*ends), REMEMBERED_REASON, is_slide=record_of(hit.owner).pulled.is_slide)
        return RememberedJoint(portions[0], portions, candidate)
