"""Take hold of a part and pull it open, by the joint that its shape and the stroke suggest."""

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
from ..scene.pull.parts import KEPT, Parts
from ..scene.pull.target import JointOption, find_target, parts_in
from ..scene.rigs import Joint, LeaderChain, active_joint
from ..scene.selection import RIGID, Falloff
from ..scene.values import checked_angle, checked_number
from .bases import modal
from .bases.action import FRESH_HIDDEN, ObjectOrMesh, Result
from .pull_gesture import Reaching
from .rotate import Rotating


class ARBITRARY_AXIS_OT_pull(ObjectOrMesh, modal.Modal, Rotating, Operator):
    """Press on a door, a lid or a drawer and drag it open. It needs no selection and no axis"""

    bl_idname = "arbitrary_axis.pull"
    bl_label = "Pull"
    bl_options = {"REGISTER", "UNDO", "BLOCKING"}
    writes_scene = True

    origin: FloatVectorProperty(name="Origin", description="Where the ray starts, in world space", options=FRESH_HIDDEN)
    direction: FloatVectorProperty(name="Direction", description="The way that the ray goes", options=FRESH_HIDDEN)
    toward: FloatVectorProperty(
        name="Toward", description="How far the ray is shifted, in world space", options=FRESH_HIDDEN
    )
    index: IntProperty(name="Index", description="0 is the likeliest joint", min=0, options=FRESH_HIDDEN)
    is_slide: BoolProperty(options=FRESH_HIDDEN)
    is_rigged: BoolProperty(options=FRESH_HIDDEN)

    def joint(self, context: Context) -> Joint | None:
        # The operator must not hold Blender's data, so the rig is the one that taking hold has made active.
        return active_joint(context) if self.is_rigged else None

    def falloff_used(self, context: Context) -> Falloff:
        self.falloff = "NONE"
        return RIGID

    def invoke(self, context: Context, event: Event) -> Result:
        if self.properties.is_property_set("direction"):
            return self.execute(context)
        return super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return Reaching(self, context, event)

    def run(self, context: Context) -> None:
        checked_number(float(np.abs((*self.origin, *self.direction, *self.toward)).sum()), "ray")
        if not any(self.direction):
            raise Refusal("The ray has no direction: give one, or pull with the mouse in the viewport")
        ray, parts = Ray(floats(self.origin), unit(floats(self.direction))), parts_in(context)
        if (hit := parts.ray_cast(context, ray)) is None:
            raise Refusal("The ray meets nothing that can be pulled in this mode: aim it at a part")
        with progress(context) as done:
            grasp = run_to_end(find_target(context, parts, hit, with_alternatives=self.index > 0), done)
        ways = grasp.options(Stroke(hit.point, ray.direction, floats(self.toward)), with_alternatives=self.index > 0)
        if self.index >= len(ways):
            raise Refusal("The last joint is number {count}: lower the index", count=len(ways) - 1)
        way, bring_back = ways[self.index], parts.selection_as_it_is(context)
        turn = self._asked_for(context, way, hit.point, replace(ray, origin=ray.origin + floats(self.toward)))
        try:
            self.take_hold(context, parts, way)
            self.apply_turn(context, self.turn_target(context), turn)
        except Refusal:
            bring_back()
            raise
        self.let_go(context, parts, way, turn)

    def _asked_for(self, context: Context, way: JointOption, held: Floats, ray: Ray) -> Turn:
        """After a gesture, redo has the angle and the slide."""
        axis = way.candidate.axis
        if way.track:
            amount = way.track.amount_toward(ray)
            self.default_to(angle=amount * (not way.candidate.is_slide), slide=amount * way.candidate.is_slide)
        elif way.candidate.is_slide:
            self.default_to(angle=0.0, slide=nearest_slide(axis, held, ray))
        else:
            favoured = -1 if way.candidate.reason == KEPT else 1
            span = LeaderChain(way.hinge).room if way.hinge else UNLIMITED
            angle = nearest_angle(Circle(axis, held, ray), span, favoured)
            self.default_to(angle=angle, slide=0.0)
        return self.turn_by(context, axis, checked_angle(self.angle), checked_number(self.slide, "slide"))

    def take_hold(self, context: Context, parts: Parts, way: JointOption) -> None:
        parts.select(context, way.parts)
        self.is_slide, self.is_rigged = way.candidate.is_slide, way.hinge is not None
        if way.hinge:
            way.hinge.activate()

    def let_go(self, context: Context, parts: Parts, way: JointOption, turn: Turn) -> None:
        if way.hinge is None:
            parts.keep(context, way.parts, way.candidate, turn.matrix)
        place_axis(context, way.candidate.axis)
        if way.candidate.is_slide:
            finish_setting_axis(context, turn.slide or way.candidate.axis.length, turns=False)
        else:
            finish_setting_axis(context)
        self.tell(Text("Axis set on {reason}", reason=way.reason))

    def draw(self, context: Context) -> None:
        self.form().prop(self, "slide" if self.is_slide else "angle")


classes = (ARBITRARY_AXIS_OT_pull,)
