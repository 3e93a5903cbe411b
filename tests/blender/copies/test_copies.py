import math

import bmesh
import bpy
import numpy as np
import pytest
from scenes import (
    ANGLE,
    AWKWARD,
    add,
    edit,
    local,
    mesh_object,
    mode,
    ops,
    primitive,
    refused,
    same,
    same_set,
    set_axis,
    shown,
    to_world,
    turned,
    world,
)

Z = {"start": (0, 0, 0), "end": (0, 0, 1)}


def new_objects(**options):
    before = set(bpy.data.objects)
    ops.copies(**options)
    return sorted(set(bpy.data.objects) - before, key=lambda obj: obj.name)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 7, 12])
def test_mesh_steps_under_uneven_scale(count):
    obj = primitive(**AWKWARD)
    chosen = list(range(100))
    before, bm = world(obj), edit(obj, chosen)
    faces, selected_faces = len(bm.faces), obj.data.total_face_sel
    ops.copies(count=count, spacing="STEP", slide=0.25)
    expected = [before, *(turned(before[chosen], k * ANGLE, slide=k * 0.25) for k in range(1, count + 1))]
    same_set(world(obj), np.concatenate(expected))
    assert len(bm.faces) == faces + count * selected_faces
    assert obj.data.total_vert_sel == 100 and not bm.verts.layers.int


def test_copies_keep_their_faces_in_a_mesh_with_holes():
    obj = primitive("cube", location=(4, 0, 0))
    bm = edit(obj)
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.mesh.delete()
    bpy.ops.mesh.select_all(action="SELECT")
    ops.copies(count=5)
    same([edge.calc_length() for edge in bm.edges], np.full(72, 2))


@pytest.mark.parametrize("active_key", [0, 1])
def test_all_data_is_copied(active_key):
    obj = primitive("plane", location=(3, 0, 0))
    mesh = obj.data
    mesh.polygons[0].material_index = 2
    mesh.attributes.new("heat", "FLOAT", "POINT").data.foreach_set("value", (0, 1, 2, 3))
    obj.vertex_groups.new().add([1], 0.5, "REPLACE")
    obj.shape_key_add()
    obj.shape_key_add(name="Up").data[2].co.z = 1
    obj.active_shape_key_index = active_key
    before, raised = world(obj), to_world(obj, [p.co for p in mesh.shape_keys.key_blocks["Up"].data])
    edit(obj)
    ops.copies(count=2, spacing="CIRCLE")
    mode("OBJECT")
    rings = [np.concatenate([turned(points, k * math.tau / 3) for k in range(3)]) for points in (before, raised)]
    same(world(obj), rings[0])
    same(to_world(obj, [p.co for p in mesh.shape_keys.key_blocks["Up"].data]), rings[1])
    assert [p.material_index for p in mesh.polygons] == [2] * 3
    assert [a.value for a in mesh.attributes["heat"].data] == [0, 1, 2, 3] * 3
    assert [g.weight for v in mesh.vertices for g in v.groups] == [0.5] * 3
    assert [uv.vector[:] for uv in mesh.uv_layers[0].uv] == [(0, 0), (1, 0), (1, 1), (0, 1)] * 3


def test_auto_merge_welds_the_seams(tools):
    obj = mesh_object([(1, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 1)], [(0, 1, 2, 3)])
    tools.use_mesh_automerge = True
    edit(obj)
    ops.copies(count=3, spacing="CIRCLE", **Z)
    same_set(local(obj), [(x, y, z) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)) for z in (0, 1)])
    assert len(bmesh.from_edit_mesh(obj.data).edges) == 12


def test_symmetry_copies_the_mirror_image_too():
    half = np.array([(1, 0, 0), (2, 0, 0), (1, 1, 0)])
    obj = mesh_object([*half, *half * (-1, 1, 1)], [(0, 1, 2), (5, 4, 3)])
    obj.data.use_mirror_x = True
    bm = edit(obj, [0, 1, 2])
    ops.copies(count=1, spacing="STEP")
    same_set(local(obj)[6:], [*turned(half), *turned(half) * (-1, 1, 1)])
    assert len(bm.faces) == 4


@pytest.mark.parametrize("linked", [False, True])
def test_objects_with_their_children(settings, linked):
    child, obj = primitive("cube", name="Child", location=(0, 0, 2)), primitive(name="Part", **AWKWARD)
    child.parent, child.matrix_parent_inverse = obj, obj.matrix_world.inverted()
    settings.start.parent, settings.start.matrix_parent_inverse = obj, obj.matrix_world.inverted()
    child.modifiers.new("Mirror", "MIRROR").mirror_object = obj
    made = new_objects(count=3, spacing="CIRCLE", linked=linked)
    assert len(made) == 6 and bpy.context.selected_objects == [obj]
    for k, (small, big) in enumerate(zip(made[:3], made[3:], strict=True), 1):
        same(world(small), turned(world(child), k * math.pi / 2))
        same(world(big), turned(world(obj), k * math.pi / 2))
        assert small.parent == small.modifiers[0].mirror_object == big
        assert (big.data == obj.data, big.scale) == (linked, obj.scale)


@pytest.mark.parametrize("parent_scale", [None, (1, 2, 3)], ids=str)
@pytest.mark.parametrize("animated", [False, True])
def test_objects_under_uneven_scale_or_with_keys(parent_scale, animated):
    obj = primitive(parent=parent_scale and add("Parent", scale=parent_scale), **AWKWARD)
    if animated:
        obj.keyframe_insert("location")
        obj.keyframe_insert("rotation_euler")
    made = new_objects(count=20, spacing="STEP", slide=0.1)
    bpy.context.scene.frame_set(3)
    same(world(made[-1]), turned(world(obj), 20 * ANGLE, slide=2))


@pytest.mark.parametrize("rotation_mode", ["XYZ", "AXIS_ANGLE"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_keyed_path_is_turned_whole(rotation_mode, linked):
    obj = primitive(name="Part", rotation_mode=rotation_mode)
    for frame in (1, 10):
        obj.location.x = frame
        obj.keyframe_insert("location", frame=frame)
    ops.copies(count=1, spacing="STEP", linked=linked)
    copy = bpy.data.objects["Part.001"]
    for frame in (1, 4, 10):
        bpy.context.scene.frame_set(frame)
        same(world(copy), turned(world(obj)))
    assert (copy.animation_data.action == obj.animation_data.action) == linked


def test_copies_refer_to_each_other(settings):
    obj = primitive(name="Part")
    settings.start.parent = settings.end.parent = obj
    ops.add_modifier()
    curve = add("Curve", bpy.data.curves.new("Curve", "CURVE"), parent=obj)
    curve.data.bevel_object = add("Profile", bpy.data.curves.new("Profile", "CURVE"), parent=obj)
    obj.shape_key_add()
    obj.shape_key_add().driver_add("value").driver.variables.new().targets[0].id = curve
    set_axis((0, 0, 0), (0, 0, 1))
    ops.copies(count=1, spacing="STEP")
    copy = bpy.data.objects["Part.001"]
    same(shown(copy), turned(shown(obj), **Z))
    assert bpy.data.objects["Curve.001"].data.bevel_object.name == "Profile.001"
    assert copy.data.shape_keys.animation_data.drivers[0].driver.variables[0].targets[0].id.name == "Curve.001"


def test_a_rigid_body():
    obj = primitive()
    bpy.ops.rigidbody.object_add()
    (copy,) = new_objects(count=1, spacing="STEP")
    same(copy.location, turned(obj.location))
    assert set(copy.users_collection) == set(obj.users_collection)


def test_a_constraint_that_holds_the_copies_is_named(reports):
    primitive().constraints.new("COPY_LOCATION").target = add("Anchor")
    ops.copies(count=2)
    assert '"Copy Location" keeps the copies of "Suzanne"' in reports()


def test_limits():
    obj = primitive("grid", {"x_subdivisions": 39, "y_subdivisions": 39})
    with refused("10,001 copies are more than the limit of 10,000"):
        ops.copies(count=10_001)
    for name in ("OBJECT", "EDIT"):
        mode(name)
        with refused("11,200,000 new vertices, more than the limit of 10,000,000"):
            ops.copies(count=7000)
    edit(obj, [])
    with refused("Nothing is selected"):
        ops.copies()
