"""Registration, the zip, and the names and numbers that scripts and files rely on."""

import ast
import gc
import sys
import zipfile

import bpy
import numpy as np
import pytest
from arbitrary_axis.core import Axis, rotation_matrix
from arbitrary_axis.core.interaction import formulas
from arbitrary_axis.ui.hint import hint
from arbitrary_axis.ui.menus import GROUPS
from extension.build import build
from scenes import ANGLE, END, START, edit, mode, ops, primitive, same, turned, turned_matrix, world


def footprint():
    handlers = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
    menus = bpy.types.VIEW3D_MT_transform, bpy.types.VIEW3D_MT_transform_object, bpy.types.VIEW3D_MT_transform_armature
    from bl_ui.space_toolsystem_toolbar import VIEW3D_PT_tools_active as toolbar

    return {
        "types": [name for name in dir(bpy.types) if "ARBITRARY" in name.upper()],
        "operators": dir(bpy.ops.arbitrary_axis),
        "properties": [owner for owner in (bpy.types.Scene, bpy.types.Object) if hasattr(owner, "arbitrary_axis")],
        "handlers": [h for group in handlers if isinstance(group, list) for h in group if "arbitrary" in h.__module__],
        "menus": [f for menu in menus for f in getattr(menu.draw, "_draw_funcs", ()) if "arbitrary" in f.__module__],
        "tools": [name for name, tools in toolbar._tools.items() if "arbitrary_axis" in repr(tools)],
    }


def test_disabling_leaves_nothing_behind(add_on):
    enabled = footprint()
    assert all(enabled.values())
    for _ in range(2):
        add_on.unregister()
        left = footprint()
        add_on.register()
        assert not any(left.values()), left
        assert footprint() == enabled
    obj = primitive()
    before = world(obj)
    ops.rotate()
    same(world(obj), turned(before))


def test_the_zip_holds_only_the_add_on(tmp_path):
    names = {name for name in zipfile.ZipFile(build(tmp_path)).namelist() if not name.endswith("/")}
    packages = {
        name for name in names if name.endswith(".py") and name.split("/")[0] in ("core", "scene", "operators", "ui")
    }
    assert names - packages == {"__init__.py", "blender_manifest.toml", "LICENSE"}
    assert "core/contact/search.py" in packages


def test_stored_enum_numbers(settings):
    def numbers(group, name):
        return {item.value: item.identifier for item in group.bl_rna.properties[name].enum_items}

    assert numbers(settings, "method") == dict(
        enumerate(["RODRIGUES", "MATRIX", "PROJECTION", "COMPOSED", "QUATERNION"])
    )
    assert numbers(settings, "falloff") == dict(enumerate(["AUTO", "NONE", "TWIST", "VERTEX_GROUP", "PROPORTIONAL"]))
    assert numbers(settings, "spacing") == dict(enumerate(["STEP", "CIRCLE"]))
    assert numbers(settings.start.arbitrary_axis, "role") == dict(enumerate(["NONE", "END", "HINGE", "MOUNT"]))


@pytest.mark.parametrize("name", ["rotate", "set_axis", "drag", "align", "swing", "copies", "add_modifier"])
def test_no_property_is_remembered_from_the_last_call(name):
    properties = [p for p in getattr(ops, name).get_rna_type().properties if p.identifier != "rna_type"]
    assert properties and all(p.is_skip_save for p in properties)


def test_the_matrix_as_text():
    matrix, expected = rotation_matrix(Axis.through(START, END), ANGLE), turned_matrix(np.eye(4))
    same(ast.literal_eval(formulas.as_python(matrix)), expected, 1e-15)
    same([float(number) for number in formulas.as_opengl(matrix).split(",")], expected.T.ravel(), 1e-15)


@pytest.mark.parametrize("kind", ["curve", "lattice", "armature"])
def test_the_panel_notices_an_empty_selection(kind):
    if kind == "curve":
        bpy.ops.curve.primitive_bezier_curve_add()
    else:
        bpy.ops.object.armature_add() if kind == "armature" else bpy.ops.object.add(type="LATTICE")
    mode("EDIT")
    getattr(bpy.ops, kind).select_all(action="DESELECT")
    assert hint(bpy.context).startswith("Select the")
    getattr(bpy.ops, kind).select_all(action="SELECT")
    assert hint(bpy.context) == ""


def test_the_panel_says_what_to_do(settings):
    assert hint(bpy.context) == "Select the objects to turn"
    edit(primitive())
    assert hint(bpy.context) == ""
    settings.end.location = START
    assert hint(bpy.context) == "Move Start and End apart"
    bpy.context.scene.collection.objects.unlink(settings.end)
    assert hint(bpy.context) == "End is deleted: pick another"
    settings.start = None
    assert hint(bpy.context) == "Pick an empty for Start"


@pytest.mark.parametrize("name", ["rotate", "set_axis", "swing", "copies", "add_modifier"])
def test_no_operator_keeps_the_edit_mesh(name):
    primitive("plane", {"size": 50})
    obj = primitive("cube", location=(0, 0, 3))
    bm = edit(obj, (0, 1, 2, 3))
    holders = sys.getrefcount(bm)
    # Without the collector, a reference cycle that holds the mesh shows too.
    gc.disable()
    try:
        assert getattr(ops, name)() == {"FINISHED"}
        assert sys.getrefcount(bm) == holders
    finally:
        gc.enable()


def test_each_operator_is_in_the_menu_and_has_a_tooltip():
    offered = {name for name in dir(ops) if "INTERNAL" not in getattr(ops, name).bl_options}
    assert offered == {name for group in GROUPS for name in group}
    assert [name for name in offered if len(getattr(ops, name).get_rna_type().description) < 40] == []
