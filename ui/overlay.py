"""Drawing the axis, the arc and the ghost, with shaders that exist from Blender 4.2 on and work under Vulkan."""

from typing import Any

import blf
import bpy
import gpu
import numpy as np
from bpy.types import Context, SpaceView3D
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Floats
from ..core.interaction.figure import Figure, centre_of
from ..scene.blocks.arrays import floats
from ..scene.selection import KINDS
from ..scene.settings import settings_of
from ..scene.values import angle_text
from ..scene.visible.gesture_view import Showing, showing
from ..scene.visible.viewport import to_pixels
from . import preview
from .panels import TAB
from .tool import is_active_tool

_handles: list[Any] = []
# The figure last drawn, and its batches by name.
_batches: dict[str, Any] = {}


def _is_tab_open(context: Context) -> bool:
    space: Any = context.space_data
    return space.show_region_ui and any(r.type == "UI" and r.active_panel_category == TAB for r in context.area.regions)


def _is_wanted(context: Context) -> bool:
    space: Any = context.space_data
    if not (space.overlay.show_overlays and settings_of(context).show_overlay and context.mode in KINDS):
        return False
    return bool(showing) or _is_tab_open(context) or is_active_tool(context)


def _line_shader() -> Any:
    return gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")


def _point_shader() -> Any:
    # From Blender 4.5 on, Vulkan gives points a size only in a shader of their own.
    return gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5) else "UNIFORM_COLOR")


def _batch(positions: Floats) -> Any:
    """Segments of shape (N, 2, 3), or points of shape (N, 3), ready to draw."""
    if not len(positions):
        return None
    shader, kind = (_line_shader(), "LINES") if positions.ndim == 3 else (_point_shader(), "POINTS")
    flat: Any = np.ascontiguousarray(positions.reshape(-1, 3), np.float32)
    return shader, kind, batch_for_shader(shader, kind, {"pos": flat})


def _draw(context: Context, prepared: Any, colour: Any, alpha: float, pixels: float) -> None:
    if prepared is None:
        return
    shader, kind, batch = prepared
    size = pixels * context.preferences.system.ui_scale
    shader.bind()
    shader.uniform_float("color", (*colour[:3], alpha))
    if kind == "LINES":
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", size)
    else:
        gpu.state.point_size_set(size)
    batch.draw(shader)


def _batches_of(figure: Figure) -> dict[str, Any]:
    if _batches.get("figure") is not figure:
        _batches.update(
            {name: _batch(getattr(figure, name)) for name in ("axis", "arc", "ghost_lines", "ghost_points")}
        )
        _batches["figure"] = figure
    return _batches


def _loop(corners: Floats) -> Floats:
    return np.stack((corners, np.roll(corners, -1, axis=0)), axis=1)


def _draw_for_operator(context: Context, wanted: Showing, theme: Any) -> None:
    for corners in wanted.highlights:
        _draw(
            context,
            _batch(_loop(corners) if len(corners) > 1 else corners),
            theme.gizmo_hi,
            1,
            4 if len(corners) > 1 else 11,
        )
    if wanted.reach:
        around = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        right_and_up = floats(context.region_data.view_matrix)[:2, :3]
        ring = wanted.reach * np.column_stack((np.cos(around), np.sin(around))) @ right_and_up
        _draw(context, _batch(_loop(centre_of(wanted.turn.axis, wanted.outlines) + ring)), theme.gizmo_hi, 0.5, 1)


def _draw_lines() -> None:
    context = bpy.context
    theme = context.preferences.themes[0].user_interface
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    if _is_wanted(context) and (shown := preview.current(context)):
        batches = _batches_of(shown[1])
        # The more there is of the ghost, the fainter, or it would hide what is behind it.
        lines, points = len(shown[1].ghost_lines), len(shown[1].ghost_points)
        alpha = max(0.12, 0.6 / max(1, (lines + points) / 600) ** 0.5)
        _draw(context, batches["ghost_lines"], theme.gizmo_secondary, alpha, 1.2)
        _draw(context, batches["ghost_points"], theme.gizmo_secondary, alpha, 4 if points < 600 else 2)
        _draw(context, batches["axis"], theme.gizmo_primary, 1, 2)
        _draw(context, batches["arc"], theme.gizmo_primary, 0.9, 1.5)
    # Picking cannot be done blind, so its highlights show even with the overlays off.
    for wanted in showing:
        _draw_for_operator(context, wanted, theme)
    gpu.state.point_size_set(1)
    gpu.state.blend_set("NONE")


def _draw_label() -> None:
    context = bpy.context
    if not (_is_wanted(context) and (shown := preview.current(context))):
        return
    turn, figure = shown
    scale = context.preferences.system.ui_scale
    x, y = to_pixels(context, figure.label_at[None])[0]
    blf.size(0, context.preferences.ui_styles[0].widget.points * 1.2 * scale)
    colour = context.preferences.themes[0].user_interface.gizmo_primary
    blf.color(0, colour[0], colour[1], colour[2], 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    blf.shadow_offset(0, 0, 0)
    text = angle_text(context, turn.angle)
    width, height = blf.dimensions(0, text)
    blf.position(0, x - width / 2, y - height / 2, 0)
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)


def register() -> None:
    _handles.append(SpaceView3D.draw_handler_add(_draw_lines, (), "WINDOW", "POST_VIEW"))
    _handles.append(SpaceView3D.draw_handler_add(_draw_label, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    while _handles:
        SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _batches.clear()
