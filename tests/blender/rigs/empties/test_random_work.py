"""Seeded runs of ordinary steps. After each, every part is where the same step puts it without the add-on."""

import os
import random

import bpy
import numpy as np
import pytest
from doors import door_in_cabinet, swings
from rigging import fault, hinged
from scenes import END, START, primitive, same, select, set_axis, turned, world

pytestmark = pytest.mark.slow

OBJECT = bpy.ops.object


def apply(what):
    return lambda: OBJECT.transform_apply(**{name: name in what for name in ("location", "rotation", "scale")})


def nudge(name, values):
    def step():
        obj = bpy.context.object
        if "Hinge" not in obj.name and "Slider" not in obj.name:
            setattr(obj, name, values)
        elif "Mount" not in obj.name:
            (obj.rotation_euler if "Hinge" in obj.name else obj.location).z += 0.4

    return step


STEPS = {
    **{f"apply {what}": apply(what) for what in ("location", "rotation", "scale", "rotation scale")},
    "apply all": apply("location rotation scale"),
    "apply parent inverse": OBJECT.parent_inverse_apply,
    "apply visual": OBJECT.visual_transform_apply,
    "to deltas": lambda: OBJECT.transforms_to_deltas(mode="ALL"),
    "clear location": OBJECT.location_clear,
    "clear location and delta": lambda: OBJECT.location_clear(clear_delta=True),
    "clear rotation": OBJECT.rotation_clear,
    "clear scale": OBJECT.scale_clear,
    "clear origin": OBJECT.origin_clear,
    "clear parent inverse": lambda: OBJECT.parent_clear(type="CLEAR_INVERSE"),
    "clear parent": lambda: OBJECT.parent_clear(type="CLEAR_KEEP_TRANSFORM"),
    "set origin": lambda: OBJECT.origin_set(type="ORIGIN_CURSOR"),
    "parent": lambda: OBJECT.parent_set(keep_transform=True),
    "duplicate": OBJECT.duplicate,
    "move": nudge("location", (2, -1, 0.5)),
    "turn": nudge("rotation_euler", (0.3, 0.2, -1)),
    "stretch": nudge("scale", (1.5, 1, 0.7)),
}


def parts():
    return {obj.name: world(obj) for obj in bpy.data.objects if obj.type == "MESH"}


def all_same(found, expected, note):
    assert found.keys() == expected.keys(), note
    for name in found:
        within = 3e-5 * max(1, np.abs(expected[name]).max())
        np.testing.assert_allclose(found[name], expected[name], atol=within, err_msg=f"{name} after {note}")


def push():
    bpy.ops.ed.undo_push()


def as_in_a_window(step):
    """There, the undo step is stored before any handler runs."""
    handlers = bpy.app.handlers.depsgraph_update_post
    bpy.context.view_layer.update()
    kept, handlers[:] = handlers[:], []
    try:
        step()
    except RuntimeError:
        # When Blender gives up parenting half way, it goes on evaluating the old relations. A new object ends that.
        bpy.context.scene.collection.objects.link(spare := bpy.data.objects.new("Spare", None))
        bpy.data.objects.remove(spare)
    finally:
        bpy.context.view_layer.update()
        push()
        left = parts()
        handlers[:] = kept
    for obj in bpy.data.objects:
        obj.update_tag(refresh={"OBJECT"})
    bpy.context.view_layer.update()
    return left


@pytest.mark.parametrize("seed", range(int(os.getenv("RUNS", 12))))
def test_no_step_moves_a_part(seed, reopen):
    chance = random.Random(seed)
    if seed % 3 == 2:
        set_axis((0, 0, 0), (0, 0, 1))
    _, door, _, hinge = door_in_cabinet()
    primitive("cube", name="Handle", parent=door, location=(1, 2, 0))
    if seed % 2:
        set_axis((3, 0, 0), (3, 0.2, 1))
        hinged(primitive("cube", name="Flap", parent=door, location=(0, 3, 1))).rotation_euler.z = -0.5
    if seed % 4 > 1:
        select(primitive("cube", name="Bolt", parent=chance.choice((door, None)), location=(2, 0, 1)))
        bpy.ops.arbitrary_axis.add_slider()
        bpy.context.object.location.z = chance.choice((0, 0.3))
    hinge.rotation_euler.z = chance.choice((0, 0.6))
    bpy.context.view_layer.update()
    push()
    history, done = [parts()], []
    for _ in range(14):
        name = chance.choice([*STEPS, "apply all", "apply scale", "undo", "undo", "undo and redo", "reopen"])
        if name == "reopen":
            reopen()
            push()
            history = history[-1:]
        elif name.startswith("undo") and len(history) > 1:
            bpy.ops.ed.undo()
            all_same(parts(), history[-2], [*done, "undo"])
            bpy.ops.ed.redo() if "redo" in name else history.pop()
        elif name in STEPS:
            objects = sorted(bpy.data.objects, key=lambda obj: obj.name)
            select(*chance.sample(objects, chance.choice((1, 2, 3, len(objects) - 1, len(objects)))))
            history.append(as_in_a_window(STEPS[name]))
        done.append(name)
        all_same(parts(), history[-1], done)


@pytest.mark.parametrize("step", ["apply parent inverse", "clear parent inverse"])
def test_parent_inverses_are_the_users_own(step):
    _, door, _, hinge = door_in_cabinet()
    select(*(bpy.data.objects if "apply" in step else [hinge.parent]))
    left = as_in_a_window(STEPS[step])["Door"]
    same(world(door), left)


@pytest.mark.parametrize("redone", [False, True])
def test_undoing_an_apply_that_left_the_door_alone(redone):
    cabinet, door, _, hinge = door_in_cabinet()
    cabinet.scale.x, hinge.rotation_euler.z = 2, 0.6
    before = world(door)
    select(cabinet, hinge.parent)
    push()
    left = as_in_a_window(apply("scale"))["Door"]
    same(world(door), left, 3e-5)
    assert fault() is None
    bpy.ops.ed.undo()
    same(world(bpy.data.objects["Door"]), before, 3e-5)
    if redone:
        bpy.ops.ed.redo()
        same(world(bpy.data.objects["Door"]), left, 3e-5)
        assert fault() is None


def test_applying_just_after_the_add_on_is_enabled(add_on):
    _, door, shut, hinge = door_in_cabinet()
    add_on.unregister()
    select(*bpy.data.objects)
    bpy.context.view_layer.update()
    add_on.register()
    OBJECT.transform_apply()
    swings(hinge, door, shut)


def test_applying_in_a_scene_that_was_not_the_open_one(reopen):
    *_, shut, _ = door_in_cabinet()
    bpy.context.window.scene = bpy.data.scenes.new("Other")
    reopen()
    bpy.context.window.scene = bpy.data.scenes["Scene"]
    select(*bpy.data.objects)
    OBJECT.transform_apply()
    swings(bpy.data.objects["Door Hinge"], bpy.data.objects["Door"], shut)


@pytest.mark.parametrize("what", ["location", "rotation"])
def test_what_cannot_be_mended_for_certain_shows_a_fault(what):
    _, door, shut, hinge = door_in_cabinet()
    hinge.parent.constraints.new("LIMIT_LOCATION")
    select(*bpy.data.objects)
    left = as_in_a_window(apply(what))["Door"]
    same(world(door), left)
    select(hinge)
    assert fault() == "Apply has wiped the hinge's axis"
    set_axis(START, END)
    hinge.parent.constraints.clear()
    bpy.ops.arbitrary_axis.rehang_hinge()
    hinge.rotation_euler.z += 1
    same(world(door), turned(shut, 1), 3e-5)
