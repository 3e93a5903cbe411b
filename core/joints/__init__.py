"""Finding a part's hinge from its shape and its neighbours'. The method is described in docs/mathematics.md."""

from .attached import loose_pieces
from .candidate import Candidate
from .neighbourhood import NEIGHBOUR_MARGIN
from .ranking import Findings, Surroundings, find_joints, rank_by_stroke
from .scoring.stroke_cues import Stroke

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
