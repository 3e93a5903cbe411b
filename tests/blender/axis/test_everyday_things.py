"""Find Hinge and To Contact on a microwave of several objects, and of one mesh."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from scenes import add, axis_points, box, edit, ops, refused, same, select, to_world, turned, world

pytestmark = pytest.mark.slow

HINGE = [(0, 0, 0.4), (0, 0, 0)]


@pytest.fixture
def parts():
    made = {
        "Body": box((0, 0.8), (0, 0.5), (0, 0.4)),
        "Door": box((0, 0.6), (-0.03, 0), (0, 0.4)),
        "Handle": box((0.53, 0.56), (-0.07, -0.03), (0.08, 0.32)),
        "Pane": box((0.08, 0.45), (-0.033, -0.03), (0.07, 0.33)),
        "Dial": box((0.68, 0.72), (-0.02, 0), (0.1, 0.14)),
    }
    for name, obj in made.items():
        obj.name = name
    select(made["Door"])
    return made


def is_the_hinge(ends=HINGE):
    """Either edge of the door's left side turns freely."""
    assert min(np.abs(axis_points() - ends - shift).max() for shift in ((0, 0, 0), (0, -0.03, 0))) < 1e-5, axis_points()


def selected():
    return {obj.name for obj in bpy.context.selected_objects}


@pytest.mark.parametrize("habit", ["plain", "reopened", "parented", "in a crowd"])
def test_the_handle_and_the_pane_move_with_the_door_only_when_asked(parts, habit, reopen, reports):
    if habit == "reopened":
        reopen()
    elif habit == "parented":
        parts["Door"].parent = parts["Body"]
        parts["Door"].matrix_parent_inverse = parts["Body"].matrix_world.inverted()
    elif habit == "in a crowd":
        box((-9, 9), (0.1, 9), (-0.1, 0))
        for x in range(2, 8):
            box((x, x + 0.9), (0, 0.5), (0, 1))
        select(parts["Door"])
    ops.find_hinge()
    is_the_hinge()
    ends = axis_points()
    assert selected() == {"Door"}
    ops.find_hinge(with_attached=True)
    same(axis_points(), ends)
    assert (selected(), bpy.context.object.name) == ({"Door", "Handle", "Pane"}, "Door")
    assert "Attached parts selected: 2" in reports()
    ops.find_hinge(with_attached=True)
    same(axis_points(), ends)


def test_under_a_turned_and_scaled_parent(parts):
    ops.find_hinge()
    ends, holder = axis_points(), add("Holder", location=(5, 1, 2), rotation_euler=(0, 0, 2), scale=(3, 3, 3))
    for obj in parts.values():
        obj.parent = holder
    select(parts["Door"])
    ops.find_hinge(with_attached=True)
    same(axis_points(), to_world(holder, ends), 5e-5)
    assert selected() == {"Door", "Handle", "Pane"}


@pytest.mark.parametrize("select_mode", ["VERT", "FACE"])
def test_loose_pieces_of_one_mesh(parts, select_mode):
    door, moving = world(parts["Door"]), np.vstack([world(parts[name]) for name in ("Door", "Handle", "Pane")])
    select(*(parts[name] for name in ("Body", "Dial", "Handle", "Pane", "Door")))
    bpy.ops.object.join()
    obj, before = parts["Door"], world(parts["Door"])
    same(before[:8], door)
    edit(obj, range(8))
    bpy.ops.mesh.select_mode(type=select_mode)
    ops.find_hinge(with_attached=True)
    is_the_hinge()
    rows = [vertex.index for vertex in bmesh.from_edit_mesh(obj.data).verts if vertex.select]
    same(np.sort(before[rows], axis=0), np.sort(moving, axis=0))
    ops.rotate(angle=1)
    same(world(obj)[rows], turned(before[rows], 1, *axis_points()))


def test_a_runner_up_cannot_be_taken_before_find_hinge_has_run(parts):
    with refused("press Find Hinge again"):
        ops.take_hinge(index=1)


def limits():
    ops.add_hinge()
    ops.limit_hinge()
    found = bpy.context.object.constraints[0]
    return (found.min_z, found.max_z) if found.use_limit_z else None


def test_to_contact_ignores_light_contact_with_a_lip_and_says_so(parts, reports):
    ops.find_hinge(with_attached=True)
    chosen, (x, y, _) = bpy.context.selected_objects, axis_points()[0]
    box((0.595, 0.62), (-0.036, -0.031), (0, 0.4))
    box((-2, x - 0.03 - y), (-2, -0.58), (0, 0.05))
    select(*chosen)
    same(limits(), (0, math.pi / 2), 1e-4)
    assert "light contact" in reports()


def test_limits_that_lock_come_with_a_warning(parts, reports):
    ops.find_hinge()
    low, high = limits()
    same((low, high), (0, 0))
    assert "almost lock" in reports()


def test_a_part_that_touches_nothing_is_unlimited(parts, reports):
    ops.find_hinge(with_attached=True)
    assert limits()
    for name in ("Body", "Dial"):
        parts[name].hide_set(True)
    ops.limit_hinge()
    assert not bpy.context.object.constraints[0].use_limit_z
    assert "no limits" in reports()
