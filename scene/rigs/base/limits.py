"""Reads and writes the limits of a joint.

The limits are stored in a plain Limit Rotation or Limit Location constraint, where users and scripts may edit them too.
A hinge can have a second Limit Rotation constraint, the clamp constraint, which `derived/clamp.py` explains.
"""

import math
from dataclasses import dataclass
from typing import Any

from bpy.types import Object, PoseBone

from .joint_types import HINGE, JointType

# The maximum of the clamp constraint. No user would type it, so it tells that constraint from the limit constraint.
CLAMP_MAX = -900.0
_DEFAULT_MAX_ANGLE = math.pi / 2


@dataclass(frozen=True)
class Limits:
    """The constraints that limit one joint."""

    owner: Object | PoseBone
    joint_type: JointType
    # The owner's local axis that is the joint's axis: "y" or "z".
    letter: str

    @property
    def bound_names(self) -> tuple[str, str]:
        """Return the names of the constraint's properties for the minimum and the maximum."""
        return f"min_{self.letter}", f"max_{self.letter}"

    @property
    def switch_names(self) -> tuple[str, str]:
        """Return the names of the constraint's properties that switch the minimum and the maximum on."""
        for_min, for_max = self.joint_type.limit_switch_prefixes
        return f"{for_min}_{self.letter}", f"{for_max}_{self.letter}"

    def _first_constraint(self, *, is_clamp: bool) -> Any:
        for constraint in self.owner.constraints:
            if constraint.type != self.joint_type.limit_constraint:
                continue
            has_clamp_max = self.joint_type is HINGE and getattr(constraint, f"max_{self.letter}") == CLAMP_MAX
            if has_clamp_max == is_clamp:
                return constraint
        return None

    @property
    def constraint(self) -> Any:
        """Return the constraint that holds the limits, or None if the user has deleted it."""
        return self._first_constraint(is_clamp=False)

    @property
    def clamp_constraint(self) -> Any:
        """Return the clamp constraint, or None if the joint has none."""
        return self._first_constraint(is_clamp=True)

    def new_constraint(self, name: str, maximum: float) -> Any:
        """Add a constraint of the joint's type that is switched off, and return it."""
        constraint: Any = self.owner.constraints.new(self.joint_type.limit_constraint)  # pyright: ignore
        constraint.name = name
        constraint.owner_space = "LOCAL"
        setattr(constraint, f"max_{self.letter}", maximum)
        if self.joint_type is HINGE:
            # The middle one of three Euler angles ends at 90°, so the hinge's angle must not be that one.
            constraint.euler_order = "XYZ" if self.letter == "z" else "YXZ"
        return constraint

    def add(self, length: float = 1.0) -> Any:
        """Add limits that are switched off and suit a door, or a drawer of this length. Return their constraint."""
        maximum = _DEFAULT_MAX_ANGLE if self.joint_type is HINGE else length
        constraint = self.new_constraint(f"{self.joint_type.noun} Limits", maximum)
        constraint.use_transform_limit = True
        return constraint

    def get(self) -> tuple[float, float]:
        """Return the lowest and the highest value that the joint may have. A limit that is off is infinite."""
        low = -math.inf
        high = math.inf
        constraint = self.constraint
        if not (constraint and constraint.enabled and constraint.influence):
            return low, high
        min_name, max_name = self.bound_names
        min_switch, max_switch = self.switch_names
        if getattr(constraint, min_switch):
            low = getattr(constraint, min_name)
        if getattr(constraint, max_switch):
            high = getattr(constraint, max_name)
        return self.joint_type.uncrossed_limits(low, high)

    def set(self, low: float, high: float) -> None:
        """Set both limits. An infinite limit is switched off."""
        constraint = self.constraint or self.add()
        for name, switch, limit in zip(self.bound_names, self.switch_names, (low, high), strict=True):
            setattr(constraint, switch, math.isfinite(limit))
            if math.isfinite(limit):
                setattr(constraint, name, limit)
        constraint.enabled = True
        constraint.influence = 1.0

    def clamp(self, value: float) -> float:
        """Return the value within the limits that is nearest to this one."""
        low, high = self.get()
        return min(max(value, low), high)
