"""The two clicks of Align, as a user goes through them."""

import bpy
from demo import hatch
from mathutils import Vector
from steps import END, START, adjust, begin, ghost_is_at, last, ops, points, same, turned, undo
from window import user


def _align(mode):
    yield from begin(mode)
    shut = points()
    yield from user.run(ops.rotate, angle=0.5)
    before = points()
    corner = hatch.PLACE @ Vector((1.2, -1, 0))
    for confirm in (False, True):
        yield from user.run(ops.align)
        yield from user.click(user.pixel_of(before[4]))
        yield from user.move(user.pixel_of(corner))
        yield from user.wait()
        ghost_is_at(shut)
        same(points(), before, 0)
        yield from user.tap("LEFTMOUSE" if confirm else "ESC")
        same(points(), shut if confirm else before)
    same(last().angle, -0.5)
    yield from adjust(offset=0.25)
    same(points(), turned(shut, 0.25))
    yield from undo()
    same(points(), before, 0)

    # Face onto face, and then an edge along the axis onto the 3D cursor.
    yield from user.run(ops.align)
    yield from user.click(user.pixel_of(turned([hatch.PLACE @ Vector((0.4, 0, 0.07))], 0.5)[0]))
    yield from user.click(user.pixel_of(hatch.PLACE @ Vector((0.95, 0, 0))))
    assert last().kind == "DIRECTION"
    same(points(), shut)
    bpy.context.scene.cursor.location = turned([shut[1]], 2)[0]
    yield from user.run(ops.align)
    yield from user.click(user.pixel_of((shut[1] + shut[5]) / 2))
    yield from user.tap("C")
    same(points(), turned(shut, 2))

    # The lip, straight above the hinge.
    yield from user.run(ops.align)
    yield from user.click(user.pixel_of((points()[1] + points()[5]) / 2))
    yield from user.tap("Z")
    lip, across = Vector(points()[1]) - START, (END - START).cross((0, 0, 1)).normalized()
    assert abs(lip.dot(across)) < 1e-5 < lip.z


def test_align_in_object_mode():
    yield from _align("OBJECT")


def test_align_in_edit_mode():
    yield from _align("EDIT")
