"""Find out whether a new origin would change the shape that an object's own modifiers give it.

Most modifiers are too varied to be judged by their settings. They are tried on two temporary copies of each object, one
with the old origin and one with the new. All copies are evaluated in one update.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse, subsample_indices, transform
from ...core.mesh.triangles import diagonal
from ..blocks.arrays import as_matrix, floats, read_array
from ..blocks.nearest import build_kd_tree
from ..transforms.keys import fcurves_of
from ..transforms.parents import children_by_parent
from .compensation import OriginChanges, compensate_origin_changes, keeps_lengths
from .shading import nodes_in

# For each object, its copy with the old origin and its copy with the new one.
_Copies = dict[Object, tuple[Object, Object]]

_OBJECT_TYPES_WITH_POINTS = ("MESH", "CURVE", "SURFACE")
# A trial compares points on one frame. The effect of these modifiers shows only over time, or not in the points.
_UNTRIABLE_MODIFIERS = (
    "CLOTH",
    "SOFT_BODY",
    "FLUID",
    "PARTICLE_SYSTEM",
    "WAVE",
    "OCEAN",
    "MESH_CACHE",
    "MESH_SEQUENCE_CACHE",
    "NORMAL_EDIT",
)
# The same holds for these geometry nodes.
_UNTRIABLE_NODES = (
    "GeometryNodeInputSceneTime",
    "GeometryNodeSimulationOutput",
    "GeometryNodeBake",
    "GeometryNodeStoreNamedAttribute",
)
# Whatever their settings, these modifiers give the same shape in a local space that is only shifted and turned.
_ORIGIN_FREE_MODIFIERS = (
    "ARMATURE",
    "BEVEL",
    "BOOLEAN",
    "BUILD",
    "LATTICE",
    "MASK",
    "SOLIDIFY",
    "SUBSURF",
    "EDGE_SPLIT",
    "TRIANGULATE",
    "WEIGHTED_NORMAL",
)
# Two shapes are equal if their points agree within this fraction of the object's size.
_SHAPE_TOLERANCE = 1e-4
# The error of points that have passed through modifiers and matrices in float32, as a fraction of the largest
# coordinate. It is five times `FLOAT32_ROUNDING`, which allows for only a few operations.
_EVALUATED_POINT_ROUNDING = 2e-6
# The number of points to look up in a k-d tree. Each lookup is a Python call.
_MAX_COMPARED_POINTS = 2000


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


def _evaluated_points(context: Context, objects: Iterable[Object]) -> dict[Object, Floats]:
    """Return the (N, 3) points of each object and its instances after modifiers, in world space."""
    points_world = {obj: [np.empty((0, 3))] for obj in objects}
    for instance in context.evaluated_depsgraph_get().object_instances:
        owner: Any = instance.parent if instance.is_instance else instance.object
        if owner.original in points_world:
            points_local = _local_points(instance.object)
            points_world[owner.original].append(transform(floats(instance.matrix_world), points_local))
    return {obj: np.concatenate(arrays) for obj, arrays in points_world.items()}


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


def _enabled_modifiers(obj: Object) -> list[Any]:
    """Return the modifiers that act in the viewport or in a render."""
    return [modifier for modifier in obj.modifiers if modifier.show_viewport or modifier.show_render]


def _is_origin_free(modifier: Any, new_from_old: Floats) -> bool:
    """Return whether the modifier is known to give the same shape in the new local space."""
    return modifier.type in _ORIGIN_FREE_MODIFIERS and keeps_lengths(new_from_old)


def _needs_trial(obj: Object, new_from_old: Floats) -> bool:
    """Return whether the object's shape may change. Even that of a bare curve may, as its bevel follows its axes."""
    if obj.type != "MESH":
        return obj.data is not None
    return not all(_is_origin_free(modifier, new_from_old) for modifier in _enabled_modifiers(obj))


def _is_untriable(modifier: Any) -> bool:
    """Return whether a modifier could pass the trial and still depend on the origin."""
    # A binding holds local coordinates, which have no effect while the shape is at rest.
    is_bound = getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False)
    if is_bound or modifier.type in _UNTRIABLE_MODIFIERS:
        return True
    if modifier.type != "NODES" or not modifier.node_group:
        return False
    nodes = nodes_in(modifier.node_group)
    trees = {node.id_data for node in nodes}
    return any(node.bl_idname in _UNTRIABLE_NODES for node in nodes) or any(map(fcurves_of, trees))


def untriable_modifier(obj: Object, new_from_old: Floats) -> Any:
    """Return a modifier of the object that no trial on one frame can show to be safe, or None."""
    paths = [fcurve.data_path for fcurve in fcurves_of(obj)]
    for modifier in obj.modifiers:
        is_animated = any(path.startswith(modifier.path_from_id()) for path in paths)
        if is_animated and not _is_origin_free(modifier, new_from_old):
            return modifier
    return next(filter(_is_untriable, _enabled_modifiers(obj)), None)


def _place_copy(context: Context, copy: Object, parent: Object, world_from_local: Floats) -> None:
    """Show a copy in the scene, unanimated. As a child it can have any world matrix, even a sheared one."""
    copy.animation_data_clear()
    copy.parent = parent
    copy.parent_type = "OBJECT"
    copy.hide_viewport = False
    copy.matrix_parent_inverse = as_matrix(world_from_local @ inverse(floats(copy.matrix_basis)))
    for modifier in _enabled_modifiers(copy):
        if not modifier.show_viewport:
            modifier.show_viewport = True
    context.scene.collection.objects.link(copy)


@contextmanager
def _trial_copies(context: Context, changes: OriginChanges) -> Iterator[_Copies]:
    """Yield the temporary copies, each in its object's place."""
    parent = bpy.data.objects.new("Trial", None)
    copies: Any = {obj: (obj.copy(), obj.copy()) for obj in changes}
    try:
        context.scene.collection.objects.link(parent)
        for obj, (with_old_origin, with_new_origin) in copies.items():
            world_from_old = floats(obj.matrix_world)
            _place_copy(context, with_old_origin, parent, world_from_old)
            _place_copy(context, with_new_origin, parent, world_from_old @ inverse(changes[obj]))
        compensate_origin_changes(context, {copies[obj][1]: change for obj, change in changes.items()})
        yield copies
    finally:
        children = children_by_parent()
        temporary: list[Any] = [parent]
        for obj, (with_old_origin, with_new_origin) in copies.items():
            # The second copy has its own data by now, and perhaps a child for its Mirror modifiers.
            temporary += [with_old_origin, with_new_origin, *children[with_new_origin]]
            if with_new_origin.data != obj.data:
                temporary.append(with_new_origin.data)
        bpy.data.batch_remove(temporary)


def _whose_copies_differ(context: Context, copies: _Copies) -> list[Object]:
    """Return the objects whose two copies do not look the same."""
    points = _evaluated_points(context, (copy for pair in copies.values() for copy in pair))
    return [obj for obj, (old, new) in copies.items() if not _are_same_points(points[old], points[new])]


def reshaped_objects(context: Context, changes: OriginChanges) -> list[Object]:
    """Return the objects whose evaluated shape would change with their origin."""
    # Blender walks all objects for each one that it deletes, so no copy is made without need.
    doubtful = {obj: change for obj, change in changes.items() if _needs_trial(obj, change)}
    if not doubtful:
        return []
    with _trial_copies(context, doubtful) as copies:
        return _whose_copies_differ(context, copies)


def first_reshaping_modifier(context: Context, obj: Object, new_from_old: Floats) -> Any:
    """Return the modifier that makes this one of the `reshaped_objects`, or None if its bare data does."""
    modifiers = _enabled_modifiers(obj)
    with _trial_copies(context, {obj: new_from_old}) as copies:
        for count, last_modifier in enumerate([None, *modifiers]):
            shown_names = {modifier.name for modifier in modifiers[:count]}
            for copy in copies[obj]:
                for modifier in copy.modifiers:
                    modifier.show_viewport = modifier.name in shown_names
            if _whose_copies_differ(context, copies):
                return last_modifier
    return None
