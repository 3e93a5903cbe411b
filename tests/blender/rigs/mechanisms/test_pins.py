"""Pin. A loop is shut if the two parts' own vertices at the pin stay together."""

import math

import bpy
import numpy as np
import pytest
from machines import (
    Engine,
    assert_sound,
    axis_on,
    bar,
    bench,
    drivers,
    gear,
    jointed,
    keyed,
    limit,
    linked,
    pinned,
    put,
    turning,
    value,
)
from rigging import played_elsewhere
from scenes import ops, refused, same, select, to_world, world

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_cycles")]


def assert_runs(engine, angle):
    same((world(engine.rod)[1], world(engine.piston)[0]), [engine.expected(angle)] * 2)


def four_bar(frame, tip, pin, pivot):
    crank = bar(frame, (0, 0), tip, "Crank")
    driver = turning(crank, frame, (0, 0))
    coupler, rocker = bar(frame, tip, pin, "Coupler", crank), bar(frame, pivot, pin, "Rocker")
    return driver, coupler, rocker, turning(coupler, frame, tip), turning(rocker, frame, pivot)


def span(hinge):
    limits = hinge.constraints[0]
    return (limits.min_z, limits.max_z) if limits.use_limit_z else None


@pytest.mark.parametrize("scale", ((1, 1, 1), (-1, 1, 1)))
def test_a_piston_runs_through_any_number_of_turns_in_a_moving_assembly(scale):
    engine = Engine(bench()).close()
    engine.frame.scale = scale
    for angle in (0, 1, math.pi / 2, -2, 12.5, 13, 6283.7, -62831.1):
        engine.frame.rotation_euler.x += 0.4
        put(engine.shaft, angle)
        assert_runs(engine, value(engine.shaft))
    assert span(engine.shaft) is None
    assert_sound()


def test_it_plays_in_any_order_without_the_add_on(tmp_path):
    engine = Engine(bench()).close()
    keyed(engine.shaft, {1: 0, 5: 40, 9: -3})
    played = played_elsewhere(tmp_path, engine.piston, (9, 1, 5))
    same(played[:, 0], [engine.expected(angle) for angle in (-3, 0, 40)])


def test_a_parallelogram_turns_a_gear_through_its_dead_points():
    frame = bench()
    driver, coupler, rocker, *_ = four_bar(frame, (0, 1), (3, 1), (3, 0))
    pinned(frame, (3, 1), rocker, coupler)
    part, follower = gear(frame, 20, (6, 0))
    linked(part, rocker, ratio=0.3)
    for angle in (1, math.pi / 2, 2, -math.pi / 2, -2, 13, 100):
        put(driver, angle)
        expected = to_world(frame, [(3 - math.sin(value(driver)), math.cos(value(driver)), 0)])
        same((world(coupler)[1], world(rocker)[1]), [expected[0]] * 2)
        assert value(follower) == pytest.approx(0.3 * angle, abs=1e-5)
    select(rocker)
    ops.drag(angle=20)
    assert value(driver) == pytest.approx(120, abs=1e-4)


def test_a_loop_that_cannot_go_round_limits_its_driver_until_it_is_unlinked():
    frame = bench()
    driver, coupler, rocker, *_ = four_bar(frame, (0, 2), (4, 2), (4, 0.5))
    pinned(frame, (4, 2), rocker, coupler)
    # The links line up at 2.5 and 5.5 from the rocker's pivot.
    base, lean = math.hypot(4, 0.5), math.atan2(0.5, 4)
    same(span(driver), [math.acos((4 + base**2 - d**2) / (4 * base)) + lean - math.pi / 2 for d in (2.5, 5.5)])
    for angle in (-9, -1, 0.3, 9):
        put(driver, angle)
        same(world(coupler)[1], world(rocker)[1])
    put(driver, 0.3)
    before = world(rocker)
    select(rocker)
    ops.unlink()
    same(world(rocker), before)
    assert span(driver) is None
    assert not any("rotation_euler" in curve.data_path for curve in drivers())


def test_the_limits_of_a_follower_stop_the_whole_train():
    engine = Engine(bench())
    part, motor = gear(engine.frame, 20, (-2, 0))
    linked(engine.crank, part, ratio=-0.5)
    limit(engine.slider, -9, math.sqrt(8.75) + math.sqrt(0.75) - math.sqrt(8))
    engine.close()
    same(span(motor), (-2 * (math.tau - 2 * math.pi / 3), 2 * math.pi / 3), 1e-4)
    put(motor, 5)
    assert_runs(engine, -math.pi / 3)


def test_pinning_again_lets_the_other_side_drive():
    engine = Engine(bench()).close()
    pinned(engine.frame, engine.pin, engine.rod, engine.piston)
    for travel, x in ((0.5, math.sqrt(8) + 0.5), (9, 4), (-9, 2)):
        put(engine.slider, travel)
        same((world(engine.rod)[1], world(engine.piston)[0]), to_world(engine.frame, [(x, 0, 0)] * 2))
    assert_sound()


def ram(frame, foot, head, parent=None):
    barrel = bar(frame, foot, np.add(foot, head) / 2, "Barrel", parent)
    turning(barrel, frame, foot)
    rod = bar(frame, foot, head, "Ram", barrel)
    return rod, jointed(rod, frame, (*foot, 0), (*head, 0), slides=True)


def test_an_excavator_chains_its_loops():
    frame = bench()
    boom = bar(frame, (0, 0), (3, 1), "Boom")
    lift = turning(boom, frame, (0, 0))
    lifter, stroke = ram(frame, (1, -1), (3, 1))
    pinned(frame, (3, 1), lifter, boom)
    bucket, idler = bar(frame, (6, 2), (6.2, 2.9), "Bucket", boom), bar(frame, (5, 1.7), (5.1, 2.8), "Idler", boom)
    curl, _ = turning(bucket, frame, (6, 2)), turning(idler, frame, (5, 1.7))
    tie = bar(frame, (5.1, 2.8), (6.2, 2.9), "Tie", idler)
    turning(tie, frame, (5.1, 2.8))
    pinned(frame, (6.2, 2.9), tie, bucket)
    pusher, _ = ram(frame, (3, 2), (5.1, 2.8), boom)
    # The ram meets the tie on that one's own hinge, which thus is not in this loop.
    pinned(frame, (5.1, 2.8), pusher, tie)
    for angles in ((0.5, -0.6), (-0.2, 0.7), (1, -9)):
        put(lift, angles[0])
        put(curl, angles[1])
        same([world(one)[1] for one in (lifter, tie, pusher)], [world(one)[1] for one in (boom, bucket, idler)])
    put(lift, 0)
    select(lifter)
    ops.drag(angle=0, slide=0.5)
    same(value(stroke), 0.5)
    same(np.linalg.norm(world(boom)[1] - to_world(frame, [(1, -1, 0)])[0]), math.sqrt(8) + 0.5)
    assert_sound()


def test_a_chain_of_three_is_pinned_to_the_frame():
    frame = bench()
    crank, post = bar(frame, (0, 0), (0, 1)), bar(frame, (3, 0), (4, 0))
    driver = turning(crank, frame, (0, 0))
    coupler = bar(frame, (0, 1), (3, 2), parent=crank)
    turning(coupler, frame, (0, 1))
    rocker = bar(frame, (3, 2), (3, 0), parent=coupler)
    turning(rocker, frame, (3, 2))
    pinned(frame, (3, 0), rocker, post)
    put(driver, 2.5)
    same(world(rocker)[1], world(post)[0])


def test_pushing_a_piston_turns_the_crank_as_far_as_its_dead_centre():
    engine = Engine(bench()).close()
    select(engine.piston)
    ops.drag(angle=0, slide=0.5)
    same(value(engine.slider), 0.5)
    ops.drag(angle=0, slide=5)
    same(value(engine.shaft), -math.pi / 2, 1e-4)


def test_the_point_that_is_pulled_on_a_rod_follows_the_ray():
    engine = Engine(bench()).close()
    # A third of the way along the rod, and a little way into it.
    share, inset = 1 / 3, 0.05
    places = []
    for angle in (0, 0.7):
        tip, pin = (
            np.array((-math.sin(angle), math.cos(angle), 0)),
            -math.sin(angle) + math.sqrt(9 - math.cos(angle) ** 2),
        )
        along = (pin, 0, 0) - tip
        places.append(tip + share * along + inset * np.cross((0, 0, 1), along) / 3)
    above, held, goal = to_world(engine.frame, [np.add(places[0], (0, 0, 2)), *places])
    ops.pull(origin=above, direction=held - above, toward=goal - held)
    same(value(engine.shaft), 0.7)


@pytest.mark.parametrize("angle", (0, 0.6))
@pytest.mark.parametrize(
    ("name", "line"),
    (
        ("crank", ((0.1, 0.2, 0), (0.1, 0.2, 1))),
        ("rod", ((0.1, 0.8, 0), (0.1, 0.8, -1))),
        ("piston", ((0, 0, 0), (1, 0.1, 0))),
    ),
)
def test_the_pin_stays_shut_after_a_rehang(name, line, angle):
    engine = Engine(bench()).close()
    put(engine.shaft, angle)
    axis_on(engine.frame, *line)
    select(getattr(engine, name))
    ops.rehang_hinge()
    for turn in (angle, 2, -4):
        put(engine.shaft, turn)
        same(world(engine.rod)[1], world(engine.piston)[0])
    assert abs(value(engine.slider)) > 0.1
    axis_on(engine.frame, (0, 0, 0), (1, 0, 1))
    with refused("parallel|at a right angle"):
        ops.rehang_hinge()


@pytest.mark.parametrize("name", ("crank", "rod", "piston"))
def test_removing_one_joint_frees_the_loop_in_its_pose(name):
    engine = Engine(bench()).close()
    put(engine.shaft, 2)
    select(getattr(engine, name))
    ops.remove_hinge()
    assert_runs(engine, 2)
    assert drivers() == []


@pytest.mark.parametrize("name", ("crank", "rod", "piston", "frame"))
def test_baking_any_of_it_keeps_the_pin_shut(name, capfd):
    engine = Engine(bench()).close()
    keyed(engine.shaft, {1: 0, 21: 16})
    select(getattr(engine, name))
    ops.bake_hinge(frame_start=1, frame_end=21)
    assert "half a turn" not in capfd.readouterr().out
    for frame, angle in ((21, 16), (11, 8)):
        bpy.context.scene.frame_set(frame)
        assert_runs(engine, angle)
    assert_sound()


@pytest.mark.parametrize("along", (0, 0.5))
def test_a_duplicated_cylinder_is_unlinked_on_its_own(along):
    engine = Engine(bench()).close()
    rig = (engine.rod, engine.big_end, engine.big_end.parent, engine.slider, engine.slider.parent, engine.piston)
    select(*rig)
    bpy.ops.object.duplicate()
    piston = bpy.context.object
    shift = np.diff(to_world(engine.frame, [(0, 0, 0), (0, 0, along)]), axis=0)[0]
    bpy.ops.transform.translate(value=shift)
    put(engine.shaft, 1)
    same(world(piston)[0], engine.expected(1) + shift)
    ops.unlink()
    put(engine.shaft, 2)
    assert_runs(engine, 2)
    same(world(piston)[0], engine.expected(1) + shift)


@pytest.mark.parametrize("others", (False, True))
def test_apply_scale_keeps_it_shut(others):
    engine = Engine(bench()).close()
    engine.frame.scale = (0.5, 0.5, 0.5)
    put(engine.shaft, 1)
    expected = engine.expected(2)
    select(*engine.frame.children_recursive, engine.frame)
    bpy.ops.object.transform_apply(location=others, rotation=others)
    bpy.context.view_layer.update()
    put(engine.shaft, 2)
    same((world(engine.rod)[1], world(engine.piston)[0]), [expected] * 2)


def test_what_cannot_be_pinned_is_refused():
    engine = Engine(bench())
    frame = engine.frame
    for parts, message in (((engine.piston, engine.crank), "these parts have 2"), ((engine.piston,), "two parts")):
        select(*parts)
        with refused(message):
            ops.pin()
    extra = bar(frame, engine.pin, (3, 2), "Extra", engine.piston)
    turning(extra, frame, (3, 2))
    axis_on(frame, (*engine.pin, 0), (*engine.pin, 1))
    select(extra, engine.rod)
    with refused("these parts have 4"):
        ops.pin()
    axis_on(frame, (*engine.pin, 0), (3, 0, 1))
    select(engine.piston, engine.rod)
    with refused("not parallel"):
        ops.pin()
    linked(engine.crank, engine.piston)
    axis_on(frame, (*engine.pin, 0), (*engine.pin, 1))
    select(engine.piston, engine.rod)
    with refused("in a circle"):
        ops.pin()
