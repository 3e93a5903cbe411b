"""Edges followed from one to the next, into straight lines and circles."""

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

# A chain that turns by less than this at a point runs straight on.
_STRAIGHT = 0.004
# Shares of the radius: an edge is on a circle, is only near it, and the most that those on it may stray on average.
_ON_CIRCLE = 0.004
_NEAR_CIRCLE = 0.05
_MOST_MISFIT = 1e-3
# A factor within which edges are alike in length, and those near a circle in number to those on it.
_ALIKE = 1.3
# Radians: an eighth of a turn, less what its chords cut off.
_SHORTEST_ARC = 0.75
# The weight of an edge that bends into no neighbour, which puts it after all that do.
_NO_ARC = 1e-6


def _whole_edges(points: Floats, ends: Ints, rounding: float) -> Ints:
    """The edges, with the pieces of a subdivided one joined again."""
    at = ends.ravel()
    passed = ~are_turning_points(points, ends, rounding)[at]
    if not passed.any():
        return ends
    pairs = np.flatnonzero(passed)[stable_argsort(at[passed])] // 2
    labels = connected_components(len(ends), pairs[::2], pairs[1::2])
    outer = np.flatnonzero(~passed)
    outer = outer[stable_argsort(labels[outer // 2])]
    whole, of_whole = at[outer].reshape(-1, 2), labels[outer[::2] // 2]
    # A fine curve runs straight through each of its points, but not from end to end.
    spans = points[whole[:, 1]] - points[whole[:, 0]]
    rows = np.full(len(ends), -1, np.intp)
    rows[of_whole] = int_range(len(whole))
    own = np.flatnonzero(np.repeat(rows[labels], 2) >= 0)
    row = rows[labels[own // 2]]
    astray = norm(cross(points[at[own]] - points[whole[row, 0]], spans[row])) >= 2 * rounding * norm(spans[row])
    rows[labels[own[astray] // 2]] = -1
    return np.vstack((whole[rows[rows >= 0]], ends[rows[labels] < 0]))


def _outermost(points: Floats) -> Floats:
    """The two ends of points that lie about a line."""
    start = points[norm(points - points[0]).argmax()]
    return np.array((start, points[norm(points - start).argmax()]))


class EdgeChains:
    """End k of an edge is numbered 2 × edge + k."""

    def __init__(self, points: Floats, ends: Ints, rounding: float) -> None:
        ends = np.sort(_whole_edges(points, ends, rounding), axis=1)
        ends = ends[np.lexsort(ends.T[::-1])]
        self.points, self.ends = points, ends
        spans = points[ends[:, 1]] - points[ends[:, 0]]
        self.lengths = norm(spans)
        at, away = ends.ravel(), np.stack((unit(spans), -unit(spans)), axis=1).reshape(-1, 3)
        order = stable_argsort(at)
        # For each end, the end of the edge that goes on straightest from it, or −1.
        self._onward, cosines = np.full(len(at), -1, np.intp), np.full(len(at), math.cos(MAX_FACET_ANGLE))
        self._branches = np.zeros(len(at), bool)
        for apart in range(1, 6):
            together = at[order[:-apart]] == at[order[apart:]]
            a, b = order[:-apart][together], order[apart:][together]
            straightness = -dot(away[a], away[b])
            for one, other in ((a, b), (b, a)):
                better = straightness > cosines[one]
                self._onward[one[better]], cosines[one[better]] = other[better], straightness[better]
                self._branches[one] |= apart > 1
        self._onward[self._onward[self._onward] != int_range(len(at))] = -1
        self._turns = np.arccos(np.minimum(cosines, 1.0))

    def _labels(self, wanted: Bools) -> Ints:
        ends = np.flatnonzero(wanted & (self._onward >= 0))
        return connected_components(len(self.ends), ends // 2, self._onward[ends] // 2)

    @cached_property
    def runs(self) -> Ints:
        """For each edge, a number that it shares with those that continue it in a straight line."""
        return self._labels(self._turns < _STRAIGHT)

    @cached_property
    def _chains(self) -> Ints:
        return self._labels(np.ones(len(self._turns), bool))

    def chain_of(self, edge: int) -> Ints:
        return np.flatnonzero(self._chains == self._chains[edge])

    def is_corner(self, end: int) -> bool:
        return bool(self._onward[end] < 0 or self._branches[end])

    def segments(self, edges: Ints) -> Floats:
        return self.points[self.ends[edges]]

    @cached_property
    def arcs(self) -> tuple[Ints, Line]:
        """The edges that bend evenly into a neighbour of about their own length, each with the circle of the two."""
        ends = np.flatnonzero((self._onward >= 0) & (self._turns >= _STRAIGHT))
        unevenness = np.abs(np.log(self.lengths[ends // 2] / self.lengths[self._onward[ends] // 2]))
        ends = ends[stable_argsort(unevenness)[: int((unevenness < math.log(2)).sum())]]
        edges, firsts = np.unique(ends // 2, return_index=True)
        ends, at = ends[firsts], self.ends.ravel()
        return edges, circles_through(*(self.points[at[end]] for end in (ends ^ 1, ends, self._onward[ends] ^ 1)))

    def straight_through(self, edge: int) -> Ints:
        """The edges in one straight line with this one."""
        run = np.flatnonzero(self.runs == self.runs[edge])
        points = self.segments(run).reshape(-1, 3)
        start, end = _outermost(points)
        straight = Line(start, unit(end - start)).distances(points).max() < _STRAIGHT * norm(end - start)
        return run if straight else np.array([edge], np.intp)

    def longest_runs(self, limit: int) -> Floats:
        """The two ends of each of the longest straight runs, with shape (N, 2, 3)."""
        totals = np.bincount(self.runs, self.lengths, 1)
        labels = stable_argsort(-totals)[: min(limit, int((totals > 0).sum()))].tolist()
        found = self.segments(np.array(labels, np.intp))
        for row in np.flatnonzero(np.bincount(self.runs, minlength=1)[labels] > 1).tolist():
            found[row] = _outermost(self.segments(self.straight_through(labels[row])).reshape(-1, 3))
        return found

    def circle_through(self, edge: int) -> tuple[Circle, Ints] | None:
        """The circle that this edge is part of for at least an eighth of a turn, and all its edges on that."""
        chain, on_it = self.chain_of(edge), np.flatnonzero(self.runs == self.runs[edge])
        edges, circles = self.arcs
        if edge in edges:
            centre, normal = circles.take(int(np.searchsorted(edges, edge)))
            circle = Circle(centre, normal, float(norm(self.points[self.ends[edge, 0]] - centre)), 0.0)
        elif len(self.straight_through(edge)) < len(on_it):
            # So fine that it runs straight on at every point.
            circle = flat_circle(self.segments(on_it[subsample_indices(len(on_it), 500)]).reshape(-1, 3))
        else:
            return None
        errors = np.empty(0)
        for _ in range(3):
            offsets = self.segments(chain) - circle.centre
            errors = np.hypot(offsets @ circle.normal, norm(offsets) - circle.radius).max(axis=1)
            on_it = chain[
                (errors < _ON_CIRCLE * circle.radius) & (self.lengths[chain] < MAX_FACET_ANGLE * circle.radius)
            ]
            if len(on_it) < 3:
                return None
            circle = flat_circle(self.segments(on_it[subsample_indices(len(on_it), 500)]).reshape(-1, 3))
        # A piece of an ellipse passes for an arc too, but is followed by like edges that leave the circle slowly.
        nearly = (errors < _NEAR_CIRCLE * circle.radius) & (self.lengths[chain] < _ALIKE * self.lengths[on_it].max())
        if nearly.sum() > _ALIKE * len(on_it):
            return None
        round_enough = (
            self.lengths[on_it].sum() > _SHORTEST_ARC * circle.radius and circle.misfit < _MOST_MISFIT * circle.radius
        )
        return (circle, on_it) if round_enough and edge in on_it else None

    def circles(self, edges: Ints, attempts: int) -> Iterator[tuple[Circle, Ints]]:
        """Circles among these edges, tried from the longest edge on."""
        left = edges[stable_argsort(-self.lengths[edges] * (_NO_ARC + np.isin(edges, self.arcs[0])))]
        for _ in range(attempts):
            if not len(left):
                return
            found = self.circle_through(int(left[0]))
            left = left[1:]
            if found:
                left = left[~np.isin(left, found[1])]
                yield found
