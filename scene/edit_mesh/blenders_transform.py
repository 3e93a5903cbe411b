"""Call Blender's own transform operators for the effects that Python has no other access to.

Those are Auto Merge, Correct Face Attributes, Topology Mirror, and the recalculation of automatic handles.
"""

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

# The tool settings that give a transform operator side effects.
_SIDE_EFFECT_OPTIONS = ("use_mesh_automerge", "use_transform_correct_face_attributes")
# These operator properties keep the scene's settings from changing the motion.
_PLAIN_TRANSFORM = {"mirror": True, "use_proportional_edit": False, "snap": False}
# The trial move, as a fraction of the largest object's size. It is uneven so that no vertex lands on another.
_TRIAL_OFFSET = (0.0113, 0.0171, 0.0137)
# This is 1 if a positive value of `transform.rotate` turns by the right-hand rule, and otherwise −1.
# It differs between Blender versions, and is measured on first use.
_rotate_sign: float | None = None


@contextmanager
def only_options(context: Context, *wanted: str) -> Iterator[None]:
    """Prepare for a transform operator by switching off all its side effects but the `wanted` tool settings."""
    tools = context.scene.tool_settings
    switched_off = [name for name in _SIDE_EFFECT_OPTIONS if name not in wanted and getattr(tools, name)]
    try:
        for name in switched_off:
            setattr(tools, name, False)
        # The operator needs no viewport, and Blender 4.2 without a window crashes if it is given one.
        with context.temp_override(area=None, region=None):
            yield
    finally:
        for name in switched_off:
            setattr(tools, name, True)


def move_by(offset: Iterable[float] = (0, 0, 0), **options: Any) -> None:
    """Run Blender's Move with an offset in world space. A move by zero has only the side effects."""
    options = {**_PLAIN_TRANSFORM, "orient_type": "GLOBAL", **options}
    bpy.ops.transform.translate(value=tuple(offset), **options)


def _rotate(context: Context, axis: Axis, value: float, **options: Any) -> None:
    """Run Blender's Rotate about the axis."""
    # From a script, Blender 4 ignores `orient_matrix`. It does use the 3D cursor's orientation, so borrow that.
    cursor = context.scene.cursor
    mode = cursor.rotation_mode
    quaternion = cursor.rotation_quaternion.copy()
    euler = cursor.rotation_euler.copy()
    axis_angle = cursor.rotation_axis_angle[:]
    try:
        cursor.rotation_mode = "QUATERNION"
        cursor.rotation_quaternion = as_matrix(basis_along(axis.direction)).to_quaternion()
        options = {**_PLAIN_TRANSFORM, **options}
        bpy.ops.transform.rotate(
            value=value, orient_type="CURSOR", orient_axis="Z", center_override=axis.start.tolist(), **options
        )
    finally:
        cursor.rotation_mode = mode
        cursor.rotation_quaternion = quaternion
        cursor.rotation_euler = euler
        cursor.rotation_axis_angle = axis_angle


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


def _measure_rotate_sign(context: Context, obj: Object) -> float:
    """Rotate the selection, and return the value for `_rotate_sign`. The caller must restore the mesh."""
    before = selected_world(obj)[0]
    # This axis points along +X and passes the vertex on its +Y side, so a right-handed turn lowers the vertex.
    axis = Axis.through(before + floats((0, 1, 0)), before + floats((1, 1, 0)))
    with only_options(context), _without_clipping(obj):
        _rotate(context, axis, 1.0, mirror=False)
    after = selected_world(obj)[0]
    return 1.0 if after[2] < before[2] else -1.0


def correct_face_attributes(
    context: Context, obj: Object, turn: Turn, restore: Callable[[], None], **options: Any
) -> None:
    """Let Blender make the turn from the starting state, so that it corrects UVs and colours.

    `restore` must put the starting positions back. Afterwards the caller must write the exact final positions.
    """
    global _rotate_sign
    restore()
    if _rotate_sign is None:
        _rotate_sign = _measure_rotate_sign(context, obj)
        restore()
    with only_options(context, "use_transform_correct_face_attributes"):
        if turn.slide:
            move_by(turn.slide * turn.axis.direction, **options)
        _rotate(context, turn.axis, _rotate_sign * turn.angle, **options)


def trial_move_positions(context: Context, meshes: Sequence[Object], **options: Any) -> dict[Object, Floats]:
    """Return where each mesh's visible vertices land if Blender moves the selection a little. Then undo the move.

    This reveals the pairs of Topology Mirror: each mirror image lands exactly opposite the vertex that it follows.
    """
    bms = {obj: edit_mesh(obj) for obj in meshes}
    visible_verts = {obj: [vertex for vertex in bm.verts if not vertex.hide] for obj, bm in bms.items()}
    before = {obj: read(verts) for obj, verts in visible_verts.items()}
    size = max(max(obj.dimensions[:]) for obj in meshes) or 1.0
    try:
        with only_options(context):
            move_by(size * floats(_TRIAL_OFFSET), **options)
        return {obj: read(verts) for obj, verts in visible_verts.items()}
    finally:
        for obj, verts in visible_verts.items():
            write_array(verts, before[obj])
            bms[obj].normal_update()
