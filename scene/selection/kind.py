"""Define the interface that hides the differences between Blender's modes from the operators and the overlay."""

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
    """A kind of selection, such as objects or mesh vertices. Each mode has one, and it holds no state."""

    noun: str  # what the user selects, in the plural
    takes_falloff = True
    takes_vertex_groups = False
    # Whether the selection is made of meshes. Only then can it be aligned, swung, copied or given the modifier.
    has_surfaces = False
    # Whether whole objects are selected, and not elements inside them.
    is_objects = False
    # The rig that Add Hinge makes: "EMPTIES", a "FLAP" on a new bone, the active "BONE" itself, or "" for none.
    rig_type = ""
    tool_icon = "ops.armature.bone.roll"

    @abstractmethod
    def any_selected(self, context: Context) -> bool:
        """Return whether anything is selected. This must be fast enough to call while a panel is drawn."""

    @abstractmethod
    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        """Return the items that a turn is written to. There are none if nothing is selected."""

    @abstractmethod
    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        """Return a limited number of points and edges that show where the selection is. This changes nothing."""

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        """Return outlines that also have faces, which takes longer."""
        return self.outlines(context, falloff)

    @abstractmethod
    def axis_points(self, context: Context) -> Floats:
        """Return the (N, 3) selected points that an axis can be set from, in world space, the last clicked last."""

    def faces(self, context: Context) -> Floats:
        """Return the selected faces as (N, 3, 3) triangles in world space, anticlockwise as seen from outside."""
        return np.empty((0, 3, 3))

    def meshes(self, context: Context) -> list[Object]:
        """Return the mesh objects in Edit Mode, whether or not they have a selection."""
        return []

    def uses_proportional_editing(self, context: Context) -> bool:
        """Return whether Blender's Proportional Editing is on for this mode."""
        return self.takes_falloff and context.scene.tool_settings.use_proportional_edit

    def finish(self, context: Context, items: Sequence[Any]) -> None:
        """Do the work that concerns all items together, after each of them has finished."""
        return


def edited_objects(context: Context) -> list[Object]:
    """Return one object for each data-block in Edit Mode. If several objects share it, prefer the active one."""
    object_by_data = {obj.data: obj for obj in (*context.objects_in_mode_unique_data, context.edit_object) if obj}
    return list(object_by_data.values())


def require_unlocked_keys(objects: Iterable[Object]) -> None:
    """Refuse if the active shape key of one of the objects is locked."""
    for obj in objects:
        if obj.active_shape_key and obj.active_shape_key.lock_shape:
            raise Refusal(
                'The shape key "{name}" of "{other_name}" is locked: unlock it',
                name=obj.active_shape_key.name,
                other_name=obj.name,
            )


def without_duplicates(points: Floats) -> Floats:
    """Return each point once, in order. Connected bones share their ends, and so may a closed curve."""
    _, first_indices = np.unique(points.astype(np.float32), axis=0, return_index=True)
    return points[np.sort(first_indices)]
