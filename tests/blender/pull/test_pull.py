"""Pull from a script, on a cabinet with a door, a drawer and a lid."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from demo import cabinet
from mathutils import Euler, Matrix
from scenes import add, axis_points, box, mode, ops, refused, same, same_set, select, shown, to_world, turned, world

pytestmark = pytest.mark.slow

SIGHT = np.array((-0.3, 0.8, -0.5))
HELD = {"Door": (0.71, -0.06, 0.3), "Drawer": (0.4, -0.06, 0.72), "Lid": (0.4, 0.05, 1.06)}
HINGES = {"Door": ((0, 0, 1), (0, 0, 0)), "Lid": ((1, 0.5, 1), (0, 0.5, 1))}


@pytest.fixture
def parts():
    return cabinet.build()


def opened(name, points, amount):
    if name == "Drawer":
        return np.subtract(points, (0, amount / 3, 0))
    return turned(points, amount, *HINGES[name])


def pull(held, to, sight=SIGHT, **options):
    ops.pull(origin=np.subtract(held, 3 * sight), direction=sight, toward=np.subtract(to, held), **options)


def pull_open(name, first=0.0, last=0.5, **options):
    pull(*(opened(name, HELD[name], amount) for amount in (first, last)), **options)


def places():
    return {obj.name: shown(obj) for obj in bpy.data.objects if obj.type == "MESH"}


def are_open(shut, within=1e-4, **amounts):
    for name, points in places().items():
        part = name.split()[0]
        same(points, opened(part, shut[name], amounts[part]) if part in amounts else shut[name], within)


def selected():
    return {obj.name for obj in bpy.context.selected_objects}


@pytest.mark.parametrize("name", HELD)
def test_pulling_a_handle_opens_what_it_is_on(parts, name):
    shut = places()
    select(parts["Carcass"])
    pull_open(name)
    are_open(shut, **{name: 0.5})
    assert (selected(), bpy.context.object.name) == ({name, f"{name} Handle"}, name)
    # The empties are on its axis, and point the way that opens.
    ops.rotate(**{"angle": 0, "slide": 0.1} if name == "Drawer" else {"angle": 0.3})
    are_open(shut, **{name: 0.8})


def test_the_stroke_chooses_between_the_edges_of_a_plain_lid():
    bpy.ops.wm.read_homefile(use_empty=True)
    box((0, 1), (0, 1), (-1, 0))
    lid = box((0, 1), (0, 1), (0, 0.03))
    shut = world(lid)
    held, ends = (0.9, 0.5, 0.03), ((0, 1, 0), (0, 0, 0))
    pull(held, turned(held, 0.4, *ends))
    same(world(lid), turned(shut, 0.4, *ends), 1e-4)


def test_the_point_goes_as_near_to_the_ray_as_its_joint_allows(parts):
    held, to = np.array(HELD["Door"]), np.array((0.5, -0.4, 0.45))
    pull(held, to)
    circle = turned(held, np.linspace(-np.pi, np.pi, 100_000), *HINGES["Door"])
    nearest = circle[np.linalg.norm(np.cross(circle - to, SIGHT), axis=1).argmin()]
    same(to_world(parts["Door"], [held])[0], nearest, 1e-4)


@pytest.mark.parametrize("habit", ["plain", "reopened", "another between", "pushed aside"])
@pytest.mark.parametrize("name", HELD)
def test_a_second_pull_shuts_it_again(parts, name, habit, reopen):
    # From where the handle of the open part shows.
    shut, sight = places(), np.array((-0.1, 0.3, -0.9) if name == "Lid" else (-0.1, 0.9, -0.4))
    pull_open(name, 0, 0.6)
    held, to = (opened(name, HELD[name], amount) for amount in (0.6, 0))
    if habit == "reopened":
        reopen()
    elif habit == "another between":
        other = "Lid" if name == "Door" else "Door"
        pull_open(other, 0, 0.3)
        pull_open(other, 0.3, 0)
    elif habit == "pushed aside":
        for obj in parts.values():
            obj.location.x += 5
        held, to = np.add((held, to), (5, 0, 0))
        shut = {key: points + np.array((5, 0, 0)) for key, points in shut.items()}
    pull(held, to, sight)
    are_open(shut)


def test_apply_makes_it_forget_the_joint(parts):
    shut = places()
    pull_open("Door", 0, 0.4)
    pull_open("Door", 0.4, 0)
    select(*parts.values())
    for obj in parts.values():
        obj.location.x += 5
    bpy.ops.object.transform_apply()
    pull(*(opened("Door", HELD["Door"], amount) + np.array((5, 0, 0)) for amount in (0, 0.5)))
    same(world(parts["Door"]), opened("Door", shut["Door"], 0.5) + np.array((5, 0, 0)), 1e-4)


@pytest.mark.parametrize("name", HELD)
@pytest.mark.parametrize("habit", ["tilted parent", "handles parented", "on a floor by a wall", "exported"])
def test_on_other_habits(parts, name, habit, tmp_path):
    place = np.eye(4)
    if habit == "tilted parent":
        place = np.array(Matrix.LocRotScale((4, 1, 2), Euler((0.2, -0.1, 2)), (3, 3, 3)))
        holder = add("Holder", matrix_basis=Matrix(place))
        for obj in parts.values():
            obj.parent = holder
    elif habit == "handles parented":
        for part in HELD:
            parts[f"{part} Handle"].parent, parts[part].parent = parts[part], parts["Carcass"]
    elif habit == "exported":
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "cabinet.glb"))
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.import_scene.gltf(filepath=str(tmp_path / "cabinet.glb"))
    else:
        box((-5, 5), (-5, 0.6), (-0.1, -0.004)), box((-5, 5), (0.51, 0.6), (0, 3))
    back = np.linalg.inv(place)
    shut = {key: points @ back[:3, :3].T + back[:3, 3] for key, points in places().items()}
    ends = np.array([opened(name, HELD[name], amount) for amount in (0, 0.5)]) @ place[:3, :3].T + place[:3, 3]
    pull(*ends, sight=place[:3, :3] @ SIGHT)
    for key, points in places().items():
        expected = opened(name, shut[key], 0.5) if key.split()[0] == name else shut[key]
        same(points @ back[:3, :3].T + back[:3, 3], expected, 2e-4)


def test_a_door_in_a_wall_is_no_fitting_of_the_wall():
    bpy.ops.wm.read_homefile(use_empty=True)
    cabinet.boxes(
        "Wall", (1, 1, 1), *((x, (0, 0.1), (0, 2.5)) for x in ((-1, 0), (0.9, 2))), ((0, 0.9), (0, 0.1), (2, 2.5))
    )
    box((-5, 5), (-5, 5), (-0.1, 0))
    door, before = box((0, 0.9), (0, 0.04), (0.05, 2)), places()
    held, ends = (0.8, 0, 1), ((0, 0, 1), (0, 0, 0))
    pull(held, turned(held, 0.5, *ends))
    assert selected() == {door.name}
    same(world(door), turned(before[door.name], 0.5, *ends), 0.03)


@pytest.mark.parametrize("name", HELD)
def test_a_part_with_a_rig_moves_by_that_within_its_limits(parts, name):
    shut, slides = places(), name == "Drawer"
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
    are_open(shut, **{name: 0.6})


def test_a_flap_of_one_mesh_moves_by_its_bone(parts):
    shut = np.vstack([points for name, points in places().items() if name.startswith("Door")])
    joined(parts)
    pull(HELD["Door"], HELD["Door"] + np.array((0, -1e-4, 0)))
    pull(opened("Door", HELD["Door"], 1.4e-4), HELD["Door"])
    ops.add_hinge()
    mode("OBJECT")
    before = shown(parts["Carcass"])
    pull_open("Door")
    after = shown(parts["Carcass"])
    same_set(
        after[np.abs(after - before).max(axis=1) > 1e-4], opened("Door", shut[np.hypot(*shut.T[:2]) > 0], 0.5), 1e-3
    )


def joined(parts):
    select(*reversed(parts.values()))
    bpy.ops.object.join()
    mode("EDIT")
    return parts["Carcass"]


@pytest.mark.parametrize("name", HELD)
@pytest.mark.parametrize("select_mode", ["VERT", "FACE"])
def test_a_loose_piece_in_edit_mode_opens_and_shuts(parts, name, select_mode):
    moving = np.vstack([world(parts[key]) for key in (name, f"{name} Handle")])
    obj = joined(parts)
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


def test_with_nothing_separate_it_says_what_to_do(parts):
    joined(parts)
    mode("OBJECT")
    with refused("pull a piece in Edit Mode"):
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


def test_find_hinge_calls_a_drawer_a_slide_until_the_next_axis(parts):
    settings, shut = bpy.context.scene.arbitrary_axis, places()
    settings.angle = 0.7
    select(parts["Drawer"])
    for _ in range(2):
        ops.find_hinge(with_attached=True)
        same((settings.angle, settings.slide), (0, 0.45))
    start, end = axis_points()
    same((end - start) / np.linalg.norm(end - start), (0, -1, 0))
    ops.rotate()
    are_open(shut, Drawer=3 * 0.45)
    select(parts["Door"])
    ops.find_hinge()
    same((settings.angle, settings.slide), (0.7, 0))
