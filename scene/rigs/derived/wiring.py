"""Writes the custom properties and drivers of a joint, and tells whether they are already as wanted.

Every write makes Blender evaluate the object again, which calls the handlers again. Writing only what differs ends
that.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bpy.types import Object

from ..base.joint import Joint
from .driver_order import value_variables

# The drivers of one object, by their data path and index.
DriversByPath = Mapping[tuple[str, int], Any]


class Variable(NamedTuple):
    """What a driver variable reads: a property by its data path, or else a transform channel of the joint itself."""

    block: Any
    path: str = ""
    channel: str = ""
    rotation_mode: str = "AUTO"


def property_variable(joint: Joint, name: str) -> Variable:
    """Return a variable that reads a custom property of the joint."""
    return Variable(joint.block, joint.property_path(name))


def drivers_by_path(block: Object) -> DriversByPath:
    """Return the F-curves of all drivers of the object. On a large net this is quicker than Blender's own search."""
    if block.animation_data is None:
        return {}
    return {(curve.data_path, curve.array_index): curve for curve in block.animation_data.drivers}


def set_property(joint: Joint, name: str, value: float) -> None:
    """Set a custom property of the joint. A new one can be changed in a library override."""
    owner = joint.owner
    if name not in owner:
        owner[name] = value
        owner.property_overridable_library_set(f'["{name}"]', True)
    elif owner[name] != value:
        owner[name] = value
        joint.block.update_tag(refresh={"OBJECT"})


def ensure_property(joint: Joint, name: str) -> None:
    """Give the joint a custom property with the value 0, unless it has that property."""
    if name not in joint.owner:
        set_property(joint, name, 0.0)


def find_driver(joint: Joint, name: str) -> Any:
    """Return the F-curve of the driver on a custom property of the joint, or None."""
    animation = joint.block.animation_data
    if animation is None:
        return None
    return animation.drivers.find(joint.property_path(name))


def remove_properties(joint: Joint, *names: str) -> None:
    """Remove custom properties of the joint, together with their drivers."""
    for name in names:
        if curve := find_driver(joint, name):
            joint.block.animation_data.drivers.remove(curve)
        joint.owner.pop(name, None)


def has_variables(curve: Any, variables: Mapping[str, Variable]) -> bool:
    """Return whether the driver's value depends on exactly these variables."""
    found = {}
    for variable in value_variables(curve.driver):
        target = variable.targets[0]
        if variable.type == "TRANSFORMS":
            found[variable.name] = Variable(target.id, "", target.transform_type, target.rotation_mode)
        else:
            found[variable.name] = Variable(target.id, target.data_path)
    return found == variables


def _add_variable(joint: Joint, driver: Any, name: str, wanted: Variable) -> None:
    variable = driver.variables.new()
    variable.name = name
    variable.type = "TRANSFORMS" if wanted.channel else "SINGLE_PROP"
    target = variable.targets[0]
    target.id = wanted.block
    target.data_path = wanted.path
    if wanted.channel:
        target.transform_type = wanted.channel
        target.rotation_mode = wanted.rotation_mode
        target.transform_space = "TRANSFORM_SPACE"
        if joint.owner != joint.block:
            target.bone_target = joint.name


def add_driver(
    joint: Joint, path: str, expression: str, variables: Mapping[str, Variable], index: int = -1, *, old: Any = None
) -> Any:
    """Add a driver at a data path of the joint's block, in place of the `old` F-curve. Return the new F-curve."""
    if old:
        joint.block.animation_data.drivers.remove(old)
    curve: Any = joint.block.driver_add(path, index)
    # A new F-curve may have keys at 0 and 1, which would snap nearby values onto themselves.
    curve.keyframe_points.clear()
    for name, variable in variables.items():
        _add_variable(joint, curve.driver, name, variable)
    curve.driver.expression = expression
    return curve


def add_locked_driver(
    joint: Joint, path: str, expression: str, variables: Mapping[str, Variable], *, old: Any = None
) -> None:
    """Add a driver that is the add-on's own. Its F-curve is locked, which tells it from those that users may edit."""
    curve = add_driver(joint, path, expression, variables, old=old)
    curve.lock = True
