"""The round surface that one triangle of a mesh is part of."""

import math
from collections.abc import Callable
from dataclasses import replace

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
from ..fit.revolution import SCAN, RevolutionFit, fit_about, rough_lines, support
from ..mesh.triangles import TriangleMesh, connected_components, diagonal
from ..mesh.welded import WeldedMesh
from ..tolerances import TINY

# The search starts with this many triangles around the seed, and takes in more at each step.
_SCALES = (10, 30, 100, 400, 1500)
# Rings through the seed's corners are looked for among this many triangles, and so many of them are tried.
_RING_SEARCH, _MOST_RINGS = 200, 30
# So many facets stand for a patch.
_SAMPLE = 600
# The sine by which the normal of a lathed facet may miss an axis that three of its vertices gave.
_EXACT_MISS = 0.002
# Radians within which all normals near the seed are those of a plane.
_FLAT = 0.02
# A line that the seed misses by this sine keeps only this share of its support.
_SEED_MISS = 0.1
_MISSED_SHARE = 1e-3
# Guesses within these radians and this share of the size are one.
_SAME_ANGLE = 0.05
_SAME_PLACE = 0.01
# Sines within which facets count, step by step, as a guess is refined.
_MISSES = (0.3, 0.15, 0.05, 0.05)


def outward_from(mesh: WeldedMesh, seed: int, limit: int) -> Ints:
    """The nearest triangles that the seed reaches over no sharp bend, by the number of edges crossed."""
    found, seen, least = [seed], {seed}, math.cos(MAX_FACET_ANGLE)
    opposite, cosines = mesh.opposite.item, mesh.cosines.item
    for row in found:
        if len(found) >= limit:
            break
        for side in range(3 * row, 3 * row + 3):
            if cosines(side) > least and (other := opposite(side) // 3) not in seen:
                seen.add(other)
                found.append(other)
    return np.array(found, np.intp)


def _guesses(facets: Facets) -> Line:
    total = len(facets.weights)
    around = WeldedMesh(TriangleMesh.from_corners(facets.corners[:_RING_SEARCH]))
    others = np.arange(1, min(total, 60), dtype=np.intp)
    guesses = [
        rings_through(around, around.welded_to[:3], _MOST_RINGS),
        cylinders_through(facets.take(0 * others), facets.take(others)),
    ]
    for count in sorted({min(scale, total) for scale in _SCALES[1:]}):
        guesses.append(lines_through_all(facets.take(subsample_indices(count, 300))))
    return Line.stacked(guesses)


def _fit_exactly(facets: Facets, lines: Line, rounding: float) -> Bools:
    """For each line and each facet, whether the facet's normal meets the line as nearly as rounding lets it."""
    view, longest = facets.view(lines), norm(facets.corners - facets.corners[:, [1, 2, 0]]).max(axis=1)
    return view.narrow & (np.abs(view.residual) < _EXACT_MISS + rounding * longest / (facets.weights**2 + TINY))


def exact_round(close: Facets, whole: Facets, rounding: float, keep: Callable[[Bools], Bools]) -> RevolutionFit | None:
    """The lathed surface that the first of `close` lies on exactly, with its members among `whole`.

    Near one point, the bend of a pipe passes for a piece of straight pipe. Exact rings leave no such doubt.
    """
    around = WeldedMesh(TriangleMesh.from_corners(close.corners[:_RING_SEARCH]), rounding)
    lines = rings_through(around, around.welded_to[:3], _MOST_RINGS)
    if not len(lines.point):
        return None
    some = whole.take(subsample_indices(len(whole.weights), _SAMPLE))
    lines = refined(close.take(int_range(min(len(close.weights), _RING_SEARCH))), lines, (_EXACT_MISS,))
    lines = refined(some, lines, (_EXACT_MISS, _EXACT_MISS))
    fitting = _fit_exactly(some, lines, rounding) & _fit_exactly(close.take(int_range(1)), lines, rounding)
    areas = (fitting * some.view(lines).radial) @ some.weights**2
    order = stable_argsort(-areas)[: int((areas > 0).sum())]
    for row in order[distinct(lines.take(order), 2, _EXACT_MISS, _EXACT_MISS * diagonal(some.centres))].tolist():
        members = keep(_fit_exactly(whole, lines.take(row), rounding)[0])
        rows = np.flatnonzero(members)
        own = whole.take(rows[subsample_indices(len(rows), _SAMPLE)])
        if len(rows) > 3 and (line := exactly_lathed(own, lines.take(row), rounding)):
            found = fit_about(whole, line, rounding, own, lambda fits, members=members: fits & members)
            if found and found.is_clear:
                return found
    return None


def _moved(found: RevolutionFit | None, origin: Floats) -> RevolutionFit | None:
    if found is None:
        return None
    point, direction = found.surface.line
    return replace(found, surface=replace(found.surface, line=Line(point + origin, direction)))


def exact_round_in_dense(mesh: WeldedMesh, seed: int) -> RevolutionFit | None:
    """For a patch too large to look at whole. Its members mean nothing, since they are counted among a sample."""
    near = outward_from(mesh, seed, _RING_SEARCH)
    origin = mesh.corners(near[:1])[0, 0]
    close, some = (
        Facets.of(mesh.corners(rows) - origin) for rows in (near, subsample_indices(len(mesh.triangles), 4 * _SAMPLE))
    )
    return _moved(exact_round(close, some, mesh.rounding, lambda fits: fits), origin)


def round_at(mesh: WeldedMesh, seed: int, patch: Ints, true_seed: Floats | None = None) -> RevolutionFit | None:
    """The surface of revolution about the seed, whose members are counted within its smooth `patch` of triangles.

    In a coarse stand-in for a dense mesh, any one triangle may lie askew. Then `true_seed` gives the corners of the
    real triangle, which must fit in its place.
    """
    near, rounding = outward_from(mesh, seed, _SCALES[-1]), mesh.rounding
    if len(near) < 4 or np.abs(mesh.normals[near] @ mesh.normals[seed]).min() > math.cos(_FLAT):
        return None
    origin = mesh.corners(near[:1])[0, 0]
    whole, close = (Facets.of(mesh.corners(rows) - origin) for rows in (patch, near))
    anchors = np.searchsorted(patch, near[: 1 if true_seed is None else _SCALES[1]])
    links = np.searchsorted(patch, mesh.adjacent_pairs(patch, MAX_FACET_ANGLE))

    def joined_to_seed(fits: Bools) -> Bools:
        a, b = links[:, fits[links[0]] & fits[links[1]]]
        labels = connected_components(len(patch), a, b)
        return fits & (labels == np.bincount(labels[anchors], fits[anchors]).argmax())

    if true_seed is None and (found := exact_round(close, whole, rounding, joined_to_seed)):
        return _moved(found, origin)
    lines, size = _guesses(close), diagonal(close.corners.reshape(-1, 3))

    # Triangles count by their number, and the nearest most: a fillet is small beside the faces that it joins.
    rows = np.union1d(int_range(min(len(near), 100)), subsample_indices(len(near), 300))
    local = replace(close.take(rows), weights=np.gradient(rows) / (6.0 + rows))

    some = whole.take(subsample_indices(len(patch), _SAMPLE))
    at = Facets.of((mesh.corners(near[:1]) if true_seed is None else true_seed[None]) - origin)

    def best_of(lines: Line, limit: int) -> Line:
        """The best nearby, and the best over the patch: near the seed, a slender torus is as good a cylinder."""
        lines = nearest_to(lines, np.zeros(3))
        at_seed = at.view(lines).agreement(_SEED_MISS)[:, 0] + _MISSED_SHARE
        orders = [stable_argsort(-support(facets, lines) * at_seed) for facets in (local, some)]
        lines = lines.take(np.column_stack(orders).ravel())
        return lines.take(distinct(lines, limit, _SAME_ANGLE, _SAME_PLACE * size))

    lines = best_of(Line.stacked([lines, lines_through_all(some)]), 6)
    lines = best_of(Line.stacked([lines, refined(local, lines, _MISSES)]), 2)

    def accepted(lines: Line, gauge: Facets, keep: Callable[[Bools], Bools]) -> RevolutionFit | None:
        fits = (fit_about(whole, Line(*line), rounding, gauge, keep) for line in zip(*lines, strict=True))
        clear = (fit for fit in fits if fit and fit.is_clear and fit.holds(at.corners[0], rounding))
        return max(clear, key=lambda fit: fit.score, default=None)

    found = accepted(lines, local, joined_to_seed)
    if found is None and len(patch) >= SCAN:
        # On a scan, single normals say little, and the surface shows only in the whole patch.
        rough = rough_lines(whole)
        found = accepted(rough.take(stable_argsort(-support(some, rough))[:1]), some, lambda fits: fits)
    return _moved(found, origin)
