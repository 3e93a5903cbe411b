"""Buttons, search, undo and redo, as a user goes through them."""

import ast
import math
from math import radians

import bpy
from mathutils import Matrix, Vector
from steps import END, START, adjust, begin, ops, points, same, settings, turned, undo
from window import user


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


def test_using_a_kept_axis_is_one_click_and_one_undo_step():
    yield from user.open_panels("axes")
    yield from begin("EDIT")
    yield from user.run(ops.keep_axis)
    yield from user.run(ops.set_axis, source="Z")
    yield from user.run(ops.keep_axis)
    yield from user.press_button("use_axis(index=0")
    same(settings().start.location, START)
    yield from undo()
    assert (len(settings().axes), settings().axis_index) == (2, 1)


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
    settings().start, settings().end = settings().end, settings().start
    yield from user.run(ops.add_modifier)
    yield from adjust(angle=1)
    obj = bpy.data.objects["Hatch"]
    yield from user.run(bpy.ops.object.editmode_toggle)
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    same([obj.matrix_world @ v.co for v in shown.vertices], turned(points(), -1))
    yield from undo()
    obj = bpy.data.objects["Hatch"]
    assert (len(obj.modifiers), len(obj.vertex_groups)) == (1, 1)
    yield from undo()
    obj = bpy.data.objects["Hatch"]
    assert (len(obj.modifiers), len(obj.vertex_groups)) == (0, 0)


def test_undo_and_redo_with_the_shape_keys_of_a_curve():
    def raised():
        return [point.co[:] for point in bpy.data.objects["NurbsPath"].data.shape_keys.key_blocks["Up"].data]

    yield from begin()
    yield from user.run(bpy.ops.curve.primitive_nurbs_path_add)
    obj = bpy.data.objects["NurbsPath"]
    obj.shape_key_add()
    obj.shape_key_add(name="Up").data[0].co.z += 1
    before = raised()
    yield from user.run(bpy.ops.ed.undo_push, message="Keys")
    yield from user.run(bpy.ops.object.editmode_toggle)
    yield from user.run(ops.rotate, angle=1)
    yield from user.run(ops.rotate, angle=0.5)
    yield from adjust(angle=0.25)
    yield from undo()
    yield from undo()
    yield from undo(redo=True)
    yield from user.run(bpy.ops.object.editmode_toggle)
    same(raised(), turned(before, 1))


def test_projected_falloff_is_that_of_blenders_rotate():
    yield from begin("EDIT")
    tools = bpy.context.scene.tool_settings
    tools.use_proportional_edit = tools.use_proportional_projected = True
    tools.proportional_size = 1.5
    yield from user.click(user.pixel_of(points()[5]))
    before = points()
    with user.in_viewport():
        options = {"use_proportional_edit": True, "use_proportional_projected": True, "proportional_size": 1.5}
        bpy.ops.transform.rotate("EXEC_DEFAULT", True, value=1, orient_axis="Z", center_override=(0, 0, 0), **options)
    theirs = points()
    yield from undo()
    sense = math.copysign(1, before[5, 0] * theirs[5, 1] - before[5, 1] * theirs[5, 0])
    yield from user.run(ops.rotate, angle=sense, start=(0, 0, 0), end=(0, 0, 1))
    same(points(), theirs)
