"""Draw the axis, the arc, the ghost and the highlights of a running operator in the viewport."""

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
from ..core.interaction.figure import Figure, GhostMesh, arrowhead, centre_of, label_position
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

# Fractions of the view distance by which things are drawn nearer, so that coincident surfaces do not hide them.
_GHOST_FACE_OFFSET = 5e-4
_ON_TOP_OFFSET = 2e-3

_draw_handlers: list[Any] = []
# GPU batches by name, beside the "figure", "feature" and "lit" faces that they were made from.
_batches: dict[Any, Any] = {}
# The batches of the faces, edges and loose points of each ghost, for as long as a viewport shows it.
_ghost_batches: WeakKeyDictionary[GhostMesh, list[Batch]] = WeakKeyDictionary()


def is_tab_open(context: Context) -> bool:
    """Return whether this viewport's sidebar is showing the add-on's tab."""
    space: Any = context.space_data
    tab = preference(context, "tab")
    if not space.show_region_ui:
        return False
    return any(region.type == "UI" and region.active_panel_category == tab for region in context.area.regions)


def _is_overlay_shown(context: Context) -> bool:
    """Return whether overlays are on and the user is working with the add-on in this viewport."""
    space: Any = context.space_data
    if not (space.overlay.show_overlays and settings_of(context).show_overlay and context.mode in KINDS):
        return False
    return bool(gesture_views_in(context) or hovered_joint(context)) or is_tab_open(context) or is_active_tool(context)


def _update_batches(figure: Figure) -> None:
    """Send the figure to the graphics card, unless it is the one that was drawn last."""
    if _batches.get("figure") is figure:
        return
    for mesh, _ in figure.ghosts:
        if mesh not in _ghost_batches:
            faces = Batch(mesh.points[mesh.triangles])
            lines = Batch(mesh.points[mesh.edges])
            _ghost_batches[mesh] = [faces, lines, Batch(mesh.loose_points)]
    _batches.update(figure=figure, axis=Batch(figure.axis), arc=Batch(figure.arc), head=Batch(arrowhead()))


def _draw_ghosts(context: Context, figure: Figure, colour: Any) -> None:
    _update_batches(figure)
    ghosts = [(*_ghost_batches[mesh], matrix) for mesh, matrix in figure.ghosts]
    # First without a depth test, so that hidden edges show faintly. A dense ghost is drawn fainter and finer.
    count = sum(len(mesh.edges) + len(mesh.loose_points) for mesh, _ in figure.ghosts)
    hidden_alpha = max(0.03, 0.25 / max(1, count / 300) ** 0.5)
    point_size = 4 if count < 600 else 2
    for _, lines, points, matrix in ghosts:
        lines.draw(context, colour, hidden_alpha, 1, matrix)
        points.draw(context, colour, 0.6, point_size, matrix)
    # An invisible pass writes the depth, so that only the nearest face tints each pixel and the shape looks solid.
    gpu.state.depth_test_set("LESS_EQUAL")
    for alpha, writes_depth in ((0.0, True), (0.3, False)):
        gpu.state.depth_mask_set(writes_depth)
        for faces, _, _, matrix in ghosts:
            faces.draw(context, colour, alpha, matrix=matrix, nearer=_GHOST_FACE_OFFSET)
    for _, lines, _, matrix in ghosts:
        lines.draw(context, colour, 0.9, 1.2, matrix, nearer=_ON_TOP_OFFSET)
    gpu.state.depth_test_set("NONE")


def _draw_arrows(context: Context, figure: Figure, colour: Any) -> None:
    """Draw the axis and the arc, with arrowheads of a constant size on the screen."""
    _update_batches(figure)
    width = preference(context, "line_width")
    _batches["axis"].draw(context, colour, 1, width)
    _batches["arc"].draw(context, colour, 0.9, 0.75 * width)
    projection = pixels_from_world(context)
    focal_pixels = abs(context.region_data.window_matrix[0][0]) * context.region.width / 2
    for tip, direction in figure.heads:
        depth = projection[2] @ (*tip, 1)
        size = preference(context, "arrow_size") * ui_scale(context) * depth / focal_pixels
        matrix = np.eye(4)
        matrix[:3, :3] = size * basis_along(direction)
        matrix[:3, 3] = tip - 0.8 * size * direction
        _batches["head"].draw(context, colour, 1, matrix=matrix)


def _draw_joint(context: Context, colour: Any) -> None:
    """Draw the active joint's axis as a thick line, and the scene's axis faintly if the joint replaces it."""
    if joint := active_joint(context):
        with suppress(Refusal):
            joint_axis = joint.axis()
            width = 2.5 * preference(context, "line_width")
            Batch(floats([(joint_axis.start, joint_axis.end)])).draw(context, colour, 1, width)
            if selected_joint(context):
                scene_axis = axis_as_drawn(context)
                Batch(floats([(scene_axis.start, scene_axis.end)])).draw(context, colour, 0.4, 1.5)


def _closed_loop(corners: Floats) -> Floats:
    """Return the (N, 2, 3) sides of the polygon with these (N, 3) corners."""
    return np.stack((corners, np.roll(corners, -1, axis=0)), axis=1)


def _draw_highlights(context: Context, shown: GestureView, colour: Any) -> None:
    """Draw what a running operator points at, and the circle of its proportional size."""
    feature = shown.feature
    faces = feature.faces if feature else shown.lit
    if faces is not None:
        if _batches.get("lit") is not faces:
            _batches.update(lit=faces, faces=Batch(faces))
        # Faint where the faces are hidden, and strong where they are visible.
        _batches["faces"].draw(context, colour, 0.08)
        gpu.state.depth_test_set("LESS_EQUAL")
        _batches["faces"].draw(context, colour, 0.6, nearer=_ON_TOP_OFFSET)
        gpu.state.depth_test_set("NONE")
    if feature:
        if _batches.get("feature") is not feature:
            _batches.update(feature=feature, lines=Batch(feature.lines))
        width = 2 if len(feature.faces) else 5
        _batches["lines"].draw(context, colour, 1, width)
    for corners in shown.highlights:
        if len(corners) > 1:
            Batch(_closed_loop(corners)).draw(context, colour, 1, pixels=4)
        else:
            Batch(corners).draw(context, colour, 1, pixels=11)
    if shown.reach and shown.turn:
        angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        right_and_up = floats(context.region_data.view_matrix)[:2, :3]
        circle = shown.reach * np.column_stack((np.cos(angles), np.sin(angles))) @ right_and_up
        Batch(_closed_loop(centre_of(shown.turn.axis, shown.outlines) + circle)).draw(context, colour, 0.5)


def _draw_shapes() -> None:
    """Draw all that lies in 3D space."""
    context = bpy.context
    is_shown = _is_overlay_shown(context)
    preview.note_drawing(context, with_tab=is_tab_open(context))
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    gpu.state.depth_mask_set(False)
    # Picking is impossible without its highlights, so they show even with the overlays off.
    for shown in gesture_views_in(context):
        _draw_highlights(context, shown, preferences.colour(context, "highlight_color"))
    if is_shown:
        if current := preview.current(context):
            _, figure = current
            _draw_ghosts(context, figure, preferences.colour(context, "ghost_color"))
            _draw_arrows(context, figure, preferences.colour(context, "axis_color"))
        if not gesture_views:
            _draw_joint(context, preferences.colour(context, "axis_color"))
    gpu.state.point_size_set(1)
    gpu.state.blend_set("NONE")


def _draw_label() -> None:
    """Draw the angle or the slide as text beside the arc."""
    context = bpy.context
    if not _is_overlay_shown(context):
        return
    current = preview.current(context)
    is_picking = bool(gesture_views and gesture_views[0].feature)
    if current is None or is_picking:
        return
    turn, figure = current
    text = length_text(context, turn.slide) if preview.is_slide(context) else angle_text(context, turn.angle)
    if preview.is_at_limit(context):
        text = translated(Text("{angle} (limit)", angle=text))

    scale = ui_scale(context)
    blf.size(0, context.preferences.ui_styles[0].widget.points * preference(context, "label_scale") * scale)
    colour = preferences.colour(context, "axis_color")
    blf.color(0, colour[0], colour[1], colour[2], 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    blf.shadow_offset(0, 0, 0)

    size = floats(blf.dimensions(0, text))
    path = to_pixels(context, figure.path)
    centre = to_pixels(context, figure.centre[None])[0]
    axis = to_pixels(context, figure.axis[0])
    x, y = label_position(path, centre, axis, size, preference(context, "arrow_size") * scale) - size / 2
    blf.position(0, x, y, 0)
    blf.draw(0, text)
    blf.disable(0, blf.SHADOW)


def register() -> None:
    _draw_handlers.append(SpaceView3D.draw_handler_add(_draw_shapes, (), "WINDOW", "POST_VIEW"))
    _draw_handlers.append(SpaceView3D.draw_handler_add(_draw_label, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    while _draw_handlers:
        SpaceView3D.draw_handler_remove(_draw_handlers.pop(), "WINDOW")
    _batches.clear()
    _ghost_batches.clear()
    forget_shaders()
