"""Building and taking down a hinge of empties: one that turns about its Z or slides along it, on a mount."""

from collections.abc import Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse, norm
from ....core.axis import basis_along
from ....core.refusal import Refusal, Text
from ...axis.read import ends_of
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import is_in_scene, update_transforms
from ...blocks.linking import collections_for, new_empty, select_only
from ...selection import nothing_selected
from ...settings import record_of
from ...transforms.channels import active_constraints
from ...transforms.keys import actions_of, has_varying_location, is_animated, unused_actions
from ...transforms.parents import ancestors_of, descendants_among, objects_to_move, parent_spaces, roots_of
from ...transforms.permanent_move import move_permanently, needs_parent_inverse
from ..base.limits import add_limits, free_one_channel, is_slider
from ..base.parenting import NO_CARRIER, Carrier, carrier_of, hang
from .apply_markers import seal

# What the names of a rig that turns, and of one that slides, are made with.
NOUNS = ("Hinge", "Slider")


def has_role(obj: Object | None, role: str) -> bool:
    return obj is not None and obj.type == "EMPTY" and record_of(obj).role == role


def is_joint_empty(obj: Object | None) -> bool:
    return has_role(obj, "HINGE")


def mount_of(hinge: Object) -> Object | None:
    return hinge.parent if has_role(hinge.parent, "MOUNT") else None


def hinge_of(obj: Object | None) -> Object | None:
    """The object if it is a hinge, or else the nearest hinge that it hangs from."""
    if obj and has_role(obj, "MOUNT"):
        return next((child for child in obj.children if has_role(child, "HINGE")), None)
    while obj is not None and not has_role(obj, "HINGE"):
        obj = obj.parent
    return obj


def _parts_to_rig(context: Context) -> list[Object]:
    def whole(obj: Object) -> Object:
        """A hinge cannot turn about another axis itself, so its mount rides in its place."""
        return obj.parent if has_role(obj, "HINGE") and obj.parent and has_role(obj.parent, "MOUNT") else obj

    parts = roots_of(list(dict.fromkeys(map(whole, objects_to_move(context)))))
    if not parts:
        raise nothing_selected(context)
    if len(set(map(carrier_of, parts))) > 1:
        # One leaf of a folding door may have its hinge already. It comes along with that.
        lifted = (whole(obj.parent) if obj.parent and has_role(obj.parent, "HINGE") else obj for obj in parts)
        parts = roots_of(list(dict.fromkeys(lifted)))
    for obj in parts:
        require_local(obj)
        if carrier_of(obj) != carrier_of(parts[0]):
            raise Refusal(
                '"{name}" and "{other_name}" have different parents: give each its own hinge',
                name=parts[0].name,
                other_name=obj.name,
            )
        if obj.parent and obj.parent_type not in ("OBJECT", "BONE"):
            raise Refusal(
                '"{name}" is parented to vertices or a deformer: parent it to an object or a bone', name=obj.name
            )
        if constraints := active_constraints(obj):
            raise Refusal(
                'The constraint "{name}" would pull "{other_name}" off the hinge: apply or disable it',
                name=constraints[0].name,
                other_name=obj.name,
            )
    return parts


def _carrier_for(parts: list[Object], start: Object) -> Carrier:
    """What the mount hangs from, so that it follows both the parts' parent and whatever carries the axis."""
    of_parts, of_axis = carrier_of(parts[0]), carrier_of(start)
    if start in parts or not ancestors_of(start).isdisjoint(parts):
        return of_parts
    if is_animated(start) or active_constraints(start) or of_axis[1] not in ("OBJECT", "BONE"):
        of_axis = (start, "OBJECT", "")
    parent, holder = of_parts[0], of_axis[0]
    if holder is None or (parent and (holder == parent or holder in ancestors_of(parent))):
        return of_parts
    if parent is None or parent in ancestors_of(holder):
        return of_axis
    raise Refusal(
        '"{name}" follows "{other_name}" but the axis follows "{third_name}": give them one parent',
        name=parts[0].name,
        other_name=parent.name,
        third_name=holder.name,
    )


def frame_along(axis: Axis) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = basis_along(axis.direction), axis.start
    return matrix


def place_mount(context: Context, mount: Any, world_from_mount: Floats) -> None:
    mount.matrix_parent_inverse.identity()
    mount.rotation_mode, mount.location, mount.rotation_euler = "XYZ", (0, 0, 0), (0, 0, 0)
    mount.delta_location, mount.delta_rotation_euler = (0, 0, 0), (0, 0, 0)
    mount.scale = mount.delta_scale = (1, 1, 1)
    context.view_layer.update()
    # With this inverse the mount's channels are its place in the world, whatever the scale of its parent.
    mount.matrix_parent_inverse = as_matrix(np.linalg.pinv(parent_spaces(context, [mount])[0]))
    mount.location, rotation, mount.scale = as_matrix(world_from_mount).decompose()
    mount.rotation_euler = rotation.to_euler()
    record_of(mount).is_placed = not np.allclose(world_from_mount, np.eye(4), atol=1e-3)
    seal(mount)


def stem_of(obj: Object) -> str:
    return obj.name.removesuffix(f" {NOUNS[is_slider(obj)]}")


def new_mount(
    context: Context, beside: Object, carrier: Carrier, world_from_mount: Floats, length: float, *, slides: bool = False
) -> Object:
    name = f"{stem_of(beside)} {NOUNS[slides or is_slider(beside)]} Mount"
    mount = new_empty(context, name, "MOUNT", collections_for(context, beside))
    mount.empty_display_size = length / 24
    hang(mount, carrier, np.eye(4))
    place_mount(context, mount, world_from_mount)
    return mount


def new_hinge(context: Context, beside: Object, mount: Object, length: float, *, slides: bool) -> Object:
    hinge: Any = new_empty(context, f"{beside.name} {NOUNS[slides]}", "HINGE", collections_for(context, beside))
    hinge.parent, record_of(hinge).is_slider = mount, slides
    hinge.empty_display_type, hinge.empty_display_size, hinge.show_in_front = "SINGLE_ARROW", length, True
    free_one_channel(hinge)
    add_limits(hinge, length)
    seal(hinge)
    return hinge


def protect_from_reuse(ends: Iterable[Object | None]) -> None:
    """The empties that a hinge was made from stay where they are when the next axis is set."""
    for end in filter(None, ends):
        if not end.library:
            record_of(end).made_as = ""


def add_object_joint(context: Context, axis: Axis, *, slides: bool) -> None:
    start, end = ends_of(context)
    parts = _parts_to_rig(context)
    carrier = _carrier_for(parts, start)
    if carrier[0]:
        update_transforms(context, [carrier[0]])
        invertible_world(carrier[0])
    spaces = parent_spaces(context, parts)

    mount = new_mount(context, parts[0], carrier, frame_along(axis), axis.length, slides=slides)
    hinge = new_hinge(context, parts[0], mount, axis.length, slides=slides)
    record_of(mount).follows_axis = carrier != carrier_of(parts[0])
    protect_from_reuse((start, end))
    hinge_from_world = inverse(floats(mount.matrix_basis))
    for obj, space in zip(parts, spaces, strict=True):
        record = record_of(obj).parentings.add()
        record.parent, record.parent_type, record.parent_bone = carrier_of(obj)
        record.parent_inverse, record.was_slider = floats(obj.matrix_parent_inverse).ravel().tolist(), slides
        # The part's own channels, and so its animation, stay as they are.
        hang(obj, (hinge, "OBJECT", ""), hinge_from_world @ space)
    select_only(context, [hinge])


def rehang(context: Context, hinge: Object, axis: Axis) -> None:
    mount, parts = mount_of(hinge), hinge.children
    assert mount
    require_local(hinge, mount, *parts)
    if len(mount.children) == 1 and (is_animated(mount) or active_constraints(mount)):
        raise Refusal(
            '"{name}" is animated or constrained, and would leave the new axis: give that to a parent', name=mount.name
        )
    shut, place = invertible_world(mount), frame_along(axis)
    # A slider's keys and limits are lengths in its mount's space, so that keeps its scale.
    scale = float(norm(shut[:3, 2])) if is_slider(hinge) else 1.0
    place[:3, :3] *= scale
    if len(mount.children) > 1:
        # Whatever else hangs from the mount stays where it is.
        hinge.parent = mount = new_mount(context, hinge, carrier_of(mount), place, axis.length)
    else:
        place_mount(context, mount, place)
    hinge.empty_display_size = axis.length / scale
    for obj in parts:
        obj.matrix_parent_inverse = as_matrix(
            inverse(floats(mount.matrix_basis)) @ shut @ floats(obj.matrix_parent_inverse)
        )


def _can_return(context: Context, obj: Object, parent: Object | None) -> bool:
    return parent is None or (is_in_scene(context, parent) and obj not in ancestors_of(parent))


def way_back(context: Context, obj: Object, top: Object) -> tuple[Carrier, Floats]:
    """What a part hangs from once the rig under `top` is gone, and its parent inverse there."""
    history = record_of(obj).parentings
    # A mount with a history of its own was put on another hinge later, and its parts stay on that one.
    # So they do on a parent that the mount has been given since.
    adopted = history and top.parent and top.parent != history[-1].parent and not record_of(top).follows_axis
    if history and not adopted and not record_of(top).parentings and _can_return(context, obj, history[-1].parent):
        earlier = history[-1]
        return (earlier.parent, earlier.parent_type, earlier.parent_bone), floats(earlier.parent_inverse).reshape(4, 4)
    return carrier_of(top) if _can_return(context, obj, top.parent) else NO_CARRIER, floats(top.matrix_parent_inverse)


def rig_of(hinge: Object) -> list[Object]:
    """The hinge, and its mount if that carries nothing else."""
    mount = mount_of(hinge)
    return [hinge, *([mount] if mount and mount.children == (hinge,) else [])]


def unhang(context: Context, hinge: Object, ways: Sequence[tuple[Carrier, Floats]]) -> None:
    """Hang the hinge's parts elsewhere, and strike it from the records."""
    parts, top = hinge.children, rig_of(hinge)[-1]
    for obj, way in zip(parts, ways, strict=True):
        hang(obj, *way)
        history = record_of(obj).parentings
        if history and not record_of(top).parentings:
            history.remove(len(history) - 1)
    # Parts that went on to a second hinge will return to what came before this one.
    for obj in descendants_among(parts, context.scene.objects):
        history = record_of(obj).parentings
        for index in reversed([i for i, entry in enumerate(history) if entry.parent == hinge]):
            history.remove(index)
    context.view_layer.update()


def require_removable(context: Context, hinge: Object) -> list[str]:
    """Returns warnings for the user."""
    rig, parts = rig_of(hinge), list(hinge.children)
    require_local(*rig, *parts)
    update_transforms(context, rig)
    invertible_world(hinge)
    spaces, ways, warnings = parent_spaces(context, parts), [way_back(context, obj, rig[-1]) for obj in parts], []
    for obj, space, (carrier, _) in zip(parts, spaces, ways, strict=True):
        if carrier[0] is None and needs_parent_inverse(obj, space):
            raise Refusal(
                'Without a parent, the keys or the shear of "{name}" cannot keep this pose: '
                "return the hinge and what carries it to rest first",
                name=obj.name,
            )
        if carrier[0] is None and has_varying_location(obj) and not np.allclose(space[:3, :3], np.eye(3), atol=1e-5):
            warnings.append(
                Text('"{name}" keeps its pose on this frame, but its keyed path is no longer turned', name=obj.name)
            )
    return warnings


def remove_hinge(context: Context, hinge: Object) -> list[str]:
    """Give the parts their earlier parents back, in the pose that they have now. Returns warnings for the user."""
    warnings, rig, parts = require_removable(context, hinge), rig_of(hinge), list(hinge.children)
    spaces = parent_spaces(context, parts)
    unhang(context, hinge, [way_back(context, obj, rig[-1]) for obj in parts])
    for obj, before, after in zip(parts, spaces, parent_spaces(context, parts), strict=True):
        move_permanently(obj, np.linalg.pinv(after) @ before)
    actions = actions_of(rig)
    for obj in rig:
        bpy.data.objects.remove(obj)
    bpy.data.batch_remove([action for action in unused_actions(actions) if not action.use_fake_user])
    select_only(context, parts)
    return warnings
