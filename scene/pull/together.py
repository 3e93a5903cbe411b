"""Turns the objects of a pull all together or not at all, so that a door never parts from its handle."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, norm, transform
from ...core.mesh.triangles import diagonal
from ...core.refusal import Refusal
from ...core.turn import Turn
from ..blocks.arrays import floats, stack_vectors
from ..selection import Falloff, Selection
from ..selection.item import SelectionItem, Write
from ..selection.kinds.objects import MovingObjects, ObjectsItem
from ..transforms.channels import active_constraints
from ..transforms.parents import objects_to_move

# An object has stayed behind if it is further from its place than this share of the size of the whole part...
_GAP_TOLERANCE = 1e-3
# ...plus this share of the largest coordinate, which allows for float32 rounding far from the world's origin.
_ROUNDING_TOLERANCE = 1e-5


def _refusal_for(obj: Any, *, is_restricted: bool) -> Refusal:
    """Return the refusal for an object that did not follow. `is_restricted` says that a lock or a limit held it."""
    if is_restricted and any((*obj.lock_location, *obj.lock_rotation, obj.lock_rotation_w)):
        return Refusal('"{name}" has transform locks and would stay behind: unlock it in the Item tab', name=obj.name)
    if constraints := active_constraints(obj):
        return Refusal(
            '"{name}" is held by the constraint "{constraint}" and would stay behind: disable that',
            name=obj.name,
            constraint=constraints[-1].name,
        )
    return Refusal(
        '"{name}" is held by a driver, a simulation or its parent and would stay behind: free it from that',
        name=obj.name,
    )


class _JoinedObjects(ObjectsItem):
    """Objects that are put back if Blender lets one of them make less than the whole turn.

    Whether a lock or a constraint is in the way depends on the turn, and only Blender can say, so each turn is tried.
    """

    def __init__(self, context: Context, moving: MovingObjects) -> None:
        super().__init__(context, moving)
        self._corners_local = {obj: stack_vectors(obj.bound_box) for obj in moving.roots}
        self._start_corners = {obj: self._corners_world(obj) for obj in moving.roots}

    def _corners_world(self, obj: Object) -> Floats:
        return transform(floats(obj.matrix_world), self._corners_local[obj])

    def plan(self, turn: Turn) -> Write:
        write_objects = super().plan(turn)

        def write() -> None:
            write_objects()
            self._restore_if_parted(turn)

        return write

    def _restore_if_parted(self, turn: Turn) -> None:
        """Put all objects back and refuse, if one is not where the turn should have taken it."""
        view_layer = bpy.context.view_layer
        view_layer.update()
        expected = {obj: transform(turn.matrix, start) for obj, start in self._start_corners.items()}
        all_corners = np.concatenate(list(expected.values()))
        tolerance = _GAP_TOLERANCE * diagonal(all_corners) + _ROUNDING_TOLERANCE * np.abs(all_corners).max()
        for obj, corners in expected.items():
            if norm(self._corners_world(obj) - corners).max() > tolerance:
                self.restore()
                view_layer.update()
                raise _refusal_for(obj, is_restricted=obj in self._restricted)


class PulledObjects(Selection):
    """The selected objects, which Pull has chosen as one part."""

    def _read_items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        # Objects that are given are exempt from Blender's Affect Only options, each of which would part them.
        moving = MovingObjects(context, falloff, objects_to_move(context))
        if len(moving.roots) > 1:
            return [_JoinedObjects(context, moving)]
        if moving.roots:
            return [ObjectsItem(context, moving)]
        return []
