"""Building scenes and reading them back. Expected values come from SciPy or from Blender's Rotate."""

from contextlib import contextmanager

import bmesh
import bpy
import numpy as np
import pytest
from file_state import unchanged
from mathutils import Matrix, Vector
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

START, END, ANGLE = (0.5, -0.25, 0.75), (1.5, 1.0, 2.0), 0.875
ops = bpy.ops.arbitrary_axis


def turned(points, angle=ANGLE, start=START, end=END, slide=0.0):
    direction = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    rotation = Rotation.from_rotvec(np.multiply.outer(angle, direction))
    return rotation.apply(np.subtract(points, start)) + start + np.multiply.outer(slide, direction)


def turned_matrix(matrix, angle=ANGLE, start=START, end=END, slide=0.0):
    result = np.array(matrix)
    result[:3, 3] = turned(result[:3, 3], angle, start, end, slide)
    result[:3, :3] = turned(result[:3, :3].T, angle, (0, 0, 0), np.subtract(end, start)).T
    return result


def same(actual, expected, within=1e-5):
    assert_allclose(np.array(actual), np.array(expected), rtol=0, atol=within)


def same_set(actual, expected, within=1e-5):
    distances = np.linalg.norm(np.array(actual)[:, None] - np.array(expected), axis=2)
    assert len(actual) == len(expected)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < within


def add(name, data=None, **properties):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    for key, value in properties.items():
        setattr(obj, key, value)
    bpy.context.view_layer.update()
    return obj


def set_axis(start, end):
    settings = bpy.context.scene.arbitrary_axis
    settings.start, settings.end, settings.angle = add("A", location=start), add("B", location=end), ANGLE
    return settings


def axis_points():
    settings = bpy.context.scene.arbitrary_axis
    return np.array([matrix_of(obj)[:3, 3] for obj in (settings.start, settings.end)])


def select(*objects):
    """The last becomes active."""
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1] if objects else None


def mesh_object(points, faces=(), edges=(), **properties):
    mesh = bpy.data.meshes.new("Mesh")
    mesh.from_pydata([tuple(point) for point in points], edges, faces)
    obj = add("Part", mesh, **properties)
    select(obj)
    return obj


def primitive(kind="monkey", options=None, **properties):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**(options or {}))
    obj = bpy.context.object
    for key, value in properties.items():
        setattr(obj, key, value)
    bpy.context.view_layer.update()
    return obj


def box(x, y, z):
    low, high = np.transpose((x, y, z))
    obj = primitive("cube")
    obj.data.transform(Matrix.LocRotScale(Vector((low + high) / 2), None, Vector((high - low) / 2)))
    return obj


AWKWARD = {"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1), "scale": (1.5, 0.5, -2)}


def mode(name):
    bpy.ops.object.mode_set(mode=name)


def edit(obj, chosen=None):
    """Enter Edit Mode with these vertices selected, or all. Returns the BMesh."""
    if obj.mode != "EDIT":
        mode("EDIT")
    bm = bmesh.from_edit_mesh(obj.data)
    for item in (*bm.faces, *bm.edges, *bm.verts):
        item.select = False
    bm.verts.ensure_lookup_table()
    for index in range(len(bm.verts)) if chosen is None else chosen:
        bm.verts[index].select = True
    bm.select_flush(True)
    return bm


def local(obj):
    verts = bmesh.from_edit_mesh(obj.data).verts if obj.data.is_editmode else obj.data.vertices
    return np.array([v.co[:] for v in verts])


def matrix_of(obj):
    bpy.context.view_layer.update()
    return np.array(obj.matrix_world)


def to_world(obj, points):
    matrix = matrix_of(obj)
    return np.array(points) @ matrix[:3, :3].T + matrix[:3, 3]


def world(obj):
    return to_world(obj, local(obj))


def shown(obj):
    """The vertices in world space, with modifiers."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return to_world(obj, [v.co[:] for v in mesh.vertices])


def partly_turned(points, chosen, *args, **options):
    result = points.copy()
    result[chosen] = turned(points[chosen], *args, **options)
    return result


def _transform_rotate(value, **options):
    bpy.context.scene.cursor.matrix = (Vector(END) - Vector(START)).to_track_quat("Z", "Y").to_matrix().to_4x4()
    options |= {"orient_type": "CURSOR", "orient_axis": "Z", "center_override": START, "mirror": True}
    bpy.ops.transform.rotate(value=value, **options)


def _measure_sign():
    obj = primitive("cube")
    _transform_rotate(1)
    return np.sign(obj.matrix_basis.to_quaternion().axis.dot(Vector(END) - Vector(START)))


_SIGN = _measure_sign()


def blenders_rotate(**options):
    """Blender's own Rotate by ANGLE about the tests' axis. Its sign differs between versions, so that is measured."""
    _transform_rotate(ANGLE * _SIGN, **options)


@contextmanager
def refused(message, *, apart_from=()):
    """The operator gives one clear sentence, and nothing changes but the values whose paths end as in `apart_from`."""
    with unchanged(apart_from=apart_from), pytest.raises(RuntimeError, match=message) as raised:
        yield
    assert "Traceback" not in str(raised.value)
