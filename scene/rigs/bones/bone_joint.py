"""A hinge that is a bone, and turns a part of a mesh."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Euler, Matrix

from ....core import Axis
from ....core.angles import as_typed
from ....core.arrays import Bools, Floats, Ints, inverse
from ....core.interaction.figure import Outline, simplified_for_ghost
from ....core.mesh.triangles import TriangleMesh
from ....core.turn import Cloud, Turn
from ...blocks.arrays import as_matrix, floats, read_array, read_int_array, surface_of
from ...blocks.checks import require_editable, require_local
from ...blocks.modes import object_mode
from ...selection import RIGID
from ...selection.item import NO_EDGES
from ...selection.kinds.objects import MovingObjects
from ...settings import record_of
from ...transforms.keys import require_keyable
from ...transforms.parents import with_descendants
from ...visible.triangles import moving_and_fixed, split_by_motion
from ..base.joint import Fault, Joint
from ..base.limits import value_of
from ..base.parenting import carrier_of
from ..derived.clamp import fold_share
from ..upkeep.after_export import seal
from .armatures import (
    are_turned_by,
    bones_of_vertices,
    edit_bones,
    give_to,
    require_reachable,
    require_riggable,
    skins_of,
)
from .flaps import move_bone
from .releasing import dissolve_if_idle, drop_unused_fold, release


class BoneJoint(Joint):
    @property
    def armature(self) -> Any:
        return self.owner.id_data

    @property
    def world_from_own(self) -> Floats:
        return floats(self.armature.matrix_world) @ floats(self.owner.matrix)

    @property
    def length(self) -> float:
        return self.owner.bone.length

    @property
    def gearing(self) -> float:
        return super().gearing * fold_share(self.owner)

    def _motion(self, value: float) -> Matrix:
        return Matrix.Translation((0, value, 0)) if self.is_slider else Euler((0, value, 0)).to_matrix().to_4x4()

    def activate(self) -> None:
        self.armature.data.bones.active = self.owner.bone

    def _riders(self, context: Context) -> set[Object]:
        names = {bone.name for bone in (self.owner, *self.owner.children_recursive)}
        return with_descendants(context, [obj for obj in self.armature.children if carrier_of(obj)[2] in names])

    def _shown_skins(self, context: Context) -> list[Object]:
        return [obj for obj in skins_of(context, self.armature) if obj.visible_get()]

    def objects(self, context: Context) -> set[Object]:
        return {*self._shown_skins(context), *self._riders(context)}

    def _skins(self, context: Context) -> Iterator[tuple[TriangleMesh, Ints, Bools]]:
        """Each skinned mesh as it is shown: its triangles, the face of each, and the vertices that the bone turns."""
        for obj in self._shown_skins(context):
            mesh: Any = obj.evaluated_get(context.evaluated_depsgraph_get()).data
            faces = read_int_array(mesh.loop_triangle_polygons, "value")
            turned = are_turned_by(self.owner, bones_of_vertices(obj, mesh.vertices, self.armature))
            yield surface_of(mesh).transformed(floats(obj.matrix_world)), faces, turned

    def solids(self, context: Context) -> list[Outline]:
        flaps = (split_by_motion(*skin, self.axis())[0] for skin in self._skins(context))
        parts = (flap.subset(np.arange(len(flap.triangles), dtype=np.intp)) for flap in flaps)
        outlines = [Outline(Cloud(part.points, np.eye(4)), NO_EDGES, part.triangles) for part in parts]
        riders = list(self._riders(context))
        return simplified_for_ghost(
            outlines + (MovingObjects(context, RIGID, riders).outlines(context, solid=True) if riders else [])
        )

    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]:
        pairs = [split_by_motion(*skin, axis) for skin in self._skins(context)]
        pairs.append(moving_and_fixed(context, axis, self._riders(context), [*self._shown_skins(context), *skipped]))
        return TriangleMesh.joined([moving for moving, _ in pairs]), TriangleMesh.joined([fixed for _, fixed in pairs])

    def fault(self) -> Fault | None:
        bone = self.owner
        if len(bone.rotation_mode) == 3 and np.allclose(
            bone.matrix_basis, floats(self._motion(value_of(bone))), atol=1e-5
        ):
            return None
        return Fault("The bone is off its axis", self._reseat)

    def _reseat(self, _context: Context) -> None:
        require_editable(self.armature)
        bone = self.owner
        value = bone.location.y if self.is_slider else bone.matrix_basis.to_euler("YXZ").y
        bone.rotation_mode, bone.location, bone.rotation_euler, bone.scale = "YXZ", (0, 0, 0), (0, 0, 0), (1, 1, 1)
        self.write(value)
        seal(bone)

    def rehang(self, context: Context, axis: Axis) -> None:
        move_bone(context, self.owner, axis, slides=self.is_slider)

    def _stays_as_a_bone(self, context: Context) -> bool:
        return not record_of(self.armature).is_rig or self.owner.parent is None or bool(self._riders(context))

    def require_removable(self, context: Context) -> None:
        require_local(self.armature)
        require_keyable(self.armature)
        if not self._stays_as_a_bone(context):
            require_reachable(context, self.armature)
            for obj in skins_of(context, self.armature):
                require_riggable(obj)

    def remove(self, context: Context) -> list[str]:
        armature, name, value = self.armature, self.owner.name, self.value * fold_share(self.owner)
        self.require_removable(context)
        if self._stays_as_a_bone(context):
            release(self.owner)
            self.write(value)
            return []
        skins = skins_of(context, armature)
        line = Axis.through(self.owner.bone.head_local[:], self.owner.bone.tail_local[:])
        rest = Turn(line, 0.0, slide=value) if self.is_slider else Turn(line, as_typed(value))
        with object_mode(context):
            for obj in skins:
                self._turn_for_good(obj, rest)
            release(self.owner)
            with edit_bones(context, armature) as bones:
                for child in bones[name].children_recursive:
                    child.matrix = as_matrix(rest.matrix) @ child.matrix
                bones.remove(bones[name])
        drop_unused_fold(armature)
        dissolve_if_idle(context, armature, skins)
        return []

    def _turn_for_good(self, obj: Any, rest: Turn) -> None:
        """Move the flap's vertices to where the bone shows them, and hand them to its parent."""
        if obj.data.users > 1:
            obj.data = obj.data.copy()
        owners, bone = bones_of_vertices(obj, obj.data.vertices, self.armature), self.owner
        turned = are_turned_by(bone, owners)
        armature_from_mesh = inverse(floats(self.armature.matrix_world)) @ floats(obj.matrix_world)
        keys = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
        for points in (obj.data.vertices, *(key.data for key in keys)):
            positions = read_array(points, "co")
            positions[turned] = rest.move(floats(positions[turned]), armature_from_mesh)
            points.foreach_set("co", positions.ravel())
        give_to(
            obj, self.armature, bone.parent.name, np.flatnonzero(owners == self.armature.pose.bones.find(bone.name))
        )
        if group := obj.vertex_groups.get(bone.name):
            obj.vertex_groups.remove(group)
        obj.data.update()
