"""Draws the controls of the active joint, and the list of the joints or creases of one mesh."""

from typing import Any

import bpy
from bpy.types import Context, UIList

from ..core.refusal import Text
from ..scene.rigs import (
    FOLD,
    FOLD_IN_ORDER,
    BoneJoint,
    Joint,
    is_joint_bone,
    is_sheared_in_parent,
    joint_bones,
    joints_among,
    leader_of,
)
from ..scene.settings import record_of
from ..scene.values import translated_label
from .mechanism_controls import draw_leader, draw_link

_MAX_ROWS = 5


class ARBITRARY_AXIS_UL_hinges(UIList):
    """The joints of an armature, each with its value, and with its leader or its step"""

    def draw_item(self, _context: Any, layout: Any, _pose: Any, bone: Any, _icon: Any, _owner: Any, _name: Any) -> None:  # pyright: ignore
        joint = BoneJoint(bone)
        leader = leader_of(joint)
        # The name gives up some of its width where the row has a third column.
        name_width = 0.55
        if joint.is_crease:
            name_width = 0.35
        elif leader:
            name_width = 0.4
        row = layout.split(factor=name_width, align=joint.is_crease)
        row.prop(bone, "name", text="", emboss=False)
        if joint.is_crease:
            row = row.split(factor=0.6, align=True)
        row.prop(bone, joint.type.channel, index=joint.index, text="")
        if leader:
            draw_leader(row, joint, leader)
        elif joint.is_crease:
            step = row.row()
            step.active = bool(joint.block.get(FOLD_IN_ORDER))
            step.prop(record_of(bone), "step", text="")

    def filter_items(self, _context: Context, pose: Any, _name: str) -> Any:  # pyright: ignore
        # Blender lists bones branch by branch. Sorting by length and then by name puts their numbers in order.
        keys = [(index, (len(bone.name), bone.name)) for index, bone in enumerate(pose.bones)]
        order = bpy.types.UI_UL_list.sort_items_helper(keys, lambda item: item[1])
        flags = [self.bitflag_filter_item if is_joint_bone(bone) else 0 for bone in pose.bones]
        return flags, order


def _draw_armature(layout: Any, armature: Any) -> None:
    """Draw the Fold slider of a net, and the list of the armature's joints if it has several."""
    if FOLD in armature:
        column = layout.column()
        column.use_property_decorate = True
        column.prop(armature, f'["{FOLD}"]', text="Fold", slider=True)
        column.prop(armature, f'["{FOLD_IN_ORDER}"]', text="In Order")
    count = len(joint_bones(armature))
    if count > 1:
        rows = min(count, _MAX_ROWS)
        layout.template_list(
            "ARBITRARY_AXIS_UL_hinges", "", armature.pose, "bones", record_of(armature), "active_bone", rows=rows
        )


def _draw_value(context: Context, layout: Any, joint: Joint) -> None:
    column = layout.column()
    column.use_property_decorate = True
    column.prop(joint.owner, joint.type.channel, index=joint.index, text=joint.type.value_label)
    if joint.is_beyond_limits:
        text = Text("A limit holds it at {value}", value=joint.type.value_text(context, joint.value))
        column.label(text=translated_label(text), icon="CON_ROTLIMIT", translate=False)


def _draw_limits(layout: Any, joint: Joint) -> None:
    limits = joint.limits
    constraint = limits.constraint
    row = layout.row()
    row.use_property_split = False
    if constraint:
        # A hinge has one switch for both limits.
        labels = ("Min", "Max") if joint.is_slider else ("Limits",)
        switches = row.row(align=True)
        for switch, label in zip(limits.switch_names, labels, strict=False):
            switches.prop(constraint, switch, text=label)
    row.operator("arbitrary_axis.limit_hinge", text="To Contact")
    column = layout.column(align=True)
    column.use_property_decorate = True
    for switch, bound, label in zip(limits.switch_names, limits.bound_names, ("Min", "Max"), strict=True):
        if constraint and getattr(constraint, switch):
            column.prop(constraint, bound, text=label)


def _draw_apply_pose(layout: Any, armature: Any) -> None:
    animation = armature.animation_data
    if not (animation and (animation.action or animation.nla_tracks)):
        layout.label(text="Apply the pose to export it", icon="INFO")
    layout.operator("arbitrary_axis.remove_hinge", text="Apply Pose").every = True


def draw_joint(context: Context, layout: Any, joint: Joint) -> None:
    """Draw all controls of the active joint."""
    is_bone = isinstance(joint, BoneJoint)
    if is_bone:
        _draw_armature(layout, joint.block)
    layout.label(text=joint.name, icon="BONE_DATA" if is_bone else "EMPTY_SINGLE_ARROW", translate=False)
    _draw_value(context, layout, joint)
    draw_link(layout, joint)
    _draw_limits(layout, joint)
    row = layout.row(align=True)
    row.operator("arbitrary_axis.rehang_hinge", text="Rehang")
    row.operator("arbitrary_axis.bake_hinge", text="Bake")
    row.operator("arbitrary_axis.remove_hinge", text="Remove")
    if is_bone and record_of(joint.block).is_rig:
        _draw_apply_pose(layout, joint.block)
    elif is_sheared_in_parent(joint):
        layout.label(text="glTF and FBX would misplace it", icon="INFO")
        layout.operator("arbitrary_axis.repair_hinge", text="Repair for Export")


def draw_for_the_model(layout: Any, root: Any) -> None:
    """Draw Bake All and Remove All for an object that has no joint of its own, if it carries some."""
    if any(joints_among(root.children_recursive)):
        row = layout.row(align=True)
        row.operator("arbitrary_axis.bake_hinge", text="Bake All")
        row.operator("arbitrary_axis.remove_hinge", text="Remove All").every = True
