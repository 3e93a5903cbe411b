"""The faces of a net, and the lines along which they meet."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, concatenated_ranges, cross, dot, int_range, norm, stable_argsort, unit
from ..mesh.triangles import connected_components, diagonal, sum_rows_by_group
from ..mesh.welded import rounding_of
from ..refusal import Refusal
from ..tolerances import TINY

# The share of the net's size across which separately drawn panels still meet. A drawing in millimetres is this good.
_GAP = 2e-4
# The share of its length by which a crease may bend before its panels visibly tear.
_STRAIGHT = 1e-4
# The cosine above which two faces leave an edge the same way, and so lie on each other.
_STACKED = 0.99


class BadCreases(Refusal):
    def __init__(self, message: str, edges: Ints) -> None:
        super().__init__(message)
        self.edges = edges


class Meetings(NamedTuple):
    """Where the side of one face lies along that of another. A side goes by the corner that it starts at."""

    sides: Ints  # (K, 2)
    ends: Floats  # (K, 2, 3)

    def take(self, rows: Ints | Bools) -> "Meetings":
        return Meetings(self.sides[rows], self.ends[rows])

    def joined(self, other: "Meetings") -> "Meetings":
        return Meetings(np.concatenate((self.sides, other.sides)), np.concatenate((self.ends, other.ends)))

    @property
    def lengths(self) -> Floats:
        return norm(self.ends[:, 1] - self.ends[:, 0])


@dataclass(frozen=True)
class Net:
    points: Floats
    edges: Ints  # (E, 2)
    # For each corner of each face, in order round the face:
    corner_points: Ints
    corner_edges: Ints
    corner_faces: Ints
    handedness: float = 1.0  # −1 if the faces run clockwise about their normals

    @cached_property
    def onward(self) -> Floats:
        """The way from each corner to the next."""
        others = self.edges[self.corner_edges].sum(axis=1) - self.corner_points
        return self.points[others] - self.points[self.corner_points]

    @cached_property
    def face_vectors(self) -> Floats:
        """Each face's normal, as long as twice its area."""
        return sum_rows_by_group(
            self.corner_faces, cross(self.points[self.corner_points] - self.points[0], self.onward)
        )

    @cached_property
    def rounding(self) -> float:
        return rounding_of(self.points)

    @cached_property
    def gap(self) -> float:
        return _GAP * diagonal(self.points[self.corner_points]) + self.rounding

    @cached_property
    def uses(self) -> Ints:
        """How many faces each edge has."""
        return np.bincount(self.corner_edges, minlength=len(self.edges))

    def inward(self, sides: Ints) -> Floats:
        """The unit direction from each side into its face, whichever way that is wound."""
        return unit(cross(self.face_vectors[self.corner_faces[sides]], self.onward[sides]))

    def ends_of(self, sides: Ints) -> Floats:
        starts = self.points[self.corner_points[sides]]
        return np.stack((starts, starts + self.onward[sides]), axis=-2)

    def pieces(self, meetings: Meetings) -> Ints:
        """For each face, the lowest of those that these meetings join it to."""
        return connected_components(len(self.face_vectors), *self.corner_faces[meetings.sides].T)

    @cached_property
    def shared(self) -> Meetings:
        """At edges that two faces have in common."""
        order = stable_argsort(self.corner_edges)
        sides = np.column_stack((order[:-1], order[1:]))[np.diff(self.corner_edges[order]) == 0]
        return Meetings(sides, self.ends_of(sides[:, 0]))

    @cached_property
    def touching(self) -> Meetings:
        """Between pieces that share no edge. Within one piece, two borders that touch are a cut."""
        border, pieces = np.flatnonzero(self.uses[self.corner_edges] == 1), self.pieces(self.shared)
        if not (pieces.any() and len(border)):
            return self.shared.take(np.empty(0, np.intp))
        sides = border[_near_pairs(self.ends_of(border), self.gap)]
        sides = sides[np.diff(pieces[self.corner_faces[sides]])[:, 0] != 0]
        own, other = self.ends_of(sides[:, 0]), self.ends_of(sides[:, 1])
        way, length = unit(own[:, 1] - own[:, 0]), norm(own[:, 1] - own[:, 0])
        along = np.clip(np.sort(dot(other - own[:, :1], way[:, None])), 0, length[:, None])
        found = Meetings(sides, own[:, :1] + along[..., None] * way[:, None])
        misses = norm(cross(found.ends - other[:, :1], unit(other[:, 1:] - other[:, :1]))).max(axis=1, initial=0)
        are_apart = dot(self.inward(sides[:, 0]), self.inward(sides[:, 1])) < _STACKED
        return found.take((found.lengths > 3 * self.gap) & (misses <= self.gap) & are_apart)

    def are_on(self, line: Floats, points: Floats, slack: float = 0.0) -> Bools:
        """Whether points lie on the line through two, as nearly as a crease must."""
        length = float(norm(line[1] - line[0]))
        off = norm(cross(points - line[0], line[1] - line[0])) / (length + TINY)
        return (off <= _STRAIGHT * length + 2 * self.rounding + slack) & (length > 0)


def _near_pairs(segments: Floats, gap: float) -> Ints:
    """Those whose boxes meet, by a sweep along the widest direction."""
    lows, highs = segments.min(axis=1) - gap, segments.max(axis=1) + gap
    widest = int(np.ptp(lows, axis=0).argmax())
    order = stable_argsort(lows[:, widest])
    beyond = np.asarray(np.searchsorted(lows[order, widest], highs[order, widest], side="right"), np.intp)
    following = int_range(len(order)) + 1
    counts = beyond - following
    a, b = np.repeat(order, counts), order[concatenated_ranges(following, counts)]
    return np.column_stack((a, b))[((lows[a] <= highs[b]) & (lows[b] <= highs[a])).all(axis=1)]


def outermost(ends: Floats) -> Floats:
    """The two ends of segments that lie along one line."""
    points = ends.reshape(-1, 3)
    first = points[norm(points - points[0]).argmax()]
    return np.array((points[norm(points - first).argmax()], first))


def straight_runs(net: Net, meetings: Meetings, most: int) -> list[Bools]:
    """The meetings line by line, the longest line first. No more than so many are looked for."""
    left, lengths, runs = np.ones(len(meetings.sides), bool), meetings.lengths, list[Bools]()
    while left.any() and len(runs) < most:
        line = meetings.ends[seed := int(np.argmax(np.where(left, lengths, -1)))]
        runs.append(left & net.are_on(line, meetings.ends, net.gap).all(axis=1))
        runs[-1][seed] = True
        left = left & ~runs[-1]
    return sorted(runs, key=lambda run: -float(lengths[run].sum()))
