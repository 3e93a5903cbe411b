"""Options and Edit Modes, each against Blender's own Rotate on the same scene."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.turn import Turn
from arbitrary_axis.scene.selection import Selection, falloff_in_force
from arbitrary_axis.scene.values import typed_value
from mathutils import Euler, Matrix, Vector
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
    mode,
    ops,
    partly_turned,
    primitive,
    refused,
    same,
    select,
    set_axis,
    to_world,
    turned,
    world,
)

pytestmark = pytest.mark.slow

EVEN = {"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1), "scale": (2, 2, 2)}
PROPORTIONAL = {"use_proportional_edit": True, "proportional_size": 1.5, "proportional_edit_falloff": "LINEAR"}


def blenders_rotate_in_a_view():
    """There, a positive value turns clockwise."""
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    orientation = Vector(np.subtract(END, START)).to_track_quat("Z", "Y").to_matrix()
    with bpy.context.temp_override(area=area, region=area.regions[-1]):
        bpy.ops.transform.rotate(
            value=-ANGLE,
            orient_axis="Z",
            orient_type="GLOBAL",
            orient_matrix=orientation,
            orient_matrix_type="GLOBAL",
            center_override=START,
        )


def as_rotate_does(build, within=1e-5, **options):
    """`build` makes a scene and returns a function that reads it. A cancelled drag must also change nothing."""
    results, needs_a_view = [], options.get("use_transform_pivot_point_align")
    if needs_a_view and bpy.app.version < (5, 0):
        pytest.skip("Rotate obeys Only Locations in a viewport alone, where these wheels crash")
    for ours in (True, False):
        bpy.ops.wm.read_homefile(use_empty=True)
        set_axis(START, END)
        tools = bpy.context.scene.tool_settings
        for name, value in options.items():
            setattr(tools, name, value)
        read = build()
        before = read()
        if ours:
            dragged = Selection(bpy.context, falloff_in_force(bpy.context, "AUTO"), dragging=True)
            for angle in (1, 2):
                dragged.apply(Turn(Axis.through(START, END), angle))
            dragged.restore()
            del dragged
            same(read(), before, 0)
            ops.rotate()
        else:
            names = (*PROPORTIONAL, "use_proportional_connected")
            theirs = {name: value for name, value in options.items() if name in names}
            blenders_rotate_in_a_view() if needs_a_view else blenders_rotate(**theirs)
        results.append(read())
    assert np.abs(results[1] - before).max() > 0.01
    same(*results, within)


def flat(*arrays):
    return np.concatenate([np.ravel(array) for array in arrays])


ONLY = ("use_transform_data_origin", "use_transform_pivot_point_align", "use_transform_skip_children")


@pytest.mark.parametrize("chosen", [[0], [0, 1], [0, 2], [1, 3]], ids=str)
@pytest.mark.parametrize("switches", [[0], [1], [2], [0, 2], [1, 2], [0, 1]], ids=str)
def test_affect_only(switches, chosen):
    if (switches, chosen) == ([1, 2], [0, 2]):
        pytest.skip("Rotate shifts such a grandchild as its grandparent travels, and here it travels by itself")

    def build():
        objects = [primitive("cube", **EVEN)]
        objects += [primitive("cone", parent=objects[0], location=(1, 1, 0))]
        objects += [primitive(parent=objects[1], rotation_euler=(1, 0, 0)), add("Empty", location=(3, 0, 0))]
        select(*(objects[i] for i in chosen))
        return lambda: flat(*map(matrix_of, objects), *map(world, objects[:3]))

    as_rotate_does(build, 3e-5, **{ONLY[i]: True for i in switches})


@pytest.mark.parametrize("kind", ["shape keys", "curve", "lattice", "armature", "metaball", "hair"])
def test_only_origins_leaves_any_geometry_in_place(kind, tools):
    def hair():
        bpy.ops.curve.primitive_bezier_circle_add()
        bpy.ops.object.convert(target="CURVES")

    make, points = {
        "shape keys": (
            lambda: [primitive().shape_key_add(), bpy.context.object.shape_key_add()],
            lambda data: [p.co for p in data.shape_keys.key_blocks[1].data],
        ),
        "curve": (
            bpy.ops.curve.primitive_bezier_circle_add,
            lambda data: [p.handle_left for p in data.splines[0].bezier_points],
        ),
        "lattice": (lambda: bpy.ops.object.add(type="LATTICE"), lambda data: [p.co_deform for p in data.points]),
        "armature": (bpy.ops.object.armature_add, lambda data: [data.bones[0].head_local, data.bones[0].tail_local]),
        "metaball": (bpy.ops.object.metaball_add, lambda data: [data.elements[0].co]),
        "hair": (hair, lambda data: [p.position for p in data.points]),
    }[kind]
    make()
    obj, tools.use_transform_data_origin = bpy.context.object, True
    before = to_world(obj, points(obj.data))
    ops.rotate()
    same(obj.location, turned((0, 0, 0)))
    same(to_world(obj, points(obj.data)), before)


@pytest.mark.parametrize("bulk", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"use_transform_correct_keep_connected": False}, PROPORTIONAL],
    ids=["connected", "apart", "proportional"],
)
def test_correct_face_attributes(options, bulk, monkeypatch):
    monkeypatch.setattr("arbitrary_axis.scene.selection.kinds.mesh.BULK_FROM", 1 if bulk else 10**9)

    def build():
        obj = primitive("grid", {"x_subdivisions": 4, "y_subdivisions": 4}, location=(0.5, 0, 0.5))
        edit(obj, [6, 7, 11, 12])

        def read():
            bm = bmesh.from_edit_mesh(obj.data)
            return flat(local(obj), [loop[bm.loops.layers.uv.active].uv for face in bm.faces for loop in face.loops])

        return read

    as_rotate_does(build, 1e-4, use_transform_correct_face_attributes=True, **options)


@pytest.mark.parametrize("options", [{}, PROPORTIONAL], ids=["plain", "proportional"])
@pytest.mark.parametrize("side", [1, -1])
def test_topology_mirror(options, side):
    def build():
        obj = primitive()
        for vertex in obj.data.vertices:
            vertex.co.z += 0.2 * max(vertex.co.x, 0)
        obj.data.use_mirror_x = obj.data.use_mirror_topology = True
        edit(obj, np.flatnonzero(side * local(obj)[:, 0] > 0.9).tolist())
        return lambda: local(obj)

    as_rotate_does(build, **options)


def test_projected_from_view(tools):
    obj = primitive("cube")
    tools.use_proportional_edit = tools.use_proportional_projected = True
    tools.proportional_size, tools.proportional_edit_falloff = 2.5, "LINEAR"
    before = world(obj)
    edit(obj, [0])
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    view = area.spaces.active.region_3d
    with bpy.context.temp_override(area=area):
        ops.rotate()
    across = (before - before[0]) @ np.array(view.view_matrix)[:2, :3].T
    same(world(obj), turned(before, ANGLE * np.maximum(1 - np.linalg.norm(across, axis=1) / 2.5, 0)))


@pytest.mark.parametrize("option", ["only locations", "mirror", "relative", "both sides"])
def test_pose_options(option):
    def build():
        bpy.ops.object.armature_add(enter_editmode=True, location=(0.2, 0, 0))
        obj = bpy.context.object
        for name, x in (("Arm.L", 1), ("Arm.R", -1)):
            bone = obj.data.edit_bones.new(name)
            bone.head, bone.tail = (x, 0, 1), (2 * x, 0.5, 1)
        bpy.ops.armature.select_all(action="DESELECT")
        for name in ("Arm.L", "Arm.R")[: 1 + (option == "both sides")]:
            obj.data.edit_bones[name].select = True
        mode("POSE")
        obj.pose.bones["Arm.R"].location.y = 0.3
        obj.pose.use_mirror_x, obj.pose.use_mirror_relative = option != "only locations", option == "relative"
        return lambda: flat(matrix_of(obj), [bone.matrix for bone in obj.pose.bones])

    as_rotate_does(build, use_transform_pivot_point_align=option == "only locations")


def vectors(attributes):
    names = [name for name in ("position", "handle_left", "handle_right") if name in attributes]
    return flat(*([item.vector[:] for item in attributes[name].data] for name in names))


def choose(attributes, every, names=(".selection",)):
    for name in [one.name for one in attributes if one.name.startswith(".selection")]:
        attributes.remove(attributes[name])
    for name in names:
        for index, item in enumerate(attributes.new(name, "BOOLEAN", "POINT").data):
            item.value = index % every == 0 and name == ".selection"


@pytest.mark.parametrize(
    "options",
    [{}, PROPORTIONAL, {**PROPORTIONAL, "use_proportional_connected": True}],
    ids=["plain", "proportional", "connected"],
)
def test_hair_curves(options):
    def build():
        bpy.ops.object.curves_random_add()
        obj = bpy.context.object
        obj.matrix_world = Matrix.LocRotScale((1, 0, 0), Euler((1, 0, 0.5)), None)
        choose(obj.data.attributes, 701)
        mode("EDIT")
        return lambda: flat([item.vector[:] for item in obj.data.attributes["position"].data])

    as_rotate_does(build, **options)


def test_bezier_hair_curves():
    def build():
        bpy.ops.curve.primitive_bezier_circle_add()
        bpy.ops.object.convert(target="CURVES")
        obj = bpy.context.object
        choose(obj.data.attributes, 3, (".selection", ".selection_handle_left", ".selection_handle_right"))
        mode("EDIT")
        return lambda: vectors(obj.data.attributes)

    as_rotate_does(build)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="no Edit Mode for point clouds")
@pytest.mark.parametrize("options", [{}, PROPORTIONAL], ids=["plain", "proportional"])
def test_point_cloud(options):
    def build():
        primitive(**EVEN)
        bpy.ops.object.convert(target="POINTCLOUD")
        obj = bpy.context.object
        choose(obj.data.attributes, 50)
        mode("EDIT")
        return lambda: vectors(obj.data.attributes)

    as_rotate_does(build, **options)


@pytest.mark.parametrize("options", [{}, PROPORTIONAL], ids=["plain", "proportional"])
def test_metaballs(options):
    def build():
        bpy.ops.object.metaball_add(type="CUBE", location=(1, 0, 0), rotation=(1, 0, 0), enter_editmode=True)
        ball = bpy.context.object.data
        other = ball.elements.new(type="CAPSULE")
        other.co, other.select = (1, 0, 0), False
        return lambda: flat([(*one.co, *np.ravel(one.rotation.to_matrix())) for one in ball.elements])

    as_rotate_does(build, **options)


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="the other Grease Pencil")
@pytest.mark.parametrize("case", ["plain", "locked", "frames", "falloff", "proportional"])
def test_grease_pencil(case):
    def build():
        bpy.ops.object.grease_pencil_add(type="MONKEY", rotation=(1, 0, 0))
        obj, tools = bpy.context.object, bpy.context.scene.tool_settings
        first, second = obj.data.layers
        for number in (5, 9):
            first.frames.copy(first.frames[0].frame_number, number)
        for frame in first.frames:
            frame.select = True
        tools.use_grease_pencil_multi_frame_editing = case in ("frames", "falloff")
        tools.gpencil_sculpt.use_multiframe_falloff = case == "falloff"
        mode("EDIT")
        drawings = [frame.drawing for layer in obj.data.layers for frame in layer.frames]
        for drawing in drawings:
            choose(drawing.attributes, 90)
        second.lock = obj.material_slots[2].material.grease_pencil.lock = case == "locked"
        return lambda: flat(*(vectors(drawing.attributes) for drawing in drawings))

    as_rotate_does(build, **(PROPORTIONAL if case == "proportional" else {}))


@pytest.mark.skipif(bpy.app.version >= (4, 3), reason="the other Grease Pencil")
@pytest.mark.parametrize("several", [False, True])
def test_legacy_grease_pencil(several):
    """Against SciPy: without a viewport, Rotate moves no stroke."""
    bpy.ops.object.gpencil_add(type="STROKE", rotation=(1, 0, 0))
    obj = bpy.context.object
    layer = next(layer for layer in obj.data.layers if layer.frames[0].strokes)
    layer.frames[0].strokes[0].points[3].select = True
    layer.frames.copy(layer.frames[0]).frame_number, obj.data.use_multiedit = 5, several
    bpy.context.scene.frame_set(1)
    mode("EDIT_GPENCIL")
    for frame in layer.frames:
        frame.select = True

    def points():
        return [to_world(obj, [point.co for point in frame.strokes[0].points]) for frame in layer.frames]

    now, later = points()
    ops.rotate()
    same(points(), [partly_turned(now, [3]), partly_turned(later, [3]) if several else later])


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="no matrix of a layer to compare with")
def test_a_moved_grease_pencil_layer_turns_about_the_axis():
    """Blender's Rotate misses its pivot here."""
    bpy.ops.object.grease_pencil_add(type="STROKE", rotation=(1, 0, 0))
    obj = bpy.context.object
    layer = next(layer for layer in obj.data.layers if len(layer.frames[0].drawing.strokes))
    layer.translation, layer.rotation = (1, 0, 0), (0.5, 0, 0)
    mode("EDIT")
    choose(layer.frames[0].drawing.attributes, 1)

    def points():
        return to_world(
            obj, [layer.matrix_local @ item.vector for item in layer.frames[0].drawing.attributes["position"].data]
        )

    before = points()
    ops.rotate()
    same(points(), turned(before))


@pytest.mark.parametrize("kind", ["bezier", "path", "lattice"])
def test_shape_keys_of_curves_and_lattices_turn_along(kind):
    if kind == "lattice":
        bpy.ops.object.add(type="LATTICE")
    else:
        (bpy.ops.curve.primitive_bezier_curve_add if kind == "bezier" else bpy.ops.curve.primitive_nurbs_path_add)()
    obj = bpy.context.object
    for name, value in AWKWARD.items():
        setattr(obj, name, value)
    for name in ("Basis", "Same", "Up"):
        key = obj.shape_key_add(name=name)
    for point in key.data:
        point.co.z += 1

    def shapes():
        return [to_world(obj, [point.co[:] for point in key.data]) for key in obj.data.shape_keys.key_blocks]

    before = shapes()
    mode("EDIT")
    getattr(bpy.ops, "lattice" if kind == "lattice" else "curve").select_all(action="DESELECT")
    if kind == "bezier":
        obj.data.splines[0].bezier_points[1].select_control_point = True
    else:
        (obj.data if kind == "lattice" else obj.data.splines[0]).points[1].select = True
    for _ in range(2):
        ops.rotate(angle=ANGLE / 2)
    assert obj.mode == "EDIT"
    mode("OBJECT")
    same(shapes(), [partly_turned(shape, [1]) for shape in before], 3e-5)
    assert_array_equal(*shapes()[:2])


@pytest.mark.parametrize("case", ["plain", "uneven parent", "keyed", "mesh"])
def test_upright_copies(case):
    obj = primitive("cone", parent=add("Body", scale=(1, 2, 3)) if case == "uneven parent" else None, **AWKWARD)
    if case == "keyed":
        obj.keyframe_insert("location")
    before = world(obj)
    middle = before.mean(axis=0) if case == "mesh" else matrix_of(obj)[:3, 3]
    if case == "mesh":
        edit(obj)
    ops.copies(count=2, slide=0.5, upright=True)
    bpy.context.scene.frame_set(2)
    for k in (1, 2):
        copy = world(obj)[33 * k : 33 * k + 33] if case == "mesh" else world(bpy.data.objects[f"Cone.00{k}"])
        order = np.linalg.norm(copy[:, None] - (before + turned(middle, k * ANGLE, slide=k / 2) - middle), axis=2)
        assert order.min(axis=0).max() < 2e-5


@pytest.mark.parametrize(
    ("text", "category", "value"),
    [
        ("360/7", "ROTATION", math.tau / 7),
        ("pi/3", "ROTATION", math.pi / 3),
        ("0.5r", "ROTATION", 0.5),
        ("-90d", "ROTATION", -math.pi / 2),
        ("25cm", "LENGTH", 0.25),
        ("2*(1+3)", "LENGTH", 8),
        *((text, "ROTATION", None) for text in ("", "360/", "1/0", "exit()", "9**9**9", "3m", "1e99")),
    ],
)
def test_typed_formulas(text, category, value, reports):
    assert typed_value(bpy.context, text, category) == (value and pytest.approx(value, abs=1e-15))
    assert "Traceback" not in reports()


def test_the_limit_of_a_number_is_named():
    primitive()
    with refused("must be below 1e30"):
        ops.rotate(angle=1e30)
