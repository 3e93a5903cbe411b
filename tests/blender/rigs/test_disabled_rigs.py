"""Bake and Remove see the true pose of rigs that Blender does not evaluate, because they are disabled or excluded."""

import bpy
import numpy as np
import pytest
from exports import key
from rigging import hinged
from scenes import END, START, add, ops, primitive, same, select, shown, turned, world
from sheets import armature_of, bone, hinge_flap, strip

pytestmark = pytest.mark.slow
HOW = ["disabled collection", "excluded collection", "disabled objects"]


def set_enabled(how, is_enabled):
    hidden = bpy.data.collections["Hidden"]
    if how == "disabled collection":
        hidden.hide_viewport = not is_enabled
    elif how == "excluded collection":
        bpy.context.view_layer.layer_collection.children["Hidden"].exclude = not is_enabled
    else:
        for obj in hidden.objects:
            obj.hide_viewport = not is_enabled
    bpy.context.view_layer.update()


def disable_all_but_the_body(how):
    """Disable everything on frame 1, go to frame 6, and select the body."""
    scene = bpy.context.scene
    scene.frame_end = 11
    scene.frame_set(1)
    hidden = bpy.data.collections.new("Hidden")
    scene.collection.children.link(hidden)
    for obj in [obj for obj in scene.objects if obj.name != "Body"]:
        scene.collection.objects.unlink(obj)
        hidden.objects.link(obj)
    set_enabled(how, False)
    scene.frame_set(6)
    select(bpy.data.objects["Body"])


def bake_or_remove(action, poses):
    """Run the action on frame 6, and return the poses that each frame must have afterwards."""
    if action == "bake":
        ops.bake_hinge()
        return poses
    ops.remove_hinge(every=True)
    return dict.fromkeys(poses, poses[6])


def assert_poses(name, poses):
    for frame, expected in poses.items():
        bpy.context.scene.frame_set(frame)
        same(shown(bpy.data.objects[name]), expected, 3e-5)


@pytest.mark.parametrize("reopened", [False, True])
@pytest.mark.parametrize("moved_by", ["keys", "a driver", "a slider"])
@pytest.mark.parametrize("how", HOW)
@pytest.mark.parametrize("action", ["bake", "remove"])
def test_a_disabled_door(action, how, moved_by, reopened, reopen):
    door = primitive("cube", name="Door", location=(3, 1, 0), parent=add("Body", rotation_euler=(0.2, 0.1, 0.5)))
    shut = world(door)
    poses = {frame: turned(shut, (frame - 1) / 10) for frame in (1, 6, 11)}
    if moved_by == "a slider":
        ops.add_slider()
        key(bpy.context.object, "location", 2, (1, 0), (11, 1))
        poses = {frame: turned(shut, 0, slide=(frame - 1) / 10) for frame in poses}
    elif moved_by == "a driver":
        control = add("Control")
        key(control, "location", 0, (1, 0), (11, 1))
        driver = hinged(door).driver_add("rotation_euler", 2).driver
        driver.type = "SUM"
        target = driver.variables.new().targets[0]
        target.id = control
        target.data_path = "location.x"
    else:
        key(hinged(door), "rotation_euler", 2, (1, 0), (11, 1))
    disable_all_but_the_body(how)
    if reopened:
        reopen()
    poses = bake_or_remove(action, poses)
    set_enabled(how, True)
    assert {obj.name for obj in bpy.data.objects} - {"Control"} == {"A", "B", "Body", "Door"}
    assert_poses("Door", poses)


@pytest.mark.parametrize(("action", "how"), [*(("bake", how) for how in HOW), ("remove", "disabled objects")])
def test_a_disabled_flap(action, how, reopen):
    sheet = strip(parent=add("Body", location=(1, 2, 3)))
    name, ends = hinge_flap(sheet, 1)
    flat = shown(sheet)
    poses = {frame: np.vstack((flat[:2], turned(flat[2:], (frame - 1) / 10, *ends))) for frame in (1, 6, 11)}
    key(bone(sheet, name), "rotation_euler", 1, (1, 0), (11, 1))
    assert armature_of(sheet).parent.name == "Body"
    disable_all_but_the_body(how)
    reopen()
    poses = bake_or_remove(action, poses)
    set_enabled(how, True)
    assert_poses("Part", poses)


@pytest.mark.parametrize("how", HOW)
def test_a_disabled_axis_is_read_on_the_present_frame(how):
    key(bpy.data.objects["B"], "location", 0, (1, END[0]), (11, END[0] + 2))
    body = primitive("cube", name="Body")
    before = world(body)
    disable_all_but_the_body(how)
    ops.rotate(angle=1)
    same(world(body), turned(before, 1, START, np.add(END, (1, 0, 0))))


def test_an_unkeyed_pose_of_a_disabled_hinge_with_a_visible_door_is_kept():
    door = primitive("cube", parent=add("Body"))
    shut = world(door)
    hinge = hinged(door)
    key(hinge, "rotation_euler", 2, (1, 0), (11, 1))
    hinge.hide_viewport = True
    bpy.context.scene.frame_set(1)
    hinge.rotation_euler.z = 0.4
    select(door)
    ops.remove_hinge()
    same(world(door), turned(shut, 0.4))
