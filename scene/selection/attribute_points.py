"""Provide base classes for hair curves, point clouds and Grease Pencil, which keep their points in attributes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, int_range
from ..blocks.arrays import floats, read_array, read_int_array
from ..edit_mesh.blenders_transform import move_by, only_options
from .control_points import ControlPoints, PointsItem
from .falloff import RIGID, Falloff
from .item import NO_EDGES

# The value of the attribute `curve_type` for a Bézier curve.
_BEZIER_CURVE_TYPE = 2
# Widening a range of frames by this much keeps its ends apart from the current frame, as interpolation needs.
_FRAME_MARGIN = 1e-9


class PointAttributes:
    """The attributes of one geometry, seen as a flat list: its points, then all left handles, then all right ones."""

    def __init__(self, attributes: Any, curve_offsets: Any = None) -> None:
        """`curve_offsets` is Blender's collection of the indices where curves begin, or None for a point cloud."""
        self.attributes = attributes
        self.count = len(attributes["position"].data) if "position" in attributes else 0
        self.has_curves = curve_offsets is not None
        # This has the first point of each curve, and finally the number of points.
        if curve_offsets:
            self.curve_starts = read_int_array(curve_offsets, "value")
        else:
            self.curve_starts = np.array([0, self.count], np.intp)
        self.position_names = [name for name in ("position", "handle_left", "handle_right") if name in attributes]

    def per_point(self, name: str, default: float) -> Floats:
        """Return a scalar attribute of the points or the curves, with one value for each point."""
        attribute = self.attributes.get(name)
        if attribute is None:
            return np.full(self.count, default, np.float64)
        dtype = {"BOOLEAN": bool, "FLOAT": np.float32}.get(attribute.data_type)
        if dtype is None:
            values = floats(read_int_array(attribute.data, "value"))
        else:
            values = floats(read_array(attribute.data, "value", 1, dtype))
        if attribute.domain == "CURVE":
            return np.repeat(values, np.diff(self.curve_starts))
        return values

    def _is_bezier(self) -> Bools:
        return self.per_point("curve_type", 0) == _BEZIER_CURVE_TYPE

    def selected(self) -> Bools:
        """Return which entries of the flat list are selected. A selected point takes its handles along."""
        # A missing selection attribute means that everything is selected.
        point_selected = self.per_point(".selection", 1) > 0
        is_bezier = self._is_bezier()
        masks = [point_selected]
        for name in self.position_names[1:]:
            handle_selected = self.per_point(f".selection_{name}", 1) > 0
            masks.append(is_bezier & (point_selected | handle_selected))
        return np.concatenate(masks)

    def edges(self) -> Ints:
        """Return the (E, 2) edges along the curves and from points to their handles, as indices into the flat list."""
        if not self.has_curves:
            return NO_EDGES
        firsts = self.curve_starts[:-1]
        lasts = self.curve_starts[1:] - 1
        with_successor = np.delete(int_range(self.count), lasts)
        is_cyclic = self.per_point("cyclic", 0)[firsts] > 0
        edges = [np.column_stack((with_successor, with_successor + 1)), np.column_stack((lasts, firsts))[is_cyclic]]
        bezier_points = np.flatnonzero(self._is_bezier())
        for block in range(1, len(self.position_names)):
            edges.append(np.column_stack((bezier_points, bezier_points + block * self.count)))
        return np.vstack(edges)


class AttributeItem(PointsItem):
    """The points and handles of one geometry."""

    def __init__(
        self, obj: Object, points: PointAttributes, falloff: Falloff, editable: Bools | None = None, **options: Any
    ) -> None:
        """`editable` has one flag for each point. `options` are passed on to `PointsItem`."""
        self._points = points
        names = points.position_names
        self.has_handles = len(names) > 1
        start = floats(np.concatenate([read_array(points.attributes[name].data, "vector") for name in names]))
        visible = np.ones(len(start), bool) if editable is None else np.tile(editable, len(names))
        super().__init__(obj, start, points.selected(), visible, points.edges(), falloff, **options)

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return self.weights_along_edges(points_world, falloff)

    def axis_points(self) -> Floats:
        is_handle = self.moving_indices >= self._points.count
        return self.cloud.points_world[~is_handle]

    def store(self, points: Floats) -> None:
        names = self._points.position_names
        for name, values in zip(names, np.split(points, len(names)), strict=True):
            self._points.attributes[name].data.foreach_set("vector", values.astype(np.float32).ravel())
        self.data.update_tag()


class AttributePoints(ControlPoints):
    """A kind of selection whose items are `AttributeItem`s."""

    noun = "points"

    def any_selected(self, context: Context) -> bool:
        return bool(self._moving_items(context, RIGID))

    def finish(self, context: Context, items: Sequence[Any]) -> None:
        # A move by zero makes Blender recalculate automatic handles, and free those that were turned by themselves.
        if any(item.has_handles for item in items):
            with only_options(context):
                move_by()


def edited_frames(context: Context, layer: Any, current: Any, *, multiframe: bool) -> Iterator[tuple[Any, float]]:
    """Yield the keyframes of a Grease Pencil layer that are being edited, each with its fraction of a turn.

    `current` is the keyframe that is shown, if any. With `multiframe`, the selected keyframes are edited too.
    """
    frames = [frame for frame in layer.frames if frame == current or (multiframe and frame.select)]
    frame_numbers = [frame.frame_number for frame in frames]
    settings: Any = context.scene.tool_settings.gpencil_sculpt
    mapping = settings.multiframe_falloff_curve
    for frame in frames:
        if frame == current or not (multiframe and settings.use_multiframe_falloff and current):
            yield frame, 1.0
            continue
        # The falloff curve has the first edited frame at 0, the current one at 0.5 and the last at 1.
        stops = (min(frame_numbers) - _FRAME_MARGIN, current.frame_number, max(frame_numbers) + _FRAME_MARGIN)
        position = np.interp(frame.frame_number, stops, (0, 0.5, 1))
        mapping.initialize()
        yield frame, mapping.evaluate(mapping.curves[0], position)


def editable_materials(obj: Any) -> Bools:
    """Return whether each material slot of a Grease Pencil object is unlocked and visible.

    One more True follows, for strokes whose material index is beyond the slots.
    """
    editable = []
    for slot in obj.material_slots:
        style = slot.material.grease_pencil if slot.material else None
        editable.append(style is None or not (style.lock or style.hide))
    return np.array([*editable, True])
