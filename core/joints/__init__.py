"""Finding a part's hinge from its shape and its neighbours'. The method is described in docs/mathematics.md."""

from .attached import loose_pieces
from .candidate import Candidate
from .joint import MARGIN
from .ranking import Findings, Surroundings, by_the_stroke, hinges
from .scoring.stroke_cues import Stroke

__all__ = ["MARGIN", "Candidate", "Findings", "Stroke", "Surroundings", "by_the_stroke", "hinges", "loose_pieces"]
