"""Tests the axes of a model, and the gaps and areas between its pieces, against values worked by hand."""

import numpy as np
import pytest
from arbitrary_axis.core.assembly import nearby_rows
from arbitrary_axis.core.assembly.measuring.casting import LineCaster
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from arbitrary_axis.core.steps import run_to_end
from assemblies import model_of
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from shapes import Place, box, lathed

BLOCK = box((0, 2), (0, 2), (-1, 0))


def analysed(place, *solids):
    model = model_of(place, solids)
    return run_to_end(model.analyse(np.arange(len(solids)) == 0))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("lift", "flush", "sunk"), [(0, 0.2, 0), (0.1, 0, 0), (-0.05, 0, 0.2)])
def test_a_tilted_board_on_a_block(seed, lift, flush, sunk):
    assembly = analysed(Place(seed), box((0.5, 1), (0.5, 0.9), (lift, lift + 0.2)), BLOCK)
    assert_allclose(np.sort(np.ptp(assembly.shapes.boxes[0], axis=0)), (0.2, 0.4, 0.5), atol=1e-5)
    contacts = assembly.contacts
    assert_allclose(contacts.gaps, [max(lift, 0)], atol=2e-5)
    assert_allclose(contacts.flush_areas, [flush], atol=0.02)
    # The sides of a sunk board count too, so the area is more than that of its bottom.
    assert sunk <= contacts.sunk_areas[0] <= 1.5 * sunk


def test_the_axes_are_those_of_the_cabinet_and_not_of_the_floor():
    yaw = Rotation.from_euler("z", 0.5)
    cabinet = [
        yaw.apply(solid.reshape(-1, 3)).reshape(-1, 3, 3)
        for solid in (box((0, 1), (-0.1, 0), (0, 1)), BLOCK + np.array((0, 0, 1)))
    ]
    room = [box((-20, 20), (-20, 20), (-0.1, 0)), box((-20, 20), (3, 3.2), (0, 3))]
    assembly = analysed(lambda solid: solid, *cabinet, *room)
    assert_allclose(np.ptp(assembly.shapes.boxes[0], axis=0), (1, 0.1, 1), atol=1e-9)


def test_the_two_halves_of_an_open_surface_share_a_seam():
    square = 2**0.5 / 2
    halves = [lathed([(square, low), (square, low + 1)], segments=4) for low in (0, 1)]
    assert_allclose(analysed(Place(0), *halves).contacts.seam_lengths, [4], atol=1e-4)


@pytest.mark.parametrize("axis", range(3))
def test_lines_cross_a_cube_at_its_two_faces(axis):
    starts = np.random.default_rng(axis).uniform(-0.5, 1.5, (200, 3))
    starts[:, axis] = -1
    caster = LineCaster(TriangleMesh.from_corners(box((0, 1), (0, 1), (0, 1))), starts)
    lines, _, depths, facings = caster.crossings(axis, starts, np.full(len(starts), 3.0))
    inside = np.flatnonzero((np.abs(np.delete(starts, axis, axis=1) - 0.5) < 0.5).all(axis=1))
    expected = [(line, depth, 2 * depth - 1) for line in inside for depth in (0, 1)]
    assert_allclose(sorted(zip(lines, depths, facings, strict=True)), expected, atol=1e-12)


def test_a_chain_of_boxes_is_followed_until_it_breaks_or_costs_too_much():
    boxes = np.array([[(x, 0, 0), (x + 1, 1, 1)] for x in (0, 1, 2, 3, 4, 9)], float)
    costs = np.full(len(boxes), 10)
    assert nearby_rows(boxes, costs, boxes[0], max_count=9, max_cost=99).tolist() == [0, 1, 2, 3, 4]
    assert nearby_rows(boxes, costs, boxes[0], max_count=9, max_cost=10).tolist() == [0, 1, 2]
    assert nearby_rows(boxes, costs, boxes[4], max_count=2, max_cost=99).tolist() == [3, 4]
