"""Moves the mount of an existing joint, while the parts keep the pose that they have at the value 0."""

import math
from collections.abc import Sequence

from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse, norm
from ....core.refusal import Refusal
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import invertible_world, require_local
from ...transforms.channels import active_constraints
from ...transforms.keys import is_animated
from ..base.joint import Joint
from ..base.markers import applied_transforms, set_apply_markers
from ..base.parenting import Parent, set_parent
from .alignment import align, is_aligned, unstretched
from .mounts import frame_along, mount_from_rest, move_mount, placed_rest_frame
from .roles import mount_of


def _keep_parts_in_place(parts: Sequence[Object], world_from_old: Floats, world_from_new: Floats) -> None:
    """Change the parent inverses of the parts so that they make up for a change of the rest frame."""
    for part in parts:
        parent_inverse = inverse(world_from_new) @ world_from_old @ floats(part.matrix_parent_inverse)
        part.matrix_parent_inverse = as_matrix(parent_inverse)


def rehang_on_axis(context: Context, joint: Joint, axis: Axis) -> None:
    """Put an aligned joint on another axis."""
    empty = joint.block
    mount = mount_of(empty)
    assert mount
    parts = empty.children
    require_local(empty, mount, *parts)
    if len(mount.children) == 1 and (is_animated(mount) or active_constraints(mount)):
        raise Refusal(
            '"{name}" is animated or constrained, and would leave the new axis: animate a parent instead',
            name=mount.name,
        )
    old_mount_from_rest = mount_from_rest(mount)
    world_from_old = invertible_world(mount) @ old_mount_from_rest
    # A slider's keys and limits are lengths in its mount's space, so that mount keeps its scale.
    scale = float(norm(world_from_old[:3, 2])) if joint.is_slider else 1.0
    world_from_new = frame_along(axis)
    world_from_new[:3, :3] *= scale
    moved_mount = move_mount(context, joint, mount, world_from_new, axis.length)
    # An aligned joint empty may still have a parent inverse and channels that cancel each other, and these stay.
    rest_from_channels = old_mount_from_rest.T @ floats(empty.matrix_parent_inverse)
    set_parent(empty, Parent(moved_mount), mount_from_rest(moved_mount) @ rest_from_channels)
    empty.empty_display_size = axis.length / scale
    _keep_parts_in_place(parts, world_from_old, placed_rest_frame(moved_mount))
    set_apply_markers(empty)


def realign(context: Context, joint: Joint) -> None:
    """Put an unstretched mount on the axis that the joint empty has now, and align the joint empty with it."""
    empty = joint.block
    mount = mount_of(empty)
    assert mount
    parts = empty.children
    require_local(empty, mount, *parts)
    world_from_empty = invertible_world(empty)
    world_from_rest = invertible_world(mount)
    # Once Apply has wiped the mount's rotation, the rotation to the rest frame means nothing either.
    if "rotation" not in applied_transforms(mount):
        world_from_rest = world_from_rest @ mount_from_rest(mount)
    rest_from_empty = inverse(world_from_rest) @ world_from_empty
    if joint.is_slider:
        visible_value = float(rest_from_empty[2, 3])
    else:
        visible_value = math.atan2(rest_from_empty[1, 0], rest_from_empty[0, 0])
    # The stored value has its whole turns, but it means something only while the joint empty is aligned.
    value = joint.stored_value if is_aligned(joint, mount) else visible_value
    world_from_old = world_from_empty @ floats(joint.motion(-visible_value))
    world_from_new = unstretched(world_from_old)
    mount = move_mount(context, joint, mount, world_from_new, joint.length)
    align(joint, mount, value)
    _keep_parts_in_place(parts, world_from_old, world_from_new)
