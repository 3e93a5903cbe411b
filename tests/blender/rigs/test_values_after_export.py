"""Blender's exporters play other actions on the rigs of the open file. Afterwards each rig has its own values again."""

import math
import sys

import bpy
import pytest
from exports import exported, key, push_down
from rigging import fault, hinged
from scenes import AWKWARD, add, ops, primitive, same, select, shown, turned, world
from sheets import TILTED, bone, folded_cross, hinge_flap, strip

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


@pytest.fixture(autouse=True)
def _short_scene(settings):
    bpy.context.scene.frame_end = 5


def stash(obj):
    push_down(obj, "Stashed")
    obj.animation_data.nla_tracks[-1].mute = True


def limited(owner, high, letter="z"):
    constraint = owner.constraints[0]
    setattr(constraint, f"use_limit_{letter}", True)
    setattr(constraint, f"max_{letter}", high)
    return constraint


def key_limit(constraint, name, *pairs):
    for frame, value in pairs:
        setattr(constraint, name, value)
        constraint.keyframe_insert(name, frame=frame)


@pytest.mark.parametrize(
    "options",
    [{}, {"export_force_sampling": False}, {"export_animation_mode": "NLA_TRACKS"}],
    ids=str,
)
@pytest.mark.parametrize(("degrees", "limit"), [(200, None), (-1000, None), (200, 270), (120, 90)])
def test_gltf_keeps_the_angle_of_a_hinge_with_a_stashed_action(tmp_path, degrees, limit, options):
    door = primitive("cube")
    shut = world(door)
    hinge = hinged(door)
    key(hinge, "rotation_euler", 2, (1, 0), (5, 1))
    stash(hinge)
    if limit:
        limited(hinge, math.radians(limit))
    hinge.rotation_euler.z = math.radians(degrees)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "model.glb"), **options)
    same(hinge.rotation_euler, (0, 0, math.radians(degrees)))
    same(shown(door), turned(shut, math.radians(limit if limit == 90 else degrees)), 1e-4)
    assert fault() is None


def hinge_with_stashed_action():
    hinge = hinged(primitive("cube"))
    key(hinge, "rotation_euler", 2, (1, 0), (5, 1))
    stash(hinge)
    hinge.rotation_euler.z = math.radians(200)
    return hinge


def failing_gltf(folder):
    (folder / "folder.glb").mkdir()
    with pytest.raises(RuntimeError):
        bpy.ops.export_scene.gltf(filepath=str(folder / "folder.glb"))


def interrupted_fbx(folder):
    def interrupt(frame, event, _):
        if event == "return" and frame.f_code.co_name == "fbx_animations_do":
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        with pytest.raises(RuntimeError):
            bpy.ops.export_scene.fbx(filepath=str(folder / "interrupted.fbx"))
    finally:
        sys.setprofile(None)


def gltf_of_current_frame(folder):
    bpy.ops.export_scene.gltf(filepath=str(folder / "current.glb"), export_current_frame=True)


@pytest.mark.parametrize("export", [failing_gltf, interrupted_fbx, gltf_of_current_frame])
@pytest.mark.parametrize("then", ["update", "glb", "fbx"])
def test_edits_are_kept_after_an_export_that_could_not_restore(tmp_path, export, then):
    hinge = hinge_with_stashed_action()
    carton = folded_cross()[1]
    sheet = strip(**TILTED)
    flap = bone(sheet, hinge_flap(sheet, 1)[0])
    flap.rotation_euler.y = 1
    export(tmp_path)
    # An interrupted exporter leaves the action that it was trying.
    hinge.animation_data.action = None
    hinge.rotation_euler.z = 0.3
    constraint = limited(hinge, 0.5)
    carton["Fold"] = 0.25
    flap.rotation_euler.y = 0.7
    if then != "update":
        exported(tmp_path, then)
    bpy.context.view_layer.update()
    same((hinge.rotation_euler.z, constraint.max_z, carton["Fold"], flap.rotation_euler.y), (0.3, 0.5, 0.25, 0.7))


@pytest.mark.parametrize("export", [failing_gltf, interrupted_fbx])
@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_an_edit_that_causes_no_update_survives_the_next_export(tmp_path, export, kind):
    carton = folded_cross()[1]
    key(hinged(primitive("cube")), "rotation_euler", 2, (1, 0), (5, 1))
    export(tmp_path)
    carton["Fold"] = 0.25
    exported(tmp_path, kind)
    same(carton["Fold"], 0.25)


@pytest.mark.parametrize("place", ["scene", "instance"])
def test_gltf_keeps_the_values_of_rigs_outside_the_scene(tmp_path, place):
    hinge = hinge_with_stashed_action()
    carton = folded_cross()[1]
    key(carton, '["Fold"]', -1, (1, 0.0), (5, 1.0))
    stash(carton)
    carton["Fold"] = 0.6
    sheet = strip(**TILTED)
    flap = bone(sheet, hinge_flap(sheet, 1)[0])
    key(flap, "rotation_euler", 1, (1, 0), (5, 1))
    stash(flap.id_data)
    flap.rotation_euler.y = 4
    bpy.context.view_layer.update()
    collection = bpy.data.collections.new("Elsewhere")
    for obj in list(bpy.context.scene.objects):
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    if place == "scene":
        bpy.data.scenes.new("Second").collection.children.link(collection)
    else:
        add("Instance", instance_type="COLLECTION", instance_collection=collection)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "model.glb"))
    same((hinge.rotation_euler.z, carton["Fold"], flap.rotation_euler.y), (math.radians(200), 0.6, 4))


@pytest.mark.parametrize("kind", ["glb", "fbx"])
def test_a_slider_beyond_its_limit_on_a_mirrored_parent_in_a_reopened_file(tmp_path, kind, reopen):
    select(primitive("cube", name="Drawer", parent=add("Body", **AWKWARD)))
    ops.add_slider()
    slider = bpy.context.object
    name = slider.name
    key(slider, "location", 2, (1, 0), (5, 1))
    stash(slider)
    slider.constraints[0].use_max_z = True
    slider.constraints[0].max_z = 0.5
    slider.location.z = 0.8
    before = shown(bpy.data.objects["Drawer"])
    reopen()
    exported(tmp_path, kind)
    same(bpy.data.objects[name].location, (0, 0, 0.8))
    same(shown(bpy.data.objects["Drawer"]), before)


@pytest.mark.parametrize("kind", ["glb", "fbx"])
@pytest.mark.parametrize("stashed", [False, True])
def test_a_keyed_fold_stays_on_its_carton(tmp_path, stashed, kind):
    keyed = folded_cross()[1]
    obj, still = folded_cross()
    key(keyed, '["Fold"]', -1, (1, 0.0), (5, 1.0))
    if stashed:
        stash(keyed)
        keyed["Fold"] = 0.6
    still["Fold"] = 0.3
    still.update_tag()
    before = shown(obj)
    exported(tmp_path, kind)
    same((keyed["Fold"], still["Fold"]), (0.6 if stashed else 0, 0.3))
    same(shown(obj), before)


def follower_and_leader():
    parts = [primitive("cube"), primitive("cube")]
    hinges = [hinged(part) for part in parts]
    select(*parts)
    ops.link(ratio=2)
    return hinges


def test_a_keyed_ratio_stays_on_its_follower(tmp_path):
    key(follower_and_leader()[0], '["Ratio"]', -1, (1, 1.0), (5, 7.0))
    follower, leader = follower_and_leader()
    leader.rotation_euler.z = 0.25
    exported(tmp_path, "fbx")
    same((follower["Ratio"], follower.rotation_euler.z), (2, 0.5))


def test_a_keyed_limit_stays_on_its_hinge_and_later_edits_stay_too(tmp_path):
    key_limit(limited(hinged(primitive("cube")), 1), "max_z", (1, 1), (5, 0.1))
    door = primitive("cube")
    shut = world(door)
    hinge = hinged(door)
    hinge.rotation_euler.z = 2
    for high in (0.7, 1.2):
        constraint = limited(hinge, high)
        exported(tmp_path, "fbx")
        same(constraint.max_z, high)
        same(shown(door), turned(shut, high))
        exported(tmp_path, "glb")
    constraint.max_z = 0.4
    bpy.context.scene.frame_set(2)
    same(shown(door), turned(shut, 0.4))


def test_a_keyed_limit_stays_on_its_bone(tmp_path):
    sheets = [strip(**TILTED), strip(**TILTED)]
    keyed, still = (bone(obj, hinge_flap(obj, 1)[0]) for obj in sheets)
    key_limit(limited(keyed, 1, "y"), "max_y", (1, 1), (5, 0.1))
    constraint = limited(still, 0.7, "y")
    still.rotation_euler.y = 2
    before = shown(sheets[1])
    exported(tmp_path, "fbx")
    same((constraint.max_y, still.rotation_euler.y), (0.7, 2))
    same(shown(sheets[1]), before)
