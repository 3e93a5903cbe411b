"""Limits that are keyed, driven, linked, cleared and overridden, on a hinge of empties and on a bone."""

import math

import bpy
import numpy as np
import pytest
from arbitrary_axis.core.turn import Turn
from arbitrary_axis.scene.rigs import Transmission, active_joint
from doors import door_in_cabinet
from rigging import hinged, override, played_elsewhere
from scenes import END, START, primitive, same, select, shown, turned, world
from sheets import bone, hinge_flap, strip

pytestmark = pytest.mark.slow


class Rig:
    def __init__(self, kind="empties"):
        if kind == "bone":
            self.part = strip()
            name, self.ends = hinge_flap(self.part, 1)
            self.owner, self.letter, self.moving = bone(self.part, name), "y", slice(2, None)
        else:
            self.part = primitive("cube")
            self.owner, self.letter, self.moving, self.ends = hinged(self.part), "z", slice(None), (START, END)
        self.shut, self.index, self.limits = shown(self.part), "xyz".index(self.letter), self.owner.constraints[0]

    def set(self, angle=None, frame=None, **limits):
        if angle is not None:
            self.owner.rotation_euler[self.index] = math.radians(angle)
        for name, value in limits.items():
            setattr(self.limits, f"{name}_{self.letter}", value if name == "use_limit" else math.radians(value))
            if frame is not None:
                self.limits.keyframe_insert(f"{name}_{self.letter}", frame=frame)
        return self

    def at(self, degrees):
        points = self.shut.copy()
        points[self.moving] = turned(points[self.moving], math.radians(degrees), *self.ends)
        return points

    def stands_at(self, degrees, within=3e-5):
        bpy.context.view_layer.update()
        same(shown(self.part), self.at(degrees), within)


@pytest.fixture(params=["empties", "bone"])
def rig(request):
    return Rig(request.param)


@pytest.mark.parametrize("how", ["keyed", "pushed down", "driven", "keyed, on a driven angle"])
def test_an_animated_limit_plays_without_the_add_on(rig, how, tmp_path):
    rig.set(440, use_limit=True)
    bpy.context.view_layer.update()
    if how == "driven":
        rig.limits.driver_add(f"max_{rig.letter}").driver.expression = "radians(frame * 4 + 6)"
    else:
        rig.set(frame=1, max=10).set(frame=21, max=90)
    animation = rig.owner.id_data.animation_data
    if how == "pushed down":
        animation.nla_tracks.new().strips.new("Limit", 1, animation.action)
        animation.action = None
    elif "driven angle" in how:
        rig.owner.driver_add("rotation_euler", rig.index).driver.expression = "radians(400 + frame)"
    for frame, degrees in ((11, 50), (21, 90), (1, 10)):
        bpy.context.scene.frame_set(frame)
        same(shown(rig.part), rig.at(degrees), 3e-5)
    same(played_elsewhere(tmp_path, rig.part, (21, 1, 11)), [rig.at(degrees) for degrees in (90, 10, 50)], 3e-5)


def test_a_new_key_on_a_limit_reaches_a_render_and_a_deleted_one_is_gone(rig):
    rig.set(80, use_limit=True).set(frame=1, max=10)
    rig.stands_at(10)
    rig.limits.keyframe_insert(f"max_{rig.letter}", frame=9)
    rig.set(frame=21, max=90)
    scene, seen = bpy.context.scene, []

    def look(_scene, depsgraph):
        part = rig.part.evaluated_get(depsgraph)
        seen.append([part.matrix_world @ vertex.co for vertex in part.data.vertices])

    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.render.engine, scene.cycles.samples, scene.render.resolution_percentage = "CYCLES", 1, 1
    scene.cycles.use_denoising, scene.frame_current = False, 15
    bpy.app.handlers.frame_change_post.append(look)
    try:
        bpy.ops.render.render()
    finally:
        bpy.app.handlers.frame_change_post.remove(look)
    assert seen
    same(seen, [rig.at(50)] * len(seen), 3e-5)
    for frame in (1, 9, 21):
        rig.limits.keyframe_delete(f"max_{rig.letter}", frame=frame)
    rig.set(max=30).stands_at(30)
    scene.frame_set(21)
    rig.stands_at(30)


def test_limits_that_are_keyed_off(rig):
    rig.set(280).set(frame=1, use_limit=True).set(frame=5, use_limit=False)
    for frame, degrees in ((1, 90), (5, 280), (2, 90)):
        bpy.context.scene.frame_set(frame)
        same(shown(rig.part), rig.at(degrees), 3e-5)


def test_linked_animation_leaves_each_hinge_its_own_limits(rig):
    other = Rig("bone" if rig.letter == "y" else "empties").set(use_limit=True, max=120)
    rig.set(280, use_limit=True, max=45).owner.keyframe_insert("rotation_euler", index=rig.index)
    select(other.owner.id_data, rig.owner.id_data)
    bpy.ops.object.make_links_data(type="ANIMATION")
    bpy.context.scene.frame_set(2)
    rig.stands_at(45)
    other.stands_at(120)


def test_clearing_the_animation_pins_nothing(rig):
    rig.set(280, use_limit=True).stands_at(90)
    rig.owner.id_data.animation_data_clear()
    rig.set(20).stands_at(20)
    rig.set(280).stands_at(90)


@pytest.mark.parametrize("driven", [False, True])
def test_limits_that_are_off_again_leave_a_propeller_alone(rig, driven):
    rig.set(use_limit=True).stands_at(0)
    if driven:
        rig.owner.driver_add("rotation_euler", rig.index).driver.expression = "2000"
    rig.set(math.degrees(2000), use_limit=False).stands_at(math.degrees(2000), 1e-3)


def test_an_edited_driver_of_the_angle_is_followed(rig):
    rig.set(use_limit=True)
    curve = rig.owner.driver_add("rotation_euler", rig.index)
    for angle, degrees in ((280, 90), (30, 30), (-200, 0)):
        curve.driver.expression = f"radians({angle})"
        rig.stands_at(degrees)
    rig.owner.driver_remove("rotation_euler", rig.index)
    rig.set(40).stands_at(40)


@pytest.mark.parametrize("angle", ["plain", "keyed", "driven"])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("how", ["override", "made local"])
def test_limits_of_a_hinge_from_a_library(tmp_path, how, limited, angle):
    *_, shut, hinge = door_in_cabinet()
    hinge.constraints[0].use_limit_z, hinge.constraints[0].max_z = limited, math.radians(45)
    hinge.rotation_euler.z = math.radians(280)
    if angle == "keyed":
        hinge.keyframe_insert("rotation_euler", index=2)
    elif angle == "driven":
        hinge.driver_add("rotation_euler", 2).driver.expression = "radians(280)"
    shelf = bpy.data.collections.new("Shelf")
    bpy.context.scene.collection.children.link(shelf)
    for obj in bpy.data.objects:
        shelf.objects.link(obj)
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "library.blend")))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.collections = ["Shelf"]
    if how == "override":
        override(wanted.collections[0])
    else:
        bpy.context.scene.collection.children.link(wanted.collections[0])
        bpy.ops.object.make_local(type="ALL")
    door, limits = bpy.data.objects["Door", None], bpy.data.objects["Door Hinge", None].constraints[0]
    limits.use_limit_z, limits.max_z = True, math.radians(120)
    same(world(door), turned(shut, math.radians(120)), 3e-5)
    same(played_elsewhere(tmp_path, door, [1]), [turned(shut, math.radians(120))], 3e-5)


def test_what_the_overlay_and_the_panel_are_told(rig):
    rig.set(57, use_limit=True, min=-20, max=0.6)
    select(rig.part)
    hinge = active_joint(bpy.context)
    assert hinge.is_beyond_limits
    allowed = (
        Transmission(hinge).allowed(Turn(hinge.axis(), math.radians(degrees))).angle for degrees in (90, -10, -90)
    )
    same(np.degrees([hinge.value, *allowed]), (0.6, 0, -10, -20.6))
    rig.set(0.6)
    assert not hinge.is_beyond_limits
