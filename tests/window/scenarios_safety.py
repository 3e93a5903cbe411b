"""Ordinary modelling with the tab open, and gestures that are cut short. A crash fails by Blender's exit code."""

import bmesh
import bpy
import numpy as np
from demo import hatch
from steps import END, START, begin, circle, ops, points, same, settings, start_drag, turned, undo
from window import user


def _counts():
    bm = bmesh.from_edit_mesh(bpy.data.objects["Hatch"].data)
    return len(bm.verts)


def _rotate_all(by_hand):
    yield from user.run(bpy.ops.mesh.select_all, action="SELECT")
    before = points()
    if by_hand:
        yield from start_drag()
        yield from user.type_text("2")
        yield from user.tap("RET")
    else:
        yield from user.run(ops.rotate, angle=np.radians(2))
    same(points(), turned(before, np.radians(2)))


def _with_the_mouse(key, clicks=1, **modifiers):
    """Start a tool over the lid, move the mouse and confirm."""
    count, (x, y) = _counts(), user.pixel_of(hatch.PLACE.translation)
    # Bevel grows as the mouse leaves the selection, and Inset as it comes nearer.
    x, step = x + (60 if key == "R" else 350), -8 if key == "I" else 0 if key == "R" else 20
    yield from user.move((x, y))
    yield from user.tap(key, **modifiers)
    for moved in (step, 2 * step):
        yield from user.move((x + moved, y))
    for _ in range(clicks):
        yield from user.tap("LEFTMOUSE")
    assert _counts() > count, key


def _select_a_face():
    yield from user.run(bpy.ops.mesh.select_mode, type="FACE")
    yield from user.click(user.pixel_of(hatch.PLACE.translation))


def _knife():
    count, (x, y) = _counts(), user.pixel_of(hatch.PLACE.translation)
    yield from user.move((x - 300, y + 10))
    yield from user.tap("K")
    yield from user.click((x - 300, y + 10))
    yield from user.click((x + 300, y + 10))
    yield from user.tap("RET")
    assert _counts() > count


def test_modelling_with_the_tab_open():
    yield from begin("EDIT")
    yield from _with_the_mouse("R", clicks=2, ctrl=True)
    for by_hand, key in enumerate("BIE"):
        yield from _rotate_all(by_hand != 1)
        yield from _select_a_face()
        yield from _with_the_mouse(key, ctrl=key == "B")
        # Bevel and Inset have overwritten the mesh, and leaving Edit Mode frees it.
        for _ in range(2):
            yield from user.tap("TAB")
    yield from _knife()
    cut = points()
    yield from _rotate_all(True)
    yield from undo()
    same(points(), cut, 0)
    yield from undo(redo=True)
    same(points(), turned(cut, np.radians(2)))
    yield from user.run(ops.align)
    yield from user.tap("ESC")
    yield from _select_a_face()
    yield from _with_the_mouse("I")
    yield from user.tap("TAB")
    bpy.ops.wm.read_homefile()
    yield from user.wait()
    yield from begin("EDIT")
    yield from _rotate_all(True)
    yield from _with_the_mouse("B", ctrl=True)
    yield from user.tap("TAB")
    with user.in_viewport():
        bpy.ops.preferences.addon_disable(module=user.MODULE)
        bpy.ops.preferences.addon_enable(module=user.MODULE)


def _cut_short(mode, interruption):
    """Turn by 1, start a drag, and let a script interrupt it. Returns the points from before the turn."""
    yield from begin(mode)
    before = points()
    yield from user.run(ops.rotate, angle=1)
    yield from start_drag()
    yield from circle(0, 40)
    with user.in_viewport():
        interruption()
    yield from circle(40, 70)
    assert not user.window().modal_operators
    return before


def test_an_undo_during_a_drag_ends_it():
    for mode in ("OBJECT", "EDIT"):
        before = yield from _cut_short(mode, bpy.ops.ed.undo)
        same(points(), before, 0)
        yield from undo(redo=True)
        same(points(), turned(before, 1))


def test_a_new_file_or_a_change_of_mode_during_a_drag_ends_it():
    yield from _cut_short("EDIT", bpy.ops.wm.read_homefile)
    assert "Hatch" not in bpy.data.objects
    yield from _cut_short("OBJECT", lambda: bpy.data.objects.remove(bpy.data.objects["Hatch"]))
    yield from _cut_short("EDIT", bpy.ops.object.editmode_toggle)
    same([settings().start.location, settings().end.location], [START, END])
