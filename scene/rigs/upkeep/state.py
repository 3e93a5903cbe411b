"""All that the handlers remember between calls.

It is numbers only, because a reference to Blender data can outlive that data and crash Blender. Objects are known by
their `session_uid`, which survives renaming and undo.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mathutils import Euler, Matrix

from ....core.arrays import Floats
from .journal import Journal


class IntactPose(NamedTuple):
    """A rig of empties when it was last seen intact. It is stored on every frame, so it avoids converting to NumPy."""

    value: float
    world_from_mount: Matrix
    mount_basis: Matrix
    mount_euler: Euler
    mount_from_rest: Matrix


@dataclass
class State:
    """What the handlers know about the open file."""

    # Whether an operator is stepping through frames that nobody sees, and will return to the present one.
    is_paused: bool = False
    # How many node groups the file had when they were last migrated.
    node_group_count: int = 0
    # The same for its scenes.
    scene_count: int = 0
    # The stored role of each object that has been seen, which is slow to read.
    roles: dict[int, str] = field(default_factory=dict)
    # The local parts that have been migrated. A linked one is migrated when it is made local.
    migrated_parts: set[int] = field(default_factory=set)
    # The armatures that had no joint when they were last edited. A frame change cannot give them one.
    plain_armatures: set[int] = field(default_factory=set)
    # For each joint empty and armature, the `sources_summary` at which its derived data was last updated.
    summaries: dict[int, list[Any]] = field(default_factory=dict)

    # For restoring a rig after Apply: the pose of each joint empty, and the parent inverse of each of their parts.
    intact_poses: dict[int, IntactPose] = field(default_factory=dict)
    parent_inverses: dict[int, Matrix] = field(default_factory=dict)
    journal: Journal = field(default_factory=Journal)

    # For restoring bones after an export: the channels of each armature's bones, in a row for each bone.
    bone_channels: dict[int, Floats] = field(default_factory=dict)
    # By armature and row, the value that a joint had before an exporter played a clip on it.
    values_before_clips: dict[tuple[int, int], float] = field(default_factory=dict)

    # For restoring all else during an export: each rig's values by data path, and the FBX export that they belong to.
    values_before_export: dict[int, dict[str, Any]] = field(default_factory=dict)
    fbx_start_time: float | None = None

    def forget_export(self) -> None:
        """Forget the values that were noted for an export."""
        self.values_before_export.clear()
        self.fbx_start_time = None

    def forget_objects(self) -> None:
        """Forget what was read from objects, since undo or another file may have replaced them."""
        self.roles.clear()
        self.migrated_parts.clear()
        self.plain_armatures.clear()
        self.summaries.clear()
        self.intact_poses.clear()
        self.parent_inverses.clear()
        self.bone_channels.clear()
        self.values_before_clips.clear()
        self.forget_export()


state = State()
