"""The one rule for answers that the shape cannot tell apart, so that rounding and vertex order never decide."""

import numpy as np

from .arrays import Floats, int_range
from .tolerances import TIE_TOLERANCE

# Of equals, the highest wins, then the one farthest back as the front view sees it, then the leftmost.
_PREFERRED = np.array(((0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (-1.0, 0.0, 0.0)))


def break_tie(places: Floats, size: float, directions: Floats | None = None) -> int:
    """The row of the (N, 3) place that wins a tie. Of lines through one place, the same rule takes the most upright."""
    columns = list(_PREFERRED @ places.T / size)
    if directions is not None:
        columns += list(np.abs(_PREFERRED @ directions.T))
    rows = int_range(len(places))
    for values in columns:
        rows = rows[values[rows] >= values[rows].max() - TIE_TOLERANCE]
    return int(rows[0])


def rank_with_ties(
    scores: Floats, margin: float, places: Floats, size: float, directions: Floats | None = None
) -> list[int]:
    """The rows from the highest score down, where scores within the margin of the best that is left are equal."""
    left, order = int_range(len(scores)), list[int]()
    while len(left):
        tied = left[~(scores[left] < scores[left].max() - margin)]
        order.append(int(tied[break_tie(places[tied], size, None if directions is None else directions[tied])]))
        left = left[left != order[-1]]
    return order
