"""Rebuilds a rig whose mount or joint empty has been deleted, from what its parts still record.

A part's parent inverse was made to cancel its joint's rest frame. Together with the part's former parent, it tells
where that was.
"""

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ...transforms.parents import parent_spaces
from ..base.joint import Joint
from ..base.joint_types import HINGE, SLIDER, joint_type_for
from ..base.parenting import NO_PARENT, Parent, parent_of, reparent_in_place, set_parent, world_from_parent
from .alignment import align, is_close, rest_frame, unstretched
from .building import new_joint_empty
from .history import former_parent_in_scene, recorded_inverse
from .mounts import MOUNT_SIZE_DIVISOR, new_mount, placed_rest_frame
from .roles import base_name, is_mount, mount_of

# Two mounts whose matrices differ by less than this are in the same place. The matrices have been inverted in float32.
_PLACE_TOLERANCE = 1e-4


def _original_rest_frame(context: Context, part: Object) -> tuple[Parent, Floats]:
    """Return the part's former parent, and the rest frame that its joint would have under that parent."""
    entry = record_of(part).parentings[-1]
    parent = former_parent_in_scene(context, part)
    former_space = np.eye(4)
    if parent.obj:
        former_space = world_from_parent(parent) @ recorded_inverse(entry)
    return parent, former_space @ np.linalg.pinv(floats(part.matrix_parent_inverse))


def _childless_mounts(context: Context) -> list[Object]:
    parents = {obj.parent for obj in context.scene.objects}
    return [obj for obj in context.scene.objects if is_mount(obj) and obj not in parents]


def _abandoned_mount(context: Context, world_from_rest: Floats, namesake: Object) -> Object | None:
    """Return the childless mount that is in this place, or else the one named after the namesake, or the only one."""
    mounts = _childless_mounts(context)
    for mount in mounts:
        matrices = (rest_frame(mount), placed_rest_frame(mount))
        if any(is_close(matrix, world_from_rest, _PLACE_TOLERANCE) for matrix in matrices):
            return mount
    prefixes = tuple(f"{base_name(namesake)} {joint_type.noun}" for joint_type in (HINGE, SLIDER))
    for mount in mounts:
        if record_of(mount).made_as.startswith(prefixes):
            return mount
    if len(mounts) == 1:
        return mounts[0]
    return None


def remount(context: Context, joint: Joint, last_seen: tuple[Floats, float] | None) -> None:
    """Put a joint empty back on its mount, or on a new mount where that was.

    `last_seen` holds the rest frame and the joint's value when the rig was last intact, if these are known.
    """
    empty = joint.block
    require_local(empty)
    parent = NO_PARENT
    world_from_rest = floats(empty.matrix_world)
    if part := next((child for child in empty.children if record_of(child).parentings), None):
        parent, world_from_rest = _original_rest_frame(context, part)
    value = joint.stored_value
    if last_seen:
        world_from_rest, value = last_seen
    elif not is_close(empty.matrix_basis, floats(joint.motion(value))):
        # The empty was given a new parent with Keep Transform, so its place is right but its value is lost.
        world_from_rest = floats(empty.matrix_world)
        value = 0.0
    if empty.parent:
        parent = parent_of(empty)
    mount = _abandoned_mount(context, world_from_rest, empty)
    if mount is None:
        mount = new_mount(context, empty, joint.type, parent, unstretched(world_from_rest), joint.length)
    align(joint, mount, value)


def has_lost_its_joint(context: Context, obj: Object) -> bool:
    """Return whether the object is a part whose joint empty was deleted, and not one that the user unparented."""
    if obj.parent or not record_of(obj).parentings:
        return False
    # Clear Parent resets the parent inverse, and deleting the parent does not.
    if not is_close(obj.matrix_parent_inverse, np.eye(4)):
        return True
    # A joint on the world's Z axis gave its parts no parent inverse. Its mount is the only trace of it.
    return any(is_close(placed_rest_frame(mount), np.eye(4)) for mount in _childless_mounts(context))


def rebuild_joint(context: Context, part: Object) -> None:
    """Put the part, and all others that lost the same joint, on a new joint empty. An abandoned mount is used again."""
    parent, world_from_rest = _original_rest_frame(context, part)
    orphans = [obj for obj in context.scene.objects if has_lost_its_joint(context, obj)]
    parts = [
        obj for obj in orphans if is_close(_original_rest_frame(context, obj)[1], world_from_rest, _PLACE_TOLERANCE)
    ]
    require_local(*parts)
    joint_type = joint_type_for(record_of(part).parentings[-1].was_slider)
    mount = _abandoned_mount(context, world_from_rest, part)
    if mount:
        length = MOUNT_SIZE_DIVISOR * mount.empty_display_size
    else:
        length = max(part.dimensions[:]) or 1.0
        mount = new_mount(context, part, joint_type, parent, unstretched(world_from_rest), length)
    joint_empty = new_joint_empty(context, part, joint_type, mount, length)
    for obj in parts:
        set_parent(obj, Parent(joint_empty), floats(obj.matrix_parent_inverse))


def deleted_parent_of(joint: Joint) -> Object | None:
    """Return the mount's parent if the user has deleted it, and only a pointer keeps it alive.

    Exporters leave out all that hangs from such an object. The pointer is Start's, or one from a file of format 1 to 3.
    """
    mount = mount_of(joint.block)
    parent = mount.parent if mount else None
    if parent is None or parent.library or parent.visible_get() or parent.users_collection:
        return None
    return parent if joint.block.users_collection else None


def leave_deleted_parent(context: Context, deleted: Object) -> None:
    """Give the children of a deleted object its parent, in their present pose."""
    children = deleted.children
    require_local(*children)
    update_transforms(context, children)
    parent = parent_of(deleted)
    if not parent.is_rigid:
        parent = NO_PARENT
    for child, space in zip(children, parent_spaces(context, children), strict=True):
        reparent_in_place(child, parent, space)
