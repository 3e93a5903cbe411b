"""Stepping out of the present mode for a moment."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context

from .linking import select_only


@contextmanager
def object_mode(context: Context) -> Iterator[None]:
    """Leave the present mode, and come back to it with the same objects."""
    active, layer = context.view_layer.objects.active, context.view_layer
    mode, selected = active.mode if active else "OBJECT", list(context.selected_objects)
    in_mode = list(context.objects_in_mode or ()) if mode != "OBJECT" else []
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if mode != "OBJECT":
            select_only(context, [*in_mode, active])  # pyright: ignore
            bpy.ops.object.mode_set(mode=mode)
        select_only(context, selected)
        layer.objects.active = active
