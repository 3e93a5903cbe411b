"""Tests that Pull and Find Hinge take the right pieces, however a model is split into objects."""

import itertools

import bmesh
import bpy
import numpy as np
import pytest
from demo import kitchen
from demo.hatch import boxes
from pulling import (
    FRONTS,
    all_points,
    assert_points,
    join,
    meshes,
    points_when_open,
    pull,
    pull_open,
    selected,
    split_by_material,
    through_gltf,
)
from scenes import add, axis_points, edit, mode, ops, refused, same, same_set, select, shown, turned, world

pytestmark = pytest.mark.slow

GREY = (0.5, 0.5, 0.5)
# One front of each kind.
KINDS = ["Drawer 2", "Sink Left", "Dishwasher", "Boxless 2", "Flap 1"]


@pytest.fixture
def parts():
    return kitchen.build()


@pytest.mark.parametrize("form", ["as made", "joined", "split by material"])
def test_each_front_of_a_kitchen_opens_alone(parts, form):
    expected = [points_when_open(parts, front) for front in kitchen.FRONTS]
    shut = all_points()
    if form == "joined":
        join()
    elif form == "split by material":
        split_by_material()
    for front, points in zip(kitchen.FRONTS, expected, strict=True):
        pull_open(front, separate=True)
        assert_points(points)
        pull_open(front, 0.4, 0, separate=True)
        assert_points(shut)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("form", ["edited", "exported", "selected"])
def test_a_front_opens_in_other_forms(parts, name, form, tmp_path):
    expected = points_when_open(parts, FRONTS[name])
    if form == "selected":
        select(*parts.values())
    else:
        join()
    if form == "edited":
        mode("EDIT")
    elif form == "exported":
        through_gltf(tmp_path)
    pull_open(FRONTS[name], separate=True)
    assert_points(expected)


@pytest.mark.parametrize("name", KINDS)
def test_one_click_and_find_hinge_take_a_front_with_its_handle(parts, name):
    front = FRONTS[name]
    select(parts[name])
    ops.find_hinge(with_attached=True)
    assert selected() == {name, f"{name} Handle"}
    start, end = axis_points()
    point, direction = front.axis
    same((end - start) / np.linalg.norm(end - start), direction, 1e-4)
    assert (bpy.context.scene.arbitrary_axis.angle == 0) == front.slides
    assert front.slides or np.linalg.norm(np.cross(start - point, direction)) < 0.02


def test_a_front_without_a_drawer_travels_most_of_the_depth_of_its_carcass(parts):
    select(parts["Boxless 2"])
    ops.find_hinge(with_attached=True)
    assert 0.3 < bpy.context.scene.arbitrary_axis.slide < 0.56
    ops.add_slider()
    ops.limit_hinge()
    limits = bpy.context.object.constraints[0]
    same(limits.min_z, 0, 1e-3)
    assert 0.3 < limits.max_z < 0.56


@pytest.mark.parametrize("form", [join, split_by_material])
def test_a_script_that_does_not_allow_separating_is_refused(parts, form):
    form()
    with refused("only some pieces of .* allow Pull to separate it"):
        pull_open(FRONTS["Sink Left"])


@pytest.mark.parametrize("mode_name", ["OBJECT", "EDIT"])
def test_a_leaf_that_fills_its_frame_exactly_opens_without_it(mode_name, tmp_path):
    depth = (0, 0.04)
    leaves = [boxes("Leaf", GREY, (xs, depth, (0, 2.1))) for xs in ((0, 0.8), (0.8, 1.6))]
    posts = [(xs, depth, (0, 2.1)) for xs in ((-0.1, 0), (1.6, 1.7))]
    frame = boxes("Frame", GREY, *posts, ((-0.1, 1.7), depth, (2.1, 2.2)))
    ends = ((0, 0, 1), (0, 0, 0))
    expected = np.vstack((turned(world(leaves[0]), 0.5, *ends), world(leaves[1]), world(frame)))
    join()
    through_gltf(tmp_path)
    select(*meshes())
    mode(mode_name)
    pull((0.7, 0, 1), turned((0.7, 0, 1), 0.5, *ends), separate=True)
    assert_points(expected, 0.03)


@pytest.fixture
def laptop():
    keys = [((x, x + 0.016), (y, y + 0.016), (0.012, 0.0134)) for x in np.arange(0.03, 0.28, 0.02) for y in (0.1, 0.15)]
    return {
        "Base": boxes("Base", GREY, ((0, 0.32), (0, 0.22), (0, 0.012))),
        "Keys": boxes("Keys", GREY, *keys),
        "Screen": boxes("Screen", GREY, ((0.01, 0.31), (0.01, 0.21), (0.0135, 0.014))),
        "Lid": boxes("Lid", GREY, ((0, 0.32), (0, 0.22), (0.014, 0.02))),
    }


def lift_lid():
    ends = ((1, 0.22, 0.014), (0, 0.22, 0.014))
    pull((0.16, 0.02, 0.02), turned((0.16, 0.02, 0.02), 0.5, *ends), separate=True)


@pytest.mark.parametrize("chosen", [(), ("Lid",), ("Lid", "Screen"), ("Base", "Keys", "Lid", "Screen")])
def test_the_screen_of_a_laptop_rides_on_its_lid(laptop, chosen):
    select(*(laptop[name] for name in chosen))
    lift_lid()
    assert selected() == {"Lid", "Screen"}


def test_the_selection_adds_to_the_guess(laptop):
    select(laptop["Keys"], laptop["Screen"], laptop["Lid"])
    lift_lid()
    assert selected() == {"Keys", "Lid", "Screen"}


def test_the_selection_takes_away_from_the_guess_what_something_else_holds(laptop):
    logo = boxes("Logo", GREY, ((0.14, 0.18), (0.1, 0.13), (0.02, 0.021)))
    boxes("Sticker", GREY, ((0.04, 0.08), (0.1, 0.13), (0.02, 0.021)))
    select(logo, laptop["Lid"])
    lift_lid()
    assert selected() == {"Lid", "Logo", "Sticker"}


def door_in_frame():
    depth = (0, 0.1)
    posts = [(xs, depth, (0, 2.1)) for xs in ((-0.08, -0.003), (0.903, 0.98))]
    frame = boxes("Frame", GREY, *posts, ((-0.08, 0.98), depth, (2.1, 2.18)))
    handle = ((0.78, 0.86), (-0.05, 0), (1, 1.02))
    return frame, boxes("Door", GREY, ((0, 0.9), (0, 0.04), (0.005, 2.097)), handle)


def add_floor_and_wall():
    boxes("Floor", GREY, ((-5, 5), (-5, 5), (-0.1, 0)))
    sides = [(xs, (0, 0.1), (0, 2.6)) for xs in ((-3, -0.08), (0.98, 3))]
    boxes("Wall", GREY, *sides, ((-0.08, 0.98), (0, 0.1), (2.18, 2.6)))


def pull_door(**options):
    pull((0.8, 0, 1.4), turned((0.8, 0, 1.4), 0.5, (0, 0, 1), (0, 0, 0)), **options)


def test_a_selected_door_with_its_frame_says_nothing_even_in_a_wall():
    frame, door = door_in_frame()
    add_floor_and_wall()
    select(frame, door)
    pull_door()
    assert selected() == {"Door"}


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("is_in_wall", [False, True])
def test_a_door_in_a_collection_instance_is_refused_with_the_step_that_frees_it(separate, is_in_wall):
    collection = bpy.data.collections.new("Doorway")
    for obj in door_in_frame():
        bpy.context.scene.collection.objects.unlink(obj)
        collection.objects.link(obj)
    if is_in_wall:
        add_floor_and_wall()
    instancer = add("Doorway", instance_type="COLLECTION", instance_collection=collection)
    with refused('inside an instance of "Doorway".*Make Instances Real'):
        pull_door(separate=separate)
    select(instancer)
    bpy.ops.object.duplicates_make_real()
    pull_door(separate=separate)
    assert selected() == {"Door.001"}


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("gap", [0, 0.002])
def test_mirrored_doors_are_refused_until_the_modifier_is_applied(separate, gap):
    carcass = boxes("Carcass", GREY, ((-0.5, 0.5), (0, 0.5), (0, 0.8)))
    handle = ((-0.06, -0.04), (-0.05, -0.02), (0.5, 0.7))
    doors = boxes("Doors", GREY, ((-0.5, -gap), (-0.02, 0), (0, 0.8)), handle)
    doors.modifiers.new("Both Sides", "MIRROR").use_mirror_merge = False
    left, right = np.split(shown(doors), 2)
    ends = ((-0.5, 0, 1), (-0.5, 0, 0))
    stroke = (-0.1, -0.02, 0.3), turned((-0.1, -0.02, 0.3), 0.5, *ends)
    with refused('modifier "Both Sides" of "Doors".*apply it'):
        pull(*stroke, separate=separate)
    select(doors)
    bpy.ops.object.modifier_apply(modifier="Both Sides")
    pull(*stroke, separate=True)
    assert_points(np.vstack((world(carcass), turned(left, 0.5, *ends), right)))


def test_a_door_whose_handle_is_mirrored_is_refused_unless_the_selection_or_a_script_leaves_that_behind():
    boxes("Carcass", GREY, ((-0.5, 0.5), (0, 0.5), (0, 0.8)))
    left = boxes("Left", GREY, ((-0.5, -0.002), (-0.02, 0), (0, 0.8)))
    boxes("Right", GREY, ((0.002, 0.5), (-0.02, 0), (0, 0.8)))
    boxes("Handles", GREY, ((-0.06, -0.04), (-0.05, -0.02), (0.5, 0.7))).modifiers.new("Mirror", "MIRROR")
    shut = world(left)
    ends = ((-0.5, 0, 1), (-0.5, 0, 0))
    stroke = (-0.1, -0.02, 0.3), turned((-0.1, -0.02, 0.3), 0.5, *ends)
    with refused('modifier "Mirror" of "Handles"'):
        pull(*stroke, separate=True)
    pull(*stroke)
    assert selected() == {"Left"}
    same(world(left), turned(shut, 0.5, *ends), 0.02)


def test_the_selection_joins_the_two_halves_of_a_mirrored_leaf():
    boxes("Carcass", GREY, ((-0.3, 0.3), (0, 0.5), (0, 0.8)))
    leaf = boxes("Leaf", GREY, ((-0.3, 0), (-0.02, 0), (0, 0.8)))
    leaf.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    select(boxes("Handle", GREY, ((0.24, 0.26), (-0.05, -0.02), (0.5, 0.7))), leaf)
    shut = shown(leaf)
    ends = ((-0.3, 0, 1), (-0.3, 0, 0))
    pull((0.2, -0.02, 0.3), turned((0.2, -0.02, 0.3), 0.5, *ends), separate=True)
    same(shown(leaf), turned(shut, 0.5, *ends), 0.02)


@pytest.mark.parametrize("mode_name", ["OBJECT", "EDIT"])
def test_a_front_opens_in_a_mesh_of_thousands_of_pieces(parts, mode_name):
    corners = itertools.product(np.arange(-1, 5, 0.1), np.arange(-3, 2, 0.1))
    parts["Tiles"] = boxes("Tiles", GREY, *(((x, x + 0.098), (y, y + 0.098), (-0.01, 0)) for x, y in corners))
    expected = points_when_open(parts, FRONTS["Sink Right"])
    join()
    mode(mode_name)
    pull_open(FRONTS["Sink Right"], separate=True)
    assert_points(expected)


def test_find_hinge_completes_the_front_of_a_joined_drawer_in_edit_mode(parts):
    moving = np.vstack([world(parts[name]) for name in ("Drawer 2", "Drawer 2 Handle")])
    obj = join()
    points = world(obj)
    edit(obj, [np.linalg.norm(points - corner, axis=1).argmin() for corner in moving[:8]])
    ops.find_hinge(with_attached=True)
    same_set(points[[vertex.select for vertex in bmesh.from_edit_mesh(obj.data).verts]], moving)


def cylinder(name, radius, x, y, low, high):
    bpy.ops.mesh.primitive_cylinder_add(radius=radius, depth=high - low, location=(x, y, (low + high) / 2))
    bpy.context.object.name = name


@pytest.mark.parametrize("first_shift", [(0, 0, 0), (0, 0.01, 0)])
def test_a_part_that_rode_along_has_a_joint_of_its_own(first_shift):
    guides = (((0.6, 1.75), ys, (-0.02, 0.12)) for ys in ((-0.2, -0.155), (0.155, 0.2)))
    boxes("Base", GREY, ((-1, 1.85), (-0.7, 0.7), (-0.08, -0.02)), *guides)
    cylinder("Crank", 0.5, 0, 0, -0.02, 0.1)
    cylinder("Crank Pin", 0.03, 0.3, 0, 0.1, 0.2)
    boxes("Rod", GREY, ((0.24, 1.16), (-0.06, 0.06), (0.15, 0.19)))
    cylinder("Piston Pin", 0.03, 1.1, 0, 0.14, 0.2)
    boxes("Piston", GREY, ((0.98, 1.4), (-0.145, 0.145), (0, 0.14)))
    select()
    from_above = (0, 0, -1)
    pull((-0.45, 0, 0.1), np.add((-0.45, 0, 0.1), first_shift), from_above)
    same(axis_points()[:, :2], 0, 1e-3)
    pull((1.33, 0.05, 0.14), (1.43, 0.05, 0.14), from_above)
    assert bpy.context.object.name == "Piston"
    assert "Crank" not in selected()
    start, end = axis_points()
    same(np.abs(end - start) / np.linalg.norm(end - start), (1, 0, 0), 0.03)


def test_the_index_reaches_the_dial_on_a_door():
    boxes("Safe", GREY, ((0, 0.5), (0, 0.5), (0, 0.6)))
    boxes("Door", GREY, ((0.03, 0.47), (-0.03, 0), (0.03, 0.57)))
    bpy.ops.mesh.primitive_cylinder_add(
        radius=0.04, depth=0.03, location=(0.38, -0.045, 0.3), rotation=(np.pi / 2, 0, 0)
    )
    select()
    pull((0.38, -0.06, 0.33), (0.37, -0.1, 0.33), index=1)
    assert selected() == {"Cylinder"}
    same(axis_points()[:, ::2], [(0.38, 0.3)] * 2, 1e-4)
