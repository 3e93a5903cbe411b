"""Finding a part's hinge from its shape and its neighbours'. The method is described in docs/mathematics.md."""

from .candidate import Candidate
from .creases import creases
from .ranking import SEARCHED, hinges

__all__ = ["SEARCHED", "Candidate", "creases", "hinges"]
