"""Origin to Axis."""

import bpy
import numpy as np
import pytest
from demo import cabinet
from scenes import (
    END,
    START,
    add,
    axis_points,
    matrix_of,
    ops,
    primitive,
    refused,
    same,
    same_set,
    select,
    set_axis,
    shown,
    turned,
    world,
)

DIRECTION = np.subtract(END, START) / np.linalg.norm(np.subtract(END, START))
TILTED = {"location": (3, 1, -2), "rotation_euler": (0.4, -1, 2)}


def turns_by_its_channel(obj, along="Z", **axis):
    shut, k = shown(obj), "XYZ".index(along)
    rest = obj.rotation_euler[k]
    for frame, angle in ((1, 0), (11, 8)):
        obj.rotation_euler[k] = rest + angle
        obj.keyframe_insert("rotation_euler", index=k, frame=frame)
    bpy.context.scene.frame_set(6)
    same(shown(obj), turned(shut, 4, **axis), 5e-5)


@pytest.mark.parametrize("along", "XYZ")
@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, 1), (1, -2, 3)])
@pytest.mark.parametrize("parent_scale", [None, (2, 2, 2), (1, 2, -3)])
def test_nothing_moves_and_one_channel_turns_it(along, scale, parent_scale):
    obj = primitive("cube", scale=scale, delta_location=(0, 1, 0), **TILTED)
    obj.rotation_mode = "QUATERNION"
    obj.parent = parent_scale and add("Body", rotation_euler=(1, 0.2, 0), location=(0, 2, 0), scale=parent_scale)
    child = primitive("cube", location=(0, 0, 3), parent=obj)
    twin = add("Twin", obj.data)
    before = [world(one) for one in (obj, child, twin)]
    select(obj)
    ops.set_origin(along=along)
    for one, points in zip((obj, child, twin), before, strict=True):
        same(world(one), points, 2e-5)
    place = matrix_of(obj)
    same(place[:3, 3], START + DIRECTION * ((before[0].mean(axis=0) - START) @ DIRECTION))
    own = place[:3, "XYZ".index(along)]
    same(own / np.linalg.norm(own), DIRECTION)
    turns_by_its_channel(obj, along)
    same(world(child), turned(before[1], 4), 1e-4)


@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3)], ids=str)
@pytest.mark.parametrize("scale", [(1, 2, 3), (-1, 2, 3)])
def test_an_upright_part_keeps_its_scale_and_so_its_bevel(direction, scale):
    obj = primitive("cube", scale=scale)
    obj.modifiers.new("Bevel", "BEVEL")
    before, ends = shown(obj), {"start": (1, 2, 3), "end": np.add((1, 2, 3), direction)}
    set_axis(**ends)
    ops.set_origin()
    same_set(shown(obj), before)
    same(sorted(np.abs(obj.scale)), (1, 2, 3))
    turns_by_its_channel(obj, **ends)


def test_shape_keys_and_custom_normals_stay():
    obj = primitive(scale=(1, 3, -0.5), **TILTED)
    obj.data.shade_smooth()
    obj.data.normals_split_custom_set_from_vertices([v.normal + 0.3 * v.co.normalized() for v in obj.data.vertices])
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data[5].co.z += 1
    key.value = 0.5

    def normals():
        found = np.array([one.vector for one in obj.data.corner_normals]) @ np.linalg.inv(matrix_of(obj)[:3, :3])
        return found / np.linalg.norm(found, axis=1, keepdims=True)

    points, before = shown(obj), normals()
    ops.set_origin()
    same(shown(obj), points)
    same(np.median(np.abs(normals() - before)), 0, 1e-4)
    same(normals(), before, 0.02)


def test_a_parent_and_its_child_together_and_a_child_of_vertices():
    holder = add("Holder", scale=(1, 2, 1), **TILTED)
    door = primitive("cube", parent=holder)
    knob = primitive("cube", parent=door, parent_type="VERTEX_3", parent_vertices=(0, 1, 2))
    before = world(door), world(knob)
    select(door, holder)
    ops.set_origin()
    same((world(door), world(knob)), before, 2e-5)
    turns_by_its_channel(door)


def test_modifiers_that_can_keep_their_result_do():
    obj, cutter = primitive("cube", location=(1, 0, 0)), primitive("cube", location=(0.3, 0.5, 1.2))
    obj.data.vertices[0].co.x = -3
    for kind in ("MIRROR", "SUBSURF", "SOLIDIFY"):
        obj.modifiers.new(kind, kind)
    cutter.modifiers.new("Cut", "SHRINKWRAP").target = obj
    before, names = shown(obj), set(bpy.data.objects.keys())
    select(obj)
    ops.set_origin()
    same(shown(obj), before, 2e-5)
    assert (set(bpy.data.objects.keys()) - names, len(bpy.data.meshes)) == ({f"{obj.name} Mirror"}, 2)
    turns_by_its_channel(obj)


def test_a_curve():
    bpy.ops.curve.primitive_bezier_curve_add(location=(1, 2, 0))
    obj = bpy.context.object
    before = matrix_of(obj) @ (*obj.data.splines[0].bezier_points[0].handle_left, 1)
    ops.set_origin()
    same(matrix_of(obj) @ (*obj.data.splines[0].bezier_points[0].handle_left, 1), before)


def read_by_a_driver(obj):
    variable = bpy.data.materials.new("Paint").driver_add("roughness").driver.variables.new()
    variable.type, variable.targets[0].id = "TRANSFORMS", obj


@pytest.mark.parametrize(
    ("habit", "message"),
    [
        (lambda obj: obj.keyframe_insert("scale"), "keys or drivers"),
        (lambda obj: obj.constraints.new("LIMIT_LOCATION"), 'constraint "Limit Location"'),
        (lambda obj: [obj.modifiers.new(kind, kind) for kind in ("SUBSURF", "ARRAY", "WELD")], 'modifier "ARRAY"'),
        (lambda obj: setattr(obj.modifiers.new("Late", "SCREW"), "show_viewport", False), 'modifier "Late"'),
        (lambda obj: obj.modifiers.new("Cloth", "CLOTH"), 'modifier "Cloth"'),
        (lambda obj: setattr(add("Lamp").constraints.new("TRACK_TO"), "target", obj), '"Lamp" follows'),
        (read_by_a_driver, '"Paint" follows'),
        (lambda obj: ops.add_hinge(), "rig of a hinge"),
        (lambda obj: bpy.ops.object.text_add(), "convert it to a mesh"),
        (lambda obj: select(), "othing is selected"),
    ],
)
def test_what_depends_on_the_old_origin_is_named(habit, message):
    habit(primitive("cube", **TILTED))
    meshes = len(bpy.data.meshes)
    with refused(message):
        ops.set_origin()
    assert len(bpy.data.meshes) == meshes


def test_a_hinge_under_the_object_keeps_working():
    body, door = primitive("cube", **TILTED), primitive("cube")
    door.parent = body
    shut = world(door)
    ops.add_hinge()
    hinge = bpy.context.object
    set_axis((0, 0, 0), (1, 0, 1))
    select(body)
    ops.set_origin()
    hinge.rotation_euler.z = 1
    same(world(door), turned(shut, 1), 2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("names", [["Door"], ["Door", "Door Handle"]])
def test_pull_and_find_hinge_use_the_new_origin_however_unlikely(names, reopen):
    parts, ends = cabinet.build(), {"start": (0.2, -0.01, 0.6), "end": (0.3, -0.01, 0)}
    shut = {name: world(parts[name]) for name in ("Door", "Door Handle")}
    set_axis(**ends)
    select(*(parts[name] for name in names))
    ops.set_origin()
    reopen()
    set_axis(START, END)
    select(bpy.data.objects["Door"])
    ops.find_hinge()
    same(turned(axis_points(), 1, **ends), axis_points())
    held, sight = np.array(cabinet.DOOR), np.array((-0.3, 0.8, -0.5))
    ops.pull(origin=held - 3 * sight, direction=sight, toward=turned(held, 0.4, **ends) - held)
    for name, points in shut.items():
        same(world(bpy.data.objects[name]), turned(points, 0.4, **ends), 1e-4)
