"""Tests Pull as a script calls it, on a cabinet with a door, a drawer and a lid."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from demo import cabinet
from mathutils import Euler, Matrix
from pulling import VIEW_DIRECTION, pull, selected
from scenes import add, axis_points, box, mode, ops, refused, same, same_set, select, shown, to_world, turned, world

pytestmark = pytest.mark.slow

GRAB_POINTS = {"Door": (0.71, -0.06, 0.3), "Drawer": (0.4, -0.06, 0.72), "Lid": (0.4, 0.05, 1.06)}
HINGES = {"Door": ((0, 0, 1), (0, 0, 0)), "Lid": ((1, 0.5, 1), (0, 0.5, 1))}


@pytest.fixture
def parts():
    return cabinet.build()


def opened(name, points, amount):
    """Return where points of the named part are once it has opened by this angle. The drawer slides a third of it."""
    if name == "Drawer":
        return np.subtract(points, (0, amount / 3, 0))
    return turned(points, amount, *HINGES[name])


def pull_open(name, first=0.0, last=0.5, **options):
    """Pull the named part's handle from one amount of opening to another."""
    pull(*(opened(name, GRAB_POINTS[name], amount) for amount in (first, last)), **options)


def mesh_points():
    """Return the evaluated world-space vertices of each mesh object, by name."""
    return {obj.name: shown(obj) for obj in bpy.data.objects if obj.type == "MESH"}


def assert_open(shut, within=1e-4, **amounts):
    """Assert that the named parts and their handles are open by these amounts, and that all else is shut."""
    for name, points in mesh_points().items():
        part = name.split()[0]
        same(points, opened(part, shut[name], amounts[part]) if part in amounts else shut[name], within)


@pytest.mark.parametrize("name", GRAB_POINTS)
def test_pulling_a_handle_opens_the_part_that_it_is_fixed_to(parts, name):
    shut = mesh_points()
    select(parts["Carcass"])
    pull_open(name)
    assert_open(shut, **{name: 0.5})
    assert (selected(), bpy.context.object.name) == ({name, f"{name} Handle"}, name)
    # The empties are on its axis, and point in the direction that opens.
    ops.rotate(**{"angle": 0, "slide": 0.1} if name == "Drawer" else {"angle": 0.3})
    assert_open(shut, **{name: 0.8})


def test_the_stroke_chooses_between_the_edges_of_a_plain_lid():
    bpy.ops.wm.read_homefile(use_empty=True)
    box((0, 1), (0, 1), (-1, 0))
    lid = box((0, 1), (0, 1), (0, 0.03))
    shut = world(lid)
    grab_point = (0.9, 0.5, 0.03)
    ends = ((0, 1, 0), (0, 0, 0))
    pull(grab_point, turned(grab_point, 0.4, *ends))
    same(world(lid), turned(shut, 0.4, *ends), 1e-4)


def test_the_point_goes_as_near_to_the_ray_as_its_joint_allows(parts):
    grab_point = np.array(GRAB_POINTS["Door"])
    goal = np.array((0.5, -0.4, 0.45))
    pull(grab_point, goal)
    circle = turned(grab_point, np.linspace(-np.pi, np.pi, 100_000), *HINGES["Door"])
    nearest = circle[np.linalg.norm(np.cross(circle - goal, VIEW_DIRECTION), axis=1).argmin()]
    same(to_world(parts["Door"], [grab_point])[0], nearest, 1e-4)


@pytest.mark.parametrize("variant", ["plain", "reopened", "another between", "pushed aside"])
@pytest.mark.parametrize("name", GRAB_POINTS)
def test_a_second_pull_shuts_it_again(parts, name, variant, reopen):
    # The view is one from which the handle of the open part is visible.
    shut = mesh_points()
    view_direction = np.array((-0.1, 0.3, -0.9) if name == "Lid" else (-0.1, 0.9, -0.4))
    pull_open(name, 0, 0.6)
    grab_point, goal = (opened(name, GRAB_POINTS[name], amount) for amount in (0.6, 0))
    if variant == "reopened":
        reopen()
    elif variant == "another between":
        other = "Lid" if name == "Door" else "Door"
        pull_open(other, 0, 0.3)
        pull_open(other, 0.3, 0)
    elif variant == "pushed aside":
        for obj in parts.values():
            obj.location.x += 5
        grab_point, goal = np.add((grab_point, goal), (5, 0, 0))
        shut = {key: points + np.array((5, 0, 0)) for key, points in shut.items()}
    pull(grab_point, goal, view_direction)
    assert_open(shut)


def test_applying_transforms_discards_the_remembered_joint(parts):
    shut = mesh_points()
    pull_open("Door", 0, 0.4)
    pull_open("Door", 0.4, 0)
    select(*parts.values())
    for obj in parts.values():
        obj.location.x += 5
    bpy.ops.object.transform_apply()
    pull(*(opened("Door", GRAB_POINTS["Door"], amount) + np.array((5, 0, 0)) for amount in (0, 0.5)))
    same(world(parts["Door"]), opened("Door", shut["Door"], 0.5) + np.array((5, 0, 0)), 1e-4)


@pytest.mark.parametrize("name", GRAB_POINTS)
@pytest.mark.parametrize("variant", ["tilted parent", "handles parented", "on a floor by a wall", "exported"])
def test_it_works_in_differently_built_scenes(parts, name, variant, tmp_path):
    place = np.eye(4)
    if variant == "tilted parent":
        place = np.array(Matrix.LocRotScale((4, 1, 2), Euler((0.2, -0.1, 2)), (3, 3, 3)))
        holder = add("Holder", matrix_basis=Matrix(place))
        for obj in parts.values():
            obj.parent = holder
    elif variant == "handles parented":
        for part in GRAB_POINTS:
            parts[f"{part} Handle"].parent = parts[part]
            parts[part].parent = parts["Carcass"]
    elif variant == "exported":
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "cabinet.glb"))
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / "cabinet.glb"))
    else:
        box((-5, 5), (-5, 0.6), (-0.1, -0.004))
        box((-5, 5), (0.51, 0.6), (0, 3))
    back = np.linalg.inv(place)
    shut = {key: points @ back[:3, :3].T + back[:3, 3] for key, points in mesh_points().items()}
    ends = np.array([opened(name, GRAB_POINTS[name], amount) for amount in (0, 0.5)]) @ place[:3, :3].T + place[:3, 3]
    pull(*ends, view_direction=place[:3, :3] @ VIEW_DIRECTION)
    for key, points in mesh_points().items():
        expected = opened(name, shut[key], 0.5) if key.split()[0] == name else shut[key]
        same(points @ back[:3, :3].T + back[:3, 3], expected, 2e-4)


def test_a_door_in_a_wall_is_no_fitting_of_the_wall():
    bpy.ops.wm.read_homefile(use_empty=True)
    cabinet.boxes(
        "Wall", (1, 1, 1), *((x, (0, 0.1), (0, 2.5)) for x in ((-1, 0), (0.9, 2))), ((0, 0.9), (0, 0.1), (2, 2.5))
    )
    box((-5, 5), (-5, 5), (-0.1, 0))
    door = box((0, 0.9), (0, 0.04), (0.05, 2))
    before = mesh_points()
    grab_point = (0.8, 0, 1)
    ends = ((0, 0, 1), (0, 0, 0))
    pull(grab_point, turned(grab_point, 0.5, *ends))
    assert selected() == {door.name}
    same(world(door), turned(before[door.name], 0.5, *ends), 0.03)


@pytest.mark.parametrize("name", GRAB_POINTS)
def test_a_rigged_part_moves_by_its_rig_within_its_limits(parts, name):
    shut = mesh_points()
    slides = name == "Drawer"
    pull_open(name, 0, 0.3)
    (ops.add_slider if slides else ops.add_hinge)()
    rig = bpy.context.object
    limits = rig.constraints[0]
    limits.max_z = 0.1 if slides else 0.3
    setattr(limits, "use_max_z" if slides else "use_limit_z", True)
    select()
    pull_open(name, 0.3, 0.45)
    same((rig.location.z, rig.rotation_euler.z), (0.05, 0) if slides else (0, 0.15), 1e-4)
    pull_open(name, 0.45, 0.9)
    assert_open(shut, **{name: 0.6})


def test_a_flap_of_one_mesh_moves_by_its_bone(parts):
    shut = np.vstack([points for name, points in mesh_points().items() if name.startswith("Door")])
    join_and_edit(parts)
    pull(GRAB_POINTS["Door"], GRAB_POINTS["Door"] + np.array((0, -1e-4, 0)))
    pull(opened("Door", GRAB_POINTS["Door"], 1.4e-4), GRAB_POINTS["Door"])
    ops.add_hinge()
    mode("OBJECT")
    before = shown(parts["Carcass"])
    pull_open("Door")
    after = shown(parts["Carcass"])
    same_set(
        after[np.abs(after - before).max(axis=1) > 1e-4], opened("Door", shut[np.hypot(*shut.T[:2]) > 0], 0.5), 1e-3
    )


def join_and_edit(parts):
    """Join the cabinet into one object, enter Edit Mode, and return the object."""
    select(*reversed(parts.values()))
    bpy.ops.object.join()
    mode("EDIT")
    return parts["Carcass"]


@pytest.mark.parametrize("name", GRAB_POINTS)
@pytest.mark.parametrize("select_mode", ["VERT", "FACE"])
def test_a_loose_piece_in_edit_mode_opens_and_shuts(parts, name, select_mode):
    moving = np.vstack([world(parts[key]) for key in (name, f"{name} Handle")])
    obj = join_and_edit(parts)
    bpy.ops.mesh.select_mode(type=select_mode)
    bpy.ops.mesh.select_all(action="SELECT")
    shut = world(obj)
    pull_open(name)
    chosen = np.array([vertex.select for vertex in bmesh.from_edit_mesh(obj.data).verts])
    same_set(shut[chosen], moving)
    same(world(obj), np.where(chosen[:, None], opened(name, shut, 0.5), shut), 1e-4)
    bpy.ops.mesh.select_all(action="DESELECT")
    pull_open(name, 0.5, 0)
    same(world(obj), shut, 1e-4)


def test_a_model_without_separate_parts_is_refused_with_advice(parts):
    join_and_edit(parts)
    mode("OBJECT")
    with refused("or pull it in Edit Mode"):
        pull_open("Door")
    bpy.ops.wm.read_homefile(use_empty=True)
    box((0, 1), (0, 1), (0, 1))
    mode("EDIT")
    with refused("all one piece: select the faces"):
        pull((0.5, 0, 0.5), (0.5, -1, 0.5))


def test_bad_rays_and_indices_are_refused(parts):
    select(parts["Lid"])
    for message, options in (
        ("no direction", {}),
        ("meets nothing", {"direction": (0, 0, -1), "origin": (9, 9, 9)}),
        ("ray", {"direction": (0, 0, -1), "toward": (math.nan, 0, 0)}),
        ("lower the index", {"direction": (0, 0, -1), "origin": (0.4, 0.3, 3), "index": 999}),
    ):
        with refused(message):
            ops.pull(**options)
    assert selected() == {"Lid"}


def test_find_hinge_sets_a_slide_for_a_drawer_and_restores_the_angle_for_a_door(parts):
    settings = bpy.context.scene.arbitrary_axis
    shut = mesh_points()
    settings.angle = 0.7
    select(parts["Drawer"])
    for _ in range(2):
        ops.find_hinge(with_attached=True)
        same((settings.angle, settings.slide), (0, 0.45))
    start, end = axis_points()
    same((end - start) / np.linalg.norm(end - start), (0, -1, 0))
    ops.rotate()
    assert_open(shut, Drawer=3 * 0.45)
    select(parts["Door"])
    ops.find_hinge()
    same((settings.angle, settings.slide), (0.7, 0))
