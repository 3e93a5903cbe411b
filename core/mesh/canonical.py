"""One form for all meshes of the same shape, however they were ordered, triangulated, subdivided or tilted.

Fitting takes samples by row and reads a facet's corners as points of the true surface. In this form, the rows follow
from the shape alone, and no corner lies in the middle of a flat face or a straight edge.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, stable_argsort, sum_by_group, unit
from ..ties import break_tie
from ..tolerances import TIE_TOLERANCE
from .triangles import TriangleMesh, area_vectors, connected_components, diagonal, sum_rows_by_group
from .welded import WeldedMesh

# A direction that no two vertices of a tidy model are level in.
_ASKEW = np.array((0.8622, 0.5377, 0.3188))
# A sliver lies in any plane, to within rounding. It joins a flat face only if the cosine of the bend is above this.
_FLAT_COSINE = 0.999
# Spreads that differ by less than this share of the largest are equal, as across a round or a square part.
_EQUAL_SPREAD = 1e-3


def intrinsic_directions(offsets: Floats) -> Floats:
    """Three rows: toward the farthest point, toward the farthest from that line, and the farthest from that plane."""
    size, left, rows = diagonal(offsets) or 1.0, offsets, list[Floats]()
    for _ in range(3):
        distances = norm(left)
        tied = np.flatnonzero(distances >= distances.max() - TIE_TOLERANCE * size)
        # A flat or straight shape has no further direction.
        rows.append(unit(left[tied[break_tie(offsets[tied], size)]]) * (distances.max() > TIE_TOLERANCE * size))
        left = left - np.outer(left @ rows[-1], rows[-1])
    return np.array(rows)


def intrinsic_order(offsets: Floats) -> Ints:
    """An order of points about their centre that turns with them."""
    return stable_argsort(offsets @ (_ASKEW @ intrinsic_directions(offsets)))


def principal_axes(moments: Floats, offsets: Floats) -> Floats:
    """A rotation whose columns are the eigenvectors, least spread first. The points settle what those leave open."""
    spreads, axes = np.linalg.eigh(moments)
    hints = intrinsic_directions(offsets)
    groups = np.cumsum(np.diff(spreads, prepend=spreads[0]) > _EQUAL_SPREAD * spreads[2], dtype=np.intp)
    for group in np.flatnonzero(np.bincount(groups) > 1).tolist():
        within = axes[:, groups == group]
        leaning = (hints * _ASKEW[:, None]) @ within
        axes[:, groups == group] = within @ np.linalg.eigh(leaning.T @ leaning)[1]
    axes = axes * np.where(_ASKEW @ hints @ axes < 0, -1.0, 1.0)
    return np.column_stack((cross(axes[:, 1], axes[:, 2]), axes[:, 1], axes[:, 2]))


def surface_moments(corners: Floats) -> tuple[Floats, Floats]:
    """The centroid of (N, 3, 3) triangles, and their exact 3×3 second moments about it."""
    areas = norm(area_vectors(corners))
    areas = areas / areas.sum() if areas.any() else np.full(len(areas), 1 / len(areas))
    sums = corners[:, 0] + corners[:, 1] + corners[:, 2]
    centre = areas @ sums / 3
    terms = (*(corners - centre).swapaxes(0, 1), sums - 3 * centre)
    return centre, np.sum([(term.T * areas) @ term for term in terms], axis=0) / 12


def _flat_sides(mesh: WeldedMesh) -> Bools:
    """For each side, whether the triangle beyond it lies in the same plane."""
    one = np.flatnonzero((mesh.cosines > _FLAT_COSINE) & (mesh.opposite > int_range(len(mesh.opposite))))
    other = mesh.opposite[one]
    a, b, c, d = (
        mesh.points.take(mesh.triangles[sides // 3, (sides + k) % 3], axis=0)
        for sides, k in ((one, 0), (one, 1), (one, 2), (other, 2))
    )
    # The least height of the four points' tetrahedron, which a thin triangle's normal would overstate.
    bases = cross(b - a, c - a), cross(b - a, d - a), cross(c - a, d - a), cross(c - b, d - b)
    flat = np.zeros(len(mesh.opposite), bool)
    largest = np.max([norm(base) for base in bases], axis=0)
    flat[one] = flat[other] = np.abs(dot(bases[0], d - a)) <= mesh.rounding * largest
    return flat


def are_turning_points(points: Floats, edges: Ints, rounding: float) -> Bools:
    """Whether edges end, branch or bend at each point, and do not just run through it or miss it."""
    at, to = edges.ravel(), edges[:, ::-1].ravel()
    counts = np.bincount(at, minlength=len(points))
    through = np.flatnonzero(counts[at] == 2)
    through = through[stable_argsort(at[through])]
    arms = points[to[through]] - points[at[through]]
    back, forth = arms[::2], arms[1::2]
    straight = (norm(cross(back, forth)) <= rounding * norm(forth - back)) & (dot(back, forth) < 0)
    counts[at[through[::2]][straight]] = 0
    return counts > 0


def _fans(mesh: WeldedMesh, faces: Ints, corners: Bools) -> tuple[Ints, Ints]:
    """The convex flat faces as fans from their first corner, and the face of each new triangle."""
    count, first_corners = len(mesh.points), mesh.points[mesh.triangles[:, 0]]
    wanted = corners[mesh.triangles] & (np.bincount(faces)[faces] > 1)[:, None]
    face, vertex = np.divmod(np.unique((faces[:, None] * count + mesh.triangles)[wanted]), count)
    if not len(face):
        return np.empty((0, 3), np.intp), face
    areas, summed = sum_by_group(faces, mesh.areas), sum_rows_by_group(faces, mesh.normals * mesh.areas[:, None])
    normals, firsts = unit(summed), np.searchsorted(face, face)
    offsets = mesh.points[vertex] - (sum_rows_by_group(face, mesh.points[vertex])[face] / np.bincount(face)[face, None])
    bearings = np.arctan2(dot(cross(offsets[firsts], offsets), normals[face]), dot(offsets[firsts], offsets))
    bearings = np.where(int_range(len(face)) == firsts, 0.0, bearings % (2 * np.pi))
    vertex = vertex[np.lexsort((bearings, face))]
    rows = np.flatnonzero(int_range(len(face)) >= firsts + 2)
    fans, owners = np.column_stack((vertex[firsts[rows]], vertex[rows - 1], vertex[rows])), face[rows]

    # A fan stands for its face if it covers the same area in the same plane, and holds no sliver or fold.
    a, b, c = mesh.points[fans].swapaxes(0, 1)
    covered, slack = dot(cross(b - a, c - a), normals[owners]) / 2, mesh.rounding * (norm(b - a) + norm(c - a))
    good = np.abs(np.bincount(owners, covered, len(areas)) - areas) < np.bincount(owners, 2 * slack, len(areas))
    good[owners[covered < slack / 4]] = False
    good[faces[np.abs(dot(first_corners - first_corners[faces], normals[faces])) > 4 * mesh.rounding]] = False
    return fans[good[owners]], owners[good[owners]]


class Canonical(NamedTuple):
    mesh: WeldedMesh  # where a subdivided face is not convex, it stays, and its neighbours part from it
    rows: Ints  # for each given triangle, its row here, or the first row of its flat face
    points: Ints  # for each point here, its number in the given mesh
    ordered: WeldedMesh  # the given triangles, with only their points renumbered. This one has the true edges.


def canonical_form(given: WeldedMesh) -> Canonical:
    if not len(given.triangles):
        return Canonical(given, np.empty(0, np.intp), int_range(len(given.points)), given)
    used = np.flatnonzero(np.bincount(given.triangles.ravel()))
    centre = surface_moments(given.corners())[0]
    order = used[intrinsic_order(given.points[used] - centre)]
    numbers = np.zeros(len(given.points), np.intp)
    numbers[order] = int_range(len(order))
    mesh = given.renumbered(given.points[order], numbers[given.triangles])

    flat = _flat_sides(mesh)
    faces = connected_components(len(mesh.triangles), np.flatnonzero(flat) // 3, mesh.opposite[flat] // 3)
    fans, owners = _fans(mesh, faces, are_turning_points(mesh.points, mesh.edges_of(~flat), mesh.rounding))
    kept = np.flatnonzero(~np.isin(faces, owners))
    triangles = np.vstack((mesh.triangles[kept], fans))
    triangles = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + int_range(3)) % 3, axis=1)
    by_corners = np.lexsort(np.sort(triangles, axis=1).T[::-1])
    places = np.empty(len(triangles), np.intp)
    places[by_corners] = int_range(len(triangles))
    rows = np.full(len(faces), len(triangles), np.intp)
    np.minimum.at(rows, owners, places[len(kept) :])
    rows = rows[faces]
    rows[kept] = places[: len(kept)]
    left = TriangleMesh(mesh.points, triangles).subset(by_corners)
    return Canonical(WeldedMesh.of_welded(left, mesh.rounding), rows, order[np.unique(triangles)], mesh)
