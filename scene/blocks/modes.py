"""Switch to Object Mode for work that Blender does not allow in other modes."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context

from .linking import select_only


@contextmanager
def object_mode(context: Context) -> Iterator[None]:
    """Enter Object Mode, and afterwards restore the mode, the selection and the active object."""
    view_layer = context.view_layer
    active = view_layer.objects.active
    selected = list(context.selected_objects)
    mode = active.mode if active else "OBJECT"
    objects_in_mode = []
    if mode != "OBJECT":
        objects_in_mode = list(context.objects_in_mode or ())
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if mode != "OBJECT":
            # Blender takes the selected objects into the mode, so select exactly those that were in it.
            select_only(context, [*objects_in_mode, active])  # pyright: ignore
            bpy.ops.object.mode_set(mode=mode)
        select_only(context, selected)
        view_layer.objects.active = active
