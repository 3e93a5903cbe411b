"""Finds the lines about which some faces of a mesh, the flap, can turn while they stay joined to the rest of it.

These are the straight creases where the flap meets the rest, and the axis of a circle along which it does.
"""

import math
from typing import NamedTuple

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

# The number of straight runs of shared edges that are tried, from the longest down.
_MAX_RUNS = 40
# How far an edge may be from a run's line and still lie on it, beyond rounding, as a share of the run's length.
_COLLINEAR_TOLERANCE = 1e-3
# The shortest crease, as a share of the flap's diagonal or of the length of all shared edges, whichever is less.
_MIN_CREASE_SHARE = 0.2
# The share by which a crease counts as longer if the largest piece of the rest lies beyond it.
_LARGEST_ISLAND_BONUS = 0.1
# Below this sine of the angle between the flap and the faces beyond the crease, the two lie flat.
_FLAT_SINE_TOLERANCE = 0.02


class _Border(NamedTuple):
    """The N edges that the flap shares with the rest. Positions are relative to a point of the flap, for precision."""

    chains: EdgeChains
    ends: Floats  # (N, 2, 3)
    flap_corners: Floats  # (N, 3, 3), the flap's triangle at each edge
    rest_corners: Floats  # (N, 3, 3), the triangle on the other side
    island_areas: Floats  # (N,), twice the area of the connected piece of the rest that lies beyond each edge
    rounding: float


def creases(flap: TriangleMesh, rest: TriangleMesh) -> list[Candidate]:
    """Return a hinge for each crease between the flap and the rest of its mesh.

    A circle comes first, then the longest crease. Of equally long ones, that with most of the mesh beyond it wins.
    Faces count as joined if their vertices coincide, so the mesh need not be welded.
    """
    require_finite_selection(flap.points)
    if not (len(flap.triangles) and len(rest.triangles)):
        return []
    size = diagonal(flap.points)
    origin = flap.points[0]
    border = _border_between(flap, rest, size, origin)
    if border is None:
        return []
    scored = _circular_creases(border, origin) + _straight_creases(border, size, origin)
    scores = np.array([score for score, _ in scored])
    candidates = [candidate for _, candidate in scored]
    midpoints = np.array([(candidate.axis.start + candidate.axis.end) / 2 for candidate in candidates])
    return [candidates[row] for row in rank_with_ties(scores, TIE_TOLERANCE * size, midpoints, size)]


def _border_between(flap: TriangleMesh, rest: TriangleMesh, size: float, origin: Floats) -> _Border | None:
    """Return the edges that the two meshes share once they are welded together, or None if they share none."""
    # Only the faces near the flap are welded, which keeps a large mesh fast.
    box = bounds(flap.points) + 2 * size * np.array([[-1.0], [1.0]])
    joined = TriangleMesh.joined([flap, rest.subset(may_overlap_box(rest.corners(), box))])
    rounding = max(rounding_of(flap.points), MIN_WELD_DISTANCE * diagonal(joined.points))
    points, welded_index = weld_points(joined.points, rounding)
    flap_triangles, rest_triangles = np.split(welded_index[joined.triangles], [len(flap.triangles)])
    welded_flap = TriangleMesh(points, flap_triangles[have_distinct_corners(flap_triangles)])
    welded_rest = TriangleMesh(points, rest_triangles[have_distinct_corners(rest_triangles)])

    flap_keys = edge_keys(welded_flap.triangles, len(points))
    rest_keys = edge_keys(welded_rest.triangles, len(points))
    shared_keys, flap_sides, rest_sides = np.intersect1d(flap_keys, rest_keys, return_indices=True)
    if not len(shared_keys):
        return None
    edges = np.column_stack(np.divmod(shared_keys, len(points)))
    # Each triangle has three keys, one for each side.
    flap_rows = flap_sides // 3
    rest_rows = rest_sides // 3
    islands = welded_rest.islands
    area_of_island = np.bincount(islands, norm(area_vectors(welded_rest.corners()))).astype(np.float64)
    return _Border(
        chains=EdgeChains(points - origin, edges, rounding),
        ends=points[edges] - origin,
        flap_corners=welded_flap.corners(flap_rows) - origin,
        rest_corners=welded_rest.corners(rest_rows) - origin,
        island_areas=area_of_island[islands[rest_rows]],
        rounding=rounding,
    )


def _circular_creases(border: _Border, origin: Floats) -> list[tuple[float, Candidate]]:
    """Return the axis of a circle of which the border covers more than half, with an infinite score."""
    chains = border.chains
    scored: list[tuple[float, Candidate]] = []
    for circle, edges in chains.circles(int_range(len(chains.ends)), 1):
        if chains.lengths[edges].sum() > math.pi * circle.radius:
            centre = origin + circle.centre
            axis = Axis.through(centre, centre + circle.radius * circle.normal)
            scored.append((math.inf, Candidate(axis, "the circle where the selected faces meet the rest")))
    return scored


def _straight_creases(border: _Border, size: float, origin: Floats) -> list[tuple[float, Candidate]]:
    """Return each straight stretch of the border that is long enough, with a score that is about its length."""
    edge_lengths = norm(border.ends[:, 1] - border.ends[:, 0])
    min_length = _MIN_CREASE_SHARE * min(size, float(border.chains.lengths.sum()))
    is_unused = np.ones(len(edge_lengths), bool)
    scored: list[tuple[float, Candidate]] = []
    for run_start, run_end in border.chains.longest_runs(_MAX_RUNS):
        # All edges on the run's line belong to one crease, since a crease may be perforated or have a hole in it.
        line = Line(run_start, unit(run_end - run_start))
        tolerance = 3 * border.rounding + _COLLINEAR_TOLERANCE * norm(run_end - run_start)
        is_on_line = is_unused & (line.distances(border.ends).max(axis=1) <= tolerance)
        is_unused &= ~is_on_line
        length = float(edge_lengths[is_on_line].sum())
        if length < min_length:
            continue
        start, end = line_ends(border.ends[is_on_line].reshape(-1, 3))
        crease = Line(start, unit(end - start))
        if _positive_turn_closes(crease, border.flap_corners[is_on_line], border.rest_corners[is_on_line]):
            start, end = end, start
        axis = Axis.through(origin + start, origin + end)
        island_share = float(border.island_areas[is_on_line].max() / (border.island_areas.max() + TINY))
        score = length * (1 + _LARGEST_ISLAND_BONUS * island_share)
        scored.append((score, Candidate(axis, "the crease where the selected faces meet the rest")))
    return scored


def _positive_turn_closes(crease: Line, flap_corners: Floats, rest_corners: Floats) -> bool:
    """Return whether a positive turn moves the flap toward the faces beyond the crease.

    If the two lie flat, return whether it moves the flap against its normals.
    """
    flap_motion = _motion_direction(crease, flap_corners)
    rest_motion = _motion_direction(crease, rest_corners)
    toward_rest = cross(rest_motion, crease.direction)
    sine = float(dot(flap_motion, toward_rest))
    if abs(sine) > _FLAT_SINE_TOLERANCE:
        return sine > 0
    flap_normal = unit(area_vectors(flap_corners)).sum(axis=0)
    return bool(dot(flap_motion, flap_normal) < 0)


def _motion_direction(line: Line, corners: Floats) -> Floats:
    """Return the mean unit direction in which (N, 3, 3) triangles start to move in a positive turn about the line."""
    directions = unit(cross(line.direction, corners.mean(axis=1) - line.point))
    return unit(directions.sum(axis=0))
