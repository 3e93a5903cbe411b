"""Copy the selected elements of meshes in Edit Mode, and turn each copy."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bmesh
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, transform
from ...core.steps import Steps, scale_progress
from ...core.turn import Turn
from ..edit_mesh import vertices
from ..selection import RIGID
from ..selection.mesh_items import MeshItem

# A temporary vertex layer. BMesh copies it with each vertex, which shows what a new vertex is a copy of.
_NUMBER_LAYER = ".arbitrary_axis_number"


@dataclass
class _MeshJob:
    """What is needed to finish or to cancel the copying in one mesh."""

    obj: Any
    bm: Any
    number_layer: Any
    # The visible vertices from before, if Auto Merge is on.
    merge_targets: list[Any]
    # The new vertices, copy by copy, each copy in the order of the original. Those not yet made are None.
    new_verts: list[Any] = field(default_factory=list)


def _elements_to_copy(item: MeshItem) -> list[Any]:
    """Return the selected vertices, then the selected edges and faces, all with their mirror images under symmetry."""
    moving = set(item.verts)
    adjacent = {element: None for vertex in item.verts for element in (*vertex.link_edges, *vertex.link_faces)}

    def is_mirror_image(element: Any) -> bool:
        if element.hide or not moving.issuperset(element.verts):
            return False
        return not all(vertex.select for vertex in element.verts)

    return [*item.verts, *(element for element in adjacent if element.select or is_mirror_image(element))]


def _duplicate_in_place(item: MeshItem, job: _MeshJob, count: int) -> Steps[None]:
    """Make `count` unmoved copies of the item, and fill `job.new_verts` with their vertices.

    Every BMesh operation takes time in proportion to the whole mesh. So each round copies all earlier copies, and
    only about log₂(count) rounds are needed.
    """
    verts_per_copy = len(item.verts)
    layer = job.number_layer
    for number, vertex in enumerate(item.verts):
        vertex[layer] = number
    original = _elements_to_copy(item)
    new_verts: list[Any] = [None] * (verts_per_copy * count)
    job.new_verts = new_verts
    copies_made = 0

    def duplicate(elements: list[Any], copy_count: int) -> list[Any]:
        """Duplicate the elements of the first so many copies, and number the new vertices after all earlier ones."""
        nonlocal copies_made
        # Unlike `bmesh.ops.duplicate`, `spin` builds no maps from old to new, which take longer than the copying.
        result = bmesh.ops.spin(item.bm, geom=elements, axis=(0, 0, 1), angle=0, steps=1, use_duplicate=True)
        new_elements = result["geom_last"]
        offset = copies_made * verts_per_copy
        # The vertices come first in the result.
        for vertex in new_elements[: verts_per_copy * copy_count]:
            number = vertex[layer] + offset
            vertex[layer] = number
            new_verts[number] = vertex
        copies_made += copy_count
        return new_elements

    # Follow the binary digits of the count. The leading 1 is the first copy. Each further digit doubles the copies,
    # and a 1 adds one more.
    copied = duplicate(original, 1)
    for digit in f"{count:b}"[1:]:
        yield copies_made / count
        copied += duplicate(copied, copies_made)
        if digit == "1":
            copied += duplicate(original, 1)


def _copy_and_turn(job: _MeshJob, turns: Sequence[Turn], upright_anchor: Floats | None) -> Steps[None]:
    """Make one turned copy of a mesh's selection for each turn."""
    item = MeshItem(job.obj, RIGID)
    item.require_all_finite()
    if upright_anchor is not None:
        anchor_local = transform(inverse(item.world_from_local), upright_anchor[None])[0]
        item.cloud = replace(item.cloud, anchor=anchor_local, upright=True)
    # A new vertex has no position of its own in any shape key yet, so it is turned in all of them.
    layer_points = item.read_layers(all_keys=True)
    verts_per_copy = len(item.verts)
    yield from scale_progress(_duplicate_in_place(item, job, len(turns)), 0, 0.8)
    for k, turn in enumerate(turns):
        verts = job.new_verts[k * verts_per_copy : (k + 1) * verts_per_copy]
        if upright_anchor is None:
            normals = item.free_normals(verts)
            if normals:
                normals.write(turn)
        for layer, points in layer_points:
            vertices.write_array(verts, item.cloud.moved(turn, points), layer)
        yield 0.8 + 0.2 * k / len(turns)


def _start_job(obj: Object, *, auto_merge: bool) -> _MeshJob:
    bm = vertices.edit_mesh(obj)
    # Add the layer first, because that invalidates the vertices that Python holds.
    number_layer = bm.verts.layers.int.new(_NUMBER_LAYER)
    merge_targets = []
    if auto_merge:
        merge_targets = [vertex for vertex in bm.verts if not vertex.hide]
    return _MeshJob(obj, bm, number_layer, merge_targets)


def _end_job(job: _MeshJob, tools: Any, *, succeeded: bool) -> None:
    """Merge the new vertices if Auto Merge is on, or delete them if the work was not completed."""
    if not succeeded:
        bmesh.ops.delete(job.bm, geom=[vertex for vertex in job.new_verts if vertex is not None])
    elif tools.use_mesh_automerge:
        doubles = bmesh.ops.find_doubles(
            job.bm, verts=job.merge_targets + job.new_verts, keep_verts=job.merge_targets, dist=tools.double_threshold
        )
        bmesh.ops.weld_verts(job.bm, targetmap=doubles["targetmap"])
    job.bm.verts.layers.int.remove(job.number_layer)
    job.bm.normal_update()
    bmesh.update_edit_mesh(job.obj.data)


def copy_selections(
    context: Context, meshes: Sequence[Object], turns: Sequence[Turn], upright_anchor: Floats | None
) -> Steps[None]:
    """Make one copy of each mesh's selection for each turn. If this is cancelled or refused, no copy remains.

    With `upright_anchor`, a point in world space, the copies move as that point does and keep their orientation.
    """
    tools = context.scene.tool_settings
    jobs = [_start_job(obj, auto_merge=tools.use_mesh_automerge) for obj in meshes]
    succeeded = False
    try:
        for index, job in enumerate(jobs):
            steps = _copy_and_turn(job, turns, upright_anchor)
            yield from scale_progress(steps, index / len(jobs), (index + 1) / len(jobs))
        succeeded = True
    finally:
        for job in jobs:
            # The mesh may have left Edit Mode between two steps.
            if job.bm.is_valid:
                _end_job(job, tools, succeeded=succeeded)
