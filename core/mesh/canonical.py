"""One *canonical form* for all meshes of the same shape, however they were ordered, triangulated, subdivided or turned.

Fitting takes samples by row, and reads a triangle's corners as points of the true surface. So the same shape can only
give the same answer if the rows follow from the shape alone, and if no corner lies in the middle of a flat face or a
straight edge. The canonical form therefore sorts the points by position, and triangulates each convex flat face anew.
A *flat face* is a set of connected triangles in one plane.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, stable_argsort, sum_by_group, unit
from ..ties import break_tie
from ..tolerances import TIE_TOLERANCE
from .triangles import TriangleMesh, area_vectors, connected_components, diagonal, sum_rows_by_group
from .welded import WeldedMesh

# An oblique direction, along which no two vertices of a regular model have the same coordinate.
_OBLIQUE = np.array((0.8622, 0.5377, 0.3188))
# A sliver lies in any plane, to within rounding. It joins a flat face only if the cosine of the bend is above this.
_MIN_FLAT_COSINE = 0.999
# Second moments that differ by less than this fraction of the largest are equal, as across a round or a square part.
_MOMENT_TOLERANCE = 1e-3


def intrinsic_directions(offsets: Floats) -> Floats:
    """Return three perpendicular directions, as rows, that turn with the points. `offsets` are from their centre.

    The first points to the farthest point, the second to the farthest from that line, and the third to the farthest
    from that plane. A straight or flat shape lacks the last directions, and those rows are 0.
    """
    size = diagonal(offsets) or 1.0
    remainders = offsets
    directions: list[Floats] = []
    for _ in range(3):
        distances = norm(remainders)
        tied = np.flatnonzero(distances >= distances.max() - TIE_TOLERANCE * size)
        direction = unit(remainders[tied[break_tie(offsets[tied], size)]])
        if not distances.max() > TIE_TOLERANCE * size:
            direction *= 0.0
        directions.append(direction)
        remainders = remainders - np.outer(remainders @ direction, direction)
    return np.array(directions)


def intrinsic_order(offsets: Floats) -> Ints:
    """Return an order of the points that does not change when they are turned. `offsets` are from their centre."""
    return stable_argsort(offsets @ (_OBLIQUE @ intrinsic_directions(offsets)))


def principal_axes(moments: Floats, offsets: Floats) -> Floats:
    """Return the rotation matrix whose columns are the eigenvectors of 3×3 second moments, the smallest moment first.

    Eigenvectors have no definite sign, and those of equal moments have no definite direction. The shape's points
    settle both, so that rounding does not. `offsets` are those points, measured from their centre.
    """
    eigenvalues, axes = np.linalg.eigh(moments)
    directions = intrinsic_directions(offsets)
    is_distinct = np.diff(eigenvalues, prepend=eigenvalues[0]) > _MOMENT_TOLERANCE * eigenvalues[2]
    groups = np.cumsum(is_distinct, dtype=np.intp)
    for group in np.flatnonzero(np.bincount(groups) > 1).tolist():
        # Within the space of these equal moments, use the principal axes of the unequally weighted directions.
        eigenspace = axes[:, groups == group]
        projected = (directions * _OBLIQUE[:, None]) @ eigenspace
        axes[:, groups == group] = eigenspace @ np.linalg.eigh(projected.T @ projected)[1]
    axes = axes * np.where(_OBLIQUE @ directions @ axes < 0, -1.0, 1.0)
    return np.column_stack((cross(axes[:, 1], axes[:, 2]), axes[:, 1], axes[:, 2]))


def surface_moments(corners: Floats) -> tuple[Floats, Floats]:
    """Return the centroid of (N, 3, 3) triangles, and their exact 3×3 second moments about it, per unit of area."""
    areas = norm(area_vectors(corners))
    weights = areas / areas.sum() if areas.any() else np.full(len(areas), 1 / len(areas))
    corner_sums = corners[:, 0] + corners[:, 1] + corners[:, 2]
    centroid = weights @ corner_sums / 3
    # The mean of x·xᵀ over a triangle is (a·aᵀ + b·bᵀ + c·cᵀ + s·sᵀ) / 12, where s = a + b + c.
    terms = (*(corners - centroid).swapaxes(0, 1), corner_sums - 3 * centroid)
    return centroid, np.sum([(term.T * weights) @ term for term in terms], axis=0) / 12


def _are_flat_sides(mesh: WeldedMesh) -> Bools:
    """Return whether the triangle across each side lies in the same plane, to within the mesh's rounding."""
    first = np.flatnonzero((mesh.cosines > _MIN_FLAT_COSINE) & (mesh.opposite > int_range(len(mesh.opposite))))
    second = mesh.opposite[first]

    def corner(sides: Ints, steps: int) -> Floats:
        return mesh.points.take(mesh.triangles[sides // 3, (sides + steps) % 3], axis=0)

    # The edge runs from a to b, and c and d are the far corners of its two triangles.
    a, b, c = (corner(first, steps) for steps in range(3))
    d = corner(second, 2)
    # Measure the smallest height of the tetrahedron abcd, which is the one over its largest face. The height over a
    # thin triangle would overstate how far the four points are from a plane.
    faces = (cross(b - a, c - a), cross(b - a, d - a), cross(c - a, d - a), cross(c - b, d - b))
    largest_face = np.max([norm(face) for face in faces], axis=0)
    is_planar = np.abs(dot(faces[0], d - a)) <= mesh.rounding * largest_face

    is_flat = np.zeros(len(mesh.opposite), bool)
    is_flat[first] = is_planar
    is_flat[second] = is_planar
    return is_flat


def are_turning_points(points: Floats, edges: Ints, rounding: float) -> Bools:
    """Return whether the (M, 2) edges end, branch or bend at each point.

    It is False for a point that no edge uses, and for one that two edges run straight through.
    """
    starts = edges.ravel()
    ends = edges[:, ::-1].ravel()
    edge_counts = np.bincount(starts, minlength=len(points))
    # The directed edges that leave a point with exactly two edges, sorted so that each point's two are adjacent.
    leaving = np.flatnonzero(edge_counts[starts] == 2)
    leaving = leaving[stable_argsort(starts[leaving])]
    vectors = points[ends[leaving]] - points[starts[leaving]]
    backward = vectors[::2]
    forward = vectors[1::2]
    # The point is within the rounding of the line through its two neighbours, and lies between them.
    is_on_line = norm(cross(backward, forward)) <= rounding * norm(forward - backward)
    is_straight = is_on_line & (dot(backward, forward) < 0)

    is_turning = edge_counts > 0
    is_turning[starts[leaving[::2]][is_straight]] = False
    return is_turning


def _triangulate_flat_faces(mesh: WeldedMesh, faces: Ints, is_corner: Bools) -> tuple[Ints, Ints]:
    """Triangulate each convex flat face as a fan from its first corner. Return the new triangles, and each one's face.

    `faces` labels each triangle with the lowest row in its flat face. `is_corner` marks the points at which a face's
    outline turns. Faces that are a single triangle already, or that are not convex, get no fan.
    """
    point_count = len(mesh.points)
    is_wanted = is_corner[mesh.triangles] & (np.bincount(faces)[faces] > 1)[:, None]
    # One entry for each corner of each face, sorted by face and then by point.
    face, point = np.divmod(np.unique((faces[:, None] * point_count + mesh.triangles)[is_wanted]), point_count)
    if not len(face):
        return np.empty((0, 3), np.intp), face
    entries = int_range(len(face))
    first_entries = np.searchsorted(face, face)

    # Sort each face's corners by their angle about its centre, starting from the first corner.
    face_normals = unit(sum_rows_by_group(faces, mesh.normals * mesh.areas[:, None]))
    centres = sum_rows_by_group(face, mesh.points[point])[face] / np.bincount(face)[face, None]
    offsets = mesh.points[point] - centres
    first_offsets = offsets[first_entries]
    angles = np.arctan2(dot(cross(first_offsets, offsets), face_normals[face]), dot(first_offsets, offsets))
    angles = np.where(entries == first_entries, 0.0, angles % (2 * np.pi))
    point = point[np.lexsort((angles, face))]

    # From the third corner on, each makes a triangle with the one before it and the first.
    last_entries = np.flatnonzero(entries >= first_entries + 2)
    fans = np.column_stack((point[first_entries[last_entries]], point[last_entries - 1], point[last_entries]))
    fan_faces = face[last_entries]
    is_valid = _fans_match_faces(mesh, faces, face_normals, fans, fan_faces)[fan_faces]
    return fans[is_valid], fan_faces[is_valid]


def _fans_match_faces(mesh: WeldedMesh, faces: Ints, face_normals: Floats, fans: Ints, fan_faces: Ints) -> Bools:
    """Return, by face label, whether the face's fan can replace it.

    It can if it covers the same area in the same plane, and has no sliver and no triangle that is turned over.
    """
    face_areas = sum_by_group(faces, mesh.areas)
    a, b, c = mesh.points[fans].swapaxes(0, 1)
    signed_areas = dot(cross(b - a, c - a), face_normals[fan_faces]) / 2
    area_errors = mesh.rounding * (norm(b - a) + norm(c - a))
    fan_areas = np.bincount(fan_faces, signed_areas, len(face_areas))
    matches = np.abs(fan_areas - face_areas) < np.bincount(fan_faces, 2 * area_errors, len(face_areas))
    matches[fan_faces[signed_areas < area_errors / 4]] = False

    # A gently curved surface can be flat at every edge, and still leave the plane as a whole.
    first_corners = mesh.points[mesh.triangles[:, 0]]
    heights = np.abs(dot(first_corners - first_corners[faces], face_normals[faces]))
    matches[faces[heights > 4 * mesh.rounding]] = False
    return matches


class Canonical(NamedTuple):
    """A mesh in canonical form, and how it relates to the given mesh."""

    # A subdivided face that is not convex keeps its triangles. Its neighbours lose the points on their shared edges,
    # so this mesh may have open edges there.
    mesh: WeldedMesh
    rows: Ints  # for each given triangle, its row in `mesh`, or the first row of the fan that replaced it
    points: Ints  # for each point of `mesh`, its index in the given mesh
    ordered: WeldedMesh  # the given triangles with only their points reordered, which keeps the true edges


def _with_ordered_points(given: WeldedMesh) -> tuple[WeldedMesh, Ints]:
    """Return the mesh with its points ordered by the shape alone, and the index that each had before."""
    point_areas = np.bincount(given.triangles.ravel(), np.repeat(given.areas, 3), len(given.points))
    used_points = np.flatnonzero(np.bincount(given.triangles.ravel()))
    points = given.points.take(used_points, axis=0)
    weights = point_areas[used_points] if point_areas.any() else np.ones(len(points))
    centroid = np.einsum("n,ni->i", weights, points) / weights.sum()
    point_order = used_points[intrinsic_order(points - centroid)]
    new_indices = np.zeros(len(given.points), np.intp)
    new_indices[point_order] = int_range(len(point_order))
    return given.renumbered(given.points.take(point_order, axis=0), new_indices[given.triangles]), point_order


def canonical_order(given: WeldedMesh) -> Canonical:
    """Return a mesh's own triangles in an order that follows from its shape alone.

    This is several times faster than `canonical_form`, but the result depends on how the faces were triangulated.
    """
    ordered, point_order = _with_ordered_points(given)
    a, b, c = ordered.triangles.T
    # Only triangles on one edge share their lowest and their highest point, and the sum tells those apart.
    lowest = np.minimum(np.minimum(a, b), c)
    triangle_order = np.lexsort((a + b + c, lowest * len(point_order) + np.maximum(np.maximum(a, b), c)))
    rows = np.empty(len(triangle_order), np.intp)
    rows[triangle_order] = int_range(len(rows))
    first_corners = (b == lowest) + 2 * (c == lowest).astype(np.intp)
    mesh = ordered.reordered(triangle_order, first_corners[triangle_order])
    return Canonical(mesh, rows, point_order, mesh)


def canonical_form(given: WeldedMesh) -> Canonical:
    """Return the canonical form of a mesh."""
    if not len(given.triangles):
        return Canonical(given, np.empty(0, np.intp), int_range(len(given.points)), given)

    ordered, point_order = _with_ordered_points(given)

    # Replace the convex flat faces by fans.
    is_flat = _are_flat_sides(ordered)
    faces = connected_components(len(ordered.triangles), np.flatnonzero(is_flat) // 3, ordered.opposite[is_flat] // 3)
    is_corner = are_turning_points(ordered.points, ordered.edges_of(~is_flat), ordered.rounding)
    fans, fan_faces = _triangulate_flat_faces(ordered, faces, is_corner)
    kept = np.flatnonzero(~np.isin(faces, fan_faces))
    triangles = np.vstack((ordered.triangles[kept], fans))

    # Start each triangle at its lowest point, and sort the triangles by their points.
    triangles = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + int_range(3)) % 3, axis=1)
    triangle_order = np.lexsort(np.sort(triangles, axis=1).T[::-1])
    mesh = WeldedMesh.of_welded(TriangleMesh(ordered.points, triangles).subset(triangle_order), ordered.rounding)

    # Note where each given triangle went.
    new_rows = np.empty(len(triangles), np.intp)
    new_rows[triangle_order] = int_range(len(triangles))
    first_fan_rows = np.full(len(faces), len(triangles), np.intp)
    np.minimum.at(first_fan_rows, fan_faces, new_rows[len(kept) :])
    rows = first_fan_rows[faces]
    rows[kept] = new_rows[: len(kept)]
    return Canonical(mesh, rows, point_order[np.unique(triangles)], ordered)
