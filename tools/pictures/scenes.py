"""The scenes that are photographed. This runs inside Blender."""

import math
from typing import Any

import bpy
from demo import cabinet, engine, hatch
from demo import carton as net
from mathutils import Matrix, Vector
from window import user
from window.user import Steps

OPS: Any = bpy.ops
START, END = (hatch.PLACE @ Vector(point) for point in hatch.HINGE)


def _settings() -> Any:
    return getattr(bpy.context.scene, "arbitrary_axis")  # noqa: B009


def _begin(*panels: str) -> Steps:
    yield from user.open_panels(*panels)
    hatch.build()
    _settings().angle = math.radians(70)
    user.area().spaces.active.overlay.show_cursor = False
    yield from user.look((1.1, 0, 1.0), at=(0.1, 0.3, 1.25), distance=4.8)
    yield from user.open_tab()


def _turned(point: Any, degrees: float) -> Vector:
    return Matrix.Rotation(math.radians(degrees), 3, (END - START)[:]) @ (hatch.PLACE @ Vector(point) - START) + START


def _upright(name: str, extents: Any, height: float) -> Steps:
    """Replace the hatch by one box, with the axis on Z."""
    for old in ("Roof", "Hatch"):
        bpy.data.objects.remove(bpy.data.objects[old])
    _settings().start.location = (0, 0, 0)
    _settings().end.location = (0, 0, height)
    _settings().start.name = "Axis Start"
    _settings().end.name = "Axis End"
    hatch.select_only(hatch.boxes(name, (0.8, 0.3, 0.08), extents))
    yield from user.look((1.2, 0, 0.6), at=(0.5, 0.3, height / 2), distance=9)


def panel(folder: str) -> Steps:
    yield from _begin()
    yield from user.screenshot(f"{folder}/0.png")


def steps(folder: str) -> Steps:
    yield from _begin("maths")
    _settings().method = "COMPOSED"
    _settings().step = 3
    yield from user.look((1.25, 0, 1.25), at=(0, 0.45, 1), distance=7)
    yield from user.screenshot(f"{folder}/0.png")


def drag(folder: str) -> Steps:
    yield from _begin()
    with user.in_viewport():
        OPS.wm.tool_set_by_id(name="arbitrary_axis.dial")
    _settings().angle = 0
    yield from user.move(user.pixel_of(_turned((0, -0.6, 0), 0)))
    yield from user.screenshot(f"{folder}/000.png")
    yield from user.run(OPS.arbitrary_axis.drag)
    for degrees in range(5, 115, 5):
        yield from user.move(user.pixel_of(_turned((0, -0.6, 0), degrees)), ctrl=True)
        yield from user.screenshot(f"{folder}/{degrees:03}.png")


def pick(folder: str) -> Steps:
    yield from _begin()
    for end in (_settings().start, _settings().end):
        bpy.data.objects.remove(end)
    pin = hatch.knuckles()
    yield from user.look((1.0, 0, 1.15), at=(0.1, 0.5, 1.3), distance=4.0)
    yield from user.run(OPS.arbitrary_axis.pick_axis)
    frames = (f"{folder}/{number:03}.png" for number in range(1000))
    for point in ((1.0, -0.8, 0), (0.8, 0.1, 0.07), (0.4, 0.2, 0.07), pin):
        yield from user.move(user.pixel_of(_turned(point, 0)))
        for _ in range(6):
            yield from user.screenshot(next(frames), pointer=True)
    yield from user.event("LEFTMOUSE", "PRESS")
    press = Vector(user.pixel_of(_turned(pin, 0)))
    middle = (0, 0.04, 0.04)
    for degrees in range(8, 100, 6):
        shift = Vector(user.pixel_of(_turned(middle, degrees))) - Vector(user.pixel_of(_turned(middle, 0)))
        yield from user.move((press + shift)[:2], ctrl=True)  # pyright: ignore
        yield from user.screenshot(next(frames), pointer=True)


def pull(folder: str) -> Steps:
    yield from _begin()
    cabinet.build()
    _settings().start = _settings().end = None
    _settings().show_overlay = False
    yield from user.look((1.1, 0, 0.55), at=(0.55, 0.1, 0.68), distance=3.7)
    frames = (f"{folder}/{number:03}.png" for number in range(1000))

    def about(point: Any, pivot: Any, axis: Any, degrees: float) -> Any:
        return Matrix.Rotation(math.radians(degrees), 3, axis) @ (Vector(point) - Vector(pivot)) + Vector(pivot)

    paths = (
        [about(cabinet.DOOR, (0, 0, 0), "Z", -9 * step) for step in range(12)],
        [Vector(cabinet.DRAWER) - Vector((0, 0.04 * step, 0)) for step in range(9)],
        [about(cabinet.LID, (0, 0.5, 1), "X", -8 * step) for step in range(10)],
    )
    for first, *rest in paths:
        yield from user.run(OPS.arbitrary_axis.pull)
        yield from user.move(user.pixel_of(first))
        yield from user.wait(30)
        for _ in range(4):
            yield from user.screenshot(next(frames), pointer=True)
        yield from user.event("LEFTMOUSE", "PRESS")
        for point in rest:
            yield from user.move(user.pixel_of(point))
            yield from user.screenshot(next(frames), pointer=True)
        yield from user.event("LEFTMOUSE", "RELEASE")
        yield from user.wait()


def align(folder: str) -> Steps:
    yield from _begin("find")
    OPS.arbitrary_axis.rotate(angle=math.radians(55))
    yield from user.run(OPS.arbitrary_axis.align)
    yield from user.click(user.pixel_of(_turned((0.3, -0.6, 0), 55)))
    yield from user.move(user.pixel_of(_turned((0.3, -1, 0), 0)))
    yield from user.screenshot(f"{folder}/0.png")


def swing(folder: str) -> Steps:
    yield from _begin("find")
    hatch.boxes("Beam", (0.3, 0.4, 0.6), ((-1.3, 1.3), (0.05, 0.25), (0.8, 1.0))).matrix_world = hatch.PLACE
    _settings().show_overlay = False
    yield from user.run(OPS.ed.undo_push)
    yield from user.run(OPS.arbitrary_axis.swing)
    redo_panel = user.region("HUD")
    yield from user.click((redo_panel.x + 20, redo_panel.y + 12))
    yield from user.screenshot(f"{folder}/0.png")


def stair(folder: str) -> Steps:
    yield from _begin("copies")
    yield from _upright("Tread", ((0.15, 1.5), (-0.25, 0.25), (0, 0.07)), 3)
    settings = _settings()
    settings.count = 15
    settings.angle = math.radians(24)
    settings.slide = 0.2
    settings.show_copies = True
    yield from user.screenshot(f"{folder}/0.png")


def twist(folder: str) -> Steps:
    yield from _begin("soft")
    yield from _upright("Column", ((-0.5, 0.5), (-0.5, 0.5), (0, 3)), 3)
    yield from user.run(OPS.object.editmode_toggle)
    OPS.mesh.select_all(action="SELECT")
    OPS.mesh.subdivide(number_cuts=11)
    _settings().falloff = "TWIST"
    _settings().angle = math.pi
    _settings().show_overlay = False
    yield from user.run(OPS.arbitrary_axis.rotate)
    yield from user.screenshot(f"{folder}/0.png")


def hinge(folder: str) -> Steps:
    yield from _begin("animate")
    OPS.arbitrary_axis.add_hinge()
    rig: Any = bpy.data.objects["Hatch Hinge"]
    rig.rotation_euler.z = math.radians(50)
    rig.constraints[0].use_limit_z = True
    rig.keyframe_insert("rotation_euler", index=2)
    yield from user.screenshot(f"{folder}/0.png")


def carton(folder: str) -> Steps:
    yield from _begin("animate")
    net.build()
    _settings().angle = 0
    yield from user.look((1.0, 0, 0.5), at=(1.2, 1.0, 0.2), distance=6.5)
    for operator in (OPS.object.editmode_toggle, OPS.arbitrary_axis.fold, OPS.object.editmode_toggle):
        yield from user.run(operator)
    armature: Any = bpy.data.objects["Carton Hinges"]
    armature.hide_set(True)
    armature["Fold in Order"] = True
    # The dust flaps shut before the lid, and the tuck is bent before that comes down.
    for bone in armature.pose.bones[1:]:
        depth = len(bone.parent_recursive)
        is_across = abs(bone.bone.y_axis.x) > 0.5
        bone.arbitrary_axis.step = 3 if depth == 2 and is_across else min(depth, 2)
    for step in range(22):
        armature["Fold"] = step / 21
        armature.update_tag()
        yield from user.screenshot(f"{folder}/{step:03}.png")


def mechanism(folder: str) -> Steps:
    yield from _begin("animate")
    with user.in_viewport():
        parts = engine.build()
    for operator, names in ((OPS.arbitrary_axis.link, "Crank Idler Pinion"), (OPS.arbitrary_axis.pin, "Piston Rod")):
        hatch.select_only(*map(parts.get, names.split()))
        yield from user.run(operator)
    hatch.select_only(parts["Idler"])
    _settings().show_overlay = user.area().spaces.active.overlay.show_extras = False
    user.area().spaces.active.overlay.show_relationship_lines = False
    yield from user.look((0.6, 0, 0.2), at=(0.3, 0.05, 0), distance=4.8)
    for step in range(40):
        parts["Pinion"].parent.rotation_euler.z = math.tau * 26 / 12 * step / 40
        yield from user.screenshot(f"{folder}/{step:03}.png")
