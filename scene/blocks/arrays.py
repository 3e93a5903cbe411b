"""Blender's vectors, matrices and collections as NumPy arrays."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.arrays import Bools, Floats, Ints
from ...core.mesh.triangles import TriangleMesh


def floats(values: Any) -> Floats:
    return np.array(values, np.float64)


def stack_vectors(vectors: Iterable[Any], width: int = 3) -> Floats:
    """Vectors as an (N, width) array. Slicing each is several times faster than letting NumPy iterate it."""
    return np.fromiter(chain.from_iterable(vector[:] for vector in vectors), np.float64).reshape(-1, width)


def read_array(collection: Any, name: str, width: int = 3, dtype: Any = np.float32) -> Any:
    """One property of every item of a Blender collection, read in bulk."""
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def read_int_array(collection: Any, name: str, width: int = 1) -> Ints:
    """Return an integer property of every item, widened from Blender's 32 bits so that products cannot overflow."""
    return read_array(collection, name, width, np.int32).astype(np.intp)


def as_matrix(array: Floats) -> Matrix:
    return Matrix(array.tolist())


def read_flags(mesh: Any, name: str, domain: Any) -> Bools:
    """A flag of each element, from the hidden attribute that Blender leaves out while all are off."""
    stored = mesh.attributes.get(name)
    return read_array(stored.data, "value", 1, bool) if stored else np.zeros(len(domain), bool)


def surface_of(mesh: Any) -> TriangleMesh:
    """All triangles of a mesh in its own space. Attributes are several times quicker to read than `vertices`."""
    if not len(mesh.vertices):
        return TriangleMesh.joined([])
    points = floats(read_array(mesh.attributes["position"].data, "vector"))
    if not len(mesh.polygons):
        return TriangleMesh(points, np.empty((0, 3), np.intp))
    corners = read_int_array(mesh.attributes[".corner_vert"].data, "value")
    return TriangleMesh(points, corners[read_array(mesh.loop_triangles, "loops", 3, np.int32)])


def triangle_flags(mesh: Any, flag: str) -> Bools:
    """A flag of the faces, such as `.hide_poly`, for each triangle."""
    if flag not in mesh.attributes:
        return np.zeros(len(mesh.loop_triangles), bool)
    return read_flags(mesh, flag, mesh.polygons)[read_array(mesh.loop_triangle_polygons, "value", 1, np.int32)]


def edges_of(mesh: Any) -> Ints:
    if not len(mesh.edges):
        return np.empty((0, 2), np.intp)
    return read_int_array(mesh.attributes[".edge_verts"].data, "value", 2)


def loose_edge_mask(mesh: Any) -> Bools:
    """For each edge, whether it has no face."""
    loose = np.ones(len(mesh.edges), bool)
    if len(mesh.polygons):
        loose[read_array(mesh.attributes[".corner_edge"].data, "value", 1, np.int32)] = False
    return loose
