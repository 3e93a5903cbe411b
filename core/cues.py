"""Collects cues in a table, so that they can be evaluated and weighted together.

A cue is registered either as a bonus or as a penalty, and its weight is never negative. That keeps the fit from playing
one cue off against another, which is how it would overfit the examples.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from .arrays import Floats

MeasuresT = TypeVar("MeasuresT")


def closeness(values: Floats, scale: float) -> Floats:
    """Return a soft test for the values being 0: it is 1 at 0, 0.5 at ±`scale`, and falls toward 0 beyond that."""
    return 1 / (1 + (values / scale) ** 2)


class CueTable(dict[str, Callable[[MeasuresT], Floats]]):
    """Cues by name, in the order of their definition. Each returns one value for each candidate, and more is better."""

    def bonus(self, cue: Callable[[MeasuresT], Floats]) -> Callable[[MeasuresT], Floats]:
        """Register a cue whose value is evidence for a candidate. Use this as a decorator."""
        self[cue.__name__] = cue
        return cue

    def penalty(self, cue: Callable[[MeasuresT], Floats]) -> Callable[[MeasuresT], Floats]:
        """Register a cue whose value is evidence against a candidate. The table negates it. Use this as a decorator."""
        self[cue.__name__] = lambda measures: -cue(measures)
        return cue

    def evaluate(self, measures: MeasuresT) -> Floats:
        """Return the values of all cues, with a row for each candidate and a column for each cue."""
        return np.column_stack([cue(measures) for cue in self.values()])

    def weight_vector(self, weights: Mapping[str, float]) -> Floats:
        """Return the weights in the order of the columns of `evaluate`."""
        return np.array([weights[name] for name in self])
