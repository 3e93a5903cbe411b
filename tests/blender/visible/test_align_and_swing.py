import math

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree
from scenes import (
    AWKWARD,
    START,
    add,
    box,
    edit,
    mesh_object,
    mode,
    ops,
    primitive,
    refused,
    same,
    select,
    turned,
    world,
)

Z = {"start": (0, 0, 0), "end": (0, 0, 1)}


@pytest.mark.parametrize("in_mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize(
    ("options", "angle"),
    [({}, -2), ({"offset": 0.5}, -1.5), ({"long_way": True}, math.tau - 2), ({"opposite": True}, math.pi - 2)],
    ids=str,
)
def test_align_points(in_mode, options, angle, reports):
    obj = primitive(**AWKWARD)
    before = world(obj)
    target = START + 3 * (turned(before[0], -2, slide=1) - START)
    mode(in_mode)
    ops.align(reference=before[0], target=target, **options)
    same(world(obj), turned(before, angle))
    assert f"Aligned by {math.degrees(angle):.3f}°" in reports()


def test_align_directions(reports):
    obj = primitive()
    ops.align(kind="DIRECTION", reference=(1, 0, 0), target=(0, 1, 1), **Z)
    same(obj.rotation_euler, (0, 0, math.pi / 2))
    assert "45° is left" in reports()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": (0, 0, 4), "target": (1, 0, 0)}, "reference lies on the axis"),
        ({"reference": (1, 0, 4), "target": (0, 0, 0)}, "target lies on the axis"),
        ({"reference": (1, 0, 0), "target": (0, 0, -2), "kind": "DIRECTION"}, "target direction runs along"),
        ({"reference": (0, 0, 0), "target": (1, 0, 0), "kind": "DIRECTION"}, "no length"),
        ({"reference": (math.nan, 0, 0), "target": (1, 0, 0)}, "not a finite"),
        ({"reference": (1, 0, 0)}, "give both"),
    ],
)
def test_align_refusals(options, message):
    primitive()
    with refused(message):
        ops.align(**options, **Z)


@pytest.mark.parametrize("in_mode", ["OBJECT", "EDIT"])
def test_a_lid_shuts_backs_off_and_opens(in_mode, reports):
    box((0, 2), (-1, 0), (0, 1))
    lid = box((0, 2), (0, 0.1), (0, 1))
    shut = world(lid)
    mode(in_mode)
    ops.rotate(angle=1, **Z)
    ops.swing(direction="NEGATIVE", backoff=0.25, **Z)
    same(world(lid), turned(shut, 0.25, **Z))
    for _ in range(2):
        ops.swing(direction="NEGATIVE", **Z)
        same(world(lid), shut)
    assert "already touches" in reports()
    ops.swing(**Z)
    same(world(lid), turned(shut, math.pi, **Z))


@pytest.mark.parametrize("chosen", [[4, 5], [2, 3, 4, 5]], ids=["tip", "tip and hinge"])
def test_a_flap_folds_onto_the_rest_of_its_mesh(chosen):
    obj = mesh_object([(x, y, z) for x, y in ((0, 2), (0, 0), (1, 0)) for z in (0, 1)], [(0, 2, 3, 1), (2, 4, 5, 3)])
    edit(obj, chosen)
    ops.swing(direction="NEGATIVE", **Z)
    same(world(obj)[4:], [(0, 1, 0), (0, 1, 1)])


def test_faces_that_join_the_flap_do_not_block():
    obj = mesh_object([(x, 0, z) for x in (-1, 0.5, 1, 2) for z in (0, 1)], [(0, 2, 3, 1), (2, 4, 5, 3), (4, 6, 7, 5)])
    box((-5, 5), (1, 2), (-5, 5))
    select(obj)
    edit(obj, [4, 5, 6, 7])
    ops.swing(**Z)
    same(world(obj)[6], (3**0.5, 1, 0))


@pytest.mark.parametrize("kind", ["modifier", "instance", "child", "edited too"])
def test_what_counts_as_a_surface(kind):
    hidden = box((-5, 5), (0.5, 0.6), (-5, 5))
    hidden.hide_set(True)
    wall = box((-5, 5), (1, 2), (-5, 5))
    if kind == "modifier":
        wall.location.y = 3
        array = wall.modifiers.new("Array", "ARRAY")
        array.relative_offset_displace = (0, -3, 0)
    elif kind == "instance":
        shelf = bpy.data.collections.new("Shelf")
        shelf.objects.link(wall)
        bpy.context.scene.collection.objects.unlink(wall)
        add("Instance", instance_type="COLLECTION", instance_collection=shelf)
    ladder = mesh_object([(0, 0, 0), (0, 0, 1), (2, 0, 0.5)], [(0, 1, 2)])
    if kind == "child":
        ladder.parent = add("Handle")
        select(ladder.parent)
    elif kind == "edited too":
        select(wall, ladder)
        edit(ladder)
        edit(wall, [])
    ops.swing(**Z)
    same(world(ladder)[2], (3**0.5, 1, 0.5))


@pytest.mark.parametrize("site", [(0, 0, 0), (2100, 0, 3), (3000, 5000, 10)], ids=str)
def test_a_flush_door_opens_far_from_the_origin(site):
    box((-0.1, 0), (0, 0.2), (0, 2))
    box((-3, 3), (-3, 3), (-0.1, 0))
    door = box((0, 1), (0, 0.04), (0, 2))
    door.display_type = "WIRE"
    for obj in bpy.data.objects:
        obj.location, obj.rotation_euler.z = site, 0.6
    ops.swing(direction="NEGATIVE", start=site, end=np.add(site, (0, 0, 1)))
    same(door.rotation_euler.z, 0.6 - math.pi)


def test_swing_with_symmetry():
    box((-5, 5), (-5, 5), (1, 2))
    lid = mesh_object([(x, y, 0) for x in (-1, 0, 1) for y in (0, 2)], [(0, 2, 3, 1), (2, 4, 5, 3)])
    lid.data.use_mirror_x = True
    before = world(lid)
    edit(lid, [2, 3, 4, 5])
    with refused("turn against each other"):
        ops.swing(start=(0, 0, 0), end=(0, -1, 0))
    ops.swing(start=(0, 0, 0), end=(1, 0, 0))
    same(world(lid), turned(before, math.pi / 6, (0, 0, 0), (1, 0, 0)))


def test_swing_refusals(monkeypatch):
    part = box((1, 2), (0, 1), (0, 1))
    with refused("touches nothing"):
        ops.swing(**Z)
    box((0, 3), (-1, 2), (-1, 2))
    select(part)
    with refused("starts inside"):
        ops.swing(**Z)
    select(add("Empty"))
    with refused("no faces"):
        ops.swing(**Z)
    monkeypatch.setattr("arbitrary_axis.core.contact.search.TRIANGLE_LIMIT", 20)
    with refused("handles 20 triangles and there are 24"):
        ops.swing(**Z)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_against_small_steps_with_bvh_overlap(seed, reports):
    random = np.random.default_rng(seed)
    sign, centre = random.choice((1, -1)), np.array((4.0, -2, 1))

    def shape(at):
        if seed % 2:
            corners = at + np.repeat(random.normal(0, 0.5, (12, 3)), 3, axis=0) + random.normal(0, 0.3, (36, 3))
            return mesh_object(corners, np.arange(36).reshape(-1, 3).tolist())
        obj = primitive(random.choice(["monkey", "cube", "cone"]), location=at, rotation_euler=random.uniform(0, 6, 3))
        obj.scale = random.uniform(0.4, 0.9, 3) * random.choice((1, -1), 3)
        return obj

    def tree(obj, points):
        return BVHTree.FromPolygons(points.tolist(), [t.vertices[:] for t in obj.data.loop_triangles])

    fixed, moving = shape(turned(centre, random.uniform(2, 4))), shape(centre)
    obstacle, before = tree(fixed, world(fixed)), world(moving)

    def overlaps(angle):
        return obstacle.overlap(tree(moving, turned(before, sign * angle)))

    high = next(angle for angle in np.arange(0, math.tau, 0.004) if overlaps(angle))
    low = high - 0.004
    for _ in range(16):
        low, high = (low, middle) if overlaps(middle := (low + high) / 2) else (middle, high)
    ops.swing(direction="POSITIVE" if sign > 0 else "NEGATIVE")
    same(world(moving), turned(before, sign * high), 1e-5 * np.linalg.norm(centre - START))
