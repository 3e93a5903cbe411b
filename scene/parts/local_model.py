"""The meshes around one place as a `Model` for core, with the way from its pieces back to objects."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints
from ...core.assembly import NO_PARENT, Model, ObjectTree, Part, Pieces, nearby_rows
from ...core.assembly.pieces import box_around, box_sizes
from ...core.mesh.placed import nearest_affordable
from ...core.mesh.triangles import TriangleMesh, grow_box
from .table import MeshTable, Portion

# The most meshes that are read around a place, and the most triangles of those that are not beside it.
_MAX_MESHES = 500
_MAX_DISTANT_TRIANGLES = 500_000
# An instance that was not read lies in a part if it is within the part's box, grown by this share of its size.
_BOX_MARGIN = 0.05


def rows_around(context: Context, table: MeshTable, focus_box: Floats, required_rows: Iterable[int]) -> list[int]:
    """Read the meshes that may belong to the same model as a world-space box, and return their rows in order."""
    rows = nearby_rows(table.boxes, table.triangle_counts, focus_box, _MAX_MESHES, _MAX_DISTANT_TRIANGLES)
    is_affordable = nearest_affordable(table.meshes(context, rows.tolist()), focus_box)
    return sorted({*rows[is_affordable].tolist(), *required_rows})


class LocalModel:
    """Some rows of a `MeshTable` that have been read. Its masks have an entry for each of their pieces."""

    def __init__(self, table: MeshTable, rows: Sequence[int]) -> None:
        self.table = table
        self.rows = rows
        tables = [table.pieces(row) for row in rows]
        counts = np.array([len(pieces) for pieces in tables], np.intp)
        self.row_of_piece: Ints = np.repeat(np.array(rows, np.intp), counts)
        self.model = Model(Pieces.joined(tables), self._object_tree(counts.tolist()))

    def _object_tree(self, piece_counts: Sequence[int]) -> ObjectTree:
        """Return the tree of the pieces' objects.

        An instance counts as a child of its instancer, and so does each piece of a mirrored mesh, which is often a pair
        of doors.
        """
        numbers: dict[Object, int] = {}
        for row in self.rows:
            obj = self.table.owners[row]
            while obj is not None and obj not in numbers:
                numbers[obj] = len(numbers)
                obj = obj.parent
        parents = [numbers[obj.parent] if obj.parent else NO_PARENT for obj in numbers]
        objects = []
        for row, count in zip(self.rows, piece_counts, strict=True):
            owner = self.table.owners[row]
            number = numbers[owner]
            if self.table.is_edited(row):
                # In Edit Mode, children do not follow their parents.
                parents[number] = NO_PARENT
                objects += [number] * count
            elif self.table.is_instance(row):
                objects += [len(parents)] * count
                parents.append(number)
            elif any(modifier.show_viewport and modifier.type == "MIRROR" for modifier in owner.modifiers):
                objects += range(len(parents), len(parents) + count)
                parents += [number] * count
            else:
                objects += [number] * count
        return ObjectTree(np.array(objects, np.intp), np.array(parents, np.intp))

    def first_piece(self, row: int) -> int:
        """Return the index in the masks of the row's first piece."""
        return int(np.searchsorted(self.row_of_piece, row))

    def owned_by(self, objects: Collection[Object]) -> Bools:
        """Return which pieces these objects show."""
        return np.isin(self.row_of_piece, [row for row in self.rows if self.table.owners[row] in objects])

    def mask_of(self, portions: Sequence[Portion]) -> Bools:
        """Return which pieces belong to these portions."""
        mask = self.owned_by({portion.owner for portion in portions if portion.row is None})
        for portion in portions:
            if portion.row is not None and portion.pieces is not None and portion.row in self.rows:
                mask[self.first_piece(portion.row) + portion.pieces] = True
        return mask

    def mesh_of(self, mask: Bools) -> TriangleMesh:
        """Return the triangles of some pieces, in world space."""
        return self.model.pieces.take(np.flatnonzero(mask)).mesh

    def portions_of(self, part: Part) -> list[Portion]:
        """Return what each object contributes to the part, beginning with the portion that has its main piece."""
        main_row = int(self.row_of_piece[part.main_piece])
        rows = dict.fromkeys([main_row, *self.row_of_piece[part.is_moving].tolist()])
        whole_objects = self._whole_objects(part.is_moving, {self.table.owners[row] for row in rows})
        portions: dict[object, Portion] = {}
        for row in rows:
            owner = self.table.owners[row]
            if owner in whole_objects and not self.table.is_edited(row):
                portions[owner] = Portion(owner)
            else:
                portions[row] = Portion(owner, row, np.flatnonzero(part.is_moving[self.row_of_piece == row]))
        return list(portions.values())

    def _whole_objects(self, mask: Bools, objects: set[Object]) -> set[Object]:
        """Return those of the objects that have nothing outside the chosen pieces."""
        box = box_around(self.model.pieces.boxes[mask])
        low, high = grow_box(box, _BOX_MARGIN * box_sizes(box))
        boxes = self.table.boxes
        is_outside = ((boxes[:, 0] < low) | (boxes[:, 1] > high)).any(axis=1) & (self.table.triangle_counts > 0)
        is_outside[list(self.rows)] = False
        is_outside[self.row_of_piece[~mask]] = True
        return {obj for obj in objects if not is_outside[self.table.rows_by_owner[obj]].any()}
