"""A hinge's one free channel, and its limits: a plain Limit Rotation constraint, or for a slider Limit Location.

`stop.py` makes those of a turning hinge hold at any angle.
"""

import math
from typing import Any

from bpy.types import Object

from ...settings import record_of

# The maximum of the stop, which tells it from the limits.
STOP_MAX = -900.0


def letter_of(owner: Any) -> str:
    """The own axis that the hinge turns about."""
    return "z" if isinstance(owner, Object) else "y"


def is_slider(owner: Any) -> bool:
    return record_of(owner).is_slider


def channel_of(owner: Any) -> str:
    return "location" if is_slider(owner) else "rotation_euler"


def value_of(owner: Any) -> float:
    """The angle or the travel, as its field shows it."""
    return getattr(getattr(owner, channel_of(owner)), letter_of(owner))


def switches_of(owner: Any) -> tuple[str, str]:
    """The properties of the limits that switch the minimum and the maximum on."""
    letter = letter_of(owner)
    low, high = ("min", "max") if is_slider(owner) else ("limit", "limit")
    return f"use_{low}_{letter}", f"use_{high}_{letter}"


def free_one_channel(owner: Any) -> None:
    """Lock all the others."""
    others = tuple(letter != letter_of(owner) for letter in "xyz")
    owner.lock_location = owner.lock_rotation = owner.lock_scale = (True, True, True)
    setattr(owner, "lock_location" if is_slider(owner) else "lock_rotation", others)


def limits_and_stop(owner: Any) -> tuple[Any, Any]:
    """Either constraint may be None."""
    if is_slider(owner):
        return next((one for one in owner.constraints if one.type == "LIMIT_LOCATION"), None), None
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


def add_limits(owner: Any, length: float = 1.0) -> Any:
    """Switched off, and set for a door, or for a drawer of this length."""
    if is_slider(owner):
        limits = owner.constraints.new("LIMIT_LOCATION")
        limits.name, limits.owner_space = "Slider Limits", "LOCAL"
        setattr(limits, f"max_{letter_of(owner)}", length)
    else:
        limits = new_constraint(owner, "Hinge Limits", math.pi / 2)
    limits.use_transform_limit = True
    return limits


def span_of(owner: Any) -> tuple[float, float]:
    """The lowest and the highest value, which are infinite without limits."""
    limits, letter = limits_of(owner), letter_of(owner)
    if not (limits and limits.enabled and limits.influence):
        return -math.inf, math.inf
    has_low, has_high = (getattr(limits, switch) for switch in switches_of(owner))
    low = getattr(limits, f"min_{letter}") if has_low else -math.inf
    high = getattr(limits, f"max_{letter}") if has_high else math.inf
    # Where they cross, Limit Location obeys the maximum, and Limit Rotation the minimum.
    return (min(low, high), high) if is_slider(owner) else (low, max(low, high))


def set_limits(owner: Any, low: float, high: float) -> None:
    """An infinite one is switched off."""
    limits = limits_of(owner) or add_limits(owner)
    for name, switch, value in zip(("min", "max"), switches_of(owner), (low, high), strict=True):
        setattr(limits, switch, math.isfinite(value))
        if math.isfinite(value):
            setattr(limits, f"{name}_{letter_of(owner)}", value)
    limits.enabled, limits.influence = True, 1.0


def driver_of(owner: Any) -> Any:
    """That of the angle or the travel."""
    animation, index = owner.id_data.animation_data, "xyz".index(letter_of(owner))
    return animation and animation.drivers.find(owner.path_from_id(channel_of(owner)), index=index)
