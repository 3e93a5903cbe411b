"""Takes rigs of empties out of the hierarchy, and gives their parts their former parents back.

All rigs are handled together, with a fixed number of walks over the file and of scene updates.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats
from ....core.refusal import Refusal, Text
from ....core.tolerances import TRANSFORM_TOLERANCE
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import update_transforms
from ...blocks.linking import select_only
from ...settings import record_of
from ...transforms.channels import active_constraints
from ...transforms.keys import has_varying_location
from ...transforms.parents import ancestors_of, children_by_parent, parent_spaces
from ...transforms.permanent_move import move_permanently, needs_parent_inverse
from ..base.deleting import delete_with_actions
from ..base.parenting import NO_PARENT, parent_of, set_parent, world_from_parent
from .history import Parenting, forget_joints, former_parent_above, recorded_inverse
from .roles import is_mount, mount_of


class RigRemoval:
    """A plan of which empties are deleted when some joints are removed or baked, and of their parts' new parents.

    Making the plan changes nothing. Only `shorten_histories` writes to the file.
    """

    def __init__(self, context: Context, joint_empties: Sequence[Object]) -> None:
        self._context = context
        self._scene_objects = set(context.scene.objects)
        children = children_by_parent()
        removed = set(joint_empties)
        # For each joint empty, the empties of its rig: itself, and then its mount unless something else needs that.
        self.rigs: dict[Object, list[Object]] = {}
        for joint_empty in joint_empties:
            self.rigs[joint_empty] = [joint_empty]
            mount = mount_of(joint_empty)
            if mount and removed.issuperset(children[mount]):
                self.rigs[joint_empty].append(mount)
        self.empties = list(dict.fromkeys(empty for empties in self.rigs.values() for empty in empties))
        # For each joint empty, its children, except for those that are removed too.
        removed.update(self.empties)
        self.parts = {
            joint_empty: [child for child in children[joint_empty] if child not in removed]
            for joint_empty in joint_empties
        }

    def top_of(self, joint_empty: Object) -> Object:
        """Return the outermost empty that goes with this joint: the mount, or the joint empty if the mount stays."""
        return self.rigs[joint_empty][-1]

    def _can_be_parent(self, parent: Object | None, part: Object) -> bool:
        """Return whether the parent is still in the scene, and has not become a descendant of the part."""
        return parent is None or (parent in self._scene_objects and part not in ancestors_of(parent))

    def _former_parenting(self, part: Object, top: Object, entry: Any) -> Parenting | None:
        """Return the part's parenting from before this rig, with any parent that the rig has been given since."""
        if top.parent is None or record_of(top).follows_axis:
            parent = former_parent_above(self._context, entry, top)
        elif entry.parent_name and is_mount(top):
            parent = parent_of(top)
        else:
            return None
        if parent is None or not self._can_be_parent(parent.obj, part):
            return None
        return parent, recorded_inverse(entry)

    def destination(self, part: Object, joint_empty: Object) -> tuple[Parenting, int]:
        """Return the part's parenting once all the rigs are gone, and how many entries of its history are left then."""
        history = record_of(part).parentings
        entry_count = len(history)
        while True:
            top = self.top_of(joint_empty)
            parenting = None
            # A mount that has a history of its own was put on another joint later. Its parts pass on to that joint.
            if entry_count and not record_of(top).parentings:
                entry_count -= 1
                parenting = self._former_parenting(part, top, history[entry_count])
            if parenting is None:
                parent = parent_of(top) if self._can_be_parent(top.parent, part) else NO_PARENT
                parenting = (parent, floats(top.matrix_parent_inverse))
            if parenting[0].obj not in self.rigs:
                return parenting, entry_count
            joint_empty = parenting[0].obj

    def shorten_histories(self) -> None:
        """Remove the joints from the histories of all that they carry. Call this before any parent is changed."""
        for joint_empty, parts in self.parts.items():
            for part in parts:
                _, entry_count = self.destination(part, joint_empty)
                history = record_of(part).parentings
                while len(history) > entry_count:
                    history.remove(len(history) - 1)
        # A part that went on to a second joint will return to the parent that it had before this one.
        for obj in self._scene_objects:
            forget_joints(obj, self.rigs)


class _Move(NamedTuple):
    """A part, its new parenting, and the matrix from its channels to world space, which must stay the same."""

    part: Object
    parenting: Parenting
    parent_space: Floats


def _plan_moves(context: Context, removal: RigRemoval) -> tuple[list[_Move], list[str]]:
    """Return what becomes of each part, and warnings for the user. Refuse if a part could not keep its pose."""
    joint_of_part = {part: joint_empty for joint_empty, parts in removal.parts.items() for part in parts}
    parts = list(joint_of_part)
    require_local(*removal.empties, *parts)
    update_transforms(context, removal.empties)
    for joint_empty in removal.rigs:
        invertible_world(joint_empty)
    moves = []
    warnings: list[str] = []
    for part, space in zip(parts, parent_spaces(context, parts), strict=True):
        parenting, _ = removal.destination(part, joint_of_part[part])
        moves.append(_Move(part, parenting, space))
        if parenting[0].obj:
            # The parent inverse can hold any pose.
            continue
        if needs_parent_inverse(part, space):
            raise Refusal(
                'Without a parent, the keys or the shear of "{name}" cannot keep this pose: '
                "return the hinge and what carries it to rest first",
                name=part.name,
            )
        if has_varying_location(part) and not np.allclose(space[:3, :3], np.eye(3), atol=TRANSFORM_TOLERANCE):
            text = '"{name}" keeps its pose on this frame, but its keyed path is no longer turned'
            warnings.append(Text(text, name=part.name))
    return moves, warnings


def require_removable_empties(context: Context, joint_empties: Sequence[Object]) -> None:
    """Refuse joints whose parts could not keep their pose without them."""
    _plan_moves(context, RigRemoval(context, joint_empties))


def _new_parent_spaces(context: Context, moves: Sequence[_Move]) -> list[Floats]:
    """Return for each part the matrix that will take its channels to world space. The old pose must be evaluated."""
    update_transforms(context, {parent.obj for (parent, _) in (move.parenting for move in moves) if parent.obj})
    spaces = []
    for _, (parent, parent_inverse), _ in moves:
        spaces.append(world_from_parent(parent) @ parent_inverse if parent.obj else np.eye(4))
    return spaces


def _has_unusual_parenting(move: _Move) -> bool:
    """Return whether vertices, a path or a Child Of constraint will place the part, which only Blender can work out."""
    parent, _ = move.parenting
    return not parent.is_rigid or bool(active_constraints(move.part))


def _move_by_measuring(context: Context, moves: Sequence[_Move]) -> None:
    """Give the parts their new parents, and keep them in place by what Blender makes of that."""
    for move in moves:
        set_parent(move.part, *move.parenting)
    # A part can be measured only when all that carries it is in its place again.
    parts = {move.part for move in moves}
    by_depth: dict[int, list[_Move]] = defaultdict(list)
    for move in moves:
        by_depth[len(ancestors_of(move.part) & parts)].append(move)
    for _, level in sorted(by_depth.items()):
        level_parts = [move.part for move in level]
        update_transforms(context, level_parts)
        for move, new_space in zip(level, parent_spaces(context, level_parts), strict=True):
            move_permanently(move.part, np.linalg.pinv(new_space) @ move.parent_space)


def _warnings_about_constraints(empties: Sequence[Object]) -> list[str]:
    """Return a warning for each other object that has a constraint on one of these empties."""
    removed = set(empties)
    text = 'A constraint of "{name}" followed the removed rig, so it may have moved: undo, and point that at a part'
    return [
        Text(text, name=obj.name)
        for obj in bpy.data.objects
        if obj not in removed and any(getattr(constraint, "target", None) in removed for constraint in obj.constraints)
    ]


def remove_empties(context: Context, joint_empties: Sequence[Object]) -> list[str]:
    """Delete the rigs, leave their parts in their present pose, and select those. Return warnings for the user."""
    removal = RigRemoval(context, joint_empties)
    moves, warnings = _plan_moves(context, removal)
    new_spaces = _new_parent_spaces(context, moves)
    warnings += _warnings_about_constraints(removal.empties)
    removal.shorten_histories()
    unusual = []
    for move, new_space in zip(moves, new_spaces, strict=True):
        if _has_unusual_parenting(move):
            unusual.append(move)
            continue
        set_parent(move.part, *move.parenting)
        move_permanently(move.part, np.linalg.pinv(new_space) @ move.parent_space)
    _move_by_measuring(context, unusual)
    delete_with_actions(removal.empties)
    select_only(context, [move.part for move in moves])
    return warnings
