"""Tests which pieces move together, in small assemblies at any scale and in any order of their triangles."""

import numpy as np
import pytest
from arbitrary_axis.core.assembly import parts_around_piece, parts_around_selection
from arbitrary_axis.core.assembly.merge_cues import MERGE_CUES
from arbitrary_axis.core.assembly.parts.part_cues import PART_CUES
from arbitrary_axis.core.assembly.weights import MERGE_WEIGHTS, PART_WEIGHTS
from arbitrary_axis.core.steps import run_to_end
from assemblies import model_of
from shapes import Disguise, along_y, box, pin

DOOR = box((0, 1), (-0.03, 0), (0, 1.5))
CARCASS = box((0, 2), (0.002, 0.6), (0, 1.5))
FOOT = box((0.88, 0.9), (-0.06, -0.03), (0.7, 0.72))
GRIP = box((0.87, 0.91), (-0.08, -0.06), (0.6, 0.9))
NEXT_DOOR = box((1.001, 2), (-0.03, 0), (0, 1.5))


@pytest.fixture(params=range(3))
def disguise(request):
    return Disguise(request.param, tilted=False)


def part_of_first(disguise, *solids, **options):
    """Return the part when the first solid is selected."""
    model = model_of(disguise, solids, **options)
    return run_to_end(parts_around_selection(model, np.arange(len(solids)) == 0, are_faces=False))[0]


def rows(mask):
    return np.flatnonzero(mask).tolist()


@pytest.mark.parametrize("is_joined", [False, True])
@pytest.mark.parametrize("pointed_at", [0, 2, 4])
def test_a_two_piece_handle_belongs_to_its_door_and_the_next_door_does_not(disguise, is_joined, pointed_at):
    model = model_of(disguise, (DOOR, CARCASS, FOOT, NEXT_DOOR, GRIP), is_joined=is_joined)
    part = run_to_end(parts_around_piece(model, pointed_at))[0]
    assert (rows(part.is_moving), part.main_piece) == ([0, 2, 4], 0)


def test_a_selected_handle_is_not_taken_for_its_door(disguise):
    assert not part_of_first(disguise, GRIP, FOOT, DOOR, CARCASS).is_moving[2:].any()


def test_neither_of_two_posts_moves_with_the_gate_between_them(disguise):
    posts = (box(xs, (-0.06, 0.03), (-0.2, 1.5)) for xs in ((-0.1, -0.002), (1.002, 1.1)))
    assert rows(part_of_first(disguise, DOOR, *posts).is_moving) == [0]


def test_a_parent_never_moves_with_its_child_however_small_it_is(disguise):
    assert not part_of_first(disguise, DOOR, CARCASS, FOOT, parents={0: 2}).is_moving[2]


def test_the_arm_beyond_a_robots_link_rides_on_it_but_does_not_shape_its_joint(disguise):
    link = pin(0.3, 0.301, 1.2)
    hand = box((-0.3, 0.3), (4, 5), (0.6, 1.2))
    arm = along_y(pin(0.29, 0.301, 4), (0, 0, 0.9))
    part = part_of_first(disguise, link, hand, pin(0.5, 0, 0.3), arm)
    assert (rows(part.is_moving), rows(part.is_searched)) == ([0, 1, 3], [0])


def test_the_analysis_is_made_once_for_all_pieces_of_a_cabinet(disguise):
    model = model_of(disguise, (DOOR, CARCASS, FOOT, NEXT_DOOR, GRIP))
    first, *others = (run_to_end(model.analyse(np.arange(5) == row)) for row in range(5))
    assert all(other is first for other in others)


def test_every_cue_has_a_weight():
    assert (list(MERGE_WEIGHTS), list(PART_WEIGHTS)) == (list(MERGE_CUES), list(PART_CUES))
