"""Base classes that poll, report a Refusal, and fill unset properties from the sidebar panel."""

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
from ...scene.found_slide import end_locations, own_angle_and_slide, slide_in_force, was_found_elsewhere
from ...scene.rigs import Joint, JointPosing, selected_joint
from ...scene.selection import KINDS, RIGID, Falloff, Kind, Selection, kind_of
from ...scene.settings import METHOD, settings_of
from ...scene.values import translated

# Options for properties. Without SKIP_SAVE, Blender would carry a value over from the previous call.
FRESH: Any = {"SKIP_SAVE"}
FRESH_HIDDEN: Any = {"SKIP_SAVE", "HIDDEN"}
Result = set[Any]
# Blender reads the properties of a base class only if that class is not an Operator, so these classes are mix-ins.
if TYPE_CHECKING:
    _Operator = Operator
else:
    _Operator = object


class Action(_Operator):
    """An operator whose `run` may raise Refusal, which the user then reads as one sentence."""

    bl_options = {"REGISTER", "UNDO"}
    # Whether the operator changes the scene's settings or adds objects, which is impossible in a linked scene.
    writes_scene = False
    wrong_mode = "Works in Object Mode, Pose Mode, and every Edit Mode but that of text"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        """Return whether the operator is available for this kind of selection."""
        return True

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode not in KINDS or not cls.works_on(kind_of(context)):
            cls.poll_message_set(translated(cls.wrong_mode))
            return False
        return True

    def run(self, context: Context) -> None:
        """Do the operator's work, or raise Refusal before anything is changed."""
        raise NotImplementedError

    def prepare(self, context: Context) -> None:
        """Check that the scene can be edited, and bring its evaluated transforms up to date."""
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
        """Report the refusal as an error, and return the result that cancels the operator."""
        self.report({"ERROR"}, translated(refusal.text))
        return {"CANCELLED"}

    def tell(self, text: str) -> None:
        """Report the text as information."""
        self.report({"INFO"}, translated(text))

    def warn(self, warnings: Iterable[str]) -> None:
        """Report each text as a warning."""
        for warning in warnings:
            self.report({"WARNING"}, translated(warning))

    def default_to(self, **values: Any) -> None:
        """Fill the properties that the caller left unset. From then on they are set, so redo replays them."""
        for name, value in values.items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)

    def take_from_panel(self, context: Context, *names: str) -> None:
        """Fill the named properties, where they are unset, with the sidebar's settings of the same names."""
        self.default_to(**{name: getattr(settings_of(context), name) for name in names})

    def form(self) -> Any:
        """Return the redo panel's layout, with labels beside the fields as in Blender's own operators."""
        layout: Any = self.layout
        layout.use_property_split = True
        layout.use_property_decorate = False
        return layout


class ObjectOrMesh:
    """A mix-in that restricts an action to the modes in which the selection has surfaces."""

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
        """Return whether a selected joint takes the place of the scene's axis and the selection."""
        return False

    def joint(self, context: Context) -> Joint | None:
        """Return the joint that the operator moves, or None if it turns the selection about an axis."""
        has_given_axis = any(map(self.properties.is_property_set, ("start", "end")))
        if has_given_axis or not self.acts_on_joints():
            return None
        return selected_joint(context)

    def turn_target(
        self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False
    ) -> Selection | JointPosing:
        """Return what a turn is applied to: the joint if there is one, or else the selection."""
        if joint := self.joint(context):
            return JointPosing(joint)
        return Selection(context, falloff, dragging=dragging)

    def axis(self, context: Context) -> Axis:
        """Return the joint's axis, or else the axis from `start` to `end`, which default to the scene's empties."""
        if joint := self.joint(context):
            joint.require_intact()
            return joint.axis()
        are_given = [self.properties.is_property_set(name) for name in ("start", "end")]
        if not all(are_given):
            axis = current_axis(context)
            self.default_to(start=axis.start.tolist(), end=axis.end.tolist())
            if not any(are_given):
                return axis
        points = floats((self.start, self.end))
        try:
            empties = ends_of(context)
        except Refusal:
            return axis_through(*points)
        # On redo the properties hold the empties' positions rounded to float32. The empties give more digits.
        update_transforms(context, empties)
        exact_points = floats([world_position(empty) for empty in empties])
        if np.array_equal(exact_points.astype(np.float32), points):
            return axis_through(*exact_points)
        return axis_through(*points)

    def take_angle_and_slide(self, context: Context) -> None:
        """Fill an unset angle and slide from the panel, but not with a slide that was found for another axis."""
        settings = settings_of(context)
        is_set = self.properties.is_property_set
        ends = dict(zip(("start", "end"), end_locations(settings), strict=False))
        ends |= {name: getattr(self, name)[:] for name in ("start", "end") if is_set(name)}
        # With nothing given, the operator does just what the panel shows.
        if any(map(is_set, ("start", "end", "angle"))) and was_found_elsewhere(settings, list(ends.values())):
            angle, slide = own_angle_and_slide(settings)
            self.default_to(angle=angle, slide=slide)
        self.default_to(angle=settings.angle, slide=slide_in_force(settings))

    def turn_by(self, context: Context, axis: Axis, angle: float, slide: float = 0.0) -> Turn:
        """Return a turn that uses the operator's method."""
        self.take_from_panel(context, "method")
        return Turn(axis, angle, Method(self.method), slide)

    def apply_turn(self, context: Context, selection: Selection | JointPosing, turn: Turn) -> None:
        """Write the turn to the scene, and report any warnings."""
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
        joint = self.joint(context)
        if joint and joint.is_slider:
            raise Refusal("A slider has no angle to find: drag it, or press To Contact under Animate")
        return super().axis(context)

    def draw_angle(self) -> None:
        """Show the angle that was found in the redo panel, as a read-only field."""
        row = self.form().row()
        row.enabled = False
        row.prop(self, "angle")
