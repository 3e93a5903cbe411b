"""The clamp constraint, which makes the limits of a hinge hold at any angle.

A Limit Rotation constraint sees only a matrix, and so only angles within one turn. With limits of 0° and 180°, it takes
280° for −80° and holds the hinge at the wrong limit. The clamp constraint is a second Limit Rotation constraint, whose
minimum has a driver that reads the angle itself. Its maximum is far below any angle, and where the two cross Blender
obeys the minimum, so the driver's result becomes the hinge's angle.

On a crease, the same driver also scales the angle by the Fold slider.
"""

from typing import Any

from ...callbacks import CREASE_STEP
from ..base.joint import Joint
from ..base.limits import CLAMP_MAX
from ..base.markers import RESET_MARKER
from ..base.names import DRIVEN_VALUE, FOLD, FOLD_IN_ORDER, SAVED_ANGLE
from .limit_copies import limit_variables
from .wiring import DriversByPath, Variable, add_locked_driver, has_variables, property_variable, set_property

# With this minimum, which is more than a whole turn below `CLAMP_MAX`, the constraint leaves the angle alone.
_INACTIVE = -1000
_HINGE_EXPRESSION = f"clamp(angle, low, max(low, high)) if on and (angle < low or angle > high) else {_INACTIVE}"
# `sealed` reads the bone's reset marker. If that and the angle are both 0, an exporter has reset the bone, and the
# saved angle `kept` is used. Files store these names.
_CREASE_EXPRESSION = (
    "clamp(angle if angle or sealed else kept, low if on else -1e9, max(low, high) if on else 1e9)"
    " * (clamp(fold * {step_count} - {step}) if in_order else fold)"
)


def add_clamp(hinge: Joint) -> Any:
    """Add a clamp constraint that has no driver yet and no effect, and return it."""
    limits = hinge.limits
    clamp = limits.new_constraint("Hinge Stop", CLAMP_MAX)
    setattr(clamp, limits.switch_names[0], True)
    setattr(clamp, limits.bound_names[0], _INACTIVE)
    return clamp


def clamp_path(hinge: Joint, clamp: Any) -> str:
    """Return the data path of the clamp constraint's driven minimum."""
    return clamp.path_from_id(hinge.limits.bound_names[0])


def _wanted_driver(hinge: Joint, *, is_driven: bool) -> tuple[str, dict[str, Variable]]:
    """Return the expression and the variables that the driver of the clamp constraint should have."""
    block = hinge.block
    variables = limit_variables(hinge)
    if is_driven:
        variables["angle"] = property_variable(hinge, DRIVEN_VALUE)
    else:
        variables["angle"] = Variable(block, channel=f"ROT_{'XYZ'[hinge.index]}")
    if not hinge.is_crease:
        return _HINGE_EXPRESSION, variables
    variables["fold"] = Variable(block, f'["{FOLD}"]')
    variables["in_order"] = Variable(block, f'["{FOLD_IN_ORDER}"]')
    variables["kept"] = property_variable(hinge, SAVED_ANGLE)
    variables["sealed"] = Variable(block, channel="LOC_X")
    step, step_count = hinge.owner[CREASE_STEP]
    return _CREASE_EXPRESSION.format(step=int(step), step_count=int(step_count)), variables


def update_clamp(hinge: Joint, clamp: Any, drivers: DriversByPath, *, is_driven: bool) -> None:
    """Enable the clamp constraint and give it the right driver. The copies of the limits must exist."""
    if not clamp.enabled:
        clamp.enabled = True
    expression, variables = _wanted_driver(hinge, is_driven=is_driven)
    path = clamp_path(hinge, clamp)
    curve = drivers.get((path, 0))
    if curve is None or not has_variables(curve, variables):
        add_locked_driver(hinge, path, expression, variables, old=curve)
    elif curve.driver.expression != expression:
        curve.driver.expression = expression


def save_crease_angle(crease: Joint, animated_paths: set[str]) -> None:
    """Store the angle that the crease falls back on, unless an exporter has reset the bone since it was stored."""
    if SAVED_ANGLE in crease.owner and crease.owner.location.x != RESET_MARKER:
        return
    # An animated angle gets its value from its keys or its driver again, and may really be 0.
    is_animated = crease.value_path in animated_paths
    set_property(crease, SAVED_ANGLE, 0.0 if is_animated else crease.stored_value)
