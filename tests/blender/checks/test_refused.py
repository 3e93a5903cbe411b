"""`refused` fails, and names the value, whatever an operator changes before it refuses."""

import re
from types import SimpleNamespace

import bmesh
import bpy
import pytest
from mathutils import Matrix
from scenes import add, edit, mode, ops, primitive, refused, select


@pytest.fixture
def file(settings):
    """A file with one of everything, in which Rotate refuses because the axis has no Start."""
    rig = add("Rig", bpy.data.armatures.new("Rig"))
    select(rig)
    mode("EDIT")
    rig.data.edit_bones.new("Bone").tail = (0, 0, 1)
    mode("OBJECT")
    curve = add("Curve", bpy.data.curves.new("Curve", "CURVE"))
    curve.data.splines.new("BEZIER")
    lattice = add("Lattice", bpy.data.lattices.new("Lattice"))
    cube = primitive("cube")
    ops.add_modifier()
    cube.parent = rig
    cube["note"] = {"numbers": [1.0, 2.0]}
    cube.vertex_groups.new(name="Group").add([0], 0.5, "REPLACE")
    cube.data.attributes.new("heat", "FLOAT", "POINT")
    cube.shape_key_add(name="Basis")
    cube.shape_key_add(name="Open")
    cube.constraints.new("LIMIT_ROTATION")
    driver = cube.driver_add("scale", 0).driver
    driver.expression = "1"
    driver.variables.new()
    curve.keyframe_insert("location", index=0, frame=1)
    action = curve.animation_data.action
    strip = curve.animation_data.nla_tracks.new().strips.new("Clip", 1, action)
    if bpy.app.version < (4, 4):
        keys = action.fcurves[0].keyframe_points
    else:
        keys = action.layers[0].strips[0].channelbags[0].fcurves[0].keyframe_points
    settings.start = None
    return SimpleNamespace(
        rig=rig, curve=curve, lattice=lattice, cube=cube, driver=driver, strip=strip, keys=keys, settings=settings
    )


def change_modifier_input(file):
    modifier = file.cube.modifiers[0]
    name = modifier.node_group.interface.items_tree["Angle"].identifier
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, name).value = 0.25
    else:
        modifier[name] = 0.25


def change_bone(file):
    select(file.rig)
    mode("EDIT")
    file.rig.data.edit_bones[0].roll = 1
    mode("OBJECT")
    select(file.cube)


def remove_node_link(file):
    links = file.cube.modifiers[0].node_group.links
    links.remove(links[-1])


# Each change is listed under a part of the path that the failure must name.
CHANGES = {
    "objects['Cube'].location": lambda f: setattr(f.cube.location, "x", 1e-7),
    "delta_location": lambda f: setattr(f.cube.delta_location, "x", -0.0),
    "objects['Cube'].parent": lambda f: setattr(f.cube, "parent", None),
    "matrix_parent_inverse": lambda f: setattr(f.cube, "matrix_parent_inverse", Matrix.Translation((1, 0, 0))),
    "objects['Cube']['note']": lambda f: f.cube["note"].update({"numbers": [1.0, 3.0]}),
    "arbitrary_axis.role": lambda f: setattr(f.cube.arbitrary_axis, "role", "END"),
    "driver.expression": lambda f: setattr(f.driver, "expression", "1.0"),
    "targets[0].id": lambda f: setattr(f.driver.variables[0].targets[0], "id", f.curve),
    "objects['Rig'].animation_data": lambda f: f.rig.driver_add("location", 0),
    "constraints[0].max_z": lambda f: setattr(f.cube.constraints[0], "max_z", 1),
    "len(objects['Rig'].constraints)": lambda f: f.rig.constraints.new("COPY_LOCATION"),
    "keyframe_points[0].interpolation": lambda f: setattr(f.keys[0], "interpolation", "CONSTANT"),
    "keyframe_points)": lambda f: f.keys.insert(9, 0),
    "strips[0].mute": lambda f: setattr(f.strip, "mute", True),
    "bones[0].matrix_local": change_bone,
    "pose.bones[0].location": lambda f: setattr(f.rig.pose.bones[0].location, "x", 1),
    "vertex_groups[0].name": lambda f: setattr(f.cube.vertex_groups[0], "name", "Other"),
    "vertices[:].groups": lambda f: f.cube.vertex_groups[0].add([0], 0.75, "REPLACE"),
    "vertices[:].co": lambda f: setattr(f.cube.data.vertices[3].co, "x", 5),
    "loops[:].vertex_index": lambda f: f.cube.data.flip_normals(),
    "data[:].value": lambda f: setattr(f.cube.data.attributes["heat"].data[2], "value", 1),
    "key_blocks[1].data[:].co": lambda f: setattr(f.cube.data.shape_keys.key_blocks[1].data[0].co, "x", 5),
    "bezier_points[0].tilt": lambda f: setattr(f.curve.data.splines[0].bezier_points[0], "tilt", 1),
    "points[1].co_deform": lambda f: setattr(f.lattice.data.points[1].co_deform, "x", 5),
    "modifiers[0].show_render": lambda f: setattr(f.cube.modifiers[0], "show_render", False),
    "Socket_": change_modifier_input,
    "links)": remove_node_link,
    "objects['Curve'].select_get()": lambda f: f.curve.select_set(True),
    "objects['Curve'].hide_get()": lambda f: f.curve.hide_set(True),
    "objects.active": lambda f: setattr(bpy.context.view_layer.objects, "active", f.curve),
    "objects['Cube'].mode": lambda f: mode("EDIT"),
    "frame_current": lambda f: bpy.context.scene.frame_set(2),
    "cursor.location": lambda f: setattr(bpy.context.scene.cursor.location, "x", 1),
    "use_keyframe_insert_auto": lambda f: setattr(bpy.context.scene.tool_settings, "use_keyframe_insert_auto", True),
    "arbitrary_axis.angle": lambda f: setattr(f.settings, "angle", 2),
    "collection.objects)": lambda f: bpy.context.scene.collection.objects.unlink(f.lattice),
    "meshes['Left over']": lambda f: bpy.data.meshes.new("Left over"),
}
EDIT_MESH_CHANGES = {
    "verts.co": lambda bm: setattr(bm.verts[0].co, "x", 5),
    "verts.select": lambda bm: setattr(bm.verts[0], "select", False),
    "edges.verts": lambda bm: bmesh.ops.split_edges(bm, edges=bm.edges[:]),
    "faces.verts": lambda bm: bm.faces[:][0].normal_flip(),
    "select_history": lambda bm: bm.select_history.add(bm.verts[0]),
    "layers.deform": lambda bm: bm.verts[0][bm.verts.layers.deform.active].clear(),
    "layers.shape['Open']": lambda bm: setattr(bm.verts[0][bm.verts.layers.shape["Open"]], "x", 5),
    "layers.uv": lambda bm: setattr(bm.faces[:][0].loops[0][bm.loops.layers.uv.active], "uv", (5, 5)),
}


@pytest.mark.parametrize("name", ["OBJECT", "EDIT"])
def test_a_refusal_that_changes_nothing_passes(file, name):
    mode(name)
    with refused("Start"):
        ops.rotate()


@pytest.mark.parametrize("path", CHANGES)
def test_a_change_is_named(file, path):
    with pytest.raises(AssertionError, match=re.escape(path)), refused("Start"):
        CHANGES[path](file)
        ops.rotate()


@pytest.mark.parametrize("path", EDIT_MESH_CHANGES)
def test_a_change_of_an_edit_mesh_is_named(file, path):
    bm = edit(file.cube)
    with pytest.raises(AssertionError, match=re.escape(path)), refused("Start"):
        EDIT_MESH_CHANGES[path](bm)
        ops.rotate()


def test_an_allowed_change_excuses_no_other(file):
    with refused("Start", apart_from=[".location"]):
        file.cube.location.x = 1
        ops.rotate()
    with pytest.raises(AssertionError, match="hide_render"), refused("Start", apart_from=[".location"]):
        file.cube.location.x = 2
        file.cube.hide_render = True
        ops.rotate()
