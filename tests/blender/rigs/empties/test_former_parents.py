"""A part returns to its former parent when its joint is removed, and the record of that keeps nothing alive."""

import bpy
import numpy as np
import pytest
from exports import at, key, round_trip, same_shape
from rigging import fault, hinged
from scenes import END, START, add, ops, primitive, same, select, set_axis, turned, world

pytestmark = pytest.mark.slow


def door_in_body():
    body = primitive("cube", name="Body", location=(1, 0, 2), rotation_euler=(0.2, 0.1, 0.5))
    return body, primitive("cube", name="Door", location=(3, 1, 0), parent=body)


def delete(*objects):
    select(*objects)
    bpy.ops.object.delete()


@pytest.mark.parametrize("kind", ["glb", "fbx"])
@pytest.mark.parametrize("operator", ["add_hinge", "add_slider"])
def test_a_door_is_exported_after_its_body_was_deleted(operator, kind, tmp_path):
    body, door = door_in_body()
    shut = world(door)
    getattr(ops, operator)()
    delete(body)
    assert "Body" not in bpy.data.objects
    round_trip(tmp_path, kind)
    same_shape(at(1), shut, 1e-4)


def test_an_outer_rig_and_its_body_can_be_deleted():
    body, door = door_in_body()
    outer = hinged(door)
    hinged(door)
    shut = world(door)
    delete(body, outer, outer.parent)
    assert {obj.name for obj in bpy.data.objects} == {"A", "B", "Door", "Door Hinge.001", "Door Hinge Mount.001"}
    select(door)
    ops.remove_hinge()
    assert door.parent is None
    same(world(door), shut)


@pytest.mark.parametrize("change", ["none", "renamed", "duplicated", "reopened"])
@pytest.mark.parametrize("axis_is_carried", [False, True])
def test_the_door_gets_its_parent_and_its_channels_back(axis_is_carried, change, reopen):
    body, door = door_in_body()
    if axis_is_carried:
        bpy.data.objects["A"].parent = add("Bracket", parent=body)
    hinged(door)
    names = ["Body", "Door"]
    if change == "renamed":
        body.name = names[0] = "Cabinet"
    elif change == "duplicated":
        select(*bpy.data.objects)
        bpy.ops.object.duplicate()
        names = ["Body.001", "Door.001"]
    elif change == "reopened":
        reopen()
    body, door = (bpy.data.objects[name] for name in names)
    select(door)
    ops.remove_hinge()
    assert door.parent == body
    same(door.location, (3, 1, 0))
    same(door.matrix_parent_inverse, np.eye(4))
    assert not door.arbitrary_axis.parentings


@pytest.mark.parametrize("order", ["outer first", "inner first", "together"])
def test_two_joints_of_one_part_are_removed_in_any_order(order):
    body, door = door_in_body()
    shut = world(door)
    outer = hinged(door)
    fold = {"start": (3, 0, 0), "end": (3, 0.2, 1)}
    set_axis(*fold.values())
    inner = hinged(door)
    outer.name = "Renamed"
    outer.rotation_euler.z = 0.5
    inner.rotation_euler.z = -1
    for chosen in {"outer first": (outer, inner), "inner first": (inner, outer), "together": (body,)}[order]:
        select(chosen)
        ops.remove_hinge(every=order == "together")
    assert door.parent == body
    assert not door.arbitrary_axis.parentings
    same(world(door), turned(turned(shut, -1, **fold), 0.5, START, END))


@pytest.mark.parametrize("operator", ["remove", "bake"])
def test_a_shared_mount_goes_with_all_of_its_joints(operator):
    body, door = door_in_body()
    shut = world(door)
    select(door, hinged(door))
    bpy.ops.object.duplicate()
    bpy.context.object.rotation_euler.z = 1
    select(body)
    if operator == "remove":
        ops.remove_hinge(every=True)
    else:
        ops.bake_hinge(frame_end=2)
    assert [child.name for child in body.children] == ["Door", "Door.001"]
    same(world(door), shut)
    same(world(bpy.data.objects["Door.001"]), turned(shut, 1))


@pytest.mark.parametrize("deleted", ["mount", "both empties"])
@pytest.mark.parametrize("change", ["renamed", "duplicated"])
def test_repair_finds_the_right_body(change, deleted, reopen):
    body, door = door_in_body()
    hinged(door)
    if change == "duplicated":
        select(body, *body.children_recursive)
        bpy.ops.object.duplicate()
        body = bpy.data.objects["Body.001"]
        door = bpy.data.objects["Door.001"]
    body.name = "Cabinet"
    door.name = "Front"
    body.location.x += 10
    shut = world(door)
    delete(*{"mount": [door.parent.parent], "both empties": [door.parent, door.parent.parent]}[deleted])
    reopen()
    door = bpy.data.objects["Front"]
    select(door)
    ops.repair_hinge()
    assert door.parent.parent.parent.name == "Cabinet"
    same(world(door), shut, 3e-5)


@pytest.mark.parametrize("operator", ["remove_hinge", "bake_hinge"])
def test_a_new_object_with_the_deleted_bodys_name_is_not_taken_for_it(operator):
    body, door = door_in_body()
    hinged(door)
    delete(body)
    add("Body")
    select(door)
    getattr(ops, operator)()
    assert door.parent is None


def test_the_body_is_found_above_a_longer_chain():
    body, door = door_in_body()
    bracket = add("Bracket", parent=body)
    bpy.data.objects["A"].parent = bracket
    hinged(door)
    body.name = "Cabinet"
    bracket.parent = add("Shelf", parent=body)
    ops.remove_hinge()
    assert door.parent == body


def test_repair_takes_a_rig_off_a_deleted_start(tmp_path):
    start = bpy.data.objects["A"]
    key(start, "location", 2, (1, START[2]), (11, 5))
    bpy.context.scene.frame_set(1)
    door = primitive("cube")
    hinged(door).rotation_euler.z = 0.5
    bpy.context.scene.frame_set(6)
    before = world(door)
    delete(start)
    select(door)
    assert fault() == "The hinge's parent was deleted"
    ops.repair_hinge()
    assert fault() is None
    round_trip(tmp_path, "glb")
    same_shape(at(1), before, 1e-4)


@pytest.mark.parametrize("parent_type", ["VERTEX", "VERTEX_3"])
@pytest.mark.parametrize("operator", ["remove_hinge", "bake_hinge"])
def test_a_mount_on_vertices(operator, parent_type):
    body = primitive("cube", name="Body", location=(1, 0, 2))
    door = primitive("cube")
    hinge = hinged(door)
    hinge.parent.parent = body
    hinge.parent.parent_type = parent_type
    hinge.parent.parent_vertices = (5, 6, 7)
    hinge.rotation_euler.z = 0.5
    before = world(door)
    getattr(ops, operator)()
    same(world(door), before)


def test_a_constraint_on_a_removed_hinge_is_reported(reports):
    hinge = hinged(primitive("cube"))
    add("Lamp").constraints.new("CHILD_OF").target = hinge
    ops.remove_hinge()
    assert 'A constraint of "Lamp" followed the removed rig' in reports()
