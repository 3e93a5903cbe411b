"""The controls of the active hinge, and the list of a mesh's hinges or creases."""

from typing import Any

import bpy
from bpy.types import Context, UIList

from ..core.refusal import Text
from ..scene.callbacks import CREASE_STEP
from ..scene.rigs import (
    FOLD,
    IN_ORDER,
    BoneJoint,
    Joint,
    channel_of,
    is_hinge,
    joint_bones,
    joints_among,
    leader_of,
    limits_of,
    switches_of,
)
from ..scene.settings import record_of
from ..scene.values import angle_text, length_text, translated_label
from .mechanism_controls import draw_leader, draw_link


class ARBITRARY_AXIS_UL_hinges(UIList):
    def draw_item(self, _context: Any, layout: Any, _pose: Any, bone: Any, _icon: Any, _owner: Any, _name: Any) -> None:  # pyright: ignore
        joint = BoneJoint(bone)
        leader = leader_of(joint)
        has_step = CREASE_STEP in bone
        row = layout.split(factor=0.35 if has_step else 0.4 if leader else 0.55, align=has_step)
        row.prop(bone, "name", text="", emboss=False)
        if has_step:
            row = row.split(factor=0.6, align=True)
        row.prop(bone, channel_of(bone), index=1, text="")
        if leader:
            draw_leader(row, joint, leader)
        elif has_step:
            step = row.row()
            step.active = bool(bone.id_data.get(IN_ORDER))
            step.prop(record_of(bone), "step", text="")

    def filter_items(self, _context: Context, pose: Any, _name: str) -> Any:  # pyright: ignore
        # Blender lists bones branch by branch, and their names say in which order they were made.
        order = bpy.types.UI_UL_list.sort_items_helper(
            [(i, (len(b.name), b.name)) for i, b in enumerate(pose.bones)], lambda item: item[1]
        )
        return [self.bitflag_filter_item * is_hinge(bone) for bone in pose.bones], order


def _draw_fellows(layout: Any, armature: Any) -> None:
    if FOLD in armature:
        column = layout.column()
        column.use_property_decorate = True
        column.prop(armature, f'["{FOLD}"]', text="Fold", slider=True)
        column.prop(armature, f'["{IN_ORDER}"]', text="In Order")
    if len(joint_bones(armature)) > 1:
        rows = min(len(joint_bones(armature)), 5)
        layout.template_list(
            "ARBITRARY_AXIS_UL_hinges", "", armature.pose, "bones", record_of(armature), "active_bone", rows=rows
        )


def draw_joint(context: Context, layout: Any, hinge: Joint) -> None:
    owner = hinge.owner
    if isinstance(hinge, BoneJoint):
        _draw_fellows(layout, hinge.armature)
    layout.label(
        text=owner.name, icon="BONE_DATA" if isinstance(hinge, BoneJoint) else "EMPTY_SINGLE_ARROW", translate=False
    )
    column = layout.column()
    column.use_property_decorate = True
    column.prop(owner, hinge.channel, index=hinge.index, text="Travel" if hinge.is_slider else "Angle")
    if hinge.is_held:
        value = (length_text if hinge.is_slider else angle_text)(context, hinge.value)
        held = Text("A limit holds it at {value}", value=value)
        column.label(text=translated_label(held), icon="CON_ROTLIMIT", translate=False)
    draw_link(layout, hinge)
    limits, switches, row = limits_of(owner), switches_of(owner), layout.row()
    row.use_property_split = False
    if limits:
        labels = ("Min", "Max") if hinge.is_slider else ("Limits",)
        pair = row.row(align=True)
        for switch, label in zip(switches, labels, strict=False):
            pair.prop(limits, switch, text=label)
    row.operator("arbitrary_axis.limit_hinge", text="To Contact")
    column = layout.column(align=True)
    column.use_property_decorate = True
    for switch, label in zip(switches, ("Min", "Max"), strict=True):
        if limits and getattr(limits, switch):
            column.prop(limits, f"{label.lower()}_{hinge.letter}", text=label)
    row = layout.row(align=True)
    for name, text in (("rehang", "Rehang"), ("bake", "Bake"), ("remove", "Remove")):
        row.operator(f"arbitrary_axis.{name}_hinge", text=text)
    if isinstance(hinge, BoneJoint) and record_of(hinge.armature).is_rig:
        animation = hinge.armature.animation_data
        if not (animation and (animation.action or animation.nla_tracks)):
            layout.label(text="Apply the pose to export it", icon="INFO")
        layout.operator("arbitrary_axis.remove_hinge", text="Apply Pose").every = True


def draw_for_the_model(layout: Any, root: Any) -> None:
    """For an object that has no hinge, but carries some."""
    if any(joints_among(root.children_recursive)):
        row = layout.row(align=True)
        row.operator("arbitrary_axis.bake_hinge", text="Bake All")
        row.operator("arbitrary_axis.remove_hinge", text="Remove All").every = True
