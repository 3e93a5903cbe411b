"""Axes from points: seen in the half-plane of radius and height, a surface of revolution is one thin curve."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, cross, dot, norm, solve_linear, stable_argsort, unit
from ..axis import basis_along
from ..mesh.triangles import diagonal, sum_rows_by_group
from ..tolerances import TINY, TINY_SQUARABLE
from .axis_from_normals import Facets, nearest_to
from .lines import Line

# From the simplest on. A plainer one is kept unless the next fits clearly better.
_MODELS = ("cylinder", "cone", "lathed surface")
_MOST_PIECES = 24
# A piece of the profile is cut until its extent is below this share of the whole, with normals weighed in so.
_FACING_WEIGHT = 0.3
_SHORT_PIECE = 0.1
# Fewer would let the pieces follow the noise.
_POINTS_PER_PIECE = 40
# The least radius, as a share of the size, so that a point on the axis has a bearing.
_OFF_AXIS = 1e-9
# Shares added to the diagonals of the normal equations, so that a piece of one ring leaves them solvable.
_PROFILE_DAMPING = (1e-14, 1e-8, 1e-8)
_AXIS_DAMPING = 1e-9
# For normal noise, the standard deviation over the median error.
_MEDIAN_TO_SIGMA = 1.48
# The fit has converged when a step is below these shares of the misfit and of the rounding.
_STEP_OF_MISFIT = 0.02
_STEP_OF_ROUNDING = 0.01
_MOST_STEPS = 12
# Sines by which a side may leave its ring, as the axis gets better.
_RING_SLACKS = (0.05, 0.01, 0.0)
# In roundings. A shorter side has no direction to speak of.
_SHORTEST_SIDE = 50
# The share of a lathed mesh's triangles that have a side on a ring. The others are caps and cuts.
_ON_RINGS = 0.7
# Sides whose second spread is below this share of their first all run one way, and give no axis.
_PARALLEL_SIDES = 1e-4
# A richer model must bring the misfit down to this share, since it always fits noise a little better.
_CLEARLY_BETTER = 0.7


@dataclass(frozen=True)
class Revolution:
    line: Line
    name: str  # one of _MODELS
    misfit: float  # the typical distance of a point from the surface
    radius: float  # the typical distance of a point from the axis

    @property
    def phrase(self) -> str:
        return ("a cylinder", "a cone", "a lathed surface")[_MODELS.index(self.name)]


def median(values: Floats, weights: Floats, share: float = 0.5) -> float:
    order = stable_argsort(values)
    total = np.cumsum(weights[order], dtype=np.float64)
    return float(values[order[min(int(np.searchsorted(total, share * float(total[-1]))), len(values) - 1)]])


def _pieces(places: Floats, normals: Floats) -> Ints:
    """Cut the profile into pieces that are each short, and face one way."""
    features = np.vstack((places.T / max(float(np.ptp(places, axis=0).max()), TINY), _FACING_WEIGHT * normals.T))
    pieces, extents = np.zeros(len(places), np.intp), [np.ptp(features, axis=1)]
    for new in range(1, min(_MOST_PIECES, 2 + len(places) // _POINTS_PER_PIECE)):
        widest, feature = np.unravel_index(np.argmax(extents), (new, 4))
        if extents[widest][feature] < _SHORT_PIECE:
            break
        rows = np.flatnonzero(pieces == widest)
        values = features[feature, rows]
        pieces[rows[values > (values.min() + values.max()) / 2]] = new
        extents[widest] = np.ptp(features[:, pieces == widest], axis=1)
        extents.append(np.ptp(features[:, pieces == new], axis=1))
    return pieces


def _fit(facets: Facets, line: Line, model: str, floor: float, rounds: int) -> Revolution:
    """Gauss-Newton on the axis, with the profile fitted anew at each step and far points set aside."""
    points, normals = facets.corners.reshape(-1, 3), np.repeat(facets.normals, 3, axis=0)
    given = weights = np.repeat(facets.weights, 3)
    size, degree = diagonal(points), _MODELS.index(model)
    pieces, misfit, radius = np.zeros(len(points), np.intp), math.inf, np.zeros(len(points))
    for done in range(rounds):
        line, axes = nearest_to(line, points.mean(axis=0)), basis_along(line.direction)
        x, y, z = ((points - line.point) @ axes).T
        radius = np.maximum(np.hypot(x, y), _OFF_AXIS * size)
        places, turned = np.column_stack((radius, z)), normals @ axes
        facing = np.column_stack(((turned[:, 0] * x + turned[:, 1] * y) / radius, turned[:, 2]))
        if degree == 2 and done in (0, 2):
            pieces = _pieces(places, facing)
        # Each piece is a polynomial over its own tangent. Doubling the normals' angles lets faces be wound either way.
        doubled = sum_rows_by_group(
            pieces, given[:, None] * np.column_stack((facing[:, 0] ** 2 - facing[:, 1] ** 2, 2 * facing.prod(axis=1)))
        )
        slope = (np.arctan2(doubled[:, 1], doubled[:, 0]) / 2)[pieces] * (degree > 0)
        c, s = np.cos(slope), np.sin(slope)
        places = places - (sum_rows_by_group(pieces, places) / np.bincount(pieces)[:, None])[pieces]
        along, out = (c * places[:, 1] - s * places[:, 0]) / size, c * places[:, 0] + s * places[:, 1]
        terms = np.vander(along, degree + 1, increasing=True)
        grams = sum_rows_by_group(pieces, weights[:, None, None] * terms[:, :, None] * terms[:, None])
        grams += (grams[:, :1, :1] + TINY_SQUARABLE**3) * np.diag(_PROFILE_DAMPING[: degree + 1])
        outward = -c[:, None] * np.column_stack((x, y)) / radius[:, None]
        effects = np.column_stack((out, outward * size, outward * z[:, None] + s[:, None] * np.column_stack((x, y))))
        taken = solve_linear(
            grams, sum_rows_by_group(pieces, weights[:, None, None] * terms[:, :, None] * effects[:, None])
        )
        left = effects - np.einsum("ni,nij->nj", terms, taken[pieces])

        misfit = _MEDIAN_TO_SIGMA * median(np.abs(left[:, 0]), given)
        matrix = (left[:, 1:].T * weights) @ left[:, 1:]
        step = -solve_linear(
            matrix + (_AXIS_DAMPING * np.trace(matrix) + TINY_SQUARABLE**6) * np.eye(4),
            (left[:, 1:].T * weights) @ left[:, 0],
        )
        step /= max(1.0, 3 * float(np.abs(step).max()))
        line = Line(line.point + size * axes[:, :2] @ step[:2], unit(line.direction + axes[:, :2] @ step[2:]))
        weights = given / (1 + (left[:, 0] / (3 * misfit + floor)) ** 2) ** 2
        if done > 1 and size * np.abs(step).max() < _STEP_OF_MISFIT * misfit + _STEP_OF_ROUNDING * floor:
            break
    return Revolution(line, model, misfit, median(radius, given))


def exactly_lathed(facets: Facets, line: Line, rounding: float) -> Line | None:
    """The axis, if most triangles have a side that lies exactly on a ring about it, as a modeller's or a CAD's do."""
    a, b = facets.corners.reshape(-1, 3), facets.corners[:, [1, 2, 0]].reshape(-1, 3)
    middles, spans = (a + b) / 2, b - a
    lengths = norm(spans)
    for slack in _RING_SLACKS:
        outward = unit(cross(line.direction, cross(middles - line.point, line.direction)))
        errors = np.hypot(spans @ line.direction, dot(spans, outward))
        on_ring = (errors <= slack * lengths + 2 * rounding) & (lengths > _SHORTEST_SIDE * rounding)
        if on_ring.sum() < _ON_RINGS * len(facets.corners):
            return None
        # Such a side is square to the axis, and the plane that halves it holds the axis.
        weights = on_ring / (errors + median(errors[on_ring], lengths[on_ring]) + rounding) ** 2
        matrix = (spans.T * weights) @ spans
        values, directions = np.linalg.eigh(matrix)
        if values[1] < _PARALLEL_SIDES * values[2]:
            return None
        direction, matrix = directions[:, 0], matrix + values[2] * np.outer(directions[:, 0], directions[:, 0])
        shift = solve_linear(matrix, (spans.T * weights) @ dot(spans, middles - line.point))
        line = Line(line.point + shift, direction)
    return line


def fit_profile(facets: Facets, line: Line, rounding: float) -> Revolution:
    """The surface about an axis near this line that the corners of the facets lie on."""
    exact = exactly_lathed(facets, line, rounding)
    if exact is None:
        best = _fit(facets, line, _MODELS[0], rounding, _MOST_STEPS)
        for model in _MODELS[1:]:
            if best.misfit > rounding:
                richer = _fit(facets, line, model, rounding, _MOST_STEPS)
                best = richer if richer.misfit < _CLEARLY_BETTER * best.misfit else best
        exact = exactly_lathed(facets, best.line, rounding)
        if exact is None:
            return best
    fits = (_fit(facets, exact, model, rounding, 1) for model in _MODELS)
    plainest = next(fit for fit in fits if fit.misfit <= 2 * rounding or fit.name == _MODELS[-1])
    return replace(plainest, line=exact, misfit=0.0)
