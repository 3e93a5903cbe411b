"""Bakes any number of joints, with one pass over the timeline and one pass over each clip."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import bpy
from bpy.types import Collection, Context, Object, Scene

from ....core.refusal import Refusal, Text
from ....core.steps import Steps, scale_progress
from ...blocks.arrays import floats
from ...blocks.evaluation import evaluating
from ...blocks.linking import select_only
from ...transforms.keys import actions_of, require_keyable, unused_actions
from ...transforms.parents import children_by_parent
from ..base.joint import Joint
from ..bones.bone_joint import BoneJoint
from ..empties.object_joint import ObjectJoint
from ..hierarchy import carrying_joints
from ..mechanisms.graph import all_leaders, with_followers
from .bones import BoneBake
from .clips import Clip, has_active_slot, playing_alone
from .objects import ObjectBake
from .recording import Recording, Recordings, record, restoring_frame, sample_times, time_stretch
from .writing import ActionWriter


class BakeResult(NamedTuple):
    """What Bake reports."""

    moved_origins: int
    warnings: list[str]


def _with_dependent_followers(joints: Sequence[Joint]) -> list[Joint]:
    """Return the joints, and the followers that must be baked with them.

    Those are the followers that a baked joint carries, like the wheels of a car, and all followers of a baked bone,
    which cannot stay behind as a leader as an empty can.
    """
    leaders = all_leaders()
    baked = set(joints)
    carried = [joint for joint in with_followers(joints, leaders) if not baked.isdisjoint(carrying_joints(joint.owner))]
    found = list(dict.fromkeys([*joints, *carried]))
    bones = [joint for joint in found if isinstance(joint, BoneJoint)]
    return list(dict.fromkeys(found + with_followers(bones, leaders)))


def _bone_bakes(joints: Iterable[Joint]) -> list[BoneBake]:
    """Return one bake for each armature that has any of these joints."""
    by_armature: dict[Object, list[BoneJoint]] = defaultdict(list)
    for joint in joints:
        if isinstance(joint, BoneJoint):
            by_armature[joint.block].append(joint)
    return [BoneBake(bones) for bones in by_armature.values()]


def _record(
    context: Context, frames: Sequence[int], object_bake: ObjectBake, bone_bakes: Sequence[BoneBake]
) -> Steps[Recordings]:
    """Record the timeline, and then each clip by itself. In each recording, the object bake is sampler 0."""
    scene = context.scene
    bakes = (object_bake, *bone_bakes)
    sources = list(dict.fromkeys(source for each in bakes for source in each.sources))
    clips = list(dict.fromkeys(clip for each in bakes for clip in each.clips))
    if clips:
        for source in sources:
            require_keyable(source)
    samplers = [each.sample for each in bakes]
    share = 1 / (1 + len(clips))
    recordings: dict[Clip | None, Recording] = {}
    with evaluating(context, [*sources, *object_bake.sampled_objects]):
        with restoring_frame(scene):
            steps = record(context, floats(frames) * time_stretch(scene), object_bake.angles, samplers)
            recordings[None] = yield from scale_progress(steps, 0, share)
        for number, clip in enumerate(clips, 1):
            with restoring_frame(scene), playing_alone(clip, sources):
                steps = record(context, sample_times(clip), object_bake.angles, samplers)
                recordings[clip] = yield from scale_progress(steps, number * share, (number + 1) * share)
    return recordings


def _still_needed(rigs: Mapping[Object, list[Object]]) -> list[Object]:
    """Return the joint empties that must stay, because a driver or a constraint elsewhere refers to their rig."""
    doomed = {empty for empties in rigs.values() for empty in empties}
    users = bpy.data.user_map(subset=list(doomed)) if doomed else {}

    def is_used(empties: list[Object]) -> bool:
        outside_users = (user for empty in empties for user in users[empty] if user not in doomed)
        return any(not isinstance(user, Collection | Scene) for user in outside_users)

    needed: list[Object] = []
    # A rig that stays may itself refer to another rig, so this repeats until nothing more is found.
    while found := [joint_empty for joint_empty, empties in rigs.items() if joint_empty in doomed and is_used(empties)]:
        needed += found
        doomed -= {empty for joint_empty in found for empty in rigs[joint_empty]}
    return needed


def _delete_rigs(rigs: Mapping[Object, list[Object]], writer: ActionWriter, old_actions: set[Any]) -> list[str]:
    """Delete the baked rigs that nothing needs, and the actions that nothing plays. Return warnings for the user."""
    needed = _still_needed(rigs)
    warnings: list[str] = []
    for joint_empty in needed:
        text = '"{name}" stays, because something else follows it: bake that too for an export'
        warnings.append(Text(text, name=joint_empty.name))
        animation = joint_empty.animation_data
        if animation and has_active_slot(animation) and not animation.action.library:
            writer.add_unique_key(joint_empty)
    staying = {empty for joint_empty in needed for empty in rigs[joint_empty]}
    # Several joints may share one mount.
    doomed = list({empty for empties in rigs.values() for empty in empties} - staying)
    old_actions = old_actions | actions_of(doomed)
    bpy.data.batch_remove(doomed)
    writer.replace_actions(unused_actions(old_actions))
    return warnings


def bake(context: Context, joints: Sequence[Joint], frames: Sequence[int]) -> Steps[BakeResult]:
    """Replace the joints by keys on these frames. Nothing changes before the last share of progress is yielded."""
    joints = _with_dependent_followers(joints)
    children = children_by_parent()
    loaded = [joint for joint in joints if isinstance(joint, BoneJoint) or children[joint.block]]
    if not loaded:
        raise Refusal('"{name}" carries nothing to bake: parent a part to it, or remove it', name=joints[0].name)
    object_bake = ObjectBake(context, [joint for joint in loaded if isinstance(joint, ObjectJoint)])
    bone_bakes = _bone_bakes(loaded)
    recordings = yield from _record(context, frames, object_bake, bone_bakes)
    object_bake.plan(context, recordings)

    writer = ActionWriter(context.scene)
    targets = object_bake.dismantle(context, recordings)
    for sampler, bone_bake in enumerate(bone_bakes, 1):
        targets.append(bone_bake.dismantle(recordings, sampler))
    old_actions = actions_of([target.block for target in targets])
    for target in targets:
        writer.write_clips(target)
    writer.write_timelines()
    warnings = object_bake.warnings + _delete_rigs(object_bake.rigs, writer, old_actions)
    context.scene.frame_set(context.scene.frame_current, subframe=context.scene.frame_subframe)
    if object_bake.parts and context.mode == "OBJECT":
        select_only(context, object_bake.parts)
    return BakeResult(object_bake.moved_origins, warnings)
