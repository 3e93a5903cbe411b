"""Simulates pulls: a visible point of the part, a view from above, and the true motion with an aiming error."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .cases import Case
from .urdf import Mesh, join_meshes

# For each joint, this many typical strokes grab the part far from its hinge, in this outer share of its radius.
TYPICAL_STROKES = 3
_TYPICAL_OUTER_SHARE = 0.3
# A careless stroke grabs it almost anywhere.
_CARELESS_OUTER_SHARE = 0.8
# The standard deviation of the angle on the screen between a stroke and the true motion.
_AIM_ERROR = np.radians(15)
# The range of the view's angle above the horizon.
_ELEVATION_RANGE = np.radians((10, 60))
# The range of a stroke's length: in radians for a hinge, and in part diagonals for a slider.
_STROKE_LENGTH_RANGE = (0.03, 0.4)
# The number of points on the part from which the grabbed ones are chosen.
_SURFACE_POINTS = 3000
# The number of points that are tried for each stroke, since many are hidden from the view.
_MAX_ATTEMPTS_PER_STROKE = 60
# A face hides a point only if it is in front of it by more than this share of the part's diagonal.
_DEPTH_TOLERANCE = 1e-4


class SimulatedStroke(NamedTuple):
    """A stroke with the same fields as the add-on's `Stroke`, so that it can take the place of one."""

    grab_point: Any
    view_direction: Any
    shift: Any


class Strokes(NamedTuple):
    """The strokes for one joint. The careless ones are used for fitting, but not for judging."""

    typical: list[SimulatedStroke]
    careless: list[SimulatedStroke]


NO_STROKES = Strokes([], [])


def strokes_for(case: Case) -> Strokes:
    """Return several typical strokes and one careless one, unless the part is hidden."""
    typical = simulated_strokes(case, TYPICAL_STROKES)
    return Strokes(list(typical), list(simulated_strokes(case, 1, _CARELESS_OUTER_SHARE)))


def simulated_strokes(case: Case, count: int, outer_share: float = _TYPICAL_OUTER_SHARE) -> Iterator[SimulatedStroke]:
    """Yield up to `count` strokes that move the part by its true joint.

    A hinged part is grabbed in the `outer_share` of its radius about the hinge, and a sliding part anywhere.
    """
    random = np.random.default_rng(zlib.crc32(f"{case.name} {outer_share}".encode()))
    all_corners = _corners(case.selected + case.others)
    points = _random_surface_points(_corners(case.selected), random)
    tangents = np.cross(case.direction, points - case.point)
    radii = np.linalg.norm(tangents, axis=1)
    can_be_grabbed = (radii >= (1 - outer_share) * radii.max()) | case.is_slide
    remaining = count
    for row in np.flatnonzero(can_be_grabbed)[: _MAX_ATTEMPTS_PER_STROKE * count]:
        elevation = random.uniform(*_ELEVATION_RANGE)
        azimuth = random.uniform(0, 2 * np.pi)
        view_direction = Rotation.from_euler("yz", (elevation, azimuth)).apply((1, 0, 0))
        if _is_hidden(points[row], view_direction, all_corners, _DEPTH_TOLERANCE * case.diagonal):
            continue
        length = random.uniform(*_STROKE_LENGTH_RANGE)
        if not case.positive_opens:
            length *= random.choice((-1, 1))
        motion = case.diagonal * case.direction if case.is_slide else tangents[row]
        shift = length * motion
        shift_on_screen = shift - (shift @ view_direction) * view_direction
        aim_error = Rotation.from_rotvec(view_direction * random.normal(0, _AIM_ERROR))
        yield SimulatedStroke(points[row], view_direction, aim_error.apply(shift_on_screen))
        remaining -= 1
        if not remaining:
            return


def _corners(meshes: list[Mesh]) -> Any:
    """Return the (N, 3, 3) corners of all triangles of the meshes."""
    points, triangles = join_meshes(meshes)
    return points[triangles]


def _random_surface_points(corners: Any, random: np.random.Generator) -> Any:
    """Return points that are uniformly distributed over (N, 3, 3) triangles."""
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    barycentric = random.dirichlet((1, 1, 1), _SURFACE_POINTS)
    rows = random.choice(len(corners), _SURFACE_POINTS, p=areas / areas.sum())
    return np.einsum("nk,nki->ni", barycentric, corners[rows])


def _is_hidden(point: Any, view_direction: Any, corners: Any, depth_tolerance: float) -> bool:
    """Return whether any of (N, 3, 3) triangles covers the point in an orthographic view."""
    # Project the triangles onto the screen, with the point at the origin. Each axis leaves fewer that may cover it.
    screen_axes = np.linalg.svd(view_direction[None])[2][1:]
    for axis in screen_axes:
        a, b, c = (corners.reshape(-1, 3) @ axis < point @ axis).reshape(-1, 3).T
        corners = corners[(a != b) | (a != c)]
    x, y = np.moveaxis((corners - point) @ screen_axes.T, 2, 0)
    opposite_areas = np.roll(x, -1, 1) * np.roll(y, 1, 1) - np.roll(y, -1, 1) * np.roll(x, 1, 1)
    # A triangle that is seen edge-on gives NaN, which fails both tests below.
    with np.errstate(all="ignore"):
        barycentric = opposite_areas / opposite_areas.sum(axis=1, keepdims=True)
        depths = (barycentric * ((corners - point) @ view_direction)).sum(axis=1)
    return bool(((barycentric.min(axis=1) >= 0) & (depths < -depth_tolerance)).any())
