"""Works out which joint or joints the user means, from the active object, the selection or a point on a part."""

from typing import Any

from bpy.types import Context, Object, PoseBone

from ...core import Axis
from ...core.arrays import Floats
from ...core.refusal import Refusal
from ..axis.read import axis_as_drawn
from ..blocks.evaluation import update_transforms
from ..settings import record_of
from ..transforms.parents import descendants_among, objects_to_move, roots_of
from .base.joint import Joint
from .bones.armatures import joint_bones, rig_armature
from .bones.bone_joint import BoneJoint, nearest_bone_joint
from .bones.pointing import bone_at_point
from .empties.object_joint import ObjectJoint
from .empties.roles import mount_of, nearest_joint_empty
from .hierarchy import joint_owned_by, joints_among, parent_bone_of


def _nearest_object_joint(obj: Object) -> Joint | None:
    joint_empty = nearest_joint_empty(obj)
    return ObjectJoint(joint_empty) if joint_empty else None


def _active_bone_joint(armature: Any) -> Joint | None:
    active = armature.data.bones.active
    if active is None or active.name not in armature.pose.bones:
        return None
    return joint_owned_by(armature.pose.bones[active.name])


def _joint_of(obj: Object) -> Joint | None:
    """Return the joint that an object stands for: the active one of its armature, or else the nearest above it."""
    if obj.mode == "POSE":
        return _active_bone_joint(obj)
    armature = rig_armature(obj)
    if armature is None:
        return nearest_bone_joint(parent_bone_of(obj)) or _nearest_object_joint(obj)
    if armature.type == "ARMATURE" and armature.mode != "EDIT":
        if joint := _active_bone_joint(armature):
            return joint
        if bones := joint_bones(armature):
            return BoneJoint(bones[0])
    return _nearest_object_joint(obj)


def joint_at(context: Context, obj: Object, point: Floats) -> Joint | None:
    """Return the joint of the flap that a point on the object belongs to, or else the nearest above the object."""
    bone = parent_bone_of(obj)
    if obj.type == "MESH" and (armature := rig_armature(obj)):
        bone = bone_at_point(context, obj, armature, point)
    return nearest_bone_joint(bone) or _nearest_object_joint(obj)


def active_joint(context: Context) -> Joint | None:
    """Return the joint that the sidebar shows, which is that of the active bone or object."""
    if context.active_object is None:
        return None
    return _joint_of(context.active_object)


def require_active_joint(context: Context) -> Joint:
    """Return the active joint with its world matrix up to date, or refuse if there is none."""
    joint = active_joint(context)
    if joint is None:
        raise Refusal("The active object has no hinge: click a hinge or one of its parts")
    update_transforms(context, [joint.block])
    return joint


def _is_whole_selection(context: Context, joint: Joint) -> bool:
    """Return whether something is selected, and all of it belongs to the joint."""
    if context.mode == "POSE":
        return list(context.selected_pose_bones or ()) == [joint.owner]
    selected = objects_to_move(context)
    if not selected:
        return False
    if isinstance(joint, BoneJoint):
        return all(rig_armature(obj) == joint.block for obj in selected)
    empties = (joint.block, mount_of(joint.block))
    return all(obj in empties or obj.parent == joint.block for obj in roots_of(selected))


def selected_joint(context: Context) -> Joint | None:
    """Return the active joint if nothing but its rig and its parts is selected. Rotating then changes its value."""
    if context.mode not in ("OBJECT", "POSE"):
        return None
    joint = active_joint(context)
    if joint and _is_whole_selection(context, joint):
        return joint
    return None


def displayed_axis(context: Context) -> Axis:
    """Return the axis of the selected joint, or else the scene's. This changes nothing, so drawing code may call it."""
    if joint := selected_joint(context):
        return joint.axis()
    return axis_as_drawn(context)


def joints_of_selection(context: Context) -> list[Joint]:
    """Return the joint of each selected object, or all joints that it carries if it has none.

    The joints of one rig armature always come together. If there is no joint at all, this refuses.
    """
    found = [active_joint(context)]
    bodies = []
    if context.mode == "POSE":
        found += [joint_owned_by(bone) for bone in context.selected_pose_bones or ()]
    elif context.mode == "OBJECT":
        for obj in context.selected_objects:
            if joint := _joint_of(obj):
                found.append(joint)
            else:
                bodies.append(obj)
    armatures = {joint.block for joint in found if isinstance(joint, BoneJoint) and record_of(joint.block).is_rig}
    found += joints_among([*armatures, *descendants_among(bodies, context.scene.objects)])
    joints = list(dict.fromkeys(joint for joint in found if joint))
    if not joints:
        raise Refusal("The selection has no hinge: click a hinge, one of its parts, or what carries it")
    update_transforms(context, {joint.block for joint in joints})
    return joints


def joints_by_selected_part(context: Context) -> dict[Joint | None, str]:
    """Return the nearest joint of each selected object or bone, with the name of one such part.

    The joint of the active part comes first. The key None stands for parts that have no joint.
    """
    parts: list[tuple[Object | PoseBone, Joint | None]]
    if context.mode == "POSE":
        active = context.active_pose_bone
        parts = [(bone, nearest_bone_joint(bone)) for bone in context.selected_pose_bones or ()]
    else:
        active = context.active_object
        # The empties that only mark the axis are no parts.
        movable = set(objects_to_move(context))
        parts = [(obj, _joint_of(obj)) for obj in context.selected_objects if obj.type != "EMPTY" or obj in movable]
    if len(parts) > 1 and all(part != active for part, _ in parts):
        raise Refusal("No selected part is active: shift-click the one that should lead")
    parts.sort(key=lambda entry: entry[0] != active)
    return {joint: part.name for part, joint in parts}
