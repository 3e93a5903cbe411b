"""Swing, Drag, Align, limits and baking with a hinge active, and the modifier on instances."""

import math

import bpy
import numpy as np
import pytest
from rigging import hinged, played_elsewhere
from scenes import (
    ANGLE,
    AWKWARD,
    add,
    box,
    ops,
    primitive,
    refused,
    same,
    same_set,
    select,
    set_axis,
    to_world,
    turned,
    turned_matrix,
    world,
)

Z = {"start": (0, 0, 0), "end": (0, 0, 1)}


@pytest.fixture
def door():
    """A hinged door that meets a wall at 30° and at −208.4°, with the scene's axis somewhere else."""
    box((-5, 5), (1, 2), (-5, 5))
    door = box((0, 2), (-0.1, 0), (0, 1))
    set_axis(*Z.values())
    hinged(door)
    set_axis((0.5, -0.5, 0), (0.5, -0.5, 1))
    return door


BACK = -(math.pi + math.asin(1 / math.hypot(2, 0.1)) - math.atan(0.05))


@pytest.mark.parametrize("chosen", ["hinge", "door"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_swing_drag_and_align_change_the_angle(door, chosen, mirrored):
    hinge, basis = door.parent, door.matrix_basis.copy()
    if mirrored:
        hinge.parent.parent = bpy.data.objects["Cube"].parent = add("Mirror", scale=(-1, 1, 1))
    select(hinge if chosen == "hinge" else door)
    for action, angle in [
        (lambda: ops.swing(direction="NEGATIVE"), BACK),
        (ops.swing, math.pi / 6),
        (lambda: ops.drag(angle=-1), math.pi / 6 - 1),
        (lambda: ops.align(reference=world(door)[6], target=(0, -1, 0)), -math.pi / 2),
    ]:
        action()
        same(hinge.rotation_euler, (0, 0, angle))
    assert door.matrix_basis == basis


def test_a_script_that_rotates_or_gives_points_gets_no_hinge(door):
    select(door)
    before = world(door)
    ops.rotate(angle=0.1)
    ops.drag(angle=0.2, start=(0.5, -0.5, 0), end=(0.5, -0.5, 1))
    same(world(door), turned(before, 0.3, (0.5, -0.5, 0), (0.5, -0.5, 1)))


def test_limits_keys_and_drivers_are_respected(door, tools, reports, monkeypatch):
    monkeypatch.setattr(bpy.context.preferences.edit, "use_keyframe_insert_available", False)
    hinge, tools.use_keyframe_insert_auto = door.parent, True
    hinge.constraints[0].use_limit_z = True
    ops.drag(angle=2)
    assert "stopped at its limit" in reports()
    hinge.rotation_euler.z = 0
    bpy.context.scene.frame_set(2)
    same(hinge.rotation_euler.z, math.pi / 2)
    hinge.driver_add("rotation_euler", 2)
    # A new driver rounds the angle when it first runs.
    bpy.context.view_layer.update()
    with refused("is driven"):
        ops.swing()


@pytest.mark.parametrize("with_pin", [False, True])
def test_limits_go_to_where_the_door_touches(door, with_pin, reports):
    hinge, shut = door.parent, world(door)
    if with_pin:
        primitive("cylinder", {"radius": 0.06, "depth": 3})
    select(hinge)
    hinge.rotation_euler.z = -1
    ops.limit_hinge()
    assert ("already intersect" in reports()) == with_pin
    same(hinge.rotation_euler.z, -1)
    for angle, limit in ((9, math.pi / 6), (-9, BACK)):
        hinge.rotation_euler.z = angle
        same(world(door), turned(shut, limit, **Z), 3e-5)


def test_refusals():
    obj = primitive()
    for operator in (ops.rehang_hinge, ops.limit_hinge, ops.bake_hinge):
        with refused("has no hinge"):
            operator()
    hinged(obj)
    with refused("before the start"):
        ops.bake_hinge(frame_start=5, frame_end=4)
    with refused("Nothing is wrong"):
        ops.repair_hinge()


def driven_door(parent):
    door = primitive("cube", name="Door", **AWKWARD)
    if parent != "none":
        door.parent = add(
            "Body", location=(1, 0, 0), rotation_euler=(0, 1, 0), scale=(2, 2, 2 if parent == "even" else 3)
        )
        door.matrix_parent_inverse = door.parent.matrix_world.inverted()
    shut = world(door)
    hinged(door).driver_add("rotation_euler", 2).driver.expression = "frame * 0.7"
    bpy.context.scene.frame_end = 20
    return door, shut


@pytest.mark.parametrize("parent", ["none", "even", "uneven"])
def test_baked_parts_need_no_rig(parent):
    door, shut = driven_door(parent)
    ops.bake_hinge()
    assert (door.parent and door.parent.name) == ("Body" if parent == "even" else None)
    assert not [obj for obj in bpy.data.objects if "Hinge" in obj.name]
    quaternions = []
    for frame in range(1, 21):
        bpy.context.scene.frame_set(frame)
        same(world(door), turned(shut, 0.7 * frame), 3e-5)
        quaternions.append(door.rotation_quaternion[:])
    same((np.array(quaternions[1:]) * quaternions[:-1]).sum(axis=1), [math.cos(0.35)] * 19)


def test_baking_spares_a_shared_action_and_a_follower():
    door, other = primitive(), primitive("cube")
    for frame in (1, 5):
        door.location.x = frame
        door.keyframe_insert("location", frame=frame)
    twin = door.copy()
    bpy.context.scene.collection.objects.link(twin)
    bpy.context.scene.frame_set(5)
    late, hinge = world(door), hinged(door)
    hinge.rotation_euler.z = ANGLE
    other.constraints.new("COPY_ROTATION").target = hinge
    ops.bake_hinge(frame_start=1, frame_end=5)
    same(world(door), turned(late))
    same(world(twin), late)
    assert other.constraints[0].target == hinge


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_a_baked_door_exported_alone_plays_the_same(tmp_path, kind):
    door, shut = driven_door("even")
    ops.bake_hinge()
    for frame, points in enumerate(played_elsewhere(tmp_path, door, range(1, 21), kind), 1):
        same_set(points, turned(shut, 0.7 * frame), 2e-4)


def with_nodes(obj, *kinds):
    tree = obj.modifiers.new("Before", "NODES").node_group = bpy.data.node_groups.new("Before", "GeometryNodeTree")
    for in_out in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=in_out, socket_type="NodeSocketGeometry")
    nodes = [tree.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for index in range(len(nodes) - 1):
        tree.links.new(nodes[index].outputs[0], nodes[index + 1].inputs[0])
    return tree, nodes[1:-1]


def test_the_modifier_turns_instances_whole():
    obj = primitive("cube", **AWKWARD)
    tree, (instancer,) = with_nodes(obj, "GeometryNodeInstanceOnPoints")
    tree.links.new(tree.nodes.new("GeometryNodeMeshCone").outputs[0], instancer.inputs["Instance"])

    def instances():
        return [
            np.array(one.matrix_world)
            for one in bpy.context.evaluated_depsgraph_get().object_instances
            if one.is_instance
        ]

    before = instances()
    ops.add_modifier()
    assert len(before) == 8
    same(instances(), [turned_matrix(matrix) for matrix in before], 1e-4)


@pytest.mark.parametrize("kind", ["curve", "points"])
def test_the_modifier_turns_curves_and_points_whole(kind):
    obj = primitive("cube", **AWKWARD)
    if kind == "curve":
        tree, (_, join) = with_nodes(obj, "GeometryNodeMeshToCurve", "GeometryNodeJoinGeometry")
        tree.links.new(tree.nodes.new("GeometryNodeCurvePrimitiveBezierSegment").outputs[0], join.inputs[0])
    else:
        with_nodes(obj, "GeometryNodeMeshToPoints")
    with_nodes(obj, "GeometryNodeCurveToMesh" if kind == "curve" else "GeometryNodePointsToVertices")

    def points():
        return to_world(obj, [v.co[:] for v in obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices])

    before = points()
    ops.add_modifier()
    obj.modifiers.move(2, 1)
    same(points(), turned(before), 1e-4)
