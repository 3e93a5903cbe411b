"""Turn the selected heads and tails of an armature's bones in Edit Mode, and roll the bones to match."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Vector

from ....core.arrays import Bools, Floats, int_range, norm
from ....core.interaction.figure import Outline
from ....core.turn import Cloud, Turn
from ...blocks.arrays import floats, read_array, stack_vectors
from ...blocks.checks import invertible_world
from ..control_points import CloudItem, ControlPoints
from ..falloff import Falloff
from ..item import Write, restrict_to_points

_HEAD = 0
_TAIL = 1
# A bone has turned rigidly if its vector is within this fraction of its length from where the rotation puts it.
_RIGID_TOLERANCE = 1e-5


def _movable_ends(bone: Any) -> tuple[bool, bool]:
    """Return whether the head and the tail are selected, visible and unlocked."""
    in_visible_collection = not bone.collections or any(group.is_visible_effectively for group in bone.collections)
    if bone.lock or bone.hide or not in_visible_collection:
        return False, False
    # The head of a connected bone is its parent's tail.
    head_selected = bone.parent.select_tail if bone.use_connect and bone.parent else bone.select_head
    return head_selected or bone.select, bone.select_tail or bone.select


def _moving_ends(bones: list[Any]) -> Bools:
    """Return an (N, 2) mask of the heads and tails that move, such that connected bones stay connected."""
    moving = np.array([_movable_ends(bone) for bone in bones], bool).reshape(-1, 2)
    index_of = {bone.name: index for index, bone in enumerate(bones)}
    connections = [
        (index, index_of[bone.parent.name]) for index, bone in enumerate(bones) if bone.use_connect and bone.parent
    ]
    # A tail moves if any head that is connected to it does, and then takes all those heads along.
    for child, parent in connections:
        if moving[child, _HEAD] and not bones[parent].lock:
            moving[parent, _TAIL] = True
    for child, parent in connections:
        moving[child, _HEAD] = moving[parent, _TAIL]
    return moving


class EditBonesItem(CloudItem):
    """The edit bones of one armature."""

    def __init__(self, obj: Object) -> None:
        self._armature: Any = obj.data
        self._bones = list(self._armature.edit_bones)
        self._moving = _moving_ends(self._bones)
        # The shape is (N, 2, 3): bone, head or tail, and coordinate.
        self._start_ends = stack_vectors(end for bone in self._bones for end in (bone.head, bone.tail)).reshape(
            -1, 2, 3
        )
        self._start_rolls = read_array(self._armature.edit_bones, "roll", 1)
        self._start_z_axes = stack_vectors(bone.z_axis for bone in self._bones)
        self.cloud = Cloud(self._start_ends[self._moving], invertible_world(obj))

    def _store(self, ends: Floats) -> None:
        """Write all heads and tails, with the starting rolls."""
        # Write in bulk, because setting one end at a time makes Blender drag connected and mirrored ones along.
        edit_bones = self._armature.edit_bones
        edit_bones.foreach_set("head", ends[:, _HEAD].astype(np.float32).ravel())
        edit_bones.foreach_set("tail", ends[:, _TAIL].astype(np.float32).ravel())
        edit_bones.foreach_set("roll", self._start_rolls)
        self._armature.update_tag()

    def _turned_z_axes(self, turn: Turn, ends: Floats, moved_bones: list[int]) -> Floats:
        """Return the (N, 3) Z axes that decide the rolls of the moved bones, given their new ends."""
        rotation = turn.local_matrix(self.cloud.world_from_local)[:3, :3]
        z_axes = self._start_z_axes @ rotation.T
        for index in moved_bones:
            if self._moving[index].all():
                continue
            before = self._start_ends[index, _TAIL] - self._start_ends[index, _HEAD]
            after = ends[index, _TAIL] - ends[index, _HEAD]
            # A bone that is stretched, and not turned rigidly, swings to its new direction without twisting.
            if norm(rotation @ before - after) > _RIGID_TOLERANCE * norm(before):
                swing = Vector(before.tolist()).rotation_difference(Vector(after.tolist()))
                z_axes[index] = floats(swing.to_matrix()) @ self._start_z_axes[index]
        return z_axes

    def plan(self, turn: Turn) -> Write:
        ends = self._start_ends.copy()
        ends[self._moving] = self.cloud.moved(turn)
        moved_bones = np.flatnonzero(self._moving.any(axis=1)).tolist()
        z_axes = self._turned_z_axes(turn, ends, moved_bones)

        def write() -> None:
            self._store(ends)
            for index in moved_bones:
                self._bones[index].align_roll(z_axes[index].tolist())
            if self._armature.use_mirror_x:
                for index in moved_bones:
                    # Setting any property makes Blender update the bone's mirror image.
                    self._bones[index].roll = self._bones[index].roll

        return write

    def restore(self) -> None:
        self._store(self._start_ends)

    def outline(self) -> Outline:
        end_count = self._moving.size
        bone_edges = int_range(end_count).reshape(-1, 2)
        return Outline(self.cloud, restrict_to_points(bone_edges, np.flatnonzero(self._moving), end_count))


class EditBones(ControlPoints):
    """The selection in the Edit Mode of armatures."""

    noun = "bones"
    takes_falloff = False
    # The default icon is that of Blender's Roll tool, which is in this mode's toolbar already.
    tool_icon = "ops.mesh.spin"

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        return [EditBonesItem(obj)]

    def selection_flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.edit_bones, name) for name in ("select", "select_head", "select_tail")]
