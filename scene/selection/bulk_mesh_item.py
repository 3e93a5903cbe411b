"""Turn many vertices of an edit mesh quickly, by letting Blender apply one matrix to them in float32.

This works only for a plain turn: one without falloff, symmetry or free normals.
"""

import time
from functools import cached_property
from typing import Any

import bmesh
import numpy as np
from bmesh.types import BMVert
from bpy.types import Context, Object

from ...core.arrays import Floats, Ints, inverse
from ...core.turn import Cloud, Turn
from ..blocks.arrays import as_matrix, floats
from ..edit_mesh import vertices
from ..edit_mesh.mirror import mirror_clippings
from ..edit_mesh.snapshot import as_mesh, positions, selected_and_visible
from .falloff import RIGID
from .item import Write
from .mesh_items import EditMeshItem, MeshItem

# From this many vertices on, even a quarter turn is left to Blender, because the exact method would be too slow.
_MAX_EXACT_VERTICES = 50_000
# A matrix only permutes the axes if the largest entry of each column is this near to ±1, which is float64 noise.
_PERMUTATION_TOLERANCE = 1e-12
# During a drag, normals are updated at intervals of at least this many seconds...
_MIN_NORMALS_INTERVAL = 0.05
# ...and at least this many times as long as the last update took.
_NORMALS_INTERVAL_FACTOR = 5


class BulkMeshItem(EditMeshItem):
    """The selected vertices of an edit mesh, moved by a matrix that is composed in float64.

    A single turn reads no coordinates at all. In a drag, each preview moves on from the last, so rounding errors add
    up. The final write therefore goes back to the starting coordinates first.
    """

    def __init__(self, obj: Object) -> None:
        super().__init__(obj)
        self._key_layers = self.shape_key_layers(all_keys=self.is_editing_basis)
        self._clippings = mirror_clippings(obj)
        self._count = vertices.selected_count(obj)
        # The starting points of each shape key. They are read only for a drag.
        self._key_starts: list[Floats] = []
        self._keys_moved = False
        # The matrix that takes the starting coordinates to the present ones, or None before any move.
        self._applied_matrix: Floats | None = None
        # The rows of `_start` that may have been clipped in the last move.
        self._clipped_rows = np.empty(0, np.intp)
        self._next_normals_time = 0.0

    @cached_property
    def _start(self) -> tuple[Ints, Any]:
        """Return the indices of the selected vertices, and their (N, 3) starting coordinates in float32."""
        with as_mesh(self.obj) as mesh:
            selected, _ = selected_and_visible(mesh)
            indices = np.flatnonzero(selected)
            return indices, positions(mesh).take(indices, axis=0)

    @cached_property
    def _verts(self) -> list[BMVert]:
        return [vertex for vertex in self.bm.verts if vertex.select and not vertex.hide]

    def begin_drag(self) -> None:
        # Read the starting state now, before anything has moved.
        _ = self._start
        if not self._key_starts:
            self._key_starts = [vertices.read(self._verts, layer) for layer in self._key_layers]

    def _write_start(self) -> None:
        """Write the starting coordinates back, without updating the normals or the viewport."""
        _, start_points = self._start
        vertices.write_array(self._verts, start_points)
        if self._keys_moved:
            for layer, points in zip(self._key_layers, self._key_starts, strict=False):
                vertices.write_array(self._verts, points, layer)
        self._applied_matrix = None
        self._keys_moved = False
        self._clipped_rows = np.empty(0, np.intp)

    def _clipping_corrections(self, turn: Turn, matrix: Floats) -> tuple[Ints, Floats]:
        """Return the indices of the few vertices that the matrix alone would put wrong, and their exact positions.

        Those are the vertices that a mirror plane may clip now, or may have clipped in the last move.
        """
        if not self._clippings:
            return np.empty(0, np.intp), np.empty((0, 3))
        indices, start_points = self._start
        may_clip = np.logical_or.reduce([clipping.may_clip(start_points, matrix) for clipping in self._clippings])
        clipped_now = np.flatnonzero(may_clip)
        rows = np.union1d(self._clipped_rows, clipped_now)
        self._clipped_rows = clipped_now
        cloud = Cloud(floats(start_points[rows]), self.world_from_local, clips=self._clippings)
        return indices[rows], cloud.moved(turn)

    def _move(self, turn: Turn, matrix: Floats, *, include_keys: bool) -> None:
        """Move the vertices from where they are to where the turn, whose local matrix is given, puts them."""
        corrected_indices, corrected_points = self._clipping_corrections(turn, matrix)
        step = matrix
        if self._applied_matrix is not None:
            step = matrix @ inverse(self._applied_matrix)
        if include_keys and self._key_layers:
            bmesh.ops.transform(self.bm, matrix=as_matrix(step), verts=self._verts, use_shapekey=True)
            self._keys_moved = True
        else:
            self.bm.transform(as_matrix(step), filter={"SELECT"})
        if len(corrected_indices):
            vertices.write_array(vertices.by_index(self.bm, corrected_indices), corrected_points)
        self._applied_matrix = matrix
        self.last_turn = turn

    def _needs_float64(self, matrix: Floats) -> bool:
        """Return whether this is a quarter turn that float32 would make inexact.

        A quarter turn only permutes coordinates and adds a translation, so it is exact if that translation is.
        """
        column_maxima = np.abs(matrix[:3, :3]).max(axis=0)
        is_permutation = np.allclose(column_maxima, 1, rtol=0, atol=_PERMUTATION_TOLERANCE)
        translation = matrix[:3, 3]
        is_translation_rounded = (translation.astype(np.float32) != translation).any()
        return is_permutation and is_translation_rounded and self._count < _MAX_EXACT_VERTICES

    def plan(self, turn: Turn) -> Write:
        matrix = turn.local_matrix(self.world_from_local)

        def write() -> None:
            if self._applied_matrix is not None:
                self._write_start()
            if self._needs_float64(matrix):
                write_exactly = MeshItem(self.obj, RIGID).plan(turn)
                write_exactly()
                self._applied_matrix = matrix
                self._keys_moved = True
                self.last_turn = turn
            else:
                self._move(turn, matrix, include_keys=True)
                self.update_mesh(retriangulate=False)

        return write

    def preview(self, turn: Turn) -> None:
        self._move(turn, turn.local_matrix(self.world_from_local), include_keys=False)
        # Normals take longer than everything else, so the shading catches up only every few moves.
        began = time.perf_counter()
        if began > self._next_normals_time:
            self.bm.normal_update()
            duration = time.perf_counter() - began
            self._next_normals_time = began + max(_MIN_NORMALS_INTERVAL, _NORMALS_INTERVAL_FACTOR * duration)
        self.update_mesh(retriangulate=False)

    def restore(self) -> None:
        self._write_start()
        self.bm.normal_update()
        self.update_mesh()

    def finish(self, context: Context) -> list[str]:
        self.bm.normal_update()
        # If the whole mesh has moved rigidly, its triangulation is still right.
        may_have_stretched = self._count < len(self.bm.verts) or bool(self._clippings)
        self.update_mesh(retriangulate=may_have_stretched)
        return []
