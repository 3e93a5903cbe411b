"""Hinges and sliders that stay live: rigs built from Blender's own empties, bones, constraints and drivers.

This module is all that the operators, the UI and Pull import. `Joint` is the interface of one hinge or slider.
"""

from .active import (
    active_joint,
    displayed_axis,
    joint_at,
    joints_by_selected_part,
    joints_of_selection,
    require_active_joint,
    selected_joint,
)
from .baking.bake import bake
from .base.faults import Fault
from .base.joint import Joint
from .base.joint_types import HINGE, SLIDER
from .base.names import FOLD, FOLD_IN_ORDER, OUTPUT, RATIO
from .bones.armatures import is_joint_bone, joint_bones, rig_armature
from .bones.bone_joint import BoneJoint
from .bones.building import add_bone_joint
from .bones.flaps import add_flap_joint
from .bones.folding import fold_net
from .bones.pointing import joint_bone_under, posed_bone_ends
from .empties.alignment import is_sheared_in_parent
from .empties.building import add_object_joint
from .empties.object_joint import ObjectJoint
from .empties.roles import mount_of
from .hierarchy import joints_among
from .mechanisms.graph import is_follower, is_pinned, joint_empties_of_model, leader_of
from .mechanisms.links import link
from .mechanisms.pins import pin, rehang_joint
from .mechanisms.unlinking import followers_of, unlink, update_mechanism
from .modifier.stack import add_modifiers, get_input, set_input
from .posing import JointPosing, PointPath, Transmission, moving_and_obstacles
from .removing import remove_joint, remove_joints
from .repair import active_fault, repair_active_rig
from .upkeep.handlers import ignoring_frame_changes, register_handlers, unregister_handlers

__all__ = [
    "FOLD",
    "FOLD_IN_ORDER",
    "HINGE",
    "OUTPUT",
    "RATIO",
    "SLIDER",
    "BoneJoint",
    "Fault",
    "Joint",
    "JointPosing",
    "ObjectJoint",
    "PointPath",
    "Transmission",
    "active_fault",
    "active_joint",
    "add_bone_joint",
    "add_flap_joint",
    "add_modifiers",
    "add_object_joint",
    "bake",
    "displayed_axis",
    "fold_net",
    "followers_of",
    "get_input",
    "ignoring_frame_changes",
    "is_follower",
    "is_joint_bone",
    "is_pinned",
    "is_sheared_in_parent",
    "joint_at",
    "joint_bone_under",
    "joint_bones",
    "joint_empties_of_model",
    "joints_among",
    "joints_by_selected_part",
    "joints_of_selection",
    "leader_of",
    "link",
    "mount_of",
    "moving_and_obstacles",
    "pin",
    "posed_bone_ends",
    "register_handlers",
    "rehang_joint",
    "remove_joint",
    "remove_joints",
    "repair_active_rig",
    "require_active_joint",
    "rig_armature",
    "selected_joint",
    "set_input",
    "unlink",
    "unregister_handlers",
    "update_mechanism",
]
