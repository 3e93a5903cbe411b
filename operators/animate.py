"""Hinges and the live modifier."""

from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, Operator

from ..core.refusal import Refusal
from ..scene.axis.read import current_axis, ends_of
from ..scene.blocks.undo import include_scene_in_undo
from ..scene.rigs import hinge
from ..scene.rigs.modifier import add_modifiers
from ..scene.selection import Kind
from ..scene.settings import ANGLE
from ..scene.values import angle_of
from .base import FRESH, FRESH_HIDDEN, Action, ObjectOrMesh


class _OnObjects(Action):
    wrong_mode = "Hinges carry whole objects: switch to Object Mode"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.is_objects


class ARBITRARY_AXIS_OT_add_hinge(_OnObjects, Operator):
    """Rig the selected objects to one angle about the axis, which can be keyed"""

    bl_idname = "arbitrary_axis.add_hinge"
    bl_label = "Add Hinge"

    def run(self, context: Context) -> None:
        hinge.add_hinge(context, current_axis(context))


class ARBITRARY_AXIS_OT_remove_hinge(_OnObjects, Operator):
    """Remove the active object's hinge. Its parts keep their pose and get their earlier parents back"""

    bl_idname = "arbitrary_axis.remove_hinge"
    bl_label = "Remove Hinge"

    def run(self, context: Context) -> None:
        found = hinge.hinge_of(context.active_object)
        if found is None:
            raise Refusal("The active object has no hinge: click a hinge or one of its parts")
        self.warn(hinge.remove_hinge(context, found))


class ARBITRARY_AXIS_OT_add_modifier(ObjectOrMesh, Action, Operator):
    """Turn the selection with a Geometry Nodes modifier, which follows the empties and leaves the mesh as it is"""

    bl_idname = "arbitrary_axis.add_modifier"
    bl_label = "Add Axis Modifier"

    angle: FloatProperty(**ANGLE, options=FRESH)
    # For redo, whose undo in Edit Mode also takes back a choice of Start or End.
    start_name: StringProperty(options=FRESH_HIDDEN)
    end_name: StringProperty(options=FRESH_HIDDEN)

    def run(self, context: Context) -> None:
        self.take_from_panel(context, "angle")
        start, end = (context.scene.objects.get(name) for name in (self.start_name, self.end_name))
        if not (start and end):
            current_axis(context)
            start, end = ends_of(context)
            self.start_name, self.end_name = start.name, end.name
        add_modifiers(context, start, end, angle_of(self.angle))
        include_scene_in_undo(context)
        self.report({"INFO"}, "Modifier added: its angle is in the Modifiers tab")


classes = (ARBITRARY_AXIS_OT_add_hinge, ARBITRARY_AXIS_OT_remove_hinge, ARBITRARY_AXIS_OT_add_modifier)
