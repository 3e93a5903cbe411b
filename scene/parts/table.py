"""Lists the meshes that may belong to a model, and reads and splits each of them when it is first needed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, require_finite_selection
from ...core.assembly import Pieces
from ...core.mesh.placed import PlacedMesh
from ...core.mesh.triangles import TriangleMesh, bounds
from ...core.refusal import Refusal
from ..blocks.arrays import floats, read_int_array, surface_of, triangle_flags
from ..blocks.checks import invertible_world
from ..edit_mesh.snapshot import as_mesh
from ..visible.meshes import ShownMeshes, is_solid, shown_meshes


class EditedFaces(NamedTuple):
    """Visible faces of a mesh in Edit Mode, in world space and without modifiers."""

    owner: Object
    surface: TriangleMesh
    faces: Ints  # for each triangle, the index of its face
    is_selected: Bools  # for each triangle

    @classmethod
    def read(cls, obj: Object) -> "EditedFaces":
        """Return all visible faces of the object."""
        world_from_local = invertible_world(obj)
        with as_mesh(obj) as mesh:
            surface = surface_of(mesh).transformed(world_from_local)
            faces = read_int_array(mesh.loop_triangle_polygons, "value")
            everything = cls(obj, surface, faces, triangle_flags(mesh, ".select_poly"))
            visible = everything.subset(~triangle_flags(mesh, ".hide_poly"))
        require_finite_selection(visible.surface.points)
        return visible

    def subset(self, is_kept: Bools) -> "EditedFaces":
        """Return some of the triangles."""
        return EditedFaces(self.owner, self.surface.subset(is_kept), self.faces[is_kept], self.is_selected[is_kept])


@dataclass(frozen=True, eq=False)
class Portion:
    """What one object contributes to a part: all of itself, or some pieces of one of its meshes."""

    owner: Object
    row: int | None = None  # of that mesh in the `MeshTable`, or None for the whole object
    pieces: Ints | None = None  # the numbers of those pieces in that mesh


class MeshTable:
    """A table with a row for each set of edited faces, followed by one for each time that another mesh is shown.

    Once it has been released, it keeps objects and arrays but no evaluated data. It is valid only while nothing moves.
    """

    def __init__(self, context: Context, edited: Sequence[EditedFaces] = (), wanted: Collection[Object] = ()) -> None:
        """List the solid meshes, and those of the `wanted` objects even if they are drawn as wires.

        Call `release` before Blender can evaluate the scene again. Until then, reading needs no second list.
        """
        self.edited = [faces for faces in edited if len(faces.faces)]
        self._edited_owners = {faces.owner for faces in edited}
        self._wanted = wanted
        shown = self._list(context)
        self._shown: ShownMeshes | None = shown
        self.owners: list[Object] = [*(faces.owner for faces in self.edited), *shown.row_owners]
        edited_boxes = floats([bounds(faces.surface.points) for faces in self.edited]).reshape(-1, 2, 3)
        self.boxes: Floats = np.concatenate((edited_boxes, shown.boxes))  # (N, 2, 3), in world space
        edited_counts = np.array([len(faces.faces) for faces in self.edited], np.intp)
        self.triangle_counts: Ints = np.concatenate((edited_counts, shown.triangle_counts))
        self.rows_by_owner: dict[Object, list[int]] = {}
        for row, owner in enumerate(self.owners):
            self.rows_by_owner.setdefault(owner, []).append(row)

        self._meshes = {
            row: PlacedMesh(faces.surface, np.empty((0, 2, 3)), edited_boxes[row], np.eye(4))
            for row, faces in enumerate(self.edited)
        }
        # The instances of a mesh share its arrays, so it is split only once.
        self._pieces_by_surface: dict[int, Pieces] = {}
        self._pieces: dict[int, Pieces] = {}

    def _list(self, context: Context) -> ShownMeshes:
        return shown_meshes(
            context, lambda owner: owner not in self._edited_owners and (is_solid(owner) or owner in self._wanted)
        )

    def release(self) -> None:
        """Forget the list of evaluated meshes, which Blender frees when it evaluates the scene."""
        self._shown = None

    def is_edited(self, row: int) -> bool:
        """Return whether the row is faces of a mesh in Edit Mode."""
        return row < len(self.edited)

    def is_instance(self, row: int) -> bool:
        """Return whether the row is only one of several meshes that its owner shows."""
        return not self.is_edited(row) and len(self.rows_by_owner[self.owners[row]]) > 1

    def meshes(self, context: Context, rows: Sequence[int]) -> list[PlacedMesh]:
        """Return the meshes of these rows, and read those that have not been read yet."""
        missing = [row for row in rows if row not in self._meshes]
        if missing:
            shown = self._shown or self._list(context)
            if len(self.edited) + len(shown.owner_indices) != len(self.owners):
                raise Refusal("The visible objects have changed in the meantime: try again")
            meshes = shown.take(np.array(missing, np.intp) - len(self.edited)).read()
            self._meshes.update(zip(missing, meshes, strict=True))
        return [self._meshes[row] for row in rows]

    def pieces(self, row: int) -> Pieces:
        """Return the pieces of a row that has been read, in world space."""
        if row not in self._pieces:
            mesh = self._meshes[row]
            key = id(mesh.surface)
            if key not in self._pieces_by_surface:
                self._pieces_by_surface[key] = Pieces.split(mesh.surface)
            self._pieces[row] = self._pieces_by_surface[key].transformed(mesh.world_from_local)
        return self._pieces[row]

    def triangles(self, row: int) -> Ints:
        """Return the triangles of a row that has been read, as its evaluated mesh has them."""
        return self._meshes[row].surface.triangles

    def pieces_of(self, portion: Portion) -> Pieces:
        """Return the pieces of a portion that is not a whole object."""
        assert portion.row is not None and portion.pieces is not None
        return self.pieces(portion.row).take(portion.pieces)

    def faces_of(self, portion: Portion) -> Ints:
        """Return the indices of the faces of a portion of an edited mesh."""
        assert portion.row is not None
        return np.unique(self.edited[portion.row].faces[self.pieces_of(portion).source_rows])
