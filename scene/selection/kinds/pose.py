"""Turn and outline the selected bones of armatures in Pose Mode."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object, PoseBone
from mathutils import Matrix

from ....core.arrays import Bools, Floats, int_range, inverse
from ....core.interaction.figure import Outline
from ....core.refusal import Refusal, Text
from ....core.turn import Cloud, Turn
from ...blocks.arrays import floats, stack_vectors
from ...blocks.checks import invertible_world, is_singular, require_editable
from ...transforms.channels import Channels, ChannelValues, active_constraints, only_child_of, rotation_path
from ...transforms.keys import auto_key
from ..falloff import Falloff
from ..item import SelectionItem, Write
from ..kind import Kind, without_duplicates
from ..rigid import RigidItem

# The trial translation that measures a bone's space. It is long, so that float32 noise is small in comparison.
_TRIAL_DISTANCE = 1024


def _hangs_from_selected_bone(obj: Any, bones_by_armature: dict[Any, list[PoseBone]]) -> bool:
    """Return whether the object or an ancestor is parented to a bone that moves with the selection."""
    while obj.parent:
        if obj.parent_type == "BONE" and obj.parent in bones_by_armature:
            bone = obj.parent.pose.bones.get(obj.parent_bone)
            if bone and not {bone, *bone.parent_recursive}.isdisjoint(bones_by_armature[obj.parent]):
                return True
        obj = obj.parent
    return False


def _selected_bones(context: Context) -> dict[Object, list[PoseBone]]:
    """Return the selected bones of each armature, leaving out armatures that another's selected bones already move."""
    by_armature: dict[Any, list[PoseBone]] = {}
    for bone in context.selected_pose_bones or ():
        by_armature.setdefault(bone.id_data, []).append(bone)
    return {obj: bones for obj, bones in by_armature.items() if not _hangs_from_selected_bone(obj, by_armature)}


def _pose_outline(obj: Object, bones: list[PoseBone]) -> Outline:
    """Return one edge for each of the bones and their visible descendants."""
    descendants = [child for bone in bones for child in bone.children_recursive if not child.bone.hide]
    ends = stack_vectors(end for bone in {*bones, *descendants} for end in (bone.head, bone.tail))
    return Outline(Cloud(ends, invertible_world(obj)), int_range(len(ends)).reshape(-1, 2))


def _channel_spaces(obj: Object, bone: PoseBone) -> tuple[Floats, Floats]:
    """Return the 4×4 space of the bone's location and the 3×3 space of its rotation, as `Channels` needs them.

    Inherit Rotation, Inherit Scale and Local Location make the two differ, so both are measured by trial.
    """

    def to_pose_space(local: Matrix) -> Floats:
        return floats(obj.convert_space(pose_bone=bone, matrix=local, from_space="LOCAL", to_space="POSE"))

    rotation_space = to_pose_space(Matrix.Identity(4))
    location_space = rotation_space.copy()
    for i, step in enumerate(np.eye(3) * _TRIAL_DISTANCE):
        translated = to_pose_space(Matrix.Translation(step.tolist()))
        location_space[:3, i] = (translated - rotation_space)[:3, 3] / _TRIAL_DISTANCE
    world_from_pose = invertible_world(obj)
    if any(constraint.type == "CHILD_OF" for constraint in active_constraints(bone)):
        # The constraint's effect is the difference between where the bone is and where its channels put it.
        unconstrained = to_pose_space(bone.matrix_basis)
        if is_singular(unconstrained):
            raise Refusal('"{name}" is scaled to zero: give it a scale other than 0', name=bone.name)
        world_from_pose = world_from_pose @ floats(bone.matrix) @ inverse(unconstrained)
    return world_from_pose @ location_space, (world_from_pose @ rotation_space)[:3, :3]


def _bones_to_write(obj: Object, bones: list[PoseBone]) -> tuple[list[PoseBone], Bools]:
    """Return the selected bones that do not get their rotation from another selected bone.

    The second result says which of them still get their location from one, because Inherit Rotation is off.
    """
    selected = set(bones)
    to_write = []
    inherits_location = []
    for bone in bones:
        # The chain runs from the bone up to its nearest selected ancestor, without that one, or else to the root.
        chain = [bone, *takewhile(lambda ancestor: ancestor not in selected, bone.parent_recursive)]
        has_selected_ancestor = chain[-1].parent is not None
        follows_ancestor = has_selected_ancestor and all(member.bone.use_inherit_rotation for member in chain)
        follows_constraint = any(
            constraint.type == "CHILD_OF"
            and constraint.target == obj
            and obj.pose.bones.get(constraint.subtarget) in selected
            for constraint in active_constraints(bone)
        )
        if not (follows_ancestor or follows_constraint):
            to_write.append(bone)
            inherits_location.append(has_selected_ancestor)
    return to_write, np.array(inherits_location, bool)


class _BoneChannels(Channels):
    """The channels of pose bones, some of which need only their rotation written."""

    inherits_location: Bools  # for each bone, whether a turning ancestor already moves it to the right place

    def solve(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        values = super().solve(turn, shares)
        locations = np.where(self.inherits_location[:, None], self.start.locations, values.locations)
        return replace(values, locations=locations)


def _mirrored_basis(bone: PoseBone) -> Matrix:
    flip_x = Matrix.Diagonal((-1, 1, 1, 1))
    return flip_x @ bone.matrix_basis @ flip_x


class _MirrorBones:
    """The bones that X-Axis Mirror poses as the mirror images of the turned ones."""

    def __init__(self, obj: Object, turned: list[PoseBone]) -> None:
        pose: Any = obj.pose
        # Each entry is a turned bone, its mirror image, and the offset that Relative Mirror keeps between them.
        self._pairs: list[tuple[PoseBone, Any, Matrix]] = []
        if pose.use_mirror_x:
            for bone in turned:
                image = pose.bones.get(bpy.utils.flip_name(bone.name))
                if not image or image == bone:
                    continue
                offset = Matrix()
                if pose.use_mirror_relative:
                    offset = image.matrix_basis @ _mirrored_basis(bone).inverted_safe()
                self._pairs.append((bone, image, offset))
        self.bones = [image for _, image, _ in self._pairs]
        self._start = [
            (image, path, getattr(image, path)[:])
            for image in self.bones
            for path in ("location", rotation_path(image.rotation_mode), "scale")
        ]

    def update(self) -> None:
        """Pose each mirror image to match its turned bone."""
        for bone, image, offset in self._pairs:
            image.matrix_basis = offset @ _mirrored_basis(bone)

    def restore(self) -> None:
        """Put the starting channel values back."""
        for image, path, values in self._start:
            setattr(image, path, values)


class PoseItem(RigidItem):
    """The selected pose bones of one armature."""

    def __init__(self, context: Context, obj: Object, bones: list[PoseBone]) -> None:
        require_editable(obj)
        armature: Any = obj.data
        if armature.pose_position == "REST":
            raise Refusal('"{name}" is shown in Rest Position: switch it to Pose Position', name=obj.name)
        owners, inherits_location = _bones_to_write(obj, bones)
        if not owners:
            raise Refusal(
                'The selected bones of "{name}" only carry each other: select one of them alone', name=obj.name
            )

        with_child_of = [
            bone for bone in owners if any(constraint.type == "CHILD_OF" for constraint in bone.constraints)
        ]
        with only_child_of(context, with_child_of):
            location_spaces, rotation_spaces = zip(*(_channel_spaces(obj, bone) for bone in owners), strict=True)
        only_locations = context.scene.tool_settings.use_transform_pivot_point_align
        channels = _BoneChannels(owners, floats(location_spaces), floats(rotation_spaces), upright=only_locations)
        channels.inherits_location = inherits_location
        # Blender ignores the location of a connected bone, so treat it as locked.
        is_connected = np.array([bone.bone.use_connect for bone in owners], bool)
        channels.location_locks |= is_connected[:, None]
        self._mirror_bones = _MirrorBones(obj, owners)
        to_verify = []
        if not only_locations:
            to_verify = [bone for bone in bones if bone not in self._mirror_bones.bones]
        super().__init__(channels, to_verify, lambda bone: floats(obj.matrix_world) @ floats(bone.matrix))

    def plan(self, turn: Turn) -> Write:
        write_channels = super().plan(turn)

        def write() -> None:
            write_channels()
            self._mirror_bones.update()

        return write

    def restore(self) -> None:
        self._mirror_bones.restore()
        super().restore()

    def finish(self, context: Context) -> list[str]:
        auto_key(context, self._mirror_bones.bones)
        return super().finish(context)

    def lock_warnings(self, restricted: list[Any]) -> list[str]:
        # A connected bone has no lock that the user could find, so it gets its own explanation.
        connected = [bone for bone in restricted if bone.bone.use_connect and not any(bone.lock_rotation)]
        warnings = super().lock_warnings([bone for bone in restricted if bone not in connected])
        if connected:
            warnings.append(
                Text('"{name}" is connected to its parent, so it turned about its own head', name=connected[0].name)
            )
        return warnings


class PoseBones(Kind):
    """The selection in Pose Mode."""

    noun = "bones"
    rig_type = "BONE"
    takes_falloff = False

    def any_selected(self, context: Context) -> bool:
        return bool(context.selected_pose_bones)

    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        return [PoseItem(context, obj, bones) for obj, bones in _selected_bones(context).items()]

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return [_pose_outline(obj, bones) for obj, bones in _selected_bones(context).items()]

    def axis_points(self, context: Context) -> Floats:
        ends_world = []
        for obj, bones in _selected_bones(context).items():
            ends_world += [obj.matrix_world @ end for bone in bones for end in (bone.head, bone.tail)]
        return without_duplicates(stack_vectors(ends_world))
