"""Collect the triangles that a turn moves and the triangles that they may hit, for Swing and To Contact."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Bools, Ints, int_range, norm
from ...core.axis import on_axis_tolerance, radial_vectors
from ...core.contact import TriangleMesh, require_within_limit
from ...core.mesh.reach import within_reach
from ...core.refusal import Refusal
from ...core.turn import Turn
from ..blocks.checks import invertible_world
from ..edit_mesh import vertices
from ..edit_mesh.mirror import symmetry_planes
from ..selection import RIGID, edited_meshes
from ..selection.mesh_items import MeshItem
from ..transforms.parents import objects_to_move, with_descendants
from .meshes import is_solid, shown_meshes

# Mirror images move as one body with the selection if they land within this fraction of their coordinates...
_SYMMETRY_RELATIVE_TOLERANCE = 1e-5
# ...plus this local distance, which covers the inexact match that Blender allows between mirror images.
_SYMMETRY_ABSOLUTE_TOLERANCE = 1e-4


def _moving_under_symmetry(obj: Object, axis: Axis, vertex_count: int) -> Bools:
    """Return a mask of the vertices that move, mirror images included. Refuse unless they turn as one rigid body."""
    item = MeshItem(obj, RIGID)
    cloud = replace(item.cloud, clips=())
    trial = Turn(axis, 1.0)
    moved_rigidly = trial.move(cloud.points_local, cloud.world_from_local)
    if not np.allclose(
        cloud.moved(trial), moved_rigidly, rtol=_SYMMETRY_RELATIVE_TOLERANCE, atol=_SYMMETRY_ABSOLUTE_TOLERANCE
    ):
        raise Refusal(
            'With symmetry, the two sides of "{name}" would turn against each other: switch it off to swing',
            name=obj.name,
        )
    return np.isin(int_range(vertex_count), [vertex.index for vertex in item.verts])


def _split_edit_mesh(obj: Object, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]:
    """Return the moving and the fixed visible triangles of an edit mesh, in world space."""
    bm = vertices.edit_mesh(obj)
    world_from_local = invertible_world(obj)
    bm.verts.index_update()
    bm.faces.index_update()
    loop_triangles = [loops for loops in bm.calc_loop_triangles() if not loops[0].face.hide]
    triangles = np.array([loop.vert.index for loops in loop_triangles for loop in loops], np.intp).reshape(-1, 3)
    face_of_triangle = np.array([loops[0].face.index for loops in loop_triangles], np.intp)
    mesh = TriangleMesh(vertices.read(bm.verts), triangles).transformed(world_from_local)
    moving = np.array([vertex.select and not vertex.hide for vertex in bm.verts])
    if symmetry_planes(obj).any():
        moving = _moving_under_symmetry(obj, axis, len(moving))
    return split_by_motion(mesh, face_of_triangle, moving, axis)


def split_by_motion(
    mesh: TriangleMesh, face_of_triangle: Ints, moving: Bools, axis: Axis
) -> tuple[TriangleMesh, TriangleMesh]:
    """Return the faces that move rigidly and the faces that stay fixed, given a mask of the moving vertices.

    A face with both moving and fixed vertices stretches, and is in neither. A vertex on the axis counts as neither.
    """
    is_off_axis = norm(radial_vectors(axis, mesh.points)) > on_axis_tolerance(axis, mesh.points[moving])

    def in_face_with_any(vertex_mask: Bools) -> Bools:
        """Return, for each triangle, whether its face has one of these vertices."""
        faces = face_of_triangle[vertex_mask[mesh.triangles].any(axis=1)]
        return np.isin(face_of_triangle, faces)

    has_moving_vertex = in_face_with_any(is_off_axis & moving)
    has_fixed_vertex = in_face_with_any(is_off_axis & ~moving)
    moving_mesh = TriangleMesh(mesh.points, mesh.triangles[has_moving_vertex & ~has_fixed_vertex])
    fixed_mesh = TriangleMesh(mesh.points, mesh.triangles[~has_moving_vertex])
    return moving_mesh, fixed_mesh


def _estimated_triangle_count(obj: Object) -> int:
    """Estimate the number of triangles in an edit mesh. The exact count would take a loop over its faces."""
    bm = vertices.edit_mesh(obj)
    # A face has two triangles fewer than corners, and each edge has about two corners beside it.
    return max(2 * (len(bm.edges) - len(bm.faces)) - len(bm.verts), len(bm.faces))


def moving_and_fixed(
    context: Context,
    axis: Axis,
    moving_objects: set[Object] | None = None,
    skipped: Sequence[Object] = (),
    *,
    slides: bool = False,
    already_split: Sequence[tuple[TriangleMesh, TriangleMesh]] = (),
) -> tuple[TriangleMesh, TriangleMesh]:
    """Return the triangles of the selection and those of the solid, visible things near its path, in world space.

    `moving_objects` take the place of the selected objects. `skipped` objects are left out of both results, and the
    moving and fixed triangles of `already_split` are added to them. The path is a full turn, unless the part `slides`.
    """
    edited = edited_meshes(context)
    if moving_objects is None:
        moving_objects = set() if edited else with_descendants(context, objects_to_move(context))
    left_out = {*edited, *skipped}
    shown = shown_meshes(context, lambda owner: owner not in left_out and (owner in moving_objects or is_solid(owner)))
    of_part = shown.owned_by(lambda owner: owner in moving_objects)
    obstacles = shown.owned_by(lambda owner: owner not in moving_objects)

    # Triangles are counted first, so that too many are refused before the slow reading.
    count = int(of_part.triangle_counts.sum()) + sum(_estimated_triangle_count(obj) for obj in edited)
    require_within_limit(count)
    splits = [*already_split, *(_split_edit_mesh(obj, axis) for obj in edited)]
    moving = TriangleMesh.joined([*(faces for faces, _ in splits), *(mesh.in_world() for mesh in of_part.read())])

    moving_points = moving.finite().without_loose_points().points
    if len(moving_points):
        obstacles = obstacles.take(within_reach(obstacles.boxes, moving_points, axis, slides=slides))
    require_within_limit(count + int(obstacles.triangle_counts.sum()))
    fixed = TriangleMesh.joined([*(faces for _, faces in splits), *(mesh.in_world() for mesh in obstacles.read())])
    return moving, fixed
