"""Removes one joint, or many in one step, and frees the joints that followed them. All parts keep their pose."""

from collections.abc import Sequence

from bpy.types import Context

from .base.joint import Joint
from .bones.apply_pose import apply_pose, has_only_joints, require_applicable_pose
from .bones.bone_joint import BoneJoint
from .empties.object_joint import ObjectJoint
from .empties.removal import remove_empties, require_removable_empties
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
    joint_empties = [joint.block for joint in joints if isinstance(joint, ObjectJoint)]

    for armature in armatures:
        require_applicable_pose(context, armature)
    require_removable_empties(context, joint_empties)

    warnings = unlink_before_removal(context, joints)
    if joint_empties:
        warnings += remove_empties(context, joint_empties)
    for armature, name in single_bones:
        context.view_layer.update()
        warnings += BoneJoint(armature.pose.bones[name]).remove(context)
    for armature in whole_armatures:
        context.view_layer.update()
        apply_pose(context, armature)
    return warnings
