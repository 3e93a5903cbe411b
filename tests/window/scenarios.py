"""What a user does, step by step. This runs inside Blender, and mathutils gives the expected coordinates."""

import ast
import math
import sys
import tempfile
from math import radians

import bmesh
import bpy
import hatch
import numpy as np
import user
from mathutils import Matrix, Vector

ops = bpy.ops.arbitrary_axis
START, END = (hatch.PLACE @ Vector(point) for point in hatch.HINGE)
LIP = hatch.PLACE @ Vector((0, -0.6, 0.07))


def settings():
    return bpy.context.scene.arbitrary_axis


def points():
    obj = bpy.data.objects["Hatch"]
    verts = bmesh.from_edit_mesh(obj.data).verts if obj.mode == "EDIT" else obj.data.vertices
    return np.array([obj.matrix_world @ v.co for v in verts])


def turned(before, angle):
    rotation = Matrix.Rotation(angle, 3, END - START)
    return np.array([rotation @ (Vector(point) - START) + START for point in before])


def same(actual, expected, within=1e-5):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=within)


def last():
    return bpy.context.window_manager.operators[-1]


def drawn():
    return sys.modules[f"{user.MODULE}.ui.overlay"]._batches.get("figure")


def ghost_is_at(expected):
    corners = drawn().ghost_lines.reshape(-1, 3)
    distances = np.linalg.norm(corners[:, None] - expected, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-4


def begin(mode="OBJECT", tab=True):
    hatch.build()
    yield from user.look((1.1, 0, 0.9))
    if tab:
        yield from user.open_tab()
    yield from user.run(bpy.ops.ed.undo_push, message="Start")
    if mode == "EDIT":
        yield from user.run(bpy.ops.object.editmode_toggle)
        yield from user.run(bpy.ops.mesh.select_all, action="SELECT")


def undo(redo=False):
    yield from user.move((500, 700))
    yield from user.tap("Z", ctrl=True, shift=redo)


def adjust(**properties):
    """What the redo panel does when a value in it is edited."""
    for name, value in properties.items():
        setattr(last(), name, value)
    with user.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from user.wait()


def circle(first, final, **modifiers):
    """Move the mouse with the lip of the hatch, from one angle to another in degrees."""
    for degrees in np.linspace(first, final, 2 + int(abs(final - first) / 30)):
        yield from user.move(user.pixel_of(turned([LIP], radians(degrees))[0]), **modifiers)


def start_drag():
    yield from circle(0, 0)
    yield from user.run(ops.drag)


def _button_undo_redo_adjust_repeat(mode):
    yield from begin(mode)
    before = points()
    settings().angle = 0.5
    yield from user.press_button("arbitrary_axis.rotate")
    same(points(), turned(before, 0.5))
    yield from adjust(angle=0.75, method="COMPOSED")
    same(points(), turned(before, 0.75))
    settings().angle = 2
    yield from user.move((500, 700))
    yield from user.tap("R", shift=True)
    same(points(), turned(before, 1.5))
    yield from undo()
    same(points(), turned(before, 0.75))
    yield from undo()
    same(points(), before, 0)
    yield from undo(redo=True)
    same(points(), turned(before, 0.75))


def test_rotate_in_edit_mode():
    yield from _button_undo_redo_adjust_repeat("EDIT")


def test_rotate_in_object_mode():
    yield from _button_undo_redo_adjust_repeat("OBJECT")


def test_undo_with_shape_keys_and_auto_merge():
    yield from begin()
    obj = bpy.data.objects["Hatch"]
    obj.shape_key_add()
    obj.shape_key_add(name="Up").data[0].co.z += 1
    bpy.context.scene.tool_settings.use_mesh_automerge = True
    raised = [obj.matrix_world @ point.co for point in obj.data.shape_keys.key_blocks["Up"].data]
    yield from user.run(bpy.ops.ed.undo_push, message="Keys")
    yield from user.run(bpy.ops.object.editmode_toggle)
    yield from user.run(bpy.ops.mesh.select_all, action="SELECT")
    yield from user.run(ops.rotate, angle=1)
    yield from user.run(ops.rotate, angle=0.5)
    yield from adjust(angle=0.25)
    yield from undo()
    yield from user.run(bpy.ops.object.editmode_toggle)
    obj = bpy.data.objects["Hatch"]
    same([obj.matrix_world @ point.co for point in obj.data.shape_keys.key_blocks["Up"].data], turned(raised, 1))


def test_search_finds_the_operator():
    yield from begin(tab=False)
    before = points()
    yield from user.tap("F3")
    yield from user.type_text("rotate about axis")
    yield from user.tap("RET")
    same(points(), turned(before, math.pi / 2))


def test_set_axis_in_edit_mode_and_undo_it():
    def axis():
        return [obj.matrix_world.translation[:] for obj in (settings().start, settings().end)]

    yield from begin("EDIT")
    corners = points()
    for first, second in ((5, 1), (7, 5)):
        yield from user.click(user.pixel_of(corners[first]))
        yield from user.click(user.pixel_of(corners[second]), shift=True)
        yield from user.press_button("set_axis")
        same(axis(), corners[[first, second]])
    yield from user.run(ops.flip)
    yield from undo()
    same(axis(), corners[[7, 5]])
    yield from undo()
    same(axis(), corners[[5, 1]])
    for _ in range(3):
        yield from undo()
    same(axis(), (START, END))
    assert len(bpy.data.objects) == 4 and bpy.context.mode == "EDIT_MESH"
    yield from undo(redo=True)
    same(axis(), corners[[5, 1]])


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


def _align(mode):
    yield from begin(mode)
    shut = points()
    yield from user.run(ops.rotate, angle=0.5)
    before = points()
    corner = hatch.PLACE @ Vector((1.2, -1, 0))
    for confirm in (False, True):
        yield from user.run(ops.align)
        yield from user.click(user.pixel_of(before[4]))
        yield from user.move(user.pixel_of(corner))
        yield from user.wait()
        ghost_is_at(shut)
        same(points(), before, 0)
        yield from user.tap("LEFTMOUSE" if confirm else "ESC")
        same(points(), shut if confirm else before)
    same(last().angle, -0.5)
    yield from adjust(offset=0.25)
    same(points(), turned(shut, 0.25))
    yield from undo()
    same(points(), before, 0)

    # Face onto face, and then an edge along the axis onto the 3D cursor.
    yield from user.run(ops.align)
    yield from user.click(user.pixel_of(turned([hatch.PLACE @ Vector((0.4, 0, 0.07))], 0.5)[0]))
    yield from user.click(user.pixel_of(hatch.PLACE @ Vector((0.95, 0, 0))))
    assert last().kind == "DIRECTION"
    same(points(), shut)
    bpy.context.scene.cursor.location = turned([shut[1]], 2)[0]
    yield from user.run(ops.align)
    yield from user.click(user.pixel_of((shut[1] + shut[5]) / 2))
    yield from user.tap("C")
    same(points(), turned(shut, 2))


def test_align_in_object_mode():
    yield from _align("OBJECT")


def test_align_in_edit_mode():
    yield from _align("EDIT")


def test_every_panel_draws_and_its_buttons_work():
    yield from user.open_panels("find", "copies", "animate")
    yield from begin()
    shut = points()
    yield from user.run(ops.rotate, angle=1)
    yield from user.run(ops.swing, direction="NEGATIVE")
    yield from adjust(backoff=0.25)
    same(points(), turned(shut, 0.25))
    yield from user.press_button("arbitrary_axis.drag")
    yield from user.type_text("30")
    yield from user.tap("RET")
    same(points(), turned(shut, 0.25 + radians(30)))
    yield from user.press_button("arbitrary_axis.copies")
    yield from adjust(count=2)
    assert len(bpy.data.objects) == 6
    yield from undo()
    assert len(bpy.data.objects) == 4
    yield from user.press_button("add_hinge")
    assert bpy.data.objects["Hatch"].parent == bpy.context.view_layer.objects.active
    yield from undo()
    assert len(bpy.data.objects) == 4


def test_copying_the_matrix():
    yield from user.open_panels("soft", "maths")
    yield from begin()
    yield from user.press_button("copy_matrix")
    matrix = Matrix(ast.literal_eval(bpy.context.window_manager.clipboard))
    same([matrix @ Vector(point) for point in points()], turned(points(), math.pi / 2))


def test_the_modifier_is_one_undo_step_in_edit_mode():
    yield from begin("EDIT")
    yield from user.run(ops.add_modifier)
    yield from adjust(angle=1)
    obj = bpy.data.objects["Hatch"]
    assert (len(obj.modifiers), len(obj.vertex_groups)) == (1, 1)
    yield from undo()
    obj = bpy.data.objects["Hatch"]
    assert (len(obj.modifiers), len(obj.vertex_groups)) == (0, 0)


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
