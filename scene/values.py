"""Check and parse the numbers that a user types, and format numbers and messages for the user to read."""

import math
import re
from contextlib import redirect_stderr
from io import StringIO
from typing import Any

import bpy
import numpy as np
from bpy.app.translations import pgettext_iface, pgettext_rpt
from bpy.types import Context

from ..core import Axis, Method
from ..core.angles import as_typed
from ..core.refusal import Refusal, Text
from ..core.turn import Turn
from .found_slide import slide_in_force
from .settings import settings_of

# The largest accepted angle or length, in radians or Blender units. It leaves room to compute in float32.
MAX_MAGNITUDE = 1e30
# Blender stores infinity as the largest float32, which is just above this.
_STORED_INFINITY = 3e38
_MATH_WORDS = ("pi", "tau", "e", "sqrt", "sin", "cos", "tan")
_IMPERIAL_UNITS = ("in", "ft", "yd", "'", '"')
_UNITS_BY_CATEGORY = {
    "ROTATION": ("r", "d", "°", "'", '"'),
    "LENGTH": ("km", "m", "cm", "mm", "um", *_IMPERIAL_UNITS),
}
_METRES_PER_FOOT = 0.3048
_METRES_PER_UNIT = {
    "KILOMETERS": 1e3,
    "CENTIMETERS": 0.01,
    "MILLIMETERS": 1e-3,
    "MICROMETERS": 1e-6,
    "MILES": 1609.344,
    "INCHES": 0.0254,
    "THOU": 2.54e-5,
}


def translated(text: str) -> str:
    """Return the text in the language that Blender uses for reports and the status bar."""
    return Text(text).translated(pgettext_rpt)


def translated_label(text: str) -> str:
    """Return the text in the language that Blender uses for its interface."""
    return Text(text).translated(pgettext_iface)


def checked_number(value: float, name: str) -> float:
    """Return the value, or refuse it if it is not finite or is too large. The message calls it `name`."""
    # This form of the comparison also catches NaN.
    if not abs(value) < _STORED_INFINITY:
        raise Refusal("The {name} is not a finite number: type an ordinary value", name=Text(name))
    # The factor catches the limit itself even after it was rounded to float32.
    if abs(value) > 0.9999 * MAX_MAGNITUDE:
        raise Refusal(
            "The {name} must be below 1e30, in radians or Blender units: type a smaller value", name=Text(name)
        )
    return value


def checked_angle(value: float, name: str = "angle") -> float:
    """Check an angle from a float32 property, and return it with the precision that the user typed."""
    return as_typed(checked_number(value, name))


def panel_turn(context: Context, axis: Axis) -> Turn:
    """Return the turn about this axis with the panel's angle, method and slide."""
    settings = settings_of(context)
    angle = checked_angle(settings.angle)
    slide = checked_number(slide_in_force(settings), "slide")
    return Turn(axis, angle, Method(settings.method), slide)


def angle_text(context: Context, angle: float) -> str:
    """Format an angle, given in radians, in the scene's rotation unit."""
    # Adding 0 turns −0 into 0.
    if context.scene.unit_settings.system_rotation == "RADIANS":
        return f"{round(angle, 4) + 0:g} rad"
    return f"{round(float(np.degrees(angle)), 3) + 0:.9g}°"


def length_text(context: Context, length: float) -> str:
    """Format a length, given in Blender units, in the scene's unit system."""
    units = context.scene.unit_settings
    if units.system == "NONE":
        return f"{length:.4g}"
    return bpy.utils.units.to_string(units.system, "LENGTH", length * units.scale_length, precision=4)


def step_angle(spacing: str, count: int, angle: float) -> float:
    """Return the angle between copies. With CIRCLE spacing, `count` copies and the original fill a full circle."""
    if spacing == "CIRCLE":
        return math.tau / (count + 1)
    return checked_angle(angle)


def _evaluate(text: str, system: Any, category: Any) -> float | None:
    """Return the value of a formula by Blender's parser, or None if it is invalid or too large."""
    try:
        # Blender prints a traceback for a formula that it cannot read, and one being typed is often unfinished.
        with redirect_stderr(StringIO()):
            value = bpy.utils.units.to_value(system, category, text)
    except ValueError:
        return None
    return value if abs(value) < MAX_MAGNITUDE else None


def typed_value(context: Context, text: str, category: str) -> float | None:
    """Return the value of a formula with optional units, or None if the text is not a valid formula.

    `category` is "ROTATION" for a result in radians, or "LENGTH" for one in Blender units.
    """
    units = context.scene.unit_settings
    words = set(re.findall("[a-z°'\"]+", text))
    # Blender hands the text to Python, so only arithmetic and known words may reach it.
    if not text or "**" in text or not words <= {*_MATH_WORDS, *_UNITS_BY_CATEGORY[category]}:
        return None
    has_unit = not words <= set(_MATH_WORDS)
    system = "METRIC"
    if words & set(_IMPERIAL_UNITS) or (units.system == "IMPERIAL" and not has_unit):
        system = "IMPERIAL"
    value = _evaluate(text, system, category if has_unit else "NONE")
    if value is None:
        return None

    if category == "LENGTH":
        if has_unit:
            # Blender's length units are exact to about seven digits, so the digits after those are noise.
            return float(f"{value:.7g}") / units.scale_length
        return value * length_unit(context)
    if has_unit:
        if "r" in words:
            return value
        # Blender's degree has only nine digits, so recover the exact angle as for a float32 property.
        return as_typed(float(np.float32(value)))
    if words & {"pi", "tau"} or units.system_rotation == "RADIANS":
        return value
    return math.radians(value)


def length_unit(context: Context) -> float:
    """Return the length, in Blender units, that a typed 1 without a unit stands for."""
    units = context.scene.unit_settings
    if units.system == "NONE":
        return 1.0
    default_metres = _METRES_PER_FOOT if units.system == "IMPERIAL" else 1.0
    return _METRES_PER_UNIT.get(units.length_unit, default_metres) / units.scale_length
