"""Pulling the loose pieces of the edited meshes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, Ints, norm, subsample_indices, transform
from ...core.joints import Candidate, Surroundings
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.refusal import Refusal
from ..axis.stored_lines import UNCHANGED_TOLERANCE
from ..axis.surroundings import Piece, PieceSource, around_faces, pieces_of
from ..blocks.arrays import floats, read_flags, read_int_array, surface_of, triangle_flags
from ..blocks.checks import invertible_world
from ..edit_mesh.snapshot import as_mesh
from ..edit_mesh.vertices import click_history, edit_mesh
from ..selection import kind_of
from .parts import KEPT, Parts

_MOST_KEPT, _FINGERPRINT = 64, 50


class _KeptJoint(NamedTuple):
    fingerprints: list[Floats]  # some corners of each piece, as the pull left them
    joint: Candidate


# An edit mesh has no place to store them, so they last for the session. Only numbers are kept.
_kept_joints: list[_KeptJoint] = []


class Pieces(Parts):
    def __init__(self, context: Context) -> None:
        self._pieces: list[Piece] = []
        self._wholes: dict[Object, TriangleMesh] = {}
        self._faces: dict[Object, Ints] = {}
        for obj in kind_of(context).meshes(context):
            world_from_local = invertible_world(obj)
            with as_mesh(obj) as mesh:
                shown = ~triangle_flags(mesh, ".hide_poly")
                self._faces[obj] = read_int_array(mesh.loop_triangle_polygons, "value")[shown]
                self._wholes[obj] = surface_of(mesh).transformed(world_from_local).subset(shown)
            self._pieces += pieces_of(obj, self._wholes[obj])
        self._numbers = {source: number for number, (source, _) in enumerate(self._pieces)}
        super().__init__(range(len(self._pieces)), [bounds(mesh.points) for _, mesh in self._pieces])

    def _read(self, context: Context, part: Any) -> TriangleMesh:
        return self._pieces[part][1]

    def around(self, context: Context, part: Any) -> tuple[Surroundings, list[PieceSource]]:
        return around_faces(context, self._pieces[part][1], [*self._pieces[:part], *self._pieces[part + 1 :]])

    def part_of(self, source: PieceSource) -> Any:
        return self._numbers.get(source)

    def alone(self, part: Any) -> Refusal:
        return Refusal("The mesh is all one piece: select the faces that should move, and press Find Hinge")

    def _choose(self, chosen: dict[Object, tuple[str, Ints]]) -> None:
        bpy.ops.mesh.select_all(action="DESELECT")
        for obj, (kind, indices) in chosen.items():
            bm = edit_mesh(obj)
            table: Any = getattr(bm, kind)
            table.ensure_lookup_table()
            for index in indices.tolist():
                table[index].select_set(True)
            bm.select_flush_mode()
            bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)  # pyright: ignore

    def select(self, context: Context, parts: Sequence[Any]) -> None:
        sources, chosen = [self._pieces[part][0] for part in parts], {}
        for obj in {one.owner for one in sources}:
            own: Any = [one.triangles for one in sources if one.owner == obj]
            chosen[obj] = "faces", np.unique(self._faces[obj][np.concatenate(own)])
        self._choose(chosen)

    def selection_as_it_is(self, context: Context) -> Callable[[], None]:
        mode, chosen, histories = list(context.tool_settings.mesh_select_mode).index(True), {}, {}
        for obj in self._faces:
            with as_mesh(obj) as mesh:
                name = (".select_vert", ".select_edge", ".select_poly")[mode]
                domain = (mesh.vertices, mesh.edges, mesh.polygons)[mode]
                chosen[obj] = ("verts", "edges", "faces")[mode], np.flatnonzero(read_flags(mesh, name, domain))
            tables = {bmesh.types.BMVert: "verts", bmesh.types.BMEdge: "edges", bmesh.types.BMFace: "faces"}
            histories[obj] = [(tables[type(one)], one.index) for one in click_history(edit_mesh(obj))]

        def bring_back() -> None:
            self._choose(chosen)
            for obj, history in histories.items():
                bm = edit_mesh(obj)
                for kind, index in history:
                    getattr(bm, kind).ensure_lookup_table()
                    bm.select_history.add(getattr(bm, kind)[index])

        return bring_back

    def _fingerprint(self, part: int) -> Floats:
        """It is the same however the faces are cut into triangles."""
        source: Any = self._pieces[part][0]
        whole = self._wholes[source.owner]
        used = np.unique(whole.triangles[source.triangles])
        return whole.points[used[subsample_indices(len(used), _FINGERPRINT)]]

    def keep(self, context: Context, parts: Sequence[Any], joint: Candidate, moved_by: Floats) -> None:
        prints = [transform(moved_by, self._fingerprint(part)) for part in parts]
        ends = transform(moved_by, floats((joint.axis.start, joint.axis.end)))
        _kept_joints[_MOST_KEPT:] = []
        _kept_joints.insert(0, _KeptJoint(prints, Candidate(Axis.through(*ends), KEPT, is_slide=joint.is_slide)))

    def kept(self, context: Context, part: Any) -> tuple[list[Any], Candidate] | None:
        def is_piece(number: int, points: Floats) -> bool:
            own = self._fingerprint(number)
            return own.shape == points.shape and norm(own - points).max() < UNCHANGED_TOLERANCE * (
                diagonal(own) + np.abs(own).max()
            )

        for prints, joint in _kept_joints:
            if any(is_piece(part, points) for points in prints):
                found = ([k for k in range(len(self._pieces)) if is_piece(k, points)] for points in prints)
                return [number for numbers in found for number in numbers], joint
        return None
