"""Finds the vertices of an object's own mesh that a part consists of, or refuses to separate them."""

from typing import Any

import numpy as np

from ...core.arrays import Bools
from ...core.assembly import Pieces
from ...core.assembly.pieces import box_around, box_sizes
from ...core.mesh.triangles import connected_components
from ...core.refusal import Refusal
from ..blocks.arrays import edges_of, floats, surface_of
from ..blocks.checks import require_local
from .table import MeshTable, Portion

# Modifiers of these types are the likeliest to have made pieces that the mesh itself does not have.
_COPYING_MODIFIERS = ("MIRROR", "ARRAY", "NODES", "SCREW", "BOOLEAN", "PARTICLE_INSTANCE")
# Modifiers of these types refer to vertices by their indices, which separating changes.
_INDEXING_MODIFIERS = ("HOOK", "LAPLACIANDEFORM", "MESH_CACHE", "MESH_DEFORM", "SURFACE_DEFORM")
# A modifier such as Solidify or Subdivision Surface moves a piece's box by up to this share of the portion's size.
_MAX_MODIFIER_SHIFT = 0.2


def vertices_to_separate(table: MeshTable, portion: Portion) -> Bools:
    """Return which vertices of the owner's mesh make the portion. Raise a `Refusal` if it cannot be separated."""
    assert portion.row is not None
    obj: Any = portion.owner
    if table.is_instance(portion.row) or obj.type == "EMPTY":
        raise Refusal(
            'The part is inside an instance of "{name}": select that, and use Object > Apply > Make Instances Real',
            name=obj.name,
        )
    if obj.type != "MESH":
        raise Refusal('The part is only some pieces of "{name}": convert that to a mesh', name=obj.name)
    require_local(obj)
    require_local(obj.data)

    _require_free_indices(obj)

    surface = surface_of(obj.data)
    shown = table.pieces_of(portion)
    rows = shown.source_rows
    all_shown = table.pieces(portion.row)
    # Modifiers that only deform the mesh leave its triangles as they are.
    if any(modifier.show_viewport for modifier in obj.modifiers) and not np.array_equal(
        surface.triangles, table.triangles(portion.row)
    ):
        own = Pieces.split(surface).transformed(floats(obj.matrix_world))
        rows = _rows_before_modifiers(own, shown) if len(own) == len(all_shown) else None
        if rows is None:
            raise _modifier_refusal(obj)
    # Loose edges go with the faces that they hang on.
    islands = connected_components(len(surface.points), *edges_of(obj.data).T)
    return np.isin(islands, islands[surface.triangles[rows, 0]])


def _require_free_indices(obj: Any) -> None:
    """Refuse an object whose vertices something refers to by their indices."""
    for modifier in obj.modifiers:
        if modifier.type in _INDEXING_MODIFIERS:
            raise Refusal(
                'Separating the part would break the modifier "{modifier}" of "{name}": pull it in Edit Mode',
                modifier=modifier.name,
                name=obj.name,
            )
    for child in obj.children:
        if child.parent_type in ("VERTEX", "VERTEX_3"):
            raise Refusal(
                'Separating the part would move "{child}", which is parented to vertices: pull it in Edit Mode',
                child=child.name,
            )


def _modifier_refusal(obj: Any) -> Refusal:
    """Return the refusal for a mesh whose own pieces are not those that it shows."""
    for modifier in obj.modifiers:
        if modifier.show_viewport and modifier.type in _COPYING_MODIFIERS:
            return Refusal(
                'The part is only some of what the modifier "{modifier}" of "{name}" makes: apply it',
                modifier=modifier.name,
                name=obj.name,
            )
    return Refusal(
        'The modifiers of "{name}" hide which of its faces are the part: pull it in Edit Mode', name=obj.name
    )


def _rows_before_modifiers(own: Pieces, shown: Pieces) -> Any:
    """Return the triangles of the mesh's own pieces that the shown ones were made from, or None if that is unclear."""
    max_shift = _MAX_MODIFIER_SHIFT * box_sizes(box_around(shown.boxes))
    matches = set()
    for box in shown.boxes:
        shifts = np.abs(own.boxes - box)
        best = int(shifts.sum(axis=(1, 2)).argmin())
        if best in matches or shifts[best].max() > max_shift:
            return None
        matches.add(best)
    return own.take(np.array(sorted(matches), np.intp)).source_rows
