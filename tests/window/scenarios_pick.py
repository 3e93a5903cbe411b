"""The eyedropper, as a user goes through it."""

import math
import sys

import bpy
import numpy as np
from demo import hatch
from mathutils import Matrix, Vector
from steps import END, START, adjust, begin, ghost_is_at, last, ops, points, same, settings, turned, undo
from window import user


def at(*point):
    return hatch.PLACE @ Vector(point)


def axis():
    bpy.context.view_layer.update()
    return np.array([obj.matrix_world.translation for obj in (settings().start, settings().end)])


def lit():
    return sys.modules[f"{user.MODULE}.ui.overlay"]._batches.get("feature")


def test_hover_tab_escape_and_click():
    yield from begin()
    edge = np.array([at(-1.2, -1, 0), at(1.2, -1, 0)])
    x, y = user.pixel_of(at(0.4, -1, 0))
    yield from user.press_button("pick_axis")
    yield from user.move((x, y + 4))
    same([lit().axis.start, lit().axis.end], edge)
    yield from user.tap("TAB")
    yield from user.move((x + 1, y + 4))
    same(lit().axis.direction, hatch.PLACE.col[2][:3])
    yield from user.tap("ESC")
    same(axis(), (START, END))
    assert len(bpy.data.objects) == 4 and bpy.context.mode == "OBJECT"

    yield from user.run(ops.pick_axis)
    view = user.area().spaces.active.region_3d
    before = view.view_rotation.copy()
    yield from user.event("MIDDLEMOUSE", "PRESS")
    for step in (20, 40):
        yield from user.move((x + step, y))
    yield from user.event("MIDDLEMOUSE", "RELEASE")
    assert before.rotation_difference(view.view_rotation).angle > 0.05
    view.view_perspective = "ORTHO"
    yield from user.wait()
    yield from user.click(user.pixel_of(at(0.4, -1, 0)))
    same(axis(), edge)
    assert [obj.name for obj in bpy.context.view_layer.objects.selected] == ["Hatch"]
    yield from undo()
    same(axis(), (START, END))

    corners = [at(0.8, -0.6, 0.07), at(-0.8, 0.6, 0.07)]
    yield from user.run(ops.pick_axis)
    for corner in corners:
        yield from user.click(np.add(user.pixel_of(corner), 2))
    same(axis(), corners)


def _press_and_drag(mode):
    yield from begin(mode)
    shut, ends = points(), (at(-0.8, 0.6, 0.07), at(0.8, 0.6, 0.07))
    lift = np.array(ends[0] - END)

    def opened(points, angle):
        return turned(points - lift, angle) + lift

    press, middle = (
        np.array(user.pixel_of(at(0.1, 0.6, 0.07))),
        shut.mean(axis=0) if mode == "EDIT" else np.array(at(0, 0, 0.075)),
    )
    for confirm in (False, True):
        yield from user.run(ops.pick_axis)
        yield from user.move(press)
        yield from user.event("LEFTMOUSE", "PRESS")
        # The mouse leads the middle of the lid.
        for angle in (0.2, 0.5, 0.8, 1):
            yield from user.move(press + user.pixel_of(opened(middle[None], angle)[0]) - user.pixel_of(middle))
        same(points(), opened(shut, 1), 0.15)
        if not confirm:
            yield from user.tap("ESC")
            same(points(), shut, 0)
            same(axis(), (START, END))
        yield from user.event("LEFTMOUSE", "RELEASE")
        yield from user.wait()
    same(axis(), ends)
    same(points(), opened(shut, -last().angle))
    yield from adjust(angle=-0.5)
    same(points(), opened(shut, 0.5))
    same(axis(), ends)
    yield from undo()
    same(points(), shut, 0)
    same(axis(), (START, END))
    assert len(bpy.data.objects) == 4 and bpy.data.objects["Hatch"].mode == mode


def test_press_and_drag_in_object_mode():
    yield from _press_and_drag("OBJECT")


def test_press_and_drag_in_edit_mode():
    yield from _press_and_drag("EDIT")


def test_find_hinge_steps_through_candidates_in_the_redo_panel():
    yield from begin()
    yield from user.run(ops.find_hinge)
    same(axis(), (START, END))
    yield from adjust(index=1)
    # The second guess is that the hatch lifts off.
    start, end = (hatch.PLACE.inverted() @ Vector(point) for point in axis())
    same((end - start).normalized(), (0, 0, 1))
    yield from adjust(index=2)
    # The two sides are equally good, and better than the edge at the handle.
    side = 1 if (hatch.PLACE.inverted() @ Vector(axis()[0])).x > 0 else -1
    same(axis(), (at(0.8 * side, -0.6 * side, 0), at(0.8 * side, 0.6 * side, 0)))
    assert len(bpy.data.objects) == 6


def test_a_runner_up_shows_its_ghost_and_a_click_takes_it():
    yield from begin()
    shut = points()
    yield from user.run(ops.find_hinge)
    for side in (1, -1):
        # Each side of the hatch is on offer, and stays so after the other has been taken.
        ends = at(0.8 * side, -0.6 * side, 0), at(0.8 * side, 0.6 * side, 0)
        yield from user.move(user.pixel_of(at(0.8 * side, 0.1, 0)))
        yield from user.wait(6)
        turn = Matrix.Rotation(math.pi / 2, 3, ends[1] - ends[0])
        ghost_is_at([turn @ (Vector(point) - ends[0]) + ends[0] for point in shut])
        yield from user.tap("LEFTMOUSE")
        same(axis(), ends)
    assert bpy.context.selected_objects == [bpy.data.objects["Hatch"]]
    for _ in range(2):
        yield from undo()
    same(axis(), (START, END))
    # Now that the offer is over, the same click selects.
    yield from user.click(user.pixel_of(at(0.8, 0.1, 0)))
    same(axis(), (START, END))


def test_a_large_mesh_lights_up_at_once_and_is_picked_whole():
    yield from begin()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=150, y_subdivisions=150, location=(10, 0, 0))
    yield from user.look((0, 0, 0), at=(10, 0, 0), distance=4)
    yield from user.run(ops.pick_axis)
    yield from user.move(user.pixel_of((10.6, 0.5, 0)))
    showing = sys.modules[f"{user.MODULE}.scene.visible.gesture_view"].gesture_views[0]
    assert showing.feature.phrase == "a flat face"
    for _ in range(300):
        if abs(showing.feature.axis.start[1]) < 1e-3:
            break
        yield
    same(showing.feature.axis.start, (10, 0, 0), 1e-3)
    yield from user.tap("LEFTMOUSE")
    same(settings().start.matrix_world.translation, (10, 0, 0), 1e-3)
