"""What only Blender's own transform operators can do to an edit mesh."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.axis import basis_along
from ...core.turn import Turn
from ..blocks.arrays import as_matrix, floats
from .vertices import edit_mesh, read, selected_world, write_array

_OPTIONS = ("use_mesh_automerge", "use_transform_correct_face_attributes")
# Which way a positive value of `transform.rotate` turns. It differs between versions, and is found by trying.
_sense: list[float] = []


@contextmanager
def only_options(context: Context, *wanted: str) -> Iterator[None]:
    """Let a transform operator do no more than is wanted."""
    tools = context.scene.tool_settings
    switched = [name for name in _OPTIONS if name not in wanted and getattr(tools, name)]
    try:
        for name in switched:
            setattr(tools, name, False)
        # It needs no viewport, and Blender 4.2 without a window crashes if it is given one.
        with context.temp_override(area=None, region=None):
            yield
    finally:
        for name in switched:
            setattr(tools, name, True)


def move_by(offset: Iterable[float] = (0, 0, 0), **options: Any) -> None:
    options = {"mirror": True, "use_proportional_edit": False, "snap": False, "orient_type": "GLOBAL", **options}
    bpy.ops.transform.translate(value=tuple(offset), **options)


def _rotate(context: Context, axis: Axis, value: float, **options: Any) -> None:
    # From a script, Blender 4 ignores `orient_matrix`, but not the orientation of the 3D cursor.
    cursor = context.scene.cursor
    before = (
        cursor.rotation_mode,
        cursor.rotation_quaternion.copy(),
        cursor.rotation_euler.copy(),
        cursor.rotation_axis_angle[:],
    )
    try:
        cursor.rotation_mode = "QUATERNION"
        cursor.rotation_quaternion = as_matrix(basis_along(axis.direction)).to_quaternion()
        options = {"mirror": True, "use_proportional_edit": False, "snap": False, **options}
        bpy.ops.transform.rotate(
            value=value, orient_type="CURSOR", orient_axis="Z", center_override=axis.start.tolist(), **options
        )
    finally:
        cursor.rotation_mode, cursor.rotation_quaternion, cursor.rotation_euler, cursor.rotation_axis_angle = before


def _learn_sense(context: Context, obj: Object, restore: Callable[[], None]) -> None:
    before = selected_world(obj)
    axis = Axis.through(before[0] + (0, 1, 0), before[0] + (1, 1, 0))
    with only_options(context), _without_clipping(obj):
        _rotate(context, axis, 1.0, mirror=False)
    _sense.append(1.0 if selected_world(obj)[0, 2] < before[0, 2] else -1.0)
    restore()


@contextmanager
def _without_clipping(obj: Any) -> Iterator[None]:
    clipping = [modifier for modifier in obj.modifiers if modifier.type == "MIRROR" and modifier.use_clip]
    try:
        for modifier in clipping:
            modifier.use_clip = False
        yield
    finally:
        for modifier in clipping:
            modifier.use_clip = True


def correct_face_attributes(
    context: Context, obj: Object, turn: Turn, restore: Callable[[], None], **options: Any
) -> None:
    """Let Blender make the same turn from the starting state, for what it does to UVs and colours on the way.

    `restore` puts the starting positions back. The caller then writes the exact ones.
    """
    restore()
    if not _sense:
        _learn_sense(context, obj, restore)
    with only_options(context, "use_transform_correct_face_attributes"):
        if turn.slide:
            move_by(turn.slide * turn.axis.direction, **options)
        _rotate(context, turn.axis, _sense[0] * turn.angle, **options)


def nudged(context: Context, meshes: Sequence[Object], **options: Any) -> dict[Object, Floats]:
    """Where Blender puts the visible vertices if the selection is moved a little. The meshes are left as they were.

    Under Topology Mirror, each mirror image lands exactly opposite the vertex that it follows.
    """
    bms = {obj: edit_mesh(obj) for obj in meshes}
    pools = {obj: [v for v in bm.verts if not v.hide] for obj, bm in bms.items()}
    before = {obj: read(pool) for obj, pool in pools.items()}
    size = max(max(obj.dimensions[:]) for obj in meshes) or 1.0
    try:
        with only_options(context):
            move_by(size * floats((0.0113, 0.0171, 0.0137)), **options)
        return {obj: read(pool) for obj, pool in pools.items()}
    finally:
        for obj, pool in pools.items():
            write_array(pool, before[obj])
            bms[obj].normal_update()
