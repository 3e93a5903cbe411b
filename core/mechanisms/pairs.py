"""A hinge or a slider in world space: what the theory of machines calls a kinematic pair."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, cross, transform
from ..axis import Axis
from ..rotation import rotate
from ..turn import Turn


@dataclass(frozen=True)
class KinematicPair:
    axis: Axis
    is_slider: bool
    value: float = 0.0
    gearing: float = 1.0  # a slider's travel in the world for each unit of its value
    name: str = ""

    def motion_to(self, value: float) -> Floats:
        """From the present pose."""
        change = value - self.value
        return (Turn(self.axis, 0.0, slide=change * self.gearing) if self.is_slider else Turn(self.axis, change)).matrix

    def move_points(self, points: Floats, values: Floats) -> Floats:
        """Where each point goes when the value is its own."""
        changes = values - self.value
        return (
            points + changes[:, None] * self.velocities(points)
            if self.is_slider
            else rotate(points, self.axis, changes)
        )

    def moved(self, matrix: Floats) -> "KinematicPair":
        return replace(self, axis=Axis.through(*transform(matrix, np.array((self.axis.start, self.axis.end)))))

    def velocities(self, points: Floats) -> Floats:
        """For each unit of the value."""
        if self.is_slider:
            return np.broadcast_to(self.gearing * self.axis.direction, points.shape)
        return cross(self.axis.direction, points - self.axis.start)
