"""Writing the mendings after Apply, and keeping them in step with undo.

Blender stores the undo step of an Apply before it is mended. So undo and redo can bring the damage back, and the same
mending is made again. They also restore only the objects that differ between two steps, so they can take back half a
mending. Each object is stamped with its last mending, which tells that for certain.
"""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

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


def _as_stored(values: Any) -> bytes:
    """Bytes, because a seal differs from its absence only by the sign of a zero."""
    return np.array(values, np.float32).tobytes()


class Pose(NamedTuple):
    stored_inverse: bytes
    rotation_mode: str
    channels: tuple[bytes, ...]

    @classmethod
    def sealed(cls, parent_inverse: Floats, order: str, *channels: Sequence[float]) -> "Pose":
        """From a location, an Euler rotation and a scale."""
        deltas = (-0.0, 0, 0), (0, 0, 0), (-1, 0, 0, 0), (1, 1, 1)
        return cls(_as_stored(parent_inverse), order, tuple(map(_as_stored, (*channels, *deltas))))

    @property
    def parent_inverse(self) -> Floats:
        return floats(np.frombuffer(self.stored_inverse, np.float32)).reshape(4, 4)

    def with_parent_inverse(self, matrix: Floats) -> "Pose":
        return self._replace(stored_inverse=_as_stored(matrix))


def pose_of(obj: Any) -> Pose:
    channels = tuple(_as_stored(getattr(obj, name)) for name in _CHANNELS)
    return Pose(_as_stored(obj.matrix_parent_inverse), obj.rotation_mode, channels)


def _put(obj: Any, pose: Pose, stamp: int) -> None:
    now = pose_of(obj)
    if now.rotation_mode != pose.rotation_mode:
        obj.rotation_mode = pose.rotation_mode
    if now[1:] != pose[1:]:
        for name, values in zip(_CHANNELS, pose.channels, strict=True):
            setattr(obj, name, np.frombuffer(values, np.float32).tolist())
    obj.matrix_parent_inverse = as_matrix(pose.parent_inverse)
    record_of(obj).mended_by = stamp


class Edit(NamedTuple):
    uid: int
    before: Pose
    after: Pose


class _Mending(NamedTuple):
    edits: Sequence[Edit]
    stamp: int
    earlier_stamps: list[int]


_made: list[_Mending] = []
# Those that wait for a render to end.
waiting: list[Sequence[Edit]] = []


def forget() -> None:
    _made.clear()
    waiting.clear()


def _fits(edits: Sequence[Edit], objects: Mapping[int, Any]) -> bool:
    return all(edit.uid in objects and pose_of(objects[edit.uid]) == edit.before for edit in edits)


def _write(mending: _Mending, objects: Mapping[int, Any]) -> None:
    for edit in mending.edits:
        _put(objects[edit.uid], edit.after, mending.stamp)


def write_waiting(objects: Mapping[int, Any]) -> None:
    """But not where an object has changed since its plan was made. `objects` are by `session_uid`."""
    plans, waiting[:] = [edits for edits in waiting if _fits(edits, objects)], []
    for edits in plans:
        # A mount that rides on another hinge is in both plans, and the later one knows its place.
        edits = [edit._replace(before=pose_of(objects[edit.uid])) for edit in edits]
        earlier = [record_of(objects[edit.uid]).mended_by for edit in edits]
        # A file holds the stamps of earlier sessions, which a counter would meet again.
        _made.append(_Mending(edits, 1 + secrets.randbelow(2**30), earlier))
        _write(_made[-1], objects)


def after_undo(objects: Mapping[int, Any]) -> None:
    def stamps(mending: _Mending) -> list[int | None]:
        return [record_of(objects[edit.uid]).mended_by if edit.uid in objects else None for edit in mending.edits]

    for mending in reversed(_made):
        found = stamps(mending)
        if any(now == earlier for now, earlier in zip(found, mending.earlier_stamps, strict=True)):
            for edit, now, earlier in zip(mending.edits, found, mending.earlier_stamps, strict=True):
                if now == mending.stamp:
                    _put(objects[edit.uid], edit.before, earlier)
    for mending in _made:
        if stamps(mending) == mending.earlier_stamps and _fits(mending.edits, objects):
            _write(mending, objects)
