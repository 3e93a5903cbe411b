"""Samples the faces and curved edges that may reveal a round feature, such as a pin or a bore.

The part and its neighbours are sampled separately. A sample weighs more the nearer it is to the other side, since a
round feature far from the other side is not their hinge.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, cross, unit
from ..fit.axis_from_normals import Facets
from ..fit.edge_chains import EdgeChains
from ..mesh.samples import systematic_sample
from ..mesh.welded import WeldedMesh

# The numbers of faces and of curved edges that are kept for one side. They bound the time of every fit.
_MAX_FACES = 2500
_MAX_ARCS = 1200
# Proximity is slow to compute, so it is computed only for a first sample of this many times the final number.
_OVERSAMPLING = 3
# An edge whose faces meet at this angle or more outlines a feature, even if it is shaded smooth.
_MIN_FEATURE_ANGLE = math.radians(20)


def _importance_sample(chances: Floats, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Draw at most `count` rows in proportion to `chances`.

    Return the rows, and new weights for them whose sum is about that of all `weights`.
    """
    if len(chances) <= count or not chances.any():
        rows = np.flatnonzero(weights > 0)[:count]
        return rows, weights[rows]
    rows, times_drawn = systematic_sample(chances, count)
    return rows, weights[rows] * times_drawn * chances.sum() / (count * chances[rows])


def feature_edges(mesh: WeldedMesh) -> EdgeChains:
    """Return the mesh's sharp edges, linked into chains."""
    return EdgeChains(mesh.points, mesh.sharp_edges(_MIN_FEATURE_ANGLE), mesh.rounding)


class RoundEvidence:
    """Weighted samples of the faces and arcs of one side. An *arc* is a feature edge that is a piece of a circle.

    An arc says as much about an axis as a strip of a cylinder and a strip of the cylinder's flat cap together. Each
    arc is therefore stored as two facets, so that the same fit serves faces and arcs.
    """

    def __init__(self, mesh: WeldedMesh, edges: EdgeChains, proximity: Callable[[Floats], Floats]) -> None:
        """`proximity` returns, for (N, 3) points, weights that are 1 beside the other side and fall toward 0."""
        self.mesh = mesh

        # Faces are drawn by the square root of their area, so that a small pin gets enough samples.
        rows, areas = _importance_sample(np.sqrt(mesh.areas), mesh.areas, _OVERSAMPLING * _MAX_FACES)
        face_weights = areas * proximity(mesh.corners(rows).mean(axis=1))
        kept, face_weights = _importance_sample(np.sqrt(face_weights), face_weights, _MAX_FACES)
        self.face_rows = rows[kept]
        self.faces = Facets(mesh.corners(self.face_rows), mesh.normals[self.face_rows], face_weights)

        arc_edges, arc_axes = edges.arcs
        lengths = edges.lengths[arc_edges]
        rows, lengths = _importance_sample(lengths, lengths, _OVERSAMPLING * _MAX_ARCS)
        arc_weights = lengths * proximity(edges.segments(arc_edges[rows]).mean(axis=1))
        kept, arc_weights = _importance_sample(arc_weights, arc_weights, _MAX_ARCS)
        self.arc_axes = arc_axes.take(rows[kept])  # the axis of each arc's circle
        ends = edges.segments(arc_edges[rows[kept]])
        # The two ends and the midpoint stand in for the three corners of a facet.
        corners = np.concatenate((ends, ends.mean(axis=1, keepdims=True)), axis=1)
        radial_normals = unit(cross(ends[:, 1] - ends[:, 0], self.arc_axes.direction))
        self.arc_walls = Facets(corners, radial_normals, arc_weights)
        self.arc_caps = Facets(corners, self.arc_axes.direction, arc_weights)
        self.has_arcs = len(arc_weights) > 0
