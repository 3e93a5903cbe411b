"""Turns a joint back into a plain bone, and deletes a rig armature that has no joint left."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Context, Object

from ...blocks.linking import select_only
from ...settings import record_of
from ...transforms.keys import drivers_reading, is_animated, remove_fcurves
from ...transforms.parents import parent_spaces
from ..base.deleting import delete_with_actions
from ..base.joint import Joint
from ..base.names import FOLD, FOLD_IN_ORDER, FOLD_PATHS
from ..base.parenting import parent_of, reparent_in_place
from ..derived.output import remove_follower_properties, remove_output
from ..derived.update import remove_limits
from .armatures import joint_bones


def release_bone(joint: Joint, *, with_curves: bool = True) -> None:
    """Make the joint a plain, unlocked bone. With `with_curves`, its keys and drivers are removed too."""
    bone: Any = joint.owner
    remove_limits(joint)
    remove_output(joint)
    remove_follower_properties(joint)
    if with_curves:
        prefix = bone.path_from_id()
        remove_fcurves(joint.block, lambda path: path.startswith(prefix))
    record_of(bone).is_hinge = False
    record_of(bone).is_slider = False
    bone.lock_location = bone.lock_rotation = bone.lock_scale = (False, False, False)


def remove_unused_fold(armature: Object, *, with_curves: bool = True) -> None:
    """Remove the Fold slider from a rig armature, unless a joint is left or some other driver reads the slider."""
    if joint_bones(armature) or not record_of(armature).is_rig:
        return
    users = {armature, *bpy.data.user_map(subset=[armature])[armature]}
    if any(path in FOLD_PATHS for user in users for _, path in drivers_reading(user, armature)):
        return
    if with_curves:
        remove_fcurves(armature, lambda path: path in FOLD_PATHS)
    for name in (FOLD, FOLD_IN_ORDER):
        armature.pop(name, None)


def _unskin(context: Context, obj: Any, armature: Object) -> None:
    """Remove the armature's modifier and root vertex group from a mesh, and give the mesh the armature's parent."""
    for modifier in list(obj.modifiers):
        if modifier.type == "ARMATURE" and modifier.object == armature:
            obj.modifiers.remove(modifier)
    if group := obj.vertex_groups.get(armature.pose.bones[0].name):
        obj.vertex_groups.remove(group)
    if obj.parent != armature:
        return
    (parent_space,) = parent_spaces(context, [obj])
    reparent_in_place(obj, parent_of(armature), parent_space)


def delete_armature_if_unused(context: Context, armature: Any, meshes: Sequence[Object]) -> None:
    """Delete a rig armature that has only its root bone left, unless it still moves, carries or drives something."""
    has_other_children = not set(armature.children) <= set(meshes)
    if len(armature.pose.bones) > 1 or is_animated(armature) or FOLD in armature or has_other_children:
        return
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for obj in meshes:
        _unskin(context, obj, armature)
    data = armature.data
    delete_with_actions([armature])
    bpy.data.armatures.remove(data)
    select_only(context, meshes)
