"""Find Hinge and To Contact in Blender, on the given folders of URDF models, or without any on real robots."""

import math
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from checkout import import_package

from .cases import ROBOTS, Case, everyday_things, robot_joints
from .tally import SHOWN, Outcome, print_table

_OPEN = math.radians(80)


def _build(bpy: Any, case: Case) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    for number, (points, triangles) in enumerate((*case.selected, *case.others)):
        mesh = bpy.data.meshes.new("Link")
        mesh.from_pydata(points.tolist(), [], triangles.tolist())
        mesh.validate()
        bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new("Link", mesh))
        obj.select_set(number < len(case.selected))
    bpy.context.view_layer.update()


def _swings_open(bpy: Any) -> bool:
    with suppress(RuntimeError):
        bpy.ops.arbitrary_axis.add_hinge()
        bpy.ops.arbitrary_axis.limit_hinge()
        limits = bpy.context.object.constraints[0]
        return not limits.use_limit_z or limits.max_z - limits.min_z >= _OPEN
    return False


def _outcome(bpy: Any, case: Case) -> Outcome:
    _build(bpy, case)
    settings, seconds, bare = bpy.context.scene.arbitrary_axis, [], replace(case, selected=[], others=[])
    for index in range(SHOWN):
        began = time.perf_counter()
        try:
            bpy.ops.arbitrary_axis.find_hinge(index=index)
        except RuntimeError:
            break
        finally:
            seconds.append(time.perf_counter() - began)
        start, end = np.array(settings.start.location), np.array(settings.end.location)
        if case.is_met_by(start, end):
            opens = bool((end - start) @ case.direction > 0) if case.opens and not index else None
            swings = _swings_open(bpy) if case.kind in ("door", "lid") and not index else None
            return Outcome(bare, index, opens, swings, seconds[0])
    return Outcome(bare, None, seconds=seconds[0])


def _groups(folders: list[str]) -> dict[str, Iterable[Case]]:
    if folders:
        return {Path(folder).name: everyday_things(Path(folder)) for folder in folders}
    return {
        "Pairs of robot links": (case for robot in ROBOTS for case in robot_joints(robot, whole=False)),
        "One link of a whole robot": (case for robot in ROBOTS for case in robot_joints(robot, whole=True)),
    }


if __name__ == "__main__":
    package = import_package()
    package.register()
    import bpy

    try:
        print_table({label: [_outcome(bpy, one) for one in cases] for label, cases in _groups(sys.argv[1:]).items()})
    finally:
        package.unregister()
