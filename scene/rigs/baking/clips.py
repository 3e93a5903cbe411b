"""The actions that an object plays through the NLA, which exporters write as separate animations."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from bpy.types import Object

from ...transforms.keys import fcurve_collections

_CHANNELS = ("location", "rotation_euler", "rotation_quaternion", "scale")
# How an active action is played when it is played as it is.
PLAIN = {"action_blend_type": "REPLACE", "action_influence": 1.0, "action_extrapolation": "HOLD"}


class Clip(NamedTuple):
    source: Any  # the object that plays it
    action: Any
    slot: str  # its identifier, from Blender 4.4 on


def clip_of(source: Object, user: Any) -> Clip:
    """`user` is the source's animation data, or one of its strips."""
    slot = getattr(user, "action_slot", None)
    return Clip(source, user.action, slot.identifier if slot else "")


def strips_of(holder: Any) -> Iterator[Any]:
    """Those of a track that play an action, also within meta strips."""
    for strip in holder.strips:
        yield from [strip] if strip.action else strips_of(strip)


def users_in(source: Object) -> list[Any]:
    """The strips, and then the animation data itself."""
    animation = source.animation_data
    return [*(strip for track in animation.nla_tracks for strip in strips_of(track)), animation] if animation else []


def clips_of(source: Object, matters: Callable[[str], bool]) -> list[Clip]:
    """Those with a curve whose path matters. An active action is a clip only beside others."""
    users = [
        user
        for user in users_in(source)
        if any(matters(curve.data_path) for curves in fcurve_collections(user) for curve in curves)
    ]
    return list(dict.fromkeys(clip_of(source, user) for user in users)) if users != [source.animation_data] else []


def assign(user: Any, action: Any, slot: str) -> None:
    user.action = action
    if action and slot:
        user.action_slot = action.slots[slot]


@contextmanager
def silenced(source: Any) -> Iterator[None]:
    """Without its action and its NLA. Afterwards it has those back, and the pose that it had."""
    animation, active = source.animation_data, clip_of(source, source.animation_data)
    settings = {name: getattr(animation, name) for name in (*PLAIN, "use_nla")}
    owners = (source, *(source.pose.bones if source.pose else ()))
    pose = [(owner, name, getattr(owner, name)[:]) for owner in owners for name in _CHANNELS]
    numbers = {name: value for name, value in source.items() if isinstance(value, int | float)}
    try:
        animation.action, animation.use_nla = None, False
        for name, value in PLAIN.items():
            setattr(animation, name, value)
        yield
    finally:
        assign(animation, active.action, active.slot)
        for owner, name, value in (*pose, *((animation, *item) for item in settings.items())):
            setattr(owner, name, value)
        for name, value in numbers.items():
            source[name] = value


@contextmanager
def playing_alone(clip: Clip, sources: Iterable[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        for source in sources:
            if source.animation_data and not source.library:
                stack.enter_context(silenced(source))
        assign(clip.source.animation_data, clip.action, clip.slot)
        yield
