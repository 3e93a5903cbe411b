"""The things that can be pulled: objects in Object Mode, and in Edit Mode the loose pieces of the edited meshes."""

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

KEPT = "the joint that it was pulled by before"
# Up to so many triangles, testing them all is quicker than sorting them first.
_FEW = 5000


class Hit(NamedTuple):
    part: Any  # an object, or the number of a piece
    point: Floats


class _Target:
    """A mesh in world space that rays are cast at."""

    def __init__(self, mesh: TriangleMesh) -> None:
        self.mesh = mesh.finite()
        self._balls = BoundingSpheres(self.mesh.points, self.mesh.triangles) if len(mesh.triangles) > _FEW else None

    def distance(self, ray: Ray) -> float:
        near = self._balls.near(ray) if self._balls else int_range(len(self.mesh.triangles))
        return float(ray.hit_distances(self.mesh.corners(near)).min(initial=np.inf))


class Parts(ABC):
    """Valid while nothing moves."""

    def __init__(self, parts: Sequence[Hashable], boxes: Sequence[Floats]) -> None:
        """A part may come several times, each with the corners of a box."""
        self._parts, self._targets = parts, dict[Hashable, _Target]()
        self._centres = floats([corners.mean(axis=0) for corners in boxes]).reshape(-1, 3)
        self._radii = floats([(0.5 + UNCHANGED_TOLERANCE) * diagonal(corners) for corners in boxes])

    def _target(self, context: Context, part: Any) -> _Target:
        if part not in self._targets:
            self._targets[part] = _Target(self._read(context, part))
        return self._targets[part]

    def ray_cast(self, context: Context, ray: Ray) -> Hit | None:
        near = np.flatnonzero(ray.reaches_spheres(self._centres, self._radii))
        entries = (self._centres[near] - ray.origin) @ ray.direction - self._radii[near]
        best, found = (np.inf, 0.0), None
        for entry, row in sorted(zip(entries.tolist(), near.tolist(), strict=True)):
            if entry <= best[0] and (distance := self._target(context, self._parts[row]).distance(ray)) < np.inf:
                # Of two that are flush, the smaller is the one that was meant.
                radius = float(self._radii[row])
                is_flush = abs(distance - best[0]) < UNCHANGED_TOLERANCE * radius
                if radius < best[1] if is_flush else distance < best[0]:
                    best, found = (distance, radius), Hit(self._parts[row], ray.at(distance))
        return found

    def surface(self, context: Context, parts: Sequence[Any]) -> TriangleMesh:
        """Of all that moves with them."""
        return TriangleMesh.joined([self._target(context, part).mesh for part in parts])

    @abstractmethod
    def _read(self, context: Context, part: Any) -> TriangleMesh: ...

    @abstractmethod
    def around(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]: ...

    @abstractmethod
    def part_of(self, source: PieceSource) -> Any:
        """None if that cannot be moved in this mode."""

    @abstractmethod
    def alone(self, part: Any) -> Refusal:
        """What to do about a part that has nothing beside it."""

    @abstractmethod
    def select(self, context: Context, parts: Sequence[Any]) -> None:
        """These and nothing else. The first is the main one."""

    @abstractmethod
    def selection_as_it_is(self, context: Context) -> Callable[[], None]:
        """A function that brings the present selection back."""

    @abstractmethod
    def keep(self, context: Context, parts: Sequence[Any], joint: Candidate, moved_by: Floats) -> None:
        """Note the joint of parts that have just been pulled."""

    @abstractmethod
    def kept(self, context: Context, part: Any) -> tuple[list[Any], Candidate] | None:
        """The parts that were pulled with this one before, the main one first, and their joint."""
