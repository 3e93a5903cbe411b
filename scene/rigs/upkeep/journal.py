"""Writes the edits that restore a rig after Apply, and keeps them consistent through undo and redo.

Blender stores the undo step of an Apply before the handlers restore the rig. So undo and redo can bring the damage
back, and the same edits must be made again. Undo also reloads only the objects that differ between two steps, so it can
take back half of a restoration. Each object is therefore stamped with the last restoration that wrote to it.
"""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats
from ...blocks.arrays import as_matrix, floats
from ...settings import record_of

_CHANNELS = (
    "location",
    "rotation_euler",
    "scale",
    "delta_location",
    "delta_rotation_euler",
    "delta_rotation_quaternion",
    "delta_scale",
)
# The four deltas of an object that has its apply markers and no other delta.
_MARKED_DELTAS = ((-0.0, 0, 0), (0, 0, 0), (-1, 0, 0, 0), (1, 1, 1))
# Stamps are stored in an integer property, which has 32 bits.
_MAX_STAMP = 2**30

# All objects of the file, by their `session_uid`.
ObjectsByUid = Mapping[int, Any]


def _as_bytes(values: Any) -> bytes:
    """Return the numbers as Blender stores them. Bytes also tell the apply marker −0 from 0."""
    return np.array(values, np.float32).tobytes()


class StoredTransform(NamedTuple):
    """The exact parent inverse and transform channels of an object."""

    parent_inverse_bytes: bytes
    rotation_mode: str
    channels: tuple[bytes, ...]

    @classmethod
    def of(cls, obj: Object) -> "StoredTransform":
        """Return the transform that the object has now."""
        channels = tuple(_as_bytes(getattr(obj, name)) for name in _CHANNELS)
        return cls(_as_bytes(obj.matrix_parent_inverse), obj.rotation_mode, channels)

    @classmethod
    def with_apply_markers(
        cls, parent_inverse: Floats, rotation_mode: str, *channels: Sequence[float]
    ) -> "StoredTransform":
        """Return a transform with apply markers. The channels are a location, an Euler rotation and a scale."""
        stored = tuple(_as_bytes(values) for values in (*channels, *_MARKED_DELTAS))
        return cls(_as_bytes(parent_inverse), rotation_mode, stored)

    @property
    def parent_inverse(self) -> Floats:
        """Return the parent inverse as a matrix."""
        return floats(np.frombuffer(self.parent_inverse_bytes, np.float32)).reshape(4, 4)

    def with_parent_inverse(self, matrix: Floats) -> "StoredTransform":
        """Return the same channels with another parent inverse."""
        return self._replace(parent_inverse_bytes=_as_bytes(matrix))

    def write_to(self, obj: Any, stamp: int) -> None:
        """Give the object this transform and this stamp."""
        present = StoredTransform.of(obj)
        has_other_mode = present.rotation_mode != self.rotation_mode
        if has_other_mode:
            obj.rotation_mode = self.rotation_mode
        if has_other_mode or present.channels != self.channels:
            for name, values in zip(_CHANNELS, self.channels, strict=True):
                setattr(obj, name, np.frombuffer(values, np.float32).tolist())
        obj.matrix_parent_inverse = as_matrix(self.parent_inverse)
        record_of(obj).mended_by = stamp


class Edit(NamedTuple):
    """A change to the transform of the object with this `session_uid`."""

    uid: int
    before: StoredTransform
    after: StoredTransform


def _can_be_made(edits: Sequence[Edit], objects: ObjectsByUid) -> bool:
    """Return whether every object still exists, and still has the transform that its edit starts from."""
    return all(edit.uid in objects and StoredTransform.of(objects[edit.uid]) == edit.before for edit in edits)


def _stamps(edits: Sequence[Edit], objects: ObjectsByUid) -> list[int | None]:
    """Return the stamp of each edited object, or None for an object that no longer exists."""
    return [record_of(objects[edit.uid]).mended_by if edit.uid in objects else None for edit in edits]


class _Restoration(NamedTuple):
    """The edits that restored one mount and all that it carries."""

    edits: Sequence[Edit]
    stamp: int
    earlier_stamps: list[Any]

    def write(self, objects: ObjectsByUid) -> None:
        """Make the edits."""
        for edit in self.edits:
            edit.after.write_to(objects[edit.uid], self.stamp)

    def revert_if_partly_undone(self, objects: ObjectsByUid) -> None:
        """If undo has taken the restoration back on some objects, take it back on the others too."""
        stamps = _stamps(self.edits, objects)
        if not any(stamp == earlier for stamp, earlier in zip(stamps, self.earlier_stamps, strict=True)):
            return
        for edit, stamp, earlier in zip(self.edits, stamps, self.earlier_stamps, strict=True):
            if stamp == self.stamp:
                edit.before.write_to(objects[edit.uid], earlier)


class Journal:
    """The restorations that have been written since the file was opened, and those that are still to be written."""

    def __init__(self) -> None:
        self._written: list[_Restoration] = []
        # The edits for each mount. They wait here for as long as a render runs.
        self.pending: list[Sequence[Edit]] = []

    def clear(self) -> None:
        """Forget all restorations."""
        self._written.clear()
        self.pending.clear()

    def pending_uids(self) -> set[int]:
        """Return the `session_uid` of each object that has a pending edit."""
        return {edit.uid for edits in self.pending for edit in edits}

    def write_pending(self, objects: ObjectsByUid) -> None:
        """Write the pending restorations, except for those whose objects have changed since they were planned."""
        plans = [edits for edits in self.pending if _can_be_made(edits, objects)]
        self.pending.clear()
        for planned in plans:
            # A mount that is a part of another joint is in two plans, so the earlier one may just have changed it.
            edits = [edit._replace(before=StoredTransform.of(objects[edit.uid])) for edit in planned]
            # The stamp is random, because a counter would meet the stamps that a saved file holds.
            stamp = 1 + secrets.randbelow(_MAX_STAMP)
            restoration = _Restoration(edits, stamp, _stamps(edits, objects))
            self._written.append(restoration)
            restoration.write(objects)

    def replay(self, objects: ObjectsByUid) -> None:
        """After undo or redo, make each restoration hold on all of its objects or on none."""
        for restoration in reversed(self._written):
            restoration.revert_if_partly_undone(objects)
        for restoration in self._written:
            is_undone = _stamps(restoration.edits, objects) == restoration.earlier_stamps
            if is_undone and _can_be_made(restoration.edits, objects):
                restoration.write(objects)
