"""The parts that Pull can move, behind one interface for both modes.

In Object Mode a part is an object. In Edit Mode it is a loose piece of an edited mesh, known by its index.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context

from ...core.arrays import Floats, int_range, norm
from ...core.joints import Candidate, Surroundings
from ...core.mesh.placed import PlacedMesh, are_too_many, boxes_of
from ...core.mesh.rays import BoundingSpheres, Ray
from ...core.mesh.triangles import TriangleMesh
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..axis.surroundings import PieceSource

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


class _Spheres:
    """The spheres around (N, 2, 3) boxes, with a margin for rounding."""

    def __init__(self, boxes: Floats) -> None:
        self._centres = boxes.mean(axis=1)
        self.radii = (0.5 + UNCHANGED_TOLERANCE) * norm(boxes[:, 1] - boxes[:, 0])

    def along(self, ray: Ray) -> list[tuple[float, int]]:
        """Return the spheres that the ray reaches, nearest first, each as the distance of its front and its row."""
        rows = np.flatnonzero(ray.reaches_spheres(self._centres, self.radii))
        min_distances = (self._centres[rows] - ray.origin) @ ray.direction - self.radii[rows]
        return sorted(zip(min_distances.tolist(), rows.tolist(), strict=True))


class _MeshCaster:
    """One world-space mesh, prepared for many ray casts."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self._mesh = mesh.finite()
        self._spheres = None
        if len(mesh.triangles) > _MAX_BRUTE_FORCE_TRIANGLES:
            self._spheres = BoundingSpheres(self._mesh.points, self._mesh.triangles)

    def distance(self, ray: Ray) -> float:
        """Return the distance along the ray to the first hit, or infinity if there is none."""
        rows = self._spheres.near(ray) if self._spheres else int_range(len(self._mesh.triangles))
        return float(ray.hit_distances(self._mesh.corners(rows)).min(initial=np.inf))


class _PartCaster:
    """The meshes of one part. An instance is copied into world space only when a ray first reaches it."""

    def __init__(self, meshes: Sequence[PlacedMesh]) -> None:
        self.meshes = meshes
        self._spheres = _Spheres(boxes_of(meshes))
        self._casters: dict[int, _MeshCaster] = {}

    def distance(self, ray: Ray) -> float:
        """Return the distance along the ray to the first hit, or infinity if there is none."""
        best_distance = np.inf
        for min_distance, row in self._spheres.along(ray):
            if min_distance > best_distance:
                break
            if row not in self._casters:
                self._casters[row] = _MeshCaster(self.meshes[row].in_world())
            best_distance = min(best_distance, self._casters[row].distance(ray))
        return best_distance


class Parts(ABC):
    """All the parts that can be pulled in one mode. It caches their meshes, so it is valid only while nothing moves."""

    def __init__(self, parts: Sequence[Hashable], boxes: Floats) -> None:
        """Take the (N, 2, 3) world-space bounding boxes of N entries. A part with instances has several entries."""
        self._parts = parts
        self._spheres = _Spheres(boxes)
        self._casters: dict[Hashable, _PartCaster] = {}

    def _caster(self, context: Context, part: Any) -> _PartCaster:
        """Return the part's ray caster. A mesh is read only when it is first needed."""
        if part not in self._casters:
            self._casters[part] = _PartCaster(self._read_meshes(context, part))
        return self._casters[part]

    def ray_cast(self, context: Context, ray: Ray) -> Hit | None:
        """Return the first part that the ray meets, or None."""
        distances: dict[Hashable, float] = {}
        best_hit = None
        best_distance = np.inf
        best_radius = 0.0
        for min_distance, row in self._spheres.along(ray):
            if min_distance > best_distance:
                break
            part = self._parts[row]
            if part not in distances:
                distances[part] = self._caster(context, part).distance(ray)
            distance = distances[part]
            if distance == np.inf:
                continue
            radius = float(self._spheres.radii[row])
            # Of two parts whose faces are flush, the user means the smaller.
            is_flush = abs(distance - best_distance) < UNCHANGED_TOLERANCE * radius
            is_better = radius < best_radius if is_flush else distance < best_distance
            if is_better:
                best_hit = Hit(part, ray.at(distance))
                best_distance = distance
                best_radius = radius
        return best_hit

    def surface(self, context: Context, parts: Sequence[Any]) -> TriangleMesh:
        """Return the world-space triangles of these parts and of all that moves with them, or none for a scatter."""
        meshes = [mesh for part in parts for mesh in self._caster(context, part).meshes]
        if are_too_many(meshes):
            return TriangleMesh.joined([])
        return TriangleMesh.joined([mesh.in_world().finite() for mesh in meshes])

    @abstractmethod
    def _read_meshes(self, context: Context, part: Any) -> list[PlacedMesh]:
        """Return the part's mesh, or its instances."""

    @abstractmethod
    def surroundings(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        """Return the part with the pieces around it, and where each of those pieces came from."""

    @abstractmethod
    def part_of(self, source: PieceSource) -> Any:
        """Return the part that a piece of the surroundings is, or None if it cannot be moved in this mode."""

    @abstractmethod
    def isolated_refusal(self, part: Any) -> Refusal:
        """Return the refusal that tells the user what to do about a part without neighbours."""

    def require_movable(self, context: Context, parts: Sequence[Any]) -> None:  # noqa: B027 (any piece can be selected)
        """Refuse parts without a rig if selecting them would leave some behind."""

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
