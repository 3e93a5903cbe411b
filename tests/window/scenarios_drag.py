"""The drag and its dial, as a user goes through them."""

import math
from math import radians

import bpy
import numpy as np
from demo import hatch
from mathutils import Vector
from steps import END, LIP, START, adjust, begin, circle, last, ops, points, same, start_drag, turned, undo
from window import user


def test_a_drag_from_the_sidebar_uses_the_quad_view_under_the_mouse():
    yield from begin()
    before = points()
    yield from user.run(bpy.ops.screen.region_quadview)
    yield from user.move((1200, 300))
    with user.in_viewport("UI"):
        ops.drag("INVOKE_DEFAULT", True)
    # `user.pixel_of` looks through the first of the four.
    yield from circle(0, 0)
    swept = points()
    yield from circle(0, 90)
    yield from user.tap("RET")
    same(points(), turned(swept, math.pi / 2), 0.1)
    same(points(), turned(before, last().angle))


def test_drag_follows_the_mouse_past_a_turn_and_snaps():
    yield from begin("EDIT")
    before = points()
    yield from start_drag()
    yield from circle(0, 100)
    same(points(), turned(before, radians(100)), 0.02)
    yield from circle(100, 451, ctrl=True)
    yield from user.tap("LEFTMOUSE", ctrl=True)
    same(points(), turned(before, radians(450)))
    same(last().angle, radians(450))
    yield from adjust(angle=1)
    same(points(), turned(before, 1))
    yield from undo()
    same(points(), before, 0)

    yield from start_drag()
    yield from circle(0, -100, shift=True)
    yield from user.tap("RET")
    same(points(), turned(before, radians(-10)), 0.003)


def test_typing_and_cancelling():
    yield from begin()
    before = points()
    for key in ("ESC", "RIGHTMOUSE"):
        yield from start_drag()
        yield from circle(0, 70)
        same(points(), turned(before, radians(70)), 0.02)
        yield from user.tap(key)
        same(points(), before, 0)
    yield from start_drag()
    yield from user.type_text("-22,57")
    yield from user.tap("BACK_SPACE")
    yield from user.tap("RET")
    same(points(), turned(before, radians(-22.5)))


def test_drag_along_the_axis_edge_on_and_while_orbiting():
    yield from begin()
    before, direction = points(), END - START
    yield from user.look(direction.to_track_quat("Z", "Y").to_euler(), kind="ORTHO")
    yield from start_drag()
    yield from circle(0, 60)
    same(points(), turned(before, radians(60)), 0.02)
    held, view = points(), user.area().spaces.active.region_3d.view_rotation.copy()
    yield from user.event("MIDDLEMOUSE", "PRESS")
    for x in (600, 500):
        yield from user.move((x, 500))
    yield from user.event("MIDDLEMOUSE", "RELEASE")
    yield from user.move((500, 501))
    assert view.rotation_difference(user.area().spaces.active.region_3d.view_rotation).angle > 0.1
    same(points(), held, 0)
    yield from user.tap("ESC")

    # With the axis pointing up the screen, its near side moves right for a positive angle.
    yield from user.look(direction.to_track_quat("Y", "Z").to_euler(), kind="ORTHO")
    yield from user.move((500, 500))
    yield from user.run(ops.drag)
    yield from user.move((600, 520))
    yield from user.tap("RET")
    same(points(), turned(before, 1))


def test_the_wheel_changes_the_proportional_size():
    yield from begin("EDIT")
    tools, before = bpy.context.scene.tool_settings, points()
    tools.use_proportional_edit, tools.proportional_edit_falloff, tools.proportional_size = True, "LINEAR", 1.5
    yield from user.click(user.pixel_of(before[5]))
    yield from start_drag()
    yield from user.type_text("40")
    for _ in range(2):
        yield from user.event("WHEELDOWNMOUSE", "PRESS")
    yield from user.tap("RET")
    shares = np.maximum(1 - np.linalg.norm(before - before[5], axis=1) / (1.5 * 1.1**2), 0)
    same(points(), [turned([point], radians(40) * share)[0] for point, share in zip(before, shares, strict=True)])


def _drag_the_dial(mode):
    yield from begin(mode, tab=False)
    yield from user.look((END - START).to_track_quat("Z", "Y").to_euler(), kind="ORTHO")
    with user.in_viewport():
        bpy.ops.wm.tool_set_by_id(name="arbitrary_axis.dial")
    yield from user.wait(6)
    before, (x, y), radius = points(), user.pixel_of(START), 1.2 * 75
    yield from user.move((x + radius - 2, y))
    yield from user.move((x + radius, y))
    yield from user.event("LEFTMOUSE", "PRESS")
    for degrees in (3, 10, 30, 60, 90):
        yield from user.move(
            (x + radius * math.cos(radians(degrees)), y + radius * math.sin(radians(degrees))), ctrl=True
        )
    yield from user.event("LEFTMOUSE", "RELEASE", ctrl=True)
    yield from user.wait()
    assert last().bl_idname == "ARBITRARY_AXIS_OT_drag"
    same(points(), turned(before, last().angle))
    same(last().angle, math.pi / 2, 0.2)
    yield from undo()
    same(points(), before, 0)


def test_the_dial_in_object_mode():
    yield from _drag_the_dial("OBJECT")
    # Away from the dial, a click still selects.
    yield from user.look((1.1, 0, 0.9))
    yield from user.click(user.pixel_of(hatch.PLACE @ Vector((1.1, -0.9, 0))))
    assert bpy.context.view_layer.objects.active.name == "Roof"


def test_the_dial_in_edit_mode():
    yield from _drag_the_dial("EDIT")


def test_formulas_and_sliding():
    yield from begin()
    before, direction = points(), np.array((END - START).normalized())
    for text, angle in (("=360/7", math.tau / 7), ("pi/3", math.pi / 3), ("0.5r", 0.5)):
        yield from start_drag()
        yield from user.type_text(text)
        same(points(), turned(before, angle))
        yield from user.tap("ESC")
    yield from start_drag()
    yield from user.type_text("30g")
    middle = before.mean(axis=0)
    foot = np.array(START) + direction * ((middle - START) @ direction)
    step = np.subtract(user.pixel_of(foot + 0.3 * direction), user.pixel_of(foot))
    yield from user.move(np.add(user.pixel_of(LIP), step))
    same(points(), turned(before, radians(30)) + 0.3 * direction, 0.03)
    yield from user.type_text("25cm")
    yield from user.tap("RET")
    same(points(), turned(before, radians(30)) + 0.25 * direction)
    same(last().slide, 0.25)


def test_snapping_to_geometry_and_to_absolute_steps():
    tools = bpy.context.scene.tool_settings
    for mode in ("EDIT", "OBJECT"):
        yield from begin(mode)
        tools.use_snap_rotate, shut = True, points()
        yield from user.run(ops.rotate, angle=0.6)
        for element, target, offset in (("VERTEX", (1.2, -1, 0), 4), ("EDGE", (0.5, -1, 0), 3), ("FACE", (1, 0, 0), 0)):
            tools.snap_elements = {element}
            yield from user.move(user.pixel_of(points()[4]))
            yield from user.run(ops.drag)
            yield from user.move(np.add(user.pixel_of(hatch.PLACE @ Vector(target)), offset), ctrl=True)
            same(points(), shut)
            yield from user.tap("ESC")
        if mode == "EDIT":
            yield from user.run(bpy.ops.object.editmode_toggle)

    yield from user.run(ops.rotate, angle=-0.6)
    yield from user.run(ops.add_hinge)
    hinge, tools.snap_elements = bpy.data.objects["Hatch Hinge"], {"INCREMENT"}
    for absolute, degrees in ((False, 21.2), (True, 20)):
        hinge.rotation_euler.z, tools.use_snap_grid_absolute = radians(16.2), absolute
        yield from start_drag()
        yield from circle(0, 4, ctrl=True)
        yield from user.tap("RET", ctrl=True)
        same(hinge.rotation_euler.z, radians(degrees))
