"""The one interface that every kind of selection answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats
from ...core.interaction.figure import Outline
from ...core.refusal import Refusal
from .falloff import Falloff
from .item import SelectionItem


class Kind(ABC):
    """What can be selected in one mode. A kind holds no state."""

    noun: str  # what the user selects, in the plural
    takes_falloff = True
    takes_vertex_groups = False
    # Whether it is made of meshes. Only then can it be aligned, swung, copied or given the modifier.
    has_surfaces = False
    # Whether whole objects are selected, and not things inside them.
    is_objects = False
    # What Add Hinge makes of it: "EMPTIES", a "FLAP" on a new bone, or the active "BONE" itself.
    hinged_by = ""
    tool_icon = "ops.armature.bone.roll"

    @abstractmethod
    def any_selected(self, context: Context) -> bool:
        """Quick enough for a panel to ask."""

    @abstractmethod
    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        """What a turn writes to and restores. Empty if nothing is selected."""

    @abstractmethod
    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        """Where the selection is, in a limited number of points. This changes nothing."""

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        """As `outlines`, but with faces, which takes longer."""
        return self.outlines(context, falloff)

    @abstractmethod
    def axis_points(self, context: Context) -> Floats:
        """The points in world space that an axis can be taken from, with the last clicked last."""

    def faces(self, context: Context) -> Floats:
        """The selected faces as (N, 3, 3) triangles in world space, anticlockwise from outside."""
        return np.empty((0, 3, 3))

    def meshes(self, context: Context) -> list[Object]:
        """The meshes in Edit Mode, whether or not they have a selection."""
        return []

    def proportional_switch(self, context: Context) -> bool:
        return self.takes_falloff and context.scene.tool_settings.use_proportional_edit

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        """Do what follows once all parts are finished."""
        return


def edited_objects(context: Context) -> list[Object]:
    """One object for each block of data in Edit Mode: the active one, where several share it."""
    by_data = {obj.data: obj for obj in (*context.objects_in_mode_unique_data, context.edit_object) if obj}
    return list(by_data.values())


def require_unlocked_keys(objects: Iterable[Object]) -> None:
    for obj in objects:
        if obj.active_shape_key and obj.active_shape_key.lock_shape:
            raise Refusal(
                'The shape key "{name}" of "{other_name}" is locked: unlock it',
                name=obj.active_shape_key.name,
                other_name=obj.name,
            )


def without_repeats(points: Floats) -> Floats:
    """Connected bones share their joints, and a closed curve its ends."""
    return points[np.sort(np.unique(points.astype(np.float32), axis=0, return_index=True)[1])]
