"""Measures Find Hinge, To Contact and Pull in Blender: on the given folders of models, or else on real robots."""

import math
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from checkout import import_package

from .artists import holds_artists_models, read_artists_models
from .bench_models import pull, run_models, scene_axis
from .cases import ROBOTS, Case, everyday_cases, robot_cases
from .report import SHOWN_CANDIDATES, Outcome, print_full_results, print_report
from .strokes import SimulatedStroke, simulated_strokes

# A door or a lid counts as opening if its limits allow at least this angle.
_MIN_OPEN_ANGLE = math.radians(80)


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


def _try_pull(bpy: Any, case: Case, stroke: SimulatedStroke) -> tuple[bool, bool]:
    """Pull in a new scene. Return whether that takes the right joint, and whether it moves just the right objects."""
    _build_scene(bpy, case)
    expected_objects = set(bpy.context.selected_objects)
    bpy.ops.object.select_all(action="DESELECT")
    try:
        pull(bpy, case, stroke)
    except RuntimeError:
        return False, False
    return case.accepts(*scene_axis(bpy)), set(bpy.context.selected_objects) == expected_objects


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
        start, end, is_slide = scene_axis(bpy)
        if not case.accepts(start, end, is_slide):
            continue
        if index == 0 and case.positive_opens:
            outcome = replace(outcome, positive_opens=bool((end - start) @ case.direction > 0))
        if index == 0 and case.kind in ("door", "lid"):
            outcome = replace(outcome, swings_open=_swings_open(bpy))
        return replace(outcome, rank=index)
    return outcome


def _run(bpy: Any, folders: list[Path]) -> None:
    """Print a table for each folder, or without folders one for the robots."""
    groups: dict[str, Iterable[Case]] = {}
    for folder in folders:
        if holds_artists_models(folder):
            print_full_results(run_models(bpy, folder.name, read_artists_models(folder)))
        else:
            groups[folder.name] = everyday_cases(folder)
    if not folders:
        groups["Pairs of robot links"] = (case for robot in ROBOTS for case in robot_cases(robot, whole=False))
        groups["One link of a whole robot"] = (case for robot in ROBOTS for case in robot_cases(robot, whole=True))
    if groups:
        print_report({label: [_run_case(bpy, case) for case in cases] for label, cases in groups.items()})


if __name__ == "__main__":
    package = import_package()
    package.register()
    import bpy

    try:
        _run(bpy, [Path(folder) for folder in sys.argv[1:]])
    finally:
        package.unregister()
