"""The two followers of a loop, seen as one linkage that must span a gap. The theory of machines calls this a dyad.

A loop's three joints can be divided between its two chains in three arrangements. With L for the leader, and 1 and 2
for the followers:

    leader's chain          other chain            the dyad is
    base - L - pin          base - 1 - 2 - pin     in series
    base - L - 1 - pin      base - 2 - pin         not in series: each follower holds one end of the pin
    base - L - 1 - 2 - pin  base - pin             in series

`Dyad` turns all three into one problem by looking from the part that follower 1 is mounted on. From there, one end of
the dyad stands still and the leader alone moves the other end. The vector between the two ends is the *gap*.
closures.py finds the followers' values that span it. Points and vectors are complex numbers, as in planar.py.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..refusal import Refusal
from .expressions import Expression, call, evaluate_expression
from .intervals import UNLIMITED, Interval
from .leader_functions import LeaderFunction, T
from .planar import PlanarJoint, PlanarLoop

# The gap as a function of the leader's value. That value is `t` in this module, and `T` is its symbol in an expression.
Gap = Callable[[float], complex]


class SquareRoot(NamedTuple):
    """The square root of `function(t) − bound`, where the loop can close only while the function is above the bound."""

    expression: Expression
    leader_range: Interval  # the values of `t` for which the root is real
    bound: float
    # Whether the function only touches the bound. The root then passes through 0 and goes on with the other sign.
    changes_sign: bool


def length_from_square(square: float) -> float:
    """Return the length that belongs to a squared length, which is negated where it is an upper bound."""
    return math.sqrt(abs(square))


@dataclass(frozen=True)
class Dyad:
    """The two followers of a loop, as seen from the part that the first of them is mounted on."""

    loop: PlanarLoop
    first: PlanarJoint
    second: PlanarJoint
    in_series: bool  # whether the first follower carries the second
    # The end of the pin that the first follower moves, in the present pose.
    follower_pin: complex
    # The other end of the pin, which the leader moves in this view. If the followers are not in series, the
    # leader moves the second follower's axis too.
    driven_pin: complex
    # −1 if the leader carries the first follower, since the rest of the loop then seems to move backward. Otherwise 1.
    leader_sign: float

    @classmethod
    def of(cls, loop: PlanarLoop) -> "Dyad":
        """Return the dyad of a loop's two followers."""
        first, second = loop.followers
        leader_chain_pin, other_chain_pin = loop.pin_points
        if loop.leader_chain_length > 1:
            in_series = loop.leader_chain_length == 3
            return cls(loop, first, second, in_series, leader_chain_pin, other_chain_pin, leader_sign=-1.0)
        dyad = cls(loop, first, second, True, other_chain_pin, leader_chain_pin, leader_sign=1.0)
        if not loop.leader.is_slider:
            dyad.require_lever(loop.leader, leader_chain_pin - loop.leader.centre)
        return dyad

    def seen_from_second(self) -> "Dyad":
        """Exchange the followers, which must not be in series. The dyad is then seen from the loop's base."""
        return replace(
            self,
            first=self.second,
            second=self.first,
            follower_pin=self.driven_pin,
            driven_pin=self.follower_pin,
            leader_sign=1.0,
        )

    def move_by_leader(self, point: complex, t: float) -> complex:
        """Return where a point at the dyad's driven end is when the leader's value is `t`."""
        return self.loop.leader.move_point(point, self.leader_sign * (t - self.loop.leader_value))

    @property
    def driven_end_rotation(self) -> Expression:
        """The angle by which the leader has turned the dyad's driven end since the present pose. A slider gives 0."""
        return self.leader_sign * self.loop.leader.turn_sign * (T - self.loop.leader_value)

    def require_lever(self, hinge: PlanarJoint, arm: complex) -> None:
        """Refuse a hinge whose arm, which reaches from its centre to the next point of the loop, has no length."""
        if abs(arm) <= self.loop.length_tolerance:
            raise Refusal(
                'The pin or another hinge is on the axis of "{name}", which leaves it no lever: move one of them',
                name=hinge.pair.name,
            )

    def square_root(self, function: LeaderFunction, bound: float, *, is_squared: bool) -> SquareRoot:
        """Return the root of `function − bound`. Both are lengths, or squared lengths if `is_squared` is set.

        Where the function crosses the bound, the leader can go no farther. If its minimum only touches the bound, the
        linkage has a *change point*, as a parallelogram has when it lies flat. The signed root carries it through.
        """
        minimum = function.minimum
        to_length = length_from_square if is_squared else float
        if minimum is not None and abs(to_length(minimum) - to_length(bound)) <= self.loop.length_tolerance:
            return SquareRoot((function - minimum).signed_square_root(), UNLIMITED, minimum, changes_sign=True)
        excess = function - bound
        leader_range = excess.non_negative_interval(self.loop.leader_value)
        return SquareRoot(excess.square_root(), leader_range, bound, changes_sign=False)

    def gap_passes_through_zero(self, u: SquareRoot) -> bool:
        """Return whether the dyad's two ends pass through each other.

        `u` is the square root of the gap's squared length minus a bound.
        If they do, `u` is the gap's length itself, with a sign that changes as they pass.
        """
        return u.changes_sign and length_from_square(u.bound) <= self.loop.length_tolerance

    def gap_angle(self, gap: Gap, u: SquareRoot) -> Expression:
        """Return the direction of the gap as an angle. `u` is a root of the gap's squared length."""
        loop = self.loop
        if not self.gap_passes_through_zero(u):
            # `fit` recovers the exact formula from a few samples.
            x = loop.fit(lambda t: gap(t).real)
            y = loop.fit(lambda t: gap(t).imag)
            return call("atan2", y.expression, x.expression)

        # `atan2` would jump by half a turn where the gap is 0. But this gap is a chord of the circle on which the
        # driven end moves, so it turns at half the leader's rate (the inscribed angle theorem), and under a slider
        # not at all. One sample fixes the angle. The gap may be 0 now, so a second value is tried too.
        sample = max(loop.leader_value, loop.leader_value + 2 * loop.leader_step, key=lambda t: abs(gap(t)))
        signed_length = evaluate_expression(str(u.expression), {"t": sample})
        rate = self.leader_sign * loop.leader.turn_sign / 2
        return rate * (T - sample) + cmath.phase(gap(sample) / signed_length)
