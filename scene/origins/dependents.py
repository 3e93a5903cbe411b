"""Find out whether a new origin would change anything visible, and refuse it if so.

Constraints and drivers are judged by their settings. Modifiers are too varied for that, so they are tried on two
temporary copies of the object, one with the old origin and one with the new.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Context, Object

from ...core.arrays import Floats, inverse, subsample_indices, transform
from ...core.mesh.triangles import diagonal
from ...core.refusal import Refusal
from ..blocks.arrays import as_matrix, floats, read_array
from ..blocks.checks import require_local
from ..blocks.nearest import build_kd_tree
from ..settings import record_of
from ..transforms.channels import active_constraints
from ..transforms.keys import drivers_reading, is_transform_path
from .compensation import compensate_origin_change

_OBJECT_TYPES_WITH_POINTS = ("MESH", "CURVE", "SURFACE")
# These modifiers and constraints read only the surface of their target, not its origin.
_SURFACE_READERS = ("BOOLEAN", "SHRINKWRAP", "DATA_TRANSFER")
# The effect of these modifiers shows only over time, so a trial on one frame cannot show that they are safe.
_TIME_DEPENDENT_MODIFIERS = (
    "CLOTH",
    "SOFT_BODY",
    "FLUID",
    "PARTICLE_SYSTEM",
    "WAVE",
    "OCEAN",
    "MESH_CACHE",
    "MESH_SEQUENCE_CACHE",
)
# Two shapes are equal if their points agree within this fraction of the object's size.
_SHAPE_TOLERANCE = 1e-4
# The error of points that have passed through modifiers and matrices in float32, as a fraction of the largest
# coordinate. It is five times `FLOAT32_ROUNDING`, which allows for only a few operations.
_EVALUATED_POINT_ROUNDING = 2e-6
# The number of points to look up in a k-d tree. Each lookup is a Python call.
_MAX_COMPARED_POINTS = 2000


def _points_at(struct: Any, obj: Object) -> bool:
    """Return whether any pointer property of a modifier or constraint is set to the object."""
    names = (prop.identifier for prop in struct.bl_rna.properties if prop.type == "POINTER")
    return any(getattr(struct, name) == obj for name in names)


def _depends_on_origin(user: Any, obj: Object) -> bool:
    """Return whether the data-block `user` may read the object's transform by a driver, modifier or constraint."""
    for variable_type, path in drivers_reading(user, obj):
        if variable_type != "SINGLE_PROP" or is_transform_path(path) or "matrix" in path:
            return True
    if not isinstance(user, Object) or user == obj:
        return False
    readers: list[Any] = [*user.modifiers, *user.constraints]
    if user.pose:
        readers += [constraint for bone in user.pose.bones for constraint in bone.constraints]
    # There is no telling what a node tree reads of an object. Only a child has another reason to be its user.
    if user.parent != obj and any(reader.type == "NODES" for reader in readers):
        return True
    return any(reader.type not in _SURFACE_READERS and _points_at(reader, obj) for reader in readers)


def _local_points(evaluated: Any) -> Floats:
    """Return the (N, 3) vertices of an evaluated object, or only its origin if it has no mesh."""
    mesh = None
    if evaluated.type == "MESH":
        mesh = evaluated.data
    elif evaluated.type in _OBJECT_TYPES_WITH_POINTS:
        mesh = evaluated.to_mesh()
    if not mesh:
        return np.zeros((1, 3))
    return floats(read_array(mesh.vertices, "co"))


def _evaluated_points(context: Context, obj: Object) -> Floats:
    """Return the (N, 3) points of the object and its instances after modifiers, in world space."""
    points_world = [np.empty((0, 3))]
    for instance in context.evaluated_depsgraph_get().object_instances:
        owner: Any = instance.parent if instance.is_instance else instance.object
        if owner.original == obj:
            points_local = _local_points(instance.object)
            points_world.append(transform(floats(instance.matrix_world), points_local))
    return np.concatenate(points_world)


def _are_same_points(points: Floats, others: Floats) -> bool:
    """Return whether two arrays hold the same points, in any order."""
    if points.shape != others.shape:
        return False
    if not len(points):
        return True
    tolerance = _SHAPE_TOLERANCE * diagonal(points) + _EVALUATED_POINT_ROUNDING * np.abs(points).max()
    if np.abs(points - others).max() <= tolerance:
        return True
    # A modifier may give the same points in another order.
    tree: Any = build_kd_tree(others)
    sample = points[subsample_indices(len(points), _MAX_COMPARED_POINTS)]
    return all(tree.find(point)[2] <= tolerance for point in sample.tolist())


@contextmanager
def _trial_copies(context: Context, obj: Object, new_from_old: Floats) -> Iterator[list[Any]]:
    """Yield two temporary copies in the object's place, the first with the old origin and the second with the new."""
    # With a parent, the parent inverse can give each copy any world matrix, even a sheared one.
    parent = bpy.data.objects.new("Trial", None)
    with_old_origin = obj.copy()
    with_new_origin = obj.copy()
    try:
        context.scene.collection.objects.link(parent)
        for copy, change in ((with_old_origin, np.eye(4)), (with_new_origin, new_from_old)):
            copy.animation_data_clear()
            copy.parent = parent
            copy.parent_type = "OBJECT"
            copy.hide_viewport = False
            world_from_local = floats(obj.matrix_world) @ inverse(change)
            copy.matrix_parent_inverse = as_matrix(world_from_local @ inverse(floats(copy.matrix_basis)))
            context.scene.collection.objects.link(copy)
        compensate_origin_change(context, with_new_origin, new_from_old)
        yield [with_old_origin, with_new_origin]
    finally:
        # The second copy has its own data by now, and perhaps a child for its Mirror modifiers.
        temporary = {parent, with_old_origin, with_new_origin, *with_new_origin.children, with_new_origin.data}
        bpy.data.batch_remove(list(temporary - {obj.data}))


def _first_dependent_modifier(context: Context, obj: Object, new_from_old: Floats) -> int | None:
    """Return the index of a modifier whose result depends on the origin. Refuse if the bare data depends on it."""
    enabled = [index for index, modifier in enumerate(obj.modifiers) if modifier.show_viewport or modifier.show_render]
    for index in enabled:
        if obj.modifiers[index].type in _TIME_DEPENDENT_MODIFIERS:
            return index
    if obj.type == "MESH" and not enabled:
        return None

    with _trial_copies(context, obj, new_from_old) as copies:

        def copies_agree(modifier_count: int) -> bool:
            """Return whether the copies look the same with only the first so many modifiers."""
            for copy in copies:
                for index, modifier in enumerate(copy.modifiers):
                    modifier.show_viewport = index in enabled[:modifier_count]
            return _are_same_points(_evaluated_points(context, copies[0]), _evaluated_points(context, copies[1]))

        if copies_agree(len(enabled)):
            return None
        if not copies_agree(0):
            raise Refusal('The shape of "{name}" depends on its own axes: convert it to a mesh', name=obj.name)
        return next(index for count, index in enumerate(enabled, 1) if not copies_agree(count))


def require_movable_origin(context: Context, obj: Object, new_from_old: Floats, users: Iterable[ID]) -> None:
    """Refuse if giving the object the local space `new_from_old` would change anything visible.

    `users` are the data-blocks that point at the object. The caller must check the object's own keyframes.
    """
    require_local(obj, *obj.children)
    if record_of(obj).role in ("HINGE", "MOUNT") or record_of(obj).is_rig:
        raise Refusal('"{name}" is the rig of a hinge: remove the hinge first, or use Rehang', name=obj.name)
    is_plain_empty = obj.type == "EMPTY" and not (obj.data or obj.instance_collection)
    is_childless_curve = obj.type in ("CURVE", "SURFACE") and not obj.children
    if not (is_plain_empty or obj.type == "MESH" or is_childless_curve):
        raise Refusal(
            '"{name}" cannot be given a new origin: convert it to a mesh, or parent it to an empty and select that',
            name=obj.name,
        )
    if obj.rigid_body:
        raise Refusal('The origin of "{name}" is its centre of mass: remove its Rigid Body first', name=obj.name)
    constraints = active_constraints(obj)
    if constraints:
        raise Refusal(
            'The constraint "{name}" depends on the origin of "{other_name}": apply or disable it',
            name=constraints[0].name,
            other_name=obj.name,
        )
    dependent_names = [user.name for user in users if _depends_on_origin(user, obj)]
    if dependent_names:
        raise Refusal(
            '"{name}" follows the origin of "{other_name}": point its constraint, modifier or driver at an empty',
            name=min(dependent_names),
            other_name=obj.name,
        )
    if obj.data:
        index = _first_dependent_modifier(context, obj, new_from_old)
        if index is not None:
            raise Refusal(
                'The modifier "{name}" depends on the origin of "{other_name}": apply it first',
                name=obj.modifiers[index].name,
                other_name=obj.name,
            )
