import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.fit import circles, motion
from arbitrary_axis.core.fit.alignment import solve
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

TILT, CENTRE = Rotation.from_rotvec((0.3, 0.5, -0.2)), np.array((4.0, -2, 7))
Z = Axis.through((1, 1, 0), (1, 1, 2))


def arc(degrees, height=0.0, radius=2.0):
    t = np.radians(degrees)
    return np.column_stack((radius * np.cos(t), radius * np.sin(t), np.full(len(t), height)))


@pytest.mark.parametrize(
    "points",
    [
        arc([0, 100, 130]),
        arc([0, 1, 2, 3, 5, 20]),
        np.vstack([arc(range(0, 360, 30), h) for h in (-9, 9)]),
        np.vstack([arc([0, 10, 50, 90, 170], h) for h in (-1, 1)]),
    ],
    ids=["three", "short uneven arc", "long pin", "half a hole"],
)
def test_a_circle_is_fitted_to_rings_and_arcs(points):
    circle = circles.fit_circle(TILT.apply(points) + CENTRE)
    assert_allclose(circle.centre, CENTRE, atol=1e-9)
    assert_allclose(circle.normal, TILT.apply((0, 0, 1)), atol=1e-9)
    assert circle.radius == pytest.approx(2)


def test_a_noisy_arc_gets_the_geometric_best_fit():
    points = arc(range(0, 60, 2))
    points[:, :2] += np.random.default_rng(5).normal(0, 0.02, (30, 2))
    best = least_squares(lambda c: np.hypot(*(points[:, :2] - c[:2]).T) - c[2], (0, 0, 2), xtol=1e-14, ftol=1e-14).x
    assert_allclose(circles.fit_circle(points).centre[:2], best[:2], atol=1e-6)


def test_collinear_points_make_no_circle():
    with pytest.raises(ValueError, match="not in a line"):
        circles.fit_circle(np.float32(CENTRE + np.outer((0, 1, 3, 4), (0.1, 0.2, 0.3))).astype(float))


@pytest.mark.parametrize("angle", [0.01, 1, math.pi - 1e-4, math.pi])
@pytest.mark.parametrize("flat", [False, True])
def test_screw_between_poses(angle, flat):
    part = np.random.default_rng(6).normal(size=(9, 3)) * (1, 1, not flat)
    n = TILT.apply((0, 0, 1))
    moved = Rotation.from_rotvec(angle * n).apply(part - CENTRE) + CENTRE + 0.25 * n
    turn = motion.screw(motion.motion_between_points(part, moved), part)
    assert (turn.angle, turn.slide) == pytest.approx((angle, 0.25))
    assert_allclose(turn.axis.direction, n, atol=1e-9)
    assert_allclose(np.cross(turn.axis.start - CENTRE, n), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "degrees"), [({}, 135), ({"long_way": True}, -225), ({"opposite": True}, -45)], ids=str
)
def test_align_points(options, degrees):
    found = solve(Z, np.array((3.0, 1, 5)), np.array((0.0, 2, -1)), directions=False, **options)
    assert math.degrees(found.angle) == pytest.approx(degrees)


def test_align_directions_reports_the_remaining_angle():
    found = solve(Z, np.array((2.0, 0, 0)), np.array((0.0, -1, 1)), directions=True)
    assert np.degrees((found.angle, found.remaining)) == pytest.approx((-90, 45))
