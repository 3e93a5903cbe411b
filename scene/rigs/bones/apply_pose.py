"""Removes all joints of a rig armature at once, and makes the present pose the shape of its meshes."""

from typing import Any

from bpy.types import Context, Object

from ....core.arrays import Floats, int_range, inverse
from ...blocks.arrays import floats
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...blocks.modes import object_mode
from ...settings import record_of
from ...transforms.keys import require_keyable
from ...transforms.parents import parent_spaces
from ..base.parenting import Parent, parent_of, set_parent, world_from_parent
from .armatures import edit_bones, joint_bones, require_editable_bones, require_riggable_mesh, skinned_meshes
from .bone_joint import bone_joints
from .deforming import apply_bone_motions
from .releasing import delete_armature_if_unused, release_bone, remove_unused_fold
from .weights import assign_vertices


def has_only_joints(armature: Object) -> bool:
    """Return whether the object is a rig armature whose bones are all joints, except for the root."""
    return record_of(armature).is_rig and len(joint_bones(armature)) == len(armature.pose.bones) - 1


def require_applicable_pose(context: Context, armature: Object) -> None:
    """Refuse an armature whose bones, children or meshes cannot be changed."""
    require_keyable(armature)
    require_editable_bones(context, armature)
    require_local(*armature.children)
    for obj in skinned_meshes(context, armature):
        require_riggable_mesh(obj)


def _motions_relative_to(armature: Object, root_name: str) -> dict[str, Floats]:
    """Return for each bone the motion from its rest position to its pose, without the motion of the root bone."""
    motions = {bone.name: floats(bone.matrix) @ inverse(floats(bone.bone.matrix_local)) for bone in armature.pose.bones}
    return {name: inverse(motions[root_name]) @ motion for name, motion in motions.items()}


def apply_pose(context: Context, armature: Object) -> None:
    """Deform the meshes for good and remove every joint. `has_only_joints` must hold for the armature."""
    meshes: list[Any] = skinned_meshes(context, armature)
    joint_names = [bone.name for bone in joint_bones(armature)]
    root_name = next(bone.name for bone in armature.pose.bones if bone.name not in joint_names)
    update_transforms(context, [armature, *meshes, *armature.children])
    motions = _motions_relative_to(armature, root_name)
    # Objects that are parented to the bones become children of a mesh, so that they stay with it.
    bone_children = [obj for obj in armature.children if parent_of(obj).bone in joint_names]
    new_parent = Parent(next((obj for obj in meshes if obj not in bone_children), armature))
    with object_mode(context):
        for child, space in zip(bone_children, parent_spaces(context, bone_children), strict=True):
            set_parent(child, new_parent, inverse(world_from_parent(new_parent)) @ space)
        for obj in meshes:
            apply_bone_motions(obj, armature, motions)
            for name in joint_names:
                if group := obj.vertex_groups.get(name):
                    obj.vertex_groups.remove(group)
            assign_vertices(obj, armature, root_name, int_range(len(obj.data.vertices)))
        for joint in bone_joints(armature):
            release_bone(joint)
        with edit_bones(context, armature) as bones:
            for name in joint_names:
                bones.remove(bones[name])
    remove_unused_fold(armature)
    delete_armature_if_unused(context, armature, meshes)
