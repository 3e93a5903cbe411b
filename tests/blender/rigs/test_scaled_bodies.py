"""A rig under an unevenly scaled body reaches formats that cannot store shear."""

import bpy
import numpy as np
import pytest
from exports import at, key, round_trip, same_shape
from rigging import fault, hinged
from scenes import END, START, add, matrix_of, ops, primitive, refused, same, select, set_axis, turned, world

pytestmark = pytest.mark.slow
AXES = {"tilted": (START, END), "upright": ((3, 0, 0), (3, 0, 2))}


def door_on_scaled_body(scale=(2, 1, 0.5), **properties):
    body = add("Body", scale=scale, rotation_euler=(0, 0, 0.3), **properties)
    door = primitive("cube", {"size": 1}, name="Door", location=(1.5, 0, 1), parent=body)
    door.matrix_parent_inverse = body.matrix_world.inverted()
    bpy.context.scene.frame_end = 25
    return door


def assert_exports(folder, kind, shut, ends, *, slides=False):
    """The value rises from 0 on frame 1 to 1.2 on frame 25."""
    round_trip(folder, kind)
    for frame in (1, 7, 12.5, 25):
        value = (frame - 1) / 20
        expected = turned(shut, 0, *ends, slide=value) if slides else turned(shut, value, *ends)
        same_shape(at(frame, "Door"), expected, 1e-4 if frame % 1 == 0 else 1e-3)


@pytest.mark.parametrize("kind", ["glb", "fbx"])
@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("scale", [(2, 1, 0.5), (-2, 2, 1)], ids=str)
@pytest.mark.parametrize("slides", [False, True])
def test_a_keyed_joint(slides, scale, axis, kind, tmp_path):
    set_axis(*AXES[axis])
    shut = world(door_on_scaled_body(scale))
    (ops.add_slider if slides else ops.add_hinge)()
    key(bpy.context.object, "location" if slides else "rotation_euler", 2, (1, 0), (25, 1.2))
    assert_exports(tmp_path, kind, shut, AXES[axis], slides=slides)


@pytest.mark.parametrize("kind", ["glb", "fbx"])
@pytest.mark.parametrize("work", ["sheared by its parent", "rehung", "repaired", "scale applied", "rotation applied"])
def test_a_hinge_after_other_work(work, kind, tmp_path):
    door = door_on_scaled_body(parent=add("Room", scale=(1, 3, 1)) if "sheared" in work else None)
    shut = world(door)
    if work == "rehung":
        set_axis(*AXES["upright"])
    hinge = hinged(door)
    if work == "rehung":
        set_axis(START, END)
        ops.rehang_hinge()
    elif work == "repaired":
        select(hinge.parent)
        bpy.ops.object.delete()
        select(door)
        ops.repair_hinge()
    elif work == "scale applied":
        select(*bpy.data.objects)
        bpy.ops.object.transform_apply(location=False, rotation=False)
    elif work == "rotation applied":
        select(hinge.parent.parent)
        bpy.ops.object.transform_apply(location=False, scale=False)
        select(door)
        ops.repair_hinge()
    select(door)
    with refused("Nothing is wrong"):
        ops.repair_hinge()
    assert fault() is None
    key(hinge, "rotation_euler", 2, (1, 0), (25, 1.2))
    assert_exports(tmp_path, kind, shut, (START, END))


def test_under_an_even_scale_the_mount_lies_along_the_axis():
    hinge = hinged(door_on_scaled_body((2, 2, 2)))
    same(hinge.matrix_parent_inverse, np.eye(4), 0)
    same(matrix_of(hinge.parent)[:3, 2] * np.linalg.norm(np.subtract(END, START)), np.subtract(END, START))
