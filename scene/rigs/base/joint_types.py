"""All that differs between a hinge, whose value is an angle, and a slider, whose value is a distance."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

from bpy.types import Context
from mathutils import Euler, Matrix

from ....core.refusal import Refusal, Text
from ....core.turn import Turn
from ...values import angle_text, length_text


class JointType(ABC):
    """How the value of a joint is stored, limited, shown and turned into a motion."""

    # The word in the names of the rig's objects, bones and constraints.
    noun: ClassVar[str]
    # The label of the value in the sidebar.
    value_label: ClassVar[str]
    # The property of the object or pose bone that holds the value, and the property that locks it.
    channel: ClassVar[str]
    channel_lock: ClassVar[str]
    # The constraint that holds the limits, and the prefixes of its switches for the minimum and the maximum.
    limit_constraint: ClassVar[str]
    limit_switch_prefixes: ClassVar[tuple[str, str]]

    @abstractmethod
    def matrix(self, index: int, value: float) -> Matrix:
        """Return the motion by this value about, or along, the coordinate axis with this index."""

    @abstractmethod
    def uncrossed_limits(self, low: float, high: float) -> tuple[float, float]:
        """Return the limits that Blender's constraint obeys, also if the minimum lies above the maximum."""

    @abstractmethod
    def amount_of(self, turn: Turn) -> float:
        """Return the component of a turn that a joint of this type can carry out."""

    @abstractmethod
    def with_amount(self, turn: Turn, amount: float) -> Turn:
        """Return the turn with that component set to the amount, and the other set to zero."""

    @abstractmethod
    def require_possible(self, turn: Turn) -> None:
        """Refuse a turn that has a component which a joint of this type cannot carry out."""

    @abstractmethod
    def value_text(self, context: Context, value: float) -> str:
        """Return the value with its unit, as the user reads it."""

    def limit_text(self, context: Context, limit: float) -> str:
        """Return a limit as the user reads it. An infinite limit is switched off."""
        if math.isfinite(limit):
            return self.value_text(context, limit)
        return Text("none")


def _along(index: int, value: float) -> list[float]:
    """Return a vector that has the value at this index, and zeros elsewhere."""
    vector = [0.0, 0.0, 0.0]
    vector[index] = value
    return vector


class _Hinge(JointType):
    noun = "Hinge"
    value_label = "Angle"
    channel = "rotation_euler"
    channel_lock = "lock_rotation"
    limit_constraint = "LIMIT_ROTATION"
    # One switch serves both limits.
    limit_switch_prefixes = ("use_limit", "use_limit")

    def matrix(self, index: int, value: float) -> Matrix:
        # `Matrix.Rotation` would subtract whole turns in float32, which is too inexact after many turns.
        return Euler(_along(index, value)).to_matrix().to_4x4()

    def uncrossed_limits(self, low: float, high: float) -> tuple[float, float]:
        return low, max(low, high)

    def amount_of(self, turn: Turn) -> float:
        return turn.angle

    def with_amount(self, turn: Turn, amount: float) -> Turn:
        return replace(turn, angle=amount, slide=0.0)

    def require_possible(self, turn: Turn) -> None:
        if turn.slide:
            raise Refusal("A hinge cannot slide: set Slide to 0")

    def value_text(self, context: Context, value: float) -> str:
        return angle_text(context, value)


class _Slider(JointType):
    noun = "Slider"
    value_label = "Travel"
    channel = "location"
    channel_lock = "lock_location"
    limit_constraint = "LIMIT_LOCATION"
    limit_switch_prefixes = ("use_min", "use_max")

    def matrix(self, index: int, value: float) -> Matrix:
        return Matrix.Translation(_along(index, value))

    def uncrossed_limits(self, low: float, high: float) -> tuple[float, float]:
        return min(low, high), high

    def amount_of(self, turn: Turn) -> float:
        return turn.slide

    def with_amount(self, turn: Turn, amount: float) -> Turn:
        return replace(turn, angle=0.0, slide=amount)

    def require_possible(self, turn: Turn) -> None:
        if turn.angle:
            raise Refusal("A slider cannot turn: drag it, or set Angle to 0 and give a Slide")

    def value_text(self, context: Context, value: float) -> str:
        return length_text(context, value)


HINGE: JointType = _Hinge()
SLIDER: JointType = _Slider()


def joint_type_for(is_slider: bool) -> JointType:
    """Return the type that a stored flag stands for."""
    return SLIDER if is_slider else HINGE
