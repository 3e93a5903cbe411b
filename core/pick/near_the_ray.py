"""Crop a large mesh to the triangles near a ray, so that the pointer gets an answer before the whole is analysed."""

import numpy as np

from ..arrays import Floats, serial_matmul
from ..axis import basis_along
from ..mesh.rays import Ray
from ..mesh.triangles import TriangleMesh
from .mesh_features import MeshFeatures

# A crop holds about this many points, which can be analysed between two mouse moves.
_POINT_COUNT = 6000
# It extends at least this many times the pointer's reach from the ray, so that it also serves nearby rays.
_MIN_WIDTH_IN_REACHES = 4
# Its width is estimated from every so many points. A prime does not fall into step with the rows of a grid.
_SAMPLE_STRIDE = 17


class Crop:
    """The triangles that reach into a square prism about a ray. Whatever lies wholly inside has all its neighbours."""

    def __init__(self, surface: TriangleMesh, wires: Floats, origin: Floats, ray: Ray, rounding: float) -> None:
        """The surface, the wires and the ray are all relative to `origin`."""
        self._ray_origin = ray.origin
        self._ray_basis = basis_along(ray.direction)
        x, y, depths = self._in_ray_space(surface.points).T
        self._depth_range = (float(depths.min()), float(depths.max()))
        offsets = np.sort(np.maximum(np.abs(x[::_SAMPLE_STRIDE]), np.abs(y[::_SAMPLE_STRIDE])))
        enough_for_points = float(offsets[min(_POINT_COUNT // _SAMPLE_STRIDE, len(offsets) - 1)])
        enough_for_reach = _MIN_WIDTH_IN_REACHES * float(ray.reach_at(self._depth_range[1]))
        half_width = max(enough_for_points, enough_for_reach)
        self._half_width = half_width

        # As in Cohen-Sutherland clipping, each point gets one bit for each wall that it is beyond.
        outcodes = np.zeros(len(x), np.uint8)
        for bit, is_beyond in enumerate((x > half_width, x < -half_width, y > half_width, y < -half_width)):
            outcodes |= is_beyond.astype(np.uint8) << bit
        # A triangle is outside if all its corners are beyond the same wall.
        a, b, c = outcodes.take(surface.triangles).T
        inside = np.flatnonzero((a & b & c) == 0)
        self.features = MeshFeatures(surface.subset(inside), wires, origin, rounding)

    def _in_ray_space(self, points: Floats) -> Floats:
        """Return (N, 3) points in coordinates whose Z axis is the ray."""
        return serial_matmul(points, self._ray_basis) - self._ray_origin @ self._ray_basis

    def contains(self, points: Floats, margin: float = 0.0) -> bool:
        """Return whether all (N, 3) points are inside the prism by more than the margin."""
        return bool((np.abs(self._in_ray_space(points)[:, :2]) + margin < self._half_width).all())

    def covers(self, ray: Ray) -> bool:
        """Return whether another ray, with its reach, stays inside the prism over the whole depth of the mesh."""
        start_depth = self._in_ray_space(ray.origin[None])[0, 2]
        cosine = float(ray.direction @ self._ray_basis[:, 2])
        if cosine <= 0:
            return False
        distances = (np.array(self._depth_range) - start_depth) / cosine
        entry_and_exit = ray.origin + distances[:, None] * ray.direction
        return self.contains(entry_and_exit, float(ray.reach_at(distances[1])) / cosine)
