"""Bounding boxes of triangles in cylindrical coordinates about Z: radius, height and azimuth.

A rotation about Z changes only the azimuth. So two triangles can only ever meet if their radii and heights overlap,
and their azimuths give the earliest angle at which they can.
"""

import math

import numpy as np

from ..arrays import Floats, dot
from ..mesh.triangles import TriangleMesh
from ..tolerances import HALF_TURN_TOLERANCE, TINY

# The columns of a cylindrical box.
RADIUS = 0
HEIGHT = 1
AZIMUTH = 2


def cylindrical_boxes(surface: TriangleMesh, tolerance: float) -> Floats:
    """Return each triangle's lowest and highest radius, height and azimuth, with shape (M, 2, 3).

    A corner within `tolerance` of the axis counts as on it. Azimuths may lie beyond ±π, so that low never exceeds high.
    """
    corner_points = surface.triangles.T  # (3, M), as are the next arrays of corners
    xy = surface.points[:, :2]
    heights = surface.points[:, 2][corner_points]
    radii = np.hypot(xy[:, 0], xy[:, 1])[corner_points]
    azimuths = np.arctan2(xy[:, 1], xy[:, 0])[corner_points]

    # The middle of an edge may be nearer to the axis than its ends.
    min_radii = radii.min(axis=0)
    for corner in range(3):
        start = xy[corner_points[corner]]
        edge = xy[corner_points[corner - 1]] - start
        closest = start + edge * np.clip(-dot(start, edge) / np.maximum(dot(edge, edge), TINY), 0, 1)[:, None]
        min_radii = np.minimum(min_radii, np.hypot(closest[:, 0], closest[:, 1]))

    # Azimuths are measured from the outermost corner, which avoids the jump at ±π. A corner on the axis has none.
    reference = np.take_along_axis(azimuths, radii.argmax(axis=0)[None], axis=0)[0]
    relative = np.where(radii > tolerance, (azimuths - reference + math.pi) % math.tau - math.pi, 0.0)
    min_azimuths = reference + relative.min(axis=0)
    max_azimuths = reference + relative.max(axis=0)

    # A triangle that spans half a turn or more has the axis on its edge or inside it, and so covers every azimuth.
    surrounds_axis = max_azimuths - min_azimuths > math.pi - HALF_TURN_TOLERANCE
    min_radii[surrounds_axis] = 0.0
    min_azimuths[surrounds_axis] = -math.pi
    max_azimuths[surrounds_axis] = math.pi
    low = np.column_stack((min_radii, heights.min(axis=0), min_azimuths))
    high = np.column_stack((radii.max(axis=0), heights.max(axis=0), max_azimuths))
    return np.stack((low, high), axis=1)
