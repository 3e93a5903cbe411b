"""Repeating the selection about the axis, within limits."""

import numpy as np
from bpy.types import Context

from ...core.refusal import Refusal
from ...core.steps import Steps
from ...core.turn import Turn
from ..blocks.checks import invertible_world, require_local
from ..edit_mesh.mirror import clips_of, symmetry_planes
from ..edit_mesh.vertices import selected_count, selected_world
from ..selection import edited_meshes, kind_of, nothing_selected
from .mesh import copy_selections
from .objects import ObjectCopier

MAX_COPIES = 10_000
MAX_NEW_VERTICES = 10_000_000


def _require_within_limits(count: int, vertices_per_copy: int) -> None:
    if count > MAX_COPIES:
        raise Refusal(
            "{count:,} copies are more than the limit of {limit:,}: lower the count", count=count, limit=MAX_COPIES
        )
    if count * vertices_per_copy > MAX_NEW_VERTICES:
        raise Refusal(
            "{count:,} copies make {other_count:,} new vertices, more than the limit of {limit:,}: lower the count",
            count=count,
            other_count=count * vertices_per_copy,
            limit=MAX_NEW_VERTICES,
        )


def make_copies(context: Context, step: Turn, count: int, *, linked: bool, upright: bool) -> Steps[list[str]]:
    """Copy k is the original after k times the step. Returns warnings for the user."""
    _require_within_limits(count, 0)
    if kind_of(context).is_objects:
        require_local(context.scene)
        copier = ObjectCopier(context, linked=linked)
        if not copier.originals:
            raise nothing_selected(context)
        _require_within_limits(count, copier.vertices_per_copy)
        return (yield from copier.make(context, step, count, upright=upright))
    meshes = edited_meshes(context)
    if not meshes:
        raise nothing_selected(context)
    # Symmetry copies the mirror images too.
    _require_within_limits(count, sum(selected_count(obj) << int(symmetry_planes(obj).sum()) for obj in meshes))
    for obj in meshes:
        # Each refuses a zero scale, which must happen before any mesh has changed.
        invertible_world(obj)
        clips_of(obj)
    # Pieces in several meshes travel together, by their common middle.
    middle = np.concatenate([selected_world(obj) for obj in meshes]).mean(axis=0) if upright else None
    yield from copy_selections(context, meshes, [step.scaled(k) for k in range(1, count + 1)], middle)
    return []
