"""Plans the edits that give a rig of empties its axis and its value back after Object > Apply.

The handlers remember the pose of each intact rig after every update. The mount and the joint empty return to that. The
parent inverses of their children make up for that, so that each part stays exactly where Apply left it. If a plan
cannot be shown to achieve that, nothing is written, and the sidebar shows the rig's fault.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.arrays import Floats, inverse
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import is_local, is_singular
from ...transforms.channels import active_constraints
from ...transforms.parents import children_by_parent
from ..base.joint import Joint
from ..base.markers import applied_transforms
from ..empties.alignment import aligned_channels, is_close, is_stretched, unstretched
from ..empties.object_joint import ObjectJoint
from ..empties.roles import is_joint_empty, mount_of
from .apply_detection import matrices_agree, remembered_motion, was_applied
from .journal import Edit, StoredTransform
from .state import IntactPose, State


def _is_restorable(mount: Object, joints: Sequence[Joint], descendants: Sequence[Object]) -> bool:
    """Return whether plain parents and channels alone place all of these objects, and all can be edited."""
    for joint in joints:
        own_constraints = (joint.limits.constraint, joint.limits.clamp_constraint)
        if any(constraint not in own_constraints for constraint in active_constraints(joint.block)):
            return False
    if active_constraints(mount) or any(obj.parent_type != "OBJECT" for obj in descendants):
        return False
    return all(is_local(obj) for obj in (mount, *descendants))


def _restored_mount(
    mount: Object, pose: IntactPose, world_from_mount: Floats, world_from_parent: Floats
) -> tuple[StoredTransform, Floats]:
    """Return a transform that puts the mount at `world_from_mount`, and the world matrix that float32 makes of it.

    The mount gets its remembered channels back where possible, because they may be keyed. A parent inverse makes up the
    difference. A mount without a parent has none, so its channels must hold the whole matrix.
    """
    basis = pose.mount_basis
    if not (mount.parent or is_close(basis, world_from_mount)):
        basis = as_matrix(world_from_mount)
    location, rotation, scale = basis.decompose()
    euler = pose.mount_euler
    if not is_close(euler.to_matrix(), rotation.to_matrix()):
        euler = rotation.to_euler(euler.order, euler)
    local = floats(Matrix.LocRotScale(location[:], euler, scale[:]))
    channels = (location[:], euler[:], scale[:])
    if mount.parent is None:
        return StoredTransform.with_apply_markers(floats(mount.matrix_parent_inverse), euler.order, *channels), local
    parent_inverse = inverse(world_from_parent) @ world_from_mount @ inverse(local)
    transform = StoredTransform.with_apply_markers(parent_inverse, euler.order, *channels)
    return transform, world_from_parent @ transform.parent_inverse @ local


class _Child(NamedTuple):
    """A child of a mount or of a joint empty, which must not move when its parent is restored."""

    obj: Object
    # The world matrix that its parent will have.
    world_from_parent: Floats
    # The matrix from the space of its channels to world space, which must stay as it is.
    parent_space: Floats


class _Planner:
    """Plans the restoration of mounts, from the outermost inward.

    Nothing is written or evaluated between two plans, so it tracks what the earlier plans will do to the later mounts.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._children = children_by_parent()
        # The world matrix that each planned mount and joint empty will have.
        self._planned_worlds: dict[Object | None, Floats] = {}
        # For each planned child, the matrix from its evaluated to its right place. It moves its descendants too.
        self._corrections: dict[Object | None, Floats] = {}

    def _corrected_world(self, obj: Object) -> Floats:
        """Return the world matrix that the object will have once the earlier plans are written."""
        ancestor = obj
        while ancestor and ancestor not in self._corrections:
            ancestor = ancestor.parent
        return self._corrections.get(ancestor, np.eye(4)) @ floats(obj.matrix_world)

    def _space_after_apply(self, part: Object, joint: Joint, pose: IntactPose, applied_mount: Floats) -> Floats:
        """Return the matrix that takes the part's channels to world space, as Apply meant it to be."""
        empty = joint.block
        parent_inverse = floats(part.matrix_parent_inverse)
        is_unlimited = np.isinf(joint.limits.get()).all()
        if is_unlimited and not joint.driver:
            return applied_mount @ floats(empty.matrix_parent_inverse) @ floats(empty.matrix_basis) @ parent_inverse
        # Limits and drivers act on the channels that Apply has rewritten, so the evaluated matrix is of no use.
        earlier_inverse = self._state.parent_inverses.get(part.session_uid)
        was_rewritten = earlier_inverse is not None and earlier_inverse != part.matrix_parent_inverse
        if was_rewritten or applied_transforms(empty):
            # Apply was used on the part or on the joint empty, and made the part's channels its world transform.
            return np.eye(4)
        # Apply did not touch this part, so it belongs where the remembered pose had it.
        return floats(pose.world_from_mount) @ remembered_motion(joint, pose) @ parent_inverse

    def _remembered_joints(self, mount: Object) -> dict[Joint, IntactPose]:
        """Return the remembered pose of each joint on the mount, or nothing if the mount cannot be restored."""
        joints = [ObjectJoint(obj) for obj in self._children[mount] if is_joint_empty(obj)]
        parts = [part for joint in joints for part in self._children[joint.block]]
        poses = self._state.intact_poses
        if any(joint.block.session_uid not in poses for joint in joints):
            return {}
        if not _is_restorable(mount, joints, self._children[mount] + parts):
            return {}
        return {joint: poses[joint.block.session_uid] for joint in joints}

    def _children_to_keep(
        self, mount: Object, poses: Mapping[Joint, IntactPose], applied_mount: Floats, restored_mount: Floats
    ) -> list[_Child]:
        """Return the parts of the mount's joints and the mount's other children, given its two world matrices."""
        children = [
            _Child(obj, restored_mount, applied_mount @ floats(obj.matrix_parent_inverse))
            for obj in self._children[mount]
            if not is_joint_empty(obj)
        ]
        for joint, pose in poses.items():
            restored_joint = restored_mount @ remembered_motion(joint, pose)
            for part in self._children[joint.block]:
                children.append(_Child(part, restored_joint, self._space_after_apply(part, joint, pose, applied_mount)))
        return children

    def plan(self, mount: Object) -> list[Edit]:
        """Return the edits that restore the mount and its joints, or none if that is not needed or not safe."""
        poses = self._remembered_joints(mount)
        if not poses:
            return []
        # Every joint remembers the same pose of the mount.
        first_pose = next(iter(poses.values()))
        applied_mount = self._corrected_world(mount)
        wanted_mount = floats(first_pose.world_from_mount)
        parent_from_mount = floats(mount.matrix_parent_inverse) @ floats(mount.matrix_basis)
        if is_singular(np.array((applied_mount, wanted_mount, parent_from_mount))).any():
            return []
        if not any(was_applied(joint, mount, pose) for joint, pose in poses.items()):
            return []

        # Users apply an uneven scale to be rid of it, so a hinge does not get it back.
        mount_from_rest = floats(first_pose.mount_from_rest)
        if is_stretched(wanted_mount @ mount_from_rest) and not all(joint.is_slider for joint in poses):
            wanted_mount = unstretched(wanted_mount @ mount_from_rest) @ mount_from_rest.T
        world_from_parent = self._planned_worlds.get(mount.parent, applied_mount @ inverse(parent_from_mount))
        mount_transform, restored_mount = _restored_mount(mount, first_pose, wanted_mount, world_from_parent)
        if not matrices_agree(restored_mount, wanted_mount):
            return []
        transforms = {mount: mount_transform}
        for joint, pose in poses.items():
            transforms[joint.block] = StoredTransform.with_apply_markers(
                mount_from_rest, "XYZ", *aligned_channels(joint, pose.value)
            )
        children = self._children_to_keep(mount, poses, applied_mount, restored_mount)
        for child in children:
            parent_inverse = inverse(child.world_from_parent) @ child.parent_space
            transform = StoredTransform.of(child.obj).with_parent_inverse(parent_inverse)
            if not matrices_agree(child.world_from_parent @ transform.parent_inverse, child.parent_space):
                return []
            transforms[child.obj] = transform

        # The plan holds, so its effect is noted for the mounts further in. A child's space may be singular.
        for child in children:
            evaluated_space = floats(child.obj.parent.matrix_world) @ floats(child.obj.matrix_parent_inverse)
            self._planned_worlds[child.obj.parent] = child.world_from_parent
            self._corrections[child.obj] = child.parent_space @ np.linalg.pinv(evaluated_space)
        return [Edit(obj.session_uid, StoredTransform.of(obj), transform) for obj, transform in transforms.items()]


def _parent_count(obj: Object) -> int:
    if obj.parent is None:
        return 0
    return 1 + _parent_count(obj.parent)


def plan_restorations(state: State, joints: Iterable[Joint]) -> list[list[Edit]]:
    """Return the edits for each restorable mount of these joints, which must just have been evaluated."""
    mounts = set()
    for joint in joints:
        mount = mount_of(joint.block)
        pose = state.intact_poses.get(joint.block.session_uid)
        if mount and pose and was_applied(joint, mount, pose):
            mounts.add(mount)
    if not mounts:
        return []
    planner = _Planner(state)
    plans = [planner.plan(mount) for mount in sorted(mounts, key=_parent_count)]
    return [edits for edits in plans if edits]
