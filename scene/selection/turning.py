"""Whatever is selected, in any mode, as one thing to turn."""

from typing import Any

from bpy.types import Context, Object

from ...core.arrays import unit
from ...core.interaction.figure import Outline, simplified_for_ghost
from ...core.refusal import Refusal, Text
from ...core.turn import Turn
from ..blocks.arrays import floats
from ..edit_mesh.vertices import selected_count
from .falloff import RIGID, Falloff
from .kind import Kind
from .table import KINDS, kind_of


def nothing_selected(context: Context) -> Refusal:
    return Refusal("Nothing is selected: select the {noun} to turn", noun=Text(kind_of(context).noun))


def edited_meshes(context: Context) -> list[Object]:
    """Those of the meshes in Edit Mode that have a selection."""
    return [obj for obj in kind_of(context).meshes(context) if selected_count(obj)]


def falloff_in_force(context: Context, name: str, view: Any = None) -> Falloff:
    """The falloff of this name with Blender's Proportional Editing settings, which also decide what AUTO means."""
    tools = context.scene.tool_settings
    if name == "AUTO":
        name = "PROPORTIONAL" if context.mode in KINDS and kind_of(context).proportional_switch(context) else "NONE"
    view = view or context.region_data or getattr(context.space_data, "region_3d", None)
    projected = name == "PROPORTIONAL" and tools.use_proportional_projected and view
    sight = tuple(unit(floats(view.view_matrix)[2, :3]).tolist()) if projected else None
    return Falloff(
        name, tools.proportional_size, tools.proportional_edit_falloff, tools.use_proportional_connected, sight
    )


def _kind_for(context: Context, falloff: Falloff) -> Kind:
    kind = kind_of(context)
    if falloff.kind != "NONE" and not kind.takes_falloff:
        raise Refusal("Bones turn without falloff: set Falloff to None")
    if falloff.kind == "VERTEX_GROUP" and not kind.takes_vertex_groups:
        raise Refusal("Vertex Group falloff needs a mesh in Edit Mode: choose another falloff")
    return kind


def outlines(context: Context, falloff: Falloff = RIGID) -> list[Outline]:
    """Where the selection is. This changes nothing."""
    return _kind_for(context, falloff).outlines(context, falloff)


def solids(context: Context, falloff: Falloff = RIGID) -> list[Outline]:
    """The selection as the ghost shows it. This changes nothing."""
    return simplified_for_ghost(_kind_for(context, falloff).solids(context, falloff))


class Selection:
    """Apply any number of turns, each from the starting state, and then either finish or restore."""

    def __init__(self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False) -> None:
        """`dragging` must be set for anything but one `apply` and then `finish`."""
        self._kind = _kind_for(context, falloff)
        self._parts = self._kind.parts(context, falloff)
        if not self._parts:
            raise nothing_selected(context)
        if dragging:
            for part in self._parts:
                part.begin_drag()

    def check(self, turn: Turn) -> None:
        for part in self._parts:
            part.plan(turn)

    def apply(self, turn: Turn) -> None:
        # Every part is planned before any is written, so a refusal changes none.
        for write in [part.plan(turn) for part in self._parts]:
            write()

    def preview(self, turn: Turn) -> None:
        """As `apply`, but quicker. An `apply` must follow before `finish`, and a `restore` if this refuses."""
        for part in self._parts:
            part.preview(turn)

    def restore(self) -> None:
        for part in self._parts:
            part.restore()

    def finish(self, context: Context) -> list[str]:
        """Key, merge and so on as the scene's options say. Returns warnings for the user."""
        warnings = [warning for part in self._parts for warning in part.finish(context)]
        self._kind.finish(context, self._parts)
        return warnings
