import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from scenes import (
    AWKWARD,
    END,
    START,
    add,
    axis_points,
    edit,
    local,
    matrix_of,
    mesh_object,
    mode,
    ops,
    primitive,
    refused,
    same,
    select,
    to_world,
    turned,
    turned_matrix,
    world,
)

EVEN = {"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1)}


def runs_through(point, direction, within=1e-5):
    start, end = axis_points()
    same(start, point, within)
    same((end - start) / np.linalg.norm(end - start), np.array(direction) / np.linalg.norm(direction), within)


@pytest.mark.parametrize("clicks", [(2, 7), (7, 2)])
def test_two_vertices_in_click_order(clicks):
    obj = primitive("cube", **AWKWARD)
    bm = edit(obj, clicks)
    for index in clicks:
        bm.select_history.add(bm.verts[index])
    ops.set_axis()
    same(axis_points(), world(obj)[list(clicks)])
    assert (bpy.context.mode, bpy.context.object, bpy.context.selected_objects) == ("EDIT_MESH", obj, [obj])
    assert {v.index for v in bm.verts if v.select} == set(clicks)
    ops.flip()
    same(axis_points()[::-1], world(obj)[list(clicks)])


def test_repeating_reuses_the_add_ons_empties_and_leaves_the_users_alone(settings):
    obj, own = primitive("cube"), (settings.start, settings.end)
    for pair in ((0, 1), (2, 3), (4, 6)):
        edit(obj, pair)
        ops.set_axis()
        same(axis_points(), world(obj)[list(pair)])
        settings.start, settings.end = own
    assert len(bpy.data.objects) == 5
    same(axis_points(), (START, END))


def test_a_renamed_or_duplicated_empty_is_not_reused(settings):
    obj = primitive("cube")
    ops.set_axis(source="X")
    renamed, duplicate = settings.start, settings.end.copy()
    renamed.name = "Door Pivot"
    bpy.context.scene.collection.objects.link(duplicate)
    obj.location.z = 5
    ops.set_axis(source="Y")
    same([renamed.location, duplicate.location], [(0, 0, 0), (1.5, 0, 0)])
    same(axis_points(), [(0, 0, 5), (0, 1.5, 5)])


def test_two_selected_empties_become_start_and_end(settings):
    first, second = add("Z", location=(1, 0, 0)), add("Y")
    select(first, second)
    ops.set_axis()
    assert (settings.start, settings.end, len(bpy.data.objects)) == (first, second, 4)


def test_an_edge_far_from_the_origin_stays_put():
    obj = primitive(location=(300000, 500000, 100), rotation_euler=(0.3, 0.2, 0.1))
    before = local(obj)
    bm = edit(obj, (10, 200))
    bm.select_history.add(bm.verts[200])
    ops.set_axis()
    edit(obj)
    ops.rotate()
    same(local(obj), turned(before, start=before[10], end=before[200]), 2e-5)


@pytest.mark.parametrize("source", ["AUTO", "CIRCLE"])
def test_circle_from_an_uneven_arc(source, reports):
    obj = primitive("circle", **EVEN)
    edit(obj, (0, 1, 2, 9))
    ops.set_axis(source=source)
    normal = matrix_of(obj)[:3, 2]
    runs_through(obj.location, normal * np.sign(normal[np.abs(normal).argmax()]))
    assert "from a circle" in reports()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "options", "left_out"),
    [
        ("cylinder", {}, 1),
        ("cylinder", {"depth": 2**0.5}, 0),
        ("cylinder", {"depth": 4, "end_fill_type": "TRIFAN"}, 0),
        ("cylinder", {"depth": 4}, 41),
        ("cone", {"radius2": 0.95, "depth": 3}, 0),
        ("circle", {"fill_type": "TRIFAN"}, 0),
        ("torus", {}, 100),
    ],
    ids=str,
)
@pytest.mark.parametrize("source", ["AUTO", "CIRCLE"])
def test_turned_parts(kind, options, left_out, source):
    obj = primitive(kind, options, **EVEN)
    edit(obj, range(left_out, len(obj.data.vertices)))
    ops.set_axis(source=source)
    same((axis_points() - obj.location) @ matrix_of(obj)[:3, :2], np.zeros((2, 2)), 2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cube", "monkey"])
def test_a_whole_model_shows_no_clear_axis(kind):
    edit(primitive(kind))
    with refused("no clear axis"):
        ops.set_axis()


def test_a_flat_grid_gives_its_normal():
    edit(primitive("grid", rotation_euler=(math.pi, 0, 0)))
    ops.set_axis()
    runs_through((0, 0, 0), (0, 0, -1))


def test_the_wall_of_a_long_pin():
    obj = primitive("cylinder", {"depth": 9, "end_fill_type": "NOTHING"}, location=(1, 2, 3))
    edit(obj)
    ops.set_axis()
    runs_through((1, 2, 3), (0, 0, 1))
    with refused("cancel out"):
        ops.set_axis(source="NORMAL")


@pytest.mark.parametrize("source", ["AUTO", "NORMAL"])
def test_face_normal_under_uneven_negative_scale(source, reports):
    obj = primitive("cube", **AWKWARD)
    face = obj.data.polygons[0]
    centre, normal = to_world(obj, face.center), np.array(face.normal) @ np.linalg.inv(matrix_of(obj)[:3, :3])
    edit(obj, face.vertices[:])
    ops.set_axis(source=source)
    runs_through(centre, normal)
    assert "face normal" in reports()


@pytest.mark.parametrize(("source", "column"), [("X", 0), ("Y", 1), ("Z", 2), ("AUTO", 2)])
def test_local_axes_of_the_active_object(source, column):
    obj = primitive(**AWKWARD)
    ops.set_axis(source=source)
    runs_through(obj.location, matrix_of(obj)[:3, column])


def test_a_line_of_points():
    edit(mesh_object([(1, 1, 0), (3, 3, 0), (0, 0, 0), (2, 2, 0)]))
    with refused("not in a line"):
        ops.set_axis(source="CIRCLE")
    ops.set_axis()
    same(axis_points(), [(0, 0, 0), (3, 3, 0)])


def test_curve_points_and_a_bone():
    bpy.ops.curve.primitive_bezier_curve_add(enter_editmode=True)
    ops.set_axis()
    same(axis_points(), [(-1, 0, 0), (1, 0, 0)])
    mode("OBJECT")
    bpy.ops.object.armature_add(location=(1, 2, 3), enter_editmode=True)
    bpy.ops.armature.select_all(action="SELECT")
    ops.set_axis()
    same(axis_points(), [(1, 2, 3), (1, 2, 4)])


@pytest.mark.parametrize(
    ("chosen", "source", "message"),
    [
        ((), "AUTO", "Too little"),
        ((0,), "POINTS", "no line"),
        ((0, 1, 2), "POINTS", "no line"),
        ((0, 3), "AUTO", "same place"),
        ((0, 1), "CIRCLE", "three or more"),
        ((0, 1, 2), "NORMAL", "No face"),
        ((0, 1), "POSES", "two objects"),
    ],
)
def test_refusals(chosen, source, message):
    edit(mesh_object([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 0)]), chosen)
    with refused(message):
        ops.set_axis(source=source)


def test_saved_axes(settings, reopen):
    obj = primitive("cube")
    points = world(obj)
    for pair in ((0, 1), (2, 3), (4, 5)):
        edit(obj, pair)
        ops.set_axis()
        if pair != (4, 5):
            ops.keep_axis()
    assert settings.axis_index == -1
    mode("OBJECT")
    reopen()
    settings = bpy.context.scene.arbitrary_axis
    for index in (1, 0):
        ops.use_axis(index=index)
        same(axis_points(), points[2 * index : 2 * index + 2])
    ops.flip()
    with refused('kept already, as "Axis 1"'):
        ops.keep_axis()
    ops.forget_axis()
    assert [kept.name for kept in settings.axes] == ["Axis 2"]


@pytest.mark.parametrize("angle", [0.3, 2.5, math.pi])
@pytest.mark.parametrize("slide", [0, 0.5])
@pytest.mark.parametrize("how", ["transform", "vertices", "empty"])
def test_poses(settings, reports, angle, slide, how):
    shut, opened = (add("Empty", **AWKWARD) if how == "empty" else primitive(**AWKWARD) for _ in range(2))
    goal = turned_matrix(matrix_of(shut), angle, slide=slide)
    if how == "vertices":
        opened.matrix_world = Matrix()
        opened.data.transform(Matrix(goal.tolist()))
    else:
        opened.matrix_world = Matrix(goal.tolist())
    select(shut, opened)
    ops.set_axis(source="POSES")
    said = reports()
    assert ("slide" in said, "misfit" in said) == (bool(slide), False)
    assert settings.angle == pytest.approx(angle, abs=1e-5)
    assert np.abs(axis_points()).max() < 6
    select(shut)
    ops.rotate()
    same(matrix_of(shut), goal, 2e-5)
    ops.set_axis(source="Z")
    assert settings.slide == 0


def test_poses_that_do_not_fit(reports):
    shut, opened = primitive(), primitive(location=(3, 0, 0))
    select(shut, opened)
    with refused("no rotation"):
        ops.set_axis(source="POSES")
    opened.rotation_euler.z, opened.scale.x = 1, -1
    with refused("mirror images"):
        ops.set_axis(source="POSES")
    opened.scale.x = 1
    opened.data.vertices[0].co.z += 0.25
    ops.set_axis(source="POSES")
    assert "misfit of 24" in reports()
