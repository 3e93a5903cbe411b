"""A hinge of empties, which carries whole objects."""

from collections.abc import Sequence

from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats
from ....core.interaction.figure import Outline, simplified_for_ghost
from ....core.mesh.triangles import TriangleMesh
from ...blocks.arrays import floats
from ...selection import RIGID
from ...selection.kinds.objects import MovingObjects
from ...transforms.parents import with_descendants
from ...visible.triangles import moving_and_fixed
from ..base.joint import Fault, Joint
from . import building, repair
from .apply_markers import seal
from .seating import is_seated


class ObjectJoint(Joint):
    @property
    def world_from_own(self) -> Floats:
        return floats(self.owner.matrix_world)

    @property
    def length(self) -> float:
        return self.owner.empty_display_size

    def objects(self, context: Context) -> set[Object]:
        return with_descendants(context, [self.owner])

    def solids(self, context: Context) -> list[Outline]:
        return simplified_for_ghost(MovingObjects(context, RIGID, [self.owner]).outlines(context, solid=True))

    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]:
        return moving_and_fixed(context, axis, self.objects(context), skipped)

    def fault(self) -> Fault | None:
        return repair.fault_of(self.owner)

    def rehang(self, context: Context, axis: Axis) -> None:
        if not is_seated(self.owner):
            repair.reseat(self.owner, context)
            context.view_layer.update()
        building.rehang(context, self.owner, axis)
        seal(self.owner)

    def require_removable(self, context: Context) -> None:
        building.require_removable(context, self.owner)

    def remove(self, context: Context) -> list[str]:
        return building.remove_hinge(context, self.owner)
