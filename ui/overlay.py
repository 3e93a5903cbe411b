"""Drawing the axis, the arc, the ghost, and what a running operator points at."""

from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import blf
import bpy
import gpu
import numpy as np
from bpy.types import Context, SpaceView3D

from ..core.arrays import Floats
from ..core.axis import basis_along
from ..core.interaction.figure import Body, Figure, arrowhead, centre_of, label_place
from ..core.refusal import Refusal, Text
from ..scene.axis.read import axis_as_drawn
from ..scene.axis.runners_up import hovered_joint
from ..scene.blocks.arrays import floats
from ..scene.rigs import active_joint, selected_joint
from ..scene.selection import KINDS
from ..scene.settings import settings_of
from ..scene.values import angle_text, length_text, translated
from ..scene.visible.gesture_view import GestureView, gesture_views, gesture_views_in
from ..scene.visible.viewport import pixels_from_world, to_pixels, ui_scale
from . import preferences, preview
from .drawing import Batch, forget_shaders
from .preferences import preference
from .tool import is_active_tool

_handles: list[Any] = []
# The figure and the feature last drawn, and their batches by name.
_batches: dict[Any, Any] = {}
# The faces, edges and points of each ghost, for as long as a viewport shows it.
_bodies: WeakKeyDictionary[Body, list[Batch]] = WeakKeyDictionary()


def is_tab_open(context: Context) -> bool:
    space: Any = context.space_data
    tab = preference(context, "tab")
    return space.show_region_ui and any(r.type == "UI" and r.active_panel_category == tab for r in context.area.regions)


def _is_wanted(context: Context) -> bool:
    space: Any = context.space_data
    if not (space.overlay.show_overlays and settings_of(context).show_overlay and context.mode in KINDS):
        return False
    return bool(gesture_views_in(context) or hovered_joint(context)) or is_tab_open(context) or is_active_tool(context)


def _batches_of(figure: Figure) -> dict[Any, Any]:
    if _batches.get("figure") is not figure:
        for body in (body for body, _ in figure.ghosts if body not in _bodies):
            _bodies[body] = [Batch(part) for part in (body.points[body.triangles], body.points[body.edges], body.lone)]
        _batches.update(figure=figure, axis=Batch(figure.axis), arc=Batch(figure.arc), head=Batch(arrowhead()))
    return _batches


def _draw_ghosts(context: Context, figure: Figure, colour: Any) -> None:
    _batches_of(figure)
    ghosts = [(*_bodies[body], matrix) for body, matrix in figure.ghosts]
    # What the scene hides of it still shows, faintly. The more there is, the fainter.
    count = sum(len(body.edges) + len(body.lone) for body, _ in figure.ghosts)
    for _, lines, points, matrix in ghosts:
        lines.draw(context, colour, max(0.03, 0.25 / max(1, count / 300) ** 0.5), 1, matrix)
        points.draw(context, colour, 0.6, 4 if count < 600 else 2, matrix)
    # Depth first, so that only the nearest face tints each pixel and the shape reads as a solid.
    gpu.state.depth_test_set("LESS_EQUAL")
    for alpha in (0.0, 0.3):
        gpu.state.depth_mask_set(not alpha)
        for faces, _, _, matrix in ghosts:
            faces.draw(context, colour, alpha, matrix=matrix, nearer=5e-4)
    for _, lines, _, matrix in ghosts:
        lines.draw(context, colour, 0.9, 1.2, matrix, nearer=2e-3)
    gpu.state.depth_test_set("NONE")


def _draw_arrows(context: Context, figure: Figure, colour: Any) -> None:
    batches, projection = _batches_of(figure), pixels_from_world(context)
    width = preference(context, "line_width")
    batches["axis"].draw(context, colour, 1, width)
    batches["arc"].draw(context, colour, 0.9, 0.75 * width)
    focal = abs(context.region_data.window_matrix[0][0]) * context.region.width / 2
    for tip, direction in figure.heads:
        size = preference(context, "arrow_size") * ui_scale(context) * (projection[2] @ (*tip, 1)) / focal
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = size * basis_along(direction), tip - 0.8 * size * direction
        batches["head"].draw(context, colour, 1, matrix=matrix)


def _draw_joint(context: Context, colour: Any) -> None:
    """The active hinge as a thick line, and faintly the scene's axis where the hinge has taken its place."""
    if hinge := active_joint(context):
        with suppress(Refusal):
            own = hinge.axis()
            Batch(floats([(own.start, own.end)])).draw(context, colour, 1, 2.5 * preference(context, "line_width"))
            if selected_joint(context):
                axis = axis_as_drawn(context)
                Batch(floats([(axis.start, axis.end)])).draw(context, colour, 0.4, 1.5)


def _loop(corners: Floats) -> Floats:
    return np.stack((corners, np.roll(corners, -1, axis=0)), axis=1)


def _draw_for_operator(context: Context, wanted: GestureView, colour: Any) -> None:
    if (faces := wanted.feature.faces if wanted.feature else wanted.lit) is not None:
        if _batches.get("lit") is not faces:
            _batches.update(lit=faces, faces=Batch(faces))
        _batches["faces"].draw(context, colour, 0.08)
        gpu.state.depth_test_set("LESS_EQUAL")
        _batches["faces"].draw(context, colour, 0.6, nearer=2e-3)
        gpu.state.depth_test_set("NONE")
    if wanted.feature:
        if _batches.get("feature") is not wanted.feature:
            _batches.update(feature=wanted.feature, lines=Batch(wanted.feature.lines))
        _batches["lines"].draw(context, colour, 1, 2 if len(wanted.feature.faces) else 5)
    for corners in wanted.highlights:
        Batch(_loop(corners) if len(corners) > 1 else corners).draw(context, colour, 1, 4 if len(corners) > 1 else 11)
    if wanted.reach and wanted.turn:
        around = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        right_and_up = floats(context.region_data.view_matrix)[:2, :3]
        ring = wanted.reach * np.column_stack((np.cos(around), np.sin(around))) @ right_and_up
        Batch(_loop(centre_of(wanted.turn.axis, wanted.outlines) + ring)).draw(context, colour, 0.5)


def _draw_shapes() -> None:
    context = bpy.context
    is_wanted = _is_wanted(context)
    preview.note_drawing(context, with_tab=is_tab_open(context))
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    gpu.state.depth_mask_set(False)
    # Picking cannot be done blind, so its highlights show even with the overlays off.
    for wanted in gesture_views_in(context):
        _draw_for_operator(context, wanted, preferences.colour(context, "highlight_color"))
    if is_wanted and (shown := preview.current(context)):
        _draw_ghosts(context, shown[1], preferences.colour(context, "ghost_color"))
        _draw_arrows(context, shown[1], preferences.colour(context, "axis_color"))
    if is_wanted and not gesture_views:
        _draw_joint(context, preferences.colour(context, "axis_color"))
    gpu.state.point_size_set(1)
    gpu.state.blend_set("NONE")


def _draw_label() -> None:
    context = bpy.context
    if not (_is_wanted(context) and (shown := preview.current(context))) or (
        gesture_views and gesture_views[0].feature
    ):
        return
    turn, figure = shown
    scale = ui_scale(context)
    blf.size(0, context.preferences.ui_styles[0].widget.points * preference(context, "label_scale") * scale)
    colour = preferences.colour(context, "axis_color")
    blf.color(0, colour[0], colour[1], colour[2], 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    blf.shadow_offset(0, 0, 0)
    text = length_text(context, turn.slide) if preview.slides(context) else angle_text(context, turn.angle)
    if preview.is_held(context):
        text = translated(Text("{angle} (limit)", angle=text))
    size = floats(blf.dimensions(0, text))
    path, centre, axis = (to_pixels(context, points) for points in (figure.path, figure.centre[None], figure.axis[0]))
    x, y = label_place(path, centre[0], axis, size, preference(context, "arrow_size") * scale) - size / 2
    blf.position(0, x, y, 0)
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)


def register() -> None:
    _handles.append(SpaceView3D.draw_handler_add(_draw_shapes, (), "WINDOW", "POST_VIEW"))
    _handles.append(SpaceView3D.draw_handler_add(_draw_label, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    while _handles:
        SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _batches.clear()
    _bodies.clear()
    forget_shaders()
