"""Tests which joint a stroke chooses where the shape allows several. Each stroke cue decides at least one case.

Z is up, and the furniture faces -Y. A stroke is the grabbed point, the view direction, and the shift of the pointer.
"""

import numpy as np
import pytest
from arbitrary_axis.core.joints import Stroke, Surroundings, find_joints, rank_by_stroke
from arbitrary_axis.core.joints.scoring.stroke_cues import STROKE_CUES
from arbitrary_axis.core.joints.scoring.weights import STROKE_WEIGHTS
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from arbitrary_axis.core.steps import run_to_end
from numpy.testing import assert_allclose
from shapes import along_y, box, pin, tube


def findings(part, neighbour):
    """Return the joints of a part beside one neighbour. Each is a list of solids."""
    part_mesh = TriangleMesh.from_corners(np.concatenate(part))
    neighbour_mesh = TriangleMesh.from_corners(np.concatenate(neighbour))
    return run_to_end(find_joints(Surroundings(part_mesh, [neighbour_mesh])))


def carcass(height):
    """Return five boards that leave a gap of 2 mm around a front 0.6 wide."""
    outside = (-0.022, height + 0.022)
    sides = [box(x, (0, 0.5), outside) for x in ((-0.022, -0.002), (0.602, 0.622))]
    shelves = [box((-0.002, 0.602), (0, 0.5), z) for z in ((-0.022, -0.002), (height + 0.002, height + 0.022))]
    return [*sides, *shelves, box((-0.022, 0.622), (0.5, 0.52), outside)]


@pytest.fixture(scope="module")
def door_with_knob():
    return findings([box((0, 0.6), (0, 0.02), (0, 1)), along_y(pin(0.015, -0.03, 0), (0.55, 0, 0.5))], carcass(1))


@pytest.fixture(scope="module")
def plain_door():
    return findings([box((0, 0.6), (-0.02, 0), (0, 1))], [box((0, 0.6), (0, 0.5), (0, 1))])


@pytest.fixture(scope="module")
def low_front():
    """Return the joints of a front that, by its shape alone, hinges on its bottom edge."""
    return findings([box((0, 0.6), (0, 0.02), (0, 0.3))], carcass(0.3))


@pytest.fixture(scope="module")
def square_lid():
    return findings([box((0, 1), (0, 1), (0, 0.03))], [box((0, 1), (0, 1), (-1, 0))])


@pytest.fixture(scope="module")
def jar_cap():
    return findings([pin(0.5, 1, 1.2)], [tube(0.45, 0.5, 0, 1)])


def chosen_joint(found, grab_point, view_direction, shift):
    """Return the candidate that the stroke most likely means."""
    stroke = Stroke(
        np.array(grab_point, float), np.divide(view_direction, np.linalg.norm(view_direction)), np.array(shift, float)
    )
    return rank_by_stroke(found.candidates, found.part_samples, stroke)[0]


def assert_hinge(joint, through, direction):
    """Assert that the joint is a hinge through the point, and opens by a positive turn about the direction."""
    assert not joint.is_slide
    assert_allclose(joint.axis.direction, direction, atol=1e-4)
    assert_allclose(np.cross(joint.axis.start - through, direction), 0, atol=1e-4)


def test_a_door_swings_although_the_hand_is_15_degrees_off(door_with_knob):
    # On the screen, spinning the door in its own plane would follow this stroke more closely.
    joint = chosen_joint(door_with_knob, grab_point=(0.5, 0, 0.5), view_direction=(1, 2, -1), shift=(-0.27, -0.39, 0))
    assert_hinge(joint, (0, 0, 0), (0, 0, -1))


def test_a_lid_lifted_at_one_edge_turns_about_the_other(square_lid):
    # Seen from above, sliding it back would look much the same.
    joint = chosen_joint(square_lid, grab_point=(0.9, 0.5, 0.03), view_direction=(1, 1, -4), shift=(-0.12, 0, 0.43))
    assert_hinge(joint, (0, 0, 0), (0, -1, 0))


def test_a_plain_door_pulled_out_and_down_is_a_flap(plain_door):
    # Half a radian about the bottom edge takes a point 0.5 above it out by 0.24 and down by 0.07.
    joint = chosen_joint(plain_door, grab_point=(0.55, -0.02, 0.5), view_direction=(1, 4, 0), shift=(0, -0.24, -0.07))
    assert_hinge(joint, (0, 0, 0), (1, 0, 0))


@pytest.mark.parametrize(("sideways", "x", "up"), [(-0.14, 0, -1), (0.14, 0.6, 1)], ids=["left", "right"])
def test_a_low_front_swung_to_one_side_is_a_door(low_front, sideways, x, up):
    # One radian about a side takes a point 0.3 from it out by 0.25 and toward that side by 0.14.
    joint = chosen_joint(low_front, grab_point=(0.3, 0, 0.27), view_direction=(0, 2, -1), shift=(sideways, -0.25, 0))
    assert_hinge(joint, (x, 0, 0), (0, 0, up))


@pytest.mark.parametrize("view_direction", [(-1, 4, -1), (0, 2, -1)])
def test_a_low_front_held_at_one_side_hangs_on_the_other(low_front, view_direction):
    # A flap would move in this direction too, but it would be held at its top and not halfway up.
    joint = chosen_joint(low_front, grab_point=(0.55, 0, 0.15), view_direction=view_direction, shift=(-0.01, -0.11, 0))
    assert_hinge(joint, (0, 0, 0), (0, 0, -1))


@pytest.mark.parametrize("view_direction", [(0, 1, 0), (-1, 4, 0)])
def test_a_door_is_pulled_open_and_not_pushed_into_its_cabinet(plain_door, view_direction):
    # It is held a little nearer to the right edge, and swung out by one radian about that edge.
    joint = chosen_joint(
        plain_door, grab_point=(0.35, -0.02, 0.5), view_direction=view_direction, shift=(0.13, -0.2, 0)
    )
    assert_hinge(joint, (0.6, 0, 0), (0, 0, 1))


def test_a_cap_pulled_up_lifts_off(jar_cap):
    # From this side, the rim of a turning cap moves up the screen too.
    joint = chosen_joint(jar_cap, grab_point=(0, -0.4, 1.2), view_direction=(1, 0, -2), shift=(0, 0.03, 0.25))
    assert joint.is_slide
    assert_allclose(joint.axis.direction, (0, 0, 1), atol=1e-4)


def test_a_cap_seen_from_above_turns_when_dragged_along_its_rim(jar_cap):
    # Lifting would go in nearly the same direction on the screen, but would hardly show.
    joint = chosen_joint(jar_cap, grab_point=(0, -0.4, 1.2), view_direction=(2, 1, -16), shift=(0.1, 0.01, 0))
    assert_hinge(joint, (0, 0, 0), (0, 0, 1))


def test_every_stroke_cue_has_a_weight():
    assert list(STROKE_WEIGHTS) == list(STROKE_CUES)
