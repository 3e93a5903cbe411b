"""Choosing between answers that are equally good, such as the four edges of a square lid.

One fixed rule decides by position, so that rounding and the order of vertices never do.
"""

import numpy as np

from .arrays import Floats, int_range
from .tolerances import TIE_TOLERANCE

# Of tied positions, the highest wins, then the one farthest back as the front view sees it, then the leftmost.
_PREFERRED_DIRECTIONS = np.array(((0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (-1.0, 0.0, 0.0)))


def break_tie(places: Floats, size: float, directions: Floats | None = None) -> int:
    """Return the row of the winner among (N, 3) positions, in a model of this size.

    If the positions belong to lines with these `directions`, a tie that remains goes to the most upright line.
    """
    criteria = list(_PREFERRED_DIRECTIONS @ places.T / size)
    if directions is not None:
        criteria += list(np.abs(_PREFERRED_DIRECTIONS @ directions.T))
    rows = int_range(len(places))
    for values in criteria:
        rows = rows[values[rows] >= values[rows].max() - TIE_TOLERANCE]
    return int(rows[0])


def rank_with_ties(
    scores: Floats, margin: float, places: Floats, size: float, directions: Floats | None = None
) -> list[int]:
    """Return the rows from the highest score down. `break_tie` orders those within `margin` of the best remaining."""
    remaining = int_range(len(scores))
    ranking: list[int] = []
    while len(remaining):
        # The test is negated so that scores of NaN count as tied, and the loop still ends.
        tied = remaining[~(scores[remaining] < scores[remaining].max() - margin)]
        tied_directions = None if directions is None else directions[tied]
        winner = int(tied[break_tie(places[tied], size, tied_directions)])
        ranking.append(winner)
        remaining = remaining[remaining != winner]
    return ranking
