"""One motion about an axis, and where it takes the points of one object.

A `Turn` is the motion. A `Cloud` holds the points, with everything that makes them deviate from a rigid motion: falloff
weights, mesh symmetry, and the clipping of Mirror modifiers. The preview and the real edit move the same `Cloud`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .angles import without_whole_turns
from .arrays import Bools, Floats, Ints, inverse, require_finite_selection, transform, unit
from .axis import Axis, axial_coordinates
from .methods import Method
from .rotation import rotate, rotation_matrix

# The error after a round trip through float32 matrices, as a fraction of the largest coordinate.
_ROUND_TRIP_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Turn:
    """A rotation about an axis in world space, with a slide along it."""

    axis: Axis
    angle: float
    method: Method = Method.RODRIGUES
    slide: float = 0.0

    @cached_property
    def matrix(self) -> Floats:
        """The motion as a 4×4 matrix in world space."""
        matrix = rotation_matrix(self.axis, without_whole_turns(self.angle), self.method)
        matrix[:3, 3] += self.slide * self.axis.direction
        return matrix

    def scaled(self, factor: float) -> "Turn":
        """Return the turn with its angle and its slide multiplied by a factor."""
        return replace(self, angle=self.angle * factor, slide=self.slide * factor)

    def translation_of(self, point: Floats) -> Floats:
        """Return the matrix that takes a point in world space to where the turn does, but without any rotation."""
        matrix = np.eye(4)
        matrix[:3, 3] = transform(self.matrix, point[None])[0] - point
        return matrix

    def local_matrix(self, world_from_local: Floats) -> Floats:
        """Return the motion as a 4×4 matrix in a local space, or as one for each of a stack of local spaces."""
        linear = world_from_local[..., :3, :3]
        linear_inverse = inverse(linear)
        rotation = self.matrix[:3, :3]
        # The origin is measured from the axis, so that an object far from the world's origin loses no digits.
        origin = world_from_local[..., :3, 3] - self.axis.start
        travel = origin @ rotation.T - origin + self.slide * self.axis.direction
        local = np.broadcast_to(np.eye(4), world_from_local.shape).copy()
        local[..., :3, :3] = linear_inverse @ rotation @ linear
        local[..., :3, 3] = (linear_inverse @ travel[..., None])[..., 0]
        return local

    def move(self, points_local: Floats, world_from_local: Floats, weights: Floats | None = None) -> Floats:
        """Return where (N, 3) local points go.

        A weight scales its point's angle and slide, so that the point stays on its circle about the axis.
        """
        if weights is None:
            return transform(self.local_matrix(world_from_local), points_local)
        world = transform(world_from_local, points_local)
        moved_world = rotate(world, self.axis, self.angle * weights, self.method)
        moved_world += (self.slide * weights)[:, None] * self.axis.direction
        return points_local + (moved_world - world) @ inverse(world_from_local[:3, :3]).T

    def move_normals(self, normals_local: Floats, world_from_local: Floats, weights: Floats) -> Floats:
        """Return local unit normals after the rotation. They go to world space and back by the inverse transpose."""
        linear = world_from_local[:3, :3]
        about_origin = Axis.through((0, 0, 0), self.axis.direction)
        return unit(rotate(normals_local @ inverse(linear), about_origin, self.angle * weights) @ linear)


@dataclass(frozen=True)
class MirrorClipping:
    """The Clipping option of one Mirror modifier: points may neither leave its planes nor cross them."""

    mirror_from_local: Floats
    planes: Bools  # whether it mirrors in X, Y and Z
    tolerance: float  # the distance within which a point is on a plane

    def may_clip(self, points: NDArray[Any], matrix: Floats) -> Bools:
        """Return which local points may be clipped when the matrix moves them. It errs toward True."""
        may_clip = np.zeros(len(points), bool)
        for plane in self.mirror_from_local[:3][self.planes]:
            # These are the signed distances from the plane, computed in the points' own precision to save time.
            before, after = (points @ row[:3].astype(points.dtype) + row[3] for row in (plane, plane @ matrix))
            largest = float(np.abs(before).max(initial=0, where=np.isfinite(before)))
            margin = self.tolerance + _ROUND_TRIP_TOLERANCE * largest
            may_clip |= (np.abs(before) <= margin) | (np.abs(after) <= margin) | (before * after < 0)
        return may_clip

    def clip(self, before: Floats, after: Floats) -> Floats:
        """Return the local points `after`, with those that started on a plane or crossed one put onto that plane."""
        before_mirror = transform(self.mirror_from_local, before)
        after_mirror = transform(self.mirror_from_local, after)
        is_clipped = self.planes & ((np.abs(before_mirror) <= self.tolerance) | (before_mirror * after_mirror < 0))
        clipped = transform(inverse(self.mirror_from_local), np.where(is_clipped, 0.0, after_mirror))
        return np.where(np.any(is_clipped, axis=1, keepdims=True), clipped, after)


@dataclass(frozen=True)
class Symmetry:
    """How each point follows mesh symmetry. Every array has shape (N, 3)."""

    signs: Floats  # −1 where the point is the mirror image of the point that it follows
    gaps: Floats  # from the point to the exact mirror image
    pinned: Bools  # coordinates that lie on a plane of symmetry and stay there


@dataclass(frozen=True)
class Cloud:
    """The points of one object that a turn moves, in their starting state, with everything that affects their paths."""

    points_local: Floats
    world_from_local: Floats
    weights: Floats | None = None  # each point's fraction of the turn, from Proportional Editing
    twist: bool = False  # whether the fraction instead grows from 0 at the axis's start to 1 at its end
    symmetry: Symmetry | None = None
    clips: tuple[MirrorClipping, ...] = ()
    anchor: Floats | None = None  # for a rigid body: the local point whose fraction of a twist all points get
    upright: bool = False  # whether the points only translate, as the anchor does, or else as their mean does

    def __post_init__(self) -> None:
        require_finite_selection(self.points_local)

    @property
    def points_world(self) -> Floats:
        """The starting points in world space."""
        return transform(self.world_from_local, self.points_local)

    def shares(self, turn: Turn) -> Floats | None:
        """Return each point's fraction of the turn, or None if all points get the whole turn."""
        if not self.twist:
            return self.weights
        points = self.points_local
        if self.anchor is not None:
            points = np.broadcast_to(self.anchor, points.shape)
        world = transform(self.world_from_local, self._unmirrored(points))
        return np.clip(axial_coordinates(turn.axis, world) / turn.axis.length, 0.0, 1.0)

    def moved(self, turn: Turn, shape: Floats | None = None) -> Floats:
        """Return where the points go in local space, or where their positions `shape` in a shape key go."""
        before = self._unmirrored(self.points_local if shape is None else shape)
        shares = self.shares(turn)
        if self.upright:
            after = self._translated(before, turn, shares)
        else:
            after = turn.move(before, self.world_from_local, shares)
        for clipping in self.clips:
            after = clipping.clip(before, after)
        if self.symmetry is None:
            return after
        # A shape key may lift a point off the plane of symmetry. The point keeps that offset.
        offsets = before - self._unmirrored(self.points_local)
        return np.where(self.symmetry.pinned, offsets, after) * self.symmetry.signs

    def moved_normals(self, turn: Turn, normals: Floats, rows: Ints, shares: Floats) -> Floats:
        """Return normals rotated by their fractions of the turn. Each is mirrored as its point in `rows` is."""
        signs = 1.0 if self.symmetry is None else self.symmetry.signs[rows]
        return turn.move_normals(normals * signs, self.world_from_local, shares) * signs

    def take(self, rows: Ints) -> "Cloud":
        """Return the cloud of some of the points."""
        weights = self.weights
        if weights is not None:
            weights = weights[rows]
        symmetry = self.symmetry
        if symmetry is not None:
            symmetry = Symmetry(symmetry.signs[rows], symmetry.gaps[rows], symmetry.pinned[rows])
        return replace(self, points_local=self.points_local[rows], weights=weights, symmetry=symmetry)

    def _translated(self, points: Floats, turn: Turn, shares: Floats | None) -> Floats:
        """Return the points moved, without rotation, by as much as the turn moves the anchor or the cloud's mean."""
        pivot = self.anchor
        if pivot is None:
            pivot = self._unmirrored(self.points_local).mean(axis=0)
        pivot_share = None if shares is None else shares[:1]
        return points + turn.move(pivot[None], self.world_from_local, pivot_share) - pivot

    def _unmirrored(self, points: Floats) -> Floats:
        """Return the points with each mirror image replaced by the point that it follows."""
        if self.symmetry is None:
            return points
        return (points + self.symmetry.gaps) * self.symmetry.signs
