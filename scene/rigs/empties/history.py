"""Remembers the parent that a part had before each joint that it was put on, so that Remove can give it back.

The history holds no pointer to that parent, since a pointer would keep the object alive after the user has deleted it.
Usually the former parent is simply the mount's parent. For the other cases, an entry holds its name and how far above
the mount it is, one of which survives renaming and duplicating.
"""

from typing import Any

from bpy.types import Context, Object

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...settings import record_of
from ..base.joint_types import SLIDER, JointType
from ..base.parenting import NO_PARENT, Parent, parent_of
from .roles import is_joint_empty

# A parent, and the parent inverse that a part gets under it.
Parenting = tuple[Parent, Floats]


def history_name(obj: Object) -> str:
    """Return the name by which a history knows the object. That of a joint empty stays the same when it is renamed."""
    return record_of(obj).made_as if is_joint_empty(obj) else obj.name


def _parent_chain(obj: Object | None) -> list[Object]:
    """Return the object's parent, that one's parent, and so on."""
    chain = []
    while obj and (obj := obj.parent):
        chain.append(obj)
    return chain


def describe_parent(entry: Any, parent: Object | None, mount: Object | None) -> None:
    """Store in an entry of a history which object the former parent is."""
    chain = _parent_chain(mount)
    entry.parent_name = history_name(parent) if parent else ""
    entry.parent_level = chain.index(parent) + 1 if parent in chain else 0


def record_parent(part: Object, mount: Object, joint_type: JointType) -> None:
    """Add the part's present parent to its history, before the part is put on a joint of this mount."""
    parent = parent_of(part)
    entry = record_of(part).parentings.add()
    describe_parent(entry, parent.obj, mount)
    entry.parent_type = parent.type
    entry.parent_bone = parent.bone
    entry.parent_inverse = floats(part.matrix_parent_inverse).ravel().tolist()
    entry.was_slider = joint_type is SLIDER


def recorded_inverse(entry: Any) -> Floats:
    """Return the parent inverse that the part had under its former parent."""
    return floats(entry.parent_inverse).reshape(4, 4)


def former_parent(context: Context, entry: Any, mount: Object | None) -> Parent | None:
    """Return the parent that an entry stands for, or None if that object cannot be found any more."""
    if not entry.parent_name:
        return NO_PARENT
    chain = _parent_chain(mount)
    obj = next((ancestor for ancestor in chain if history_name(ancestor) == entry.parent_name), None)
    if obj is None and 0 < entry.parent_level <= len(chain):
        # The parent has been renamed, or this is a duplicate of the whole model.
        obj = chain[entry.parent_level - 1]
    if obj is None:
        obj = context.scene.objects.get(entry.parent_name)
    if obj is None:
        return None
    return Parent(obj, entry.parent_type or "OBJECT", entry.parent_bone)


def forget_joint(obj: Object, joint_empty: Object) -> None:
    """Remove the entries that name this joint empty as a former parent from the object's history."""
    if not obj.is_property_set("arbitrary_axis"):
        return
    history = record_of(obj).parentings
    for index in reversed(range(len(history))):
        if history[index].parent_name == history_name(joint_empty):
            history.remove(index)
