"""The operators that add, remove, rehang, limit, bake and repair a hinge or a slider.

Their identifiers say "hinge" for both, because scripts rely on them.
"""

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
    HINGE,
    SLIDER,
    Fault,
    Joint,
    add_bone_joint,
    add_flap_joint,
    add_object_joint,
    bake,
    ignoring_frame_changes,
    joints_of_selection,
    moving_and_obstacles,
    rehang_joint,
    remove_joint,
    remove_joints,
    repair_active_rig,
    require_active_joint,
    update_mechanism,
)
from ...scene.selection.kind import Kind
from ...scene.selection.table import kind_of
from ...scene.values import translated
from ..bases.action import FRESH, FRESH_HIDDEN, Action
from ..bases.slow import Slow
from ..swing import GRAZING_WARNING, contact_warnings

_MAX_FRAMES = 100_000
# Blender's own bound for a frame number.
_LAST_FRAME = 1_048_574
# Limits that are closer together than these are seldom meant: an angle, and a share of the length of a slider's axis.
_MIN_USEFUL_ANGLE = math.radians(20)
_MIN_USEFUL_TRAVEL = 0.05
# The function that adds a joint, for each value of `Kind.rig_type`.
_ADD_JOINT = {"EMPTIES": add_object_joint, "FLAP": add_flap_joint, "BONE": add_bone_joint}


class _AddJoint(Action):
    """Rigs the selection to a new joint on the scene's axis."""

    writes_scene = True
    wrong_mode = "Works in Object Mode, mesh Edit Mode and Pose Mode"
    joint_type = HINGE

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.rig_type in _ADD_JOINT

    def run(self, context: Context) -> None:
        add_joint = _ADD_JOINT[kind_of(context).rig_type]
        add_joint(context, current_axis(context), self.joint_type)
        include_scene_in_undo(context)


class ARBITRARY_AXIS_OT_add_hinge(_AddJoint, Operator):
    """Rig the selected objects or vertices, or the active bone, to one angle about the axis, which can be keyed"""

    bl_idname = "arbitrary_axis.add_hinge"
    bl_label = "Add Hinge"


class ARBITRARY_AXIS_OT_add_slider(_AddJoint, Operator):
    """Rig the selected objects or vertices, or the active bone, to one travel along the axis, which can be keyed"""

    bl_idname = "arbitrary_axis.add_slider"
    bl_label = "Add Slider"
    joint_type = SLIDER


class OnJoint(Action):
    """An action on joints that exist already."""

    wrong_mode = "Works in Object Mode and Pose Mode"

    @classmethod
    def works_on(cls, kind: Kind) -> bool:
        return kind.rig_type in ("EMPTIES", "BONE")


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
        if properties.every:
            return translated(
                "Remove all hinges of the selection and keep the present pose, so that an export shows it"
            )
        return ""

    def run(self, context: Context) -> None:
        if self.every:
            warnings = remove_joints(context, joints_of_selection(context))
        else:
            warnings = remove_joint(context, require_active_joint(context))
        self.warn(warnings)


class ARBITRARY_AXIS_OT_rehang_hinge(OnJoint, Operator):
    """Put the active hinge on the line from Start to End. Its shut pose, keys and limits stay"""

    bl_idname = "arbitrary_axis.rehang_hinge"
    bl_label = "Rehang Hinge"
    writes_scene = True

    def run(self, context: Context) -> None:
        joint = require_active_joint(context)
        # A wiped axis is the one fault that rehanging cures.
        if joint.fault() is not Fault.AXIS_WIPED:
            joint.require_intact()
        rehang_joint(context, joint, current_axis(context))


class ARBITRARY_AXIS_OT_limit_hinge(OnJoint, Slow, Operator):
    """Set the limits of the active hinge or slider to where it touches something, or leaves its guide"""

    bl_idname = "arbitrary_axis.limit_hinge"
    bl_label = "Limit Hinge to Contact"

    def steps(self, context: Context) -> Steps[None]:
        joint = require_active_joint(context)
        joint.require_intact()
        require_editable(joint.block)
        if joint.is_slider:
            low, high = yield from self._slider_limits(context, joint)
            smallest_range = _MIN_USEFUL_TRAVEL * joint.length
        else:
            low, high = yield from self._hinge_limits(context, joint)
            smallest_range = _MIN_USEFUL_ANGLE
        joint.limits.set(low, high)
        narrowed = update_mechanism(context, [joint])
        if joint in narrowed:
            low, high = joint.limits.get()
        if low == -math.inf and high == math.inf:
            self.tell("It touches nothing in either direction, so it has no limits")
            return
        limit_text = joint.type.limit_text
        self.tell(Text("Limits set to {low} and {high}", low=limit_text(context, low), high=limit_text(context, high)))
        if high - low < smallest_range:
            self.warn(["These limits almost lock the hinge: check its axis, and that it carries all that should move"])

    def _slider_limits(self, context: Context, slider: Joint) -> Steps[tuple[float, float]]:
        """Return the values at which the slider touches something or leaves its guide."""
        axis = slider.axis()
        moving, obstacles = moving_and_obstacles(context, slider, axis)
        travel = yield from free_travel(moving, obstacles, axis)
        if travel.ignored_grazing:
            self.warn([GRAZING_WARNING])
        return slider.value - travel.backward / slider.gearing, slider.value + travel.forward / slider.gearing

    def _hinge_limits(self, context: Context, hinge: Joint) -> Steps[tuple[float, float]]:
        """Return the angles at which the hinge touches something."""
        axis = hinge.axis()
        moving, obstacles = moving_and_obstacles(context, hinge, axis)
        backward_contact = yield from scale_progress(first_obstacle(moving, obstacles, axis, -1), 0, 0.5)
        forward_contact = yield from scale_progress(first_obstacle(moving, obstacles, axis, 1), 0.5, 1)
        self.warn(contact_warnings(backward_contact, forward_contact))
        backward = backward_contact.angle
        forward = forward_contact.angle
        # An obstacle that was ignored in one direction, but met in the other, is met in both after the rest of a turn.
        if backward == math.inf and forward != math.inf:
            backward = math.tau - forward
        elif forward == math.inf and backward != math.inf:
            forward = math.tau - backward
        # A crease's limits apply to its own angle, as if Fold were at 1.
        shown_angle = hinge.value * hinge.fold_factor
        return shown_angle - backward, shown_angle + forward


class ARBITRARY_AXIS_OT_bake_hinge(OnJoint, Slow, Operator):
    """Replace the hinges of the selection by keys on every frame, which any exporter carries"""

    bl_idname = "arbitrary_axis.bake_hinge"
    bl_label = "Bake Hinge"

    frame_start: IntProperty(name="Start Frame", min=-_LAST_FRAME, max=_LAST_FRAME, options=FRESH)
    frame_end: IntProperty(name="End Frame", min=-_LAST_FRAME, max=_LAST_FRAME, options=FRESH)

    def steps(self, context: Context) -> Steps[None]:
        joints = joints_of_selection(context)
        for joint in joints:
            joint.require_intact()
        self.default_to(frame_start=context.scene.frame_start, frame_end=context.scene.frame_end)
        frames = range(self.frame_start, self.frame_end + 1)
        if not frames:
            raise Refusal("The end frame comes before the start frame: swap them")
        if len(frames) > _MAX_FRAMES:
            raise Refusal(
                "{count:,} frames are more than the limit of {limit:,}: bake a shorter range",
                count=len(frames),
                limit=_MAX_FRAMES,
            )
        with ignoring_frame_changes():
            result = yield from bake(context, joints, frames)
        if result.moved_origins:
            text = "Origins were moved onto their hinges, so that the parts stay there between frames: {count}"
            self.tell(Text(text, count=result.moved_origins))
        self.warn(result.warnings)


class ARBITRARY_AXIS_OT_repair_hinge(OnJoint, Operator):
    """Make the active part's hinge turn about its axis again, or export correctly, when the panel shows a fault"""

    bl_idname = "arbitrary_axis.repair_hinge"
    bl_label = "Repair Hinge"
    writes_scene = True

    def run(self, context: Context) -> None:
        self.warn(repair_active_rig(context))


classes = (
    ARBITRARY_AXIS_OT_add_hinge,
    ARBITRARY_AXIS_OT_add_slider,
    ARBITRARY_AXIS_OT_remove_hinge,
    ARBITRARY_AXIS_OT_rehang_hinge,
    ARBITRARY_AXIS_OT_limit_hinge,
    ARBITRARY_AXIS_OT_bake_hinge,
    ARBITRARY_AXIS_OT_repair_hinge,
)
