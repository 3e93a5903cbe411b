"""Copy the panel's rotation as text."""

from bpy.props import EnumProperty
from bpy.types import Context, Operator

from ..core.interaction import formulas
from ..scene.axis.read import current_axis
from ..scene.values import panel_turn
from .bases.action import FRESH, Action


class ARBITRARY_AXIS_OT_copy_matrix(Action, Operator):
    """Copy the 4×4 matrix of the present axis and angle, in world space, to the clipboard"""

    bl_idname = "arbitrary_axis.copy_matrix"
    bl_label = "Copy Matrix"
    bl_options = set()

    format: EnumProperty(
        name="Format",
        items=(
            ("PYTHON", "Python", "Rows as nested tuples, for mathutils.Matrix or numpy.array", 0),
            ("OPENGL", "OpenGL", "Sixteen numbers in column-major order", 1),
        ),
        options=FRESH,
    )

    def run(self, context: Context) -> None:
        as_text = formulas.as_python if self.format == "PYTHON" else formulas.as_opengl
        turn = panel_turn(context, current_axis(context))
        context.window_manager.clipboard = as_text(turn.matrix)
        self.tell("Matrix copied")


classes = (ARBITRARY_AXIS_OT_copy_matrix,)
