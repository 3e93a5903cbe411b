"""The five methods of computing a rotation about an axis, each written as its textbook derivation.

Each rule turns `p = P − a` about the unit direction `n`, where `a` is the start of the axis. A vector is three
components, and a component or the angle may be an array, so one rule serves one angle and one angle per point.
Throughout, `c = cos θ` and `s = sin θ`.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum
from typing import TypeAlias

import numpy as np

from .angles import sin_cos
from .arrays import Floats, as_finite
from .axis import Axis

Real: TypeAlias = float | Floats
Vector: TypeAlias = Sequence[Real]
Rows: TypeAlias = Sequence[Vector]
Quaternion: TypeAlias = tuple[Real, Vector]


class Method(Enum):
    """How the rotation is computed. All five agree to rounding error."""

    RODRIGUES = "RODRIGUES"
    MATRIX = "MATRIX"
    PROJECTION = "PROJECTION"
    COMPOSED = "COMPOSED"
    QUATERNION = "QUATERNION"


def _dot(a: Vector, b: Vector) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _times(matrix: Rows, p: Vector) -> Vector:
    """Return the matrix times the vector. Entries that are 0 are skipped, which saves time on arrays."""
    result: list[Real] = []
    for row in matrix:
        terms = [entry * part for entry, part in zip(row, p, strict=True) if isinstance(entry, np.ndarray) or entry]
        result.append(sum(terms[1:], terms[0]))
    return result


def _rodrigues(p: Vector, n: Sequence[float], angle: Real) -> Vector:
    """Return p' = c·p + s·(n × p) + (1 − c)(n·p)·n, which is Rodrigues' formula."""
    s, c = sin_cos(angle)
    across = _cross(n, p)
    along = (1 - c) * _dot(n, p)
    return [c * p[i] + s * across[i] + along * n[i] for i in range(3)]


def _matrix(p: Vector, n: Sequence[float], angle: Real) -> Vector:
    """Return p' = R p, with the matrix R = c·I + s·[n]× + (1 − c)·n nᵀ."""
    s, c = sin_cos(angle)
    x, y, z = n
    t = 1 - c
    rotation = (
        (t * (x * x) + c, t * (x * y) - s * z, t * (x * z) + s * y),
        (t * (x * y) + s * z, t * (y * y) + c, t * (y * z) - s * x),
        (t * (x * z) - s * y, t * (y * z) + s * x, t * (z * z) + c),
    )
    return _times(rotation, p)


def _projection(p: Vector, n: Sequence[float], angle: Real) -> Vector:
    """Return p' = C + c·u + s·(n × u), where C = (n·p)·n is the centre of the point's circle and u = p − C."""
    s, c = sin_cos(angle)
    height = _dot(n, p)
    centre = [height * n[i] for i in range(3)]
    u = [p[i] - centre[i] for i in range(3)]
    v = _cross(n, u)
    return [centre[i] + c * u[i] + s * v[i] for i in range(3)]


def _principal_turns(n: Sequence[float], angle: Real) -> list[Rows]:
    """Return the matrices Rx, Ry, Rz(θ), Ry⁻¹ and Rx⁻¹. The first two turn the axis onto Z."""
    x, y, z = n
    # d is the length of (y, z). Both are scaled first, because a subnormal d has too few digits to divide by.
    scale = max(abs(y), abs(z))
    if scale:
        length = math.hypot(y / scale, z / scale)
        sin_x = y / scale / length
        cos_x = z / scale / length
        d = length * scale
    else:
        # The axis lies along ±X, so there is nothing for Rx to do.
        sin_x = 0.0
        cos_x = 1.0
        d = 0.0
    s, c = sin_cos(angle)
    about_x = ((1.0, 0.0, 0.0), (0.0, cos_x, -sin_x), (0.0, sin_x, cos_x))
    about_y = ((d, 0.0, -x), (0.0, 1.0, 0.0), (x, 0.0, d))
    about_z = ((c, -s, 0.0), (s, c, 0.0), (0.0, 0.0, 1.0))
    return [about_x, about_y, about_z, list(zip(*about_y, strict=True)), list(zip(*about_x, strict=True))]


def _composed(p: Vector, n: Sequence[float], angle: Real) -> Vector:
    """Return p' = Rx⁻¹ Ry⁻¹ Rz(θ) Ry Rx p. The caller applies the translations T and T⁻¹."""
    for step in _principal_turns(n, angle):
        p = _times(step, p)
    return p


def composed_steps(axis: Axis, angle: float) -> list[Floats]:
    """Return the seven 4×4 matrices of `Method.COMPOSED` in the order they act: T, Rx, Ry, Rz(θ), Ry⁻¹, Rx⁻¹, T⁻¹."""
    steps = [np.eye(4) for _ in range(7)]
    steps[0][:3, 3] = -axis.start
    steps[6][:3, 3] = axis.start
    turns = _principal_turns(axis.direction.tolist(), float(as_finite(angle, "angle", ())))
    for step, turn in zip(steps[1:6], turns, strict=True):
        step[:3, :3] = np.array(turn)
    return steps


def quaternion(n: Sequence[float], angle: Real) -> Quaternion:
    """Return the rotation's quaternion q = (cos θ/2, n·sin θ/2)."""
    s, c = sin_cos(angle / 2)
    return c, [s * n[i] for i in range(3)]


def _hamilton(first: Quaternion, second: Quaternion) -> Quaternion:
    """Return the Hamilton product of two quaternions."""
    w1, v1 = first
    w2, v2 = second
    across = _cross(v1, v2)
    return w1 * w2 - _dot(v1, v2), [w1 * v2[i] + w2 * v1[i] + across[i] for i in range(3)]


def _quaternion(p: Vector, n: Sequence[float], angle: Real) -> Vector:
    """Return p' = q p q*, where q* is the conjugate of the rotation's quaternion q."""
    w, v = quaternion(n, angle)
    conjugate = (w, [-part for part in v])
    _, turned = _hamilton(_hamilton((w, v), (0.0, p)), conjugate)
    # |q|² is 1 except for rounding. Dividing by it makes quarter turns exact.
    squared_norm = w * w + _dot(v, v)
    return [part / squared_norm for part in turned]


RULES: dict[Method, Callable[[Vector, Sequence[float], Real], Vector]] = {
    Method.RODRIGUES: _rodrigues,
    Method.MATRIX: _matrix,
    Method.PROJECTION: _projection,
    Method.COMPOSED: _composed,
    Method.QUATERNION: _quaternion,
}
