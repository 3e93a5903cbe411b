"""Brings all that is derived from the limits of joints up to date, and tells cheaply when that is needed.

The copies of the limits, the clamp constraint, a leader's output and the order of the drivers hold nothing that the
user has set. Rebuilding them is therefore always safe, and only what is out of date is written.
"""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from bpy.types import Object

from ...callbacks import CREASE_STEP
from ...settings import record_of
from ...transforms.keys import fcurves_of
from ..base.joint import Joint
from ..base.limits import CLAMP_MAX
from ..base.names import BARRIER, DRIVEN_VALUE, LIMITS_ENABLED, OUTPUT, SAVED_ANGLE
from .clamp import add_clamp, clamp_path, save_crease_angle, update_clamp
from .curve_copies import driver_summary
from .driver_order import order_drivers, order_summary
from .limit_copies import copy_limits, copy_value_driver, remove_copies
from .output import has_output, update_output
from .wiring import DriversByPath, drivers_by_path, remove_properties


def _needs_clamp(joint: Joint, animated_paths: set[str], *, for_overrides: bool) -> bool:
    if joint.is_slider:
        return False
    may_be_limited = joint.owner[LIMITS_ENABLED] or joint.property_path(LIMITS_ENABLED) in animated_paths
    return bool(may_be_limited or joint.is_crease or (for_overrides and joint.block.animation_data))


def _update_joint(joint: Joint, drivers: DriversByPath, animated_paths: set[str], *, for_overrides: bool) -> None:
    is_leader = has_output(joint, animated_paths)
    if joint.is_slider and not is_leader:
        # Limit Location holds at any distance, so nothing reads a copy of its limits.
        return
    copy_limits(joint, animated_paths)
    clamp = joint.limits.clamp_constraint
    if clamp is None and _needs_clamp(joint, animated_paths, for_overrides=for_overrides):
        clamp = add_clamp(joint)
    if not (clamp or is_leader):
        return
    if joint.is_crease:
        save_crease_angle(joint, animated_paths)
    is_driven = copy_value_driver(joint, drivers, animated_paths)
    if clamp:
        update_clamp(joint, clamp, drivers, is_driven=is_driven)
    if is_leader:
        update_output(joint, drivers, is_driven=is_driven)


def update_derived(block: Object, joints: Iterable[Joint], *, for_overrides: bool = False) -> None:
    """Update the derived data of joints that belong to one object.

    With `for_overrides`, an animated hinge gets its clamp constraint before it needs one. A library override of it
    could not keep the constraint's driver if that were added later.
    """
    if block.library:
        return
    drivers = drivers_by_path(block)
    animated_paths = {curve.data_path for curve in fcurves_of(block)}
    for joint in joints:
        _update_joint(joint, drivers, animated_paths, for_overrides=for_overrides)
    order_drivers(block)


def _remove_clamp(joint: Joint) -> None:
    if clamp := joint.limits.clamp_constraint:
        joint.block.driver_remove(clamp_path(joint, clamp))
        joint.owner.constraints.remove(clamp)


def remove_unread(block: Object, joints: Iterable[Joint]) -> None:
    """Remove the derived data that nothing reads any more, from up-to-date joints that belong to one local object."""
    animated_paths = {curve.data_path for curve in fcurves_of(block)}
    for joint in joints:
        is_leader = has_output(joint, animated_paths)
        if joint.is_slider and not is_leader:
            remove_copies(joint)
        if not _needs_clamp(joint, animated_paths, for_overrides=False):
            _remove_clamp(joint)
        if not (joint.driver and (is_leader or joint.limits.clamp_constraint)):
            remove_properties(joint, DRIVEN_VALUE)
    order_drivers(block)
    animation = block.animation_data
    if animation and not (animation.action or animation.drivers or animation.nla_tracks):
        block.animation_data_clear()


def remove_limits(joint: Joint) -> None:
    """Remove the joint's limits, with the clamp constraint and the custom properties that it reads."""
    _remove_clamp(joint)
    if constraint := joint.limits.constraint:
        joint.owner.constraints.remove(constraint)
    remove_copies(joint)
    joint.owner.pop(CREASE_STEP, None)
    joint.owner.pop(SAVED_ANGLE, None)


def _limits_summary(owners: Iterable[Any], letter: str) -> list[Any]:
    """Return the settings of the limit constraints. This runs on every frame, so it makes no `Joint`."""
    read_max = attrgetter(f"max_{letter}")
    read_rotation_limits = attrgetter(f"min_{letter}", f"max_{letter}", f"use_limit_{letter}", "influence", "mute")
    summary = []
    for owner in owners:
        for constraint in owner.constraints:
            if constraint.type == "LIMIT_ROTATION":
                # The minimum of a clamp constraint is driven, and changes with the angle.
                is_clamp = read_max(constraint) == CLAMP_MAX
                summary.append(constraint.mute if is_clamp else read_rotation_limits(constraint))
            elif constraint.type == "LIMIT_LOCATION" and OUTPUT in owner:
                summary += [getattr(constraint, f"{name}_{letter}") for name in ("min", "max", "use_min", "use_max")]
                summary += [constraint.influence, constraint.mute]
    return summary


def _animation_summary(block: Any) -> list[Any]:
    """Return which action the object plays, and the settings of the drivers that users may edit."""
    animation = block.animation_data
    if animation is None:
        return []
    action_uid = animation.action.session_uid if animation.action else None
    summary = [action_uid, len(animation.drivers), block.override_library is None, BARRIER in block]
    has_seen_locked_driver = False
    for curve in animation.drivers:
        if not curve.lock:
            summary += [order_summary(curve), driver_summary(curve)]
        elif not has_seen_locked_driver and (variables := curve.driver.variables):
            # Link Animation Data replaces all locked drivers by ones that read another object, so one check is enough.
            summary.append(variables[0].targets[0].id == block)
            has_seen_locked_driver = True
    return summary


def sources_summary(block: Object) -> list[Any]:
    """Return plain values for all that the derived data of a joint empty or an armature depends on, except for keys.

    While the summary stays the same, `update_derived` has nothing to do.
    """
    if block.type == "EMPTY":
        return _limits_summary([block], "z") + _animation_summary(block)
    bones = block.pose.bones if block.pose else ()
    return [record_of(block).reorderings, *_limits_summary(bones, "y"), *_animation_summary(block)]
