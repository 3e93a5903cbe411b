"""Finding a part's hinge from its shape and its neighbours'. The method is described in docs/mathematics.md."""

from .attached import loose_pieces
from .candidate import Candidate
from .joint import MARGIN
from .ranking import Findings, Surroundings, hinges

__all__ = ["MARGIN", "Candidate", "Findings", "Surroundings", "hinges", "loose_pieces"]
