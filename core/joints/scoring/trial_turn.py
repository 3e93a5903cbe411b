"""Estimates what happens when a part turns about each of K lines, from samples of the part and of its neighbours.

A turn keeps each point's radius and height about the line. Space is therefore divided into *rings* by radius and
height. A *probe*, which is a sample of the part, can only run into the neighbours' samples in its own ring, the
*obstacles*. Lengths are in part space, whose unit is the part's diagonal.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, cross, dot, int_range, norm, serial_matmul, unit
from ...fit.axis_from_normals import perpendicular_pair
from ...fit.lines import Line
from ..neighbourhood import Neighbourhood

# The width and the height of a ring.
_RING_SIZE = 0.04
# The number of rings outward from the line, and along it. Samples beyond those fall into the last ring.
_RING_COUNT = 64
# A face that the turn meets at less than this sine is no obstacle, since the part slides along it.
_MIN_IMPACT_SINE = 0.4
# The number of probes.
_PROBE_COUNT = 400
# Rounding must not decide on which side of a face a flush part lies, so the probes are scaled toward the part's centre
# by this factor.
_PROBE_SHRINK = 0.98
# That does not move a sheet out of its plane, so an obstacle within this many radians of a probe is ignored.
_FLUSH_ANGLE_TOLERANCE = 2e-5
# No obstacle is looked for beyond this angle.
_MAX_FREE_ANGLE = math.pi / 2


class ContactMotion(NamedTuple):
    """How the contacts start to move in a positive turn about each line. Each array has shape (K, contacts)."""

    lift_sines: Floats  # 1 where the part lifts straight off, 0 where it slides, and −1 where it presses
    radii: Floats  # the contact's distance from the line


def contact_motion(neighbourhood: Neighbourhood, lines: Line) -> ContactMotion:
    """Return how each contact starts to move in a positive turn about each line."""
    contacts = neighbourhood.contacts
    velocities = cross(lines.direction[:, None], contacts.points - lines.point[:, None])
    return ContactMotion(dot(unit(velocities), contacts.normals), norm(velocities))


def free_angles(neighbourhood: Neighbourhood, lines: Line) -> Floats:
    """Return how far each probe can turn about each line, forward and backward, up to π/2. The shape is (2, K, N)."""
    probes = _PROBE_SHRINK * neighbourhood.part_samples.points[:_PROBE_COUNT]
    x, y, z = _line_coordinates(lines, probes)
    squared_radii = x * x + y * y
    max_radii = np.sqrt(squared_radii.max(axis=1, keepdims=True)) + _RING_SIZE
    min_heights = z.min(axis=1, keepdims=True)
    max_heights = z.max(axis=1, keepdims=True)
    obstacle_keys = _sorted_obstacle_keys(neighbourhood, lines, max_radii, min_heights, max_heights)

    # Within a ring, the difference of two keys is an angle. An obstacle in another ring is always too far to count.
    probe_keys = _sort_keys(int_range(len(lines.point))[:, None], x, y, z)
    next_keys = obstacle_keys[np.searchsorted(obstacle_keys, probe_keys + _FLUSH_ANGLE_TOLERANCE)]
    previous_keys = obstacle_keys[np.searchsorted(obstacle_keys, probe_keys - _FLUSH_ANGLE_TOLERANCE) - 1]
    angles = np.minimum((next_keys - probe_keys, probe_keys - previous_keys), _MAX_FREE_ANGLE)
    # The innermost ring holds both sides of a real hinge, so its probes count as free.
    return np.where(squared_radii < _RING_SIZE**2, _MAX_FREE_ANGLE, angles)


def _sorted_obstacle_keys(
    neighbourhood: Neighbourhood, lines: Line, max_radii: Floats, min_heights: Floats, max_heights: Floats
) -> Floats:
    """Return the sorted keys of the obstacles for all lines, between −∞ and ∞.

    The three (K, 1) limits describe the cylinder that the part sweeps about each line.
    """
    samples = neighbourhood.neighbour_samples
    x, y, z = _line_coordinates(lines, samples.points)
    through_origin = Line(np.zeros_like(lines.point), lines.direction)
    normal_x, normal_y, _ = _line_coordinates(through_origin, samples.normals)
    squared_radii = x * x + y * y
    faces_the_turn = (x * normal_y - y * normal_x) ** 2 > _MIN_IMPACT_SINE**2 * squared_radii
    is_obstacle = faces_the_turn & (squared_radii < max_radii**2) & (z > min_heights) & (z < max_heights)

    line_rows, _ = np.nonzero(is_obstacle)
    x = x[is_obstacle]
    y = y[is_obstacle]
    keys = _sort_keys(line_rows, x, y, z[is_obstacle])
    # The angle jumps at ±π. An obstacle within a quarter turn of that is listed again on the other side of the jump.
    is_near_jump = x < 0
    wrapped_keys = keys[is_near_jump] - np.copysign(math.tau, y[is_near_jump].astype(float))
    return np.sort(np.concatenate(([-np.inf, np.inf], keys, wrapped_keys)))


def _line_coordinates(lines: Line, points: Floats) -> list[NDArray[Any]]:
    """Return x, y and z of (N, 3) points in a frame whose Z axis is each line. Each is (K, N), in float32 for speed."""
    columns = points.T.astype(np.float32)
    coordinates: list[NDArray[Any]] = []
    for axes in (*perpendicular_pair(lines.direction), lines.direction):
        offsets = dot(axes, lines.point)[:, None].astype(np.float32)
        coordinates.append(serial_matmul(axes.astype(np.float32), columns) - offsets)
    return coordinates


def _sort_keys(line_rows: Ints, x: Floats, y: Floats, z: Floats) -> Floats:
    """Return one number for each point, which sorts by line, then by ring, and then by the angle about the line.

    Consecutive rings are two full turns apart, which leaves room for wrapped angles.
    """
    radius_bins = np.minimum(np.sqrt(x * x + y * y) / _RING_SIZE, _RING_COUNT - 1).astype(np.intp)
    height_bins = np.clip(z / _RING_SIZE + _RING_COUNT // 2, 0, _RING_COUNT - 1).astype(np.intp)
    rings = ((line_rows * _RING_COUNT + radius_bins) * _RING_COUNT + height_bins).astype(np.float64)
    return rings * (2 * math.tau) + np.arctan2(y, x)
