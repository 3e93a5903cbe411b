"""The selected vertices of a mesh in Edit Mode."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, subsample_indices
from ....core.interaction.figure import GHOST_POINTS, SOLID_POINTS, Outline
from ....core.mesh.triangles import TriangleMesh, decimate_by_clustering
from ...blocks.arrays import edges_of, read_flags, surface_of, triangle_flags
from ...edit_mesh import vertices
from ...edit_mesh.blenders_transform import correct_face_attributes, move_by, only_options, trial_move_positions
from ...edit_mesh.mirror import mirror_clippings, symmetry_planes
from ...edit_mesh.normals import free_normals_layer
from ...edit_mesh.snapshot import as_mesh, selected_and_unselected
from ..falloff import RIGID, Falloff
from ..item import NO_EDGES, SelectionItem, among
from ..kind import Kind, edited_objects, require_unlocked_keys
from ..mesh_items import BulkMeshItem, MeshItem

# From this many coordinates to write on, counting each shape key's, a plain rotation is left to Blender's float32 code.
BULK_FROM = 2000


def mesh_part(obj: Object, falloff: Falloff, paired: Floats | None) -> SelectionItem:
    bm = vertices.edit_mesh(obj)
    keys = 0 if obj.active_shape_key_index else len(bm.verts.layers.shape.values())
    work = vertices.selected_count(obj) * (1 + keys)
    plain = falloff.kind == "NONE" and not symmetry_planes(obj).any() and not (keys and mirror_clippings(obj))
    if plain and work >= BULK_FROM and not vertices.is_small_selection(work, bm) and not free_normals_layer(bm):
        return BulkMeshItem(obj)
    return MeshItem(obj, falloff, paired=paired)


def mesh_outline(obj: Object, falloff: Falloff, limit: int) -> Outline:
    """The points of a mesh's selection, without reading all of a huge one."""
    count, bm = vertices.selected_count(obj), vertices.edit_mesh(obj)
    sample = None
    if count > limit:
        looked_at = subsample_indices(len(bm.verts), len(bm.verts) * limit // count)
        sample = looked_at[[vertex.select for vertex in vertices.by_index(bm, looked_at)]]
    return Outline(MeshItem(obj, falloff, sample).cloud, NO_EDGES).thinned(limit)


def mesh_solid(obj: Object, falloff: Falloff) -> Outline:
    """The moving vertices with the edges and faces among them. Of a huge selection, only those of a coarser mesh."""
    bm, sample = vertices.edit_mesh(obj), None
    bm.verts.index_update()
    with as_mesh(obj) as mesh:
        surface, edges = surface_of(mesh), edges_of(mesh)
        triangles = surface.triangles[~triangle_flags(mesh, ".hide_poly")]
        selected = read_flags(mesh, ".select_vert", mesh.vertices)
    if vertices.selected_count(obj) > SOLID_POINTS:
        triangles, edges = (
            decimate_by_clustering(surface.points, triangles[selected[triangles].all(axis=1)], SOLID_POINTS),
            NO_EDGES,
        )
        if not len(triangles):
            return mesh_outline(obj, falloff, GHOST_POINTS)
        sample = np.unique(triangles)
    part = MeshItem(obj, falloff, sample)
    moving = np.array([vertex.index for vertex in part.verts], np.intp)
    return Outline(part.cloud, *(among(links, moving, len(selected)) for links in (edges, triangles)))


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

    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        falloff = self._across_objects(context, falloff)
        meshes: list[Any] = self._reached(context, falloff)
        require_unlocked_keys(meshes)
        by_topology = [obj for obj in meshes if obj.data.use_mirror_topology and symmetry_planes(obj).any()]
        paired = (
            trial_move_positions(context, meshes, **_proportional_options(replace(falloff, curve="CONSTANT")))
            if by_topology
            else {}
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

    def axis_points(self, context: Context) -> Floats:
        meshes = sorted(self._reached(context), key=lambda obj: obj == context.edit_object)
        return np.concatenate([np.empty((0, 3)), *map(vertices.in_click_order, meshes)])

    def faces(self, context: Context) -> Floats:
        chosen = TriangleMesh.joined([selected_and_unselected(obj)[0] for obj in self._reached(context)])
        return chosen.points[chosen.triangles]

    def finish(self, context: Context, parts: Sequence[Any]) -> None:
        tools, turn, falloff = context.scene.tool_settings, parts[0].last_turn, parts[0].falloff
        if tools.use_transform_correct_face_attributes and turn and falloff.kind in ("NONE", "PROPORTIONAL"):

            def restore() -> None:
                for part in parts:
                    part.restore()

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
