"""Adding hinges, and what can be done to one."""

import math
from typing import Any

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context, Operator

from ...core.contact import first_obstacle, free_travel
from ...core.refusal import Refusal, Text
from ...core.steps import Steps, scale_progress
from ...scene.axis.read import current_axis
from ...scene.blocks.checks import require_editable
from ...scene.blocks.undo import include_scene_in_undo
from ...scene.rigs import (
    Joint,
    active_fault,
    add_bone_joint,
    add_flap_joint,
    add_object_joint,
    bake,
    joints_of_selection,
    moving_and_obstacles,
    rehang_joint,
    remove_all,
    remove_one,
    require_active_joint,
    set_limits,
    settle,
    span_of,
)
from ...scene.selection import Kind, kind_of
from ...scene.values import angle_text, length_text, translated
from ..bases.action import FRESH, FRESH_HIDDEN, Action
from ..bases.slow import Slow
from ..swing import GRAZING_WARNING, contact_warnings

_MOST_FRAMES = 100_000
# Limits closer together than this are seldom meant: an angle, and a share of the length of a slider's axis.
_LOCKED, _STUCK = math.radians(20), 0.05
_ADD = {"EMPTIES": add_object_joint, "FLAP": add_flap_joint, "BONE": add_bone_joint}


class _Rigging(Action):
    writes_scene = True
    wrong_mode = "Works in Object Mode, mesh Edit Mode and Pose Mode"
    slides = False

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.hinged_by in _ADD

    def run(self, context: Context) -> None:
        _ADD[kind_of(context).hinged_by](context, current_axis(context), slides=self.slides)
        include_scene_in_undo(context)


class ARBITRARY_AXIS_OT_add_hinge(_Rigging, Operator):
    """Rig the selected objects or vertices, or the active bone, to one angle about the axis, which can be keyed"""

    bl_idname = "arbitrary_axis.add_hinge"
    bl_label = "Add Hinge"


class ARBITRARY_AXIS_OT_add_slider(_Rigging, Operator):
    """Rig the selected objects or vertices, or the active bone, to one travel along the axis, which can be keyed"""

    bl_idname = "arbitrary_axis.add_slider"
    bl_label = "Add Slider"
    slides = True


class OnJoint(Action):
    wrong_mode = "Works in Object Mode and Pose Mode"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.hinged_by in ("EMPTIES", "BONE")


class ARBITRARY_AXIS_OT_remove_hinge(OnJoint, Operator):
    """Remove the active hinge. What it moves keeps its pose, and objects get their earlier parents back"""

    bl_idname = "arbitrary_axis.remove_hinge"
    bl_label = "Remove Hinge"

    every: BoolProperty(
        name="Every Hinge",
        description="Remove all hinges of the selection. A carton's present pose becomes its own shape",
        options=FRESH_HIDDEN,
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        every = "Remove all hinges of the selection and keep the present pose, so that an export shows it"
        return translated(every) if properties.every else ""

    def run(self, context: Context) -> None:
        self.warn(
            remove_all(context, joints_of_selection(context))
            if self.every
            else remove_one(context, require_active_joint(context))
        )


class ARBITRARY_AXIS_OT_rehang_hinge(OnJoint, Operator):
    """Put the active hinge on the line from Start to End. Its shut pose, keys and limits stay"""

    bl_idname = "arbitrary_axis.rehang_hinge"
    bl_label = "Rehang Hinge"
    writes_scene = True

    def run(self, context: Context) -> None:
        hinge = require_active_joint(context)
        if (fault := hinge.fault()) and fault.blocks_rehang:
            hinge.require_sound()
        rehang_joint(context, hinge, current_axis(context))


class ARBITRARY_AXIS_OT_limit_hinge(OnJoint, Slow, Operator):
    """Set the limits of the active hinge or slider to where it touches something, or leaves its guide"""

    bl_idname = "arbitrary_axis.limit_hinge"
    bl_label = "Limit Hinge to Contact"

    def steps(self, context: Context) -> Steps[None]:
        hinge = require_active_joint(context)
        hinge.require_sound()
        require_editable(hinge.owner.id_data)
        back, forth = yield from (self._travel if hinge.is_slider else self._swing)(context, hinge)
        # A crease's limits are of its own angle, as if Fold were at 1.
        now, scale = (hinge.value, hinge.gearing) if hinge.is_slider else (hinge.value * hinge.gearing, 1.0)
        low, high = now - back / scale, now + forth / scale
        set_limits(hinge.owner, low, high)
        if hinge in settle(context, [hinge]):
            low, high = span_of(hinge.owner)
        if high == -low == math.inf:
            self.tell("It touches nothing either way, so it has no limits")
            return
        text = length_text if hinge.is_slider else angle_text
        first, last = (text(context, one) if math.isfinite(one) else Text("none") for one in (low, high))
        self.tell(Text("Limits set to {low} and {high}", low=first, high=last))
        if high - low < (_STUCK * hinge.length if hinge.is_slider else _LOCKED):
            self.warn(["These limits all but lock the hinge: check its axis, and that it carries all that should move"])

    def _travel(self, context: Context, hinge: Joint) -> Steps[tuple[float, float]]:
        found = yield from free_travel(*moving_and_obstacles(context, hinge, hinge.axis()), hinge.axis())
        self.warn([GRAZING_WARNING] * found.ignored_grazing)
        return found.backward, found.forward

    def _swing(self, context: Context, hinge: Joint) -> Steps[tuple[float, float]]:
        axis = hinge.axis()
        moving, fixed = moving_and_obstacles(context, hinge, axis)
        back = yield from scale_progress(first_obstacle(moving, fixed, axis, -1), 0, 0.5)
        forth = yield from scale_progress(first_obstacle(moving, fixed, axis, 1), 0.5, 1)
        self.warn(contact_warnings(back, forth))
        if (back.angle == math.inf) == (forth.angle == math.inf):
            return back.angle, forth.angle
        # What was set aside one way stops it the other way, and so a turn later.
        met = min(back.angle, forth.angle)
        return (met, math.tau - met) if met == back.angle else (math.tau - met, met)


class ARBITRARY_AXIS_OT_bake_hinge(OnJoint, Slow, Operator):
    """Replace the hinges of the selection by keys on every frame, which any exporter carries"""

    bl_idname = "arbitrary_axis.bake_hinge"
    bl_label = "Bake Hinge"

    frame_start: IntProperty(name="Start Frame", min=-1_048_574, max=1_048_574, options=FRESH)
    frame_end: IntProperty(name="End Frame", min=-1_048_574, max=1_048_574, options=FRESH)

    def steps(self, context: Context) -> Steps[None]:
        hinges = joints_of_selection(context)
        for hinge in hinges:
            hinge.require_sound()
        self.default_to(frame_start=context.scene.frame_start, frame_end=context.scene.frame_end)
        frames = range(self.frame_start, self.frame_end + 1)
        if not frames:
            raise Refusal("The end frame comes before the start frame: swap them")
        if len(frames) > _MOST_FRAMES:
            raise Refusal(
                "{count:,} frames are more than the limit of {limit:,}: bake a shorter range",
                count=len(frames),
                limit=_MOST_FRAMES,
            )
        moved, warnings = yield from bake(context, hinges, frames)
        if moved:
            self.tell(Text("Origins put on their hinges, to stay there between frames: {count}", count=moved))
        self.warn(warnings)


class ARBITRARY_AXIS_OT_repair_hinge(OnJoint, Operator):
    """Make the active part's hinge turn about its axis again, when the panel shows a fault"""

    bl_idname = "arbitrary_axis.repair_hinge"
    bl_label = "Repair Hinge"
    writes_scene = True

    def run(self, context: Context) -> None:
        fault = active_fault(context)
        if fault is None:
            raise Refusal("Nothing is wrong with the active object's hinge: click the one that needs repair")
        fault.repair(context)


classes = (
    ARBITRARY_AXIS_OT_add_hinge,
    ARBITRARY_AXIS_OT_add_slider,
    ARBITRARY_AXIS_OT_remove_hinge,
    ARBITRARY_AXIS_OT_rehang_hinge,
    ARBITRARY_AXIS_OT_limit_hinge,
    ARBITRARY_AXIS_OT_bake_hinge,
    ARBITRARY_AXIS_OT_repair_hinge,
)
