"""Makes a pose bone a joint: one that the add-on has just created, or the user's own active bone."""

from typing import Any

import numpy as np
from bpy.types import Context, PoseBone

from ....core import Axis
from ....core.refusal import Refusal
from ....core.tolerances import TRANSFORM_TOLERANCE
from ...blocks.arrays import floats
from ...settings import record_of
from ...transforms.keys import fcurves_of
from ..base.joint_types import SLIDER, JointType
from ..base.markers import set_reset_markers
from ..base.requirements import require_unconstrained
from .armatures import is_joint_bone
from .bone_joint import BoneJoint
from .placing import move_bone


def make_joint(bone: PoseBone, joint_type: JointType) -> BoneJoint:
    """Make a bone that already lies on its axis a joint, and the active one of its armature."""
    record_of(bone).is_hinge = True
    record_of(bone).is_slider = joint_type is SLIDER
    # With Y first, the Euler angle about Y has no gimbal lock.
    bone.rotation_mode = "YXZ"
    joint = BoneJoint(bone)
    joint.lock_other_channels()
    set_reset_markers(bone)
    if joint.limits.constraint is None:
        joint.limits.add(joint.length)
    joint.activate()
    return joint


def add_bone_joint(context: Context, axis: Axis, joint_type: JointType) -> None:
    """Lay the active pose bone on the axis, and make it a joint."""
    bone = context.active_pose_bone
    if bone is None:
        raise Refusal("There is no active bone: click the one that should turn about the axis")
    armature: Any = bone.id_data
    name = bone.name
    if is_joint_bone(bone):
        raise Refusal('"{name}" is a hinge already: press Rehang to put it on this axis', name=name)
    require_unconstrained(bone)
    if any(curve.data_path.startswith(bone.path_from_id() + ".") for curve in fcurves_of(armature)):
        raise Refusal('"{name}" is animated, and its keys would not suit the axis: clear them first', name=name)
    if not np.allclose(floats(bone.matrix_basis), np.eye(4), atol=TRANSFORM_TOLERANCE):
        raise Refusal(
            '"{name}" is posed, and the hinge starts from its rest position: clear its transform first', name=name
        )
    move_bone(context, bone, axis, joint_type)
    make_joint(armature.pose.bones[name], joint_type)
