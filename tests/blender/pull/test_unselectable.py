"""Pull moves a door together with its handle or not at all, whichever of them cannot be selected."""

import bpy
import numpy as np
import pytest
from demo import cabinet
from scenes import ops, refused, same, select, shown, turned

pytestmark = pytest.mark.slow
GRAB_POINTS = {"Door": (0.4, -0.02, 0.3), "Door Handle": cabinet.DOOR}
HINGE = ((0, 0, 1), (0, 0, 0))


def lock_object(obj):
    obj.hide_select = True


def lock_collection(obj):
    """Move the object into a collection within one that cannot be selected."""
    outer = bpy.data.collections.new("Outer")
    inner = bpy.data.collections.new("Inner")
    bpy.context.scene.collection.children.link(outer)
    outer.children.link(inner)
    obj.users_collection[0].objects.unlink(obj)
    inner.objects.link(obj)
    outer.hide_select = True


def pull(name, angle=0.5):
    ops.pull(origin=np.add(GRAB_POINTS[name], (0, -3, 0)), direction=(0, 1, 0), toward=(-0.1, -0.2, 0), angle=angle)


@pytest.mark.parametrize("was_pulled", [False, True])
@pytest.mark.parametrize("grabbed", GRAB_POINTS)
@pytest.mark.parametrize("locked", GRAB_POINTS)
@pytest.mark.parametrize("lock", [lock_object, lock_collection])
def test_nothing_moves_if_a_piece_would_stay_behind(lock, locked, grabbed, was_pulled):
    parts = cabinet.build()
    if was_pulled:
        pull(grabbed, angle=0)
    select(parts["Carcass"])
    lock(parts[locked])
    bpy.context.view_layer.update()
    with refused(f'"{locked}" cannot be selected'):
        pull(grabbed)


@pytest.mark.parametrize("grabbed", GRAB_POINTS)
@pytest.mark.parametrize("lock", [lock_object, lock_collection])
def test_a_locked_child_follows_its_door_and_a_locked_carcass_carries_it(lock, grabbed):
    parts = cabinet.build()
    parts["Door Handle"].parent = parts["Door"]
    lock(parts["Door Handle"])
    lock(parts["Carcass"])
    shut = {name: shown(parts[name]) for name in GRAB_POINTS}
    pull(grabbed)
    for name, points in shut.items():
        same(shown(parts[name]), turned(points, 0.5, *HINGE), within=1e-4)


@pytest.mark.parametrize("grabbed", GRAB_POINTS)
@pytest.mark.parametrize("locked", [["Door"], ["Door", "Door Handle"]])
@pytest.mark.parametrize("lock", [lock_object, lock_collection])
def test_a_rig_needs_no_selectable_part(lock, locked, grabbed):
    parts = cabinet.build()
    select(parts["Door"])
    ops.find_hinge(with_attached=True)
    ops.add_hinge()
    hinge = bpy.context.object
    select(parts["Carcass"])
    for name in locked:
        lock(parts[name])
    shut = {name: shown(parts[name]) for name in GRAB_POINTS}
    pull(grabbed)
    same(hinge.rotation_euler.z, 0.5)
    for name, points in shut.items():
        same(shown(parts[name]), turned(points, 0.5, *HINGE), within=1e-4)


def test_find_hinge_does_not_claim_to_have_selected_a_locked_handle(reports):
    parts = cabinet.build()
    lock_collection(parts["Door Handle"])
    select(parts["Door"])
    ops.find_hinge(with_attached=True)
    assert "Attached parts" not in reports()
