"""Slow work as a generator, so that whoever runs it can show its progress or cancel it.

A `Steps[T]` yields the fraction of its work that is done, from 0 to 1, and returns its result of type T.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[float, None, T]


def scale_progress(steps: Steps[T], first: float, last: float) -> Steps[T]:
    """Run the work as one stage of a longer one, with its progress mapped to the range from `first` to `last`."""
    with closing(steps):
        while True:
            try:
                fraction = next(steps)
            except StopIteration as end:
                return end.value
            yield first + (last - first) * fraction


def run_to_end(steps: Steps[T], progress: Callable[[float], None] = lambda _: None) -> T:
    """Run the work without a pause and return its result. `progress` is called with each fraction done."""
    while True:
        try:
            fraction = next(steps)
        except StopIteration as end:
            return end.value
        progress(fraction)
