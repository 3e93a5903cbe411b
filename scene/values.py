"""The numbers that a user types, checked, and as text in the scene's units."""

import math

import bpy
import numpy as np
from bpy.types import Context

from ..core import Axis, Method
from ..core.angles import as_typed
from ..core.refusal import Refusal
from ..core.turn import Turn
from .settings import settings_of


def number(value: float, name: str) -> float:
    # Blender stores infinity as the largest float32.
    if not abs(value) < 1e30:
        raise Refusal(f"The {name} is not a finite number: type an ordinary value")
    return value


def angle_of(value: float, name: str = "angle") -> float:
    return as_typed(number(value, name))


def panel_turn(context: Context, axis: Axis) -> Turn:
    settings = settings_of(context)
    return Turn(axis, angle_of(settings.angle), Method(settings.method), number(settings.slide, "slide"))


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
    return math.tau / (count + 1) if spacing == "CIRCLE" else angle_of(angle)
