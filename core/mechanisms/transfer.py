"""Working backward from a follower to its leader: which values of the leader put the follower where it is wanted?

A follower may move back and forth as its leader turns, so the function between them has no single inverse. Every
search here starts at the leader's present value and follows the motion from there, as a hand on the mechanism would.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .intervals import Interval

# The distances from the present value at which a search samples, in periods: densely within one, then ever farther.
_COARSE_SAMPLES = np.concatenate((np.linspace(0, 1, 721), np.geomspace(1, 1e6, 200)[1:]))
# A search then subdivides one interval between samples. Three rounds of 256 steps come within 1e-10 of the period.
_FINE_SAMPLES = np.linspace(0, 1, 257)
_REFINEMENTS = 3
# The step of the leader, as a fraction of the period, that shows in which direction the follower is moving.
_LOOK_AHEAD = 1e-7
# Two results are equally near to the wanted value within this fraction of the distance that the follower has moved.
_EQUALLY_NEAR_TOLERANCE = 1e-7


class TransferFunction(NamedTuple):
    """A follower's value as a function of its leader's value."""

    function: Callable[[Floats], Floats]
    leader_value: float  # in the present pose
    leader_range: Interval  # the values that the leader can reach
    period: float  # a change of the leader's value within which the follower goes through its whole motion

    def at(self, value: float) -> float:
        """Return the follower's value at one value of the leader."""
        return float(self.function(np.array([value]))[0])

    def leader_range_within(self, allowed: Interval) -> Interval:
        """Return the interval around the leader's present value in which the follower stays within `allowed`."""
        low, high = allowed

        def is_allowed(leader_values: Floats) -> Bools:
            follower_values = self.function(leader_values)
            return (low <= follower_values) & (follower_values <= high)

        return self._advance_while(is_allowed, -1), self._advance_while(is_allowed, 1)

    def leader_value_for(self, wanted: float) -> float:
        """Return the leader's value that brings the follower nearest to `wanted`, without passing a dead point.

        A dead point is where the follower turns back. If both directions of the leader do equally well, the shorter
        move wins, and then the positive one.
        """
        start = self.at(self.leader_value)
        follower_sign = float(np.sign(wanted - start))
        up = self._approach(wanted, follower_sign, 1)
        down = self._approach(wanted, follower_sign, -1)

        advantage_of_up = abs(self.at(down) - wanted) - abs(self.at(up) - wanted)
        if abs(advantage_of_up) > _EQUALLY_NEAR_TOLERANCE * abs(self.at(up) - start):
            return up if advantage_of_up > 0 else down
        if up - self.leader_value <= self.leader_value - down + _LOOK_AHEAD * self.period:
            return up
        return down

    def _approach(self, wanted: float, follower_sign: float, leader_sign: int) -> float:
        """Move the leader in one direction until the follower reaches `wanted` or turns back, and return its value."""
        look_ahead = leader_sign * (_LOOK_AHEAD * self.period)

        def is_approaching(leader_values: Floats) -> Bools:
            here = self.function(leader_values)
            ahead = self.function(np.clip(leader_values + look_ahead, *self.leader_range))
            return (follower_sign * (wanted - here) >= 0) & (follower_sign * (ahead - here) > 0)

        # An unlimited leader may never stop, but the result must be finite.
        farthest = self.period * _COARSE_SAMPLES[-1]
        reached = self._advance_while(is_approaching, leader_sign)
        return float(np.clip(reached, self.leader_value - farthest, self.leader_value + farthest))

    def _advance_while(self, condition: Callable[[Floats], Bools], sign: int) -> float:
        """Return the leader's last value before the condition first fails, going up (`sign` 1) or down (−1)."""
        values = np.clip(self.leader_value + sign * self.period * _COARSE_SAMPLES, *self.leader_range)
        holds = condition(values)
        if holds.all():
            low, high = self.leader_range
            return high if sign > 0 else low

        for _ in range(_REFINEMENTS):
            if not holds[0] or holds.all():
                break
            first_failure = holds.argmin()
            last_good = values[first_failure - 1]
            values = last_good + (values[first_failure] - last_good) * _FINE_SAMPLES
            holds = condition(values)

        if holds.all():
            return float(values[-1])
        return float(values[max(int(holds.argmin()) - 1, 0)])
