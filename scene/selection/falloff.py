"""How much of a turn each point gets."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.falloff import proportional_weights
from ..blocks.nearest import build_kd_tree


@dataclass(frozen=True)
class Falloff:
    """How much of the turn each point gets. The other fields belong to the kind PROPORTIONAL."""

    kind: str = "NONE"
    size: float = 1.0
    curve: str = "SMOOTH"
    connected: bool = False
    # For Projected from View: the line of sight, along which distance does not count.
    sight: tuple[float, ...] | None = None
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
        if self.sight:
            flatten = np.eye(3) - np.outer(self.sight, self.sight)
            sources, points_world = sources @ flatten, points_world @ flatten
        origin = sources[0]
        tree = build_kd_tree(sources - origin)
        low, high = sources.min(axis=0) - self.size, sources.max(axis=0) + self.size
        near = ~selected & ((points_world >= low) & (points_world <= high)).all(axis=1)
        distances = np.where(selected, 0.0, np.inf)
        distances[near] = [tree.find(point)[2] for point in (points_world[near] - origin).tolist()]
        return self.weights_at(distances)


RIGID = Falloff()
