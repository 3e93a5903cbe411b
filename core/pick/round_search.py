"""Find the surface of revolution that one triangle of a mesh, the *seed*, is part of.

The terms *facet*, *residual* and *ring* are those of core/fit/axis_from_normals.py.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints, int_range, norm, stable_argsort, subsample_indices
from ..fit.axis_from_normals import (
    MAX_FACET_ANGLE,
    Facets,
    cylinders_through,
    lines_through_all,
    nearest_to,
    refined,
    rings_through,
)
from ..fit.axis_from_points import exactly_lathed
from ..fit.lines import Line, distinct
from ..fit.revolution import MIN_SCAN_FACETS, MemberFilter, RevolutionFit, by_support, fit_about, rough_lines, support
from ..mesh.triangles import TriangleMesh, connected_components, diagonal
from ..mesh.welded import WeldedMesh
from ..tolerances import TINY

# Axes are guessed from neighbourhoods of this many triangles around the seed.
_NEIGHBOURHOOD_SIZES = (30, 100, 400, 1500)
# Rings through the seed's corners are looked for among this many triangles.
_RING_SEARCH_SIZE = 200
# At most this many of those rings are tried.
_MAX_RINGS = 30
# A patch is represented by a sample of this many facets.
_SAMPLE_SIZE = 600
# The residual that an exactly lathed facet may have for an axis that three of its vertices gave.
_EXACT_TOLERANCE = 0.002
# Radians. If all normals near the seed are within this of its own, it lies on a plane.
_FLAT_TOLERANCE = 0.02
# A line for which the seed has a larger residual than this
_SEED_TOLERANCE = 0.1
# keeps only this fraction of its support.
_MIN_SEED_FACTOR = 1e-3
# Guesses within these radians and this fraction of the size are duplicates.
_ANGLE_TOLERANCE = 0.05
_DISTANCE_TOLERANCE = 0.01
# The residuals within which facets count, in successive steps of refining a guess.
_REFINING_TOLERANCES = (0.3, 0.15, 0.05, 0.05)


def outward_from(mesh: WeldedMesh, seed: int, limit: int) -> Ints:
    """Return about `limit` triangles in breadth-first order from the seed, without crossing a sharp edge."""
    found = [seed]
    seen = {seed}
    min_cosine = math.cos(MAX_FACET_ANGLE)
    # `item` is much faster than indexing for single values.
    opposite_of = mesh.opposite.item
    cosine_at = mesh.cosines.item
    for triangle in found:
        if len(found) >= limit:
            break
        for side in range(3 * triangle, 3 * triangle + 3):
            if cosine_at(side) > min_cosine:
                neighbour = opposite_of(side) // 3
                if neighbour not in seen:
                    seen.add(neighbour)
                    found.append(neighbour)
    return np.array(found, np.intp)


def _rings_at_seed(nearby: Facets, rounding: float = 0.0) -> Line:
    """Return the axes of the rings through the corners of the first facet."""
    mesh = WeldedMesh(TriangleMesh.from_corners(nearby.corners[:_RING_SEARCH_SIZE]), rounding)
    return rings_through(mesh, mesh.welded_to[:3], _MAX_RINGS)


def _guesses(nearby: Facets) -> Line:
    """Return guesses from facets in breadth-first order: from rings, from pairs with the seed, and neighbourhoods."""
    total = len(nearby.weights)
    others = np.arange(1, min(total, 60), dtype=np.intp)
    seeds = np.zeros_like(others)
    guesses = [_rings_at_seed(nearby), cylinders_through(nearby.take(seeds), nearby.take(others))]
    for count in sorted({min(size, total) for size in _NEIGHBOURHOOD_SIZES}):
        guesses.append(lines_through_all(nearby.take(subsample_indices(count, 300))))
    return Line.stacked(guesses)


def _fit_exactly(facets: Facets, lines: Line, rounding: float) -> Bools:
    """Return for K lines and N facets whether the normal meets the line as nearly as rounding allows."""
    view = facets.view(lines)
    longest_edges = norm(facets.corners - facets.corners[:, [1, 2, 0]]).max(axis=1)
    # Rounding tilts a triangle in inverse proportion to its height. The squared weight is twice its area.
    rounding_tilts = rounding * longest_edges / (facets.weights**2 + TINY)
    return view.narrow & (np.abs(view.residual) < _EXACT_TOLERANCE + rounding_tilts)


def _exact_round(
    nearby: Facets, facets: Facets, rounding: float, keep: MemberFilter | None = None
) -> RevolutionFit | None:
    """Return the lathed surface that the first of `nearby` lies on exactly, with its members among `facets`.

    Near one point, the bend of a pipe passes for a piece of straight pipe. Exact rings leave no such doubt.
    """
    lines = _rings_at_seed(nearby, rounding)
    if not len(lines.point):
        return None
    sample = facets.subsample(_SAMPLE_SIZE)
    nearest = nearby.take(int_range(min(len(nearby.weights), _RING_SEARCH_SIZE)))
    lines = refined(nearest, lines, (_EXACT_TOLERANCE,))
    lines = refined(sample, lines, (_EXACT_TOLERANCE, _EXACT_TOLERANCE))

    # Of the lines that fit the seed, try the two that fit the largest area.
    seed = nearby.take(int_range(1))
    fitting = _fit_exactly(sample, lines, rounding) & _fit_exactly(seed, lines, rounding)
    areas = (fitting * sample.view(lines).radial) @ sample.weights**2
    order = stable_argsort(-areas)[: int((areas > 0).sum())]
    best_rows = order[distinct(lines.take(order), 2, _EXACT_TOLERANCE, _EXACT_TOLERANCE * diagonal(sample.centres))]
    for row in best_rows.tolist():
        members = _fit_exactly(facets, lines.take(row), rounding)[0]
        if keep is not None:
            members = keep(members)
        member_rows = np.flatnonzero(members)
        if len(member_rows) <= 3:
            continue
        member_sample = facets.take(member_rows[subsample_indices(len(member_rows), _SAMPLE_SIZE)])
        if line := exactly_lathed(member_sample, lines.take(row), rounding):
            fit = fit_about(facets, line, rounding, member_sample, keep=partial(np.logical_and, members))
            if fit and fit.is_clear:
                return fit
    return None


def _translated(fit: RevolutionFit | None, offset: Floats) -> RevolutionFit | None:
    if fit is None:
        return None
    point, direction = fit.surface.line
    return replace(fit, surface=replace(fit.surface, line=Line(point + offset, direction)))


def exact_round_in_dense(mesh: WeldedMesh, seed: int) -> RevolutionFit | None:
    """Return the exactly lathed surface at the seed, in a patch that is too large to examine whole.

    The fit's `members` refer to a sample, and are of no use to the caller.
    """
    nearby_rows = outward_from(mesh, seed, _RING_SEARCH_SIZE)
    origin = mesh.corners(nearby_rows[:1])[0, 0]
    nearby = Facets.of(mesh.corners(nearby_rows) - origin)
    sample = Facets.of(mesh.corners(subsample_indices(len(mesh.triangles), 4 * _SAMPLE_SIZE)) - origin)
    return _translated(_exact_round(nearby, sample, mesh.rounding), origin)


def _weighted_by_nearness(nearby: Facets) -> Facets:
    """Return a sample of facets in breadth-first order, weighted so that the nearest count most.

    Area does not count, because a fillet is small beside the faces that it joins.
    """
    count = len(nearby.weights)
    rows = np.union1d(int_range(min(count, 100)), subsample_indices(count, 300))
    # The gradient is the number of facets that each sampled one represents.
    return replace(nearby.take(rows), weights=np.gradient(rows) / (6.0 + rows))


def round_at(mesh: WeldedMesh, seed: int, patch: Ints, true_seed: Floats | None = None) -> RevolutionFit | None:
    """Return the surface of revolution at the seed, with its members among the triangles of its smooth `patch`.

    In a decimated copy of a dense mesh, any one triangle may be tilted. Then `true_seed` gives the (3, 3) corners of
    the original triangle, which must fit in place of the seed.
    """
    rounding = mesh.rounding
    nearby_rows = outward_from(mesh, seed, _NEIGHBOURHOOD_SIZES[-1])
    if len(nearby_rows) < 4:
        return None
    if np.abs(mesh.normals[nearby_rows] @ mesh.normals[seed]).min() > math.cos(_FLAT_TOLERANCE):
        return None
    # All facets are relative to a corner of the seed, which keeps precision.
    origin = mesh.corners(nearby_rows[:1])[0, 0]
    facets = Facets.of(mesh.corners(patch) - origin)
    nearby = Facets.of(mesh.corners(nearby_rows) - origin)
    if true_seed is None:
        seed_corners = mesh.corners(nearby_rows[:1])
        anchors = np.searchsorted(patch, nearby_rows[:1])
    else:
        seed_corners = true_seed[None]
        anchors = np.searchsorted(patch, nearby_rows[: _NEIGHBOURHOOD_SIZES[0]])
    adjacent = np.searchsorted(patch, mesh.adjacent_pairs(patch, MAX_FACET_ANGLE))  # (2, M)

    def connected_to_seed(members: Bools) -> Bools:
        """Return the connected group of members that holds the most anchors."""
        first, second = adjacent[:, members[adjacent[0]] & members[adjacent[1]]]
        labels = connected_components(len(patch), first, second)
        return members & (labels == np.bincount(labels[anchors], members[anchors]).argmax())

    if true_seed is None and (exact := _exact_round(nearby, facets, rounding, connected_to_seed)):
        return _translated(exact, origin)

    size = diagonal(nearby.corners.reshape(-1, 3))
    local_sample = _weighted_by_nearness(nearby)
    patch_sample = facets.subsample(_SAMPLE_SIZE)
    seed_facet = Facets.of(seed_corners - origin)

    def best_lines(lines: Line, limit: int) -> Line:
        """Return the best lines near the seed, and over the patch too, since locally a torus is like a cylinder."""
        lines = nearest_to(lines, np.zeros(3))
        seed_factors = seed_facet.view(lines).agreement(_SEED_TOLERANCE)[:, 0] + _MIN_SEED_FACTOR
        orders = [stable_argsort(-support(sample, lines) * seed_factors) for sample in (local_sample, patch_sample)]
        lines = lines.take(np.column_stack(orders).ravel())
        return lines.take(distinct(lines, limit, _ANGLE_TOLERANCE, _DISTANCE_TOLERANCE * size))

    def best_clear_fit(lines: Line, sample: Facets, keep: MemberFilter | None = None) -> RevolutionFit | None:
        fits = [fit_about(facets, lines.take(row), rounding, sample, keep) for row in range(len(lines.point))]
        clear_fits = [fit for fit in fits if fit and fit.is_clear and fit.agrees_with(seed_facet.corners[0], rounding)]
        return max(clear_fits, key=lambda fit: fit.score, default=None)

    lines = best_lines(Line.stacked([_guesses(nearby), lines_through_all(patch_sample)]), 6)
    lines = best_lines(Line.stacked([lines, refined(local_sample, lines, _REFINING_TOLERANCES)]), 2)
    fit = best_clear_fit(lines, local_sample, connected_to_seed)
    if fit is None and len(patch) >= MIN_SCAN_FACETS:
        # On a scan, single normals say little, and the surface shows only in the whole patch.
        lines = by_support(patch_sample, rough_lines(facets))
        fit = best_clear_fit(lines.take(int_range(1)), patch_sample)
    return _translated(fit, origin)
