"""Fit a line or a circle to points. The points may also lie on several *rings*: circles about one common axis."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    cross,
    dot,
    norm,
    require_finite_selection,
    rms,
    stable_argsort,
    subsample_indices,
    unit,
)
from ..axis import Axis, axial_coordinates, basis_along, project_onto_axis, radial_vectors
from ..mesh.canonical import intrinsic_order, principal_axes
from ..refusal import Refusal
from ..ties import rank_with_ties
from ..tolerances import FLOAT32_ROUNDING, MAX_ROUNDING_ALLOWANCE
from .lines import circles_through, upward

# Points are collinear within this fraction of their spread, plus their rounding.
_COLLINEAR_TOLERANCE = 1e-5
# The error of points that were only stored, which is one float32 step, as a fraction of the largest coordinate.
_POINT_ROUNDING = FLOAT32_ROUNDING / 4
# Gauss-Newton stops at a step of this fraction of the radius, which is float64's own noise.
_CONVERGENCE_TOLERANCE = 1e-12
# A point that was stored in a file is on a ring within this fraction of the spread,
_RING_TOLERANCE = 2e-5
# plus this fraction of the largest coordinate.
_RING_ROUNDING = 1e-6
# A circle through three points is off by up to this many times their own error.
_TRIAL_ERROR_FACTOR = 10
# Points whose thickness is below this fraction of their width are one ring.
_FLATNESS_TOLERANCE = 0.01
# Another normal replaces the flattest direction only if it brings the misfit down to this fraction.
_MAX_MISFIT_RATIO = 0.1
# The search for rings takes three points from neighbourhoods of these sizes in turn. The last is the whole sample.
_NEIGHBOURHOOD_SIZES = (6, 12, 40, 2000)
# It tries this many circles, and examines the ones that hold the most points.
_TRIAL_COUNT = 400
_MAX_EXAMINED_RINGS = 12


def _principal_spread(points: Floats) -> tuple[Floats, Floats]:
    """Return the standard deviations along the principal directions, widest first, and those directions as rows."""
    require_finite_selection(points)
    centred = points - points.mean(axis=0)
    directions = principal_axes(centred.T @ centred, centred).T[::-1]
    return np.sqrt(np.mean((centred @ directions.T) ** 2, axis=0)), directions


def are_collinear(points: Floats) -> bool:
    """Return whether (N, 3) points lie on one line, as far as their rounding can tell."""
    spread, _ = _principal_spread(points)
    rounding = min(_POINT_ROUNDING * np.abs(points).max(), MAX_ROUNDING_ALLOWANCE * spread[0])
    return bool(spread[1] <= _COLLINEAR_TOLERANCE * spread[0] + rounding)


def line_ends(points: Floats) -> tuple[Floats, Floats]:
    """Return the two outermost of (N, 3) points that lie along a line, in `upward` order."""
    _, directions = _principal_spread(points)
    along = points @ upward(directions[0])
    return points[np.argmin(along)], points[np.argmax(along)]


@dataclass(frozen=True)
class Circle:
    """A circle that was fitted to points."""

    centre: Floats
    normal: Floats
    radius: float
    misfit: float  # root mean square distance of the points from the circle's cylinder
    rings: int = 1  # the points lie on at least this many circles about the axis


def _least_squares(matrix: Floats, values: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(matrix, values, rcond=None)[0], np.float64)


def _circle_with_normal(points: Floats, normal: Floats) -> Circle:
    """Return the best circle through the points as they are seen along the normal."""
    mean = points.mean(axis=0)
    plane = basis_along(normal)[:, :2]
    projected = (points - mean) @ plane  # (N, 2)
    ones = np.ones(len(points))
    # |p|² = 2 c·p + k is linear, but favours small circles on a noisy arc. Gauss-Newton removes that bias.
    centre = _least_squares(np.column_stack((2 * projected, ones)), dot(projected, projected))[:2]
    for _ in range(20):
        offsets = projected - centre
        solution = _least_squares(np.column_stack((unit(offsets), ones)), norm(offsets))
        shift = solution[:2]
        radius = solution[2]
        centre = centre + shift
        if np.abs(shift).max() <= _CONVERGENCE_TOLERANCE * abs(radius):
            break
    radii = norm(projected - centre)
    return Circle(mean + plane @ centre, upward(normal), float(radii.mean()), rms(radii - radii.mean()))


def _count_rings(points: Floats, line: Axis, tolerance: float) -> int:
    """Return how many circles about the line are needed to hold all the points that are not on it."""
    radii = norm(radial_vectors(line, points))
    is_off_line = radii > tolerance
    heights = axial_coordinates(line, points)[is_off_line]
    radii = radii[is_off_line]
    order = stable_argsort(heights)
    starts_layer = np.diff(heights[order], prepend=heights[order[0]]) > tolerance
    layers = np.cumsum(starts_layer, dtype=np.intp)
    # Each layer's radii are shifted beyond those of the last, so that every ring is one cluster of keys.
    keys = np.sort(layers * (radii.max() + 1 + 2 * tolerance) + radii[order])
    return 1 + int((np.diff(keys) > tolerance).sum())


def _trial_rings(points: Floats, tolerance: float) -> list[Bools]:
    """Try circles through three random points. Return a mask of the points on each that holds more than four."""
    random = np.random.default_rng(0)
    rings: list[Bools] = []
    for trial in range(_TRIAL_COUNT):
        # Points that are near each other are likelier to share a ring.
        distances = norm(points - points[random.integers(len(points))])
        size = _NEIGHBOURHOOD_SIZES[trial % len(_NEIGHBOURHOOD_SIZES)]
        reach = np.sort(distances)[:size][-1] + tolerance
        a, b, c = points[random.choice(np.flatnonzero(distances <= reach), 3, replace=False)]
        if norm(cross(b - a, c - a)) > tolerance * norm(b - a):
            centre, normal = circles_through(a, b, c)
            offsets = points - centre
            errors = np.hypot(offsets @ normal, norm(offsets) - norm(a - centre))
            members = errors <= _TRIAL_ERROR_FACTOR * tolerance
            if members.sum() > 4 and not any(np.array_equal(members, known) for known in rings):
                rings.append(members)
    return rings


def _circle_of_rings(points: Floats, tolerance: float) -> Circle | None:
    """Return a circle about the axis of points on several exact rings, as on a tapered, stepped or capped pin.

    Circles through three points are tried, and the axis that needs the fewest rings wins.
    """
    # The order depends on the shape alone, so the same shape gives the same trials.
    order = intrinsic_order(points - points.mean(axis=0))
    sample = points[order[subsample_indices(len(points), _NEIGHBOURHOOD_SIZES[-1])]]
    trials = sorted(_trial_rings(sample, tolerance), key=lambda members: -int(members.sum()))
    circles: list[Circle] = []
    for members in trials[:_MAX_EXAMINED_RINGS]:
        ring = flat_circle(sample[members])
        line = Axis.through(ring.centre, ring.centre + ring.radius * ring.normal)
        ring_count = _count_rings(points, line, tolerance)
        # Rings of four points or fewer can be chance, as on a box.
        if ring_count * 4 < len(points):
            centre = project_onto_axis(line, points.mean(axis=0))
            radius = float(norm(radial_vectors(line, points)).max())
            circles.append(Circle(centre, ring.normal, radius, 0.0, ring_count))
    if not circles:
        return None
    ring_counts = np.array([circle.rings for circle in circles])
    centres = np.array([circle.centre for circle in circles])
    normals = np.array([circle.normal for circle in circles])
    return circles[rank_with_ties(-ring_counts, 0.0, centres, circles[0].radius, normals)[0]]


def flat_circle(points: Floats) -> Circle:
    """Return the best circle in the best plane through (N, 3) points."""
    _, directions = _principal_spread(points)
    return _circle_with_normal(points, directions[2])


def fit_circle(points: Floats) -> Circle:
    """Return the best circle through (N, 3) points on an arc, or on several rings about one axis."""
    if len(points) < 3 or are_collinear(points):
        raise Refusal("A circle needs three or more points that are not in a line: select points around the rim")
    spread, directions = _principal_spread(points)
    _, width, thickness = spread
    flat = _circle_with_normal(points, directions[2])
    tolerance = _RING_TOLERANCE * float(spread[0]) + _RING_ROUNDING * float(np.abs(points).max())
    if max(flat.misfit, thickness) > tolerance and (circle := _circle_of_rings(points, tolerance)):
        return circle
    if thickness < _FLATNESS_TOLERANCE * width:
        return flat
    # The rings of a long pin spread along the axis, so the flattest direction need not be the axis.
    others = [_circle_with_normal(points, direction) for direction in directions[:2]]
    other = min(others, key=lambda circle: circle.misfit)
    if other.misfit < _MAX_MISFIT_RATIO * min(flat.misfit, thickness):
        return replace(other, rings=2)
    return replace(flat, rings=2)
