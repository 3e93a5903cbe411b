"""Turn the selected control points and handles of a curve or surface in Edit Mode."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, Ints, int_range
from ....core.refusal import Refusal
from ....core.turn import Turn
from ...blocks.arrays import floats, read_array
from ..control_points import CloudItem, ControlPoints, PointsItem, distances_along_edges, turn_shape_keys
from ..falloff import Falloff
from ..item import NO_EDGES, Write

# A Bézier point takes three entries in an item's list of points, in this order.
_BEZIER_FIELDS = ("handle_left", "co", "handle_right")
# A 2D curve stays in its plane if no point leaves it by more than this fraction of the largest coordinate.
_PLANE_TOLERANCE = 1e-5


class _HandleChange(NamedTuple):
    """A Bézier point whose left and right handle types change when it is turned."""

    point: Any
    before: tuple[str, str]
    after: tuple[str, str]


def _moving_fields(point: Any) -> tuple[bool, bool, bool]:
    """Return whether the left handle, the control point and the right handle move. A point takes its handles along."""
    centre = point.select_control_point
    return point.select_left_handle or centre, centre, point.select_right_handle or centre


def _handle_types_after_move(point: Any) -> tuple[str, str]:
    """Return the left and right handle types. As in Blender's Rotate, a handle moved by hand is no longer computed."""
    left_moves, centre_moves, right_moves = _moving_fields(point)
    moves_as_whole = left_moves == centre_moves == right_moves

    def new_type(handle_type: str, handle_moves: bool) -> str:
        if handle_type == "AUTO" and not moves_as_whole:
            return "ALIGNED"
        if handle_type == "VECTOR" and handle_moves != centre_moves:
            return "FREE"
        return handle_type

    return new_type(point.handle_left_type, left_moves), new_type(point.handle_right_type, right_moves)


def _control_polygon(spline: Any, control_indices: Ints) -> Ints:
    """Return the (E, 2) edges between a spline's neighbouring control points, which have these indices."""
    # A curve is a grid with one row.
    grid = control_indices.reshape(max(spline.point_count_v, 1), -1)
    edges = []
    for lines, is_cyclic in ((grid.T, spline.use_cyclic_u), (grid, spline.use_cyclic_v)):
        next_lines = np.roll(lines, -1, axis=0)
        count = len(lines) if is_cyclic else len(lines) - 1
        edges.append(np.column_stack((lines[:count].ravel(), next_lines[:count].ravel())))
    return np.concatenate(edges)


class CurveItem(PointsItem):
    """The control points and handles of all splines of one object."""

    def __init__(self, obj: Object, falloff: Falloff) -> None:
        curve: Any = obj.data
        # Each spline comes with the range of its entries in the list of points.
        self._splines: list[tuple[Any, slice]] = []
        self._handle_changes: list[_HandleChange] = []
        points = []
        selected = []
        hidden = []
        # For each entry, this is the index of its control point, which for a control point is itself.
        control_of = []
        polygon_edges = [NO_EDGES]
        for spline in curve.splines:
            first = len(points)
            if spline.type == "BEZIER":
                for point in spline.bezier_points:
                    control_of += [len(points) + 1] * 3
                    points += [getattr(point, name)[:] for name in _BEZIER_FIELDS]
                    selected += _moving_fields(point)
                    hidden += [point.hide] * 3
                    self._note_handle_change(point)
            else:
                control_of += range(first, first + len(spline.points))
                points += [point.co[:3] for point in spline.points]
                selected += [point.select for point in spline.points]
                hidden += [point.hide for point in spline.points]
            self._splines.append((spline, slice(first, len(points))))
            control_indices = np.unique(np.array(control_of[first:], np.intp))
            polygon_edges.append(_control_polygon(spline, control_indices))

        self._control_of = np.array(control_of, np.intp)
        self._polygon_edges = np.concatenate(polygon_edges)
        handles = np.flatnonzero(self._control_of != int_range(len(points)))
        handle_edges = np.column_stack((handles, self._control_of[handles]))
        edges = np.concatenate((self._polygon_edges, handle_edges))
        visible = ~np.array(hidden, bool)
        super().__init__(obj, floats(points).reshape(-1, 3), np.array(selected, bool), visible, edges, falloff)

    def _note_handle_change(self, point: Any) -> None:
        if point.hide:
            return
        before = (point.handle_left_type, point.handle_right_type)
        after = _handle_types_after_move(point)
        if after != before:
            self._handle_changes.append(_HandleChange(point, before, after))

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        if not falloff.connected:
            return super().proportional_weights(points_world, falloff)
        # A handle counts as being at the same distance along the curve as its control point.
        sources = np.isin(int_range(len(points_world)), self._control_of[self.selected])
        distances = distances_along_edges(points_world, self._polygon_edges, sources, falloff.size)
        return falloff.weights_at(distances[self._control_of])

    def axis_points(self) -> Floats:
        # Selecting a control point selects its handles too, but the user does not mean those.
        controls = self._control_of[self.moving_indices]
        is_control_point = controls == self.moving_indices
        return self.cloud.points_world[is_control_point | ~self.selected[controls]]

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        if self.obj.type == "CURVE" and self.data.dimensions == "2D":
            if np.abs(points[:, 2] - self.start[:, 2]).max() > _PLANE_TOLERANCE * np.abs(points).max():
                raise Refusal(
                    '"{name}" is a 2D curve and would leave its plane: set its shape to 3D', name=self.obj.name
                )
            points[:, 2] = self.start[:, 2]

        def write() -> None:
            for change in self._handle_changes:
                change.point.handle_left_type, change.point.handle_right_type = change.after
            self.store(points)
            for spline, entries in self._splines:
                if spline.type == "BEZIER" and (points[entries] != self.start[entries]).any():
                    # Unlike a bulk write, setting one point makes Blender recalculate the spline's automatic handles.
                    spline.bezier_points[0].co = spline.bezier_points[0].co

        return write

    def shape_key_fields(self, key: Any) -> list[tuple[Any, str]]:
        fields = []
        for point in key.data:
            if hasattr(point, "handle_left"):
                fields += [(point, name) for name in _BEZIER_FIELDS]
            else:
                fields.append((point, "co"))
        return fields

    def restore(self) -> None:
        for change in self._handle_changes:
            change.point.handle_left_type, change.point.handle_right_type = change.before
        super().restore()

    def store(self, points: Floats) -> None:
        for spline, entries in self._splines:
            if spline.type == "BEZIER":
                for offset, name in enumerate(_BEZIER_FIELDS):
                    spline.bezier_points.foreach_set(name, points[entries][offset::3].astype(np.float32).ravel())
            else:
                # The fourth coordinate is the NURBS weight, which stays as it is.
                with_weights = read_array(spline.points, "co", 4)
                with_weights[:, :3] = points[entries]
                spline.points.foreach_set("co", with_weights.ravel())
        self.data.update_tag()


class CurvePoints(ControlPoints):
    """The selection in the Edit Modes of curves and surfaces."""

    noun = "control points"

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        return [CurveItem(obj, falloff)]

    def selection_flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        for spline in data.splines:
            yield spline.points, "select"
            for name in ("select_control_point", "select_left_handle", "select_right_handle"):
                yield spline.bezier_points, name

    def finish(self, context: Context, items: Sequence[Any]) -> None:
        turn_shape_keys(context, items)
