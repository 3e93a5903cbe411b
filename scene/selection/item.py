"""Define the interface through which a turn is written to one object's share of the selection, and undone."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from bpy.types import Context

from ...core.arrays import Ints, int_range
from ...core.turn import Turn

# A function that writes an already computed turn to Blender's data.
Write = Callable[[], None]
NO_EDGES: Ints = np.empty((0, 2), np.intp)


class SelectionItem(ABC):
    """What is selected in one edited object, or in Object Mode all selected objects.

    An item remembers its *starting state*, from when it was made. Every turn is applied to that state, so turns
    replace each other and do not add up.
    """

    @abstractmethod
    def plan(self, turn: Turn) -> Write:
        """Compute the result of the turn, or refuse. Only the returned function changes Blender's data."""

    def preview(self, turn: Turn) -> None:
        """Show a turn during a drag. This may have rounding errors that the final write does not have."""
        write = self.plan(turn)
        write()

    @abstractmethod
    def restore(self) -> None:
        """Put the starting state back, bit for bit."""

    def begin_drag(self) -> None:  # noqa: B027 (optional)
        """Prepare for more than one write."""

    def finish(self, context: Context) -> list[str]:
        """Do the work that follows the last write, such as Auto Keying, and return warnings for the user."""
        return []


def restrict_to_points(elements: Ints, kept: Ints, point_count: int) -> Ints:
    """Return the edges or triangles that use only the `kept` point indices, renumbered as indices into `kept`."""
    new_index = np.full(point_count, -1, np.intp)
    new_index[kept] = int_range(len(kept))
    renumbered = new_index[elements]
    return renumbered[(renumbered >= 0).all(axis=1)]
