"""Flat meshes for the tests of flaps and nets."""

import bpy
from scenes import edit, mesh_object, mode, ops, refused, select, set_axis, to_world

TILTED = {"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1)}


def net(cells, **properties):
    """Unit squares in one plane, looking up."""
    squares = [[(x, y, 0), (x + 1, y, 0), (x + 1, y + 1, 0), (x, y + 1, 0)] for x, y in cells]
    points = sorted({point for square in squares for point in square})
    return mesh_object(points, [[points.index(point) for point in square] for square in squares], **properties)


def strip(**properties):
    """Vertices 2k and 2k + 1 are at x = k."""
    return net([(x, 0) for x in range(4)], **properties)


def armature_of(obj):
    return obj.modifiers[0].object


def bone(obj, name):
    return armature_of(obj).pose.bones[name]


def hinge_flap(obj, x, chosen=None):
    ends = to_world(obj, [(x, 0, 0), (x, 1, 0)])
    set_axis(*ends)
    select(obj)
    edit(obj, range(2 * x, 10) if chosen is None else chosen)
    ops.add_hinge()
    assert (bpy.context.mode, bpy.context.object) == ("EDIT_MESH", obj)
    mode("OBJECT")
    return armature_of(obj).data.bones.active.name, ends


CROSS = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (0, -2)]


def folded(obj, **options):
    bm = edit(obj)
    bm.faces.active = bm.faces[:][0]
    ops.fold(**options)
    mode("OBJECT")
    return armature_of(obj)


def folded_cross():
    obj = net(CROSS, **TILTED)
    return obj, folded(obj)


def refused_and_selected(message):
    """Fold selects the edges at fault when it refuses, and changes nothing else."""
    return refused(message, apart_from=("bmesh.verts.select", "bmesh.edges.select"))
