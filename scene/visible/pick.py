"""The vertex, edge or face under the mouse."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context, Object
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.arrays import Floats, cross, dot, int_range, norm, transform, unit
from ..blocks.arrays import floats, stack_vectors
from ..blocks.checks import is_singular
from ..edit_mesh import vertices
from ..selection import kind_of
from ..transforms.parents import objects_to_move, with_descendants
from .viewport import ray_at, to_pixels

_VERTEX_PIXELS, _EDGE_PIXELS = 12, 8
# Rays around the mouse, in pixels, find a corner or an edge from just outside the silhouette.
_RING = [(8 * np.cos(turn), 8 * np.sin(turn)) for turn in int_range(8) * np.pi / 4]
_MOST_LAYERS = 16


@dataclass(frozen=True)
class Pick:
    """Something clicked, in world space."""

    kind: str  # VERTEX, EDGE or FACE
    point: Floats
    corners: Floats  # (N, 3), to highlight
    direction: Floats | None = None  # along an edge, or a face's normal


def _face(point: Any, corners: Floats, world_from_local: Floats, moving: Any) -> tuple[Pick, Any]:
    around = corners - corners[0]
    normal = cross(around, np.roll(around, -1, axis=0)).sum(axis=0) * np.sign(np.linalg.det(world_from_local))
    return Pick("FACE", floats(point), corners, unit(normal)), np.broadcast_to(moving, len(corners))


class Picker:
    """Valid while the meshes stay as they are."""

    def __init__(self, context: Context, movers: set[Object] | None = None) -> None:
        """`movers` stand in for the selected objects."""
        edited = kind_of(context).meshes(context)
        self._edited = []
        for obj in edited:
            if not is_singular(floats(obj.matrix_world)):
                bm = vertices.edit_mesh(obj)
                bm.faces.ensure_lookup_table()
                self._edited.append((obj.matrix_world.copy(), bm, BVHTree.FromBMesh(bm)))
        self._skipped = set(edited)
        self._avoids_part = False
        self._movers = movers or with_descendants(context, [] if edited else objects_to_move(context))

    def _edited_hits(self, origin: Vector, ray: Vector, on_part: bool) -> list[tuple[Pick, Any]]:
        hits = []
        for matrix, bm, tree in self._edited:
            local_from_world = matrix.inverted()
            start, way = local_from_world @ origin, (local_from_world.to_3x3() @ ray).normalized()
            for _ in range(_MOST_LAYERS):
                point, _, index, _ = tree.ray_cast(start, way)
                if point is None:
                    break
                face = bm.faces[index]
                selected = [v.select for v in face.verts]
                if not face.hide and (any(selected) or not on_part) and not (self._avoids_part and any(selected)):
                    corners = transform(floats(matrix), vertices.read(face.verts))
                    hits.append(_face(matrix @ point, corners, floats(matrix), selected))
                    break
                start = point + way * 1e-5 * max(1, point.length)
        return hits

    def _object_hits(self, context: Context, origin: Vector, ray: Vector, on_part: bool) -> list[tuple[Pick, Any]]:
        depsgraph = context.evaluated_depsgraph_get()
        for _ in range(_MOST_LAYERS):
            found, point, normal, index, obj, matrix = context.scene.ray_cast(depsgraph, origin, ray)
            if not found:
                break
            instanced = matrix != obj.matrix_world
            shown = (instanced or obj.visible_get(viewport=context.space_data)) and not (
                self._avoids_part and obj in self._movers
            )
            if shown and obj not in self._skipped and (obj in self._movers or instanced or not on_part):
                mesh = obj.evaluated_get(depsgraph).data
                if obj.type == "MESH" and 0 <= index < len(mesh.polygons):
                    corners = transform(
                        floats(matrix), stack_vectors(mesh.vertices[i].co for i in mesh.polygons[index].vertices)
                    )
                    return [_face(point, corners, floats(matrix), True)]
                # Text, curves and generated instances do not tell their corners.
                return [(Pick("FACE", floats(point), floats([point]), floats(normal)), np.ones(1, bool))]
            origin = point + ray * 1e-5 * max(1, point.length)
        return []

    def _face_at(self, context: Context, pixel: Floats, on_part: bool) -> tuple[Pick, Any] | None:
        """The nearest face under a pixel, and which of its corners belong to the part."""
        view: Any = context.region, context.region_data, pixel.tolist()
        ray = region_2d_to_vector_3d(*view)
        origin = region_2d_to_origin_3d(*view, clamp=getattr(context.space_data, "clip_end", None))
        hits = self._edited_hits(origin, ray, on_part)
        if not (on_part and self._edited):
            hits += self._object_hits(context, origin, ray, on_part)
        return min(hits, key=lambda hit: float(hit[0].point @ floats(ray)), default=None)

    def target(self, context: Context, mouse: Floats, elements: set[str]) -> Floats | None:
        """The point to snap to, on what stays still, by the names of Blender's snap elements."""
        self._avoids_part = True
        pick = self.pick(context, mouse, on_part=False, kinds={name.partition("_")[0] for name in elements})
        if pick is None or pick.kind != "EDGE" or not elements & {"EDGE", "EDGE_PERPENDICULAR"}:
            return pick and pick.point
        on_middle = norm(to_pixels(context, pick.point[None])[0] - mouse) <= _VERTEX_PIXELS
        return (
            pick.point
            if on_middle and "EDGE_MIDPOINT" in elements
            else ray_at(context, mouse).closest_on_segments(pick.corners[None])[0]
        )

    def pick(
        self, context: Context, mouse: Floats, *, on_part: bool, kinds: Container[str] = ("VERTEX", "EDGE", "FACE")
    ) -> Pick | None:
        """With `on_part`, only what the turn would move can be picked, even through other things."""
        scale = context.preferences.system.ui_scale
        under = self._face_at(context, mouse, on_part)
        around = (self._face_at(context, mouse + scale * floats(offset), on_part) for offset in _RING)
        candidates: list[tuple[int, float, Pick]] = []
        for face, moving in filter(None, (under, *around)):
            if len(face.corners) < 3:
                continue
            allowed = moving if on_part else np.ones(len(moving), bool)
            pixels = to_pixels(context, face.corners)
            sides = np.roll(pixels, -1, axis=0) - pixels
            along = np.clip(dot(mouse - pixels, sides) / np.maximum(dot(sides, sides), 1e-9), 0, 1)
            to_corner, to_side = norm(pixels - mouse), norm(pixels + along[:, None] * sides - mouse)
            for i in np.flatnonzero(allowed & (to_corner <= _VERTEX_PIXELS * scale)):
                candidates.append((0, to_corner[i], Pick("VERTEX", face.corners[i], face.corners[[i]])))
            for i in np.flatnonzero((allowed | np.roll(allowed, -1)) & (to_side <= _EDGE_PIXELS * scale)):
                ends = face.corners[[i, (i + 1) % len(pixels)]]
                candidates.append((1, to_side[i], Pick("EDGE", ends.mean(axis=0), ends, unit(ends[1] - ends[0]))))
        candidates = [candidate for candidate in candidates if candidate[2].kind in kinds]
        if candidates:
            return min(candidates, key=lambda candidate: candidate[:2])[2]
        return under[0] if under and "FACE" in kinds else None

    @staticmethod
    def cursor(context: Context, mouse: Floats | None = None) -> Pick | None:
        """The 3D cursor, if no mouse position is given or the mouse is on it."""
        point = floats([context.scene.cursor.location])
        reach = _VERTEX_PIXELS * context.preferences.system.ui_scale
        on_it = mouse is None or norm(to_pixels(context, point)[0] - mouse) <= reach
        return Pick("VERTEX", point[0], point) if on_it else None
