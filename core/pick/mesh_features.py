"""The things on one mesh that have an axis: edges, rims, round surfaces and flat faces."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, dot, int_range, norm, subsample_indices, sum_by_group, unit
from ..axis import Axis
from ..fit.axis_from_normals import MAX_FACET_ANGLE
from ..fit.circles import line_ends
from ..fit.edge_chains import EdgeChains
from ..fit.lines import axis_beside
from ..fit.revolution import RevolutionFit
from ..mesh.rays import BoundingSpheres
from ..mesh.triangles import TriangleMesh, area_vectors, connected_components, group_by_key
from ..mesh.welded import WeldedMesh, rounding_of, weld_points
from ..tolerances import TINY
from .smooth_patch import DENSE, RoundFaces, SmoothPatch

# Faces that bend by less are one flat face, whatever rounding did to their normals.
_FLAT = math.radians(0.3)
# The mean squared cosine between the normals of a flat face is above this, which allows 2.5°.
_FLAT_AGREEMENT = 0.998
# A flat face with less than this share of a round surface's area is one of three or more facets.
_FACET_SHARE = 0.45


@dataclass(frozen=True)
class Feature:
    phrase: str  # as in "Axis set from …"
    axis: Axis
    faces: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))  # to light up
    lines: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))


class MeshFeatures:
    """Of a mesh whose points are given from `origin`, which keeps their digits. Results are in world space."""

    def __init__(self, surface: TriangleMesh, wires: Floats, origin: Floats, rounding: float = 0.0) -> None:
        """`wires` are the (N, 2, 3) edges that have no face. A piece of a mesh is given the `rounding` of the whole."""
        self.origin, self.mesh = origin, WeldedMesh(surface, rounding)
        self.blocks, self._wires = BoundingSpheres(self.mesh.points, self.mesh.triangles), wires
        self._of_edge: dict[int, list[Feature]] = {}
        self._of_flat: dict[int, list[Feature]] = {}
        self._of_patch: dict[int, SmoothPatch | None] = {}
        self._fits: list[RevolutionFit] = []
        self._rounds: list[tuple[Feature, float] | None] = [None]
        self._round_of = np.full(len(self.mesh.triangles), -1, np.intp)

    @cached_property
    def chains(self) -> EdgeChains:
        mesh, count = self.mesh, len(self._wires)
        if not count:
            return EdgeChains(mesh.points, mesh.sharp_edges(), mesh.rounding)
        points, ends = weld_points(self._wires.reshape(-1, 3), rounding_of(self._wires.reshape(-1, 3)))
        ends = ends.reshape(-1, 2)
        ends = np.vstack((mesh.sharp_edges(), len(mesh.points) + ends[ends[:, 0] != ends[:, 1]]))
        return EdgeChains(np.vstack((mesh.points, points)), ends, mesh.rounding)

    @cached_property
    def edge_blocks(self) -> BoundingSpheres:
        return BoundingSpheres(self.chains.points, self.chains.ends)

    @cached_property
    def _flats(self) -> Ints:
        return self.mesh.patches(_FLAT)

    @cached_property
    def _patches(self) -> Ints:
        return self.mesh.patches(MAX_FACET_ANGLE)

    def _patch_at(self, row: int) -> SmoothPatch | None:
        """None for one that is all flat."""
        label = int(self._patches[row])
        if label not in self._of_patch:
            rows = np.flatnonzero(self._patches == label)
            is_flat = self._flat_area(row) and (self._flats[rows] == self._flats[row]).all()
            self._of_patch[label] = None if is_flat else SmoothPatch(self.mesh, rows)
        return self._of_patch[label]

    def preparations(self) -> Iterator[object]:
        """Do what the first look at a large mesh would have to wait for, in steps."""
        yield self.edge_blocks
        yield self._flat_sums
        yield self._patches
        yield [self._patch_at(label) for label in np.flatnonzero(np.bincount(self._patches) > DENSE).tolist()]

    def points_behind(self, row: int | None, edge: int | None) -> Floats:
        """All that the features at a triangle and at an edge are worked out from."""
        rows = np.empty(0, np.intp) if row is None else np.flatnonzero(self._patches == self._patches[row])
        chain = self.chains.segments(self.chains.chain_of(edge)) if edge is not None else np.empty((0, 3))
        return np.concatenate((self.mesh.corners(rows).reshape(-1, 3), chain.reshape(-1, 3)))

    def _feature(self, phrase: str, axis: Axis, **shown: Floats) -> Feature:
        placed = {name: points + self.origin for name, points in shown.items()}
        return Feature(phrase, Axis.through(axis.start + self.origin, axis.end + self.origin), **placed)

    def at_edge(self, edge: int) -> list[Feature]:
        """The circle that the edge is part of, if any, and its straight line."""
        if edge not in self._of_edge:
            chains = self.chains
            found: list[Feature] = []
            if ring := chains.circle_through(edge):
                circle, on_it = ring
                axis = Axis.through(circle.centre, circle.centre + circle.radius * circle.normal)
                found.append(self._feature("a round edge", axis, lines=chains.segments(on_it)))
            lines = chains.segments(chains.straight_through(edge))
            found.append(self._feature("an edge", Axis.through(*line_ends(lines.reshape(-1, 3))), lines=lines))
            self._of_edge[edge] = found
        return self._of_edge[edge]

    def is_curved(self, edge: int) -> bool:
        """Whether the edge is one piece of a curve that is no circle, and so has a line that means little."""
        return len(self.at_edge(edge)) == 1 and len(self._of_edge[edge][0].lines) == 1 and edge in self.chains.arcs[0]

    def at_triangle(self, row: int) -> Iterator[Feature]:
        """The likeliest first. A face that is one of several facets of a round surface stands for that."""
        flat = self._flat(row)
        found = self._round(row)
        is_facet = found is not None and self._flat_area(row) < _FACET_SHARE * found[1]
        yield from (found[0], *flat) if found and is_facet else (*flat, *(found[:1] if found else ()))

    @cached_property
    def _flat_sums(self) -> tuple[Floats, Floats]:
        """For each flat label, its area, and how nearly its normals agree, from 0 to 1."""
        mesh = self.mesh
        areas = sum_by_group(self._flats, mesh.areas)
        return areas, sum_by_group(self._flats, mesh.areas * dot(mesh.normals, mesh.normals[self._flats]) ** 2) / (
            areas + TINY
        )

    def _flat_area(self, row: int) -> float:
        """0 on a surface so fine that it bends too little at any edge to tell, though it is curved."""
        areas, agreement = self._flat_sums
        return float(areas[self._flats[row]]) if agreement[self._flats[row]] > _FLAT_AGREEMENT else 0.0

    def _flat(self, row: int) -> list[Feature]:
        is_flat = self._flat_area(row) > 0
        key = int(self._flats[row]) if is_flat else -1 - row
        if key not in self._of_flat:
            rows = np.flatnonzero(self._flats == key) if is_flat else np.array([row], np.intp)
            self._of_flat[key] = self._flat_features(rows)
        return self._of_flat[key]

    def _flat_features(self, rows: Ints) -> list[Feature]:
        mesh, some = self.mesh, rows[subsample_indices(len(rows), 50_000)]
        corners, areas, normals = mesh.corners(some), mesh.areas[some] + TINY, mesh.normals[some]
        sides = np.sign(normals @ normals[areas.argmax()])
        normal = unit(areas * sides @ normals) * (-1 if areas @ sides < 0 else 1)
        if not normal.any():
            return []
        centre = areas @ corners.mean(axis=1) / areas.sum()
        rim = EdgeChains(mesh.points, mesh.ends(mesh.boundary_sides(rows)), mesh.rounding)
        faces = corners if len(some) == len(rows) else corners[:0]
        length = math.sqrt(float(mesh.areas[rows].sum())) or mesh.rounding
        everything = int_range(len(rim.ends))
        axis = Axis.through(centre, centre + length * normal)
        found = [self._feature("a flat face", axis, faces=faces, lines=rim.segments(everything))]
        if not len(everything):
            return found
        # The point farthest from the middle is on the outer rim.
        numbers = group_by_key(rim.ends.ravel())[1]
        loops = connected_components(len(numbers), numbers[::2], numbers[1::2])[numbers[::2]]
        outer = loops == loops[norm(rim.points[rim.ends[:, 0]] - centre).argmax()]
        for edges, attempts in ((everything[outer], 4), (everything[~outer], 2)):
            for circle, on_it in rim.circles(edges, attempts):
                axis = Axis.through(circle.centre, circle.centre + circle.radius * normal)
                feature = self._feature("a face with a round rim", axis, faces=faces, lines=rim.segments(on_it))
                is_round = rim.lengths[on_it] @ outer[on_it] > 0.5 * rim.lengths[outer].sum()
                found.insert(0 if is_round else len(found), feature)
        return found

    def _round(self, row: int) -> tuple[Feature, float] | None:
        """The round surface, and its area."""
        if self._round_of[row] < 0:
            patch = self._patch_at(row)
            found = patch and patch.round_at(row)
            same_face = self._flats == self._flats[row] if self._flat_area(row) else row
            self._round_of[same_face] = 0 if found is None else self._number_of(found)
        return self._rounds[int(self._round_of[row])]

    def _number_of(self, found: RoundFaces) -> int:
        """Its place among the round surfaces that are known, to which it is added if it is new."""
        for number, known in enumerate(self._fits, 1):
            if known is found.fit:
                return number
        axis = axis_beside(found.fit.surface.line, found.corners.reshape(-1, 3))
        feature = self._feature(found.fit.surface.phrase, axis, faces=found.corners)
        self._fits.append(found.fit)
        self._rounds.append((feature, float(norm(area_vectors(found.corners)).sum()) / 2))
        self._round_of[found.rows[self._round_of[found.rows] <= 0]] = len(self._fits)
        return len(self._fits)
