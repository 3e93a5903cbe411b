"""Lays the rest position of a bone on an axis, so that its Y channel turns about that axis or slides along it."""

from typing import Any

import numpy as np
from bpy.types import Context, Object, PoseBone
from mathutils import Matrix

from ....core import Axis
from ....core.arrays import Floats, inverse, norm, transform
from ....core.refusal import Refusal
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import is_singular, require_local
from ...blocks.modes import object_mode
from ...transforms.channels import shear_of
from ..base.joint_types import HINGE, JointType
from ..base.parenting import Parent, parent_of
from .armatures import edit_bones, require_editable_bones

# A bone whose space is sheared or unevenly scaled by more than this would distort what it turns.
_SHEAR_TOLERANCE = 1e-4


def lay_along(edit_bone: Any, axis: Axis, world_from_rest: Floats, joint_type: JointType) -> None:
    """Put an edit bone on the axis, pointing so that a rising value is a positive turn or slide."""
    ends = transform(inverse(world_from_rest), floats((axis.start, axis.end)))
    # Mirroring reverses the sense of a rotation, but not that of a translation.
    if joint_type is HINGE and np.linalg.det(world_from_rest) < 0:
        ends = ends[::-1]
    edit_bone.head, edit_bone.tail = ends.tolist()
    edit_bone.roll = 0.0
    edit_bone.use_local_location = True


def _world_from_rest(armature: Any, bone: PoseBone) -> Floats:
    """Return the matrix from the armature's rest pose to world space, as the bone's parents are posed now."""
    unposed = armature.convert_space(pose_bone=bone, matrix=Matrix(), from_space="LOCAL", to_space="POSE")
    matrix = floats(armature.matrix_world) @ floats(unposed) @ inverse(floats(bone.bone.matrix_local))
    if is_singular(matrix) or shear_of(matrix[:3, :3] / norm(matrix[:3, 0])) > _SHEAR_TOLERANCE:
        raise Refusal(
            '"{name}" or a parent of "{other_name}" is scaled unevenly: apply or clear that scale',
            name=armature.name,
            other_name=bone.name,
        )
    return matrix


def _require_no_constraint_targets(context: Context, armature: Object, bone_name: str) -> None:
    for owner in (*context.scene.objects, *armature.pose.bones):
        for constraint in owner.constraints:
            if getattr(constraint, "target", None) == armature and getattr(constraint, "subtarget", "") == bone_name:
                raise Refusal(
                    'A constraint of "{name}" follows "{other_name}", and would jump: add it after the hinge',
                    name=owner.name,
                    other_name=bone_name,
                )


def _rest_space_of_children(armature: Any, bone_name: str) -> Floats:
    """Return the space, within the armature at rest, of the objects that are parented to the bone."""
    bone = armature.data.bones[bone_name]
    if bone.use_relative_parent:
        return np.eye(4)
    return floats(bone.matrix_local @ Matrix.Translation((0, bone.length, 0)))


def move_bone(context: Context, bone: PoseBone, axis: Axis, joint_type: JointType) -> None:
    """Put a bone's rest position on an axis that is given in the present pose. Its children keep their rest pose.

    This passes through Edit Mode, after which the pose bone must be looked up again.
    """
    armature: Any = bone.id_data
    name = bone.name
    require_editable_bones(context, armature)
    world_from_rest = _world_from_rest(armature, bone)
    children = [obj for obj in armature.children if parent_of(obj) == Parent(armature, "BONE", name)]
    require_local(*children)
    _require_no_constraint_targets(context, armature, name)

    old_space = _rest_space_of_children(armature, name)
    with object_mode(context), edit_bones(context, armature) as bones:
        for edit_bone in (bones[name], *bones[name].children):
            edit_bone.use_connect = False
        lay_along(bones[name], axis, world_from_rest, joint_type)
    new_from_old = inverse(_rest_space_of_children(armature, name)) @ old_space
    for child in children:
        child.matrix_parent_inverse = as_matrix(new_from_old @ floats(child.matrix_parent_inverse))
