"""The two ways of writing the selected vertices of an edit mesh. docs/performance.md compares them."""

import math
import time
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import bmesh
import numpy as np
from bmesh.types import BMVert
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, int_range, inverse, norm, require_finite_selection, transform
from ...core.falloff import surface_distances
from ...core.mesh.triangles import bounds
from ...core.refusal import Refusal
from ...core.turn import Cloud, Turn
from ..blocks.arrays import as_matrix, floats
from ..blocks.checks import invertible_world
from ..edit_mesh import vertices
from ..edit_mesh.faces_around import FacesAround
from ..edit_mesh.mirror import mirror_clippings, resolve_symmetry, symmetry_planes
from ..edit_mesh.normals import FreeNormals, free_normals_layer
from ..edit_mesh.snapshot import as_mesh, positions, selected_and_visible, surface_connections
from .falloff import RIGID, Falloff
from .item import SelectionItem, Write

# From this many vertices on, even a quarter turn is left to Blender.
_EXACT_QUARTERS_BELOW = 50_000


def _sound(points: Floats, selected: Bools) -> Bools:
    """Vertices at NaN or infinity are passed over, as by Blender's Rotate and in a selection too large to read."""
    if math.isfinite(points.sum()):
        return np.ones(len(points), bool)
    sound = np.asarray(np.isfinite(points).all(axis=1))
    if not (sound & selected).any():
        require_finite_selection(points[selected])
    return sound


class _EditMesh(SelectionItem):
    falloff = RIGID
    last_turn: Turn | None = None

    def __init__(self, obj: Object) -> None:
        self.obj = obj
        self.mesh: Any = obj.data
        self.bm = vertices.edit_mesh(obj)
        self.world_from_local = invertible_world(obj)
        self.on_basis = obj.active_shape_key_index == 0 or not self.mesh.shape_keys

    def layers(self, *, all_keys: bool) -> list[Any]:
        """What to turn: the coordinates (None), and perhaps every shape key.

        The Basis's own layer turns too. Blender adds the difference between it and the coordinates to the other keys.
        """
        return [None, *(self.bm.verts.layers.shape.values() if all_keys else ())]

    def show(self, *, retriangulate: bool = True) -> None:
        bmesh.update_edit_mesh(self.mesh, loop_triangles=retriangulate, destructive=False)


class MeshItem(_EditMesh):
    """Computed in float64 and rounded once, with every option."""

    def __init__(self, obj: Object, falloff: Falloff, only: Ints | None = None, paired: Floats | None = None) -> None:
        """The indices `only` stand in for the selection, to outline a huge one. `paired` is for symmetry."""
        super().__init__(obj)
        self.falloff = falloff
        planes, every, self._passed_over = symmetry_planes(obj), None, np.empty((0, 3))
        reached = vertices.selected_count(obj) > 0 or falloff.sources is not None
        if reached and (falloff.proportional or planes.any()):
            with as_mesh(obj) as mesh:
                points, (selected, visible) = floats(positions(mesh)), selected_and_visible(mesh)
                selected = selected if only is None else np.isin(int_range(len(points)), only)
                if not (sound := _sound(points, selected)).all():
                    self._passed_over = points[selected & ~sound]
                    points, selected, visible = np.where(sound[:, None], points, 0.0), selected & sound, visible & sound
                weights = self._proportional(mesh, points, selected, falloff) if falloff.proportional else None
            every = np.flatnonzero(visible)
            if len(every) < len(points):
                points, selected, weights = points[every], selected[every], None if weights is None else weights[every]
            pool = []
        else:
            pool = vertices.selected_vertices(obj, self.bm) if only is None else vertices.by_index(self.bm, only)
            points, selected, weights = vertices.read(pool), np.ones(len(pool), bool), None
            if not (sound := _sound(points, selected)).all():
                self._passed_over = points[~sound]
                pool, points, selected = list(compress(pool, sound)), points[sound], selected[sound]
        if reached and falloff.kind == "VERTEX_GROUP":
            weights = np.zeros(len(points))
            weights[selected] = self._in_group(pool if every is None else vertices.by_index(self.bm, every[selected]))

        moving = selected if weights is None else selected | (weights > 0)
        if paired is not None and falloff.proportional:
            # Blender then makes the two sides alike everywhere, also beyond the falloff.
            moving = np.ones(len(points), bool)
        rows = follows = np.flatnonzero(moving)
        symmetry = None
        if reached and planes.any():
            rows, follows, symmetry = resolve_symmetry(points, moving, selected, planes, paired)
        self.verts = pool if every is None else vertices.by_index(self.bm, every[rows])
        weights = None if weights is None else weights[follows]
        twist = falloff.kind == "TWIST"
        self.cloud = Cloud(points[rows], self.world_from_local, weights, twist, symmetry, mirror_clippings(obj))

    def require_all_finite(self) -> None:
        """For work that cannot pass over a vertex."""
        require_finite_selection(self._passed_over)

    def _in_group(self, verts: list[BMVert]) -> list[float]:
        group, layer = self.obj.vertex_groups.active, self.bm.verts.layers.deform.active
        if group is None:
            raise Refusal('"{name}" has no vertex group: add one, or choose another falloff', name=self.obj.name)
        weights = [v[layer].get(group.index, 0.0) if layer else 0.0 for v in verts]
        if not any(weights):
            raise Refusal(
                'No selected vertex has weight in "{name}": assign some, or choose another group', name=group.name
            )
        return weights

    def _proportional(self, mesh: Any, points: Floats, selected: Bools, falloff: Falloff) -> Floats:
        points_world = transform(self.world_from_local, points)
        if not falloff.connected:
            return falloff.weights_around(points_world, selected)
        # No way along the surface is shorter than the straight one.
        low, high = bounds(points_world[selected])
        near = norm(points_world - np.clip(points_world, low, high)) <= falloff.size
        return falloff.weights_at(
            surface_distances(points_world, selected, *surface_connections(mesh, near), falloff.size)
        )

    def read_layers(self, *, all_keys: bool) -> list[tuple[Any, Floats]]:
        """Each layer to turn, with what it holds now."""
        keys = self.layers(all_keys=all_keys)[1:]
        return [(None, self.cloud.points_local), *((key, vertices.read(self.verts, key)) for key in keys)]

    def free_normals(self, verts: Sequence[BMVert]) -> FreeNormals | None:
        stored = free_normals_layer(self.bm)
        return FreeNormals(*stored, verts, self.cloud) if stored else None

    @cached_property
    def _start(self) -> tuple[list[tuple[Any, Floats]], FreeNormals | None]:
        # Normals belong to the mesh, not to a shape key.
        return self.read_layers(all_keys=self.on_basis), self.free_normals(self.verts) if self.on_basis else None

    @cached_property
    def _around(self) -> FacesAround | None:
        if not vertices.is_small_selection(len(self.verts), self.bm):
            return None
        cloud = self.cloud
        return FacesAround(
            self.verts, rigid=cloud.weights is None and not (cloud.twist or cloud.symmetry or cloud.clips)
        )

    def _write(self, shapes: list[tuple[Any, Floats]]) -> None:
        around = self._around
        for layer, points in shapes:
            vertices.write_array(self.verts, points, layer)
        if around is None:
            self.bm.normal_update()
        else:
            around.update_normals()
        self.show(retriangulate=around is None or around.needs_new_triangles())

    def plan(self, turn: Turn) -> Write:
        shapes, normals = self._start
        moved = [(layer, self.cloud.moved(turn, points)) for layer, points in shapes]

        def write() -> None:
            if normals:
                normals.write(turn)
            self._write(moved)
            self.last_turn = turn

        return write

    def restore(self) -> None:
        shapes, normals = self._start
        if normals:
            normals.restore()
        self._write(shapes)


class BulkMeshItem(_EditMesh):
    """A plain rotation of many vertices: the matrix is composed in float64, and Blender applies it in float32."""

    def __init__(self, obj: Object) -> None:
        super().__init__(obj)
        self._layers, self._clips = self.layers(all_keys=self.on_basis), mirror_clippings(obj)
        self._count = vertices.selected_count(obj)
        self._keys: list[Floats] = []  # in their starting state, if that has to be put back
        self._shown: Floats | None = None  # the matrix by which the coordinates are off their start
        self._clipped = np.empty(0, np.intp)
        self._keys_moved, self._normals_due = False, 0.0

    @cached_property
    def _start(self) -> tuple[Ints, Any]:
        with as_mesh(self.obj) as mesh:
            indices = np.flatnonzero(selected_and_visible(mesh)[0])
            return indices, positions(mesh).take(indices, axis=0)

    @cached_property
    def _verts(self) -> list[BMVert]:
        return [v for v in self.bm.verts if v.select and not v.hide]

    def begin_drag(self) -> None:
        _ = self._start
        self._keys = self._keys or [vertices.read(self._verts, layer) for layer in self._layers[1:]]

    def _rewind(self) -> None:
        vertices.write_array(self._verts, self._start[1])
        for layer, points in zip(self._layers[1:], self._keys if self._keys_moved else (), strict=False):
            vertices.write_array(self._verts, points, layer)
        self._shown, self._keys_moved, self._clipped = None, False, self._clipped[:0]

    def _held_by_clipping(self, turn: Turn, matrix: Floats) -> tuple[Ints, Floats]:
        """The few rows that a mirror's plane holds, now or a step ago, and where they land."""
        if not self._clips:
            return self._clipped, np.empty((0, 3))
        points = self._start[1]
        held = np.logical_or.reduce([clip.may_clip(points, matrix) for clip in self._clips])
        rows, self._clipped = np.union1d(self._clipped, np.flatnonzero(held)), np.flatnonzero(held)
        return rows, Cloud(floats(points[rows]), self.world_from_local, clips=self._clips).moved(turn)

    def _move(self, turn: Turn, matrix: Floats, *, keys: bool) -> None:
        rows, landed = self._held_by_clipping(turn, matrix)
        step = as_matrix(matrix if self._shown is None else matrix @ inverse(self._shown))
        if keys and len(self._layers) > 1:
            bmesh.ops.transform(self.bm, matrix=step, verts=self._verts, use_shapekey=True)
            self._keys_moved = True
        else:
            self.bm.transform(step, filter={"SELECT"})
        if len(rows):
            vertices.write_array(vertices.by_index(self.bm, self._start[0][rows]), landed)
        self._shown, self.last_turn = matrix, turn

    def _needs_float64(self, matrix: Floats) -> bool:
        """A quarter turn only swaps coordinates and adds a shift. It is exact in float32 if that shift is."""
        swaps = np.allclose(np.abs(matrix[:3, :3]).max(axis=0), 1, rtol=0, atol=1e-12)
        return (
            swaps and self._count < _EXACT_QUARTERS_BELOW and (matrix[:3, 3].astype(np.float32) != matrix[:3, 3]).any()
        )

    def plan(self, turn: Turn) -> Write:
        matrix = turn.local_matrix(self.world_from_local)

        def write() -> None:
            if self._shown is not None:
                self._rewind()
            if self._needs_float64(matrix):
                MeshItem(self.obj, RIGID).plan(turn)()
                self._shown, self._keys_moved, self.last_turn = matrix, True, turn
            else:
                self._move(turn, matrix, keys=True)
                self.show(retriangulate=False)

        return write

    def preview(self, turn: Turn) -> None:
        self._move(turn, turn.local_matrix(self.world_from_local), keys=False)
        # Normals take longer than all the rest, so the shading catches up only every few steps.
        if (began := time.perf_counter()) > self._normals_due:
            self.bm.normal_update()
            self._normals_due = began + max(0.05, 5 * (time.perf_counter() - began))
        self.show(retriangulate=False)

    def restore(self) -> None:
        self._rewind()
        self.bm.normal_update()
        self.show()

    def finish(self, context: Context) -> list[str]:
        self.bm.normal_update()
        self.show(retriangulate=self._count < len(self.bm.verts) or bool(self._clips))
        return []
