"""Large meshes under the 32-bit default integer that NumPy 1 has on Windows, imitated on every platform."""

import math
import sys

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.contact import TriangleMesh, first_contact
from arbitrary_axis.core.joints import Surroundings, find_joints
from arbitrary_axis.core.steps import run_to_end
from shapes import box, divided, pin, quads, tube

# The functions that choose the default integer, unless an argument has 64 bits or names a type.
CHOOSING = {"arange", "array", "asarray", "cumsum", "full", "indices", "prod", "repeat", "sum", "tile", "where"}


def has_64_bits(value):
    if isinstance(value, list | tuple):
        return any(map(has_64_bits, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype == np.int64
    return value is np.intp or value is np.int64


class NarrowNumPy:
    """NumPy, with functions that return 32-bit integers where they would on Windows. Methods are not affected."""

    def __getattr__(self, name):
        original = getattr(np, name)
        if name not in CHOOSING:
            return original

        def narrowed(*arguments, **keywords):
            result = original(*arguments, **keywords)
            if has_64_bits(result) and not has_64_bits([*arguments, *keywords.values()]):
                return result.astype(np.int32)
            return result

        return narrowed


@pytest.fixture
def narrow_default(monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith("arbitrary_axis.core") and getattr(module, "np", None) is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())


def test_the_imitation_overflows_only_where_no_type_is_named():
    narrow = NarrowNumPy()
    assert (narrow.arange(3) * 2**30).tolist() == [0, 2**30, -(2**31)]
    assert (narrow.arange(3, dtype=np.intp) * 2**30).tolist() == [0, 2**30, 2**31]
    assert narrow.cumsum(np.ones(3, bool)).dtype == np.int32
    assert narrow.cumsum(np.ones(3, np.intp)).dtype == np.int64


@pytest.mark.slow
@pytest.mark.parametrize("height", [0.1, 0.5, 0.9])
def test_a_blade_stops_at_a_wall_of_80000_triangles(narrow_default, height):
    # The blade points along X and the wall lies in the plane x = 0, so they meet after a quarter of a turn.
    y, z = np.meshgrid(np.linspace(1, 2, 201), np.linspace(0, 1, 201))
    wall = quads(np.stack((np.zeros_like(y), y, z), axis=-1))
    # Two guards pass inside and outside the wall, so that none of its triangles can be discarded as out of reach.
    blade = np.array([[(1.4, 0, height), (1.6, 0, height), (1.5, 0, height + 0.02)]])
    guards = np.array([[(x, 0, -1), (x + 0.1, 0, -1), (x, 0, 2)] for x in (0.5, 2.5)])
    moving = TriangleMesh.from_corners(np.concatenate((blade, guards)))

    angle = first_contact(moving, TriangleMesh.from_corners(wall), Axis.through((0, 0, 0), (0, 0, 1)))
    assert angle == pytest.approx(math.pi / 2, abs=1e-6)


@pytest.mark.slow
def test_a_hinge_is_found_beside_a_post_of_196608_triangles(narrow_default):
    # The leaf's knuckle and the post's pin are both made about Z.
    leaf = np.concatenate((box((0.2, 2), (-0.05, 0.05), (0, 1)), tube(0.1, 0.2, 0, 1)))
    post = divided(box((-0.6, -0.3), (-0.15, 0.15), (0, 1)), 7)
    assert len(post) == 196_608
    neighbour = np.concatenate((post, pin(0.099, -0.1, 1.1)))

    scene = Surroundings(TriangleMesh.from_corners(leaf), [TriangleMesh.from_corners(neighbour)])
    axis = run_to_end(find_joints(scene)).candidates[0].axis
    assert np.abs(axis.direction) == pytest.approx((0, 0, 1), abs=1e-5)
    assert axis.start[:2] == pytest.approx((0, 0), abs=1e-5)
