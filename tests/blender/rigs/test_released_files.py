"""Files saved by the released versions."""

import io
import math
import os
import subprocess
import sys
import tarfile

import bpy
import numpy as np
import pytest
from checkout import ROOT
from doors import swings
from races import racing_drivers
from scenes import (
    END,
    START,
    axis_points,
    ops,
    partly_turned,
    primitive,
    same,
    select,
    set_axis,
    shown,
    turned,
    world,
)

pytestmark = pytest.mark.slow


FORMAT_1 = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import scenes
bpy.ops.wm.read_homefile(use_empty=True)
scenes.set_axis(scenes.START, scenes.END)
scenes.primitive("cube", name="Door", parent=scenes.add("Cabinet", scale=(1, 2, 3)))
scenes.ops.add_hinge()
bpy.context.object.constraints[0].use_limit_z = True
scenes.edit(scenes.primitive("cube", name="Live", location=(0, 0, 30)), [0, 1])
scenes.ops.add_modifier()
scenes.mode("OBJECT")
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""


FORMAT_2 = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import scenes
from demo import carton
bpy.ops.wm.read_homefile(use_empty=True)
scenes.edit(carton.build())
scenes.ops.fold()
scenes.mode("OBJECT")
armature = bpy.data.objects["Carton"].parent
for frame in (1, 11):
    armature["Fold"] = (frame - 1) / 10
    armature.keyframe_insert('["Fold"]', frame=frame)
scenes.set_axis(scenes.START, scenes.END)
for name in ("Keyed", "Driven", "Propeller"):
    scenes.select(scenes.primitive("cube", name=name, parent=scenes.add("Cabinet", scale=(1, 2, 3))))
    scenes.ops.add_hinge()
    hinge = bpy.context.object
    hinge.constraints[0].use_limit_z = True
    bpy.context.view_layer.update()
    if name == "Keyed":
        for frame in (1, 11):
            hinge.rotation_euler.z = (frame - 1) / 2
            hinge.keyframe_insert("rotation_euler", index=2, frame=frame)
    elif name == "Driven":
        hinge.driver_add("rotation_euler", 2).driver.expression = "(frame - 1) / 2"
    else:
        hinge.constraints[0].use_limit_z = False
    bpy.context.view_layer.update()
for frame in (1, 3, 7, 11):
    bpy.context.scene.frame_set(frame)
    for name in ("Carton", "Keyed", "Driven"):
        bpy.context.scene[f"{name} {frame}"] = scenes.shown(bpy.data.objects[name]).ravel().tolist()
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""


FORMAT_3 = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import machines, scenes, sheets
bpy.ops.wm.read_homefile(use_empty=True)
frame = machines.bench()
engine = machines.Engine(frame).close()
wheel, leader = machines.gear(frame, 17, (0, -3))
machines.linked(engine.crank, wheel, ratio=-0.4)
machines.keyed(leader, {1: 0, 11: 30})
scenes.set_axis(scenes.START, scenes.END)
scenes.select(scenes.primitive("cube", name="Door"))
scenes.ops.add_hinge()
hinge = bpy.context.object
hinge.constraints[0].use_limit_z = True
hinge.driver_add("rotation_euler", 2).driver.expression = "(frame - 1) / 2"
hinge.constraints[0].driver_add("max_z").driver.expression = "1 + frame / 10"
carton, armature = sheets.folded_cross()
armature.driver_add("location", 0).driver.expression = "frame"
armature.driver_add('["Fold"]').driver.expression = "frame / 11"
scenes.set_axis(scenes.START, scenes.END)
for name in ("Kept", "Deleted"):
    body = scenes.add(name + " Body", location=(1, 2, 3))
    scenes.select(scenes.primitive("cube", name=name + " Lid", parent=body))
    scenes.ops.add_hinge()
    body.location.x = 5
scenes.select(body)
bpy.ops.object.delete()
bpy.context.view_layer.update()
shelf = bpy.data.collections.new("Shelf")
bpy.context.scene.collection.children.link(shelf)
for obj in bpy.context.scene.objects[:]:
    shelf.objects.link(obj)
for frame in (1, 3, 7, 11):
    # The second evaluation corrects a frame that this release got wrong at random.
    for _ in range(2):
        bpy.context.scene.frame_set(frame)
    for obj in (obj for obj in shelf.objects if obj.type == "MESH"):
        shelf[f"{obj.name} {frame}"] = scenes.shown(obj).ravel().tolist()
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""


FOUND_SLIDE = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import scenes
from demo import cabinet
bpy.ops.wm.read_homefile(use_empty=True)
bpy.context.scene.name = "Found"
scenes.select(cabinet.build()["Drawer"])
scenes.ops.find_hinge()
bpy.ops.scene.new(type="FULL_COPY")
bpy.context.scene.name = "Replaced"
scenes.set_axis(scenes.START, scenes.END).angle = 0.5
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""


def saved_by(commit, script, tmp_path):
    """Return the path of the file that the script saves when it runs in a checkout of the commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    folders = ("tools", "tests/blender", "tests/blender/rigs", "tests/blender/rigs/mechanisms")
    paths = os.pathsep.join(str(tmp_path / folder) for folder in folders)
    python, path = os.environ.get("OLDER_BPY_PYTHON", sys.executable), str(tmp_path / "old.blend")
    subprocess.run([python, "-c", script, path], env={**os.environ, "PYTHONPATH": paths}, check=True)
    return path


def test_a_file_of_format_1_works_and_gains_the_new_abilities(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=saved_by("de70f02", FORMAT_1, tmp_path))
    door, hinge, live = (bpy.data.objects[name] for name in ("Door", "Door Hinge", "Live"))
    shut = world(door)
    same(axis_points(), (START, END))
    same(shown(live), partly_turned(world(live), [0, 1]), 1e-4)
    assert [tree["arbitrary_axis_version"] for tree in bpy.data.node_groups] == [2]
    assert hinge not in bpy.data.user_map(subset=[bpy.data.objects["A"]])[bpy.data.objects["A"]]
    hinge.rotation_euler.z = 5.5
    same(world(door), turned(shut, math.pi / 2), 3e-5)
    hinge.rotation_euler.z = 0
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply(location=False, rotation=False)
    bpy.context.view_layer.update()
    swings(hinge, door, shut)
    set_axis((0, 0, 0), (1, 0, 0))
    ops.rehang_hinge()
    swings(hinge, door, shut, start=(0, 0, 0), end=(1, 0, 0))


def test_a_file_of_format_2_plays_the_same_and_gains_the_fixes(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=saved_by("e0d0c96", FORMAT_2, tmp_path))
    scene, objects = bpy.context.scene, bpy.data.objects
    for frame in (7, 11, 3, 1):
        scene.frame_set(frame)
        for name in ("Carton", "Keyed", "Driven"):
            same(shown(objects[name]).ravel(), scene[f"{name} {frame}"][:], 3e-5)
    creases = objects["Carton Hinges"].pose.bones[1:]
    assert [bone.arbitrary_axis.step for bone in creases] == [len(bone.parent_recursive) for bone in creases]
    shut = world(objects["Propeller"])
    objects["Propeller Hinge"].rotation_euler.z = 2000
    same(world(objects["Propeller"]), turned(shut, 2000), 1e-3)
    for name in ("Keyed", "Driven"):
        limits = objects[f"{name} Hinge"].constraints[0]
        for frame, limits.max_z in ((7, 0.5), (11, 2.5)):
            limits.keyframe_insert("max_z", frame=frame)
    for frame, angle in ((7, 0.5), (11, 2.5)):
        scene.frame_set(frame)
        for name in ("Keyed", "Driven"):
            same(world(objects[name]), turned(shut, angle), 3e-5)
    objects["Propeller Hinge"].rotation_euler.z = 0
    select(objects["Propeller Hinge Mount"], objects["Propeller Hinge"], objects["Propeller"])
    bpy.ops.object.transform_apply()
    swings(objects["Propeller Hinge"], objects["Propeller"], shut)


@pytest.fixture(scope="module")
def format_3(tmp_path_factory):
    return saved_by("8b01b26", FORMAT_3, tmp_path_factory.mktemp("format_3"))


@pytest.mark.parametrize("how", ["opened", "appended", "loaded by a script"])
def test_a_file_of_format_3_plays_the_same_and_no_driver_races(format_3, how):
    if how == "opened":
        bpy.ops.wm.open_mainfile(filepath=format_3)
    elif how == "appended":
        bpy.ops.wm.append(directory=format_3 + "/Collection/", filename="Shelf")
    else:
        with bpy.data.libraries.load(format_3) as (_, wanted):
            wanted.collections = ["Shelf"]
        bpy.context.scene.collection.children.link(wanted.collections[0])
    assert racing_drivers() == []
    shelf = bpy.data.collections["Shelf"]
    meshes = [obj for obj in shelf.objects if obj.type == "MESH"]
    assert len(meshes) == 8
    for frame in (7, 11, 3, 1):
        bpy.context.scene.frame_set(frame)
        for obj in meshes:
            same(shown(obj).ravel(), shelf[f"{obj.name} {frame}"][:], 3e-5)


@pytest.mark.skipif(not hasattr(bpy.app.handlers, "blend_import_post"), reason="Blender 4.2 reports no append")
def test_an_appended_rig_is_migrated_before_anything_evaluates_it(format_3):
    with bpy.data.libraries.load(format_3) as (_, wanted):
        wanted.collections = ["Shelf"]
    handlers = bpy.app.handlers.depsgraph_update_post
    registered = list(handlers)
    handlers.clear()
    try:
        bpy.context.scene.collection.children.link(wanted.collections[0])
        assert racing_drivers() == []
    finally:
        handlers.extend(registered)


def test_a_file_of_format_3_lets_go_of_former_parents(format_3, reopen):
    bpy.ops.wm.open_mainfile(filepath=format_3)
    objects = bpy.data.objects
    before = world(objects["Deleted Lid"])
    assert objects["Deleted Lid Hinge Mount"].parent is None
    reopen()
    objects = bpy.data.objects
    assert "Deleted Body" not in objects
    same(world(objects["Deleted Lid"]), before)
    select(objects["Kept Lid"])
    ops.remove_hinge()
    assert objects["Kept Lid"].parent == objects["Kept Body"]
    same(objects["Kept Lid"].matrix_basis, np.eye(4))


@pytest.mark.parametrize("how", ["opened", "appended"])
def test_a_former_parent_in_a_file_of_format_3_can_be_deleted(format_3, how):
    if how == "opened":
        bpy.ops.wm.open_mainfile(filepath=format_3)
    else:
        bpy.ops.wm.append(directory=format_3 + "/Collection/", filename="Shelf")
    select(bpy.data.objects["Kept Body"])
    bpy.ops.object.delete()
    assert "Kept Body" not in bpy.data.objects


@pytest.fixture(scope="module")
def found_slide(tmp_path_factory):
    return saved_by("8b01b26", FOUND_SLIDE, tmp_path_factory.mktemp("found_slide"))


@pytest.mark.parametrize("how", ["opened", "appended"])
@pytest.mark.parametrize("change", ["none", "flip", "points", "move", "replaced"])
def test_a_found_slide_of_format_3_stays_with_its_axis(found_slide, how, change):
    name = "Replaced" if change == "replaced" else "Found"
    if how == "opened":
        bpy.ops.wm.open_mainfile(filepath=found_slide)
    else:
        bpy.ops.wm.append(directory=found_slide + "/Scene/", filename=name)
    bpy.context.window.scene = bpy.data.scenes[name]
    settings = bpy.context.scene.arbitrary_axis
    if change == "move":
        settings.start.location = START
    elif change == "flip":
        ops.flip()
    cube = primitive("cube")
    before = world(cube)
    start, end = axis_points()
    if change == "points":
        ops.rotate(angle=0.5, start=START, end=END)
        same(world(cube), turned(before, 0.5))
    elif change in ("none", "flip"):
        ops.rotate()
        same(world(cube), turned(before, 0, start, end, 0.45))
    else:
        settings.angle = 0.5
        ops.rotate()
        same(world(cube), turned(before, 0.5, start, end))
