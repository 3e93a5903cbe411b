"""Make a crease active with a click on it or on its panel. A gizmo receives the click, so no shortcut is needed."""

from typing import Any

import bpy
from bpy.types import Context, Gizmo, GizmoGroup

from ...scene.blocks.arrays import floats
from ...scene.rigs import joint_bone_under, posed_bone_ends, rig_armature
from ...scene.visible.gesture_view import gesture_views
from ..drawing import draw_line_on_top
from ..overlay import is_tab_open
from ..preferences import colour, preference


class ARBITRARY_AXIS_GT_crease(Gizmo):
    """Highlights the crease under the mouse. `name` is the name of its bone."""

    bl_idname = "ARBITRARY_AXIS_GT_crease"
    __slots__ = ("name",)

    def draw(self, context: Context) -> None:
        armature = rig_armature(context.active_object)
        if not (self.is_highlight and armature):
            return
        if bone := armature.pose.bones.get(self.name):
            width = 2 * preference(context, "line_width")
            draw_line_on_top(context, posed_bone_ends(bone), colour(context, "highlight_color"), 1, width)

    def test_select(self, context: Context, location: Any) -> int:
        """Return 0 if the mouse is over a crease that is not active yet, or else −1 to let the click through."""
        bone = joint_bone_under(context, floats(location))
        if bone is None or bone.bone == bone.id_data.data.bones.active:
            return -1
        if bone.name != self.name:
            context.region.tag_redraw()
        self.name = bone.name
        properties = self.target_set_operator("arbitrary_axis.choose_crease")
        properties.name = bone.name
        return 0


class ARBITRARY_AXIS_GGT_creases(GizmoGroup):
    """Holds the one gizmo that serves all creases of the active object."""

    bl_idname = "ARBITRARY_AXIS_GGT_creases"
    bl_label = "Creases"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode != "OBJECT" or gesture_views:
            return False
        armature = rig_armature(context.active_object)
        # One bone holds what stays still, so there is a choice of creases only with more than two.
        return bool(armature and len(armature.pose.bones) > 2 and is_tab_open(context))

    def setup(self, context: Context) -> None:
        gizmo: Any = self.gizmos.new(ARBITRARY_AXIS_GT_crease.bl_idname)
        gizmo.name = ""


register, unregister = bpy.utils.register_classes_factory((ARBITRARY_AXIS_GT_crease, ARBITRARY_AXIS_GGT_creases))
