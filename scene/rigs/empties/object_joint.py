"""The `Joint` interface for a rig of empties."""

from collections.abc import Sequence

from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats
from ....core.interaction.figure import Outline, simplified_for_ghost
from ....core.mesh.triangles import TriangleMesh
from ...blocks.arrays import floats
from ...selection.falloff import RIGID
from ...selection.kinds.objects import MovingObjects
from ...transforms.parents import with_descendants
from ...visible.triangles import moving_and_fixed
from ..base.faults import Fault
from ..base.joint import Joint
from .alignment import is_aligned, is_axis_wiped, is_stretched, rest_frame
from .rehanging import realign, rehang_on_axis
from .removal import remove_empties, require_removable_empties
from .roles import mount_of


class ObjectJoint(Joint):
    """A hinge or a slider whose owner is a joint empty, and whose axis is that empty's Z."""

    index = 2

    @property
    def world_from_local(self) -> Floats:
        return floats(self.block.matrix_world)

    @property
    def length(self) -> float:
        return self.block.empty_display_size

    @property
    def child_objects(self) -> Sequence[Object]:
        return self.block.children

    def objects(self, context: Context) -> set[Object]:
        return with_descendants(context, [self.block])

    def solids(self, context: Context) -> list[Outline]:
        return simplified_for_ghost(MovingObjects(context, RIGID, [self.block]).outlines(context, solid=True))

    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]:
        return moving_and_fixed(context, axis, self.objects(context), skipped, slides=self.is_slider)

    def fault(self) -> Fault | None:
        mount = mount_of(self.block)
        if mount is None:
            return Fault.MOUNT_LOST
        if is_axis_wiped(self.block, mount):
            return Fault.AXIS_WIPED
        if not is_aligned(self, mount):
            return Fault.OFF_MOUNT
        if not self.is_slider and is_stretched(rest_frame(mount)):
            return Fault.UNEVEN_SCALE
        return None

    def rehang(self, context: Context, axis: Axis) -> None:
        mount = mount_of(self.block)
        assert mount
        if not is_aligned(self, mount):
            realign(context, self)
            context.view_layer.update()
        rehang_on_axis(context, self, axis)

    def require_removable(self, context: Context) -> None:
        require_removable_empties(context, [self.block])

    def remove(self, context: Context) -> list[str]:
        return remove_empties(context, [self.block])
