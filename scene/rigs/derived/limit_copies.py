"""Copies of a hinge's limits, and of its driven value, in custom properties.

A driver may not read a constraint of its own object, so it reads these. What animates a limit animates its copy too.
"""

from typing import Any

from ..base.limits import channel_of, is_slider, letter_of, switches_of
from .curve_copies import copy_animation
from .wiring import Drivers, own_path, store

# Single numbers and not a pair: when a bone is renamed, Blender does not follow a path that ends in an index.
LOW, HIGH, ON, DRIVEN = (f"arbitrary_axis_{name}" for name in ("min", "max", "limited", "driven_angle"))
# A slider's maximum has a switch of its own.
CAPPED = "arbitrary_axis_capped"


def copy_limits(owner: Any, limits: Any, animated: set[str]) -> None:
    letter, block = letter_of(owner), owner.id_data
    switch_copies = dict(zip((ON, CAPPED)[: 1 + is_slider(owner)], switches_of(owner), strict=False))
    if limits is None:
        for name in (LOW, HIGH, *switch_copies):
            store(owner, name, 0.0)
        return
    sources: dict[str, Any] = {LOW: limits.path_from_id(f"min_{letter}"), HIGH: limits.path_from_id(f"max_{letter}")}
    store(owner, LOW, getattr(limits, f"min_{letter}"))
    store(owner, HIGH, getattr(limits, f"max_{letter}"))
    are_on = {}
    for copy, switch in switch_copies.items():
        switches = {limits.path_from_id(name): getattr(limits, name) for name in (switch, "influence")}
        moving = next((path for path in switches if path in animated), None)
        switches[f"{limits.path_from_id()}.mute"] = not limits.mute
        sources[copy] = moving if all(on for path, on in switches.items() if path != moving) else None
        are_on[copy] = all(switches.values())
        if copy not in owner:
            store(owner, copy, 0.0)
    involved = [(name, path) for name, path in sources.items() if path in animated or own_path(owner, name) in animated]
    # A linked action cannot take copies. Then the limits hold within a turn only, but never at a stale angle.
    followed = [copy_animation(block, path, 0, own_path(owner, name)) for name, path in involved]
    for copy, is_on in are_on.items():
        store(owner, copy, float(is_on and all(followed)))


def copy_driver(owner: Any, drivers: Drivers, animated: set[str]) -> bool:
    """Blender may run a driver that reads the value before the one that writes it. Returns whether there is such."""
    value = owner.path_from_id(channel_of(owner)), "xyz".index(letter_of(owner))
    if driver := drivers.get(value):
        for of_format_2 in [m for m in driver.modifiers if m.type == "LIMITS" and m.name == "Hinge Limits"]:
            driver.modifiers.remove(of_format_2)
        if DRIVEN not in owner:
            store(owner, DRIVEN, 0.0)
    if DRIVEN in owner or own_path(owner, DRIVEN) in animated:
        copy_animation(owner.id_data, *value, own_path(owner, DRIVEN), keys=False)
    return driver is not None


def drop_copies(owner: Any) -> None:
    for name in (LOW, HIGH, ON, CAPPED, DRIVEN):
        copy_animation(owner.id_data, None, 0, own_path(owner, name))
        owner.pop(name, None)
