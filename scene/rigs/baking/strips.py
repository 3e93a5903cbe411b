"""Arranges baked clips in an object's NLA as the originals were arranged in the NLA of the joint."""

import math
from collections.abc import Mapping
from typing import Any

from ...transforms.keys import fcurve_collections
from .clips import Clip, action_strips, assign_action, clip_played_by

# These settings of a strip are copied in this order, since each may change the limits of the next.
_STRIP_SETTINGS = (
    "name",
    "action_frame_start",
    "action_frame_end",
    "repeat",
    "scale",
    "frame_start_ui",
    "extrapolation",
    "use_reverse",
    "blend_in",
    "blend_out",
    "mute",
)
# Blender gives these names to tracks that the user has not named.
_DEFAULT_TRACK_NAMES = ("NlaTrack", "[Action Stash]")


def has_active_curves(animation: Any) -> bool:
    """Return whether the active action has any F-curve for this object."""
    return any(len(curves) for curves in fcurve_collections(animation))


def _add_strip(track: Any, clip: Clip, start: float) -> Any:
    strip = track.strips.new(clip.action.name, math.ceil(start), clip.action)
    assign_action(strip, clip.action, clip.slot)
    return strip


def push_down(animation: Any, clip: Clip) -> Any:
    """Put a clip on a new track, at the time of its keys, and return its strip."""
    track = animation.nla_tracks.new()
    track.name = clip.action.name
    start, end = clip.action.frame_range
    strip = _add_strip(track, clip, start)
    # A new strip may have taken its range from another slot.
    strip.action_frame_start = start
    strip.action_frame_end = end
    strip.frame_start_ui = start
    return strip


def copy_tracks(source: Any, block: Any, baked: Mapping[Clip, Clip]) -> None:
    """Make the block play each baked clip as the source plays the original. `baked` maps originals to baked clips."""
    animation = block.animation_data
    animation.use_nla = source.animation_data.use_nla
    for original_track in source.animation_data.nla_tracks:
        originals = [strip for strip in action_strips(original_track) if clip_played_by(source, strip) in baked]
        if not originals:
            continue
        track = animation.nla_tracks.new()
        track.mute = original_track.mute
        # Before actions had slots, the glTF exporter joined the clips of several objects by the names of their tracks.
        is_unnamed = original_track.name.startswith(_DEFAULT_TRACK_NAMES) and len(originals) == 1
        track.name = originals[0].action.name if is_unnamed else original_track.name
        for original in originals:
            strip = _add_strip(track, baked[clip_played_by(source, original)], original.frame_start)
            for name in _STRIP_SETTINGS:
                setattr(strip, name, getattr(original, name))
    active = baked.get(clip_played_by(source, source.animation_data))
    if active is None:
        return
    if has_active_curves(animation):
        push_down(animation, active)
    else:
        assign_action(animation, active.action, active.slot)
