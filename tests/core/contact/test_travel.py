"""Check how far a part slides, on shapes whose answers are worked out by hand."""

import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.contact import TriangleMesh, free_travel
from arbitrary_axis.core.steps import run_to_end
from shapes import Place, box, pin, tube


@pytest.fixture(params=range(3))
def travel(request):
    place = Place(request.param)

    def along_z(moving, fixed):
        axis = Axis.through(place.point((0, 0, 0)), place.point((0, 0, 1)))
        return run_to_end(free_travel(*(TriangleMesh.from_corners(place(*side)) for side in (moving, fixed)), axis))

    return along_z


def shaft(gap, z):
    return [box(x, (0, 1), z) for x in ((-0.1, -gap), (1 + gap, 1.1))] + [box((0, 1), (-0.1, -gap), z)]


BLOCK = [box((0, 1), (0, 1), (0, 1))]


@pytest.mark.parametrize("gap", [0, 0.01])
def test_a_block_slides_back_to_the_wall_and_forward_out_of_its_guide(travel, gap):
    found = travel(BLOCK, [*shaft(gap, (-0.2, 1.1)), box((0, 1), (0, 1), (-0.3, -0.2))])
    np.testing.assert_allclose(found, (0.2, 1.1, False), atol=1e-5)


def test_a_flush_wall_blocks_only_one_direction(travel):
    assert travel(BLOCK, [box((0, 1), (0, 1), (-1, 0))])[:2] == (0, math.inf)


def test_edge_meets_edge(travel):
    found = travel([box((-1, 1), (0, 0.1), (0, 0.1))], [box((0, 0.1), (-1, 1), (0.7, 0.8))])
    assert found.backward == math.inf and found.forward == pytest.approx(0.6, abs=1e-5)


def test_a_sleeve_stays_on_its_rod(travel):
    np.testing.assert_allclose(travel([tube(0.101, 0.12, 0, 0.5)], [pin(0.1, -1, 2)])[:2], (1.5, 2), atol=1e-5)


def test_a_drawer_brushes_past_a_lip_and_stops_at_the_end_of_its_guide(travel):
    stops = [box((0, 1), (0, 1), (-0.1, 0)), box((0.99, 1.1), (0, 1), (1.002, 1.02))]
    np.testing.assert_allclose(travel(BLOCK, shaft(0.002, (0, 1)) + stops), (0, 1.02, True), atol=1e-5)
