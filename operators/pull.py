"""The Pull operator, which opens the part under the pointer by the joint that its shape and the stroke suggest.

This module runs a pull from its properties, for scripts and for redo. `pull_gesture.py` runs it from the mouse.
"""

from dataclasses import replace

import numpy as np
from bpy.props import BoolProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, Event, Operator

from ..core.arrays import Floats, unit
from ..core.interaction.leading import UNLIMITED, Circle, nearest_angle, nearest_slide
from ..core.joints import Stroke
from ..core.mesh.rays import Ray
from ..core.refusal import Refusal, Text
from ..core.steps import run_to_end
from ..core.turn import Turn
from ..scene.axis.place import finish_setting_axis, place_axis
from ..scene.blocks.arrays import floats
from ..scene.blocks.progress import progress
from ..scene.pull.parts import REMEMBERED_REASON, Parts
from ..scene.pull.target import JointOption, find_target, parts_in
from ..scene.pull.together import PulledObjects
from ..scene.rigs import Joint, JointPosing, Transmission, active_joint
from ..scene.selection import RIGID, Falloff, Selection
from ..scene.values import checked_angle, checked_number
from .bases import modal
from .bases.action import FRESH_HIDDEN, ObjectOrMesh, Result
from .pull_gesture import PullGesture
from .rotate import Rotating


class ARBITRARY_AXIS_OT_pull(ObjectOrMesh, modal.Modal, Rotating, Operator):
    """Press on a door, a lid or a drawer and drag it open. It needs no selection and no axis"""

    bl_idname = "arbitrary_axis.pull"
    bl_label = "Pull"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}
    writes_scene = True

    origin: FloatVectorProperty(name="Origin", description="Where the ray starts, in world space", options=FRESH_HIDDEN)
    direction: FloatVectorProperty(
        name="Direction", description="The direction of the ray, in world space", options=FRESH_HIDDEN
    )
    toward: FloatVectorProperty(
        name="Toward", description="How far the ray is shifted, in world space", options=FRESH_HIDDEN
    )
    index: IntProperty(name="Index", description="0 is the likeliest joint", min=0, options=FRESH_HIDDEN)
    separate: BoolProperty(
        name="Separate",
        description="If the part is only some pieces of an object, move them into an object of their own",
        options=FRESH_HIDDEN,
    )
    # These two describe the joint in use. `begin_pull` sets them.
    is_slide: BoolProperty(options=FRESH_HIDDEN)
    is_rigged: BoolProperty(options=FRESH_HIDDEN)

    def joint(self, context: Context) -> Joint | None:
        # An operator must not keep Blender data, so `begin_pull` makes the joint active and it is looked up here.
        return active_joint(context) if self.is_rigged else None

    def turn_target(
        self, context: Context, falloff: Falloff = RIGID, *, dragging: bool = False
    ) -> Selection | JointPosing:
        if context.mode == "OBJECT" and not self.is_rigged:
            return PulledObjects(context, falloff, dragging=dragging)
        return super().turn_target(context, falloff, dragging=dragging)

    def falloff_used(self, context: Context) -> Falloff:
        self.falloff = "NONE"
        return RIGID

    def invoke(self, context: Context, event: Event) -> Result:
        if self.properties.is_property_set("direction"):
            return self.execute(context)
        self.default_to(separate=True)
        return super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return PullGesture(self, context, event)

    def run(self, context: Context) -> None:
        ray = self._checked_ray()
        parts = parts_in(context, may_separate=self.separate)
        hit = parts.pointer.cast(context, ray)
        if hit is None:
            raise Refusal("The ray meets nothing that can be pulled in this mode: aim it at a part")

        with_alternatives = self.index > 0
        with progress(context) as show_progress:
            target = run_to_end(find_target(context, parts, hit, with_alternatives=with_alternatives), show_progress)
        shift = floats(self.toward)
        options = target.options(Stroke(hit.point, ray.direction, shift), with_alternatives=with_alternatives)
        if self.index >= len(options):
            raise Refusal("The last joint is number {count}: lower the index", count=len(options) - 1)
        option = options[self.index]

        restore = parts.save_state(context)
        shifted_ray = replace(ray, origin=ray.origin + shift)
        turn = self._turn_toward(context, option, hit.point, shifted_ray)
        try:
            self.begin_pull(context, parts, option)
            self.apply_turn(context, self.turn_target(context), turn)
        except Refusal:
            restore()
            raise
        self.finish_pull(context, parts, option, turn)

    def _checked_ray(self) -> Ray:
        """Return the ray that the properties describe, or raise a `Refusal` if they describe none."""
        # The sum is finite only if every coordinate is.
        checked_number(float(np.abs((*self.origin, *self.direction, *self.toward)).sum()), "ray")
        if not any(self.direction):
            raise Refusal("The ray has no direction: give one, or pull with the mouse in the viewport")
        return Ray(floats(self.origin), unit(floats(self.direction)))

    def _turn_toward(self, context: Context, option: JointOption, grab_point: Floats, ray: Ray) -> Turn:
        """Return the turn that brings the grabbed point nearest to the ray.

        An angle or a slide that is already set takes precedence, as it is when a gesture is redone.
        """
        amount = _amount_toward(option, grab_point, ray)
        if option.candidate.is_slide:
            self.default_to(angle=0.0, slide=amount)
        else:
            self.default_to(angle=amount, slide=0.0)
        angle = checked_angle(self.angle)
        slide = checked_number(self.slide, "slide")
        return self.turn_by(context, option.candidate.axis, angle, slide)

    def begin_pull(self, context: Context, parts: Parts, option: JointOption) -> None:
        """Select what the option moves, and make its rig active if it has one."""
        self.is_slide = option.candidate.is_slide
        self.is_rigged = option.joint is not None
        parts.select(context, option.portions, is_rigged=self.is_rigged)
        if option.joint:
            option.joint.activate()

    def finish_pull(self, context: Context, parts: Parts, option: JointOption, turn: Turn) -> None:
        """Remember the joint for the next pull, put the scene's axis on it, and report it."""
        candidate = option.candidate
        separated_name = None
        if option.joint is None:
            separated_name = parts.finish(context, option.portions, candidate, turn.matrix)
        place_axis(context, candidate.axis)
        if candidate.is_slide:
            finish_setting_axis(context, turn.slide or candidate.axis.length, turns=False)
        else:
            finish_setting_axis(context)
        report = Text("Axis set on {reason}", reason=option.reason)
        if separated_name:
            report = Text('Separated the part into "{name}". {report}', name=separated_name, report=report)
        self.tell(report)

    def draw(self, context: Context) -> None:
        self.form().prop(self, "slide" if self.is_slide else "angle")


def _amount_toward(option: JointOption, grab_point: Floats, ray: Ray) -> float:
    """Return the angle of a hinge, or the distance of a slider, that brings the grabbed point nearest to the ray."""
    candidate = option.candidate
    if option.point_path:
        return option.point_path.amount_toward(ray)
    if candidate.is_slide:
        return nearest_slide(candidate.axis, grab_point, ray)
    # Where both directions fit the ray equally well, a first pull opens the part and a later one shuts it.
    preferred_sign = -1 if candidate.reason == REMEMBERED_REASON else 1
    angle_range = Transmission(option.joint).room if option.joint else UNLIMITED
    return nearest_angle(Circle(candidate.axis, grab_point, ray), angle_range, preferred_sign)


classes = (ARBITRARY_AXIS_OT_pull,)
