"""Tests which pieces are attached to a part and so move with it, in small assemblies."""

import numpy as np
import pytest
from arbitrary_axis.core.joints import Surroundings, find_joints, loose_pieces
from arbitrary_axis.core.joints.attached import attached
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from arbitrary_axis.core.steps import run_to_end
from shapes import Disguise, along_y, box, pin

DOOR = box((0, 1), (-0.03, 0), (0, 1.5))
CARCASS = box((0, 2), (0.002, 0.6), (0, 1.5))
FOOT = box((0.88, 0.9), (-0.06, -0.03), (0.7, 0.72))
GRIP = box((0.87, 0.91), (-0.08, -0.06), (0.6, 0.9))
NEXT_DOOR = box((1.001, 2), (-0.03, 0), (0, 1.5))


@pytest.fixture(params=range(2))
def disguise(request):
    return Disguise(request.param, tilted=False)


def attached_rows(disguise, part, *pieces, anchors=()):
    """Return the rows of the pieces that move with the part."""
    part, *pieces = (TriangleMesh.from_corners(disguise(piece)) for piece in (part, *pieces))
    return sorted(row for group in run_to_end(attached(part, pieces, anchors)) for row in group)


def test_a_two_piece_handle_is_attached_and_the_next_door_is_not(disguise):
    assert attached_rows(disguise, DOOR, CARCASS, FOOT, NEXT_DOOR, GRIP) == [1, 3]


def test_a_pin_that_touches_both_sides_is_not_attached(disguise):
    assert attached_rows(disguise, DOOR, CARCASS, pin(0.02, 0.2, 0.3, (-0.015, -0.005, 0))) == []


def test_neither_of_two_brackets_is_attached_to_the_door_between_them(disguise):
    assert attached_rows(disguise, DOOR, *(box(x, (-0.03, 0), (0.2, 0.3)) for x in ((-0.1, 0), (1, 1.1)))) == []


def test_a_parent_is_never_attached_however_small_it_is(disguise):
    assert attached_rows(disguise, DOOR, CARCASS, FOOT, anchors=[1]) == [0]


def test_a_robot_segment_hinges_on_its_base_and_the_arm_beyond_is_attached(disguise):
    base = pin(0.5, 0, 0.3)
    link = pin(0.3, 0.301, 1.2)
    arm = along_y(pin(0.29, 0.301, 4), (0, 0, 0.9))
    hand = box((-0.3, 0.3), (4, 5), (0.6, 1.2))
    part, *pieces = (TriangleMesh.from_corners(disguise(piece)) for piece in (link, hand, base, arm))
    found = run_to_end(find_joints(Surroundings(part, pieces)))
    middle, direction = disguise.undone(found.candidates[0].axis)
    assert found.attached_rows == [0, 2]
    np.testing.assert_allclose([*middle[:2], *direction[:2]], 0, atol=1e-3)


def test_unwelded_triangles_are_grouped_into_pieces_by_position():
    pieces = loose_pieces(TriangleMesh.from_corners(np.concatenate((DOOR, CARCASS, GRIP))))
    assert sorted(piece.tolist() for piece in pieces) == np.arange(36).reshape(3, 12).tolist()
