"""A hinged door, and the check that it swings."""

from rigging import fault, hinged
from scenes import (
    primitive,
    same,
    select,
    turned,
    world,
)


def door_in_cabinet():
    cabinet = primitive("cube", name="Cabinet", location=(1, 0, 2), rotation_euler=(0.2, 0.1, 0.5), scale=(1, 2, 3))
    door = primitive("cube", name="Door", location=(3, 1, 0), rotation_euler=(0.5, 0, 1), scale=(1, 0.1, 2))
    door.parent, door.matrix_parent_inverse = cabinet, cabinet.matrix_world.inverted()
    return cabinet, door, world(door), hinged(door)


def swings(hinge, door, shut, **axis):
    for angle in (0, 1.3):
        hinge.rotation_euler.z = angle
        same(world(door)[: len(shut)], turned(shut, angle, **axis), 3e-5)
    select(hinge)
    assert fault() is None
