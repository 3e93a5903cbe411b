"""The exact angle at which a turning mesh first touches a fixed one, for meshes that do not intersect at the start."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import cross, norm
from ..axis import Axis, basis_along, on_axis_tolerance
from ..mesh.triangles import TriangleMesh
from ..refusal import Refusal
from ..steps import Steps, run_to_end, scale_progress
from .ignored_zone import IgnoredZone
from .pair_search import ANGLE_TOLERANCE, STARTS_INSIDE, PairSearch, StartsOverlapping

TRIANGLE_LIMIT = 5_000_000
NO_CONTACT = "The selection touches nothing in a full turn: unhide what it should meet, or check the axis"

# Parts that touch at the start are turned by this many radians, to see whether they separate or press into each other.
_TRIAL_ANGLE = 0.02


def require_within_limit(triangles: int) -> None:
    """Refuse a number of triangles that is too large to search."""
    if triangles > TRIANGLE_LIMIT:
        raise Refusal(
            "Swing handles {limit:,} triangles and there are {triangles:,}: hide what is not in the way",
            limit=TRIANGLE_LIMIT,
            triangles=triangles,
        )


def _mesh_in_axis_space(surface: TriangleMesh, axis: Axis, sign: int, tolerance: float) -> TriangleMesh:
    """Return the mesh in axis space, with points near the axis snapped onto it, and without triangles of no area."""
    points = (surface.points - axis.start) @ basis_along(sign * axis.direction)
    points[np.hypot(points[:, 0], points[:, 1]) <= tolerance, :2] = 0.0
    first, second, third = surface.triangles.T
    areas = norm(cross(points[second] - points[first], points[third] - points[first]))
    return TriangleMesh(points, surface.triangles[areas > tolerance**2])


def to_axis_space(
    moving: TriangleMesh, fixed: TriangleMesh, axis: Axis, sign: int
) -> tuple[TriangleMesh, TriangleMesh, IgnoredZone]:
    """Check both meshes. Return them in a space where the turn is a positive one about Z, with their ignored zone."""
    require_within_limit(len(moving.triangles) + len(fixed.triangles))
    if not (np.isfinite(moving.points).all() and np.isfinite(fixed.points).all()):
        raise Refusal("A visible mesh has coordinates that are not finite: delete those vertices, or hide the mesh")
    tolerance = on_axis_tolerance(axis, moving.without_loose_points().points)
    moving = _mesh_in_axis_space(moving, axis, sign, tolerance)
    fixed = _mesh_in_axis_space(fixed, axis, sign, tolerance)
    if not len(moving.triangles):
        raise Refusal("The selection has no faces to touch with: select whole faces or a mesh object")
    heights = moving.points[:, 2][moving.triangles]
    return moving, fixed, IgnoredZone(tolerance, float(heights.min()), float(heights.max()))


def contact_angle(moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone) -> Steps[float]:
    """Return the angle of the first contact of meshes in axis space, or infinity if they never touch.

    Raise `StartsOverlapping` if they are already in each other outside the zone.
    """
    if not (len(moving.triangles) and len(fixed.triangles)):
        return math.inf
    yield 0.02
    search = PairSearch(moving, fixed, zone)
    yield 0.05
    if search.is_enclosed_at(0.0):
        raise StartsOverlapping(STARTS_INSIDE)
    if not search.has_candidates:
        return math.inf
    starting_pairs = yield from scale_progress(search.examine_start(), 0.1, 0.4)
    angle = yield from scale_progress(search.first_new_contact(), 0.4, 0.9)

    # What touches at the start may block at once. Nothing changes between contacts, so one pose before the next tells.
    trial = min(_TRIAL_ANGLE, angle / 2)
    if starting_pairs and (search.any_intersect_at(trial, starting_pairs) or search.is_enclosed_at(trial)):
        return 0.0
    if angle <= math.tau - ANGLE_TOLERANCE:
        return angle
    return math.inf


def first_contact(
    moving: TriangleMesh,
    fixed: TriangleMesh,
    axis: Axis,
    sign: int = 1,
    progress: Callable[[float], None] = lambda _: None,
) -> float:
    """Return how far, from 0 to 2π, `moving` can turn about the axis in the direction of `sign` until it meets `fixed`.

    It is 0 if they already touch and the turn would press them together. Meshes that never touch, or that intersect at
    the start, are refused. `progress` is called with the fraction of the work that is done.
    """
    angle = run_to_end(contact_angle(*to_axis_space(moving, fixed, axis, sign)), progress)
    if angle == math.inf:
        raise Refusal(NO_CONTACT)
    return angle
