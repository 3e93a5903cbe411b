"""Parts of machines, drawn in the plane and then placed anywhere."""

import math

import bpy
import numpy as np
from mathutils import Matrix
from races import racing_drivers
from scenes import add, mesh_object, mode, ops, same, select, set_axis, to_world, turned, world


def bench(**properties):
    """What a machine stands on: tilted, and off the origin."""
    return add("Bench", **({"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1)} | properties))


def solid(rings, parent, name, *, loose=False, capped=True):
    """From rings of points that follow each other."""
    points, count = np.concatenate(rings), len(rings[0])
    faces = [
        (low + k, low + (k + 1) % count, low + count + (k + 1) % count, low + count + k)
        for low in range(0, len(points) - count, count)
        for k in range(count)
    ]
    faces += [range(count)[::-1], range(len(points) - count, len(points))][: capped * min(2, len(rings))]
    obj = mesh_object(points, [tuple(face) for face in faces], parent=parent)
    obj.name = name
    if loose:
        obj.data.calc_loop_triangles()
        random = np.random.default_rng(0)
        triangles = random.permuted(random.permutation([one.vertices[:] for one in obj.data.loop_triangles]), axis=1)
        obj.data.clear_geometry()
        obj.data.from_pydata(points[triangles.ravel()].tolist(), [], np.arange(triangles.size).reshape(-1, 3).tolist())
    return obj


def prism(outline, heights=(0, 0.1)):
    return [np.column_stack((outline, np.full(len(outline), z))) for z in heights]


def circle(radius, centre=(0, 0), count=32):
    angles = np.arange(count) * math.tau / count + 0.1
    return np.column_stack((np.cos(angles), np.sin(angles))) * np.reshape(radius, (-1, 1)) + centre


def teeth(count, centre=(0, 0), module=0.05):
    """The outline of a gear with straight flanks, whose pitch radius is count · module / 2."""
    angles = ((np.arange(count)[:, None] + (-0.33, -0.13, 0.13, 0.33)) * math.tau / count).ravel()
    radii = np.tile(count / 2 + np.array((-1.2, 1, 1, -1.2)), count) * module
    return np.column_stack((np.cos(angles), np.sin(angles))) * radii[:, None] + centre


def axis_on(frame, start, end):
    return set_axis(*to_world(frame, [start, end]))


def jointed(part, frame, start, end, *, slides=False):
    axis_on(frame, start, end)
    select(part)
    (ops.add_slider if slides else ops.add_hinge)()
    return bpy.context.object


def turning(part, frame, centre, up=1):
    return jointed(part, frame, (*centre, 0), (*centre, up))


def gear(frame, count, centre=(0, 0), up=1, **options):
    part = solid(prism(teeth(count, centre)), frame, f"Gear {count}", **options)
    return part, turning(part, frame, centre, up)


def bar(frame, start, end, name="Bar", parent=None):
    """Its first vertex is at its start, and its second at its end."""
    side = np.array((start[1] - end[1], end[0] - start[0])) / 20
    part = solid(prism([start, end, end + side, start + side]), frame, name)
    if parent:
        bpy.context.view_layer.update()
        part.parent, part.matrix_parent_inverse = parent, Matrix(parent.matrix_world.inverted() @ frame.matrix_world)
    return part


def wheel_bone(parent=None):
    """Return an armature, its hinge bone, and a part on that bone."""
    rig = add("Rig", bpy.data.armatures.new("Rig"), parent=parent)
    select(rig)
    mode("EDIT")
    rig.data.edit_bones.new("Wheel").tail = (0, 0, 1)
    mode("POSE")
    set_axis((0, 0, 0), (0, 1, 0))
    rig.data.bones.active = rig.data.bones["Wheel"]
    ops.add_hinge()
    mode("OBJECT")
    bone = rig.pose.bones[rig.data.bones.active.name]
    tyre = bar(rig, (0, 0), (0, 1), "Tyre")
    tyre.parent_type = "BONE"
    tyre.parent_bone = bone.name
    return rig, bone, tyre


def linked(*parts, **options):
    """The last leads."""
    select(*parts)
    ops.link(**options)


def pinned(frame, point, *parts):
    axis_on(frame, (*point, 0), (*point, 1))
    select(*parts)
    ops.pin()


def value(joint):
    bpy.context.view_layer.update()
    return joint.location.z if joint.arbitrary_axis.is_slider else joint.rotation_euler.z


def put(joint, number):
    (joint.location if joint.arbitrary_axis.is_slider else joint.rotation_euler).z = number
    bpy.context.view_layer.update()


def limit(joint, low, high):
    limits = joint.constraints[0]
    limits.min_z, limits.max_z = low, high
    for switch in ("use_min_z", "use_max_z") if joint.arbitrary_axis.is_slider else ("use_limit_z",):
        setattr(limits, switch, True)
    bpy.context.view_layer.update()


def keyed(joint, values):
    path = "location" if joint.arbitrary_axis.is_slider else "rotation_euler"
    for frame, number in values.items():
        getattr(joint, path).z = number
        joint.keyframe_insert(path, index=2, frame=frame)
    bpy.context.scene.frame_set(1)


def drivers():
    return [curve for obj in bpy.data.objects if obj.animation_data for curve in obj.animation_data.drivers]


def assert_sound():
    bpy.context.view_layer.update()
    assert [c.data_path for c in drivers() if not (c.driver.is_valid and c.driver.is_simple_expression)] == []
    assert racing_drivers() == []


class Engine:
    """A crank of 1, a rod of 3, and a piston on the X axis."""

    def __init__(self, frame):
        self.frame, self.crank = frame, bar(frame, (0, 0), (0, 1), "Crank")
        self.pin = math.sqrt(8), 0
        self.shaft = turning(self.crank, frame, (0, 0))
        self.rod = bar(frame, (0, 1), self.pin, "Rod", self.crank)
        self.big_end = turning(self.rod, frame, (0, 1), -1)
        self.piston = bar(frame, self.pin, (4, 0), "Piston")
        self.slider = jointed(self.piston, frame, (0, 0, 0), (1, 0, 0), slides=True)

    def close(self):
        pinned(self.frame, self.pin, self.piston, self.rod)
        return self

    def expected(self, angle):
        """Where the pin is."""
        return to_world(self.frame, [(-math.sin(angle) + math.sqrt(9 - math.cos(angle) ** 2), 0, 0)])[0]


def gears(frame=None, **options):
    frame = frame or bench()
    (small, leader), (large, follower) = gear(frame, 17, **options), gear(frame, 43, (1.5, 0), **options)
    linked(large, small)
    return frame, small, leader, large, follower


def assert_turned(part, rest, frame, centre, angle, within=1e-5):
    same(world(part), turned(rest, angle, *to_world(frame, [(*centre, 0), (*centre, 1)])), within)
