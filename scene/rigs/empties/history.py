"""Remembers the parent that a part had before each joint that it was put on, so that Remove can give it back.

The history holds no pointer to that parent, since a pointer would keep the object alive after the user has deleted it.
The parent gets a random *tag* instead, which survives renaming and appending. Its duplicates have the same tag. A
parent from another file cannot store a tag, and is known by its name.
"""

import secrets
from collections.abc import Container
from typing import Any

from bpy.types import Context, Object

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...blocks.checks import is_local
from ...settings import record_of
from ...transforms.parents import ancestors_of
from ..base.joint_types import SLIDER, JointType
from ..base.parenting import NO_PARENT, Parent, parent_of

# Tags are stored in an integer property, which has 32 bits. 0 stands for no tag.
_MAX_TAG = 2**30

# A parent, and the parent inverse that a part gets under it.
Parenting = tuple[Parent, Floats]


def _new_tag() -> int:
    return 1 + secrets.randbelow(_MAX_TAG)


def tag_of(obj: Object) -> int:
    """Return the tag that the object has as a former parent, or 0."""
    return record_of(obj).tag if obj.is_property_set("arbitrary_axis") else 0


def history_of(obj: Object) -> Any:
    """Return the entries of the object's history, oldest first. An object without a record is not given one."""
    return record_of(obj).parentings if obj.is_property_set("arbitrary_axis") else ()


def describe_parent(entry: Any, parent: Object) -> None:
    """Store in an entry of a history which object the former parent is."""
    entry.tag = _new_tag()
    entry.parent_name = parent.name
    if not is_local(parent):
        return
    if not tag_of(parent):
        record_of(parent).tag = _new_tag()
    entry.parent_tag = tag_of(parent)


def record_parent(part: Object, joint_type: JointType) -> None:
    """Add the part's present parent to its history, before the part is put on a joint of this type."""
    parent = parent_of(part)
    entry = record_of(part).parentings.add()
    if parent.obj:
        describe_parent(entry, parent.obj)
    entry.parent_type = parent.type
    entry.parent_bone = parent.bone
    entry.parent_inverse = floats(part.matrix_parent_inverse).ravel().tolist()
    entry.was_slider = joint_type is SLIDER


def recorded_inverse(entry: Any) -> Floats:
    """Return the parent inverse that the part had under its former parent."""
    return floats(entry.parent_inverse).reshape(4, 4)


def _matches(entry: Any, obj: Object) -> bool:
    """Return whether the object is the entry's former parent, or a duplicate of that."""
    if entry.parent_tag:
        return tag_of(obj) == entry.parent_tag
    return obj.name == entry.parent_name


def _as_parent(entry: Any, obj: Object) -> Parent:
    return Parent(obj, entry.parent_type or "OBJECT", entry.parent_bone)


def former_parent_above(context: Context, entry: Any, mount: Object) -> Parent | None:
    """Return the former parent of a part whose rig is whole, or None if that cannot be found any more."""
    if not entry.parent_name:
        return NO_PARENT
    ancestor = mount.parent
    while ancestor:
        if _matches(entry, ancestor):
            return _as_parent(entry, ancestor)
        ancestor = ancestor.parent
    # The user has taken the mount out of the parent's hierarchy.
    namesake = context.scene.objects.get(entry.parent_name)
    if namesake and _matches(entry, namesake):
        return _as_parent(entry, namesake)
    return None


def former_parent_in_scene(context: Context, part: Object) -> Parent:
    """Return the last former parent of a part whose mount is gone. If that is not certain, return no parent."""
    entry = history_of(part)[-1]
    objects = list(context.scene.objects)
    candidates = {obj for obj in objects if _matches(entry, obj)}
    # Where the model has been duplicated, each other copy of the parent carries its own copy of the part.
    if len(candidates) > 1:
        copies = [obj for obj in objects if obj != part and any(other.tag == entry.tag for other in history_of(obj))]
        for obj in copies:
            candidates -= ancestors_of(obj)
    if len(candidates) > 1:
        candidates = {obj for obj in candidates if obj.name == entry.parent_name}
    if len(candidates) != 1:
        return NO_PARENT
    return _as_parent(entry, candidates.pop())


def forget_joints(obj: Object, joint_empties: Container[Object]) -> None:
    """Remove the entries from the object's history whose former parent is one of these joint empties above it."""
    history = history_of(obj)
    if not history:
        return
    tags = {tag_of(ancestor) for ancestor in ancestors_of(obj) if ancestor in joint_empties} - {0}
    for index in reversed(range(len(history))):
        if history[index].parent_tag in tags:
            history.remove(index)
