"""The operator that adds the rotation as a modifier."""

from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, Operator

from ...scene.axis.read import current_axis, ends_of
from ...scene.blocks.undo import include_scene_in_undo
from ...scene.rigs import add_modifiers
from ...scene.settings import ANGLE
from ...scene.values import checked_angle
from ..bases.action import FRESH, FRESH_HIDDEN, Action, ObjectOrMesh


class ARBITRARY_AXIS_OT_add_modifier(ObjectOrMesh, Action, Operator):
    """Turn the selection about the axis with a modifier, which follows the empties and leaves the mesh as it is"""

    bl_idname = "arbitrary_axis.add_modifier"
    bl_label = "Add Axis Modifier"

    angle: FloatProperty(**ANGLE, options=FRESH)
    # Redo needs these, because in Edit Mode its undo also takes back a choice of Start or End.
    start_name: StringProperty(options=FRESH_HIDDEN)
    end_name: StringProperty(options=FRESH_HIDDEN)

    def run(self, context: Context) -> None:
        self.take_from_panel(context, "angle")
        start, end = (context.scene.objects.get(name) for name in (self.start_name, self.end_name))
        if not (start and end):
            # This refuses ends that give no axis.
            current_axis(context)
            start, end = ends_of(context)
            self.start_name = start.name
            self.end_name = end.name
        add_modifiers(context, start, end, checked_angle(self.angle))
        include_scene_in_undo(context)
        self.tell("Modifier added: its angle is in the Modifiers tab")


classes = (ARBITRARY_AXIS_OT_add_modifier,)
