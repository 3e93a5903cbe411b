"""The stop, which makes a hinge's limits hold at any angle.

A Limit Rotation constraint sees a matrix, and so only angles within one turn: between 0° and 180°, it takes 280° for
−80°. The stop is a second one, whose driver reads the angle itself and holds the hinge at the right limit. The stop of
a crease also scales the angle by the Fold slider.

That, and the output of a leader, follow from the limits, so `renew_stops` may run at any time. It writes only
what is out of step.
"""

from collections.abc import Iterable
from typing import Any

from bpy.types import Object

from ...callbacks import CREASE_STEP
from ...settings import record_of
from ...transforms.keys import fcurves_of
from ..base.limits import STOP_MAX, is_slider, letter_of, limits_and_stop, new_constraint
from .curve_copies import driver_summary
from .driver_order import order_drivers, order_summary
from .limit_copies import DRIVEN, HIGH, LOW, ON, copy_driver, copy_limits, drop_copies
from .output import OUTPUT, has_output, renew_output
from .wiring import Reading, drivers_of, is_wired, own, own_path, store, wire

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


def _wire(owner: Any, stop: Any, curve: Any, *, driven: bool) -> None:
    """Give the stop its driver, unless it has the right one."""
    letter, block = letter_of(owner), owner.id_data
    readings = {"low": own(owner, LOW), "high": own(owner, HIGH), "on": own(owner, ON)}
    readings["angle"] = own(owner, DRIVEN) if driven else Reading(block, channel=f"ROT_{letter.upper()}")
    if CREASE_STEP in owner:
        readings |= {"fold": own(block, FOLD), "in_order": own(block, IN_ORDER), "kept": own(owner, KEPT)}
        readings["sealed"] = Reading(block, channel="LOC_X")
    expression = _FOLDING.format(*map(int, owner[CREASE_STEP])) if CREASE_STEP in owner else _HOLDING
    if not stop.enabled:
        stop.enabled = True
    if curve is None or not is_wired(curve, curve.driver.expression, readings):
        wire(owner, stop.path_from_id(f"min_{letter}"), expression, readings, old=curve).lock = True
    elif curve.driver.expression != expression:
        curve.driver.expression = expression


def renew_stops(block: Object, owners: Iterable[Any], *, ahead: bool = False) -> None:
    """For the hinges of one object. `ahead` adds a stop that is not needed yet, but that an override could not keep."""
    if block.library:
        return
    drivers, animated = drivers_of(block), {curve.data_path for curve in fcurves_of(block)}
    for owner in owners:
        (limits, stop), letter, leads = limits_and_stop(owner), letter_of(owner), has_output(owner, animated)
        if is_slider(owner) and not leads:
            continue
        copy_limits(owner, limits, animated)
        is_due = (
            owner[ON] or own_path(owner, ON) in animated or CREASE_STEP in owner or (ahead and block.animation_data)
        )
        if stop is None and is_due and not is_slider(owner):
            stop = new_constraint(owner, "Hinge Stop", STOP_MAX)
            setattr(stop, f"use_limit_{letter}", True)
            setattr(stop, f"min_{letter}", _LET_GO)
        if not (stop or leads):
            continue
        if CREASE_STEP in owner and (KEPT not in owner or owner.location.x == SEAL):
            store(owner, KEPT, 0.0 if owner.path_from_id("rotation_euler") in animated else owner.rotation_euler.y)
        curve = stop and drivers.get((stop.path_from_id(f"min_{letter}"), 0))
        driven = copy_driver(owner, drivers, animated)
        if stop:
            _wire(owner, stop, curve, driven=driven)
        if leads:
            renew_output(owner, drivers, driven=driven)
    order_drivers(block)


def summary(block: Any, owners: Iterable[Any]) -> list[Any]:
    """A quick reading of all that the stops follow from, but for keys. While it is the same, they are in step."""
    found: list[Any] = [block.type == "ARMATURE" and record_of(block).reorderings]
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
            elif one.type == "LIMIT_LOCATION" and OUTPUT in owner:
                names = (f"{name}_{letter_of(owner)}" for name in ("min", "max", "use_min", "use_max"))
                found += *(getattr(one, name) for name in names), one.influence, one.mute
    if animation := block.animation_data:
        action, curves = animation.action, animation.drivers
        found += action and action.session_uid, len(curves), block.override_library is None
        relinked = None
        for curve in curves:
            if not curve.lock:
                found += order_summary(curve), driver_summary(curve)
            elif relinked is None and (variables := curve.driver.variables):
                # Link Animation Data replaces all of the stops' drivers, so one tells.
                relinked = variables[0].targets[0].id != block
                found.append(relinked)
    return found


def remove_limits(owner: Any) -> None:
    """With their stop."""
    limits, stop = limits_and_stop(owner)
    if stop:
        stop.driver_remove(f"min_{letter_of(owner)}")
    for constraint in filter(None, (stop, limits)):
        owner.constraints.remove(constraint)
    drop_copies(owner)
    owner.pop(CREASE_STEP, None)
    owner.pop(KEPT, None)


def fold_share(owner: Any) -> float:
    """How much of its angle the Fold slider lets a hinge have."""
    if CREASE_STEP not in owner:
        return 1.0
    block = owner.id_data
    (depth, depths), fold = owner[CREASE_STEP], block.get(FOLD, 1.0)
    return min(max(fold * depths - depth, 0.0), 1.0) if block.get(IN_ORDER) else fold
