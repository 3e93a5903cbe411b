"""Which objects carry which: parents, and Child Of constraints."""

from collections.abc import Iterable, Sequence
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


def _carriers(obj: Object) -> list[Object]:
    carriers = [obj.parent] if obj.parent else []
    if obj.constraints:
        carriers += [c.target for c in active_constraints(obj) if c.type == "CHILD_OF" and c.target]
    return carriers


def ancestors_of(obj: Object) -> set[Object]:
    """All that carries the object, however indirectly."""
    found, front = set(), _carriers(obj)
    while front:
        carrier = front.pop()
        if carrier not in found and carrier != obj:
            found.add(carrier)
            front += _carriers(carrier)
    return found


def descendants_among(carriers: Iterable[Object], candidates: Iterable[Object]) -> list[Object]:
    """The candidates that one of the carriers carries, in their given order."""
    candidates, riders = list(candidates), {}
    seen, front = set(candidates), list(candidates)
    while front:
        obj = front.pop()
        for carrier in _carriers(obj):
            riders.setdefault(carrier, []).append(obj)
            if carrier not in seen:
                seen.add(carrier)
                front.append(carrier)
    found, front = set(), list(carriers) if riders else []
    while front:
        new = [obj for obj in riders.get(front.pop(), ()) if obj not in found]
        found.update(new)
        front += new
    return [obj for obj in candidates if obj in found]


def with_descendants(context: Context, objects: Sequence[Object]) -> set[Object]:
    """The objects, and all that is visible and moves with them."""
    return {*objects, *descendants_among(objects, context.visible_objects)}


def objects_to_move(context: Context) -> list[Object]:
    """The selected objects, without axis empties that do nothing but mark the axis."""
    settings = settings_of(context)
    markers = {
        obj for obj in (settings.start, settings.end) if obj and obj.type == "EMPTY" and not obj.instance_collection
    }
    selected = context.selected_objects
    if bpy.data.armatures:
        # A mesh with hinges of its own would tear away from its bones, so its armature goes in its place.
        lifted = (
            obj.parent if obj.parent and obj.type == "MESH" and record_of(obj.parent).is_rig else obj
            for obj in selected
        )
        selected = list(dict.fromkeys(lifted))
    if markers.isdisjoint(selected):
        return list(selected)
    return [obj for obj in selected if obj not in markers or descendants_among([obj], context.scene.objects)]


def roots_of(objects: Sequence[Object]) -> list[Object]:
    """The objects that none of the others carries. Turning these turns each of them once."""
    carried = set(descendants_among(objects, objects))
    return [obj for obj in objects if obj not in carried]


def has_plain_parenting(obj: Object) -> bool:
    parent = obj.parent
    plain_parent = parent is None or (obj.parent_type in ("OBJECT", "ARMATURE", "LATTICE") and parent.type != "CURVE")
    return plain_parent and not any(c.type == "CHILD_OF" for c in active_constraints(obj))


def parent_spaces(context: Context, objects: Sequence[Object]) -> Floats:
    """For each object, the matrix that takes its own transform to world space."""
    spaces, measured = np.tile(np.eye(4), (len(objects), 1, 1)), []
    for row, obj in enumerate(objects):
        if not (obj.parent or obj.constraints):
            continue
        if not has_plain_parenting(obj):
            measured.append(row)
        elif obj.parent:
            spaces[row] = floats(obj.parent.matrix_world) @ floats(obj.matrix_parent_inverse)
    if measured:
        # Bones, vertices, paths and Child Of are many cases. What Blender made of them covers all.
        with only_child_of(context, [objects[row] for row in measured]):
            update_transforms(context, [objects[row] for row in measured])
            for row in measured:
                basis = floats(objects[row].matrix_basis)
                if is_singular(basis):
                    raise Refusal('"{name}" is scaled to zero: give it a scale other than 0', name=objects[row].name)
                spaces[row] = floats(objects[row].matrix_world) @ inverse(basis)
    return spaces


def active_last(context: Context, objects: Any) -> list[Object]:
    return sorted(objects, key=lambda obj: obj == context.active_object)
