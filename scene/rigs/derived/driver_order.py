"""Makes the drivers of a rig wait for Blender's `DRIVER_UNSHARE` step, which would otherwise race with them.

An object with a driver on a channel or a constraint gets that step, which reads and writes back all of its driven
properties. Drivers of custom properties and of pose bones do not wait for it, so on rare frames it replaces their new
value with the old one. Blender 4.2 has no such step, but its files are ordered too, since later versions open them.

The cure is a barrier: a custom property that is always 0, and whose driver does wait for the step. Each driver that
would race gets one more variable, which reads the barrier and takes no part in the result.
"""

import keyword
import zlib
from collections.abc import Sequence
from typing import Any

from ...settings import record_of
from ..base.names import BARRIER

_BARRIER_PATH = f'["{BARRIER}"]'
# Blender tells a custom property by the closing bracket of its path. With a final dot the path leads to the same
# property, but its driver waits for the step. No built-in property can serve: reading one makes a dependency cycle.
_WAITING_PATH = f"{_BARRIER_PATH}."
# A driver's expression holds 255 characters. This leaves room for the operators around the names of its variables.
_MAX_NAMES_LENGTH = 200
# Drivers of these types would take the barrier's 0 into their result.
_CONVERTED_TYPES = ("AVERAGE", "MIN", "MAX")


def value_variables(driver: Any) -> list[Any]:
    """Return the variables that the driver's value depends on, which are all but the barrier's."""
    return [variable for variable in driver.variables if variable.name != BARRIER]


def _usable_names(driver: Any) -> list[str]:
    """Return the names of the value variables, or new names if an expression could not hold them."""
    names = [variable.name for variable in value_variables(driver)]
    usable = {name for name in names if name.isascii() and name.isidentifier() and not keyword.iskeyword(name)}
    if len(usable - {"min", "max"}) == len(names) and len(", ".join(names)) <= _MAX_NAMES_LENGTH:
        return names
    return [f"v{number}" for number in range(len(names))]


def _expression_for(driver_type: str, names: Sequence[str]) -> str:
    """Return the expression that computes what a driver of this type computes from variables with these names."""
    if not names:
        return "0"
    if len(names) == 1:
        return names[0]
    total = " + ".join(names)
    arguments = ", ".join(names)
    expressions = {
        "SUM": total,
        "AVERAGE": f"({total}) / {len(names)}",
        "MIN": f"min({arguments})",
        "MAX": f"max({arguments})",
    }
    return expressions[driver_type]


def as_expression(driver: Any) -> tuple[str, list[str]]:
    """Return an expression that gives the value of a driver of any type, and its names for the value variables."""
    if driver.type == "SCRIPTED":
        return driver.expression, [variable.name for variable in value_variables(driver)]
    names = _usable_names(driver)
    return _expression_for(driver.type, names), names


def _conversion_note(driver_type: str, expression: str) -> str:
    return f"{driver_type} {zlib.crc32(expression.encode())}"


def _intended_type(driver: Any, barrier_variable: Any) -> str:
    """Return the type that the user gave the driver. A converted one keeps its type until its expression is edited."""
    note = barrier_variable.targets[0].bone_target
    for driver_type in _CONVERTED_TYPES:
        if driver.type == "SCRIPTED" and note == _conversion_note(driver_type, driver.expression):
            return driver_type
    return driver.type


def _convert_to_expression(driver: Any, barrier_variable: Any) -> None:
    """Replace a type that would count the barrier by an expression, and keep that in step with the variables."""
    driver_type = _intended_type(driver, barrier_variable)
    if driver_type not in _CONVERTED_TYPES:
        return
    names = _usable_names(driver)
    expression = _expression_for(driver_type, names)
    for variable, name in zip(value_variables(driver), names, strict=True):
        if variable.name != name:
            variable.name = name
    note = _conversion_note(driver_type, expression)
    if driver.type != "SCRIPTED" or barrier_variable.targets[0].bone_target != note:
        driver.type = "SCRIPTED"
        driver.expression = expression
        # A variable that reads a property has no use for the name of a bone, so the note is stored there.
        barrier_variable.targets[0].bone_target = note


def _waits_by_itself(obj: Any, path: str) -> bool:
    """Return whether a driver with this path causes the step and waits for it, by Blender's own rule."""
    is_custom_property = path.startswith('["') and path.endswith('"]')
    is_in_pose = obj.type == "ARMATURE" and path.startswith("pose.bones[")
    return not (is_custom_property or is_in_pose)


def _racing_drivers(obj: Any) -> list[Any]:
    """Return the F-curves that need the barrier. Of a user's own armature, only the hinge bones are our concern."""
    curves = [curve for curve in obj.animation_data.drivers if curve.data_path != _WAITING_PATH]
    racing = [curve for curve in curves if not _waits_by_itself(obj, curve.data_path)]
    if len(racing) == len(curves):
        return []
    if obj.type != "ARMATURE" or record_of(obj).is_rig:
        return racing
    bones = (bone for bone in obj.pose.bones if bone.is_property_set("arbitrary_axis") and record_of(bone).is_hinge)
    prefixes = tuple(bone.path_from_id() for bone in bones)
    return [curve for curve in racing if curve.data_path.startswith(prefixes)]


def _add_barrier(obj: Any) -> None:
    """Give the object the barrier and its driver, where it lacks them."""
    if BARRIER not in obj:
        obj[BARRIER] = 0.0
        # If the user has deleted the property, its driver has become invalid for good.
        if old := obj.animation_data.drivers.find(_WAITING_PATH):
            obj.animation_data.drivers.remove(old)
    if obj.animation_data.drivers.find(_WAITING_PATH):
        return
    curve = obj.driver_add(_BARRIER_PATH)
    curve.data_path = _WAITING_PATH
    curve.keyframe_points.clear()
    curve.lock = True
    curve.hide = True
    curve.driver.expression = "0"


def _remove_barrier(obj: Any) -> None:
    """Remove the barrier and its driver, if the object has them."""
    if curve := obj.animation_data and obj.animation_data.drivers.find(_WAITING_PATH):
        obj.animation_data.drivers.remove(curve)
    obj.pop(BARRIER, None)


def _read_barrier(obj: Any, driver: Any) -> None:
    """Make the driver read the object's barrier, without changing its value."""
    variable = driver.variables.get(BARRIER)
    if variable is None:
        variable = driver.variables.new()
        variable.name = BARRIER
        # A user may paste the driver elsewhere, where it must outlive the barrier.
        variable.targets[0].use_fallback_value = True
    target = variable.targets[0]
    if target.id != obj or target.data_path != _BARRIER_PATH:
        target.id = obj
        target.data_path = _BARRIER_PATH
    _convert_to_expression(driver, variable)


def order_summary(curve: Any) -> tuple[str, str, bool]:
    """Return plain values that change whenever the driver needs to be ordered again."""
    variable = curve.driver.variables.get(BARRIER)
    reads_own_barrier = variable is not None and variable.targets[0].id == curve.id_data
    return curve.data_path, curve.driver.type, reads_own_barrier


def order_drivers(obj: Any) -> None:
    """Add the barrier to a hinge or an armature whose drivers would race, and remove it where they no longer would."""
    if obj.animation_data is None:
        _remove_barrier(obj)
        return
    racing = set(_racing_drivers(obj))
    if racing:
        _add_barrier(obj)
    else:
        _remove_barrier(obj)
    for curve in obj.animation_data.drivers:
        if curve in racing:
            _read_barrier(obj, curve.driver)
        elif variable := curve.driver.variables.get(BARRIER):
            curve.driver.type = _intended_type(curve.driver, variable)
            curve.driver.variables.remove(variable)
