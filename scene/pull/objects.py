"""Pulling objects."""

from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.arrays import Floats, norm, transform
from ...core.joints import Candidate, Surroundings
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE, store_line, stored_line_ends
from ..axis.surroundings import PieceSource, around_objects
from ..blocks.arrays import floats, read_array, stack_vectors
from ..blocks.linking import select_only
from ..settings import record_of
from ..transforms.parents import with_descendants
from ..visible.meshes import is_solid, placed_meshes
from .parts import KEPT, Parts


class Objects(Parts):
    def __init__(self, context: Context) -> None:
        owners, boxes = [], []
        viewport: Any = context.space_data if context.area and context.area.type == "VIEW_3D" else None
        for instance in context.evaluated_depsgraph_get().object_instances:
            shown: Any = instance.object
            owner: Any = (instance.parent if instance.is_instance else shown).original
            if shown.type == "MESH" and is_solid(owner) and owner.visible_get(viewport=viewport):
                # Blender's box of an instance can be that of its instancer.
                corners = (
                    read_array(shown.data.vertices, "co") if instance.is_instance else stack_vectors(shown.bound_box)
                )
                if len(corners):
                    owners.append(owner)
                    boxes.append(bounds(transform(floats(instance.matrix_world), floats(corners))))
        super().__init__(owners, boxes)

    def _read(self, context: Context, part: Any) -> TriangleMesh:
        models = placed_meshes(context, lambda owner: owner == part)
        return TriangleMesh.joined([one.surface.transformed(one.world_from_local) for _, one in models])

    def surface(self, context: Context, parts: Sequence[Any]) -> TriangleMesh:
        return super().surface(context, list(with_descendants(context, parts).intersection(self._parts)))

    def around(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        return around_objects(context, [part])

    def part_of(self, source: PieceSource) -> Any:
        return source.owner if source.is_whole and not source.owner.hide_select else None

    def alone(self, part: Any) -> Refusal:
        return Refusal(
            'Nothing is beside "{name}" for it to open from: if it is a whole model, pull a piece in Edit Mode',
            name=part.name,
        )

    def select(self, context: Context, parts: Sequence[Any]) -> None:
        if parts[0].hide_select:
            raise Refusal('"{name}" cannot be selected: allow that in the Outliner', name=parts[0].name)
        select_only(context, parts[::-1])

    def selection_as_it_is(self, context: Context) -> Callable[[], None]:
        selected, active, layer = list(context.selected_objects), context.active_object, context.view_layer

        def bring_back() -> None:
            select_only(bpy.context, selected)
            layer.objects.active = active

        return bring_back

    def keep(self, context: Context, parts: Sequence[Any], joint: Candidate, moved_by: Floats) -> None:
        context.view_layer.update()
        ends = transform(moved_by, floats((joint.axis.start, joint.axis.end)))
        for obj in with_descendants(context, parts):
            store_line(obj, "pulled", ends, is_slide=joint.is_slide)

    def kept(self, context: Context, part: Any) -> tuple[list[Any], Candidate] | None:
        if (ends := stored_line_ends(part, "pulled")) is None:
            return None
        slack = UNCHANGED_TOLERANCE * (diagonal(ends) + np.abs(ends).max())
        others = ((obj, stored_line_ends(obj, "pulled")) for obj in context.selectable_objects)
        parts = [obj for obj, its in others if its is not None and norm(its - ends).max() < slack]
        parts.sort(key=lambda obj: -obj.dimensions.length)
        return parts or [part], Candidate(Axis.through(*ends), KEPT, is_slide=record_of(part).pulled.is_slide)
