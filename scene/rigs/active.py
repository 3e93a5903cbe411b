"""Which hinge the user means."""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, norm, unit
from ...core.mesh.samples import closest_on_triangles
from ...core.mesh.triangles import area_vectors
from ...core.refusal import Refusal
from ..axis.read import axis_as_drawn
from ..blocks.arrays import floats, surface_of
from ..blocks.evaluation import update_transforms
from ..settings import record_of
from ..transforms.parents import descendants_among, objects_to_move, roots_of
from .base.joint import Fault, Joint
from .bones.armatures import is_hinge, joint_bones, rig_armature
from .bones.bone_joint import BoneJoint
from .bones.pointing import bone_of_face
from .empties.building import hinge_of, mount_of
from .empties.object_joint import ObjectJoint
from .empties.repair import fault_of_part
from .mechanisms.graph import joints_among
from .mechanisms.unlinking import fault_of_follower


def nearest_bone_joint(bone: Any) -> BoneJoint | None:
    """The pose bone itself, if it is a hinge, or else the nearest that it hangs from."""
    return next(map(BoneJoint, filter(is_hinge, (bone, *bone.parent_recursive) if bone else ())), None)


def active_joint(context: Context) -> Joint | None:
    """That of the active bone or object, or the nearest that the object hangs from."""
    return _hinge_for(context.active_object) if context.active_object else None


def _hinge_for(obj: Object) -> Joint | None:
    armature: Any = obj if obj.mode == "POSE" else rig_armature(obj)
    pose = obj.parent.pose if armature is None and obj.parent and obj.parent_type == "BONE" else None
    if pose and (carrier := nearest_bone_joint(pose.bones.get(obj.parent_bone))):
        return carrier
    if armature and armature.type == "ARMATURE" and armature.mode != "EDIT":
        active = armature.data.bones.active and armature.pose.bones.get(armature.data.bones.active.name)
        if active and is_hinge(active):
            return BoneJoint(active)
        if obj.mode == "POSE":
            return None
        if bones := joint_bones(armature):
            return BoneJoint(bones[0])
    return ObjectJoint(hinge) if (hinge := hinge_of(obj)) else None


def selected_joint(context: Context) -> Joint | None:
    """The active hinge, if the selection is that hinge or its own parts and nothing more."""
    hinge = active_joint(context) if context.mode in ("OBJECT", "POSE") else None
    if hinge is None:
        return None
    owner = hinge.owner
    if context.mode == "POSE":
        return hinge if list(context.selected_pose_bones or ()) == [owner] else None
    chosen = objects_to_move(context)
    if isinstance(hinge, BoneJoint):
        return hinge if chosen and all(rig_armature(obj) == hinge.armature for obj in chosen) else None
    return (
        hinge
        if chosen and all(obj in (owner, mount_of(owner)) or obj.parent == owner for obj in roots_of(chosen))
        else None
    )


def displayed_axis(context: Context) -> Axis:
    """What the overlay and the dial show: the axis of the hinge in hand, or else the scene's. This changes nothing."""
    hinge = selected_joint(context)
    return hinge.axis() if hinge else axis_as_drawn(context)


def require_active_joint(context: Context) -> Joint:
    hinge = active_joint(context)
    if hinge is None:
        raise Refusal("The active object has no hinge: click a hinge or one of its parts")
    if isinstance(hinge, ObjectJoint):
        update_transforms(context, [hinge.owner])
    return hinge


def joints_of_selection(context: Context) -> list[Joint]:
    """That of each selected object, or else all that it carries. All hinges of one mesh come together."""
    found, bare = [active_joint(context)], list[Object]()
    if context.mode == "POSE":
        found += map(BoneJoint, filter(is_hinge, context.selected_pose_bones or ()))
    for obj in context.selected_objects if context.mode == "OBJECT" else ():
        found.append(hinge := _hinge_for(obj))
        bare += [obj] * (hinge is None)
    rigs = {one.armature for one in found if isinstance(one, BoneJoint) and record_of(one.armature).is_rig}
    found += joints_among([*rigs, *descendants_among(bare, context.scene.objects)])
    hinges = list({one.owner: one for one in found if one}.values())
    if not hinges:
        raise Refusal("The selection has no hinge: click a hinge, one of its parts, or what carries it")
    update_transforms(context, [one.owner for one in hinges if isinstance(one, ObjectJoint)])
    return hinges


def joints_by_selected_part(context: Context) -> dict[Joint | None, str]:
    """The nearest joint of each selected part or bone, with the name of one such part. The active one's comes first."""
    active = context.active_pose_bone if context.mode == "POSE" else context.active_object
    if context.mode == "POSE":
        chosen = [(bone, nearest_bone_joint(bone)) for bone in context.selected_pose_bones or ()]
    else:
        markers = set(context.selected_objects) - set(objects_to_move(context))
        chosen = [
            (obj, _hinge_for(obj)) for obj in context.selected_objects if obj.type != "EMPTY" or obj not in markers
        ]
    if len(chosen) > 1 and all(part != active for part, _ in chosen):
        raise Refusal("No selected part is active: shift-click the one that should lead")
    return {joint: part.name for part, joint in sorted(chosen, key=lambda one: one[0] != active)}


def active_fault(context: Context) -> Fault | None:
    hinge = active_joint(context)
    return (hinge.fault() or fault_of_follower(hinge)) if hinge else fault_of_part(context.active_object)


def joint_at(context: Context, obj: Any, point: Floats) -> Joint | None:
    """That of the flap with the point on it, or else the nearest that the object hangs from."""
    bone = obj.parent.pose.bones.get(obj.parent_bone) if obj.parent_type == "BONE" and obj.parent else None
    if (armature := rig_armature(obj)) and obj.type == "MESH":
        mesh: Any = obj.evaluated_get(context.evaluated_depsgraph_get()).data
        surface = surface_of(mesh).transformed(floats(obj.matrix_world))
        corners = surface.corners()
        nearest = closest_on_triangles(corners, unit(area_vectors(corners)), np.broadcast_to(point, (len(corners), 3)))
        bone = bone_of_face(obj, mesh, surface.triangles[norm(nearest - point).argmin()].tolist(), armature)
    return nearest_bone_joint(bone) or (ObjectJoint(hinge) if (hinge := hinge_of(obj)) else None)
