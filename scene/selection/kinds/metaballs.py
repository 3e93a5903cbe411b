"""The selected elements of a metaball in Edit Mode."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Quaternion

from ....core.arrays import Floats
from ....core.turn import Turn
from ...blocks.arrays import as_matrix, floats, read_array
from ..control_points import CloudPart, ControlPoints, PointsPart
from ..falloff import Falloff
from ..item import NO_EDGES, Write


class MetaballsPart(PointsPart):
    def __init__(self, obj: Object, falloff: Falloff) -> None:
        ball: Any = obj.data
        self._elements, self._rotations = ball.elements, floats(read_array(ball.elements, "rotation", 4))
        selected, hidden = (read_array(ball.elements, name, 1, bool) for name in ("select", "hide"))
        super().__init__(obj, floats(read_array(ball.elements, "co")), selected, ~hidden, NO_EDGES, falloff)

    def plan(self, turn: Turn) -> Write:
        points, rotations, shares = self.moved(turn), self._rotations.copy(), self.cloud.shares(turn)
        for place, row in enumerate(self.rows.tolist()):
            own = turn if shares is None else turn.scaled(float(shares[place]))
            # Under an uneven scale, the nearest that an element can do.
            spin = as_matrix(own.local_matrix(self.cloud.world_from_local)).to_quaternion()
            rotations[row] = floats(spin @ Quaternion(rotations[row].tolist()))

        def write() -> None:
            self._elements.foreach_set("rotation", rotations.astype(np.float32).ravel())
            self.store(points)

        return write

    def restore(self) -> None:
        self._elements.foreach_set("rotation", self._rotations.astype(np.float32).ravel())
        super().restore()

    def store(self, points: Floats) -> None:
        self._elements.foreach_set("co", points.astype(np.float32).ravel())
        self.data.update_tag()


class Metaballs(ControlPoints):
    noun = "elements"

    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        return [MetaballsPart(obj, falloff)]

    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.elements, "select")]
