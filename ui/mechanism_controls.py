"""Draws the list of a model's joints, and what the active joint follows."""

from typing import Any

import bpy
from bpy.types import Context, Object, UIList

from ..scene.rigs import OUTPUT, RATIO, Joint, ObjectJoint, is_follower, is_pinned, joint_empties_of_model, leader_of
from ..scene.settings import settings_of

_MAX_ROWS = 6


def _short_name(joint: Joint) -> str:
    """Return the joint's name without its type, and without the name of its model, with which imports often begin."""
    name = joint.name.removesuffix(f" {joint.type.noun}")
    mount = joint.block.parent
    if not (isinstance(joint, ObjectJoint) and mount and mount.parent):
        return name
    rest = name.removeprefix(mount.parent.name)
    if rest != name and len(rest) > 2 and rest[0] in "_ ":
        return rest[1:]
    return name


def draw_leader(layout: Any, joint: Joint, leader: Joint) -> None:
    """Draw the name of the joint's leader, with the icon of a pin or of a link."""
    layout.label(text=_short_name(leader), icon="PINNED" if is_pinned(joint) else "LINKED", translate=False)


class ARBITRARY_AXIS_UL_joints(UIList):
    """The joints of the active object's model, each with its value and its leader"""

    def draw_item(self, _context: Any, layout: Any, _scene: Any, obj: Any, _icon: Any, _owner: Any, _name: Any) -> None:  # pyright: ignore
        joint = ObjectJoint(obj)
        row = layout.split(factor=0.38, align=True)
        row.label(text=_short_name(joint), translate=False)
        row = row.split(factor=0.46, align=True)
        row.prop(obj, joint.type.channel, index=joint.index, text="")
        if leader := leader_of(joint):
            draw_leader(row, joint, leader)

    def filter_items(self, context: Context, scene: Any, _name: str) -> Any:  # pyright: ignore
        objects = list(scene.objects)
        listed = set()
        if context.active_object:
            listed = set(joint_empties_of_model(context.active_object, objects))
        flags = [self.bitflag_filter_item if obj in listed else 0 for obj in objects]
        return flags, bpy.types.UI_UL_list.sort_items_by_name(objects)


def draw_joints(context: Context, layout: Any, active: Object) -> None:
    """Draw the list of the joints of the active object's model, if that has several."""
    count = len(joint_empties_of_model(active, context.scene.objects))
    if count > 1:
        rows = min(count, _MAX_ROWS)
        layout.template_list(
            "ARBITRARY_AXIS_UL_joints", "", context.scene, "objects", settings_of(context), "joint_index", rows=rows
        )


def draw_link(layout: Any, joint: Joint) -> None:
    """Draw the joint's leader and its ratio, or else the button that frees its followers."""
    if leader := leader_of(joint):
        row = layout.split(factor=0.4)
        label = row.row()
        label.alignment = "RIGHT"
        label.label(text="Follows")
        row = row.row(align=True)
        draw_leader(row, joint, leader)
        row.operator("arbitrary_axis.unlink", text="", icon="X")
        if RATIO in joint.owner:
            column = layout.column()
            column.use_property_decorate = True
            column.prop(joint.owner, f'["{RATIO}"]', text="Ratio")
    elif OUTPUT in joint.owner and not is_follower(joint):
        layout.operator("arbitrary_axis.unlink", text="Unlink Its Followers", icon="UNLINKED")
