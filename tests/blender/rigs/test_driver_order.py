"""No driver of a rig races with Blender's `DRIVER_UNSHARE` step, and ordering the drivers changes no value."""

import math

import bpy
import pytest
from machines import Engine, assert_sound, bar, bench, gear, gears, jointed, limit, linked, put, value
from races import racing_drivers
from rigging import hinged, played_elsewhere
from scenes import add, mode, ops, primitive, same, select, shown, turned, world
from sheets import armature_of, bone, folded_cross, hinge_flap, strip

pytestmark = pytest.mark.usefixtures("no_cycles")
BARRIER = "arbitrary_axis_barrier"


def drive(owner, path, expression, index=-1):
    driver = owner.driver_add(path, index).driver
    driver.expression = expression
    return driver


def read(driver, name, obj, path):
    variable = driver.variables.new()
    variable.name = name
    variable.targets[0].id = obj
    variable.targets[0].data_path = path


def driven_door():
    """Return a door and its hinge, which is driven to 280° and limited to 90°."""
    door = primitive("cube")
    hinge = hinged(door)
    hinge.constraints[0].use_limit_z = True
    drive(hinge, "rotation_euler", "radians(280)", 2)
    bpy.context.view_layer.update()
    return door, hinge


def traces_of_the_barrier(obj):
    curves = obj.animation_data.drivers if obj.animation_data else ()
    drivers = [curve.data_path for curve in curves if BARRIER in curve.data_path or BARRIER in curve.driver.variables]
    return drivers + [name for name in obj.keys() if name == BARRIER]  # noqa: SIM118 (an object is no mapping)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="this Blender has no such step")
def test_the_check_finds_a_race_on_a_plain_object():
    obj = add("Plain")
    obj["amount"] = 0.0
    drive(obj, '["amount"]', "frame")
    assert racing_drivers() == []
    drive(obj, "location", "frame", 0)
    assert racing_drivers() == [("OBPlain", r"DRIVER([\"amount\"])")]


@pytest.mark.parametrize("limits", ["plain", "keyed", "driven"])
def test_a_driven_hinge_with_limits(limits, reopen):
    _, hinge = driven_door()
    if limits == "keyed":
        hinge.constraints[0].keyframe_insert("max_z")
    elif limits == "driven":
        drive(hinge.constraints[0], "max_z", "frame")
    assert_sound()
    reopen()
    assert_sound()


def test_a_geared_crank_and_piston():
    frame = bench()
    engine = Engine(frame).close()
    wheel, leader = gear(frame, 17, (0, -3))
    linked(engine.crank, wheel, ratio=2)
    drive(leader, "rotation_euler", "0.25", 2)
    assert_sound()
    same(world(engine.piston)[0], engine.expected(0.5))


def test_a_driven_slider_that_leads():
    frame = bench()
    parts = [bar(frame, (0, y), (1, y)) for y in (0, 1)]
    follower, leader = (jointed(part, frame, (0, 0, 0), (1, 0, 0), slides=True) for part in parts)
    linked(*parts, ratio=2)
    limit(leader, 0, 0.75)
    drive(leader, "location", "5", 2)
    assert_sound()
    assert value(follower) == pytest.approx(1.5)


def test_hinges_that_share_a_driven_mount():
    door, hinge = driven_door()
    select(door, hinge)
    bpy.ops.object.duplicate()
    assert bpy.context.object.parent == hinge.parent
    drive(hinge.parent, "delta_location", "frame", 1)
    assert_sound()


def test_linked_animation_data_waits_for_its_own_object():
    _, first = driven_door()
    _, second = driven_door()
    select(second, first)
    bpy.ops.object.make_links_data(type="ANIMATION")
    assert_sound()


def test_a_flap_on_an_armature_that_the_user_drives():
    sheet = strip()
    name, ends = hinge_flap(sheet, 1)
    flat = shown(sheet)
    flap = bone(sheet, name)
    flap.constraints[0].use_limit_y = True
    drive(flap, "rotation_euler", "radians(280)", 1)
    bpy.context.view_layer.update()
    assert traces_of_the_barrier(armature_of(sheet)) == []
    drive(armature_of(sheet), "location", "0", 0)
    assert_sound()
    same(shown(sheet)[2:], turned(flat[2:], math.pi / 2, *ends))
    armature_of(sheet).driver_remove("location", 0)
    sheet.update_tag()
    assert_sound()
    assert traces_of_the_barrier(armature_of(sheet)) == []


def test_creases_with_a_driven_fold_on_a_driven_armature():
    _, armature = folded_cross()
    drive(armature, '["Fold"]', "frame / 10")
    drive(armature, "location", "frame", 0)
    assert_sound()


def test_other_bones_of_a_users_armature_are_left_alone():
    bpy.ops.object.armature_add()
    armature = bpy.context.object
    mode("EDIT")
    armature.data.edit_bones.new("Other").tail = (1, 0, 0)
    mode("POSE")
    armature.data.bones.active = armature.data.bones["Bone"]
    ops.add_hinge()
    armature.pose.bones["Bone"].constraints[0].use_limit_y = True
    drive(armature.pose.bones["Other"], "location", "frame", 0)
    drive(armature, "location", "frame", 0)
    assert all("Other" in label for _, label in racing_drivers())
    assert not armature.animation_data.drivers.find('pose.bones["Other"].location').driver.variables
    ops.remove_hinge()
    bpy.context.view_layer.update()
    assert traces_of_the_barrier(armature) == []


@pytest.mark.parametrize("names", [("a", "b"), ("two words", "min"), ("a", "a")])
@pytest.mark.parametrize(("kind", "ratio"), [("SUM", 5), ("AVERAGE", 2.5), ("MIN", 2), ("MAX", 3)])
def test_a_users_driver_on_the_ratio_keeps_its_value(kind, ratio, names):
    *_, leader, _, follower = gears()
    control = add("Control", location=(2, 3, 0))
    driver = follower.driver_add('["Ratio"]').driver
    read(driver, names[0], control, "location.x")
    read(driver, names[1], control, "location.y")
    bpy.context.view_layer.update()
    driver.type = kind
    put(leader, 0.5)
    assert value(follower) == pytest.approx(0.5 * ratio)
    assert racing_drivers() == []


@pytest.mark.slow
def test_a_users_own_property_that_drives_the_angle_plays_without_the_add_on(tmp_path):
    door = primitive("cube")
    shut = world(door)
    hinge = hinged(door)
    hinge.constraints[0].use_limit_z = True
    hinge["open"] = 0.0
    drive(hinge, '["open"]', "frame - 1")
    angle = hinge.driver_add("rotation_euler", 2).driver
    angle.type = "AVERAGE"
    read(angle, "open", hinge, '["open"]')
    assert racing_drivers() == []
    assert (angle.type, angle.variables.keys()) == ("AVERAGE", ["open"])
    expected = [turned(shut, angle) for angle in (math.pi / 2, 1, 0)]
    same(played_elsewhere(tmp_path, door, (6, 2, 1)), expected, 3e-5)


def test_an_ordered_rig_is_not_written_again():
    _, hinge = driven_door()
    curves = [curve.as_pointer() for curve in hinge.animation_data.drivers]
    variables = [one.as_pointer() for curve in hinge.animation_data.drivers for one in curve.driver.variables]
    hinge.constraints[0].max_z = 1
    bpy.context.view_layer.update()
    assert [curve.as_pointer() for curve in hinge.animation_data.drivers] == curves
    assert [one.as_pointer() for curve in hinge.animation_data.drivers for one in curve.driver.variables] == variables


def test_a_users_average_follows_its_variables_and_gets_its_type_back():
    *_, leader, _, follower = gears()
    control = add("Control", location=(2, 4, 0))
    driver = follower.driver_add('["Ratio"]').driver
    driver.type = "AVERAGE"
    put(leader, 1)
    read(driver, "first", control, "location.x")
    assert value(follower) == pytest.approx(2)
    read(driver, "second", control, "location.y")
    assert value(follower) == pytest.approx(3)
    driver.variables["first"].name = "renamed"
    control.location.x = 6
    assert value(follower) == pytest.approx(5)
    driver.expression = "renamed"
    assert value(follower) == pytest.approx(6)
    driver.type = "MAX"
    bpy.context.view_layer.update()
    follower.driver_remove("rotation_euler", 2)
    follower.update_tag()
    bpy.context.view_layer.update()
    assert (driver.type, driver.variables.keys()) == ("MAX", ["renamed", "second"])


def test_a_deleted_barrier_comes_back():
    _, hinge = driven_door()
    del hinge[BARRIER]
    hinge.update_tag()
    assert_sound()
