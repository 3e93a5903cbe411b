"""Looks at objects that Blender has just evaluated, and does whatever their rigs need.

The cost follows what has changed: objects that were not evaluated again are not looked at. Whatever is written here,
Blender evaluates in a second pass of the same update, before anything is drawn.
"""

from collections.abc import Iterable, Sequence

import bpy
from bpy.types import Object

from ...blocks.checks import is_local
from ...settings import record_of
from ..base.joint import Joint
from ..base.markers import applied_transforms
from ..base.names import BARRIER, JOINT_ROLE, MOUNT_ROLE
from ..bones.armatures import joint_bones
from ..bones.bone_joint import bone_joints
from ..derived.driver_order import order_drivers
from ..derived.update import sources_summary, update_derived
from ..empties.alignment import is_aligned
from ..empties.object_joint import ObjectJoint
from ..migrate import migrate_part, migrate_rig
from .after_apply import plan_restorations
from .after_export import renew_reset_markers, restore_after_export
from .apply_detection import looks_untouched, remember_pose, renew_apply_markers
from .state import state

# The seconds between two checks of whether a render has ended.
_RENDER_POLL_INTERVAL = 0.25


def is_rendering() -> bool:
    """Return whether a render is running. It has a thread of its own, so changing data now could crash Blender."""
    return bpy.app.is_job_running("RENDER")


def objects_by_uid() -> dict[int, Object]:
    """Return all objects of the file by their `session_uid`."""
    return {obj.session_uid: obj for obj in bpy.data.objects}


def cached_role(obj: Object | None) -> str:
    """Return the role that the object stores, or "NONE". An object without a record is not given one."""
    if obj is None:
        return "NONE"
    role = state.roles.get(obj.session_uid)
    if role is None:
        role = "NONE"
        if obj.type == "EMPTY" and obj.is_property_set("arbitrary_axis"):
            role = record_of(obj).role
        state.roles[obj.session_uid] = role
    return role


def catch_up() -> float | None:
    """Do all the work that was put off during a render. As a timer, it returns when to try again."""
    if is_rendering():
        return _RENDER_POLL_INTERVAL
    state.journal.write_pending(objects_by_uid())
    update_rigs(bpy.data.objects)
    return None


def catch_up_after_render() -> None:
    """Have `catch_up` run when the render has ended."""
    if not bpy.app.timers.is_registered(catch_up):
        bpy.app.timers.register(catch_up, first_interval=_RENDER_POLL_INTERVAL)


def _update_rig(block: Object, *, for_overrides: bool = False) -> None:
    """Migrate a joint empty or an armature, and bring its markers and its derived data up to date."""
    if block.library:
        return
    if is_rendering():
        catch_up_after_render()
        return
    if block.type == "EMPTY":
        joints = [ObjectJoint(block)]
    else:
        joints = bone_joints(block)
        renew_reset_markers(joints)
    if joints:
        migrate_rig(block)
        update_derived(block, joints, for_overrides=for_overrides)
    elif BARRIER in block:
        # The armature's last joint has been removed.
        order_drivers(block)
    state.summaries[block.session_uid] = sources_summary(block)


def _update_rig_if_changed(block: Object) -> None:
    if sources_summary(block) != state.summaries.get(block.session_uid):
        _update_rig(block)


def update_rigs(objects: Iterable[Object], *, for_overrides: bool = False) -> None:
    """Update every part, joint empty and armature among the objects, whether it seems to have changed or not."""
    for obj in objects:
        if not is_rendering():
            migrate_part(obj)
        if obj.type == "ARMATURE" or cached_role(obj) == JOINT_ROLE:
            _update_rig(obj, for_overrides=for_overrides)


def _restore_after_apply(suspects: Sequence[Joint]) -> None:
    """Restore those of the joints that Apply has harmed, and remember the pose of those that prove to be intact."""
    journal = state.journal
    already_planned = journal.pending_uids()
    unplanned = [joint for joint in suspects if joint.block.session_uid not in already_planned]
    journal.pending += plan_restorations(state, unplanned)
    planned = journal.pending_uids()
    for joint in suspects:
        if joint.block.session_uid in planned:
            continue
        mount = joint.block.parent
        assert mount
        if not is_rendering():
            renew_apply_markers(joint, mount)
        if is_aligned(joint, mount) and not applied_transforms(joint.block):
            remember_pose(state, joint, mount)
    if not journal.pending:
        return
    if is_rendering():
        catch_up_after_render()
    else:
        journal.write_pending(objects_by_uid())


def _needs_upkeep(armature: Object, *, is_edit: bool) -> bool:
    """Return whether the armature has joints, or data left from them. A character's many bones are slow to read."""
    uid = armature.session_uid
    if not is_edit and uid in state.plain_armatures:
        return False
    if BARRIER in armature or joint_bones(armature):
        state.plain_armatures.discard(uid)
        return True
    state.plain_armatures.add(uid)
    return False


def _migrate_new_part(part: Object) -> None:
    """Migrate a part that came without an event of its own: by an append in Blender 4.2, or by Make Local."""
    if is_local(part) and not is_rendering():
        migrate_part(part)
        state.migrated_parts.add(part.session_uid)


def inspect_objects(objects: Iterable[Object], *, is_edit: bool = False) -> None:
    """Look at objects that have just been evaluated. `is_edit` is False if only the frame has changed."""
    suspects = []
    parts = []
    for obj in objects:
        parent = obj.parent
        parent_role = cached_role(parent)
        if parent_role == JOINT_ROLE:
            parts.append(obj)
        if cached_role(obj) == JOINT_ROLE:
            if parent and parent_role == MOUNT_ROLE:
                joint = ObjectJoint(obj)
                if looks_untouched(joint, parent):
                    remember_pose(state, joint, parent)
                else:
                    suspects.append(joint)
            _update_rig_if_changed(obj)
        elif obj.type == "ARMATURE" and _needs_upkeep(obj, is_edit=is_edit):
            if obj.pose and not is_rendering():
                restore_after_export(state, obj, is_edit=is_edit)
            _update_rig_if_changed(obj)
    if suspects:
        _restore_after_apply(suspects)
    # This comes last, because the restoration compares each parent inverse with the one from before.
    for part in parts:
        if part.session_uid not in state.migrated_parts:
            _migrate_new_part(part)
        state.parent_inverses[part.session_uid] = part.matrix_parent_inverse.copy()
