"""Fitting a surface of revolution to faces: from their normals, and then from their points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, ascending, norm, require_ordinary, thinned
from ..axis import Axis, frame
from ..canonical import canonical
from ..refusal import Refusal
from ..shape import Shape, rounding_of
from ..surface import Surface, area_vectors, cell_keys, diagonal, grouped, sums_by
from ..ties import ranked
from .facets import WIDEST, Facets, cylinders_through, lines_through_all, nearest_to, refined, rings_through
from .lines import Line, axis_beside, distinct
from .profile import Revolution, fit_profile, median

# How far a normal may miss the axis: on a lathed mesh, on an irregular one, and on a scan.
TOLERANCES = (0.004, 0.03, 0.15, 0.5)
# Scores within this share of each other are equal: the same surface, sampled otherwise, differs by less.
_EQUAL_SCORES = 0.02
_NOT_ROUND = "The selected faces lie on no round surface: select faces of one bore, shaft, fillet or lathed part"


@dataclass(frozen=True)
class Round:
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
        fits = self.surface.misfit < 0.04 * self.surface.radius
        return fits and self.arc > math.radians(60) and (self.surface.name != "lathed surface" or self.miss < 0.06)

    def holds(self, corners: Floats, rounding: float) -> bool:
        """Whether a triangle fits, as far as its normal tells. On a scan, its size sets how far that can be trusted."""
        facet = Facets.of(corners[None] - self.surface.line.point)
        view = facet.view(Line(np.zeros(3), self.surface.line.direction))
        noise = 6 * (self.surface.misfit + rounding) / max(float(facet.weights[0]), 1e-300)
        return bool(noise > 0.5 or (view.narrow[0, 0] and abs(view.miss[0, 0]) < 7 * self.miss + 0.01 + noise))


def support(facets: Facets, lines: Line) -> Floats:
    """For each line, the weight of the facets that fit it, with more for a close fit and a wide arc."""
    view = facets.view(lines)
    weights = facets.weights * view.radial * sum(view.agreement(tolerance) for tolerance in TOLERANCES)
    return weights.sum(axis=1) * np.minimum(facets.spread(lines, weights)[:, 0], 0.12) ** 0.5


def _arc(line: Line, corners: Floats) -> float:
    """The longest stretch round the line with corners at most a facet apart, if it is more than one facet."""
    x, y, _ = ((corners.reshape(-1, 3) - line.point) @ frame(line.direction)).T
    bearings = np.sort(np.arctan2(y, x)[np.hypot(x, y) > 0.05 * np.hypot(x, y).max()])
    gaps = np.diff(bearings, append=bearings[:1] + math.tau)
    gaps = np.roll(gaps, -int(gaps.argmax()))
    runs, gaps = np.cumsum(gaps > WIDEST), np.where(gaps > WIDEST, 0.0, gaps)
    longest = gaps[runs == np.bincount(runs, gaps).argmax()]
    return float(longest.sum()) if longest.sum() > 1.5 * longest.max() else 0.0


def settled(facets: Facets, line: Line, rounding: float, gauge: Facets, keep: Callable[[Bools], Bools]) -> Round | None:
    """The surface about a rough line, without the facets that stray from it.

    `gauge` shows how closely a facet can be expected to fit, and `keep` may set more of them aside.
    """

    def members_of(line: Line) -> tuple[Bools, float]:
        view = gauge.view(line)
        typical = median(np.abs(view.miss[0]), gauge.weights * view.radial[0] * view.agreement(0.5)[0], 0.4)
        view = facets.view(line)
        return keep(view.narrow[0] & (np.abs(view.miss[0]) < 7 * typical + 0.01)), typical

    members, _ = members_of(line)
    if members.sum() < 3:
        return None
    rows = np.flatnonzero(members)
    surface = fit_profile(facets.take(rows[thinned(len(rows), 800)]), line, rounding)
    members, miss = members_of(surface.line)
    curved = members & (facets.view(surface.line).radial[0] > 0.05)
    if curved.sum() < 3:
        return None
    plainness = {"cylinder": 1.0, "cone": 0.9}.get(surface.name, 0.7)
    closeness = (surface.misfit / diagonal(facets.centres[members]) + 1e-3) ** -0.3
    score = float(support(facets.take(members), surface.line)[0]) * plainness * closeness
    return Round(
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
    _, cells = grouped(cell_keys(points, diagonal(points) / 9))
    counts = np.bincount(cells)
    centres = sums_by(cells, points) / counts[:, None]
    offsets = points - centres[cells]
    spreads, directions = np.linalg.eigh(sums_by(cells, offsets[:, :, None] * offsets[:, None]))
    weights = counts * np.sqrt(np.maximum(1 - 4 * spreads[:, 0] / np.maximum(spreads[:, 1], 1e-300), 1e-6))
    return Facets(np.repeat(centres[:, None], 3, axis=1), directions[:, :, 0], weights.astype(np.float64))


def rough_lines(facets: Facets) -> Line:
    """Guesses from all the facets together, for meshes that are irregular or noisy."""
    sets = [facets.take(thinned(len(facets.weights), 2000))]
    if len(facets.weights) >= 200:
        sets.append(_smoothed(facets.corners[thinned(len(facets.weights), 5000)]))
    return Line.stacked(refined(some, lines_through_all(some), (1.0, 0.5, 0.3)) for some in sets)


def _guesses(corners: Floats, facets: Facets) -> Line:
    random = np.random.default_rng(0)
    first, second = random.choice(len(facets.weights), (2, 60), p=facets.weights / facets.weights.sum())
    guesses = [cylinders_through(facets.take(first), facets.take(second))]
    # Where part of the selection is something else, a neighbourhood is likelier to be clean than the whole.
    for seed in first[:6]:
        nearest = ascending(norm(facets.centres - facets.centres[seed]))
        guesses.append(lines_through_all(facets.take(nearest[: max(6, len(nearest) // 4)])))
    nearest = ascending(norm(corners[:, 0] - facets.centres[first[0]]))[:20_000]
    shape = Shape(Surface.loose(corners[nearest]))
    return Line.stacked([*guesses, rings_through(shape, thinned(len(shape.points), 300), 60)])


def _best_of(rounds: list[Round], facets: Facets, size: float) -> Round | None:
    if not rounds:
        return None
    places = np.array([facets.centres[one.members].mean(axis=0) for one in rounds])
    directions = np.array([one.surface.line.direction for one in rounds])
    scores = np.log([one.score + 1e-300 for one in rounds])
    return rounds[ranked(scores, _EQUAL_SCORES, places, size, directions)[0]]


def fit_surface(corners: Floats) -> tuple[Axis, Round]:
    """The axis of the cylinder, cone, torus or lathed shape that most of these (N, 3, 3) triangles lie on."""
    require_ordinary(corners)
    corners = corners[norm(area_vectors(corners)) > 0]
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    rounding, middle = rounding_of(corners.reshape(-1, 3)), corners[:, 0].mean(axis=0)
    mesh = canonical(Shape(Surface.loose(corners - middle), rounding)).mesh
    corners = mesh.corners(np.flatnonzero(mesh.areas > 0))
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    whole = Facets.of(corners[thinned(len(corners), 20_000)])
    some = whole.take(thinned(len(whole.weights), 1500))
    size = diagonal(whole.corners.reshape(-1, 3))

    lines = _guesses(corners, some)
    best = lines.take(ascending(-support(some, lines)))
    best = best.take(distinct(nearest_to(best, np.zeros(3)), 8, 0.02, 0.01 * size))
    lines = Line.stacked([best, refined(some, best, (0.3, 0.15, 0.15, 0.05)), rough_lines(whole)])
    lines = nearest_to(lines.take(ascending(-support(some, lines))), np.zeros(3))
    rows = distinct(lines, 6, 0.1, 0.05 * size).tolist()
    tried = (settled(whole, lines.take(row), rounding, some, lambda fits: fits) for row in rows)
    found = _best_of(list(filter(None, tried)), whole, size)
    if found is None or found.arc < math.radians(20) or found.surface.misfit > 0.1 * found.surface.radius:
        raise Refusal(_NOT_ROUND)
    point, direction = found.surface.line
    return axis_beside(Line(point + middle, direction), whole.corners[found.members].reshape(-1, 3) + middle), found
