"""A hinge: an empty whose Z rotation is the angle, on a mount that lies along the axis. Only parenting is used."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, inverse
from ...core.axis import frame
from ...core.refusal import Refusal
from ..axis.read import ends_of
from ..blocks.arrays import as_matrix, floats
from ..blocks.checks import invertible_world, require_editable
from ..blocks.evaluation import is_in_scene, refresh
from ..blocks.linking import homes_of, new_empty
from ..selection import nothing_selected
from ..settings import record_of
from ..transforms.channels import active_constraints
from ..transforms.keys import is_animated, travels
from ..transforms.lasting_move import needs_a_parent, shift
from ..transforms.parents import carried_by, chosen_objects, lineage, parent_spaces, roots_of

_LIMIT_NAME = "Hinge Limits"
# What an object hangs from: its parent, the kind of parenting, and a bone's name.
Carrier = tuple[Object | None, str, str]
_NO_CARRIER: Carrier = (None, "OBJECT", "")


def _has_role(obj: Object | None, role: str) -> bool:
    return obj is not None and obj.type == "EMPTY" and record_of(obj).role == role


def hinge_of(obj: Object | None) -> Object | None:
    """The object if it is a hinge, or else the nearest hinge that it hangs from."""
    if obj and _has_role(obj, "MOUNT"):
        return next((child for child in obj.children if _has_role(child, "HINGE")), None)
    while obj is not None and not _has_role(obj, "HINGE"):
        obj = obj.parent
    return obj


def limits_of(hinge: Object) -> Any:
    return next((constraint for constraint in hinge.constraints if constraint.type == "LIMIT_ROTATION"), None)


def _carrier_of(obj: Object) -> Carrier:
    return (
        (obj.parent, obj.parent_type, obj.parent_bone if obj.parent_type == "BONE" else "")
        if obj.parent
        else _NO_CARRIER
    )


def _hang(obj: Any, carrier: Carrier, parent_inverse: Floats) -> None:
    obj.parent = carrier[0]
    if carrier[0]:
        obj.parent_type = carrier[1]
    obj.parent_bone = carrier[2]
    obj.matrix_parent_inverse = as_matrix(parent_inverse)


def _parts_to_rig(context: Context) -> list[Object]:
    def whole(obj: Object) -> Object:
        """A hinge cannot turn about another axis itself, so its mount rides in its place."""
        return obj.parent if _has_role(obj, "HINGE") and obj.parent and _has_role(obj.parent, "MOUNT") else obj

    parts = roots_of(list(dict.fromkeys(map(whole, chosen_objects(context)))))
    if not parts:
        raise nothing_selected(context)
    if len(set(map(_carrier_of, parts))) > 1:
        # One leaf of a folding door may have its hinge already. It comes along with that.
        lifted = (whole(obj.parent) if obj.parent and _has_role(obj.parent, "HINGE") else obj for obj in parts)
        parts = roots_of(list(dict.fromkeys(lifted)))
    for obj in parts:
        require_editable(obj)
        if obj.override_library:
            raise Refusal(f'"{obj.name}" is a library override, which cannot keep a new parent: make it local')
        if _carrier_of(obj) != _carrier_of(parts[0]):
            raise Refusal(f'"{parts[0].name}" and "{obj.name}" have different parents: give each its own hinge')
        if obj.parent and obj.parent_type not in ("OBJECT", "BONE"):
            raise Refusal(f'"{obj.name}" is parented to vertices or a deformer: parent it to an object or a bone')
        if constraints := active_constraints(obj):
            raise Refusal(
                f'The constraint "{constraints[0].name}" would pull "{obj.name}" off the hinge: apply or disable it'
            )
    return parts


def _carrier_for(parts: list[Object], start: Object) -> Carrier:
    """What the mount hangs from, so that it follows both the parts' parent and whatever carries the axis."""
    of_parts, of_axis = _carrier_of(parts[0]), _carrier_of(start)
    if start in parts or not lineage(start).isdisjoint(parts):
        return of_parts
    if is_animated(start) or active_constraints(start) or of_axis[1] not in ("OBJECT", "BONE"):
        of_axis = (start, "OBJECT", "")
    parent, holder = of_parts[0], of_axis[0]
    if holder is None or (parent and (holder == parent or holder in lineage(parent))):
        return of_parts
    if parent is None or parent in lineage(holder):
        return of_axis
    raise Refusal(
        f'"{parts[0].name}" follows "{parent.name}" but the axis follows "{holder.name}": give them one parent'
    )


def add_hinge(context: Context, axis: Axis) -> None:
    start, end = ends_of(context)
    parts = _parts_to_rig(context)
    carrier = _carrier_for(parts, start)
    if carrier[0]:
        refresh(context, [carrier[0]])
        invertible_world(carrier[0])
    spaces = parent_spaces(context, parts)

    homes = homes_of(context, parts[0])
    mount = new_empty(context, f"{parts[0].name} Hinge Mount", "MOUNT", homes)
    hinge: Any = new_empty(context, f"{parts[0].name} Hinge", "HINGE", homes)
    _hang(mount, carrier, np.eye(4))
    context.view_layer.update()
    # With this inverse the mount's channels are its place in the world, whatever the scale of its parent.
    mount.matrix_parent_inverse = as_matrix(inverse(parent_spaces(context, [mount])[0]))
    mount.location = axis.start.tolist()
    mount.rotation_euler = as_matrix(frame(axis.direction)).to_euler()
    mount.empty_display_size = axis.length / 24

    hinge.parent = mount
    hinge.empty_display_type, hinge.empty_display_size, hinge.show_in_front = "SINGLE_ARROW", axis.length, True
    hinge.lock_location = hinge.lock_scale = (True, True, True)
    hinge.lock_rotation = (True, True, False)
    record_of(hinge).start, record_of(hinge).end = start, end
    limits: Any = hinge.constraints.new("LIMIT_ROTATION")
    limits.name, limits.owner_space, limits.use_transform_limit = _LIMIT_NAME, "LOCAL", True
    limits.max_z = math.pi / 2

    hinge_from_world = inverse(floats(mount.matrix_basis))
    for obj, space in zip(parts, spaces, strict=True):
        record = record_of(obj).parentings.add()
        record.parent, record.parent_type, record.parent_bone = _carrier_of(obj)
        record.parent_inverse = floats(obj.matrix_parent_inverse).ravel().tolist()
        # The part's own channels, and so its animation, stay as they are.
        _hang(obj, (hinge, "OBJECT", ""), hinge_from_world @ space)

    context.view_layer.update()
    for obj in context.selected_objects:
        obj.select_set(False)
    hinge.select_set(True)
    context.view_layer.objects.active = hinge


def _can_return(context: Context, obj: Object, parent: Object | None) -> bool:
    return parent is None or (is_in_scene(context, parent) and obj not in lineage(parent))


def _way_back(context: Context, obj: Object, top: Object) -> tuple[Carrier, Floats]:
    """What a part hangs from once the rig under `top` is gone, and its parent inverse there."""
    history = record_of(obj).parentings
    # A mount with a history of its own was put on another hinge later, and its parts stay on that one.
    if history and not record_of(top).parentings and _can_return(context, obj, history[-1].parent):
        earlier = history[-1]
        return (earlier.parent, earlier.parent_type, earlier.parent_bone), floats(earlier.parent_inverse).reshape(4, 4)
    return _carrier_of(top) if _can_return(context, obj, top.parent) else _NO_CARRIER, floats(top.matrix_parent_inverse)


def remove_hinge(context: Context, hinge: Object) -> list[str]:
    """Give the parts their earlier parents back, in the pose that they have now. Returns warnings for the user."""
    mount = hinge.parent if _has_role(hinge.parent, "MOUNT") else None
    rig = [hinge, *([mount] if mount and mount.children == (hinge,) else [])]
    parts = list(hinge.children)
    for obj in (*rig, *parts):
        require_editable(obj)
    refresh(context, rig)
    invertible_world(hinge)
    spaces, ways, warnings = parent_spaces(context, parts), [_way_back(context, obj, rig[-1]) for obj in parts], []
    for obj, space, (carrier, _) in zip(parts, spaces, ways, strict=True):
        if carrier[0] is None and needs_a_parent(obj, space):
            raise Refusal(
                f'Without a parent, the keys or the shear of "{obj.name}" cannot keep this pose: '
                "return the hinge and what carries it to rest first"
            )
        if carrier[0] is None and travels(obj) and not np.allclose(space[:3, :3], np.eye(3), atol=1e-5):
            warnings.append(f'"{obj.name}" keeps its pose on this frame, but its keyed path is no longer turned')

    for obj, way in zip(parts, ways, strict=True):
        _hang(obj, *way)
        history = record_of(obj).parentings
        if history and not record_of(rig[-1]).parentings:
            history.remove(len(history) - 1)
    # Parts that went on to a second hinge will return to what came before this one.
    for obj in carried_by(parts, context.scene.objects):
        history = record_of(obj).parentings
        for index in reversed([i for i, entry in enumerate(history) if entry.parent == hinge]):
            history.remove(index)
    context.view_layer.update()
    for obj, before, after in zip(parts, spaces, parent_spaces(context, parts), strict=True):
        shift(obj, np.linalg.pinv(after) @ before)

    for obj in rig:
        bpy.data.objects.remove(obj)
    context.view_layer.update()
    for obj in parts:
        if obj.visible_get():
            obj.select_set(True)
            context.view_layer.objects.active = obj
    return warnings
