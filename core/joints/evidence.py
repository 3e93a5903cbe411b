"""The faces and curved edges of one side of a joint, sampled and weighed by how near they are to the other."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, cross, unit
from ..fit.axis_from_normals import Facets
from ..fit.edge_chains import EdgeChains
from ..mesh.samples import systematic_sample
from ..mesh.welded import WeldedMesh

_FACETS = 2500
_ARCS = 1200
# An edge that bends this much is the rim of something, though it may be smoothed over.
_RIM = math.radians(20)


def _sample(chances: Floats, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """At most `count` rows, with weights that sum to about what all did."""
    if len(chances) <= count or not chances.any():
        rows = np.flatnonzero(weights > 0)[:count]
        return rows, weights[rows]
    rows, times = systematic_sample(chances, count)
    return rows, weights[rows] * times * chances.sum() / (count * chances[rows])


def rims_of(mesh: WeldedMesh) -> EdgeChains:
    return EdgeChains(mesh.points, mesh.sharp_edges(_RIM), mesh.rounding)


class RoundEvidence:
    def __init__(self, mesh: WeldedMesh, rims: EdgeChains, nearness: Callable[[Floats], Floats]) -> None:
        self.mesh, self.rims = mesh, rims
        # By the root of the area, so that a small pin gets its share of the samples.
        rows, areas = _sample(np.sqrt(mesh.areas), mesh.areas, 3 * _FACETS)
        weights = areas * nearness(mesh.corners(rows).mean(axis=1))
        kept, weights = _sample(np.sqrt(weights), weights, _FACETS)
        self.rows = rows[kept]
        self.faces = Facets(mesh.corners(self.rows), mesh.normals[self.rows], weights)

        edges, circles = rims.arcs
        kept, lengths = _sample(rims.lengths[edges], rims.lengths[edges], 3 * _ARCS)
        weights = lengths * nearness(rims.segments(edges[kept]).mean(axis=1))
        again, weights = _sample(weights, weights, _ARCS)
        ends, self.circles = rims.segments(edges[kept[again]]), circles.take(kept[again])
        corners = np.concatenate((ends, ends.mean(axis=1, keepdims=True)), axis=1)
        # A piece of a circle says as much as a strip of a cylinder and a strip of its flat end together.
        self.bands = Facets(corners, unit(cross(ends[:, 1] - ends[:, 0], self.circles.direction)), weights)
        self.ends = Facets(corners, self.circles.direction, weights)
