"""The overlay, as a user goes through them."""

import math
import tempfile

import bpy
import numpy as np
from demo import hatch
from steps import END, START, begin, circle, drawn, ghost_is_at, ops, points, same, settings, start_drag, turned
from window import user


def test_the_ghost_is_live_and_orbiting_recomputes_nothing():
    yield from begin("EDIT", tab=False)
    before = points()
    assert drawn() is None
    yield from user.open_tab()
    ghost_is_at(turned(before, math.pi / 2))
    figure = drawn()
    yield from user.look((1, 0, 2))
    assert drawn() is figure
    settings().angle = 1
    yield from user.wait(6)
    ghost_is_at(turned(before, 1))
    settings().start.location, settings().end.location = END, START
    yield from user.wait(6)
    ghost_is_at(turned(before, -1))
    settings().method, settings().step = "COMPOSED", 1
    yield from user.wait(6)
    ghost_is_at(before - np.array(END))
    same(points(), before, 0)
    figure = drawn()
    for owner, switch in ((settings(), "show_overlay"), (user.area().spaces.active.overlay, "show_overlays")):
        setattr(owner, switch, False)
        settings().step += 1
        yield from user.wait(6)
        assert drawn() is figure
        settings().step -= 1
        setattr(owner, switch, True)


def test_another_file_and_disabling_while_the_overlay_shows():
    yield from user.open_panels("axes", "maths")
    yield from begin()
    before = points()
    yield from user.run(ops.keep_axis)
    with user.in_viewport():
        bpy.ops.wm.tool_set_by_id(name="arbitrary_axis.dial")
    with tempfile.TemporaryDirectory() as folder:
        settings().angle = 1
        bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/other.blend", copy=True)
        yield from start_drag()
        yield from circle(0, 40)
        bpy.ops.wm.open_mainfile(filepath=f"{folder}/other.blend")
    yield from user.wait(8)
    yield from user.open_tab()
    ghost_is_at(turned(before, 1))
    yield from start_drag()
    yield from circle(0, 40)
    with user.in_viewport():
        bpy.ops.preferences.addon_disable(module=user.MODULE)
    yield from user.look((1, 0, 2))
    yield from user.click((500, 500))
    assert drawn() is None
    same(points(), before)
    with user.in_viewport():
        bpy.ops.preferences.addon_enable(module=user.MODULE)
    hatch.select_only(bpy.data.objects["Hatch"])
    yield from user.open_tab()
    yield from user.wait(6)
    ghost_is_at(turned(before, 1))
