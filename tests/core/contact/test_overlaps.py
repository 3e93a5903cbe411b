"""Check the swing of parts that overlap at the start. The axis is Z, and the expected angles are worked by hand."""

import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.contact import TriangleMesh, first_obstacle
from arbitrary_axis.core.mesh.welded import WeldedMesh
from arbitrary_axis.core.steps import run_to_end
from shapes import Place, box, lathed, pin, tube

FLAP = box((0, 2), (-0.1, 0), (0, 1))
WALL = box((-5, 5), (1, 2), (-5, 5))
TO_WALL, BACK_TO_WALL = math.pi / 6, math.pi + math.asin(1 / math.hypot(2, 0.1)) - math.atan(0.05)


@pytest.fixture(params=[(0, True), (1, True), (2, False)], ids=["welded", "welded too", "loose"])
def swing(request):
    seed, weld = request.param
    place = Place(seed)

    def surface(pieces):
        loose = TriangleMesh.from_corners(place(*pieces))
        return TriangleMesh(WeldedMesh(loose).points, WeldedMesh(loose).triangles) if weld else loose

    def run(moving, fixed, sign=1):
        axis = Axis.through(*place.point([(0, 0, 0), (0, 0, 1)]))
        angle, ignored_overlap, ignored_grazing = run_to_end(
            first_obstacle(surface(moving), surface(fixed), axis, sign)
        )
        assert not ignored_grazing
        return angle, ignored_overlap

    return run


def near(angle, ignored_overlap=True):
    return pytest.approx(angle, abs=2e-5), ignored_overlap


@pytest.mark.slow
@pytest.mark.parametrize(
    "overlap",
    [
        [pin(0.05, -0.2, 1.2)],
        [pin(0.2, -0.2, 1.2, segments=4)],
        [pin(0.15, 0.1, 0.3), pin(0.15, 0.7, 0.9)],
        [box((-5, 5), (-5, 0.9), (-1, 0.001))],
    ],
    ids=["pin", "square pin", "knuckles", "floor"],
)
def test_an_overlap_that_persists_is_ignored(swing, overlap):
    assert swing([FLAP], [WALL, *overlap]) == near(TO_WALL)
    assert swing([FLAP], [WALL, *overlap], -1) == near(BACK_TO_WALL)


def test_a_moving_pin_may_overlap_the_box_that_the_lid_shuts_on(swing):
    chest, opened = box((0, 2), (-1, 0), (0, 1)), box((-0.1, 0), (0, 2), (0, 1))
    assert swing([opened, pin(0.06, -0.1, 1.1)], [chest], -1) == near(math.pi / 2)
    assert swing([opened, pin(0.06, -0.1, 1.1)], [chest]) == near(math.pi / 2)


def test_a_sunken_lid_opens_and_goes_no_deeper(swing):
    lid, chest = box((0, 2), (-0.002, 0.1), (0.01, 0.99)), box((0, 2.1), (-1, 0), (0, 1))
    assert swing([lid], [chest], -1) == near(0)
    assert swing([lid], [chest, WALL]) == near(math.asin(1 / math.hypot(2, 0.1)) - math.atan(0.05))
    assert swing([lid], [chest]) == near(math.pi)


def test_the_corners_of_a_pin_do_not_catch_in_its_bore(swing):
    moving = [box((0.3, 2), (-0.1, 0), (0, 1)), pin(0.1, 0, 1, segments=12)]
    assert swing(moving, [WALL, tube(0.101, 0.2, 0.2, 0.8, segments=12)]) == near(TO_WALL)


def test_a_pin_hidden_inside_the_moving_part_is_ignored(swing):
    flap = box((-0.2, 2), (-0.1, 0.1), (0, 1))
    angle, _ = swing([flap], [WALL, pin(0.05, 0.2, 0.8)])
    assert angle == pytest.approx(np.arcsin(1 / math.hypot(2, 0.1)) - math.atan(0.05), abs=2e-5)


def test_without_an_overlap_nothing_is_ignored(swing):
    assert swing([FLAP], [WALL]) == near(TO_WALL, ignored_overlap=False)


@pytest.mark.parametrize("bump", [False, True])
def test_a_ball_in_its_socket_stops_only_at_an_obstacle(swing, bump):
    def ball(radius, rings):
        return lathed(
            [(radius * math.sin(t), -radius * math.cos(t)) for t in np.linspace(0, math.pi, rings)], 2 * rings
        )

    def spike(radius, azimuth, ahead):
        """Return a thin triangle that points from the surface into the gap, at the same height as the other spike."""
        outward = np.array((math.cos(azimuth), math.sin(azimuth), 0))
        return np.array([[radius * outward + (0, 0, 0.01), radius * outward - (0, 0, 0.01), ahead * outward]])

    moving, fixed = (
        [ball(1, 30), box((1.5, 2), (-0.1, 0), (0, 1))],
        [ball(1.02, 41)[:, ::-1], box((-5, 5), (1.5, 2), (-5, 5))],
    )
    if bump:
        moving.append(spike(1, 0, 1.012))
        fixed.append(spike(1.02, 0.3, 1.008))
    assert swing(moving, fixed) == near(0.3 if bump else math.asin(0.75), ignored_overlap=False)
