"""The selected points of Grease Pencil strokes in Edit Mode, in Blender 4.2."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, int_range
from ...blocks.arrays import floats, read_array
from ...blocks.checks import invertible_world, is_singular
from ..attribute_points import editable_materials, frames_in_reach
from ..control_points import CloudPart, ControlPoints, PointsPart
from ..falloff import RIGID, Falloff


class _StrokesPart(PointsPart):
    def __init__(self, obj: Object, strokes: list[Any], falloff: Falloff, **placing: Any) -> None:
        self._strokes = strokes
        points = floats(np.concatenate([read_array(stroke.points, "co") for stroke in strokes]))
        selected = np.concatenate([read_array(stroke.points, "select", 1, bool) for stroke in strokes])
        self._ends = np.cumsum([len(stroke.points) for stroke in strokes], dtype=np.intp)
        along = np.delete(int_range(len(points)), self._ends - 1)
        super().__init__(
            obj, points, selected, np.ones(len(points), bool), np.column_stack((along, along + 1)), falloff, **placing
        )

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return self.weights_along_edges(points_world, falloff)

    def store(self, points: Floats) -> None:
        for stroke, own in zip(self._strokes, np.split(points, self._ends[:-1]), strict=True):
            stroke.points.foreach_set("co", own.astype(np.float32).ravel())
            stroke.points.update()
        self.data.update_tag()


class LegacyGreasePencil(ControlPoints):
    noun = "points"

    def any_selected(self, context: Context) -> bool:
        return bool(self._parts(context, RIGID))

    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        pencil: Any = obj.data
        materials = editable_materials(obj)
        for layer in (layer for layer in pencil.layers if not (layer.hide or layer.lock)):
            carrier = (
                floats(layer.parent.matrix_world @ layer.matrix_inverse) if layer.parent else invertible_world(obj)
            )
            world_from_local = carrier @ floats(layer.matrix_layer)
            for keyframe, share in frames_in_reach(context, layer, layer.active_frame, several=pencil.use_multiedit):
                strokes = [
                    s
                    for s in keyframe.strokes
                    if len(s.points) and materials[min(s.material_index, len(materials) - 1)]
                ]
                if strokes and not is_singular(world_from_local):
                    yield _StrokesPart(obj, strokes, falloff, world_from_local=world_from_local, share=share)
