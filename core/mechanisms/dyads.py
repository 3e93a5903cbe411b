"""The two joints that close a loop, in closed form. Together they are called a dyad.

Whatever the loop, they must span a gap that the driver alone decides. Each answer is made of `atan2` and of two square
roots, `u` and `v`, which both joints work out from the same text. So the pin stays shut even at a dead point, where
`acos` would magnify rounding. The sign of a root is the branch.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..refusal import Refusal
from .expressions import Expression, call, evaluate_expression
from .intervals import UNLIMITED, Interval, intersection
from .loops import FlatLoop, FlatPair
from .waves import T, Wave

U, V = Expression.of("u"), Expression.of("v")
# The sine between two slides below which they would have to run off to close the loop.
_LEAST_CROSSING = 0.05


class Closure(NamedTuple):
    roots: dict[str, Expression]
    changes: tuple[Expression, Expression]  # of the two values, from the present pose
    span: Interval  # of the driver, in which the loop closes


class _Root(NamedTuple):
    text: Expression
    span: Interval
    bound: float  # where it is 0
    changes_sign: bool


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


@dataclass(frozen=True)
class _Dyad:
    loop: FlatLoop
    first: FlatPair
    second: FlatPair
    # Whether the first carries the second. If not, each has an end of the pin.
    is_serial: bool
    # The pin on the first or on both, and the pin that the driver moves as the first's base sees it.
    own_end: complex
    other_end: complex
    sign: float  # −1 if the driver carries the first

    def carried(self, point: complex, t: float) -> complex:
        return self.loop.driver.moved(point, self.sign * (t - self.loop.now))

    @property
    def turn(self) -> Expression:
        """By which the second's base turns."""
        return self.sign * self.loop.driver.sense * (T - self.loop.now)

    def arm(self, pair: FlatPair, vector: complex) -> complex:
        if abs(vector) <= self.loop.slack:
            raise Refusal(
                'The pin or another hinge is on the axis of "{name}", which leaves it no lever: move one of them',
                name=pair.pair.name,
            )
        return vector

    def root(self, wave: Wave, bound: float, to_length: Callable[[float], float]) -> _Root:
        """Of how far the wave is above the bound. If it only touches that, the linkage has a change point."""
        trough = wave.trough
        if trough is not None and abs(to_length(trough) - to_length(bound)) <= self.loop.slack:
            return _Root((wave - trough).root_through_zero, UNLIMITED, trough, True)
        return _Root((wave - bound).root, (wave - bound).span_above_zero(self.loop.now), bound, False)

    def direction(self, gap: Callable[[float], complex], u: _Root) -> tuple[Expression, bool]:
        """That of the gap, and whether the gap passes through 0. Then `u` is its length, with a sign."""
        loop = self.loop
        if not (u.changes_sign and _length(u.bound) <= loop.slack):
            return call("atan2", loop.wave(lambda t: gap(t).imag).text, loop.wave(lambda t: gap(t).real).text), False
        probe = max(loop.now, loop.now + 2 * loop.step, key=lambda t: abs(gap(t)))
        length, half = evaluate_expression(str(u.text), {"t": probe}), self.sign * loop.driver.sense / 2
        return half * (T - probe) + cmath.phase(gap(probe) / length), True

    def two_arms(self, branch: float) -> Closure:
        """Two hinges, as in a four-bar."""
        first, second = self.first, self.second
        if self.is_serial:
            a, b, tip = second.centre - first.centre, self.own_end - second.centre, self.other_end
        else:
            a, b, tip = self.own_end - first.centre, second.centre - self.other_end, second.centre
        a, b = self.arm(first, a), self.arm(second, b)

        def gap(t: float) -> complex:
            return self.carried(tip, t) - first.centre

        square = self.loop.wave(lambda t: abs(gap(t)) ** 2)
        u = self.root(square, (abs(a) - abs(b)) ** 2, _length)
        v = self.root(-square, -((abs(a) + abs(b)) ** 2), _length)
        middle, through_zero = self.direction(gap, u)
        if not through_zero:
            middle -= call("atan2", math.copysign(_length(u.bound) / _length(v.bound), abs(a) - abs(b)) * V, U)
        of_a = middle + call("atan2", V, U) - cmath.phase(a)
        of_b = middle - call("atan2", V, U) - cmath.phase(b)
        changes = first.sense * of_a, second.sense * (of_b - (of_a if self.is_serial else self.turn))
        return Closure({"u": u.text, "v": branch * v.text}, changes, intersection(u.span, v.span))

    def swinging_slide(self, branch: float) -> Closure:
        """A hinge that carries a slider, as in a ram."""
        first, way = self.first, self.second.way
        arm = (self.own_end - first.centre) * abs(way) / way

        def gap(t: float) -> complex:
            return self.carried(self.other_end, t) - first.centre

        u = self.root(self.loop.wave(lambda t: abs(gap(t)) ** 2), arm.imag**2, _length)
        direction, through_zero = self.direction(gap, u)
        offset = math.copysign(_length(u.bound), arm.imag)
        lean = math.atan2(0, branch) if through_zero else call("atan2", offset, branch * U)
        changes = first.sense * (direction - lean - cmath.phase(way)), 1 / abs(way) * (branch * U - arm.real)
        return Closure({"u": u.text}, changes, u.span)

    def slide_and_arm(self, branch: float) -> Closure:
        """A slider and a hinge, as in a piston and its rod."""
        second, way = self.second, self.first.way
        if self.is_serial:
            arm, tip, start = self.own_end - second.centre, self.other_end, second.centre
        else:
            arm, tip, start = second.centre - self.other_end, second.centre, self.own_end
        arm = self.arm(second, arm) * abs(way) / way
        along = self.loop.wave(lambda t: ((self.carried(tip, t) - start) * abs(way) / way).real)
        across = self.loop.wave(lambda t: _cross(way, self.carried(tip, t) - start) / abs(way))
        u, v = self.root(across, -abs(arm), float), self.root(-across, -abs(arm), float)
        reach, of_base = branch * Expression.of("u*v"), 0.0 if self.is_serial else self.turn
        turn = call("atan2", across.text, reach) - cmath.phase(arm) - of_base
        changes = 1 / abs(way) * (along.text - reach), second.sense * turn
        return Closure({"u": u.text, "v": v.text}, changes, intersection(u.span, v.span))

    def two_slides(self, _branch: float) -> Closure:
        """As in a Scotch yoke."""
        loop, one, other = self.loop, self.first.way, self.second.way

        def gap(t: float) -> complex:
            return self.carried(self.other_end, t) - self.own_end

        def way(t: float) -> complex:
            return other if self.is_serial else self.carried(0, t) - self.carried(other, t)

        scale = math.copysign(abs(one) * abs(other), _cross(one, way(loop.now)))
        if _cross(one, way(loop.now)) / scale < _LEAST_CROSSING:
            raise Refusal(
                '"{name}" and "{other_name}" slide the same way, which cannot close a loop: use Link for them',
                name=self.first.pair.name,
                other_name=self.second.pair.name,
            )
        sines = loop.wave(lambda t: _cross(one, way(t)) / scale)
        above = loop.wave(lambda t: _cross(gap(t), way(t)) / scale), loop.wave(lambda t: _cross(one, gap(t)) / scale)
        below = call("max", _LEAST_CROSSING / 2, sines.text)
        first, second = (Expression.of(f"({wave.text})/{below}") for wave in above)
        return Closure({}, (first, second), (sines - _LEAST_CROSSING).span_above_zero(loop.now))


def _length(square: float) -> float:
    return math.sqrt(abs(square))


def closure_of(loop: FlatLoop, branch: float) -> Closure:
    """`branch` is 1 or −1."""
    (first, second), (near, far) = loop.followers, loop.ends
    is_serial = loop.near_count != 2
    dyad = _Dyad(loop, first, second, is_serial, *((far, near, 1.0) if loop.near_count == 1 else (near, far, -1.0)))
    if loop.near_count == 1 and not loop.driver.way:
        dyad.arm(loop.driver, near - loop.driver.centre)
    if first.way:
        return (dyad.two_slides if second.way else dyad.slide_and_arm)(branch)
    if not second.way:
        return dyad.two_arms(branch)
    if is_serial:
        return dyad.swinging_slide(branch)
    found = replace(dyad, first=second, second=first, own_end=far, other_end=near, sign=1.0).slide_and_arm(branch)
    return found._replace(changes=(found.changes[1], found.changes[0]))
