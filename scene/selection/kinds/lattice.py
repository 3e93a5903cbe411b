"""Turn the selected points of a lattice in Edit Mode."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, int_range
from ...blocks.arrays import floats, read_array
from ..control_points import CloudItem, ControlPoints, PointsItem, turn_shape_keys
from ..falloff import Falloff
from ..item import NO_EDGES


class LatticeItem(PointsItem):
    """The points of one lattice."""

    def __init__(self, obj: Object, falloff: Falloff) -> None:
        lattice: Any = obj.data
        points = floats(read_array(lattice.points, "co_deform"))
        selected = read_array(lattice.points, "select", 1, bool)
        edges = NO_EDGES
        # The resolution can be changed in Edit Mode, and the points follow only later.
        if len(points) == lattice.points_w * lattice.points_v * lattice.points_u:
            grid = int_range(len(points)).reshape(lattice.points_w, lattice.points_v, lattice.points_u)
            # Along each dimension, join every slice of the grid to the next.
            for dimension in range(3):
                slices = np.moveaxis(grid, dimension, 0)
                edges = np.concatenate((edges, np.column_stack((slices[:-1].ravel(), slices[1:].ravel()))))
        visible = np.ones(len(points), bool)
        super().__init__(obj, points, selected, visible, edges, falloff)

    def store(self, points: Floats) -> None:
        self.data.points.foreach_set("co_deform", points.astype(np.float32).ravel())
        self.data.update_tag()


class LatticePoints(ControlPoints):
    """The selection in the Edit Mode of lattices."""

    noun = "lattice points"

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        return [LatticeItem(obj, falloff)]

    def selection_flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.points, "select")]

    def finish(self, context: Context, items: Sequence[Any]) -> None:
        turn_shape_keys(context, items)
