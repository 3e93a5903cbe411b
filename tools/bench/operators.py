"""The operators against Blender's own, each timed as a whole with the scene update that follows it."""

import importlib
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import bmesh
import bpy
import numpy as np

from .timing import row

OPS: Any = bpy.ops
AXIS = {"start": (0.1, 0.2, 0.3), "end": (1.1, 0.2, 0.3)}


def _ours() -> None:
    OPS.arbitrary_axis.rotate(angle=0.01, **AXIS)


def _blenders() -> None:
    OPS.transform.rotate(value=0.01, orient_axis="X", center_override=AXIS["start"])


def _empty_scene() -> None:
    OPS.wm.read_homefile(use_empty=True)


def _grid(x: int, y: int, keys: int = 0) -> Any:
    """A grid of x by y vertices in Edit Mode, all selected."""
    _empty_scene()
    OPS.mesh.primitive_grid_add(x_subdivisions=x - 1, y_subdivisions=y - 1, calc_uvs=False)
    obj: Any = bpy.context.object
    for _ in range(keys and keys + 1):
        obj.shape_key_add()
    OPS.object.mode_set(mode="EDIT")
    OPS.mesh.select_all(action="SELECT")
    return obj


def _select(obj: Any, indices: Iterable[int]) -> None:
    OPS.mesh.select_all(action="DESELECT")
    bm = bmesh.from_edit_mesh(obj.data)
    bm.verts.ensure_lookup_table()
    for index in indices:
        bm.verts[index].select = True


def _drag_step(label: str) -> None:
    """What the modal operator does for one mouse move."""
    axis = importlib.import_module("arbitrary_axis.core").Axis.through(**AXIS)
    turn = importlib.import_module("arbitrary_axis.core.turn").Turn(axis, 0.01)
    selection = importlib.import_module("arbitrary_axis.scene.selection").Selection(bpy.context, dragging=True)

    def step() -> None:
        selection.apply(turn)
        bpy.context.view_layer.update()

    row(f"One drag step, {label}", step, _blenders)


def meshes() -> None:
    obj = _grid(1000, 1000)
    row("1,000,000 of 1,000,000 vertices", _ours, _blenders)
    _drag_step("1,000,000 of 1,000,000")
    patch = [1000 * y + x for y in range(700, 725) for x in range(500, 540)]
    scattered = np.random.default_rng(0).choice(1_000_000, 1000, replace=False).tolist()
    for name, indices in (("in one patch", patch), ("scattered", scattered)):
        _select(obj, indices)
        row(f"1,000 of 1,000,000, {name}", _ours, _blenders)
        _drag_step(f"1,000 {name}")
    for x, y in ((25, 20), (200, 200), (400, 250), (1000, 300)):
        _grid(x, y)
        row(f"{x * y:,} of {x * y:,}", _ours, _blenders)
    for y in (100, 1000):
        _grid(1000, y, keys=5)
        row(f"{1000 * y:,} with five shape keys", _ours, _blenders, runs=3)


def objects() -> None:
    for count in (1000, 3000, 10_000):
        _empty_scene()
        mesh = bpy.data.meshes.new("Shared")
        for index in range(count):
            obj = bpy.data.objects.new(f"Part {index}", mesh)
            obj.location = (index % 100, index // 100, 0)
            bpy.context.scene.collection.objects.link(obj)
        OPS.object.select_all(action="SELECT")
        row(f"{count:,} objects", _ours, _blenders)


def swing() -> None:
    def sheet(triangles: int, angle: float) -> None:
        cuts = round(math.sqrt(triangles / 2))
        place = (math.cos(angle), math.sin(angle), 0)
        OPS.mesh.primitive_grid_add(
            x_subdivisions=cuts, y_subdivisions=cuts, location=place, rotation=(math.pi / 2, 0, angle)
        )

    def ball(triangles: int, angle: float) -> None:
        rings = round(math.sqrt(triangles / 4)) + 1
        place = (2 * math.cos(angle), 2 * math.sin(angle), 0)
        OPS.mesh.primitive_uv_sphere_add(
            segments=2 * rings, ring_count=rings, location=place, rotation=(0.3, 0.2, angle)
        )

    def measure(label: str) -> None:
        moving: Any = bpy.context.object
        reset = partial(setattr, moving, "matrix_basis", moving.matrix_basis.copy())
        row(label, partial(OPS.arbitrary_axis.swing, start=(0, 0, 0), end=(0, 0, 1)), reset=reset, runs=2)

    scenes = (("Ball meets ball", ball, 2.0), ("Lid shuts flush", sheet, 1.0), ("Shut lid opens to a wall", sheet, 0.0))
    for name, add, angle in scenes:
        for size in (10_000, 100_000):
            _empty_scene()
            add(10 * size, angle)
            if not angle:
                sheet(2, 2.0)
            add(size, 0.0)
            measure(f"{name}, {size:,} against {10 * size:,}")

    # The worst case: round parts that nest with less play than their triangles are long, and a late contact.
    _empty_scene()
    OPS.mesh.primitive_uv_sphere_add(segments=316, ring_count=159, radius=1.01, rotation=(0.3, 0.2, 0))
    socket: Any = bpy.context.object
    socket.data.flip_normals()
    OPS.mesh.primitive_cube_add(size=0.2, location=(2, -0.3, 0))
    OPS.mesh.primitive_uv_sphere_add(segments=100, ring_count=51, rotation=(1, 0, 0), enter_editmode=True)
    OPS.mesh.primitive_cube_add(size=0.2, location=(2, 0, 0))
    OPS.object.mode_set(mode="OBJECT")
    measure("Ball in a socket with 1% play, 10,000 against 100,000")


def copies() -> None:
    for count in (10, 30, 100):
        ours = partial(OPS.arbitrary_axis.copies, count=count, spacing="STEP", angle=0.05, **AXIS)
        spin = partial(OPS.mesh.spin, steps=count, dupli=True, angle=0.05 * count, center=AXIS["start"], axis=(1, 0, 0))
        row(f"{count} copies of 10,000 vertices", ours, spin, reset=partial(_grid, 100, 100), runs=2)

    def cube() -> None:
        _empty_scene()
        OPS.mesh.primitive_cube_add()

    for count in (1000, 10_000):
        row(
            f"{count:,} copies of an object",
            partial(OPS.arbitrary_axis.copies, count=count, **AXIS),
            reset=cube,
            runs=3,
        )
