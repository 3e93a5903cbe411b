"""Removes one joint, or many in one step, and frees the joints that followed them. All parts keep their pose."""

from collections.abc import Sequence

from bpy.types import Context

from ..transforms.parents import ancestors_of
from .base.joint import Joint
from .bones.apply_pose import apply_pose, has_only_joints, require_applicable_pose
from .bones.bone_joint import BoneJoint
from .empties.object_joint import ObjectJoint
from .mechanisms.unlinking import unlink_before_removal


def remove_joint(context: Context, joint: Joint) -> list[str]:
    """Remove one joint. Return warnings for the user."""
    joint.require_removable(context)
    warnings = unlink_before_removal(context, [joint])
    warnings += joint.remove(context)
    return warnings


def remove_joints(context: Context, joints: Sequence[Joint]) -> list[str]:
    """Remove all of these joints, or refuse and remove none. Return warnings for the user."""
    # Bones are noted by name, since removing one passes through Edit Mode, which may replace the other pose bones.
    bones = [(joint.block, joint.name) for joint in joints if isinstance(joint, BoneJoint)]
    armatures = list(dict.fromkeys(armature for armature, _ in bones))
    whole_armatures = [armature for armature in armatures if has_only_joints(armature)]
    single_bones = [(armature, name) for armature, name in bones if armature not in whole_armatures]
    object_joints = [joint for joint in joints if isinstance(joint, ObjectJoint)]
    # The innermost joints go first, and leave their parts on the joints that carry them.
    object_joints.sort(key=lambda joint: -len(ancestors_of(joint.block)))

    for armature in armatures:
        require_applicable_pose(context, armature)
    for joint in object_joints:
        joint.require_removable(context)

    warnings = unlink_before_removal(context, joints)
    for joint in object_joints:
        warnings += joint.remove(context)
    for armature, name in single_bones:
        context.view_layer.update()
        warnings += BoneJoint(armature.pose.bones[name]).remove(context)
    for armature in whole_armatures:
        context.view_layer.update()
        apply_pose(context, armature)
    return warnings
