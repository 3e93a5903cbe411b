"""The selected points and handles of a curve or surface in Edit Mode."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, int_range
from ....core.refusal import Refusal
from ....core.turn import Turn
from ...blocks.arrays import floats, read_array
from ..control_points import CloudPart, ControlPoints, PointsPart, turn_shape_keys
from ..falloff import Falloff
from ..item import NO_EDGES, Write

# A Bézier point takes three rows, in this order.
_TRIPLE = ("handle_left", "co", "handle_right")


def _moving_triple(point: Any) -> tuple[bool, bool, bool]:
    """As in Blender, a selected control point takes its handles along."""
    centre = point.select_control_point
    return point.select_left_handle or centre, centre, point.select_right_handle or centre


def _freed_types(point: Any) -> tuple[str, str]:
    """The handle types once a part of the point is moved by hand: Blender's Rotate stops computing such handles."""
    left, centre, right = _moving_triple(point)

    def freed(kind: str, moves: bool) -> str:
        if kind == "AUTO" and not left == centre == right:
            return "ALIGNED"
        return "FREE" if kind == "VECTOR" and moves != centre else kind

    return freed(point.handle_left_type, left), freed(point.handle_right_type, right)


class CurvePart(PointsPart):
    def __init__(self, obj: Object, falloff: Falloff) -> None:
        curve: Any = obj.data
        self._splines: list[tuple[Any, slice]] = []
        self._retyped: list[tuple[Any, tuple[str, str], tuple[str, str]]] = []
        points, selected, hidden, controls, edges = [], [], [], [], [NO_EDGES]
        for spline in curve.splines:
            first = len(points)
            if spline.type == "BEZIER":
                for point in spline.bezier_points:
                    controls += [len(points) + 1] * 3
                    points += [getattr(point, name)[:] for name in _TRIPLE]
                    selected += _moving_triple(point)
                    hidden += [point.hide] * 3
                    types = point.handle_left_type, point.handle_right_type
                    if not point.hide and _freed_types(point) != types:
                        self._retyped.append((point, types, _freed_types(point)))
            else:
                controls += range(first, first + len(spline.points))
                points += [point.co[:3] for point in spline.points]
                selected += [point.select for point in spline.points]
                hidden += [point.hide for point in spline.points]
            self._splines.append((spline, slice(first, len(points))))
            grid = np.unique(np.array(controls[first:], np.intp)).reshape(max(spline.point_count_v, 1), -1)
            for run, cyclic in ((grid.T, spline.use_cyclic_u), (grid, spline.use_cyclic_v)):
                stop = len(run) if cyclic else -1
                edges.append(np.column_stack((run[:stop].ravel(), np.roll(run, -1, axis=0)[:stop].ravel())))

        self._controls, self._polygon = np.array(controls, np.intp), np.concatenate(edges)
        handles = np.flatnonzero(self._controls != int_range(len(points)))
        all_edges = np.concatenate((self._polygon, np.column_stack((handles, self._controls[handles]))))
        visible = ~np.array(hidden, bool)
        super().__init__(obj, floats(points).reshape(-1, 3), np.array(selected, bool), visible, all_edges, falloff)

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        if not falloff.connected:
            return super().proportional_weights(points_world, falloff)
        # Handles are as far along the curve as their control point.
        sources = np.isin(int_range(len(points_world)), self._controls[self.selected])
        return falloff.weights_at(
            self.distances_along(points_world, self._polygon, sources, falloff.size)[self._controls]
        )

    def axis_points(self) -> Floats:
        # Selecting a control point selects its handles too, and they are not meant.
        controls = self._controls[self.rows]
        return self.cloud.points_world[(controls == self.rows) | ~self.selected[controls]]

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        if self.obj.type == "CURVE" and self.data.dimensions == "2D":
            if np.abs(points[:, 2] - self.start[:, 2]).max() > 1e-5 * np.abs(points).max():
                raise Refusal(
                    '"{name}" is a 2D curve and would leave its plane: set its shape to 3D', name=self.obj.name
                )
            points[:, 2] = self.start[:, 2]

        def write() -> None:
            for point, _, freed in self._retyped:
                point.handle_left_type, point.handle_right_type = freed
            self.store(points)
            for spline, rows in self._splines:
                if spline.type == "BEZIER" and (points[rows] != self.start[rows]).any():
                    # Setting any one point makes Blender work out the spline's automatic handles again.
                    spline.bezier_points[0].co = spline.bezier_points[0].co

        return write

    def key_fields(self, key: Any) -> list[tuple[Any, str]]:
        return [(point, name) for point in key.data for name in (_TRIPLE if hasattr(point, "handle_left") else ("co",))]

    def restore(self) -> None:
        for point, types, _ in self._retyped:
            point.handle_left_type, point.handle_right_type = types
        super().restore()

    def store(self, points: Floats) -> None:
        for spline, rows in self._splines:
            if spline.type == "BEZIER":
                for offset, name in enumerate(_TRIPLE):
                    spline.bezier_points.foreach_set(name, points[rows][offset::3].astype(np.float32).ravel())
            else:
                with_weights = read_array(spline.points, "co", 4)
                with_weights[:, :3] = points[rows]
                spline.points.foreach_set("co", with_weights.ravel())
        self.data.update_tag()


class CurvePoints(ControlPoints):
    noun = "control points"

    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        return [CurvePart(obj, falloff)]

    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        for spline in data.splines:
            yield spline.points, "select"
            for name in ("control_point", "left_handle", "right_handle"):
                yield spline.bezier_points, f"select_{name}"

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        turn_shape_keys(context, parts)
