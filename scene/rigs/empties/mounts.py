"""Creates a mount and puts it on an axis."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats
from ....core.axis import basis_along
from ...blocks.arrays import as_matrix
from ...blocks.linking import collections_for, new_empty
from ...settings import record_of
from ...transforms.parents import parent_spaces
from ..base.joint import Joint
from ..base.joint_types import JointType
from ..base.markers import set_apply_markers
from ..base.names import MOUNT_ROLE
from ..base.parenting import Parent, parent_of, set_parent
from .roles import base_name

# A mount is drawn this many times smaller than its joint's axis is long.
MOUNT_SIZE_DIVISOR = 24
# A mount whose matrix is within this of the identity has no transform that Apply could wipe.
_IDENTITY_TOLERANCE = 1e-3


def frame_along(axis: Axis) -> Floats:
    """Return a rigid matrix with its origin at the start of the axis and its Z along the axis."""
    matrix = np.eye(4)
    matrix[:3, :3] = basis_along(axis.direction)
    matrix[:3, 3] = axis.start
    return matrix


def place_mount(context: Context, mount: Any, world_from_mount: Floats) -> None:
    """Give the mount this world matrix, under the parent that it has."""
    mount.matrix_parent_inverse.identity()
    mount.rotation_mode = "XYZ"
    mount.location = mount.delta_location = (0, 0, 0)
    mount.rotation_euler = mount.delta_rotation_euler = (0, 0, 0)
    mount.scale = mount.delta_scale = (1, 1, 1)
    context.view_layer.update()
    # This parent inverse cancels the parent, whatever its scale, so the mount's channels are its world transform.
    (parent_space,) = parent_spaces(context, [mount])
    mount.matrix_parent_inverse = as_matrix(np.linalg.pinv(parent_space))
    location, rotation, scale = as_matrix(world_from_mount).decompose()
    mount.location = location
    mount.rotation_euler = rotation.to_euler()
    mount.scale = scale
    record_of(mount).is_placed = not np.allclose(world_from_mount, np.eye(4), atol=_IDENTITY_TOLERANCE)
    set_apply_markers(mount)


def new_mount(
    context: Context, namesake: Object, joint_type: JointType, parent: Parent, world_from_mount: Floats, length: float
) -> Object:
    """Return a new mount for an axis of this length. It takes its name and its collections from the namesake."""
    name = f"{base_name(namesake)} {joint_type.noun} Mount"
    mount = new_empty(context, name, MOUNT_ROLE, collections_for(context, namesake))
    mount.empty_display_size = length / MOUNT_SIZE_DIVISOR
    set_parent(mount, parent, np.eye(4))
    place_mount(context, mount, world_from_mount)
    return mount


def move_mount(context: Context, joint: Joint, mount: Object, world_from_mount: Floats, length: float) -> Object:
    """Return a mount for the joint at this world matrix: the present one, or a new one if that has other children."""
    if len(mount.children) > 1:
        return new_mount(context, joint.block, joint.type, parent_of(mount), world_from_mount, length)
    place_mount(context, mount, world_from_mount)
    return mount
