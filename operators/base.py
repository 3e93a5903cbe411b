"""What all operators share: polling, refusing, and taking unset properties from the panel."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Operator

from ..core import Axis, Method
from ..core.angles import as_typed
from ..core.arrays import Refusal
from ..core.turn import Turn
from ..scene.data import floats
from ..scene.ends import axis_through, current_axis, ends_of, position, refresh
from ..scene.selection import MODES, Selection
from ..scene.settings import METHOD, settings_of

# Blender would otherwise carry a value over from the previous call.
FRESH: Any = {"SKIP_SAVE"}
FRESH_HIDDEN: Any = {"SKIP_SAVE", "HIDDEN"}
Result = set[Any]
# Blender reads the properties of a base class only if it is no Operator itself, so these are mix-ins.
if TYPE_CHECKING:
    _Operator = Operator
else:
    _Operator = object


def number(value: float, name: str) -> float:
    # Blender stores infinity as the largest float32.
    if not abs(value) < 1e30:
        raise Refusal(f"The {name} is not a finite number: type an ordinary value")
    return value


def angle_of(value: float, name: str = "angle") -> float:
    return as_typed(number(value, name))


def panel_turn(context: Context, axis: Axis) -> Turn:
    settings = settings_of(context)
    return Turn(axis, angle_of(settings.angle), Method(settings.method), number(settings.slide, "slide"))


def angle_text(context: Context, angle: float) -> str:
    if context.scene.unit_settings.system_rotation == "RADIANS":
        return f"{round(angle, 4) + 0:g} rad"
    return f"{round(float(np.degrees(angle)), 3) + 0:.9g}°"


def length_text(context: Context, length: float) -> str:
    units = context.scene.unit_settings
    if units.system == "NONE":
        return f"{length:.4g}"
    return bpy.utils.units.to_string(units.system, "LENGTH", length * units.scale_length, precision=4)


class Action(_Operator):
    """An operator whose `run` may raise Refusal, which the user then reads as one sentence."""

    bl_options = {"REGISTER", "UNDO"}
    modes: Iterable[str] = MODES
    wrong_mode = (
        "Works in Object Mode, Pose Mode, and the Edit Mode of meshes, curves, surfaces, lattices and armatures"
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode not in cls.modes:
            cls.poll_message_set(cls.wrong_mode)
            return False
        return True

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> Result:
        try:
            context.view_layer.update()
            self.run(context)
        except Refusal as refusal:
            return self.refuse(refusal)
        return {"FINISHED"}

    def refuse(self, refusal: Refusal) -> Result:
        self.report({"ERROR"}, str(refusal))
        return {"CANCELLED"}

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.report({"WARNING"}, warning)

    def default_to(self, **values: Any) -> None:
        """Fill the properties that the caller left unset. From then on they are set, so redo replays them."""
        for name, value in values.items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)

    def take_from_panel(self, context: Context, *names: str) -> None:
        self.default_to(**{name: getattr(settings_of(context), name) for name in names})

    def form(self) -> Any:
        """The redo panel's layout, in the style of Blender's own."""
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        return layout


class ObjectOrMesh:
    modes: Iterable[str] = ("OBJECT", "EDIT_MESH")
    wrong_mode = "Works in Object Mode and in mesh Edit Mode"


class AboutAxis(Action):
    """An action that turns about the scene's axis, or about points that a script gives."""

    method: EnumProperty(**METHOD, options=FRESH)
    start: FloatVectorProperty(
        name="Start",
        description="A point in world space, in place of the Start empty",
        subtype="XYZ",
        options=FRESH_HIDDEN,
    )
    end: FloatVectorProperty(
        name="End", description="A point in world space, in place of the End empty", subtype="XYZ", options=FRESH_HIDDEN
    )

    def axis(self, context: Context) -> Axis:
        given = [self.properties.is_property_set(name) for name in ("start", "end")]
        if not all(given):
            axis = current_axis(context)
            self.default_to(start=axis.start.tolist(), end=axis.end.tolist())
            if not any(given):
                return axis
        points = floats((self.start, self.end))
        try:
            empties = ends_of(context)
        except Refusal:
            return axis_through(*points)
        # On redo the properties hold the empties' positions rounded to float32, and the empties know them better.
        refresh(context, empties)
        exact = floats([position(empty) for empty in empties])
        return axis_through(*(exact if np.array_equal(exact.astype(np.float32), points) else points))

    def turn_by(self, context: Context, axis: Axis, angle: float, slide: float = 0.0) -> Turn:
        self.take_from_panel(context, "method")
        return Turn(axis, angle, Method(self.method), slide)

    def carry_out(self, context: Context, selection: Selection, turn: Turn) -> None:
        selection.apply(turn)
        self.warn(selection.finish(context))


class Solving(AboutAxis):
    """An action that finds its angle in the geometry."""

    angle: FloatProperty(
        name="Angle", description="The angle that was found", subtype="ANGLE", precision=3, options=FRESH_HIDDEN
    )

    def draw_angle(self) -> None:
        row = self.form().row()
        row.enabled = False
        row.prop(self, "angle")
