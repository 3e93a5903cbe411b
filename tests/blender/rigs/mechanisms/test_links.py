"""How linked joints follow: through limits, edits, copies and Bake."""

import math

import bpy
import pytest
from machines import (
    assert_sound,
    assert_turned,
    bar,
    bench,
    drivers,
    gear,
    gears,
    jointed,
    keyed,
    limit,
    linked,
    put,
    value,
)
from mathutils import Vector
from rigging import fault, played_elsewhere
from scenes import add, mode, ops, refused, same, select, set_axis, to_world, turned, world
from scipy.spatial.transform import Rotation

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_cycles")]


def test_a_telescope_stops_with_its_leader():
    frame = bench()
    outer = bar(frame, (0, 0), (1, 0))
    leader = jointed(outer, frame, (0, 0, 0), (1, 0, 0), slides=True)
    inner = bar(frame, (0, 0), (1, 0), parent=outer)
    jointed(inner, frame, (0, 0, 0), (1, 0, 0), slides=True)
    linked(inner, outer)
    put(leader, 2)
    for low, high, reach in ((0, 5, 4), (0, 0.75, 1.5), (3, 5, 6)):
        limit(leader, low, high)
        same(world(inner)[0], to_world(frame, [(reach, 0, 0)])[0])
    leader.constraints[0].use_min_z = False
    same(world(inner)[0], to_world(frame, [(4, 0, 0)])[0])


def test_it_starts_from_the_present_pose_and_the_ratio_can_be_changed():
    frame = bench()
    (small, leader), (large, follower) = gear(frame, 17), gear(frame, 43, (1.5, 0))
    put(leader, 20)
    put(follower, -0.5)
    linked(large, small, ratio=3)
    assert value(follower) == pytest.approx(-0.5, abs=1e-5)
    put(leader, 21)
    assert value(follower) == pytest.approx(2.5, abs=1e-5)
    follower["Ratio"] = -2.0
    follower.update_tag()
    assert value(follower) == pytest.approx(-2.5, abs=1e-5)


def test_followers_stop_at_keyed_limits_on_any_frame_without_the_add_on(tmp_path):
    frame, _, leader, large, _ = gears()
    last, _ = gear(frame, 23, (1.5, 1.65))
    rest = world(last)
    linked(last, large)
    keyed(leader, {1: 0, 11: 30, 21: -30})
    limit(leader, -8, 10)
    for frame_number, high in ((1, 2), (11, 14)):
        leader.constraints[0].max_z = high
        leader.constraints[0].keyframe_insert("max_z", frame=frame_number)
    bpy.context.view_layer.update()
    axis = to_world(frame, [(1.5, 1.65, 0), (1.5, 1.65, 1)])
    expected = [turned(rest, angle * 17 / 23, *axis) for angle in (14, -8, 0, 14)]
    same(played_elsewhere(tmp_path, last, (11, 21, 1, 11)), expected)


def test_turning_a_follower_moves_its_leader_within_the_limits():
    _, _, leader, large, follower = gears()
    select(large)
    keyed(leader, {1: 0})
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    ops.drag(angle=0.34)
    bpy.context.scene.frame_set(2)
    same((value(leader), value(follower)), (-0.86, 0.34))
    limit(leader, -1.29, 0)
    ops.drag(angle=1)
    same((value(leader), value(follower)), (-1.29, 0.51))


def test_pulling_a_follower_moves_its_leader():
    frame, _, leader, _, follower = gears()
    above, held, goal = to_world(frame, [(2.3, 0, 2), (2.3, 0, 0), (1.5 + 0.8 * math.cos(0.5), 0.8 * math.sin(0.5), 0)])
    ops.pull(origin=above, direction=held - above, toward=goal - held)
    same((value(leader), value(follower)), (-0.5 * 43 / 17, 0.5))


def test_to_contact_does_not_count_the_other_gear():
    _, small, leader, *_ = gears()
    select(small)
    ops.limit_hinge()
    assert not leader.constraints[0].use_limit_z


@pytest.mark.parametrize("action", ("unlink follower", "unlink leader", "remove leader", "remove all"))
def test_taking_it_apart_moves_nothing_and_leaves_no_driver(action):
    frame, small, leader, large, _ = gears()
    put(leader, 2)
    before = world(small), world(large)
    select({"follower": large, "leader": small, "all": frame}[action.split()[1]])
    ops.unlink() if "unlink" in action else ops.remove_hinge(every="all" in action)
    same(world(small), before[0])
    same(world(large), before[1])
    assert drivers() == []


def test_a_deleted_leader_is_a_fault_that_repair_ends():
    _, _, leader, large, follower = gears()
    bpy.data.objects.remove(leader)
    select(large)
    assert fault() == "What it followed was deleted"
    ops.repair_hinge()
    ops.drag(angle=1)
    assert (value(follower), fault(), drivers()) == (1, None, [])


@pytest.mark.parametrize("how", ("duplicate", "copies", "append"))
def test_a_second_machine_is_its_own(how, tmp_path):
    frame, _, leader, _, follower = gears()
    before = set(bpy.data.objects)
    if how == "append":
        bpy.data.libraries.write(str(tmp_path / "gears.blend"), {follower})
        with bpy.data.libraries.load(str(tmp_path / "gears.blend")) as (_, wanted):
            wanted.objects = [follower.name]
        for obj in set(bpy.data.objects) - before:
            bpy.context.scene.collection.objects.link(obj)
    else:
        select(*frame.children_recursive, frame)
        bpy.ops.object.duplicate() if how == "duplicate" else ops.copies(count=1)
    copies = (obj for obj in set(bpy.data.objects) - before if obj.arbitrary_axis.role == "HINGE")
    new_leader, new_follower = sorted(copies, key=lambda obj: obj.name)
    put(leader, 43)
    put(new_leader, -4.3)
    same((value(follower), value(new_follower)), (-17, 1.7))
    assert_sound()


@pytest.mark.parametrize("baked", ("leader", "follower", "all"))
def test_baking_a_part_leaves_the_rest_right(baked):
    frame, small, leader, large, _ = gears()
    rests = world(small), world(large)
    keyed(leader, {1: 0, 9: 4.3})
    select({"follower": large, "leader": small, "all": frame}[baked])
    ops.bake_hinge(frame_start=1, frame_end=9)
    bpy.context.scene.frame_set(9)
    assert_turned(small, rests[0], frame, (0, 0), 4.3)
    assert_turned(large, rests[1], frame, (1.5, 0), -1.7)
    assert_sound()


def test_apply_and_renaming_keep_the_link():
    frame, _, leader, large, _ = gears(bench(scale=(2, 2, 2)))
    rest, axis = world(large), to_world(frame, [(1.5, 0, 0), (1.5, 0, 1)])
    leader.name = 'x"] + __import__("os")'
    put(leader, 0.43)
    select(*frame.children_recursive, frame)
    bpy.ops.object.transform_apply()
    same(world(large), turned(rest, -0.17, *axis))
    put(leader, 4.3)
    same(world(large), turned(rest, -1.7, *axis))
    assert_sound()


@pytest.mark.parametrize("child_leads", (False, True))
def test_bones_follow_each_other(child_leads):
    rig = add("Rig", bpy.data.armatures.new("Rig"))
    select(rig)
    mode("EDIT")
    for name, x in (("Arm", 0), ("Hand", 1)):
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = (x, 0, 0), (x + 1, 0, 0), rig.data.edit_bones.get("Arm") if x else None
    mode("POSE")
    hinges = []
    for name, x in (("Arm", 0), ("Hand", 1)):
        set_axis((x, 0, 0), (x, 0, 1))
        rig.data.bones.active = rig.data.bones[name]
        ops.add_hinge()
        hinges.append(rig.data.bones.active.name)
    leader, follower = (rig.pose.bones[name] for name in hinges[:: -1 if child_leads else 1])
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in hinges
    rig.data.bones.active = leader.bone
    ops.link(ratio=2)
    hand, leader.name = rig.pose.bones["Hand"], "Renamed"
    leader.rotation_euler.y = 7
    assert_sound()
    first = 14 if child_leads else 7
    elbow = Rotation.from_rotvec((0, 0, first)).apply((1, 0, 0))
    tip = hand.matrix @ hand.bone.matrix_local.inverted() @ Vector((2, 0, 0))
    same(tip, elbow + Rotation.from_rotvec((0, 0, 21)).apply((1, 0, 0)))
    ops.remove_hinge()
    same(follower.rotation_euler.y, 14)
    assert drivers() == []


def test_what_cannot_be_linked_is_refused():
    frame, small, _, large, _ = gears()
    (third, hinge), bare = gear(frame, 23, (1.5, 1.65)), bar(frame, (5, 5), (6, 6))
    for parts, message in (
        ((small, large), "would go in a circle"),
        ((small,), "two joints"),
        ((bare, small), '"Bar" has no hinge or slider'),
    ):
        select(*parts)
        with refused(message):
            ops.link()
    select(third, small)
    with refused("not a finite number"):
        ops.link(ratio=math.inf)
    hinge.driver_add("rotation_euler", 2)
    with refused("driver of its own"):
        ops.link()
    select(third)
    with refused("neither follows nor leads"):
        ops.unlink()
