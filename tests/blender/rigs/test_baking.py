"""Bake, and removing every hinge at once."""

import json
import math
import struct

import bpy
import pytest
from exports import at, exported, key, push_down, round_trip
from rigging import fault, hinged
from scenes import END, START, add, box, ops, primitive, refused, same, same_set, select, set_axis, shown, turned, world
from sheets import folded_cross

FOLD = {"start": (2, 0, 0), "end": (2, 0.2, 1)}


@pytest.fixture(autouse=True)
def _short_scene(settings):
    bpy.context.scene.frame_end = 13


def named(name, *ranges):
    obj = box(*ranges)
    obj.name = name
    return obj


def door_and_handle():
    door, handle = named("Door", (1, 2), (0, 0.1), (0, 2)), named("Handle", (1.8, 1.9), (-0.1, 0), (1, 1.2))
    return door, handle, hinged(door, handle)


def plays_the_same(frames, within=1e-4, after=lambda: None, **options):
    names = [obj.name for obj in bpy.data.objects if obj.type == "MESH"]
    before = {(frame, name): at(frame, name) for frame in frames for name in names}
    ops.bake_hinge(**options)
    after()
    for (frame, name), points in before.items():
        same_set(at(frame, name), points, within)


def empties():
    return {obj.name for obj in bpy.data.objects if obj.type == "EMPTY"} - {"A", "B"}


def animations_in(path):
    with open(path, "rb") as file:
        length = struct.unpack("<12xI4x", file.read(20))[0]
        return {one["name"]: one for one in json.loads(file.read(length))["animations"]}


def gear():
    *parts, hinge = door_and_handle()
    key(hinge, "rotation_euler", 2, (1, 0), (7, 1.5))
    push_down(hinge, "Down").extrapolation = "HOLD"
    key(hinge, "rotation_euler", 2, (1, 1.5), (4, 0.5))
    push_down(hinge, "Up", 10).extrapolation = "HOLD_FORWARD"
    return parts[0], hinge


@pytest.mark.slow
def test_each_clip_is_kept_with_its_name(tmp_path):
    door, _ = gear()
    plays_the_same([1, 3, 4.5, 8, 11, 13], 3e-4)
    assert door.animation_data.action is None
    assert [strip.name for track in door.animation_data.nla_tracks for strip in track.strips] == ["Down", "Up"]
    found = animations_in(exported(tmp_path, "glb"))
    assert set(found) == {"Down", "Up"}
    assert all(len({channel["target"]["node"] for channel in one["channels"]}) == 2 for one in found.values())


def test_stashed_clips_each_play_alone():
    door, hinge = gear()
    for track in hinge.animation_data.nla_tracks:
        track.mute = True
    hinge.rotation_euler.z = 0
    shut = world(door)
    hinge.rotation_euler.z = 0.2
    plays_the_same([1, 5])
    for track, (frame, angle) in zip(door.animation_data.nla_tracks, ((4, 0.75), (12, 0.5 + 1 / 3)), strict=True):
        track.mute = False
        # Blender sees that the object is animated again only once its relations are rebuilt.
        add("Anything")
        same(at(frame, "Door"), turned(shut, angle), 1e-4)


@pytest.mark.parametrize("habit", ["added", "slowed", "reversed", "blended in", "gap", "active too"])
def test_whatever_the_strips_do_the_timeline_stays(habit):
    door, hinge = gear()
    down, up = (track.strips[0] for track in hinge.animation_data.nla_tracks)
    if habit == "active too":
        key(hinge, "rotation_euler", 2, (1, 0), (13, 0.4))
        hinge.animation_data.action_blend_type = "ADD"
    else:
        changes = {
            "added": (up, "blend_type", "ADD"),
            "slowed": (down, "scale", 1.3),
            "gap": (down, "extrapolation", "NOTHING"),
        }
        setattr(*(changes | {"reversed": (up, "use_reverse", True), "blended in": (up, "blend_in", 2)})[habit])
    plays_the_same(range(1, 14), 1e-3)
    assert {"Down", "Up"} <= {strip.name for track in door.animation_data.nla_tracks for strip in track.strips}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_fbx_gives_each_part_its_own_take(tmp_path):
    *_, hinge = door_and_handle()
    key(hinge, "rotation_euler", 2, (1, 0), (13, 1.5))
    hinge.animation_data.action.name = "Open"
    plays_the_same([1, 6.5, 13], after=lambda: round_trip(tmp_path, "fbx"))


def test_the_action_passes_its_name_on_and_leaves_nothing_behind():
    door = primitive("cube")
    key(hinge := hinged(door), "rotation_euler", 2, (1, 0), (13, 1.5))
    hinge.animation_data.action.name = "Open"
    ops.bake_hinge()
    assert bpy.data.actions.keys() == ["Open"] == [door.animation_data.action.name]
    key(hinged(primitive()), "rotation_euler", 2, (1, 0))
    ops.remove_hinge()
    assert bpy.data.actions.keys() == ["Open"]


@pytest.mark.parametrize("degrees", [676.8, -200, 360])
def test_a_propeller_keeps_its_direction_and_speed(degrees, reports):
    blade = primitive("cube", name="Blade")
    shut = world(blade)
    hinged(blade).driver_add("rotation_euler", 2).driver.expression = f"frame * radians({degrees})"
    ops.bake_hinge(frame_end=4)
    assert "half a turn" in reports()
    for frame in (1, 1.1, 2.37, 3.9):
        same(at(frame, "Blade"), turned(shut, frame * math.radians(degrees)), 1e-3)


@pytest.mark.parametrize("blend", ["COMBINE", "ADD", "REPLACE"])
def test_a_part_with_strips_of_its_own(blend):
    door = primitive("cube", name="Door")
    key(door, "location", 0, (1, 1), (13, 2))
    key(door, "scale", 1, (1, 1), (13, 1.5))
    push_down(door, "Rattle")
    key(door, "location", 1, (1, 0), (13, 1))
    key(door, "color", 0, (1, 0.1), (13, 0.4))
    door.animation_data.action_blend_type = blend
    key(hinged(door), "rotation_euler", 2, (1, 0), (13, 1.5))
    at(7)
    red = door.color[0]
    plays_the_same([1, 13, 7])
    same(door.color[0], red)


@pytest.mark.parametrize("new", [50, 200])
@pytest.mark.parametrize("clips", [False, True])
def test_time_stretching(new, clips):
    hinge = gear()[1] if clips else door_and_handle()[2]
    if not clips:
        key(hinge, "rotation_euler", 2, (1, 0), (13, 1.5))
    bpy.context.scene.render.frame_map_new = new
    plays_the_same([1, 2, 5, 13], 1e-3)


def test_shared_data_and_children_stay_when_the_origin_moves():
    door, _, hinge = door_and_handle()
    add("Twin", door.data)
    named("Label", (1, 2), (0, 1), (0, 1)).parent = door
    key(hinge, "rotation_euler", 2, (1, 0), (13, 1.5))
    plays_the_same([1, 6.5, 13])
    same(turned([door.location], 1), [door.location])


@pytest.mark.parametrize("alone", [False, True])
def test_a_part_that_cannot_take_a_new_origin_hangs_from_one_on_the_axis(alone):
    door, handle, hinge = door_and_handle()
    for obj in (handle, door) if alone else (handle,):
        obj.modifiers.new("Twist", "SIMPLE_DEFORM")
    key(hinge, "rotation_euler", 2, (1, 0), (13, 1.5))
    plays_the_same([1, 6.5, 13])
    assert (handle.parent.name, empties()) == (("Door Pivot", {"Door Pivot"}) if alone else ("Door", set()))


def folding_door(outer_first):
    frame = named("Frame", (0, 1), (0, 1), (0, 2))
    leaves = [named(name, x, (0, 0.1), (0, 2)) for name, x in (("Near", (1, 2)), ("Far", (2, 3)))]
    for leaf in leaves:
        leaf.parent, leaf.matrix_parent_inverse = frame, frame.matrix_world.inverted()
    for outer in (outer_first, not outer_first):
        set_axis(*(START, END) if outer else FOLD.values())
        key(hinged(*leaves[not outer :]), "rotation_euler", 2, (1, 0), (13, 1.2 if outer else -2))
    return frame, leaves


@pytest.mark.parametrize("outer_first", [True, False])
@pytest.mark.parametrize("chosen", ["leaves", "frame", "all"])
def test_hinges_that_ride_on_each_other_bake_in_one_pass(outer_first, chosen):
    frame, leaves = folding_door(outer_first)
    select(*{"leaves": leaves, "frame": [frame], "all": bpy.data.objects}[chosen])
    plays_the_same([1, 3.5, 8.25, 13], 2e-4)
    assert not [name for name in empties() if "Hinge" in name]
    assert (leaves[0].parent, leaves[1].parent) == (frame, leaves[0])


def test_the_frames_are_played_once():
    frame, _ = folding_door(True)
    folded_cross()[1].parent = frame
    select(frame)
    played = []
    bpy.app.handlers.frame_change_pre.append(lambda scene, *_: played.append(scene.frame_current))
    try:
        ops.bake_hinge()
    finally:
        bpy.app.handlers.frame_change_pre.pop()
    assert [frame for frame in played if frame > 1] == list(range(2, 14))


def test_baking_the_carrying_hinge_alone_leaves_the_other_working():
    _, (near, far) = folding_door(True)
    select(near)
    plays_the_same([1, 3.5, 13], 2e-4)
    select(far)
    assert fault() is None
    plays_the_same([1, 3.5, 13], 2e-4)


def test_a_follower_gets_the_clips_of_its_leader():
    _, leader = gear()
    flap = named("Flap", (3, 4), (0, 1), (0, 1))
    driver = hinged(flap).driver_add("rotation_euler", 2).driver
    variable, driver.expression = driver.variables.new(), "-var / 2"
    variable.targets[0].id, variable.targets[0].data_path = leader, "rotation_euler[2]"
    select(flap, leader)
    plays_the_same([1, 4, 12])
    assert [track.strips[0].name for track in flap.animation_data.nla_tracks] == ["Down", "Up"]
    assert not empties()


def test_a_carton_keeps_its_clips():
    _, armature = folded_cross()
    for name, start, values in (("Shut", 1, (0.0, 1.0)), ("Open", 8, (1.0, 0.3))):
        key(armature, '["Fold"]', -1, *zip((1, 6), values, strict=True))
        push_down(armature, name, start).extrapolation = "HOLD_FORWARD"
    plays_the_same([1, 2.5, 7, 10, 13])
    assert (bpy.data.actions.keys(), armature.animation_data.action, "Fold" in armature) == (
        ["Open", "Shut"],
        None,
        False,
    )


@pytest.mark.parametrize("ending", [ops.bake_hinge, lambda: ops.remove_hinge(every=True)])
def test_what_else_fold_drives_goes_on(ending):
    obj, armature = folded_cross()
    key(armature, '["Fold"]', -1, (1, 0.0), (13, 1.0))
    lamp = add("Lamp", bpy.data.lights.new("Lamp", "POINT"))
    driver = lamp.data.driver_add("energy").driver
    target, driver.expression = driver.variables.new().targets[0], "var * 12"
    target.id, target.data_path = armature, '["Fold"]'
    select(obj)
    ending()
    at(4)
    same(lamp.data.energy, 3)


def test_applying_the_pose_of_a_carton():
    obj, armature = folded_cross()
    armature["Fold"], armature["Fold in Order"] = 0.8, True
    obj.shape_key_add()
    obj.shape_key_add().data[0].co.z = 0.3
    obj.data.shape_keys.key_blocks[1].value = 0.5
    label = primitive("cube", parent=armature, parent_type="BONE", parent_bone="Crease 2")
    before = shown(obj), world(label)
    select(obj)
    ops.remove_hinge(every=True)
    same(shown(obj), before[0])
    same(world(label), before[1])
    assert (len(bpy.data.armatures), obj.modifiers[:], obj.vertex_groups[:], label.parent) == (0, [], [], obj)


def test_removing_every_hinge_of_a_model():
    frame, leaves = folding_door(True)
    before = at(9)
    select(frame)
    ops.remove_hinge(every=True)
    same(at(1), before)
    assert [leaf.parent for leaf in leaves] == [frame, frame]
    with refused("has no hinge"):
        ops.remove_hinge(every=True)
