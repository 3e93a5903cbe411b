"""A hinge's limits, and the stop that makes them hold at any angle.

The limits are a plain Limit Rotation constraint. That sees a matrix, and so only angles within one turn: between 0°
and 180°, it takes 280° for −80°. The stop is a second one, whose driver reads the angle itself and holds the hinge at
the right limit. A driver may not read a constraint of its own object, so it reads copies in custom properties.
The stop of a crease also scales the angle by the Fold slider.
"""

import math
from typing import Any

from bpy.types import Object

# Two numbers and not a pair: when a bone is renamed, Blender does not follow a path that ends in an index.
COPIES = "arbitrary_axis_min", "arbitrary_axis_max"
PLACE = "arbitrary_axis_place_in_order"
FOLD, IN_ORDER = "Fold", "Fold in Order"
# The widest that a Limit Rotation can be set to, in radians.
_ANY = 1000.0
# The stop's maximum. A minimum above it is forced, and one a whole turn below it leaves the angle alone.
_STOP_MAX = -900.0
_HOLDING = "high if angle > high else low if angle < low else -1000"


def letter_of(owner: Any) -> str:
    """The own axis that the hinge turns about."""
    return "z" if isinstance(owner, Object) else "y"


def _constraint(owner: Any, *, stop: bool) -> Any:
    limiting = (c for c in owner.constraints if c.type == "LIMIT_ROTATION")
    return next((c for c in limiting if (getattr(c, f"max_{letter_of(owner)}") == _STOP_MAX) == stop), None)


def limits_of(owner: Any) -> Any:
    return _constraint(owner, stop=False)


def _new(owner: Any, name: str, highest: float) -> Any:
    constraint = owner.constraints.new("LIMIT_ROTATION")
    constraint.name, constraint.owner_space = name, "LOCAL"
    setattr(constraint, f"max_{letter_of(owner)}", highest)
    # A middle Euler angle ends at 90°, so the hinge's must not be that one.
    constraint.euler_order = "XYZ" if letter_of(owner) == "z" else "YXZ"
    return constraint


def add_limits(owner: Any) -> Any:
    """Switched off, and set for a door."""
    limits = _new(owner, "Hinge Limits", math.pi / 2)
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
    renew_stop(owner)


def angle_driver(owner: Any) -> Any:
    animation, index = owner.id_data.animation_data, "xyz".index(letter_of(owner))
    return animation and animation.drivers.find(owner.path_from_id("rotation_euler"), index=index)


def add_stop(owner: Any, place_in_order: tuple[int, int] | None = None) -> None:
    """For a crease, give its depth and the number of depths, and see that its armature has the slider."""
    letter, stop = letter_of(owner), _new(owner, "Hinge Stop", _STOP_MAX)
    setattr(stop, f"use_limit_{letter}", True)
    for name, value in zip(COPIES, (-_ANY, _ANY), strict=True):
        owner[name] = value
        owner.property_overridable_library_set(f'["{name}"]', True)
    driver = stop.driver_add(f"min_{letter}").driver
    angle = driver.variables.new()
    angle.name, angle.type = "angle", "TRANSFORMS"
    target = angle.targets[0]
    target.id, target.transform_type, target.transform_space = owner.id_data, f"ROT_{letter.upper()}", "TRANSFORM_SPACE"
    target.bone_target = "" if owner == owner.id_data else owner.name
    own = "" if owner == owner.id_data else owner.path_from_id()
    paths, driver.expression = {"low": f'{own}["{COPIES[0]}"]', "high": f'{own}["{COPIES[1]}"]'}, _HOLDING
    if place_in_order:
        paths |= {"fold": f'["{FOLD}"]', "in_order": f'["{IN_ORDER}"]'}
        owner[PLACE] = depth, depths = place_in_order
        driver.expression = f"clamp(angle, low, high) * (clamp(fold * {depths} - {depth}) if in_order else fold)"
    for name, path in paths.items():
        variable = driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = name, owner.id_data, path


def remove_limits(owner: Any) -> None:
    """With their stop."""
    if stop := _constraint(owner, stop=True):
        stop.driver_remove(f"min_{letter_of(owner)}")
    for constraint in filter(None, (stop, limits_of(owner))):
        owner.constraints.remove(constraint)
    for name in (*COPIES, PLACE):
        owner.pop(name, None)


def fold_share(owner: Any) -> float:
    """How much of its angle the Fold slider lets a hinge have."""
    block, stop = owner.id_data, _constraint(owner, stop=True)
    if PLACE not in owner or not (stop and stop.enabled):
        return 1.0
    (depth, depths), fold = owner[PLACE], block.get(FOLD, 1.0)
    return min(max(fold * depths - depth, 0.0), 1.0) if block.get(IN_ORDER) else fold


def renew_stop(owner: Any) -> None:
    """Make the stop follow the limits. It writes only what has changed, so it may run before every update."""
    low, high = span_of(owner)
    stop, block, driven = _constraint(owner, stop=True), owner.id_data, angle_driver(owner)
    if block.library or (stop is None and (low == -math.inf or block.override_library)):
        return
    if stop is None:
        add_stop(owner)
        stop = _constraint(owner, stop=True)
    span = [max(low, -_ANY), min(high, _ANY)]
    if [owner.get(name) for name in COPIES] != span:
        owner[COPIES[0]], owner[COPIES[1]] = span
        block.update_tag()
    # Blender may run the stop's driver before that of the angle, so a driven angle is limited on its own curve.
    if stop.enabled == bool(driven):
        stop.enabled = not driven
    if driven and not block.override_library:
        _limit_curve(driven, span)


def _limit_curve(curve: Any, span: list[float]) -> None:
    ours = next((m for m in curve.modifiers if m.type == "LIMITS" and m.name == "Hinge Limits"), None)
    if ours is None:
        ours = curve.modifiers.new("LIMITS")
        ours.name, ours.use_min_y, ours.use_max_y = "Hinge Limits", True, True
    if [ours.min_y, ours.max_y] != span:
        # Blender keeps each on its side of the other.
        ours.max_y = _ANY
        ours.min_y, ours.max_y = span
        curve.id_data.update_tag()
