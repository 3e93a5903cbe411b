"""Writes baked keys into actions: one for each clip, and one for the timeline unless the clips already play that."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ....core.arrays import subsample_indices
from ...blocks.arrays import floats
from ...transforms.keys import (
    ensure_fcurve,
    fcurve_collections,
    insert_linear_keys,
    remove_fcurves,
    unshare_active_action,
)
from .clips import (
    PLAIN_PLAYBACK,
    Clip,
    assign_action,
    clip_played_by,
    has_active_slot,
    players_of,
    set_plain_playback,
    without_animation,
)
from .keys import Keys, KeyTarget
from .recording import go_to_time, restoring_frame
from .sharing import SharedActions
from .strips import copy_tracks, has_active_curves, push_down

_UNIQUE_PROPERTY_PREFIX = "arbitrary_axis_baked_"
# The clips play the timeline if no channel differs from it by more than this, on a sample of this many of its times.
_POSE_TOLERANCE = 5e-4
_COMPARED_TIMES = 250


def _remove_from_active_action(animation: Any, is_removed: Callable[[str], bool]) -> None:
    for curves in fcurve_collections(animation):
        for curve in [curve for curve in curves if is_removed(curve.data_path)]:
            curves.remove(curve)


def _set_pose(keys: Keys, row: int) -> None:
    """Give all channels the values that they have in one row of the keys."""
    for channel in keys.channels:
        vector = getattr(channel.owner, channel.path)
        # Blender 4.2 writes garbage when a slice of an Euler is assigned, so each component is set by itself.
        for index, value in enumerate(channel.values[row].tolist(), channel.first_index):
            vector[index] = value


def _has_pose(keys: Keys, row: int) -> bool:
    """Return whether all channels now have the values that they have in one row of the keys."""
    for channel in keys.channels:
        expected = channel.values[row]
        actual = floats(getattr(channel.owner, channel.path))[channel.first_index :][: len(expected)]
        if channel.path == "rotation_quaternion":
            # A quaternion stands for the same rotation at any length and with either sign.
            actual *= math.copysign(1 / (np.linalg.norm(actual) or 1), actual @ expected)
        if np.abs(actual - expected).max() > _POSE_TOLERANCE:
            return False
    return True


class ActionWriter:
    """Writes the keys of one bake. Call `write_clips` for each target, then `write_timelines` and `replace_actions`."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._targets: list[KeyTarget] = []
        self._actions = SharedActions()
        taken = {name for obj in bpy.data.objects for name in obj.keys()}  # noqa: SIM118 (an object is no mapping)
        names = (f"{_UNIQUE_PROPERTY_PREFIX}{number}" for number in count(1))
        self._unique_names = (name for name in names if name not in taken)

    def add_unique_key(self, block: Any) -> None:
        """Key a custom property that no other object has.

        The FBX exporter gives each object every action whose F-curves all fit it. With this key, only this object fits.
        """
        own_names = (name for name in block.keys() if name.startswith(_UNIQUE_PROPERTY_PREFIX))  # noqa: SIM118
        name = next(own_names, None) or next(self._unique_names)
        block[name] = 0.0
        animation = block.animation_data
        starts = (curve.range()[0] for curves in fcurve_collections(animation) for curve in curves)
        start = min(starts, default=self._scene.frame_start)
        ensure_fcurve(animation, f'["{name}"]').keyframe_points.insert(start, 0.0)

    def _insert_keys(self, block: Any, keys: Keys) -> None:
        for channel in keys.channels:
            insert_linear_keys(channel.owner, channel.path, keys.times, channel.values, channel.first_index)
        self.add_unique_key(block)

    def _write_clip(self, target: KeyTarget, clip: Clip) -> Clip:
        """Write the target's keys for one clip, and return the clip that holds them."""
        block = target.block
        with without_animation(block):
            if clip.source == block:
                # The clip is the block's own, so its other F-curves are kept.
                assign_action(block.animation_data, clip.action, clip.slot)
                players = [player for player in players_of(block) if clip_played_by(block, player) == clip]
                unshare_active_action(block, len(players))
                _remove_from_active_action(block.animation_data, target.replaces)
            else:
                self._actions.start(block, clip.action)
            self._insert_keys(block, target.clips[clip])
            return clip_played_by(block, block.animation_data)

    def write_clips(self, target: KeyTarget) -> None:
        """Remove the animation that the keys replace, write the target's clips, and put those in its NLA."""
        block = target.block
        animation = block.animation_data_create()
        if clip_played_by(block, animation) not in target.clips:
            remove_fcurves(block, target.replaces)
        for curve in [curve for curve in animation.drivers if target.replaces(curve.data_path)]:
            animation.drivers.remove(curve)
        # Where no clip plays, the object keeps the pose of the present frame.
        _set_pose(target.timeline, int(np.abs(target.timeline.times - self._scene.frame_current_final).argmin()))
        baked = {clip: self._write_clip(target, clip) for clip in target.clips}
        for player in players_of(block):
            if new := baked.get(clip_played_by(block, player)):
                assign_action(player, new.action, new.slot)
        for source in dict.fromkeys(clip.source for clip in baked if clip.source != block):
            copy_tracks(source, block, baked)
        target.clips = {baked[clip]: keys for clip, keys in target.clips.items()}
        self._targets.append(target)

    def _differing_from_timeline(self, targets: Sequence[KeyTarget]) -> list[KeyTarget]:
        """Return the targets whose baked clips do not play the recorded timeline, as with blended strips."""
        checks: dict[float, list[tuple[KeyTarget, int]]] = defaultdict(list)
        for target in targets:
            for row in subsample_indices(len(target.timeline.times), _COMPARED_TIMES).tolist():
                checks[float(target.timeline.times[row])].append((target, row))
        differing: dict[Object, KeyTarget] = {}
        with restoring_frame(self._scene):
            for time in sorted(checks):
                if len(differing) == len(targets):
                    break
                go_to_time(self._scene, time)
                for target, row in checks[time]:
                    if not _has_pose(target.timeline, row):
                        differing[target.block] = target
        return list(differing.values())

    def _write_timeline(self, target: KeyTarget) -> None:
        """Key the timeline in the active action. An active action that must stay as it is goes into the NLA first."""
        block = target.block
        animation = block.animation_data
        active = clip_played_by(block, animation)
        plays_plainly = all(getattr(animation, name) == value for name, value in PLAIN_PLAYBACK.items())
        if has_active_curves(animation) and (not plays_plainly or active in target.clips):
            strip = push_down(animation, active)
            strip.blend_type = animation.action_blend_type
            strip.extrapolation = animation.action_extrapolation
            animation.action = None
        original = None if target.clips else target.original_action
        if has_active_slot(animation):
            self._actions.join(block, original)
        else:
            self._actions.start(block, original)
        set_plain_playback(animation)
        self._insert_keys(block, target.timeline)

    def write_timelines(self) -> None:
        """Key the timeline of each target that has no clips, or whose clips do not play it."""
        without_clips = [target for target in self._targets if not target.clips]
        with_clips = [target for target in self._targets if target.clips]
        for target in without_clips + self._differing_from_timeline(with_clips):
            self._write_timeline(target)

    def replace_actions(self, unused: Sequence[Any]) -> None:
        """Delete these actions, and give their names to the new actions that replace them."""
        self._actions.finish(unused)
