"""Refine the axis of a surface of revolution from its points.

Plotted by radius and height about the right axis, all points fall on one thin curve, the *profile*. The axis is moved
until they do. Points are less affected by noise than normals, but this needs a good first guess.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, cross, dot, norm, solve_linear, stable_argsort, unit
from ..axis import basis_along
from ..mesh.triangles import diagonal, sum_rows_by_group
from ..tolerances import TINY, TINY_SQUARABLE
from .axis_from_normals import Facets, nearest_to
from .lines import Line

# The models, simplest first. A model's index is the degree of the polynomials that make up its profile.
_MODELS = ("cylinder", "cone", "lathed surface")
# A richer model always fits noise a little better, so it wins only if it brings the misfit down to this fraction.
_MAX_MISFIT_RATIO = 0.7

# The profile of a lathed surface is cut into at most this many pieces.
_MAX_PIECES = 24
# A piece is not cut further once its extent is below this fraction of the whole profile.
_MIN_PIECE_EXTENT = 0.1
# In that extent, a change of the normal counts with this weight against a change of position.
_NORMAL_WEIGHT = 0.3
# With fewer points on average, the pieces would follow the noise.
_MIN_POINTS_PER_PIECE = 40

# The smallest radius, as a fraction of the size, so that a point on the axis causes no division by 0.
_MIN_RADIUS = 1e-9
# Fractions that are added to the diagonals of the normal equations, so that a piece of one ring leaves them solvable.
_PROFILE_DAMPING = (1e-14, 1e-8, 1e-8)
_AXIS_DAMPING = 1e-9
# For Gaussian noise, the standard deviation divided by the median absolute error.
_MEDIAN_TO_SIGMA = 1.48
# The fit has converged when a step is below this fraction of the misfit,
_STEP_TOLERANCE_OF_MISFIT = 0.02
# plus this fraction of the rounding.
_STEP_TOLERANCE_OF_ROUNDING = 0.01
# A fit from a good guess converges well within this many steps.
_MAX_STEPS = 12

# The sines by which an edge may leave its ring, in successive steps as the axis improves.
_RING_TOLERANCES = (0.05, 0.01, 0.0)
# In units of the rounding. A shorter edge has no reliable direction.
_MIN_EDGE_LENGTH = 50
# At least this fraction of a lathed mesh's triangles have an edge on a ring. The others are caps and cuts.
_MIN_RING_FRACTION = 0.7
# If the second eigenvalue of the edges' scatter is below this fraction of the first, they are all parallel.
_PARALLEL_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Revolution:
    """A fitted surface of revolution."""

    line: Line
    name: str  # one of _MODELS
    misfit: float  # the typical distance of a point from the surface
    radius: float  # the typical distance of a point from the axis

    @property
    def phrase(self) -> str:
        """The words that follow "Axis set from"."""
        return ("a cylinder", "a cone", "a lathed surface")[_MODELS.index(self.name)]


def weighted_quantile(values: Floats, weights: Floats, fraction: float = 0.5) -> float:
    """Return the value below which this fraction of the total weight lies. By default that is the median."""
    order = stable_argsort(values)
    cumulative = np.cumsum(weights[order], dtype=np.float64)
    rank = int(np.searchsorted(cumulative, fraction * float(cumulative[-1])))
    return float(values[order[min(rank, len(values) - 1)]])


def _cut_profile(positions: Floats, normals: Floats) -> Ints:
    """Label (N, 2) points of the profile with pieces, each of which is short and has similar (N, 2) normals."""
    size = max(float(np.ptp(positions, axis=0).max()), TINY)
    features = np.vstack((positions.T / size, _NORMAL_WEIGHT * normals.T))  # (4, N)
    pieces = np.zeros(len(positions), np.intp)
    extents = [np.ptp(features, axis=1)]
    # As in a k-d tree, the piece with the largest extent in any feature is halved along that feature.
    for new_piece in range(1, min(_MAX_PIECES, 2 + len(positions) // _MIN_POINTS_PER_PIECE)):
        widest, feature = np.unravel_index(np.argmax(extents), (new_piece, 4))
        if extents[widest][feature] < _MIN_PIECE_EXTENT:
            break
        rows = np.flatnonzero(pieces == widest)
        values = features[feature, rows]
        pieces[rows[values > (values.min() + values.max()) / 2]] = new_piece
        extents[widest] = np.ptp(features[:, pieces == widest], axis=1)
        extents.append(np.ptp(features[:, pieces == new_piece], axis=1))
    return pieces


def _piece_angles(pieces: Ints, normals: Floats, weights: Floats) -> Floats:
    """Return for each point the mean angle of the (N, 2) normals in its piece, from the radial direction."""
    # The angles are doubled before they are averaged, so that opposite normals agree and winding does not matter.
    doubled = np.column_stack((normals[:, 0] ** 2 - normals[:, 1] ** 2, 2 * normals.prod(axis=1)))
    sums = sum_rows_by_group(pieces, weights[:, None] * doubled)
    return (np.arctan2(sums[:, 1], sums[:, 0]) / 2)[pieces]


def _subtract_polynomials(columns: Floats, along: Floats, pieces: Ints, weights: Floats, degree: int) -> Floats:
    """Return the (N, M) columns minus their best polynomials in `along`, fitted separately within each piece."""
    powers = np.vander(along, degree + 1, increasing=True)
    grams = sum_rows_by_group(pieces, weights[:, None, None] * powers[:, :, None] * powers[:, None])
    grams += (grams[:, :1, :1] + TINY_SQUARABLE**3) * np.diag(_PROFILE_DAMPING[: degree + 1])
    moments = sum_rows_by_group(pieces, weights[:, None, None] * powers[:, :, None] * columns[:, None])
    coefficients = solve_linear(grams, moments)
    return columns - np.einsum("ni,nij->nj", powers, coefficients[pieces])


def _axis_step(residuals: Floats, jacobian: Floats, weights: Floats) -> Floats:
    """Return the Gauss-Newton step for the axis: two shifts as fractions of the size, and two tilts in radians."""
    matrix = (jacobian.T * weights) @ jacobian
    damping = (_AXIS_DAMPING * np.trace(matrix) + TINY_SQUARABLE**6) * np.eye(4)
    step = -solve_linear(matrix + damping, (jacobian.T * weights) @ residuals)
    # The linearisation holds only nearby, so no component may exceed a third.
    return step / max(1.0, 3 * float(np.abs(step).max()))


def _fit_model(facets: Facets, line: Line, model: str, rounding: float, max_steps: int) -> Revolution:
    """Fit one model by Gauss-Newton on the axis. Each step fits the profile anew and gives outliers less weight."""
    points = facets.corners.reshape(-1, 3)
    normals = np.repeat(facets.normals, 3, axis=0)
    facet_weights = np.repeat(facets.weights, 3)
    weights = facet_weights
    size = diagonal(points)
    degree = _MODELS.index(model)
    pieces = np.zeros(len(points), np.intp)
    misfit = math.inf
    radii = np.zeros(len(points))
    for step_index in range(max_steps):
        # Express the points and the normals by their radial and axial components.
        basis = basis_along(line.direction)
        line = nearest_to(line, points.mean(axis=0))
        x, y, z = ((points - line.point) @ basis).T
        radii = np.maximum(np.hypot(x, y), _MIN_RADIUS * size)
        positions = np.column_stack((radii, z))
        normal_x, normal_y, normal_z = (normals @ basis).T
        profile_normals = np.column_stack(((normal_x * x + normal_y * y) / radii, normal_z))
        # The profile is cut at the start, and once more when the axis has improved.
        if degree == 2 and step_index in (0, 2):
            pieces = _cut_profile(positions, profile_normals)

        # Each piece is a polynomial over its own tangent. A cylinder's tangent is parallel to the axis.
        angles = _piece_angles(pieces, profile_normals, facet_weights) if degree else np.zeros(len(points))
        cosines = np.cos(angles)
        sines = np.sin(angles)
        piece_centres = sum_rows_by_group(pieces, positions) / np.bincount(pieces)[:, None]
        offsets = positions - piece_centres[pieces]
        along = (cosines * offsets[:, 1] - sines * offsets[:, 0]) / size
        across = cosines * offsets[:, 0] + sines * offsets[:, 1]

        # The (N, 2) derivatives of `across` by a shift and by a tilt of the axis.
        xy = np.column_stack((x, y))
        by_shift = -cosines[:, None] * xy / radii[:, None]
        by_tilt = by_shift * z[:, None] + sines[:, None] * xy
        # What the profile can absorb is removed from the derivatives too, which is known as variable projection.
        columns = np.column_stack((across, by_shift * size, by_tilt))
        columns = _subtract_polynomials(columns, along, pieces, weights, degree)
        residuals = columns[:, 0]

        misfit = _MEDIAN_TO_SIGMA * weighted_quantile(np.abs(residuals), facet_weights)
        step = _axis_step(residuals, columns[:, 1:], weights)
        line = Line(line.point + size * basis[:, :2] @ step[:2], unit(line.direction + basis[:, :2] @ step[2:]))
        # The Geman-McClure weight, which falls off beyond three standard deviations.
        weights = facet_weights / (1 + (residuals / (3 * misfit + rounding)) ** 2) ** 2
        tolerance = _STEP_TOLERANCE_OF_MISFIT * misfit + _STEP_TOLERANCE_OF_ROUNDING * rounding
        if step_index > 1 and size * np.abs(step).max() < tolerance:
            break
    return Revolution(line, model, misfit, weighted_quantile(radii, facet_weights))


def exactly_lathed(facets: Facets, line: Line, rounding: float) -> Line | None:
    """Return the exact axis near a line, if most triangles have an edge on a ring about it, as in a modelled mesh."""
    starts = facets.corners.reshape(-1, 3)
    ends = facets.corners[:, [1, 2, 0]].reshape(-1, 3)
    middles = (starts + ends) / 2
    spans = ends - starts
    lengths = norm(spans)
    for tolerance in _RING_TOLERANCES:
        # An edge on a ring is perpendicular to the axis, and to the radius through its middle.
        outward = unit(cross(line.direction, cross(middles - line.point, line.direction)))
        errors = np.hypot(spans @ line.direction, dot(spans, outward))
        on_ring = (errors <= tolerance * lengths + 2 * rounding) & (lengths > _MIN_EDGE_LENGTH * rounding)
        if on_ring.sum() < _MIN_RING_FRACTION * len(facets.corners):
            return None
        typical_error = weighted_quantile(errors[on_ring], lengths[on_ring])
        weights = on_ring / (errors + typical_error + rounding) ** 2
        scatter = (spans.T * weights) @ spans
        eigenvalues, eigenvectors = np.linalg.eigh(scatter)
        if eigenvalues[1] < _PARALLEL_TOLERANCE * eigenvalues[2]:
            return None
        direction = eigenvectors[:, 0]
        # The axis lies in the plane that bisects each such edge. The added term stops the point moving along the axis.
        matrix = scatter + eigenvalues[2] * np.outer(direction, direction)
        shift = solve_linear(matrix, (spans.T * weights) @ dot(spans, middles - line.point))
        line = Line(line.point + shift, direction)
    return line


def fit_profile(facets: Facets, line: Line, rounding: float) -> Revolution:
    """Return the simplest surface that the facets' corners lie on, about an axis near the line."""
    exact_line = exactly_lathed(facets, line, rounding)
    if exact_line is None:
        best = _fit_model(facets, line, _MODELS[0], rounding, _MAX_STEPS)
        for model in _MODELS[1:]:
            if best.misfit > rounding:
                richer = _fit_model(facets, line, model, rounding, _MAX_STEPS)
                if richer.misfit < _MAX_MISFIT_RATIO * best.misfit:
                    best = richer
        # The first line may have been too rough to show the rings.
        exact_line = exactly_lathed(facets, best.line, rounding)
        if exact_line is None:
            return best
    # The axis is known, so one step of each model is enough to name the surface.
    fits = (_fit_model(facets, exact_line, model, rounding, 1) for model in _MODELS)
    simplest = next(fit for fit in fits if fit.misfit <= 2 * rounding or fit.name == _MODELS[-1])
    return replace(simplest, line=exact_line, misfit=0.0)
