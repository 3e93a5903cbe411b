"""However close the samples of a bake lie, each whole frame keeps its own key."""

import math

import bpy
import pytest
from arbitrary_axis.scene.transforms.keys import fcurves_of
from exports import at, key, push_down
from rigging import hinged
from scenes import ops, primitive, same, turned, world


@pytest.mark.parametrize("rpm", [9_000, -9_001, 30_000, 200_003])
@pytest.mark.parametrize(("first", "how"), [(1, "active"), (1, "strip"), (200_000, "active")])
def test_a_propeller_is_right_on_whole_frames(rpm, first, how):
    scene = bpy.context.scene
    scene.frame_end = first + 3
    scene.frame_start = first
    blade = primitive("cube", name="Blade")
    shut = world(blade)
    hinge = hinged(blade)
    per_frame = rpm * math.tau / 60 / 24
    key(hinge, "rotation_euler", 2, (first, 0), (first + 3, 3 * per_frame))
    if how == "strip":
        push_down(hinge, "Spin")
    ops.bake_hinge()
    # Blender's editors merge keys that lie close together, as this does.
    for curve in fcurves_of(blade):
        curve.update()
    for step in range(4):
        same(at(first + step, "Blade"), turned(shut, step * per_frame), 2e-3)
    if (rpm, first) == (9_000, 1):
        same(at(2.37, "Blade"), turned(shut, 1.37 * per_frame), 5e-3)


@pytest.mark.parametrize("new", [20, 900])
def test_frames_that_time_stretching_brings_close_together(new):
    scene = bpy.context.scene
    scene.frame_end = 5
    scene.render.frame_map_old = 1
    scene.render.frame_map_new = new
    blade = primitive("cube", name="Blade")
    shut = world(blade)
    key(hinged(blade), "rotation_euler", 2, (0, 0), (1, 2.5 * new))
    ops.bake_hinge()
    for frame in range(1, 6):
        same(at(frame, "Blade"), turned(shut, 2.5 * frame), 1e-3)
