"""Fit a surface of revolution to faces, some of which may belong to something else.

Many axes are guessed from the normals. The best are refined on the points, and the fit with the highest score wins.
A facet's *residual* is the sine of the angle by which its normal passes the axis: see axis_from_normals.py.
"""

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
from .axis_from_points import Revolution, fit_profile, weighted_quantile
from .lines import Line, axis_beside, distinct

_NOT_ROUND = "The selected faces lie on no round surface: select faces of one bore, shaft, fillet or lathed part"
# From this many facets on, a patch may be a noisy scan, and is worth smoothing.
MIN_SCAN_FACETS = 200

# A fit is clear if its misfit is below this fraction of the radius,
_MAX_CLEAR_MISFIT = 0.04
# it covers more than this arc,
_MIN_CLEAR_ARC = math.radians(60)
# and, for a general lathed surface, its typical residual is below this.
_MAX_CLEAR_RESIDUAL = 0.06
# The first two limits are looser for faces that the user selected as round.
_MAX_MISFIT = 0.1
_MIN_ARC = math.radians(20)

# Three standard deviations at either end of a facet tilt it by this many misfits, divided by its size.
_NOISE_TO_TILT = 6
# A normal that may be tilted by more than this sine says nothing.
_MAX_USEFUL_TILT = 0.5
# A facet is a member if its residual is within this many typical residuals,
_OUTLIER_FACTOR = 7
# plus this sine, which covers the rounding of an exact mesh.
_RESIDUAL_TOLERANCE = 0.01
# The quantile of the residuals that is typical. It is below the median, since over half may be another surface.
_TYPICAL_QUANTILE = 0.4
# Corners within this fraction of the radius from the axis have no angle about it, nor have normals within this sine.
_ON_AXIS_TOLERANCE = 0.05
# An arc that is shorter than this many times its widest gap is a single facet.
_MIN_FACETS_IN_ARC = 1.5

# The residuals within which a facet supports a line, from those of a lathed mesh through an irregular one to a scan.
_SUPPORT_TOLERANCES = (0.004, 0.03, 0.15, 0.5)
# The spread of a quarter turn. A wider arc adds no support.
_MAX_SPREAD = 0.12
# Factors on the score, since a richer model fits more by chance.
_SIMPLICITY = {"cylinder": 1.0, "cone": 0.9, "lathed surface": 0.7}
# The score is proportional to this power of the misfit,
_MISFIT_POWER = -0.3
# but a misfit below this fraction of the size gains little more.
_MIN_MISFIT = 1e-3
# Scores within this fraction of each other are tied. The same surface, sampled differently, varies by less.
_SCORE_TOLERANCE = 0.02

# The number of cells across a scan. They are large enough to average its noise out, and small enough to follow it.
_CELLS_ACROSS = 9
# Keeps the weights from all being 0 where no cell is flat.
_MIN_FLATNESS = 1e-6
# The residuals within which facets count, in successive steps of refining a guess.
_ROUGH_TOLERANCES = (1.0, 0.5, 0.3)
_FINE_TOLERANCES = (0.3, 0.15, 0.15, 0.05)
# Guesses within these radians and this fraction of the size are duplicates.
_GUESS_ANGLE_TOLERANCE = 0.02
_GUESS_DISTANCE_TOLERANCE = 0.01
# The same, for lines that have been refined.
_REFINED_ANGLE_TOLERANCE = 0.1
_REFINED_DISTANCE_TOLERANCE = 0.05

# Takes a mask of the facets that fit, and returns a mask of those to keep.
MemberFilter = Callable[[Bools], Bools]


@dataclass(frozen=True)
class RevolutionFit:
    """A fitted surface of revolution, and how well the faces support it."""

    surface: Revolution
    members: Bools  # which faces lie on it
    share: float  # their fraction of the weight of all faces
    arc: float  # the angle that they cover about the axis
    residual: float  # their typical residual
    score: float

    @property
    def is_clear(self) -> bool:
        """Whether the faces are round beyond doubt."""
        # Any smooth patch is roughly a lathed surface, so that model also needs accurate normals.
        has_good_normals = self.surface.name != "lathed surface" or self.residual < _MAX_CLEAR_RESIDUAL
        fits_closely = self.surface.misfit < _MAX_CLEAR_MISFIT * self.surface.radius
        return fits_closely and self.arc > _MIN_CLEAR_ARC and has_good_normals

    def agrees_with(self, corners: Floats, rounding: float) -> bool:
        """Return whether the normal of a (3, 3) triangle fits. On a scan, a small triangle is allowed a larger tilt."""
        facet = Facets.of(corners[None] - self.surface.line.point)
        view = facet.view(Line(np.zeros(3), self.surface.line.direction))
        noise_tilt = _NOISE_TO_TILT * (self.surface.misfit + rounding) / max(float(facet.weights[0]), TINY)
        if noise_tilt > _MAX_USEFUL_TILT:
            return True
        tolerance = _OUTLIER_FACTOR * self.residual + _RESIDUAL_TOLERANCE + noise_tilt
        return bool(view.narrow[0, 0] and abs(view.residual[0, 0]) < tolerance)


def support(facets: Facets, lines: Line) -> Floats:
    """Return for each line the weight of the facets that fit it, with more for a close fit and a wide arc."""
    view = facets.view(lines)
    agreement = sum(view.agreement(tolerance) for tolerance in _SUPPORT_TOLERANCES)
    # A facet that is perpendicular to a line fits it wherever the line is, so `radial` takes its weight away.
    weights = facets.weights * view.radial * agreement
    spreads = facets.spread(lines, weights)[:, 0]
    return weights.sum(axis=1) * np.minimum(spreads, _MAX_SPREAD) ** 0.5


def by_support(facets: Facets, lines: Line) -> Line:
    """Return the lines in order of their support, the best first."""
    return lines.take(stable_argsort(-support(facets, lines)))


def _covered_arc(line: Line, corners: Floats) -> float:
    """Return the widest angle about the line that the corners cover without a break, or 0 if it is a single facet."""
    x, y, _ = ((corners.reshape(-1, 3) - line.point) @ basis_along(line.direction)).T
    radii = np.hypot(x, y)
    angles = np.sort(np.arctan2(y, x)[radii > _ON_AXIS_TOLERANCE * radii.max()])
    gaps = np.diff(angles, append=angles[:1] + math.tau)
    # Start at the widest gap, so that no arc wraps around the end of the array.
    gaps = np.roll(gaps, -int(gaps.argmax()))
    is_break = gaps > MAX_FACET_ANGLE
    arc_labels = np.cumsum(is_break, dtype=np.intp)
    gaps = np.where(is_break, 0.0, gaps)
    widest = gaps[arc_labels == np.bincount(arc_labels, gaps).argmax()]
    if widest.sum() > _MIN_FACETS_IN_ARC * widest.max():
        return float(widest.sum())
    return 0.0


def fit_about(
    facets: Facets, line: Line, rounding: float, sample: Facets, keep: MemberFilter | None = None
) -> RevolutionFit | None:
    """Fit a surface about a rough line, leaving out the outliers. Return None if too few facets remain.

    The typical residual is measured on `sample`. `keep` may leave out further facets.
    """

    def members_of(line: Line) -> tuple[Bools, float]:
        """Return which facets fit the line, and the typical residual."""
        sample_view = sample.view(line)
        weights = sample.weights * sample_view.radial[0] * sample_view.agreement(_MAX_USEFUL_TILT)[0]
        typical = weighted_quantile(np.abs(sample_view.residual[0]), weights, _TYPICAL_QUANTILE)
        view = facets.view(line)
        members = view.narrow[0] & (np.abs(view.residual[0]) < _OUTLIER_FACTOR * typical + _RESIDUAL_TOLERANCE)
        if keep is not None:
            members = keep(members)
        return members, typical

    members, _ = members_of(line)
    if members.sum() < 3:
        return None
    rows = np.flatnonzero(members)
    surface = fit_profile(facets.take(rows[subsample_indices(len(rows), 800)]), line, rounding)
    members, residual = members_of(surface.line)
    # Flat ends fit any axis along their normal, so they do not count toward the arc.
    curved = members & (facets.view(surface.line).radial[0] > _ON_AXIS_TOLERANCE)
    if curved.sum() < 3:
        return None
    closeness = (surface.misfit / diagonal(facets.centres[members]) + _MIN_MISFIT) ** _MISFIT_POWER
    return RevolutionFit(
        surface,
        members,
        share=float(facets.weights @ members / facets.weights.sum()),
        arc=_covered_arc(surface.line, facets.corners[curved]),
        residual=residual,
        score=float(support(facets.take(members), surface.line)[0]) * _SIMPLICITY[surface.name] * closeness,
    )


def _smoothed(corners: Floats) -> Facets:
    """Return one point-sized facet for each cell of a grid, whose normal is less noisy than a triangle's."""
    points = corners.reshape(-1, 3)
    _, cells = group_by_key(cell_keys(points, diagonal(points) / _CELLS_ACROSS))
    counts = np.bincount(cells)
    centres = sum_rows_by_group(cells, points) / counts[:, None]
    offsets = points - centres[cells]
    # A cell's normal is the direction in which its points vary least.
    variances, directions = np.linalg.eigh(sum_rows_by_group(cells, offsets[:, :, None] * offsets[:, None]))
    flatness = np.maximum(1 - 4 * variances[:, 0] / np.maximum(variances[:, 1], TINY), _MIN_FLATNESS)
    weights = counts * np.sqrt(flatness)
    return Facets(np.repeat(centres[:, None], 3, axis=1), directions[:, :, 0], weights.astype(np.float64))


def rough_lines(facets: Facets) -> Line:
    """Return guesses from all the facets together, for meshes that are irregular or noisy."""
    samples = [facets.subsample(2000)]
    if len(facets.weights) >= MIN_SCAN_FACETS:
        samples.append(_smoothed(facets.corners[subsample_indices(len(facets.weights), 5000)]))
    return Line.stacked(refined(sample, lines_through_all(sample), _ROUGH_TOLERANCES) for sample in samples)


def _guesses(corners: Floats, sample: Facets) -> Line:
    """Return guesses from random pairs and neighbourhoods of the sample, and from rings among all the triangles."""
    random = np.random.default_rng(0)
    first, second = random.choice(len(sample.weights), (2, 60), p=sample.weights / sample.weights.sum())
    guesses = [cylinders_through(sample.take(first), sample.take(second))]
    # If some of the selection is another surface, a neighbourhood is likelier to be free of it than the whole is.
    for seed in first[:6]:
        nearest = stable_argsort(norm(sample.centres - sample.centres[seed]))
        guesses.append(lines_through_all(sample.take(nearest[: max(6, len(nearest) // 4)])))
    # Rings need connected triangles, which the sample does not have.
    nearest = stable_argsort(norm(corners[:, 0] - sample.centres[first[0]]))[:20_000]
    mesh = WeldedMesh(TriangleMesh.from_corners(corners[nearest]))
    guesses.append(rings_through(mesh, subsample_indices(len(mesh.points), 300), 60))
    return Line.stacked(guesses)


def _best_fit(fits: list[RevolutionFit], facets: Facets, size: float) -> RevolutionFit | None:
    """Return the fit with the highest score. Position and direction break a tie."""
    if not fits:
        return None
    positions = np.array([facets.centres[fit.members].mean(axis=0) for fit in fits])
    directions = np.array([fit.surface.line.direction for fit in fits])
    log_scores = np.log([fit.score + TINY for fit in fits])
    return fits[rank_with_ties(log_scores, _SCORE_TOLERANCE, positions, size, directions)[0]]


def fit_surface(corners: Floats) -> tuple[Axis, RevolutionFit]:
    """Return the axis and fit of the cylinder, cone, torus or lathed shape that most (N, 3, 3) triangles lie on."""
    require_finite_selection(corners)
    corners = corners[norm(area_vectors(corners)) > 0]
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    # Centring keeps precision, and the canonical form makes the result independent of the triangulation.
    rounding = rounding_of(corners.reshape(-1, 3))
    middle = corners[:, 0].mean(axis=0)
    mesh = canonical_form(WeldedMesh(TriangleMesh.from_corners(corners - middle), rounding)).mesh
    corners = mesh.corners(np.flatnonzero(mesh.areas > 0))
    if len(corners) < 3:
        raise Refusal(_NOT_ROUND)
    facets = Facets.of(corners[subsample_indices(len(corners), 20_000)])
    sample = facets.subsample(1500)
    size = diagonal(facets.corners.reshape(-1, 3))
    origin = np.zeros(3)

    guesses = by_support(sample, _guesses(corners, sample))
    rows = distinct(nearest_to(guesses, origin), 8, _GUESS_ANGLE_TOLERANCE, _GUESS_DISTANCE_TOLERANCE * size)
    guesses = guesses.take(rows)
    lines = Line.stacked([guesses, refined(sample, guesses, _FINE_TOLERANCES), rough_lines(facets)])
    lines = nearest_to(by_support(sample, lines), origin)
    rows = distinct(lines, 6, _REFINED_ANGLE_TOLERANCE, _REFINED_DISTANCE_TOLERANCE * size)

    fits = [fit_about(facets, lines.take(row), rounding, sample) for row in rows.tolist()]
    best = _best_fit([fit for fit in fits if fit], facets, size)
    if best is None or best.arc < _MIN_ARC or best.surface.misfit > _MAX_MISFIT * best.surface.radius:
        raise Refusal(_NOT_ROUND)
    point, direction = best.surface.line
    member_points = facets.corners[best.members].reshape(-1, 3) + middle
    return axis_beside(Line(point + middle, direction), member_points), best
