"""Turning the rotation values of objects and bones (Euler, quaternion, axis and angle), many at a time.

Converting through a matrix would lose whole turns and could flip Euler angles, which spoils animation. Here a turn is
followed in small steps, and each step takes the values that are nearest to those before it.

Quaternions have shape (N, 4), with w first. An Euler order such as "XYZ" names the rotations in the order they act.
"""

import math

import numpy as np

from .arrays import Bools, Floats, cross, dot, int_range, norm, unit

# The largest step in radians. It is small enough that the nearest Euler values are always the continuous ones.
_MAX_STEP = math.pi / 4
# A pair of quaternion components that is shorter than this has no direction in float32, which means gimbal lock.
_GIMBAL_LOCK_TOLERANCE = 2e-7
# This is float64's rounding error. A shorter vector part has no axis, and a smaller change of a value is no change.
_ZERO_TOLERANCE = 1e-12


def multiply(first: Floats, second: Floats) -> Floats:
    """Return the quaternion products `first · second`, which rotate by `second` and then by `first`."""
    w1 = first[:, :1]
    v1 = first[:, 1:]
    w2 = second[:, :1]
    v2 = second[:, 1:]
    return np.column_stack((w1[:, 0] * w2[:, 0] - dot(v1, v2), w1 * v2 + w2 * v1 + cross(v1, v2)))


def from_axis_angle(axes: Floats, angles: Floats) -> Floats:
    """Return the quaternions of unit axes and angles. Each whole turn negates a quaternion."""
    return np.column_stack((np.cos(angles / 2), axes * np.sin(angles / 2)[:, None]))


def from_euler(eulers: Floats, order: str) -> Floats:
    """Return the quaternions of (N, 3) Euler angles."""
    first, second, third = (from_axis_angle(np.eye(3)[i], eulers[:, i]) for i in map("XYZ".index, order))
    return multiply(third, multiply(second, first))


def from_matrices(rotations: Floats) -> Floats:
    """Return the unit quaternions of (N, 3, 3) rotation matrices. No w is negative."""
    trace = np.trace(rotations, axis1=1, axis2=2)
    transposed = rotations.swapaxes(1, 2)
    # These are the outer products 4 q qᵀ. Each row is a multiple of q, and the longest is the most exact.
    products = np.empty((len(rotations), 4, 4))
    products[:, 0, 0] = 1 + trace
    products[:, 0, 1:] = (rotations - transposed)[:, (2, 0, 1), (1, 2, 0)]
    products[:, 1:, 0] = products[:, 0, 1:]
    products[:, 1:, 1:] = rotations + transposed + (1 - trace)[:, None, None] * np.eye(3)
    longest = products.diagonal(axis1=1, axis2=2).argmax(axis=1)
    quaternions = products[int_range(len(rotations)), longest]
    quaternions /= np.linalg.norm(quaternions, axis=1, keepdims=True)
    quaternions[quaternions[:, 0] < 0] *= -1
    return quaternions


def rotate_by_inverse(quaternions: Floats, vectors: Floats) -> Floats:
    """Return each vector rotated by the inverse of its unit quaternion."""
    twice_cross = 2 * cross(vectors, quaternions[:, 1:])
    return vectors + quaternions[:, :1] * twice_cross + cross(twice_cross, quaternions[:, 1:])


def _nearest_equivalent(angles: Floats, previous: Floats) -> Floats:
    """Return the angles plus the whole turns that bring them nearest to `previous`."""
    return angles + math.tau * np.round((previous - angles) / math.tau)


def _to_euler(quaternions: Floats, order: str, previous: Floats) -> Floats:
    """Return the Euler angles of the quaternions that are nearest to `previous`."""
    # Relabel the axes so that the order is XYZ. An order that is not a cyclic shift of XYZ mirrors the middle axis.
    i, j, k = map("XYZ".index, order)
    parity = 1.0 if (j - i) % 3 == 1 else -1.0
    w = quaternions[:, 0]
    x = quaternions[:, 1 + i]
    y = quaternions[:, 1 + j] * parity
    z = quaternions[:, 1 + k]

    # The direction of (w − y, z + x) is half the sum of the first and the last angle, and that of (w + y, z − x) is
    # half their difference. The two lengths give the middle angle. In gimbal lock one length is 0, and the angle that
    # it would give keeps its previous value.
    sum_length = np.hypot(w - y, z + x)
    difference_length = np.hypot(w + y, z - x)
    previous_half_sum = (previous[:, k] + previous[:, i]) / 2
    previous_half_difference = (previous[:, k] - previous[:, i]) / 2
    half_sum = np.where(sum_length > _GIMBAL_LOCK_TOLERANCE, np.arctan2(z + x, w - y), previous_half_sum)
    half_difference = np.where(
        difference_length > _GIMBAL_LOCK_TOLERANCE, np.arctan2(z - x, w + y), previous_half_difference
    )
    eulers = np.empty_like(previous)
    eulers[:, i] = half_sum - half_difference
    eulers[:, j] = parity * (2 * np.arctan2(difference_length, sum_length) - math.pi / 2)
    eulers[:, k] = half_sum + half_difference

    # Every rotation has a second set of Euler angles.
    flipped = eulers + math.pi
    flipped[:, j] = math.pi - eulers[:, j]
    eulers = _nearest_equivalent(eulers, previous)
    flipped = _nearest_equivalent(flipped, previous)
    first_is_nearer = np.abs(eulers - previous).sum(axis=1) <= np.abs(flipped - previous).sum(axis=1)
    return np.where(first_is_nearer[:, None], eulers, flipped)


def _to_axis_angle(quaternions: Floats, previous: Floats) -> Floats:
    """Return the (angle, x, y, z) of the quaternions that are nearest to `previous`."""
    vectors = quaternions[:, 1:]
    # Negating both the axis and the angle gives the same rotation.
    signs = np.where(dot(vectors, previous[:, 1:]) < 0, -1.0, 1.0)
    angles = _nearest_equivalent(2 * signs * np.arctan2(norm(vectors), quaternions[:, 0]), previous[:, 0])
    has_axis = norm(vectors) > _ZERO_TOLERANCE
    axes = np.where(has_axis[:, None], unit(vectors) * signs[:, None], previous[:, 1:])
    return np.column_stack((angles, axes))


def _turn_in_steps(values: Floats, mode: str, start: Floats, axes: Floats, angles: Floats) -> Floats:
    """Return Euler or axis-angle values after a turn that is followed in steps. `start` holds them as quaternions."""
    step_count = max(1, math.ceil(float(np.abs(angles).max()) / _MAX_STEP))
    for step in range(1, step_count + 1):
        quaternions = multiply(from_axis_angle(axes, angles * (step / step_count)), start)
        values = _to_axis_angle(quaternions, values) if mode == "AXIS_ANGLE" else _to_euler(quaternions, mode, values)
    return values


def turn_rotation_values(values: Floats, mode: str, axes: Floats, angles: Floats) -> Floats:
    """Return the values of a Blender rotation mode after each row is turned about its unit axis, with whole turns."""
    if mode == "QUATERNION":
        # Blender reads an all-zero quaternion as a half turn about X.
        start = np.where((norm(values) > 0)[:, None], values, (0.0, 1.0, 0.0, 0.0))
        return multiply(from_axis_angle(axes, angles), start)

    if mode == "AXIS_ANGLE":
        has_axis = values[:, 1:].any(axis=1)
        start = from_axis_angle(unit(values[:, 1:]), np.where(has_axis, values[:, 0], 0.0))
    else:
        start = from_euler(values, mode)

    result = _turn_in_steps(values, mode, start, axes, np.fmod(angles, math.tau))
    # Every whole turn adds the same to the values, so only one is followed and its effect is multiplied.
    whole_turns = np.floor(np.abs(angles) / math.tau)
    if whole_turns.any():
        change_per_turn = _turn_in_steps(values, mode, start, axes, np.sign(angles) * math.tau) - values
        result += math.tau * np.round(change_per_turn / math.tau) * whole_turns[:, None]
    # A value that only rounding has changed stays exactly as it was.
    return np.where(np.abs(result - values) < _ZERO_TOLERANCE, values, result)


def with_locks(before: Floats, after: Floats, mode: str, locks: Bools) -> Floats:
    """Return the quaternion or axis-angle values `after`, with each locked XYZ Euler angle as it was `before`."""

    def as_quaternions(values: Floats) -> Floats:
        if mode == "QUATERNION":
            return unit(values)
        return from_axis_angle(unit(values[:, 1:]), values[:, 0])

    eulers_before = _to_euler(as_quaternions(before), "XYZ", np.zeros((len(before), 3)))
    eulers_after = _to_euler(as_quaternions(after), "XYZ", eulers_before)
    locked = from_euler(np.where(locks, eulers_before, eulers_after), "XYZ")
    if mode != "QUATERNION":
        return _to_axis_angle(locked, after)
    # Keep the sign and the length that the stored quaternion had.
    signs = np.where(dot(locked, before) < 0, -1.0, 1.0)
    return locked * (signs * norm(before))[:, None]
