"""Finds the points at which two parts of a mechanism work on each other, such as the meshing teeth of two gears."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.arrays import Floats, Ints, dot, norm, stable_argsort, unit
from ....core.mechanisms.pairs import KinematicPair
from ....core.mechanisms.ratios import ContactSide, working_faces
from ....core.mesh.samples import SurfaceSamples
from ....core.mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal, grow_box
from ...blocks.arrays import floats

# This many points are sampled on the smaller part, and this many of the closest are refined.
_SAMPLE_COUNT = 3000
_REFINED_COUNT = 31
# How often a point is projected onto one part and back onto the other while it is refined.
_REFINEMENTS = 2
# The cosine to a face's normal above which a point lies over the face, and not beside its edge.
_OVER_FACE_COSINE = 0.999
# The following are shares of the smaller part's size.
# Points are sampled up to this far outside the larger part's bounding box.
_SAMPLING_MARGIN = 0.1
# Gaps that differ by less than this are equal.
_GAP_TOLERANCE = 1e-3
# This is what float32 leaves of a gap of 0.
_ZERO_GAP = 1e-5


class _Surface:
    """A mesh on which nearest points can be found."""

    def __init__(self, mesh: TriangleMesh, centre: Floats, size: float) -> None:
        self.corners = mesh.corners()
        # Blender's tree works in float32 with absolute tolerances, so it is built at the origin and at a size of 1.
        self._centre = centre
        self._size = size
        points = ((mesh.points - centre) / size).tolist()
        self._tree = BVHTree.FromPolygons(points, mesh.triangles.tolist(), all_triangles=True)

    def nearest(self, points: Floats) -> tuple[Floats, Ints]:
        """Return the nearest point of the surface to each point, and the triangle that it lies on."""
        hits = [self._tree.find_nearest(point) for point in ((points - self._centre) / self._size).tolist()]
        positions = floats([hit[0] for hit in hits]) * self._size + self._centre
        return positions, np.array([hit[2] for hit in hits], np.intp)


def _samples_near(small: TriangleMesh, large: TriangleMesh) -> Floats:
    """Return points on the small part where it is near the large part's box, or all over it if it is nowhere near."""
    size = diagonal(small.points)
    small_box = bounds(small.points)
    corners = small.corners()
    near_box = np.clip(grow_box(bounds(large.points), _SAMPLING_MARGIN * size), *grow_box(small_box, size))
    if (near_box[1] > near_box[0]).all():
        samples = SurfaceSamples.within(corners, near_box, _SAMPLE_COUNT).points
        if len(samples):
            return samples
    return SurfaceSamples.within(corners, small_box, _SAMPLE_COUNT).points


def _closest_points(small: TriangleMesh, large: TriangleMesh) -> list[tuple[Floats, Ints]]:
    """Return the points and their triangles where the gap is least, first on the small part and then on the large."""
    size = diagonal(small.points)
    centre = bounds(small.points).mean(axis=0)
    small_surface = _Surface(small, centre, size)
    large_surface = _Surface(large, centre, size)
    samples = _samples_near(small, large)
    on_large, triangles = large_surface.nearest(samples)

    # The teeth of gears in neighbouring layers may touch too, but only edge to edge. Such points are ranked lower.
    distances = norm(samples - on_large)
    heights = np.abs(dot(unit(area_vectors(large_surface.corners[triangles])), samples - on_large))
    is_beside_face = heights < _OVER_FACE_COSINE * distances - _ZERO_GAP * size
    ranks = np.where(is_beside_face, 2 * distances + _SAMPLING_MARGIN * size, distances)
    on_large = on_large[stable_argsort(ranks)[:_REFINED_COUNT]]

    # Projecting back and forth moves each point toward a local minimum of the gap.
    for _ in range(_REFINEMENTS):
        on_small, _ = small_surface.nearest(on_large)
        on_large, _ = large_surface.nearest(on_small)
    on_small, small_triangles = small_surface.nearest(on_large)
    on_large, large_triangles = large_surface.nearest(on_small)
    gaps = norm(on_small - on_large)
    is_close = gaps <= np.median(gaps) + _GAP_TOLERANCE * size
    return [(on_small[is_close], small_triangles[is_close]), (on_large[is_close], large_triangles[is_close])]


def contact_sides(*parts: tuple[KinematicPair, TriangleMesh]) -> list[ContactSide]:
    """Return each side of the contact between two parts, or nothing if one has no face that could drive the other."""
    if not all(len(mesh.triangles) for _, mesh in parts):
        return []
    meshes = working_faces(*parts)
    if not (meshes and all(len(mesh.triangles) for mesh in meshes)):
        return []
    first, second = meshes
    if diagonal(first.points) <= diagonal(second.points):
        contacts = _closest_points(first, second)
    else:
        contacts = _closest_points(second, first)[::-1]
    return [ContactSide(pair, mesh, *contact) for (pair, _), mesh, contact in zip(parts, meshes, contacts, strict=True)]
