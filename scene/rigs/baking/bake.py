"""Baking any number of hinges, in one pass over the frames and one over each clip."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import bpy
from bpy.types import Collection, Context, Object, Scene

from ....core.refusal import Refusal, Text
from ....core.steps import Steps, scale_progress
from ...blocks.arrays import floats
from ...blocks.linking import select_only
from ...transforms.keys import actions_of, require_keyable, unused_actions
from ..base.joint import Joint
from ..bones.bone_joint import BoneJoint
from ..empties.object_joint import ObjectJoint
from ..mechanisms.graph import all_links, connected, joints_over
from .bones import BoneBake
from .clips import Clip, playing_alone
from .objects import ObjectBake
from .recording import Take, recorded, same_frame_after, stretching, times_of
from .writing import Writer


class Baked(NamedTuple):
    moved_origins: int
    warnings: list[str]


def _needed_elsewhere(rigs: Mapping[Object, list[Object]]) -> list[Object]:
    """The hinges that a driver or a constraint of something else, such as a geared wheel, follows."""
    going, needed = {obj for rig in rigs.values() for obj in rig}, list[Object]()
    users = bpy.data.user_map(subset=list(going)) if going else {}

    def is_used(rig: list[Object]) -> bool:
        return any(user not in going and not isinstance(user, Collection | Scene) for obj in rig for user in users[obj])

    while more := [hinge for hinge, rig in rigs.items() if hinge in going and is_used(rig)]:
        needed += more
        going -= {obj for hinge in more for obj in rigs[hinge]}
    return needed


def _takes(
    context: Context, frames: Sequence[int], objects: ObjectBake, armatures: Sequence[BoneBake]
) -> Steps[dict[Clip | None, Take]]:
    """That of the timeline is under None."""
    jobs, scene = (objects, *armatures), context.scene
    sources = list(dict.fromkeys(source for job in jobs for source in job.sources))
    clips = list(dict.fromkeys(clip for job in jobs for clip in job.clips))
    for source in sources if clips else ():
        require_keyable(source)
    readers, share = [job.read for job in jobs], 1 / (1 + len(clips))
    with same_frame_after(scene):
        timeline = recorded(context, floats(frames) * stretching(scene), objects.angles, readers)
        takes: dict[Clip | None, Take] = {None: (yield from scale_progress(timeline, 0, share))}
    for number, clip in enumerate(clips, 1):
        with same_frame_after(scene), playing_alone(clip, sources):
            take = recorded(context, times_of(clip), objects.angles, readers)
            takes[clip] = yield from scale_progress(take, number * share, (number + 1) * share)
    return takes


def _with_followers(hinges: Sequence[Joint]) -> list[Joint]:
    """Those that ride on what is baked, as the wheels on a car. And all of a bone, which is then a hinge no more."""
    links = all_links()
    followers = connected(hinges, links, upward=False)
    riding = (one for one in followers if not set(hinges).isdisjoint(joints_over(one.owner)))
    found = list(dict.fromkeys([*hinges, *riding]))
    return list(
        dict.fromkeys(found + connected([one for one in found if isinstance(one, BoneJoint)], links, upward=False))
    )


def bake(context: Context, hinges: Sequence[Joint], frames: Sequence[int]) -> Steps[Baked]:
    hinges = _with_followers(hinges)
    loaded = [one for one in hinges if not isinstance(one, ObjectJoint) or one.owner.children]
    if not loaded:
        raise Refusal('"{name}" carries nothing to bake: parent a part to it, or remove it', name=hinges[0].owner.name)
    objects = ObjectBake(context, [one for one in loaded if isinstance(one, ObjectJoint)])
    bones = [one for one in loaded if isinstance(one, BoneJoint)]
    armatures = [
        BoneBake([one for one in bones if one.armature == armature])
        for armature in dict.fromkeys(one.armature for one in bones)
    ]
    takes = yield from _takes(context, frames, objects, armatures)
    objects.plan(context, takes)

    writer, warnings = Writer(context.scene), objects.warnings
    targets = objects.take_down(context, takes) + [one.take_down(takes, k) for k, one in enumerate(armatures, 1)]
    actions = actions_of([one.block for one in targets])
    for target in targets:
        writer.write(target)
    writer.key_the_timelines()
    needed = _needed_elsewhere(objects.rigs)
    for hinge in needed:
        warnings.append(
            Text('"{name}" stays, because something else follows it: bake that too for an export', name=hinge.name)
        )
        if hinge.animation_data and hinge.animation_data.action and not hinge.animation_data.action.library:
            writer.mark(hinge)
    going = [obj for hinge, rig in objects.rigs.items() if hinge not in needed for obj in rig]
    actions |= actions_of(going)
    bpy.data.batch_remove(going)
    writer.take_names(unused_actions(actions))
    context.scene.frame_set(context.scene.frame_current, subframe=context.scene.frame_subframe)
    if objects.parts and context.mode == "OBJECT":
        select_only(context, objects.parts)
    return Baked(objects.moved_origins, warnings)
