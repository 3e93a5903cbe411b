"""What the overlay draws, as line segments of shape (N, 2, 3) in world space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, cross, norm, thinned, transform, unit
from ..axis import Axis, feet, frame, spokes
from ..methods import composed_steps
from ..rotation import rotate
from ..turn import Cloud, Turn

GHOST_POINTS = 10_000
_GHOST_COPIES = 200
STEP_NAMES = (
    "Before the first step",
    "T: Start to the origin",
    "Rx: axis into the XZ plane",
    "Ry: axis onto Z",
    "Rz: the turn about Z",
    "Undo Ry",
    "Undo Rx",
    "Undo T: back in place",
)


@dataclass(frozen=True)
class Outline:
    """A light stand-in for part of the selection. It holds no Blender data, so it outlives undo."""

    cloud: Cloud
    edges: Ints  # (M, 2) rows of the cloud

    def thinned(self, limit: int) -> "Outline":
        """The outline itself if it is small enough, or else a scatter of its points."""
        count = len(self.cloud.points_local)
        return self if count <= limit else Outline(self.cloud.take(thinned(count, limit)), self.edges[:0])


@dataclass(frozen=True)
class Figure:
    axis: Floats
    arc: Floats
    label_at: Floats
    ghost_lines: Floats
    ghost_points: Floats  # (N, 3)


def _start_of(outlines: Sequence[Outline]) -> Floats:
    return np.concatenate([np.empty((0, 3)), *(outline.cloud.points_world for outline in outlines)])


def centre_of(axis: Axis, outlines: Sequence[Outline]) -> Floats:
    """The middle of the selection, or of the axis if nothing is selected."""
    points = _start_of(outlines)
    return points.mean(axis=0) if len(points) else (axis.start + axis.end) / 2


def _arrowhead(tip: Floats, direction: Floats, size: float) -> Floats:
    around = np.linspace(0, math.tau, 9)
    ring = np.column_stack((0.3 * np.cos(around), 0.3 * np.sin(around), -np.ones(9)))
    rim = tip + size * ring @ frame(direction).T
    return np.concatenate((np.stack((rim, np.broadcast_to(tip, rim.shape)), axis=1), _strip(rim)))


def _strip(points: Floats) -> Floats:
    return np.stack((points[:-1], points[1:]), axis=1)


def _axis_arrow(axis: Axis) -> Floats:
    overhang = 0.15 * (axis.end - axis.start)
    line = np.array([(axis.start - overhang, axis.end + overhang)])
    return np.concatenate((line, _arrowhead(axis.end + overhang, axis.direction, 0.07 * axis.length)))


def _arc(turn: Turn, points: Floats) -> tuple[Floats, Floats]:
    """An arrow from the selection's side of the axis through the angle, and the place for its label."""
    axis = turn.axis
    centre, spoke = (axis.start + axis.end) / 2, frame(axis.direction)[:, 0] * axis.length / 3
    if len(points):
        all_spokes = spokes(axis, points)
        farthest = all_spokes[np.argmax(norm(all_spokes))]
        centre, mean = feet(axis, points.mean(axis=0)), all_spokes.mean(axis=0)
        if norm(farthest) > 1e-4 * axis.length:
            spoke = 0.6 * norm(farthest) * unit(mean if norm(mean) > 0.1 * norm(farthest) else farthest)
    # At 0 a short arrow still shows which way is positive. Past one turn, only the last turn and a bit are drawn.
    angle = turn.angle or math.radians(20)
    if abs(angle) > math.tau:
        angle = math.copysign(math.tau, angle) + math.fmod(angle, math.tau)
    along = np.linspace(0, 1, 2 + int(abs(angle) * 16))
    widening = 1 + 0.1 * along * (abs(angle) > math.tau)
    path = rotate(centre + widening[:, None] * spoke, axis, angle * along)
    path += (turn.slide * along)[:, None] * axis.direction
    heading = unit(cross(axis.direction, path[-1] - centre)) * math.copysign(1, angle)
    head = _arrowhead(path[-1], heading, float(norm(spoke)) * min(0.15, abs(angle) / 2))
    rays = np.array([(centre, path[0]), (feet(axis, path[-1]), path[-1])])[: 2 if turn.angle else 0]
    middle = path[len(path) // 2]
    return np.concatenate((_strip(path), head, rays)), middle + 0.25 * spokes(axis, middle)


def figure(turn: Turn, outlines: Sequence[Outline], *, copies: int = 1, step: int | None = None) -> Figure:
    """The axis, the arc and the ghost of a turn: of several `copies`, or after a `step` of the composed method."""
    axis, (arc, label_at) = _axis_arrow(turn.axis), _arc(turn, _start_of(outlines))
    carry = np.eye(4)
    if step is None:
        factors: list[int] = (thinned(copies, _GHOST_COPIES) + 1).tolist() if turn.angle or turn.slide else []
        outlines = [outline.thinned(4 * GHOST_POINTS // max(1, len(factors))) for outline in outlines]
        landed = [
            (transform(outline.cloud.world_from_local, outline.cloud.moved(turn.times(factor))), outline.edges)
            for factor in factors
            for outline in outlines
        ]
    else:
        for matrix in composed_steps(turn.axis, turn.angle)[:step]:
            carry = matrix @ carry
        landed = [(transform(carry, outline.cloud.points_world), outline.edges) for outline in outlines]
        # The arc belongs to the axis, so it is carried by every step but the turn itself.
        carry = carry @ turn.times(-1).matrix if step >= 4 else carry

    def carried(points: Floats) -> Floats:
        return transform(carry, points.reshape(-1, 3)).reshape(points.shape)

    lines = np.concatenate([np.empty((0, 2, 3)), *(points[edges] for points, edges in landed)])
    loose = np.concatenate([np.empty((0, 3)), *(np.delete(points, edges.ravel(), axis=0) for points, edges in landed)])
    return Figure(carried(axis), carried(arc), carried(label_at), lines, loose)
