"""The options of Blender's own Rotate."""

import bmesh
import bpy
import numpy as np
import pytest
from as_rotate import EVEN, PROPORTIONAL, as_rotate_does, flat
from scenes import (
    ANGLE,
    add,
    edit,
    local,
    matrix_of,
    mode,
    ops,
    primitive,
    same,
    select,
    to_world,
    turned,
    world,
)

pytestmark = pytest.mark.slow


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
    monkeypatch.setattr("arbitrary_axis.scene.selection.kinds.mesh.MIN_BULK_POINTS", 1 if bulk else 10**9)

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
