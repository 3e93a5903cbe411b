"""A joint as plain geometry, without Blender's objects. The theory of machines calls this a kinematic pair."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, cross, transform
from ..axis import Axis
from ..rotation import rotate
from ..turn import Turn


@dataclass(frozen=True)
class KinematicPair:
    """A hinge or a slider in world space, in its present pose. Its *value* is its angle in radians, or its travel."""

    axis: Axis
    is_slider: bool
    value: float = 0.0
    gearing: float = 1.0  # a slider's travel in world space for each unit of its value
    name: str = ""  # for messages

    def motion_to(self, value: float) -> Floats:
        """Return the 4×4 matrix that takes the joint's part from the present pose to the pose at `value`."""
        change = value - self.value
        if self.is_slider:
            return Turn(self.axis, 0.0, slide=change * self.gearing).matrix
        return Turn(self.axis, change).matrix

    def move_points(self, points: Floats, values: Floats) -> Floats:
        """Return where (N, 3) points of the joint's part go, with a separate value of the joint for each point."""
        changes = values - self.value
        if self.is_slider:
            return points + changes[:, None] * self.velocities(points)
        return rotate(points, self.axis, changes)

    def transformed(self, matrix: Floats) -> "KinematicPair":
        """Return the same joint with its axis moved by a 4×4 matrix."""
        start, end = transform(matrix, np.array((self.axis.start, self.axis.end)))
        return replace(self, axis=Axis.through(start, end))

    def velocities(self, points: Floats) -> Floats:
        """Return the velocity of each of (N, 3) points of the joint's part, per unit of the joint's value."""
        if self.is_slider:
            return np.broadcast_to(self.gearing * self.axis.direction, points.shape)
        return cross(self.axis.direction, points - self.axis.start)
