"""Find, read and write the vertices of an edit mesh as fast as Python allows.

BMesh has no bulk access. The loops here are therefore built from `map` and `filter`, which run in C.
"""

import struct
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice, repeat
from operator import attrgetter, itemgetter, setitem
from typing import Any

import bmesh
import bpy
import numpy as np
from bmesh.types import BMesh, BMVert
from bpy.types import Context, Object

from ...core.arrays import Floats, Ints, subsample_indices, transform
from ...core.fit.lines import upward
from ..blocks.arrays import floats, stack_vectors

# A flood fill finds the selection faster than a scan if the mesh has more vertices than this...
_MIN_FLOOD_FILL_VERTICES = 10_000
# ...and more than this many vertices for each selected one.
_MIN_VERTICES_PER_SELECTED = 20
# To find seeds for the flood fill, one vertex in this many is looked at.
_SEED_SPACING = 128
# Updating normals one by one is faster than Blender's full update with at least this many vertices for each moved one.
_MIN_VERTICES_PER_MOVED = 100


def edit_mesh(obj: Object) -> BMesh:
    """Return the object's edit mesh. Its elements are valid only while the caller holds the result.

    Never keep it beyond one call or gesture. Bevel and Inset overwrite the mesh in place, after which a kept
    wrapper still says `is_valid`, and crashes Blender when it is dropped.
    """
    mesh: Any = obj.data
    return bmesh.from_edit_mesh(mesh)


def selected_count(obj: Object) -> int:
    """Return the number of selected vertices, which Blender knows without counting."""
    mesh: Any = obj.data
    return mesh.total_vert_sel


def click_history(bm: Any) -> list[Any]:
    """Return the vertices, edges and faces that were selected by clicks, the oldest first."""
    return list(bm.select_history)


def by_index(bm: BMesh, indices: Ints) -> list[BMVert]:
    """Return the vertices with these indices."""
    bm.verts.ensure_lookup_table()
    return list(map(bm.verts.__getitem__, indices.tolist()))


def _selected_seeds(bm: BMesh) -> list[BMVert]:
    """Return some selected vertices: those of the clicked elements, and those in a sample of the whole mesh."""
    clicked = [vertex for element in click_history(bm) for vertex in getattr(element, "verts", (element,))]
    sample = by_index(bm, subsample_indices(len(bm.verts), len(bm.verts) // _SEED_SPACING))
    return [vertex for vertex in clicked + sample if vertex.select]


def _flood_fill(seeds: list[BMVert]) -> list[BMVert]:
    """Return the seeds and all selected vertices that are connected to them through selected vertices."""
    found = dict.fromkeys(seeds)
    pending = list(seeds)
    while pending:
        vertex = pending.pop()
        # Go across faces, which the normals need anyway. Touching edges would make Blender reallocate those too.
        for face in vertex.link_faces:
            for neighbour in face.verts:
                if neighbour.select and neighbour not in found:
                    found[neighbour] = None
                    pending.append(neighbour)
    return list(found)


def selected_vertices(obj: Object, bm: BMesh) -> list[BMVert]:
    """Return the selected, visible vertices, in no particular order."""
    count = selected_count(obj)
    total = len(bm.verts)
    found: list[BMVert] = []
    if count * _MIN_VERTICES_PER_SELECTED < total and total > _MIN_FLOOD_FILL_VERTICES:
        found = _flood_fill(_selected_seeds(bm))
    # The known count shows whether the flood fill found them all, and lets the scan stop at the last one.
    if len(found) != count:
        found = list(islice(filter(attrgetter("select"), bm.verts), count))
    return [vertex for vertex in found if not vertex.hide]


def read(elements: Iterable[Any], layer: Any = None) -> Floats:
    """Return the (N, 3) local coordinates of vertices, or the vectors that any elements have in a layer."""
    get_vector = attrgetter("co") if layer is None else itemgetter(layer)
    vectors = map(get_vector, elements)
    # From Blender 5.0 on, a vector is a buffer, which is several times faster to read.
    if bpy.app.version >= (5, 0):
        return floats(np.frombuffer(b"".join(vectors), np.float32)).reshape(-1, 3)
    return stack_vectors(vectors)


def write_array(elements: Sequence[Any], array: Floats, layer: Any = None) -> None:
    """Write an (N, 3) array to the coordinates of vertices, or to a layer of any elements."""
    vectors = struct.iter_unpack("3f", array.astype(np.float32).tobytes())
    if layer is None:
        assignments = map(setattr, elements, repeat("co"), vectors)
    else:
        assignments = map(setitem, elements, repeat(layer), vectors)
    # A deque of length 0 runs the iterator without a Python loop.
    deque(assignments, maxlen=0)


def selected_world(obj: Object) -> Floats:
    """Return the (N, 3) positions of the selected vertices in world space."""
    bm = edit_mesh(obj)
    return transform(floats(obj.matrix_world), read(selected_vertices(obj, bm)))


def in_click_order(obj: Object) -> Floats:
    """Return the selected vertices in world space, in the order in which they were clicked, as far as that is known."""
    bm = edit_mesh(obj)
    click_number = {element: number for number, element in enumerate(click_history(bm)) if isinstance(element, BMVert)}
    # After a box selection or a double click, only the last click is known. The other vertices come before it.
    verts = sorted(selected_vertices(obj, bm), key=lambda vertex: click_number.get(vertex, -1))
    points = transform(floats(obj.matrix_world), read(verts))
    if len(points) == 2 and click_number.keys().isdisjoint(verts):
        # An edge has no direction of its own, and the result must not depend on the indices of its vertices.
        heights = points @ upward(points[1] - points[0])
        return points[np.argsort(heights, kind="stable")]
    return points


def is_small_selection(count: int, bm: BMesh) -> bool:
    """Return whether updating the normals around this many vertices is faster than Blender's update of all."""
    return count * _MIN_VERTICES_PER_MOVED <= len(bm.verts)


def is_edit_tool_running(context: Context) -> bool:
    """Return whether one of Blender's modal tools is at work on an edit mesh, which it may overwrite in place."""
    if context.mode == "OBJECT":
        return False
    running = (operator.bl_idname for window in context.window_manager.windows for operator in window.modal_operators)
    return any(name.startswith(("TRANSFORM_OT", "MESH_OT", "UV_OT")) for name in running)
