"""Estimates how far a part can slide along each axis of its box before it meets a neighbour.

Rays are cast from *probes*, which are points spread over the part, at a sample of the neighbours' triangles, the
*obstacles*. The rays along one axis are parallel, so each cast is a point-in-triangle test in the plane across it.
Lengths are in part space, whose unit is the part's diagonal. Coordinates are along the axes of the part's box.
"""

import math

import numpy as np

from ...arrays import Bools, Floats, norm, serial_matmul
from ...mesh.triangles import area_vectors
from ...tolerances import TINY
from ..neighbourhood import Neighbourhood

# The numbers of probes and of obstacles. Every probe is tested against every obstacle.
_PROBE_COUNT = 250
_MAX_OBSTACLES = 2000
# The probes are scaled toward the part's centre by this factor, so that none lies flush on a neighbour.
_PROBE_SHRINK = 0.97
# A face that the slide meets at less than this sine is no obstacle, since the part slides along it.
_MIN_IMPACT_SINE = 0.3
# The (3, 2) corners of an equilateral triangle with an area of 1.
_UNIT_PATCH = math.sqrt(4 / 27**0.5) * np.array(
    [(math.cos(corner * math.tau / 3), math.sin(corner * math.tau / 3)) for corner in range(3)]
)
# Randomly placed patches leave holes unless they cover the surface this many times over.
_PATCH_OVERLAP = 3.0
# The distance for a probe that meets nothing. It is far beyond any neighbour that is considered.
_UNOBSTRUCTED_DISTANCE = 9.0


def slide_probes(neighbourhood: Neighbourhood) -> Floats:
    """Return the (N, 3) probes."""
    return _PROBE_SHRINK * neighbourhood.part_samples.points[:_PROBE_COUNT] @ neighbourhood.box.axes.T


def free_distances(neighbourhood: Neighbourhood) -> Floats:
    """Return how far each probe can move along each axis, forward and backward, with shape (3, 2, N)."""
    probes = slide_probes(neighbourhood)
    free = np.full((3, 2, len(probes)), _UNOBSTRUCTED_DISTANCE, np.float64)
    if not neighbourhood.has_neighbours:
        return free

    # Each triangle that has a sample on it is one obstacle.
    box_axes = neighbourhood.box.axes
    samples = neighbourhood.neighbour_samples.thinned_to(_MAX_OBSTACLES)
    _, first_samples = np.unique(samples.rows, return_index=True)
    corners = neighbourhood.neighbours.corners(samples.rows[first_samples])
    corners = serial_matmul(corners.reshape(-1, 3), box_axes.T).reshape(-1, 3, 3)
    normals = samples.normals[first_samples] @ box_axes.T
    # Of a dense mesh only a few triangles are sampled. Each is replaced by a patch for the area that it stands for.
    sample_areas = samples.areas[first_samples]
    needs_patch = norm(area_vectors(corners)) / 2 < sample_areas
    patch_areas = _PATCH_OVERLAP * sample_areas

    for axis in range(3):
        across = [axis - 2, axis - 1]  # the other two axes
        is_obstacle = np.abs(normals[:, axis]) > _MIN_IMPACT_SINE
        obstacle_corners = corners[is_obstacle]
        obstacle_normals = normals[is_obstacle]
        centres = obstacle_corners.mean(axis=1)

        patch_sizes = np.sqrt(patch_areas[is_obstacle] * np.abs(obstacle_normals[:, axis]))
        patches = centres[:, None, across] + patch_sizes[:, None, None] * _UNIT_PATCH
        projected = np.where(needs_patch[is_obstacle, None, None], patches, obstacle_corners[..., across])
        probe_rows, obstacle_rows = np.nonzero(_are_in_triangles(probes[:, across], projected))

        # The signed distance along the axis from each of these probes to the plane of its obstacle.
        slopes = obstacle_normals[:, across] / obstacle_normals[:, axis, None]
        offsets = centres[obstacle_rows] - probes[probe_rows]
        distances = offsets[:, axis] + (offsets[:, across] * slopes[obstacle_rows]).sum(axis=1)
        is_backward = (distances < 0).astype(np.intp)
        np.minimum.at(free[axis], (is_backward, probe_rows), np.abs(distances))
    return free


def _are_in_triangles(points: Floats, triangles: Floats) -> Bools:
    """Return whether each of (N, 2) points lies in each of (M, 3, 2) triangles, with shape (N, M)."""
    # (3, M, 3): the coefficients a, b and c of the line a·x + b·y + c = 0 through each of the three edges.
    x = triangles[..., 0]
    y = triangles[..., 1]
    next_x = x[:, [1, 2, 0]]
    next_y = y[:, [1, 2, 0]]
    edge_lines = np.stack((y - next_y, next_x - x, x * next_y - y * next_x))
    # The sum of a triangle's three c is twice its signed area. Its sign makes the inside positive for either winding.
    edge_lines *= np.sign(edge_lines[2].sum(axis=1) + TINY)[:, None]
    # float32 is exact enough here, and faster.
    homogeneous = np.column_stack((points, np.ones(len(points)))).astype(np.float32)
    inside_edges = [serial_matmul(homogeneous, edge_lines[..., edge].astype(np.float32)) >= 0 for edge in range(3)]
    return np.logical_and.reduce(inside_edges)
