"""Gives baked objects their actions, so that what played as one action is exported as one animation.

From Blender 4.4 on, each object gets a slot in the *original* action, which is the one that moved its joint. Before
that, each object needs an action of its own, and the glTF exporter joins actions whose NLA tracks have the same name.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import bpy

from ...blocks.checks import is_local
from ...transforms.keys import ensure_fcurve, fcurve_collections, unused_actions
from ..derived.curve_copies import can_copy_curve, copy_curve
from .clips import assign_action, clip_played_by, strips_of
from .strips import push_down

_HAS_SLOTS = hasattr(bpy.types, "ActionSlot")


def _stash_active_action(obj: Any, track_name: str) -> None:
    """Put the active action on a muted track as well, unless a strip plays it already."""
    animation = obj.animation_data
    if any(strip.action == animation.action for strip in strips_of(obj)):
        return
    push_down(animation, clip_played_by(obj, animation))
    track = animation.nla_tracks[-1]
    track.name = track_name
    track.mute = True


class SharedActions:
    """Hands out the actions of one bake. Call `finish` when the rigs have been deleted.

    An original is None for motion that came from no action, such as that of a driver. All of that is one animation too.
    """

    def __init__(self) -> None:
        # The original of each action that stands in for one.
        self._originals: dict[Any, Any] = {}
        # With slots: the action that is shared in place of each original, and the slots that were in use before.
        self._shared: dict[Any, Any] = {}
        self._used_slots: dict[Any, list[Any]] = {}
        # The actions that objects have left for a shared one.
        self._abandoned: set[Any] = set()

    def _new_action(self, block: Any, original: Any) -> Any:
        action = bpy.data.actions.new(original.name if original else f"{block.name}Action")
        self._originals[action] = original
        return action

    def _shared_action(self, block: Any, original: Any) -> Any:
        if original not in self._shared:
            if original and is_local(original):
                self._shared[original] = original
                self._used_slots[original] = [slot for slot in original.slots if slot.users()]
            else:
                self._shared[original] = self._new_action(block, original)
        return self._shared[original]

    def start(self, block: Any, original: Any) -> None:
        """Give the block an active action that has no F-curves for it yet."""
        if _HAS_SLOTS:
            action = self._shared_action(block, original)
            assign_action(block.animation_data, action, action.slots.new("OBJECT", block.name).identifier)
        else:
            assign_action(block.animation_data, self._new_action(block, original), "")

    def join(self, block: Any, original: Any) -> None:
        """Make the block's active action part of the original's animation, unless other slots belong with it."""
        animation = block.animation_data
        own = animation.action
        if original is None or own == original:
            return
        if not _HAS_SLOTS:
            self._originals[own] = original
            return
        curves = [curve for collection in fcurve_collections(animation) for curve in collection]
        if len(own.slots) > 1 or not all(can_copy_curve(curve) for curve in curves):
            return
        self.start(block, original)
        for curve in curves:
            group = curve.group.name if curve.group else ""
            copy_curve(ensure_fcurve(animation, curve.data_path, curve.array_index, group), curve)
        self._abandoned.add(own)

    def _join_by_tracks(self) -> None:
        """Give tracks of one name to all objects whose active action is the same original, or stands in for it."""
        originals = {original: original for original in self._originals.values() if original} | self._originals
        players: dict[Any, list[Any]] = defaultdict(list)
        for obj in bpy.data.objects:
            if obj.animation_data and obj.animation_data.action in originals and not obj.library:
                players[originals[obj.animation_data.action]].append(obj)
        for original, objects in players.items():
            if len(objects) > 1:
                name = (original or objects[0].animation_data.action).name
                for obj in objects:
                    _stash_active_action(obj, name)

    def finish(self, unused: Sequence[Any]) -> None:
        """Delete these actions and the slots of the deleted rigs. New actions get the names of those they replace."""
        if not _HAS_SLOTS:
            self._join_by_tracks()
        for action, slots in self._used_slots.items():
            for slot in [slot for slot in slots if not slot.users()]:
                action.slots.remove(slot)
        doomed = {*unused, *unused_actions(self._abandoned)}
        names = [(new, old.name) for new, old in self._originals.items() if old in doomed and new not in doomed]
        bpy.data.batch_remove(list(doomed))
        for action, name in names:
            action.name = name
