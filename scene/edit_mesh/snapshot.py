"""A whole edit mesh as arrays, at the speed of Blender's own conversion."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Object

from ...core.surface import Surface
from ..blocks.arrays import per_triangle, surface_of
from ..blocks.checks import invertible_world
from .vertices import edit_mesh


@contextmanager
def as_mesh(obj: Object) -> Iterator[Any]:
    """A throw-away copy of the edit mesh, outside the file so that undo and the scene do not notice it."""
    bm = edit_mesh(obj)
    with bpy.data.temp_data() as scratch:  # pyright: ignore
        mesh = scratch.meshes.new("Scratch")
        bm.to_mesh(mesh)
        yield mesh


def selected_and_rest(obj: Object) -> tuple[Surface, Surface]:
    """The selected faces and the other visible ones, in world space."""
    world_from_local = invertible_world(obj)
    with as_mesh(obj) as mesh:
        whole = surface_of(mesh).placed(world_from_local)
        selected, shown = per_triangle(mesh, ".select_poly"), ~per_triangle(mesh, ".hide_poly")
    return whole.part(selected & shown), whole.part(~selected & shown)
