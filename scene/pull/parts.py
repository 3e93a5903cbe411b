"""The parts that Pull can move, behind one interface for both modes.

In Object Mode a part is an object. In Edit Mode it is a loose piece of an edited mesh, known by its index.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context

from ...core.arrays import Floats, int_range
from ...core.joints import Candidate, Surroundings
from ...core.mesh.rays import BoundingSpheres, Ray
from ...core.mesh.triangles import TriangleMesh, diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..axis.surroundings import PieceSource
from ..blocks.arrays import floats

# The `reason` of a candidate that was remembered from an earlier pull. It completes "Axis set on …".
REMEMBERED_REASON = "the joint that it was pulled by before"
# Up to this many triangles, testing them all against a ray is faster than building bounding spheres first.
_MAX_BRUTE_FORCE_TRIANGLES = 5000


class Hit(NamedTuple):
    """The place where a ray first meets a part."""

    part: Any  # an object, or the index of a loose piece
    point: Floats  # in world space


class RememberedJoint(NamedTuple):
    """The joint that an earlier pull used, and the parts that it moved."""

    parts: list[Any]  # the main part first
    candidate: Candidate


class _RayCaster:
    """The world-space mesh of one part, prepared for many ray casts."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self.mesh = mesh.finite()
        self._spheres = None
        if len(mesh.triangles) > _MAX_BRUTE_FORCE_TRIANGLES:
            self._spheres = BoundingSpheres(self.mesh.points, self.mesh.triangles)

    def distance(self, ray: Ray) -> float:
        """Return the distance along the ray to the first hit, or infinity if there is none."""
        rows = self._spheres.near(ray) if self._spheres else int_range(len(self.mesh.triangles))
        return float(ray.hit_distances(self.mesh.corners(rows)).min(initial=np.inf))


class Parts(ABC):
    """All the parts that can be pulled in one mode. It caches their meshes, so it is valid only while nothing moves."""

    def __init__(self, parts: Sequence[Hashable], boxes: Sequence[Floats]) -> None:
        """Take one (2, 3) world-space bounding box for each entry. A part with instances has several entries."""
        self._parts = parts
        self._ray_casters: dict[Hashable, _RayCaster] = {}
        # A bounding sphere for each entry, with a margin for rounding.
        self._centres = floats([corners.mean(axis=0) for corners in boxes]).reshape(-1, 3)
        self._radii = floats([(0.5 + UNCHANGED_TOLERANCE) * diagonal(corners) for corners in boxes])

    def _ray_caster(self, context: Context, part: Any) -> _RayCaster:
        """Return the part's ray caster. A mesh is read only when it is first needed."""
        if part not in self._ray_casters:
            self._ray_casters[part] = _RayCaster(self._read_mesh(context, part))
        return self._ray_casters[part]

    def ray_cast(self, context: Context, ray: Ray) -> Hit | None:
        """Return the first part that the ray meets, or None."""
        rows = np.flatnonzero(ray.reaches_spheres(self._centres, self._radii))
        # No point of a part is nearer along the ray than the front of its bounding sphere.
        min_distances = (self._centres[rows] - ray.origin) @ ray.direction - self._radii[rows]
        best_hit = None
        best_distance = np.inf
        best_radius = 0.0
        for min_distance, row in sorted(zip(min_distances.tolist(), rows.tolist(), strict=True)):
            if min_distance > best_distance:
                continue
            part = self._parts[row]
            distance = self._ray_caster(context, part).distance(ray)
            if distance == np.inf:
                continue
            radius = float(self._radii[row])
            # Of two parts whose faces are flush, the user means the smaller.
            is_flush = abs(distance - best_distance) < UNCHANGED_TOLERANCE * radius
            is_better = radius < best_radius if is_flush else distance < best_distance
            if is_better:
                best_hit = Hit(part, ray.at(distance))
                best_distance = distance
                best_radius = radius
        return best_hit

    def surface(self, context: Context, parts: Sequence[Any]) -> TriangleMesh:
        """Return the world-space triangles of these parts and of all that moves with them."""
        return TriangleMesh.joined([self._ray_caster(context, part).mesh for part in parts])

    @abstractmethod
    def _read_mesh(self, context: Context, part: Any) -> TriangleMesh:
        """Return the part's triangles in world space."""

    @abstractmethod
    def surroundings(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        """Return the part with the pieces around it, and where each of those pieces came from."""

    @abstractmethod
    def part_of(self, source: PieceSource) -> Any:
        """Return the part that a piece of the surroundings is, or None if it cannot be moved in this mode."""

    @abstractmethod
    def isolated_refusal(self, part: Any) -> Refusal:
        """Return the refusal that tells the user what to do about a part without neighbours."""

    @abstractmethod
    def select(self, context: Context, parts: Sequence[Any]) -> None:
        """Select these parts and nothing else. The first is the main one."""

    @abstractmethod
    def save_selection(self, context: Context) -> Callable[[], None]:
        """Return a function that restores the current selection."""

    @abstractmethod
    def remember_joint(self, context: Context, parts: Sequence[Any], candidate: Candidate, motion: Floats) -> None:
        """Record the joint of parts that a pull has just moved by the 4×4 world-space matrix `motion`.

        An open part no longer touches its neighbours as it did, so a new search might not find the joint again.
        """

    @abstractmethod
    def remembered_joint(self, context: Context, part: Any) -> RememberedJoint | None:
        """Return the joint that the part was last pulled by, or None if there is none or the part has changed."""
