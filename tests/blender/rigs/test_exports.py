"""The manual's table of exports, cell by cell, and that an export costs the open file nothing."""

import math

import bpy
import numpy as np
import pytest
from exports import FORMATS, at, exported, key, push_down, round_trip, same_shape
from mathutils import Matrix
from rigging import fault, played_elsewhere
from scenes import box, mode, ops, same, same_set, select, shown, turned, world
from sheets import TILTED, bone, folded_cross, hinge_flap, strip

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

FRAMES = (1, 4, 13, 1.5, 6.25, 12.5)
MILLIMETRE = 1e-3


def far_door():
    door = box((-36, -35), (0, 0.1), (0, 2))
    door.data.transform(Matrix.Translation(door.location))
    door.location, bpy.context.scene.frame_end = (36, 0, 0), 13
    select(door)
    return door, world(door)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("rig", ["hinge", "slider"])
@pytest.mark.parametrize("how", ["keyed", "driven", "baked"])
def test_a_hinge_or_a_slider(tmp_path, rig, how, kind):
    _, shut = far_door()
    getattr(ops, f"add_{rig}")()
    owner, path = bpy.context.object, "rotation_euler" if rig == "hinge" else "location"
    if how == "driven":
        owner.driver_add(path, 2).driver.expression = "(frame - 1) * pi / 24"
    else:
        key(owner, path, 2, (1, 0), (13, math.pi / 2))
    if how == "baked" or (how == "driven" and kind in ("glb", "fbx")):
        ops.bake_hinge()
    round_trip(tmp_path, kind)
    for frame in FRAMES:
        amount = (frame - 1) * math.pi / 24
        same_shape(
            at(frame), turned(shut, amount) if rig == "hinge" else turned(shut, 0, slide=amount), MILLIMETRE / 10
        )


@pytest.mark.parametrize("kind", FORMATS)
def test_an_origin(tmp_path, kind):
    door, shut = far_door()
    k = 0 if kind in ("fbx", "usdc") else 2
    ops.set_origin(along="XYZ"[k])
    key(door, "rotation_euler", k, (1, door.rotation_euler[k]), (13, door.rotation_euler[k] + math.pi / 2))
    round_trip(tmp_path, kind)
    for frame in FRAMES:
        same_shape(at(frame), turned(shut, (frame - 1) * math.pi / 24), MILLIMETRE / 10)


def cross_at(flat, place, share):
    """The net of `folded_cross`, worked by hand: each flap turns about an edge of the base, and the lid twice."""
    points, angle = flat.copy(), share * math.pi / 2
    x, y = flat.T[:2]
    creases = ((y < -1, (1, -1), (0, -1)), (y < 0, (1, 0), (0, 0)), (y > 1, (0, 1), (1, 1)))
    for chosen, start, end in (*creases, (x < 0, (0, 0), (0, 1)), (x > 1, (1, 1), (1, 0))):
        points[chosen] = turned(points[chosen], angle, (*start, 0), (*end, 0))
    return points @ place[:3, :3].T + place[:3, 3]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("how", ["keyed", "pushed down", "baked", "still"])
def test_a_carton(tmp_path, how, kind):
    obj, armature = folded_cross()
    flat, place = np.array([v.co for v in obj.data.vertices]), np.array(obj.matrix_world)
    bpy.context.scene.frame_end = 13
    if how == "still":
        ops.remove_hinge(every=True)
    else:
        key(armature, '["Fold"]', -1, (1, 0.0), (13, 1.0))
    if how == "pushed down":
        push_down(armature, "Shut")
    elif how == "baked":
        ops.bake_hinge()
    round_trip(tmp_path, kind)
    for frame in FRAMES:
        wanted, within = cross_at(flat, place, 1 if how == "still" else (frame - 1) / 12), MILLIMETRE
        if kind == "abc" and frame % 1:
            # Alembic holds the vertices of each frame and no bones, so all that can be asked is to lie between two.
            within += (
                np.abs(np.diff([cross_at(flat, place, (int(frame) + k - 1) / 12) for k in (0, 1)], axis=0)).max() * 2
            )
        same_shape(at(frame), wanted, within)


@pytest.mark.parametrize("kind", ["glb", "fbx"])
@pytest.mark.parametrize("reopened", [False, True])
def test_an_export_keeps_the_angles_of_creases(tmp_path, kind, reopened, reopen):
    _, armature = folded_cross()
    angles, name = {f"Crease {n}": 0.7 * n for n in range(1, 6)}, armature.name
    for crease, angle in angles.items():
        armature.pose.bones[crease].rotation_euler.y = angle
    key(armature, '["Fold"]', -1, (1, 0.0), (13, 1.0))
    push_down(armature, "Shut")
    if reopened:
        reopen()
    before = at(7)
    exported(tmp_path, kind)
    same(
        [bpy.data.objects[name].pose.bones[crease].rotation_euler for crease in angles],
        [(0, a, 0) for a in angles.values()],
    )
    same(at(7), before)
    assert fault() is None


def test_an_export_keeps_a_flap_that_no_playing_clip_keys(tmp_path):
    obj = strip(**TILTED)
    first, second = (bone(obj, name) for name in [hinge_flap(obj, x)[0] for x in (1, 3)])
    key(first, "rotation_euler", 1, (1, 0), (9, 1))
    push_down(obj.parent, "Open")
    obj.parent.animation_data.nla_tracks[0].mute = True
    first.rotation_euler.y, second.rotation_euler.y = 0.3, 7
    before = shown(obj)
    exported(tmp_path, "glb")
    same((first.rotation_euler.y, second.rotation_euler.y), (0.3, 7))
    same(shown(obj), before)


def test_without_the_add_on_a_pushed_down_carton_still_exports_folded(tmp_path):
    obj, armature = folded_cross()
    armature.pose.bones["Crease 1"].rotation_euler.y = 0.5
    key(armature.pose.bones["Crease 2"], "rotation_euler", 1, (1, 1), (5, 0), (13, 1))
    key(armature, '["Fold"]', -1, (1, 0.0), (13, 1.0))
    push_down(armature, "Shut")
    here = [at(frame) for frame in (5, 13)]
    select(armature, obj)
    for there, expected in zip(played_elsewhere(tmp_path, obj, (5, 13), "glb"), here, strict=True):
        same_set(there, expected, 1e-4)


def test_a_crease_wiped_without_the_add_on_comes_back_with_it(tmp_path, add_on, reopen):
    obj, armature = folded_cross()
    key(armature, '["Fold"]', -1, (1, 1.0))
    push_down(armature, "Shut")
    before, name = at(1), armature.name
    add_on.unregister()
    try:
        exported(tmp_path, "glb")
        same(shown(obj), before)
    finally:
        add_on.register()
    reopen()
    same(bpy.data.objects[name].pose.bones["Crease 1"].rotation_euler.y, math.pi / 2)


@pytest.mark.parametrize("how", ["typed", "vector", "rot_clear", "transforms_clear", "user_transforms_clear"])
def test_a_crease_that_the_user_flattens_stays_flat(how):
    obj, armature = folded_cross()
    select(armature)
    mode("POSE")
    bpy.ops.pose.select_all(action="SELECT")
    for one in armature.pose.bones if how in ("typed", "vector") else ():
        setattr(*(one.rotation_euler, "y", 0) if how == "typed" else (one, "rotation_euler", (0, 0, 0)))
    if how.endswith("clear"):
        getattr(bpy.ops.pose, how)()
    same(shown(obj), world(obj))
