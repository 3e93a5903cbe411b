"""Intervals of a joint's value, such as its limits or the range in which a loop can close."""

import math

# The lowest and the highest value. Either may be infinite. An interval whose low end is above its high end is empty.
Interval = tuple[float, float]

UNLIMITED: Interval = (-math.inf, math.inf)
EMPTY: Interval = (math.inf, -math.inf)


def intersection(*intervals: Interval) -> Interval:
    """Return the values that lie in all of the intervals."""
    return max(low for low, _ in intervals), min(high for _, high in intervals)
