"""Measure the time that the handlers add to an update, and the time to remove or bake many hinges."""

import importlib
import io
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from itertools import count
from pathlib import Path
from typing import Any

import addon_utils
import bmesh
import bpy

from .timing import row

OPS: Any = bpy.ops


def _empty(name: str) -> Any:
    obj = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _doors(hinges: int, others: int = 0) -> list[Any]:
    """Add hinges with limits under the object "Parent"."""
    OPS.wm.read_homefile(use_empty=True)
    settings: Any = bpy.context.scene.arbitrary_axis  # pyright: ignore
    settings.start = _empty("Start")
    settings.end = _empty("End")
    parent = _empty("Parent")
    settings.end.location = (1, 1, 1)
    mesh = bpy.data.meshes.new("Door")
    found = []
    mesh.from_pydata([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [], [(0, 1, 2)])
    for _ in range(hinges):
        door = bpy.data.objects.new("Door", mesh)
        bpy.context.scene.collection.objects.link(door)
        door.parent = parent
        OPS.object.select_all(action="DESELECT")
        door.select_set(True)
        OPS.arbitrary_axis.add_hinge()
        found.append(door.parent)
        found[-1].constraints[0].use_limit_z = True
    for _ in range(others + 1):
        _empty("Unrelated")
    return found


def _key(hinges: list[Any]) -> None:
    for hinge in hinges:
        for frame in (1, 40):
            hinge.rotation_euler.z = frame / 20
            hinge.keyframe_insert("rotation_euler", index=2, frame=frame)


def _character() -> None:
    """Add Rigify's human rig, with keys on its root."""
    OPS.wm.read_homefile(use_empty=True)
    # Rigify prints its progress, which would break the table.
    with redirect_stdout(io.StringIO()):
        addon_utils.enable("rigify", default_set=True)
        OPS.object.armature_human_metarig_add()
        OPS.pose.rigify_generate()
    root: Any = bpy.data.objects["rig"].pose.bones["root"]
    for frame in (1, 40):
        root.location.x = frame / 20
        root.keyframe_insert("location", frame=frame)


def _creases(creases: int) -> Any:
    OPS.wm.read_homefile(use_empty=True)
    _empty("Unrelated")
    OPS.mesh.primitive_grid_add(x_subdivisions=creases + 1, y_subdivisions=1, enter_editmode=True)
    obj: Any = bpy.context.object
    for edge in bmesh.from_edit_mesh(obj.data).edges:
        edge.select = len(edge.link_faces) == 2
    OPS.arbitrary_axis.fold(angle=0.01)
    OPS.object.mode_set(mode="OBJECT")
    return obj.parent


def _row(label: str, change: Callable[[int], None]) -> None:
    """Time a scene update, and compare it with the same update without the add-on's handlers."""
    watch = importlib.import_module("arbitrary_axis.scene.rigs.upkeep.handlers")
    steps = count()
    events: Any = bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post

    def update() -> None:
        change(next(steps))
        bpy.context.view_layer.update()

    def without() -> None:
        kept = [event[:] for event in events]
        for event in events:
            event[:] = [handler for handler in event if handler.__module__ != watch.__name__]
        update()
        for event, handlers in zip(events, kept, strict=True):
            event[:] = handlers

    row(label, update, without, runs=25)


def _moving(name: str) -> Callable[[int], None]:
    return lambda step: setattr(bpy.data.objects[name].location, "x", 0.01 * step)


def _playing(step: int) -> None:
    bpy.context.scene.frame_set(1 + step % 40)


def updates() -> None:
    hinges = _doors(500)
    _row("An update of 500 hinges, their parent moved", _moving("Parent"))
    _row("The same, something else moved", _moving("Unrelated"))
    _key(hinges)
    _row("The same, a frame of playback", _playing)

    _doors(50, 2000)
    bpy.data.objects["Parent"].constraints.new("COPY_LOCATION").target = _empty("Target")  # pyright: ignore
    bpy.data.objects["Target"].location.z = 1
    _row("50 hinges under a constrained parent, one of 2,000 other objects moved", _moving("Unrelated"))

    armature = _creases(500)
    _row("An update of 500 creases, their armature moved", _moving(armature.name))
    _row("The same, something else moved", _moving("Unrelated"))
    for frame in (1, 40):
        armature["Fold"] = frame / 40
        armature.keyframe_insert('["Fold"]', frame=frame)
    _row("The same, a frame of playback", _playing)

    _character()
    _row("A frame of a Rigify character, in a file with no joint", _playing)


def whole_models() -> None:
    """Time Remove All and Bake All. Each run starts from the saved file."""
    bake = OPS.arbitrary_axis.bake_hinge
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "doors.blend")

        def reopen() -> None:
            OPS.wm.open_mainfile(filepath=path)
            OPS.object.select_all(action="DESELECT")
            bpy.data.objects["Parent"].select_set(True)

        for hinges in (50, 500):
            _key(_doors(hinges))
            OPS.wm.save_as_mainfile(filepath=path)
            operations: dict[str, Callable[[], object]] = {
                f"Remove All, {hinges} keyed hinges": lambda: OPS.arbitrary_axis.remove_hinge(every=True),
                f"Bake All, {hinges} keyed hinges, 40 frames": lambda: bake(frame_end=40),
                f"Bake All, {hinges} keyed hinges, 250 frames": bake,
            }
            for label, operation in operations.items():
                row(label, operation, reset=reopen, runs=3)
