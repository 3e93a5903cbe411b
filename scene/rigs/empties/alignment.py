"""Tells whether a joint empty is aligned with its mount, and whether the mount would distort the parts as they turn."""

from typing import Any

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats, cross, norm, unit
from ....core.tolerances import TRANSFORM_TOLERANCE
from ...blocks.arrays import floats
from ...blocks.checks import is_singular
from ...settings import record_of
from ...transforms.channels import active_constraints, shear_of
from ...transforms.keys import is_animated
from ..base.joint import Joint
from ..base.markers import applied_transforms, set_apply_markers
from ..base.parenting import Parent, set_parent
from .mounts import mount_from_rest
from .roles import mount_of

# A mount counts as stretched if its X and Y differ in length, or its axes in angle, by more than this share.
_STRETCH_TOLERANCE = 1e-4

Vector3 = tuple[float, float, float]


def is_close(a: Any, b: Any, tolerance: float = TRANSFORM_TOLERANCE) -> bool:
    """Return whether two numbers, vectors or matrices are equal but for rounding."""
    return bool(np.allclose(a, b, rtol=tolerance, atol=tolerance))


def rest_frame(mount: Object) -> Floats:
    """Return the rest frame of the mount's joints in world space, as it was last evaluated."""
    return floats(mount.matrix_world) @ mount_from_rest(mount)


def is_aligned(joint: Joint, mount: Object) -> bool:
    """Return whether, at every value, the joint empty differs from its rest frame by that value's motion alone."""
    empty = joint.block
    if empty.rotation_mode != "XYZ":
        return False
    rest_from_channels = mount_from_rest(mount).T @ floats(empty.matrix_parent_inverse)
    # A parent inverse can make up for a tilt or a stretch at one value only, so these are checked by themselves.
    if joint.is_slider:
        is_upright = is_close(rest_from_channels[:, 2], (0, 0, 1, 0))
    else:
        is_upright = is_close(empty.rotation_euler[:2], 0.0) and is_close(empty.scale.x, empty.scale.y)
    rest_from_empty = rest_from_channels @ floats(empty.matrix_basis)
    return is_upright and is_close(rest_from_empty, joint.motion(joint.stored_value))


def aligned_channels(joint: Joint, value: float) -> tuple[Vector3, Vector3, Vector3]:
    """Return the location, the Euler rotation and the scale of an aligned joint empty at this value."""
    if joint.is_slider:
        return (0, 0, value), (0, 0, 0), (1, 1, 1)
    return (0, 0, 0), (0, 0, value), (1, 1, 1)


def align(joint: Joint, mount: Object, value: float) -> None:
    """Make the joint empty a child of the mount, with no transform but this value."""
    empty: Any = joint.block
    set_parent(empty, Parent(mount), mount_from_rest(mount))
    empty.rotation_mode = "XYZ"
    empty.delta_location = (0, 0, 0)
    empty.delta_rotation_euler = (0, 0, 0)
    empty.delta_scale = (1, 1, 1)
    empty.location, empty.rotation_euler, empty.scale = aligned_channels(joint, value)
    set_apply_markers(empty)


def is_stretched(world_from_rest: Floats) -> bool:
    """Return whether a rotation about this frame's Z would distort a part. A scale along Z alone does no harm."""
    if is_singular(world_from_rest):
        return False
    x, y, z = world_from_rest[:3, :3].T
    is_uneven = abs(norm(x) / norm(y) - 1) > _STRETCH_TOLERANCE
    return bool(is_uneven or shear_of(unit(floats((x, y, z)))) > _STRETCH_TOLERANCE)


def unstretched(matrix: Floats) -> Floats:
    """Return the frame with the same origin, Z axis and handedness whose axes are perpendicular and equally long."""
    x, _, z = matrix[:3, :3].T
    y = unit(cross(z, x))
    handedness = np.sign(np.linalg.det(matrix))
    result = matrix.copy()
    result[:3, :3] = np.column_stack((cross(y, unit(z)), y * handedness, unit(z))) * norm(z)
    return result


def is_sheared_in_parent(joint: Joint) -> bool:
    """Return whether the mount's transform has shear that glTF and FBX would lose, and that realigning would remove.

    Rotating the mount under an unevenly scaled parent does that, and so does applying the parent's rotation.
    """
    mount = mount_of(joint.block)
    if mount is None or mount.parent is None or is_animated(mount) or active_constraints(mount):
        return False
    axes = (floats(mount.matrix_parent_inverse) @ floats(mount.matrix_basis))[:3, :3].T
    return bool(shear_of(unit(axes)) > _STRETCH_TOLERANCE) and not is_stretched(rest_frame(mount))


def is_axis_wiped(joint_empty: Object, mount: Object) -> bool:
    """Return whether Apply has destroyed the axis.

    A transform that is applied to the mount alone lives on in the joint empty. Applied to both, it is gone.
    """
    had_transform = record_of(mount).is_placed or mount.parent
    return bool(had_transform and applied_transforms(mount) & applied_transforms(joint_empty))
