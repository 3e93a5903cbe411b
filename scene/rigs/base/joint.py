"""The interface that hinges and sliders share, whether they are built from empties or from a bone.

A joint moves its parts about or along one axis, by one value that can be keyed. The value is one transform channel of
the joint's *owner*, which is an empty or a pose bone. All other channels of the owner are locked.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, cast

import numpy as np
from bpy.types import Context, Object, PoseBone
from mathutils import Matrix

from ....core import Axis
from ....core.arrays import Floats, norm
from ....core.interaction.figure import Outline
from ....core.mesh.triangles import TriangleMesh
from ....core.refusal import Refusal, Text
from ...blocks.checks import is_singular, require_editable
from ...callbacks import CREASE_STEP
from ...settings import record_of
from .faults import Fault
from .joint_types import SLIDER, joint_type_for
from .limits import Limits
from .names import FOLD, FOLD_IN_ORDER, OMITTED_TURNS

# Values that differ by less than this, in radians or lengths, are equal. Float32 stores a limit this inexactly.
VALUE_TOLERANCE = 1e-5
# A crease cannot be turned by hand while the Fold slider scales its angle by less than this.
MIN_GEARING = 1e-3


class Joint(ABC):
    """A hinge or a slider in the open file. It refers to Blender data, so it must not be kept between operators."""

    # The index of the owner's local axis that is the joint's axis.
    index: ClassVar[int]

    def __init__(self, owner: Object | PoseBone) -> None:
        self.owner = owner
        self.type = joint_type_for(record_of(owner).is_slider)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Joint) and self.owner == other.owner

    def __hash__(self) -> int:
        return hash(self.owner)

    # What the joint is.

    @property
    def name(self) -> str:
        """Return the name of the empty or the bone."""
        return self.owner.name

    @property
    def block(self) -> Object:
        """Return the object that holds the joint's keys and drivers, which is the empty or the armature."""
        return cast(Object, self.owner.id_data)

    @property
    def is_slider(self) -> bool:
        """Return whether the value is a distance and not an angle."""
        return self.type is SLIDER

    @property
    def is_crease(self) -> bool:
        """Return whether the joint is a crease of a net, whose angle the Fold slider scales."""
        return CREASE_STEP in self.owner

    @property
    def limits(self) -> Limits:
        """Return the object that reads and writes the joint's limits."""
        return Limits(self.owner, self.type, "xyz"[self.index])

    def property_path(self, name: str) -> str:
        """Return the data path, from the joint's block, of one of the owner's custom properties."""
        if isinstance(self.owner, Object):
            return f'["{name}"]'
        return f'{self.owner.path_from_id()}["{name}"]'

    # Its value.

    @property
    def value_path(self) -> str:
        """Return the data path, from the joint's block, of the vector that holds the value at `index`."""
        return self.owner.path_from_id(self.type.channel)

    @property
    def driver(self) -> Any:
        """Return the F-curve of the driver on the value, or None."""
        animation = self.block.animation_data
        if animation is None:
            return None
        return animation.drivers.find(self.value_path, index=self.index)

    @property
    def stored_value(self) -> float:
        """Return the value as its field shows it, which may lie beyond the limits."""
        return getattr(self.owner, self.type.channel)[self.index]

    @stored_value.setter
    def stored_value(self, value: float) -> None:
        getattr(self.owner, self.type.channel)[self.index] = value

    @property
    def value(self) -> float:
        """Return the value that takes effect, which is the stored value within the limits."""
        return self.limits.clamp(self.stored_value)

    @property
    def unwrapped_value(self) -> float:
        """Return the value with all of its whole turns, which the value of a pinned hinge may leave out."""
        return self.value + math.tau * self.owner.get(OMITTED_TURNS, 0.0)

    @property
    def is_beyond_limits(self) -> bool:
        """Return whether a limit keeps the joint from the value that its field shows."""
        return abs(self.value - self.stored_value) > VALUE_TOLERANCE

    @property
    def fold_factor(self) -> float:
        """Return the factor by which the Fold slider scales the angle of a crease. It is 1 for other joints."""
        if not self.is_crease:
            return 1.0
        fold = self.block.get(FOLD, 1.0)
        if not self.block.get(FOLD_IN_ORDER):
            return fold
        step, step_count = self.owner[CREASE_STEP]
        return min(max(fold * step_count - step, 0.0), 1.0)

    @property
    def gearing(self) -> float:
        """Return how far the joint turns or travels in world space for each unit of its value."""
        if self.is_slider:
            return float(norm(self.world_from_local[:3, self.index]))
        return self.fold_factor

    def motion(self, value: float) -> Matrix:
        """Return the local transform that the owner has at this value."""
        return self.type.matrix(self.index, value)

    def lock_other_channels(self) -> None:
        """Lock every transform channel of the owner but the one that holds the value."""
        for lock in ("lock_location", "lock_rotation", "lock_scale"):
            setattr(self.owner, lock, (True, True, True))
        getattr(self.owner, self.type.channel_lock)[self.index] = False

    # Where it is, and what it moves.

    @property
    @abstractmethod
    def world_from_local(self) -> Floats:
        """Return the owner's matrix in world space, as it was last evaluated."""

    @property
    @abstractmethod
    def length(self) -> float:
        """Return the length with which the axis is drawn, in the owner's local space."""

    def axis(self) -> Axis:
        """Return the axis in world space, pointing so that a rising value is a positive turn or slide."""
        matrix = self.world_from_local
        if is_singular(matrix):
            raise Refusal('"{name}" is scaled to zero: give it and its parents a scale other than 0', name=self.name)
        start = matrix[:3, 3]
        end = start + self.length * matrix[:3, self.index]
        # Mirroring reverses the sense of a rotation, but not that of a translation.
        if not self.is_slider and np.linalg.det(matrix) < 0:
            return Axis.through(end, start)
        return Axis.through(start, end)

    @property
    def child_objects(self) -> Sequence[Object]:
        """Return the objects that are children of the owner. A bone has none."""
        return ()

    @abstractmethod
    def objects(self, context: Context) -> set[Object]:
        """Return the visible objects that move with the joint, wholly or in part."""

    @abstractmethod
    def solids(self, context: Context) -> list[Outline]:
        """Return the geometry that moves with the joint, for the ghost."""

    def surface(self, context: Context) -> TriangleMesh:
        """Return the geometry that moves with the joint as one mesh in world space."""
        meshes = [TriangleMesh(solid.cloud.points_world, solid.triangles) for solid in self.solids(context)]
        return TriangleMesh.joined(meshes)

    @abstractmethod
    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]:
        """Return the triangles that move with the joint and those that could obstruct it, without skipped objects."""

    # Checking and changing it.

    @abstractmethod
    def fault(self) -> Fault | None:
        """Return what is wrong with the rig, if anything. This is quick enough for a panel to call."""

    def require_intact(self) -> None:
        """Refuse a joint that has a fault."""
        if fault := self.fault():
            raise Refusal("{message}: press Repair in the Axis tab first", message=Text(fault.message))

    def require_posable(self) -> None:
        """Refuse a joint whose value cannot be changed by hand."""
        self.require_intact()
        require_editable(self.block)
        if self.driver:
            raise Refusal('"{name}" is driven: change what drives it, or remove the driver', name=self.name)
        if self.fold_factor < MIN_GEARING:
            raise Refusal('The Fold slider holds "{name}" flat: raise it first', name=self.name)

    def activate(self) -> None:  # noqa: B027 (an empty is the only joint of its object, so this does nothing for it)
        """Make this the joint that the sidebar shows, among the joints of its block."""

    @abstractmethod
    def rehang(self, context: Context, axis: Axis) -> None:
        """Put the joint on another axis. Its pose at the value 0, its keys and its limits stay."""

    @abstractmethod
    def require_removable(self, context: Context) -> None:
        """Refuse a joint that `remove` could not remove."""

    @abstractmethod
    def remove(self, context: Context) -> list[str]:
        """Remove the joint and leave its parts in their present pose. Return warnings for the user."""
