"""The straight creases where some faces of a mesh meet the rest."""

import math

import numpy as np

from ..arrays import Floats, cross, dot, int_range, norm, require_finite_selection, unit
from ..axis import Axis
from ..fit.circles import line_ends
from ..fit.edge_chains import EdgeChains
from ..fit.lines import Line
from ..mesh.samples import may_overlap_box
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal, have_distinct_corners
from ..mesh.welded import edge_keys, rounding_of, weld_points
from ..ties import rank_with_ties
from ..tolerances import MIN_WELD_DISTANCE, TIE_TOLERANCE, TINY
from .candidate import Candidate


def creases(flap: TriangleMesh, rest: TriangleMesh) -> list[Candidate]:
    """The longest first, and of equal ones that with most of the mesh beyond it. Faces meet by position."""
    require_finite_selection(flap.points)
    if not (len(flap.triangles) and len(rest.triangles)):
        return []
    size, origin = diagonal(flap.points), flap.points[0]
    box = bounds(flap.points) + 2 * size * np.array([[-1.0], [1.0]])
    whole = TriangleMesh.joined([flap, rest.subset(may_overlap_box(rest.corners(), box))])
    rounding = max(rounding_of(flap.points), MIN_WELD_DISTANCE * diagonal(whole.points))
    points, numbers = weld_points(whole.points, rounding)
    sides = [
        TriangleMesh(points, rows[have_distinct_corners(rows)])
        for rows in np.split(numbers[whole.triangles], [len(flap.triangles)])
    ]
    of_flap, of_rest = (edge_keys(side.triangles, len(points)) for side in sides)
    keys, *rows = np.intersect1d(of_flap, of_rest, return_indices=True)
    if not len(keys):
        return []
    shared = np.column_stack(np.divmod(keys, len(points)))
    chains, ends = EdgeChains(points - origin, shared, rounding), points[shared] - origin
    lengths = norm(ends[:, 1] - ends[:, 0])
    own, beyond = (side.corners(row // 3) - origin for side, row in zip(sides, rows, strict=True))
    islands = sides[1].islands
    bulk = np.bincount(islands, norm(area_vectors(sides[1].corners())))[islands[rows[1] // 3]]

    found: list[tuple[float, Candidate]] = []
    for circle, edges in chains.circles(int_range(len(chains.ends)), 1):
        if chains.lengths[edges].sum() > math.pi * circle.radius:
            axis = Axis.through(origin + circle.centre, origin + circle.centre + circle.radius * circle.normal)
            found.append((math.inf, Candidate(axis, "the circle where the selected faces meet the rest")))
    left = np.ones(len(keys), bool)
    for start, end in chains.longest_runs(40):
        # A perforated crease, or one with a hole in it, is still one.
        line = Line(start, unit(end - start))
        on_it = left & (line.distances(ends).max(axis=1) <= 3 * rounding + 1e-3 * norm(end - start))
        left &= ~on_it
        length = float(lengths[on_it].sum())
        if length >= 0.2 * min(size, float(chains.lengths.sum())):
            start, end = line_ends(ends[on_it].reshape(-1, 3))
            if _closes(Line(start, unit(end - start)), own[on_it], beyond[on_it]):
                start, end = end, start
            candidate = Candidate(
                Axis.through(origin + start, origin + end), "the crease where the selected faces meet the rest"
            )
            found.append((length * (1 + 0.1 * float(bulk[on_it].max() / (bulk.max() + TINY))), candidate))
    middles = np.array([(one.axis.start + one.axis.end) / 2 for _, one in found])
    return [
        found[row][1]
        for row in rank_with_ties(np.array([score for score, _ in found]), TIE_TOLERANCE * size, middles, size)
    ]


def _closes(line: Line, own: Floats, beyond: Floats) -> bool:
    """Whether a positive turn takes the flap toward the faces beyond the crease, or if flat, away from its normals."""
    ways = (unit(cross(line.direction, corners.mean(axis=1) - line.point)).sum(axis=0) for corners in (own, beyond))
    travel, other = (unit(way) for way in ways)
    toward = float(dot(travel, cross(other, line.direction)))
    return toward > 0 if abs(toward) > 0.02 else bool(dot(travel, unit(area_vectors(own)).sum(axis=0)) < 0)
