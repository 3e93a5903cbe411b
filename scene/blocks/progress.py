"""Show the progress of slow work on the mouse pointer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bpy.types import Context


@contextmanager
def progress(context: Context) -> Iterator[Callable[[float], None]]:
    """Show the progress indicator, and yield a function that sets it to a fraction from 0 to 1."""
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        manager.progress_update(0)
        yield manager.progress_update
    finally:
        manager.progress_end()
