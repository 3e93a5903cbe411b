"""The one interface that every kind of selection answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Context
from mathutils.kdtree import KDTree

from ..core.arrays import Bools, Floats, Ints
from ..core.falloff import proportional_weights
from ..core.turn import Turn

Write = Callable[[], None]
NO_EDGES: Ints = np.empty((0, 2), np.intp)


class Part(ABC):
    """What is selected in one object, or all selected objects, as it was when the part was made."""

    @abstractmethod
    def plan(self, turn: Turn) -> Write:
        """Work out the turn from the starting state, or refuse. Only the returned function changes anything."""

    @abstractmethod
    def restore(self) -> None:
        """Put the starting state back, bit for bit."""

    def begin_drag(self) -> None:  # noqa: B027 (optional)
        """Prepare for more than one write."""

    def finish(self, context: Context) -> list[str]:
        """Do what follows the last write, and return any warnings."""
        return []


@dataclass(frozen=True)
class Falloff:
    """How much of the turn each point gets. The other fields belong to the kind PROPORTIONAL."""

    kind: str = "NONE"
    size: float = 1.0
    curve: str = "SMOOTH"
    connected: bool = False
    # With several objects in Edit Mode: the selected points of all of them, in world space.
    sources: Floats | None = field(default=None, compare=False)

    @property
    def proportional(self) -> bool:
        return self.kind == "PROPORTIONAL"

    def weights_at(self, distances: Floats) -> Floats:
        return proportional_weights(distances, self.size, self.curve)

    def weights_around(self, points_world: Floats, selected: Bools) -> Floats:
        """Weights by the straight distance to the nearest selected point."""
        sources = points_world[selected] if self.sources is None else self.sources
        origin = sources[0]
        tree = tree_of(sources - origin)
        low, high = sources.min(axis=0) - self.size, sources.max(axis=0) + self.size
        near = ~selected & ((points_world >= low) & (points_world <= high)).all(axis=1)
        distances = np.where(selected, 0.0, np.inf)
        distances[near] = [tree.find(point)[2] for point in (points_world[near] - origin).tolist()]
        return self.weights_at(distances)


def tree_of(points: Floats) -> KDTree:
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    return tree
