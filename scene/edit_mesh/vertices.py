"""Finding, reading and writing vertices of an edit mesh at the speed that Python allows."""

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice, repeat
from operator import attrgetter, setitem
from typing import Any

import bmesh
import numpy as np
from bmesh.types import BMesh, BMVert
from bpy.types import Context, Object

from ...core.arrays import Floats, thinned, transform
from ...core.find.lines import upward
from ..blocks.arrays import floats, rows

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
    bm.verts.ensure_lookup_table()
    return [v for v in map(bm.verts.__getitem__, thinned(len(bm.verts), looks).tolist()) if v.select]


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


def read(elements: Iterable[Any], layer: Any = None) -> Floats:
    """Coordinates, or the vectors in a layer."""
    return rows(v.co for v in elements) if layer is None else rows(v[layer] for v in elements)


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
        return points[np.argsort(points @ upward(points[1] - points[0]))]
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
    write(elements, zip(*array.T.tolist(), strict=True), layer)


def update_normals(bm: BMesh, moved: Sequence[BMVert]) -> None:
    if len(moved) * 100 > len(bm.verts):
        bm.normal_update()
        return
    faces = {face for vertex in moved for face in vertex.link_faces}
    for face in faces:
        face.normal_update()
    for vertex in {vertex for face in faces for vertex in face.verts}.union(moved):
        vertex.normal_update()


def is_editing_by_hand(context: Context) -> bool:
    """Whether one of Blender's own tools is at work on an edit mesh, which it may overwrite in place."""
    running = (op.bl_idname for window in context.window_manager.windows for op in window.modal_operators)
    return context.mode != "OBJECT" and any(name.startswith(("TRANSFORM_OT", "MESH_OT", "UV_OT")) for name in running)
