"""Writing baked channels into actions: one for each clip, and one for the timeline where the clips do not play it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object, Scene

from ....core.arrays import Floats, subsample_indices
from ...blocks.arrays import floats
from ...transforms.keys import fcurve_collections, insert_linear_keys, remove_fcurves
from .clips import PLAIN, Clip, assign, clip_of, silenced, strips_of, users_in
from .recording import go_to, same_frame_after

_MARK = "arbitrary_axis_baked_"
_STRIP = ("action_frame_start", "action_frame_end", "repeat", "scale", "frame_start_ui", "extrapolation", "use_reverse")
_STRIP += ("blend_in", "blend_out", "mute")
# The clips play the timeline if no channel is further off than this, on so many of its frames.
_SAME_POSE, _COMPARED = 5e-4, 250


class Channel(NamedTuple):
    owner: Any  # an object or a pose bone
    path: str
    values: Floats  # a row for each time
    first: int = 0  # the index that its first column is for


class Keys(NamedTuple):
    times: Floats
    channels: list[Channel]


@dataclass
class Target:
    """An object that gets keys."""

    block: Any
    replaces: Callable[[str], bool]  # the paths of the curves that the keys stand in for
    timeline: Keys
    clips: dict[Clip, Keys]
    named_after: Any = None  # the action that the timeline's keys come from


class Writer:
    """Call `write` for each target, then `key_the_timelines`, and `take_names` once the rigs are gone."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._targets = scene, list[Target]()
        self._made: list[tuple[Any, Any]] = []  # each new action, and the one that it stands in for
        taken = {name for obj in bpy.data.objects for name in obj.keys()}  # noqa: SIM118 (an object is no mapping)
        self._marks = (name for number in count(1) if (name := f"{_MARK}{number}") not in taken)

    def mark(self, block: Any) -> None:
        """Key a property that no other object has. FBX gives each object every action whose curves all fit it."""
        name = next((name for name in block.keys() if name.startswith(_MARK)), None) or next(self._marks)  # noqa: SIM118
        block[name] = 0.0
        block.keyframe_insert(f'["{name}"]', frame=block.animation_data.action.curve_frame_range[0])

    def _start_action(self, block: Any, original: Any) -> None:
        """Where actions have slots, the parts share one, and so stay one animation."""
        shared = (new for new, old in self._made if original and old == original and hasattr(new, "slots"))
        if (action := next(shared, None)) is None:
            action = bpy.data.actions.new(original.name if original else f"{block.name}Action")
            self._made.append((action, original))
        slots = getattr(action, "slots", None)
        assign(block.animation_data, action, "" if slots is None else slots.new("OBJECT", block.name).identifier)

    def _key(self, block: Any, keys: Keys) -> None:
        for channel in keys.channels:
            insert_linear_keys(channel.owner, channel.path, keys.times, channel.values, channel.first)
        self.mark(block)

    def _bake_clip(self, target: Target, clip: Clip) -> Clip:
        block, action = target.block, clip.action
        with silenced(block):
            if clip.source != block:
                self._start_action(block, action)
            else:
                assign(block.animation_data, action if _is_only_player(block, action) else action.copy(), clip.slot)
                _drop(block.animation_data, target.replaces)
            self._key(block, target.clips[clip])
            return clip_of(block, block.animation_data)

    def write(self, target: Target) -> None:
        block = target.block
        animation = block.animation_data_create()
        if clip_of(block, animation) not in target.clips:
            remove_fcurves(block, target.replaces)
        for curve in [curve for curve in animation.drivers if target.replaces(curve.data_path)]:
            animation.drivers.remove(curve)
        now = int(np.abs(target.timeline.times - self._scene.frame_current_final).argmin())
        for owner, path, values, first in target.timeline.channels:
            # Not as a slice: Blender 4.2 fills the rest of an Euler with garbage.
            for index, value in enumerate(values[now].tolist(), first):
                getattr(owner, path)[index] = value
        baked = {clip: self._bake_clip(target, clip) for clip in target.clips}
        for user in users_in(block):
            if new := baked.get(clip_of(block, user)):
                assign(user, new.action, new.slot)
        for source in dict.fromkeys(clip.source for clip in baked if clip.source != block):
            _copy_tracks(source, block, baked)
        target.clips = {baked[clip]: keys for clip, keys in target.clips.items()}
        self._targets.append(target)

    def _out_of_step(self, targets: Sequence[Target]) -> list[Target]:
        """Blended or cycled strips, say, play something else than the clips that were baked from them."""
        checks: dict[float, list[tuple[Target, int]]] = {}
        for one in targets:
            for row in subsample_indices(len(one.timeline.times), _COMPARED).tolist():
                checks.setdefault(float(one.timeline.times[row]), []).append((one, row))
        wrong: dict[int, Target] = {}
        with same_frame_after(self._scene):
            for time in sorted(checks):
                if len(wrong) < len(targets):
                    go_to(self._scene, time)
                    wrong |= {id(one): one for one, row in checks[time] if not _is_posed(one.timeline, row)}
        return list(wrong.values())

    def _key_the_timeline(self, target: Target) -> None:
        block, animation = target.block, target.block.animation_data
        is_plain = all(getattr(animation, name) == value for name, value in PLAIN.items())
        if _has_curves(animation) and (not is_plain or clip_of(block, animation) in target.clips):
            strip = _new_strip(animation, clip_of(block, animation))
            strip.blend_type, strip.extrapolation = animation.action_blend_type, animation.action_extrapolation
            animation.action = None
        if animation.action is None:
            self._start_action(block, None if target.clips else target.named_after)
        for name, value in PLAIN.items():
            setattr(animation, name, value)
        self._key(block, target.timeline)

    def key_the_timelines(self) -> None:
        with_clips = [one for one in self._targets if one.clips]
        for target in [one for one in self._targets if not one.clips] + self._out_of_step(with_clips):
            self._key_the_timeline(target)

    def take_names(self, freed: Sequence[Any]) -> None:
        """Delete the actions that are no longer played, and give their names to those that stand in for them."""
        names = [(new, old.name) for new, old in self._made if old in freed]
        bpy.data.batch_remove(freed)
        for action, name in names:
            action.name = name


def _is_only_player(block: Object, action: Any) -> bool:
    return not (action.library or action.override_library) and bpy.data.user_map(subset=[action])[action] <= {block}


def _has_curves(animation: Any) -> bool:
    return any(len(curves) for curves in fcurve_collections(animation))


def _drop(animation: Any, replaces: Callable[[str], bool]) -> None:
    for curves in fcurve_collections(animation):
        for curve in [curve for curve in curves if replaces(curve.data_path)]:
            curves.remove(curve)


def _is_posed(keys: Keys, row: int) -> bool:
    for owner, path, values, first in keys.channels:
        found = floats(getattr(owner, path))[first : first + values.shape[1]]
        if path == "rotation_quaternion":
            found *= math.copysign(1 / (np.linalg.norm(found) or 1), found @ values[row])
        if np.abs(found - values[row]).max() > _SAME_POSE:
            return False
    return True


def _new_strip(animation: Any, clip: Clip, track: Any = None, start: float | None = None) -> Any:
    """On a track of its own, at the time of its keys, unless told otherwise."""
    if track is None:
        track = animation.nla_tracks.new()
        track.name = clip.action.name
    strip = track.strips.new(
        clip.action.name, math.ceil(clip.action.frame_range[0] if start is None else start), clip.action
    )
    assign(strip, clip.action, clip.slot)
    return strip


def _copy_tracks(source: Any, block: Any, baked: dict[Clip, Clip]) -> None:
    """Have the block play the baked clips as the source plays its own."""
    animation = block.animation_data
    animation.use_nla = source.animation_data.use_nla
    for original in source.animation_data.nla_tracks:
        if not (strips := [one for one in strips_of(original) if clip_of(source, one) in baked]):
            continue
        track = animation.nla_tracks.new()
        # Before actions had slots, glTF joined the clips of several objects by the names of their tracks.
        is_unnamed = original.name.startswith(("NlaTrack", "[Action Stash]")) and len(strips) == 1
        track.name, track.mute = strips[0].action.name if is_unnamed else original.name, original.mute
        for one in strips:
            strip = _new_strip(animation, baked[clip_of(source, one)], track, one.frame_start)
            for name in ("name", *_STRIP):
                setattr(strip, name, getattr(one, name))
    if active := baked.get(clip_of(source, source.animation_data)):
        if _has_curves(animation):
            _new_strip(animation, active)
        else:
            assign(animation, active.action, active.slot)
