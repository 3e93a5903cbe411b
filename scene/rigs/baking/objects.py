"""Bakes joints of empties into keys on their parts.

A part whose origin is on the axis, or can be moved there, gets keys of its own. Any other part, and each joint that the
baked joint carries, becomes the child of a *stand-in* that moves as the joint did. The stand-in is the largest keyed
part that suits, or else a new plain empty on the axis.

A *clip* is an action in the NLA. A *recording* holds the samples of one clip, or those of the timeline under `None`.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse
from ....core.refusal import Refusal, Text
from ...blocks.arrays import floats
from ...blocks.checks import is_singular, require_local
from ...blocks.evaluation import update_transforms
from ...blocks.linking import collections_for, new_empty
from ...origins.compensation import compensate_origin_changes
from ...transforms.channels import active_constraints, is_conformal
from ...transforms.keys import fcurves_of, is_transform_path, require_keyable, with_driver_sources
from ...transforms.parents import ancestors_of
from ..base.parenting import NO_PARENT, Parent, parent_of, set_parent, world_from_parent
from ..empties.object_joint import ObjectJoint
from ..empties.removal import RigRemoval
from ..empties.roles import base_name
from .clips import Clip, clips_of
from .keys import KeyTarget
from .origins import origins_on_axes, stays_on_arc
from .recording import Recording, Recordings
from .transform_keys import is_sheared, prepare_transform_keys


@dataclass(eq=False)
class _Keyed:
    """A part that gets keys, or a new empty that stands in for a joint."""

    # For a new empty, this is the joint empty until the new one is made.
    obj: Any
    joint_empty: Object
    parent: "Parent | _Keyed"
    # The matrix from the object's new local space to its present one.
    old_from_new: Floats = field(default_factory=lambda: np.eye(4))
    # For each recording, the (N, 4, 4) matrices from the new local space to the space of the parent.
    local_matrices: dict[Clip | None, Floats] = field(default_factory=dict)

    @property
    def has_new_origin(self) -> bool:
        """Return whether the object's origin is moved."""
        return bool(self.old_from_new[:3, 3].any())


def _has_own_animation(obj: Object) -> bool:
    return any(is_transform_path(curve.data_path) for curve in fcurves_of(obj))


def _require_bakeable(part: Object) -> None:
    require_keyable(part)
    if constraints := active_constraints(part):
        raise Refusal(
            'The constraint "{name}" would move "{other_name}" twice: apply or disable it',
            name=constraints[0].name,
            other_name=part.name,
        )


class ObjectBake:
    """The bake of joints of empties. Record with `sample` and `angles`, and then call `plan` and `dismantle`."""

    def __init__(self, context: Context, joints: Sequence[ObjectJoint]) -> None:
        # A joint comes before those that it carries.
        self._joints = sorted(joints, key=lambda joint: len(ancestors_of(joint.block)))
        self._removal = RigRemoval(context, [joint.block for joint in self._joints])
        self.rigs = self._removal.rigs
        self._parts = self._removal.parts
        # For each joint empty and part: its parent once the rig is gone, and the clips that move it.
        self._parents: dict[Object, Parent] = {}
        self._clips: dict[Object, list[Clip]] = {}
        for joint_empty in self.rigs:
            self._add_rig(joint_empty)

        # The objects whose animation can move the parts, and their clips.
        all_parts = [part for parts in self._parts.values() for part in parts]
        self.sources = with_driver_sources([*self._removal.empties, *all_parts])
        self.clips = list(dict.fromkeys(clip for clips in self._clips.values() for clip in clips))
        self.warnings: list[str] = []
        # A sample holds the world matrices of these objects, and then those of these parents.
        self.sampled_objects = list(self._parents)
        self._sampled_parents = list(dict.fromkeys([NO_PARENT, *self._parents.values()]))
        self._sample_rows = {key: row for row, key in enumerate((*self.sampled_objects, *self._sampled_parents))}
        # The plan: the objects that get keys, and for each other part its stand-in and its parent inverse there.
        self._keyed: dict[Object, _Keyed] = {}
        self._attached: dict[Object, tuple[_Keyed, Floats]] = {}

    def _add_rig(self, joint_empty: Object) -> None:
        """Check one rig and its parts, and note their future parents and their clips."""
        empties = self.rigs[joint_empty]
        require_local(*empties, *self._parts[joint_empty])
        self._clips[joint_empty] = [clip for source in with_driver_sources(empties) for clip in clips_of(source)]
        self._parents[joint_empty] = parent_of(self._removal.top_of(joint_empty))
        is_on_baked_joint = any(ancestor in self.rigs for ancestor in ancestors_of(joint_empty))
        for part in self._parts[joint_empty]:
            _require_bakeable(part)
            if is_on_baked_joint:
                self._parents[part] = self._parents[joint_empty]
            else:
                (self._parents[part], _), _ = self._removal.destination(part, joint_empty)
            self._clips[part] = list(dict.fromkeys(clips_of(part, is_transform_path) + self._clips[joint_empty]))

    def angles(self) -> list[float]:
        """Return the angle of each joint on the present frame, which is 0 for a slider."""
        return [0.0 if joint.is_slider else joint.unwrapped_value for joint in self._joints]

    def sample(self) -> list[Floats]:
        """Return the world matrices that the plan needs, on the present frame."""
        matrices = [floats(obj.matrix_world) for obj in self.sampled_objects]
        return matrices + [world_from_parent(parent) for parent in self._sampled_parents]

    def _world_matrices(self, recording: Recording, subject: Object | Parent | _Keyed) -> Floats:
        """Return the recorded (N, 4, 4) world matrices of an object, a parent, or a keyed object's new origin."""
        if isinstance(subject, _Keyed):
            return self._world_matrices(recording, subject.obj) @ subject.old_from_new
        # This bake is the first sampler of each recording.
        return recording.samples[0][:, self._sample_rows[subject]]

    def _stand_in(self, joint_empty: Object) -> _Keyed:
        """Return the keyed object that moves as the joint did. If no part suits, this plans a new empty."""
        # Only a part with geometry is taken, since a user may delete a helper empty at any time.
        suitable = [
            part
            for part in self._parts[joint_empty]
            if part in self._keyed
            and part.data
            # An instancer would repeat the children that it gets.
            and part.instance_type == "NONE"
            and not _has_own_animation(part)
            and is_conformal(floats(part.matrix_world))
        ]
        if suitable:
            return self._keyed[max(suitable, key=lambda part: part.dimensions.length)]
        return self._keyed.get(joint_empty) or self._add_keyed(joint_empty, joint_empty)

    def _add_keyed(self, obj: Object, joint_empty: Object) -> _Keyed:
        """Plan keys for the object. If its parent is baked too, it follows that parent's stand-in or new origin."""
        parent = self._parents[obj]
        keyed_parent = None
        if parent.obj and parent.type == "OBJECT":
            keyed_parent = self._stand_in(parent.obj) if parent.obj in self.rigs else self._keyed.get(parent.obj)
        self._keyed[obj] = _Keyed(obj, joint_empty, keyed_parent or parent)
        return self._keyed[obj]

    def _axes_of_straying_parts(self, context: Context, fastest_turns: list[float]) -> dict[Object, Axis]:
        """Return the joint's axis for each part that would leave its arc between frames with its present origin."""
        axes = {}
        for joint, angle_per_frame in zip(self._joints, fastest_turns, strict=True):
            axis = joint.axis()
            for part in self._parts[joint.block]:
                if not stays_on_arc(context, part, axis, angle_per_frame):
                    axes[part] = axis
        return axes

    def _plan_parts(self, joint: ObjectJoint, straying: Container[Object], new_frames: dict[Object, Floats]) -> None:
        """Decide for each part of a joint whether it gets keys, a new origin as well, or a stand-in as its parent."""
        joint_empty = joint.block
        parts = self._parts[joint_empty]
        unkeyed = []
        # Parts with animation of their own come last, when it is known whether another part can stand in for the joint.
        for part in sorted(parts, key=_has_own_animation):
            if part not in straying:
                self._add_keyed(part, joint_empty)
            elif _has_own_animation(part) and any(other in self._keyed for other in parts):
                unkeyed.append(part)
            elif part in new_frames:
                self._add_keyed(part, joint_empty).old_from_new = new_frames[part]
            else:
                unkeyed.append(part)
        for part in unkeyed:
            stand_in = self._stand_in(joint_empty)
            world_from_stand_in = floats(stand_in.obj.matrix_world) @ stand_in.old_from_new
            stand_in_from_joint = inverse(world_from_stand_in) @ floats(joint_empty.matrix_world)
            self._attached[part] = (stand_in, stand_in_from_joint @ floats(part.matrix_parent_inverse))

    def _plan_matrices(self, keyed: _Keyed, recordings: Recordings) -> None:
        """Work out the object's local matrices in each recording, and refuse those that keys cannot hold."""
        name = keyed.obj.name
        if isinstance(keyed.parent, Parent) and not keyed.parent.is_rigid:
            text = '"{name}" no longer has a parent, since its keys now hold the motion of the vertices or the path'
            self.warnings.append(Text(text, name=name))
            keyed.parent = NO_PARENT
        clips = (None, *self._clips[keyed.obj])
        worlds = [self._world_matrices(recordings[clip], keyed) for clip in clips]
        parent_worlds = [self._world_matrices(recordings[clip], keyed.parent) for clip in clips]
        if any(is_singular(matrices).any() for matrices in (*worlds, *parent_worlds)):
            raise Refusal('"{name}" or its parent is scaled to zero on some frame: bake other frames', name=name)
        matrices = [inverse(parent_world) @ world for parent_world, world in zip(parent_worlds, worlds, strict=True)]
        if is_sheared(matrices):
            if is_sheared(worlds):
                raise Refusal('"{name}" is sheared, which keys cannot hold: apply the scale of its parent', name=name)
            self.warnings.append(
                Text('"{name}" no longer has a parent, since keys cannot undo its uneven scale', name=name)
            )
            keyed.parent = NO_PARENT
            matrices = worlds
        keyed.local_matrices = dict(zip(clips, matrices, strict=True))

    def plan(self, context: Context, recordings: Recordings) -> None:
        """Work out all keys and parents. This may refuse, and changes nothing."""
        update_transforms(context, self.sampled_objects)
        turns = [np.abs(np.diff(recording.angles[recording.is_frame], axis=0)) for recording in recordings.values()]
        fastest_turns = np.vstack(turns).max(axis=0, initial=0).tolist()
        straying = self._axes_of_straying_parts(context, fastest_turns)
        new_frames = origins_on_axes(context, straying)
        for joint, angle_per_frame in zip(self._joints, fastest_turns, strict=True):
            self._plan_parts(joint, straying, new_frames)
            if angle_per_frame >= math.pi:
                text = (
                    '"{name}" turns more than half a turn a frame, which an export shows wrongly: raise the frame rate'
                )
                self.warnings.append(Text(text, name=joint.name))
        for keyed in self._keyed.values():
            self._plan_matrices(keyed, recordings)

    def _create_origins(self, context: Context) -> None:
        """Make the new empties, and move the origins of the parts that need it."""
        for keyed in self._keyed.values():
            joint_empty = keyed.joint_empty
            if keyed.obj == joint_empty:
                name = f"{base_name(joint_empty)} Pivot"
                keyed.obj = new_empty(context, name, "NONE", collections_for(context, joint_empty))
                keyed.obj.empty_display_size = joint_empty.empty_display_size / 4
        moved = [keyed for keyed in self._keyed.values() if keyed.has_new_origin]
        compensate_origin_changes(context, {keyed.obj: inverse(keyed.old_from_new) for keyed in moved})

    def _reparent(self, context: Context) -> None:
        """Give all keyed and attached objects their planned parents."""
        self._removal.shorten_histories()
        for part, (stand_in, parent_inverse) in self._attached.items():
            set_parent(part, Parent(stand_in.obj), parent_inverse)
        for keyed in self._keyed.values():
            parent = Parent(keyed.parent.obj) if isinstance(keyed.parent, _Keyed) else keyed.parent
            set_parent(keyed.obj, parent, np.eye(4))
        context.view_layer.update()

    def _key_target(self, keyed: _Keyed, recordings: Recordings) -> KeyTarget:
        keys = prepare_transform_keys(keyed.obj, keyed.local_matrices, recordings)
        clip_keys = {clip: its_keys for clip, its_keys in keys.items() if clip}
        animations = (source.animation_data for source in with_driver_sources([keyed.joint_empty]))
        original_action = next((animation.action for animation in animations if animation and animation.action), None)
        return KeyTarget(keyed.obj, is_transform_path, keys[None], clip_keys, original_action)

    def dismantle(self, context: Context, recordings: Recordings) -> list[KeyTarget]:
        """Take the parts off their rigs as planned, and return their keys. The rigs themselves are not deleted."""
        self._create_origins(context)
        self._reparent(context)
        return [self._key_target(keyed, recordings) for keyed in self._keyed.values()]

    @property
    def parts(self) -> list[Object]:
        """Return all baked parts, and the new empties."""
        return [*self._attached, *(keyed.obj for keyed in self._keyed.values())]

    @property
    def moved_origins(self) -> int:
        """Return how many parts get a new origin."""
        return sum(keyed.has_new_origin for keyed in self._keyed.values())
