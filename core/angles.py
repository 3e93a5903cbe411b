"""Angles that mean exactly what was typed."""

import math

import numpy as np

from .arrays import Floats

_HALF = math.sqrt(0.5)
_EIGHTH_SINES = (0.0, _HALF, 1.0, _HALF, 0.0, -_HALF, -1.0, -_HALF)
# Just under the largest float32, beyond which the cast warns.
_FLOAT32_MAX = 3e38


def sin_cos(angle: float | Floats) -> tuple[float | Floats, float | Floats]:
    """Sine and cosine. For one angle they are exact at every 45° within two turns, where `cos(pi / 2)` is 6e-17."""
    if isinstance(angle, np.ndarray):
        # Both from t = tan θ/2: one call instead of two, and with AVX-512 NumPy's tangent is the fastest of the three.
        # No float64 lies near enough to a pole for t² to overflow.
        t = np.tan(angle / 2)
        square = t * t
        share = 1 / (1 + square)
        return 2 * t * share, (1 - square) * share
    if abs(angle) <= 2 * math.tau:
        eighths = round(angle / (math.pi / 4))
        if angle == eighths * (math.pi / 4):
            return _EIGHTH_SINES[eighths % 8], _EIGHTH_SINES[(eighths + 2) % 8]
    return math.sin(angle), math.cos(angle)


def within_a_turn(angle: float) -> float:
    """A multiple of 90° without its whole turns, so that `sin_cos` knows it. Other angles come back as they are."""
    quarters = round(angle / (math.pi / 2))
    exact = abs(quarters) < 2**24 and angle in (quarters * (math.pi / 2), math.radians(90 * quarters))
    return math.fmod(quarters, 4) * (math.pi / 2) if exact else angle


def as_typed(stored: float) -> float:
    """The angle that a float32 property stands for: the roundest number of degrees that is stored as `stored`.

    >>> as_typed(float(np.float32(math.pi / 2))) == math.pi / 2
    True
    """
    # Five digits tell a typed number from a computed one: float32 holds seven.
    typed = math.radians(float(f"{math.degrees(stored):.5g}"))
    return typed if abs(typed) < _FLOAT32_MAX and np.float32(typed) == np.float32(stored) else stored


def wrap_angle(angle: float) -> float:
    """The same direction, between −π and π."""
    return math.remainder(angle, math.tau)
