"""Turn the selected vertices of an edit mesh exactly and with every option.

`bulk_mesh_item.py` has the faster method for plain turns of many vertices. docs/performance.md compares the two.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import bmesh
import numpy as np
from bmesh.types import BMVert
from bpy.types import Object

from ...core.arrays import Bools, Floats, Ints, int_range, norm, require_finite_selection, transform
from ...core.falloff import surface_distances
from ...core.mesh.triangles import bounds
from ...core.refusal import Refusal
from ...core.turn import Cloud, Turn
from ..blocks.arrays import floats
from ..blocks.checks import invertible_world
from ..edit_mesh import vertices
from ..edit_mesh.faces_around import FacesAround
from ..edit_mesh.mirror import mirror_clippings, resolve_symmetry, symmetry_planes
from ..edit_mesh.normals import FreeNormals, free_normals_layer
from ..edit_mesh.snapshot import as_mesh, positions, selected_and_visible, surface_connections
from .falloff import RIGID, Falloff
from .item import SelectionItem, Write

# Shape key layers with their (N, 3) points. The layer None stands for the vertex coordinates.
LayerPoints = list[tuple[Any, Floats]]


def _finite_mask(points: Floats, selected: Bools) -> Bools:
    """Return which points are finite, or refuse if no selected one is.

    The others are skipped, as they are by Blender's Rotate and in a selection that is too large to read.
    """
    if math.isfinite(points.sum()):
        return np.ones(len(points), bool)
    finite = np.asarray(np.isfinite(points).all(axis=1))
    if not (finite & selected).any():
        require_finite_selection(points[selected])
    return finite


class _Candidates(NamedTuple):
    """The N vertices that a turn may move: either the selected ones, or all visible ones."""

    points: Floats  # (N, 3) in local space
    selected: Bools
    weights: Floats | None  # from Proportional Editing
    # If all visible vertices were read, these are their indices, since getting each as a `BMVert` would be slow.
    indices: Ints | None
    verts: list[BMVert]  # the vertices themselves, if `indices` is None
    skipped_points: Floats  # the selected points that were left out because they are not finite


class EditMeshItem(SelectionItem):
    """The base class of both methods of turning an edit mesh."""

    falloff = RIGID
    last_turn: Turn | None = None

    def __init__(self, obj: Object) -> None:
        self.obj = obj
        self.mesh: Any = obj.data
        self.bm = vertices.edit_mesh(obj)
        self.world_from_local = invertible_world(obj)
        self.is_editing_basis = obj.active_shape_key_index == 0 or not self.mesh.shape_keys

    def shape_key_layers(self, *, all_keys: bool) -> list[Any]:
        """Return the layers to turn besides the coordinates: those of all shape keys, or none.

        They include the Basis's own layer, because Blender adds its difference from the coordinates to the other keys.
        """
        if all_keys:
            return list(self.bm.verts.layers.shape.values())
        return []

    def update_mesh(self, *, retriangulate: bool = True) -> None:
        """Tell Blender that vertices have moved."""
        bmesh.update_edit_mesh(self.mesh, loop_triangles=retriangulate, destructive=False)


class MeshItem(EditMeshItem):
    """The moving vertices of an edit mesh. Their new positions are computed in float64 and rounded once."""

    def __init__(
        self, obj: Object, falloff: Falloff, sample: Ints | None = None, trial_points: Floats | None = None
    ) -> None:
        """Find the vertices that move, with their weights and mirror rules.

        The vertex indices in `sample` take the place of the selection, to outline a huge one. `trial_points` are for
        Topology Mirror, as in `resolve_symmetry`.
        """
        super().__init__(obj)
        self.falloff = falloff
        planes = symmetry_planes(obj)
        is_affected = vertices.selected_count(obj) > 0 or falloff.sources is not None
        # Only Proportional Editing and symmetry move vertices that are not selected.
        if is_affected and (falloff.proportional or planes.any()):
            candidates = self._read_visible(sample)
        else:
            candidates = self._read_selected(sample)
        self._skipped_points = candidates.skipped_points
        points = candidates.points
        selected = candidates.selected
        weights = candidates.weights
        if is_affected and falloff.kind == "VERTEX_GROUP":
            weights = np.zeros(len(points))
            weights[selected] = self._vertex_group_weights(self._verts_of(candidates, selected))

        moving = selected
        if trial_points is not None and falloff.proportional:
            # Blender then makes the two sides alike everywhere, also beyond the falloff.
            moving = np.ones(len(points), bool)
        elif weights is not None:
            moving = selected | (weights > 0)
        if is_affected and planes.any():
            rows, source_rows, symmetry = resolve_symmetry(points, moving, selected, planes, trial_points)
        else:
            rows = np.flatnonzero(moving)
            source_rows = rows
            symmetry = None
        if weights is not None:
            # A mirror image has the weight of its source.
            weights = weights[source_rows]
        self.verts = self._verts_of(candidates, rows)
        twist = falloff.kind == "TWIST"
        self.cloud = Cloud(points[rows], self.world_from_local, weights, twist, symmetry, mirror_clippings(obj))

    def _read_selected(self, sample: Ints | None) -> _Candidates:
        """Read only the selected vertices, one by one."""
        verts = vertices.selected_vertices(self.obj, self.bm) if sample is None else vertices.by_index(self.bm, sample)
        points = vertices.read(verts)
        finite = _finite_mask(points, np.ones(len(verts), bool))
        skipped_points = points[~finite]
        if len(skipped_points):
            verts = list(compress(verts, finite))
            points = points[finite]
        return _Candidates(points, np.ones(len(verts), bool), None, None, verts, skipped_points)

    def _read_visible(self, sample: Ints | None) -> _Candidates:
        """Read all visible vertices in bulk, with their weights under Proportional Editing."""
        skipped_points = np.empty((0, 3))
        weights = None
        with as_mesh(self.obj) as mesh:
            points = floats(positions(mesh))
            selected, visible = selected_and_visible(mesh)
            if sample is not None:
                selected = np.isin(int_range(len(points)), sample)
            finite = _finite_mask(points, selected)
            if not finite.all():
                skipped_points = points[selected & ~finite]
                points = np.where(finite[:, None], points, 0.0)
                selected = selected & finite
                visible = visible & finite
            if self.falloff.proportional:
                weights = self._proportional_weights(mesh, points, selected)
        indices = np.flatnonzero(visible)
        if len(indices) < len(points):
            points = points[indices]
            selected = selected[indices]
            if weights is not None:
                weights = weights[indices]
        return _Candidates(points, selected, weights, indices, [], skipped_points)

    def _verts_of(self, candidates: _Candidates, which: Bools | Ints) -> list[BMVert]:
        """Return some of the candidates as vertices. If only selected ones were read, `which` must be all of them."""
        if candidates.indices is None:
            return candidates.verts
        return vertices.by_index(self.bm, candidates.indices[which])

    def _vertex_group_weights(self, verts: list[BMVert]) -> list[float]:
        """Return the weights in the active vertex group, or refuse if there is none or all are 0."""
        group = self.obj.vertex_groups.active
        layer = self.bm.verts.layers.deform.active
        if group is None:
            raise Refusal('"{name}" has no vertex group: add one, or choose another falloff', name=self.obj.name)
        weights = []
        if layer:
            weights = [vertex[layer].get(group.index, 0.0) for vertex in verts]
        if not any(weights):
            raise Refusal(
                'No selected vertex has weight in "{name}": assign some, or choose another group', name=group.name
            )
        return weights

    def _proportional_weights(self, mesh: Any, points: Floats, selected: Bools) -> Floats:
        falloff = self.falloff
        points_world = transform(self.world_from_local, points)
        if not falloff.connected:
            return falloff.weights_around(points_world, selected)
        # No path along the surface is shorter than a straight line, so faces far from the selection's box are skipped.
        low, high = bounds(points_world[selected])
        near = norm(points_world - np.clip(points_world, low, high)) <= falloff.size
        edges, triangles = surface_connections(mesh, near)
        return falloff.weights_at(surface_distances(points_world, selected, edges, triangles, falloff.size))

    def require_all_finite(self) -> None:
        """Refuse if a selected vertex was skipped because it is not finite. Copying cannot skip a vertex."""
        require_finite_selection(self._skipped_points)

    def read_layers(self, *, all_keys: bool) -> LayerPoints:
        """Return the moving vertices' starting coordinates, and optionally their present points in each shape key."""
        keys = [(layer, vertices.read(self.verts, layer)) for layer in self.shape_key_layers(all_keys=all_keys)]
        return [(None, self.cloud.points_local), *keys]

    def free_normals(self, verts: Sequence[BMVert]) -> FreeNormals | None:
        """Return the free normals around the moving vertices or a copy of them, if the mesh has any."""
        found = free_normals_layer(self.bm)
        if found is None:
            return None
        domain, layer = found
        return FreeNormals(domain, layer, verts, self.cloud)

    @cached_property
    def _start(self) -> tuple[LayerPoints, FreeNormals | None]:
        """Return the starting state. It is read on first use, since an item that is only outlined never needs it."""
        layer_points = self.read_layers(all_keys=self.is_editing_basis)
        if self.is_editing_basis:
            return layer_points, self.free_normals(self.verts)
        # Normals belong to the mesh, so editing another shape key does not turn them.
        return layer_points, None

    @cached_property
    def _faces_around(self) -> FacesAround | None:
        """Return the faces to update one by one, or None if updating the whole mesh is faster."""
        if not vertices.is_small_selection(len(self.verts), self.bm):
            return None
        cloud = self.cloud
        is_rigid = cloud.weights is None and not (cloud.twist or cloud.symmetry or cloud.clips)
        return FacesAround(self.verts, rigid=is_rigid)

    def _write(self, layer_points: LayerPoints) -> None:
        # Get these first, because on first use they record the faces before the move.
        faces_around = self._faces_around
        for layer, points in layer_points:
            vertices.write_array(self.verts, points, layer)
        if faces_around is None:
            self.bm.normal_update()
            self.update_mesh()
        else:
            faces_around.update_normals()
            retriangulate = faces_around.needs_new_triangles()
            self.update_mesh(retriangulate=retriangulate)

    def plan(self, turn: Turn) -> Write:
        layer_points, normals = self._start
        moved = [(layer, self.cloud.moved(turn, points)) for layer, points in layer_points]

        def write() -> None:
            if normals:
                normals.write(turn)
            self._write(moved)
            self.last_turn = turn

        return write

    def restore(self) -> None:
        layer_points, normals = self._start
        if normals:
            normals.restore()
        self._write(layer_points)
