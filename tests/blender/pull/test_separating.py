"""Tests what happens to a joined mesh and its data when Pull separates a part from it."""

import bpy
import numpy as np
import pytest
from arbitrary_axis.core.mesh.rays import Ray
from arbitrary_axis.core.steps import run_to_end
from arbitrary_axis.scene.pull.target import find_target, parts_in
from demo import kitchen
from file_state import unchanged
from mathutils import Euler, Matrix
from pulling import (
    FRONTS,
    VIEW_DIRECTION,
    all_points,
    assert_points,
    join,
    meshes,
    opened,
    points_when_open,
    pull,
    pull_open,
    selected,
    split_by_material,
)
from scenes import add, ops, refused, same, same_set, select, shown, world
from scipy.spatial import KDTree

pytestmark = pytest.mark.slow

DOOR = FRONTS["Sink Left"]


@pytest.fixture
def parts():
    return kitchen.build()


def decorate(obj):
    """Give the mesh UVs, custom normals, a vertex group and a shape key that all differ from place to place."""
    mesh = obj.data
    corners = np.array([mesh.vertices[loop.vertex_index].co for loop in mesh.loops])
    mesh.uv_layers.new(name="Map").data.foreach_set("uv", corners[:, ::2].ravel())
    mesh.shade_smooth()
    normals = np.array([polygon.normal for polygon in mesh.polygons for _ in polygon.loop_indices])
    normals += 0.2 * np.sin(5 * corners)
    mesh.normals_split_custom_set((normals / np.linalg.norm(normals, axis=1, keepdims=True)).tolist())
    group = obj.vertex_groups.new(name="Height")
    obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name="Taller")
    key.value = 0
    for vertex, point in zip(mesh.vertices, key.data, strict=True):
        group.add([vertex.index], vertex.co.z / 3, "REPLACE")
        point.co.z *= 1.1


def corner_table():
    """Return a row for each face corner in the scene, with its local position and all the data that it carries."""
    rows = []
    for obj in meshes():
        mesh = obj.data
        for polygon in mesh.polygons:
            colour = obj.material_slots[polygon.material_index].material.diffuse_color
            for index in polygon.loop_indices:
                vertex = mesh.vertices[mesh.loops[index].vertex_index]
                taller = mesh.shape_keys.key_blocks["Taller"].data[vertex.index].co
                data = (*mesh.uv_layers["Map"].uv[index].vector, *mesh.corner_normals[index].vector, *taller, *colour)
                rows.append((*vertex.co, *polygon.center, *data, obj.vertex_groups["Height"].weight(vertex.index)))
    return np.array(rows)


@pytest.mark.parametrize("form", [join, split_by_material])
def test_the_door_and_its_handle_become_one_object_and_keep_their_data(parts, form, reports):
    door_points = np.vstack([world(parts[name]) for name in (DOOR.name, f"{DOOR.name} Handle")])
    form()
    for obj in meshes():
        decorate(obj)
    before = corner_table()
    old_objects = set(meshes())
    old_meshes = set(bpy.data.meshes)
    pull_open(DOOR, separate=True)
    (door,) = set(meshes()) - old_objects
    assert bpy.context.selected_objects == [door] == [bpy.context.object]
    assert set(bpy.data.meshes) == {*old_meshes, door.data}
    assert f'Separated the part into "{door.name}"' in reports()
    same_set(shown(door), opened(DOOR, door_points), 0.02)
    after = corner_table()
    assert len(after) == len(before)
    assert KDTree(after).query(before)[0].max() < 2e-3


@pytest.mark.parametrize("form", [join, split_by_material])
def test_a_cancelled_separation_leaves_the_file_as_it_was(parts, form):
    form()
    for obj in meshes():
        decorate(obj)
    context = bpy.context
    context.view_layer.update()
    with unchanged():
        pullable = parts_in(context, may_separate=True)
        hit = pullable.pointer.cast(context, Ray(np.subtract(DOOR.handle, (0, 1, 0)), np.array((0.0, 1, 0))))
        restore = pullable.save_state(context)
        pullable.select(context, run_to_end(find_target(context, pullable, hit)).portions)
        assert len(context.object.data.vertices) == 16
        restore()
        context.view_layer.update()


def test_a_linked_duplicate_keeps_its_door(parts):
    expected = np.vstack((points_when_open(parts, DOOR), all_points() + np.array((5, 0, 0))))
    add("Second", join().data, location=(5, 0, 0))
    pull_open(DOOR, separate=True)
    assert_points(expected)


def test_a_bevel_stays_a_modifier_on_both_objects(parts):
    expected = points_when_open(parts, DOOR)
    join().modifiers.new("Bevel", "BEVEL").width = 0.002
    pull_open(DOOR, separate=True)
    assert_points(expected)
    assert [(len(obj.modifiers), len(obj.data.vertices) == 16) for obj in meshes()] == [(1, False), (1, True)]


def test_under_a_tilted_and_scaled_parent_and_after_reopening(parts, reopen):
    place = Matrix.LocRotScale((4, 1, 2), Euler((0.2, -0.1, 2)), (3, 3, 3))

    def placed(points):
        return np.array(points) @ np.array(place)[:3, :3].T + place.translation

    shut = placed(all_points())
    expected = placed(points_when_open(parts, DOOR))
    join().parent = add("Holder", matrix_basis=place)
    view_direction = np.array(place)[:3, :3] @ VIEW_DIRECTION
    stroke = placed([opened(DOOR, DOOR.handle, amount) for amount in (0, 0.4)])
    pull(*stroke, view_direction, separate=True)
    assert_points(expected, 0.06)
    assert bpy.context.object.parent.name == "Holder"
    reopen()
    pull(*stroke[::-1], view_direction, separate=True)
    assert_points(shut, 0.06)
    assert len(meshes()) == 2


def test_a_locked_object_is_refused_before_it_is_cut(parts):
    join().hide_select = True
    with refused("cannot be selected"):
        pull_open(DOOR, separate=True)


def test_a_loose_edge_goes_with_the_faces_that_it_hangs_on(parts):
    mesh = parts[f"{DOOR.name} Handle"].data
    mesh.vertices.add(1)
    mesh.vertices[-1].co = (1, -0.2, 0.6)
    mesh.edges.add(1)
    mesh.edges[-1].vertices = (0, len(mesh.vertices) - 1)
    mesh.update()
    join()
    pull_open(DOOR, separate=True)
    assert selected() == {"Kitchen Part"}
    same(world(bpy.context.object)[:, 1].min(), opened(DOOR, (1, -0.2, 0.6))[1], 0.02)


@pytest.mark.parametrize("holder", ["keys", "locks", "constraint"])
def test_a_part_follows_an_object_that_is_held_as_its_child(parts, holder, tools):
    shift = np.array((0, 0, 1))
    expected = points_when_open(parts, DOOR)
    obj = join()
    if holder == "keys":
        obj.keyframe_insert("rotation_euler", frame=1)
        tools.use_keyframe_insert_auto = True
    elif holder == "locks":
        obj.lock_rotation = (True, True, True)
    else:
        obj.constraints.new("LIMIT_ROTATION").use_limit_z = True
    pull_open(DOOR, separate=True)
    bpy.context.scene.frame_set(2)
    assert_points(expected)
    obj.location.z += 1
    assert_points(expected + shift)


def test_a_hook_or_a_vertex_parent_is_refused(parts):
    obj = join()
    child = add("Label", parent=obj, parent_type="VERTEX")
    with refused('"Label", which is parented to vertices'):
        pull_open(DOOR, separate=True)
    child.parent = None
    obj.modifiers.new("Hook", "HOOK")
    with refused('would break the modifier "Hook"'):
        pull_open(DOOR, separate=True)


@pytest.mark.parametrize("difference", ["mirrored", "UV map", "hidden in renders"])
def test_pieces_stay_in_two_objects_if_joining_would_change_one(parts, difference):
    expected = points_when_open(parts, DOOR)
    split_by_material()
    (handles,) = (obj for obj in meshes() if obj.active_material.name == "Handle")
    if difference == "mirrored":
        handles.data.transform(Matrix.Scale(-1, 4, (1, 0, 0)))
        handles.data.flip_normals()
        handles.scale.x = -1
    elif difference == "UV map":
        handles.data.uv_layers.new(name="Other")
    else:
        handles.hide_render = True
    pull_open(DOOR, separate=True)
    assert_points(expected)
    assert [len(obj.data.vertices) for obj in bpy.context.selected_objects] == [8, 8]


def test_a_handle_that_was_a_child_of_the_model_is_rigged_with_its_door(parts):
    expected = points_when_open(parts, DOOR)
    handle = parts.pop(f"{DOOR.name} Handle")
    select(*parts.values())
    bpy.ops.object.join()
    handle.parent = bpy.context.object
    pull_open(DOOR, last=0.1, separate=True)
    ops.add_hinge()
    bpy.context.object.rotation_euler.z = 0.3
    assert_points(expected)


def test_a_deformed_mesh_is_separated_by_its_own_faces(parts):
    expected = points_when_open(parts, DOOR)
    obj = join()
    obj.data.transform(Matrix.Translation((0, 0, -2)))
    lift = obj.modifiers.new("Lift", "DISPLACE")
    lift.direction = "Z"
    lift.strength = 4
    pull_open(DOOR, separate=True)
    assert_points(expected)
