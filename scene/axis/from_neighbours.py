"""Finding a hinge between the selection and what is around it, and selecting what rides on the selection."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.joints import hinges
from ...core.refusal import Refusal, Text
from ...core.steps import Steps
from ..edit_mesh.snapshot import unselected_faces
from ..edit_mesh.vertices import edit_mesh
from .surroundings import Source, surroundings


class FoundHinge(NamedTuple):
    axis: Axis
    reason: str  # as in "Axis set on …"


def _name(source: Source) -> str:
    return f'"{source.owner.name}"' if source.triangles is None else Text("the rest of the mesh")


def find_hinges(context: Context) -> Steps[tuple[list[FoundHinge], list[Source]]]:
    """The likeliest first, and what rides on the selection."""
    scene, sources = surroundings(context)
    candidates, riding = yield from hinges(scene)
    if not candidates:
        raise Refusal("The selection shows no hinge: use Pick Axis to point at one")
    names = ("" if one.neighbour is None else _name(sources[one.neighbour]) for one in candidates)
    found = [
        FoundHinge(one.axis, Text(one.reason, neighbour=name)) for one, name in zip(candidates, names, strict=True)
    ]
    return found, [sources[row] for row in riding]


def select_too(context: Context, sources: Sequence[Source]) -> int:
    """Those that the present mode can select. Returns how many they were."""
    if context.mode == "OBJECT":
        wanted = [one.owner for one in sources if one.is_whole and not one.owner.hide_select]
        for obj in wanted:
            obj.select_set(True)
        return len(wanted)
    pieces = [(one.owner, one.triangles) for one in sources if one.triangles is not None]
    for obj in {obj for obj, _ in pieces}:
        faces = unselected_faces(obj)[np.concatenate([triangles for owner, triangles in pieces if owner == obj])]
        bm, mesh = edit_mesh(obj), obj.data
        table: Any = bm.faces
        table.ensure_lookup_table()
        for index in np.unique(faces).tolist():
            table[index].select_set(True)
        bm.select_flush_mode()
        bmesh.update_edit_mesh(mesh, loop_triangles=False, destructive=False)  # pyright: ignore
    return len(pieces)
