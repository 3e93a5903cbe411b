"""Check the closed forms of loops against SciPy's rotations and its numerical solver."""

import itertools
import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.mechanisms.expressions import evaluate_expression
from arbitrary_axis.core.mechanisms.intervals import UNLIMITED
from arbitrary_axis.core.mechanisms.loops import Loop
from arbitrary_axis.core.mechanisms.pairs import KinematicPair
from arbitrary_axis.core.mechanisms.solving import solve_loop
from arbitrary_axis.core.mechanisms.transfer import TransferFunction
from arbitrary_axis.core.refusal import Refusal
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

TILT, SHIFT = Rotation.from_rotvec((0.4, -0.9, 0.3)), np.array((3.0, -1.0, 2.0))


def to_world(x, y, z=0.0):
    return TILT.apply((x, y, z)) + SHIFT


def hinge(x, y, up=1, value=0.0):
    return KinematicPair(Axis.through(to_world(x, y), to_world(x, y, up)), False, value, name="Hinge")


def slider(x, y, value=0.0, gearing=1.0):
    return KinematicPair(Axis.through(to_world(0, 0), to_world(x, y)), True, value, gearing, "Slider")


def loop_of(leader_chain, other_chain, pin):
    return Loop(tuple(leader_chain), tuple(other_chain), np.array([to_world(*pin)] * 2), TILT.apply((0, 0, 1)))


def pin_separation(loop, values):
    """Return the vector between the two ends of the pin when the joints have these values."""
    values = list(values)
    ends = []
    for chain, point in zip((loop.leader_chain, loop.other_chain), loop.pin_points, strict=True):
        chain_values, values = values[: len(chain)], values[len(chain) :]
        for pair, value in reversed(list(zip(chain, chain_values, strict=True))):
            start, step = pair.axis.start, (value - pair.value) * pair.axis.direction
            turned = Rotation.from_rotvec(step).apply(point - start) + start
            point = point + pair.gearing * step if pair.is_slider else turned
        ends.append(point)
    return ends[0] - ends[1]


def joint_values(solution, t):
    """Return a row of values for each joint. As in Blender, the roots pass through float32."""
    rows = [t]
    for follower in solution.followers:
        assert max(map(len, (follower.value, *follower.roots.values()))) < 256
        roots = {
            name: np.asarray(evaluate_expression(text, {"t": t}), np.float32).astype(float)
            for name, text in follower.roots.items()
        }
        rows.append(evaluate_expression(follower.value, {"t": t} | roots) + 0 * t)
    return np.array(rows)


def random_loop(kinds, leader_chain_length, seed):
    random = np.random.default_rng(seed)
    pairs = [
        hinge(*random.uniform(-1, 1, 2), random.choice((-1, 1)), random.uniform(-7, 7))
        if kind == "R"
        else slider(math.cos(turn := seed + 0.9 * k), math.sin(turn), random.uniform(-2, 2), random.uniform(0.5, 2))
        for k, kind in enumerate(kinds)
    ]
    return loop_of(pairs[:leader_chain_length], pairs[leader_chain_length:], random.uniform(-1, 1, 2))


@pytest.mark.parametrize("leader_chain_length", (1, 2, 3))
@pytest.mark.parametrize("kinds", list(map("".join, itertools.product("RP", repeat=3))))
def test_every_kind_of_loop_moves_as_a_numerical_solver_finds(kinds, leader_chain_length):
    for seed in range(3):
        loop = random_loop(kinds, leader_chain_length, seed)
        solution, now = solve_loop(loop), [pair.value for pair in loop.pairs]
        for end in np.clip(solution.leader_range, now[0] - 7, now[0] + 7):
            poses = joint_values(solution, np.linspace(now[0], end, 200)).T
            assert_allclose(poses[0], now, atol=1e-5)
            assert max(np.abs(pin_separation(loop, pose)).max() for pose in poses[[50, 120, 198, 199]]) < 2e-6
            hinges = [not pair.is_slider for pair in loop.pairs]
            assert np.abs(np.diff(poses[:, hinges], axis=0)).max(initial=0) < 2
        # Followed in small steps, the solver stays on the branch that it starts in.
        guess = now[1:]
        for t in now[0] + min(0.2, (solution.leader_range[1] - now[0]) / 2) * np.linspace(0.25, 1, 4):
            guess = least_squares(lambda x, t=t, loop=loop: pin_separation(loop, (t, *x)), guess, method="lm").x
        assert_allclose(joint_values(solution, np.array([t]))[1:, 0], guess, atol=1e-5)


def test_a_rocker_gets_the_limits_at_which_its_links_line_up():
    # It reaches from 2 to 4 from the other pivot, with sides of 2 and 4: cos = (20 − d²) / 16.
    loop = loop_of([hinge(0, 0), hinge(2 * math.cos(1), 2 * math.sin(1))], [hinge(4, 0)], (4, 1))
    coupler = math.dist((2 * math.cos(1), 2 * math.sin(1)), (4, 1))
    widest, narrowest = (math.acos(min(1, (20 - (coupler + k) ** 2) / 16)) for k in (1, -1))
    assert_allclose(
        solve_loop(loop).leader_range, (-widest - 1 if narrowest == 0 else narrowest - 1, widest - 1), atol=1e-9
    )


@pytest.mark.parametrize("built_at", (0, 0.7, math.pi / 2, math.pi, -2))
@pytest.mark.parametrize("length", (0.4, 1, 3))
def test_a_parallelogram_passes_through_its_dead_points(length, built_at):
    x, y = math.cos(built_at), math.sin(built_at)
    t = np.linspace(-13, 13, 1001)
    solution = solve_loop(loop_of([hinge(0, 0), hinge(x, y)], [hinge(length, 0)], (length + x, y)))
    assert solution.leader_range == UNLIMITED
    assert_allclose(joint_values(solution, t), (t, -t, t), atol=2e-6)
    assert [follower.turns for follower in solution.followers] == [-1, 1]


def test_a_piston_matches_the_slider_crank_formula():
    t = np.linspace(-13, 13, 101)
    _, rod, piston = joint_values(solve_loop(loop_of([hinge(0, 0), hinge(1, 0)], [slider(1, 0)], (4, 0))), t)
    assert_allclose(piston, np.cos(t) + np.sqrt(9 - np.sin(t) ** 2) - 4, atol=2e-6)
    assert_allclose(rod, -t - np.arcsin(np.sin(t) / 3), atol=2e-6)


def test_a_rod_as_long_as_its_crank_goes_through_the_centre():
    t = np.linspace(-13, 13, 101)
    loop = loop_of([hinge(0, 0), hinge(math.cos(1), math.sin(1))], [slider(1, 0)], (2 * math.cos(1), 0))
    assert_allclose(joint_values(solve_loop(loop), t), (t, -2 * t, 2 * np.cos(t + 1) - 2 * math.cos(1)), atol=2e-6)


@pytest.mark.parametrize("row", range(3))
def test_changing_an_axis_keeps_the_pose_at_zero(row):
    loop = random_loop("RRR", 2, 1)
    new = loop.with_axis(row, Axis.through(to_world(0.3, 0.2), to_world(0.3, 0.2, 1)))
    assert_allclose(pin_separation(new, (0, 0, 0)), pin_separation(loop, (0, 0, 0)), atol=1e-12)


@pytest.mark.parametrize(
    ("other_joint", "pin", "message"),
    [
        (KinematicPair(Axis.through(to_world(3, 0), to_world(3, 0.01, 1)), False), (3, 1), "not parallel"),
        (
            KinematicPair(Axis.through(to_world(3, 0), to_world(4, 0, 0.01)), True),
            (3, 1),
            "does not slide at a right angle",
        ),
        (hinge(3, 0), (3, 0), "no lever"),
        (hinge(3, 0), (2, 0), "no room to move"),
    ],
)
def test_a_loop_that_cannot_close_is_refused(other_joint, pin, message):
    with pytest.raises(Refusal, match=message):
        solve_loop(loop_of([hinge(0, 0), hinge(1, 0)], [other_joint], pin))


@pytest.mark.parametrize("text", ("__import__('os')", "t.real", "t if t else 1", "other", "cos(t, t, t)", "1 +", "'t'"))
def test_only_arithmetic_is_evaluated(text):
    with pytest.raises(ValueError, match="plain arithmetic"):
        evaluate_expression(text, {"t": 1.0})


@pytest.mark.parametrize(
    ("now", "leader_range", "wanted", "expected"),
    [
        (1, UNLIMITED, 0, math.pi / 2),
        (1, UNLIMITED, -5, math.pi),
        (1, UNLIMITED, 5, 0),
        (1, (0, 2), -5, 2),
        (-1, UNLIMITED, 0, -math.pi / 2),
        (0, UNLIMITED, 0, math.pi / 2),
        (0, UNLIMITED, 2, 0),
    ],
)
def test_a_leader_moves_while_its_follower_approaches_the_wanted_value(now, leader_range, wanted, expected):
    assert TransferFunction(np.cos, now, leader_range, 2 * math.tau).leader_value_for(wanted) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_leaders_range_keeps_its_follower_within_limits():
    assert_allclose(
        TransferFunction(np.sin, 0, UNLIMITED, math.tau).leader_range_within((-0.5, 1)), (-math.pi / 6, 7 * math.pi / 6)
    )
    assert TransferFunction(np.sin, 0, UNLIMITED, math.tau).leader_range_within((-1, 1)) == UNLIMITED
    assert TransferFunction(lambda t: t / 50, 0, UNLIMITED, 1).leader_value_for(100) == pytest.approx(5000)
