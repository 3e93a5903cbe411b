import math

import numpy as np
import pytest
from arbitrary_axis.core.orientation import from_matrices, turn_rotation_values
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]


def from_euler(values, order):
    return Rotation.from_euler(order.lower(), values[:, ["XYZ".index(letter) for letter in order]])


@pytest.mark.parametrize("order", ORDERS)
def test_euler_values_match_scipy(order):
    random = np.random.default_rng(3)
    values, angles = random.uniform(-7, 7, (300, 3)), random.uniform(-20, 20, 300)
    values[:50, "XYZ".index(order[1])] = random.choice((-1, 1), 50) * math.pi / 2
    angles[:25] = 0
    axes = Rotation.random(300, random_state=4).apply((0, 0, 1))
    expected = Rotation.from_rotvec(axes * angles[:, None]) * from_euler(values, order)
    assert_allclose(
        from_euler(turn_rotation_values(values, order, axes, angles), order).as_matrix(),
        expected.as_matrix(),
        atol=1e-9,
    )


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("i", range(3))
@pytest.mark.parametrize("degrees", [90, 180, 270, -360, 765, 36000])
def test_a_turn_about_one_channel_changes_only_that_channel(order, i, degrees):
    axis = np.eye(3)[[i]]
    after = turn_rotation_values(np.zeros((1, 3)), order, axis, np.radians([degrees]))
    assert_allclose(after, axis * math.radians(degrees), atol=1e-9)
    assert_array_equal(after[axis == 0], 0)


def test_axis_and_angle_counts_turns():
    after = turn_rotation_values(np.array([[0.5, 0, 0, 1]]), "AXIS_ANGLE", np.array([[0.0, 0, -1]]), np.array([14.0]))
    assert_allclose(after, [[-13.5, 0, 0, 1]], atol=1e-12)


def test_quaternions_from_matrices_match_scipy():
    half_turns = Rotation.from_rotvec(np.pi * np.vstack((np.eye(3), [0.6, 0, -0.8])))
    rotations = Rotation.concatenate([Rotation.identity(), half_turns, Rotation.random(200, 1)])
    found = from_matrices(rotations.as_matrix())
    assert (found[:, 0] >= 0).all()
    assert np.abs(np.linalg.norm(found, axis=1) - 1).max() < 1e-12
    assert (Rotation.from_quat(np.roll(found, -1, axis=1)) * rotations.inv()).magnitude().max() < 1e-12
