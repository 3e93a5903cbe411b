"""Which hinge the user means."""

from typing import Any

from bpy.types import Context, Object

from ...core import Axis
from ...core.refusal import Refusal
from ..axis.read import axis_as_drawn
from ..blocks.evaluation import refresh
from ..settings import record_of
from ..transforms.parents import carried_by, chosen_objects, roots_of
from .base.joint import Fault, Hinge
from .bones.armatures import hinge_bones, is_hinge, rig_armature
from .bones.bone_joint import BoneHinge
from .empties.building import hinge_of, mount_of
from .empties.object_joint import ObjectHinge
from .empties.repair import fault_of_part
from .mechanisms.graph import hinges_among
from .mechanisms.unlinking import fault_of_follower


def hinge_over(bone: Any) -> BoneHinge | None:
    """The pose bone itself, if it is a hinge, or else the nearest that it hangs from."""
    return next(map(BoneHinge, filter(is_hinge, (bone, *bone.parent_recursive) if bone else ())), None)


def active_hinge(context: Context) -> Hinge | None:
    """That of the active bone or object, or the nearest that the object hangs from."""
    return _hinge_for(context.active_object) if context.active_object else None


def _hinge_for(obj: Object) -> Hinge | None:
    armature: Any = obj if obj.mode == "POSE" else rig_armature(obj)
    pose = obj.parent.pose if armature is None and obj.parent and obj.parent_type == "BONE" else None
    if pose and (carrier := hinge_over(pose.bones.get(obj.parent_bone))):
        return carrier
    if armature and armature.type == "ARMATURE" and armature.mode != "EDIT":
        active = armature.data.bones.active and armature.pose.bones.get(armature.data.bones.active.name)
        if active and is_hinge(active):
            return BoneHinge(active)
        if obj.mode == "POSE":
            return None
        if bones := hinge_bones(armature):
            return BoneHinge(bones[0])
    return ObjectHinge(hinge) if (hinge := hinge_of(obj)) else None


def hinge_in_hand(context: Context) -> Hinge | None:
    """The active hinge, if the selection is that hinge or its own parts and nothing more."""
    hinge = active_hinge(context) if context.mode in ("OBJECT", "POSE") else None
    if hinge is None:
        return None
    owner = hinge.owner
    if context.mode == "POSE":
        return hinge if list(context.selected_pose_bones or ()) == [owner] else None
    chosen = chosen_objects(context)
    if isinstance(hinge, BoneHinge):
        return hinge if chosen and all(rig_armature(obj) == hinge.armature for obj in chosen) else None
    return (
        hinge
        if chosen and all(obj in (owner, mount_of(owner)) or obj.parent == owner for obj in roots_of(chosen))
        else None
    )


def axis_in_hand(context: Context) -> Axis:
    """What the overlay and the dial show: the axis of the hinge in hand, or else the scene's. This changes nothing."""
    hinge = hinge_in_hand(context)
    return hinge.axis() if hinge else axis_as_drawn(context)


def required_hinge(context: Context) -> Hinge:
    hinge = active_hinge(context)
    if hinge is None:
        raise Refusal("The active object has no hinge: click a hinge or one of its parts")
    if isinstance(hinge, ObjectHinge):
        refresh(context, [hinge.owner])
    return hinge


def chosen_hinges(context: Context) -> list[Hinge]:
    """That of each selected object, or else all that it carries. All hinges of one mesh come together."""
    found, bare = [active_hinge(context)], list[Object]()
    if context.mode == "POSE":
        found += map(BoneHinge, filter(is_hinge, context.selected_pose_bones or ()))
    for obj in context.selected_objects if context.mode == "OBJECT" else ():
        found.append(hinge := _hinge_for(obj))
        bare += [obj] * (hinge is None)
    rigs = {one.armature for one in found if isinstance(one, BoneHinge) and record_of(one.armature).is_rig}
    found += hinges_among([*rigs, *carried_by(bare, context.scene.objects)])
    hinges = list({one.owner: one for one in found if one}.values())
    if not hinges:
        raise Refusal("The selection has no hinge: click a hinge, one of its parts, or what carries it")
    refresh(context, [one.owner for one in hinges if isinstance(one, ObjectHinge)])
    return hinges


def selected_joints(context: Context) -> dict[Hinge | None, str]:
    """The nearest joint of each selected part or bone, with the name of one such part. The active one's comes first."""
    active = context.active_pose_bone if context.mode == "POSE" else context.active_object
    if context.mode == "POSE":
        chosen = [(bone, hinge_over(bone)) for bone in context.selected_pose_bones or ()]
    else:
        markers = set(context.selected_objects) - set(chosen_objects(context))
        chosen = [
            (obj, _hinge_for(obj)) for obj in context.selected_objects if obj.type != "EMPTY" or obj not in markers
        ]
    if len(chosen) > 1 and all(part != active for part, _ in chosen):
        raise Refusal("No selected part is active: shift-click the one that should lead")
    return {joint: part.name for part, joint in sorted(chosen, key=lambda one: one[0] != active)}


def active_fault(context: Context) -> Fault | None:
    hinge = active_hinge(context)
    return (hinge.fault() or fault_of_follower(hinge)) if hinge else fault_of_part(context.active_object)
