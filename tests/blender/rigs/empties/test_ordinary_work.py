"""A hinge of empties after what people do to a rig."""

import math

import bpy
import numpy as np
import pytest
from doors import door_in_cabinet, swings
from rigging import fault, hinged, played_elsewhere
from scenes import (
    ANGLE,
    END,
    START,
    add,
    matrix_of,
    ops,
    primitive,
    refused,
    same,
    select,
    set_axis,
    turned,
    world,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("opened", ["shut", "open", "keyed and limited"])
@pytest.mark.parametrize("chosen", ["all", "cabinet", "mount", "door", "rig"])
@pytest.mark.parametrize("what", ["location", "rotation", "scale", "location rotation scale"])
def test_applying_transforms(what, chosen, opened, reopen):
    *_, hinge = door_in_cabinet()
    shut = world(bpy.data.objects["Door"])
    hinge.rotation_euler.z = angle = 0.6 * (opened != "shut")
    if opened == "keyed and limited":
        hinge.keyframe_insert("rotation_euler", index=2)
        hinge.constraints[0].use_limit_z = True
        reopen()
    cabinet, door, hinge = (bpy.data.objects[name] for name in ("Cabinet", "Door", "Door Hinge"))
    groups = {"all": bpy.data.objects, "cabinet": [cabinet], "mount": [hinge.parent], "door": [door]}
    select(*groups.get(chosen, [hinge.parent, hinge, door]))
    bpy.ops.object.transform_apply(**{name: name in what for name in ("location", "rotation", "scale")})
    same(world(door), turned(shut, angle), 3e-5)
    same(hinge.rotation_euler, (0, 0, angle))
    swings(hinge, door, shut)


def test_applying_everything_on_a_folding_door():
    near, far = primitive("cube"), primitive(location=(4, 0, 0))
    shut, fold = world(far), {"start": (3, 0, 0), "end": (3, 0.2, 1)}
    outer = hinged(near, far)
    set_axis(*fold.values())
    inner = hinged(far)
    outer.rotation_euler.z, inner.rotation_euler.z = 0.5, -1
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply()
    bpy.context.view_layer.update()
    outer.rotation_euler.z, inner.rotation_euler.z = ANGLE, -2
    same(world(far), turned(turned(shut, -2, **fold)), 3e-5)


@pytest.mark.parametrize("what", ["scale", "location rotation scale"])
def test_what_was_applied_without_the_add_on(add_on, what):
    _, door, shut, hinge = door_in_cabinet()
    hinge.rotation_euler.z = 0.6 * (what == "scale")
    add_on.unregister()
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply(**{name: name in what for name in ("location", "rotation", "scale")})
    add_on.register()
    select(hinge)
    if what == "scale":
        assert fault() == "The hinge is off its mount"
        ops.repair_hinge()
    else:
        assert fault() == "Apply has wiped the hinge's axis"
        with refused("press Rehang"):
            ops.repair_hinge()
        set_axis(START, END)
        ops.rehang_hinge()
    swings(hinge, door, shut)


@pytest.mark.parametrize(
    "work", ["clear", "origin", "join", "rename", "units", "reparent", "delete cabinet", "duplicate"]
)
def test_work_that_leaves_a_hinge_right(work):
    cabinet, door, shut, hinge = door_in_cabinet()
    mount, hinge.rotation_euler.z = hinge.parent, 0.6
    if work == "clear":
        select(mount, hinge)
        shut, (start, end) = (
            np.subtract(points, matrix_of(mount)[:3, 3]) @ matrix_of(mount)[:3, :3] for points in (shut, (START, END))
        )
        for name in ("location", "rotation", "scale"):
            getattr(bpy.ops.object, f"{name}_clear")()
        # The door and the axis have come along with the mount.
        return swings(hinge, door, shut, start=start, end=end)
    elif work == "origin":
        select(*bpy.data.objects)
        bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
    elif work == "join":
        select(primitive(), door)
        bpy.ops.object.join()
    elif work == "rename":
        for obj in list(bpy.data.objects):
            obj.name = 'a"]; b'
    elif work == "units":
        bpy.context.scene.unit_settings.scale_length = 0.001
    elif work == "reparent":
        select(mount, add("Room", location=(5, 5, 0), rotation_euler=(1, 0, 0)))
        bpy.ops.object.parent_set(keep_transform=True)
    elif work == "delete cabinet":
        select(cabinet)
        bpy.ops.object.delete()
    else:
        select(cabinet, mount, hinge, door)
        bpy.ops.object.duplicate()
        door, hinge = (bpy.data.objects[name] for name in ("Door.001", "Door Hinge.001"))
    swings(hinge, door, shut)


@pytest.mark.parametrize("reopened", [False, True])
@pytest.mark.parametrize("work", ["delete mount", "delete hinge", "delete both", "reparent hinge"])
def test_work_that_needs_a_repair(work, reopened, reopen):
    cabinet, door, shut, hinge = door_in_cabinet()
    if work == "reparent hinge":
        select(hinge, cabinet)
        bpy.ops.object.parent_set()
    else:
        select(*{"delete mount": [hinge.parent], "delete hinge": [hinge]}.get(work, [hinge, hinge.parent]))
        bpy.ops.object.delete()
    if reopened:
        reopen()
    door = bpy.data.objects["Door"]
    select(door)
    assert fault() == ("The hinge has lost its mount" if door.parent else "Its hinge was deleted")
    ops.repair_hinge()
    swings(door.parent, door, shut)
    assert door.parent.parent.parent.name == "Cabinet"
    assert len([obj for obj in bpy.data.objects if "Hinge" in obj.name]) == 2


@pytest.mark.parametrize("cure", ["repair", "apply"])
def test_stretching_the_cabinet_afterwards(cure):
    cabinet, door, _, hinge = door_in_cabinet()
    door.rotation_euler, before = cabinet.rotation_euler, matrix_of(cabinet)
    cabinet.scale.x = 2
    carry = matrix_of(cabinet) @ np.linalg.inv(before)
    start, end = np.array((START, END)) @ carry[:3, :3].T + carry[:3, 3]
    shut = world(door)
    assert fault() == "Uneven scale warps the hinge"
    with refused("press Repair"):
        ops.swing()
    if cure == "repair":
        ops.repair_hinge()
    else:
        select(cabinet, hinge.parent, hinge)
        bpy.ops.object.transform_apply(location=False, rotation=False)
    swings(hinge, door, shut, start=start, end=end)


@pytest.mark.parametrize("chosen", ["hinge", "hinge and door", "rig"])
@pytest.mark.parametrize("linked", [False, True])
def test_each_copy_is_a_hinge_on_its_own_axis(chosen, linked):
    _, door, shut, hinge = door_in_cabinet()
    hinge.constraints[0].use_limit_z = True
    select(*{"hinge": [hinge], "hinge and door": [door, hinge], "rig": [hinge.parent, door, hinge]}[chosen])
    about_z = {"start": (0, 0, 0), "end": (0, 0, 1)}
    ops.copies(count=2, angle=2, linked=linked, **about_z)
    for k in (1, 2):
        copy = bpy.data.objects[f"Door.00{k}"]
        start, end = turned([START, END], 2 * k, **about_z)
        swings(copy.parent, copy, turned(shut, 2 * k, **about_z), start=start, end=end)
        copy.parent.rotation_euler.z = 5.5
        same(world(copy), turned(turned(shut, math.pi / 2), 2 * k, **about_z), 3e-5)
    same(world(door), shut)


@pytest.mark.parametrize("shares_mount", [False, True])
def test_rehanging_keeps_the_shut_pose_keys_and_limits(shares_mount):
    _, door, shut, hinge = door_in_cabinet()
    if shares_mount:
        select(door, hinge)
        bpy.ops.object.duplicate()
        select(hinge)
    hinge.constraints[0].use_limit_z = True
    for frame, angle in ((1, 0), (9, 3)):
        hinge.rotation_euler.z = angle
        hinge.keyframe_insert("rotation_euler", index=2, frame=frame)
    bpy.context.scene.frame_set(9)
    set_axis((4, 0, 0), (4, 1, 2))
    ops.rehang_hinge()
    same(world(door), turned(shut, math.pi / 2, (4, 0, 0), (4, 1, 2)), 3e-5)
    if shares_mount:
        swings(bpy.data.objects["Door Hinge.001"], bpy.data.objects["Door.001"], shut)
    bpy.context.scene.frame_set(1)
    same(world(door), shut, 3e-5)


@pytest.mark.parametrize("driven", [False, True])
def test_limits_hold_at_any_angle_without_the_add_on(tmp_path, driven):
    _, door, shut, hinge = door_in_cabinet()
    limits = hinge.constraints[0]
    limits.use_limit_z, limits.max_z = True, math.pi
    frames = [280, 30, 400, -200, 90, 1000]
    if driven:
        hinge.driver_add("rotation_euler", 2).driver.expression = "radians(frame)"
    else:
        for frame in frames:
            hinge.rotation_euler.z = math.radians(frame)
            hinge.keyframe_insert("rotation_euler", index=2, frame=frame)
    expected = [turned(shut, angle) for angle in np.radians(np.clip(frames, 0, 180))]
    same(played_elsewhere(tmp_path, door, frames), expected, 3e-5)
    limits.use_limit_z = False
    bpy.context.view_layer.update()
    bpy.context.scene.frame_set(280)
    same(world(door), turned(shut, math.radians(280)), 3e-5)


def test_copies_in_nla_tweak_mode():
    obj = primitive("cube", location=(2, 0, 0))
    obj.keyframe_insert("location")
    animation, before = obj.animation_data, world(obj)
    track = animation.nla_tracks.new()
    track.strips.new("Strip", 1, animation.action).select = True
    animation.action, animation.nla_tracks.active = None, track
    animation.use_tweak_mode = True
    assert animation.use_tweak_mode and animation.action
    ops.copies(count=1)
    assert animation.use_tweak_mode and animation.action
    same(world(bpy.data.objects["Cube.001"]), turned(before))
    assert all(one.users for one in (*bpy.data.objects, *bpy.data.meshes))


@pytest.mark.parametrize("angle", [0, 0.6])
@pytest.mark.parametrize("what", ["rotation scale", "location rotation scale", "scale", "location"])
@pytest.mark.parametrize("tilted", [False, True])
@pytest.mark.parametrize("at", [(0, 0, 0), (3, 1, 0)], ids=str)
def test_applying_everything_on_an_upright_hinge(at, tilted, what, angle):
    ends = np.array([at, np.add(at, (0, 0, 2))])
    set_axis(*ends)
    door = primitive("cube", parent=add("Cabinet"))
    cabinet, hinge = door.parent, hinged(door)
    cabinet.rotation_euler.x = math.pi / 2 * tilted
    shut, (start, end) = world(door), ends @ matrix_of(cabinet)[:3, :3].T
    hinge.rotation_euler.z = angle
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply(**{name: name in what for name in ("location", "rotation", "scale")})
    same(world(door), turned(shut, angle, start, end), 3e-5)
    swings(hinge, door, shut, start=start, end=end)


@pytest.mark.parametrize("before", ["apply on the cabinet", "move the mount", "hinge on z"])
def test_a_deleted_hinge_comes_back_on_its_mount(before):
    if before == "hinge on z":
        set_axis((0, 0, 0), (0, 0, 1))
    cabinet, door, _, hinge = door_in_cabinet()
    if before == "apply on the cabinet":
        select(cabinet)
        bpy.ops.object.transform_apply()
    elif before == "move the mount":
        hinge.parent.location.x += 2
    shut, place = world(door), matrix_of(hinge)
    select(hinge)
    bpy.ops.object.delete()
    select(door)
    ops.repair_hinge()
    swings(door.parent, door, shut, start=place[:3, 3], end=place[:3, 3] + place[:3, 2])


@pytest.mark.parametrize("name", ["remove_hinge", "bake_hinge"])
def test_a_parent_given_to_the_mount_later_keeps_the_door(name):
    door, car = primitive("cube"), add("Car")
    hinged(door).parent.parent = car
    shut = world(door)
    getattr(ops, name)()
    car.location.x = 5
    same(world(door), np.add(shut, (5, 0, 0)))
