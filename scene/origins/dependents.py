"""Whether anything would change if an object had another origin."""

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

_WITH_POINTS = ("MESH", "CURVE", "SURFACE")
# Modifiers and constraints that read only the surface of another object.
_BY_SURFACE = ("BOOLEAN", "SHRINKWRAP", "DATA_TRANSFER")
# What these do shows only over time, so no trial can clear them.
_OVER_TIME = ("CLOTH", "SOFT_BODY", "FLUID", "PARTICLE_SYSTEM", "WAVE", "OCEAN", "MESH_CACHE", "MESH_SEQUENCE_CACHE")
# Points are the same within this fraction of the object's size.
_SAME_SHAPE = 1e-4
# The error of points that have passed through modifiers and matrices in float32, as a fraction of the largest
# coordinate. It is five times `FLOAT32_ROUNDING`, which allows for only a few operations.
_EVALUATED_POINT_ROUNDING = 2e-6
_COMPARED = 2000


def _points_at(user: Any, obj: Object) -> bool:
    pointers = (one.identifier for one in user.bl_rna.properties if one.type == "POINTER")
    return any(getattr(user, name) == obj for name in pointers)


def _follows(user: Any, obj: Object) -> bool:
    if any(
        kind != "SINGLE_PROP" or is_transform_path(path) or "matrix" in path
        for kind, path in drivers_reading(user, obj)
    ):
        return True
    if not isinstance(user, Object) or user == obj:
        return False
    owners: Any = (user, *(user.pose.bones if user.pose else ()))
    readers = [*user.modifiers, *(one for owner in owners for one in owner.constraints)]
    # What a tree of nodes reads of an object cannot be told.
    by_nodes = user.parent != obj and any(one.type == "NODES" for one in readers)
    return by_nodes or any(one.type not in _BY_SURFACE and _points_at(one, obj) for one in readers)


def _shown_points(context: Context, obj: Object) -> Floats:
    found = [np.empty((0, 3))]
    for instance in context.evaluated_depsgraph_get().object_instances:
        shown: Any = instance.object
        if (instance.parent if instance.is_instance else shown).original == obj:
            mesh = shown.data if shown.type == "MESH" else shown.to_mesh() if shown.type in _WITH_POINTS else None
            points = floats(read_array(mesh.vertices, "co")) if mesh else np.zeros((1, 3))
            found.append(transform(floats(instance.matrix_world), points))
    return np.concatenate(found)


def _are_alike(points: Floats, others: Floats) -> bool:
    if points.shape != others.shape or not len(points):
        return points.shape == others.shape
    slack = _SAME_SHAPE * diagonal(points) + _EVALUATED_POINT_ROUNDING * np.abs(points).max()
    if np.abs(points - others).max() <= slack:
        return True
    tree: Any = build_kd_tree(others)
    return all(tree.find(point)[2] <= slack for point in points[subsample_indices(len(points), _COMPARED)].tolist())


@contextmanager
def _twins(context: Context, obj: Object, new_from_old: Floats) -> Iterator[list[Any]]:
    """Two copies in the object's place, the second with the new origin."""
    holder, twins = bpy.data.objects.new("Trial", None), [obj.copy(), obj.copy()]
    try:
        context.scene.collection.objects.link(holder)
        for twin, change in zip(twins, (np.eye(4), new_from_old), strict=True):
            twin.animation_data_clear()
            twin.parent, twin.parent_type, twin.hide_viewport = holder, "OBJECT", False
            twin.matrix_parent_inverse = as_matrix(
                floats(obj.matrix_world) @ inverse(change) @ inverse(floats(twin.matrix_basis))
            )
            context.scene.collection.objects.link(twin)
        compensate_origin_change(context, twins[1], new_from_old)
        yield twins
    finally:
        bpy.data.batch_remove(list({holder, *twins, *twins[1].children, twins[1].data} - {obj.data}))


def _try_the_modifiers(context: Context, obj: Object, new_from_old: Floats) -> None:
    used = [row for row, one in enumerate(obj.modifiers) if one.show_viewport or one.show_render]
    culprit = next((row for row in used if obj.modifiers[row].type in _OVER_TIME), None)
    if culprit is None and (used or obj.type != "MESH"):
        with _twins(context, obj, new_from_old) as twins:

            def agree(count: int) -> bool:
                for twin in twins:
                    for row, modifier in enumerate(twin.modifiers):
                        modifier.show_viewport = row in used[:count]
                return _are_alike(*(_shown_points(context, twin) for twin in twins))

            if agree(len(used)):
                return
            if not agree(0):
                raise Refusal('The shape of "{name}" depends on its own axes: convert it to a mesh', name=obj.name)
            culprit = next(row for count, row in enumerate(used, 1) if not agree(count))
    if culprit is not None:
        raise Refusal(
            'The modifier "{name}" depends on the origin of "{other_name}": apply it first',
            name=obj.modifiers[culprit].name,
            other_name=obj.name,
        )


def require_movable_origin(context: Context, obj: Object, new_from_old: Floats, users: Iterable[ID]) -> None:
    """All but its own keys. `users` are the blocks that point at it."""
    require_local(obj, *obj.children)
    if record_of(obj).role in ("HINGE", "MOUNT") or record_of(obj).is_rig:
        raise Refusal('"{name}" is the rig of a hinge: remove the hinge first, or use Rehang', name=obj.name)
    is_plain_empty = obj.type == "EMPTY" and not (obj.data or obj.instance_collection)
    if not (is_plain_empty or obj.type == "MESH" or (obj.type in _WITH_POINTS and not obj.children)):
        raise Refusal(
            '"{name}" cannot be given a new origin: convert it to a mesh, or parent it to an empty and select that',
            name=obj.name,
        )
    if obj.rigid_body:
        raise Refusal('The origin of "{name}" is its centre of mass: remove its Rigid Body first', name=obj.name)
    if constraints := active_constraints(obj):
        raise Refusal(
            'The constraint "{name}" depends on the origin of "{other_name}": apply or disable it',
            name=constraints[0].name,
            other_name=obj.name,
        )
    if follower := min((user.name for user in users if _follows(user, obj)), default=None):
        raise Refusal(
            '"{name}" follows the origin of "{other_name}": point its constraint, modifier or driver at an empty',
            name=follower,
            other_name=obj.name,
        )
    if obj.data:
        _try_the_modifiers(context, obj, new_from_old)
