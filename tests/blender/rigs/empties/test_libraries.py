"""A hinge of empties that is linked, appended or overridden."""

import bpy
import pytest
from doors import door_in_cabinet, swings
from rigging import override
from scenes import (
    END,
    START,
    ops,
    primitive,
    refused,
    same,
    select,
    set_axis,
    shown,
    turned,
    world,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def library(tmp_path):
    """A file with a hinged door and a modifier, and then a new file."""
    _, door, shut, hinge = door_in_cabinet()
    hinge.constraints[0].use_limit_z = True
    shelf = bpy.data.collections.new("Shelf")
    bpy.context.scene.collection.children.link(shelf)
    for obj in (door.parent.parent.parent, hinge.parent, hinge, door):
        shelf.objects.link(obj)
    primitive(name="Live")
    ops.add_modifier()
    ops.keep_axis()
    path = str(tmp_path / "library.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.read_homefile(use_empty=True)
    return path, shut


def bring(path, kind, name, link):
    with bpy.data.libraries.load(path, link=link) as (_, wanted):
        setattr(wanted, kind, [name])
    return getattr(wanted, kind)[0]


def test_appending_a_door_brings_only_its_rig(library):
    bpy.ops.wm.append(directory=library[0] + "/Object/", filename="Door")
    assert {obj.name for obj in bpy.data.objects} == {"Cabinet", "Door", "Door Hinge", "Door Hinge Mount"}
    swings(bpy.data.objects["Door Hinge"], bpy.data.objects["Door"], library[1])


def test_an_override_swings_and_refuses_what_it_cannot_keep(library, reopen):
    shelf = bring(library[0], "collections", "Shelf", link=True)
    override(shelf)
    set_axis((0, 0, 0), (0, 0, 1))
    hinge = bpy.data.objects["Door Hinge", None]
    select(hinge)
    for operator in (ops.rehang_hinge, ops.remove_hinge, ops.bake_hinge):
        with refused("library override"):
            operator()
    hinge.constraints[0].max_z = 2
    ops.drag(angle=9)
    ops.copies(count=1, angle=1, start=(0, 0, 0), end=(0, 0, 1))
    reopen()
    same(world(bpy.data.objects["Door", None]), turned(library[1], 2), 3e-5)
    same(world(bpy.data.objects["Door.001"]), turned(turned(library[1], 2), 1, (0, 0, 0), (0, 0, 1)), 3e-5)


@pytest.mark.parametrize(
    "name",
    [
        "set_axis",
        "flip",
        "keep_axis",
        "forget_axis",
        "use_axis",
        "find_hinge",
        "pick_axis",
        "copies",
        "add_hinge",
    ],
)
def test_a_linked_scene_is_left_alone(library, name):
    scene = bring(library[0], "scenes", "Scene", link=True)
    ends = scene.arbitrary_axis.start, scene.arbitrary_axis.end
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]), refused("linked from another file"):
        getattr(ops, name)()
    assert (scene.arbitrary_axis.start, scene.arbitrary_axis.end, len(scene.arbitrary_axis.axes)) == (*ends, 1)


def test_a_linked_node_group_is_not_reused(library):
    bring(library[0], "objects", "Live", link=True)
    set_axis(START, END)
    obj = primitive()
    ops.add_modifier()
    bpy.data.libraries.remove(bpy.data.libraries[0])
    same(shown(obj), turned(world(obj)), 1e-4)
