"""Lets Pull move the loose pieces of the edited meshes, in Edit Mode."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Bools, Floats, Ints, transform
from ...core.assembly import Pieces
from ...core.assembly.pieces import box_sizes
from ...core.joints import Candidate
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..blocks.arrays import floats, read_flags
from ..edit_mesh.snapshot import as_mesh
from ..edit_mesh.vertices import click_history, edit_mesh
from ..parts.local_model import LocalModel
from ..parts.table import EditedFaces, MeshTable, Portion
from ..selection import kind_of
from .parts import REMEMBERED_REASON, Parts, RememberedJoint
from .pointing import Hit

# The number of earlier pulls that are remembered besides the latest, which bounds the time of a look-up.
_MAX_EARLIER_PULLS = 64
# For vertex, edge and face select mode: the BMesh sequence, the Mesh collection and the attribute of the selection.
_SELECT_MODES = (
    ("verts", "vertices", ".select_vert"),
    ("edges", "edges", ".select_edge"),
    ("faces", "polygons", ".select_poly"),
)
_SEQUENCE_NAMES = {bmesh.types.BMVert: "verts", bmesh.types.BMEdge: "edges", bmesh.types.BMFace: "faces"}

# For each object, the name of a BMesh sequence and the indices of the selected elements in it.
_ElementSelection = dict[Object, tuple[str, Ints]]


class _PastPull(NamedTuple):
    """The joint of an earlier pull. Its pieces are recognised by where they are, since indices do not last."""

    fingerprints: Floats  # of its pieces as the pull left them, the main piece first
    candidate: Candidate


# The latest comes first. An edit mesh has no place to store these, so they last until Blender quits.
# They hold only numbers and no Blender data.
_past_pulls: list[_PastPull] = []


def _fingerprints(pieces: Pieces) -> Floats:
    """Return (P, 3, 3) points in world space: the corners of each piece's box, and the mean of its vertices."""
    means = np.add.reduceat(pieces.mesh.points, pieces.first_points) / pieces.point_counts[:, None]
    return np.concatenate((pieces.boxes, means[:, None]), axis=1)


def _matches(fingerprints: Floats, fingerprint: Floats) -> Bools:
    """Return whether each of the fingerprints is the given one, to within rounding."""
    tolerance = UNCHANGED_TOLERANCE * (box_sizes(fingerprint[:2]) + np.abs(fingerprint).max())
    return (np.abs(fingerprints - fingerprint) <= tolerance).all(axis=(1, 2))


def _select_elements(selection: _ElementSelection) -> None:
    """Select these elements and nothing else."""
    bpy.ops.mesh.select_all(action="DESELECT")
    for obj, (sequence_name, indices) in selection.items():
        bm = edit_mesh(obj)
        elements: Any = getattr(bm, sequence_name)
        elements.ensure_lookup_table()
        for index in indices.tolist():
            elements[index].select_set(True)
        bm.select_flush_mode()
        bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)  # pyright: ignore


class PieceParts(Parts):
    """The visible loose pieces of all meshes in Edit Mode."""

    def __init__(self, context: Context) -> None:
        self._objects = kind_of(context).meshes(context)
        table = MeshTable(context, [EditedFaces.read(obj) for obj in self._objects])
        super().__init__(table, len(table.edited))

    def movable(self, portions: Sequence[Portion]) -> list[Portion]:
        edited = [portion for portion in portions if portion.row is not None and self.table.is_edited(portion.row)]
        if edited[0] is not portions[0]:
            raise Refusal('That piece is fixed to "{name}": pull it in Object Mode', name=portions[0].owner.name)
        return edited

    def isolated_refusal(self, hit: Hit) -> Refusal:
        if len(self.table.pieces(hit.row)) == 1:
            return Refusal("The mesh is all one piece: select the faces that should move, and press Find Hinge")
        return Refusal("That piece has no neighbour to be hinged on: pull a door or a lid, or use Pick Axis")

    def selected_with(self, local: LocalModel, hit: Hit) -> Bools | None:
        is_selected = np.zeros(len(local.row_of_piece), bool)
        for row in filter(self.table.is_edited, local.rows):
            pieces = self.table.pieces(row)
            by_triangle = self.table.edited[row].is_selected[pieces.source_rows]
            is_selected[local.row_of_piece == row] = np.logical_and.reduceat(by_triangle, pieces.first_triangles)
        if is_selected[local.first_piece(hit.row) + hit.piece] and np.count_nonzero(is_selected) > 1:
            return is_selected
        return None

    def select(self, context: Context, portions: Sequence[Portion], *, is_rigged: bool = False) -> None:
        _select_elements({portion.owner: ("faces", self.table.faces_of(portion)) for portion in portions})

    def save_state(self, context: Context) -> Callable[[], None]:
        # If several select modes are on, the finest one describes the whole selection.
        select_mode = list(context.tool_settings.mesh_select_mode).index(True)
        sequence_name, collection_name, attribute_name = _SELECT_MODES[select_mode]
        selection: _ElementSelection = {}
        histories = {}
        for obj in self._objects:
            with as_mesh(obj) as mesh:
                is_selected = read_flags(mesh, attribute_name, getattr(mesh, collection_name))
                selection[obj] = (sequence_name, np.flatnonzero(is_selected))
            history = click_history(edit_mesh(obj))
            histories[obj] = [(_SEQUENCE_NAMES[type(element)], element.index) for element in history]

        def restore_selection() -> None:
            _select_elements(selection)
            for obj, history in histories.items():
                bm = edit_mesh(obj)
                for name, index in history:
                    elements = getattr(bm, name)
                    elements.ensure_lookup_table()
                    bm.select_history.add(elements[index])

        return restore_selection

    def finish(self, context: Context, portions: Sequence[Portion], candidate: Candidate, motion: Floats) -> str | None:
        # The table's pieces are from before the pull.
        fingerprints = [_fingerprints(self.table.pieces_of(portion).transformed(motion)) for portion in portions]
        main_fingerprints = fingerprints[0][box_sizes(fingerprints[0][:, :2]).argmax(), None]
        ends = transform(motion, floats((candidate.axis.start, candidate.axis.end)))
        moved = Candidate(Axis.through(*ends), REMEMBERED_REASON, is_slide=candidate.is_slide)
        del _past_pulls[_MAX_EARLIER_PULLS:]
        _past_pulls.insert(0, _PastPull(np.concatenate((main_fingerprints, *fingerprints)), moved))
        return None

    def remembered_joint(self, context: Context, hit: Hit) -> RememberedJoint | None:
        (hit_fingerprint,) = _fingerprints(self.table.pieces_of(hit.portion))
        for fingerprints, candidate in _past_pulls:
            if _matches(fingerprints, hit_fingerprint).any():
                main_portions = self._portions_with(fingerprints[:1]) or [hit.portion]
                portions = self._portions_with(fingerprints)
                portions.sort(key=lambda portion: portion.row != main_portions[0].row)
                return RememberedJoint(main_portions[0], portions, candidate)
        return None

    def _portions_with(self, fingerprints: Floats) -> list[Portion]:
        """Return the pieces that have one of these fingerprints."""
        portions = []
        for row, faces in enumerate(self.table.edited):
            present = _fingerprints(self.table.pieces(row))
            pieces = np.flatnonzero(np.any([_matches(present, fingerprint) for fingerprint in fingerprints], axis=0))
            if len(pieces):
                portions.append(Portion(faces.owner, row, pieces))
        return portions
