"""Keeping round angles exact, so that a typed 90° turns a cube without leaving rounding errors in its coordinates."""

import math

import numpy as np

from .arrays import Floats

_SIN_45 = math.sqrt(0.5)
# The sine at each eighth of a turn.
_EIGHTH_SINES = (0.0, _SIN_45, 1.0, _SIN_45, 0.0, -_SIN_45, -1.0, -_SIN_45)
# This is just under the largest float32, beyond which a cast to float32 warns.
_FLOAT32_MAX = 3e38


def sin_cos(angle: float | Floats) -> tuple[float | Floats, float | Floats]:
    """Return the sine and the cosine of one angle or of an array of angles.

    For one angle they are exact at every 45° within two turns, whereas `math.cos(math.pi / 2)` is 6e-17.
    """
    if isinstance(angle, np.ndarray):
        # Both follow from t = tan(θ/2). That is one call instead of two, and with AVX-512 NumPy's tangent is the
        # fastest of the three functions.
        # No float64 lies near enough to a pole for t² to overflow.
        t = np.tan(angle / 2)
        square = t * t
        reciprocal = 1 / (1 + square)
        return 2 * t * reciprocal, (1 - square) * reciprocal
    if abs(angle) <= 2 * math.tau:
        eighths = round(angle / (math.pi / 4))
        if angle == eighths * (math.pi / 4):
            return _EIGHTH_SINES[eighths % 8], _EIGHTH_SINES[(eighths + 2) % 8]
    return math.sin(angle), math.cos(angle)


def without_whole_turns(angle: float) -> float:
    """Return a multiple of 90° without its whole turns, so that `sin_cos` is exact for it. Other angles are kept."""
    quarters = round(angle / (math.pi / 2))
    # The two formulas for a multiple of 90° can differ in the last bit.
    if abs(quarters) < 2**24 and angle in (quarters * (math.pi / 2), math.radians(90 * quarters)):
        return math.fmod(quarters, 4) * (math.pi / 2)
    return angle


def as_typed(stored: float) -> float:
    """Return the angle that a float32 property stands for: a round number of degrees, if one is stored as `stored`.

    >>> as_typed(float(np.float32(math.pi / 2))) == math.pi / 2
    True
    """
    # Five digits tell a typed number from a computed one: float32 holds seven.
    typed = math.radians(float(f"{math.degrees(stored):.5g}"))
    if abs(typed) < _FLOAT32_MAX and np.float32(typed) == np.float32(stored):
        return typed
    return stored


def wrap_angle(angle: float) -> float:
    """Return the angle of the same direction that lies between −π and π."""
    return math.remainder(angle, math.tau)
