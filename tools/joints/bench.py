"""Measures Find Hinge, To Contact and Pull in Blender: on the given folders of URDF models, or else on real robots."""

import math
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from checkout import import_package

from .cases import ROBOTS, Case, everyday_cases, robot_cases
from .report import SHOWN_CANDIDATES, Outcome, print_report
from .strokes import SimulatedStroke, simulated_strokes

# A door or a lid counts as opening if its limits allow at least this angle.
_MIN_OPEN_ANGLE = math.radians(80)
# A pull's ray starts this many part diagonals from the grabbed point, which is outside the model.
_EYE_DISTANCE = 9


def _build_scene(bpy: Any, case: Case) -> None:
    """Replace the scene with one object for each mesh of the case, and select those of the part."""
    bpy.ops.wm.read_homefile(use_empty=True)
    for index, (points, triangles) in enumerate((*case.selected, *case.others)):
        mesh = bpy.data.meshes.new("Link")
        mesh.from_pydata(points.tolist(), [], triangles.tolist())
        mesh.validate()
        obj = bpy.data.objects.new("Link", mesh)
        bpy.context.scene.collection.objects.link(obj)
        obj.select_set(index < len(case.selected))
    bpy.context.view_layer.update()


def _swings_open(bpy: Any) -> bool:
    """Add a hinge on the scene's axis, limit it by contact, and return whether it can open."""
    try:
        bpy.ops.arbitrary_axis.add_hinge()
        bpy.ops.arbitrary_axis.limit_hinge()
    except RuntimeError:
        return False
    limits = bpy.context.object.constraints[0]
    return not limits.use_limit_z or limits.max_z - limits.min_z >= _MIN_OPEN_ANGLE


def _scene_axis(bpy: Any) -> tuple[Any, Any, bool]:
    """Return the two ends of the scene's axis, and whether it was set for a slider, which leaves the angle at 0."""
    settings = bpy.context.scene.arbitrary_axis
    return np.array(settings.start.location), np.array(settings.end.location), settings.angle == 0


def _try_pull(bpy: Any, case: Case, stroke: SimulatedStroke) -> tuple[bool, bool]:
    """Pull in a new scene. Return whether that takes the right joint, and whether it moves just the right objects."""
    _build_scene(bpy, case)
    expected_objects = set(bpy.context.selected_objects)
    bpy.ops.object.select_all(action="DESELECT")
    eye = stroke.grab_point - _EYE_DISTANCE * case.diagonal * stroke.view_direction
    try:
        bpy.ops.arbitrary_axis.pull(origin=eye, direction=stroke.view_direction, toward=stroke.shift)
    except RuntimeError:
        return False, False
    return case.accepts(*_scene_axis(bpy)), set(bpy.context.selected_objects) == expected_objects


def _run_case(bpy: Any, case: Case) -> Outcome:
    """Try Pull on the case, and then each candidate of Find Hinge until one is right."""
    pulls = []
    # Nobody pulls the link of a robot open.
    if case.kind != "link":
        pulls = [_try_pull(bpy, case, stroke) for stroke in simulated_strokes(case, 1)]
    outcome = Outcome(
        # The meshes are dropped to save memory.
        replace(case, selected=[], others=[]),
        rank=None,
        pulled_right_joint=[right_joint for right_joint, _ in pulls],
        pulled_right_objects=[right_objects for right_joint, right_objects in pulls if right_joint],
    )

    _build_scene(bpy, case)
    for index in range(SHOWN_CANDIDATES):
        start_time = time.perf_counter()
        try:
            bpy.ops.arbitrary_axis.find_hinge(index=index)
        except RuntimeError:
            break
        finally:
            if index == 0:
                outcome = replace(outcome, seconds=time.perf_counter() - start_time)
        start, end, is_slide = _scene_axis(bpy)
        if not case.accepts(start, end, is_slide):
            continue
        if index == 0 and case.positive_opens:
            outcome = replace(outcome, positive_opens=bool((end - start) @ case.direction > 0))
        if index == 0 and case.kind in ("door", "lid"):
            outcome = replace(outcome, swings_open=_swings_open(bpy))
        return replace(outcome, rank=index)
    return outcome


def _case_groups(folders: list[str]) -> dict[str, Iterable[Case]]:
    """Return the cases for each row of the report: those of each folder, or without folders those of the robots."""
    if folders:
        return {Path(folder).name: everyday_cases(Path(folder)) for folder in folders}
    return {
        "Pairs of robot links": (case for robot in ROBOTS for case in robot_cases(robot, whole=False)),
        "One link of a whole robot": (case for robot in ROBOTS for case in robot_cases(robot, whole=True)),
    }


if __name__ == "__main__":
    package = import_package()
    package.register()
    import bpy

    try:
        groups = _case_groups(sys.argv[1:])
        print_report({label: [_run_case(bpy, case) for case in cases] for label, cases in groups.items()})
    finally:
        package.unregister()
