"""Puts the selected objects on a new hinge or slider, without moving them."""

from collections.abc import Iterable

from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import inverse
from ....core.refusal import Refusal
from ...axis.read import ends_of
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import update_transforms
from ...blocks.linking import collections_for, new_empty, select_only
from ...selection.turning import nothing_selected
from ...settings import record_of
from ...transforms.channels import active_constraints
from ...transforms.keys import is_animated
from ...transforms.parents import ancestors_of, objects_to_move, parent_spaces, roots_of
from ..base.joint_types import SLIDER, JointType
from ..base.markers import set_apply_markers
from ..base.names import JOINT_ROLE
from ..base.parenting import Parent, parent_of, set_parent
from ..base.requirements import require_plain_parent, require_unconstrained
from .history import record_parent
from .mounts import frame_along, mount_from_rest, new_mount, placed_rest_frame
from .object_joint import ObjectJoint
from .roles import is_joint_empty, mount_of


def _distinct_roots(objects: Iterable[Object | None]) -> list[Object]:
    """Return the objects that none of the others carries, with each joint empty replaced by its mount.

    A joint empty can move about its own axis only, so it is its mount that goes onto another joint.
    """
    replaced = []
    for obj in filter(None, objects):
        if is_joint_empty(obj):
            obj = mount_of(obj) or obj
        replaced.append(obj)
    return roots_of(list(dict.fromkeys(replaced)))


def _require_riggable(part: Object, first_part: Object) -> None:
    require_local(part)
    if parent_of(part) != parent_of(first_part):
        raise Refusal(
            '"{name}" and "{other_name}" have different parents: give each its own hinge',
            name=first_part.name,
            other_name=part.name,
        )
    require_plain_parent(part)
    require_unconstrained(part)


def _parts_to_rig(context: Context) -> list[Object]:
    """Return the objects that become children of the new joint empty. They all have the same parent."""
    parts = _distinct_roots(objects_to_move(context))
    if not parts:
        raise nothing_selected(context)
    if len({parent_of(part) for part in parts}) > 1:
        # One leaf of a folding door may have its joint already. Then that whole rig goes onto the new joint.
        parts = _distinct_roots(part.parent if is_joint_empty(part.parent) else part for part in parts)
    for part in parts:
        _require_riggable(part, parts[0])
    return parts


def _parent_for_mount(parts: list[Object], start: Object) -> Parent:
    """Return a parent that makes the mount follow both the parts' parent and whatever moves the Start empty."""
    parts_parent = parent_of(parts[0])
    if start in parts or not ancestors_of(start).isdisjoint(parts):
        return parts_parent
    axis_parent = parent_of(start)
    if is_animated(start) or active_constraints(start) or axis_parent.type not in ("OBJECT", "BONE"):
        axis_parent = Parent(start)
    if axis_parent.obj is None:
        return parts_parent
    if parts_parent.obj is None:
        return axis_parent
    # If one of the two is an ancestor of the other, the descendant follows both.
    if axis_parent.obj == parts_parent.obj or axis_parent.obj in ancestors_of(parts_parent.obj):
        return parts_parent
    if parts_parent.obj in ancestors_of(axis_parent.obj):
        return axis_parent
    raise Refusal(
        '"{name}" follows "{other_name}" but the axis follows "{third_name}": give them one parent',
        name=parts[0].name,
        other_name=parts_parent.obj.name,
        third_name=axis_parent.obj.name,
    )


def new_joint_empty(context: Context, namesake: Object, joint_type: JointType, mount: Object, length: float) -> Object:
    """Return a new joint empty on the mount. It takes its name and its collections from the namesake."""
    empty = new_empty(context, f"{namesake.name} {joint_type.noun}", JOINT_ROLE, collections_for(context, namesake))
    set_parent(empty, Parent(mount), mount_from_rest(mount))
    empty.empty_display_type = "SINGLE_ARROW"
    empty.empty_display_size = length
    empty.show_in_front = True
    record_of(empty).is_slider = joint_type is SLIDER
    joint = ObjectJoint(empty)
    joint.lock_other_channels()
    joint.limits.add(length)
    set_apply_markers(empty)
    return empty


def add_object_joint(context: Context, axis: Axis, joint_type: JointType) -> None:
    """Put the selected objects on a new joint along the axis, and select its joint empty."""
    start, _ = ends_of(context)
    parts = _parts_to_rig(context)
    parent = _parent_for_mount(parts, start)
    if parent.obj:
        update_transforms(context, [parent.obj])
        invertible_world(parent.obj)
    spaces = parent_spaces(context, parts)

    mount = new_mount(context, parts[0], joint_type, parent, frame_along(axis), axis.length)
    joint_empty = new_joint_empty(context, parts[0], joint_type, mount, axis.length)
    record_of(mount).follows_axis = parent != parent_of(parts[0])
    joint_from_world = inverse(placed_rest_frame(mount))
    for part, space in zip(parts, spaces, strict=True):
        record_parent(part, joint_type)
        # Only the parent inverse changes, so the part keeps its own channels and their animation.
        set_parent(part, Parent(joint_empty), joint_from_world @ space)
    select_only(context, [joint_empty])
