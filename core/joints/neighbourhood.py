"""A part and its neighbours, in a space where the part lies about the origin and its diagonal is 1.

All lengths in this folder are shares of that diagonal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, dot, int_range, serial_matmul, stable_argsort, unit
from ..fit.lines import Line
from ..mesh.canonical import canonical_form, principal_axes, surface_moments
from ..mesh.samples import SurfaceSamples, may_overlap_box
from ..mesh.triangles import TriangleMesh, bounds, diagonal
from ..mesh.welded import WeldedMesh
from ..tolerances import FLOAT32_ROUNDING, MAX_WELD_DISTANCE, TEXT_FILE_ROUNDING
from .candidate import Candidate
from .evidence import RoundEvidence, rims_of
from .part_box import PartBox, box_of

# How far beyond the part's box its neighbours are looked at.
NEIGHBOUR_MARGIN = 0.35
# At this much more than the least gap, a round feature counts half, and a place of contact a quarter.
_NEAR, _TOUCHING = 0.04, 0.008
# A neighbour's face this near to the plane of the part's middle has no side that is toward it.
_SHEET = 0.002
# Samples for each side: strewn evenly, kept for a first look, and kept with most of them near the other side.
_STREWN, _ROUGH, _KEPT = 8000, 700, 2000
# How thinly the samples lie far from the other side, against 1 beside it.
_FAR_DENSITY = 0.03
_CONTACTS, _NEAREST = 2000, 20


@dataclass(frozen=True)
class Contacts:
    """Places where the part comes closest to its neighbours."""

    points: Floats
    normals: Floats  # of the neighbour there, turned toward the part's middle, and 0 unless face to face
    weights: Floats  # which sum to 1

    @property
    def middle(self) -> Floats:
        return self.weights @ self.points


class Neighbourhood:
    def __init__(
        self,
        part: TriangleMesh,
        neighbours: Sequence[TriangleMesh],
        origin: Floats | None = None,
        creases: Sequence[Candidate] = (),
    ) -> None:
        # The box along the part's own principal directions is the same however the part is tilted.
        self.centre, moments = surface_moments(part.corners())
        self.axes: Floats = principal_axes(moments, part.points - self.centre)
        self.size = diagonal(serial_matmul(part.points - self.centre, self.axes)) or 1.0
        self.moments = self.axes.T @ moments @ self.axes / self.size**2
        self.up: Floats = self.axes[2]
        self.origin_axes = Line.stacked([])
        if origin is not None:
            self.origin_axes = Line(
                self.inward(origin[[0, 1, 2], 3:].T.repeat(3, 0)), unit(origin[:3, :3].T @ self.axes)
            )
        self.creases = creases

        self.part, _, _, own_edges = canonical_form(self._welded(self._moved_in(part)))
        box = bounds(self.part.points) + NEIGHBOUR_MARGIN * np.array([[-1.0], [1.0]])
        near = [self._moved_in(surface) for surface in neighbours]
        near = [surface.subset(may_overlap_box(surface.corners(), box)) for surface in near]
        others = self._welded(TriangleMesh.joined(near))
        self.others, _, points, other_edges = canonical_form(others)
        self.own_rims, self.other_rims = rims_of(own_edges), rims_of(other_edges)
        owners = np.full(len(others.points), len(near), np.intp)
        np.minimum.at(owners, others.welded_to, np.repeat(int_range(len(near)), [len(one.points) for one in near]))
        self._owner_of_point = owners[points]

        self.own_strewn, self.other_strewn = (
            SurfaceSamples.within(mesh.corners(), box, _STREWN) for mesh in (self.part, self.others)
        )
        self.has_neighbours = len(self.other_strewn.points) > 0
        own, other = self.own_samples, self.other_samples = (
            self.own_strewn.thinned_to(_ROUGH),
            self.other_strewn.thinned_to(_ROUGH),
        )
        self.gap = 0.0
        if self.has_neighbours:
            self.gap = float(np.abs(other.gaps(own.points)[0]).min())
            density = _FAR_DENSITY + self._nearness(own, self.other_strewn.points)
            self.other_samples = self.other_strewn.thinned_to(_KEPT, density)
            density = _FAR_DENSITY + self._nearness(self.other_samples, self.own_strewn.points, 3)
            self.own_samples = self.own_strewn.thinned_to(_KEPT, density)

    def inward(self, points: Floats) -> Floats:
        return serial_matmul((points - self.centre).reshape(-1, 3), self.axes / self.size).reshape(points.shape)

    def outward(self, points: Floats) -> Floats:
        return points * self.size @ self.axes.T + self.centre

    def _moved_in(self, surface: TriangleMesh) -> TriangleMesh:
        return TriangleMesh(self.inward(surface.points), surface.triangles)

    def _welded(self, surface: TriangleMesh) -> WeldedMesh:
        rounding = FLOAT32_ROUNDING * float(np.abs(self.centre).max()) / self.size
        return WeldedMesh(surface, min(max(TEXT_FILE_ROUNDING, rounding), MAX_WELD_DISTANCE))

    def _nearness(self, samples: SurfaceSamples, points: Floats, step: int = 1) -> Floats:
        """1 where the sides come nearest to each other, falling away from there."""
        if not (len(points) and len(samples.points)):
            return np.ones(len(points))
        gaps = np.maximum(np.abs(samples.gaps(points, step)[0]) - self.gap, 0.0)
        return 1 / (1 + (gaps / _NEAR) ** 2)

    @cached_property
    def round_evidence(self) -> tuple[RoundEvidence, RoundEvidence]:
        """Of the part, and of its neighbours."""
        return (
            RoundEvidence(self.part, self.own_rims, lambda points: self._nearness(self.other_samples, points, 2)),
            RoundEvidence(self.others, self.other_rims, lambda points: self._nearness(self.own_samples, points, 2)),
        )

    @cached_property
    def contacts(self) -> Contacts:
        """Without neighbours, the part's middle stands in."""
        if not self.has_neighbours:
            return Contacts(np.zeros((1, 3)), np.zeros((1, 3)), np.ones(1))
        own, other = self.own_samples, self.other_samples
        gaps, nearest = other.gaps(own.points)
        weights = own.areas / (1 + ((np.abs(gaps) - np.abs(gaps).min()) / _TOUCHING) ** 2) ** 2
        rows = stable_argsort(-weights)[:_CONTACTS]
        normals = other.normals[nearest[rows]]
        # At a corner, the nearest face may be one that the part only passes.
        normals = normals * np.abs(dot(normals, own.normals[rows]))[:, None]
        # Imports are often wound anyhow.
        normals = normals * -np.tanh(dot(normals, other.points[nearest[rows]]) / _SHEET)[:, None]
        return Contacts(own.points[rows], normals, weights[rows] / weights[rows].sum())

    @cached_property
    def bulk(self) -> Floats:
        """The middle of what is near the part."""
        return self.other_strewn.points.mean(axis=0) if self.has_neighbours else np.zeros(3)

    @cached_property
    def box(self) -> PartBox:
        return box_of(self.part, self.own_rims, self.bulk)

    def neighbour_at(self, line: Line) -> int:
        """Which neighbour most of the samples nearest to the line belong to."""
        nearest = stable_argsort(line.distances(self.other_samples.points))[:_NEAREST]
        corners = self.others.triangles[self.other_samples.rows[nearest], 0]
        return int(np.bincount(self._owner_of_point[corners]).argmax())
