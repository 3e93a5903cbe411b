"""Time the operators against Blender's own, each as a whole with the scene update that follows it."""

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


def _blenders(**options: Any) -> None:
    OPS.transform.rotate(value=0.01, orient_axis="X", center_override=AXIS["start"], mirror=True, **options)


def _empty_scene() -> None:
    OPS.wm.read_homefile(use_empty=True)


def _grid(x: int, y: int, keys: int = 0) -> Any:
    """Make a wavy grid of x by y vertices with UVs, 2 wide, in Edit Mode and all selected."""
    _empty_scene()
    OPS.mesh.primitive_grid_add(x_subdivisions=x - 1, y_subdivisions=y - 1)
    obj: Any = bpy.context.object
    points = np.empty((x * y, 3), np.float32)
    obj.data.vertices.foreach_get("co", points.ravel())
    points[:, 2] = 0.05 * np.cos(9 * points[:, 0]) * np.sin(7 * points[:, 1])
    obj.data.vertices.foreach_set("co", points.ravel())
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
    bm.select_flush(True)


def _drag_step(label: str) -> None:
    """Time the work that the modal operator does for one mouse move."""
    axis = importlib.import_module("arbitrary_axis.core").Axis.through(**AXIS)
    turn = importlib.import_module("arbitrary_axis.core.turn").Turn(axis, 0.01)
    selection = importlib.import_module("arbitrary_axis.scene.selection").Selection(bpy.context, dragging=True)

    def step() -> None:
        selection.preview(turn.scaled(np.random.default_rng().random()))
        bpy.context.view_layer.update()

    row(f"A step of Drag, {label}", step, _blenders)


def meshes() -> None:
    for x, y in ((25, 20), (100, 50), (200, 200), (1000, 1000)):
        _grid(x, y)
        row(f"{x * y:,} of {x * y:,} vertices", _ours, _blenders)
        if x > 25:
            _drag_step(f"{x * y:,} of {x * y:,}")
    obj: Any = bpy.context.object
    _select(obj, [1000 * y + x for y in range(700, 725) for x in range(500, 540)])
    row("1,000 of 1,000,000, in one patch", _ours, _blenders)
    _select(obj, np.random.default_rng(0).choice(1_000_000, 1000, replace=False).tolist())
    row("1,000 of 1,000,000, scattered", _ours, _blenders)
    _grid(200, 150, keys=20)
    row("30,000 with 20 shape keys, on the Basis", _ours, _blenders)


def options() -> None:
    obj = _grid(400, 250)
    tools = bpy.context.scene.tool_settings
    _select(obj, range(33_000))
    row("33,000 of 100,000", _ours, _blenders)
    _drag_step("33,000 of 100,000")
    _select(obj, range(50_000))
    obj.modifiers.new("Mirror", "MIRROR").use_clip = True
    # Clipping does not need it shown in Edit Mode, and evaluating it would outweigh both turns.
    obj.modifiers[0].show_in_editmode = False
    row("50,000 of 100,000, Mirror clipping", _ours, _blenders)
    obj.modifiers.clear()
    _select(obj, [400 * y + x for y in range(115, 135) for x in range(290, 310)])
    obj.data.use_mirror_x = True
    row("400 of 100,000, X symmetry", _ours, _blenders)
    obj.data.use_mirror_x = False
    tools.use_proportional_edit = True
    tools.proportional_size = 0.5
    theirs = partial(_blenders, use_proportional_edit=True, proportional_size=0.5)
    row("The same, proportional over a quarter of the width", _ours, theirs)
    tools.use_proportional_connected = True
    row("The same, Connected Only", _ours, partial(theirs, use_proportional_connected=True))


def objects() -> None:
    _empty_scene()
    mesh = bpy.data.meshes.new("Shared")
    for index in range(10_000):
        obj = bpy.data.objects.new(f"Part {index}", mesh)
        obj.location = (index % 100, index // 100, 0)
        bpy.context.scene.collection.objects.link(obj)
    OPS.object.select_all(action="SELECT")
    row("10,000 objects", _ours, _blenders)


def _bevelled_cubes(count: int) -> None:
    """Make selected cubes, each with its own mesh and a Bevel modifier."""
    _empty_scene()
    OPS.mesh.primitive_cube_add(size=0.5)
    first: Any = bpy.context.object
    first.modifiers.new("Bevel", "BEVEL")
    for index in range(1, count):
        obj = first.copy()
        obj.data = first.data.copy()
        obj.location = (index % 50, index // 50, 0)
        bpy.context.scene.collection.objects.link(obj)
    settings = bpy.context.scene.arbitrary_axis  # pyright: ignore[reportAttributeAccessIssue]
    OPS.object.select_all(action="SELECT")
    for name, location in AXIS.items():
        empty = bpy.data.objects.new(name, None)
        empty.location = location
        bpy.context.scene.collection.objects.link(empty)
        setattr(settings, name, empty)
    bpy.context.view_layer.update()


def origins() -> None:
    for count in (20, 200, 2000):
        label = f"Origin to Axis, {count:,} bevelled objects"
        row(label, OPS.arbitrary_axis.set_origin, reset=partial(_bevelled_cubes, count), runs=3)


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

    scenes = (
        ("Swing, ball meets ball", ball, 2.0),
        ("Swing, lid shuts flush", sheet, 1.0),
        ("Swing, shut lid opens to a wall", sheet, 0.0),
    )
    for name, add, angle in scenes:
        for size in (10_000, 100_000) if add is ball or not angle else (10_000,):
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
    measure("Swing, ball in a socket with 1% play, 10,000 against 100,000")


def copies() -> None:
    for count in (10, 100):
        ours = partial(OPS.arbitrary_axis.copies, count=count, spacing="STEP", angle=0.05, **AXIS)
        spin = partial(OPS.mesh.spin, steps=count, dupli=True, angle=0.05 * count, center=AXIS["start"], axis=(1, 0, 0))
        row(f"{count} copies of 10,000 vertices", ours, spin, reset=partial(_grid, 100, 100), runs=2)

    def cube() -> None:
        _empty_scene()
        OPS.mesh.primitive_cube_add()

    row("10,000 copies of an object", partial(OPS.arbitrary_axis.copies, count=10_000, **AXIS), reset=cube, runs=3)
