"""The rarer Edit Modes, against Blender's own Rotate."""

import bpy
import numpy as np
import pytest
from as_rotate import EVEN, PROPORTIONAL, as_rotate_does, flat
from mathutils import Euler, Matrix
from numpy.testing import assert_array_equal
from scenes import (
    ANGLE,
    AWKWARD,
    mode,
    ops,
    partly_turned,
    primitive,
    same,
    to_world,
    turned,
)

pytestmark = pytest.mark.slow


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
    """This compares with SciPy, because Rotate moves no stroke without a viewport."""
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
    """Blender's Rotate turns about the wrong point here."""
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
