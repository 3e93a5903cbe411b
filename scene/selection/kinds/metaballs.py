"""Turn the selected elements of a metaball in Edit Mode."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Quaternion

from ....core.arrays import Floats
from ....core.turn import Turn
from ...blocks.arrays import as_matrix, floats, read_array
from ..control_points import CloudItem, ControlPoints, PointsItem
from ..falloff import Falloff
from ..item import NO_EDGES, Write


class MetaballsItem(PointsItem):
    """The elements of one metaball. Each has a rotation as well as a position."""

    def __init__(self, obj: Object, falloff: Falloff) -> None:
        ball: Any = obj.data
        self._elements = ball.elements
        self._start_rotations = floats(read_array(ball.elements, "rotation", 4))
        points = floats(read_array(ball.elements, "co"))
        selected = read_array(ball.elements, "select", 1, bool)
        visible = ~read_array(ball.elements, "hide", 1, bool)
        super().__init__(obj, points, selected, visible, NO_EDGES, falloff)

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        rotations = self._start_rotations.copy()
        shares = self.cloud.shares(turn)
        for cloud_index, index in enumerate(self.moving_indices.tolist()):
            element_turn = turn if shares is None else turn.scaled(float(shares[cloud_index]))
            # Under a non-uniform scale the matrix has shear, and its rotation is the nearest that an element can do.
            rotation = as_matrix(element_turn.local_matrix(self.cloud.world_from_local)).to_quaternion()
            rotations[index] = floats(rotation @ Quaternion(rotations[index].tolist()))

        def write() -> None:
            self._elements.foreach_set("rotation", rotations.astype(np.float32).ravel())
            self.store(points)

        return write

    def restore(self) -> None:
        self._elements.foreach_set("rotation", self._start_rotations.astype(np.float32).ravel())
        super().restore()

    def store(self, points: Floats) -> None:
        self._elements.foreach_set("co", points.astype(np.float32).ravel())
        self.data.update_tag()


class Metaballs(ControlPoints):
    """The selection in the Edit Mode of metaballs."""

    noun = "elements"

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        return [MetaballsItem(obj, falloff)]

    def selection_flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.elements, "select")]
