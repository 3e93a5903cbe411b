"""Creates a mount and puts it on an axis.

glTF and FBX store an object as a location, a rotation and a scale relative to its parent. Such a transform can cancel
the parent's uneven scale only if the object's axes lie along the directions in which the parent is scaled. So the mount
is rotated into those directions, and the joint empty's parent inverse rotates back onto the axis.
"""

import math
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, int_range, unit
from ....core.axis import basis_along
from ...blocks.arrays import as_matrix, floats
from ...blocks.linking import collections_for, new_empty
from ...settings import record_of
from ...transforms.parents import parent_spaces
from ..base.joint import Joint
from ..base.joint_types import HINGE, JointType
from ..base.markers import set_apply_markers
from ..base.names import MOUNT_ROLE
from ..base.parenting import Parent, parent_of, set_parent
from .roles import base_name

# A mount is drawn this many times smaller than its joint's axis is long.
MOUNT_SIZE_DIVISOR = 24
# A mount whose matrix is within this of the identity has no transform that Apply could wipe.
_IDENTITY_TOLERANCE = 1e-3
# Two directions of a parent's space count as perpendicular if their cosine is below this, which allows for float32.
_PERPENDICULAR_TOLERANCE = 1e-6


def frame_along(axis: Axis) -> Floats:
    """Return a rigid matrix with its origin at the start of the axis and its Z along the axis."""
    matrix = np.eye(4)
    matrix[:3, :3] = basis_along(axis.direction)
    matrix[:3, 3] = axis.start
    return matrix


def mount_from_rest(mount: Object) -> Floats:
    """Return the rotation from the rest frame of the mount's joints to the mount's own space."""
    return floats(record_of(mount).mount_from_rest)


def _unsheared_axes(parent_from_rest: Floats) -> Floats:
    """Return a rotation of the rest frame that makes its axes perpendicular in the parent's space.

    Where possible it is a rotation about Z, or none at all, since FBX interpolates that exactly.
    """
    axes = parent_from_rest[:3, :3]
    products = axes.T @ axes
    directions = unit(axes.T)
    is_oblique = np.abs(directions @ directions.T - np.eye(3)) > _PERPENDICULAR_TOLERANCE
    rotation = np.eye(4)
    if is_oblique[2].any():
        _, principal_axes = np.linalg.eigh(products)
        # The signs of eigenvectors are arbitrary, so they are fixed: each points to its largest component.
        largest = principal_axes[np.abs(principal_axes).argmax(axis=0), int_range(3)]
        principal_axes *= np.sign(largest)
        principal_axes[:, 0] *= np.sign(np.linalg.det(principal_axes))
        rotation[:3, :3] = principal_axes
    elif is_oblique[0, 1]:
        angle = math.atan2(2 * products[0, 1], products[0, 0] - products[1, 1]) / 2
        rotation = floats(HINGE.matrix(2, angle))
    return rotation


def place_mount(context: Context, mount: Any, world_from_rest: Floats) -> None:
    """Place the mount, under the parent that it has, so that its joints have this rest frame.

    The caller must then give the joint empties `mount_from_rest` as their parent inverse.
    """
    mount.matrix_parent_inverse.identity()
    mount.rotation_mode = "XYZ"
    mount.location = mount.delta_location = (0, 0, 0)
    mount.rotation_euler = mount.delta_rotation_euler = (0, 0, 0)
    mount.scale = mount.delta_scale = (1, 1, 1)
    context.view_layer.update()
    # This parent inverse cancels the parent, whatever its scale, so the mount's channels are its world transform.
    (parent_space,) = parent_spaces(context, [mount])
    parent_from_world = np.linalg.pinv(parent_space)
    mount.matrix_parent_inverse = as_matrix(parent_from_world)
    rest_from_mount = _unsheared_axes(parent_from_world @ world_from_rest)
    record_of(mount).mount_from_rest = as_matrix(rest_from_mount.T)
    world_from_mount = world_from_rest @ rest_from_mount
    location, rotation, scale = as_matrix(world_from_mount).decompose()
    mount.location = location
    mount.rotation_euler = rotation.to_euler()
    mount.scale = scale
    record_of(mount).is_placed = not np.allclose(world_from_mount, np.eye(4), atol=_IDENTITY_TOLERANCE)
    set_apply_markers(mount)


def placed_rest_frame(mount: Object) -> Floats:
    """Return the rest frame in world space, as float32 stores it, for a mount that has just been placed."""
    return floats(mount.matrix_basis) @ mount_from_rest(mount)


def new_mount(
    context: Context, namesake: Object, joint_type: JointType, parent: Parent, world_from_rest: Floats, length: float
) -> Object:
    """Return a new mount for an axis of this length. It takes its name and its collections from the namesake."""
    name = f"{base_name(namesake)} {joint_type.noun} Mount"
    mount = new_empty(context, name, MOUNT_ROLE, collections_for(context, namesake))
    mount.empty_display_size = length / MOUNT_SIZE_DIVISOR
    set_parent(mount, parent, np.eye(4))
    place_mount(context, mount, world_from_rest)
    return mount


def move_mount(context: Context, joint: Joint, mount: Object, world_from_rest: Floats, length: float) -> Object:
    """Return a mount that gives the joint this rest frame: the present one, or a new one if that has other children."""
    if len(mount.children) > 1:
        return new_mount(context, joint.block, joint.type, parent_of(mount), world_from_rest, length)
    place_mount(context, mount, world_from_rest)
    return mount
