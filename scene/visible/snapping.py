"""Blender's snap settings, as they apply to a drag."""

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

_GEOMETRY = {"VERTEX", "EDGE", "EDGE_MIDPOINT", "EDGE_PERPENDICULAR", "FACE", "FACE_PROJECT", "FACE_NEAREST"}


def snap_elements(context: Context, event: Event) -> set[str]:
    """What to snap to now. Ctrl inverts the Snap switch, and without Affect Rotate it gives increments alone."""
    tools = context.scene.tool_settings
    if event.ctrl == (tools.use_snap and tools.use_snap_rotate):
        return set()
    geometry = _GEOMETRY & set(tools.snap_elements) if tools.use_snap_rotate else set()
    return geometry | ({"INCREMENT"} if not geometry or "INCREMENT" in tools.snap_elements else set())


def angle_step(context: Context, event: Event) -> float:
    tools = context.scene.tool_settings
    step = tools.snap_angle_increment_3d_precision if event.shift else tools.snap_angle_increment_3d
    return as_typed(step) or math.radians(5)


def grabbed_point(context: Context, mouse: Floats, axis: Axis, outlines: Sequence[Outline]) -> Floats | None:
    """The selection's point that is nearest to the mouse on the screen, of those off the axis."""
    points = np.concatenate([np.empty((0, 3)), *(outline.cloud.points_world for outline in outlines)])
    radii = norm(radial_vectors(axis, points))
    points = points[radii > 0.01 * radii.max(initial=0)]
    return points[norm(to_pixels(context, points) - mouse).argmin()] if len(points) else None
