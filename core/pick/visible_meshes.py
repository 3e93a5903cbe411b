"""Find the features that a ray points at, among all visible meshes.

A large mesh takes too long to analyse between two mouse moves, so at first only a crop around the ray is analysed. If
a feature extends beyond the crop, the answer is *provisional*, and the whole mesh is then prepared in steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, norm, stable_argsort
from ..mesh.placed import PlacedMesh, boxes_of
from ..mesh.rays import Ray
from ..mesh.triangles import TriangleMesh, diagonal
from ..mesh.welded import rounding_of
from ..ties import break_tie, rank_with_ties
from .mesh_features import Feature, MeshFeatures
from .near_the_ray import Crop

# A mesh with more triangles than this is large, and is cropped.
_MAX_UNCROPPED_TRIANGLES = 40_000
# Edges are equally near to the pointer within this fraction of its reach, which is more than rounding moves them.
_NEARNESS_TOLERANCE = 5e-4
# Only this many of the edges within reach are checked for being hidden, since each check casts a ray.
_MAX_EDGES = 12
# Beyond this many meshes along a ray, those behind the first surface that it hits are not searched for edges. In a
# scatter they are hundreds, and nearly always hidden.
_MAX_MESHES_BEHIND = 16
# A factor on the radius of a mesh's bounding sphere, so that a ray through a corner still meets it.
_SPHERE_PADDING = 1.0001
# At a glancing view, an edge's own faces may lie in front of it by this many times the rounding,
_OCCLUSION_TOLERANCE_OF_ROUNDING = 20
# plus this fraction of the reach.
_OCCLUSION_TOLERANCE_OF_REACH = 0.02
# A corner takes up at most this fraction of an edge's length, so that a short edge can still be pointed at.
_MAX_CORNER_FRACTION = 0.25


@dataclass(frozen=True)
class UnderPointer:
    """The point, the corner and the features that a ray points at."""

    point: Floats  # on the edge or the surface
    corner: Floats | None
    features: Iterator[Feature]  # the likeliest first. They are computed only when they are asked for.
    is_provisional: bool = False


class _TriangleHit(NamedTuple):
    distance: float  # along the ray
    owner: MeshFeatures
    row: int


class _EdgeHit(NamedTuple):
    distance: float  # from the ray, as a fraction of its reach
    point: Floats  # the edge's nearest point to the ray, in world space
    owner: MeshFeatures
    edge: int

    @property
    def ends(self) -> Floats:
        """The (2, 3) ends of the edge in world space."""
        chains = self.owner.chains
        return chains.points[chains.ends[self.edge]] + self.owner.origin


def _features_at(edge_hit: _EdgeHit | None, triangle_hit: _TriangleHit | None) -> Iterator[Feature]:
    """Yield the features of the edge and then of the triangle. A piece of an irregular curve comes last instead."""
    is_edge_last = edge_hit is not None and triangle_hit is not None and edge_hit.owner.is_curved(edge_hit.edge)
    if edge_hit and not is_edge_last:
        yield from edge_hit.owner.at_edge(edge_hit.edge)
    if triangle_hit:
        yield from triangle_hit.owner.at_triangle(triangle_hit.row)
    if edge_hit and is_edge_last:
        yield from edge_hit.owner.at_edge(edge_hit.edge)


def _corner_at(ray: Ray, hit: _EdgeHit) -> Floats | None:
    """Return the end of the edge that the ray points at, if that end is a corner."""
    chains = hit.owner.chains
    ends = hit.ends
    are_corners = [chains.is_corner(2 * hit.edge + end) for end in (0, 1)]
    distances = np.where(are_corners, ray.relative_distances(ends), np.inf)
    nearest = ends[distances.argmin()]
    run_length = chains.lengths[chains.runs == chains.runs[hit.edge]].sum()
    if distances.min() <= 1 and norm(nearest - hit.point) < _MAX_CORNER_FRACTION * run_length:
        return nearest
    return None


class VisibleMeshes:
    """The meshes that can be picked. Each is analysed when a ray first comes near it."""

    def __init__(self, meshes: Sequence[PlacedMesh]) -> None:
        self._meshes = meshes
        boxes = boxes_of(meshes)
        self._centres = boxes.mean(axis=1)
        self._radii = norm(boxes[:, 1] - boxes[:, 0]) / 2 * _SPHERE_PADDING
        # All of these are keyed by the index of the mesh.
        self._prepared: dict[int, MeshFeatures] = {}
        # For a large mesh that is not prepared yet: its surface, wires and rounding, and its latest crop.
        self._uncropped: dict[int, tuple[TriangleMesh, Floats, float]] = {}
        self._crops: dict[int, Crop] = {}
        # The remaining steps of preparing the large meshes that were asked for.
        self._pending: dict[int, Iterator[object]] = {}

    def _features(self, index: int, ray: Ray) -> MeshFeatures:
        """Return the features of a whole mesh, or of a crop around the ray if it is large and not prepared."""
        if index in self._prepared:
            return self._prepared[index]
        mesh = self._meshes[index]
        origin = mesh.world_from_local[:3, 3]
        if len(mesh.surface.triangles) <= _MAX_UNCROPPED_TRIANGLES:
            self._prepared[index] = MeshFeatures(*mesh.about_origin(), origin)
            return self._prepared[index]
        if index not in self._uncropped:
            surface, wires = mesh.about_origin()
            surface = surface.finite()
            self._uncropped[index] = (surface, wires, rounding_of(surface.points))
        surface, wires, rounding = self._uncropped[index]
        if not len(surface.triangles):
            self._prepared[index] = MeshFeatures(surface, wires, origin)
            return self._prepared[index]
        local_ray = replace(ray, origin=ray.origin - origin)
        if index not in self._crops or not self._crops[index].covers(local_ray):
            self._crops[index] = Crop(surface, wires, origin, local_ray, rounding)
        return self._crops[index].features

    def _preparation_steps(self, index: int) -> Iterator[object]:
        """Analyse the whole of a large mesh in steps, and then use it in place of the crop."""
        surface, wires, _ = self._uncropped[index]
        features = MeshFeatures(surface, wires, self._meshes[index].world_from_local[:3, 3])
        yield
        yield from features.preparations()
        self._prepared[index] = features
        del self._uncropped[index]
        del self._crops[index]

    def work_ahead(self) -> bool:
        """Do one step of preparing the meshes that gave provisional answers. Return whether any steps are left."""
        if self._pending:
            index = next(iter(self._pending))
            try:
                next(self._pending[index])
            except StopIteration:
                del self._pending[index]
        return bool(self._pending)

    def _cut_off_meshes(self, edge_hit: _EdgeHit | None, triangle_hit: _TriangleHit | None) -> list[int]:
        """Return the meshes on which the hit triangle's patch or the hit edge's chain extends beyond the crop."""
        index_of = {crop.features: index for index, crop in self._crops.items()}
        needed: list[tuple[int, Floats]] = []
        if triangle_hit and triangle_hit.owner in index_of:
            needed.append((index_of[triangle_hit.owner], triangle_hit.owner.patch_points(triangle_hit.row)))
        if edge_hit and edge_hit.owner in index_of:
            needed.append((index_of[edge_hit.owner], edge_hit.owner.chain_points(edge_hit.edge)))
        return [index for index, points in needed if not self._crops[index].contains(points)]

    def _meshes_along(self, ray: Ray) -> list[tuple[float, int]]:
        """Return the meshes that the ray may reach, nearest first, each as its least distance and its index."""
        indices = np.flatnonzero(ray.reaches_spheres(self._centres, self._radii))
        distances = (self._centres[indices] - ray.origin) @ ray.direction - self._radii[indices]
        return sorted(zip(distances.tolist(), indices.tolist(), strict=True))

    def _nearest_triangle(self, ray: Ray) -> _TriangleHit | None:
        """Return the first triangle that the ray hits. On an edge or where faces coincide, normals break the tie."""
        thin_ray = Ray(ray.origin, ray.direction)
        hits: list[_TriangleHit] = []
        # Hits beyond this distance do not tie with the nearest one.
        max_distance = math.inf
        for least_distance, index in self._meshes_along(thin_ray):
            if least_distance > max_distance:
                break
            features = self._features(index, thin_ray)
            rounding = features.mesh.rounding
            local_ray = replace(thin_ray, origin=ray.origin - features.origin)
            rows = features.triangle_spheres.near(local_ray)
            distances = local_ray.hit_distances(features.mesh.corners(rows))
            nearest = np.flatnonzero(distances < distances.min(initial=math.inf) + rounding)
            for candidate in nearest[stable_argsort(rows[nearest])]:
                hit = _TriangleHit(float(distances[candidate]), features, int(rows[candidate]))
                hits.append(hit)
                max_distance = min(max_distance, hit.distance + rounding)
        hits = [hit for hit in hits if hit.distance <= max_distance]
        if not hits:
            return None
        normals = np.array([hit.owner.mesh.normals[hit.row] for hit in hits])
        toward_viewer = -normals * np.sign(normals @ ray.direction)[:, None]
        return hits[break_tie(toward_viewer, 1.0)]

    def _is_visible(self, ray: Ray, point: Floats, rounding: float) -> bool:
        """Return whether no triangle hides the point from the viewer of this ray."""
        line_of_sight = ray.toward(point)
        hit = self._nearest_triangle(line_of_sight)
        if hit is None:
            return True
        distance = float(norm(point - line_of_sight.origin))
        rounding_margin = _OCCLUSION_TOLERANCE_OF_ROUNDING * rounding
        reach_margin = _OCCLUSION_TOLERANCE_OF_REACH * float(ray.reach_at(distance))
        return hit.distance >= distance - rounding_margin - reach_margin

    def _meshes_in_sight(self, ray: Ray) -> Iterator[int]:
        """Yield the meshes whose edges may be seen within the ray's reach, nearest first."""
        along = self._meshes_along(ray)
        for _, index in along[:_MAX_MESHES_BEHIND]:
            yield index
        if len(along) <= _MAX_MESHES_BEHIND:
            return
        hit = self._nearest_triangle(ray)
        for least_distance, index in along[_MAX_MESHES_BEHIND:]:
            if hit and least_distance > hit.distance:
                return
            yield index

    def _nearest_edge(self, ray: Ray) -> _EdgeHit | None:
        """Return the visible edge that is nearest to the ray, if one is within its reach."""
        if not (ray.reach or ray.widening):
            return None
        hits: list[_EdgeHit] = []
        for index in self._meshes_in_sight(ray):
            features = self._features(index, ray)
            local_ray = replace(ray, origin=ray.origin - features.origin)
            edges = np.unique(features.edge_spheres.near(local_ray))
            points = local_ray.closest_on_segments(features.chains.segments(edges))
            distances = local_ray.relative_distances(points)
            count = min(_MAX_EDGES, int((distances <= 1).sum()))
            for row in stable_argsort(distances)[:count].tolist():
                hits.append(_EdgeHit(float(distances[row]), points[row] + features.origin, features, int(edges[row])))
        hits = sorted(hits, key=lambda hit: hit.distance)[:_MAX_EDGES]
        if not hits:
            return None
        ends = np.array([hit.ends for hit in hits])
        nearness = -np.array([hit.distance for hit in hits])
        for row in rank_with_ties(nearness, _NEARNESS_TOLERANCE, ends.mean(axis=1), diagonal(ends.reshape(-1, 3))):
            hit = hits[row]
            if self._is_visible(ray, hit.point, hit.owner.mesh.rounding):
                return hit
        return None

    def look(self, ray: Ray) -> UnderPointer | None:
        """Return what the ray points at, after preparing any large mesh that the answer needs."""
        found = self.glance(ray)
        while found and found.is_provisional:
            is_work_left = True
            while is_work_left:
                is_work_left = self.work_ahead()
            found = self.glance(ray)
        return found

    def glance(self, ray: Ray) -> UnderPointer | None:
        """Return quickly what the ray points at. If the answer is provisional, `work_ahead` prepares a better one."""
        # The edge is found first, because the crop that is made for its reach then covers the other rays too.
        edge_hit = self._nearest_edge(ray)
        triangle_hit = self._nearest_triangle(ray)
        cut_off = self._cut_off_meshes(edge_hit, triangle_hit)
        for index in cut_off:
            if index not in self._pending:
                self._pending[index] = self._preparation_steps(index)
        features = _features_at(edge_hit, triangle_hit)
        if edge_hit:
            return UnderPointer(edge_hit.point, _corner_at(ray, edge_hit), features, is_provisional=bool(cut_off))
        if triangle_hit:
            return UnderPointer(ray.at(triangle_hit.distance), None, features, is_provisional=bool(cut_off))
        return None
