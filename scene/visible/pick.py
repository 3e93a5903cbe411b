"""Find the vertex, edge or face under the mouse, for Align and for snapping.

*The part* is the geometry that the turn would move: the selected vertices, or the selected objects and their children.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.arrays import Bools, Floats, cross, dot, int_range, norm, transform, unit
from ..blocks.arrays import floats, stack_vectors
from ..blocks.checks import is_singular
from ..edit_mesh import vertices
from ..selection import kind_of
from ..transforms.parents import objects_to_move, with_descendants
from .viewport import ray_at, to_pixels, ui_scale

# A vertex is picked if the mouse is within this many pixels of it, at a UI scale of 1.
_VERTEX_RADIUS = 12
# The same for an edge. It is smaller, so that a vertex is easy to pick where its edges meet.
_EDGE_RADIUS = 8
# Extra rays at these pixel offsets find a vertex or an edge when the mouse is just outside the silhouette.
_RAY_OFFSETS = [(8 * np.cos(angle), 8 * np.sin(angle)) for angle in int_range(8) * np.pi / 4]
# A ray gives up after passing through this many faces that cannot be picked.
_MAX_SKIPPED_FACES = 16
# A ray restarts behind a skipped face by this fraction of the hit's distance from the origin, to clear float32 noise.
_RAY_RESTART_STEP = 1e-5


@dataclass(frozen=True)
class Pick:
    """A vertex, edge or face that the user points at, in world space."""

    kind: str  # VERTEX, EDGE or FACE
    point: Floats  # the vertex, the edge's midpoint, or where the ray hits the face
    corners: Floats  # (N, 3), to highlight
    direction: Floats | None = None  # along an edge, or a face's normal


class _FaceHit(NamedTuple):
    """A face that a ray has hit."""

    face: Pick
    corner_is_on_part: Bools


def _face_hit(point: Any, corners: Floats, world_from_local: Floats, corner_is_on_part: Any) -> _FaceHit:
    """Return the hit of a polygon with these (N, 3) corners. The last argument is one flag, or one for each corner."""
    offsets = corners - corners[0]
    area_vector = cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0)
    # A mirroring matrix reverses the winding.
    normal = unit(area_vector * np.sign(np.linalg.det(world_from_local)))
    return _FaceHit(Pick("FACE", floats(point), corners, normal), np.broadcast_to(corner_is_on_part, len(corners)))


def _vertices_and_edges_near(
    context: Context, mouse: Floats, corners: Floats, pickable: Bools
) -> Iterator[tuple[float, Pick]]:
    """Yield the vertices and edges of one face that are near the mouse, each after its distance in pixels."""
    scale = ui_scale(context)
    pixels = to_pixels(context, corners)
    vertex_distances = norm(pixels - mouse)
    for i in np.flatnonzero(pickable & (vertex_distances <= _VERTEX_RADIUS * scale)):
        yield vertex_distances[i], Pick("VERTEX", corners[i], corners[[i]])

    # Edge i runs from corner i to the next. The lower bound protects against an edge that is seen end-on.
    edge_vectors = np.roll(pixels, -1, axis=0) - pixels
    squared_lengths = np.maximum(dot(edge_vectors, edge_vectors), 1e-9)
    fractions = np.clip(dot(mouse - pixels, edge_vectors) / squared_lengths, 0, 1)
    edge_distances = norm(pixels + fractions[:, None] * edge_vectors - mouse)
    has_pickable_end = pickable | np.roll(pickable, -1)
    for i in np.flatnonzero(has_pickable_end & (edge_distances <= _EDGE_RADIUS * scale)):
        ends = corners[[i, (i + 1) % len(corners)]]
        yield edge_distances[i], Pick("EDGE", ends.mean(axis=0), ends, unit(ends[1] - ends[0]))


class Picker:
    """Casts rays at the edit meshes and the scene's objects. It is valid only while the edit meshes do not change."""

    def __init__(self, context: Context, moving_objects: set[Object] | None = None) -> None:
        """Prepare the edit meshes for ray casts. If `moving_objects` are given, they are the part."""
        edited = kind_of(context).meshes(context)
        self._edited_objects = set(edited)
        self._edit_meshes = []
        for obj in edited:
            if not is_singular(floats(obj.matrix_world)):
                bm = vertices.edit_mesh(obj)
                bm.faces.ensure_lookup_table()
                self._edit_meshes.append((obj.matrix_world.copy(), bm, BVHTree.FromBMesh(bm)))
        self._ignores_part = False
        self._moving_objects = moving_objects or set()
        if not moving_objects and not edited:
            self._moving_objects = with_descendants(context, objects_to_move(context))

    def _is_face_pickable(self, touches_part: bool, on_part: bool) -> bool:
        if touches_part:
            return not self._ignores_part
        return not on_part

    def _edit_mesh_hits(self, origin: Vector, direction: Vector, on_part: bool) -> list[_FaceHit]:
        """Return the first pickable face along a ray in each edit mesh."""
        hits = []
        for matrix, bm, tree in self._edit_meshes:
            local_from_world = matrix.inverted()
            origin_local = local_from_world @ origin
            direction_local = (local_from_world.to_3x3() @ direction).normalized()
            for _ in range(_MAX_SKIPPED_FACES):
                point, _, index, _ = tree.ray_cast(origin_local, direction_local)
                if point is None:
                    break
                face = bm.faces[index]
                selected = [vertex.select for vertex in face.verts]
                if not face.hide and self._is_face_pickable(any(selected), on_part):
                    corners = transform(floats(matrix), vertices.read(face.verts))
                    hits.append(_face_hit(matrix @ point, corners, floats(matrix), selected))
                    break
                origin_local = point + direction_local * _RAY_RESTART_STEP * max(1, point.length)
        return hits

    def _is_object_pickable(self, context: Context, obj: Any, is_instance: bool, on_part: bool) -> bool:
        is_moving = obj in self._moving_objects
        if obj in self._edited_objects or (is_moving and self._ignores_part):
            return False
        # A ray cast does not tell the instancer, so an instance is taken to be visible, and possibly on the part.
        if is_instance:
            return True
        return obj.visible_get(viewport=context.space_data) and (is_moving or not on_part)

    def _object_hit(self, context: Context, origin: Vector, direction: Vector, on_part: bool) -> _FaceHit | None:
        """Return the first pickable face along a ray among the objects that are not in Edit Mode."""
        depsgraph = context.evaluated_depsgraph_get()
        for _ in range(_MAX_SKIPPED_FACES):
            found, point, normal, index, obj, matrix = context.scene.ray_cast(depsgraph, origin, direction)
            if not found:
                break
            is_instance = matrix != obj.matrix_world
            if self._is_object_pickable(context, obj, is_instance, on_part):
                mesh = obj.evaluated_get(depsgraph).data
                if obj.type == "MESH" and 0 <= index < len(mesh.polygons):
                    corners_local = stack_vectors(mesh.vertices[i].co for i in mesh.polygons[index].vertices)
                    return _face_hit(point, transform(floats(matrix), corners_local), floats(matrix), True)
                # The corners of text, curves and generated instances are not available.
                return _FaceHit(Pick("FACE", floats(point), floats([point]), floats(normal)), np.ones(1, bool))
            origin = point + direction * _RAY_RESTART_STEP * max(1, point.length)
        return None

    def _face_at(self, context: Context, pixel: Floats, on_part: bool) -> _FaceHit | None:
        """Return the nearest pickable face under a pixel."""
        view: Any = context.region, context.region_data, pixel.tolist()
        direction = region_2d_to_vector_3d(*view)
        origin = region_2d_to_origin_3d(*view, clamp=getattr(context.space_data, "clip_end", None))
        hits = self._edit_mesh_hits(origin, direction, on_part)
        # In Edit Mode, no other object belongs to the part.
        if not (on_part and self._edit_meshes):
            object_hit = self._object_hit(context, origin, direction, on_part)
            if object_hit is not None:
                hits.append(object_hit)
        return min(hits, key=lambda hit: float(hit.face.point @ floats(direction)), default=None)

    def target(self, context: Context, mouse: Floats, elements: set[str]) -> Floats | None:
        """Return the point to snap to, given Blender's snap elements. From now on, the picker ignores the part."""
        self._ignores_part = True
        # For example, EDGE_MIDPOINT needs an EDGE.
        kinds = {element.partition("_")[0] for element in elements}
        pick = self.pick(context, mouse, on_part=False, kinds=kinds)
        if pick is None:
            return None
        if pick.kind != "EDGE" or not elements & {"EDGE", "EDGE_PERPENDICULAR"}:
            return pick.point
        is_on_midpoint = norm(to_pixels(context, pick.point[None])[0] - mouse) <= _VERTEX_RADIUS
        if is_on_midpoint and "EDGE_MIDPOINT" in elements:
            return pick.point
        return ray_at(context, mouse).closest_on_segments(pick.corners[None])[0]

    def pick(
        self, context: Context, mouse: Floats, *, on_part: bool, kinds: Container[str] = ("VERTEX", "EDGE", "FACE")
    ) -> Pick | None:
        """Return the nearest vertex within reach of the mouse, or else the nearest edge, or else the face under it.

        With `on_part`, only the part can be picked, even where other things hide it.
        """
        scale = ui_scale(context)
        hit_under_mouse = self._face_at(context, mouse, on_part)
        hits_around = [self._face_at(context, mouse + scale * floats(offset), on_part) for offset in _RAY_OFFSETS]
        candidates: list[tuple[float, Pick]] = []
        for hit in (hit_under_mouse, *hits_around):
            if hit is None or len(hit.face.corners) < 3:
                continue
            pickable = hit.corner_is_on_part if on_part else np.ones(len(hit.face.corners), bool)
            candidates += _vertices_and_edges_near(context, mouse, hit.face.corners, pickable)
        for kind in ("VERTEX", "EDGE"):
            of_kind = [(distance, pick) for distance, pick in candidates if pick.kind == kind]
            if of_kind and kind in kinds:
                _, nearest = min(of_kind, key=lambda candidate: candidate[0])
                return nearest
        if hit_under_mouse and "FACE" in kinds:
            return hit_under_mouse.face
        return None

    @staticmethod
    def cursor(context: Context, mouse: Floats | None = None) -> Pick | None:
        """Return the 3D cursor as a vertex, unless a mouse position is given that is not on it."""
        points = floats([context.scene.cursor.location])
        radius = _VERTEX_RADIUS * ui_scale(context)
        if mouse is None or norm(to_pixels(context, points)[0] - mouse) <= radius:
            return Pick("VERTEX", points[0], points)
        return None
