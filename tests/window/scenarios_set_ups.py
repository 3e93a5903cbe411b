"""The main gestures under other keymaps, views, units and languages, and the preferences."""

import math
import sys

import bpy
import numpy as np
from demo import carton, hatch
from mathutils import Vector
from steps import END, START, begin, ghost_is_at, last, ops, points, same, settings, start_drag, turned
from window import user

EDGE = np.array([hatch.PLACE @ Vector((x, -1, 0)) for x in (-1.2, 1.2)])


def axis():
    bpy.context.view_layer.update()
    return np.array([obj.matrix_world.translation for obj in (settings().start, settings().end)])


def _pick_the_edge():
    yield from user.click(user.pixel_of(EDGE[0] * 0.4 + EDGE[1] * 0.6))
    same(axis(), EDGE)


def _orbit(button, **held):
    view = user.area().spaces.active.region_3d
    before = view.view_rotation.copy()
    yield from user.move((600, 700))
    yield from user.event(button, "PRESS", **held)
    for x in (610, 630):
        yield from user.move((x, 700), **held)
    yield from user.event(button, "RELEASE", **held)
    assert before.rotation_difference(view.view_rotation).angle > 0.03


def _orbit_pick_and_drag(button, **held):
    yield from begin()
    before = points()
    yield from start_drag()
    yield from _orbit(button, **held)
    yield from user.type_text("20")
    yield from user.tap("LEFTMOUSE")
    same(points(), turned(before, math.radians(20)))
    yield from user.run(ops.pick_axis)
    yield from _orbit(button, **held)
    yield from _pick_the_edge()
    assert [obj.name for obj in bpy.context.view_layer.objects.selected] == ["Hatch"]


def test_the_industry_compatible_keymap():
    bpy.utils.keyconfig_set(bpy.utils.preset_find("Industry_Compatible", "keyconfig"))
    yield from _orbit_pick_and_drag("LEFTMOUSE", alt=True)


def test_right_click_select_and_an_emulated_middle_button():
    bpy.context.window_manager.keyconfigs.active.preferences.select_mouse = "RIGHT"
    bpy.context.preferences.inputs.use_mouse_emulate_3_button = True
    # Blender turns Alt and a click into the middle button as it takes them from the system, which simulation skips.
    yield from _orbit_pick_and_drag("MIDDLEMOUSE")


def test_quad_view_local_view_and_imperial_units():
    yield from begin()
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    before = points()
    yield from start_drag()
    yield from user.type_text("g2")
    yield from user.tap("RET")
    same(points(), before + 0.6096 * np.array((END - START).normalized()))
    hatch.select_only(bpy.data.objects["Roof"])
    yield from user.run(bpy.ops.view3d.localview, frame_selected=False)
    yield from user.run(ops.pick_axis)
    # The hatch is not in this view, so the roof is seen through it.
    yield from user.click(user.pixel_of(hatch.PLACE @ Vector((-0.7, 0.1, 0))))
    same(axis(), [hatch.PLACE @ Vector((-0.7, y, 0)) for y in (-0.5, 0.5)])
    assert settings().start.visible_get(viewport=user.area().spaces.active)
    yield from user.run(bpy.ops.screen.region_quadview)
    yield from user.run(ops.pick_axis)
    yield from _pick_the_edge()


def test_a_second_window_with_another_scene():
    yield from begin()
    before, first = points(), user.window()
    yield from user.run(bpy.ops.wm.window_new_main)
    second = bpy.context.window_manager.windows[1]
    second.scene = bpy.data.scenes.new("Other")
    area = next(area for area in second.screen.areas if area.type == "VIEW_3D")
    with bpy.context.temp_override(window=second, area=area):
        bpy.ops.mesh.primitive_cube_add()
        ops.set_axis(source="X")
        bpy.ops.wm.tool_set_by_id(name="arbitrary_axis.dial")
    yield from user.wait(12)
    # Each viewport keeps its own ghost, and neither makes the other read its selection again.
    caches = sys.modules[f"{user.MODULE}.ui.preview"]._caches
    outlines = [caches[one.as_pointer()].outlines for one in (user.area(), area)]
    assert [len(found[0].cloud.points_local) for found in outlines] == [16, 8]
    yield from user.wait(6)
    assert all(
        caches[one.as_pointer()].outlines is found for one, found in zip((user.area(), area), outlines, strict=True)
    )
    with bpy.context.temp_override(window=second):
        bpy.ops.wm.window_close()
    # Until Blender has drawn again, any operator's redo panel crashes it.
    user.area().tag_redraw()
    yield from user.wait()
    assert user.window() == first
    yield from user.run(ops.rotate, angle=1)
    same(points(), turned(before, 1))


def test_the_preferences():
    yield from begin()
    preferences = bpy.context.preferences.addons[user.MODULE].preferences
    preferences.tab, preferences.use_own_colors = "Hinges", True
    same(preferences.axis_color, bpy.context.preferences.themes[0].user_interface.gizmo_primary)
    yield from user.wait()
    yield from user.open_tab("Hinges")
    assert user.region("UI").active_panel_category == "Hinges"
    settings().angle = 1
    yield from user.wait(6)
    ghost_is_at(turned(points(), 1))

    keys = {"ctrl": True, "shift": True, "alt": True}
    yield from user.move((600, 700))
    yield from user.tap("R", **keys)
    assert not user.window().modal_operators
    keymap = bpy.context.window_manager.keyconfigs.user.keymaps["3D View"]
    item = keymap.keymap_items["arbitrary_axis.pick_axis"]
    item.active, item.type = True, "F7"
    yield from user.wait()
    yield from user.tap("F7", **keys)
    yield from _pick_the_edge()


def test_another_language_that_translates_new_data():
    view = bpy.context.preferences.view
    view.language = "ja_JP"
    view.use_translate_interface = view.use_translate_reports = view.use_translate_new_dataname = True
    assert bpy.app.translations.pgettext_data("Cube") != "Cube"
    words = {
        ("*", "Nothing is selected: select the {noun} to turn"): "{noun}を選択",
    }
    bpy.app.translations.register("test", {"ja_JP": words})
    yield from user.open_panels("animate")
    yield from begin()
    shut = points()
    yield from user.run(ops.find_hinge)
    same(axis(), (START, END))
    yield from user.run(ops.add_modifier, angle=1)
    obj = bpy.data.objects["Hatch"]
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    same([obj.matrix_world @ v.co for v in shown.vertices], turned(shut, 1))
    obj.modifiers.clear()
    yield from user.run(ops.add_hinge)
    yield from user.run(ops.limit_hinge)
    yield from user.run(ops.drag, angle=0)
    yield from user.type_text("30")
    yield from user.tap("RET")
    assert last().bl_idname == "ARBITRARY_AXIS_OT_drag"
    with user.in_viewport():
        ops.bake_hinge(frame_end=2)
    same(points(), turned(shut, math.pi / 6))

    net = carton.build()
    for operator in (bpy.ops.object.editmode_toggle, bpy.ops.mesh.select_all, ops.fold, bpy.ops.object.editmode_toggle):
        yield from user.run(operator)
    same(net.dimensions, (1.4, 1.01, 0.7))
    net.select_set(False)
    with user.in_viewport(), np.testing.assert_raises_regex(RuntimeError, "オブジェクトを選択"):
        ops.rotate(start=(0, 0, 0), end=(0, 0, 1))
    bpy.app.translations.unregister("test")
