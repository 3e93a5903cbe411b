"""Put the origins of objects on the axis, so that a single Euler channel turns each object about it.

The letter `k` is the index of the local axis that is laid along the axis: 0 for X, 1 for Y and 2 for Z.
"""

import math
from typing import Any, NamedTuple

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
from ..transforms.parents import Children, children_by_parent, objects_to_move, parent_spaces
from .compensation import compensate_origin_changes
from .dependents import require_harmless
from .shading import Shading

# A local axis is parallel to the axis if the sine of the angle between them is below this, which allows for float32.
_PARALLEL_TOLERANCE = 1e-5
# For each k, the Euler order that applies the rotation about k first, so that this channel turns about the local axis.
_EULER_ORDERS = ("XYZ", "YZX", "ZXY")


class _NewTransform(NamedTuple):
    """The channels that put one object's origin on the axis, and what must change with them."""

    location: Floats
    rotation: Euler
    scale: Floats
    new_from_old: Floats  # takes old local coordinates to new ones
    # Cancels the parent's transform in the parent inverse, if the parent would stretch or mirror a rotation.
    parent_correction: Floats | None


def _descendants(obj: Object, children: Children) -> list[Object]:
    """Return the object's children, their children, and so on."""
    descendants = list(children[obj])
    # The list grows during the loop.
    for descendant in descendants:
        descendants.extend(children[descendant])
    return descendants


def bounds_centre(obj: Object, children: Children) -> Floats:
    """Return the centre of the object's bounding box in world space. For an empty, use its descendants' boxes."""
    shapes = [obj]
    if not obj.data:
        shapes = [child for child in _descendants(obj, children) if child.data] or [obj]
    corners = np.vstack([transform(floats(shape.matrix_world), stack_vectors(shape.bound_box)) for shape in shapes])
    return bounds(corners).mean(axis=0)


def _rotation_and_scale(obj: Object, old_axes: Floats, direction: Floats, k: int) -> tuple[Euler, Floats]:
    """Return the rotation and scale that lay local axis `k` along the unit vector `direction`.

    The columns of `old_axes` are the object's scaled local axes. If one of them is parallel to the direction, the
    other two are kept as well, with their scales. Otherwise channel `k` is 0 and the scale is uniform, so that any
    non-uniform scale ends up in the object's data.
    """
    i = (k + 1) % 3
    j = (k + 2) % 3
    # Channels i and j aim the axis, as elevation and azimuth. At the poles the azimuth is only noise, and stays 0.
    rotation = Euler((0, 0, 0), _EULER_ORDERS[k])
    horizontal_length = math.hypot(direction[k], direction[i])
    rotation[i] = math.atan2(-direction[j], horizontal_length)
    if horizontal_length > np.finfo(np.float32).eps:
        rotation[j] = math.atan2(direction[i], direction[k])

    determinant = float(np.linalg.det(old_axes))
    scale = np.full(3, abs(determinant) ** (1 / 3))
    mirrored_axis = j
    sines = norm(cross(unit(old_axes.T), direction))
    if sines.min() < _PARALLEL_TOLERANCE:
        # Decide which of the old axes becomes each of the new ones.
        old_k = int(sines.argmin())
        old_i = k if old_k == i else i
        old_j = 3 - old_k - old_i
        # Roll about the direction until the new axis i lies on the old one.
        sign = math.copysign(1, obj.scale[old_i])
        old_i_before_roll = sign * old_axes[:, old_i] @ floats(rotation.to_matrix())
        rotation[k] = math.atan2(old_i_before_roll[j], old_i_before_roll[i])
        scale[[k, i, j]] = norm(old_axes.T)[[old_k, old_i, old_j]]
        if sign < 0:
            mirrored_axis = i
    # A mirrored object stays mirrored, but never along k, which has to point to End.
    scale[mirrored_axis] *= math.copysign(1, determinant)
    return rotation, scale


def _plan_transform(obj: Object, parent_space: Floats, axis: Axis, k: int, centre: Floats) -> _NewTransform:
    """Return the object's new transform, with the origin at the point of the axis nearest to `centre`."""
    world_from_old = invertible_world(obj)
    if is_conformal(parent_space) and np.linalg.det(parent_space) > 0:
        space_from_world = inverse(parent_space)
        parent_correction = None
    else:
        # A rotation in this parent's space is not the same rotation in the world, so let the channels act in the world.
        space_from_world = np.eye(4)
        parent_correction = inverse(parent_space)
    space_from_old = space_from_world @ world_from_old
    direction = unit(space_from_world[:3, :3] @ axis.direction)
    rotation, scale = _rotation_and_scale(obj, space_from_old[:3, :3], direction, k)
    origin_world = project_onto_axis(axis, centre)

    space_from_new = np.eye(4)
    space_from_new[:3, :3] = floats(rotation.to_matrix()) * scale
    # Round as Blender will, so that the data makes up for exactly the location that is stored.
    space_from_new[:3, 3] = transform(space_from_world, origin_world[None])[0].astype(np.float32)
    new_from_old = inverse(space_from_new) @ space_from_old
    return _NewTransform(space_from_new[:3, 3], rotation, scale, new_from_old, parent_correction)


def _set_channels(obj: Any, new: _NewTransform) -> None:
    """Give the object its new transform."""
    if new.parent_correction is not None:
        obj.matrix_parent_inverse = as_matrix(floats(obj.matrix_parent_inverse) @ new.parent_correction)
    obj.rotation_mode = new.rotation.order
    obj.location = new.location
    obj.rotation_euler = new.rotation[:]
    obj.scale = new.scale
    obj.delta_location = (0, 0, 0)
    obj.delta_rotation_euler = (0, 0, 0)
    obj.delta_scale = (1, 1, 1)


def _triangle_frames(context: Context, vertex_children: list[Object]) -> list[Floats]:
    """Return the frame that each child of three vertices hangs from, in its parent's local space."""
    frames = []
    child: Any
    for child, space in zip(vertex_children, parent_spaces(context, vertex_children), strict=True):
        world_from_triangle = space @ np.linalg.pinv(floats(child.matrix_parent_inverse))
        frames.append(inverse(floats(child.parent.matrix_world)) @ world_from_triangle)
    return frames


def _apply_transforms(context: Context, new_transforms: dict[Object, _NewTransform], children: Children) -> None:
    """Give the objects their new transforms, and keep their data and children in place."""
    # The frame of three vertices changes with a non-uniform scale, so measure it before and after.
    vertex_children: Any = [
        child for obj in new_transforms for child in children[obj] if child.parent_type == "VERTEX_3"
    ]
    old_frames = _triangle_frames(context, vertex_children)

    compensate_origin_changes(context, {obj: new.new_from_old for obj, new in new_transforms.items()})
    for obj, new in new_transforms.items():
        _set_channels(obj, new)

    new_frames = _triangle_frames(context, vertex_children)
    for child, old_frame, new_frame in zip(vertex_children, old_frames, new_frames, strict=True):
        correction = np.linalg.pinv(new_frame) @ new_transforms[child.parent].new_from_old @ old_frame
        child.matrix_parent_inverse = as_matrix(correction @ floats(child.matrix_parent_inverse))


def _selected_parts(context: Context) -> list[Object]:
    settings = settings_of(context)
    objects = [obj for obj in objects_to_move(context) if obj not in (settings.start, settings.end)]
    if not objects:
        raise nothing_selected(context)
    return objects


def _plan_transforms(
    context: Context, objects: list[Object], axis: Axis, k: int, children: Children
) -> dict[Object, _NewTransform]:
    new_transforms = {}
    for obj, parent_space in zip(objects, parent_spaces(context, objects), strict=True):
        new_transforms[obj] = _plan_transform(obj, parent_space, axis, k, bounds_centre(obj, children))
    return new_transforms


def _keeps_materials(new_transforms: dict[Object, _NewTransform]) -> bool:
    shading = Shading()
    return not any(shading.changed_material(obj, new.new_from_old) for obj, new in new_transforms.items())


def local_axis_that_keeps_materials(context: Context, axis: Axis) -> str | None:
    """Return the first of Z, X and Y that can be laid along the axis without changing a selected object's material."""
    objects = [obj for obj in _selected_parts(context) if obj.material_slots]
    children = children_by_parent()
    for letter in "ZXY":
        if _keeps_materials(_plan_transforms(context, objects, axis, "XYZ".index(letter), children)):
            return letter
    return None


def set_origins(context: Context, axis: Axis, k: int) -> int:
    """Put the selected objects' origins on the axis, with local axis `k` pointing to End. Return their number."""
    objects = _selected_parts(context)

    # Check every object before changing any, so that a refusal changes nothing.
    for obj in objects:
        if any(is_transform_path(fcurve.data_path) for fcurve in fcurves_of(obj)):
            raise Refusal(
                'The keys or drivers of "{name}" depend on its origin: clear them, or use Add Hinge, which keeps them',
                name=obj.name,
            )
    children = children_by_parent()
    new_transforms = _plan_transforms(context, objects, axis, k, children)
    if not _keeps_materials(new_transforms) and (letter := local_axis_that_keeps_materials(context, axis)):
        raise Refusal("A texture would turn with the object's axes: set Along to {letter}", letter=letter)
    require_harmless(context, {obj: new.new_from_old for obj, new in new_transforms.items()})

    _apply_transforms(context, new_transforms, children)
    context.view_layer.update()
    # Find Hinge and Pull should now prefer this axis to any that they found before.
    for obj in objects:
        origin = floats(obj.matrix_world)[:3, 3]
        record_of(obj).property_unset("pulled")
        store_line(obj, "pivot", origin + np.outer((-0.5, 0.5), axis.end - axis.start))
    return len(objects)
