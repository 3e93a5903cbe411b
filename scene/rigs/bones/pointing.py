"""Which hinge of a mesh is under the mouse."""

from typing import Any

from bpy.types import Context, Object

from ....core.arrays import Floats, transform
from ...blocks.arrays import floats, stack_vectors
from ...visible.viewport import line_under, ray_at
from .armatures import bones_of_vertices, is_hinge, rig_armature


def line_of(bone: Any) -> Floats:
    return transform(floats(bone.id_data.matrix_world), stack_vectors((bone.head, bone.tail)))


def bone_of_face(obj: Object, mesh: Any, corners: Any, armature: Any) -> Any:
    """The pose bone that turns a face, or None. The vertices on a crease belong to the panel before it."""
    numbers = bones_of_vertices(obj, [mesh.vertices[index] for index in corners], armature)
    bones = [armature.pose.bones[number] for number in numbers.tolist() if number >= 0]
    return max(bones, key=lambda one: len(one.parent_recursive), default=None)


def joint_bone_under(context: Context, mouse: Floats) -> Any:
    """Of the active object's own hinges: a crease of the panel under the mouse if one is near, or else the panel's."""
    armature, ray, graph = (
        rig_armature(context.active_object),
        ray_at(context, mouse),
        context.evaluated_depsgraph_get(),
    )
    is_hit, _, _, face, obj, _ = context.scene.ray_cast(graph, ray.origin.tolist(), ray.direction.tolist())
    if not (is_hit and armature and obj.type == "MESH" and rig_armature(obj.original) == armature):
        return None
    mesh: Any = obj.evaluated_get(graph).data
    # The face may be one of an instance.
    own = bone_of_face(obj, mesh, mesh.polygons[face].vertices, armature) if face < len(mesh.polygons) else None
    lines = {bone: line_of(bone) for bone in (own, *own.children) if is_hinge(bone)} if own else {}
    return line_under(context, lines, mouse) or (own if own in lines else None)
