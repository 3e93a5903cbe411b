"""Measure how long the user waits for Pick Axis and for Pull."""

import importlib
import time
from typing import Any

import bpy
import numpy as np
from demo import cabinet
from demo.hatch import select_only

OPS: Any = bpy.ops


def _scenes() -> dict[str, Any]:
    def torus(noise: float) -> None:
        OPS.mesh.primitive_torus_add(major_segments=250, minor_segments=125)
        bpy.context.object.modifiers.new("Subdivision", "SUBSURF").levels = 2  # pyright: ignore
        OPS.object.convert(target="MESH")
        mesh: Any = bpy.context.object.data
        points = np.empty(3 * len(mesh.vertices), np.float32)
        mesh.vertices.foreach_get("co", points)
        mesh.vertices.foreach_set("co", points + np.random.default_rng(0).normal(0, noise, len(points)))

    def plate() -> None:
        OPS.mesh.primitive_grid_add(x_subdivisions=707, y_subdivisions=707, size=3)

    def pins() -> None:
        OPS.mesh.primitive_cylinder_add(vertices=100, radius=0.2, depth=0.3, location=(1, -3, 0), rotation=(0, 1, 0))
        for direction in np.eye(3)[:2]:
            array: Any = bpy.context.object.modifiers.new("Array", "ARRAY")
            array.count = 50
            array.relative_offset_displace = 1.5 * direction

    return {
        "Torus": lambda: torus(0),
        "Noisy torus": lambda: torus(2e-4),
        "Flat plate": plate,
        "2,500 pins": pins,
    }


def hovers() -> None:
    meshes = importlib.import_module("arbitrary_axis.scene.visible.meshes")
    rays = importlib.import_module("arbitrary_axis.core.mesh.rays")
    figures = []
    for build in _scenes().values():
        OPS.wm.read_homefile(use_empty=True)
        build()
        bpy.context.view_layer.update()
        path = [rays.Ray(np.array((0.95, 0.002 * step, 5)), np.array((0.0, 0, -1)), 0.0, 0.002) for step in range(31)]
        times = [time.perf_counter()]
        visible_meshes = meshes.visible_meshes(bpy.context)
        times.append(time.perf_counter())
        for look, ray in ((visible_meshes.glance, path[0]), *((visible_meshes.look, ray) for ray in path)):
            next(look(ray).features)
            times.append(time.perf_counter())
        ready, first, whole, *later = 1e3 * np.diff(times)
        figures.append((ready, first, whole, np.median(later)))
    labels = ("before the first hover", "the first hover", "working ahead for a feature that spans it", "later hovers")
    for label, slowest in zip(labels, np.max(figures, axis=0), strict=True):
        print(f"| Pick Axis on 1,000,000 triangles, {label} | {slowest:,.1f} ms | | | |", flush=True)


def _build_bevelled_cabinet(*, is_joined: bool) -> None:
    """Build the demo's cabinet with about 100,000 triangles."""
    objects = list(cabinet.build().values())
    for obj in objects:
        bevel: Any = obj.modifiers.new("Bevel", "BEVEL")
        bevel.width = 0.003
        bevel.segments = 21
    if is_joined:
        select_only(*objects)
        OPS.object.convert(target="MESH")
        OPS.object.join()
    bpy.context.view_layer.update()


def _pull_seconds(held: tuple[float, float, float], *, is_joined: bool) -> float:
    """Return the seconds from a press until the part has moved, with nothing worked out beforehand."""
    _build_bevelled_cabinet(is_joined=is_joined)
    sight = np.array((-0.36, 0.8, -0.48))
    start = time.perf_counter()
    OPS.arbitrary_axis.pull(origin=held - 3 * sight, direction=sight, toward=(0, -0.1, 0.05), separate=True)
    return time.perf_counter() - start


def pulls() -> None:
    """Time Pull on the demo's cabinet with bevelled edges, by the slowest of its three handles."""
    OPS.wm.read_homefile(use_empty=True)
    handles = (cabinet.DOOR, cabinet.DRAWER, cabinet.LID)
    for label, is_joined in (("in seven objects", False), ("in one object, with separating", True)):
        seconds = max(np.median([_pull_seconds(held, is_joined=is_joined) for _ in range(5)]) for held in handles)
        print(f"| Pull on 100,000 triangles {label} | {1e3 * seconds:,.1f} ms | | | |", flush=True)
