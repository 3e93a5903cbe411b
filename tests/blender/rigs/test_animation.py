"""Hinges and the modifier."""

import json
import math
import os
import subprocess
import sys

import bpy
import numpy as np
import pytest
from checkout import ROOT
from PIL import Image
from scenes import (
    ANGLE,
    AWKWARD,
    END,
    START,
    add,
    axis_points,
    edit,
    matrix_of,
    mode,
    ops,
    partly_turned,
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


def hinged(*parts):
    select(*parts)
    ops.add_hinge()
    return bpy.context.object


def key_turns(hinge, angle):
    """From 0 at frame 1 to the angle at frame 21."""
    for frame, value in ((1, 0), (21, angle)):
        hinge.rotation_euler.z = value
        hinge.keyframe_insert("rotation_euler", index=2, frame=frame)


def parent_to(obj, parent):
    obj.parent, obj.matrix_parent_inverse = parent, parent.matrix_world.inverted()


@pytest.mark.parametrize("has_parent", [False, True])
def test_parts_stay_on_their_circles_through_many_turns(has_parent):
    parent = add("Body", **AWKWARD) if has_parent else None
    parts = [primitive(parent=parent, **AWKWARD), primitive("cube", parent=parent)]
    before = [world(obj) for obj in parts]
    hinge = hinged(*parts)
    assert (hinge.type, hinge.rotation_euler[:], hinge.lock_rotation[:]) == ("EMPTY", (0, 0, 0), (True, True, False))
    assert all(hinge.lock_location) and all(hinge.lock_scale)
    key_turns(hinge, 20)
    for frame in range(1, 22):
        bpy.context.scene.frame_set(frame)
        for obj, points in zip(parts, before, strict=True):
            same(world(obj), turned(points, hinge.rotation_euler.z), 2e-5)
    assert hinge.rotation_euler.z == 20


def test_limits_and_rotate_on_a_hinge():
    obj = primitive()
    before, hinge = world(obj), hinged(obj)
    ops.rotate(angle=2)
    same(hinge.rotation_euler, (0, 0, 2))
    hinge.constraints[0].use_limit_z = True
    same(world(obj), turned(before, math.pi / 2))
    hinge.constraints[0].max_z = 4
    for angle, limited in ((3.5, 3.5), (4.5, 4), (-0.5, 0)):
        hinge.rotation_euler.z = angle
        same(world(obj), turned(before, limited))
    ops.rotate(angle=9)
    assert hinge.rotation_euler.z == 4


@pytest.mark.parametrize("part_too", [False, True])
def test_the_hinge_follows_the_assembly(settings, part_too):
    body, obj = add("Body", location=(1, 1, 0)), primitive()
    for rider in (settings.start, settings.end, *[obj] * part_too):
        parent_to(rider, body)
    before, rest = world(obj), matrix_of(body)
    hinged(obj).rotation_euler.z = ANGLE
    body.location, body.rotation_euler = (5, 0, 2), (1, 0.5, 0)
    carry = matrix_of(body) @ np.linalg.inv(rest)
    same(world(obj), turned(before) @ carry[:3, :3].T + carry[:3, 3])


def test_empties_that_are_children_of_the_part(settings):
    obj = primitive(location=(0, 0, 1))
    parent_to(settings.start, obj)
    before = world(obj)
    hinged(obj).rotation_euler.z = ANGLE
    same(world(obj), turned(before))


@pytest.mark.parametrize("inner_first", [False, True])
@pytest.mark.parametrize("remove_outer_first", [False, True])
def test_a_folding_door(inner_first, remove_outer_first):
    near, far = primitive("cube"), primitive()
    before, fold = world(far), {"start": (3, 0, 0), "end": (3, 0, 1)}
    hinges = {}
    for name in ("inner", "outer") if inner_first else ("outer", "inner"):
        set_axis(*(fold.values() if name == "inner" else (START, END)))
        hinges[name] = hinged(far) if name == "inner" else hinged(near, far)
    hinges["outer"].rotation_euler.z, hinges["inner"].rotation_euler.z = ANGLE, -2
    expected = turned(turned(before, -2, **fold))
    same(world(far), expected)
    for name in ("outer", "inner") if remove_outer_first else ("inner", "outer"):
        select(hinges[name])
        ops.remove_hinge()
        same(world(far), expected)
        if name == "inner" and not remove_outer_first:
            assert far.parent == hinges["outer"]
    assert near.parent is far.parent is None
    assert not [obj for obj in bpy.data.objects if "Hinge" in obj.name]


@pytest.mark.parametrize("parent", ["none", "even", "uneven", "bone"])
@pytest.mark.parametrize("animated", [False, True])
def test_remove_hinge_keeps_the_pose(reopen, parent, animated):
    obj = primitive(name="Part", **AWKWARD)
    if parent == "bone":
        bpy.ops.object.armature_add(location=(1, 2, 0))
        obj.parent, obj.parent_type, obj.parent_bone = bpy.context.object, "BONE", "Bone"
    elif parent != "none":
        parent_to(obj, add("Body", location=(1, 0, 0), scale=(2, 2, 2 if parent == "even" else 3)))
    if animated:
        obj.keyframe_insert("location")
        obj.keyframe_insert("rotation_euler")
    before, earlier = world(obj), (obj.parent and obj.parent.name, obj.parent_type, obj.parent_bone)
    hinged(obj).rotation_euler.z = ANGLE
    reopen()
    obj = bpy.data.objects["Part"]
    select(obj)
    ops.remove_hinge()
    bpy.context.scene.frame_set(2)
    same(world(obj), turned(before))
    assert (obj.parent and obj.parent.name, obj.parent_type, obj.parent_bone) == earlier
    assert obj.scale[:] == AWKWARD["scale"]


def test_remove_hinge_after_the_parent_was_deleted():
    obj = primitive(parent=add("Body", location=(1, 0, 0)))
    body, hinge = obj.parent, hinged(obj)
    select(body)
    bpy.ops.object.delete()
    select(hinge)
    before = world(obj)
    ops.remove_hinge()
    same(world(obj), before)
    assert obj.parent is None


def test_remove_hinge_says_what_cannot_be_kept(settings, reports):
    body = settings.start.parent = settings.end.parent = add("Body")
    obj = primitive()
    hinged(obj).rotation_euler.z = ANGLE
    body.scale = (1, 2, 3)
    with refused('shear of "Suzanne" cannot keep this pose'):
        ops.remove_hinge()
    body.scale = (1, 1, 1)
    for frame in (5, 1):
        obj.location.x = frame
        obj.keyframe_insert("location", frame=frame)
    before = world(obj)
    ops.remove_hinge()
    same(world(obj), before)
    assert "keyed path is no longer turned" in reports()


def test_the_parts_own_animation_is_kept():
    obj = primitive()
    for frame in (1, 9):
        obj.location.x = frame
        obj.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_set(9)
    late = world(obj)
    bpy.context.scene.frame_set(1)
    hinged(obj).rotation_euler.z = ANGLE
    bpy.context.scene.frame_set(9)
    same(world(obj), turned(late))


def test_hinge_refusals():
    with refused("Nothing is selected"):
        ops.add_hinge()
    one, other = primitive(), primitive("cube", parent=add("Body"))
    with refused("has no hinge"):
        ops.remove_hinge()
    select(one, other)
    with refused("different parents"):
        ops.add_hinge()
    one.constraints.new("COPY_LOCATION").target = other
    select(one)
    with refused('"Copy Location" would pull "Suzanne"'):
        ops.add_hinge()


# In a process of its own, left abruptly: after a glTF export, the 4.2 wheel crashes at exit.
THROUGH_GLTF = """
import bpy, os, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
bpy.ops.export_scene.gltf(filepath=sys.argv[1] + ".glb", export_normals=False, export_texcoords=False)
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.import_scene.gltf(filepath=sys.argv[1] + ".glb")
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
os._exit(0)
"""


@pytest.mark.slow
def test_gltf_plays_the_same_motion(tmp_path):
    obj = primitive("cube", name="Part", **AWKWARD)
    key_turns(hinged(obj), 14)
    bpy.context.scene.frame_end, expected = 21, {}
    for frame in range(1, 22):
        bpy.context.scene.frame_set(frame)
        expected[frame] = world(obj)
    path = str(tmp_path / "hatch.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    subprocess.run([sys.executable, "-c", THROUGH_GLTF, path], check=True)
    bpy.ops.wm.open_mainfile(filepath=path)
    for frame, points in expected.items():
        bpy.context.scene.frame_set(frame)
        same_set(world(bpy.data.objects["Part"]), points, 1e-4)


def test_the_modifier_follows_the_empties_under_any_transform(settings):
    obj = primitive(parent=add("Parent", scale=(1, 2, 3), rotation_euler=(1, 0, 0)), **AWKWARD)
    before = world(obj)
    ops.add_modifier()
    same(shown(obj), turned(before), 1e-4)
    settings.end.location = (0, 4, 0)
    same(shown(obj), turned(before, end=(0, 4, 0)), 1e-4)
    settings.end.location = START
    same(shown(obj), before, 0)
    bpy.data.objects.remove(settings.end)
    same(shown(obj), before, 0)


def test_the_modifier_turns_the_selection_by_its_weights():
    obj = primitive("cube", **AWKWARD)
    before = world(obj)
    edit(obj, [1, 2])
    ops.add_modifier(angle=2)
    mode("OBJECT")
    obj.vertex_groups[0].add([2], 0.25, "REPLACE")
    same(shown(obj), turned(before, np.array((0, 2, 0.5, 0, 0, 0, 0, 0))), 1e-4)
    same(world(obj), before, 0)


def test_one_versioned_group_is_reused():
    for _ in range(2):
        obj = primitive()
        ops.add_modifier()
        obj.modifiers[0].node_group.name = "Renamed"
    assert [tree["arbitrary_axis_version"] for tree in bpy.data.node_groups] == [2]


def test_a_new_axis_leaves_the_empties_of_a_modifier_alone(settings):
    obj = primitive()
    ops.set_axis(source="X")
    ends, places = (settings.start, settings.end), axis_points()
    ops.add_modifier()
    select(obj)
    ops.set_axis(source="Y")
    assert settings.start not in ends and settings.end not in ends
    same([end.location for end in ends], places, 0)


MAKE = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import scenes, test_animation
bpy.ops.wm.read_homefile(use_empty=True)
scenes.set_axis(scenes.START, scenes.END).method = "QUATERNION"
scenes.ops.keep_axis()
test_animation.key_turns(test_animation.hinged(scenes.primitive("cube", name="Hinged")), 14)
scenes.edit(scenes.primitive("cube", name="Live"), [0, 1])
scenes.ops.add_modifier()
scenes.mode("OBJECT")
bpy.ops.object.camera_add(location=(0, 0, 9))
bpy.context.scene.camera = bpy.context.object
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""
PLAY = """
import bpy, json, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
assert not hasattr(bpy.types.Scene, "arbitrary_axis")
scene = bpy.context.scene
scene.frame_set(11)
shown = [bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get()) for name in ("Hinged", "Live")]
with open(sys.argv[2], "w") as file:
    json.dump([[(obj.matrix_world @ v.co)[:] for v in obj.data.vertices] for obj in shown], file)
scene.render.engine, scene.render.film_transparent, scene.render.filepath = "CYCLES", True, sys.argv[2] + ".png"
scene.render.resolution_x = scene.render.resolution_y = 64
scene.cycles.samples, scene.cycles.use_denoising = 4, False
bpy.ops.render.render(write_still=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("maker", ["this Blender", "an older Blender"])
def test_a_saved_file_plays_without_the_add_on_and_opens_whole_with_it(tmp_path, maker):
    python = sys.executable if maker == "this Blender" else os.environ.get("OLDER_BPY_PYTHON")
    if not python:
        pytest.skip("set OLDER_BPY_PYTHON to a Python with an older bpy")
    here, path = os.path.dirname(__file__), str(tmp_path / "rig.blend")
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join((here, os.path.dirname(here), str(ROOT / "tools")))}
    environment["BLENDER_USER_RESOURCES"] = str(tmp_path)
    subprocess.run([python, "-c", MAKE, path], env=environment, check=True)
    subprocess.run([sys.executable, "-c", PLAY, path, tmp_path / "played.json"], env=environment, check=True)
    cube = world(primitive("cube"))
    same(json.loads((tmp_path / "played.json").read_text()), [turned(cube, 7), partly_turned(cube, [0, 1])], 1e-4)

    # The render is that of plain meshes at the expected coordinates.
    bpy.ops.wm.read_homefile(use_empty=True)
    for name, points in (("Hinged", turned(cube, 7)), ("Live", partly_turned(cube, [0, 1]))):
        primitive("cube", name=name).data.vertices.foreach_set("co", points.ravel())
    bpy.context.scene.camera = add("Camera", bpy.data.cameras.new("Camera"), location=(0, 0, 9))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "plain.blend"))
    subprocess.run(
        [sys.executable, "-c", PLAY, tmp_path / "plain.blend", tmp_path / "plain"], env=environment, check=True
    )
    played, plain = (np.array(Image.open(tmp_path / name))[..., 3] > 127 for name in ("played.json.png", "plain.png"))
    assert 200 < plain.sum() < 3000 and (played != plain).sum() <= 2

    bpy.ops.wm.open_mainfile(filepath=path)
    settings = bpy.context.scene.arbitrary_axis
    assert (settings.method, settings.angle, settings.axis_index) == ("QUATERNION", ANGLE, 0)
    same(axis_points(), (START, END))
    select(bpy.data.objects["Hinged"])
    ops.remove_hinge()
    assert bpy.data.objects["Hinged"].parent is None
