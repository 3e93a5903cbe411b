"""All the meshes in view, and the features that a ray points at."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, norm, stable_argsort
from ..mesh.rays import Ray
from ..mesh.triangles import TriangleMesh, diagonal
from ..mesh.welded import rounding_of
from ..ties import break_tie, rank_with_ties
from .mesh_features import Feature, MeshFeatures
from .near_the_ray import Crop

# A mesh of this many triangles takes too long to prepare between two moves of the mouse.
_LARGE = 40_000
# Edges are equally near to the pointer within this share of its reach, which is more than rounding moves them.
_EQUALLY_NEAR = 5e-4
# Only so many of the edges within reach are checked for being hidden, since each check casts a ray.
_MOST_EDGES = 12
# A factor on the ball about a mesh, so that a ray through a corner still meets it.
_WITH_ROUNDING = 1.0001
# An edge's own faces may lie before it by so many roundings and this share of the reach, at a glancing view.
_HIDING_ROUNDINGS = 20
_HIDING_REACH = 0.02
# The share of an edge's length, at either end, that stands for the corner.
_CORNER_SHARE = 0.25


@dataclass(frozen=True)
class PlacedMesh:
    """A mesh in its own space, and one place where it is shown."""

    surface: TriangleMesh
    wires: Floats  # (N, 2, 3) edges that have no face
    box: Floats  # the low and the high corner
    world_from_local: Floats

    def about_origin(self) -> tuple[TriangleMesh, Floats]:
        """The surface and the wires along the world's axes, but measured from the mesh's own origin."""
        turned = self.world_from_local.copy()
        turned[:3, 3] = 0
        return self.surface.transformed(turned), self.wires @ turned[:3, :3].T


def boxes_of(models: Sequence[PlacedMesh]) -> tuple[Floats, Floats]:
    """The centre of a box about each model in world space, and half its sides."""
    matrices = np.array([model.world_from_local for model in models]).reshape(-1, 4, 4)
    boxes = np.array([model.box for model in models]).reshape(-1, 2, 3)
    centres = np.einsum("nij,nj->ni", matrices[:, :3, :3], boxes.mean(axis=1)) + matrices[:, :3, 3]
    return centres, np.einsum("nij,nj->ni", np.abs(matrices[:, :3, :3]), boxes[:, 1] - boxes[:, 0]) / 2


@dataclass(frozen=True)
class UnderPointer:
    """What is under the pointer."""

    point: Floats  # on the edge or the surface
    corner: Floats | None
    features: Iterator[Feature]  # the likeliest first. Each is worked out only when it is asked for.
    is_provisional: bool = False  # they run on beyond the piece of a large mesh that has been looked at


class VisibleMeshes:
    def __init__(self, models: Sequence[PlacedMesh]) -> None:
        self._models = models
        self._centres, halves = boxes_of(models)
        self._radii = norm(halves) * _WITH_ROUNDING
        self._prepared: dict[int, MeshFeatures] = {}
        # For large meshes that are not prepared: what they are cropped from, and the latest crop.
        self._placed: dict[int, tuple[TriangleMesh, Floats, float]] = {}
        self._crops: dict[int, Crop] = {}
        self._work: dict[int, Iterator[object]] = {}

    def _features(self, index: int, ray: Ray) -> MeshFeatures:
        model = self._models[index]
        origin = model.world_from_local[:3, 3]
        if index not in self._prepared and len(model.surface.triangles) <= _LARGE:
            self._prepared[index] = MeshFeatures(*model.about_origin(), origin)
        if index in self._prepared:
            return self._prepared[index]
        if index not in self._placed:
            surface, wires = model.about_origin()
            self._placed[index] = (surface := surface.finite()), wires, rounding_of(surface.points)
        (surface, wires, rounding), local = self._placed[index], replace(ray, origin=ray.origin - origin)
        if not len(surface.triangles):
            return self._prepared.setdefault(index, MeshFeatures(surface, wires, origin))
        if index not in self._crops or not self._crops[index].serves(local):
            self._crops[index] = Crop(surface, wires, origin, local, rounding)
        return self._crops[index].features

    def _preparing(self, index: int) -> Iterator[object]:
        surface, wires, _ = self._placed[index]
        yield (features := MeshFeatures(surface, wires, self._models[index].world_from_local[:3, 3]))
        yield from features.preparations()
        self._prepared[index] = features
        del self._placed[index], self._crops[index]

    def work_ahead(self) -> bool:
        """One step of preparing the meshes that a provisional look has asked for. Returns whether any is left."""
        if (index := next(iter(self._work), None)) is not None and next(self._work[index], self) is self:
            del self._work[index]
        return bool(self._work)

    def _is_cut_off(self, features: MeshFeatures, row: int | None, edge: int | None) -> bool:
        """If so, the whole mesh is asked for."""
        for index, crop in self._crops.items():
            if crop.features is features and not crop.holds(features.points_behind(row, edge)):
                self._work.setdefault(index, self._preparing(index))
                return True
        return False

    def _along(self, ray: Ray, limit: Callable[[], float]) -> Iterator[tuple[MeshFeatures, Ray]]:
        """The meshes that the ray may reach before the limit, nearest first, each with the ray from its origin."""
        rows = np.flatnonzero(ray.reaches_spheres(self._centres, self._radii))
        entries = (self._centres[rows] - ray.origin) @ ray.direction - self._radii[rows]
        for entry, index in sorted(zip(entries.tolist(), rows.tolist(), strict=True)):
            if entry <= limit():
                features = self._features(index, ray)
                yield features, replace(ray, origin=ray.origin - features.origin)

    def _hit(self, ray: Ray) -> tuple[float, MeshFeatures, int] | None:
        """The nearest triangle. On an edge or where faces coincide, the rule for ties chooses by their normals."""
        found: list[tuple[float, MeshFeatures, int]] = []

        def limit() -> float:
            return min((distance + features.mesh.rounding for distance, features, _ in found), default=math.inf)

        for features, local in self._along(Ray(ray.origin, ray.direction), limit):
            rows = features.blocks.near(local)
            distances = local.hit_distances(features.mesh.corners(rows))
            nearest = np.flatnonzero(distances < distances.min(initial=math.inf) + features.mesh.rounding)
            found += [(float(distances[k]), features, int(rows[k])) for k in nearest[stable_argsort(rows[nearest])]]
        farthest = limit()
        found = [one for one in found if one[0] <= farthest]
        if not found:
            return None
        normals = np.array([features.mesh.normals[row] for _, features, row in found])
        return found[break_tie(-normals * np.sign(normals @ ray.direction)[:, None], 1.0)]

    def _is_seen(self, ray: Ray, point: Floats, rounding: float) -> bool:
        sight = ray.toward(point)
        hit, distance = self._hit(sight), float(norm(point - sight.origin))
        return hit is None or hit[0] >= distance - _HIDING_ROUNDINGS * rounding - _HIDING_REACH * float(
            ray.reach_at(distance)
        )

    def _edge(self, ray: Ray) -> tuple[Floats, MeshFeatures, int] | None:
        """The nearest edge within reach that nothing hides."""
        found: list[tuple[float, Floats, MeshFeatures, int]] = []
        for features, local in self._along(ray, lambda: math.inf) if ray.reach or ray.widening else ():
            edges = np.unique(features.edge_blocks.near(local))
            points = local.closest_on_segments(features.chains.segments(edges))
            misses = local.relative_distances(points)
            for row in stable_argsort(misses)[: min(_MOST_EDGES, int((misses <= 1).sum()))].tolist():
                found.append((float(misses[row]), points[row] + features.origin, features, int(edges[row])))
        found = sorted(found, key=lambda one: one[0])[:_MOST_EDGES]
        if not found:
            return None
        ends = np.array(
            [features.chains.segments(np.array([edge], np.intp))[0] + features.origin for *_, features, edge in found]
        )
        order = rank_with_ties(
            -np.array([one[0] for one in found]), _EQUALLY_NEAR, ends.mean(axis=1), diagonal(ends.reshape(-1, 3))
        )
        seen = (found[k][1:] for k in order if self._is_seen(ray, found[k][1], found[k][2].mesh.rounding))
        return next(seen, None)

    def look(self, ray: Ray) -> UnderPointer | None:
        """This waits for whatever the answer needs."""
        while (sight := self.glance(ray)) and sight.is_provisional:
            while self.work_ahead():
                pass
        return sight

    def glance(self, ray: Ray) -> UnderPointer | None:
        # The edge first: the piece that is cropped for its reach serves the other rays too.
        edge, hit = self._edge(ray), self._hit(ray)
        cut = bool(hit and self._is_cut_off(hit[1], hit[2], None)) | bool(
            edge and self._is_cut_off(edge[1], None, edge[2])
        )

        def features() -> Iterator[Feature]:
            curved = edge is not None and hit is not None and edge[1].is_curved(edge[2])
            if edge and not curved:
                yield from edge[1].at_edge(edge[2])
            if hit:
                yield from hit[1].at_triangle(hit[2])
            if edge and curved:
                yield from edge[1].at_edge(edge[2])

        if edge is None:
            return hit and UnderPointer(ray.at(hit[0]), None, features(), cut)
        chains, number = edge[1].chains, edge[2]
        ends = chains.points[chains.ends[number]] + edge[1].origin
        misses = np.where([chains.is_corner(2 * number + end) for end in (0, 1)], ray.relative_distances(ends), np.inf)
        # On a short edge the corners would leave no place to point at the edge itself.
        at_end = (
            norm(ends[misses.argmin()] - edge[0])
            < _CORNER_SHARE * chains.lengths[chains.runs == chains.runs[number]].sum()
        )
        return UnderPointer(edge[0], ends[misses.argmin()] if misses.min() <= 1 and at_end else None, features(), cut)
