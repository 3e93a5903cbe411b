"""Find Hinge on real robots, against the axes that their makers give. Name robots to run only those."""

import statistics
import sys
import time
from typing import Any

import numpy as np
from checkout import import_package

from .robots import Joint, Mesh, joints_of

ROBOTS = {
    "Twelve robots": "so101 ur5_robot panda xarm7 z1 go2 solo12 finger_edu g1_29dof_rev_1_0 allegro_right_hand kinova "
    "double_pendulum",
    "Ten others, not looked at while tuning": "pr2 romeo centauro bolt a1 go1 tiago_pro borinot_flying_arm_2 "
    "alexander_v1.lowerBodyOnly ur10_robot",
}


def _add(bpy: Any, name: str, link: Mesh, most_triangles: int) -> Any:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(link[0].tolist(), [], link[1].tolist())
    mesh.validate()
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    if 0 < most_triangles < len(mesh.polygons):
        obj.modifiers.new("Weld", "WELD").merge_threshold = 1e-6
        obj.modifiers.new("Decimate", "DECIMATE").ratio = most_triangles / len(mesh.polygons)
    return obj


def _rank(bpy: Any, joint: Joint, most_triangles: int) -> tuple[int, float]:
    """The place of the right candidate, or 3 if it is not among the first three, and the time for the first."""
    bpy.ops.wm.read_homefile(use_empty=True)
    _add(bpy, "Fixed", joint.fixed, most_triangles)
    _add(bpy, "Moving", joint.moving, most_triangles).select_set(True)
    bpy.context.view_layer.update()
    settings, seconds = bpy.context.scene.arbitrary_axis, []
    for index in range(3):
        began = time.perf_counter()
        try:
            bpy.ops.arbitrary_axis.find_hinge(index=index)
        except RuntimeError:
            break
        finally:
            seconds.append(time.perf_counter() - began)
        if joint.is_met_by(np.array(settings.start.location), np.array(settings.end.location)):
            return index, seconds[0]
    return 3, seconds[0]


def _row(bpy: Any, label: str, joints: list[Joint], most_triangles: int = 0) -> str:
    ranks, seconds = zip(*(_rank(bpy, joint, most_triangles) for joint in joints), strict=True)
    for joint, rank in zip(joints, ranks, strict=True):
        if rank:
            print(f"{label}: {joint.name} is {f'candidate {rank}' if rank < 3 else 'missed'}")
    counts = (f"{n} ({n / len(joints):.0%})" for n in (sum(rank < places for rank in ranks) for places in (1, 3)))
    times = (f"{figure(seconds):.2f} s" for figure in (statistics.median, max))
    return f"| {' | '.join((label, str(len(joints)), *counts, *times))} |"


if __name__ == "__main__":
    package = import_package()
    package.register()
    import bpy

    try:
        groups = {"Named robots": " ".join(sys.argv[1:])} if sys.argv[1:] else ROBOTS
        sets = [(label, [j for robot in robots.split() for j in joints_of(robot)]) for label, robots in groups.items()]
        rows = [_row(bpy, *one) for one in sets]
        rows.append(_row(bpy, f"{sets[0][0]}, decimated to 800 triangles a link", sets[0][1], 800))
        print("\n| Links of | Joints | First right | Among first three | Median | Longest |\n| --- |" + " ---: |" * 5)
        print(*rows, sep="\n")
    finally:
        package.unregister()
