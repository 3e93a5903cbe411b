"""Finds the hinges and sliders that a part may have, from its shape and the shapes around it.

1. `attached.py` finds the pieces that move with the part, such as its handle.
2. `neighbourhood.py` samples the part and the pieces that stay, which are its *neighbours*.
3. `proposers.py` suggests lines that might be the hinge.
4. `scoring/` measures each line, and each direction in which the part might slide.
5. `ranking.py` turns the measurements into a list of candidates, the likeliest first.

`search.py` runs these steps. The method is described in docs/mathematics.md.
"""

from .attached import loose_pieces
from .candidate import Candidate
from .neighbourhood import NEIGHBOUR_MARGIN
from .ranking import rank_by_stroke
from .scoring.stroke_cues import Stroke
from .search import Findings, Surroundings, find_joints

__all__ = [
    "NEIGHBOUR_MARGIN",
    "Candidate",
    "Findings",
    "Stroke",
    "Surroundings",
    "find_joints",
    "loose_pieces",
    "rank_by_stroke",
]
