"""Finds the joint bone that moves the face under the mouse, or the face at a point."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Context, Object, PoseBone

from ....core.arrays import Floats, norm, transform, unit
from ....core.mesh.samples import closest_on_triangles
from ....core.mesh.triangles import area_vectors
from ...blocks.arrays import floats, stack_vectors, surface_of
from ...visible.viewport import line_under, ray_at
from .armatures import is_joint_bone, rig_armature
from .weights import NO_BONE, dominant_bones


def posed_bone_ends(bone: Any) -> Floats:
    """Return the head and the tail of a pose bone in world space."""
    return transform(floats(bone.id_data.matrix_world), stack_vectors((bone.head, bone.tail)))


def _bone_of_face(obj: Object, mesh: Any, vertex_indices: Iterable[int], armature: Object) -> PoseBone | None:
    """Return the pose bone that moves a face, or None.

    The vertices on a crease belong to the parent panel, so the face's own bone is the deepest among its vertices'
    bones.
    """
    dominant = dominant_bones(obj, [mesh.vertices[index] for index in vertex_indices], armature)
    bones = [armature.pose.bones[index] for index in dominant.tolist() if index != NO_BONE]
    return max(bones, key=lambda bone: len(bone.parent_recursive), default=None)


def bone_at_point(context: Context, obj: Object, armature: Object, point: Floats) -> PoseBone | None:
    """Return the pose bone that moves the face of a skinned mesh which is nearest to a point in world space."""
    mesh: Any = obj.evaluated_get(context.evaluated_depsgraph_get()).data
    surface = surface_of(mesh).transformed(floats(obj.matrix_world))
    corners = surface.corners()
    nearest = closest_on_triangles(corners, unit(area_vectors(corners)), np.broadcast_to(point, (len(corners), 3)))
    triangle = surface.triangles[norm(nearest - point).argmin()]
    return _bone_of_face(obj, mesh, triangle.tolist(), armature)


def joint_bone_under(context: Context, mouse: Floats) -> Any:
    """Return the joint bone of the active object that a click means, or None.

    That is a crease of the panel under the mouse if one is near the mouse, and otherwise the panel's own joint.
    """
    armature = rig_armature(context.active_object)
    ray = ray_at(context, mouse)
    depsgraph = context.evaluated_depsgraph_get()
    is_hit, _, _, face, obj, _ = context.scene.ray_cast(depsgraph, ray.origin.tolist(), ray.direction.tolist())
    if not (is_hit and armature and obj.type == "MESH" and rig_armature(obj.original) == armature):
        return None
    mesh: Any = obj.evaluated_get(depsgraph).data
    if face >= len(mesh.polygons):
        # The face belongs to an instance.
        return None
    panel_bone = _bone_of_face(obj, mesh, mesh.polygons[face].vertices, armature)
    if panel_bone is None:
        return None
    lines = {bone: posed_bone_ends(bone) for bone in (panel_bone, *panel_bone.children) if is_joint_bone(bone)}
    if nearby := line_under(context, lines, mouse):
        return nearby
    return panel_bone if is_joint_bone(panel_bone) else None
