"""One keyable value on a line: what a hinge of empties and a hinge of a bone have in common.

A slider is a hinge whose value is a travel along the line, and not an angle about it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, norm
from ....core.interaction.figure import Outline
from ....core.mesh.triangles import TriangleMesh
from ....core.refusal import Refusal, Text
from ...blocks.checks import is_singular, require_editable
from ...callbacks import CREASE_STEP
from ..derived.output import dropped_angle
from .limits import channel_of, driver_of, is_slider, letter_of, span_of, value_of

# Radians or lengths within which float32 leaves a value that was set to its limit.
SAME_VALUE = 1e-5
# Below this share of its angle, the Fold slider leaves a crease too little to turn it by.
LEAST_GEARING = 1e-3


class Fault(NamedTuple):
    """Something that has broken a hinge."""

    message: str  # short enough for the sidebar
    repair: Callable[[Context], None]
    blocks_rehang: bool = True


class Joint(ABC):
    """`owner` is the object or pose bone whose one free channel is the hinge's value."""

    def __init__(self, owner: Any) -> None:
        self.owner, self.letter = owner, letter_of(owner)
        self.index = "xyz".index(self.letter)
        self.is_slider, self.channel = is_slider(owner), channel_of(owner)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Joint) and self.owner == other.owner

    def __hash__(self) -> int:
        return hash(self.owner)

    @property
    @abstractmethod
    def world_from_own(self) -> Floats: ...

    @property
    @abstractmethod
    def length(self) -> float:
        """How long the axis is, in the owner's space."""

    @abstractmethod
    def objects(self, context: Context) -> set[Object]:
        """The visible objects that move with it, wholly or in part."""

    @abstractmethod
    def solids(self, context: Context) -> list[Outline]:
        """What it moves, for the ghost."""

    @abstractmethod
    def moving_and_fixed(
        self, context: Context, axis: Axis, skipped: Sequence[Object] = ()
    ) -> tuple[TriangleMesh, TriangleMesh]: ...

    @abstractmethod
    def rehang(self, context: Context, axis: Axis) -> None:
        """Put it on another axis, keeping the shut pose, the keys and the limits."""

    @abstractmethod
    def require_removable(self, context: Context) -> None: ...

    @abstractmethod
    def remove(self, context: Context) -> list[str]:
        """Take it away, and leave what it moves in the present pose. Returns warnings for the user."""

    @property
    def child_objects(self) -> Sequence[Object]:
        return self.owner.children if isinstance(self.owner, Object) else ()

    @property
    def is_crease(self) -> bool:
        return CREASE_STEP in self.owner

    def fault(self) -> Fault | None:
        """Quick enough for a panel to ask."""
        return None

    @property
    def gearing(self) -> float:
        """How far it turns or travels in the world for each unit of its value."""
        return float(norm(self.world_from_own[:3, self.index])) if self.is_slider else 1.0

    @property
    def value(self) -> float:
        """Within the limits."""
        return self.limited(value_of(self.owner))

    @property
    def unwrapped(self) -> float:
        """The value with all of its whole turns, which that of a pinned hinge may lack."""
        return self.value + dropped_angle(self.owner)

    @property
    def is_held(self) -> bool:
        """Whether a limit keeps it from the value that its field shows."""
        return abs(self.value - value_of(self.owner)) > SAME_VALUE

    def surface(self, context: Context) -> TriangleMesh:
        """What it moves, in world space."""
        return TriangleMesh.joined(
            [TriangleMesh(one.cloud.points_world, one.triangles) for one in self.solids(context)]
        )

    def activate(self) -> None:  # noqa: B027 (optional)
        """Make it the one that the panel shows, of those that the active object has."""

    def write(self, value: float) -> None:
        getattr(self.owner, self.channel)[self.index] = value

    def limited(self, value: float) -> float:
        low, high = span_of(self.owner)
        return min(max(value, low), high)

    def axis(self) -> Axis:
        """As last evaluated, pointing so that a rising angle is a positive turn, also in a mirrored assembly."""
        matrix = self.world_from_own
        if is_singular(matrix):
            raise Refusal(
                '"{name}" is scaled to zero: give it and its parents a scale other than 0', name=self.owner.name
            )
        ends = matrix[:3, 3], matrix[:3, 3] + self.length * matrix[:3, self.index]
        return Axis.through(*ends[:: 1 if self.is_slider or np.linalg.det(matrix) > 0 else -1])

    def require_sound(self) -> None:
        if fault := self.fault():
            raise Refusal("{message}: press Repair in the Axis tab first", message=Text(fault.message))

    def require_free(self) -> None:
        """For changing the value."""
        self.require_sound()
        require_editable(self.owner.id_data)
        if driver_of(self.owner):
            raise Refusal('"{name}" is driven: change what drives it, or remove the driver', name=self.owner.name)
        if not self.is_slider and self.gearing < LEAST_GEARING:
            raise Refusal('The Fold slider holds "{name}" flat: raise it first', name=self.owner.name)
