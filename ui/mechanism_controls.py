"""The list of a model's joints, and what the active one follows."""

from typing import Any

import bpy
from bpy.types import Context, Object, UIList

from ..scene.rigs import OUTPUT, RATIO, Joint, ObjectJoint, follows, is_pinned, leader_of, model_of
from ..scene.settings import settings_of

_MOST_ROWS = 6


def _short_name(joint: Joint) -> str:
    """The parts of an import often begin with the name of their model, which would fill the row."""
    name, mount = joint.owner.name.removesuffix(" Slider" if joint.is_slider else " Hinge"), joint.owner.parent
    model = mount.parent.name if isinstance(joint, ObjectJoint) and mount and mount.parent else name
    own = name.removeprefix(model)
    return own[1:] if own != name and len(own) > 2 and own[0] in "_ " else name


def draw_leader(layout: Any, joint: Joint, leader: Joint) -> None:
    layout.label(text=_short_name(leader), icon="PINNED" if is_pinned(joint) else "LINKED", translate=False)


class ARBITRARY_AXIS_UL_joints(UIList):
    def draw_item(self, _context: Any, layout: Any, _scene: Any, obj: Any, _icon: Any, _owner: Any, _name: Any) -> None:  # pyright: ignore
        joint, row = ObjectJoint(obj), layout.split(factor=0.38, align=True)
        row.label(text=_short_name(joint), translate=False)
        row = row.split(factor=0.46, align=True)
        row.prop(obj, joint.channel, index=joint.index, text="")
        if leader := leader_of(joint):
            draw_leader(row, joint, leader)

    def filter_items(self, context: Context, scene: Any, _name: str) -> Any:  # pyright: ignore
        objects = list(scene.objects)
        listed = set(model_of(context.active_object, objects) if context.active_object else ())
        order = bpy.types.UI_UL_list.sort_items_by_name(objects)
        return [self.bitflag_filter_item * (obj in listed) for obj in objects], order


def draw_joints(context: Context, layout: Any, active: Object) -> None:
    count = len(model_of(active, context.scene.objects))
    if count > 1:
        settings, rows = settings_of(context), min(count, _MOST_ROWS)
        layout.template_list(
            "ARBITRARY_AXIS_UL_joints", "", context.scene, "objects", settings, "joint_index", rows=rows
        )


def draw_link(layout: Any, joint: Joint) -> None:
    """For the active joint."""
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
    elif OUTPUT in joint.owner and not follows(joint):
        layout.operator("arbitrary_axis.unlink", text="Unlink Its Followers", icon="UNLINKED")
