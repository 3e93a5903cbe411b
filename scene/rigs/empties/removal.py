"""Removes a joint of empties, and gives its parts their former parents back.

Each part keeps a history, `parentings`, with the parent that it had before each joint that it was put on.
"""

from collections.abc import Sequence

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats
from ....core.refusal import Refusal, Text
from ....core.tolerances import TRANSFORM_TOLERANCE
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import is_in_scene, update_transforms
from ...blocks.linking import select_only
from ...settings import record_of
from ...transforms.keys import has_varying_location
from ...transforms.parents import ancestors_of, descendants_among, parent_spaces
from ...transforms.permanent_move import move_permanently, needs_parent_inverse
from ..base.deleting import delete_with_actions
from ..base.joint_types import SLIDER, JointType
from ..base.parenting import NO_PARENT, Parent, parent_of, set_parent
from .roles import own_empties

# A parent, and the parent inverse that a part gets under it.
Parenting = tuple[Parent, Floats]


def record_parent(part: Object, joint_type: JointType) -> None:
    """Add the part's present parent to its history, before the part is put on a joint of this type."""
    entry = record_of(part).parentings.add()
    entry.parent, entry.parent_type, entry.parent_bone = parent_of(part)
    entry.parent_inverse = floats(part.matrix_parent_inverse).ravel().tolist()
    entry.was_slider = joint_type is SLIDER


def former_parenting(part: Object) -> Parenting:
    """Return the last entry of the part's history, which must not be empty."""
    entry = record_of(part).parentings[-1]
    parent = Parent(entry.parent, entry.parent_type or "OBJECT", entry.parent_bone)
    return parent, floats(entry.parent_inverse).reshape(4, 4)


def _can_be_parent(context: Context, parent: Object | None, part: Object) -> bool:
    """Return whether the parent is still in the scene, and has not become a descendant of the part."""
    return parent is None or (is_in_scene(context, parent) and part not in ancestors_of(parent))


def parenting_after_removal(context: Context, part: Object, top: Object) -> Parenting:
    """Return the parent that a part gets when its rig is removed. `top` is the topmost empty that is removed.

    That is the part's former parent, unless the rig itself has been given another parent since it was built.
    """
    top_record = record_of(top)
    # A mount that has a history of its own was put on another joint later. Its parts stay on that joint.
    if record_of(part).parentings and not top_record.parentings:
        former, parent_inverse = former_parenting(part)
        was_reparented = top.parent and top.parent != former.obj and not top_record.follows_axis
        if not was_reparented and _can_be_parent(context, former.obj, part):
            return former, parent_inverse
    parent = parent_of(top) if _can_be_parent(context, top.parent, part) else NO_PARENT
    return parent, floats(top.matrix_parent_inverse)


def detach_parts(context: Context, joint_empty: Object, parentings: Sequence[Parenting]) -> None:
    """Give each child of the joint empty its new parent, and remove the joint from all histories."""
    parts = joint_empty.children
    top = own_empties(joint_empty)[-1]
    for part, (parent, parent_inverse) in zip(parts, parentings, strict=True):
        set_parent(part, parent, parent_inverse)
        history = record_of(part).parentings
        if history and not record_of(top).parentings:
            history.remove(len(history) - 1)
    # A part that went on to a second joint will return to the parent that it had before this one.
    for descendant in descendants_among(parts, context.scene.objects):
        history = record_of(descendant).parentings
        for index in reversed(range(len(history))):
            if history[index].parent == joint_empty:
                history.remove(index)
    context.view_layer.update()


def check_removal(context: Context, joint_empty: Object) -> list[str]:
    """Refuse a joint whose parts could not keep their pose without it. Return warnings for the user."""
    empties = own_empties(joint_empty)
    parts = list(joint_empty.children)
    require_local(*empties, *parts)
    update_transforms(context, empties)
    invertible_world(joint_empty)
    warnings: list[str] = []
    for part, space in zip(parts, parent_spaces(context, parts), strict=True):
        parent, _ = parenting_after_removal(context, part, empties[-1])
        if parent.obj:
            # The parent inverse can hold any pose.
            continue
        if needs_parent_inverse(part, space):
            raise Refusal(
                'Without a parent, the keys or the shear of "{name}" cannot keep this pose: '
                "return the hinge and what carries it to rest first",
                name=part.name,
            )
        if has_varying_location(part) and not np.allclose(space[:3, :3], np.eye(3), atol=TRANSFORM_TOLERANCE):
            warnings.append(
                Text('"{name}" keeps its pose on this frame, but its keyed path is no longer turned', name=part.name)
            )
    return warnings


def remove_empties(context: Context, joint_empty: Object) -> list[str]:
    """Delete the rig, leave its parts in their present pose, and select them. Return warnings for the user."""
    warnings = check_removal(context, joint_empty)
    empties = own_empties(joint_empty)
    parts = list(joint_empty.children)
    old_spaces = parent_spaces(context, parts)
    detach_parts(context, joint_empty, [parenting_after_removal(context, part, empties[-1]) for part in parts])
    new_spaces = parent_spaces(context, parts)
    for part, old_space, new_space in zip(parts, old_spaces, new_spaces, strict=True):
        move_permanently(part, np.linalg.pinv(new_space) @ old_space)
    delete_with_actions(empties)
    select_only(context, parts)
    return warnings
