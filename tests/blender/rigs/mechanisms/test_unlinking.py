"""Taking a mechanism apart moves nothing, and leaves nothing behind."""

import math

import bpy
import numpy as np
import pytest
from machines import (
    Engine,
    assert_sound,
    bar,
    bench,
    gear,
    gears,
    jointed,
    keyed,
    limit,
    linked,
    pinned,
    put,
    turning,
    value,
    wheel_bone,
)
from scenes import add, ops, same, select, world

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_cycles")]


def poses():
    scene = bpy.context.scene
    scene.frame_set(scene.frame_current)
    return np.concatenate([world(obj) for obj in bpy.data.objects if obj.type == "MESH"])


def extras(*joints):
    """The custom properties, constraints and drivers of each joint."""
    bpy.context.view_layer.update()
    found = []
    for joint in joints:
        drivers = joint.animation_data.drivers if joint.animation_data else ()
        names = set(joint.keys()) - {"arbitrary_axis"}
        found.append((names, [each.name for each in joint.constraints], {curve.data_path for curve in drivers}))
    return found


def take_apart(how, part):
    select(part)
    if how == "unlink":
        ops.unlink()
    else:
        ops.remove_hinge(every=how == "remove all")


def held_engine():
    """The piston's limit lets the crank turn back by only 60°."""
    engine = Engine(bench())
    limit(engine.slider, -9, math.sqrt(8.75) + math.sqrt(0.75) - math.sqrt(8))
    return engine.close()


@pytest.mark.parametrize("source", ("typed", "keyed", "driven", "geared"))
@pytest.mark.parametrize(
    ("how", "name"), (("unlink", "crank"), ("remove", "crank"), ("remove", "piston"), ("remove all", "frame"))
)
def test_a_leader_beyond_narrowed_limits_stays(how, name, source, reports):
    engine = held_engine()
    if source == "typed":
        put(engine.shaft, -1.5)
    elif source == "keyed":
        keyed(engine.shaft, {1: -1.5, 9: 0})
    elif source == "driven":
        engine.shaft.driver_add("rotation_euler", 2).driver.expression = "-1.5"
    else:
        part, motor = gear(engine.frame, 20, (-2, 0))
        linked(engine.crank, part, ratio=-0.5)
        put(motor, 3)
    before = poses()
    same(world(engine.piston)[0], engine.expected(-math.pi / 3), 1e-4)
    take_apart(how, engine.rod if (how, source) == ("unlink", "geared") else getattr(engine, name))
    same(poses(), before)
    if how == "unlink" or name == "piston":
        is_animated = source in ("keyed", "driven")
        assert engine.shaft.constraints[0].use_limit_z == is_animated
        assert ("keeps the limits" in reports()) == is_animated


@pytest.mark.parametrize("player", ("action", "strip", "shared action"))
@pytest.mark.parametrize("how", ("unlink", "remove leader", "remove follower", "repair"))
def test_a_keyed_follower_stays_and_keeps_its_keys(how, player, reports):
    frame = bench()
    small, leader = gear(frame, 17)
    large, follower = gear(frame, 43, (1.5, 0))
    keyed(follower, {1: 0.5, 9: 1})
    animation = follower.animation_data
    other = add("Other")
    if player == "strip":
        animation.nla_tracks.new().strips.new("Turn", 1, animation.action)
        animation.action = None
    elif player == "shared action":
        other.animation_data_create().action = animation.action
        if hasattr(animation, "action_slot"):
            other.animation_data.action_slot = animation.action_slot
    linked(large, small, ratio=2)
    put(leader, 1)
    if how == "repair":
        bpy.data.objects.remove(leader)
    before = poses()
    if how == "repair":
        select(large)
        ops.repair_hinge()
    else:
        take_apart(how.split()[0], small if how == "remove leader" else large)
    same(poses(), before)
    # Once a leader is deleted, Blender itself goes back to the keys.
    if how != "repair":
        assert ("muted" in reports()) == (how != "remove follower")
    bpy.context.scene.frame_set(9)
    assert other.rotation_euler.z == (player == "shared action")


def test_keys_that_agree_with_the_pose_play_again():
    _, _, _, large, follower = gears()
    keyed(follower, {9: 1, 1: 0})
    take_apart("unlink", large)
    bpy.context.scene.frame_set(9)
    assert value(follower) == 1


def test_a_gear_on_a_freed_rocker_keeps_its_whole_turns():
    frame = bench()
    crank = bar(frame, (0, 0), (0, 1))
    shaft = turning(crank, frame, (0, 0))
    coupler = bar(frame, (0, 1), (3, 1), parent=crank)
    turning(coupler, frame, (0, 1))
    rocker = bar(frame, (3, 0), (3, 1))
    turning(rocker, frame, (3, 0))
    pinned(frame, (3, 1), rocker, coupler)
    wheel, follower = gear(frame, 20, (6, 0))
    linked(wheel, rocker, ratio=0.3)
    put(shaft, 20)
    take_apart("unlink", rocker)
    same(value(follower), 6)
    linked(rocker, crank, ratio=1)
    same(value(follower), 6)


@pytest.mark.parametrize("slides", (False, True))
def test_an_unlinked_chain_is_as_it_was(slides):
    frame = bench()
    parts = [bar(frame, (x, 0), (x, 1)) for x in range(3)]
    joints = [jointed(part, frame, (0, 0, 0), (0, 0, 1), slides=slides) for part in parts]
    limit(joints[1], -1, 1)
    before = extras(*joints)
    linked(parts[1], parts[0], ratio=2)
    linked(parts[2], parts[1], ratio=2)
    take_apart("unlink", parts[1])
    take_apart("unlink", parts[2])
    assert extras(*joints) == before
    assert joints[0].animation_data is None
    assert_sound()


def test_an_unpinned_loop_is_as_it_was():
    engine = Engine(bench())
    limit(engine.slider, -0.5, 0.5)
    joints = engine.shaft, engine.big_end, engine.slider
    before = extras(*joints)
    engine.close()
    take_apart("unlink", engine.rod)
    assert extras(*joints) == before
    assert [joint.arbitrary_axis.mechanism.loop for joint in joints] == [0, 0, 0]


def test_bones_stay_and_are_as_they_were():
    leading_rig, leader, leading_tyre = wheel_bone()
    _, follower, tyre = wheel_bone()
    follower.keyframe_insert("rotation_euler", index=1)
    names = set(leader.keys()), set(follower.keys())
    linked(tyre, leading_tyre, ratio=2)
    leader.rotation_euler.y = 0.25
    before = poses()
    take_apart("unlink", tyre)
    same(poses(), before)
    same(follower.rotation_euler.y, 0.5)
    assert (set(leader.keys()), set(follower.keys())) == names
    assert leading_rig.animation_data is None
