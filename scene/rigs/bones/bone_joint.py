"""The `Joint` interface for a pose bone."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object, PoseBone

from ....core import Axis
from ....core.angles import as_typed
from ....core.arrays import Floats, int_range
from ....core.interaction.figure import Outline, simplified_for_ghost
from ....core.mesh.triangles import TriangleMesh
from ....core.tolerances import TRANSFORM_TOLERANCE
from ....core.turn import Cloud, Turn
from ...blocks.arrays import as_matrix, floats, read_int_array, surface_of
from ...blocks.checks import require_editable, require_local
from ...blocks.evaluation import update_transforms
from ...blocks.modes import object_mode
from ...selection.falloff import RIGID
from ...selection.item import NO_EDGES
from ...selection.kinds.objects import MovingObjects
from ...settings import record_of
from ...transforms.keys import require_keyable
from ...transforms.parents import with_descendants
from ...visible.triangles import moving_and_fixed, split_by_motion
from ..base.faults import Fault
from ..base.joint import Joint
from ..base.markers import has_euler_rotation, set_reset_markers
from ..base.parenting import parent_of
from .armatures import (
    edit_bones,
    is_joint_bone,
    joint_bones,
    require_editable_bones,
    require_riggable_mesh,
    skinned_meshes,
)
from .deforming import apply_turn_to_flap
from .placing import move_bone
from .releasing import delete_armature_if_unused, release_bone, remove_unused_fold
from .weights import are_moved_by, dominant_bones


class BoneJoint(Joint):
    """A hinge or a slider whose owner is a pose bone, and whose axis is that bone's Y."""

    index = 1

    def __init__(self, bone: PoseBone) -> None:
        super().__init__(bone)
        self.bone = bone

    @property
    def world_from_local(self) -> Floats:
        return floats(self.block.matrix_world) @ floats(self.bone.matrix)

    @property
    def length(self) -> float:
        return self.bone.bone.length

    def activate(self) -> None:
        data: Any = self.block.data
        data.bones.active = self.bone.bone

    def _carried_objects(self, context: Context) -> set[Object]:
        """Return the objects that are parented to this bone or to one of its descendants, and all that they carry."""
        names = {bone.name for bone in (self.bone, *self.bone.children_recursive)}
        return with_descendants(context, [obj for obj in self.block.children if parent_of(obj).bone in names])

    def _visible_meshes(self, context: Context) -> list[Object]:
        return [obj for obj in skinned_meshes(context, self.block) if obj.visible_get()]

    def objects(self, context: Context) -> set[Object]:
        return {*self._visible_meshes(context), *self._carried_objects(context)}

    def _split_meshes(self, context: Context, axis: Axis) -> Iterator[tuple[TriangleMesh, TriangleMesh]]:
        """Yield the moving and the fixed triangles of each skinned mesh, as it is shown, in world space."""
        for obj in self._visible_meshes(context):
            mesh: Any = obj.evaluated_get(context.evaluated_depsgraph_get()).data
            surface = surface_of(mesh).transformed(floats(obj.matrix_world))
            face_of_triangle = read_int_array(mesh.loop_triangle_polygons, "value")
            is_moved = are_moved_by(self.bone, dominant_bones(obj, mesh.vertices, self.block))
            yield split_by_motion(surface, face_of_triangle, is_moved, axis)

    def solids(self, context: Context) -> list[Outline]:
        outlines = []
        for moving, _ in self._split_meshes(context, self.axis()):
            # Taking all triangles as a subset drops the vertices that they do not use.
            flap = moving.subset(int_range(len(moving.triangles)))
            outlines.append(Outline(Cloud(flap.points, np.eye(4)), NO_EDGES, flap.triangles))
        if carried := list(self._carried_objects(context)):
            outlines += MovingObjects(context, RIGID, carried).outlines(context, solid=True)
        return simplified_for_ghost(outlines)

    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]:
        splits = list(self._split_meshes(context, axis))
        left_out = [*self._visible_meshes(context), *skipped]
        carried = self._carried_objects(context)
        return moving_and_fixed(context, axis, carried, left_out, slides=self.is_slider, already_split=splits)

    def fault(self) -> Fault | None:
        expected = floats(self.motion(self.stored_value))
        is_on_axis = np.allclose(floats(self.bone.matrix_basis), expected, atol=TRANSFORM_TOLERANCE)
        if is_on_axis and has_euler_rotation(self.bone):
            return None
        return Fault.BONE_OFF_AXIS

    def realign(self) -> None:
        """Clear all of the bone's pose except for its motion about, or along, its axis."""
        require_editable(self.block)
        bone = self.bone
        value = bone.location.y if self.is_slider else bone.matrix_basis.to_euler("YXZ").y
        bone.rotation_mode = "YXZ"
        bone.location = (0, 0, 0)
        bone.rotation_euler = (0, 0, 0)
        bone.scale = (1, 1, 1)
        self.stored_value = value
        set_reset_markers(bone)

    def rehang(self, context: Context, axis: Axis) -> None:
        move_bone(context, self.bone, axis, self.type)

    def _bone_outlives_joint(self, context: Context) -> bool:
        """Return whether the bone stays when the joint is removed: if it is the user's own, the root, or a parent."""
        return not record_of(self.block).is_rig or self.bone.parent is None or bool(self._carried_objects(context))

    def require_removable(self, context: Context) -> None:
        require_local(self.block)
        require_keyable(self.block)
        if not self._bone_outlives_joint(context):
            require_editable_bones(context, self.block)
            for obj in skinned_meshes(context, self.block):
                require_riggable_mesh(obj)

    def remove(self, context: Context) -> list[str]:
        self.require_removable(context)
        value = self.value * self.fold_factor
        if self._bone_outlives_joint(context):
            release_bone(self)
            self.stored_value = value
        else:
            self._delete_bone(context, value)
        return []

    def _delete_bone(self, context: Context, value: float) -> None:
        """Delete the bone, after moving its flap and its descendants to where this value shows them."""
        armature = self.block
        name = self.name
        meshes = skinned_meshes(context, armature)
        update_transforms(context, [armature, *meshes])
        rest_axis = Axis.through(self.bone.bone.head_local[:], self.bone.bone.tail_local[:])
        turn = Turn(rest_axis, 0.0, slide=value) if self.is_slider else Turn(rest_axis, as_typed(value))
        with object_mode(context):
            for obj in meshes:
                apply_turn_to_flap(obj, self.bone, turn)
            release_bone(self)
            with edit_bones(context, armature) as bones:
                for descendant in bones[name].children_recursive:
                    descendant.matrix = as_matrix(turn.matrix) @ descendant.matrix
                bones.remove(bones[name])
        remove_unused_fold(armature)
        delete_armature_if_unused(context, armature, meshes)


def bone_joints(armature: Object) -> list[BoneJoint]:
    """Return all joints of the armature."""
    return [BoneJoint(bone) for bone in joint_bones(armature)]


def nearest_bone_joint(bone: PoseBone | None) -> BoneJoint | None:
    """Return the nearest joint among the pose bone and its ancestors, or None."""
    while bone is not None and not is_joint_bone(bone):
        bone = bone.parent
    return None if bone is None else BoneJoint(bone)
