"""Curves, surfaces, lattices, edit bones and pose bones."""

import bpy
import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.turn import Turn
from arbitrary_axis.scene.selection import Selection, outlines
from numpy.testing import assert_array_equal
from scenes import (
    AWKWARD,
    END,
    START,
    add,
    blenders_rotate,
    matrix_of,
    mode,
    ops,
    partly_turned,
    refused,
    same,
    select,
    to_world,
    turned,
    turned_matrix,
)


def curve_points(obj):
    splines = obj.data.splines
    bezier = [v[:] for s in splines for p in s.bezier_points for v in (p.handle_left, p.co, p.handle_right)]
    return np.array(bezier + [p.co[:3] for s in splines for p in s.points])


def restores(read):
    before, selection = read(), Selection(bpy.context, dragging=True)
    assert sum(len(outline.cloud.points_local) for outline in outlines(bpy.context))
    selection.apply(Turn(Axis.through(START, END), 2))
    assert not np.array_equal(read(), before)
    selection.restore()
    assert_array_equal(read(), before)


def placed(add_primitive):
    add_primitive()
    obj = bpy.context.object
    for name, value in AWKWARD.items():
        setattr(obj, name, value)
    mode("EDIT")
    return obj


@pytest.mark.parametrize(
    "add_primitive",
    [
        bpy.ops.curve.primitive_bezier_curve_add,
        bpy.ops.curve.primitive_nurbs_circle_add,
        bpy.ops.surface.primitive_nurbs_surface_torus_add,
    ],
    ids=["bezier", "nurbs", "surface"],
)
def test_whole_curves(add_primitive):
    obj = placed(add_primitive)
    bpy.ops.curve.select_all(action="SELECT")
    before, weights = to_world(obj, curve_points(obj)), [p.co.w for p in obj.data.splines[0].points]
    restores(lambda: curve_points(obj))
    ops.rotate()
    mode("OBJECT")
    same(to_world(obj, curve_points(obj)), turned(before))
    assert [p.co.w for p in obj.data.splines[0].points] == weights


@pytest.mark.parametrize("kind", ["AUTO", "VECTOR", "ALIGNED", "FREE"])
@pytest.mark.parametrize("flags", [(1, 1, 1), (0, 1, 0), (1, 0, 0), (0, 1, 1)], ids=str)
def test_parts_of_a_bezier_point_as_in_blenders_rotate(kind, flags):
    results = []
    for rotate in (ops.rotate, blenders_rotate):
        obj = placed(bpy.ops.curve.primitive_bezier_circle_add)
        bpy.ops.curve.select_all(action="SELECT")
        bpy.ops.curve.handle_type_set(type={"AUTO": "AUTOMATIC", "FREE": "FREE_ALIGN"}.get(kind, kind))
        bpy.ops.curve.select_all(action="DESELECT")
        point = obj.data.splines[0].bezier_points[1]
        point.select_left_handle, point.select_control_point, point.select_right_handle = flags
        restores(lambda obj=obj: curve_points(obj))
        rotate()
        results.append((curve_points(obj), point.handle_left_type, point.handle_right_type))
        mode("OBJECT")
    same(results[0][0], results[1][0])
    assert results[0][1:] == results[1][1:]


@pytest.mark.parametrize("connected", [False, True])
def test_proportional_editing_of_a_path(tools, connected):
    results = []
    tools.use_proportional_edit, tools.proportional_size, tools.use_proportional_connected = True, 4, connected
    options = {"use_proportional_edit": True, "proportional_size": 4, "use_proportional_connected": connected}
    for rotate in (ops.rotate, lambda: blenders_rotate(**options)):
        bpy.ops.curve.primitive_nurbs_path_add(enter_editmode=True)
        bpy.ops.curve.select_all(action="DESELECT")
        points = bpy.context.object.data.splines[0].points
        points[0].select, points[1].co.y = True, 1
        rotate()
        results.append(curve_points(bpy.context.object))
        mode("OBJECT")
    same(*results)


def test_a_2d_curve_stays_in_its_plane():
    bpy.ops.curve.primitive_bezier_circle_add()
    obj = bpy.context.object
    obj.data.dimensions = "2D"
    mode("EDIT")
    before = curve_points(obj)
    with refused("2D curve"):
        ops.rotate()
    ops.rotate(start=(1, 1, 0), end=(1, 1, 1))
    same(curve_points(obj), turned(before, start=(1, 1, 0), end=(1, 1, 1)))


def test_lattice():
    obj = placed(lambda: bpy.ops.object.add(type="LATTICE"))

    def points():
        return to_world(obj, [p.co_deform for p in obj.data.points])

    with refused("Nothing is selected: select the lattice points"):
        ops.rotate()
    obj.data.points[1].select = obj.data.points[6].select = True
    before = points()
    restores(points)
    ops.rotate()
    mode("OBJECT")
    same(points(), partly_turned(before, [1, 6]))


def rig(**properties):
    """Root, with Arm.L connected to it and Hand.L loose on that, and Arm.R alone."""
    obj = add("Rig", bpy.data.armatures.new("Rig"), **properties)
    select(obj)
    mode("EDIT")
    joints = {
        "Root": ((0, 0, 0), (0.5, 0, 1)),
        "Arm.L": ((0.5, 0, 1), (1, 1, 1)),
        "Hand.L": ((1, 1, 1.5), (2, 1, 1)),
        "Hand.R": ((-1, 1, 1.5), (-2, 1, 1)),
    }
    parent = None
    for name, (head, tail) in joints.items():
        bone = obj.data.edit_bones.new(name)
        bone.head, bone.tail, bone.roll = head, tail, 0.3 if name != "Hand.R" else -0.3
        bone.parent, bone.use_connect, parent = parent if name != "Hand.R" else None, name == "Arm.L", bone
    bpy.ops.armature.select_all(action="DESELECT")
    return obj


def joints_of(obj):
    return np.array([(*bone.head, *bone.tail, *bone.z_axis) for bone in obj.data.edit_bones])


def test_edit_bones_turn_with_their_roll():
    obj = rig(location=(1, 0, 2), rotation_euler=(0.3, 1, 0))
    bpy.ops.armature.select_all(action="SELECT")
    before = [matrix_of(obj) @ np.array(bone.matrix) for bone in obj.data.edit_bones]
    restores(lambda: joints_of(obj))
    ops.rotate()
    same(
        [matrix_of(obj) @ np.array(bone.matrix) for bone in obj.data.edit_bones],
        [turned_matrix(m) for m in before],
        5e-5,
    )


@pytest.mark.parametrize(("name", "mirror"), [("Arm.L", False), ("Hand.L", False), ("Hand.L", True)])
def test_one_edit_bone_as_in_blenders_rotate(name, mirror):
    results, ups = [], []
    for rotate in (ops.rotate, blenders_rotate):
        obj = rig()
        obj.data.use_mirror_x, bone = mirror, obj.data.edit_bones[name]
        bone.select = bone.select_head = bone.select_tail = True
        bone.parent.select_tail = bone.use_connect
        restores(lambda obj=obj: joints_of(obj))
        up = bone.z_axis.copy()
        rotate()
        results.append(joints_of(obj))
        ups.append(bone.z_axis.copy())
        mode("OBJECT")
    same(results[0][:, :6], results[1][:, :6])
    # Blender's Rotate, run by a script, does not turn the roll rigidly. It is the reference for the stretched Root.
    same(results[0][0], results[1][0], 5e-5)
    same(ups[0], turned(up, start=(0, 0, 0), end=np.subtract(END, START)), 5e-5)
    if mirror:
        same(results[0][3], results[0][2] * np.tile((-1, 1, 1), 3), 5e-5)


def pose(obj, *names):
    mode("POSE")
    for bone in obj.pose.bones:
        # Blender 5.0 moved the selection from the bone to the pose bone.
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
        bone.rotation_quaternion = (0.9, 0.1, -0.3, 0.2)


def posed(obj, *names):
    return [matrix_of(obj) @ np.array(obj.pose.bones[name].matrix) for name in names]


@pytest.mark.parametrize("option", [None, "use_inherit_rotation", "use_local_location", "XZY", "child of"])
@pytest.mark.parametrize("names", [("Hand.L",), ("Root", "Hand.L", "Hand.R")], ids=len)
def test_pose_bones(option, names, reports):
    obj = rig(location=(1, 0, 2), rotation_euler=(0.3, 1, 0), scale=(2, 2, 2))
    pose(obj, *names)
    hand = obj.pose.bones["Hand.L"]
    hand.scale = (1, 2, -1)
    if option == "XZY":
        hand.rotation_mode = option
    elif option == "child of":
        constraint = obj.pose.bones[names[-1]].constraints.new("CHILD_OF")
        constraint.target, constraint.set_inverse_pending = (
            add("Prop", location=(0, 1, 0), rotation_euler=(1, 0, 0)),
            False,
        )
    elif option:
        setattr(hand.bone, option, False)
    before = posed(obj, *names)
    restores(lambda: posed(obj, *names))
    ops.rotate()
    same(posed(obj, *names), [turned_matrix(matrix) for matrix in before], 2e-5)
    assert hand.scale[:] == (1, 2, -1) and "Warning" not in reports()


def test_an_armature_that_hangs_from_a_turning_bone_turns_once():
    body = rig()
    mode("OBJECT")
    prop = rig(parent=body, parent_type="BONE", parent_bone="Arm.L")
    mode("OBJECT")
    select(prop, body)
    pose(body, "Root")
    pose(prop, "Root")
    (before,) = posed(prop, "Root")
    ops.rotate()
    same(posed(prop, "Root")[0], turned_matrix(before), 2e-5)


def test_a_connected_bone_turns_about_its_head(reports):
    obj = rig()
    pose(obj, "Arm.L")
    (before,) = posed(obj, "Arm.L")
    ops.rotate()
    same(posed(obj, "Arm.L")[0], turned_matrix(before, start=before[:3, 3], end=before[:3, 3] + END - START))
    assert '"Arm.L" is connected' in reports()


def test_auto_keying_of_a_pose(tools, monkeypatch):
    obj = rig()
    pose(obj, "Hand.R")
    (before,) = posed(obj, "Hand.R")
    monkeypatch.setattr(bpy.context.preferences.edit, "use_keyframe_insert_available", False)
    tools.use_keyframe_insert_auto = True
    ops.rotate()
    obj.pose.bones["Hand.R"].matrix_basis.identity()
    bpy.context.scene.frame_set(2)
    same(posed(obj, "Hand.R")[0], turned_matrix(before))
    with refused("Bones turn without falloff"):
        ops.rotate(falloff="TWIST")
