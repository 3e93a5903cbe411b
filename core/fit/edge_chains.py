"""Follow edges from one to the next, to find the straight lines and the circles that they form.

A *chain* is a path of edges in which each is the straightest continuation of the last. A *run* is a stretch of a chain
that does not bend.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, stable_argsort, subsample_indices, unit
from ..mesh.canonical import are_turning_points
from ..mesh.triangles import connected_components
from .axis_from_normals import MAX_FACET_ANGLE
from .circles import Circle, flat_circle
from .lines import Line, circles_through

# Radians. A chain that bends by less at a point runs straight on.
_STRAIGHT_TOLERANCE = 0.004
# An edge is on a circle within this fraction of the radius.
_ON_CIRCLE_TOLERANCE = 0.004
# An edge is near a circle within this fraction of the radius.
_NEAR_CIRCLE_TOLERANCE = 0.05
# The largest average distance of a circle's edges from it, as a fraction of the radius.
_MAX_MISFIT = 1e-3
# Two lengths or two counts are similar within this factor.
_MAX_SIMILAR_RATIO = 1.3
# Radians. This is an eighth of a turn, less what its chords cut off.
_MIN_ARC = 0.75
# The weight of an edge that bends into no neighbour, which sorts it after all that do.
_NO_ARC_WEIGHT = 1e-6
# A circle is fitted to at most this many of its edges, to save time.
_MAX_FITTED_EDGES = 500


def _whole_edges(points: Floats, ends: Ints, rounding: float) -> Ints:
    """Return the (E, 2) edges, with the pieces of each subdivided straight edge joined into one."""
    point_of_end = ends.ravel()
    is_inner_end = ~are_turning_points(points, ends, rounding)[point_of_end]
    if not is_inner_end.any():
        return ends
    # Exactly two ends meet at an inner point, so sorting by point puts them side by side.
    inner_edges = np.flatnonzero(is_inner_end)[stable_argsort(point_of_end[is_inner_end])] // 2
    labels = connected_components(len(ends), inner_edges[::2], inner_edges[1::2])
    # In the same manner, each group of edges has two outer ends, unless it is a closed loop.
    outer_ends = np.flatnonzero(~is_inner_end)
    outer_ends = outer_ends[stable_argsort(labels[outer_ends // 2])]
    joined = point_of_end[outer_ends].reshape(-1, 2)
    row_of_label = np.full(len(ends), -1, np.intp)  # into `joined`, or −1 for a group that stays in pieces
    row_of_label[labels[outer_ends[::2] // 2]] = int_range(len(joined))

    # A fine curve runs straight through each of its points, but not from end to end. It stays in pieces.
    checked_ends = np.flatnonzero(np.repeat(row_of_label[labels], 2) >= 0)
    rows = row_of_label[labels[checked_ends // 2]]
    spans = (points[joined[:, 1]] - points[joined[:, 0]])[rows]
    offsets = points[point_of_end[checked_ends]] - points[joined[rows, 0]]
    is_off_line = norm(cross(offsets, spans)) >= 2 * rounding * norm(spans)
    row_of_label[labels[checked_ends[is_off_line] // 2]] = -1
    return np.vstack((joined[row_of_label[row_of_label >= 0]], ends[row_of_label[labels] < 0]))


def _outermost(points: Floats) -> Floats:
    """Return the two outermost of (N, 3) points that lie roughly along a line."""
    start = points[norm(points - points[0]).argmax()]
    end = points[norm(points - start).argmax()]
    return np.array((start, end))


class EdgeChains:
    """A set of edges, and how they continue each other.

    End k of an edge has the index 2 × edge + k, so `end // 2` is its edge and `end ^ 1` is that edge's other end.
    """

    def __init__(self, points: Floats, ends: Ints, rounding: float) -> None:
        ends = np.sort(_whole_edges(points, ends, rounding), axis=1)
        ends = ends[np.lexsort(ends.T[::-1])]
        self.points = points
        self.ends = ends  # (E, 2) indices of points
        spans = points[ends[:, 1]] - points[ends[:, 0]]
        self.lengths = norm(spans)

        point_of_end = ends.ravel()
        end_count = len(point_of_end)
        # From each end, the direction along its edge.
        directions = np.stack((unit(spans), -unit(spans)), axis=1).reshape(-1, 3)
        # For each end, the end of the edge that continues it most nearly straight, or −1.
        self._continuation = np.full(end_count, -1, np.intp)
        best_cosines = np.full(end_count, math.cos(MAX_FACET_ANGLE))
        # For each end, whether it was found to share its point with two or more others.
        self._is_branching = np.zeros(end_count, bool)
        # Sorted by point, the ends at one point are adjacent. Five shifts compare all pairs among up to six.
        order = stable_argsort(point_of_end)
        for shift in range(1, 6):
            share_point = point_of_end[order[:-shift]] == point_of_end[order[shift:]]
            first = order[:-shift][share_point]
            second = order[shift:][share_point]
            cosines = -dot(directions[first], directions[second])
            for sources, targets in ((first, second), (second, first)):
                is_better = cosines > best_cosines[sources]
                self._continuation[sources[is_better]] = targets[is_better]
                best_cosines[sources[is_better]] = cosines[is_better]
                if shift > 1:
                    self._is_branching[sources] = True
        is_mutual = self._continuation[self._continuation] == int_range(end_count)
        self._continuation[~is_mutual] = -1
        self._bends = np.arccos(np.minimum(best_cosines, 1.0))

    def _labels(self, is_joined: Bools) -> Ints:
        """Label the groups of edges that continue each other at the ends in this mask."""
        ends = np.flatnonzero(is_joined & (self._continuation >= 0))
        return connected_components(len(self.ends), ends // 2, self._continuation[ends] // 2)

    @cached_property
    def runs(self) -> Ints:
        """The label of each edge's run, which is the index of one of its edges."""
        return self._labels(self._bends < _STRAIGHT_TOLERANCE)

    @cached_property
    def _chains(self) -> Ints:
        return self._labels(np.ones(len(self._bends), bool))

    def chain_of(self, edge: int) -> Ints:
        """Return all edges in the chain of this one."""
        return np.flatnonzero(self._chains == self._chains[edge])

    def is_corner(self, end: int) -> bool:
        """Return whether the chain stops or branches at this end."""
        return bool(self._continuation[end] < 0 or self._is_branching[end])

    def segments(self, edges: Ints) -> Floats:
        """Return the (N, 2, 3) positions of the edges' ends."""
        return self.points[self.ends[edges]]

    @cached_property
    def arcs(self) -> tuple[Ints, Line]:
        """The edges that bend into a neighbour of similar length, and for each the circle through the two."""
        ends = np.flatnonzero((self._continuation >= 0) & (self._bends >= _STRAIGHT_TOLERANCE))
        unevenness = np.abs(np.log(self.lengths[ends // 2] / self.lengths[self._continuation[ends] // 2]))
        even_count = int((unevenness < math.log(2)).sum())
        ends = ends[stable_argsort(unevenness)[:even_count]]
        # If both ends of an edge qualify, the more even one comes first and is kept.
        edges, first_rows = np.unique(ends // 2, return_index=True)
        ends = ends[first_rows]
        point_of_end = self.ends.ravel()
        before = self.points[point_of_end[ends ^ 1]]
        shared = self.points[point_of_end[ends]]
        after = self.points[point_of_end[self._continuation[ends] ^ 1]]
        return edges, circles_through(before, shared, after)

    def straight_through(self, edge: int) -> Ints:
        """Return the edges of this edge's run, or the edge alone if the run is a fine curve."""
        run = np.flatnonzero(self.runs == self.runs[edge])
        points = self.segments(run).reshape(-1, 3)
        start, end = _outermost(points)
        deviation = Line(start, unit(end - start)).distances(points).max()
        if deviation < _STRAIGHT_TOLERANCE * norm(end - start):
            return run
        return np.array([edge], np.intp)

    def longest_runs(self, limit: int) -> Floats:
        """Return the (N, 2, 3) ends of at most `limit` runs, the longest first."""
        run_lengths = np.bincount(self.runs, self.lengths, minlength=1)
        count = min(limit, int((run_lengths > 0).sum()))
        labels = stable_argsort(-run_lengths)[:count].tolist()
        # A run of one edge is that edge, so only the others need their ends found.
        segments = self.segments(np.array(labels, np.intp))
        edge_counts = np.bincount(self.runs, minlength=1)[labels]
        for row in np.flatnonzero(edge_counts > 1).tolist():
            segments[row] = _outermost(self.segments(self.straight_through(labels[row])).reshape(-1, 3))
        return segments

    def _fit_circle(self, edges: Ints) -> Circle:
        sample = edges[subsample_indices(len(edges), _MAX_FITTED_EDGES)]
        return flat_circle(self.segments(sample).reshape(-1, 3))

    def _guess_circle(self, edge: int) -> Circle | None:
        """Return a first estimate of the circle through an edge, or None if the edge is not part of a curve."""
        arc_edges, arc_circles = self.arcs
        if edge in arc_edges:
            centre, normal = arc_circles.take(int(np.searchsorted(arc_edges, edge)))
            return Circle(centre, normal, float(norm(self.points[self.ends[edge, 0]] - centre)), 0.0)
        run = np.flatnonzero(self.runs == self.runs[edge])
        if len(self.straight_through(edge)) < len(run):
            # The curve is so fine that it runs straight on at every point.
            return self._fit_circle(run)
        return None

    def circle_through(self, edge: int) -> tuple[Circle, Ints] | None:
        """Return the circle that the edge's chain follows for at least an eighth of a turn, and the edges on it."""
        circle = self._guess_circle(edge)
        if circle is None:
            return None
        chain = self.chain_of(edge)
        members = chain
        errors = np.empty(0)
        # Each better circle takes in more edges, which give a better circle.
        for _ in range(3):
            offsets = self.segments(chain) - circle.centre
            errors = np.hypot(offsets @ circle.normal, norm(offsets) - circle.radius).max(axis=1)
            is_short = self.lengths[chain] < MAX_FACET_ANGLE * circle.radius
            members = chain[(errors < _ON_CIRCLE_TOLERANCE * circle.radius) & is_short]
            if len(members) < 3:
                return None
            circle = self._fit_circle(members)
        # A piece of an ellipse passes for an arc too, but is followed by similar edges that leave the circle slowly.
        is_near = errors < _NEAR_CIRCLE_TOLERANCE * circle.radius
        is_similar = self.lengths[chain] < _MAX_SIMILAR_RATIO * self.lengths[members].max()
        if (is_near & is_similar).sum() > _MAX_SIMILAR_RATIO * len(members):
            return None
        is_long_enough = self.lengths[members].sum() > _MIN_ARC * circle.radius
        if is_long_enough and circle.misfit < _MAX_MISFIT * circle.radius and edge in members:
            return circle, members
        return None

    def circles(self, edges: Ints, attempts: int) -> Iterator[tuple[Circle, Ints]]:
        """Yield circles through these edges with the edges on each, trying the longest curved edges first."""
        arc_edges, _ = self.arcs
        priorities = self.lengths[edges] * (_NO_ARC_WEIGHT + np.isin(edges, arc_edges))
        untried = edges[stable_argsort(-priorities)]
        for _ in range(attempts):
            if not len(untried):
                return
            found = self.circle_through(int(untried[0]))
            untried = untried[1:]
            if found:
                _, members = found
                untried = untried[~np.isin(untried, members)]
                yield found
