"""The operator that puts the origins of objects on the axis."""

from contextlib import suppress

from bpy.props import EnumProperty
from bpy.types import Context, Event, Operator

from ...core.refusal import Refusal, Text
from ...scene.axis.read import current_axis
from ...scene.origins.on_axis import local_axis_that_keeps_materials, set_origins
from ...scene.selection import Kind
from ..bases.action import FRESH, Action, Result


class ARBITRARY_AXIS_OT_set_origin(Action, Operator):
    """Put the origin of each selected object on the axis, so that one rotation channel turns it. Nothing moves"""

    bl_idname = "arbitrary_axis.set_origin"
    bl_label = "Origin to Axis"
    wrong_mode = "Works in Object Mode"

    along: EnumProperty(
        name="Along",
        description="The object's own axis that points to End",
        items=[(letter, letter, "", number) for number, letter in enumerate("XYZ")],
        default="Z",
        options=FRESH,
    )

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.rig_type == "EMPTIES"

    def invoke(self, context: Context, event: Event) -> Result:
        """Choose a local axis that keeps the textures, since a refusal shows no redo panel in which to choose one."""
        # Any refusal comes again in `execute`, which reports it.
        with suppress(Refusal):
            self.prepare(context)
            if letter := local_axis_that_keeps_materials(context, current_axis(context)):
                self.default_to(along=letter)
        return self.execute(context)

    def run(self, context: Context) -> None:
        count = set_origins(context, current_axis(context), "XYZ".index(self.along))
        self.tell(
            Text("Rotation {letter} now turns about the axis. Origins set: {count}", letter=self.along, count=count)
        )

    def draw(self, context: Context) -> None:
        self.form().row().prop(self, "along", expand=True)


classes = (ARBITRARY_AXIS_OT_set_origin,)
