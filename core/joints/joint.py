"""A part and its neighbours, in a space where the part lies about the origin and its diagonal is 1."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import TINY, Floats, cross, dot, thinned, unit
from ..axis import Axis
from ..fit.lines import Line, upward
from ..mesh.canonical import canonical, principal_axes, surface_moments
from ..mesh.samples import SurfaceSamples, reach_into
from ..mesh.triangles import TriangleMesh, bounds, diagonal
from ..mesh.welded import WeldedMesh
from ..rotation import rotate
from ..ties import ranked
from .evidence import rims_of

# How far beyond the part's box its neighbours are looked at.
MARGIN = 0.35
# At this distance from the other side, evidence counts half.
_NEAR = 0.04
_TRIAL_ANGLES = (0.25, 0.7)


class Trial(NamedTuple):
    """What comes of turning the part a little, both ways."""

    blocked: float  # the share of the part that is pressed into the neighbours, the freer way
    room: float  # how far from the neighbours it gets, the way that it opens
    opening: int  # the sign of the way that leads away from them, or 0


class Joint:
    def __init__(self, part: TriangleMesh, neighbours: Sequence[TriangleMesh]) -> None:
        # The box along the part's own principal directions is the same however the part is tilted.
        self.centre, moments = surface_moments(part.corners(np.arange(len(part.triangles))))
        self.axes: Floats = principal_axes(moments, part.points - self.centre)
        self.size = diagonal((part.points - self.centre) @ self.axes) or 1.0

        self.part, _, _, own_edges = canonical(self._shape(self._inward(part)))
        box = bounds(self.part.points) + MARGIN * np.array([[-1], [1]])
        near = [self._inward(surface) for surface in neighbours]
        near = [surface.part(reach_into(surface.corners(np.arange(len(surface.triangles))), box)) for surface in near]
        others = self._shape(TriangleMesh.joined(near))
        self.others, _, points, other_edges = canonical(others)
        self.own_rims, self.other_rims = rims_of(own_edges), rims_of(other_edges)
        owners = np.full(len(others.points), len(near))
        np.minimum.at(owners, others.welded_to, np.repeat(np.arange(len(near)), [len(one.points) for one in near]))
        self._owner_of_point = owners[points]

        rough = SurfaceSamples(self.part, box), SurfaceSamples(self.others, box)
        self.has_neighbours = len(rough[1].points) > 0
        self.own_samples, self.other_samples = rough
        self.gap = 0.0
        if self.has_neighbours:
            self.gap = float(np.abs(rough[1].gaps(rough[0].points)[0]).min())
            self.own_samples = SurfaceSamples(self.part, box, lambda points: 0.03 + self._nearness(rough[1], points, 4))
            self.other_samples = SurfaceSamples(
                self.others, box, lambda points: 0.03 + self._nearness(rough[0], points, 4)
            )

    def _inward(self, surface: TriangleMesh) -> TriangleMesh:
        return TriangleMesh((surface.points - self.centre) @ self.axes / self.size, surface.triangles)

    def _shape(self, surface: TriangleMesh) -> WeldedMesh:
        return WeldedMesh(surface, min(max(2e-6, 4e-7 * float(np.abs(self.centre).max()) / self.size), 1e-4))

    def outward(self, points: Floats) -> Floats:
        return points * self.size @ self.axes.T + self.centre

    def ranked(self, scores: Floats, lines: Line, margin: float) -> list[int]:
        """The rows from the highest score down, where those within this share of each other are tied."""
        places, directions = self.outward(lines.point), lines.direction @ self.axes.T
        return ranked(np.log(scores + TINY), margin, places, self.size, directions)

    def _nearness(self, samples: SurfaceSamples, points: Floats, step: int) -> Floats:
        if not (len(points) and len(samples.points)):
            return np.ones(len(points))
        gaps = np.maximum(np.abs(samples.gaps(points, step)[0]) - self.gap, 0.0)
        return 1 / (1 + (gaps / _NEAR) ** 2)

    def near_others(self, points: Floats) -> Floats:
        """1 where the neighbours come nearest to the part, falling away from there."""
        return self._nearness(self.other_samples, points, 2)

    def near_part(self, points: Floats) -> Floats:
        return self._nearness(self.own_samples, points, 2)

    def neighbour_at(self, points: Floats) -> int:
        """Which neighbour most of these points are nearest to."""
        rows = self.other_samples.rows[self.other_samples.gaps(points)[1]]
        return int(np.bincount(self._owner_of_point[self.others.triangles[rows, 0]]).argmax())

    @cached_property
    def _probes(self) -> tuple[Floats, Floats]:
        """Points of the part, most of them near the neighbours, and their gaps at rest."""
        points = self.own_samples.points[thinned(len(self.own_samples.points), 500)]
        return points, self.other_samples.gaps(points, 2)[0]

    @cached_property
    def _resting(self) -> tuple[Floats, Floats]:
        """The points and normals of the part where it lies face to face with a neighbour."""
        own, other = self.own_samples, self.other_samples
        gaps, nearest = other.gaps(own.points)
        resting = (np.abs(gaps) < self.gap + 0.01) & (dot(own.normals, other.normals[nearest]) < -0.7)
        return own.points[resting], own.normals[resting]

    def trial(self, line: Line) -> Trial:
        if not self.has_neighbours:
            return Trial(0.0, 0.0, 0)
        points, at_rest = self._probes
        axis = Axis.through(line.point, line.point + line.direction)
        turned = [rotate(points, axis, sign * angle) for sign in (1, -1) for angle in _TRIAL_ANGLES]
        gaps = self.other_samples.gaps(np.concatenate(turned), 2)[0].reshape(2, len(_TRIAL_ANGLES), -1)
        pressed = np.clip((np.minimum(at_rest, 0.0) - gaps - 0.004) / 0.02, 0.0, 1.0).mean(axis=(1, 2))
        forth, back = (np.clip(gaps, 0.0, 0.3).mean(axis=(1, 2)) - pressed).tolist()
        # Faces that lie against a neighbour must move backward to come away from it.
        resting, normals = self._resting
        lifting = -float(dot(unit(cross(line.direction, resting - line.point)), normals).sum()) / (len(resting) + 10)
        lean = forth - back + 0.3 * lifting
        return Trial(
            float(pressed.min()), forth if lean > 0 else back, 0 if abs(lean) < 0.02 else 1 if lean > 0 else -1
        )

    def axis(self, start: Floats, end: Floats, opening: int) -> Axis:
        """In world space, pointing so that a positive angle opens, or upward where that cannot be told."""
        start, end = self.outward(start), self.outward(end)
        forward = opening > 0 if opening else dot(upward(end - start), end - start) > 0
        return Axis.through(start, end) if forward else Axis.through(end, start)
