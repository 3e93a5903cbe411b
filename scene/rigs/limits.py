"""A hinge's limits, which are a plain Limit Rotation constraint. `stop.py` makes them hold at any angle."""

import math
from typing import Any

from bpy.types import Object

# The maximum of the stop, which tells it from the limits.
STOP_MAX = -900.0


def letter_of(owner: Any) -> str:
    """The own axis that the hinge turns about."""
    return "z" if isinstance(owner, Object) else "y"


def limits_and_stop(owner: Any) -> tuple[Any, Any]:
    """Either constraint may be None."""
    limits, stop, highest = None, None, f"max_{letter_of(owner)}"
    for constraint in reversed(owner.constraints[:]):
        if constraint.type == "LIMIT_ROTATION":
            limits, stop = (limits, constraint) if getattr(constraint, highest) == STOP_MAX else (constraint, stop)
    return limits, stop


def limits_of(owner: Any) -> Any:
    return limits_and_stop(owner)[0]


def new_constraint(owner: Any, name: str, highest: float) -> Any:
    constraint = owner.constraints.new("LIMIT_ROTATION")
    constraint.name, constraint.owner_space = name, "LOCAL"
    setattr(constraint, f"max_{letter_of(owner)}", highest)
    # A middle Euler angle ends at 90°, so the hinge's must not be that one.
    constraint.euler_order = "XYZ" if letter_of(owner) == "z" else "YXZ"
    return constraint


def add_limits(owner: Any) -> Any:
    """Switched off, and set for a door."""
    limits = new_constraint(owner, "Hinge Limits", math.pi / 2)
    limits.use_transform_limit = True
    return limits


def span_of(owner: Any) -> tuple[float, float]:
    """The lowest and the highest angle, which are infinite without limits."""
    limits, letter = limits_of(owner), letter_of(owner)
    if not (limits and limits.enabled and limits.influence and getattr(limits, f"use_limit_{letter}")):
        return -math.inf, math.inf
    low = getattr(limits, f"min_{letter}")
    return low, max(low, getattr(limits, f"max_{letter}"))


def set_limits(owner: Any, low: float, high: float) -> None:
    limits = limits_of(owner) or add_limits(owner)
    for name, value in (("use_limit", True), ("min", low), ("max", high)):
        setattr(limits, f"{name}_{letter_of(owner)}", value)
    limits.enabled, limits.influence = True, 1.0


def switch_limits_off(owner: Any) -> None:
    if limits := limits_of(owner):
        setattr(limits, f"use_limit_{letter_of(owner)}", False)


def angle_driver(owner: Any) -> Any:
    animation, index = owner.id_data.animation_data, "xyz".index(letter_of(owner))
    return animation and animation.drivers.find(owner.path_from_id("rotation_euler"), index=index)
