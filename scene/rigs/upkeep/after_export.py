"""Gives joint bones their values back after an exporter has changed them in the open file.

When the glTF exporter switches between actions, it sets the matrix of every pose bone to the identity. The bone's reset
markers tell that from an edit by the user.

The FBX exporter writes each bone's matrix back to it, which loses whole turns and may change 180° into −180°. That
leaves no trace in the data, so the call stack is the only evidence.
"""

import math
from collections.abc import Iterable

import numpy as np
from bpy.types import Object

from ....core.arrays import Bools, Floats
from ....core.tolerances import TRANSFORM_TOLERANCE
from ...blocks.arrays import floats, read_array
from ...transforms.keys import playing_paths
from ..base.markers import RESET_MARKER, set_reset_markers, was_reset_by_exporter
from ..base.names import SAVED_ANGLE
from ..bones.armatures import is_joint_bone
from ..bones.bone_joint import BoneJoint
from .callers import find_caller
from .state import State

# The channels of a bone are one row: its location, its Euler angles and its quaternion.
_CHANNELS = (("location", 3), ("rotation_euler", 3), ("rotation_quaternion", 4))
# The columns of the three X components, which hold the reset markers.
_MARKER_COLUMNS = [0, 3, 7]
_TRAVEL_COLUMN = 1
_ANGLE_COLUMN = 4


def _channels_of(armature: Object) -> Floats:
    return floats(np.hstack([read_array(armature.pose.bones, name, width) for name, width in _CHANNELS]))


def _restore_value(joint: BoneJoint, value: float) -> None:
    joint.bone.location = (0, 0, 0)
    joint.bone.rotation_euler = (0, 0, 0)
    joint.stored_value = value


def renew_reset_markers(joints: Iterable[BoneJoint]) -> None:
    """Give the bones their markers. A crease that was exported without the add-on first gets its saved angle back."""
    for joint in joints:
        if SAVED_ANGLE in joint.bone and was_reset_by_exporter(joint.bone):
            _restore_value(joint, joint.bone[SAVED_ANGLE])
        set_reset_markers(joint.bone)


def _wrapped_by_fbx_exporter(before: Floats, now: Floats) -> Bools:
    """Return for each bone whether the FBX exporter has just changed its angle by a number of whole turns."""
    change = np.abs(now[:, _ANGLE_COLUMN] - before[:, _ANGLE_COLUMN])
    remainder = np.abs(change - math.tau * np.round(change / math.tau))
    is_wrapped = (change > math.pi) & (remainder < TRANSFORM_TOLERANCE)
    if is_wrapped.any() and not find_caller().is_fbx:
        is_wrapped[:] = False
    return is_wrapped


def restore_after_export(state: State, armature: Object, *, is_edit: bool) -> None:
    """Compare the armature's pose with the last one seen, and give joints back the values that an exporter has wiped.

    `is_edit` is False if the armature was evaluated because the frame changed.
    """
    uid = armature.session_uid
    now = _channels_of(armature)
    before = state.bone_channels.get(uid)
    state.bone_channels[uid] = now
    if before is None or before.shape != now.shape:
        return
    is_wrapped = _wrapped_by_fbx_exporter(before, now)
    had_markers = (before[:, _MARKER_COLUMNS] == RESET_MARKER).all(axis=1)
    lacks_marker = (now[:, _MARKER_COLUMNS] != RESET_MARKER).any(axis=1)
    is_wiped = is_wrapped | (had_markers & lacks_marker)
    if is_edit and state.values_before_clips:
        # A value that the user has just set replaces the one that was waiting to be restored.
        for row in np.flatnonzero((before != now).any(axis=1) & ~is_wiped).tolist():
            state.values_before_clips.pop((uid, row), None)
    if not is_wiped.any():
        return

    playing = playing_paths(armature)
    for row in np.flatnonzero(is_wiped).tolist():
        bone = armature.pose.bones[row]
        if not is_joint_bone(bone):
            continue
        joint = BoneJoint(bone)
        value = float(before[row, _TRAVEL_COLUMN if joint.is_slider else _ANGLE_COLUMN])
        if joint.value_path in playing:
            # The exporter is playing a clip on this bone. The value comes back when the exporter resets it again.
            state.values_before_clips.setdefault((uid, row), value)
        elif was_reset_by_exporter(bone) or is_wrapped[row]:
            _restore_value(joint, state.values_before_clips.pop((uid, row), value))
        set_reset_markers(bone)
    state.bone_channels[uid] = _channels_of(armature)
