"""Nets as people draw them. Expected points are turned by SciPy about lines that are read off the drawing."""

import math
from pathlib import Path

import bmesh
import bpy
import numpy as np
import pytest
from rigging import played_elsewhere
from scenes import edit, local, mesh_object, mode, ops, same, same_set, select, shown, to_world, turned, world
from sheets import CROSS, TILTED, armature_of, folded, net, refused_and_selected

QUARTER = math.pi / 2


def rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def drawn(*outlines, welded=False, **properties):
    corners = [(*point, 0) for outline in outlines for point in outline]
    points = list(dict.fromkeys(corners)) if welded else corners
    numbers = iter([points.index(one) for one in corners] if welded else range(len(corners)))
    return mesh_object(points, [[next(numbers) for _ in outline] for outline in outlines], **(TILTED | properties))


def select_creases(obj, is_crease, still=0):
    """`is_crease` is given the middle of each edge."""
    bm = edit(obj, [])
    bpy.context.scene.tool_settings.mesh_select_mode = (False, True, False)
    for edge in bm.edges:
        edge.select = bool(is_crease(*(round(x / 2, 5) for x in edge.verts[0].co + edge.verts[1].co)))
    bm.faces.active = None if still is None else bm.faces[:][still]


def fold_along(obj, is_crease, still=0, **options):
    select_creases(obj, is_crease, still)
    ops.fold(**options)
    mode("OBJECT")


def about_x(points, y, angle=QUARTER, z=0):
    return turned(points, angle, (0, y, z), (1, y, z))


def corners_of(obj, face):
    return shown(obj)[list(obj.data.polygons[face].vertices)]


def flat(outline):
    return [(*point, 0) for point in outline]


def assert_rigid(obj, faces=None):
    before, after = world(obj), shown(obj)
    for face in obj.data.polygons[:faces]:
        same(
            *(
                np.linalg.norm(one[list(face.vertices), None] - one[list(face.vertices)], axis=2)
                for one in (before, after)
            )
        )


@pytest.mark.parametrize("welded", (False, True))
@pytest.mark.parametrize("lift", (0, 1e-4))
def test_an_inset_tuck_hangs_on_its_lid(lift, welded, capfd):
    lid, tuck = rectangle(0, 0, 2, 2), rectangle(0.05, 2 + lift, 1.95, 2.5)
    obj = drawn(rectangle(0, -3, 2, 0), lid, tuck, welded=welded)
    fold_along(obj, lambda x, y, z: y == 0 or y == 2, None)
    said = capfd.readouterr().out
    assert "Creases rigged: 2" in said and "left out" not in said
    same(corners_of(obj, 2), to_world(obj, about_x(about_x(flat(tuck), 2), 0)), 1e-5 + 2 * lift)


def test_edges_that_fold_nothing_are_counted(capfd):
    obj = drawn(rectangle(0, -3, 2, 0), rectangle(0, 0, 2, 2), rectangle(0, 2.1, 2, 3), welded=True)
    fold_along(obj, lambda x, y, z: y in (0, 2) or abs(y - 2.1) < 1e-6)
    assert "they do not lie between two panels: 2" in capfd.readouterr().out


def test_a_panel_of_loose_pieces_is_one_but_a_cut_stays_a_cut():
    halves = [(0, 0), (2, 0), (2, 1)], [(0, 0), (2, 1), (0, 1)]
    tab, wall = rectangle(2, 0, 2.5, 1), rectangle(2, -1, 3, 0)
    obj = drawn(rectangle(0, -1, 1, 0), rectangle(1, -1, 2, 0), *halves, tab, wall)
    fold_along(obj, lambda x, y, z: (y == 0 and x < 2) or x == 2)
    assert len(armature_of(obj).pose.bones) == 4
    same(corners_of(obj, 3), to_world(obj, about_x(flat(halves[1]), 0)))
    same(corners_of(obj, 4), to_world(obj, about_x(turned(flat(tab), QUARTER, (2, 1, 0), (2, 0, 0)), 0)))
    same(corners_of(obj, 5), to_world(obj, turned(flat(wall), QUARTER, (2, 1, 0), (2, 0, 0))))


@pytest.mark.parametrize("seed", range(6))
def test_the_still_panel_says_which_way_is_up(seed):
    random, expected = np.random.default_rng(seed), shown(folded(net(CROSS, **TILTED)).children[0])
    obj = net(CROSS, **TILTED)
    bm = edit(obj, [])
    for edge in bm.edges:
        edge.seam = not edge.is_boundary
    bmesh.ops.triangulate(bm, faces=bm.faces[1:])
    bmesh.ops.reverse_faces(bm, faces=[face for face in bm.faces[1:] if random.random() < 0.5])
    bm.faces.active = bm.faces[:][0]
    ops.fold()
    mode("OBJECT")
    same(shown(obj), expected)


@pytest.mark.parametrize("with_the_slits", (False, True))
@pytest.mark.parametrize("step", (0, 0.05))
def test_a_tuck_with_slit_locks(step, with_the_slits):
    line = list(dict.fromkeys([(0, 2 + step), (0.3, 2 + step), (0.3, 2), (1.7, 2), (1.7, 2 + step), (2, 2 + step)]))
    lid, tuck = [(0, 0), (2, 0), *line[::-1]], [*line, (1.9, 2.5), (0.1, 2.5)]
    obj = drawn(lid, tuck, welded=True)
    fold_along(obj, lambda x, y, z: (1.9 < y < 2.1 and 0 < x < 2) if with_the_slits else (x, y) == (1, 2))
    same(corners_of(obj, 0), to_world(obj, flat(lid)))
    same(corners_of(obj, 1), to_world(obj, about_x(flat(tuck), 2)))
    assert len(obj.data.vertices) == (14 if step else 8)


def test_slits_that_cannot_be_told_name_their_cure():
    obj = net([(x, y) for x in range(3) for y in range(2)])
    select_creases(obj, lambda x, y, z: (x, y) == (1.5, 1))
    with refused_and_selected("Edge Split"):
        ops.fold()
    assert [tuple((e.verts[0].co + e.verts[1].co) / 2) for e in bmesh.from_edit_mesh(obj.data).edges if e.select] == [
        (1.5, 1, 0)
    ]


def test_the_cut_between_a_lid_and_a_dust_flap():
    obj = net([(0, 0), (1, 0), (0, 1), (1, 1)], **TILTED)
    fold_along(obj, lambda x, y, z: y == 1 or (x, y) == (1, 0.5))
    same_set(
        shown(obj),
        to_world(
            obj,
            [
                (0, 0, 0),
                (0, 1, 0),
                (1, 0, 0),
                (1, 1, 0),
                (1, 0, 1),
                (1, 1, 1),
                (0, 1, 1),
                (0, 1, 0),
                (1, 1, 1),
                (0, 1, 1),
            ],
        ),
    )
    assert_rigid(obj)


def test_a_flap_that_touches_another_panel_at_one_corner():
    obj = net([(0, 0), (0, 1), (1, 2)], **TILTED)
    fold_along(obj, lambda x, y, z: y == 1)
    same(corners_of(obj, 1), to_world(obj, about_x(flat(rectangle(0, 1, 1, 2)), 1)))
    same(corners_of(obj, 2), to_world(obj, flat(rectangle(1, 2, 2, 3))))


def plate(cells, thickness=0.1, **properties):
    """Its top is at z = 0."""
    obj = net(cells, **(TILTED | properties))
    obj.modifiers.new("Board", "SOLIDIFY").thickness = thickness
    bpy.ops.object.modifier_apply(modifier="Board")
    return obj


@pytest.mark.parametrize("still", (0, None))
@pytest.mark.parametrize("scale", ((1, 1, 1), (1, -1, 1)))
@pytest.mark.parametrize("angle", (QUARTER, -2.5))
def test_a_plate_bends_about_its_inner_edge_and_keeps_its_thickness(angle, scale, still):
    obj = plate([(0, 0), (0, 1), (0, 2)], scale=scale)
    before, faces = local(obj), len(obj.data.polygons)
    fold_along(obj, lambda x, y, z: y == 2, still, angle=angle)
    expected = np.where(before[:, 1:2] > 2, about_x(before, 2, angle, -0.1 * (angle < 0)), before)
    is_off_the_loop = before[:, 1] != 2
    same(shown(obj)[: len(before)][is_off_the_loop], to_world(obj, expected[is_off_the_loop]))
    assert_rigid(obj, faces)
    assert all(edge.is_contiguous for edge in edit(obj).edges)


@pytest.mark.parametrize("more", ([], [(0, -2)]))
def test_a_box_of_thick_board_stays_closed(more):
    obj = plate(CROSS[:5] + more)
    faces = len(obj.data.polygons)
    fold_along(obj, lambda x, y, z: (0 <= x <= 1 and 0 <= y <= 1) or (bool(more) and y == -1))
    points = to_world(obj, [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)])
    own = np.linalg.solve((points[1:] - points[0]).T, (shown(obj) - points[0]).T)
    same((own.min(axis=1), own.max(axis=1)), ((-0.1, -0.1, -0.1), (1.1, 1.1, 1.1 if more else 1)))
    assert_rigid(obj, faces)
    assert all(edge.is_contiguous for edge in edit(obj).edges)


def test_a_loop_round_a_rod_is_no_crease():
    bpy.ops.mesh.primitive_uv_sphere_add()
    select_creases(bpy.context.object, lambda x, y, z: abs(z) < 1e-6)
    with refused_and_selected("not straight"):
        ops.fold()


@pytest.mark.slow
def test_creases_fold_by_their_steps(tmp_path):
    obj = net([(0, y) for y in range(4)])
    armature, rest = folded(obj), local(obj)
    for bone, step in zip(armature.pose.bones[1:], (2, 1, 2), strict=True):
        bone.arbitrary_axis.step = step
    armature["Fold in Order"] = True
    for frame, armature["Fold"] in enumerate((0.25, 0.75), 1):
        armature.keyframe_insert('["Fold"]', frame=frame)

    def expected(*shares):
        points = rest
        for y, share in reversed(list(enumerate(shares, 1))):
            points = np.where(rest[:, 1:2] > y, about_x(points, y, share * QUARTER), points)
        return points

    bpy.context.scene.frame_set(1)
    same(shown(obj), expected(0, 0.5, 0))
    same(played_elsewhere(tmp_path, obj, (2,))[0], expected(0.5, 1, 0.5))


def test_a_panel_is_pulled_by_its_own_crease():
    obj = drawn(rectangle(0, -3, 2, 0), rectangle(0, 0, 2, 2), rectangle(0.05, 2, 1.95, 3))
    fold_along(obj, lambda x, y, z: y in (0, 2), angle=0)
    eye, held, goal = to_world(obj, [(6, 2.8, 3), (1, 2.8, 0), about_x((1, 2.8, 0), 2, 0.6)])
    ops.pull(origin=eye, direction=held - eye, toward=goal - held)
    same(corners_of(obj, 2), to_world(obj, about_x(flat(rectangle(0.05, 2, 1.95, 3)), 2, 0.6)), 1e-4)


def test_from_an_svg_dieline_to_a_shut_carton():
    """The steps of the manual."""
    bpy.ops.preferences.addon_enable(module="io_curve_svg")
    bpy.ops.import_curve.svg(filepath=str(Path(__file__).with_name("dieline.svg")))
    select(*(obj for obj in bpy.data.objects if obj.type == "CURVE"))
    bpy.ops.object.convert(target="MESH")
    parts = list(bpy.context.selected_objects)
    select(outline := max(parts, key=lambda obj: len(obj.data.vertices)))
    edit(outline)
    bpy.ops.mesh.edge_face_add()
    mode("OBJECT")
    select(*parts, outline)
    bpy.ops.object.join()
    obj, tools = bpy.context.object, bpy.context.scene.tool_settings
    mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    tools.use_mesh_automerge, tools.use_mesh_automerge_and_split, tools.double_threshold = True, True, 1e-4
    bpy.ops.transform.translate(value=(0, 0, 0), use_automerge_and_split=True)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.face_split_by_edges()
    bpy.ops.mesh.select_all(action="SELECT")
    ops.fold()
    mode("OBJECT")
    assert len(armature_of(obj).pose.bones) == 1 + 12
    points = shown(obj)
    same(sorted(np.ptp(points, axis=0)), (0.04, 0.06, 0.1), 3e-5)
    same(np.minimum(points - points.min(axis=0), points.max(axis=0) - points).min(axis=1), 0, 1.01e-3)
    assert_rigid(obj)
