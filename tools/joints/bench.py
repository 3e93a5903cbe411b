"""Find Hinge, To Contact and Pull in Blender, on the given folders of URDF models, or without any on real robots."""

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
from .strokes import Pull, pulls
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


def _found(bpy: Any) -> tuple[Any, Any, bool]:
    settings = bpy.context.scene.arbitrary_axis
    return np.array(settings.start.location), np.array(settings.end.location), settings.angle == 0


def _pulled(bpy: Any, case: Case, pull: Pull) -> tuple[bool, bool]:
    """Whether it takes the right joint, and moves just the right objects."""
    _build(bpy, case)
    wanted = set(bpy.context.selected_objects)
    bpy.ops.object.select_all(action="DESELECT")
    with suppress(RuntimeError):
        bpy.ops.arbitrary_axis.pull(
            origin=pull.held - 9 * case.diagonal * pull.sight, direction=pull.sight, toward=pull.shift
        )
        return case.is_met_by(*_found(bpy)), set(bpy.context.selected_objects) == wanted
    return False, False


def _outcome(bpy: Any, case: Case) -> Outcome:
    pulled = [_pulled(bpy, case, pull) for pull in pulls(case, 1)] if case.kind != "link" else []
    bare = replace(case, selected=[], others=[])
    outcome = Outcome(bare, None, pulls=[met for met, _ in pulled], moves=[moves for met, moves in pulled if met])
    _build(bpy, case)
    for index in range(SHOWN):
        began = time.perf_counter()
        try:
            bpy.ops.arbitrary_axis.find_hinge(index=index)
        except RuntimeError:
            break
        finally:
            outcome = replace(outcome, seconds=outcome.seconds or time.perf_counter() - began)
        start, end, slides = _found(bpy)
        if case.is_met_by(start, end, slides):
            opens = bool((end - start) @ case.direction > 0) if case.opens and not index else None
            swings = _swings_open(bpy) if case.kind in ("door", "lid") and not index else None
            return replace(outcome, rank=index, opens=opens, swings_open=swings)
    return outcome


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
