"""Interpret Blender's snap settings for a drag about the axis."""

import math
from collections.abc import Sequence

import numpy as np
from bpy.types import Context, Event

from ...core import Axis
from ...core.angles import as_typed
from ...core.arrays import Floats, norm
from ...core.axis import radial_vectors
from ...core.interaction.figure import Outline
from .viewport import to_pixels

_GEOMETRY_ELEMENTS = {"VERTEX", "EDGE", "EDGE_MIDPOINT", "EDGE_PERPENDICULAR", "FACE", "FACE_PROJECT", "FACE_NEAREST"}
# Blender's default rotation increment, in radians. It is used if the scene's is 0.
_DEFAULT_ANGLE_STEP = math.radians(5)
# A point nearer to the axis than this fraction of the selection's radius has no reliable angle about it.
_MIN_GRAB_RADIUS = 0.01


def snap_elements(context: Context, event: Event) -> set[str]:
    """Return the snap elements that apply during this event. The set is empty if snapping is off.

    Ctrl inverts the Snap switch. If snapping does not affect Rotate, Ctrl snaps to increments only.
    """
    tools = context.scene.tool_settings
    is_switched_on = tools.use_snap and tools.use_snap_rotate
    if event.ctrl == is_switched_on:
        return set()
    elements = set()
    if tools.use_snap_rotate:
        elements = _GEOMETRY_ELEMENTS & set(tools.snap_elements)
    if not elements or "INCREMENT" in tools.snap_elements:
        elements.add("INCREMENT")
    return elements


def angle_step(context: Context, event: Event) -> float:
    """Return the rotation increment in radians. Shift chooses the precision increment."""
    tools = context.scene.tool_settings
    step = tools.snap_angle_increment_3d_precision if event.shift else tools.snap_angle_increment_3d
    return as_typed(step) or _DEFAULT_ANGLE_STEP


def grabbed_point(context: Context, mouse: Floats, axis: Axis, outlines: Sequence[Outline]) -> Floats | None:
    """Return the point of the selection that is nearest to the mouse on the screen, ignoring points on the axis."""
    points = np.concatenate([np.empty((0, 3)), *(outline.cloud.points_world for outline in outlines)])
    radii = norm(radial_vectors(axis, points))
    points = points[radii > _MIN_GRAB_RADIUS * radii.max(initial=0)]
    if not len(points):
        return None
    pixel_distances = norm(to_pixels(context, points) - mouse)
    return points[pixel_distances.argmin()]
