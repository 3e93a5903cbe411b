"""The toolbar's Axis Rotate tool: a dial on the axis that starts a drag."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, GizmoGroup, WorkSpaceTool

from ..core.axis import basis_along
from ..core.refusal import Refusal
from ..scene.blocks.arrays import as_matrix
from ..scene.rigs import displayed_axis
from ..scene.selection import KINDS
from ..scene.values import translated_label
from . import preview
from .hint import hint
from .preferences import colour

TOOL = "arbitrary_axis.dial"


def is_active_tool(context: Context) -> bool:
    """Return whether Axis Rotate is the toolbar's active tool in the current mode."""
    tool = context.workspace.tools.from_space_view3d_mode(context.mode, create=False)
    return tool is not None and tool.idname == TOOL


class ARBITRARY_AXIS_GGT_dial(GizmoGroup):
    """A dial about the axis, level with the middle of the selection."""

    bl_idname = "ARBITRARY_AXIS_GGT_dial"
    bl_label = "Axis Rotate"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not is_active_tool(context):
            context.window_manager.gizmo_group_type_unlink_delayed(cls.bl_idname)
            return False
        return True

    def setup(self, context: Context) -> None:
        dial: Any = self.gizmos.new("GIZMO_GT_dial_3d")
        dial.target_set_operator("arbitrary_axis.drag").release_confirm = True
        dial.line_width = 3
        dial.scale_basis = 1.2

    def draw_prepare(self, context: Context) -> None:
        dial = self.gizmos[0]
        try:
            axis = displayed_axis(context)
        except Refusal:
            dial.hide = True
            return
        matrix = np.eye(4)
        matrix[:3, :3] = basis_along(axis.direction)
        matrix[:3, 3] = preview.dial_centre(context, axis)
        dial.hide = False
        dial.matrix_basis = as_matrix(matrix)
        dial.color = colour(context, "axis_color")
        dial.color_highlight = colour(context, "highlight_color")
        dial.alpha = 0.9
        dial.alpha_highlight = 1.0


def _draw_settings(context: Context, layout: Any, _tool: Any) -> None:
    layout.operator("arbitrary_axis.pull", icon="VIEW_PAN")
    layout.operator("arbitrary_axis.pick_axis", icon="EYEDROPPER")
    layout.operator("arbitrary_axis.find_hinge")
    layout.operator("arbitrary_axis.set_axis", text="Set from Selection")
    layout.operator("arbitrary_axis.flip", text="Flip")
    if line := hint(context):
        layout.label(text=translated_label(line), icon="INFO", translate=False)


def _tool_for(mode: str) -> Any:
    """Return the tool's class for one mode, since Blender needs a separate class for each."""
    settings = {
        "bl_space_type": "VIEW_3D",
        "bl_context_mode": mode,
        "bl_idname": TOOL,
        "bl_label": "Axis Rotate",
        "bl_description": "Turn the selection about the axis by dragging its dial",
        "bl_icon": KINDS[mode].tool_icon,
        "bl_widget": ARBITRARY_AXIS_GGT_dial.bl_idname,
        # Away from the dial, the mouse selects as it does with Blender's Rotate tool.
        "bl_options": {"KEYMAP_FALLBACK"},
        "draw_settings": _draw_settings,
    }
    return type(f"ARBITRARY_AXIS_TL_{mode.lower()}", (WorkSpaceTool,), settings)


def _has_toolbar(mode: str) -> bool:
    """Return whether this version of Blender has a toolbar for the mode. Each version lacks some of the modes."""
    toolbar: Any = getattr(bpy.types, "VIEW3D_PT_tools_active")  # noqa: B009 (the stubs do not have it)
    return mode in dict(toolbar.tools_all())


_TOOLS = [_tool_for(mode) for mode in KINDS if _has_toolbar(mode)]


def register() -> None:
    bpy.utils.register_class(ARBITRARY_AXIS_GGT_dial)
    for tool in _TOOLS:
        bpy.utils.register_tool(tool, after={"builtin.transform"})


def unregister() -> None:
    for tool in _TOOLS:
        bpy.utils.unregister_tool(tool)
    bpy.utils.unregister_class(ARBITRARY_AXIS_GGT_dial)
