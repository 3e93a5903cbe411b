"""Finds the clips of an object, and plays one of them alone.

A *clip* is an action in an object's NLA, which exporters write as an animation of its own. A *player* is whatever has
an `action`: an NLA strip, or the object's animation data for its active action.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from bpy.types import Object

from ...transforms.keys import fcurve_collections

_TRANSFORM_CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "scale")
# With these settings of the animation data, the active action plays exactly as it is keyed.
PLAIN_PLAYBACK = {"action_blend_type": "REPLACE", "action_influence": 1.0, "action_extrapolation": "HOLD"}


class Clip(NamedTuple):
    """An action as one object plays it."""

    source: Any
    action: Any
    # The identifier of the action's slot. It is empty before Blender 4.4.
    slot: str


def clip_played_by(source: Object, player: Any) -> Clip:
    """Return the clip that one of the source's players plays."""
    slot = getattr(player, "action_slot", None)
    return Clip(source, player.action, slot.identifier if slot else "")


def action_strips(track: Any) -> Iterator[Any]:
    """Yield the strips of an NLA track that play an action, including those inside meta strips."""
    for strip in track.strips:
        if strip.action:
            yield strip
        else:
            yield from action_strips(strip)


def strips_of(source: Object) -> list[Any]:
    """Return all NLA strips of the object that play an action."""
    if source.animation_data is None:
        return []
    return [strip for track in source.animation_data.nla_tracks for strip in action_strips(track)]


def players_of(source: Object) -> list[Any]:
    """Return the object's strips, and then its animation data."""
    if source.animation_data is None:
        return []
    return [*strips_of(source), source.animation_data]


def clips_of(source: Object, is_relevant: Callable[[str], bool] = bool) -> list[Clip]:
    """Return the object's clips that have an F-curve with a relevant data path.

    The active action counts as a clip only beside others. Alone, it is simply the animation on the timeline.
    """
    players = [
        player
        for player in players_of(source)
        if any(is_relevant(curve.data_path) for curves in fcurve_collections(player) for curve in curves)
    ]
    if players == [source.animation_data]:
        return []
    return list(dict.fromkeys(clip_played_by(source, player) for player in players))


def has_active_slot(animation: Any) -> bool:
    """Return whether the animation data has an action, and also a slot of it where Blender has those."""
    return bool(getattr(animation, "action_slot", animation.action))


def assign_action(player: Any, action: Any, slot: str) -> None:
    """Make a player play this action and this slot of it."""
    player.action = action
    if action and slot:
        player.action_slot = action.slots[slot]


def set_plain_playback(animation: Any) -> None:
    """Make the active action play exactly as it is keyed."""
    for name, value in PLAIN_PLAYBACK.items():
        setattr(animation, name, value)


@contextmanager
def without_animation(source: Any) -> Iterator[None]:
    """Switch off the object's action and its NLA. Afterwards, restore those, its pose and its properties."""
    animation = source.animation_data
    active = clip_played_by(source, animation)
    settings = {name: getattr(animation, name) for name in (*PLAIN_PLAYBACK, "use_nla")}
    owners = [source]
    if source.pose:
        owners += source.pose.bones
    pose = [(owner, name, getattr(owner, name)[:]) for owner in owners for name in _TRANSFORM_CHANNELS]
    properties = {name: value for name, value in source.items() if isinstance(value, int | float)}
    try:
        animation.action = None
        animation.use_nla = False
        set_plain_playback(animation)
        yield
    finally:
        assign_action(animation, active.action, active.slot)
        for owner, name, value in pose:
            setattr(owner, name, value)
        for name, value in settings.items():
            setattr(animation, name, value)
        for name, value in properties.items():
            source[name] = value


@contextmanager
def playing_alone(clip: Clip, sources: Iterable[Object]) -> Iterator[None]:
    """Play this clip, while all other animation of the sources is switched off."""
    with ExitStack() as stack:
        for source in sources:
            if source.animation_data and not source.library:
                stack.enter_context(without_animation(source))
        assign_action(clip.source.animation_data, clip.action, clip.slot)
        yield
