import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis, rotate
from arbitrary_axis.core.interaction.drag import Drag, swept_angle
from arbitrary_axis.core.interaction.figure import Outline, figure
from arbitrary_axis.core.turn import Cloud, Turn
from numpy.testing import assert_allclose

# Cameras on +Z, looking down, with X to the right and Y up.
FLAT = np.array([[100.0, 0, 0, 500], [0, 100, 0, 400], [0, 0, 0, 1]])
PERSPECTIVE = np.array([[800.0, 0, -500, 4000], [0, 800, -400, 3200], [0, 0, -1, 8]])


@pytest.mark.parametrize("camera", [FLAT, PERSPECTIVE])
@pytest.mark.parametrize("direction", [(0, 0, 1), (0, 0, -1), (1, 0.5, 0.7)])
def test_the_dial_follows_the_mouse_past_a_full_turn(camera, direction):
    centre = np.array((0.5, 0.2, 0))
    axis = Axis.through(centre, centre + direction)
    path = rotate(np.tile(centre + np.cross(direction, (0, 1, 0)), (50, 1)), axis, np.linspace(0, 8, 50))
    pixels = np.column_stack((path, np.ones(50))) @ camera.T
    pixels = pixels[:, :2] / pixels[:, 2:]
    swept = sum(swept_angle(camera, centre, axis.direction, pixels[i], pixels[i + 1]) for i in range(49))
    assert swept == pytest.approx(8)


@pytest.mark.parametrize("camera", [FLAT, PERSPECTIVE])
def test_edge_on_the_near_side_goes_with_the_mouse(camera):
    # About +Y, the side facing +Z moves toward +X.
    assert swept_angle(camera, np.zeros(3), np.array((0.0, 1, 0)), np.array((9, 9)), np.array((59, 30))) == 0.5


@pytest.mark.parametrize(
    ("keys", "degrees"),
    [("90", 90), ("-4,5", -4.5), ("1.5.2-", -1.52), ("--7", 7), ("123\b", 12), (".", 0), ("-5\b\b", 30), ("x²", 30)],
)
def test_typing(keys, degrees):
    drag = Drag(swept=math.radians(30))
    for key in keys:
        drag.type(key)
    assert drag.angle() == math.radians(degrees)


def test_snapping_and_precision_mode():
    drag = Drag()
    drag.sweep(1.5, fine=False)
    drag.sweep(0.5, fine=True)
    assert (drag.angle(), drag.angle(math.radians(5))) == (1.55, math.pi / 2)


EDGE = Outline(Cloud(np.array([(2.0, 0, 0), (2, 0, 1)]), np.eye(4)), np.array([(0, 1)]))
QUARTER = Turn(Axis.through((1, 0, 0), (1, 0, 1)), math.pi / 2)


def test_figure_of_a_turn_and_its_copies():
    drawn = figure(QUARTER, [EDGE], copies=2)
    assert_allclose(drawn.ghost_lines, [[(1, 1, 0), (1, 1, 1)], [(0, 0, 0), (0, 0, 1)]])
    assert_allclose(drawn.arc[0, 0], (1.6, 0, 0.5))
    assert_allclose(drawn.arc[-1, 1], (1, 0.6, 0.5))
    assert_allclose(drawn.heads, [[(1, 0, 1.15), (0, 0, 1)], [(1, 0.6, 0.5), (-1, 0, 0)]], atol=1e-12)


@pytest.mark.parametrize(
    ("step", "corner", "x"), [(0, (2, 0, 0), 1), (3, (1, 0, 0), 0), (4, (0, 1, 0), 0), (7, (1, 1, 0), 1)]
)
def test_figure_of_a_step(step, corner, x):
    drawn = figure(QUARTER, [EDGE], step=step)
    assert_allclose(drawn.ghost_lines[0, 0], corner)
    assert_allclose(drawn.axis[0], [(x, 0, -0.15), (x, 0, 1.15)])
