"""Keep an object's data and children where they are in world space while its origin and axes change."""

from collections.abc import Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, unit
from ...core.tolerances import TRANSFORM_TOLERANCE
from ..blocks.arrays import as_matrix, floats, read_array
from ..blocks.checks import is_local
from ..blocks.linking import collections_for_each
from ..transforms.parents import children_by_parent
from .shading import Shading

# For each object that gets a new origin, the matrix that takes its old local coordinates to the new ones.
OriginChanges = Mapping[Object, Floats]
# A child of these types follows vertices, which stay where they are, and not its parent's origin.
VERTEX_PARENT_TYPES = ("VERTEX", "VERTEX_3")
# Blender stores custom normals in 16 bits. They are set again only if a component is wrong by more than this.
_NORMAL_TOLERANCE = 1e-3
# A mirror plane has not moved if the coefficients of its equation change by less than this, which is float32 noise.
_PLANE_TOLERANCE = 1e-6


def keeps_lengths(new_from_old: Floats) -> bool:
    """Return whether a change of local space only shifts and turns it."""
    linear = new_from_old[:3, :3]
    return np.allclose(linear.T @ linear, np.eye(3), rtol=0, atol=TRANSFORM_TOLERANCE)


def _transform_mesh(mesh: Any, new_from_old: Floats) -> None:
    """Transform a mesh with its shape keys and custom normals."""
    old_normals = None
    if mesh.has_custom_normals:
        old_normals = read_array(mesh.corner_normals, "vector")
    mesh.transform(as_matrix(new_from_old), shape_keys=True)
    mesh.update()
    if old_normals is not None:
        # Normals transform by the inverse transpose.
        expected = unit(old_normals @ inverse(new_from_old[:3, :3]))
        error = np.abs(read_array(mesh.corner_normals, "vector") - expected).max(initial=0)
        if error > _NORMAL_TOLERANCE:
            mesh.normals_split_custom_set(expected.tolist())


def _mirrors_that_would_move(obj: Any, new_from_old: Floats) -> list[Any]:
    """Return the Mirror modifiers that mirror across one of the object's own planes, where that plane changes."""
    found = []
    for modifier in obj.modifiers:
        if modifier.type == "MIRROR" and modifier.mirror_object is None:
            # Row i of the matrix is the equation of the new plane i in old coordinates. Its sign does not matter.
            planes = np.flatnonzero(modifier.use_axis[:])
            change = np.abs(np.abs(new_from_old[planes]) - np.eye(4)[planes]).max(initial=0)
            if change > _PLANE_TOLERANCE:
                found.append(modifier)
    return found


def _add_empty_at_old_origin(obj: Object, new_from_old: Floats) -> Object:
    """Return a new child of the object that has the object's old origin and axes. It is in no collection yet."""
    empty = bpy.data.objects.new(f"{obj.name} Mirror", None)
    empty.parent = obj
    empty.matrix_parent_inverse = as_matrix(new_from_old)
    empty.empty_display_size = obj.dimensions.length / 20
    return empty


def _transform_data(obj: Any, new_from_old: Floats, shading: Shading) -> None:
    """Transform the object's mesh or curve. Data that has other users is copied first, so that they do not change."""
    if obj.data.users - obj.data.use_fake_user > 1 or not is_local(obj.data):
        obj.data = obj.data.copy()
    shading.keep_texture_space(obj, new_from_old)
    if obj.type == "MESH":
        _transform_mesh(obj.data, new_from_old)
    else:
        obj.data.transform(as_matrix(new_from_old), shape_keys=True)


def compensate_origin_changes(context: Context, changes: OriginChanges) -> None:
    """Convert each object's data, children and mirror planes to its new local space.

    The caller must then set the objects' own transforms.
    """
    children = children_by_parent()
    shading = Shading()
    old_origins = {}
    for obj, new_from_old in changes.items():
        if obj.data:
            _transform_data(obj, new_from_old, shading)
        for child in children[obj]:
            if child.parent_type not in VERTEX_PARENT_TYPES:
                child.matrix_parent_inverse = as_matrix(new_from_old @ floats(child.matrix_parent_inverse))
        mirrors = _mirrors_that_would_move(obj, new_from_old)
        if mirrors:
            old_origins[obj] = _add_empty_at_old_origin(obj, new_from_old)
            for modifier in mirrors:
                modifier.mirror_object = old_origins[obj]
    for obj, collections in collections_for_each(context, old_origins).items():
        for collection in collections:
            collection.objects.link(old_origins[obj])
