"""The selected points of a lattice in Edit Mode."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, int_range
from ...blocks.arrays import floats, read_array
from ..control_points import CloudPart, ControlPoints, PointsPart, turn_shape_keys
from ..falloff import Falloff
from ..item import NO_EDGES


class LatticePart(PointsPart):
    def __init__(self, obj: Object, falloff: Falloff) -> None:
        lattice: Any = obj.data
        points = floats(read_array(lattice.points, "co_deform"))
        selected = read_array(lattice.points, "select", 1, bool)
        edges = NO_EDGES
        # The resolution can be changed in Edit Mode, and the points follow only later.
        if len(points) == lattice.points_w * lattice.points_v * lattice.points_u:
            grid = int_range(len(points)).reshape(lattice.points_w, lattice.points_v, lattice.points_u)
            runs = (np.moveaxis(grid, dimension, 0) for dimension in range(3))
            edges = np.concatenate([np.column_stack((run[:-1].ravel(), run[1:].ravel())) for run in runs])
        super().__init__(obj, points, selected, np.ones(len(points), bool), edges, falloff)

    def store(self, points: Floats) -> None:
        self.data.points.foreach_set("co_deform", points.astype(np.float32).ravel())
        self.data.update_tag()


class LatticePoints(ControlPoints):
    noun = "lattice points"

    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        return [LatticePart(obj, falloff)]

    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.points, "select")]

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        turn_shape_keys(context, parts)
