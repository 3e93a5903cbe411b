"""The add-on's page in the preferences, and its one shortcut, which is off until the user switches it on."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, StringProperty
from bpy.types import AddonPreferences, Context

from .callbacks import copy_theme_colours, move_panels_to_tab
from .preferences import ADD_ON, DEFAULTS, THEME_COLOURS

_KEYMAP = "3D View"
_SHORTCUT_OPERATOR = "arbitrary_axis.pick_axis"


def _shortcut_items(keymap: Any) -> list[Any]:
    """Return the keymap's items for the add-on's shortcut. The keymap may be None."""
    if not keymap:
        return []
    return [item for item in keymap.keymap_items if item.idname == _SHORTCUT_OPERATOR]


def _colour(name: str) -> Any:
    return FloatVectorProperty(name=name, subtype="COLOR_GAMMA", min=0, max=1)


class Preferences(AddonPreferences):
    """The sidebar tab, and the sizes and colors of the overlay"""

    bl_idname = ADD_ON

    tab: StringProperty(
        name="Sidebar Tab",
        description="The tab that holds the panels",
        default=DEFAULTS["tab"],
        update=move_panels_to_tab,
    )
    use_own_colors: BoolProperty(
        name="Own Colors",
        description="Draw in these colors, and not in the theme's gizmo colors",
        update=copy_theme_colours,
    )
    axis_color: _colour("Axis")
    ghost_color: _colour("Ghost")
    highlight_color: _colour("Highlight")
    line_width: FloatProperty(name="Line Width", subtype="PIXEL", default=DEFAULTS["line_width"], min=1, max=10)
    arrow_size: FloatProperty(name="Arrow Size", subtype="PIXEL", default=DEFAULTS["arrow_size"], min=4, max=60)
    label_scale: FloatProperty(
        name="Label Scale", description="Relative to the theme's text", default=DEFAULTS["label_scale"], min=0.5, max=4
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split = True
        layout.prop(self, "tab")
        column = layout.column()
        for name in ("line_width", "arrow_size", "label_scale", "use_own_colors"):
            column.prop(self, name)
        if self.use_own_colors:
            for name in THEME_COLOURS:
                column.prop(self, name)
        # The user's keymap holds the copy of the shortcut that can be edited, and Blender saves that.
        keymap = context.window_manager.keyconfigs.user.keymaps.get(_KEYMAP)
        for item in _shortcut_items(keymap):
            split = layout.split(factor=0.4)
            split.use_property_split = False
            switch = split.row()
            switch.alignment = "RIGHT"
            switch.prop(item, "active", text="Pick and Drag", toggle=0)
            split.prop(item, "type", text="", full_event=True)


def register() -> None:
    bpy.utils.register_class(Preferences)
    if keyconfig := bpy.context.window_manager.keyconfigs.addon:
        keymap = keyconfig.keymaps.new(name=_KEYMAP, space_type="VIEW_3D")
        item = keymap.keymap_items.new(_SHORTCUT_OPERATOR, "R", "PRESS", ctrl=True, shift=True, alt=True)
        item.active = False


def unregister() -> None:
    if keyconfig := bpy.context.window_manager.keyconfigs.addon:
        keymap: Any = keyconfig.keymaps.get(_KEYMAP)
        for item in _shortcut_items(keymap):
            keymap.keymap_items.remove(item)
    bpy.utils.unregister_class(Preferences)
