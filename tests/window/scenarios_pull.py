"""Pull, with the mouse."""

import sys

import bmesh
import bpy
import numpy as np
from demo import cabinet
from mathutils import Matrix, Vector
from steps import adjust, draw_plainly, last, ops, same, settings, undo
from window import user

HELD = {"Door": cabinet.DOOR, "Drawer": cabinet.DRAWER, "Lid": cabinet.LID}
HINGES = {"Door": ((0, 0, 0), (0, 0, -1)), "Lid": ((0, 0.5, 1), (-1, 0, 0))}
# What half a pixel is on the cabinet, with some to spare.
PIXEL = 0.012


def opened(name, points, amount):
    if name == "Drawer":
        return np.subtract(points, (0, amount / 3, 0))
    pivot, direction = HINGES[name]
    return np.subtract(points, pivot) @ np.array(Matrix.Rotation(amount, 3, Vector(direction))).T + pivot


def places():
    bpy.context.view_layer.update()
    meshes = (obj for obj in bpy.data.objects if obj.type == "MESH")
    tables = {obj: bmesh.from_edit_mesh(obj.data).verts if obj.mode == "EDIT" else obj.data.vertices for obj in meshes}
    return {obj.name: np.array([obj.matrix_world @ v.co for v in verts]) for obj, verts in tables.items()}


def are_open(shut, within=PIXEL, **amounts):
    for name, points in places().items():
        part = name.split()[0]
        same(points, opened(part, shut[name], amounts[part]) if part in amounts else shut[name], within)


def begin():
    draw_plainly()
    parts = cabinet.build()
    yield from user.look((1.1, 0, 0.55), at=(0.55, 0.1, 0.68), distance=3.7)
    yield from user.open_tab()
    yield from user.run(bpy.ops.ed.undo_push, message="Start")
    return parts


def lead(name, *amounts, **modifiers):
    for amount in amounts:
        yield from user.move(user.pixel_of(opened(name, HELD[name], amount)), **modifiers)


def take(name, first, *amounts):
    yield from user.run(ops.pull)
    yield from lead(name, first)
    yield from user.event("LEFTMOUSE", "PRESS")
    yield from lead(name, *amounts)
    while not sys.modules[f"{user.MODULE}.scene.visible.gesture_view"].gesture_views[0].turn:
        yield


def let_go():
    yield from user.event("LEFTMOUSE", "RELEASE")
    yield from user.wait()


def selected():
    return {obj.name for obj in bpy.context.selected_objects}


def test_a_door_a_drawer_and_a_lid_open_and_each_is_one_undo_step():
    yield from begin()
    shut, amounts = places(), {}
    for name in HELD:
        yield from take(name, 0, 0.2, 0.5, 1)
        yield from let_go()
        are_open(shut, **(amounts := amounts | {name: 1}))
        assert selected() == {name, f"{name} Handle"}
    yield from adjust(angle=0.25)
    are_open(shut, **amounts | {"Lid": 0.25})
    yield from undo()
    yield from take("Drawer", 1, 0.7, 0)
    yield from let_go()
    are_open(shut, Door=1)
    for _ in range(3):
        yield from undo()
    are_open(shut, 0)
    assert settings().start is None


def test_what_would_move_lights_up_and_a_click_finds_its_hinge():
    yield from begin()
    shut = places()
    yield from user.press_button("pull")
    yield from lead("Door", 0)
    showing = sys.modules[f"{user.MODULE}.scene.visible.gesture_view"].gesture_views
    for _ in range(200):
        if len(showing[0].lit) < 24:
            yield
    lit = np.unique(showing[0].lit.reshape(-1, 3), axis=0)
    same(lit, np.unique(np.vstack((shut["Door"], shut["Door Handle"])), axis=0))
    yield from user.tap("LEFTMOUSE")
    are_open(shut, 0)
    same([settings().start.location[:2], settings().end.location[:2]], np.zeros((2, 2)))
    assert selected() == {"Door", "Door Handle"}


def test_tab_typing_and_escape():
    parts = yield from begin()
    parts["Carcass"].select_set(True)
    shut = places()
    yield from take("Door", 0, 0.2, 0.5)
    yield from user.tap("TAB")
    assert np.abs(places()["Door"] - opened("Door", shut["Door"], 0.5)).max() > 5 * PIXEL
    for _ in range(5):
        yield from user.tap("TAB")
    are_open(shut, Door=0.5)
    yield from user.type_text("90")
    are_open(shut, 1e-5, Door=np.pi / 2)
    yield from user.tap("ESC")
    yield from let_go()
    are_open(shut, 0)
    assert (selected(), bpy.context.object.name, len(bpy.data.objects)) == ({"Carcass"}, "Carcass", len(parts))


def test_a_slider_stops_at_its_limit_and_drags_by_itself():
    yield from begin()
    shut = places()
    yield from take("Drawer", 0, 0.3)
    yield from user.type_text("0.1")
    yield from let_go()
    yield from user.run(ops.add_slider)
    yield from user.run(ops.limit_hinge)
    yield from take("Drawer", 0.3, 0.6, 2)
    yield from let_go()
    are_open(shut, 1e-5, Drawer=3 * 0.45)
    yield from user.run(ops.drag)
    yield from user.type_text("-0.25")
    yield from user.tap("RET")
    are_open(shut, 1e-5, Drawer=3 * 0.2)
    same(last().slide, -0.25)


def test_in_edit_mode():
    parts = yield from begin()
    moving = np.vstack([places()[name] for name in ("Lid", "Lid Handle")])
    for obj in parts.values():
        obj.select_set(True)
    for operator in (bpy.ops.object.join, bpy.ops.object.editmode_toggle):
        yield from user.run(operator)
    yield from user.run(bpy.ops.mesh.select_all, action="SELECT")
    mesh, shut = bpy.context.object.data, places()["Carcass"]
    yield from take("Lid", 0, 0.2, 0.6)
    yield from user.tap("ESC")
    yield from let_go()
    same(places()["Carcass"], shut, 0)
    assert mesh.total_vert_sel == len(shut)
    yield from take("Lid", 0, 0.2, 0.6)
    yield from let_go()
    same(places()["Carcass"][-len(moving) :], opened("Lid", moving, 0.6), PIXEL)
    yield from undo()
    same(places()["Carcass"], shut, 0)


def test_a_locked_door_does_not_lose_its_handle():
    yield from begin()
    door = bpy.data.objects["Door"]
    door.lock_location = door.lock_rotation = (True, True, True)
    shut = places()
    yield from user.run(ops.pull)
    yield from lead("Door", 0)
    yield from user.event("LEFTMOUSE", "PRESS")
    yield from lead("Door", 0.2, 0.5, 1)
    yield from user.wait(30)
    are_open(shut)
    yield from let_go()
    are_open(shut)


def test_a_door_is_separated_from_a_joined_model_in_the_same_undo_step():
    parts = yield from begin()
    door = np.vstack([places()[name] for name in ("Door", "Door Handle")])
    for obj in parts.values():
        obj.select_set(True)
    yield from user.run(bpy.ops.object.join)
    yield from user.run(bpy.ops.ed.undo_push, message="Join")
    shut = places()
    mesh_names = set(bpy.data.meshes.keys())

    def is_as_before():
        assert (places().keys(), selected(), set(bpy.data.meshes.keys())) == ({"Carcass"}, {"Carcass"}, mesh_names)
        same(places()["Carcass"], shut["Carcass"], 0)

    yield from take("Door", 0, 0.2, 0.5)
    for _ in range(6):
        yield from user.tap("TAB")
    same(places()["Carcass Part"], opened("Door", door, 0.5), PIXEL)
    yield from user.tap("ESC")
    yield from let_go()
    is_as_before()

    yield from take("Door", 0, 0.2, 0.5)
    yield from let_go()
    assert (selected(), len(places()["Carcass"])) == ({"Carcass Part"}, len(shut["Carcass"]) - len(door))
    yield from adjust(angle=1.0)
    assert places().keys() == {"Carcass", "Carcass Part"}
    same(places()["Carcass Part"], opened("Door", door, 1), 1e-5)
    yield from undo()
    is_as_before()
