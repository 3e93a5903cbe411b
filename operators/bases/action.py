"""What all operators share: polling, refusing, and taking unset properties from the panel."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Operator

from ...core import Axis, Method
from ...core.refusal import Refusal
from ...core.turn import Turn
from ...scene.axis.read import axis_through, current_axis, ends_of
from ...scene.blocks.arrays import floats
from ...scene.blocks.checks import require_local
from ...scene.blocks.evaluation import update_transforms, world_position
from ...scene.rigs import Joint, JointPosing, selected_joint
from ...scene.selection import KINDS, RIGID, Falloff, Kind, Selection, kind_of
from ...scene.settings import METHOD, settings_of
from ...scene.values import translated

# Blender would otherwise carry a value over from the previous call.
FRESH: Any = {"SKIP_SAVE"}
FRESH_HIDDEN: Any = {"SKIP_SAVE", "HIDDEN"}
Result = set[Any]
# Blender reads the properties of a base class only if it is no Operator itself, so these are mix-ins.
if TYPE_CHECKING:
    _Operator = Operator
else:
    _Operator = object


class Action(_Operator):
    """An operator whose `run` may raise Refusal, which the user then reads as one sentence."""

    bl_options = {"REGISTER", "UNDO"}
    # Whether it changes the scene's settings or adds objects, which a linked scene cannot take.
    writes_scene = False
    wrong_mode = "Works in Object Mode, Pose Mode, and every Edit Mode but that of text"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return True

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode not in KINDS or not cls.works_on(kind_of(context)):
            cls.poll_message_set(translated(cls.wrong_mode))
            return False
        return True

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def prepare(self, context: Context) -> None:
        if self.writes_scene:
            require_local(context.scene)
        context.view_layer.update()

    def execute(self, context: Context) -> Result:
        try:
            self.prepare(context)
            self.run(context)
        except Refusal as refusal:
            return self.refuse(refusal)
        return {"FINISHED"}

    def refuse(self, refusal: Refusal) -> Result:
        self.report({"ERROR"}, translated(refusal.text))
        return {"CANCELLED"}

    def tell(self, text: str) -> None:
        self.report({"INFO"}, translated(text))

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.report({"WARNING"}, translated(warning))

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
    wrong_mode = "Works in Object Mode and in mesh Edit Mode"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.has_surfaces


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

    def acts_on_joints(self) -> bool:
        return False

    def joint(self, context: Context) -> Joint | None:
        """The hinge whose axis and angle stand in for the scene's axis and the selection."""
        given = any(map(self.properties.is_property_set, ("start", "end")))
        return selected_joint(context) if self.acts_on_joints() and not given else None

    def turn_target(
        self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False
    ) -> Selection | JointPosing:
        hinge = self.joint(context)
        return JointPosing(hinge) if hinge else Selection(context, falloff, dragging=dragging)

    def axis(self, context: Context) -> Axis:
        if hinge := self.joint(context):
            hinge.require_sound()
            return hinge.axis()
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
        update_transforms(context, empties)
        exact = floats([world_position(empty) for empty in empties])
        return axis_through(*(exact if np.array_equal(exact.astype(np.float32), points) else points))

    def turn_by(self, context: Context, axis: Axis, angle: float, slide: float = 0.0) -> Turn:
        self.take_from_panel(context, "method")
        return Turn(axis, angle, Method(self.method), slide)

    def apply_turn(self, context: Context, selection: Selection | JointPosing, turn: Turn) -> None:
        selection.apply(turn)
        self.warn(selection.finish(context))


class Solving(AboutAxis):
    """An action that finds its angle in the geometry."""

    angle: FloatProperty(
        name="Angle", description="The angle that was found", subtype="ANGLE", precision=3, options=FRESH_HIDDEN
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selected_joint(context) is not None or super().poll(context)

    def acts_on_joints(self) -> bool:
        return True

    def axis(self, context: Context) -> Axis:
        if (hinge := self.joint(context)) and hinge.is_slider:
            raise Refusal("A slider has no angle to find: drag it, or press To Contact under Animate")
        return super().axis(context)

    def draw_angle(self) -> None:
        row = self.form().row()
        row.enabled = False
        row.prop(self, "angle")
