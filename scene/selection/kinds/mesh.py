"""Turn and outline the selected vertices of meshes in Edit Mode, choosing the fastest method that is exact enough."""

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
from ...edit_mesh.snapshot import as_mesh, selected_faces
from ..bulk_mesh_item import BulkMeshItem
from ..falloff import RIGID, Falloff
from ..item import NO_EDGES, SelectionItem, restrict_to_points
from ..kind import Kind, edited_objects, require_unlocked_keys
from ..mesh_items import MeshItem

# From this many points to write on, counting those of each shape key, a plain turn is left to Blender's float32 code.
MIN_BULK_POINTS = 2000


def _can_turn_in_bulk(obj: Object, falloff: Falloff) -> bool:
    """Return whether `BulkMeshItem` supports this turn and is faster than `MeshItem`."""
    if falloff.kind != "NONE" or symmetry_planes(obj).any():
        return False
    bm = vertices.edit_mesh(obj)
    # The other shape keys turn only with the Basis.
    key_count = 0 if obj.active_shape_key_index else len(bm.verts.layers.shape.values())
    if key_count and mirror_clippings(obj):
        return False
    point_count = vertices.selected_count(obj) * (1 + key_count)
    if point_count < MIN_BULK_POINTS or vertices.is_small_selection(point_count, bm):
        return False
    return free_normals_layer(bm) is None


def _point_outline(obj: Object, falloff: Falloff, max_points: int) -> Outline:
    """Return up to so many of the moving vertices, without reading all of a huge selection."""
    bm = vertices.edit_mesh(obj)
    selected_count = vertices.selected_count(obj)
    sample = None
    if selected_count > max_points:
        # About `max_points` of this many vertices are selected.
        examined = subsample_indices(len(bm.verts), len(bm.verts) * max_points // selected_count)
        sample = examined[[vertex.select for vertex in vertices.by_index(bm, examined)]]
    return Outline(MeshItem(obj, falloff, sample).cloud, NO_EDGES).thinned(max_points)


def _solid_outline(obj: Object, falloff: Falloff) -> Outline:
    """Return the moving vertices with the edges and faces between them. A huge selection is decimated first."""
    bm = vertices.edit_mesh(obj)
    bm.verts.index_update()
    with as_mesh(obj) as mesh:
        surface = surface_of(mesh)
        edges = edges_of(mesh)
        triangles = surface.triangles[~triangle_flags(mesh, ".hide_poly")]
        selected = read_flags(mesh, ".select_vert", mesh.vertices)
    sample = None
    if vertices.selected_count(obj) > SOLID_POINTS:
        selected_triangles = triangles[selected[triangles].all(axis=1)]
        triangles = decimate_by_clustering(surface.points, selected_triangles, SOLID_POINTS)
        if not len(triangles):
            return _point_outline(obj, falloff, GHOST_POINTS)
        edges = NO_EDGES
        sample = np.unique(triangles)
    item = MeshItem(obj, falloff, sample)
    moving = np.array([vertex.index for vertex in item.verts], np.intp)
    moving_edges = restrict_to_points(edges, moving, len(selected))
    moving_triangles = restrict_to_points(triangles, moving, len(selected))
    return Outline(item.cloud, moving_edges, moving_triangles)


def _affected_objects(context: Context, falloff: Falloff = RIGID) -> list[Object]:
    """Return the edited objects that have a selection, or all of them if the falloff reaches across objects."""
    return [obj for obj in edited_objects(context) if falloff.sources is not None or vertices.selected_count(obj)]


def _across_objects(context: Context, falloff: Falloff) -> Falloff:
    """Return the falloff with the whole selection as its sources, if it can reach from one object into another."""
    objects = edited_objects(context)
    if not falloff.proportional or falloff.connected or len(objects) < 2:
        return falloff
    sources = np.concatenate([vertices.selected_world(obj) for obj in objects])
    if not len(sources):
        return falloff
    return replace(falloff, sources=sources)


def _proportional_options(falloff: Falloff) -> dict[str, Any]:
    """Return the properties that give one of Blender's transform operators the same falloff."""
    if not falloff.proportional:
        return {}
    return {
        "use_proportional_edit": True,
        "proportional_size": falloff.size,
        "proportional_edit_falloff": falloff.curve,
        "use_proportional_connected": falloff.connected,
    }


def _topology_mirror_trial(context: Context, meshes: list[Any], falloff: Falloff) -> dict[Object, Floats]:
    """Return the trial points for `resolve_symmetry`, for each of the meshes that uses Topology Mirror."""
    by_topology = [obj for obj in meshes if obj.data.use_mirror_topology and symmetry_planes(obj).any()]
    if not by_topology:
        return {}
    # With a constant curve, every vertex within reach moves far enough to be noticed.
    options = _proportional_options(replace(falloff, curve="CONSTANT"))
    positions = trial_move_positions(context, meshes, **options)
    return {obj: positions[obj] for obj in by_topology}


def _correct_face_attributes(context: Context, items: Sequence[Any]) -> None:
    """Let Blender repeat the last turn for its effect on UVs and colours, then write the exact positions again."""
    turn = items[0].last_turn
    falloff = items[0].falloff
    # Blender's Rotate has no equivalent of the other falloffs.
    if not turn or falloff.kind not in ("NONE", "PROPORTIONAL"):
        return

    def restore() -> None:
        for item in items:
            item.restore()

    correct_face_attributes(context, _affected_objects(context)[0], turn, restore, **_proportional_options(falloff))
    restore()
    for item in items:
        write = item.plan(turn)
        write()
        item.finish(context)


class MeshVertices(Kind):
    """The selection in the Edit Mode of meshes."""

    noun = "vertices"
    rig_type = "FLAP"
    takes_vertex_groups = True
    has_surfaces = True

    def meshes(self, context: Context) -> list[Object]:
        return edited_objects(context)

    def any_selected(self, context: Context) -> bool:
        return bool(_affected_objects(context))

    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        falloff = _across_objects(context, falloff)
        meshes = _affected_objects(context, falloff)
        require_unlocked_keys(meshes)
        trial_points = _topology_mirror_trial(context, meshes, falloff)
        items: list[SelectionItem] = []
        for obj in meshes:
            if _can_turn_in_bulk(obj, falloff):
                items.append(BulkMeshItem(obj))
            else:
                items.append(MeshItem(obj, falloff, trial_points=trial_points.get(obj)))
        if context.scene.tool_settings.use_transform_correct_face_attributes:
            # With this option, `finish` restores the items and writes them again.
            for item in items:
                item.begin_drag()
        return items

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        falloff = _across_objects(context, falloff)
        meshes = _affected_objects(context, falloff)
        return [_point_outline(obj, falloff, GHOST_POINTS // len(meshes)) for obj in meshes]

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        falloff = _across_objects(context, falloff)
        return [_solid_outline(obj, falloff) for obj in _affected_objects(context, falloff)]

    def axis_points(self, context: Context) -> Floats:
        # The last click was in the active object, so that comes last.
        meshes = sorted(_affected_objects(context), key=lambda obj: obj == context.edit_object)
        return np.concatenate([np.empty((0, 3)), *map(vertices.in_click_order, meshes)])

    def faces(self, context: Context) -> Floats:
        selected = TriangleMesh.joined([selected_faces(obj) for obj in _affected_objects(context)])
        return selected.points[selected.triangles]

    def finish(self, context: Context, items: Sequence[Any]) -> None:
        tools = context.scene.tool_settings
        if tools.use_transform_correct_face_attributes:
            _correct_face_attributes(context, items)
        if tools.use_mesh_automerge:
            # Python cannot call Auto Merge, which also splits edges and faces, but a move by zero ends with it.
            with only_options(context, "use_mesh_automerge"):
                move_by()
