"""Read a whole edit mesh into arrays. BMesh has no bulk access, so it is converted to a temporary mesh, which has."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Bools, Ints, int_range
from ...core.mesh.triangles import TriangleMesh
from ..blocks.arrays import (
    edges_of,
    loose_edge_mask,
    read_array,
    read_flags,
    read_int_array,
    surface_of,
    triangle_flags,
)
from ..blocks.checks import invertible_world
from .vertices import edit_mesh


@contextmanager
def as_mesh(obj: Object) -> Iterator[Any]:
    """Yield a temporary copy of the edit mesh. It is outside the file, so undo and the scene do not notice it."""
    bm = edit_mesh(obj)
    with bpy.data.temp_data() as scratch:  # pyright: ignore
        mesh = scratch.meshes.new("Scratch")
        bm.to_mesh(mesh)
        yield mesh


def selected_faces(obj: Object) -> TriangleMesh:
    """Return the selected visible faces of an edit mesh, in world space."""
    world_from_local = invertible_world(obj)
    with as_mesh(obj) as mesh:
        surface = surface_of(mesh).transformed(world_from_local)
        selected = triangle_flags(mesh, ".select_poly")
        visible = ~triangle_flags(mesh, ".hide_poly")
    return surface.subset(selected & visible)


def positions(mesh: Any) -> Any:
    """Return the (N, 3) local vertex positions in float32, exactly as they are stored."""
    if not len(mesh.vertices):
        return np.empty((0, 3), np.float32)
    return read_array(mesh.attributes["position"].data, "vector")


def selected_and_visible(mesh: Any) -> tuple[Bools, Bools]:
    """Return two masks of the vertices: those that are both selected and visible, and those that are visible."""
    visible = ~read_flags(mesh, ".hide_vert", mesh.vertices)
    return read_flags(mesh, ".select_vert", mesh.vertices) & visible, visible


def surface_connections(mesh: Any, wanted: Bools) -> tuple[Ints, Ints]:
    """Return the vertex indices over which Connected Only measures distance.

    The first result is the (E, 2) visible loose edges. The second is (T, 3), and joins each side of a face with each
    other corner of that face. It covers the visible faces that have one of the `wanted` vertices.
    """
    is_loose = loose_edge_mask(mesh) & ~read_flags(mesh, ".hide_edge", mesh.edges)
    loose_edges = np.empty((0, 2), np.intp)
    if is_loose.any():
        loose_edges = edges_of(mesh)[is_loose]
    if not len(mesh.polygons):
        return loose_edges, np.empty((0, 3), np.intp)

    vertex_of_corner = read_int_array(mesh.attributes[".corner_vert"].data, "value")
    face_starts = read_int_array(mesh.polygons, "loop_start")
    face_sizes = np.diff(face_starts, append=len(vertex_of_corner))
    has_wanted_vertex = np.logical_or.reduceat(wanted[vertex_of_corner], face_starts)
    is_included = has_wanted_vertex & ~read_flags(mesh, ".hide_poly", mesh.polygons)
    triples = [np.empty((0, 3), np.intp)]
    # Faces with the same number of corners fit into one (F, size) array.
    for size in np.unique(face_sizes[is_included]).tolist():
        faces = vertex_of_corner[face_starts[is_included & (face_sizes == size), None] + int_range(size)]
        side_starts = faces.ravel()
        side_ends = np.roll(faces, -1, axis=1).ravel()
        for offset in range(2, size):
            other_corners = np.roll(faces, -offset, axis=1).ravel()
            triples.append(np.column_stack((side_starts, side_ends, other_corners)))
    return loose_edges, np.concatenate(triples)
