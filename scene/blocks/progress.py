"""Showing that slow work is under way."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bpy.types import Context


@contextmanager
def progress(context: Context) -> Iterator[Callable[[float], None]]:
    """A function to tell the share that is done, which the mouse pointer shows."""
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        manager.progress_update(0)
        yield manager.progress_update
    finally:
        manager.progress_end()
