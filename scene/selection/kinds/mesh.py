"""The selected vertices of a mesh in Edit Mode."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import bmesh
import numpy as np
from bmesh.types import BMVert
from bpy.types import Context, Object

from ....core.arrays import Bools, Floats, transform
from ....core.falloff import surface_distances
from ....core.interaction.figure import GHOST_POINTS, SOLID_POINTS, Outline
from ....core.refusal import Refusal
from ....core.surface import Surface, clustered
from ....core.turn import Cloud, Turn
from ...blocks.arrays import as_matrix, attribute, edges_of, per_triangle, surface_of
from ...blocks.checks import invertible_world
from ...edit_mesh import vertices
from ...edit_mesh.blenders_transform import correct_face_attributes, move_by, nudged, only_options
from ...edit_mesh.mirror import clips_of, mirrored, symmetry_planes
from ...edit_mesh.normals import FreeNormals, free_normals_layer
from ...edit_mesh.snapshot import as_mesh, selected_and_rest
from ..falloff import RIGID, Falloff
from ..kind import Kind, edited_objects, require_unlocked_keys
from ..part import NO_EDGES, Part, Write, among

# From this many selected vertices on, a plain rotation is left to Blender's float32 code. See docs/performance.md.
BULK_FROM = 50_000


def mesh_part(obj: Object, falloff: Falloff, paired: Floats | None) -> Part:
    plain = falloff.kind == "NONE" and not symmetry_planes(obj).any() and not clips_of(obj)
    if plain and vertices.selected_count(obj) >= BULK_FROM and not free_normals_layer(vertices.edit_mesh(obj)):
        return BulkMeshPart(obj)
    return MeshPart(obj, falloff, paired=paired)


class _EditMesh(Part):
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


class MeshPart(_EditMesh):
    """Computed in float64 and rounded once, with every option."""

    def __init__(
        self, obj: Object, falloff: Falloff, only: list[BMVert] | None = None, paired: Floats | None = None
    ) -> None:
        """`only` stands in for the selection, to outline a huge one. `paired` is as for `mirrored`."""
        super().__init__(obj)
        self.falloff = falloff
        chosen = vertices.selected_vertices(obj, self.bm) if only is None else only
        planes = symmetry_planes(obj)
        pool, selected = chosen, np.ones(len(chosen), bool)
        reached = bool(chosen) or falloff.sources is not None
        if reached and (falloff.proportional or planes.any()):
            pool, is_chosen = [v for v in self.bm.verts if not v.hide], set(chosen).__contains__
            selected = np.fromiter(map(is_chosen, pool), bool)
        points = vertices.read(pool)
        weights = self._weights(pool, points, selected, falloff) if reached else None

        moving = selected if weights is None else selected | (weights > 0)
        if paired is not None and falloff.proportional:
            # Blender then makes the two sides alike everywhere, also beyond the falloff.
            moving = np.ones(len(pool), bool)
        rows = follows = np.flatnonzero(moving)
        symmetry = None
        if reached and planes.any():
            rows, follows, symmetry = mirrored(points, moving, selected, planes, paired)
        self.verts = [pool[row] for row in rows.tolist()]
        weights = None if weights is None else weights[follows]
        twist = falloff.kind == "TWIST"
        self.cloud = Cloud(points[rows], self.world_from_local, weights, twist, symmetry, clips_of(obj))

    def _weights(self, pool: list[BMVert], points: Floats, selected: Bools, falloff: Falloff) -> Floats | None:
        if falloff.kind == "VERTEX_GROUP":
            group, layer = self.obj.vertex_groups.active, self.bm.verts.layers.deform.active
            if group is None:
                raise Refusal(f'"{self.obj.name}" has no vertex group: add one, or choose another falloff')
            weights = np.where(selected, [v[layer].get(group.index, 0.0) if layer else 0.0 for v in pool], 0.0)
            if not weights.any():
                raise Refusal(f'No selected vertex has weight in "{group.name}": assign some, or choose another group')
            return weights
        if not falloff.proportional:
            return None
        points_world = transform(self.world_from_local, points)
        if not falloff.connected:
            return falloff.weights_around(points_world, selected)
        row_of = {vertex: row for row, vertex in enumerate(pool)}

        def neighbours(row: int) -> Iterator[tuple[int, list[int]]]:
            for edge in pool[row].link_edges:
                if not edge.hide:
                    corners = [row_of[v] for face in edge.link_faces if not face.hide for v in face.verts]
                    yield row_of[edge.other_vert(pool[row])], corners

        sources = np.flatnonzero(selected).tolist()
        return falloff.weights_at(surface_distances(points_world.tolist(), sources, neighbours, falloff.size))

    def shapes(self, *, all_keys: bool) -> list[tuple[Any, Floats]]:
        """Each layer to turn, with what it holds now."""
        keys = self.layers(all_keys=all_keys)[1:]
        return [(None, self.cloud.points_local), *((key, vertices.read(self.verts, key)) for key in keys)]

    def free_normals(self, verts: Sequence[BMVert]) -> FreeNormals | None:
        stored = free_normals_layer(self.bm)
        return FreeNormals(*stored, verts, self.cloud) if stored else None

    @cached_property
    def _start(self) -> tuple[list[tuple[Any, Floats]], FreeNormals | None]:
        # Normals belong to the mesh, not to a shape key.
        return self.shapes(all_keys=self.on_basis), self.free_normals(self.verts) if self.on_basis else None

    def _write(self, shapes: list[tuple[Any, Floats]]) -> None:
        for layer, points in shapes:
            vertices.write_array(self.verts, points, layer)
        vertices.update_normals(self.bm, self.verts)
        self.show()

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


def mesh_outline(obj: Object, falloff: Falloff, limit: int) -> Outline:
    """The points of a mesh's selection, without reading all of a huge one."""
    count, bm = vertices.selected_count(obj), vertices.edit_mesh(obj)
    sample = None if count <= limit else vertices.probe(bm, len(bm.verts) * limit // count)
    return Outline(MeshPart(obj, falloff, sample).cloud, NO_EDGES).thinned(limit)


def mesh_solid(obj: Object, falloff: Falloff) -> Outline:
    """The moving vertices with the edges and faces among them. Of a huge selection, only those of a coarser mesh."""
    bm, sample = vertices.edit_mesh(obj), None
    bm.verts.index_update()
    with as_mesh(obj) as mesh:
        surface, edges = surface_of(mesh), edges_of(mesh)
        triangles = surface.triangles[~per_triangle(mesh, ".hide_poly")]
        selected = attribute(mesh, ".select_vert", mesh.vertices)
    if vertices.selected_count(obj) > SOLID_POINTS:
        triangles, edges = clustered(surface.points, triangles[selected[triangles].all(axis=1)], SOLID_POINTS), NO_EDGES
        if not len(triangles):
            return mesh_outline(obj, falloff, GHOST_POINTS)
        bm.verts.ensure_lookup_table()
        sample = [bm.verts[index] for index in np.unique(triangles).tolist()]
    part = MeshPart(obj, falloff, sample)
    moving = np.array([vertex.index for vertex in part.verts], np.intp)
    return Outline(part.cloud, *(among(links, moving, len(selected)) for links in (edges, triangles)))


class BulkMeshPart(_EditMesh):
    """A plain rotation of very many vertices: the matrix is composed in float64, and Blender applies it in float32."""

    def __init__(self, obj: Object) -> None:
        super().__init__(obj)
        self._layers = self.layers(all_keys=self.on_basis)
        self._start: list[list[Any]] = []
        self._moved = False

    @cached_property
    def _verts(self) -> list[BMVert]:
        return [v for v in self.bm.verts if v.select]

    def begin_drag(self) -> None:
        self._start = self._start or [
            [(v.co if layer is None else v[layer]).copy() for v in self._verts] for layer in self._layers
        ]

    def _rewind(self, *, force: bool = False) -> None:
        if self._moved or force:
            for layer, vectors in zip(self._layers, self._start, strict=True):
                vertices.write(self._verts, vectors, layer)
        self._moved = False

    def plan(self, turn: Turn) -> Write:
        matrix = as_matrix(turn.seen_from(self.world_from_local))

        def write() -> None:
            self._rewind()
            if len(self._layers) > 1:
                bmesh.ops.transform(self.bm, matrix=matrix, verts=self._verts, use_shapekey=True)
            else:
                self.bm.transform(matrix, filter={"SELECT"})
            self._moved, self.last_turn = True, turn
            self.show(retriangulate=False)

        return write

    def restore(self) -> None:
        self._rewind(force=True)
        self.show(retriangulate=False)

    def finish(self, context: Context) -> list[str]:
        # Normals cost more than all the rest, so a drag computes them once, here.
        self.bm.normal_update()
        self.show(retriangulate=vertices.selected_count(self.obj) < len(self.bm.verts))
        return []


class MeshVertices(Kind):
    noun = "vertices"
    hinged_by = "FLAP"
    takes_vertex_groups = has_surfaces = True

    def meshes(self, context: Context) -> list[Object]:
        return edited_objects(context)

    def _reached(self, context: Context, falloff: Falloff = RIGID) -> list[Object]:
        return [obj for obj in edited_objects(context) if falloff.sources is not None or vertices.selected_count(obj)]

    def any_selected(self, context: Context) -> bool:
        return bool(self._reached(context))

    def _across_objects(self, context: Context, falloff: Falloff) -> Falloff:
        """The falloff, told of the whole selection if it reaches from one object into another."""
        objects = edited_objects(context)
        if not falloff.proportional or falloff.connected or len(objects) < 2:
            return falloff
        sources = np.concatenate([vertices.selected_world(obj) for obj in objects])
        return replace(falloff, sources=sources) if len(sources) else falloff

    def parts(self, context: Context, falloff: Falloff) -> Sequence[Part]:
        falloff = self._across_objects(context, falloff)
        meshes: list[Any] = self._reached(context, falloff)
        require_unlocked_keys(meshes)
        by_topology = [obj for obj in meshes if obj.data.use_mirror_topology and symmetry_planes(obj).any()]
        paired = (
            nudged(context, meshes, **_proportional_options(replace(falloff, curve="CONSTANT"))) if by_topology else {}
        )
        parts = [mesh_part(obj, falloff, paired[obj] if obj in by_topology else None) for obj in meshes]
        for part in parts if context.scene.tool_settings.use_transform_correct_face_attributes else ():
            part.begin_drag()
        return parts

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        falloff = self._across_objects(context, falloff)
        meshes = self._reached(context, falloff)
        return [mesh_outline(obj, falloff, GHOST_POINTS // len(meshes)) for obj in meshes]

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        falloff = self._across_objects(context, falloff)
        return [mesh_solid(obj, falloff) for obj in self._reached(context, falloff)]

    def landmarks(self, context: Context) -> Floats:
        meshes = sorted(self._reached(context), key=lambda obj: obj == context.edit_object)
        return np.concatenate([np.empty((0, 3)), *map(vertices.in_click_order, meshes)])

    def faces(self, context: Context) -> Floats:
        chosen = Surface.joined([selected_and_rest(obj)[0] for obj in self._reached(context)])
        return chosen.points[chosen.triangles]

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        tools, turn, falloff = context.scene.tool_settings, parts[0].last_turn, parts[0].falloff
        if tools.use_transform_correct_face_attributes and turn and falloff.kind in ("NONE", "PROPORTIONAL"):

            def restore() -> None:
                for part in parts:
                    part.restore()
                    part.finish(context)

            correct_face_attributes(context, self._reached(context)[0], turn, restore, **_proportional_options(falloff))
            restore()
            for part in parts:
                part.plan(turn)()
                part.finish(context)
        if tools.use_mesh_automerge:
            # Python cannot reach Auto Merge, with its splitting of edges and faces, but a move by nothing ends with it.
            with only_options(context, "use_mesh_automerge"):
                move_by()


def _proportional_options(falloff: Falloff) -> dict[str, Any]:
    """The same falloff, for one of Blender's transform operators."""
    if not falloff.proportional:
        return {}
    return {
        "use_proportional_edit": True,
        "proportional_size": falloff.size,
        "proportional_edit_falloff": falloff.curve,
        "use_proportional_connected": falloff.connected,
    }
