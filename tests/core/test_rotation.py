import doctest
import math
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from arbitrary_axis.core import Axis, Method, angles, composed_steps, methods, rotate, rotation, rotation_matrix
from arbitrary_axis.core import axis as axis_module
from arbitrary_axis.core.interaction import formulas
from checkout import ROOT
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

every_method = pytest.mark.parametrize("method", Method)
POINTS = np.random.default_rng(1).uniform(-1, 1, (4, 3))
TILTED = Axis.through((0.3, -0.7, 0.2), (0.9, 0.4, 1.0))
ANGLES = [0, 1e-300, 1e-12, -1e-8, 0.5, math.pi / 2, math.pi, -math.pi, math.pi - 1e-9, 1000 * math.pi, -123456.789]
DIRECTIONS = [
    sign * np.eye(3)[i] + hair * np.array((0.6, -0.8, 0.7)) * (1 - np.eye(3)[i])
    for i in range(3)
    for sign in (1, -1)
    for hair in (0, 1e-323, 1e-200, 1e-160, 1e-16, 1e-8)
] + [np.array((1.0, 1, 1)), np.array((-0.2, 0.9, -0.4))]


def exact(points, start, end, angle):
    """The exponential of the cross-product matrix in 60 digits: none of the five methods."""
    with mpmath.workdps(60):
        a = mpmath.matrix(list(start))
        x, y, z = (n := mpmath.matrix(list(end)) - a) / mpmath.norm(n)
        turn = mpmath.expm(mpmath.matrix([[0, -z, y], [z, 0, -x], [-y, x, 0]]) * mpmath.fmod(angle, 2 * mpmath.pi))
        return np.array([[float(v) for v in a + turn * (mpmath.matrix(list(p)) - a)] for p in points])


@pytest.mark.slow
@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
@pytest.mark.parametrize("start", [(0, 0, 0), (0.5, -0.25, 0.75)], ids=str)
def test_every_method_matches_high_precision(start, direction):
    end = start + direction
    axis = Axis.through(start, end)
    for angle in ANGLES:
        expected = exact(POINTS, start, end, angle)
        for method in Method:
            assert_allclose(rotate(POINTS, axis, angle, method), expected, rtol=0, atol=2e-14)
            assert_allclose(rotate(POINTS, axis, np.full(4, angle), method), expected, rtol=0, atol=2e-14)


@every_method
def test_a_known_rotation_gives_the_known_point(method):
    """Also catches an angle of 30 / 180 = 0, and a direction multiplied by its length."""
    turned = rotate((1, 2, 3), Axis.through((0, 0, 0), (1, 1, 1)), math.radians(30), method)
    assert_allclose(turned, (1.4226497308103742, 1.4226497308103742, 3.1547005383792515), rtol=0, atol=2e-15)


@every_method
def test_every_entry_of_the_matrix(method):
    """Catches a lost factor or sign in any entry, row vectors, and a missing or misprinted translation."""
    a, n, angle = TILTED.start, TILTED.direction, 0.8
    matrix = rotation_matrix(TILTED, angle, method)
    assert_allclose(matrix[:3, :3], Rotation.from_rotvec(angle * n).as_matrix(), atol=1e-15)
    shift = (1 - math.cos(angle)) * (a - a @ n * n) + math.sin(angle) * np.cross(a, n)
    assert_allclose(matrix[:3, 3], shift, atol=1e-15)
    assert_array_equal(matrix[3], (0, 0, 0, 1))


def test_the_seven_steps_by_hand():
    """n = (2, 3, 6) / 7 and d = √45 / 7. Catches a 0 in the corner of Rx, or division by anything but d."""
    steps = composed_steps(Axis.through((1, 2, 3), (3, 5, 9)), math.pi / 2)
    c, s, d = 6 / 45**0.5, 3 / 45**0.5, 45**0.5 / 7
    rx, ry = np.array([[1, 0, 0], [0, c, -s], [0, s, c]]), np.array([[d, 0, -2 / 7], [0, 1, 0], [2 / 7, 0, d]])
    linear = [np.eye(3), rx, ry, [[0, -1, 0], [1, 0, 0], [0, 0, 1]], ry.T, rx.T, np.eye(3)]
    assert_allclose([step[:3, :3] for step in steps], linear, atol=1e-15)
    assert_array_equal([step[:3, 3] for step in steps], [(-1, -2, -3), *[(0, 0, 0)] * 5, (1, 2, 3)])


def test_no_method_is_an_alias():
    """Each rule rounds in its own way."""
    assert len({b"".join(rotation_matrix(TILTED, a, method).tobytes() for a in range(20)) for method in Method}) == 5
    assert set(methods.RULES) == set(formulas.FORMULAS) == set(Method)


vectors = st.tuples(*[st.floats(-10, 10)] * 3).map(np.array)
axes = st.tuples(vectors, vectors).filter(lambda ends: (ends[0] != ends[1]).any()).map(lambda ends: Axis.through(*ends))


@given(axes, st.floats(-50, 50), vectors, vectors, st.sampled_from(Method))
def test_a_rotation_keeps_its_invariants(axis, angle, p, q, method):
    turned = rotate([p, q], axis, angle, method)
    assert math.dist(*turned) == pytest.approx(math.dist(p, q), abs=1e-12)
    on_axis = axis.start + p[0] * axis.direction
    assert_allclose(rotate(on_axis, axis, angle, method), on_axis, atol=1e-12)
    assert_allclose(rotate(turned, axis, -angle, method), [p, q], atol=1e-12)
    assert_allclose(rotate([p, q], Axis.through(axis.end, axis.start), -angle, method), turned, atol=1e-12)
    for other in Method:
        assert_allclose(rotate([p, q], axis, angle, other), turned, atol=1e-12)


@every_method
@pytest.mark.parametrize("per_point", [False, True])
def test_many_points_match_scipy(method, per_point):
    random = np.random.default_rng(2)
    points, angle = random.normal(size=(10_001, 3)), random.uniform(-9, 9, 10_001) if per_point else 2.5
    expected = Rotation.from_rotvec(np.multiply.outer(angle, TILTED.direction)).apply(points - TILTED.start)
    assert_allclose(rotate(points, TILTED, angle, method), expected + TILTED.start, atol=2e-14)


def test_sines_and_cosines_of_an_array_hold_at_the_poles_of_the_tangent():
    poles = np.arange(-41, 42, 2) * math.pi
    # Twice the float64 that lies nearest of all to an odd multiple of π/2.
    nearest = math.ldexp(6381956970095103, 798)
    given = np.concatenate([poles, np.nextafter(poles, 0), poles / 2, (0, 1e-300, nearest, 1e308)])
    with mpmath.workdps(60):
        expected = [[float(function(angle)) for angle in given.tolist()] for function in (mpmath.sin, mpmath.cos)]
    assert_allclose(angles.sin_cos(given), expected, rtol=0, atol=1e-15)


@every_method
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("i", range(3))
def test_quarter_turns_are_exact(method, i, sign):
    expected, j, k = POINTS.copy(), (i + 1) % 3, (i + 2) % 3
    for quarters in range(1, 9):
        expected[:, j], expected[:, k] = -sign * expected[:, k], sign * expected[:, j].copy()
        axis = Axis.through(-2 * sign * np.eye(3)[i], 3 * sign * np.eye(3)[i])
        turned = rotate(POINTS, axis, quarters * math.pi / 2, method)
        assert_array_equal(turned, expected)


@pytest.mark.parametrize("degrees", [90, -90, 1, 0.01, 22.5, 33.333, 450, 3600])
def test_a_typed_angle_survives_float32(degrees):
    assert angles.as_typed(float(np.float32(math.radians(degrees)))) == math.radians(degrees)


@pytest.mark.parametrize("angle", [0.5, 0.1234567, 3e38])
def test_other_angles_are_left_alone(angle):
    assert angles.as_typed(float(np.float32(angle))) == float(np.float32(angle))


@pytest.mark.parametrize("angle", [1.0, np.ones(4)])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int32, np.uint8])
def test_input_is_only_read(angle, dtype):
    points = np.arange(24, dtype=dtype).reshape(4, 6)[:, ::2]
    points.flags.writeable = False
    turned = rotate(points, TILTED, angle)
    assert turned.dtype == np.float64
    assert not np.shares_memory(turned, points)
    assert_allclose(turned, exact(points.tolist(), TILTED.start, TILTED.end, 1.0), atol=1e-13)


def test_an_axis_keeps_its_own_copy_of_its_ends():
    start = np.zeros(3)
    axis = Axis.through(start, (0, 0, 1e-300))
    start[0] = 5
    assert (axis.start.tolist(), axis.direction.tolist(), axis.length) == ([0, 0, 0], [0, 0, 1], 1e-300)


def test_an_empty_array_of_points_is_accepted():
    assert rotate(np.empty((0, 3)), TILTED, 1).shape == rotate(np.empty((0, 3)), TILTED, np.empty(0)).shape == (0, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Axis.through((1, 2, 3), (1, 2, 3)), "distinct"),
        (lambda: Axis.through((-1e308, 0, 0), (1e308, 0, 0)), "finite distance"),
        (lambda: Axis.through((0, 0, math.nan), (1, 2, 3)), "start to be finite, got nan"),
        (lambda: Axis.through((0, 0, 0), (1, 2)), r"end to have shape \(3,\), got \(2,\)"),
        (lambda: rotate([[1, 2]], TILTED, 1), r"got \(1, 2\)"),
        (lambda: rotate(np.zeros((2, 2, 3)), TILTED, 1), r"got \(2, 2, 3\)"),
        (lambda: rotate([[1, 2, 3], [1]], TILTED, 1), "real numbers"),
        (lambda: rotate(("a", "b", "c"), TILTED, 1), "real numbers"),
        (lambda: rotate((1j, 0, 0), TILTED, 1), "real numbers"),
        (lambda: rotate((1, math.inf, 3), TILTED, 1), "points to be finite, got inf"),
        (lambda: rotate([(1, math.nan, 3)], TILTED, [1]), "points to be finite"),
        (lambda: rotate(POINTS, TILTED, math.nan), "angle to be finite"),
        (lambda: rotate(POINTS, TILTED, [1, 2, 3, math.inf]), "angle to be finite"),
        (lambda: rotate(POINTS, TILTED, [1, 2]), "one per point"),
        (lambda: rotate(POINTS, TILTED, None), "real numbers"),
        (lambda: rotate(POINTS, (0, 0, 1), 1), "Axis"),
        (lambda: rotate(POINTS, TILTED, 1, "EULER"), "RODRIGUES.*got 'EULER'"),
        (lambda: rotation_matrix(TILTED, [1, 2]), "angle to have shape"),
    ],
)
def test_bad_input_raises_a_clear_error(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("module", [angles, axis_module, rotation])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


def test_core_loads_no_blender_module():
    script = """
import checkout, importlib, pkgutil, sys
checkout.import_package()
import arbitrary_axis.core as core
names = [importlib.import_module(m.name) for m in pkgutil.walk_packages(core.__path__, "arbitrary_axis.core.")]
print(len(names) > 5, {"bpy", "bmesh", "mathutils", "gpu", "scipy"} & set(sys.modules))
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tools", text=True)
    assert output.strip() == "True set()"
