"""Works out the part that the selected objects or faces are most of."""

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, require_finite_selection
from ...core.assembly import Part, parts_around_selection
from ...core.assembly.pieces import box_around
from ...core.mesh.placed import require_copyable
from ...core.refusal import Refusal
from ...core.steps import Steps
from ..selection import kind_of, nothing_selected
from ..transforms.parents import objects_to_move, with_descendants
from .local_model import LocalModel, rows_around
from .table import EditedFaces, MeshTable


def selected_part(context: Context) -> Steps[tuple[LocalModel, Part, Bools] | None]:
    """Return the model around the selection, the part, and the selected pieces, or None if those have no faces."""
    edited = kind_of(context).meshes(context)
    table, selected_rows = _edited_table(context, edited) if edited else _object_table(context)
    meshes = table.meshes(context, selected_rows)
    require_copyable(meshes)
    for mesh in meshes:
        require_finite_selection(mesh.surface.points, mesh.world_from_local)
    selected_rows = [row for row, mesh in zip(selected_rows, meshes, strict=True) if len(mesh.surface.triangles)]
    if not selected_rows:
        return None

    focus_box = box_around(table.boxes[selected_rows])
    local = LocalModel(table, rows_around(context, table, focus_box, selected_rows))
    table.release()
    is_selected = np.isin(local.row_of_piece, selected_rows)
    parts = yield from parts_around_selection(local.model, is_selected, are_faces=bool(edited))
    return local, parts[0], is_selected


def _object_table(context: Context) -> tuple[MeshTable, list[int]]:
    """Return the table, and its rows for the selected objects and their descendants."""
    objects = with_descendants(context, objects_to_move(context))
    if not objects:
        raise nothing_selected(context)
    table = MeshTable(context, wanted=objects)
    return table, [row for row, owner in enumerate(table.owners) if owner in objects]


def _edited_table(context: Context, objects: list[Object]) -> tuple[MeshTable, list[int]]:
    """Return a table in which the selected faces of each object have a row of their own, and those rows."""
    halves = []
    for obj in objects:
        faces = EditedFaces.read(obj)
        halves += [faces.subset(faces.is_selected), faces.subset(~faces.is_selected)]
    table = MeshTable(context, halves)
    selected_rows = [row for row, faces in enumerate(table.edited) if faces.is_selected.any()]
    if not selected_rows:
        raise Refusal("No face is selected: select the faces that should turn, or use Pick Axis")
    return table, selected_rows
