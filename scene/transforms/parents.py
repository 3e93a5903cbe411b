"""Find which objects move with which.

The target of a Child Of constraint counts as a parent here, also in the words *ancestor* and *descendant*.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse
from ...core.refusal import Refusal
from ..blocks.arrays import floats
from ..blocks.checks import is_singular
from ..blocks.evaluation import update_transforms
from ..settings import record_of, settings_of
from .channels import active_constraints, only_child_of

# The children of each object. Looking up an object without any gives an empty list.
Children = Mapping[Object, list[Object]]


def children_by_parent() -> Children:
    """Return what `Object.children` gives for every object, in one walk over the file where that takes one each."""
    children = defaultdict(list)
    for obj in bpy.data.objects:
        if obj.parent:
            children[obj.parent].append(obj)
    return children


def _parents_of(obj: Object) -> list[Object]:
    """Return the object's parent and the targets of its Child Of constraints."""
    parents = [obj.parent] if obj.parent else []
    if obj.constraints:
        for constraint in active_constraints(obj):
            if constraint.type == "CHILD_OF" and constraint.target:
                parents.append(constraint.target)
    return parents


def ancestors_of(obj: Object) -> set[Object]:
    """Return the object's parents, their parents, and so on."""
    ancestors = set()
    pending = _parents_of(obj)
    while pending:
        parent = pending.pop()
        # Constraints can form a cycle.
        if parent not in ancestors and parent != obj:
            ancestors.add(parent)
            pending += _parents_of(parent)
    return ancestors


def _hierarchy_above(objects: list[Object]) -> dict[Object, list[Object]]:
    """Return the hierarchy of the objects and all their ancestors, without looking at the rest of the file."""
    children: dict[Object, list[Object]] = {}
    seen = set(objects)
    pending = list(objects)
    while pending:
        obj = pending.pop()
        for parent in _parents_of(obj):
            children.setdefault(parent, []).append(obj)
            if parent not in seen:
                seen.add(parent)
                pending.append(parent)
    return children


def descendants_among(ancestors: Iterable[Object], candidates: Iterable[Object]) -> list[Object]:
    """Return the candidates that descend from one of the ancestors, in their given order."""
    candidates = list(candidates)
    children = _hierarchy_above(candidates)
    if not children:
        return []
    descendants = set()
    pending = list(ancestors)
    while pending:
        parent = pending.pop()
        unseen = [child for child in children.get(parent, ()) if child not in descendants]
        descendants.update(unseen)
        pending += unseen
    return [obj for obj in candidates if obj in descendants]


def with_descendants(context: Context, objects: Sequence[Object]) -> set[Object]:
    """Return the objects together with their visible descendants."""
    return {*objects, *descendants_among(objects, context.visible_objects)}


def _rig_or_self(obj: Object) -> Object:
    """Return the add-on's armature for a mesh that has one, since the mesh alone would move away from its bones."""
    if obj.parent and obj.type == "MESH" and record_of(obj.parent).is_rig:
        return obj.parent
    return obj


def objects_to_move(context: Context) -> list[Object]:
    """Return the selected objects, leaving out Start and End if they are empties that only mark the axis."""
    settings = settings_of(context)
    axis_empties = {
        obj for obj in (settings.start, settings.end) if obj and obj.type == "EMPTY" and not obj.instance_collection
    }
    selected = context.selected_objects
    if bpy.data.armatures:
        selected = list(dict.fromkeys(map(_rig_or_self, selected)))
    if axis_empties.isdisjoint(selected):
        return list(selected)
    return [obj for obj in selected if obj not in axis_empties or descendants_among([obj], context.scene.objects)]


def roots_of(objects: Sequence[Object]) -> list[Object]:
    """Return the objects that descend from none of the others. Moving these moves every object exactly once."""
    descendants = set(descendants_among(objects, objects))
    return [obj for obj in objects if obj not in descendants]


def has_plain_parenting(obj: Object) -> bool:
    """Return whether the object inherits only its parent's world matrix: no bone, vertex, path or Child Of."""
    parent = obj.parent
    if parent is not None and (obj.parent_type not in ("OBJECT", "ARMATURE", "LATTICE") or parent.type == "CURVE"):
        return False
    return not any(constraint.type == "CHILD_OF" for constraint in active_constraints(obj))


def parent_spaces(context: Context, objects: Sequence[Object]) -> Floats:
    """Return the (N, 4, 4) matrices that take each object's `matrix_basis` to world space."""
    spaces = np.tile(np.eye(4), (len(objects), 1, 1))
    indices_to_measure = []
    for index, obj in enumerate(objects):
        if not (obj.parent or obj.constraints):
            continue
        if not has_plain_parenting(obj):
            indices_to_measure.append(index)
        elif obj.parent:
            spaces[index] = floats(obj.parent.matrix_world) @ floats(obj.matrix_parent_inverse)
    if not indices_to_measure:
        return spaces

    # Bones, vertices, paths and Child Of each have their own rules. Working back from Blender's result covers them all.
    to_measure = [objects[index] for index in indices_to_measure]
    with only_child_of(context, to_measure):
        update_transforms(context, to_measure)
        for index, obj in zip(indices_to_measure, to_measure, strict=True):
            basis = floats(obj.matrix_basis)
            if is_singular(basis):
                raise Refusal('"{name}" is scaled to zero: give it a scale other than 0', name=obj.name)
            spaces[index] = floats(obj.matrix_world) @ inverse(basis)
    return spaces


def active_last(context: Context, objects: Any) -> list[Object]:
    """Return the objects in their given order, but with the active one last."""
    return sorted(objects, key=lambda obj: obj == context.active_object)
