"""The output of a leader: its value within its limits, in custom properties that its followers read.

A follower that read the leader's channel itself would wait for the leader's world matrix. Then a wheel could not move
the cart that carries it. Whole turns are stored apart from the rest of an angle, so that float32 loses no precision
however many there are.
"""

from ..base.joint import Joint
from ..base.names import DRIVEN_VALUE, OMITTED_TURNS, OUTPUT, OUTPUT_TURNS, PIN_TERMS, RATIO, SLIDER_MAX_ENABLED
from .limit_copies import limit_variables
from .wiring import (
    DriversByPath,
    Variable,
    add_locked_driver,
    ensure_property,
    find_driver,
    has_variables,
    property_variable,
    remove_properties,
    set_property,
)

_SLIDER_EXPRESSION = "min(max(value, low if on else -1e30), high if capped else 1e30)"
_LIMITED_ANGLE = "clamp(value, low, max(low, high))"
# Turns are counted in twos, because some linkages return to their pose only after two. `dropped` adds the turns that
# the hinge's own angle leaves out.
_TURNS_EXPRESSION = "2 * trunc((" + _LIMITED_ANGLE + " if on else value) / (4 * pi)) + dropped"
# `rest` is the angle within one turn, which is exact. `value` only tells how many whole turns to add to it.
_ANGLE_EXPRESSION = (
    "(" + _LIMITED_ANGLE + " if on and (value < low or value > high)"
    " else rest + 2 * pi * round((value - rest) / (2 * pi))) - 2 * pi * (turns - dropped)"
)


def has_output(joint: Joint, animated_paths: set[str]) -> bool:
    """Return whether the joint has the output property, or a driver for it."""
    return OUTPUT in joint.owner or joint.property_path(OUTPUT) in animated_paths


def _value_variables(joint: Joint, *, is_driven: bool) -> tuple[Variable, Variable]:
    """Return a variable for the joint's value with its whole turns, and one that is exact but may lack them."""
    if is_driven:
        variable = property_variable(joint, DRIVEN_VALUE)
        return variable, variable
    if joint.owner != joint.block:
        # A bone's channel can be read as a plain property, without waiting for the bone's matrix.
        variable = Variable(joint.block, f"{joint.value_path}.y")
        return variable, variable
    # Blender adds the whole turns to a rotation channel in float32, unless the variable has a rotation mode.
    with_turns = Variable(joint.block, channel="LOC_Z" if joint.is_slider else "ROT_Z")
    return with_turns, Variable(joint.block, channel="ROT_Z", rotation_mode="XYZ")


def _wanted_drivers(joint: Joint, *, is_driven: bool) -> dict[str, tuple[str, dict[str, Variable]]]:
    """Return the expression and the variables of each driver of the output, by the name of its property."""
    value, exact_value = _value_variables(joint, is_driven=is_driven)
    variables = limit_variables(joint)
    variables["value"] = value
    if joint.is_slider:
        variables["capped"] = property_variable(joint, SLIDER_MAX_ENABLED)
        return {OUTPUT: (_SLIDER_EXPRESSION, variables)}
    variables["dropped"] = property_variable(joint, OMITTED_TURNS)
    angle_variables = variables | {"rest": exact_value, "turns": property_variable(joint, OUTPUT_TURNS)}
    return {OUTPUT_TURNS: (_TURNS_EXPRESSION, variables), OUTPUT: (_ANGLE_EXPRESSION, angle_variables)}


def update_output(joint: Joint, drivers: DriversByPath, *, is_driven: bool) -> None:
    """Give the joint its output properties and their drivers. The copies of the limits must exist."""
    for name in (OUTPUT, OUTPUT_TURNS, OMITTED_TURNS):
        ensure_property(joint, name)
    for name, (expression, variables) in _wanted_drivers(joint, is_driven=is_driven).items():
        path = joint.property_path(name)
        curve = drivers.get((path, 0))
        if curve is None or curve.driver.expression != expression or not has_variables(curve, variables):
            add_locked_driver(joint, path, expression, variables, old=curve)


def remove_output(joint: Joint) -> None:
    """Remove the properties and drivers that the joint has as a leader."""
    remove_properties(joint, OUTPUT, OUTPUT_TURNS)
    if find_driver(joint, OMITTED_TURNS) is None:
        remove_properties(joint, OMITTED_TURNS)


def remove_follower_properties(joint: Joint) -> None:
    """Remove the properties and drivers that the joint has as a follower, except for the driver of its value."""
    omitted_turns = joint.owner.get(OMITTED_TURNS, 0.0)
    remove_properties(joint, RATIO, OMITTED_TURNS, *PIN_TERMS.values())
    if OUTPUT in joint.owner:
        # The joint's own followers have counted these turns, and would jump without them.
        set_property(joint, OMITTED_TURNS, omitted_turns)
