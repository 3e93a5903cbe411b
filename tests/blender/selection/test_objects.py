import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scenes import (
    AWKWARD,
    END,
    START,
    add,
    axis_points,
    blenders_rotate,
    matrix_of,
    mode,
    ops,
    primitive,
    refused,
    same,
    select,
    turned,
    turned_matrix,
)

MODES = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE"]
Z = {"start": (0, 0, 0), "end": (0, 0, 1)}


def check(*moved, chosen=None, **options):
    before = [matrix_of(obj) for obj in moved]
    scales = [obj.scale[:] for obj in moved]
    select(*(chosen or moved))
    ops.rotate(**options)
    for obj, matrix, scale in zip(moved, before, scales, strict=True):
        same(matrix_of(obj), turned_matrix(matrix, **options))
        assert obj.scale[:] == scale


@pytest.mark.parametrize("rotation_mode", MODES)
@pytest.mark.parametrize("parent_scale", [None, (2, 2, 2), (-1, 1, 1)], ids=str)
def test_rotation_modes_deltas_and_parents(rotation_mode, parent_scale):
    obj = add(
        "Part", location=(1, 2, 3), rotation_euler=(0.3, -0.6, 1.1), scale=(1, 2, -1), delta_location=(0.1, 0.2, 0.3)
    )
    obj.rotation_mode, obj.delta_scale = rotation_mode, (1, 0.5, 2)
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (0.2, 0.5, -0.4), (0.8, 0.1, -0.5, 0.3)
    if parent_scale:
        obj.parent = add("Parent", location=(0, 1, 0), rotation_euler=(1, 0.2, 0), scale=parent_scale)
        obj.matrix_parent_inverse = add("Other", location=(1, 0, 1), rotation_euler=(0, 1, 2)).matrix_world
    check(obj, slide=0.25)
    assert obj.rotation_mode == rotation_mode


def test_any_type_and_mixed_modes():
    data = bpy.data.cameras.new("c"), bpy.data.lights.new("l", "SUN"), bpy.data.curves.new("t", "FONT"), None
    check(*(add("Part", block, rotation_mode=MODES[-i], **AWKWARD) for i, block in enumerate(data)))


def test_euler_values_stay_continuous():
    obj = add("Wheel", location=(1, 0, 0), rotation_euler=(0, 0, 3))
    select(obj)
    ops.rotate(angle=math.radians(810), **Z)
    same(obj.rotation_euler, (0, 0, 3 + math.radians(810)), 2e-6)
    assert obj.location[:] == (0, 1, 0)


def armature():
    rig = add("Rig", bpy.data.armatures.new("Rig"), location=(1, 0, 0), rotation_euler=(0.2, 0.4, 0))
    select(rig)
    mode("EDIT")
    rig.data.edit_bones.new("Bone").tail = (0.3, 1, 2)
    mode("OBJECT")
    rig.pose.bones[0].rotation_quaternion = (0.9, 0.1, 0.4, 0)
    return rig


@pytest.mark.parametrize("kind", ["bone", "vertex", "three vertices", "child of", "child of and limit"])
def test_other_kinds_of_parent(kind, reports):
    obj = add("Part", **AWKWARD)
    if kind == "bone":
        obj.parent, obj.parent_type, obj.parent_bone = armature(), "BONE", "Bone"
    elif "child" in kind:
        constraint = obj.constraints.new("CHILD_OF")
        constraint.target, constraint.set_inverse_pending = (
            add("Target", location=(3, 0, 1), rotation_euler=(1, 1, 0)),
            False,
        )
        if "limit" in kind:
            obj.constraints.new("LIMIT_LOCATION")
    else:
        obj.parent, obj.parent_type = primitive(rotation_euler=(1, 0, 1)), "VERTEX" if kind == "vertex" else "VERTEX_3"
        obj.parent_vertices = (0, 10, 20)
    check(obj)
    assert all(constraint.enabled for constraint in obj.constraints) and "Warning" not in reports()


def test_descendants_of_a_selected_object_turn_once(settings):
    parent = add("Parent", **AWKWARD)
    grandchild = add("Grandchild", parent=add("Child", parent=parent, location=(1, 0, 0)), location=(0, 1, 0))
    follower = add("Follower", location=(0, 0, 4))
    follower.constraints.new("CHILD_OF").target = parent
    check(parent, grandchild, follower)


def test_the_empties_may_be_selected_or_parented(settings):
    obj = add("Part", location=(0, 0, 1))
    settings.start.parent, settings.start.matrix_parent_inverse = obj, obj.matrix_world.inverted()
    for _ in range(2):
        check(obj, chosen=(obj, settings.start, settings.end))
        same(axis_points(), (START, END))


def test_under_an_unevenly_scaled_parent():
    free, child = (
        add("Free", location=(1, 0, 0)),
        add("Child", parent=add("Parent", scale=(1, 1, 3)), location=(1, 0, 0)),
    )
    select(free, child)
    child.lock_rotation[0] = True
    with refused('"Child" would be sheared'):
        ops.rotate()
    child.lock_rotation[0] = False
    check(free, child, **Z)
    for _ in range(2):
        check(free, child)
    check(child, angle=math.pi, start=(0, 0, 0), end=(1, 0, 0))
    child.parent.scale = (0, 1, 1)
    with refused('"Child" has a parent scaled to zero'):
        ops.rotate()


def test_linked_data_is_refused(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {bpy.data.objects.new("Linked", None)})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    select(add("Local"), wanted.objects[0])
    with refused('"Linked" is linked from another file'):
        ops.rotate()


@pytest.mark.parametrize("rotation_mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_locks_as_in_blenders_rotate(rotation_mode, reports):
    ours, theirs = (add("Part", location=(1, 2, 3), rotation_euler=(0.1, 0.2, 0.3)) for _ in range(2))
    for obj, rotate in ((theirs, blenders_rotate), (ours, ops.rotate)):
        obj.rotation_mode, obj.lock_rotations_4d = rotation_mode, False
        obj.lock_location[1] = obj.lock_rotation[0] = True
        select(obj)
        rotate()
    same(matrix_of(ours), matrix_of(theirs))
    assert ours.location.y == 2 and 'locks or limits kept "Part"' in reports()


def test_a_constraint_that_overrides_the_turn_is_named(reports):
    obj = add("Camera", location=(3, 0, 0))
    obj.constraints.new("TRACK_TO").target = add("Target")
    select(obj)
    ops.rotate()
    same(obj.location, turned((3, 0, 0)))
    assert 'constraint "Track To" kept "Camera"' in reports()


@pytest.mark.parametrize("rotation_mode", ["XYZ", "QUATERNION"])
def test_auto_keying(tools, rotation_mode):
    obj = add("Part", rotation_mode=rotation_mode, location=(1, 2, 3))
    check(obj)
    assert obj.animation_data is None
    before, scene = matrix_of(obj), bpy.context.scene
    for path in ("location", "rotation_euler", "rotation_quaternion"):
        obj.keyframe_insert(path, frame=1)
    scene.frame_set(10)
    tools.use_keyframe_insert_auto = True
    ops.rotate()
    for frame, expected in ((1, before), (10, turned_matrix(before))):
        scene.frame_set(frame)
        same(matrix_of(obj), expected)
    tools.auto_keying_mode = "REPLACE_KEYS"
    scene.frame_set(20)
    ops.rotate()
    scene.frame_set(20)
    same(matrix_of(obj), turned_matrix(before))


@pytest.mark.parametrize("only_available", [False, True])
def test_auto_keying_of_a_new_object(tools, monkeypatch, reports, only_available):
    monkeypatch.setattr(bpy.context.preferences.edit, "use_keyframe_insert_available", only_available)
    tools.use_keyframe_insert_auto = True
    obj = add("Part", location=(1, 2, 3))
    check(obj)
    after = matrix_of(obj)
    obj.matrix_basis.identity()
    bpy.context.scene.frame_set(2)
    same(matrix_of(obj), np.eye(4) if only_available else after)
    assert "Warning" not in reports()


def test_proportional_objects_as_in_blenders_rotate(tools):
    results = []
    tools.use_proportional_edit_objects, tools.proportional_size = True, 3
    for rotate in (ops.rotate, lambda: blenders_rotate(use_proportional_edit=True, proportional_size=3)):
        row = [add("Part", location=(10 + x, 0, 0)) for x in range(5)]
        select(row[0])
        rotate()
        results.append([matrix_of(obj) for obj in row])
        bpy.data.batch_remove(row)
    same(*results)
    assert results[0][1][0, 0] < 0.99


def test_twist_of_a_stack():
    stack = [add("Slab", location=(1, 0, z)) for z in (-1, 0.25, 2)]
    select(*stack)
    ops.rotate(angle=2, falloff="TWIST", **Z)
    same([obj.rotation_euler.z for obj in stack], (0, 0.5, 2))
    same(stack[1].location, (math.cos(0.5), math.sin(0.5), 0.25))


@pytest.mark.slow
@pytest.mark.parametrize("hiding", ["hidden", "disabled", "excluded", "collection disabled"])
@pytest.mark.parametrize("carrier", ["none", "parent", "constraint", "animation"])
def test_the_true_position_of_an_unseen_empty(settings, reopen, hiding, carrier):
    scene, end = bpy.context.scene, settings.end
    shelf, unseen = bpy.data.collections.new("Shelf"), [end]
    scene.collection.children.link(shelf)
    if carrier != "none":
        end.location = (0, 0, 0)
        mover = end if carrier == "animation" else add("Carrier")
        unseen = {end, mover}
        for frame, place in ((1, (9, 9, 9)), (5, END)):
            mover.location = place
            mover.keyframe_insert("location", frame=frame)
        if carrier == "parent":
            end.parent = mover
        elif carrier == "constraint":
            end.constraints.new("COPY_LOCATION").target = mover
    scene.frame_set(1)
    end.name = 'Renamed "end"]'
    for obj in unseen:
        scene.collection.objects.unlink(obj)
        shelf.objects.link(obj)
        obj.hide_set(hiding == "hidden")
        obj.hide_viewport = hiding == "disabled"
    shelf.hide_viewport = hiding == "collection disabled"
    bpy.context.view_layer.layer_collection.children["Shelf"].exclude = hiding == "excluded"
    scene.frame_set(5)
    add("Part", location=(1, 2, 3))
    count = len(bpy.data.objects)
    for _ in range(2):
        check(bpy.data.objects["Part"])
        assert len(bpy.data.objects) == count
        reopen()


def test_an_empty_deleted_in_the_viewport_is_noticed(settings):
    select(settings.start)
    bpy.ops.object.delete()
    select(add("A"))
    with refused("Start"):
        ops.rotate()


def test_other_modes_are_disabled_with_a_reason():
    primitive()
    mode("SCULPT")
    assert not ops.rotate.poll()
    with refused("Works in Object Mode"):
        ops.rotate()


def test_restoring_after_a_drag():
    from arbitrary_axis.core import Axis
    from arbitrary_axis.core.turn import Turn
    from arbitrary_axis.scene.selection import Selection

    objects = [add("Part", rotation_mode=name, **AWKWARD) for name in MODES]
    select(*objects)
    before, selection = [matrix_of(obj) for obj in objects], Selection(bpy.context, dragging=True)
    selection.apply(Turn(Axis.through(START, END), 7))
    same(matrix_of(objects[0]), turned_matrix(before[0], 7))
    selection.restore()
    assert_array_equal([matrix_of(obj) for obj in objects], before)
