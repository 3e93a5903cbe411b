"""Turning stored rotations (Euler, quaternion, axis and angle) without jumps, many at a time.

Quaternions are (N, 4) with w first. An Euler order such as "XYZ" names the rotations in the order they act.
"""

import math
from collections.abc import Callable

import numpy as np

from .arrays import Bools, Floats, cross, dot, norm, unit

# Euler values are followed in steps no longer than this, so that each lands on the branch of the one before.
_STEP = math.pi / 4
# Below this, float32 leaves a pair of a quaternion's parts no direction.
_GIMBAL_LOCK = 2e-7
# Float64's own noise: a shorter vector part has no axis, and a smaller change is none.
_NO_TURN = 1e-12


def multiply(first: Floats, second: Floats) -> Floats:
    w1, v1, w2, v2 = first[:, :1], first[:, 1:], second[:, :1], second[:, 1:]
    return np.column_stack((w1[:, 0] * w2[:, 0] - dot(v1, v2), w1 * v2 + w2 * v1 + cross(v1, v2)))


def from_axis_angle(axes: Floats, angles: Floats) -> Floats:
    """Quaternions from unit axes and angles. Whole turns show in their sign."""
    return np.column_stack((np.cos(angles / 2), axes * np.sin(angles / 2)[:, None]))


def from_euler(eulers: Floats, order: str) -> Floats:
    first, second, third = (from_axis_angle(np.eye(3)[i], eulers[:, i]) for i in map("XYZ".index, order))
    return multiply(third, multiply(second, first))


def rotate_by_inverse(quaternions: Floats, vectors: Floats) -> Floats:
    """Vectors turned by the inverse of unit quaternions."""
    twice = 2 * cross(vectors, quaternions[:, 1:])
    return vectors + quaternions[:, :1] * twice + cross(twice, quaternions[:, 1:])


def _nearest(angles: Floats, previous: Floats, period: float = math.tau) -> Floats:
    return angles + period * np.round((previous - angles) / period)


def _to_euler(quaternions: Floats, order: str, previous: Floats) -> Floats:
    """The Euler values nearest to `previous`."""
    i, j, k = map("XYZ".index, order)
    parity = 1.0 if (j - i) % 3 == 1 else -1.0
    w, x, y, z = quaternions[:, 0], quaternions[:, 1 + i], quaternions[:, 1 + j] * parity, quaternions[:, 1 + k]
    # The quaternion gives the half sum and the half difference of the outer angles. Gimbal lock loses one of them,
    # which then keeps its previous value.
    of_sum, of_difference = np.hypot(w - y, z + x), np.hypot(w + y, z - x)
    half_sum = np.where(of_sum > _GIMBAL_LOCK, np.arctan2(z + x, w - y), (previous[:, k] + previous[:, i]) / 2)
    half_difference = np.where(
        of_difference > _GIMBAL_LOCK, np.arctan2(z - x, w + y), (previous[:, k] - previous[:, i]) / 2
    )
    one = np.empty_like(previous)
    one[:, i], one[:, k] = half_sum - half_difference, half_sum + half_difference
    one[:, j] = parity * (2 * np.arctan2(of_difference, of_sum) - math.pi / 2)
    other = one + math.pi
    other[:, j] = math.pi - one[:, j]
    one, other = _nearest(one, previous), _nearest(other, previous)
    first_is_nearer = np.abs(one - previous).sum(axis=1) <= np.abs(other - previous).sum(axis=1)
    return np.where(first_is_nearer[:, None], one, other)


def _to_axis_angle(quaternions: Floats, previous: Floats) -> Floats:
    """The (angle, x, y, z) nearest to `previous`."""
    vector = quaternions[:, 1:]
    sign = np.where(dot(vector, previous[:, 1:]) < 0, -1.0, 1.0)
    angles = _nearest(2 * sign * np.arctan2(norm(vector), quaternions[:, 0]), previous[:, 0])
    axes = np.where((norm(vector) > _NO_TURN)[:, None], unit(vector) * sign[:, None], previous[:, 1:])
    return np.column_stack((angles, axes))


def _followed(
    values: Floats, start: Floats, axes: Floats, angles: Floats, convert: Callable[[Floats, Floats], Floats]
) -> Floats:
    steps = max(1, math.ceil(float(np.abs(angles).max()) / _STEP))
    for step in range(1, steps + 1):
        values = convert(multiply(from_axis_angle(axes, angles * (step / steps)), start), values)
    return values


def turn_rotation_values(values: Floats, mode: str, axes: Floats, angles: Floats) -> Floats:
    """Values of a Blender rotation mode after each is turned about its unit axis. Whole turns are counted."""
    if mode == "QUATERNION":
        # Blender reads an all-zero quaternion as a half turn about X.
        start = np.where((norm(values) > 0)[:, None], values, (0.0, 1.0, 0.0, 0.0))
        return multiply(from_axis_angle(axes, angles), start)

    is_euler = mode != "AXIS_ANGLE"
    if is_euler:
        start = from_euler(values, mode)
    else:
        start = from_axis_angle(unit(values[:, 1:]), np.where(values[:, 1:].any(axis=1), values[:, 0], 0.0))

    def convert(quaternions: Floats, previous: Floats) -> Floats:
        return _to_euler(quaternions, mode, previous) if is_euler else _to_axis_angle(quaternions, previous)

    # Every whole turn adds the same to the values, so one is followed and the rest are multiplied out.
    whole = np.floor(np.abs(angles) / math.tau)
    result = _followed(values, start, axes, np.fmod(angles, math.tau), convert)
    if whole.any():
        gain = _followed(values, start, axes, np.sign(angles) * math.tau, convert) - values
        result += math.tau * np.round(gain / math.tau) * whole[:, None]
    # Channels that only rounding has touched keep their bits.
    return np.where(np.abs(result - values) < _NO_TURN, values, result)


def with_locks(before: Floats, after: Floats, mode: str, locks: Bools) -> Floats:
    """Quaternion or axis-angle values with the locked ones of their X, Y and Z Euler angles put back."""

    def as_quaternion(values: Floats) -> Floats:
        return unit(values) if mode == "QUATERNION" else from_axis_angle(unit(values[:, 1:]), values[:, 0])

    old = _to_euler(as_quaternion(before), "XYZ", np.zeros((len(before), 3)))
    held = from_euler(np.where(locks, old, _to_euler(as_quaternion(after), "XYZ", old)), "XYZ")
    if mode != "QUATERNION":
        return _to_axis_angle(held, after)
    return held * (np.where(dot(held, before) < 0, -1.0, 1.0) * norm(before))[:, None]
