"""The mathematics as text: each method's formula, and a matrix for pasting elsewhere."""

from ..arrays import Floats
from ..methods import Method

# Short lines, to fit the sidebar at its default width.
FORMULAS = {
    Method.RODRIGUES: ("P' = a + c·p + s·(n × p)", "       + (1 − c)(n·p)·n"),
    Method.MATRIX: ("P' = a + R p", "R = c·I + s·[n]× + (1 − c)·n nᵀ"),
    Method.PROJECTION: ("P' = C + c·u + s·(n × u)", "C = a + (n·p)·n,  u = P − C"),
    Method.COMPOSED: ("P' = T⁻¹ Rx⁻¹ Ry⁻¹ Rz Ry Rx T P",),
    Method.QUATERNION: ("P' = a + q p q*", "q = (cos θ/2, n·sin θ/2)"),
}
LEGEND = ("a: Start,  p = P − a", "c = cos θ,  s = sin θ")


def _numbers(values: Floats) -> str:
    # Adding 0.0 turns −0.0 into 0.0.
    return ", ".join(repr(float(value) + 0.0) for value in values)


def as_python(matrix: Floats) -> str:
    """Return the rows as nested tuples, which `mathutils.Matrix` and `numpy.array` both accept."""
    return "(\n" + "".join(f"    ({_numbers(row)}),\n" for row in matrix) + ")"


def as_opengl(matrix: Floats) -> str:
    """Return the sixteen numbers in column-major order, with one column on each line."""
    return ",\n".join(_numbers(column) for column in matrix.T)
