"""Fitting a surface of revolution to faces: from their normals, and then from their points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, norm, require_finite_selection, stable_argsort, subsample_indices
from ..axis import Axis, basis_along
from ..mesh.canonical import canonical_form
from ..mesh.triangles import TriangleMesh, area_vectors, cell_keys, diagonal, group_by_key, sum_rows_by_group
from ..mesh.welded import WeldedMesh, rounding_of
from ..refusal import Refusal
from ..ties import rank_with_ties
from ..tolerances import TINY
from .axis_from_normals import (
    MAX_FACET_ANGLE,
    Facets,
    cylinders_through,
    lines_through_all,
    nearest_to,
    refined,
    rings_through,
)
from .axis_from_points import Revolution, fit_profile, median
from .lines import Line, axis_beside, distinct

# How far a normal may miss the axis: on a lathed mesh, on an irregular one, and on a scan.
TOLERANCES = (0.004, 0.03, 0.15, 0.5)
# Scores within this share of each other are equal: the same surface, sampled otherwise, differs by less.
_EQUAL_SCORES = 0.02
_NOT_ROUND = "The selected faces lie on no round surface: select faces of one bore, shaft, fillet or lathed part"
# A surface is beyond doubt within this share of its radius, over this arc, and if lathed within this sine.
_CLEAR_MISFIT = 0.04
_CLEAR_ARC = math.radians(60)
_CLEAR_MISS = 0.06
# Faces that the user chose as round are given more credit.
_MOST_MISFIT = 0.1
_LEAST_ARC = math.radians(20)
# Three sigmas at either end of a facet tilt it by so many misfits over its size.
_NOISE_TO_TILT = 6
# The sine beyond which a normal says nothing.
_MEANINGLESS_TILT = 0.5
# A facet belongs within so many typical misses, plus a sine that covers an exact mesh's rounding.
_OUTLIER = 7
_EXACT_MISS = 0.01
# The quantile of the misses that is typical. It is below the median, since over half may be another surface.
_TYPICAL = 0.4
# The spread of a quarter turn, beyond which a wider arc adds no support.
_WIDE_ARC = 0.12
# Corners within this share of the radius have no bearing, nor have normals within this sine of the axis.
_TIP = 0.05
# An arc of less than so many times its widest gap is a single facet.
_ONE_FACET = 1.5
# Factors on the score, since a richer model fits more by chance.
_PLAINNESS = {"cylinder": 1.0, "cone": 0.9, "lathed surface": 0.7}
# The score grows as the misfit falls, by this power, down to this share of the size.
_PERFECT_FIT = 1e-3
_CLOSENESS_POWER = -0.3
# Cells large enough to average a scan's noise out, and small enough to follow its curve.
_CELLS_ACROSS = 9
# Keeps the weights from all being 0 where no cell is flat.
_LEAST_FLATNESS = 1e-6
# From so many facets on, a patch may be a scan, and is worth smoothing.
SCAN = 200
# Sines within which facets count, step by step, as a guess is refined.
_ROUGH_MISSES = (1.0, 0.5, 0.3)
_FINE_MISSES = (0.3, 0.15, 0.15, 0.05)
# Lines within these radians and shares of the size are one, before and after they are refined.
_GUESS_ANGLE, _GUESS_PLACE = 0.02, 0.01
_FIT_ANGLE, _FIT_PLACE = 0.1, 0.05


@dataclass(frozen=True)
class RevolutionFit:
    """A fitted surface of revolution, and how well the faces bear it out."""

    surface: Revolution
    members: Bools  # the faces that lie on it
    share: float  # their part of the weight of all
    arc: float  # how far round the axis they reach
    miss: float  # by how much their normals typically miss the axis
    score: float

    @property
    def is_clear(self) -> bool:
        """Whether no one would doubt it. Any smooth patch is roughly lathed, so that takes good normals."""
        fits = self.surface.misfit < _CLEAR_MISFIT * self.surface.radius
        return fits and self.arc > _CLEAR_ARC and (self.surface.name != "lathed surface" or self.miss < _CLEAR_MISS)

    def holds(self, corners: Floats, rounding: float) -> bool:
        """Whether a triangle fits, as far as its normal tells. On a scan, its size sets how far that can be trusted."""
        facet = Facets.of(corners[None] - self.surface.line.point)
        view = facet.view(Line(np.zeros(3), self.surface.line.direction))
        noise = _NOISE_TO_TILT * (self.surface.misfit + rounding) / max(float(facet.weights[0]), TINY)
        return bool(
            noise > _MEANINGLESS_TILT
            or (view.narrow[0, 0] and abs(view.residual[0, 0]) < _OUTLIER * self.miss + _EXACT_MISS + noise)
        )


def support(facets: Facets, lines: Line) -> Floats:
    """For each line, the weight of the facets that fit it, with more for a close fit and a wide arc."""
    view = facets.view(lines)
    weights = facets.weights * view.radial * sum(view.agreement(tolerance) for tolerance in TOLERANCES)
    return weights.sum(axis=1) * np.minimum(facets.spread(lines, weights)[:, 0], _WIDE_ARC) ** 0.5


def _arc(line: Line, corners: Floats) -> float:
    """The longest stretch round the line with corners at most a facet apart, if it is more than one facet."""
    x, y, _ = ((corners.reshape(-1, 3) - line.point) @ basis_along(line.direction)).T
    bearings = np.sort(np.arctan2(y, x)[np.hypot(x, y) > _TIP * np.hypot(x, y).max()])
    gaps = np.diff(bearings, append=bearings[:1] + math.tau)
    gaps = np.roll(gaps, -int(gaps.argmax()))
    runs, gaps = np.cumsum(gaps > MAX_FACET_ANGLE, dtype=np.intp), np.where(gaps > MAX_FACET_ANGLE, 0.0, gaps)
    longest = gaps[runs == np.bincount(runs, gaps).argmax()]
    return float(longest.sum()) if longest.sum() > _ONE_FACET * longest.max() else 0.0


def fit_about(
    facets: Facets, line: Line, rounding: float, gauge: Facets, keep: Callable[[Bools], Bools]
) -> RevolutionFit | None:
    """The surface about a rough line, without the facets that stray from it.

    `gauge` shows how closely a facet can be expected to fit, and `keep` may set more of them aside.
    """

    def members_of(line: Line) -> tuple[Bools, float]:
        view = gauge.view(line)
        typical = median(
            np.abs(view.residual[0]), gauge.weights * view.radial[0] * view.agreement(_MEANINGLESS_TILT)[0], _TYPICAL
        )
        view = facets.view(line)
        return keep(view.narrow[0] & (np.abs(view.residual[0]) < _OUTLIER * typical + _EXACT_MISS)), typical

    members, _ = members_of(line)
    if members.sum() < 3:
        return None
    rows = np.flatnonzero(members)
    surface = fit_profile(facets.take(rows[subsample_indices(len(rows), 800)]), line, rounding)
    members, miss = members_of(surface.line)
    curved = members & (facets.view(surface.line).radial[0] > _TIP)
    if curved.sum() < 3:
        return None
    plainness = _PLAINNESS[surface.name]
    closeness = (surface.misfit / diagonal(facets.centres[members]) + _PERFECT_FIT) ** _CLOSENESS_POWER
    score = float(support(facets.take(members), surface.line)[0]) * plainness * closeness
    return RevolutionFit(
        surface,
        members,
        float(facets.weights @ members / facets.weights.sum()),
        _arc(surface.line, facets.corners[curved]),
        miss,
        score,
    )


def _smoothed(corners: Floats) -> Facets:
    """Facets that each stand for the points in one cell, whose normal outlasts noise that a triangle's does not."""
    points = corners.reshape(-1, 3)
    _, cells = group_by_key(cell_keys(points, diagonal(points) / _CELLS_ACROSS))
    counts = np.bincount(cells)
    centres = sum_rows_by_group(cells, points) / counts[:, None]
    offsets = points - centres[cells]
    spreads, directions = np.linalg.eigh(sum_rows_by_group(cells, offsets[:, :, None] * offsets[:, None]))
    weights = counts * np.sqrt(np.maximum(1 - 4 * spreads[:, 0] / np.maximum(spreads[:, 1], TINY), _LEAST_FLATNESS))
    return Facets(np.repeat(centres[:, None], 3, axis=1), directions[:, :, 0], weights.astype(np.float64))


def rough_lines(facets: Facets) -> Line:
    """Guesses from all the facets together, for meshes that are irregular or noisy."""
    sets = [facets.take(subsample_indices(len(facets.weights), 2000))]
    if len(facets.weights) >= SCAN:
        sets.append(_smoothed(facets.corners[subsample_indices(len(facets.weights), 5000)]))
    return Line.stacked(refined(some, lines_through_all(some), _ROUGH_MISSES) for some in sets)


def _guesses(corners: Floats, facets: Facets) -> Line:
    random = np.random.default_rng(0)
    first, second = random.choice(len(facets.weights), (2, 60), p=facets.weights / facets.weights.sum())
    guesses = [cylinders_through(facets.take(first), facets.take(second))]
    # Where part of the selection is something else, a neighbourhood is likelier to be clean than the whole.
    for seed in first[:6]:
        nearest = stable_argsort(norm(facets.centres - facets.centres[seed]))
        guesses.append(lines_through_all(facets.take(nearest[: max(6, len(nearest) // 4)])))
    nearest = stable_argsort(norm(corners[:, 0] - facets.centres[first[0]]))[:20_000]
    welded_mesh = WeldedMesh(TriangleMesh.from_corners(corners[nearest]))
    return Line.stacked([*guesses, rings_through(welded_mesh, subsample_indices(len(welded_mesh.points), 300), 60)])


def _best_of(rounds: list[RevolutionFit], facets: Facets, size: float) -> RevolutionFit | None:
    if not rounds:
        return None
    places = np.array([facets.centres[one.members].mean(axis=0) for one in rounds])
    directions = np.array([one.surface.line.direction for one in rounds])
    scores = np.log([one.score + TINY for one in rounds])
    return rounds[rank_with_ties(scores, _EQUAL_SCORES, places, size, directions)[0]]


def fit_surface(corners: Floats) -> tuple[Axis, RevolutionFit]:
    """The axis of the cylinder, cone, torus or lathed shape that most of these (N, 3, 3) triangles lie on."""
    require_finite_selection(corners)
    corners = corners[norm(area_vectors(corners)) > 0]
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    rounding, middle = rounding_of(corners.reshape(-1, 3)), corners[:, 0].mean(axis=0)
    mesh = canonical_form(WeldedMesh(TriangleMesh.from_corners(corners - middle), rounding)).mesh
    corners = mesh.corners(np.flatnonzero(mesh.areas > 0))
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    whole = Facets.of(corners[subsample_indices(len(corners), 20_000)])
    some = whole.take(subsample_indices(len(whole.weights), 1500))
    size = diagonal(whole.corners.reshape(-1, 3))

    lines = _guesses(corners, some)
    best = lines.take(stable_argsort(-support(some, lines)))
    best = best.take(distinct(nearest_to(best, np.zeros(3)), 8, _GUESS_ANGLE, _GUESS_PLACE * size))
    lines = Line.stacked([best, refined(some, best, _FINE_MISSES), rough_lines(whole)])
    lines = nearest_to(lines.take(stable_argsort(-support(some, lines))), np.zeros(3))
    rows = distinct(lines, 6, _FIT_ANGLE, _FIT_PLACE * size).tolist()
    tried = (fit_about(whole, lines.take(row), rounding, some, lambda fits: fits) for row in rows)
    found = _best_of(list(filter(None, tried)), whole, size)
    if found is None or found.arc < _LEAST_ARC or found.surface.misfit > _MOST_MISFIT * found.surface.radius:
        raise Refusal(_NOT_ROUND)
    point, direction = found.surface.line
    return axis_beside(Line(point + middle, direction), whole.corners[found.members].reshape(-1, 3) + middle), found
