"""Finding, reading and writing vertices of an edit mesh at the speed that Python allows."""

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

# Below one selected vertex in this many, it pays to search for them instead of looking at every vertex.
_SPARSE = 20
_PROBE_EVERY = 128


def edit_mesh(obj: Object) -> BMesh:
    """The object's edit mesh. Its elements are valid only while the caller holds this.

    Never keep it beyond one call or gesture. Bevel and Inset overwrite the mesh in place, after which a kept
    wrapper still says `is_valid`, and crashes Blender when it is dropped.
    """
    mesh: Any = obj.data
    return bmesh.from_edit_mesh(mesh)


def selected_count(obj: Object) -> int:
    mesh: Any = obj.data
    return mesh.total_vert_sel


def click_history(bm: Any) -> list[Any]:
    return list(bm.select_history)


def probe(bm: BMesh, looks: int) -> list[BMVert]:
    """The selected ones among this many vertices, spread through the mesh."""
    return [v for v in at(bm, subsample_indices(len(bm.verts), looks)) if v.select]


def _grown(seeds: list[BMVert]) -> list[BMVert]:
    found, front = dict.fromkeys(seeds), list(seeds)
    while front:
        vertex = front.pop()
        # Across faces, which the normals need anyway: touching edges would reallocate those too.
        for other in (other for face in vertex.link_faces for other in face.verts):
            if other.select and other not in found:
                found[other] = None
                front.append(other)
    return list(found)


def selected_vertices(obj: Object, bm: BMesh) -> list[BMVert]:
    """The selected, visible vertices. Blender knows how many are selected, which tells a search when it is done."""
    count, total = selected_count(obj), len(bm.verts)
    found: list[BMVert] = []
    if count * _SPARSE < total and total > 10_000:
        clicked = [v for item in click_history(bm) for v in getattr(item, "verts", (item,)) if v.select]
        found = _grown(clicked + probe(bm, total // _PROBE_EVERY))
    if len(found) != count:
        found = list(islice(filter(attrgetter("select"), bm.verts), count))
    return [v for v in found if not v.hide]


def at(bm: BMesh, indices: Ints) -> list[BMVert]:
    bm.verts.ensure_lookup_table()
    return list(map(bm.verts.__getitem__, indices.tolist()))


def read(elements: Iterable[Any], layer: Any = None) -> Floats:
    """Coordinates, or the vectors in a layer."""
    vectors = map(attrgetter("co") if layer is None else itemgetter(layer), elements)
    # From Blender 5.0 on, a vector is a buffer, which is several times quicker to read.
    if bpy.app.version >= (5, 0):
        return floats(np.frombuffer(b"".join(vectors), np.float32)).reshape(-1, 3)
    return stack_vectors(vectors)


def selected_world(obj: Object) -> Floats:
    bm = edit_mesh(obj)
    return transform(floats(obj.matrix_world), read(selected_vertices(obj, bm)))


def in_click_order(obj: Object) -> Floats:
    """The selected vertices in world space, in the order that they were clicked, as far as that is known."""
    bm = edit_mesh(obj)
    clicked = {item: place for place, item in enumerate(click_history(bm)) if isinstance(item, BMVert)}
    # The last click is often all that is known, after a box selection or a double click.
    verts = sorted(selected_vertices(obj, bm), key=lambda vertex: clicked.get(vertex, -1))
    points = transform(floats(obj.matrix_world), read(verts))
    if len(points) == 2 and clicked.keys().isdisjoint(verts):
        # An edge has no sense of its own, and the numbers of its vertices must not give it one.
        return points[np.argsort(points @ upward(points[1] - points[0]), kind="stable")]
    return points


def write(elements: Sequence[Any], vectors: Iterable[Any], layer: Any = None) -> None:
    # An empty deque runs the map without a Python loop.
    deque(
        map(setattr, elements, repeat("co"), vectors)
        if layer is None
        else map(setitem, elements, repeat(layer), vectors),
        0,
    )


def write_array(elements: Sequence[Any], array: Floats, layer: Any = None) -> None:
    write(elements, struct.iter_unpack("3f", array.astype(np.float32).tobytes()), layer)


def is_small_part(count: int, bm: BMesh) -> bool:
    """Whether the normals around this many vertices are quicker to renew one by one than all by Blender."""
    return count * 100 <= len(bm.verts)


def is_edit_tool_running(context: Context) -> bool:
    """Whether one of Blender's own tools is at work on an edit mesh, which it may overwrite in place."""
    running = (op.bl_idname for window in context.window_manager.windows for op in window.modal_operators)
    return context.mode != "OBJECT" and any(name.startswith(("TRANSFORM_OT", "MESH_OT", "UV_OT")) for name in running)
