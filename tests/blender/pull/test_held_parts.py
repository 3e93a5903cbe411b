"""Pull moves a part together with its handle or not at all, whatever holds one of them."""

import bpy
import numpy as np
import pytest
from demo import cabinet
from mathutils import Matrix
from scenes import add, ops, refused, same, select, shown, turned

pytestmark = pytest.mark.slow
DOOR = ("Door", "Door Handle")
HINGE = ((0, 0, 1), (0, 0, 0))


def pull_door():
    ops.pull(origin=(0.4, -3, 0.3), direction=(0, 1, 0), toward=(-0.1, -0.2, 0), angle=0.5)


def assert_door_opens(parts):
    shut = {name: shown(parts[name]) for name in DOOR}
    pull_door()
    for name, points in shut.items():
        same(shown(parts[name]), turned(points, 0.5, *HINGE), within=1e-4)


@pytest.mark.parametrize("held", DOOR)
@pytest.mark.parametrize("how", ["lock_location", "lock_rotation", "limit", "constraint", "driver"])
def test_nothing_moves_if_a_piece_of_a_door_is_held(how, held):
    parts = cabinet.build()
    obj = parts[held]
    # The origin starts on the hinge, where it need not move.
    select(obj)
    bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
    cause = "is held by the constraint"
    if how == "limit":
        limit = obj.constraints.new("LIMIT_ROTATION")
        limit.use_limit_z = True
        limit.min_z = -0.25
        limit.max_z = 0.25
    elif how == "constraint":
        obj.constraints.new("COPY_ROTATION").target = parts["Carcass"]
    elif how == "driver":
        obj.driver_add("rotation_euler", 2).driver.expression = "0"
        cause = "is held by a driver"
    else:
        setattr(obj, how, (True, True, True))
        cause = "has transform locks"
    select(parts["Carcass"])
    bpy.context.view_layer.update()
    with refused(f'"{held}" {cause}'):
        pull_door()


def test_a_locked_drawer_is_refused():
    parts = cabinet.build()
    parts["Drawer"].lock_location[1] = True
    with refused('"Drawer" has transform locks'):
        ops.pull(origin=np.add(cabinet.DRAWER, (0, -3, 0)), direction=(0, 1, 0), toward=(0, -0.3, 0), slide=0.3)


def test_locks_that_the_turn_does_not_touch_are_no_obstacle():
    parts = cabinet.build()
    parts["Door"].lock_rotation = (True, True, False)
    parts["Door"].lock_location[2] = True
    assert_door_opens(parts)


def test_rounding_under_a_far_and_tiny_parent_is_no_obstacle():
    parts = cabinet.build()
    root = add("Import", location=(30, -20, 10), rotation_euler=(0.3, 0.5, 0.7), scale=(0.001,) * 3)
    bpy.context.view_layer.update()
    for name in DOOR:
        parts[name].data.transform(Matrix.Scale(1000, 4))
        parts[name].parent = root
        parts[name].matrix_world = Matrix.Scale(0.001, 4)
    assert_door_opens(parts)


@pytest.mark.parametrize("is_child", [False, True])
@pytest.mark.parametrize("option", ["data_origin", "pivot_point_align", "skip_children"])
def test_affect_only_is_ignored(tools, option, is_child):
    parts = cabinet.build()
    if is_child:
        parts["Door Handle"].parent = parts["Door"]
    setattr(tools, f"use_transform_{option}", True)
    assert_door_opens(parts)
