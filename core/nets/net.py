"""The faces of a net, and the lines along which they meet.

A *side* is an edge as part of one face, and has the index of the face corner that it starts at. A *meeting* is a
segment along which the sides of two faces lie together, whether they share an edge or only touch.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, concatenated_ranges, cross, dot, int_range, norm, stable_argsort, unit
from ..mesh.triangles import connected_components, diagonal, sum_rows_by_group
from ..mesh.welded import rounding_of
from ..refusal import Refusal
from ..tolerances import TINY

# The widest gap across which separately drawn panels still meet, as a fraction of the net's size. A drawing in
# millimetres is this accurate.
_GAP_TOLERANCE = 2e-4
# How far a crease may bend before its panels visibly tear, as a fraction of its length.
_STRAIGHTNESS_TOLERANCE = 1e-4
# Two faces that leave an edge in directions with at least this cosine lie on top of each other.
_MIN_STACKED_COSINE = 0.99


class BadCreases(Refusal):
    """A refusal that names the edges at fault, so that they can be selected for the user."""

    def __init__(self, message: str, edges: Ints) -> None:
        super().__init__(message)
        self.edges = edges


class Meetings(NamedTuple):
    """K segments, along each of which a side of one face lies against a side of another."""

    sides: Ints  # (K, 2)
    ends: Floats  # (K, 2, 3)

    @classmethod
    def empty(cls) -> "Meetings":
        """Return no meetings."""
        return cls(np.empty((0, 2), np.intp), np.empty((0, 2, 3)))

    def take(self, rows: Ints | Bools) -> "Meetings":
        """Return the meetings that these indices or this mask select."""
        return Meetings(self.sides[rows], self.ends[rows])

    def joined(self, other: "Meetings") -> "Meetings":
        """Return these meetings followed by the others."""
        return Meetings(np.concatenate((self.sides, other.sides)), np.concatenate((self.ends, other.ends)))

    @property
    def lengths(self) -> Floats:
        """The (K,) lengths of the segments."""
        return norm(self.ends[:, 1] - self.ends[:, 0])


@dataclass(frozen=True)
class Net:
    """A polygon mesh that is to be folded, in the layout of Blender's mesh arrays."""

    points: Floats  # (N, 3)
    edges: Ints  # (E, 2)
    # For each corner of each face, in order around the face:
    corner_points: Ints
    corner_edges: Ints
    corner_faces: Ints
    handedness: float = 1.0  # −1 if the faces run clockwise about their normals

    @cached_property
    def side_vectors(self) -> Floats:
        """The vector from each corner to the next."""
        next_points = self.edges[self.corner_edges].sum(axis=1) - self.corner_points
        return self.points[next_points] - self.points[self.corner_points]

    @cached_property
    def face_vectors(self) -> Floats:
        """Each face's normal, with a length of twice its area."""
        offsets = self.points[self.corner_points] - self.points[0]
        return sum_rows_by_group(self.corner_faces, cross(offsets, self.side_vectors))

    @cached_property
    def rounding(self) -> float:
        """The distance below which the stored coordinates cannot tell two points apart."""
        return rounding_of(self.points)

    @cached_property
    def max_gap(self) -> float:
        """The distance within which separate faces count as touching."""
        return _GAP_TOLERANCE * diagonal(self.points[self.corner_points]) + self.rounding

    @cached_property
    def face_counts(self) -> Ints:
        """The number of faces at each edge."""
        return np.bincount(self.corner_edges, minlength=len(self.edges))

    def inward(self, sides: Ints) -> Floats:
        """Return the unit direction from each side into its face, whatever the face's winding."""
        return unit(cross(self.face_vectors[self.corner_faces[sides]], self.side_vectors[sides]))

    def ends_of(self, sides: Ints) -> Floats:
        """Return the (K, 2, 3) ends of the sides."""
        starts = self.points[self.corner_points[sides]]
        return np.stack((starts, starts + self.side_vectors[sides]), axis=-2)

    def pieces(self, meetings: Meetings) -> Ints:
        """Label each face with the lowest index among the faces that these meetings connect it to."""
        return connected_components(len(self.face_vectors), *self.corner_faces[meetings.sides].T)

    @cached_property
    def shared(self) -> Meetings:
        """The meetings at edges that two faces have in common."""
        order = stable_argsort(self.corner_edges)
        is_same_edge = np.diff(self.corner_edges[order]) == 0
        sides = np.column_stack((order[:-1], order[1:]))[is_same_edge]
        return Meetings(sides, self.ends_of(sides[:, 0]))

    @cached_property
    def touching(self) -> Meetings:
        """The meetings between pieces that share no edge. Within one piece, two borders that touch are a cut."""
        border = np.flatnonzero(self.face_counts[self.corner_edges] == 1)
        pieces = self.pieces(self.shared)
        if not (pieces.any() and len(border)):
            return Meetings.empty()
        sides = border[_near_pairs(self.ends_of(border), self.max_gap)]
        sides = sides[np.diff(pieces[self.corner_faces[sides]])[:, 0] != 0]

        # Each meeting is the stretch of the first side that the second covers.
        first = self.ends_of(sides[:, 0])
        second = self.ends_of(sides[:, 1])
        directions = unit(first[:, 1] - first[:, 0])
        lengths = norm(first[:, 1] - first[:, 0])
        along = np.sort(dot(second - first[:, :1], directions[:, None]))  # (K, 2)
        along = np.clip(along, 0, lengths[:, None])
        meetings = Meetings(sides, first[:, :1] + along[..., None] * directions[:, None])

        second_directions = unit(second[:, 1:] - second[:, :1])
        gaps = norm(cross(meetings.ends - second[:, :1], second_directions)).max(axis=1, initial=0)
        # Sides that only touch at a corner overlap by no more than a few gaps.
        are_long = meetings.lengths > 3 * self.max_gap
        are_side_by_side = dot(self.inward(sides[:, 0]), self.inward(sides[:, 1])) < _MIN_STACKED_COSINE
        return meetings.take(are_long & (gaps <= self.max_gap) & are_side_by_side)

    def are_on(self, line: Floats, points: Floats, margin: float = 0.0) -> Bools:
        """Return which points lie on the line through the (2, 3) ends, as closely as a crease must plus `margin`."""
        length = float(norm(line[1] - line[0]))
        distances = norm(cross(points - line[0], line[1] - line[0])) / (length + TINY)
        return (distances <= _STRAIGHTNESS_TOLERANCE * length + 2 * self.rounding + margin) & (length > 0)


def _near_pairs(segments: Floats, margin: float) -> Ints:
    """Return the (K, 2) pairs of segments whose padded boxes overlap, by sweep and prune along the widest direction."""
    lows = segments.min(axis=1) - margin
    highs = segments.max(axis=1) + margin
    widest = int(np.ptp(lows, axis=0).argmax())
    order = stable_argsort(lows[:, widest])
    # In sorted order, each box is paired with the following ones that begin before it ends.
    starts = int_range(len(order)) + 1
    stops = np.asarray(np.searchsorted(lows[order, widest], highs[order, widest], side="right"), np.intp)
    counts = stops - starts
    first = np.repeat(order, counts)
    second = order[concatenated_ranges(starts, counts)]
    overlap = ((lows[first] <= highs[second]) & (lows[second] <= highs[first])).all(axis=1)
    return np.column_stack((first, second))[overlap]


def outermost(ends: Floats) -> Floats:
    """Return the (2, 3) outermost ends of segments that lie along one line."""
    points = ends.reshape(-1, 3)
    first = points[norm(points - points[0]).argmax()]
    second = points[norm(points - first).argmax()]
    return np.array((second, first))


def straight_runs(net: Net, meetings: Meetings, limit: int) -> list[Bools]:
    """Group the meetings into at most `limit` straight lines. Return a mask for each line, the longest first."""
    lengths = meetings.lengths
    remaining = np.ones(len(meetings.sides), bool)
    runs: list[Bools] = []
    while remaining.any() and len(runs) < limit:
        longest = int(np.argmax(np.where(remaining, lengths, -1)))
        run = remaining & net.are_on(meetings.ends[longest], meetings.ends, net.max_gap).all(axis=1)
        # A meeting of no length is on no line, not even its own.
        run[longest] = True
        runs.append(run)
        remaining = remaining & ~run
    return sorted(runs, key=lambda run: -float(lengths[run].sum()))
