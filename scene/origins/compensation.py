"""Moving an object's data and children against its origin, to make up for a change of its own transform."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, unit
from ..blocks.arrays import as_matrix, floats, read_array
from ..blocks.linking import collections_for

# How far Blender's 16-bit custom normals may be from where they should, before they are set anew.
_NORMAL_ROUNDING = 1e-3
# How far float32 leaves a mirror's plane from itself.
_SAME_PLANE = 1e-6


def _transform_mesh(mesh: Any, new_from_old: Floats) -> None:
    normals = read_array(mesh.corner_normals, "vector") if mesh.has_custom_normals else None
    mesh.transform(as_matrix(new_from_old), shape_keys=True)
    mesh.update()
    if normals is not None:
        wanted = unit(normals @ inverse(new_from_old[:3, :3]))
        if np.abs(read_array(mesh.corner_normals, "vector") - wanted).max(initial=0) > _NORMAL_ROUNDING:
            mesh.normals_split_custom_set(wanted.tolist())


def _mirrors_to_pin(obj: Any, new_from_old: Floats) -> list[Any]:
    def is_moved(modifier: Any) -> bool:
        planes = np.flatnonzero(modifier.use_axis[:])
        return bool(np.abs(np.abs(new_from_old[planes]) - np.eye(4)[planes]).max(initial=0) > _SAME_PLANE)

    return [one for one in obj.modifiers if one.type == "MIRROR" and one.mirror_object is None and is_moved(one)]


def compensate_origin_change(context: Context, obj: Any, new_from_old: Floats) -> None:
    """`new_from_old` takes local coordinates to those about the new origin. The caller then places the object."""
    if obj.data:
        if obj.data.users - obj.data.use_fake_user > 1 or obj.data.library or obj.data.override_library:
            obj.data = obj.data.copy()
        if obj.type == "MESH":
            _transform_mesh(obj.data, new_from_old)
        else:
            obj.data.transform(as_matrix(new_from_old), shape_keys=True)
    for child in obj.children:
        # A child of vertices follows them, and they stay where they are.
        if child.parent_type == "OBJECT":
            child.matrix_parent_inverse = as_matrix(new_from_old @ floats(child.matrix_parent_inverse))
    if mirrors := _mirrors_to_pin(obj, new_from_old):
        plane = _old_origin(context, obj, new_from_old)
        for modifier in mirrors:
            modifier.mirror_object = plane


def _old_origin(context: Context, obj: Object, new_from_old: Floats) -> Object:
    empty = bpy.data.objects.new(f"{obj.name} Mirror", None)
    for home in collections_for(context, obj):
        home.objects.link(empty)
    empty.parent, empty.matrix_parent_inverse = obj, as_matrix(new_from_old)
    empty.empty_display_size = obj.dimensions.length / 20
    return empty
