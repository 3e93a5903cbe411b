"""The add-on's Start and End do not pile up."""

import bpy
import pytest
from scenes import add, axis_points, matrix_of, ops, primitive, same, select, turned, world


def own_empties():
    return [obj for obj in bpy.data.objects if obj.arbitrary_axis.role == "END"]


def rigged_cube(x, add_joint=ops.add_hinge):
    part = primitive("cube", location=(x, 0, 0))
    ops.set_axis(source="Z")
    add_joint()
    return part, bpy.context.object


def test_one_pair_serves_all_joints():
    door, hinge = rigged_cube(3)
    drawer, slider = rigged_cube(6, ops.add_slider)
    rigged_cube(9)
    assert len(own_empties()) == 2
    shut = world(door), world(drawer)
    hinge.rotation_euler.z = 1
    slider.location.z = 0.5
    same(world(door), turned(shut[0], 1, (3, 0, 0), (3, 0, 1)))
    same(world(drawer), turned(shut[1], 0, (6, 0, 0), (6, 0, 1), 0.5))


def test_a_start_that_carries_a_mount_is_left_alone(settings):
    door = primitive("cube", location=(3, 0, 0))
    ops.set_axis(source="Z")
    start = settings.start
    start.keyframe_insert("location")
    ops.add_hinge()
    start.animation_data_clear()
    before = world(door)
    rigged_cube(6)
    same(matrix_of(start)[:3, 3], (3, 0, 0))
    same(world(door), before)


def test_the_pair_outlasts_the_users_own_and_is_used_again(settings):
    rigged_cube(3)
    pair = (settings.start, settings.end)
    points = axis_points()
    select(add("C"), add("D", location=(1, 0, 0)))
    ops.set_axis()
    settings.start = pair[0]
    settings.end = pair[1]
    same(axis_points(), points)
    ops.set_axis()
    rigged_cube(6)
    assert (settings.start, settings.end) == pair
    assert len(own_empties()) == 2


@pytest.mark.slow
def test_the_pair_is_not_exported_with_what_is_rendered(tmp_path):
    rigged_cube(3)
    bpy.ops.wm.usd_export(filepath=str(tmp_path / "model.usda"))
    text = (tmp_path / "model.usda").read_text()
    assert "Cube" in text
    assert "Axis_" not in text
