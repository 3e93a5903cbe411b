"""Searches near many instances: those that matter count, and the others are never copied."""

import math
import tracemalloc

import bpy
import numpy as np
import pytest
from arbitrary_axis.scene.visible.meshes import is_solid, shown_meshes
from bench.scatter import by_collection, by_nodes, by_particles, field, new_rock
from demo import cabinet
from scenes import add, axis_points, box, edit, ops, refused, same, select, shown, turned

pytestmark = pytest.mark.slow
each_kind = pytest.mark.parametrize("scatter", [by_nodes, by_particles, by_collection])
AT_DOOR = {"origin": (0.4, -3, 0.3), "direction": (0, 1, -0.003)}


@pytest.fixture
def little_memory():
    """Fail if Python and NumPy ever hold 60 MB. Copies of the tests' 2,000 rocks would take 370 MB."""
    tracemalloc.start()
    yield
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 60e6


@each_kind
def test_a_distant_scatter_changes_no_answer(scatter, little_memory):
    door = cabinet.build()["Door"]
    scatter(new_rock(), field(2000))
    shut = shown(door)
    select(door)
    ops.find_hinge()
    same(axis_points()[:, :2], 0, within=0.021)
    ops.pick_axis(**AT_DOOR, reach=0.01)
    same(axis_points()[0], (0.4, -0.02, 0.303))
    ops.pull(**AT_DOOR, toward=(-0.1, -0.1, 0), angle=0.5)
    same(shown(door), turned(shut, 0.5, (0, 0, 1), (0, 0, 0)), within=1e-4)


@each_kind
def test_swing_and_to_contact_meet_the_one_instance_in_their_way(scatter, little_memory):
    # The rock's poles are vertices, so a plate that comes from below touches it at exactly (0, 2, 0.9).
    scatter(new_rock(), np.vstack(((0, 2, 1), np.add(field(2000), (200, 0, 0)))))
    plate = box((-1, 1), (1, 3), (-0.1, 0))
    settings = bpy.context.scene.arbitrary_axis
    settings.start.location = (0, 2, 0)
    settings.end.location = (0, 2, 1)
    ops.add_slider()
    ops.limit_hinge()
    assert bpy.context.object.constraints[0].max_z == pytest.approx(0.9, abs=1e-3)
    plate.hide_set(True)

    arm = box((-1, 1), (1, 3), (-0.1, 0))
    before = shown(arm)
    ops.swing(start=(0, 0, 0), end=(1, 0, 0))
    angle = math.atan2(1, 2) - math.asin(0.1 / math.hypot(1, 2))
    same(shown(arm), turned(before, angle, (0, 0, 0), (1, 0, 0)), within=1e-3)


@each_kind
def test_a_scatter_is_refused_as_the_part_but_can_be_pointed_at(scatter, little_memory):
    select(scatter(new_rock(), np.vstack(((5, 0, 0), field(2000)))))
    at_rock = {"origin": (5.01, 0.02, 3), "direction": (0, 0, -1)}
    with refused("instances have over"):
        ops.find_hinge()
    with refused("inside an instance"):
        ops.pull(**at_rock)
    ops.pick_axis(**at_rock)
    same(axis_points(), [(5, 0, 0)] * 2, within=0.2)


def test_link_finds_a_wheels_ratio_far_from_a_scatter(little_memory):
    by_nodes(new_rock(), field(2000))
    settings = bpy.context.scene.arbitrary_axis
    cart = box((-1, 1), (0.2, 1), (0.4, 0.8))
    settings.start.location = (0, 0, 0.5)
    settings.end.location = (1, 0, 0.5)
    ops.add_slider()
    slider = bpy.context.object
    bpy.ops.mesh.primitive_cylinder_add(radius=0.5, depth=0.1, location=(0, 0, 0.5), rotation=(math.pi / 2, 0, 0))
    bpy.context.object.parent = cart
    settings.start = add("Start", location=(0, 0, 0.5))
    settings.end = add("End", location=(0, 1, 0.5))
    ops.add_hinge()
    hinge = bpy.context.object
    select(hinge, slider)
    ops.link()
    slider.location.z = 1
    bpy.context.view_layer.update()
    assert hinge.rotation_euler.z == pytest.approx(2, abs=0.02)


@each_kind
def test_instances_share_their_arrays(scatter):
    points = field(5)
    scatter(new_rock(), points)
    meshes = [mesh for mesh in shown_meshes(bpy.context, is_solid).read() if len(mesh.surface.triangles)]
    same([mesh.world_from_local[:3, 3] for mesh in meshes], points)
    assert all(mesh.surface is meshes[0].surface for mesh in meshes)


@pytest.mark.parametrize("is_edited", [False, True])
def test_linked_duplicates_share_their_arrays_unless_a_modifier_differs(is_edited):
    first = box((0, 1), (0, 1), (0, 1))
    add("Second", first.data)
    add("Third", first.data)
    add("Doubled", first.data).modifiers.new("Array", "ARRAY")
    if is_edited:
        edit(first)
    table = shown_meshes(bpy.context, is_solid)
    surfaces = {owner.name: mesh.surface for owner, mesh in zip(table.row_owners, table.read(), strict=True)}
    assert [len(surfaces[name].triangles) for name in (first.name, "Second", "Doubled")] == [12, 12, 24]
    assert is_edited or surfaces["Second"] is surfaces["Third"]


@each_kind
def test_instances_of_a_mesh_in_edit_mode_can_be_picked(scatter):
    block = box((-1, 1), (-1, 1), (-1, 1))
    scatter(block, np.array([(5.0, 0, 0), (9, 0, 0)]))
    edit(block)
    ops.pick_axis(origin=(9.1, 0.2, 5), direction=(0, 0, -1))
    # Particles are turned, so any face may be on top. The axis starts at its centre.
    same(np.linalg.norm(axis_points()[0] - (9, 0, 0)), 1)
