"""A table of cues.

A cue speaks either for a candidate or against it. That a weight can never be negative keeps the fit from playing one
cue off against another, which is how it would learn the examples by heart.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from ...arrays import Floats

M = TypeVar("M")


class CueTable(dict[str, Callable[[M], Floats]]):
    """Each cue by its name, signed so that more is better. A cue gives one value for each candidate."""

    def speaks_for(self, cue: Callable[[M], Floats]) -> Callable[[M], Floats]:
        self[cue.__name__] = cue
        return cue

    def speaks_against(self, cue: Callable[[M], Floats]) -> Callable[[M], Floats]:
        self[cue.__name__] = lambda measures: -cue(measures)
        return cue

    def measure(self, measures: M) -> Floats:
        """A row for each candidate, and a column for each cue."""
        return np.column_stack([cue(measures) for cue in self.values()])

    def ordered(self, weights: Mapping[str, float]) -> Floats:
        return np.array([weights[name] for name in self])
