"""Files saved by the released versions."""

import io
import math
import os
import subprocess
import sys
import tarfile

import bpy
import pytest
from checkout import ROOT
from doors import swings
from scenes import (
    END,
    START,
    axis_points,
    ops,
    partly_turned,
    same,
    select,
    set_axis,
    shown,
    turned,
    world,
)

pytestmark = pytest.mark.slow


RELEASED = """
import bpy, sys, checkout
package = checkout.import_package()
package.register()
import scenes
bpy.ops.wm.read_homefile(use_empty=True)
scenes.set_axis(scenes.START, scenes.END)
scenes.primitive("cube", name="Door", parent=scenes.add("Cabinet", scale=(1, 2, 3)))
scenes.ops.add_hinge()
bpy.context.object.constraints[0].use_limit_z = True
scenes.edit(scenes.primitive("cube", name="Live", location=(0, 0, 30)), [0, 1])
scenes.ops.add_modifier()
scenes.mode("OBJECT")
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
package.unregister()
"""


def test_a_file_of_format_1_works_and_gains_the_new_abilities(tmp_path):
    archive = subprocess.run(["git", "archive", "de70f02"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    paths = os.pathsep.join((str(tmp_path / "tools"), str(tmp_path / "tests" / "blender")))
    python, path = os.environ.get("OLDER_BPY_PYTHON", sys.executable), str(tmp_path / "old.blend")
    subprocess.run([python, "-c", RELEASED, path], env={**os.environ, "PYTHONPATH": paths}, check=True)
    bpy.ops.wm.open_mainfile(filepath=path)
    door, hinge, live = (bpy.data.objects[name] for name in ("Door", "Door Hinge", "Live"))
    shut = world(door)
    same(axis_points(), (START, END))
    same(shown(live), partly_turned(world(live), [0, 1]), 1e-4)
    assert [tree["arbitrary_axis_version"] for tree in bpy.data.node_groups] == [2]
    assert hinge not in bpy.data.user_map(subset=[bpy.data.objects["A"]])[bpy.data.objects["A"]]
    hinge.rotation_euler.z = 5.5
    same(world(door), turned(shut, math.pi / 2), 3e-5)
    hinge.rotation_euler.z = 0
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply(location=False, rotation=False)
    bpy.context.view_layer.update()
    swings(hinge, door, shut)
    set_axis((0, 0, 0), (1, 0, 0))
    ops.rehang_hinge()
    swings(hinge, door, shut, start=(0, 0, 0), end=(1, 0, 0))
