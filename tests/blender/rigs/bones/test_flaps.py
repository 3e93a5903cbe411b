"""Hinges within one mesh, and on bones."""

import itertools
import math

import bpy
import pytest
from rigging import fault
from scenes import (
    AWKWARD,
    END,
    START,
    add,
    edit,
    mode,
    ops,
    partly_turned,
    primitive,
    refused,
    same,
    select,
    set_axis,
    shown,
    turned,
    world,
)
from sheets import TILTED, armature_of, bone, hinge_flap, net, strip


@pytest.mark.parametrize("habit", ["plain", "parent", "keyed", "shape keys", "reopened", "duplicate"])
def test_a_flap_turns_on_its_bone(habit, reopen):
    obj = strip(**AWKWARD, parent=add("Body", **AWKWARD) if habit == "parent" else None)
    if habit == "keyed":
        obj.keyframe_insert("location")
    for _ in range(2 * (habit == "shape keys")):
        obj.shape_key_add()
    flat = world(obj)
    name, ends = hinge_flap(obj, 2)
    same(shown(obj), flat)
    if habit == "reopened":
        reopen()
        obj = bpy.data.objects["Part"]
    elif habit == "duplicate":
        select(armature_of(obj), obj)
        bpy.ops.object.duplicate()
        obj = bpy.context.object
    bone(obj, name).rotation_euler.y = 4
    same(shown(obj), partly_turned(flat, range(4, 10), 4, *ends), 3e-5)
    assert fault() is None


@pytest.mark.parametrize("order", list(itertools.permutations((1, 2, 3))), ids=str)
@pytest.mark.parametrize("selected", ["all beyond", "one panel"])
def test_a_flap_on_a_flap_whichever_is_first(order, selected):
    obj = strip(**TILTED)
    expected = world(obj)
    hinges = {x: hinge_flap(obj, x, range(2 * x, 2 * x + 4) if selected == "one panel" else None) for x in order}
    for x in (3, 2, 1):
        bone(obj, hinges[x][0]).rotation_euler.y = 0.4 * x
        expected = partly_turned(expected, range(2 * x, 10), 0.4 * x, *hinges[x][1])
    same(shown(obj), expected)
    assert len(bpy.data.armatures) == 1

    # Removing keeps the pose, in any order, and the last takes the armature along.
    for x in order:
        armature_of(obj).data.bones.active = bone(obj, hinges[x][0]).bone
        ops.remove_hinge()
        same(shown(obj), expected)
    assert not (obj.modifiers or obj.vertex_groups or obj.parent or bpy.data.armatures)


def test_flap_refusals():
    obj = net([(x, y) for x in range(3) for y in range(2)])
    set_axis((1, 0, 0), (1, 1, 0))
    edit(obj, [3, 4])
    with refused("lies on the axis"):
        ops.add_hinge()
    edit(obj, range(6, 12))
    ops.add_hinge()
    edit(obj, [2, 5, 8, 11])
    set_axis((0, 1, 0), (1, 1, 0))
    with refused("a part of the flap"):
        ops.add_hinge()
    with refused("has hinges already"):
        ops.fold()
    mode("OBJECT")
    other = strip()
    other.modifiers.new("Skin", "ARMATURE").object = add("Body", bpy.data.armatures.new("Body"))
    edit(other)
    with refused('skinned to "Body" already'):
        ops.add_hinge()


def test_swing_limits_and_rehang_on_a_flap():
    obj = strip(**TILTED)
    flat = world(obj)
    name, ends = hinge_flap(obj, 3)
    set_axis(START, END)
    ops.drag(angle=1)
    same(shown(obj), partly_turned(flat, range(6, 10), 1, *ends))
    ops.swing(backoff=0.5)
    same(bone(obj, name).rotation_euler.y, math.pi - 0.5)
    ops.limit_hinge()
    for angle in (5, -5):
        bone(obj, name).rotation_euler.y = angle
        same(shown(obj), partly_turned(flat, range(6, 10), math.pi, *ends), 3e-5)
    ops.rehang_hinge()
    bone(obj, name).rotation_euler.y = 2
    same(shown(obj), partly_turned(flat, [8, 9], 2))
    bone(obj, name).location.x = 1
    assert fault() == "The bone is off its axis"
    ops.repair_hinge()
    same(shown(obj), partly_turned(flat, [8, 9], 2))


def test_a_pose_bone_turns_about_the_axis_only():
    obj, rider = primitive("cube"), primitive()
    bpy.ops.object.armature_add(location=(1, 2, 0), rotation=(0.3, 0, 1), enter_editmode=True)
    armature = bpy.context.object
    bones = armature.data.edit_bones
    for name, parent, tail in (("Lid", "Bone", (0, 1, 2)), ("Tip", "Lid", (1, 1, 3))):
        new = bones.new(name)
        new.tail, new.parent, new.use_connect = tail, bones[parent], True
    mode("POSE")
    obj.modifiers.new("Skin", "ARMATURE").object = armature
    for name, indices in (("Bone", [0, 1]), ("Lid", [2, 3, 4]), ("Tip", [5, 6, 7])):
        obj.vertex_groups.new(name=name).add(indices, 1, "REPLACE")
    rider.parent, rider.parent_type, rider.parent_bone = armature, "BONE", "Lid"
    armature.pose.bones["Bone"].rotation_quaternion = (0.8, 0.6, 0, 0)
    armature.data.bones.active = armature.data.bones["Lid"]
    before, riding = shown(obj), world(rider)
    ops.add_hinge()
    assert bpy.context.mode == "POSE"
    same(shown(obj), before)
    armature.pose.bones["Lid"].rotation_euler.y = 2
    for _ in range(2):
        same(shown(obj), partly_turned(before, range(2, 8), 2), 3e-5)
        same(world(rider), turned(riding, 2), 3e-5)
        if armature.pose.bones["Lid"].constraints:
            assert armature.pose.bones["Lid"].lock_rotation[:] == (True, False, True)
            ops.remove_hinge()
    with refused("is posed"):
        ops.add_hinge()
