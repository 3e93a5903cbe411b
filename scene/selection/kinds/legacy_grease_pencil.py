"""Turn the selected points of Grease Pencil strokes in Edit Mode, in Blender 4.2."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Bools, Floats, int_range
from ...blocks.arrays import floats, read_array
from ...blocks.checks import invertible_world, is_singular
from ..attribute_points import editable_materials, edited_frames
from ..control_points import CloudItem, ControlPoints, PointsItem
from ..falloff import RIGID, Falloff


class _StrokesItem(PointsItem):
    """The points of the editable strokes of one keyframe."""

    def __init__(self, obj: Object, strokes: list[Any], falloff: Falloff, **options: Any) -> None:
        self._strokes = strokes
        points = floats(np.concatenate([read_array(stroke.points, "co") for stroke in strokes]))
        selected = np.concatenate([read_array(stroke.points, "select", 1, bool) for stroke in strokes])
        visible = np.ones(len(points), bool)
        # For each stroke, this is the index after its last point.
        self._stroke_ends = np.cumsum([len(stroke.points) for stroke in strokes], dtype=np.intp)
        with_successor = np.delete(int_range(len(points)), self._stroke_ends - 1)
        edges = np.column_stack((with_successor, with_successor + 1))
        super().__init__(obj, points, selected, visible, edges, falloff, **options)

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return self.weights_along_edges(points_world, falloff)

    def store(self, points: Floats) -> None:
        for stroke, stroke_points in zip(self._strokes, np.split(points, self._stroke_ends[:-1]), strict=True):
            stroke.points.foreach_set("co", stroke_points.astype(np.float32).ravel())
            stroke.points.update()
        self.data.update_tag()


def _world_from_layer(obj: Object, layer: Any) -> Floats:
    """Return the layer's world matrix. A layer with a parent follows that instead of its own object."""
    if layer.parent:
        return floats(layer.parent.matrix_world @ layer.matrix_inverse) @ floats(layer.matrix_layer)
    return invertible_world(obj) @ floats(layer.matrix_layer)


def _editable_strokes(keyframe: Any, is_material_editable: Bools) -> list[Any]:
    last_slot = len(is_material_editable) - 1
    return [
        stroke
        for stroke in keyframe.strokes
        if len(stroke.points) and is_material_editable[min(stroke.material_index, last_slot)]
    ]


class LegacyGreasePencil(ControlPoints):
    """The selection in the Edit Mode of Grease Pencil in Blender 4.2. Each edited keyframe is one item."""

    noun = "points"

    def any_selected(self, context: Context) -> bool:
        return bool(self._moving_items(context, RIGID))

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        pencil: Any = obj.data
        is_material_editable = editable_materials(obj)
        for layer in pencil.layers:
            if layer.hide or layer.lock:
                continue
            world_from_local = _world_from_layer(obj, layer)
            for keyframe, share in edited_frames(context, layer, layer.active_frame, multiframe=pencil.use_multiedit):
                strokes = _editable_strokes(keyframe, is_material_editable)
                if strokes and not is_singular(world_from_local):
                    yield _StrokesItem(obj, strokes, falloff, world_from_local=world_from_local, share=share)
