"""Lets Pull move the loose pieces of the edited meshes, in Edit Mode."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, Ints, norm, subsample_indices, transform
from ...core.joints import Candidate, Surroundings
from ...core.mesh.placed import PlacedMesh
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..axis.surroundings import Piece, PieceSource, around_faces, pieces_of
from ..blocks.arrays import floats, read_flags, read_int_array, surface_of, triangle_flags
from ..blocks.checks import invertible_world
from ..edit_mesh.snapshot import as_mesh
from ..edit_mesh.vertices import click_history, edit_mesh
from ..selection import kind_of
from .parts import REMEMBERED_REASON, Parts, RememberedJoint

# The number of earlier pulls that are remembered besides the latest, which bounds the time of a look-up.
_MAX_EARLIER_PULLS = 64
# The number of vertices by which a piece is recognised.
_FINGERPRINT_VERTICES = 50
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

    fingerprints: list[Floats]  # for each piece, some of its vertices in world space, as the pull left them
    candidate: Candidate


# The latest comes first. An edit mesh has no place to store these, so they last until Blender quits.
# They hold only numbers and no Blender data.
_past_pulls: list[_PastPull] = []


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
    """The visible loose pieces of all meshes in Edit Mode. A part is an index into the list of them."""

    def __init__(self, context: Context) -> None:
        self._pieces: list[Piece] = []
        # For each object, its visible triangles in world space, and the face that each triangle belongs to.
        self._surfaces: dict[Object, TriangleMesh] = {}
        self._face_of_triangle: dict[Object, Ints] = {}
        for obj in kind_of(context).meshes(context):
            world_from_local = invertible_world(obj)
            with as_mesh(obj) as mesh:
                is_visible = ~triangle_flags(mesh, ".hide_poly")
                self._face_of_triangle[obj] = read_int_array(mesh.loop_triangle_polygons, "value")[is_visible]
                self._surfaces[obj] = surface_of(mesh).transformed(world_from_local).subset(is_visible)
            self._pieces += pieces_of(obj, self._surfaces[obj])
        self._part_of_source = {source: index for index, (source, _) in enumerate(self._pieces)}
        boxes = floats([bounds(mesh.points) for _, mesh in self._pieces]).reshape(-1, 2, 3)
        super().__init__(range(len(self._pieces)), boxes)

    def _read_meshes(self, context: Context, part: Any) -> list[PlacedMesh]:
        _, mesh = self._pieces[part]
        return [PlacedMesh(mesh, np.empty((0, 2, 3)), bounds(mesh.points), np.eye(4))]

    def surroundings(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        other_pieces = [*self._pieces[:part], *self._pieces[part + 1 :]]
        _, mesh = self._pieces[part]
        return around_faces(context, mesh, other_pieces)

    def part_of(self, source: PieceSource) -> Any:
        return self._part_of_source.get(source)

    def isolated_refusal(self, part: Any) -> Refusal:
        return Refusal("The mesh is all one piece: select the faces that should move, and press Find Hinge")

    def select(self, context: Context, parts: Sequence[Any]) -> None:
        sources = [self._pieces[part][0] for part in parts]
        selection: _ElementSelection = {}
        for obj in {source.owner for source in sources}:
            triangles: Any = [source.triangles for source in sources if source.owner == obj]
            faces = np.unique(self._face_of_triangle[obj][np.concatenate(triangles)])
            selection[obj] = ("faces", faces)
        _select_elements(selection)

    def save_selection(self, context: Context) -> Callable[[], None]:
        # If several select modes are on, the finest one describes the whole selection.
        select_mode = list(context.tool_settings.mesh_select_mode).index(True)
        sequence_name, collection_name, attribute_name = _SELECT_MODES[select_mode]
        selection: _ElementSelection = {}
        histories = {}
        for obj in self._surfaces:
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

    def _fingerprint(self, part: int) -> Floats:
        """Return some of the piece's vertices in world space. They do not depend on how its faces are triangulated."""
        source: Any = self._pieces[part][0]
        surface = self._surfaces[source.owner]
        vertices = np.unique(surface.triangles[source.triangles])
        return surface.points[vertices[subsample_indices(len(vertices), _FINGERPRINT_VERTICES)]]

    def _has_fingerprint(self, part: int, fingerprint: Floats) -> bool:
        """Return whether the piece's vertices are where the fingerprint has them, to within rounding."""
        points = self._fingerprint(part)
        if points.shape != fingerprint.shape:
            return False
        tolerance = UNCHANGED_TOLERANCE * (diagonal(points) + np.abs(points).max())
        return norm(points - fingerprint).max() < tolerance

    def remember_joint(self, context: Context, parts: Sequence[Any], candidate: Candidate, motion: Floats) -> None:
        # The cached surfaces are from before the pull.
        fingerprints = [transform(motion, self._fingerprint(part)) for part in parts]
        ends = transform(motion, floats((candidate.axis.start, candidate.axis.end)))
        moved = Candidate(Axis.through(*ends), REMEMBERED_REASON, is_slide=candidate.is_slide)
        del _past_pulls[_MAX_EARLIER_PULLS:]
        _past_pulls.insert(0, _PastPull(fingerprints, moved))

    def remembered_joint(self, context: Context, part: Any) -> RememberedJoint | None:
        for fingerprints, candidate in _past_pulls:
            if not any(self._has_fingerprint(part, fingerprint) for fingerprint in fingerprints):
                continue
            parts = []
            for fingerprint in fingerprints:
                parts += [index for index in range(len(self._pieces)) if self._has_fingerprint(index, fingerprint)]
            return RememberedJoint(parts, candidate)
        return None
