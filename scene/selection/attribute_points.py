"""What hair curves, point clouds and Grease Pencil drawings share: points that are kept in attributes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, int_range
from ..blocks.arrays import floats, read_array, read_int_array
from ..edit_mesh.blenders_transform import move_by, only_options
from .control_points import ControlPoints, PointsPart
from .falloff import RIGID, Falloff
from .item import NO_EDGES

_BEZIER = 2


class Points:
    """The attributes of one geometry. Bézier handles follow its points, the left ones and then the right."""

    def __init__(self, attributes: Any, offsets: Any = None) -> None:
        """`offsets` say where each curve begins, if there are curves."""
        self.attributes = attributes
        self.count = len(attributes["position"].data) if "position" in attributes else 0
        self.starts = read_int_array(offsets, "value") if offsets else np.array([0, self.count], np.intp)
        self.has_curves = offsets is not None
        self.names = [name for name in ("position", "handle_left", "handle_right") if name in attributes]

    def per_point(self, name: str, default: float) -> Floats:
        attribute = self.attributes.get(name)
        if attribute is None:
            return np.full(self.count, default, np.float64)
        dtype = {"BOOLEAN": bool, "FLOAT": np.float32}.get(attribute.data_type)
        if dtype is None:
            values = floats(read_int_array(attribute.data, "value"))
        else:
            values = floats(read_array(attribute.data, "value", 1, dtype))
        return np.repeat(values, np.diff(self.starts)) if attribute.domain == "CURVE" else values

    def selected(self) -> Bools:
        """Everything, where Blender has stored no selection. A selected point takes its handles along."""
        points, bezier = self.per_point(".selection", 1) > 0, self.per_point("curve_type", 0) == _BEZIER
        handles = (bezier & (points | (self.per_point(f".selection_{name}", 1) > 0)) for name in self.names[1:])
        return np.concatenate([points, *handles])

    def edges(self) -> Ints:
        if not self.has_curves:
            return NO_EDGES
        firsts, lasts = self.starts[:-1], self.starts[1:] - 1
        along, closed = np.delete(int_range(self.count), lasts), self.per_point("cyclic", 0)[firsts] > 0
        own = np.flatnonzero(self.per_point("curve_type", 0) == _BEZIER)
        handles = (np.column_stack((own, own + k * self.count)) for k in range(1, len(self.names)))
        return np.vstack((np.column_stack((along, along + 1)), np.column_stack((lasts, firsts))[closed], *handles))


class AttributePart(PointsPart):
    def __init__(
        self, obj: Object, points: Points, falloff: Falloff, editable: Bools | None = None, **placing: Any
    ) -> None:
        self._points, self.has_handles = points, len(points.names) > 1
        start = floats(np.concatenate([read_array(points.attributes[name].data, "vector") for name in points.names]))
        visible = np.ones(len(start), bool) if editable is None else np.tile(editable, len(points.names))
        super().__init__(obj, start, points.selected(), visible, points.edges(), falloff, **placing)

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return self.weights_along_edges(points_world, falloff)

    def axis_points(self) -> Floats:
        return self.cloud.points_world[self.rows < self._points.count]

    def store(self, points: Floats) -> None:
        for name, values in zip(self._points.names, np.split(points, len(self._points.names)), strict=True):
            self._points.attributes[name].data.foreach_set("vector", values.astype(np.float32).ravel())
        self.data.update_tag()


class AttributePoints(ControlPoints):
    noun = "points"

    def any_selected(self, context: Context) -> bool:
        return bool(self._parts(context, RIGID))

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        # A move by nothing makes Blender work out automatic handles, and free those that were turned by hand.
        if any(part.has_handles for part in parts):
            with only_options(context):
                move_by()


def frames_in_reach(context: Context, layer: Any, current: Any, *, several: bool) -> Iterator[tuple[Any, float]]:
    """The keyframes of a Grease Pencil layer that are being edited, each with its share of a turn."""
    frames = [frame for frame in layer.frames if frame == current or (several and frame.select)]
    settings: Any = context.scene.tool_settings.gpencil_sculpt
    curve, numbers = settings.multiframe_falloff_curve, [frame.frame_number for frame in frames]
    for frame in frames:
        if not (several and settings.use_multiframe_falloff and current) or frame == current:
            yield frame, 1.0
            continue
        curve.initialize()
        place = np.interp(
            frame.frame_number, (min(numbers) - 1e-9, current.frame_number, max(numbers) + 1e-9), (0, 0.5, 1)
        )
        yield frame, curve.evaluate(curve.curves[0], place)


def editable_materials(obj: Any) -> Bools:
    """For each of a Grease Pencil object's slots, and then for any beyond them."""
    styles = [slot.material and slot.material.grease_pencil for slot in obj.material_slots]
    return np.array([*(not (style and (style.lock or style.hide)) for style in styles), True])
