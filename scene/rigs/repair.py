"""Finds what is wrong with the active rig, and does what the Repair button does about it."""

from bpy.types import Context

from ...core.arrays import Floats
from ...core.refusal import Refusal
from ..blocks.arrays import floats
from .active import active_joint
from .base.faults import Fault
from .base.joint import Joint
from .bones.bone_joint import BoneJoint
from .empties.alignment import is_sheared_in_parent
from .empties.rebuilding import deleted_parent_of, has_lost_its_joint, leave_deleted_parent, rebuild_joint, remount
from .empties.rehanging import realign
from .mechanisms.graph import is_follower, leader_of
from .mechanisms.unlinking import unlink
from .upkeep.state import state


def active_fault(context: Context) -> Fault | None:
    """Return the fault of the active joint, or of the active object if that has lost its joint."""
    joint = active_joint(context)
    if joint is None:
        obj = context.active_object
        if obj and has_lost_its_joint(context, obj):
            return Fault.JOINT_DELETED
        return None
    if fault := joint.fault():
        return fault
    if is_follower(joint) and leader_of(joint) is None:
        return Fault.LEADER_DELETED
    if deleted_parent_of(joint):
        return Fault.PARENT_DELETED
    return None


def _last_seen(joint: Joint) -> tuple[Floats, float] | None:
    """Return the joint's rest frame and its value when the handlers last saw the rig intact."""
    pose = state.intact_poses.get(joint.block.session_uid)
    if pose is None:
        return None
    return floats(pose.world_from_mount @ pose.mount_from_rest), pose.value


def repair_active_rig(context: Context) -> list[str]:
    """Repair the fault that `active_fault` finds, or else the mount's shear. Return warnings for the user."""
    fault = active_fault(context)
    joint = active_joint(context)
    if fault is None and not (joint and is_sheared_in_parent(joint)):
        raise Refusal("Nothing is wrong with the active object's hinge: click the one that needs repair")
    if fault is Fault.AXIS_WIPED:
        raise Refusal("The axis was lost when a transform was applied: set it again, and press Rehang")
    if joint is None:
        assert context.active_object
        rebuild_joint(context, context.active_object)
    elif fault is Fault.LEADER_DELETED:
        return list(unlink(context, [joint]).warnings.values())
    elif isinstance(joint, BoneJoint):
        joint.realign()
    elif fault is Fault.PARENT_DELETED and (deleted := deleted_parent_of(joint)):
        leave_deleted_parent(context, deleted)
    elif fault is Fault.MOUNT_LOST:
        remount(context, joint, _last_seen(joint))
    else:
        realign(context, joint)
    return []
