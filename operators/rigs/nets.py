"""The operators that rig a net to fold, and that make one of its creases active."""

import math

from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, Operator

from ...core.refusal import Refusal, Text
from ...scene.blocks.undo import include_scene_in_undo
from ...scene.rigs import BoneJoint, fold_net, rig_armature
from ...scene.selection import Kind
from ...scene.values import checked_angle
from ..bases.action import FRESH, FRESH_HIDDEN, Action


class ARBITRARY_AXIS_OT_fold(Action, Operator):
    """In Edit Mode, rig a net or a plate to fold along the selected edges, or along its seams if none is selected"""

    bl_idname = "arbitrary_axis.fold"
    bl_label = "Fold Net"
    writes_scene = True
    wrong_mode = "Works in mesh Edit Mode, on the selected edges or the seams"

    angle: FloatProperty(
        name="Angle",
        description="The first angle of every crease. Positive folds toward the normal of the panel that stays still",
        subtype="ANGLE",
        default=math.pi / 2,
        step=100,
        options=FRESH,
    )

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.rig_type == "FLAP"

    def run(self, context: Context) -> None:
        result = fold_net(context, checked_angle(self.angle))
        include_scene_in_undo(context)
        if result.slits:
            text = "Creases rigged: {count}. Edges split as slits: {slits}"
            self.tell(Text(text, count=result.creases, slits=result.slits))
        else:
            self.tell(Text("Creases rigged: {count}", count=result.creases))
        if result.left_out:
            text = "Edges left out, because they do not lie between two panels: {count}"
            self.warn([Text(text, count=result.left_out)])


class ARBITRARY_AXIS_OT_choose_crease(Action, Operator):
    """Make this crease the active one"""

    bl_idname = "arbitrary_axis.choose_crease"
    bl_label = "Choose Crease"
    bl_options = {"UNDO", "INTERNAL"}

    name: StringProperty(name="Name", options=FRESH_HIDDEN)

    def run(self, context: Context) -> None:
        armature = rig_armature(context.active_object)
        if not (armature and self.name in armature.pose.bones):
            raise Refusal("The active object has no such crease: click a folded net first")
        BoneJoint(armature.pose.bones[self.name]).activate()
        if context.screen:
            for area in context.screen.areas:
                area.tag_redraw()


classes = (ARBITRARY_AXIS_OT_fold, ARBITRARY_AXIS_OT_choose_crease)
