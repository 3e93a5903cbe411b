"""Copies of the selection of a mesh in Edit Mode."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bmesh
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, transform
from ...core.steps import Steps, scale_progress
from ...core.turn import Turn
from ..edit_mesh import vertices
from ..selection import Falloff
from ..selection.mesh_items import MeshItem

_NUMBER_LAYER = ".arbitrary_axis_number"


def _geometry(part: MeshItem) -> list[Any]:
    """The selected vertices, edges and faces, and under symmetry their mirror images."""
    moving = set(part.verts)
    around = {item: None for v in part.verts for item in (*v.link_edges, *v.link_faces)}

    def is_image(item: Any) -> bool:
        return moving.issuperset(item.verts) and not item.hide and not all(v.select for v in item.verts)

    return [*part.verts, *(item for item in around if item.select or is_image(item))]


def _duplicates(part: MeshItem, layer: Any, count: int, ordered: list[Any]) -> Steps[None]:
    """Fill `ordered` with the vertices of unmoved copies: copy by copy, and within each as in the original.

    Every BMesh operation costs time for the whole mesh, so each round copies all that the earlier ones made.
    """
    size = len(part.verts)
    for number, vertex in enumerate(part.verts):
        vertex[layer] = number
    first = _geometry(part)
    ordered[:] = [None] * (size * count)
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
        yield made / count
        geometry += duplicate(geometry, made)
        if digit == "1":
            geometry += duplicate(first, 1)


def _copies(
    obj: Object, layer: Any, new: list[Any], turns: Sequence[Turn], upright_about: Floats | None
) -> Steps[None]:
    part = MeshItem(obj, Falloff())
    part.require_whole()
    if upright_about is not None:
        anchor = transform(inverse(part.world_from_local), upright_about[None])[0]
        part.cloud = replace(part.cloud, anchor=anchor, upright=True)
    # A copy has no place of its own in any key yet, so it is turned in all of them.
    shapes, size = part.shapes(all_keys=True), len(part.verts)
    yield from scale_progress(_duplicates(part, layer, len(turns), new), 0, 0.8)
    for k, turn in enumerate(turns):
        verts = new[k * size : (k + 1) * size]
        if upright_about is None and (normals := part.free_normals(verts)):
            normals.write(turn)
        for key, points in shapes:
            vertices.write_array(verts, part.cloud.moved(turn, points), key)
        yield 0.8 + 0.2 * k / len(turns)


def copy_selections(
    context: Context, meshes: Sequence[Any], turns: Sequence[Turn], upright_about: Floats | None
) -> Steps[None]:
    """With `upright_about`, the copies travel as that point in world space does, and do not turn."""
    tools, bms = context.scene.tool_settings, [vertices.edit_mesh(obj) for obj in meshes]
    # Added first: a new layer invalidates the vertices that Python holds.
    layers = [bm.verts.layers.int.new(_NUMBER_LAYER) for bm in bms]
    olds = [[v for v in bm.verts if not v.hide] if tools.use_mesh_automerge else [] for bm in bms]
    news: list[list[Any]] = [[] for _ in bms]
    done = False
    try:
        for index, (obj, layer, new) in enumerate(zip(meshes, layers, news, strict=True)):
            yield from scale_progress(
                _copies(obj, layer, new, turns, upright_about), index / len(bms), (index + 1) / len(bms)
            )
        done = True
    finally:
        for obj, bm, layer, old, new in zip(meshes, bms, layers, olds, news, strict=True):
            if not bm.is_valid:
                continue
            if not done:
                bmesh.ops.delete(bm, geom=list(filter(None, new)))
            elif tools.use_mesh_automerge:
                doubles = bmesh.ops.find_doubles(bm, verts=old + new, keep_verts=old, dist=tools.double_threshold)
                bmesh.ops.weld_verts(bm, targetmap=doubles["targetmap"])
            bm.verts.layers.int.remove(layer)
            bm.normal_update()
            bmesh.update_edit_mesh(obj.data)
