"""Fitting a line or a circle to points."""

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

# Points are in a line within this share of their spread, or within a float32 step, up to a share of the spread.
_OFF_LINE = 1e-5
# The error of points that were only stored, which is one float32 step, as a fraction of the largest coordinate.
_POINT_ROUNDING = FLOAT32_ROUNDING / 4
# Gauss-Newton stops at a step of this share of the radius, which is float64's own noise.
_CONVERGED = 1e-12
# A point is on a ring within these shares of the spread and of the largest coordinate, as stored in a file.
_OFF_RING = 2e-5
_OFF_RING_FAR_OUT = 1e-6
# A circle through three points is off by up to so many times their own error.
_TRIAL_SLACK = 10
# Points whose thickness is below this share of their width are one ring.
_FLAT = 0.01
# Another direction than the flattest must bring the misfit down to this share.
_CLEARLY_BETTER = 0.1


def _principal(points: Floats) -> tuple[Floats, Floats]:
    """The spread of the points along their principal directions, widest first, and those directions as rows."""
    require_finite_selection(points)
    centred = points - points.mean(axis=0)
    directions = principal_axes(centred.T @ centred, centred).T[::-1]
    return np.sqrt(np.mean((centred @ directions.T) ** 2, axis=0)), directions


def are_collinear(points: Floats) -> bool:
    spread, _ = _principal(points)
    return bool(
        spread[1]
        <= _OFF_LINE * spread[0] + min(_POINT_ROUNDING * np.abs(points).max(), MAX_ROUNDING_ALLOWANCE * spread[0])
    )


def line_ends(points: Floats) -> tuple[Floats, Floats]:
    """The two outermost of points along a line."""
    along = points @ upward(_principal(points)[1][0])
    return points[np.argmin(along)], points[np.argmax(along)]


@dataclass(frozen=True)
class Circle:
    centre: Floats
    normal: Floats
    radius: float
    misfit: float  # root mean square distance of the points from the circle's cylinder
    rings: int = 1  # the points lie on at least this many circles about the axis


def _least_squares(matrix: Floats, values: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(matrix, values, rcond=None)[0], np.float64)


def _circle_about(points: Floats, normal: Floats) -> Circle:
    mean, plane = points.mean(axis=0), basis_along(normal)[:, :2]
    flat, ones = (points - mean) @ plane, np.ones(len(points))
    # |p|² = 2 c·p + k is linear, but favours small circles on a noisy arc. Gauss-Newton removes that bias.
    centre = _least_squares(np.column_stack((2 * flat, ones)), dot(flat, flat))[:2]
    for _ in range(20):
        step = _least_squares(np.column_stack((unit(flat - centre), ones)), norm(flat - centre))
        centre = centre + step[:2]
        if np.abs(step[:2]).max() <= _CONVERGED * abs(step[2]):
            break
    radii = norm(flat - centre)
    return Circle(mean + plane @ centre, upward(normal), float(radii.mean()), rms(radii - radii.mean()))


def _count_rings(points: Floats, centre: Floats, normal: Floats, tolerance: float) -> int:
    """How many circles about this line it takes to hold the points that are off it."""
    line = Axis.through(centre, centre + normal)
    along, radii = axial_coordinates(line, points), norm(radial_vectors(line, points))
    along, radii = along[radii > tolerance], radii[radii > tolerance]
    order = stable_argsort(along)
    layers = np.cumsum(np.diff(along[order], prepend=along[order[0]]) > tolerance, dtype=np.intp)
    apart = np.sort(layers * (radii.max() + 1 + 2 * tolerance) + radii[order])
    return 1 + int((np.diff(apart) > tolerance).sum())


def _turned_part(points: Floats, tolerance: float) -> Circle | None:
    """The axis of points that lie on several exact rings, as those of a tapered, stepped or capped pin do.

    Circles through three points are tried, and the axis that needs the fewest rings wins.
    """
    random = np.random.default_rng(0)
    sample = points[intrinsic_order(points - points.mean(axis=0))[subsample_indices(len(points), 2000)]]
    tried: list[Bools] = []
    for attempt in range(400):
        # Near points are likelier to share a ring.
        distances = norm(sample - sample[random.integers(len(sample))])
        reach = np.sort(distances)[: (6, 12, 40, 2000)[attempt % 4]][-1] + tolerance
        a, b, c = sample[random.choice(np.flatnonzero(distances <= reach), 3, replace=False)]
        if norm(cross(b - a, c - a)) > tolerance * norm(b - a):
            centre, normal = circles_through(a, b, c)
            offsets = sample - centre
            on_it = np.hypot(offsets @ normal, norm(offsets) - norm(a - centre)) <= _TRIAL_SLACK * tolerance
            if on_it.sum() > 4 and not any(np.array_equal(on_it, other) for other in tried):
                tried.append(on_it)

    found: list[Circle] = []
    for on_it in sorted(tried, key=lambda members: -int(members.sum()))[:12]:
        ring = flat_circle(sample[on_it])
        rings = _count_rings(points, ring.centre, ring.normal, tolerance)
        if rings * 4 < len(points):
            line = Axis.through(ring.centre, ring.centre + ring.normal)
            widest = float(norm(radial_vectors(line, points)).max())
            found.append(Circle(project_onto_axis(line, points.mean(axis=0)), ring.normal, widest, 0.0, rings))
    if not found:
        return None
    rings, centres, normals = (
        np.array([getattr(one, name) for one in found]) for name in ("rings", "centre", "normal")
    )
    return found[rank_with_ties(-rings, 0.0, centres, found[0].radius, normals)[0]]


def flat_circle(points: Floats) -> Circle:
    """The best circle in the best plane through the points."""
    return _circle_about(points, _principal(points)[1][2])


def fit_circle(points: Floats) -> Circle:
    """The best circle through (N, 3) points on an arc, or on several rings about one axis."""
    if len(points) < 3 or are_collinear(points):
        raise Refusal("A circle needs three or more points that are not in a line: select points around the rim")
    spread, directions = _principal(points)
    flat = _circle_about(points, directions[2])
    tolerance = _OFF_RING * float(spread[0]) + _OFF_RING_FAR_OUT * float(np.abs(points).max())
    if max(flat.misfit, spread[2]) > tolerance and (found := _turned_part(points, tolerance)):
        return found
    if spread[2] < _FLAT * spread[1]:
        return flat
    # The rings of a long pin spread along the axis, so the flattest direction need not be it.
    other = min((_circle_about(points, direction) for direction in directions[:2]), key=lambda circle: circle.misfit)
    return replace(other if other.misfit < _CLEARLY_BETTER * min(flat.misfit, spread[2]) else flat, rings=2)
