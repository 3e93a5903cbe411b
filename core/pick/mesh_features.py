"""Find the *features* of one mesh, which are the things that have an axis: edges, rims, round surfaces, flat faces."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, int_range, norm, subsample_indices, sum_by_group, unit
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
from .smooth_patch import MAX_TRIANGLES, RoundFaces, SmoothPatch

# Triangles that bend by less are one flat face, whatever rounding did to their normals.
_FLAT_TOLERANCE = math.radians(0.3)
# The smallest mean squared cosine between the normals of a flat face, which allows about 2.5°.
_MIN_FLATNESS = 0.998
# A flat face with less than this fraction of a round surface's area is one of its three or more facets.
_MAX_FACET_FRACTION = 0.45
# A flat face with more triangles is measured on a sample, and only its rim is highlighted.
_MAX_FLAT_TRIANGLES = 50_000
# Values of `_round_index` for a triangle that has not been searched, and for one that lies on no round surface.
_NOT_SEARCHED = -2
_NOT_ROUND = -1


@dataclass(frozen=True)
class Feature:
    """Something that can be picked, with its axis and what to highlight, in world space."""

    phrase: str  # the words that follow "Axis set from"
    axis: Axis
    faces: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))
    lines: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))


class _RoundSurface(NamedTuple):
    fit: RevolutionFit
    feature: Feature
    area: float


class MeshFeatures:
    """The features of one mesh, each computed when it is first asked for and the same object from then on.

    The mesh's points are relative to `origin`, which keeps their precision. Features are in world space.
    """

    def __init__(self, surface: TriangleMesh, wires: Floats, origin: Floats, rounding: float = 0.0) -> None:
        """`wires` are the (N, 2, 3) edges that have no face. A piece of a mesh is given the `rounding` of the whole."""
        self.origin = origin
        self.mesh = WeldedMesh(surface, rounding)
        self.triangle_spheres = BoundingSpheres(self.mesh.points, self.mesh.triangles)
        self._wires = wires
        self._features_of_edge: dict[int, list[Feature]] = {}
        self._features_of_flat: dict[int, list[Feature]] = {}
        self._patch_of_label: dict[int, SmoothPatch | None] = {}
        self._round_surfaces: list[_RoundSurface] = []
        # For each triangle, an index into `_round_surfaces`.
        self._round_index = np.full(len(self.mesh.triangles), _NOT_SEARCHED, np.intp)

    @cached_property
    def chains(self) -> EdgeChains:
        """The edges that can be picked: the sharp edges and the wires."""
        mesh = self.mesh
        if not len(self._wires):
            return EdgeChains(mesh.points, mesh.sharp_edges(), mesh.rounding)
        wire_corners = self._wires.reshape(-1, 3)
        wire_points, wire_ends = weld_points(wire_corners, rounding_of(wire_corners))
        wire_ends = wire_ends.reshape(-1, 2)
        wire_ends = wire_ends[wire_ends[:, 0] != wire_ends[:, 1]]
        ends = np.vstack((mesh.sharp_edges(), len(mesh.points) + wire_ends))
        return EdgeChains(np.vstack((mesh.points, wire_points)), ends, mesh.rounding)

    @cached_property
    def edge_spheres(self) -> BoundingSpheres:
        """The bounding spheres of the edges in `chains`."""
        return BoundingSpheres(self.chains.points, self.chains.ends)

    @cached_property
    def _flat_labels(self) -> Ints:
        """The flat face of each triangle, labelled with the index of one of its triangles."""
        return self.mesh.patches(_FLAT_TOLERANCE)

    @cached_property
    def _patch_labels(self) -> Ints:
        """The smooth patch of each triangle, labelled with the index of one of its triangles."""
        return self.mesh.patches(MAX_FACET_ANGLE)

    def _patch_at(self, row: int) -> SmoothPatch | None:
        """Return the smooth patch of a triangle, or None if it is a single flat face."""
        label = int(self._patch_labels[row])
        if label not in self._patch_of_label:
            rows = np.flatnonzero(self._patch_labels == label)
            is_flat = self._flat_area(row) > 0 and (self._flat_labels[rows] == self._flat_labels[row]).all()
            self._patch_of_label[label] = None if is_flat else SmoothPatch(self.mesh, rows)
        return self._patch_of_label[label]

    def preparations(self) -> Iterator[object]:
        """Fill the caches that are slow for a large mesh, one in each step. The yielded values are of no use."""
        yield self.edge_spheres
        yield self._flat_statistics
        yield self._patch_labels
        dense_labels = np.flatnonzero(np.bincount(self._patch_labels) > MAX_TRIANGLES)
        yield [self._patch_at(label) for label in dense_labels.tolist()]

    def patch_points(self, row: int) -> Floats:
        """Return the (N, 3) points that the features at a triangle depend on."""
        rows = np.flatnonzero(self._patch_labels == self._patch_labels[row])
        return self.mesh.corners(rows).reshape(-1, 3)

    def chain_points(self, edge: int) -> Floats:
        """Return the (N, 3) points that the features at an edge depend on."""
        return self.chains.segments(self.chains.chain_of(edge)).reshape(-1, 3)

    def _feature(self, phrase: str, axis: Axis, **highlights: Floats) -> Feature:
        """Return a feature in world space, from an axis and `faces` or `lines` that are relative to the origin."""
        in_world = {name: points + self.origin for name, points in highlights.items()}
        return Feature(phrase, Axis.through(axis.start + self.origin, axis.end + self.origin), **in_world)

    def at_edge(self, edge: int) -> list[Feature]:
        """Return the circle that the edge is part of, if any, and then its straight line."""
        if edge not in self._features_of_edge:
            chains = self.chains
            features: list[Feature] = []
            if found := chains.circle_through(edge):
                circle, members = found
                axis = Axis.through(circle.centre, circle.centre + circle.radius * circle.normal)
                features.append(self._feature("a round edge", axis, lines=chains.segments(members)))
            lines = chains.segments(chains.straight_through(edge))
            start, end = line_ends(lines.reshape(-1, 3))
            features.append(self._feature("an edge", Axis.through(start, end), lines=lines))
            self._features_of_edge[edge] = features
        return self._features_of_edge[edge]

    def is_curved(self, edge: int) -> bool:
        """Return whether the edge is one piece of a curve that is not a circle, so that its line means little."""
        features = self.at_edge(edge)
        if len(features) > 1 or len(features[0].lines) > 1:
            return False
        arc_edges, _ = self.chains.arcs
        return edge in arc_edges

    def at_triangle(self, row: int) -> list[Feature]:
        """Return the features at a triangle, the likeliest first."""
        flat_features = self._flat_features_at(row)
        surface = self._round_surface_at(row)
        if surface is None:
            return flat_features
        # A face that is one of several facets of a round surface stands for that surface.
        if self._flat_area(row) < _MAX_FACET_FRACTION * surface.area:
            return [surface.feature, *flat_features]
        return [*flat_features, surface.feature]

    @cached_property
    def _flat_statistics(self) -> tuple[Floats, Floats]:
        """For each flat label, the face's area, and how nearly its normals agree, from 0 to 1."""
        mesh = self.mesh
        labels = self._flat_labels
        areas = sum_by_group(labels, mesh.areas)
        squared_cosines = dot(mesh.normals, mesh.normals[labels]) ** 2
        flatness = sum_by_group(labels, mesh.areas * squared_cosines) / (areas + TINY)
        return areas, flatness

    def _flat_area(self, row: int) -> float:
        """Return the area of a triangle's flat face, or 0 on a curved surface so fine that no edge bends noticeably."""
        areas, flatness = self._flat_statistics
        label = self._flat_labels[row]
        return float(areas[label]) if flatness[label] > _MIN_FLATNESS else 0.0

    def _flat_features_at(self, row: int) -> list[Feature]:
        """Return the features of a triangle's flat face. On a fine curved surface, that face is the triangle alone."""
        is_flat = self._flat_area(row) > 0
        # Single triangles get negative keys, which cannot clash with labels.
        key = int(self._flat_labels[row]) if is_flat else -1 - row
        if key not in self._features_of_flat:
            rows = np.flatnonzero(self._flat_labels == key) if is_flat else np.array([row], np.intp)
            self._features_of_flat[key] = self._flat_features(rows)
        return self._features_of_flat[key]

    def _flat_features(self, rows: Ints) -> list[Feature]:
        """Return the normal of a flat face through its centroid, and through the centre of each round rim."""
        mesh = self.mesh
        sample = rows[subsample_indices(len(rows), _MAX_FLAT_TRIANGLES)]
        corners = mesh.corners(sample)
        areas = mesh.areas[sample] + TINY
        normals = mesh.normals[sample]
        # Flipped triangles are turned to agree with the largest. The normal then takes the sign of most of the area.
        signs = np.sign(normals @ normals[areas.argmax()])
        normal = unit(areas * signs @ normals)
        if areas @ signs < 0:
            normal = -normal
        if not normal.any():
            return []
        centre = areas @ corners.mean(axis=1) / areas.sum()
        rim = EdgeChains(mesh.points, mesh.ends(mesh.boundary_sides(rows)), mesh.rounding)
        rim_edges = int_range(len(rim.ends))
        faces = corners if len(sample) == len(rows) else corners[:0]
        length = math.sqrt(float(mesh.areas[rows].sum())) or mesh.rounding
        axis = Axis.through(centre, centre + length * normal)
        features = [self._feature("a flat face", axis, faces=faces, lines=rim.segments(rim_edges))]
        if not len(rim_edges):
            return features

        is_outer = _is_on_outer_loop(rim, centre)
        for edges, attempts in ((rim_edges[is_outer], 4), (rim_edges[~is_outer], 2)):
            for circle, members in rim.circles(edges, attempts):
                axis = Axis.through(circle.centre, circle.centre + circle.radius * normal)
                feature = self._feature("a face with a round rim", axis, faces=faces, lines=rim.segments(members))
                # A circle that is most of the outer rim is likelier to be meant than the centroid.
                if rim.lengths[members] @ is_outer[members] > 0.5 * rim.lengths[is_outer].sum():
                    features.insert(0, feature)
                else:
                    features.append(feature)
        return features

    def _round_surface_at(self, row: int) -> _RoundSurface | None:
        """Return the round surface that a triangle lies on. One search serves its whole flat face."""
        if self._round_index[row] == _NOT_SEARCHED:
            patch = self._patch_at(row)
            found = patch.round_at(row) if patch else None
            index = _NOT_ROUND if found is None else self._remember(found)
            self._round_index[row] = index
            if self._flat_area(row):
                self._round_index[self._flat_labels == self._flat_labels[row]] = index
        index = int(self._round_index[row])
        return None if index == _NOT_ROUND else self._round_surfaces[index]

    def _remember(self, found: RoundFaces) -> int:
        """Add a round surface to those that are known, unless it is among them, and return its index."""
        for index, known in enumerate(self._round_surfaces):
            if known.fit is found.fit:
                return index
        axis = axis_beside(found.fit.surface.line, found.corners.reshape(-1, 3))
        feature = self._feature(found.fit.surface.phrase, axis, faces=found.corners)
        area = float(norm(area_vectors(found.corners)).sum()) / 2
        index = len(self._round_surfaces)
        self._round_surfaces.append(_RoundSurface(found.fit, feature, area))
        # Triangles that already belong to another surface stay with it.
        unclaimed = found.rows[self._round_index[found.rows] < 0]
        self._round_index[unclaimed] = index
        return index


def _is_on_outer_loop(rim: EdgeChains, centre: Floats) -> Bools:
    """Return which edges of a flat face's rim are its outer loop, which has the point farthest from the centre."""
    _, point_numbers = group_by_key(rim.ends.ravel())
    starts = point_numbers[::2]
    loops = connected_components(len(point_numbers), starts, point_numbers[1::2])[starts]
    farthest = norm(rim.points[rim.ends[:, 0]] - centre).argmax()
    return loops == loops[farthest]
