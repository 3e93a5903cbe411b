"""How a coordinate or a squared distance depends on the value `t` of one joint.

Under a hinge that is a cosine, and under a slider a line or a parabola. Three samples give each exactly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from .expressions import Expression, call
from .intervals import UNLIMITED, Interval

T = Expression.of("t")
# Over the size of a mechanism, a change below this is what float64 leaves of 0.
_FLAT = 1e-10


@dataclass(frozen=True)
class Wave:
    """`level + height * shape(t - centre)`. A cosine's height is never negative."""

    shape: Literal["cosine", "parabola", "line"]
    level: float
    height: float
    centre: float

    @classmethod
    def under_a_hinge(cls, function: Callable[[float], float]) -> "Wave":
        level = (function(0) + function(math.pi)) / 2
        cosine, sine = function(0) - level, function(math.pi / 2) - level
        if math.hypot(cosine, sine) < _FLAT:
            return cls("line", level, 0.0, 0.0)
        return cls("cosine", level, math.hypot(cosine, sine), math.atan2(sine, cosine))

    @classmethod
    def under_a_slider(cls, function: Callable[[float], float], now: float, step: float) -> "Wave":
        before, here, after = (function(now + k * step) for k in (-1, 0, 1))
        slope, bend = (after - before) / 2, (after + before) / 2 - here
        if abs(bend) < _FLAT:
            return cls("line", here, slope / step * (abs(slope) >= _FLAT), now)
        return cls("parabola", here - slope**2 / (4 * bend), bend / step**2, now - step * slope / (2 * bend))

    def __neg__(self) -> "Wave":
        if self.shape == "cosine":
            return replace(self, level=-self.level, centre=math.remainder(self.centre + math.pi, math.tau))
        return replace(self, level=-self.level, height=-self.height)

    def __sub__(self, number: float) -> "Wave":
        return replace(self, level=self.level - number)

    @property
    def text(self) -> Expression:
        shifted = T - self.centre
        shapes = {"cosine": call("cos", shifted), "parabola": call("pow", shifted, 2), "line": shifted}
        return self.height * shapes[self.shape] + self.level

    @property
    def trough(self) -> float | None:
        """Its least value, if it turns back there."""
        if self.shape == "cosine":
            return self.level - self.height
        return self.level if self.shape == "parabola" and self.height > 0 else None

    @property
    def root(self) -> Expression:
        return call("sqrt", call("max", 0, self.text))

    @property
    def root_through_zero(self) -> Expression:
        """For a trough of 0: the root that changes its sign there, and so has no kink."""
        if self.shape == "cosine":
            return math.sqrt(2 * self.height) * call("cos", 0.5 * (T - self.centre))
        return math.sqrt(self.height) * (T - self.centre)

    def span_above_zero(self, now: float) -> Interval:
        """The stretch that is nearest to `now`. If there is none, its ends are the wrong way round."""
        if not self.height:
            return UNLIMITED if self.level >= 0 else (math.inf, -math.inf)
        ratio = -self.level / self.height
        if self.shape == "line":
            return (self.centre + ratio, math.inf) if self.height > 0 else (-math.inf, self.centre + ratio)
        if self.trough is not None and self.trough >= 0:
            return UNLIMITED
        if ratio > 1 if self.shape == "cosine" else ratio < 0:
            return math.inf, -math.inf
        if self.shape == "cosine":
            middle, half = now - math.remainder(now - self.centre, math.tau), math.acos(max(ratio, -1))
            return middle - half, middle + half
        low, high = self.centre - math.sqrt(ratio), self.centre + math.sqrt(ratio)
        return (low, high) if self.height < 0 else (high, math.inf) if now > self.centre else (-math.inf, low)
