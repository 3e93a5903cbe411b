"""Slow work as a generator that yields the share done, so that whoever runs it can show that, or stop it."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[float, None, T]


def scale_progress(steps: Steps[T], first: float, last: float) -> Steps[T]:
    """The same work as one stretch of a longer one."""
    with closing(steps):
        while True:
            try:
                share = next(steps)
            except StopIteration as end:
                return end.value
            yield first + (last - first) * share


def run_to_end(steps: Steps[T], progress: Callable[[float], None] = lambda _: None) -> T:
    while True:
        try:
            share = next(steps)
        except StopIteration as end:
            return end.value
        progress(share)
