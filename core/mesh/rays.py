"""What a ray meets, among very many triangles or edges."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, unit, unstable_argsort
from ..axis import basis_along
from ..tolerances import BARYCENTRIC_TOLERANCE, TINY, TINY_SQUARABLE
from .triangles import bounds

_BLOCK = 64
# A ball's radius as a share of its box's diagonal.
_HALF_AND_ROUNDING = 0.5001


@dataclass(frozen=True)
class Ray:
    """With a reach about it, which in a perspective view widens with distance."""

    origin: Floats
    direction: Floats  # of length 1
    reach: float = 0.0
    widening: float = 0.0

    def at(self, distance: float) -> Floats:
        return self.origin + distance * self.direction

    def reach_at(self, distance: Floats | float) -> Floats:
        return np.maximum(self.reach + self.widening * distance, 0.0)

    def reaches_spheres(self, centres: Floats, radii: Floats) -> Bools:
        """Which of these balls come within reach."""
        offsets = centres - self.origin
        along = offsets @ self.direction
        within = radii + self.reach_at(along + radii)
        return (along > -within) & (norm(offsets - along[:, None] * self.direction) <= within)

    def hit_distances(self, corners: Floats) -> Floats:
        """How far along the ray each of (N, 3, 3) triangles is, from either side, or infinity."""
        placed = (corners - self.origin) @ basis_along(self.direction)
        x, y = placed[..., 0], placed[..., 1]
        parts = np.roll(x, -1, axis=1) * np.roll(y, 1, axis=1) - np.roll(y, -1, axis=1) * np.roll(x, 1, axis=1)
        total = parts.sum(axis=1)
        shares = parts / np.where(total == 0, np.inf, total)[:, None]
        distances = dot(shares, placed[..., 2])
        return np.where((shares.min(axis=1) >= -BARYCENTRIC_TOLERANCE) & (distances > 0), distances, np.inf)

    def closest_on_segments(self, segments: Floats) -> Floats:
        """The point of each of (N, 2, 3) segments that the ray passes nearest to."""
        starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
        offsets, across = cross(self.origin - starts, self.direction), cross(spans, self.direction)
        return starts + spans * np.clip(dot(offsets, across) / np.maximum(dot(across, across), TINY), 0, 1)[:, None]

    def relative_distances(self, points: Floats) -> Floats:
        """How far from each point the ray passes, as a share of its reach there. Infinity for those behind it."""
        along = (points - self.origin) @ self.direction
        shares = norm(cross(points - self.origin, self.direction)) / np.maximum(self.reach_at(along), TINY_SQUARABLE)
        return np.where(along > 0, shares, np.inf)

    def toward(self, point: Floats) -> "Ray":
        """The line of sight to a point within reach, without any reach of its own."""
        if self.widening:
            return Ray(self.origin, unit(point - self.origin))
        return Ray(point - dot(point - self.origin, self.direction) * self.direction, self.direction)


class BoundingSpheres:
    """Triangles or edges, sorted along a space-filling curve into blocks that each have a ball around them."""

    def __init__(self, points: Floats, items: Ints) -> None:
        self._rows, self._centres, self._radii = np.empty((0, _BLOCK), np.intp), np.empty((0, 3)), np.empty(0)
        if not len(items):
            return
        low, high = bounds(points)
        cells = ((points - low) * (1023 / max(float((high - low).max()), TINY))).astype(np.intp)
        spaced = np.zeros(1024, np.intp)
        for bit in range(10):
            spaced |= (int_range(1024) >> bit & 1) << 3 * bit
        codes = spaced[cells[:, 0]] | spaced[cells[:, 1]] << 1 | spaced[cells[:, 2]] << 2
        order = unstable_argsort(codes[items].min(axis=1))
        self._rows = np.pad(order, (0, -len(order) % _BLOCK), "edge").reshape(-1, _BLOCK)
        members = items[self._rows].reshape(len(self._rows), -1)
        boxes = np.array([(v.min(axis=1), v.max(axis=1)) for v in (np.ascontiguousarray(c)[members] for c in points.T)])
        self._centres, self._radii = boxes.mean(axis=1).T, norm((boxes[:, 1] - boxes[:, 0]).T) * _HALF_AND_ROUNDING

    def near(self, ray: Ray) -> Ints:
        """The items that may be within the ray's reach."""
        return self._rows[ray.reaches_spheres(self._centres, self._radii)].ravel()
