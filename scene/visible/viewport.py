"""3D Viewports: finding them, and going between their pixels and world space."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from bpy.types import Area, Context, Event, Window
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ...core.arrays import Floats, dot, norm, unit
from ...core.mesh.rays import Ray
from ...core.refusal import Refusal
from ...core.tolerances import TINY
from ..blocks.arrays import floats, stack_vectors

_Key = TypeVar("_Key")
# The pixels by which a click may miss a line.
_LINE_REACH = 7


def viewports(context: Context) -> list[tuple[Window, Area]]:
    return [(w, area) for w in context.window_manager.windows for area in w.screen.areas if area.type == "VIEW_3D"]


def ui_scale(context: Context) -> float:
    """Return the factor for sizes in pixels. Blender leaves it at 0 when it runs without a window."""
    return context.preferences.system.ui_scale or 1.0


def region_under_mouse(context: Context, event: Event) -> Any:
    """The viewport's main region, which a sidebar button is not in. In Quad View, the one nearest to the mouse."""
    if not context.area or context.area.type != "VIEW_3D":
        raise Refusal("This works with the mouse in the 3D Viewport: start it there")
    return min(
        (region for region in context.area.regions if region.type == "WINDOW"),
        key=lambda r: abs(r.x + r.width / 2 - event.mouse_x) + abs(r.y + r.height / 2 - event.mouse_y),
    )


def mouse_position(region: Any, event: Event) -> Floats:
    return floats((event.mouse_x - region.x, event.mouse_y - region.y))


def pixels_from_world(context: Context) -> Floats:
    """The 3×4 matrix that gives homogeneous pixels of the region."""
    x, y = context.region.width / 2, context.region.height / 2
    return np.array([(x, 0, 0, x), (0, y, 0, y), (0, 0, 0, 1)]) @ floats(context.region_data.perspective_matrix)


def to_pixels(context: Context, points: Floats) -> Floats:
    """Where (N, 3) points are in the region. Those behind the viewer are far outside it."""
    projected = np.column_stack((points, np.ones(len(points)))) @ pixels_from_world(context).T
    return np.where(projected[:, 2:] > 0, projected[:, :2] / np.maximum(projected[:, 2:], 1e-12), -1e9)


def _pixels_from(context: Context, ends: Floats, mouse: Floats) -> float:
    """How far the mouse is from a segment in world space."""
    start, end = to_pixels(context, ends)
    share = np.clip(dot(mouse - start, end - start) / (dot(end - start, end - start) + TINY), 0, 1)
    return float(norm(start + share * (end - start) - mouse))


def line_under(context: Context, lines: Mapping[_Key, Floats], mouse: Floats) -> _Key | None:
    """The nearest of these segments in world space, if it is near enough to be clicked."""
    gaps = {key: _pixels_from(context, ends, mouse) for key, ends in lines.items()}
    nearest = min(gaps, key=gaps.__getitem__, default=None)
    return None if nearest is None or gaps[nearest] > _LINE_REACH * ui_scale(context) else nearest


def ray_at(context: Context, mouse: Floats, reach_in_pixels: float = 0.0) -> Ray:
    """The line of sight through a pixel of the region, from where the view begins."""
    clip: Any = getattr(context.space_data, "clip_end", None)
    views: list[Any] = [(context.region, context.region_data, (mouse[0] + side, mouse[1])) for side in (0, 100)]
    origins = stack_vectors(region_2d_to_origin_3d(*view, clamp=clip) for view in views)
    directions = unit(stack_vectors(region_2d_to_vector_3d(*view) for view in views))
    share = reach_in_pixels * ui_scale(context) / 100
    if context.region_data.is_perspective:
        return Ray(origins[0], directions[0], widening=share * float(norm(directions[1] - directions[0])))
    return Ray(origins[0], directions[0], share * 200 / context.region.width / context.region_data.window_matrix[0][0])
