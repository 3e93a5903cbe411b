"""Turn the selection of any mode through one interface."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Context, Object

from ...core.arrays import unit
from ...core.interaction.figure import Outline, simplified_for_ghost
from ...core.refusal import Refusal, Text
from ...core.turn import Turn
from ..blocks.arrays import floats
from ..edit_mesh.vertices import selected_count
from .falloff import RIGID, Falloff
from .item import SelectionItem
from .kind import Kind
from .table import KINDS, kind_of


def nothing_selected(context: Context) -> Refusal:
    """Return the refusal for an empty selection, worded for the present mode."""
    return Refusal("Nothing is selected: select the {noun} to turn", noun=Text(kind_of(context).noun))


def edited_meshes(context: Context) -> list[Object]:
    """Return the mesh objects in Edit Mode that have selected vertices."""
    return [obj for obj in kind_of(context).meshes(context) if selected_count(obj)]


def falloff_in_force(context: Context, name: str, view: Any = None) -> Falloff:
    """Return the falloff of this name, with Blender's settings for Proportional Editing.

    AUTO follows Blender's Proportional Editing switch. `view` is the `RegionView3D` for Projected from View.
    """
    tools = context.scene.tool_settings
    if name == "AUTO":
        is_on = context.mode in KINDS and kind_of(context).uses_proportional_editing(context)
        name = "PROPORTIONAL" if is_on else "NONE"
    view = view or context.region_data or getattr(context.space_data, "region_3d", None)
    view_direction = None
    if name == "PROPORTIONAL" and tools.use_proportional_projected and view:
        view_direction = tuple(unit(floats(view.view_matrix)[2, :3]).tolist())
    return Falloff(
        name, tools.proportional_size, tools.proportional_edit_falloff, tools.use_proportional_connected, view_direction
    )


def _kind_for(context: Context, falloff: Falloff) -> Kind:
    """Return the present kind of selection, or refuse if it does not support the falloff."""
    kind = kind_of(context)
    if falloff.kind != "NONE" and not kind.takes_falloff:
        raise Refusal("Bones turn without falloff: set Falloff to None")
    if falloff.kind == "VERTEX_GROUP" and not kind.takes_vertex_groups:
        raise Refusal("Vertex Group falloff needs a mesh in Edit Mode: choose another falloff")
    return kind


def outlines(context: Context, falloff: Falloff = RIGID) -> list[Outline]:
    """Return points and edges that show where the selection is. This changes nothing."""
    return _kind_for(context, falloff).outlines(context, falloff)


def solids(context: Context, falloff: Falloff = RIGID) -> list[Outline]:
    """Return the selection with its faces, as the ghost shows it. This changes nothing."""
    return simplified_for_ghost(_kind_for(context, falloff).solids(context, falloff))


class Selection:
    """Everything that is selected. Apply any number of turns, each to the starting state, then finish or restore."""

    def __init__(self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False) -> None:
        """Read the selection. Set `dragging` unless exactly one `apply` and then `finish` will follow."""
        self._kind = _kind_for(context, falloff)
        self._items = self._read_items(context, falloff)
        if not self._items:
            raise nothing_selected(context)
        if dragging:
            for item in self._items:
                item.begin_drag()

    def _read_items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        return self._kind.items(context, falloff)

    def check(self, turn: Turn) -> None:
        """Refuse the turn if `apply` would, without changing anything."""
        for item in self._items:
            item.plan(turn)

    def apply(self, turn: Turn) -> None:
        """Write the turn at full precision."""
        # Every item is planned before any is written, so a refusal changes nothing.
        writes = [item.plan(turn) for item in self._items]
        for write in writes:
            write()

    def preview(self, turn: Turn) -> None:
        """Write the turn quickly. Call `apply` before `finish`, and call `restore` if this refuses."""
        for item in self._items:
            item.preview(turn)

    def restore(self) -> None:
        """Put the starting state back."""
        for item in self._items:
            item.restore()

    def finish(self, context: Context) -> list[str]:
        """Do Auto Keying, Auto Merge and the like, as the scene's options say. Return warnings for the user."""
        warnings = []
        for item in self._items:
            warnings += item.finish(context)
        self._kind.finish(context, self._items)
        return warnings
