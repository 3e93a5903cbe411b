"""Copies of the selection of a mesh in Edit Mode."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bmesh
from bmesh.types import BMVert
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, transform
from ...core.turn import Turn
from ..edit_mesh import vertices
from ..selection import Falloff
from ..selection.kinds.mesh import MeshPart

_NUMBER_LAYER = ".arbitrary_axis_number"


def _geometry(part: MeshPart) -> list[Any]:
    """The selected vertices, edges and faces, and under symmetry their mirror images."""
    moving = set(part.verts)
    around = {item: None for v in part.verts for item in (*v.link_edges, *v.link_faces)}

    def is_image(item: Any) -> bool:
        return moving.issuperset(item.verts) and not item.hide and not all(v.select for v in item.verts)

    return [*part.verts, *(item for item in around if item.select or is_image(item))]


def _duplicates(part: MeshPart, layer: Any, count: int) -> list[BMVert]:
    """Unmoved copies, as their vertices in the order of the copies and, within each, of the original's.

    Every BMesh operation costs time for the whole mesh, so each round copies all that the earlier ones made.
    """
    size = len(part.verts)
    for number, vertex in enumerate(part.verts):
        vertex[layer] = number
    first = _geometry(part)
    ordered: list[Any] = [None] * (size * count)
    made = 0

    def duplicate(geometry: list[Any], copies: int) -> list[Any]:
        """Copy whole copies that are numbered from 0 on, and number the new ones from `made` on."""
        nonlocal made
        # Unlike `duplicate`, `spin` builds no maps from old to new, which would take longer than the copying.
        new = bmesh.ops.spin(part.bm, geom=geometry, axis=(0, 0, 1), angle=0, steps=1, use_duplicate=True)["geom_last"]
        offset = made * size
        for vertex in new[: size * copies]:
            vertex[layer] = number = vertex[layer] + offset
            ordered[number] = vertex
        made += copies
        return new

    # The binary digits of the count, from the top: double what there is, then perhaps add one.
    geometry = duplicate(first, 1)
    for digit in bin(count)[3:]:
        geometry += duplicate(geometry, made)
        if digit == "1":
            geometry += duplicate(first, 1)
    return ordered


def copy_selection(context: Context, obj: Object, turns: Sequence[Turn], upright_about: Floats | None) -> None:
    """With `upright_about`, the copies travel as that point in world space does, and do not turn."""
    bm, tools = vertices.edit_mesh(obj), context.scene.tool_settings
    # Added first: a new layer invalidates the vertices that Python holds.
    layer = bm.verts.layers.int.new(_NUMBER_LAYER)
    try:
        part = MeshPart(obj, Falloff())
        if upright_about is not None:
            anchor = transform(inverse(part.world_from_local), upright_about[None])[0]
            part.cloud = replace(part.cloud, anchor=anchor, upright=True)
        # A copy has no place of its own in any key yet, so it is turned in all of them.
        shapes, size = part.shapes(all_keys=True), len(part.verts)
        old = list(bm.verts) if tools.use_mesh_automerge else []
        new = _duplicates(part, layer, len(turns))
        for k, turn in enumerate(turns):
            verts = new[k * size : (k + 1) * size]
            if upright_about is None and (normals := part.free_normals(verts)):
                normals.write(turn)
            for key, points in shapes:
                vertices.write_array(verts, part.cloud.moved(turn, points), key)
        if tools.use_mesh_automerge:
            kept = [v for v in old if not v.hide]
            doubles = bmesh.ops.find_doubles(bm, verts=kept + new, keep_verts=kept, dist=tools.double_threshold)
            bmesh.ops.weld_verts(bm, targetmap=doubles["targetmap"])
    finally:
        bm.verts.layers.int.remove(layer)
    bm.normal_update()
    mesh: Any = obj.data
    bmesh.update_edit_mesh(mesh)
