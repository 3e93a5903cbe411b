"""Finding the faces through which two parts can drive each other.

Parts that move in one plane, such as spur gears, are often stacked. Their flat sides then touch, but only rub. Motion
is passed on by the *rim*: all faces that are not such a flat side.
"""

import numpy as np

from ..arrays import Floats, dot, norm, unit
from ..mesh.triangles import TriangleMesh, area_vectors, cell_keys, diagonal, group_by_key

# A face is a flat side of a wheel if the cosine between its normal and the wheel's axis is at least this.
_MIN_FLAT_SIDE_COSINE = 0.999
# Points within this fraction of the mesh's size are the same point of an outline.
_OUTLINE_WELD_DISTANCE = 1e-5


def rim_of(mesh: TriangleMesh, normal: Floats) -> TriangleMesh:
    """Return the mesh without the faces that look along the normal. A flat mesh gets walls on its outline instead."""
    is_rim = np.abs(dot(unit(area_vectors(mesh.corners())), normal)) < _MIN_FLAT_SIDE_COSINE
    if is_rim.any():
        return mesh.subset(is_rim)
    return _extrude_outline(mesh, normal)


def _extrude_outline(mesh: TriangleMesh, normal: Floats) -> TriangleMesh:
    """Return low walls along the open edges of a flat mesh, reaching 1% of its size to either side."""
    size = diagonal(mesh.points)
    _, welded_points = group_by_key(cell_keys(mesh.points, _OUTLINE_WELD_DISTANCE * size))
    triangles = welded_points[mesh.triangles]
    # (3M, 2): the two points of each side of each triangle, with the lower number first.
    sides = np.sort(np.stack((triangles, np.roll(triangles, 1, axis=1)), axis=2).reshape(-1, 2), axis=1)
    _, edge_of_side = group_by_key(sides[:, 0] * len(mesh.points) + sides[:, 1])
    is_outline = np.bincount(edge_of_side)[edge_of_side] == 1

    corners = mesh.corners()
    starts = corners.reshape(-1, 3)[is_outline]
    ends = np.roll(corners, 1, axis=1).reshape(-1, 3)[is_outline]
    half_height = normal * size / 100
    lower = np.stack((starts - half_height, ends - half_height, ends + half_height), axis=1)
    upper = np.stack((starts - half_height, ends + half_height, starts + half_height), axis=1)
    walls = np.concatenate((lower, upper))
    return TriangleMesh.from_corners(walls[norm(area_vectors(walls)) > 0])
