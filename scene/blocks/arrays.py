"""Convert Blender's vectors, matrices and collections to NumPy arrays, in bulk where Blender allows it."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.arrays import Bools, Floats, Ints
from ...core.mesh.triangles import TriangleMesh


def floats(values: Any) -> Floats:
    """Return a copy of a vector, matrix or nested sequence as a float64 array."""
    return np.array(values, np.float64)


def stack_vectors(vectors: Iterable[Any], width: int = 3) -> Floats:
    """Return Blender vectors as an (N, width) float64 array."""
    # Slicing a vector is several times faster than letting NumPy iterate over it.
    components = chain.from_iterable(vector[:] for vector in vectors)
    return np.fromiter(components, np.float64).reshape(-1, width)


def read_array(collection: Any, name: str, width: int = 3, dtype: Any = np.float32) -> Any:
    """Return one property of every item of a Blender collection, with shape (N, width), or (N,) if `width` is 1."""
    values = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, values)
    if width > 1:
        return values.reshape(-1, width)
    return values


def read_int_array(collection: Any, name: str, width: int = 1) -> Ints:
    """Return an integer property of every item, widened from Blender's 32 bits so that products cannot overflow."""
    return read_array(collection, name, width, np.int32).astype(np.intp)


def as_matrix(array: Floats) -> Matrix:
    """Return a square array as a Blender matrix, which rounds it to float32."""
    return Matrix(array.tolist())


def read_flags(mesh: Any, name: str, elements: Any) -> Bools:
    """Return a hidden Boolean attribute, such as `.select_vert`, for each of the mesh's vertices, edges or faces."""
    attribute = mesh.attributes.get(name)
    if not attribute:
        # Blender leaves the attribute out while it is false for every element.
        return np.zeros(len(elements), bool)
    return read_array(attribute.data, "value", 1, bool)


def surface_of(mesh: Any) -> TriangleMesh:
    """Return all vertices and triangles of a mesh, in local space."""
    if not len(mesh.vertices):
        return TriangleMesh.joined([])
    # Attributes are several times faster to read than `mesh.vertices` and `mesh.loops`.
    points = floats(read_array(mesh.attributes["position"].data, "vector"))
    if not len(mesh.polygons):
        return TriangleMesh(points, np.empty((0, 3), np.intp))
    vertex_of_corner = read_int_array(mesh.attributes[".corner_vert"].data, "value")
    triangle_corners = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    return TriangleMesh(points, vertex_of_corner[triangle_corners])


def triangle_flags(mesh: Any, name: str) -> Bools:
    """Return a Boolean face attribute, such as `.hide_poly`, for each triangle."""
    if name not in mesh.attributes:
        return np.zeros(len(mesh.loop_triangles), bool)
    face_of_triangle = read_array(mesh.loop_triangle_polygons, "value", 1, np.int32)
    return read_flags(mesh, name, mesh.polygons)[face_of_triangle]


def edges_of(mesh: Any) -> Ints:
    """Return the (E, 2) vertex indices of a mesh's edges."""
    if not len(mesh.edges):
        return np.empty((0, 2), np.intp)
    return read_int_array(mesh.attributes[".edge_verts"].data, "value", 2)


def loose_edge_mask(mesh: Any) -> Bools:
    """Return, for each edge, whether it belongs to no face."""
    loose = np.ones(len(mesh.edges), bool)
    if len(mesh.polygons):
        edge_of_corner = read_array(mesh.attributes[".corner_edge"].data, "value", 1, np.int32)
        loose[edge_of_corner] = False
    return loose
