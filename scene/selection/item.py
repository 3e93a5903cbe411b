"""What is selected in one object, ready to be turned and put back."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from bpy.types import Context

from ...core.arrays import Ints, int_range
from ...core.turn import Turn

Write = Callable[[], None]
NO_EDGES: Ints = np.empty((0, 2), np.intp)


class SelectionItem(ABC):
    """What is selected in one object, or all selected objects, as it was when the part was made."""

    @abstractmethod
    def plan(self, turn: Turn) -> Write:
        """Work out the turn from the starting state, or refuse. Only the returned function changes anything."""

    def preview(self, turn: Turn) -> None:
        """Show a turn during a drag, perhaps with rounding errors that the last write does not have."""
        self.plan(turn)()

    @abstractmethod
    def restore(self) -> None:
        """Put the starting state back, bit for bit."""

    def begin_drag(self) -> None:  # noqa: B027 (optional)
        """Prepare for more than one write."""

    def finish(self, context: Context) -> list[str]:
        """Do what follows the last write, and return any warnings."""
        return []


def among(links: Ints, rows: Ints, count: int) -> Ints:
    """The edges or triangles that have all their corners in `rows`, numbered by their place there."""
    renumbered = np.full(count, -1, np.intp)
    renumbered[rows] = int_range(len(rows))
    links = renumbered[links]
    return links[(links >= 0).all(axis=1)]
