"""Whatever is selected, in any mode, as one thing to turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ..core.arrays import Refusal
from ..core.figure import GHOST_POINTS, Outline
from ..core.turn import Turn
from .curve import CurvePart
from .data import column
from .edit_bones import EditBonesPart
from .family import chosen_objects
from .lattice import LatticePart
from .mesh import mesh_outline, mesh_part
from .objects import Movers, ObjectsPart
from .part import Falloff, Part
from .points import PointsPart
from .pose import PosePart, pose_outline, selected_bones
from .unheeded import unheeded_options
from .vertices import selected_count, selected_world

# The modes that work, and what is selected in each.
MODES = {
    "OBJECT": "objects",
    "EDIT_MESH": "vertices",
    "EDIT_CURVE": "control points",
    "EDIT_SURFACE": "control points",
    "EDIT_LATTICE": "lattice points",
    "EDIT_ARMATURE": "bones",
    "POSE": "bones",
}
_BONE_MODES = ("EDIT_ARMATURE", "POSE")
RIGID = Falloff()


def nothing_selected(context: Context) -> Refusal:
    return Refusal(f"Nothing is selected: select the {MODES[context.mode]} to turn")


def edited_objects(context: Context) -> list[Object]:
    """One object for each block of data in Edit Mode: the active one, where several share it."""
    by_data = {obj.data: obj for obj in (*context.objects_in_mode_unique_data, context.edit_object) if obj}
    return list(by_data.values())


def edited_meshes(context: Context) -> list[Object]:
    """Those of the edited meshes that have a selection."""
    return [obj for obj in edited_objects(context) if selected_count(obj)]


def _flags_of(data: Any) -> Iterator[tuple[Any, str]]:
    """The collections that hold the selection of a curve, lattice or armature, each with its flag."""
    for spline in getattr(data, "splines", ()):
        yield spline.points, "select"
        yield from (
            (spline.bezier_points, f"select_{part}") for part in ("control_point", "left_handle", "right_handle")
        )
    if hasattr(data, "points"):
        yield data.points, "select"
    if hasattr(data, "edit_bones"):
        yield from ((data.edit_bones, flag) for flag in ("select", "select_head", "select_tail"))


def has_selection(context: Context) -> bool:
    """Quick enough for a panel to ask."""
    if context.mode == "OBJECT":
        return bool(chosen_objects(context))
    if context.mode == "POSE":
        return bool(context.selected_pose_bones)
    if context.mode == "EDIT_MESH":
        return bool(edited_meshes(context))
    return any(
        column(items, flag, 1, bool).any() for obj in edited_objects(context) for items, flag in _flags_of(obj.data)
    )


def falloff_in_force(context: Context, kind: str) -> Falloff:
    """The falloff of this kind with Blender's Proportional Editing settings, which also decide what AUTO means."""
    tools = context.scene.tool_settings
    if kind == "AUTO":
        switch = tools.use_proportional_edit_objects if context.mode == "OBJECT" else tools.use_proportional_edit
        kind = "PROPORTIONAL" if switch and context.mode not in _BONE_MODES else "NONE"
    return Falloff(kind, tools.proportional_size, tools.proportional_edit_falloff, tools.use_proportional_connected)


def _prepared(context: Context, falloff: Falloff) -> Falloff:
    """The falloff, checked against the mode, and told of the whole selection if it reaches across objects."""
    if falloff.kind != "NONE" and context.mode in _BONE_MODES:
        raise Refusal("Bones turn without falloff: set Falloff to None")
    if falloff.kind == "VERTEX_GROUP" and context.mode != "EDIT_MESH":
        raise Refusal("Vertex Group falloff needs a mesh in Edit Mode: choose another falloff")
    if falloff.proportional and not falloff.connected and context.mode != "OBJECT" and len(edited_objects(context)) > 1:
        if context.mode == "EDIT_MESH":
            sources = [selected_world(obj) for obj in edited_meshes(context)]
        else:
            sources = [part.cloud.points_world for part in control_points(context, RIGID).values()]
        if sum(map(len, sources)):
            return replace(falloff, sources=np.concatenate(sources))
    return falloff


def _reached_meshes(context: Context, falloff: Falloff) -> list[Object]:
    return edited_meshes(context) if falloff.sources is None else edited_objects(context)


def control_points(context: Context, falloff: Falloff) -> dict[Object, PointsPart | EditBonesPart]:
    """The parts that have a selection, in the Edit Mode of anything but a mesh."""

    def part_of(obj: Object) -> PointsPart | EditBonesPart:
        if obj.type == "ARMATURE":
            return EditBonesPart(obj)
        return LatticePart(obj, falloff) if obj.type == "LATTICE" else CurvePart(obj, falloff)

    parts = {obj: part_of(obj) for obj in edited_objects(context)}
    return {obj: part for obj, part in parts.items() if len(part.cloud.points_local)}


def outlines(context: Context, falloff: Falloff = RIGID) -> list[Outline]:
    """The selection as the ghost shows it. This changes nothing."""
    falloff = _prepared(context, falloff)
    if context.mode == "OBJECT":
        return Movers(context, falloff).outlines(context, GHOST_POINTS)
    if context.mode == "POSE":
        return [pose_outline(obj, bones) for obj, bones in selected_bones(context).items()]
    if context.mode == "EDIT_MESH":
        meshes = _reached_meshes(context, falloff)
        return [mesh_outline(obj, falloff, GHOST_POINTS // len(meshes)) for obj in meshes]
    return [part.outline().thinned(GHOST_POINTS) for part in control_points(context, falloff).values()]


def _parts(context: Context, falloff: Falloff) -> list[Part]:
    if context.mode == "OBJECT":
        movers = Movers(context, falloff)
        return [ObjectsPart(context, movers)] if movers.roots else []
    if context.mode == "POSE":
        return [PosePart(context, obj, bones) for obj, bones in selected_bones(context).items()]
    if context.mode == "EDIT_MESH":
        parts = {obj: mesh_part(obj, falloff) for obj in _reached_meshes(context, falloff)}
    else:
        parts = control_points(context, falloff)
    for obj in parts:
        if obj.active_shape_key and obj.active_shape_key.lock_shape:
            raise Refusal(f'The shape key "{obj.active_shape_key.name}" of "{obj.name}" is locked: unlock it')
    return list(parts.values())


class Selection:
    """Apply any number of turns, each from the starting state, and then either finish or restore."""

    def __init__(self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False) -> None:
        """`dragging` must be set for anything but one `apply` and then `finish`."""
        self._falloff, self._parts = falloff, _parts(context, _prepared(context, falloff))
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

    def restore(self) -> None:
        for part in self._parts:
            part.restore()

    def finish(self, context: Context) -> list[str]:
        """Key, merge and so on as the scene's options say. Returns warnings for the user."""
        warnings = [warning for part in self._parts for warning in part.finish(context)]
        if context.mode == "EDIT_MESH" and context.scene.tool_settings.use_mesh_automerge:
            # Python cannot reach Auto Merge, with its splitting of edges and faces, but a move by nothing ends with it.
            # It needs no viewport, and Blender 4.2 without a window crashes if it is given one.
            with context.temp_override(area=None, region=None):
                bpy.ops.transform.translate(value=(0, 0, 0), mirror=True, use_proportional_edit=False, snap=False)
        if ignored := unheeded_options(context, self._falloff):
            warnings.append(f"Not applied, because only Blender's own Rotate obeys it: {', '.join(ignored)}")
        return warnings
