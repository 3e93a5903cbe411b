"""A slider, through all that a hinge goes through."""

import bpy
import numpy as np
import pytest
from demo import cabinet
from rigging import fault
from scenes import END, START, add, box, edit, mode, ops, primitive, refused, same, select, set_axis, shown, world

DIRECTION = np.subtract(END, START) / np.linalg.norm(np.subtract(END, START))
OBJECT = bpy.ops.object


def rigged(**parents):
    """A drawer under a parent, its shut pose, and its slider."""
    holder = primitive("cube", name="Cabinet", **{"location": (3, 1, 0), "rotation_euler": (0.2, 0.3, 1)} | parents)
    drawer = primitive(name="Drawer", parent=holder, location=(0, 1, 2))
    shut = world(drawer)
    ops.add_slider()
    return drawer, shut, bpy.context.object


def slides(slider, drawer, shut, direction=DIRECTION):
    for travel in (0.7, -2, 0):
        slider.location.z = travel
        same(world(drawer), shut + travel * direction, 3e-5)


def limit(slider, low, high):
    limits = slider.constraints[0]
    limits.use_min_z = limits.use_max_z = True
    limits.min_z, limits.max_z = low, high


@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, -3)])
def test_its_travel_is_a_length_along_the_axis(scale):
    drawer, shut, slider = rigged(scale=scale)
    assert (slider.name, slider.parent.name, fault()) == ("Drawer Slider", "Drawer Slider Mount", None)
    assert (*slider.lock_location, *slider.lock_rotation) == (True, True, False, True, True, True)
    slides(slider, drawer, shut)


def test_keys_and_limits_play_without_the_add_on(add_on, reopen):
    _, shut, slider = rigged()
    limit(slider, 0, 0.5)
    for frame, travel in ((1, -1), (11, 1)):
        slider.location.z = travel
        slider.keyframe_insert("location", index=2, frame=frame)
    add_on.unregister()
    try:
        reopen()
        for frame, travel in ((1, 0), (11, 0.5), (6, 0)):
            bpy.context.scene.frame_set(frame)
            same(world(bpy.data.objects["Drawer"]), shut + travel * DIRECTION)
    finally:
        add_on.register()


def test_drag_changes_the_travel_in_world_lengths():
    drawer, _, slider = rigged()
    slider.parent.parent.scale *= -2
    shut, direction = world(drawer), -DIRECTION
    ops.drag(angle=0, slide=0.6)
    same(world(drawer), shut + 0.6 * direction)
    same(slider.location.z, 0.3)
    limit(slider, 0, 0.4)
    ops.drag(angle=0, slide=0.6)
    same(world(drawer), shut + 0.8 * direction)
    with refused("cannot turn"):
        ops.drag(angle=1)
    with refused("no angle to find"):
        ops.swing()


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("what", ["location", "rotation", "scale", "location rotation scale"])
def test_it_survives_apply(what, limited):
    drawer, shut, slider = rigged(scale=(2, 2, 2))
    slider.location.z = 0.4
    if limited:
        limit(slider, -2, 0.7)
    select(*bpy.data.objects)
    bpy.context.view_layer.update()
    OBJECT.transform_apply(**{name: name in what for name in ("location", "rotation", "scale")})
    same(world(drawer), shut + 0.4 * DIRECTION, 3e-5)
    select(slider)
    assert fault() is None
    slides(slider, drawer, shut)


@pytest.mark.parametrize("harm", ["mount deleted", "slider deleted", "pushed aside"])
def test_repair(harm):
    drawer, shut, slider = rigged()
    bpy.context.view_layer.update()
    if harm == "pushed aside":
        slider.location.x = 1
        shut = world(drawer)
    else:
        select(slider.parent if "mount" in harm else slider)
        OBJECT.delete()
    select(drawer)
    assert fault()
    ops.repair_hinge()
    assert fault() is None
    slides(drawer.parent, drawer, shut)


def test_rehang_keeps_the_shut_pose_and_the_travel():
    drawer, _, slider = rigged()
    slider.parent.parent.scale *= 2
    shut = world(drawer)
    set_axis((0, 0, 0), (0, 3, 0))
    ops.rehang_hinge()
    slides(slider, drawer, shut, np.array((0, 2, 0)))


def test_a_duplicate_has_its_own():
    drawer, shut, slider = rigged()
    select(drawer, slider.parent, slider)
    OBJECT.duplicate()
    slides(bpy.context.object, bpy.data.objects["Drawer.001"], shut)
    same(world(drawer), shut)


def test_remove_keeps_the_pose():
    drawer, shut, slider = rigged()
    slider.location.z = 0.4
    ops.remove_hinge()
    assert drawer.parent.name == "Cabinet"
    same(world(drawer), shut + 0.4 * DIRECTION)


def keyed(owner, index):
    for frame, travel in ((1, 0), (5, 1)):
        owner.location[index] = travel
        owner.keyframe_insert("location", index=index, frame=frame)


def test_bake_and_export(tmp_path):
    _, shut, slider = rigged()
    keyed(slider, 2)
    limit(slider, 0, 0.75)
    ops.bake_hinge(frame_end=5)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "drawer.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "drawer.glb"))
    for frame, travel in ((1, 0), (3, 0.5), (5, 0.75)):
        bpy.context.scene.frame_set(frame)
        same(world(bpy.data.objects["Drawer"]).max(axis=0), shut.max(axis=0) + travel * DIRECTION, 1e-4)


@pytest.mark.parametrize("ending", ["bake", "remove"])
def test_vertices_slide_on_a_bone(ending):
    obj = primitive("cube", location=(1, 2, 0), rotation_euler=(0.3, 0, 1), scale=(2, 1, -1))
    # Two of them lie on the axis, and slide like the others.
    shut, moving = world(obj), np.arange(8)[:, None] < 4
    set_axis(shut[0], shut[1])
    direction = (shut[1] - shut[0]) / 2
    edit(obj, range(4))
    ops.add_slider()
    mode("OBJECT")
    bone = obj.parent.pose.bones["Slider 1"]
    ops.drag(angle=0, slide=0.5)
    same(bone.location, (0, 0.5, 0))
    same(shown(obj), shut + 0.5 * moving * direction)
    if ending == "bake":
        keyed(bone, 1)
        bpy.context.scene.frame_set(3)
        ops.bake_hinge(frame_end=5)
    else:
        ops.remove_hinge()
    assert fault() is None
    same(shown(obj), shut + 0.5 * moving * direction)


@pytest.mark.parametrize(("obstacle", "out"), [(None, 0.45), ("floor", 0.45), ("post", 0.24)])
def test_to_contact_goes_as_far_as_the_guide_reaches(obstacle, out):
    parts = cabinet.build()
    if obstacle:
        box(*{"floor": ((-9, 9), (-9, -0.03), (0.5, 0.6)), "post": ((0.39, 0.41), (-0.4, -0.3), (0, 2))}[obstacle])
    set_axis((0.4, 0.2, 0.7), (0.4, 0, 0.7))
    select(parts["Drawer Handle"], parts["Drawer"])
    ops.add_slider()
    slider = bpy.context.object
    for travel in (0, 0.2):
        slider.location.z = travel
        ops.limit_hinge()
        same((slider.constraints[0].min_z, slider.constraints[0].max_z), (0, out))


def test_a_slider_with_nothing_about_it_has_no_limits(reports):
    select(primitive())
    add("Marker")
    ops.add_slider()
    limit(bpy.context.object, 0, 1)
    ops.limit_hinge()
    assert not (bpy.context.object.constraints[0].use_min_z or bpy.context.object.constraints[0].use_max_z)
    assert "no limits" in reports()
