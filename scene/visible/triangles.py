"""The triangles that swing, and the triangles that they may touch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Bools, Ints, int_range, norm
from ...core.axis import on_axis_tolerance, radial_vectors
from ...core.contact import TriangleMesh, require_within_limit
from ...core.refusal import Refusal
from ...core.turn import Turn
from ..blocks.checks import invertible_world
from ..edit_mesh import vertices
from ..edit_mesh.mirror import symmetry_planes
from ..selection import RIGID, edited_meshes
from ..selection.mesh_items import MeshItem
from ..transforms.parents import objects_to_move, with_descendants
from .meshes import evaluated_meshes, is_solid, placed_meshes


def _moving_under_symmetry(obj: Object, axis: Axis, count: int) -> Bools:
    """The vertices that move, mirror images included, provided that they all turn as one body."""
    part, trial = MeshItem(obj, RIGID), Turn(axis, 1.0)
    cloud = replace(part.cloud, clips=())
    rigid = trial.move(cloud.points_local, cloud.world_from_local)
    if not np.allclose(cloud.moved(trial), rigid, rtol=1e-5, atol=1e-4):
        raise Refusal(
            'With symmetry, the two sides of "{name}" would turn against each other: switch it off to swing',
            name=obj.name,
        )
    return np.isin(int_range(count), [vertex.index for vertex in part.verts])


def _split_edit_mesh(obj: Object, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]:
    bm, world_from_local = vertices.edit_mesh(obj), invertible_world(obj)
    bm.verts.index_update()
    bm.faces.index_update()
    loops = [corners for corners in bm.calc_loop_triangles() if not corners[0].face.hide]
    triangles = np.array([loop.vert.index for corners in loops for loop in corners], np.intp).reshape(-1, 3)
    faces = np.array([corners[0].face.index for corners in loops], np.intp)
    whole = TriangleMesh(vertices.read(bm.verts), triangles).transformed(world_from_local)
    selected = np.array([v.select and not v.hide for v in bm.verts])
    if symmetry_planes(obj).any():
        selected = _moving_under_symmetry(obj, axis, len(selected))
    return split_by_motion(whole, faces, selected, axis)


def split_by_motion(whole: TriangleMesh, faces: Ints, moving: Bools, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]:
    """The faces that move whole and those that stay whole. Faces that join the two stretch, and are in neither."""
    off_axis = norm(radial_vectors(axis, whole.points)) > on_axis_tolerance(axis, whole.points[moving])
    moves, stays = (
        np.isin(faces, faces[(off_axis & which)[whole.triangles].any(axis=1)]) for which in (moving, ~moving)
    )
    return TriangleMesh(whole.points, whole.triangles[moves & ~stays]), TriangleMesh(
        whole.points, whole.triangles[~moves]
    )


def moving_and_fixed(
    context: Context, axis: Axis, movers: set[Object] | None = None, skipped: Sequence[Object] = ()
) -> tuple[TriangleMesh, TriangleMesh]:
    """Of the selection, or of the given objects, and all else that is shown."""
    edited = edited_meshes(context)
    movers = with_descendants(context, [] if edited else objects_to_move(context)) if movers is None else movers

    def solid(owner: Object) -> bool:
        return owner not in edited and owner not in skipped and (owner in movers or is_solid(owner))

    # Counted first, to refuse before the slow reading.
    count = sum(len(mesh.loops) - 2 * len(mesh.polygons) for _, mesh, _ in evaluated_meshes(context, solid))
    for obj in edited:
        bm = vertices.edit_mesh(obj)
        # Each edge has about two corners beside it. The exact count would take a walk over the faces.
        count += max(2 * (len(bm.edges) - len(bm.faces)) - len(bm.verts), len(bm.faces))
    require_within_limit(count)

    moving, fixed = [], []
    for obj in edited:
        flap, rest = _split_edit_mesh(obj, axis)
        moving.append(flap)
        fixed.append(rest)
    for owner, model in placed_meshes(context, solid):
        (moving if owner in movers else fixed).append(model.surface.transformed(model.world_from_local))
    return TriangleMesh.joined(moving), TriangleMesh.joined(fixed)
