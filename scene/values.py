"""The numbers that a user types, checked, and numbers and words as the user reads them."""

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
from .settings import settings_of

LARGEST = 1e30
_CONSTANTS = ("pi", "tau", "e", "sqrt", "sin", "cos", "tan")
_IMPERIAL = ("in", "ft", "yd", "'", '"')
_UNITS = {"ROTATION": ("r", "d", "°", "'", '"'), "LENGTH": ("km", "m", "cm", "mm", "um", *_IMPERIAL)}
_METRES = {
    "KILOMETERS": 1e3,
    "CENTIMETERS": 0.01,
    "MILLIMETERS": 1e-3,
    "MICROMETERS": 1e-6,
    "MILES": 1609.344,
    "INCHES": 0.0254,
    "THOU": 2.54e-5,
}


def translated(text: str) -> str:
    """In Blender's language for reports and status lines."""
    return Text(text).translated(pgettext_rpt)


def translated_label(text: str) -> str:
    return Text(text).translated(pgettext_iface)


def checked_number(value: float, name: str) -> float:
    # Blender stores infinity as the largest float32.
    if not abs(value) < 3e38:
        raise Refusal("The {name} is not a finite number: type an ordinary value", name=Text(name))
    if abs(value) > 0.9999 * LARGEST:
        raise Refusal(
            "The {name} must be below 1e30, in radians or Blender units: type a smaller value", name=Text(name)
        )
    return value


def checked_angle(value: float, name: str = "angle") -> float:
    return as_typed(checked_number(value, name))


def panel_turn(context: Context, axis: Axis) -> Turn:
    settings = settings_of(context)
    return Turn(axis, checked_angle(settings.angle), Method(settings.method), checked_number(settings.slide, "slide"))


def angle_text(context: Context, angle: float) -> str:
    if context.scene.unit_settings.system_rotation == "RADIANS":
        return f"{round(angle, 4) + 0:g} rad"
    return f"{round(float(np.degrees(angle)), 3) + 0:.9g}°"


def length_text(context: Context, length: float) -> str:
    units = context.scene.unit_settings
    if units.system == "NONE":
        return f"{length:.4g}"
    return bpy.utils.units.to_string(units.system, "LENGTH", length * units.scale_length, precision=4)


def step_angle(spacing: str, count: int, angle: float) -> float:
    return math.tau / (count + 1) if spacing == "CIRCLE" else checked_angle(angle)


def typed_value(context: Context, text: str, category: str) -> float | None:
    """An angle (ROTATION) or a LENGTH from a formula with units, or None while it makes no sense."""
    units = context.scene.unit_settings
    words = set(re.findall("[a-z°'\"]+", text))
    # Blender hands the text to Python, so only arithmetic and known words may reach it.
    if not text or "**" in text or not words <= {*_CONSTANTS, *_UNITS[category]}:
        return None
    has_unit = not words <= set(_CONSTANTS)
    system: Any = "IMPERIAL" if words & set(_IMPERIAL) or (units.system == "IMPERIAL" and not has_unit) else "METRIC"
    try:
        # It prints a traceback for what it cannot read, and a formula is unfinished after every other key.
        with redirect_stderr(StringIO()):
            kind: Any = category if has_unit else "NONE"
            value = bpy.utils.units.to_value(system, kind, text)
    except ValueError:
        return None
    if not abs(value) < LARGEST:
        return None
    if category == "LENGTH":
        # Blender's units are exact to seven digits or so.
        return float(f"{value:.7g}") / units.scale_length if has_unit else value * length_unit(context)
    if has_unit:
        # Blender's degree has nine digits.
        return as_typed(float(np.float32(value))) if "r" not in words else value
    return value if words & {"pi", "tau"} or units.system_rotation == "RADIANS" else math.radians(value)


def length_unit(context: Context) -> float:
    """What a bare number stands for, in Blender units."""
    units = context.scene.unit_settings
    if units.system == "NONE":
        return 1.0
    return _METRES.get(units.length_unit, 0.3048 if units.system == "IMPERIAL" else 1.0) / units.scale_length
