import math

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector
from numpy.testing import assert_array_equal
from scenes import (
    ANGLE,
    AWKWARD,
    END,
    START,
    add,
    blenders_rotate,
    edit,
    local,
    matrix_of,
    mesh_object,
    mode,
    ops,
    partly_turned,
    primitive,
    refused,
    same,
    same_set,
    select,
    set_axis,
    to_world,
    turned,
    world,
)

METHODS = ["RODRIGUES", "MATRIX", "PROJECTION", "COMPOSED", "QUATERNION"]
SOME = list(range(0, 507, 3))


@pytest.fixture(params=["float64", "float32"], autouse=True)
def path(request, monkeypatch):
    """Every scene here is tested with both methods of writing a mesh."""
    if request.param == "float32":
        monkeypatch.setattr("arbitrary_axis.scene.selection.kinds.mesh.MIN_BULK_POINTS", 1)
    return request.param


@pytest.mark.parametrize("method", METHODS)
def test_world_space_under_any_transform(method):
    obj = primitive(parent=add("Parent", rotation_euler=(1, 0, 0.4), scale=(1, 2, 0.7)), **AWKWARD)
    before, matrix = world(obj), matrix_of(obj)
    edit(obj, SOME)
    assert ops.rotate(method=method) == {"FINISHED"}
    same(world(obj), partly_turned(before, SOME))
    assert_array_equal(np.delete(world(obj), SOME, 0), np.delete(before, SOME, 0))
    assert_array_equal(matrix_of(obj), matrix)


def test_against_mathutils_and_blenders_rotate():
    ours, theirs = primitive(**AWKWARD), primitive(**AWKWARD)
    turn = (
        Matrix.Translation(START)
        @ Matrix.Rotation(ANGLE, 4, Vector(END) - Vector(START))
        @ Matrix.Translation(-Vector(START))
    )
    expected = [turn @ Vector(point) for point in world(ours)]
    for obj, rotate in ((theirs, blenders_rotate), (ours, ops.rotate)):
        select(obj)
        edit(obj)
        rotate()
        mode("OBJECT")
        same(world(obj), expected)


@pytest.mark.parametrize("kind", ["EDGE", "FACE"])
def test_select_modes(kind):
    obj = primitive("cube")
    before, bm = world(obj), edit(obj, [])
    bpy.ops.mesh.select_mode(type=kind)
    item = next(iter(bm.edges if kind == "EDGE" else bm.faces))
    item.select = True
    ops.rotate()
    same(world(obj), partly_turned(before, [v.index for v in item.verts]))


def test_every_edited_mesh_turns_and_a_shared_one_once():
    other, first = primitive("cube", location=(3, 0, 0)), primitive()
    twin = add("Twin", first.data, **AWKWARD)
    before = world(other), world(twin)
    select(other, first, twin)
    mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    ops.rotate()
    same(world(other), turned(before[0]))
    same(world(twin), turned(before[1]))


def test_hidden_vertices_stay():
    obj = primitive()
    before, bm = world(obj), edit(obj, SOME[:20])
    bpy.ops.mesh.hide()
    bpy.ops.mesh.select_all(action="SELECT")
    ops.rotate()
    same(world(obj), partly_turned(before, [v.index for v in bm.verts if not v.hide]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "chosen", [[5000], [*range(3000, 3060), *range(3121, 3181)], [7, 4001, 14_000], range(9000)], ids=len
)
def test_selections_in_a_large_mesh_and_their_normals(chosen):
    obj = primitive("grid", {"x_subdivisions": 120, "y_subdivisions": 120})
    before, bm = world(obj), edit(obj, chosen)
    ops.rotate()
    same(world(obj), partly_turned(before, list(chosen)))
    normals = [item.normal[:] for item in (*bm.verts, *bm.faces)]
    bm.normal_update()
    same(normals, [item.normal[:] for item in (*bm.verts, *bm.faces)], 1e-3)


def with_keys(active):
    obj, random = primitive(**AWKWARD), np.random.default_rng(0)
    obj.shape_key_add(name="Basis")
    for name in ("One", "Two"):
        key = obj.shape_key_add(name=name, from_mix=False)
        key.data.foreach_set("co", (local(obj) + random.normal(0, 0.1, (507, 3))).ravel())
    obj.active_shape_key_index = active
    return obj


def keys_of(obj):
    return [to_world(obj, [point.co[:] for point in key.data]) for key in obj.data.shape_keys.key_blocks]


@pytest.mark.parametrize("active", [0, 1])
def test_shape_keys(active):
    obj = with_keys(active)
    before = keys_of(obj)
    edit(obj, SOME)
    ops.rotate(angle=0.5)
    ops.rotate(angle=ANGLE - 0.5)
    mode("OBJECT")
    for index, key in enumerate(keys_of(obj)):
        same(key, partly_turned(before[index], SOME) if active in (0, index) else before[index])
    assert_array_equal(world(obj), keys_of(obj)[0])


def test_a_locked_shape_key_is_refused():
    obj = with_keys(1)
    obj.active_shape_key.lock_shape = True
    edit(obj)
    with refused('"One" of "Suzanne" is locked'):
        ops.rotate()


def corner_normals(obj):
    normals = np.array([n.vector[:] for n in obj.data.corner_normals]) @ np.linalg.inv(matrix_of(obj)[:3, :3])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def with_free_normals(obj, domain):
    if bpy.app.version < (4, 5):
        pytest.skip("free normals came with Blender 4.5")
    data = obj.data.attributes.new("custom_normal", "FLOAT_VECTOR", domain).data
    normals = np.random.default_rng(1).normal(size=(len(data), 3))
    data.foreach_set("vector", (normals / np.linalg.norm(normals, axis=1, keepdims=True)).ravel())
    obj.data.update()


@pytest.mark.parametrize("domain", ["POINT", "FACE", "CORNER", "tangent space"])
def test_custom_normals_follow(domain):
    if domain == "tangent space":
        obj = primitive("cube", rotation_euler=(1, 2, 3))
        obj.data.normals_split_custom_set_from_vertices(
            [(v.co + Vector((0.3, 0, 0))).normalized() for v in obj.data.vertices]
        )
    else:
        obj = primitive("cube", **AWKWARD)
        with_free_normals(obj, domain)
    before = corner_normals(obj)
    edit(obj)
    ops.rotate()
    mode("OBJECT")
    same(corner_normals(obj), turned(before, ANGLE, (0, 0, 0), np.subtract(END, START)), 1e-3)


@pytest.mark.parametrize("domain", ["FACE", "CORNER"])
@pytest.mark.parametrize("chosen", [[4, 5], [2, 3, 4, 5]], ids=["tip", "tip and hinge"])
def test_free_normals_of_a_flap(domain, chosen):
    obj = mesh_object([(x, y, 0) for x in (-1, 0, 1) for y in (0, 1)], [(0, 2, 3, 1), (2, 4, 5, 3)])
    with_free_normals(obj, domain)
    before = corner_normals(obj)
    edit(obj, chosen)
    ops.rotate(start=(0, 0, 0), end=(0, 1, 0))
    mode("OBJECT")
    same(corner_normals(obj), partly_turned(before, [4, 5, 6, 7], ANGLE, (0, 0, 0), (0, 1, 0)))


def test_far_from_the_origin():
    site = np.array((300000, 500000, 100))
    obj = primitive(location=site, rotation_euler=(0, 0, 0.7))
    set_axis(site + START, site + END)
    linear = matrix_of(obj)[:3, :3]
    expected = turned(local(obj) @ linear.T) @ np.linalg.inv(linear).T
    edit(obj)
    ops.rotate()
    same(local(obj), expected, 2e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("degrees", [90, -270, 450, 3690])
def test_a_typed_quarter_turn_is_bit_exact(settings, method, degrees):
    obj = primitive()
    x, y, z = local(obj).T
    set_axis((0, 0, 0), (0, 0, 3))
    settings.angle, settings.method = math.radians(degrees), method
    edit(obj)
    ops.rotate()
    assert_array_equal(local(obj), np.column_stack((-y, x, z)))


@pytest.mark.slow
def test_360_turns_of_one_degree_return_to_the_start(path):
    obj = primitive()
    before = local(obj)
    edit(obj)
    for _ in range(360):
        ops.rotate(angle=math.radians(1))
    same(local(obj), before, 1e-5 if path == "float64" else 360 * 3e-7)


def test_the_error_bound(path):
    """The bound is the one stated in docs/performance.md."""
    obj = primitive(options={"size": 50})
    expected = turned(local(obj))
    edit(obj)
    ops.rotate()
    same(local(obj), expected, np.abs(expected).max() * (6e-8 if path == "float64" else 5e-7))


def test_unset_properties_come_from_the_panel_not_the_last_call(settings):
    obj = primitive()
    edit(obj)
    ops.rotate(angle=2, start=(0, 0, 0), end=(1, 0, 0), slide=1, falloff="TWIST")
    before = world(obj)
    ops.rotate()
    same(world(obj), turned(before))
    ops.rotate(end=(0, 0, 5), slide=0.5)
    same(world(obj), turned(turned(before), end=(0, 0, 5), slide=0.5))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s, obj: setattr(s, "start", None), "no Start"),
        (lambda s, obj: bpy.data.objects.remove(s.end), "no End"),
        (lambda s, obj: bpy.context.scene.collection.objects.unlink(s.end), 'End empty "B" was deleted'),
        (lambda s, obj: setattr(s.end, "location", START), "same place"),
        (lambda s, obj: setattr(s, "end", s.start), "same place"),
        (lambda s, obj: setattr(s.end, "location", (math.nan, 0, 0)), "finite position"),
        (lambda s, obj: bpy.ops.mesh.select_all(action="DESELECT"), "Nothing is selected"),
        (lambda s, obj: setattr(obj, "scale", (1, 0, 1)), '"Cube" is scaled to zero'),
        (lambda s, obj: setattr(s, "angle", math.nan), "angle is not a finite"),
        (lambda s, obj: setattr(s, "angle", math.inf), "angle is not a finite"),
        (lambda s, obj: setattr(s, "slide", -math.inf), "slide is not a finite"),
    ],
)
def test_bad_input_changes_no_mesh(settings, spoil, message):
    good, bad = primitive(), primitive("cube")
    select(bad, good)
    mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    spoil(settings, bad)
    with refused(message):
        ops.rotate()


@pytest.mark.parametrize("active", [0, 1])
def test_a_drag_accumulates_nothing_and_restores_every_bit(active):
    from arbitrary_axis.core import Axis
    from arbitrary_axis.core.turn import Turn
    from arbitrary_axis.scene.selection import Selection

    obj = with_keys(active)
    bm = edit(obj, SOME)

    def state():
        return [local(obj), *([v[key][:] for v in bm.verts] for key in bm.verts.layers.shape.values())]

    before, selection, axis = state(), Selection(bpy.context, dragging=True), Axis.through(START, END)
    selection.apply(Turn(axis, ANGLE))
    once = state()
    for angle in (1, 2, 3, ANGLE):
        selection.apply(Turn(axis, angle))
    assert_array_equal(state(), once)
    selection.restore()
    assert_array_equal(state(), before)


def test_auto_merge(tools):
    obj = mesh_object([(0, 0, 0), (1, 0, 0), (0, 1, 0), (5, 0, 0)], edges=[(0, 1), (0, 2), (1, 3)])
    tools.use_mesh_automerge = True
    edit(obj, [1])
    ops.rotate(angle=math.pi / 2 + 1e-4, start=(0, 0, 0), end=(0, 0, 1))
    same_set(local(obj), [(0, 0, 0), (0, 1, 0), (5, 0, 0)])


def test_auto_merge_splits_edges(tools):
    obj = mesh_object([(1, 0, 0), (3, 0, 0), (-1, 1, 0), (1, 1, 0)], edges=[(0, 1), (2, 3)])
    tools.use_mesh_automerge = tools.use_mesh_automerge_and_split = True
    edit(obj, [0, 1])
    ops.rotate(angle=math.pi / 2, start=(0, 0, 0), end=(0, 0, 1))
    joint = next(v for v in bmesh.from_edit_mesh(obj.data).verts if len(v.link_edges) == 3)
    same(joint.co, (0, 1, 0))


@pytest.mark.parametrize("extra", ["plain", "keys", "clipping"])
def test_previews_leave_no_trace_in_the_result(extra):
    from arbitrary_axis.core import Axis
    from arbitrary_axis.core.turn import Turn
    from arbitrary_axis.scene.selection import Selection

    results = []
    for previews in ((), np.linspace(0, 3, 40)):
        obj = with_keys(0) if extra == "keys" else primitive()
        if extra == "clipping":
            obj.modifiers.new("Mirror", "MIRROR").use_clip = True
        bm, axis = edit(obj, SOME), Axis.through(START, END)
        selection = Selection(bpy.context, dragging=True)
        for angle in (*previews, ANGLE):
            selection.preview(Turn(axis, angle))
        shown = local(obj)
        selection.apply(Turn(axis, ANGLE))
        same(shown, local(obj), 1e-4)
        results.append([local(obj), *([v[key][:] for v in bm.verts] for key in bm.verts.layers.shape.values())])
        mode("OBJECT")
    assert_array_equal(*results)


def test_a_quarter_turn_about_an_awkward_point_is_rounded_once():
    obj = primitive("grid", {"x_subdivisions": 60, "y_subdivisions": 60}, location=(0.1, 0.7, 0))
    x, y, z = local(obj).T
    shift = np.array(obj.location, float)
    edit(obj)
    ops.rotate(angle=math.pi / 2, start=(0, 0, 0), end=(0, 0, 1))
    assert_array_equal(
        local(obj), np.float32(np.column_stack((-y - (shift[1] + shift[0]), x + (shift[0] - shift[1]), z)))
    )
