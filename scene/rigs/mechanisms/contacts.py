"""Where two parts work on each other."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.arrays import Floats, Ints, dot, norm, stable_argsort, unit
from ....core.mechanisms.pairs import KinematicPair
from ....core.mechanisms.ratios import ContactSide, working_faces
from ....core.mesh.samples import SurfaceSamples
from ....core.mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal
from ...blocks.arrays import floats

_SAMPLES, _FOLLOWED, _HOPS = 3000, 31, 3
# Shares of the smaller part's size: how far beyond the larger one's box it is sampled, and within which gaps are equal.
_MARGIN, _SAME_GAP = 0.1, 1e-3
# The cosine to a face's normal within which a point is over it, and not beside its edge.
_OVER = 0.999
# What float32 leaves of a gap of 0, as a share of the size.
_ROUNDING = 1e-5


class _Surface:
    def __init__(self, mesh: TriangleMesh, centre: Floats, size: float) -> None:
        # Blender's tree is in float32, with absolute tolerances, so it is built about the place that matters.
        self._centre, self._size, self.corners = centre, size, mesh.corners()
        points = ((mesh.points - centre) / size).tolist()
        self._tree = BVHTree.FromPolygons(points, mesh.triangles.tolist(), all_triangles=True)

    def nearest(self, points: Floats) -> tuple[Floats, Ints]:
        found = [self._tree.find_nearest(point) for point in ((points - self._centre) / self._size).tolist()]
        places = floats([one[0] for one in found]) * self._size + self._centre
        return places, np.array([one[2] for one in found], np.intp)


def _meeting(small: TriangleMesh, large: TriangleMesh) -> list[tuple[Floats, Ints]]:
    """Points strewn on the smaller part hop to the other and back, and so settle where the gap is least."""
    size, box = diagonal(small.points), bounds(small.points)
    here, there = (_Surface(mesh, box.mean(axis=0), size) for mesh in (small, large))
    outward = np.array([[-1.0], [1.0]])
    near = np.clip(bounds(large.points) + _MARGIN * size * outward, *(box + size * outward))
    own = SurfaceSamples.within(here.corners, near, _SAMPLES).points if (near[1] > near[0]).all() else box[:0]
    own = own if len(own) else SurfaceSamples.within(here.corners, box, _SAMPLES).points
    its, rows = there.nearest(own)
    # The teeth of wheels in neighbouring layers may touch, but only edge to edge.
    heights = np.abs(dot(unit(area_vectors(there.corners[rows])), own - its))
    is_beside = heights < _OVER * norm(own - its) - _ROUNDING * size
    its = its[stable_argsort(norm(own - its) * (1 + is_beside) + is_beside * _MARGIN * size)[:_FOLLOWED]]
    for _ in range(_HOPS - 1):
        its = there.nearest(here.nearest(its)[0])[0]
    sides = [here.nearest(its)]
    sides.append(there.nearest(sides[0][0]))
    gaps = norm(sides[0][0] - sides[1][0])
    touching = gaps <= np.median(gaps) + _SAME_GAP * size
    return [(points[touching], rows[touching]) for points, rows in sides]


def sides_of(*parts: tuple[KinematicPair, TriangleMesh]) -> list[ContactSide]:
    """For two parts, or none if one has no face that could work on the other."""
    meshes = working_faces(*parts) if all(len(mesh.triangles) for _, mesh in parts) else []
    if not (meshes and all(len(mesh.triangles) for mesh in meshes)):
        return []
    order = 1 if diagonal(meshes[0].points) <= diagonal(meshes[1].points) else -1
    places = _meeting(*meshes[::order])[::order]
    return [ContactSide(pair, mesh, *place) for (pair, _), mesh, place in zip(parts, meshes, places, strict=True)]
