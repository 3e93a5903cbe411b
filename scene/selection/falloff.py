"""Decide what fraction of a turn each point makes."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.falloff import proportional_weights
from ..blocks.nearest import build_kd_tree


@dataclass(frozen=True)
class Falloff:
    """The rule that gives each point its weight. All fields but `kind` are settings of Proportional Editing."""

    kind: str = "NONE"  # NONE, PROPORTIONAL, TWIST or VERTEX_GROUP
    size: float = 1.0
    curve: str = "SMOOTH"
    connected: bool = False
    # For Projected from View, this is the unit direction along which distance does not count.
    view_direction: tuple[float, ...] | None = None
    # If the falloff reaches from one edited object into another, these are all selected points in world space.
    sources: Floats | None = field(default=None, compare=False)

    @property
    def proportional(self) -> bool:
        """Return whether this is Proportional Editing."""
        return self.kind == "PROPORTIONAL"

    def weights_at(self, distances: Floats) -> Floats:
        """Return the weights of points at these distances from the selection."""
        return proportional_weights(distances, self.size, self.curve)

    def weights_around(self, points_world: Floats, selected: Bools) -> Floats:
        """Return the weights of (N, 3) points by their straight distance to the nearest selected point."""
        sources = points_world[selected] if self.sources is None else self.sources
        if self.view_direction:
            projection = np.eye(3) - np.outer(self.view_direction, self.view_direction)
            sources = sources @ projection
            points_world = points_world @ projection
        # The tree is float32, so keep its coordinates small.
        origin = sources[0]
        tree = build_kd_tree(sources - origin)
        # Each search is a Python call, so search only for the points in the box that the falloff can reach.
        low = sources.min(axis=0) - self.size
        high = sources.max(axis=0) + self.size
        near = ~selected & ((points_world >= low) & (points_world <= high)).all(axis=1)
        distances = np.where(selected, 0.0, np.inf)
        distances[near] = [tree.find(point)[2] for point in (points_world[near] - origin).tolist()]
        return self.weights_at(distances)


# With this falloff, every selected point makes the whole turn.
RIGID = Falloff()
