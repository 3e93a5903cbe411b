"""Putting origins on the axis, so that one Euler channel turns each object about it."""

import math
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Euler

from ...core import Axis
from ...core.arrays import Floats, cross, inverse, norm, transform, unit
from ...core.axis import project_onto_axis
from ...core.mesh.triangles import bounds
from ...core.refusal import Refusal
from ..axis.stored_lines import store_line
from ..blocks.arrays import as_matrix, floats, stack_vectors
from ..blocks.checks import invertible_world
from ..selection import nothing_selected
from ..settings import record_of, settings_of
from ..transforms.channels import is_conformal
from ..transforms.keys import fcurves_of, is_transform_path
from ..transforms.parents import objects_to_move, parent_spaces
from .compensation import compensate_origin_change
from .dependents import require_movable_origin

# The sine within which float32 leaves one of an object's own axes that lies along the line.
_ALONG = 1e-5


class _Placing(NamedTuple):
    location: Floats
    rotation: Euler
    scale: Floats
    new_from_old: Floats
    space_from_world: Floats | None  # for its parent inverse, where the parent would stretch or mirror a turn


def bounds_centre(obj: Object) -> Floats:
    shapes = [obj] if obj.data else [one for one in obj.children_recursive if one.data] or [obj]
    corners = np.vstack([transform(floats(one.matrix_world), stack_vectors(one.bound_box)) for one in shapes])
    return bounds(corners).mean(axis=0)


def _turn_and_scale(obj: Object, linear: Floats, direction: Floats, k: int) -> tuple[Euler, Floats]:
    """Axis `k` along the direction, as the first of the Euler order, so that its channel turns about it.

    If one of the old axes lies that way, the others stay too, with their scales. Otherwise the channel is 0, and an
    uneven scale goes into the data.
    """
    i, j = (k + 1) % 3, (k + 2) % 3
    rotation, level = Euler((0, 0, 0), "XYZXY"[k : k + 3]), math.hypot(direction[k], direction[i])
    rotation[i] = math.atan2(-direction[j], level)
    rotation[j] = math.atan2(direction[i], direction[k]) if level > np.finfo(np.float32).eps else 0.0
    volume, mirrored = float(np.linalg.det(linear)), j
    scale, sines = np.full(3, abs(volume) ** (1 / 3)), norm(cross(unit(linear.T), direction))
    if sines.min() < _ALONG:
        along = int(sines.argmin())
        side = k if along == i else i
        sign = math.copysign(1, obj.scale[side])
        across = sign * linear[:, side] @ floats(rotation.to_matrix())
        rotation[k], mirrored = math.atan2(across[j], across[i]), i if sign < 0 else j
        scale[[k, i, j]] = norm(linear.T)[[along, side, 3 - along - side]]
    scale[mirrored] *= math.copysign(1, volume)
    return rotation, scale


def _placing(obj: Object, space: Floats, axis: Axis, k: int) -> _Placing:
    world_from_old, suits = invertible_world(obj), is_conformal(space) and np.linalg.det(space) > 0
    space_from_world = inverse(space) if suits else np.eye(4)
    old, new = space_from_world @ world_from_old, np.eye(4)
    rotation, scale = _turn_and_scale(obj, old[:3, :3], unit(space_from_world[:3, :3] @ axis.direction), k)
    new[:3, :3] = floats(rotation.to_matrix()) * scale
    new[:3, 3] = transform(space_from_world, project_onto_axis(axis, bounds_centre(obj))[None])[0].astype(np.float32)
    return _Placing(new[:3, 3], rotation, scale, inverse(new) @ old, None if suits else inverse(space))


def _place(context: Context, obj: Any, placing: _Placing) -> None:
    # The frame of three vertices does not come through an uneven scale.
    on_faces = [child for child in obj.children if child.parent_type == "VERTEX_3"]
    if on_faces:
        context.view_layer.update()
    spaces = parent_spaces(context, on_faces)
    compensate_origin_change(context, obj, placing.new_from_old)
    if placing.space_from_world is not None:
        obj.matrix_parent_inverse = as_matrix(floats(obj.matrix_parent_inverse) @ placing.space_from_world)
    obj.rotation_mode = placing.rotation.order
    obj.location, obj.rotation_euler, obj.scale = placing.location, placing.rotation[:], placing.scale
    obj.delta_location, obj.delta_rotation_euler, obj.delta_scale = (0, 0, 0), (0, 0, 0), (1, 1, 1)
    if on_faces:
        context.view_layer.update()
        for child, change in zip(on_faces, inverse(parent_spaces(context, on_faces)) @ spaces, strict=True):
            child.matrix_parent_inverse = as_matrix(floats(child.matrix_parent_inverse) @ change)


def set_origins(context: Context, axis: Axis, k: int) -> int:
    """Of the selection, with local axis `k` pointing to End. Returns how many objects that were."""
    settings = settings_of(context)
    objects = [obj for obj in objects_to_move(context) if obj not in (settings.start, settings.end)]
    if not objects:
        raise nothing_selected(context)
    users, placings = bpy.data.user_map(subset=objects), []
    for obj, space in zip(objects, parent_spaces(context, objects), strict=True):
        if any(is_transform_path(curve.data_path) for curve in fcurves_of(obj)):
            raise Refusal(
                'The keys or drivers of "{name}" depend on its origin: clear them, or use Add Hinge, which keeps them',
                name=obj.name,
            )
        placings.append(_placing(obj, space, axis, k))
        require_movable_origin(context, obj, placings[-1].new_from_old, users[obj])
    for obj, placing in zip(objects, placings, strict=True):
        _place(context, obj, placing)
    context.view_layer.update()
    for obj in objects:
        origin = floats(obj.matrix_world)[:3, 3]
        record_of(obj).property_unset("pulled")
        store_line(obj, "pivot", origin + np.outer((-0.5, 0.5), axis.end - axis.start))
    return len(objects)
