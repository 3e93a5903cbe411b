"""Folded nets."""

import itertools
import math

import bmesh
import bpy
import numpy as np
import pytest
from rigging import played_elsewhere
from scenes import (
    END,
    START,
    edit,
    mode,
    ops,
    partly_turned,
    same,
    same_set,
    select,
    set_axis,
    shown,
    to_world,
    turned,
    world,
)
from sheets import CROSS, TILTED, bone, folded, hinge_flap, net, refused_and_selected, strip


def is_a_cube(obj, points, within=1e-5):
    corners = to_world(obj, list(itertools.product((0, 1), repeat=3)))
    distances = np.linalg.norm(points[:, None] - corners, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < within


def sides(obj, points):
    return [
        np.linalg.norm(points[a] - points[b])
        for face in obj.data.polygons
        for a, b in itertools.combinations(face.vertices, 2)
    ]


def key_slider(armature):
    for frame, value in ((1, 0.0), (11, 1.0)):
        armature["Fold"] = value
        armature.keyframe_insert('["Fold"]', frame=frame)
    bpy.context.scene.frame_end = 11


@pytest.mark.parametrize("seed", range(8))
def test_a_cross_folds_into_a_cube(seed):
    random = np.random.default_rng(seed)
    place = {"location": random.uniform(-3, 3, 3), "rotation_euler": random.uniform(-3, 3, 3) * (seed > 0)}
    obj = net(CROSS, **place, scale=(1, -1 if seed == 1 else 1, 1))
    folded(obj)
    is_a_cube(obj, shown(obj))


@pytest.mark.parametrize("near", [1e-2, 1e-3, 1e-4])
def test_creases_that_nearly_point_along_minus_y(near):
    obj = net(CROSS, rotation_euler=(near, 0, near))
    folded(obj)
    is_a_cube(obj, shown(obj))


def test_seams_triangles_a_hole_and_solidify():
    obj = net(CROSS, **TILTED)
    bm = edit(obj, [])
    for edge in bm.edges:
        edge.seam = len(edge.link_faces) == 2
    inner = bmesh.ops.inset_individual(bm, faces=[bm.faces[:][1]], thickness=0.3)
    bmesh.ops.delete(
        bm, geom=[face for face in bm.faces if face not in inner["faces"] and face.calc_area() < 0.5], context="FACES"
    )
    bmesh.ops.triangulate(bm, faces=bm.faces[:])
    bm = edit(obj, [])
    bm.faces.active = None
    obj.modifiers.new("Board", "SOLIDIFY").thickness = 0.01
    ops.fold()
    mode("OBJECT")
    is_a_cube(obj, shown(obj)[:14])
    assert len(shown(obj)) == 2 * 18


def test_the_active_face_stays_and_the_angle_is_every_creases():
    obj = strip(**TILTED)
    expected = world(obj)
    bm = edit(obj)
    bm.faces.active = bm.faces[:][3]
    ops.fold(angle=-0.5)
    mode("OBJECT")
    for x in (1, 2, 3):
        expected = partly_turned(expected, range(2 * x), -0.5, *to_world(obj, [(x, 0, 0), (x, 1, 0)]))
    same(shown(obj), expected)


def test_the_slider_in_order_and_a_crease_of_its_own():
    obj = net([(0, 0), (1, 0), (2, 0)])
    flat, armature = world(obj), folded(obj, angle=4)

    def expected(first, second):
        return partly_turned(
            partly_turned(flat, [6, 7], second, (2, 1, 0), (2, 0, 0)), range(4, 8), first, (1, 1, 0), (1, 0, 0)
        )

    for fold, in_order, angles in ((0.25, False, (1, 1)), (0.25, True, (2, 0)), (0.75, True, (4, 2))):
        armature["Fold"], armature["Fold in Order"] = fold, in_order
        armature.update_tag()
        same(shown(obj), expected(*angles))
    armature.arbitrary_axis.active_bone = armature.pose.bones.find("Crease 2")
    ops.drag(angle=-1)
    same(shown(obj), expected(4, 1))
    same(armature.pose.bones["Crease 2"].rotation_euler.y, 2)


def test_a_wall_of_the_carton_swings_shut():
    obj = net(CROSS, **TILTED)
    armature = folded(obj)
    lid = next(bone for bone in armature.pose.bones if len(bone.parent_recursive) == 2)
    lid.rotation_euler.y, armature.data.bones.active = 0.3, lid.bone
    ops.swing()
    is_a_cube(obj, shown(obj), 3e-5)


@pytest.mark.parametrize(
    ("cells", "creases", "message", "offending"),
    [
        ([(0, 0), (1, 0), (0, 1), (1, 1)], [(3, 4), (4, 5), (1, 4), (4, 7)], "close a loop", 4),
        ([(0, 0), (1, 0), (0, 1), (1, 1)], [(3, 4), (4, 7)], "not straight", 2),
        ([(0, 0), (1, 0), (0, 1), (1, 1)], [(3, 4)], "does not cut", 1),
        ([(0, 0)], [], "no crease", 0),
    ],
)
def test_bad_creases_are_refused_and_selected(cells, creases, message, offending):
    obj = net([*cells, (5, 0), (6, 0)] if creases else cells)
    bm = edit(obj, [])
    for edge in bm.edges:
        edge.seam = tuple(sorted(v.index for v in edge.verts)) in creases or (
            edge.verts[0].co.x > 4 and not edge.is_boundary
        )
    with refused_and_selected(message):
        ops.fold()
    assert {tuple(sorted(v.index for v in edge.verts)) for edge in bm.edges if edge.select} == set(creases)
    assert len(creases) == offending


@pytest.mark.slow
@pytest.mark.parametrize("how", ["", "glb", "baked glb", "baked fbx"], ids=lambda how: how or "no add-on")
def test_a_carton_plays_elsewhere_and_keeps_its_size(tmp_path, how):
    obj = net(CROSS, **TILTED)
    flat, armature = world(obj), folded(obj)
    key_slider(armature)
    frames, here = [1, 3, 5 if how else 5.5, 8, 11], []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        here.append(shown(obj))
        same(sides(obj, here[-1]), sides(obj, flat))
    same(here[0], flat)
    is_a_cube(obj, here[-1])
    if "baked" in how:
        ops.bake_hinge()
    select(armature, obj)
    for there, expected in zip(played_elsewhere(tmp_path, obj, frames, how[-3:]), here, strict=True):
        same_set(there, expected, 1e-4)


def test_a_renamed_crease_still_folds():
    obj = net(CROSS, **TILTED)
    for one in folded(obj).pose.bones:
        one.name = f'Lid "{one.name}"'
    is_a_cube(obj, shown(obj))


@pytest.mark.parametrize("name", ["rotate", "copies"])
def test_a_carton_turns_with_its_bones(name):
    obj = net(CROSS, **TILTED)
    folded(obj)
    before = shown(obj)
    set_axis(START, END)
    select(obj)
    getattr(ops, name)()
    same(shown(bpy.data.objects["Part.001" if name == "copies" else "Part"]), turned(before), 3e-5)


def test_an_axis_picked_on_a_folded_panel():
    obj = strip()
    name, _ = hinge_flap(obj, 1)
    bone(obj, name).rotation_euler.y = -math.pi / 2
    upright = shown(obj)
    set_axis(*upright[[6, 7]])
    edit(obj, range(6, 10))
    ops.add_hinge()
    mode("OBJECT")
    bone(obj, "Hinge 2").rotation_euler.y = 1
    same(shown(obj), partly_turned(upright, [8, 9], 1, *upright[[6, 7]]))
