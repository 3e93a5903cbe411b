"""Mirror options, Proportional Editing and falloff."""

import bpy
import numpy as np
import pytest
from scenes import (
    ANGLE,
    AWKWARD,
    END,
    START,
    add,
    blenders_rotate,
    edit,
    local,
    mesh_object,
    mode,
    ops,
    partly_turned,
    primitive,
    refused,
    same,
    select,
    to_world,
    turned,
    world,
)


@pytest.fixture(params=[10**9, 1], ids=["float64", "float32"], autouse=True)
def path(request, monkeypatch):
    monkeypatch.setattr("arbitrary_axis.scene.selection.kinds.mesh.MIN_BULK_POINTS", request.param)
    return request.param


def both_ways(make, chosen, within=1e-5, **blenders_options):
    """Our result and the ghost equal that of Blender's Rotate on the same scene."""
    from arbitrary_axis.core import Axis
    from arbitrary_axis.core.turn import Turn
    from arbitrary_axis.scene.selection import falloff_in_force, outlines

    obj = make()
    before = local(obj)
    edit(obj, chosen(before))
    (ghost,) = outlines(bpy.context, falloff_in_force(bpy.context, "AUTO"))
    ops.rotate()
    ours = local(obj)
    landed = ghost.cloud.moved(Turn(Axis.through(START, END), ANGLE))
    assert np.linalg.norm(ours[:, None] - landed, axis=2).min(axis=0).max() < 1e-5
    mode("OBJECT")
    obj = make()
    edit(obj, chosen(before))
    blenders_rotate(**blenders_options)
    assert np.abs(ours - before).max() > 0.05
    same(ours, local(obj), within)


def sphere(planes=""):
    obj = primitive("uv_sphere", {"segments": 16, "ring_count": 8}, **AWKWARD)
    for letter in planes:
        setattr(obj.data, f"use_mirror_{letter}", True)
    return obj


CHOICES = {
    "one side": lambda p: np.flatnonzero((p > 0.1).all(axis=1)),
    "the other side": lambda p: np.flatnonzero((p < -0.1).all(axis=1)),
    "with the seam": lambda p: np.flatnonzero((p > -1e-3).all(axis=1)),
    "both sides": lambda p: np.flatnonzero((p > -0.45).all(axis=1)),
}


@pytest.mark.slow
@pytest.mark.parametrize("planes", ["x", "y", "z", "xy", "xyz"])
@pytest.mark.parametrize("choice", CHOICES)
def test_symmetry(planes, choice):
    both_ways(lambda: sphere(planes), CHOICES[choice])


@pytest.mark.slow
@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("options", ["x", "xz", "object", "off"])
def test_mirror_clipping(choice, options):
    def make():
        obj = sphere()
        mirror = obj.modifiers.new("Mirror", "MIRROR")
        mirror.use_clip, mirror.use_axis[2], mirror.show_viewport = True, options == "xz", options != "off"
        if options == "object":
            mirror.mirror_object = add("Plane", location=(1, -2, 0), rotation_euler=(0.2, 0.3, 1))
        return obj

    both_ways(make, CHOICES[choice])


def test_symmetry_turns_the_offsets_of_shape_keys_on_both_sides():
    obj = mesh_object([(1, 0, 0), (-1, 0, 0)])
    obj.data.use_mirror_x = True
    obj.shape_key_add()
    obj.shape_key_add(name="Up").data[1].co.z = 1
    edit(obj, [0])
    ops.rotate()
    mode("OBJECT")
    same(
        [p.co for p in obj.data.shape_keys.key_blocks["Up"].data],
        turned([(1, 0, 0), (1, 0, 1)]) * [(1, 1, 1), (-1, 1, 1)],
    )


def proportional(tools, curve="SMOOTH", connected=False):
    tools.use_proportional_edit, tools.proportional_size = True, 1.3
    tools.proportional_edit_falloff, tools.use_proportional_connected = curve, connected
    return {
        "use_proportional_edit": True,
        "proportional_size": 1.3,
        "proportional_edit_falloff": curve,
        "use_proportional_connected": connected,
    }


@pytest.mark.parametrize("curve", ["SMOOTH", "SPHERE", "ROOT", "INVERSE_SQUARE", "SHARP", "LINEAR", "CONSTANT"])
@pytest.mark.parametrize("planes", ["", "x"])
def test_proportional_editing(tools, curve, planes):
    both_ways(lambda: sphere(planes), CHOICES["one side"], 1e-4, **proportional(tools, curve))


def test_proportional_editing_reaches_other_edited_meshes(tools):
    results, options = [], proportional(tools)
    for rotate in (ops.rotate, lambda: blenders_rotate(**options)):
        near, own = primitive("grid", location=(0, 0, 0.5)), primitive("grid")
        select(near, own)
        edit(own, [60])
        edit(near, [])
        rotate()
        mode("OBJECT")
        results.append([local(near), local(own)])
    same(*results)
    assert np.abs(results[0][0][:, 2]).max() > 0.05


SURFACES = {
    "grid": (lambda: primitive("grid", {"x_subdivisions": 12, "y_subdivisions": 12}, **AWKWARD), [84]),
    "grid edge": (lambda: primitive("grid", {"x_subdivisions": 12, "y_subdivisions": 12}), range(13)),
    "wire": (lambda: primitive("circle", **AWKWARD), [3]),
}


@pytest.mark.parametrize("surface", SURFACES)
def test_connected_only(tools, surface):
    make, chosen = SURFACES[surface]
    both_ways(make, lambda _: chosen, 1e-4, **proportional(tools, connected=True))


def test_connected_only_on_a_curved_surface(tools):
    """Here Blender's distances depend on the order of the edges, so they agree only as far as the manual says."""
    both_ways(primitive, lambda _: [100, 130], 0.005, **proportional(tools, connected=True))


def test_connected_distances_are_great_circles_on_a_sphere(tools):
    obj = primitive("ico_sphere", {"subdivisions": 4})
    proportional(tools, "LINEAR", connected=True)
    before = local(obj)
    edit(obj, [100])
    ops.rotate(angle=0, slide=1, start=(0, 0, 0), end=(0, 0, 1))
    arcs = np.arccos(np.clip(before @ before[100], -1, 1))
    same((local(obj) - before)[:, 2], np.maximum(1 - arcs / 1.3, 0), 0.03)


def test_random_falloff_keeps_points_on_their_circles(tools):
    obj = primitive("circle")
    proportional(tools, "RANDOM")
    before = local(obj)
    edit(obj, [0])
    ops.rotate(start=(0, 0, 0), end=(0, 0, 1))
    angles = np.angle((local(obj) @ (1, 1j, 0)) / (before @ (1, 1j, 0)))
    most = ANGLE * np.clip(1 - np.linalg.norm(before - before[0], axis=1) / 1.3, 0, 1)
    same(np.linalg.norm(local(obj), axis=1), np.ones(32))
    assert angles[0] == pytest.approx(ANGLE) and (angles > 0.01).sum() > 5
    assert ((angles > -1e-6) & (angles < most + 1e-6)).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{}, {"falloff": "PROPORTIONAL"}, {"clip": True}], ids=["plain", "soft", "clip"])
def test_a_vertex_that_is_not_finite_does_not_keep_the_others_from_turning(options, bad):
    obj = primitive("cube", location=(0, 0, 3))
    expected = turned(world(obj))
    if options.get("clip"):
        obj.modifiers.new("Mirror", "MIRROR").use_clip = True
        obj.modifiers[0].mirror_object = add("Far", location=(-50, 0, 0))
    edit(obj).verts[0].co.x = bad
    ops.rotate(falloff=options.get("falloff", "NONE"))
    same(to_world(obj, local(obj)[1:]), expected[1:])
    assert not np.isfinite(local(obj)[0]).all()


@pytest.mark.parametrize(
    ("call", "in_mode"),
    [(name, where) for name in ("set_axis", "copies", "swing") for where in ("EDIT", "OBJECT")]
    + [("rotate", "OBJECT")],
)
def test_coordinates_that_are_not_finite(call, in_mode):
    obj = primitive("cube")
    if in_mode == "EDIT":
        edit(obj).verts[0].co.x = float("nan")
    else:
        obj.location.x = float("nan")
    with refused("not finite"):
        getattr(ops, call)()


def test_none_overrides_the_proportional_switch(tools):
    obj = primitive()
    proportional(tools)
    before = world(obj)
    edit(obj, [0])
    ops.rotate(falloff="NONE")
    same(world(obj), partly_turned(before, [0]))


def test_twist_with_slide_and_a_shape_key():
    obj = primitive(scale=(1, 2, 3))
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", (local(obj) + 0.1).ravel())
    before, shape = world(obj), to_world(obj, local(obj) + 0.1)
    span = np.subtract(END, START)
    share = np.clip((before - START) @ span / (span @ span), 0, 1)
    assert (share == 0).any() and ((share > 0) & (share < 1)).any()
    edit(obj)
    ops.rotate(angle=8, slide=0.5, falloff="TWIST")
    mode("OBJECT")
    same(world(obj), turned(before, 8 * share, slide=0.5 * share))
    same(to_world(obj, [p.co for p in key.data]), turned(shape, 8 * share, slide=0.5 * share))


def test_vertex_group():
    obj = primitive("cube", **AWKWARD)
    before = world(obj)
    edit(obj, [0, 1, 2])
    with refused("has no vertex group"):
        ops.rotate(falloff="VERTEX_GROUP")
    mode("OBJECT")
    obj.vertex_groups.new().add([0], 0.9, "REPLACE")
    group = obj.vertex_groups.new(name='A "group"]')
    edit(obj, [0, 1, 2])
    with refused("No selected vertex has weight"):
        ops.rotate(falloff="VERTEX_GROUP")
    mode("OBJECT")
    group.add([1, 7], 0.25, "REPLACE")
    group.add([2], 1, "REPLACE")
    edit(obj, [0, 1, 2])
    ops.rotate(falloff="VERTEX_GROUP")
    same(world(obj), turned(before, ANGLE * np.array((0, 0.25, 1, 0, 0, 0, 0, 0))))
