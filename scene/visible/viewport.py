"""Find 3D Viewports, and convert between their pixels and world space."""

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
# A click hits a line if it is within this many pixels of it, at a UI scale of 1.
_LINE_CLICK_RADIUS = 7
# The pixel coordinate that points behind the viewer get. It is far outside any region.
_OFF_SCREEN = -1e9
# The smallest depth by which a projected point is divided.
_MIN_DEPTH = 1e-12
# The angle that a pixel covers is measured between rays this many pixels apart, to stay clear of float32 noise.
_BASELINE_PIXELS = 100


def viewports(context: Context) -> list[tuple[Window, Area]]:
    """Return every open 3D Viewport with its window."""
    windows = context.window_manager.windows
    return [(window, area) for window in windows for area in window.screen.areas if area.type == "VIEW_3D"]


def ui_scale(context: Context) -> float:
    """Return the factor for sizes in pixels. Blender leaves it at 0 when it runs without a window."""
    return context.preferences.system.ui_scale or 1.0


def region_under_mouse(context: Context, event: Event) -> Any:
    """Return the viewport's main region, or in Quad View the one nearest to the mouse.

    This differs from `context.region` when an operator is started from a button in the sidebar.
    """
    if not context.area or context.area.type != "VIEW_3D":
        raise Refusal("This works with the mouse in the 3D Viewport: start it there")

    def distance_from_centre(region: Any) -> float:
        return abs(region.x + region.width / 2 - event.mouse_x) + abs(region.y + region.height / 2 - event.mouse_y)

    return min((region for region in context.area.regions if region.type == "WINDOW"), key=distance_from_centre)


def mouse_position(region: Any, event: Event) -> Floats:
    """Return the mouse's position in the region's pixels."""
    return floats((event.mouse_x - region.x, event.mouse_y - region.y))


def pixels_from_world(context: Context) -> Floats:
    """Return the 3×4 matrix that takes homogeneous world coordinates to homogeneous pixels of the region."""
    half_width = context.region.width / 2
    half_height = context.region.height / 2
    pixels_from_clip = np.array([(half_width, 0, 0, half_width), (0, half_height, 0, half_height), (0, 0, 0, 1)])
    return pixels_from_clip @ floats(context.region_data.perspective_matrix)


def to_pixels(context: Context, points: Floats) -> Floats:
    """Project (N, 3) world points to (N, 2) pixels of the region. Points behind the viewer land far outside it."""
    projected = np.column_stack((points, np.ones(len(points)))) @ pixels_from_world(context).T
    depths = projected[:, 2:]
    return np.where(depths > 0, projected[:, :2] / np.maximum(depths, _MIN_DEPTH), _OFF_SCREEN)


def _pixel_distance(context: Context, ends_world: Floats, mouse: Floats) -> float:
    """Return the distance in pixels from the mouse to a segment with these (2, 3) ends."""
    start, end = to_pixels(context, ends_world)
    segment = end - start
    fraction = np.clip(dot(mouse - start, segment) / (dot(segment, segment) + TINY), 0, 1)
    return float(norm(start + fraction * segment - mouse))


def line_under(context: Context, lines: Mapping[_Key, Floats], mouse: Floats) -> _Key | None:
    """Return the key of the segment nearest to the mouse, if it is near enough to click. Ends are in world space."""
    distances = {key: _pixel_distance(context, ends, mouse) for key, ends in lines.items()}
    nearest = min(distances, key=distances.__getitem__, default=None)
    if nearest is None or distances[nearest] > _LINE_CLICK_RADIUS * ui_scale(context):
        return None
    return nearest


def ray_at(context: Context, mouse: Floats, reach_in_pixels: float = 0.0) -> Ray:
    """Return the line of sight through a pixel of the region, with a radius that covers `reach_in_pixels` on screen."""
    clip_end: Any = getattr(context.space_data, "clip_end", None)
    region: Any = context.region
    view: Any = context.region_data
    pixels: Any = [(mouse[0], mouse[1]), (mouse[0] + _BASELINE_PIXELS, mouse[1])]
    origin = floats(region_2d_to_origin_3d(region, view, pixels[0], clamp=clip_end))
    direction, direction_beside = unit(stack_vectors(region_2d_to_vector_3d(region, view, pixel) for pixel in pixels))
    reach_in_baselines = reach_in_pixels * ui_scale(context) / _BASELINE_PIXELS
    if view.is_perspective:
        return Ray(origin, direction, widening=reach_in_baselines * float(norm(direction_beside - direction)))
    # An orthographic view is 2 / window_matrix[0][0] wide in world space.
    zoom = view.window_matrix[0][0]
    radius = reach_in_baselines * (2 * _BASELINE_PIXELS) / region.width / zoom
    return Ray(origin, direction, radius)
