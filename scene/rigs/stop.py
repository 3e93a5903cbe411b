"""The stop, which makes a hinge's limits hold at any angle.

A Limit Rotation constraint sees a matrix, and so only angles within one turn: between 0° and 180°, it takes 280° for
−80°. The stop is a second one, whose driver reads the angle itself and holds the hinge at the right limit. A driver may
not read a constraint of its own object, so it reads copies in custom properties. What animates a limit animates its
copy too. The stop of a crease also scales the angle by the Fold slider.

All of this follows from the limits, so `renew_stops` may run at any time. It writes only what is out of step.
"""

from collections.abc import Iterable
from typing import Any

from bpy.types import Object

from ..transforms.keys import curves_of
from .curve_copies import copy_animation, driver_summary
from .limits import STOP_MAX, is_slider, letter_of, limits_and_stop, new_constraint

# Single numbers and not a pair: when a bone is renamed, Blender does not follow a path that ends in an index.
_LOW, _HIGH, _ON, _ANGLE = (f"arbitrary_axis_{name}" for name in ("min", "max", "limited", "driven_angle"))
PLACE = "arbitrary_axis_place_in_order"
# A crease's angle as it was last saved, for when an exporter has wiped it and the add-on is not there to put it back.
KEPT = "arbitrary_axis_kept_angle"
# What `bones/kept_values.py` tells such a wipe by. It is a power of two, which float32 holds exactly.
SEAL = 2.0**-40
FOLD, IN_ORDER = "Fold", "Fold in Order"
# The stop forces a minimum that is above its maximum. One that is a whole turn below it leaves the angle alone.
_LET_GO = -1000
_HOLDING = f"clamp(angle, low, max(low, high)) if on and (angle < low or angle > high) else {_LET_GO}"
_FOLDING = "clamp(angle if angle or sealed else kept, low if on else -1e9, max(low, high) if on else 1e9)"
_FOLDING += " * (clamp(fold * {1} - {0}) if in_order else fold)"


def _own(owner: Any, name: str) -> str:
    """The path of a custom property."""
    return f'{"" if isinstance(owner, Object) else owner.path_from_id()}["{name}"]'


def _drivers(block: Any) -> dict[tuple[str, int], Any]:
    curves = block.animation_data.drivers if block.animation_data else ()
    return {(curve.data_path, curve.array_index): curve for curve in curves}


def _store(owner: Any, name: str, value: float) -> None:
    if name not in owner:
        owner[name] = value
        owner.property_overridable_library_set(f'["{name}"]', True)
    elif owner[name] != value:
        owner[name] = value
        owner.id_data.update_tag(refresh={"OBJECT"})


def _renew_copies(owner: Any, limits: Any, animated: set[str]) -> None:
    letter, block = letter_of(owner), owner.id_data
    if limits is None:
        for name in (_LOW, _HIGH, _ON):
            _store(owner, name, 0.0)
        return
    switches = {limits.path_from_id(name): getattr(limits, name) for name in (f"use_limit_{letter}", "influence")}
    switches[f"{limits.path_from_id()}.mute"] = not limits.mute
    moving = next((path for path in list(switches)[:2] if path in animated), None)
    sources = {
        _LOW: limits.path_from_id(f"min_{letter}"),
        _HIGH: limits.path_from_id(f"max_{letter}"),
        _ON: moving if all(on for path, on in switches.items() if path != moving) else None,
    }
    _store(owner, _LOW, getattr(limits, f"min_{letter}"))
    _store(owner, _HIGH, getattr(limits, f"max_{letter}"))
    involved = [(name, path) for name, path in sources.items() if path in animated or _own(owner, name) in animated]
    if _ON not in owner:
        _store(owner, _ON, 0.0)
    # A linked action cannot take copies. Then the limits hold within a turn only, but never at a stale angle.
    followed = [copy_animation(block, path, 0, _own(owner, name)) for name, path in involved]
    _store(owner, _ON, float(all(switches.values()) and all(followed)))


def _wire(owner: Any, stop: Any, curve: Any, *, driven: bool) -> None:
    """Give the stop its driver, unless it has the right one."""
    letter, block = letter_of(owner), owner.id_data
    paths = {name: _own(owner, copy) for name, copy in (("low", _LOW), ("high", _HIGH), ("on", _ON))}
    if driven:
        paths["angle"] = _own(owner, _ANGLE)
    if PLACE in owner:
        paths |= {"fold": f'["{FOLD}"]', "in_order": f'["{IN_ORDER}"]', "kept": _own(owner, KEPT)}
    expression = _FOLDING.format(*map(int, owner[PLACE])) if PLACE in owner else _HOLDING
    if not stop.enabled:
        stop.enabled = True
    if curve and curve.driver.expression == expression:
        found = [(variable.name, variable.type, variable.targets[0]) for variable in curve.driver.variables]
        read = {name: target.data_path for name, kind, target in found if kind == "SINGLE_PROP"}
        if read == paths and all(target.id == block for *_, target in found):
            return
    if curve:
        block.animation_data.drivers.remove(curve)
    curve = stop.driver_add(f"min_{letter}")
    driver, curve.lock = curve.driver, True
    for name, path in paths.items():
        variable = driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = name, block, path
    channels = ({} if driven else {"angle": f"ROT_{letter.upper()}"}) | ({"sealed": "LOC_X"} if PLACE in owner else {})
    for name, channel in channels.items():
        variable = driver.variables.new()
        variable.name, variable.type = name, "TRANSFORMS"
        target = variable.targets[0]
        target.id, target.transform_type, target.transform_space = block, channel, "TRANSFORM_SPACE"
        target.bone_target = "" if owner == block else owner.name
    driver.expression = expression


def renew_stops(block: Object, owners: Iterable[Any], *, ahead: bool = False) -> None:
    """For the hinges of one object. `ahead` adds a stop that is not needed yet, but that an override could not keep."""
    if block.library:
        return
    drivers, animated = _drivers(block), {curve.data_path for curve in curves_of(block)}
    for owner in (owner for owner in owners if not is_slider(owner)):
        (limits, stop), letter = limits_and_stop(owner), letter_of(owner)
        _renew_copies(owner, limits, animated)
        if stop is None:
            if not (owner[_ON] or _own(owner, _ON) in animated or PLACE in owner or (ahead and block.animation_data)):
                continue
            stop = new_constraint(owner, "Hinge Stop", STOP_MAX)
            setattr(stop, f"use_limit_{letter}", True)
            setattr(stop, f"min_{letter}", _LET_GO)
        # Blender may run the stop's driver before that of the angle, so a driven angle is copied as well.
        angle = owner.path_from_id("rotation_euler"), "xyz".index(letter)
        if PLACE in owner and (KEPT not in owner or owner.location.x == SEAL):
            _store(owner, KEPT, 0.0 if angle[0] in animated else owner.rotation_euler.y)
        if driver := drivers.get(angle):
            for of_format_2 in [m for m in driver.modifiers if m.type == "LIMITS" and m.name == "Hinge Limits"]:
                driver.modifiers.remove(of_format_2)
            if _ANGLE not in owner:
                _store(owner, _ANGLE, 0.0)
        if _ANGLE in owner or _own(owner, _ANGLE) in animated:
            copy_animation(block, *angle, _own(owner, _ANGLE), keys=False)
        _wire(owner, stop, drivers.get((stop.path_from_id(f"min_{letter}"), 0)), driven=driver is not None)


def summary(block: Any, owners: Iterable[Any]) -> list[Any]:
    """A quick reading of all that the stops follow from, but for keys. While it is the same, they are in step."""
    found: list[Any] = []
    for owner in owners:
        for one in owner.constraints:
            if one.type == "LIMIT_ROTATION":
                high = one.max_z if owner is block else one.max_y
                if high == STOP_MAX:
                    found.append(one.mute)
                elif owner is block:
                    found += one.min_z, high, one.use_limit_z, one.influence, one.mute
                else:
                    found += one.min_y, high, one.use_limit_y, one.influence, one.mute
    if animation := block.animation_data:
        action, curves = animation.action, animation.drivers
        found += action and action.session_uid, len(curves), block.override_library is None
        relinked = None
        for curve in curves:
            if not curve.lock:
                found.append(driver_summary(curve))
            elif relinked is None and (variables := curve.driver.variables):
                # Link Animation Data replaces all of the stops' drivers, so one tells.
                relinked = variables[0].targets[0].id != block
                found.append(relinked)
    return found


def remove_limits(owner: Any) -> None:
    """With their stop."""
    (limits, stop), block = limits_and_stop(owner), owner.id_data
    if stop:
        stop.driver_remove(f"min_{letter_of(owner)}")
    for constraint in filter(None, (stop, limits)):
        owner.constraints.remove(constraint)
    for name in (_LOW, _HIGH, _ON, _ANGLE):
        copy_animation(block, None, 0, _own(owner, name))
        owner.pop(name, None)
    owner.pop(PLACE, None)
    owner.pop(KEPT, None)


def fold_share(owner: Any) -> float:
    """How much of its angle the Fold slider lets a hinge have."""
    if PLACE not in owner:
        return 1.0
    block = owner.id_data
    (depth, depths), fold = owner[PLACE], block.get(FOLD, 1.0)
    return min(max(fold * depths - depth, 0.0), 1.0) if block.get(IN_ORDER) else fold
