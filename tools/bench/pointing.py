"""The eyedropper on meshes of a million triangles: getting ready, a first hover over a feature, and later ones."""

import importlib
import time
from typing import Any

import bpy
import numpy as np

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
            array.count, array.relative_offset_displace = 50, 1.5 * direction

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
        times = [time.perf_counter()]
        visible_meshes = meshes.visible_meshes(bpy.context)
        visible_meshes.prepare(lambda _: None)
        for step in range(31):
            times.append(time.perf_counter())
            ray = rays.Ray(np.array((0.95, 0.002 * step, 5)), np.array((0.0, 0, -1)), 0.0, 0.002)
            next(visible_meshes.look(ray).features)
        ready, first, *later = 1e3 * np.diff([*times, time.perf_counter()])
        figures.append((ready, first, np.median(later)))
    labels = ("getting ready", "first hover over a feature", "later hovers")
    for label, slowest in zip(labels, np.max(figures, axis=0), strict=True):
        print(f"| Pick Axis on 1,000,000 triangles, {label} | {slowest:,.1f} ms | | | |", flush=True)
