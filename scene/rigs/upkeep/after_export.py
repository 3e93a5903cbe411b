"""Keeping the angles of hinge bones through an export.

When the glTF exporter switches actions it sets the matrix of every pose bone to the identity, in the open file. A
bone's seals tell that from a user's edit: they are values too small to do anything, in channels that are locked. The
exporter wipes those in the location and the Euler angles. Apply Pose and Clear User Transforms wipe the one in the
unused quaternion as well.

The FBX exporter writes each matrix back, which loses whole turns and may make 180° into −180°. That leaves no trace.
"""

import inspect
import math
import traceback
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....core.arrays import Bools, Floats
from ...blocks.arrays import floats, read_array
from ...settings import record_of
from ...transforms.keys import fcurve_collections
from ..base.limits import channel_of
from ..derived.clamp import KEPT, SEAL

# Columns of a pose, which are the location, the Euler angles and the quaternion. Each has its seal in X.
_SEALS, _TRAVEL, _ANGLE = [0, 3, 7], 1, 4
# How far float32 leaves a matrix that has been taken apart and put together.
_SAME_MATRIX = 1e-5

# By the armature's `session_uid`: its last pose, and for a row the value that it had before a clip took it over.
_poses: dict[int, Floats] = {}
_before_clips: dict[tuple[int, int], float] = {}


def forget() -> None:
    _poses.clear()
    _before_clips.clear()


def seal(bone: Any) -> None:
    """A bone that is off its axis is left for Repair."""
    if len(bone.rotation_mode) == 3 and abs(bone.location.x) + abs(bone.rotation_euler.x) < _SAME_MATRIX:
        for vector in (bone.location, bone.rotation_euler, bone.rotation_quaternion):
            if vector.x != SEAL:
                vector.x = SEAL


def _is_reset(bone: Any) -> bool:
    return not any((*bone.location, *bone.rotation_euler)) and bone.rotation_quaternion.x == SEAL


def _put(bone: Any, value: float) -> None:
    bone.location, bone.rotation_euler = (0, 0, 0), (0, 0, 0)
    getattr(bone, channel_of(bone)).y = value


def renew_seals(bones: Iterable[Any]) -> None:
    """For new hinges, those of earlier releases, and creases that were exported without the add-on."""
    for bone in bones:
        if KEPT in bone and _is_reset(bone):
            _put(bone, bone[KEPT])
        seal(bone)


def _played(armature: Any) -> set[str]:
    animation = armature.animation_data
    if animation is None:
        return set()
    tracks = (track for track in animation.nla_tracks if animation.use_nla and not track.mute)
    users = (animation, *(strip for track in tracks for strip in track.strips if not strip.mute))
    return {
        curve.data_path
        for curves in (animation.drivers, *(c for one in users for c in fcurve_collections(one)))
        for curve in curves
    }


def _lost_turns(before: Floats, now: Floats) -> Bools:
    change = np.abs(now[:, _ANGLE] - before[:, _ANGLE])
    is_wrapped = (change > math.pi) & (np.abs(change - math.tau * np.round(change / math.tau)) < _SAME_MATRIX)
    callers = traceback.walk_stack(inspect.currentframe()) if is_wrapped.any() else ()
    return is_wrapped & any(frame.f_globals.get("__name__", "").startswith("io_scene_fbx") for frame, _ in callers)


def _pose_of(armature: Any) -> Floats:
    channels = (("location", 3), ("rotation_euler", 3), ("rotation_quaternion", 4))
    return floats(np.hstack([read_array(armature.pose.bones, *channel) for channel in channels]))


def look_at(armature: Any, *, by_an_edit: bool) -> None:
    """Give its bones back the values that an exporter has just wiped, before anything shows that."""
    uid, now = armature.session_uid, _pose_of(armature)
    before, _poses[uid] = _poses.get(uid), now
    if before is None or before.shape != now.shape:
        return
    is_wrapped = _lost_turns(before, now)
    is_wiped = is_wrapped | (before[:, _SEALS] == SEAL).all(axis=1) & (now[:, _SEALS] != SEAL).any(axis=1)
    for row in np.flatnonzero((before != now).any(axis=1) & ~is_wiped).tolist() if by_an_edit and _before_clips else ():
        _before_clips.pop((uid, row), None)
    if not is_wiped.any():
        return
    played = _played(armature)
    for row in np.flatnonzero(is_wiped).tolist():
        if not record_of(bone := armature.pose.bones[row]).is_hinge:
            continue
        value = float(before[row, _TRAVEL if channel_of(bone) == "location" else _ANGLE])
        if bone.path_from_id(channel_of(bone)) in played:
            _before_clips.setdefault((uid, row), value)
        elif _is_reset(bone) or is_wrapped[row]:
            _put(bone, _before_clips.pop((uid, row), value))
        seal(bone)
    _poses[uid] = _pose_of(armature)
