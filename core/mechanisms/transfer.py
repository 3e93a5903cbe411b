"""Going backward from a follower to its leader, along the motion and never across a dead point."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .intervals import Interval

# Multiples of the period at which to look: closely within one, and then ever farther.
_STEPS = np.concatenate((np.linspace(0, 1, 721), np.geomspace(1, 1e6, 200)[1:]))
# Three more looks of so many steps each come within 1e-10 of the period.
_FINER = np.linspace(0, 1, 257)
# The share of the period by which a follower is seen to turn back.
_AHEAD = 1e-7


class TransferFunction(NamedTuple):
    """A follower's value as a function of its leader's."""

    function: Callable[[Floats], Floats]
    leader_value: float  # the leader's value
    leader_range: Interval  # that the leader can reach
    period: float  # a change of the leader within which the follower shows all that it does

    def at(self, value: float) -> float:
        return float(self.function(np.array([value]))[0])

    def _as_far_as(self, sign: int, holds: Callable[[Floats], Bools]) -> float:
        values = np.clip(self.leader_value + sign * self.period * _STEPS, *self.leader_range)
        if (good := holds(values)).all():
            return self.leader_range[sign > 0]
        for _ in range(3):
            if not good[0] or good.all():
                break
            low, high = values[good.argmin() - 1], values[good.argmin()]
            good = holds(values := low + (high - low) * _FINER)
        return float(values[-1 if good.all() else max(int(good.argmin()) - 1, 0)])

    def leader_range_within(self, allowed: Interval) -> Interval:
        """The leader's values about the present one that keep the follower within a span."""

        def holds(values: Floats) -> Bools:
            return (allowed[0] <= (found := self.function(values))) & (found <= allowed[1])

        return self._as_far_as(-1, holds), self._as_far_as(1, holds)

    def leader_value_for(self, wanted: float) -> float:
        """That brings the follower nearest to a value. Of two equally good, the nearer wins, then the higher."""
        start = self.at(self.leader_value)
        way, slack = float(np.sign(wanted - start)), _AHEAD * self.period

        def toward(sign: int) -> float:
            def holds(values: Floats) -> Bools:
                found = self.function(values)
                ahead = self.function(np.clip(values + sign * slack, *self.leader_range))
                return (way * (wanted - found) >= 0) & (way * (ahead - found) > 0)

            return float(
                np.clip(
                    self._as_far_as(sign, holds),
                    *(self.leader_value + self.period * _STEPS[-1] * np.array((-1.0, 1.0))),
                )
            )

        up, down = toward(1), toward(-1)
        gain = abs(self.at(down) - wanted) - abs(self.at(up) - wanted)
        if abs(gain) > _AHEAD * abs(self.at(up) - start):
            return up if gain > 0 else down
        return up if up - self.leader_value <= self.leader_value - down + slack else down
