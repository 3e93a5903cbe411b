"""A whole edit mesh as arrays, at the speed of Blender's own conversion."""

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
    """A throw-away copy of the edit mesh, outside the file so that undo and the scene do not notice it."""
    bm = edit_mesh(obj)
    with bpy.data.temp_data() as scratch:  # pyright: ignore
        mesh = scratch.meshes.new("Scratch")
        bm.to_mesh(mesh)
        yield mesh


def selected_and_unselected(obj: Object) -> tuple[TriangleMesh, TriangleMesh]:
    """The selected faces and the other visible ones, in world space."""
    world_from_local = invertible_world(obj)
    with as_mesh(obj) as mesh:
        whole = surface_of(mesh).transformed(world_from_local)
        selected, shown = triangle_flags(mesh, ".select_poly"), ~triangle_flags(mesh, ".hide_poly")
    return whole.subset(selected & shown), whole.subset(~selected & shown)


def face_of_unselected_triangles(obj: Object) -> Ints:
    """The face of each triangle in the second mesh of `selected_and_rest`."""
    with as_mesh(obj) as mesh:
        rest = ~triangle_flags(mesh, ".select_poly") & ~triangle_flags(mesh, ".hide_poly")
        return read_int_array(mesh.loop_triangle_polygons, "value")[rest]


def positions(mesh: Any) -> Any:
    """In float32."""
    return (
        read_array(mesh.attributes["position"].data, "vector") if len(mesh.vertices) else np.empty((0, 3), np.float32)
    )


def selected_and_visible(mesh: Any) -> tuple[Bools, Bools]:
    visible = ~read_flags(mesh, ".hide_vert", mesh.vertices)
    return read_flags(mesh, ".select_vert", mesh.vertices) & visible, visible


def links_among(mesh: Any, wanted: Bools) -> tuple[Ints, Ints]:
    """At the wanted vertices: the visible edges without a face, and each side of a face with each other corner."""
    loose = loose_edge_mask(mesh) & ~read_flags(mesh, ".hide_edge", mesh.edges)
    edges = edges_of(mesh)[loose] if loose.any() else np.empty((0, 2), np.intp)
    if not len(mesh.polygons):
        return edges, np.empty((0, 3), np.intp)
    corners = read_int_array(mesh.attributes[".corner_vert"].data, "value")
    starts = read_int_array(mesh.polygons, "loop_start")
    sizes = np.diff(starts, append=len(corners))
    near = np.logical_or.reduceat(wanted[corners], starts) & ~read_flags(mesh, ".hide_poly", mesh.polygons)
    triples = [np.empty((0, 3), np.intp)]
    for size in np.unique(sizes[near]).tolist():
        faces = corners[starts[near & (sizes == size), None] + int_range(size)]
        sides = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
        triples += [np.column_stack((*sides, np.roll(faces, -apart, axis=1).ravel())) for apart in range(2, size)]
    return edges, np.concatenate(triples)
