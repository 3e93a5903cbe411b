"""Slow work: it can be watched, and stopped."""

import sys

import bpy
import numpy as np
from steps import begin, last, ops, points, same, turned, undo
from window import user


def _make_all_work_slow():
    """Pausing after every step stands in for a heavy scene."""
    slow = sys.modules[f"{user.MODULE}.operators.bases.slow"]
    slow._FIRST_SECONDS = slow._SLICE_SECONDS = -1


def _blocks():
    return [len(blocks) for blocks in (bpy.data.objects, bpy.data.meshes)]


def _until_done():
    while user.window().modal_operators:
        yield


def test_escape_stops_copies_swing_and_find_hinge_with_nothing_changed():
    _make_all_work_slow()
    yield from begin()
    shut = points()
    yield from user.run(ops.rotate, angle=1)
    before, blocks = points(), _blocks()
    for mode in ("OBJECT", "EDIT"):
        slow = (ops.copies, {"count": 3000}), (ops.swing, {"direction": "NEGATIVE"}), (ops.find_hinge, {})
        for operator, options in slow:
            with user.in_viewport():
                assert operator("INVOKE_DEFAULT", True, **options) == {"RUNNING_MODAL"}
            yield from user.tap("ESC")
            assert not user.window().modal_operators and _blocks() == blocks
            same(points(), before, 0)
        yield from user.run(ops.swing, direction="NEGATIVE")
        yield from _until_done()
        same(last().angle, -1)
        same(points(), shut)
        yield from undo()
        if mode == "OBJECT":
            yield from user.run(bpy.ops.object.editmode_toggle)
            yield from user.run(bpy.ops.mesh.select_all, action="SELECT")
    yield from user.run(ops.copies, count=5, angle=0.5)
    yield from _until_done()
    assert np.linalg.norm(points()[:, None] - turned(before, 2.5), axis=2).min(axis=0).max() < 1e-5
    assert len(points()) == 6 * len(before)
