"""Make copies of the selection about the axis, after checking that there are not too many."""

import numpy as np
from bpy.types import Context

from ...core.refusal import Refusal
from ...core.steps import Steps
from ...core.turn import Turn
from ..blocks.checks import invertible_world, require_local
from ..edit_mesh.mirror import mirror_clippings, symmetry_planes
from ..edit_mesh.vertices import selected_count, selected_world
from ..selection import edited_meshes, kind_of, nothing_selected
from .mesh import copy_selections
from .objects import ObjectCopier

# These limits keep a mistyped count from freezing Blender or using up the memory.
MAX_COPIES = 10_000
MAX_NEW_VERTICES = 10_000_000


def _require_vertices_within_limit(count: int, vertices_per_copy: int) -> None:
    if count * vertices_per_copy > MAX_NEW_VERTICES:
        raise Refusal(
            "{count:,} copies make {other_count:,} new vertices, more than the limit of {limit:,}: lower the count",
            count=count,
            other_count=count * vertices_per_copy,
            limit=MAX_NEW_VERTICES,
        )


def _copy_objects(context: Context, step: Turn, count: int, *, linked: bool, upright: bool) -> Steps[list[str]]:
    require_local(context.scene)
    copier = ObjectCopier(context, linked=linked)
    if not copier.originals:
        raise nothing_selected(context)
    _require_vertices_within_limit(count, copier.vertices_per_copy)
    return (yield from copier.make(context, step, count, upright=upright))


def _copy_mesh_elements(context: Context, step: Turn, count: int, *, upright: bool) -> Steps[None]:
    meshes = edited_meshes(context)
    if not meshes:
        raise nothing_selected(context)
    # Mirror images are copied too, so each plane of symmetry may double the number of vertices.
    vertices_per_copy = sum(selected_count(obj) * 2 ** int(symmetry_planes(obj).sum()) for obj in meshes)
    _require_vertices_within_limit(count, vertices_per_copy)
    for obj in meshes:
        # These are called only because they refuse a scale of 0, which must happen before any mesh has changed.
        invertible_world(obj)
        mirror_clippings(obj)
    upright_anchor = None
    if upright:
        # The selections of several meshes move together, as their common centre does.
        upright_anchor = np.concatenate([selected_world(obj) for obj in meshes]).mean(axis=0)
    turns = [step.scaled(k) for k in range(1, count + 1)]
    yield from copy_selections(context, meshes, turns, upright_anchor)


def make_copies(context: Context, step: Turn, count: int, *, linked: bool, upright: bool) -> Steps[list[str]]:
    """Make `count` copies, of which copy k is turned by k times the step. Return warnings for the user.

    `linked` copies of objects share their data. `upright` copies move round the axis but keep their orientation.
    """
    if count > MAX_COPIES:
        raise Refusal(
            "{count:,} copies are more than the limit of {limit:,}: lower the count", count=count, limit=MAX_COPIES
        )
    if kind_of(context).is_objects:
        return (yield from _copy_objects(context, step, count, linked=linked, upright=upright))
    yield from _copy_mesh_elements(context, step, count, upright=upright)
    return []
