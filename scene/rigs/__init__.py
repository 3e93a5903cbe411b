"""Turns that stay live, built from Blender's own data."""

from .active import (
    active_fault,
    active_joint,
    displayed_axis,
    joint_at,
    joints_by_selected_part,
    joints_of_selection,
    require_active_joint,
    selected_joint,
)
from .baking.bake import bake
from .base.joint import Joint
from .base.limits import channel_of, limits_of, set_limits, span_of, switches_of
from .bones.armatures import is_hinge, joint_bones, rig_armature
from .bones.bone_joint import BoneJoint
from .bones.flaps import add_bone_joint, add_flap_joint
from .bones.folding import fold_net
from .bones.pointing import joint_bone_under, line_of
from .derived.clamp import FOLD, IN_ORDER
from .derived.output import OUTPUT, RATIO
from .empties.building import add_object_joint, is_joint_empty, mount_of
from .empties.object_joint import ObjectJoint
from .mechanisms.graph import all_links, follows, is_pinned, joints_among, leader_of, model_of
from .mechanisms.links import link
from .mechanisms.pins import pin, rehang_joint
from .mechanisms.unlinking import settle, unlink
from .modifier.stack import add_modifiers, get_input, set_input
from .posing import JointPosing, LeaderChain, PointPath, moving_and_obstacles
from .removing import remove_all, remove_one
from .upkeep.handlers import register_handlers, unregister_handlers

__all__ = [
    "FOLD",
    "IN_ORDER",
    "OUTPUT",
    "RATIO",
    "BoneJoint",
    "Joint",
    "JointPosing",
    "LeaderChain",
    "ObjectJoint",
    "PointPath",
    "active_fault",
    "active_joint",
    "add_bone_joint",
    "add_flap_joint",
    "add_modifiers",
    "add_object_joint",
    "all_links",
    "bake",
    "channel_of",
    "displayed_axis",
    "fold_net",
    "follows",
    "get_input",
    "is_hinge",
    "is_joint_empty",
    "is_pinned",
    "joint_at",
    "joint_bone_under",
    "joint_bones",
    "joints_among",
    "joints_by_selected_part",
    "joints_of_selection",
    "leader_of",
    "limits_of",
    "line_of",
    "link",
    "model_of",
    "mount_of",
    "moving_and_obstacles",
    "pin",
    "register_handlers",
    "rehang_joint",
    "remove_all",
    "remove_one",
    "require_active_joint",
    "rig_armature",
    "selected_joint",
    "set_input",
    "set_limits",
    "settle",
    "span_of",
    "switches_of",
    "unlink",
    "unregister_handlers",
]
