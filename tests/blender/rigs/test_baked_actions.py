"""What played as one action before Bake is one animation in an export after it."""

import json
import struct

import bpy
import pytest
from exports import at, exported, key, push_down
from rigging import hinged
from scenes import box, ops, same_set, select
from sheets import folded_cross

HAS_SLOTS = bpy.app.version >= (4, 4)
needs_slots = pytest.mark.skipif(not HAS_SLOTS, reason="Actions have slots from Blender 4.4 on")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


@pytest.fixture(autouse=True)
def _short_scene(settings):
    bpy.context.scene.frame_end = 7


def part(name, x=1):
    obj = box((x, x + 1), (0, 0.1), (0, 2))
    obj.name = name
    return obj


def join(action, obj):
    """Give the object the action, with a slot of its own where Blender has those."""
    obj.animation_data_create().action = action
    if HAS_SLOTS:
        obj.animation_data.action_slot = action.slots.new("OBJECT", obj.name)


def opening(*parts):
    hinge = hinged(*parts)
    key(hinge, "rotation_euler", 2, (1, 0), (7, 1.5))
    hinge.animation_data.action.name = "Open"
    return hinge, hinge.animation_data.action


def ball_in(action):
    ball = part("Ball", 5)
    join(action, ball)
    if HAS_SLOTS:
        key(ball, "location", 0, (1, 0), (7, 2))
    return ball


def bake_unchanged(*selected):
    names = [obj.name for obj in bpy.data.objects if obj.type == "MESH"]
    before = {(frame, name): at(frame, name) for frame in (1, 4, 7) for name in names}
    select(*selected)
    ops.bake_hinge()
    for (frame, name), points in before.items():
        same_set(at(frame, name), points, 1e-4)


def animations(folder):
    """Return the name of each animation in a glTF export, with the names of the nodes that it moves."""
    with open(exported(folder, "glb"), "rb") as file:
        length = struct.unpack("<12xI4x", file.read(20))[0]
        gltf = json.loads(file.read(length))
    return [
        (animation["name"], {gltf["nodes"][channel["target"]["node"]]["name"] for channel in animation["channels"]})
        for animation in gltf["animations"]
    ]


@pytest.mark.parametrize("with_ball", [False, True])
@pytest.mark.parametrize("door_keys", [None, "color"])
def test_a_door_its_handle_and_a_ball(tmp_path, door_keys, with_ball):
    door = part("Door")
    if door_keys:
        key(door, door_keys, 0, (1, 0.1), (7, 0.4))
    hinge, action = opening(door, part("Handle", 2))
    moved = {"Door", "Handle"}
    if with_ball:
        moved.add(ball_in(action).name)
    bake_unchanged(hinge)
    assert animations(tmp_path) == [("Open", moved)]
    if door_keys == "color":
        at(4)
        assert door.color[0] == pytest.approx(0.25)
    if HAS_SLOTS:
        assert bpy.data.actions.keys() == ["Open"]
        assert {slot.name_display for slot in bpy.data.actions["Open"].slots} == moved


def test_two_hinges_that_are_baked_one_after_the_other(tmp_path, reopen):
    _, action = opening(part("Left"))
    second = hinged(part("Right", 3))
    join(action, second)
    if HAS_SLOTS:
        key(second, "rotation_euler", 2, (1, 0), (7, -1))
    bake_unchanged(bpy.data.objects["Left"])
    reopen()
    bake_unchanged(bpy.data.objects["Right"])
    assert animations(tmp_path) == [("Open", {"Left", "Right"})]


def test_the_parts_of_a_driven_slider(tmp_path):
    select(part("Drawer"), part("Knob", 2))
    ops.add_slider()
    slider = bpy.context.object
    slider.driver_add("location", 2).driver.expression = "frame / 10"
    bake_unchanged(slider)
    assert [nodes for _, nodes in animations(tmp_path)] == [{"Drawer", "Knob"}]


def test_an_active_action_beside_a_stashed_one(tmp_path):
    hinge = hinged(part("Door"), part("Handle", 2))
    key(hinge, "rotation_euler", 2, (1, 1), (7, 0))
    push_down(hinge, "Shut")
    hinge.animation_data.nla_tracks[0].mute = True
    key(hinge, "rotation_euler", 2, (1, 0), (7, 1.5))
    hinge.animation_data.action.name = "Open"
    bake_unchanged(hinge)
    assert dict(animations(tmp_path)) == {"Open": {"Door", "Handle"}, "Shut": {"Door", "Handle"}}


@needs_slots
@pytest.mark.parametrize("pushed_down", [False, True])
@pytest.mark.parametrize("rig", ["hinge", "carton"])
def test_a_slot_beside_that_of_a_ball(tmp_path, rig, pushed_down):
    if rig == "hinge":
        owner, action = opening(part("Door"))
    else:
        owner = folded_cross()[1]
        key(owner, '["Fold"]', -1, (1, 0.0), (7, 1.0))
        action = owner.animation_data.action
        action.name = "Open"
    ball = ball_in(action)
    for obj in (owner, ball) if pushed_down else ():
        slot = obj.animation_data.action_slot
        push_down(obj, "Open").action_slot = slot
    bake_unchanged(owner)
    ((name, nodes),) = animations(tmp_path)
    assert name == "Open"
    assert nodes >= {"Ball", "Door" if rig == "hinge" else "Crease 1"}
    assert len(action.slots) == 2


@pytest.mark.parametrize("pushed_down", [False, True])
def test_a_duplicate_that_plays_the_same_keys_keeps_them(pushed_down):
    obj, armature = folded_cross()
    key(armature, '["Fold"]', -1, (1, 0.0), (7, 1.0))
    if pushed_down:
        push_down(armature, "Shut")
    twin = armature.copy()
    twin.data = armature.data.copy()
    bpy.context.scene.collection.objects.link(twin)
    bake_unchanged(obj)
    at(4)
    assert twin["Fold"] == pytest.approx(0.5)
