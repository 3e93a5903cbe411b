"""Compare the add-on with Blender's own Rotate on the same scene."""

import bpy
import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.turn import Turn
from arbitrary_axis.scene.selection import Selection, falloff_in_force
from mathutils import Vector
from scenes import (
    ANGLE,
    END,
    START,
    blenders_rotate,
    ops,
    same,
    set_axis,
)

EVEN = {"location": (1, -2, 0.5), "rotation_euler": (0.3, -0.6, 1.1), "scale": (2, 2, 2)}


PROPORTIONAL = {"use_proportional_edit": True, "proportional_size": 1.5, "proportional_edit_falloff": "LINEAR"}


def blenders_rotate_in_a_view():
    """Run Rotate in a viewport, where a positive value turns clockwise."""
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    orientation = Vector(np.subtract(END, START)).to_track_quat("Z", "Y").to_matrix()
    with bpy.context.temp_override(area=area, region=area.regions[-1]):
        bpy.ops.transform.rotate(
            value=-ANGLE,
            orient_axis="Z",
            orient_type="GLOBAL",
            orient_matrix=orientation,
            orient_matrix_type="GLOBAL",
            center_override=START,
        )


def as_rotate_does(build, within=1e-5, **options):
    """`build` makes a scene and returns a function that reads it. A cancelled drag must also change nothing."""
    results, needs_a_view = [], options.get("use_transform_pivot_point_align")
    if needs_a_view and bpy.app.version < (5, 0):
        pytest.skip("Rotate obeys Only Locations in a viewport alone, where these wheels crash")
    for ours in (True, False):
        bpy.ops.wm.read_homefile(use_empty=True)
        set_axis(START, END)
        tools = bpy.context.scene.tool_settings
        for name, value in options.items():
            setattr(tools, name, value)
        read = build()
        before = read()
        if ours:
            dragged = Selection(bpy.context, falloff_in_force(bpy.context, "AUTO"), dragging=True)
            for angle in (1, 2):
                dragged.apply(Turn(Axis.through(START, END), angle))
            dragged.restore()
            del dragged
            same(read(), before, 0)
            ops.rotate()
        else:
            names = (*PROPORTIONAL, "use_proportional_connected")
            theirs = {name: value for name, value in options.items() if name in names}
            blenders_rotate_in_a_view() if needs_a_view else blenders_rotate(**theirs)
        results.append(read())
    assert np.abs(results[1] - before).max() > 0.01
    same(*results, within)


def flat(*arrays):
    return np.concatenate([np.ravel(array) for array in arrays])
