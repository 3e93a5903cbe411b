"""Where two parts come nearest to each other."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.arrays import Floats, Ints, norm, thinned
from ....core.mechanisms.pairs import Pair
from ....core.mechanisms.ratios import Side
from ....core.mesh.samples import SurfaceSamples
from ....core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...blocks.arrays import floats

_SAMPLES, _FOLLOWED = 1000, 400
# Shares of the smaller part's size beyond the least gap: that of points worth following, and of those that touch.
_NEAR, _TOUCHING = 0.02, 1e-3


class _Surface:
    def __init__(self, mesh: TriangleMesh, centre: Floats) -> None:
        # Blender's tree is in float32, so it is built about the place that matters.
        self._mesh, self._centre = mesh, centre
        self._tree = BVHTree.FromPolygons((mesh.points - centre).tolist(), mesh.triangles.tolist(), all_triangles=True)

    def starts(self) -> Floats:
        mesh = self._mesh
        samples = SurfaceSamples.within(mesh.corners(np.arange(len(mesh.triangles))), bounds(mesh.points), _SAMPLES)
        return np.concatenate((samples.points, mesh.points[thinned(len(mesh.points), 2 * _SAMPLES)]))

    def nearest(self, points: Floats) -> tuple[Floats, Ints]:
        found = [self._tree.find_nearest(point) for point in (points - self._centre).tolist()]
        return floats([one[0] for one in found]) + self._centre, np.array([one[2] for one in found], np.intp)


def sides_of(one: tuple[Pair, TriangleMesh], other: tuple[Pair, TriangleMesh]) -> tuple[Side, Side]:
    """Points strewn on the smaller part hop to the other and back, and so settle where the gap is least."""
    if diagonal(one[1].points) > diagonal(other[1].points):
        large, small = sides_of(other, one)[::-1]
        return large, small
    size, centre = diagonal(one[1].points), bounds(one[1].points).mean(axis=0)
    here, there = _Surface(one[1], centre), _Surface(other[1], centre)
    own = here.starts()
    gaps = norm(there.nearest(own)[0] - own)
    own = own[gaps <= gaps.min() + _NEAR * size]
    own, rows = here.nearest(there.nearest(own[thinned(len(own), _FOLLOWED)])[0])
    own, rows = here.nearest(there.nearest(own)[0])
    its, its_rows = there.nearest(own)
    touching = (gaps := norm(its - own)) <= gaps.min() + _TOUCHING * size
    return Side(*one, own[touching], rows[touching]), Side(*other, its[touching], its_rows[touching])
