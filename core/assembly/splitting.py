"""Splits a mesh into its loose pieces, also where a file has stored its faces without shared vertices.

Faces that share a vertex are always in one piece. Importers tear a surface at sharp edges and between materials, so
open edges are also joined by position. Where more than two open edges coincide, solids touch each other, and each face
is joined only to the face that bounds the same solid.

A *side* is an edge as one triangle has it. Side k of a triangle runs from its corner k to the next, and has the number
3 × triangle + k.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, stable_argsort, unit
from ..fit.axis_from_normals import perpendicular_pair
from ..mesh.triangles import TriangleMesh, connected_components, group_by_key, have_distinct_corners
from ..mesh.welded import edge_keys, rounding_of, weld_points

# Two faces around an edge coincide if they are within this many radians, which is more than rounding tilts a face.
_COINCIDENT_ANGLE = 2e-3


def label_pieces(mesh: TriangleMesh) -> Ints:
    """Return the number of each triangle's piece, counted from 0 without gaps."""
    if not len(mesh.triangles):
        return np.empty(0, np.intp)
    islands = mesh.islands
    if (islands == islands[0]).all():
        return np.zeros(len(islands), np.intp)
    first, second = _triangles_joined_by_position(mesh)
    labels = connected_components(len(mesh.points), islands[first], islands[second])[islands]
    is_used = np.bincount(labels) > 0
    return (np.cumsum(is_used, dtype=np.intp) - 1)[labels]


def open_sides(mesh: TriangleMesh) -> Ints:
    """Return the sides whose edge has an odd number of faces. A closed solid has none."""
    _, edges = group_by_key(edge_keys(mesh.triangles, len(mesh.points)))
    return np.flatnonzero(np.bincount(edges)[edges] % 2)


def _triangles_joined_by_position(mesh: TriangleMesh) -> tuple[Ints, Ints]:
    """Return the rows of the pairs of triangles that continue each other across open edges."""
    sides = open_sides(mesh)
    if not len(sides):
        return sides, sides
    rows = sides // 3
    # (N, 3): the start of each side, its end, and the far corner of its triangle.
    corners = mesh.triangles[rows[:, None], (sides[:, None] + int_range(3)) % 3]
    used_points = np.flatnonzero(np.bincount(corners.ravel()))
    points, welded_to = weld_points(mesh.points[used_points], rounding_of(mesh.points))
    welded_index = np.zeros(len(mesh.points), np.intp)
    welded_index[used_points] = welded_to
    corners = welded_index[corners]

    # A triangle that has collapsed bounds nothing. It goes with any triangle that starts a side at the same point.
    is_sound = have_distinct_corners(corners)
    row_at_point = np.zeros(len(points), np.intp)
    row_at_point[corners[~is_sound, 0]] = rows[~is_sound]
    row_at_point[corners[is_sound, 0]] = rows[is_sound]
    collapsed_pairs = np.array((rows[~is_sound], row_at_point[corners[~is_sound, 0]]))

    sound_pairs = rows[is_sound][_matching_sides(points, corners[is_sound])]
    first, second = np.hstack((collapsed_pairs, sound_pairs))
    return first, second


def _matching_sides(points: Floats, corners: Ints) -> Ints:
    """Return the (2, M) pairs of sides that belong to one surface. `corners` is (N, 3): start, end and far corner."""
    if not len(corners):
        return np.empty((2, 0), np.intp)
    low_ends = np.minimum(corners[:, 0], corners[:, 1])
    high_ends = np.maximum(corners[:, 0], corners[:, 1])
    first_sides, edges = group_by_key(low_ends * len(points) + high_ends)
    face_counts = np.bincount(edges)[edges]
    simple = np.flatnonzero(face_counts == 2)

    crowded = np.flatnonzero(face_counts > 2)
    origins = points[low_ends[crowded]]
    directions = unit(points[high_ends[crowded]] - origins)
    x_axes, _ = perpendicular_pair(directions)
    outward = points[corners[crowded, 2]] - origins
    angles = np.arctan2(dot(outward, cross(directions, x_axes)), dot(outward, x_axes))
    # The normal of a side that runs against the direction points toward smaller angles, so its solid lies beyond it.
    begins_solid = corners[crowded, 0] > corners[crowded, 1]
    around_edges = crowded[_pairs_around_edges(edges[crowded], angles, begins_solid)]
    return np.hstack((np.array((simple, first_sides[edges[simple]])), around_edges))


def _pairs_around_edges(edges: Ints, angles: Floats, begins_solid: Bools) -> Ints:
    """Return the (2, M) pairs of faces that enclose one solid, given each face's edge and its angle about that."""
    # Each face is tilted into its own solid, which separates the coincident faces of two solids that touch.
    angles = (angles + np.where(begins_solid, _COINCIDENT_ANGLE, -_COINCIDENT_ANGLE)) % math.tau
    order = stable_argsort(angles)
    order = order[stable_argsort(edges[order])]
    sorted_edges = edges[order]
    # The face after the last one of an edge is its first one.
    is_last = np.diff(sorted_edges, append=-1) != 0
    following = order[np.where(is_last, np.searchsorted(sorted_edges, sorted_edges), int_range(len(order)) + 1)]
    encloses_solid = begins_solid[order] & ~begins_solid[following]
    is_duplicate = (angles[following] - angles[order]) % math.tau < _COINCIDENT_ANGLE
    is_duplicate &= begins_solid[order] == begins_solid[following]
    return np.array((order, following))[:, encloses_solid | is_duplicate]
