"""The custom properties of a hinge, and the drivers that the add-on gives it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bpy.types import Object

from .driver_order import value_variables

Drivers = Mapping[tuple[str, int], Any]


class Reading(NamedTuple):
    """A driver's variable: a property by its path, or else a channel of the hinge's own transform."""

    block: Any
    path: str = ""
    channel: str = ""
    rotation_mode: str = "AUTO"


def own_path(owner: Any, name: str) -> str:
    """The path of a custom property."""
    return f'{"" if isinstance(owner, Object) else owner.path_from_id()}["{name}"]'


def own(owner: Any, name: str) -> Reading:
    return Reading(owner.id_data, own_path(owner, name))


def drivers_of(block: Any) -> Drivers:
    curves = block.animation_data.drivers if block.animation_data else ()
    return {(curve.data_path, curve.array_index): curve for curve in curves}


def store(owner: Any, name: str, value: float) -> None:
    if name not in owner:
        owner[name] = value
        owner.property_overridable_library_set(f'["{name}"]', True)
    elif owner[name] != value:
        owner[name] = value
        owner.id_data.update_tag(refresh={"OBJECT"})


def drop(owner: Any, *names: str) -> None:
    """Custom properties, with their drivers."""
    animation = owner.id_data.animation_data
    for name in names:
        if curve := animation and animation.drivers.find(own_path(owner, name)):
            animation.drivers.remove(curve)
        owner.pop(name, None)


def _reading(variable: Any) -> Reading:
    target = variable.targets[0]
    if variable.type == "TRANSFORMS":
        return Reading(target.id, "", target.transform_type, target.rotation_mode)
    return Reading(target.id, target.data_path)


def is_wired(curve: Any, expression: str, readings: Mapping[str, Reading]) -> bool:
    if curve is None or curve.driver.expression != expression:
        return False
    return {variable.name: _reading(variable) for variable in value_variables(curve.driver)} == readings


def wire(
    owner: Any, path: str, expression: str, readings: Mapping[str, Reading], index: int = -1, *, old: Any = None
) -> Any:
    """A new driver, in place of the `old` one. The path starts at the owner's object."""
    block = owner.id_data
    if old:
        block.animation_data.drivers.remove(old)
    curve = block.driver_add(path, index)
    # A new curve may have keys, which would pull values near 0 and 1 onto themselves.
    curve.keyframe_points.clear()
    for name, reading in readings.items():
        variable = curve.driver.variables.new()
        variable.name, variable.type = name, "TRANSFORMS" if reading.channel else "SINGLE_PROP"
        target = variable.targets[0]
        target.id, target.data_path = reading.block, reading.path
        if reading.channel:
            target.transform_type, target.rotation_mode = reading.channel, reading.rotation_mode
            target.transform_space, target.bone_target = "TRANSFORM_SPACE", "" if owner == block else owner.name
    curve.driver.expression = expression
    return curve
