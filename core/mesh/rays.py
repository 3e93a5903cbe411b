"""Finding what a ray hits or passes near, among very many triangles or edges."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, unit, unstable_argsort
from ..axis import basis_along
from ..tolerances import BARYCENTRIC_TOLERANCE, TINY, TINY_SQUARABLE
from .triangles import bounds

# The number of triangles or edges in one bounding sphere.
_BLOCK_SIZE = 64
# A sphere's radius as a fraction of its box's diagonal: a half, and a little more for rounding.
_RADIUS_PER_DIAGONAL = 0.5001
# The bits of each coordinate in a Morton code.
_MORTON_BITS = 10


def z_axis_crossings(corners_xy: Floats, corners_z: Floats, tolerance: float) -> Floats:
    """Return the height at which the Z axis passes through each triangle, from either side, or NaN if it does not.

    This is core's one ray-triangle test. Callers give the triangles in coordinates in which their ray is the Z axis,
    with shapes (..., 3, 2) and (..., 3). The axis passes through a triangle if no barycentric coordinate is below
    −`tolerance`. So a tolerance of 0 includes the triangle's edges, and a negative one excludes them.
    """
    x0, x1, x2 = (corners_xy[..., corner, 0] for corner in range(3))
    y0, y1, y2 = (corners_xy[..., corner, 1] for corner in range(3))
    # A corner's weight is the signed area that the axis spans with the opposite edge, as seen along Z.
    w0 = x1 * y2 - y1 * x2
    w1 = x2 * y0 - y2 * x0
    w2 = x0 * y1 - y0 * x1
    total = w0 + w1 + w2
    # A triangle that is seen edge-on has a total of 0. A weight then becomes NaN or −∞, which fails the test.
    with np.errstate(all="ignore"):
        w0 /= total
        w1 /= total
        w2 /= total
        is_hit = np.minimum(np.minimum(w0, w1), w2) >= -tolerance
        return np.where(is_hit, w0 * corners_z[..., 0] + w1 * corners_z[..., 1] + w2 * corners_z[..., 2], np.nan)


@dataclass(frozen=True)
class Ray:
    """A line of sight. Its *reach* is the radius around it that counts as under the pointer.

    In a perspective view the reach grows with the distance, so that it stays the same number of pixels.
    """

    origin: Floats
    direction: Floats  # of length 1
    reach: float = 0.0  # at the origin
    widening: float = 0.0  # the growth of the reach for each unit of distance

    def at(self, distance: float) -> Floats:
        """Return the point at this distance along the ray."""
        return self.origin + distance * self.direction

    def reach_at(self, distance: Floats | float) -> Floats:
        """Return the reach at this distance along the ray."""
        return np.maximum(self.reach + self.widening * distance, 0.0)

    def reaches_spheres(self, centres: Floats, radii: Floats) -> Bools:
        """Return whether each sphere may come within the ray's reach."""
        offsets = centres - self.origin
        along = offsets @ self.direction
        max_distances = radii + self.reach_at(along + radii)
        return (along > -max_distances) & (norm(offsets - along[:, None] * self.direction) <= max_distances)

    def hit_distances(self, corners: Floats) -> Floats:
        """Return the distance at which the ray hits each of (N, 3, 3) triangles, from either side, or infinity."""
        corners_ray = (corners - self.origin) @ basis_along(self.direction)
        distances = z_axis_crossings(corners_ray[..., :2], corners_ray[..., 2], BARYCENTRIC_TOLERANCE)
        return np.where(distances > 0, distances, np.inf)

    def closest_on_segments(self, segments: Floats) -> Floats:
        """Return the point of each of (N, 2, 3) segments that is closest to the ray's line."""
        starts = segments[:, 0]
        vectors = segments[:, 1] - starts
        # A cross product with the direction drops the component along the ray, which leaves a problem in the plane.
        to_ray = cross(self.origin - starts, self.direction)
        across = cross(vectors, self.direction)
        fractions = np.clip(dot(to_ray, across) / np.maximum(dot(across, across), TINY), 0, 1)
        return starts + vectors * fractions[:, None]

    def relative_distances(self, points: Floats) -> Floats:
        """Return each point's distance from the ray as a fraction of the reach, or infinity behind the origin."""
        offsets = points - self.origin
        along = offsets @ self.direction
        fractions = norm(cross(offsets, self.direction)) / np.maximum(self.reach_at(along), TINY_SQUARABLE)
        return np.where(along > 0, fractions, np.inf)

    def toward(self, point: Floats) -> "Ray":
        """Return the line of sight to a point in the same view, without any reach."""
        if self.widening:
            return Ray(self.origin, unit(point - self.origin))
        # In an orthographic view all lines of sight are parallel.
        return Ray(point - dot(point - self.origin, self.direction) * self.direction, self.direction)


def _morton_codes(points: Floats) -> Ints:
    """Return each point's position along a space-filling curve. Points with similar codes are near each other."""
    cell_count = 1 << _MORTON_BITS
    low, high = bounds(points)
    cells = ((points - low) * ((cell_count - 1) / max(float((high - low).max()), TINY))).astype(np.intp)
    # The code interleaves the bits of the three cell numbers. This table moves bit k of a number to bit 3k.
    spread = np.zeros(cell_count, np.intp)
    for bit in range(_MORTON_BITS):
        spread |= ((int_range(cell_count) >> bit) & 1) << (3 * bit)
    return spread[cells[:, 0]] | (spread[cells[:, 1]] << 1) | (spread[cells[:, 2]] << 2)


class BoundingSpheres:
    """An index of triangles or edges: blocks of neighbouring items, each with a sphere around it."""

    def __init__(self, points: Floats, items: Ints) -> None:
        """Index `items`, which are (M, 3) triangles or (M, 2) edges of the points."""
        self._rows = np.empty((0, _BLOCK_SIZE), np.intp)
        self._centres = np.empty((0, 3))
        self._radii = np.empty(0)
        if not len(items):
            return
        order = unstable_argsort(_morton_codes(points)[items].min(axis=1))
        # The last block is filled up by repeating its last item.
        self._rows = np.pad(order, (0, -len(order) % _BLOCK_SIZE), "edge").reshape(-1, _BLOCK_SIZE)
        block_points = items[self._rows].reshape(len(self._rows), -1)

        # One coordinate at a time is faster and needs less memory.
        boxes = np.empty((3, 2, len(self._rows)))
        for dimension, column in enumerate(points.T):
            values = np.ascontiguousarray(column)[block_points]
            boxes[dimension, 0] = values.min(axis=1)
            boxes[dimension, 1] = values.max(axis=1)
        self._centres = boxes.mean(axis=1).T
        self._radii = norm((boxes[:, 1] - boxes[:, 0]).T) * _RADIUS_PER_DIAGONAL

    def near(self, ray: Ray) -> Ints:
        """Return the rows of the items that may be within the ray's reach. A row may occur more than once."""
        return self._rows[ray.reaches_spheres(self._centres, self._radii)].ravel()
