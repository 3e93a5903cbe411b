"""The extent of triangles in cylindrical coordinates about Z."""

import math

import numpy as np

from ..arrays import Floats, dot
from ..mesh.triangles import TriangleMesh
from ..tolerances import HALF_TURN_TOLERANCE, TINY

# Columns of a cylindrical box. A rotation about Z changes only the bearing.
RADIUS, HEIGHT, BEARING = range(3)


def cylindrical_boxes(surface: TriangleMesh, tolerance: float) -> tuple[Floats, Floats]:
    """The lowest and highest radius, height and bearing on each triangle, as two (M, 3) arrays."""
    corners = surface.triangles.T
    flat, heights = surface.points[:, :2], surface.points[:, 2][corners]
    radii, bearings = np.hypot(flat[:, 0], flat[:, 1])[corners], np.arctan2(flat[:, 1], flat[:, 0])[corners]

    nearest = radii.min(axis=0)
    for i in range(3):
        start, edge = flat[corners[i]], flat[corners[i - 1]] - flat[corners[i]]
        foot = start + edge * np.clip(-dot(start, edge) / np.maximum(dot(edge, edge), TINY), 0, 1)[:, None]
        nearest = np.minimum(nearest, np.hypot(foot[:, 0], foot[:, 1]))

    # Bearings are measured from the outermost corner. A corner on the axis has none.
    outermost = np.take_along_axis(bearings, radii.argmax(axis=0)[None], axis=0)[0]
    apart = np.where(radii > tolerance, (bearings - outermost + math.pi) % math.tau - math.pi, 0.0)
    first, last = outermost + apart.min(axis=0), outermost + apart.max(axis=0)
    around = last - first > math.pi - HALF_TURN_TOLERANCE
    low = np.column_stack((np.where(around, 0.0, nearest), heights.min(axis=0), np.where(around, -math.pi, first)))
    high = np.column_stack((radii.max(axis=0), heights.max(axis=0), np.where(around, math.pi, last)))
    return low, high
