"""Taking hinges out of an armature, and the armature away once it has none."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context

from ....core.arrays import Floats, inverse, sum_by_group
from ...blocks.arrays import floats, read_array
from ...blocks.checks import require_local
from ...blocks.linking import select_only
from ...blocks.modes import object_mode
from ...settings import record_of
from ...transforms.keys import actions_of, drivers_reading, is_animated, remove_fcurves, require_keyable, unused_actions
from ...transforms.parents import parent_spaces
from ...transforms.permanent_move import move_permanently
from ..base.parenting import carrier_of, hang, space_of
from ..derived.clamp import FOLD, IN_ORDER, remove_limits
from ..derived.output import drop_following, drop_output
from .armatures import edit_bones, give_to, joint_bones, require_reachable, require_riggable, skins_of

FOLD_PATHS = (f'["{FOLD}"]', f'["{IN_ORDER}"]')


def release(bone: Any, *, with_curves: bool = True) -> None:
    """Make it a plain bone again."""
    prefix = bone.path_from_id()
    remove_limits(bone)
    drop_output(bone)
    drop_following(bone)
    if with_curves:
        remove_fcurves(bone.id_data, lambda path: path.startswith((prefix + ".", prefix + "[")))
    record_of(bone).is_hinge = record_of(bone).is_slider = False
    bone.lock_location = bone.lock_rotation = bone.lock_scale = (False, False, False)


def drop_unused_fold(armature: Any, *, with_curves: bool = True) -> None:
    """The slider stays for as long as a hinge or any other driver reads it."""
    if joint_bones(armature) or not record_of(armature).is_rig:
        return
    users = {armature, *bpy.data.user_map(subset=[armature])[armature]}
    if not any(path in FOLD_PATHS for user in users for _, path in drivers_reading(user, armature)):
        if with_curves:
            remove_fcurves(armature, FOLD_PATHS.__contains__)
        for name in (FOLD, IN_ORDER):
            armature.pop(name, None)


def dissolve_if_idle(context: Context, armature: Any, skins: Sequence[Any]) -> None:
    """Take away an armature that has no hinge left, unless it moves, carries or drives something."""
    if len(armature.pose.bones) > 1 or is_animated(armature) or FOLD in armature or set(armature.children) - set(skins):
        return
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for obj in skins:
        for modifier in [m for m in obj.modifiers if m.type == "ARMATURE" and m.object == armature]:
            obj.modifiers.remove(modifier)
        if group := obj.vertex_groups.get(armature.pose.bones[0].name):
            obj.vertex_groups.remove(group)
        if obj.parent == armature:
            space = parent_spaces(context, [obj])[0]
            hang(obj, carrier_of(armature), np.linalg.pinv(space_of(carrier_of(armature))) @ space)
            if obj.parent is None:
                move_permanently(obj, space)
    actions = actions_of([armature])
    bpy.data.batch_remove((armature, armature.data))
    bpy.data.batch_remove([action for action in unused_actions(actions) if not action.use_fake_user])
    select_only(context, skins)


def _pose_for_good(obj: Any, armature: Any, motions: dict[str, Floats]) -> None:
    """Move the vertices and the shape keys as the Armature modifier does. The motions are in the armature's space."""
    if obj.data.users > 1:
        obj.data = obj.data.copy()
    armature_from_mesh, count = (
        inverse(floats(armature.matrix_world)) @ floats(obj.matrix_world),
        len(obj.data.vertices),
    )
    groups = {group.index: motions[group.name] for group in obj.vertex_groups if group.name in motions}
    found = [
        (v.index, g.group, g.weight) for v in obj.data.vertices for g in v.groups if g.group in groups and g.weight
    ]
    if not found:
        return
    vertices, numbers, weights = map(np.array, zip(*found, strict=True))
    table = floats([groups.get(number, np.eye(4)) for number in range(max(groups) + 1)])
    matrices = (inverse(armature_from_mesh) @ table @ armature_from_mesh)[numbers]
    shares = weights / sum_by_group(vertices, weights)[vertices]
    keys = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
    for points in (obj.data.vertices, *(key.data for key in keys)):
        positions, shifts = floats(read_array(points, "co")), np.zeros((count, 3))
        moved = np.einsum("nij,nj->ni", matrices[:, :3, :3], positions[vertices]) + matrices[:, :3, 3]
        np.add.at(shifts, vertices, shares[:, None] * (moved - positions[vertices]))
        points.foreach_set("co", (positions + shifts).astype(np.float32).ravel())
    obj.data.update()


def is_all_hinges(armature: Any) -> bool:
    """Whether it is the rig of a mesh, and nothing but its still bone is not a hinge."""
    return record_of(armature).is_rig and len(joint_bones(armature)) == len(armature.pose.bones) - 1


def require_applicable(context: Context, armature: Any) -> None:
    require_keyable(armature)
    require_reachable(context, armature)
    require_local(*armature.children)
    for obj in skins_of(context, armature):
        require_riggable(obj)


def apply_pose(context: Context, armature: Any) -> None:
    """Make the present pose the shape of the meshes, and remove every hinge of an armature that `is_all_hinges`."""
    skins: Any = skins_of(context, armature)
    names = [bone.name for bone in joint_bones(armature)]
    still = next(bone.name for bone in armature.pose.bones if bone.name not in names)
    posed = {bone.name: floats(bone.matrix) @ inverse(floats(bone.bone.matrix_local)) for bone in armature.pose.bones}
    riders = [obj for obj in armature.children if carrier_of(obj)[2] in names]
    carrier = (next((obj for obj in skins if obj not in riders), armature), "OBJECT", "")
    with object_mode(context):
        for obj, space in zip(riders, parent_spaces(context, riders), strict=True):
            hang(obj, carrier, inverse(space_of(carrier)) @ space)
        for obj in skins:
            _pose_for_good(obj, armature, {name: inverse(posed[still]) @ motion for name, motion in posed.items()})
            for group in filter(None, map(obj.vertex_groups.get, names)):
                obj.vertex_groups.remove(group)
            give_to(obj, armature, still, np.arange(len(obj.data.vertices), dtype=np.intp))
        for name in names:
            release(armature.pose.bones[name])
        with edit_bones(context, armature) as editable:
            for name in names:
                editable.remove(editable[name])
    drop_unused_fold(armature)
    dissolve_if_idle(context, armature, skins)
