"""Finds the axes of round features, such as pins, bores and knuckles, and measures how well a line fits them.

A line's *support* is the area of the faces and arcs that are round about it. The search guesses many lines from a few
faces each, keeps those with the most support, and refines them by least squares. Lengths are in part space, whose unit
is the part's diagonal (see `neighbourhood.py`). K is the number of lines, and N the number of facets.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, dot, int_range, norm, serial_matmul, stable_argsort, subsample_indices
from ..fit.axis_from_normals import (
    Facets,
    FacetView,
    cylinders_through,
    gauss_newton_step,
    lines_through_all,
    nearest_to,
    rings_through,
)
from ..fit.lines import Line, distinct
from ..tolerances import TINY
from .evidence import RoundEvidence

# The residuals, as sines, at which a facet stops fitting a line. The strict and the loose result are averaged, so an
# exact fit beats a rough one and a rough one still counts.
STRICT_TOLERANCE = 0.02
_SUPPORT_TOLERANCES = (STRICT_TOLERANCE, 0.1)
# An arc counts as a strip of round face with this width.
_ARC_WIDTH = 0.02
# A *ring* is the facets at about one radius and height about a line. These are the numbers of bins for each.
_RADIUS_BINS = 20
_HEIGHT_BINS = 8
# A ring counts fully if at least this share of its weight fits the line.
_FULL_RING_SHARE = 0.25
# A facet marks the extent of a feature if its support is above this share of a typical facet's.
_MIN_EXTENT_SHARE = 0.2
# Facets are not thinned to fewer than this many, since each of so few may matter.
_MIN_THINNED_FACETS = 150
# For one side, the numbers of guesses from arcs, from rings of vertices, and from pairs of faces.
_MAX_ARC_GUESSES = 200
_MAX_RING_GUESSES = 100
_SEED_FACES = 150
# Two faces can define a cylinder if the cosine between their normals is in this range, from about 73° to 16°.
_MIN_PAIR_COSINE = 0.3
_MAX_PAIR_COSINE = 0.96
# The cost of the distance between those two faces, relative to the cost of their not lying on one circle.
_PAIR_DISTANCE_COST = 0.15
# When the supports of both sides are multiplied, this share of a side's best is added so that 0 does not erase both.
_SUPPORT_FLOOR = 0.03


@dataclass(frozen=True)
class Support:
    """The round features that one side has about each of K lines. Each array has shape (K,)."""

    area: Floats  # of the faces that are round about the line, and of the arcs as strips
    radius: Floats  # their mean distance from the line
    coverage: Floats  # how far around the line they reach: 1 for a full turn
    low: Floats  # where they begin along the line, measured from its point
    high: Floats  # where they end


def measure_support(
    evidence: RoundEvidence, lines: Line, step: int = 1, tolerances: Sequence[float] = _SUPPORT_TOLERANCES
) -> Support:
    """Return the support of each line. Only one in `step` facets is used, which is faster and less exact."""
    faces = _thinned(evidence.faces, step)
    face_view = faces.view(lines)
    face_areas, face_coverage = _facet_support(faces, face_view, lines, 1.0, tolerances)

    # An arc fits a line only if its circle's axis is parallel to the line too.
    arcs = _thinned(evidence.arc_walls, step)
    arc_view = arcs.view(lines)
    cosines = serial_matmul(lines.direction, evidence.arc_axes.direction[_thinned_rows(evidence.arc_walls, step)].T)
    tilt_sines = np.sqrt(np.maximum(1 - cosines**2, 0.0))
    arc_view = replace(arc_view, residual=np.hypot(arc_view.residual, tilt_sines))
    arc_areas, arc_coverage = _facet_support(arcs, arc_view, lines, _ARC_WIDTH, tolerances)

    areas = np.hstack((face_areas, arc_areas))  # (K, N)
    total = areas.sum(axis=1)
    radius = dot(areas, np.hstack((face_view.radius, arc_view.radius))) / (total + TINY)
    coverage = dot(areas, np.hstack((face_coverage, arc_coverage))) / (total + TINY)
    heights = np.hstack((face_view.height, arc_view.height))
    is_significant = areas > _MIN_EXTENT_SHARE * dot(areas, areas)[:, None] / (total[:, None] + TINY)
    low = heights.min(axis=1, where=is_significant, initial=np.inf)
    high = heights.max(axis=1, where=is_significant, initial=-np.inf)
    return Support(total, radius, coverage, low, high)


def _thinned_rows(facets: Facets, step: int) -> Ints:
    """Return one in `step` of the rows, or more if that would leave few."""
    count = len(facets.weights)
    return subsample_indices(count, max(count // step, _MIN_THINNED_FACETS))


def _thinned(facets: Facets, step: int) -> Facets:
    """Return the facets of `_thinned_rows`, with weights that add up to about those of all."""
    rows = _thinned_rows(facets, step)
    if len(rows) == len(facets.weights):
        return facets
    kept = facets.take(rows)
    return replace(kept, weights=kept.weights * len(facets.weights) / len(rows))


def _facet_support(
    facets: Facets, view: FacetView, lines: Line, area_per_weight: float, tolerances: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return the area that each facet adds to each line's support, and the coverage of its ring. Both are (K, N)."""
    # A facet that is nearly perpendicular to the line has a small residual anyway, so its tolerance is smaller.
    fit = sum(view.agreement(tolerance * np.maximum(view.radial, 0.2)) for tolerance in tolerances) / len(tolerances)
    # A facet counts as far as it faces the line, and not at all if the feature would be larger than the part.
    facing_areas = area_per_weight * facets.weights * view.radial * (view.radius < 1)
    fitting_areas = facing_areas * fit
    rings = _ring_indices(view)
    coverage = facets.spread(lines, fitting_areas, rings)
    # On a finely subdivided box, the middle of each side fits by chance, but the other facets of its ring do not.
    rings = rings + _RADIUS_BINS * _HEIGHT_BINS * int_range(len(rings))[:, None]  # now distinct for each line
    ring_fitting = np.bincount(rings.ravel(), fitting_areas.ravel())[rings]
    ring_facing = np.bincount(rings.ravel(), facing_areas.ravel())[rings]
    ring_factor = np.minimum(ring_fitting / (_FULL_RING_SHARE * ring_facing + TINY), 1.0)
    return fitting_areas * coverage * ring_factor, coverage


def _ring_indices(view: FacetView) -> Ints:
    """Return the (K, N) ring of each facet. A feature that is truly round goes around the line within one ring."""
    # Radii are binned logarithmically up to 1, four bins to a factor of e. Height bins are 0.1 long and repeat.
    radius_bins = np.clip(np.log(view.radius) * 4 + _RADIUS_BINS, 0, _RADIUS_BINS - 0.1).astype(np.intp)
    height_bins = np.floor(view.height * 10).astype(np.intp) % _HEIGHT_BINS
    return radius_bins * _HEIGHT_BINS + height_bins


def find_round_axes(sides: Sequence[RoundEvidence]) -> Line:
    """Return the likeliest axes of round features on these sides, each by its point nearest to the part's centre."""
    centre = np.zeros(3)
    lines = nearest_to(Line.stacked(_guess_axes(side) for side in sides), centre)
    lines = lines.take(norm(lines.point) < 1)
    if not len(lines.point):
        return lines
    # Each round keeps fewer lines, measures them on more facets, and fits them with tighter tolerances.
    lines = lines.take(distinct(lines, limit=400, angle=0.01, distance=0.003))
    lines = _best_supported(sides, lines, limit=30, step=6, min_distance=0.015)
    # A loose fit can drag a good guess away, so the guesses compete with their refined versions.
    refined = _refine(sides, lines, tolerances=(0.25, 0.15, 0.08), step=3)
    lines = _best_supported(sides, Line.stacked([lines, refined]), limit=16, step=3, min_distance=0.01)
    lines = nearest_to(_refine(sides, lines, tolerances=(0.08, 0.04, 0.02), step=2), centre)
    lines = lines.take(distinct(lines, limit=16, angle=0.015, distance=0.006))
    return nearest_to(_refine(sides, lines, tolerances=(0.02, 0.01), step=1), centre)


def _guess_axes(evidence: RoundEvidence) -> Line:
    """Return many rough axes: those of arcs, of rings of vertices, of pairs of faces, and of all faces at once."""
    arc_axes = evidence.arc_axes
    guesses = [arc_axes.take(subsample_indices(len(arc_axes.point), _MAX_ARC_GUESSES))]
    faces = evidence.faces
    if len(faces.weights) > 1:
        # A fixed seed gives one shape the same answer every time.
        random = np.random.default_rng(0)
        chances = np.sqrt(faces.weights) / np.sqrt(faces.weights).sum()
        seeds = random.choice(len(chances), _SEED_FACES, p=chances)
        seed_vertices = evidence.mesh.triangles[evidence.face_rows[seeds], 0]
        guesses.append(rings_through(evidence.mesh, seed_vertices, _MAX_RING_GUESSES))
        partners = _partner_faces(faces, seeds, random)
        guesses.append(cylinders_through(faces.take(seeds), faces.take(partners)))
        guesses.append(lines_through_all(faces))
    return Line.stacked(guesses)


def _partner_faces(faces: Facets, seeds: Ints, random: np.random.Generator) -> Ints:
    """Return, for each seed, a nearby face that could lie on the same round surface."""
    centres = faces.centres
    normals = faces.normals
    cosines = serial_matmul(normals[seeds], normals.T)  # (seeds, N)
    # On a circle, the chord between two points is perpendicular to the sum of their normals. That product and the
    # chord's length are expanded, so that no array of shape (seeds, N, 3) is needed.
    heights = dot(centres, normals)
    mixed = serial_matmul(np.hstack((normals, -centres))[seeds], np.hstack((centres, normals)).T)
    asymmetry = np.abs(heights - heights[seeds, None] + mixed)
    squares = dot(centres, centres)
    distances = np.sqrt(np.maximum(squares + squares[seeds, None] - serial_matmul(2 * centres[seeds], centres.T), 0))
    # The random factor lets a seed that was drawn twice find different partners.
    costs = (asymmetry + _PAIR_DISTANCE_COST * distances) * random.uniform(1, 2, cosines.shape)
    has_unsuitable_angle = (cosines > _MAX_PAIR_COSINE) | (cosines < _MIN_PAIR_COSINE)
    return (costs + has_unsuitable_angle).argmin(axis=1)


def _best_supported(sides: Sequence[RoundEvidence], lines: Line, limit: int, step: int, min_distance: float) -> Line:
    """Return up to `limit` distinct lines, taking in turn the best for all sides together and the best for each."""
    lines = nearest_to(lines, np.zeros(3))
    areas = np.array([measure_support(side, lines, step).area for side in sides])  # (sides, K)
    combined = (areas + _SUPPORT_FLOOR * areas.max(axis=1, keepdims=True)).prod(axis=0)
    rankings = [stable_argsort(-scores) for scores in (combined, *areas)]
    lines = lines.take(np.column_stack(rankings).ravel())
    return lines.take(distinct(lines, limit, angle=2 * min_distance, distance=min_distance))


def _refine(sides: Sequence[RoundEvidence], lines: Line, tolerances: Iterable[float], step: int) -> Line:
    """Return the lines after one least-squares step for each tolerance, toward the facets that fit within it.

    Of many facets, only one in `step` is used.
    """
    faces = [_thinned(side.faces, step) for side in sides]
    arcs = [(_thinned(side.arc_walls, step), _thinned(side.arc_caps, step)) for side in sides if side.has_arcs]
    for tolerance in tolerances:
        systems = [_face_equations(facets, lines, tolerance) for facets in faces]
        for walls, caps in arcs:
            systems += _arc_equations(walls, caps, lines, tolerance)
        matrices = np.array([matrix for matrix, _ in systems]).sum(axis=0)
        gradients = np.array([gradient for _, gradient in systems]).sum(axis=0)
        lines = gauss_newton_step(lines, matrices, gradients, 1.0)
    return lines


def _face_equations(faces: Facets, lines: Line, tolerance: float) -> tuple[Floats, Floats]:
    """Return the normal equations that fit each line to the faces that are round about it."""
    view = faces.view(lines)
    weights = faces.weights * view.agreement(tolerance * np.maximum(view.radial, 0.5))
    coverage = faces.spread(lines, weights, _ring_indices(view))
    # Flat faces that are perpendicular to the line steady its direction, although they do not go around it.
    is_perpendicular = view.radial < tolerance
    return faces.equations(view, weights * np.maximum(coverage, is_perpendicular))


def _arc_equations(walls: Facets, caps: Facets, lines: Line, tolerance: float) -> list[tuple[Floats, Floats]]:
    """Return the normal equations that fit each line to the arcs about it: one set for their walls, one for caps."""
    wall_view = walls.view(lines)
    cap_view = caps.view(lines)
    # The radial component of a cap's normal is the sine of the tilt between the arc's axis and the line.
    combined_view = replace(wall_view, residual=np.hypot(wall_view.residual, cap_view.radial))
    weights = _ARC_WIDTH * walls.weights * combined_view.agreement(tolerance)
    weights *= walls.spread(lines, weights, _ring_indices(combined_view))
    return [walls.equations(wall_view, weights), caps.equations(cap_view, weights)]
