"""Entries in Blender's own Transform menus, which also put the operators into search."""

from typing import Any

import bpy
from bpy.types import Context, Menu

_TRANSFORM_MENUS = ("VIEW3D_MT_transform", "VIEW3D_MT_transform_object", "VIEW3D_MT_transform_armature")
# The operators in the menu. A separator is drawn between the groups.
GROUPS = (
    ("pull", "pick_axis", "find_hinge", "set_axis", "flip", "keep_axis", "forget_axis"),
    ("rotate", "drag", "align", "swing", "copies", "copy_matrix"),
    ("add_hinge", "add_slider", "fold", "add_modifier", "set_origin"),
    ("link", "pin", "unlink"),
    ("rehang_hinge", "limit_hinge", "bake_hinge", "remove_hinge", "repair_hinge"),
)


class ARBITRARY_AXIS_MT_sources(Menu):
    """Choose what the axis is taken from"""

    bl_label = "Set Axis From"

    def draw(self, context: Context | None) -> None:
        self.layout.operator_enum("arbitrary_axis.set_axis", "source")


class ARBITRARY_AXIS_MT_transform(Menu):
    """Set an axis, and turn or rig the selection about it"""

    bl_label = "Arbitrary Axis"

    def draw(self, context: Context | None) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        for index, group in enumerate(GROUPS):
            if index:
                self.layout.separator()
            for name in group:
                self.layout.operator(f"arbitrary_axis.{name}")


def _draw_entry(menu: Any, _context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu(ARBITRARY_AXIS_MT_transform.__name__)


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (ARBITRARY_AXIS_MT_sources, ARBITRARY_AXIS_MT_transform)
)


def register() -> None:
    _register_classes()
    for name in _TRANSFORM_MENUS:
        getattr(bpy.types, name).append(_draw_entry)


def unregister() -> None:
    for name in _TRANSFORM_MENUS:
        getattr(bpy.types, name).remove(_draw_entry)
    _unregister_classes()
