"""The selected bones of an armature in Pose Mode."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object, PoseBone
from mathutils import Matrix

from ....core.arrays import Floats, int_range, inverse
from ....core.interaction.figure import Outline
from ....core.refusal import Refusal, Text
from ....core.turn import Cloud, Turn
from ...blocks.arrays import floats, stack_vectors
from ...blocks.checks import invertible_world, is_singular, require_editable
from ...transforms.channels import Channels, ChannelValues, active_constraints, only_child_of, rotation_path
from ...transforms.keys import auto_key
from ..falloff import Falloff
from ..item import SelectionItem, Write
from ..kind import Kind, without_repeats
from ..rigid import RigidPart


def selected_bones(context: Context) -> dict[Object, list[PoseBone]]:
    by_armature: dict[Any, list[PoseBone]] = {}
    for bone in context.selected_pose_bones or ():
        by_armature.setdefault(bone.id_data, []).append(bone)

    def is_carried(obj: Any) -> bool:
        """Whether the armature hangs from a bone that turns."""
        while obj.parent:
            if obj.parent_type == "BONE" and obj.parent in by_armature:
                bone = obj.parent.pose.bones.get(obj.parent_bone)
                if bone and not {bone, *bone.parent_recursive}.isdisjoint(by_armature[obj.parent]):
                    return True
            obj = obj.parent
        return False

    return {obj: bones for obj, bones in by_armature.items() if not is_carried(obj)}


def pose_outline(obj: Object, bones: list[PoseBone]) -> Outline:
    shown = {*bones, *(child for bone in bones for child in bone.children_recursive if not child.bone.hide)}
    joints = stack_vectors(joint for bone in shown for joint in (bone.head, bone.tail))
    return Outline(Cloud(joints, invertible_world(obj)), int_range(len(joints)).reshape(-1, 2))


def _spaces(obj: Object, bone: PoseBone) -> tuple[Floats, Floats]:
    """The spaces of the bone's location and rotation. Inherit Rotation, Inherit Scale and Local Location part them."""

    def posed(local: Matrix) -> Floats:
        return floats(obj.convert_space(pose_bone=bone, matrix=local, from_space="LOCAL", to_space="POSE"))

    rest = posed(Matrix.Identity(4))
    of_location = rest.copy()
    # A long step keeps the difference clear of float32 noise.
    for i, step in enumerate(np.eye(3) * 1024):
        of_location[:3, i] = (posed(Matrix.Translation(step.tolist())) - rest)[:3, 3] / 1024
    carry = invertible_world(obj)
    if any(constraint.type == "CHILD_OF" for constraint in active_constraints(bone)):
        unconstrained = posed(bone.matrix_basis)
        if is_singular(unconstrained):
            raise Refusal('"{name}" is scaled to zero: give it a scale other than 0', name=bone.name)
        carry = carry @ floats(bone.matrix) @ inverse(unconstrained)
    return carry @ of_location, (carry @ rest)[:3, :3]


class _BoneChannels(Channels):
    carried: list[bool]  # bones that get their location, but not their rotation, from a turning ancestor

    def solve(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        values = super().solve(turn, shares)
        return replace(values, locations=np.where(np.c_[self.carried], self.start.locations, values.locations))


class _Twins:
    """The bones that X-Axis Mirror poses as the mirror images of the turned ones."""

    def __init__(self, obj: Object, turned: list[PoseBone]) -> None:
        pose: Any = obj.pose
        pairs = [(bone, pose.bones.get(bpy.utils.flip_name(bone.name))) for bone in turned if pose.use_mirror_x]
        self._pairs = [
            (
                bone,
                twin,
                twin.matrix_basis @ self._flipped(bone).inverted_safe() if pose.use_mirror_relative else Matrix(),
            )
            for bone, twin in pairs
            if twin and twin != bone
        ]
        self.bones = [twin for _, twin, _ in self._pairs]
        self._start = [
            (twin, name, getattr(twin, name)[:])
            for twin in self.bones
            for name in ("location", rotation_path(twin.rotation_mode), "scale")
        ]

    @staticmethod
    def _flipped(bone: PoseBone) -> Matrix:
        flip = Matrix.Diagonal((-1, 1, 1, 1))
        return flip @ bone.matrix_basis @ flip

    def follow(self) -> None:
        for bone, twin, offset in self._pairs:
            twin.matrix_basis = offset @ self._flipped(bone)

    def restore(self) -> None:
        for twin, name, values in self._start:
            setattr(twin, name, values)


class PosePart(RigidPart):
    def __init__(self, context: Context, obj: Object, bones: list[PoseBone]) -> None:
        require_editable(obj)
        armature: Any = obj.data
        if armature.pose_position == "REST":
            raise Refusal('"{name}" is shown in Rest Position: switch it to Pose Position', name=obj.name)
        chosen, owners, carried = set(bones), [], []
        for bone in bones:
            links = [bone, *takewhile(lambda ancestor: ancestor not in chosen, bone.parent_recursive)]
            under_chosen = links[-1].parent is not None
            by_constraint = any(
                c.type == "CHILD_OF" and c.target == obj and obj.pose.bones.get(c.subtarget) in chosen
                for c in active_constraints(bone)
            )
            if not by_constraint and not (under_chosen and all(link.bone.use_inherit_rotation for link in links)):
                owners.append(bone)
                carried.append(under_chosen)
        if not owners:
            raise Refusal(
                'The selected bones of "{name}" only carry each other: select one of them alone', name=obj.name
            )

        with only_child_of(context, [b for b in owners if any(c.type == "CHILD_OF" for c in b.constraints)]):
            of_location, of_rotation = zip(*(_spaces(obj, bone) for bone in owners), strict=True)
        upright = context.scene.tool_settings.use_transform_pivot_point_align
        channels = _BoneChannels(owners, floats(of_location), floats(of_rotation), upright=upright)
        channels.carried = carried
        channels.location_locks |= np.c_[[bone.bone.use_connect for bone in owners]]
        self._twins = _Twins(obj, owners)
        checked = [] if upright else [bone for bone in bones if bone not in self._twins.bones]
        super().__init__(channels, checked, lambda bone: floats(obj.matrix_world) @ floats(bone.matrix))

    def plan(self, turn: Turn) -> Write:
        write = super().plan(turn)

        def write_all() -> None:
            write()
            self._twins.follow()

        return write_all

    def restore(self) -> None:
        self._twins.restore()
        super().restore()

    def finish(self, context: Context) -> list[str]:
        auto_key(context, self._twins.bones)
        return super().finish(context)

    def explain_held(self, held: list[Any]) -> list[str]:
        connected = [bone for bone in held if bone.bone.use_connect and not any(bone.lock_rotation)]
        warnings = super().explain_held([bone for bone in held if bone not in connected])
        if connected:
            warnings.append(
                Text('"{name}" is connected to its parent, so it turned about its own head', name=connected[0].name)
            )
        return warnings


class PoseBones(Kind):
    noun = "bones"
    hinged_by = "BONE"
    takes_falloff = False

    def any_selected(self, context: Context) -> bool:
        return bool(context.selected_pose_bones)

    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        return [PosePart(context, obj, bones) for obj, bones in selected_bones(context).items()]

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return [pose_outline(obj, bones) for obj, bones in selected_bones(context).items()]

    def axis_points(self, context: Context) -> Floats:
        bones = [(obj, bone) for obj, bones in selected_bones(context).items() for bone in bones]
        return without_repeats(
            stack_vectors(obj.matrix_world @ joint for obj, bone in bones for joint in (bone.head, bone.tail))
        )
