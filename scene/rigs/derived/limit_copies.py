"""Keeps copies of a joint's limits, and of its driven value, in custom properties.

A driver cannot read a constraint of its own object without a dependency cycle, so the drivers of the clamp constraint
and of a leader's output read these copies. Keys and drivers on a limit are copied too, so that the rig plays without
the add-on.
"""

from typing import Any

from ..base.joint import Joint
from ..base.names import DRIVEN_VALUE, LIMIT_MAX, LIMIT_MIN, LIMITS_ENABLED, SLIDER_MAX_ENABLED
from .curve_copies import copy_animation, copy_driver
from .wiring import DriversByPath, Variable, ensure_property, property_variable, set_property


def _switch_copies(joint: Joint) -> dict[str, str]:
    """Return the names of the constraint's switches, by the names of their copies. A hinge has one for both limits."""
    min_switch, max_switch = joint.limits.switch_names
    if joint.is_slider:
        return {LIMITS_ENABLED: min_switch, SLIDER_MAX_ENABLED: max_switch}
    return {LIMITS_ENABLED: min_switch}


def _switch_state(constraint: Any, switch: str, animated_paths: set[str]) -> tuple[bool, str | None]:
    """Return whether a limit is in effect, and the path of the animated property that turns it on and off, if any.

    A limit is in effect if its switch is on, the constraint has an influence, and the constraint is not muted. The copy
    follows one animated condition only, the switch or else the influence, and only while the other two hold.
    """
    conditions = {constraint.path_from_id(name): getattr(constraint, name) for name in (switch, "influence")}
    animated_path = next((path for path in conditions if path in animated_paths), None)
    conditions[f"{constraint.path_from_id()}.mute"] = not constraint.mute
    is_in_effect = all(conditions.values())
    if all(holds for path, holds in conditions.items() if path != animated_path):
        return is_in_effect, animated_path
    return is_in_effect, None


def copy_limits(joint: Joint, animated_paths: set[str]) -> None:
    """Bring the copies of the limits up to date. `animated_paths` are those of all keys and drivers of the block."""
    limits = joint.limits
    constraint = limits.constraint
    switch_copies = _switch_copies(joint)
    if constraint is None:
        for name in (LIMIT_MIN, LIMIT_MAX, *switch_copies):
            set_property(joint, name, 0.0)
        return

    source_paths: dict[str, str | None] = {}
    for name, bound in zip((LIMIT_MIN, LIMIT_MAX), limits.bound_names, strict=True):
        set_property(joint, name, getattr(constraint, bound))
        source_paths[name] = constraint.path_from_id(bound)
    is_in_effect: dict[str, bool] = {}
    for name, switch in switch_copies.items():
        ensure_property(joint, name)
        is_in_effect[name], source_paths[name] = _switch_state(constraint, switch, animated_paths)

    is_copied = True
    for name, source_path in source_paths.items():
        copy_path = joint.property_path(name)
        if source_path in animated_paths or copy_path in animated_paths:
            is_copied &= copy_animation(joint.block, source_path, copy_path)
    # Keys in a linked action cannot be copied, and stale copies would hold the joint at a wrong value. So the copies
    # are switched off, and the limit constraint alone holds the joint, which is right only within ±180°.
    for name in switch_copies:
        set_property(joint, name, float(is_in_effect[name] and is_copied))


def copy_value_driver(joint: Joint, drivers: DriversByPath, animated_paths: set[str]) -> bool:
    """Copy the driver of the joint's value to a custom property. Return whether the value has a driver.

    Blender may run a driver that reads the joint's own channel before the driver that writes it. It does order the
    drivers of a custom property correctly.
    """
    is_driven = (joint.value_path, joint.index) in drivers
    if is_driven:
        ensure_property(joint, DRIVEN_VALUE)
    copy_path = joint.property_path(DRIVEN_VALUE)
    if DRIVEN_VALUE in joint.owner or copy_path in animated_paths:
        copy_driver(joint.block, joint.value_path, copy_path, joint.index)
    return is_driven


def limit_variables(joint: Joint) -> dict[str, Variable]:
    """Return the driver variables `low`, `high` and `on`, which read the copies of the limits."""
    return {
        "low": property_variable(joint, LIMIT_MIN),
        "high": property_variable(joint, LIMIT_MAX),
        "on": property_variable(joint, LIMITS_ENABLED),
    }


def remove_copies(joint: Joint) -> None:
    """Remove all copies from the joint, with their keys and drivers."""
    for name in (LIMIT_MIN, LIMIT_MAX, LIMITS_ENABLED, SLIDER_MAX_ENABLED, DRIVEN_VALUE):
        # Copying from no source removes the animation.
        copy_animation(joint.block, None, joint.property_path(name))
        joint.owner.pop(name, None)
