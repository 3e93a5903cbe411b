"""One keyable angle about a line: what a hinge of empties and a hinge of a bone have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.interaction.figure import Outline
from ...core.mesh.triangles import TriangleMesh
from ...core.refusal import Refusal, Text
from ...core.steps import Steps
from ...core.turn import Turn
from ..blocks.checks import is_flat, require_editable
from ..transforms.keys import auto_key
from .limits import angle_driver, letter_of, span_of

# Radians within which float32 leaves an angle that was set to its limit.
_SAME_ANGLE = 1e-5
# Below this share of its angle, the Fold slider leaves a crease too little to turn it by.
_LEAST_GEARING = 1e-3


class Fault(NamedTuple):
    """Something that has broken a hinge."""

    words: str  # short enough for the sidebar
    repair: Callable[[Context], None]
    blocks_rehang: bool = True


class Hinge(ABC):
    """`owner` is the object or pose bone whose one free Euler angle is the hinge's."""

    def __init__(self, owner: Any) -> None:
        self.owner, self.letter = owner, letter_of(owner)
        self.index = "xyz".index(self.letter)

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
    def moving_and_fixed(self, context: Context, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]: ...

    @abstractmethod
    def rehang(self, context: Context, axis: Axis) -> None:
        """Put it on another axis, keeping the shut pose, the keys and the limits."""

    @abstractmethod
    def bake(self, context: Context, frames: Sequence[int]) -> Steps[list[str]]:
        """Replace it by plain keys on each frame. Returns warnings for the user."""

    @abstractmethod
    def remove(self, context: Context) -> list[str]:
        """Take it away, and leave what it moves in the present pose. Returns warnings for the user."""

    def fault(self) -> Fault | None:
        """Quick enough for a panel to ask."""
        return None

    @property
    def gearing(self) -> float:
        """How far it turns for each radian of its angle."""
        return 1.0

    @property
    def angle(self) -> float:
        """Within the limits."""
        return self.limited(self.owner.rotation_euler[self.index])

    @property
    def is_held(self) -> bool:
        """Whether a limit keeps it from the angle that its field shows."""
        return abs(self.angle - self.owner.rotation_euler[self.index]) > _SAME_ANGLE

    def allowed(self, turn: float) -> float:
        """As much of a turn from the present pose as the limits allow."""
        return _allowed(self, self.angle, self.gearing, turn)

    def limited(self, angle: float) -> float:
        low, high = span_of(self.owner)
        return min(max(angle, low), high)

    def axis(self) -> Axis:
        """As last evaluated, pointing so that a rising angle is a positive turn, also in a mirrored assembly."""
        matrix = self.world_from_own
        if is_flat(matrix):
            raise Refusal(
                '"{name}" is scaled to zero: give it and its parents a scale other than 0', name=self.owner.name
            )
        ends = matrix[:3, 3], matrix[:3, 3] + self.length * matrix[:3, self.index]
        return Axis.through(*ends[:: 1 if np.linalg.det(matrix) > 0 else -1])

    def require_sound(self) -> None:
        if fault := self.fault():
            raise Refusal("{words}: press Repair in the Axis tab first", words=Text(fault.words))

    def require_free(self) -> None:
        """For changing the angle."""
        self.require_sound()
        require_editable(self.owner.id_data)
        if angle_driver(self.owner):
            raise Refusal(
                'The angle of "{name}" is driven: change what drives it, or remove the driver', name=self.owner.name
            )
        if self.gearing < _LEAST_GEARING:
            raise Refusal('The Fold slider holds "{name}" flat: raise it first', name=self.owner.name)


def _allowed(hinge: Hinge, start: float, gearing: float, turn: float) -> float:
    gearing = max(gearing, _LEAST_GEARING)
    wanted = start + turn / gearing
    return turn if abs(hinge.limited(wanted) - wanted) <= _SAME_ANGLE else (hinge.limited(wanted) - start) * gearing


class HingeTurning:
    """Answers the calls of a `Selection`, by changing the hinge's angle."""

    def __init__(self, hinge: Hinge) -> None:
        hinge.require_free()
        self._hinge, self._stored = hinge, hinge.owner.rotation_euler[hinge.index]
        self._start, self._gearing, self._held = hinge.angle, hinge.gearing, False

    def check(self, turn: Turn) -> None:
        if turn.slide:
            raise Refusal("A hinge cannot slide: set Slide to 0")

    def allowed(self, turn: float) -> float:
        return _allowed(self._hinge, self._start, self._gearing, turn)

    def apply(self, turn: Turn) -> None:
        self.check(turn)
        wanted = self._start + turn.angle / self._gearing
        self._hinge.owner.rotation_euler[self._hinge.index] = angle = self._hinge.limited(wanted)
        self._held = abs(angle - wanted) > _SAME_ANGLE

    preview = apply

    def restore(self) -> None:
        self._hinge.owner.rotation_euler[self._hinge.index] = self._stored

    def finish(self, context: Context) -> list[str]:
        auto_key(context, [self._hinge.owner], euler=self._hinge.index)
        return [Text('"{name}" stopped at its limit', name=self._hinge.owner.name)] if self._held else []
