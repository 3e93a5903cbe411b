"""Finding the islands of one mesh that lie inside a closed island of another.

Such an island crosses no face, so the search for intersections cannot see it. A point is inside if a ray from it leaves
the solid more often than it enters.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints, int_range, stable_argsort, unit
from ..axis import basis_along
from ..mesh.rays import z_axis_crossings
from ..mesh.triangles import TriangleMesh, area_vectors, bounds
from ..tolerances import TINY
from .tree import BoxTree, candidate_pairs
from .triangle_pairs import rotate_about_z

# The rays run along the Z axis of this basis. It is oblique, so that they do not hit the edges of regular models.
_RAY_BASIS = basis_along(unit(np.array((0.5377, 0.3188, 0.8622))))
# A hit must be strictly inside a triangle, so that a ray through an edge is never counted twice.
_EXCLUDE_EDGES = -TINY
_SAMPLES_PER_ISLAND = 6


def enclosed_triangles(surface: TriangleMesh, angle: float, solid: TriangleMesh, tolerance: float) -> Ints:
    """Return the rows of some triangles of each island that lies inside the solid, once turned about Z by the angle."""
    rows = _sample_islands(surface)
    points = rotate_about_z(surface.corners(rows).mean(axis=1), angle)
    low, high = bounds(solid.points)
    is_in_box = np.all((points > low) & (points < high), axis=1)
    rows = rows[is_in_box]
    if not len(rows):
        return rows
    return rows[_are_inside(points[is_in_box], solid, tolerance)]


def _sample_islands(surface: TriangleMesh) -> Ints:
    """Return a few triangles of every island. An island that crosses nothing is wholly inside or wholly outside."""
    order = stable_argsort(surface.islands)
    _, starts, counts = np.unique(surface.islands[order], return_index=True, return_counts=True)
    steps = counts[:, None] * int_range(_SAMPLES_PER_ISLAND) // _SAMPLES_PER_ISLAND
    return order[np.unique(starts[:, None] + steps)]


def _zero_if_overlapping(a: Floats, b: Floats) -> Floats:
    """Return 0 for each pair of boxes that overlap, and infinity for the others."""
    return np.where(((a[:, 0] <= b[:, 1]) & (b[:, 0] <= a[:, 1])).all(axis=1), 0.0, np.inf)


def _are_inside(points: Floats, solid: TriangleMesh, tolerance: float) -> Bools:
    """Return whether each point lies inside a closed island of the solid, and not on its surface.

    An island whose faces look inward is a room, and a point in a room is not inside anything.
    """
    origins = points @ _RAY_BASIS
    solid_points = solid.points @ _RAY_BASIS
    # Seen along the rays, each ray is a point, and each triangle has a box in the plane.
    origins_xy = origins[:, :2]
    corners_xy = solid_points[:, :2][solid.triangles.T]  # (3, M, 2)
    low = corners_xy.min(axis=0)
    high = corners_xy.max(axis=0)
    nearby = np.flatnonzero(((low <= origins_xy.max(axis=0)) & (high >= origins_xy.min(axis=0))).all(axis=1))
    # Finding the closed islands is slow, so it is done only if needed.
    if len(nearby):
        nearby = nearby[solid.closed[nearby]]
    if not len(nearby):
        return np.zeros(len(points), bool)

    net_exits = np.zeros(len(points))
    is_on_surface = np.zeros(len(points), bool)
    ray_tree = BoxTree.build(origins_xy, origins_xy, int_range(len(points)))
    for rays, triangles, _ in candidate_pairs(ray_tree, BoxTree.build(low, high, nearby), _zero_if_overlapping):
        corners = solid_points[solid.triangles[triangles]] - origins[rays, None]
        distances = z_axis_crossings(corners[..., :2], corners[..., 2], _EXCLUDE_EDGES)
        # A ray leaves through a face whose normal points along it, and enters through one that points against it.
        cosines = unit(area_vectors(corners))[:, 2]
        np.add.at(net_exits, rays, np.where(distances > 0, np.sign(cosines), 0.0))
        distances_from_plane = np.abs(distances * cosines)
        is_on_surface[rays[distances_from_plane <= 2 * tolerance]] = True
    return (net_exits > 0) & ~is_on_surface
