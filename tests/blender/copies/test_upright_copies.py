"""Copies that keep their orientation."""

import bpy
import numpy as np
import pytest
from scenes import (
    ANGLE,
    AWKWARD,
    add,
    edit,
    matrix_of,
    ops,
    primitive,
    turned,
    world,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", ["plain", "uneven parent", "keyed", "mesh"])
def test_upright_copies(case):
    obj = primitive("cone", parent=add("Body", scale=(1, 2, 3)) if case == "uneven parent" else None, **AWKWARD)
    if case == "keyed":
        obj.keyframe_insert("location")
    before = world(obj)
    middle = before.mean(axis=0) if case == "mesh" else matrix_of(obj)[:3, 3]
    if case == "mesh":
        edit(obj)
    ops.copies(count=2, slide=0.5, upright=True)
    bpy.context.scene.frame_set(2)
    for k in (1, 2):
        copy = world(obj)[33 * k : 33 * k + 33] if case == "mesh" else world(bpy.data.objects[f"Cone.00{k}"])
        order = np.linalg.norm(copy[:, None] - (before + turned(middle, k * ANGLE, slide=k / 2) - middle), axis=2)
        assert order.min(axis=0).max() < 2e-5
