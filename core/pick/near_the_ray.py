"""The piece of a large mesh that lies about a line of sight, which is all that a first look needs."""

import numpy as np

from ..arrays import Floats, serial_matmul
from ..axis import basis_along
from ..mesh.rays import Ray
from ..mesh.triangles import TriangleMesh
from .mesh_features import MeshFeatures

# The piece takes in about so many points, and at least so many times the pointer's reach.
_POINTS, _REACHES = 6000, 4
_SAMPLE_EVERY = 17


class Crop:
    """All triangles that reach into a square prism about the ray. What lies wholly inside has all its neighbours."""

    def __init__(self, surface: TriangleMesh, wires: Floats, origin: Floats, ray: Ray, rounding: float) -> None:
        """The ray is given from the origin, as the points are."""
        self._origin, self._frame = ray.origin, basis_along(ray.direction)
        x, y, depths = self._placed(surface.points).T
        self._depths = float(depths.min()), float(depths.max())
        offsets = np.sort(np.maximum(np.abs(x[::_SAMPLE_EVERY]), np.abs(y[::_SAMPLE_EVERY])))
        some = float(offsets[min(_POINTS // _SAMPLE_EVERY, len(offsets) - 1)])
        self._half = half = max(some, _REACHES * float(ray.reach_at(self._depths[1])))
        # A triangle is outside if all its corners are beyond one wall.
        walls = sum(
            beyond.astype(np.uint8) << bit for bit, beyond in enumerate((x > half, x < -half, y > half, y < -half))
        )
        a, b, c = np.asarray(walls, np.uint8).take(surface.triangles).T
        self.features = MeshFeatures(surface.subset(np.flatnonzero((a & b & c) == 0)), wires, origin, rounding)

    def _placed(self, points: Floats) -> Floats:
        return serial_matmul(points, self._frame) - self._origin @ self._frame

    def holds(self, points: Floats, margin: float = 0.0) -> bool:
        return bool((np.abs(self._placed(points)[:, :2]) + margin < self._half).all())

    def serves(self, ray: Ray) -> bool:
        """Whether another ray, with its reach, stays inside for as long as it is among the mesh."""
        (start,), along = self._placed(ray.origin[None]), float(ray.direction @ self._frame[:, 2])
        if along <= 0:
            return False
        distances = (np.array(self._depths) - start[2]) / along
        return self.holds(ray.origin + distances[:, None] * ray.direction, float(ray.reach_at(distances[1])) / along)
