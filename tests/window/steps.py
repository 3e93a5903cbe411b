"""What the scenarios share. This runs inside Blender, and mathutils gives the expected coordinates."""

import sys
from math import radians

import bmesh
import bpy
import numpy as np
from demo import hatch
from mathutils import Matrix, Vector
from window import user

ops = bpy.ops.arbitrary_axis
START, END = (hatch.PLACE @ Vector(point) for point in hatch.HINGE)
LIP = hatch.PLACE @ Vector((0, -0.6, 0.07))


def settings():
    return bpy.context.scene.arbitrary_axis


def points():
    obj = bpy.data.objects["Hatch"]
    verts = bmesh.from_edit_mesh(obj.data).verts if obj.mode == "EDIT" else obj.data.vertices
    return np.array([obj.matrix_world @ v.co for v in verts])


def turned(before, angle):
    rotation = Matrix.Rotation(angle, 3, END - START)
    return np.array([rotation @ (Vector(point) - START) + START for point in before])


def same(actual, expected, within=1e-5):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=within)


def last():
    return bpy.context.window_manager.operators[-1]


def drawn():
    return sys.modules[f"{user.MODULE}.ui.overlay"]._batches.get("figure")


def ghost_is_at(expected):
    corners = drawn().ghost_lines.reshape(-1, 3)
    distances = np.linalg.norm(corners[:, None] - expected, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-4


def draw_plainly():
    """Without a graphics card, smoothing takes most of a scenario's time."""
    system, overlay = bpy.context.preferences.system, user.area().spaces.active.overlay
    system.viewport_aa = "OFF"
    system.use_overlay_smooth_wire = system.use_edit_mode_smooth_wire = overlay.show_outline_selected = False


def begin(mode="OBJECT", tab=True):
    draw_plainly()
    hatch.build()
    yield from user.look((1.1, 0, 0.9))
    if tab:
        yield from user.open_tab()
    yield from user.run(bpy.ops.ed.undo_push, message="Start")
    if mode == "EDIT":
        yield from user.run(bpy.ops.object.editmode_toggle)
        yield from user.run(bpy.ops.mesh.select_all, action="SELECT")


def undo(redo=False):
    yield from user.move((500, 700))
    yield from user.tap("Z", ctrl=True, shift=redo)


def adjust(**properties):
    """What the redo panel does when a value in it is edited."""
    for name, value in properties.items():
        setattr(last(), name, value)
    with user.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield from user.wait()


def circle(first, final, **modifiers):
    """Move the mouse with the lip of the hatch, from one angle to another in degrees."""
    for degrees in np.linspace(first, final, 2 + int(abs(final - first) / 30)):
        yield from user.move(user.pixel_of(turned([LIP], radians(degrees))[0]), **modifiers)


def start_drag():
    yield from circle(0, 0)
    yield from user.run(ops.drag)
