"""Check what a door may brush past. It lies along +X and opens about Z toward +Y, with its carcass behind it."""

import math

import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.contact import TriangleMesh, first_obstacle
from arbitrary_axis.core.steps import run_to_end
from shapes import Place, box

pytestmark = pytest.mark.slow

DOOR = box((0, 1), (-0.04, 0), (0, 1.5))
CARCASS = box((-0.02, 1.03), (-0.6, -0.042), (-0.02, 1.52))
LIP = box((0.99, 1.02), (0.001, 0.01), (0, 1.5))
# The door's front meets its near edge at 135°.
POST = box((-0.6, -0.5), (0.4, 0.5), (0, 1.5))


@pytest.fixture(params=range(2))
def swing(request):
    place = Place(request.param)

    def run(*fixed, sign=1, moving=DOOR):
        axis, surfaces = Axis.through(*place.point([(0, 0, 0), (0, 0, 1)])), (place(moving), place(*fixed))
        contact = run_to_end(first_obstacle(*map(TriangleMesh.from_corners, surfaces), axis, sign))
        return pytest.approx(math.degrees(contact.angle), abs=0.01), contact.ignored_grazing

    return run


def test_a_door_brushes_past_a_lip_and_stops_at_the_first_obstacle(swing):
    assert swing(CARCASS, POST) == (135, False)
    assert swing(CARCASS, LIP, POST) == (135, True)
    assert swing(CARCASS, LIP, box((0.5, 0.6), (0.2, 0.3), (0.7, 0.8))) == (math.degrees(math.atan(1 / 3)), True)


def test_a_door_never_brushes_past_what_it_shuts_against(swing):
    walls = box((-0.03, -0.01), (-0.6, 0), (0, 1.5)), box((1.01, 1.03), (-0.6, 0), (0, 1.5))
    stop = box((0.99, 1.01), (-0.05, -0.04), (0, 1.5))
    assert swing(*walls, stop, sign=-1) == (0, False)


def test_a_bar_across_the_door_and_a_peg_ahead_of_it_are_obstacles(swing):
    assert swing(CARCASS, box((0.5, 0.52), (0.01, 0.02), (-1, 2))) == (math.degrees(math.atan(0.01 / 0.52)), False)
    assert swing(CARCASS, box((0.95, 0.97), (0.1, 0.2), (0, 0.02))) == (math.degrees(math.atan(0.1 / 0.97)), False)


def test_an_open_lid_that_is_caught_at_its_heel_shuts(swing):
    lid, chest = box((-0.04, 0), (-0.02, 1), (0, 1.5)), box((0.2, 1), (-0.5, 0), (0, 1.5))
    cheeks = [box(x, (-0.1, 0.02), (0, 1.5)) for x in ((-0.06, -0.0401), (0.0001, 0.02))]
    assert swing(chest, *cheeks, sign=-1, moving=lid) == (90, True)
    # With one cheek alone, that is a stop which somebody designed.
    assert swing(chest, box((0, 0.02), (0.005, 0.02), (0, 1.5)), sign=-1, moving=lid) == (0, False)


def test_the_angle_is_infinite_if_nothing_is_touched(swing):
    assert swing(box((5, 6), (0, 1), (0, 1))) == (math.inf, False)
