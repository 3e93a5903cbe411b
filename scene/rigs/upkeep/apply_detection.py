"""Tells whether Object > Apply has been used on a rig of empties, and remembers the rig while it has not.

Apply discards the transform of an empty, which is where a mount keeps its axis. It also rewrites each child: the
child's channels become its world transform, and its parent inverse cancels the parent.
"""

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...settings import record_of
from ..base.joint import Joint
from ..base.markers import applied_transforms, has_had_apply_markers, set_apply_markers
from ..empties.alignment import is_aligned, is_axis_wiped, is_close
from .state import IntactPose, State

# The error that float32 leaves in a matrix that has been inverted and multiplied again, relative to its largest entry.
_ROUND_TRIP_TOLERANCE = 1e-4


def matrices_agree(a: Floats, b: Floats) -> bool:
    """Return whether two arrays are equal but for the rounding that Apply causes."""
    return bool(np.abs(a - b).max() <= _ROUND_TRIP_TOLERANCE * max(1.0, float(np.abs(b).max())))


def _has_no_offset(joint: Joint, mount: Object) -> bool:
    """Return whether the joint empty has its proper parent inverse, and no location but a slider's travel."""
    empty = joint.block
    x, y, z = empty.location
    has_own_inverse = empty.matrix_parent_inverse == record_of(mount).mount_from_rest
    return has_own_inverse and not (x or y or (z and not joint.is_slider))


def looks_untouched(joint: Joint, mount: Object) -> bool:
    """Return whether the rig shows no trace of Apply. This is quick, since it runs for each joint on each frame."""
    mount_has_marker = mount.delta_rotation_quaternion.w != 1
    return mount_has_marker and _has_no_offset(joint, mount) and not applied_transforms(joint.block)


def remember_pose(state: State, joint: Joint, mount: Object) -> None:
    """Store the present pose of an intact rig."""
    # Reading `matrix_basis` already gives a copy.
    state.intact_poses[joint.block.session_uid] = IntactPose(
        joint.stored_value,
        mount.matrix_world.copy(),
        mount.matrix_basis,
        mount.rotation_euler.copy(),
        record_of(mount).mount_from_rest.copy(),
    )


def remembered_motion(joint: Joint, pose: IntactPose) -> Floats:
    """Return the transform from the joint empty to its mount in the remembered pose, within the limits."""
    return floats(pose.mount_from_rest) @ floats(joint.motion(joint.limits.clamp(pose.value)))


def _parent_inverse_cancels(child: Object, parent: Object) -> bool:
    """Return whether the child's parent inverse cancels the parent, as Apply leaves it."""
    parent_inverse = floats(child.matrix_parent_inverse)
    # The limits of an outer joint may have moved the parent since. Its channels still tell where Apply left it.
    matrices = (parent.matrix_world, parent.matrix_basis)
    return any(matrices_agree(floats(matrix) @ parent_inverse, np.eye(4)) for matrix in matrices)


def was_applied(joint: Joint, mount: Object, pose: IntactPose) -> bool:
    """Return whether Apply has rewritten the joint empty since the pose was remembered."""
    empty = joint.block
    if applied_transforms(empty):
        return True
    if _has_no_offset(joint, mount) and not applied_transforms(mount):
        return False
    world_location = (floats(pose.world_from_mount) @ remembered_motion(joint, pose))[:3, 3]
    # The driver of a slider has already overwritten the Z location that Apply wrote.
    compared = 2 if joint.is_slider and joint.driver else 3
    has_world_location = matrices_agree(floats(empty.location)[:compared], world_location[:compared])
    return has_world_location and _parent_inverse_cancels(empty, mount)


def renew_apply_markers(joint: Joint, mount: Object) -> None:
    """Give markers to a rig of format 1, or to one that Apply has touched and not harmed.

    A rig whose axis was wiped stays without them, because their absence is how its fault is found.
    """
    empty = joint.block
    if empty.library or mount.library or empty.override_library:
        return
    if not is_aligned(joint, mount) or is_axis_wiped(empty, mount):
        return
    unmarked = [obj for obj in (mount, empty) if applied_transforms(obj) or not has_had_apply_markers(obj)]
    if not unmarked:
        return
    # The mount may have lost its transform before it had markers. Clear would have moved the parts along with it.
    # Apply leaves the parts where they are, and resets their parent inverses.
    has_lost_transform = record_of(mount).is_placed and not any(mount.location[:] + mount.rotation_euler[:])
    was_wiped = has_lost_transform and any(is_close(part.matrix_parent_inverse, np.eye(4)) for part in empty.children)
    for obj in unmarked:
        if was_wiped:
            # The object now counts as having lost its markers, so the sidebar shows the fault.
            record_of(obj).is_sealed = True
        else:
            set_apply_markers(obj)
