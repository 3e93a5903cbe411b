"""How a coordinate or a squared distance depends on the value `t` of a loop's leader.

A hinge moves a point on a circle. Each coordinate of the point, and its squared distance from a fixed point, is then a
shifted cosine of `t`. A slider moves a point on a line, so a coordinate is linear in `t`, and a squared distance is a
parabola. Each of these has at most three parameters, so three samples determine it exactly. Callers therefore only
compute the quantity numerically, and this module finds its formula.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from .expressions import Expression, call
from .intervals import EMPTY, UNLIMITED, Interval

# The driver variable that holds the leader's value.
T = Expression.of("t")
# An amplitude, slope or curvature below this is float64's rounding error on a true 0. The unit is the loop's size.
_ZERO_TOLERANCE = 1e-10


@dataclass(frozen=True)
class LeaderFunction:
    """The function `offset + scale * shape(t - centre)`, where `shape(x)` is cos x, x² or x.

    A cosine's scale is never negative, so its maximum is at `centre`. A constant is a line with a scale of 0.
    """

    shape: Literal["cosine", "parabola", "line"]
    offset: float
    scale: float
    centre: float

    @classmethod
    def fit_for_hinge(cls, function: Callable[[float], float]) -> "LeaderFunction":
        """Return the formula of a function that is known to have the form `offset + a cos t + b sin t`."""
        offset = (function(0) + function(math.pi)) / 2
        a = function(0) - offset
        b = function(math.pi / 2) - offset
        amplitude = math.hypot(a, b)
        if amplitude < _ZERO_TOLERANCE:
            return cls("line", offset, 0.0, 0.0)
        return cls("cosine", offset, amplitude, math.atan2(b, a))

    @classmethod
    def fit_for_slider(cls, function: Callable[[float], float], value: float, step: float) -> "LeaderFunction":
        """Return the formula of a function that is known to be a line or a parabola, sampled at `value` ± `step`."""
        before, here, after = (function(value + k * step) for k in (-1, 0, 1))
        # At k steps from `value`, the function is here + slope·k + curvature·k².
        slope = (after - before) / 2
        curvature = (after + before) / 2 - here
        if abs(curvature) < _ZERO_TOLERANCE:
            if abs(slope) < _ZERO_TOLERANCE:
                slope = 0.0
            return cls("line", here, slope / step, value)
        # Completing the square gives the vertex.
        vertex_height = here - slope**2 / (4 * curvature)
        vertex = value - step * slope / (2 * curvature)
        return cls("parabola", vertex_height, curvature / step**2, vertex)

    def __neg__(self) -> "LeaderFunction":
        if self.shape == "cosine":
            # −cos x = cos(x − π), which keeps the scale positive.
            return replace(self, offset=-self.offset, centre=math.remainder(self.centre + math.pi, math.tau))
        return replace(self, offset=-self.offset, scale=-self.scale)

    def __sub__(self, number: float) -> "LeaderFunction":
        return replace(self, offset=self.offset - number)

    @property
    def expression(self) -> Expression:
        """The function as a driver expression in `t`."""
        shifted = T - self.centre
        shapes = {"cosine": call("cos", shifted), "parabola": call("pow", shifted, 2), "line": shifted}
        return self.scale * shapes[self.shape] + self.offset

    @property
    def minimum(self) -> float | None:
        """The function's lowest value, or None for a line and for a parabola that opens downward."""
        if self.shape == "cosine":
            return self.offset - self.scale
        if self.shape == "parabola" and self.scale > 0:
            return self.offset
        return None

    def square_root(self) -> Expression:
        """Return the function's square root, which is taken to be 0 wherever the function is negative."""
        return call("sqrt", call("max", 0, self.expression))

    def signed_square_root(self) -> Expression:
        """Return the square root that changes sign at the minimum, for a function whose minimum is 0.

        The ordinary root has a kink there, as |x| has. This one is smooth, as x is.
        """
        if self.shape == "cosine":
            # 1 + cos x = 2 cos²(x / 2)
            return math.sqrt(2 * self.scale) * call("cos", 0.5 * (T - self.centre))
        return math.sqrt(self.scale) * (T - self.centre)

    def non_negative_interval(self, near: float) -> Interval:
        """Return the interval of `t` in which the function is at least 0. Of several, return the nearest to `near`."""
        if not self.scale:
            return UNLIMITED if self.offset >= 0 else EMPTY
        if self.minimum is not None and self.minimum >= 0:
            return UNLIMITED

        # The function is 0 where shape(t − centre) has this value.
        shape_at_zero = -self.offset / self.scale
        if self.shape == "line":
            zero = self.centre + shape_at_zero
            if self.scale > 0:
                return zero, math.inf
            return -math.inf, zero

        if self.shape == "cosine":
            if shape_at_zero > 1:
                return EMPTY
            nearest_peak = near - math.remainder(near - self.centre, math.tau)
            half_width = math.acos(max(shape_at_zero, -1))
            return nearest_peak - half_width, nearest_peak + half_width

        if shape_at_zero < 0:
            return EMPTY
        low_zero = self.centre - math.sqrt(shape_at_zero)
        high_zero = self.centre + math.sqrt(shape_at_zero)
        # A parabola that opens downward is positive between its zeros, and one that opens upward is outside them.
        if self.scale < 0:
            return low_zero, high_zero
        if near > self.centre:
            return high_zero, math.inf
        return -math.inf, low_zero
