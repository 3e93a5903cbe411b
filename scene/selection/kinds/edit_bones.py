"""The selected joints of an armature in Edit Mode."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Vector

from ....core.arrays import Floats, int_range, norm
from ....core.interaction.figure import Outline
from ....core.turn import Cloud, Turn
from ...blocks.arrays import floats, read_array, stack_vectors
from ...blocks.checks import invertible_world
from ..control_points import CloudPart, ControlPoints
from ..falloff import Falloff
from ..item import Write, among


def selected_joints(bone: Any) -> tuple[bool, bool]:
    """Whether the head and the tail are selected. A connected head is its parent's tail."""
    shown = not bone.hide and (not bone.collections or any(group.is_visible_effectively for group in bone.collections))
    head = bone.parent.select_tail if bone.use_connect and bone.parent else bone.select_head
    return (head or bone.select) and shown, (bone.select_tail or bone.select) and shown


class EditBonesPart(CloudPart):
    def __init__(self, obj: Object) -> None:
        self._armature: Any = obj.data
        self._bones = bones = list(self._armature.edit_bones)
        moving = np.array([selected_joints(bone) if not bone.lock else (False, False) for bone in bones], bool)
        moving = moving.reshape(-1, 2)
        row_of = {bone.name: row for row, bone in enumerate(bones)}
        joined = [(row, row_of[bone.parent.name]) for row, bone in enumerate(bones) if bone.use_connect and bone.parent]
        for child, parent in joined:
            moving[parent, 1] = (moving[parent, 1] or moving[child, 0]) and not bones[parent].lock
        for child, parent in joined:
            moving[child, 0] = moving[parent, 1]

        self._moving = moving
        self._joints = stack_vectors(joint for bone in bones for joint in (bone.head, bone.tail)).reshape(-1, 2, 3)
        self._rolls = read_array(self._armature.edit_bones, "roll", 1)
        self._ups = stack_vectors(bone.z_axis for bone in bones)
        self.cloud = Cloud(self._joints[moving], invertible_world(obj))

    def _store(self, joints: Floats) -> None:
        # In bulk, because setting one joint at a time lets Blender drag connected and mirrored ones along.
        for end, name in enumerate(("head", "tail")):
            self._armature.edit_bones.foreach_set(name, joints[:, end].astype(np.float32).ravel())
        self._armature.edit_bones.foreach_set("roll", self._rolls)
        self._armature.update_tag()

    def plan(self, turn: Turn) -> Write:
        joints = self._joints.copy()
        joints[self._moving] = self.cloud.moved(turn)
        linear = turn.local_matrix(self.cloud.world_from_local)[:3, :3]
        ups = self._ups @ linear.T
        before, after = (ends[:, 1] - ends[:, 0] for ends in (self._joints, joints))
        rolling = np.flatnonzero(self._moving.any(axis=1)).tolist()
        for row in rolling:
            # A bone that is stretched, not turned whole, swings to its new direction without twisting.
            if not self._moving[row].all() and norm(linear @ before[row] - after[row]) > 1e-5 * norm(before[row]):
                swing = Vector(before[row].tolist()).rotation_difference(Vector(after[row].tolist()))
                ups[row] = floats(swing.to_matrix()) @ self._ups[row]

        def write() -> None:
            self._store(joints)
            for row in rolling:
                self._bones[row].align_roll(ups[row].tolist())
            if self._armature.use_mirror_x:
                for row in rolling:
                    # Setting a property makes Blender update the bone's mirror twin.
                    self._bones[row].roll = self._bones[row].roll

        return write

    def restore(self) -> None:
        self._store(self._joints)

    def outline(self) -> Outline:
        count = self._moving.size
        edges = among(int_range(count).reshape(-1, 2), np.flatnonzero(self._moving), count)
        return Outline(self.cloud, edges)


class EditBones(ControlPoints):
    noun = "bones"
    takes_falloff = False
    # The usual icon is that of Blender's Roll tool, which this mode has.
    tool_icon = "ops.mesh.spin"

    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        return [EditBonesPart(obj)]

    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        return [(data.edit_bones, name) for name in ("select", "select_head", "select_tail")]
