"""Finds the hinges and sliders that a part may have, from its shape and the shapes around it.

1. `neighbourhood.py` samples the part and the meshes that stay, which are its *neighbours*.
2. `proposers.py` suggests lines that might be the hinge.
3. `scoring/` measures each line, and each direction in which the part might slide.
4. `ranking.py` turns the measurements into a list of candidates, the likeliest first.

`search.py` runs these steps. The method is described in docs/mathematics.md. What belongs to the part is decided
beforehand, in `core/assembly`.
"""

from .candidate import Candidate
from .ranking import rank_by_stroke
from .scoring.stroke_cues import Stroke
from .search import Findings, Surroundings, deliberate_origin, find_joints

__all__ = ["Candidate", "Findings", "Stroke", "Surroundings", "deliberate_origin", "find_joints", "rank_by_stroke"]
