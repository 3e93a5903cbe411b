"""One motion about an axis, and what it does to the points of one object."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .angles import within_a_turn
from .arrays import Bools, Floats, Ints, inverse, require_finite_selection, transform, unit
from .axis import Axis, axial_coordinates
from .methods import Method
from .rotation import rotate, rotation_matrix

# What a round trip through float32 matrices loses, as a share of the largest coordinate.
_FLOAT32_SLACK = 1e-5


@dataclass(frozen=True)
class Turn:
    """A rotation about an axis in world space, with a slide along it."""

    axis: Axis
    angle: float
    method: Method = Method.RODRIGUES
    slide: float = 0.0

    @cached_property
    def matrix(self) -> Floats:
        matrix = rotation_matrix(self.axis, within_a_turn(self.angle), self.method)
        matrix[:3, 3] += self.slide * self.axis.direction
        return matrix

    def scaled(self, factor: float) -> "Turn":
        return replace(self, angle=self.angle * factor, slide=self.slide * factor)

    def translation_of(self, point: Floats) -> Floats:
        """The matrix that takes a point in world space where the turn does, but turns nothing."""
        matrix = np.eye(4)
        matrix[:3, 3] = transform(self.matrix, point[None])[0] - point
        return matrix

    def local_matrix(self, world_from_local: Floats) -> Floats:
        """The same motion as a matrix in a local space, or in each of a stack of them."""
        linear, origin = world_from_local[..., :3, :3], world_from_local[..., :3, 3]
        rotation, back = self.matrix[:3, :3], inverse(linear)
        # Measured from the axis, so that a site far from the world's origin costs no digits.
        arm = origin - self.axis.start
        travel = arm @ rotation.T - arm + self.slide * self.axis.direction
        local = np.broadcast_to(np.eye(4), world_from_local.shape).copy()
        local[..., :3, :3] = back @ rotation @ linear
        local[..., :3, 3] = (back @ travel[..., None])[..., 0]
        return local

    def move(self, points_local: Floats, world_from_local: Floats, weights: Floats | None = None) -> Floats:
        """Where local points land. A weight scales its point's angle and slide, so the point stays on its circle."""
        if weights is None:
            return transform(self.local_matrix(world_from_local), points_local)
        world = transform(world_from_local, points_local)
        landed = rotate(world, self.axis, self.angle * weights, self.method)
        landed += (self.slide * weights)[:, None] * self.axis.direction
        return points_local + (landed - world) @ inverse(world_from_local[:3, :3]).T

    def move_normals(self, normals_local: Floats, world_from_local: Floats, weights: Floats) -> Floats:
        """Unit normals after the rotation. They go to world space and back by the inverse transpose."""
        linear = world_from_local[:3, :3]
        about_origin = Axis.through((0, 0, 0), self.axis.direction)
        return unit(rotate(normals_local @ inverse(linear), about_origin, self.angle * weights) @ linear)


@dataclass(frozen=True)
class MirrorClipping:
    """The planes of one Mirror modifier, which points may neither leave nor cross."""

    mirror_from_local: Floats
    planes: Bools
    tolerance: float

    def may_clip(self, points: NDArray[Any], matrix: Floats) -> Bools:
        """Which points the planes hold when a matrix moves them, with a margin for rounding."""
        found = np.zeros(len(points), bool)
        for plane in self.mirror_from_local[:3][self.planes]:
            was, now = (points @ row[:3].astype(points.dtype) + row[3] for row in (plane, plane @ matrix))
            margin = self.tolerance + _FLOAT32_SLACK * float(np.abs(was).max(initial=0, where=np.isfinite(was)))
            found |= (np.abs(was) <= margin) | (np.abs(now) <= margin) | (was * now < 0)
        return found

    def held(self, before: Floats, after: Floats) -> Floats:
        was, now = transform(self.mirror_from_local, before), transform(self.mirror_from_local, after)
        stuck = self.planes & ((np.abs(was) <= self.tolerance) | (was * now < 0))
        clipped = transform(inverse(self.mirror_from_local), np.where(stuck, 0.0, now))
        return np.where(np.any(stuck, axis=1, keepdims=True), clipped, after)


@dataclass(frozen=True)
class Symmetry:
    """How each point follows mesh symmetry. Every array has shape (N, 3)."""

    signs: Floats  # −1 where the point is the mirror image of the point that it follows
    gaps: Floats  # from the point to the exact mirror image
    pinned: Bools  # coordinates that lie on a plane of symmetry and stay there


@dataclass(frozen=True)
class Cloud:
    """The points of one object that a turn moves, in their starting state, with all that bends their paths."""

    points_local: Floats
    world_from_local: Floats
    weights: Floats | None = None
    twist: bool = False
    symmetry: Symmetry | None = None
    clips: tuple[MirrorClipping, ...] = ()
    anchor: Floats | None = None  # for a rigid body: the one point whose share all its points get
    upright: bool = False  # all points travel as the anchor does, or without one as their middle

    def __post_init__(self) -> None:
        require_finite_selection(self.points_local)

    @property
    def points_world(self) -> Floats:
        return transform(self.world_from_local, self.points_local)

    def shares(self, turn: Turn) -> Floats | None:
        """Each point's share of the turn, or None if all get the whole of it."""
        if not self.twist:
            return self.weights
        points = self.points_local if self.anchor is None else np.broadcast_to(self.anchor, self.points_local.shape)
        world = transform(self.world_from_local, self._unmirrored(points))
        return np.clip(axial_coordinates(turn.axis, world) / turn.axis.length, 0.0, 1.0)

    def moved(self, turn: Turn, shape: Floats | None = None) -> Floats:
        """Where the points land in local space, or where their positions in a shape key do."""
        before = self._unmirrored(self.points_local if shape is None else shape)
        shares = self.shares(turn)
        if self.upright:
            middle = (self._unmirrored(self.points_local).mean(axis=0) if self.anchor is None else self.anchor)[None]
            after = before + turn.move(middle, self.world_from_local, None if shares is None else shares[:1]) - middle
        else:
            after = turn.move(before, self.world_from_local, shares)
        for clip in self.clips:
            after = clip.held(before, after)
        if self.symmetry is None:
            return after
        # A shape key may lift a point of the seam off the plane; it keeps that offset.
        offsets = before - self._unmirrored(self.points_local)
        return np.where(self.symmetry.pinned, offsets, after) * self.symmetry.signs

    def moved_normals(self, turn: Turn, normals: Floats, rows: Ints, shares: Floats) -> Floats:
        """Normals turned by `shares` of the turn, each mirrored as the point in `rows` is."""
        signs = 1.0 if self.symmetry is None else self.symmetry.signs[rows]
        return turn.move_normals(normals * signs, self.world_from_local, shares) * signs

    def take(self, rows: Ints) -> "Cloud":
        symmetry = self.symmetry
        return replace(
            self,
            points_local=self.points_local[rows],
            weights=None if self.weights is None else self.weights[rows],
            symmetry=symmetry and Symmetry(symmetry.signs[rows], symmetry.gaps[rows], symmetry.pinned[rows]),
        )

    def _unmirrored(self, points: Floats) -> Floats:
        return points if self.symmetry is None else (points + self.symmetry.gaps) * self.symmetry.signs
