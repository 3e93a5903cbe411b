"""A leader's output: its value within its limits, in custom properties that its followers read.

If they read the channel itself, they would wait for the leader's place in the world, and a wheel could not move the
cart that carries it. Whole turns are kept apart from the rest, so that float32 loses nothing however many there are.
"""

import math
from typing import Any

from bpy.types import Object

from ..base.limits import channel_of, is_slider
from .limit_copies import CAPPED, DRIVEN, HIGH, LOW, ON
from .wiring import Drivers, Reading, drop, is_wired, own, own_path, store, wire

OUTPUT, TURNS = "arbitrary_axis_output", "arbitrary_axis_turns"
# On a pinned hinge that goes round: the whole turns that its angle leaves out, because its leader's output does.
DROPPED = "arbitrary_axis_dropped_turns"
# On a follower: that of a link, and those of a pin by the names that its expression has for them.
RATIO, ROOTS = "Ratio", {name: f"arbitrary_axis_root_{name}" for name in "uv"}

_TRAVEL = "min(max(value, low if on else -1e30), high if capped else 1e30)"
_HELD = "clamp(value, low, max(low, high))"
# Turns are counted in twos, since some linkages come back to their pose only then.
_TURNS = "2 * trunc((" + _HELD + " if on else value) / (4 * pi)) + dropped"
_ANGLE = "(" + _HELD + " if on and (value < low or value > high) else rest + 2 * pi * round((value - rest) / (2 * pi)))"
_ANGLE += " - 2 * pi * (turns - dropped)"


def has_output(owner: Any, animated: set[str]) -> bool:
    return OUTPUT in owner or own_path(owner, OUTPUT) in animated


def renew_output(owner: Any, drivers: Drivers, *, driven: bool) -> None:
    """The copies of the limits must be there."""
    block = owner.id_data
    if driven:
        value = rest = own(owner, DRIVEN)
    elif isinstance(owner, Object):
        # Blender adds the whole turns to the first of these in float32, and leaves the second exact.
        value = Reading(block, channel="LOC_Z" if is_slider(owner) else "ROT_Z")
        rest = Reading(block, channel="ROT_Z", rotation_mode="XYZ")
    else:
        value = rest = Reading(block, owner.path_from_id(channel_of(owner)) + ".y")
    for name in (name for name in (OUTPUT, TURNS, DROPPED) if name not in owner):
        store(owner, name, 0.0)
    readings = {"low": own(owner, LOW), "high": own(owner, HIGH), "on": own(owner, ON), "value": value}
    if is_slider(owner):
        wanted = {OUTPUT: (_TRAVEL, readings | {"capped": own(owner, CAPPED)})}
    else:
        readings["dropped"] = own(owner, DROPPED)
        wanted = {TURNS: (_TURNS, readings), OUTPUT: (_ANGLE, readings | {"rest": rest, "turns": own(owner, TURNS)})}
    for name, driver in wanted.items():
        if not is_wired(old := drivers.get((own_path(owner, name), 0)), *driver):
            wire(owner, own_path(owner, name), *driver, old=old).lock = True


def dropped_angle(owner: Any) -> float:
    return math.tau * owner.get(DROPPED, 0.0)


def drop_output(owner: Any) -> None:
    drop(owner, OUTPUT, TURNS)


def drop_following(owner: Any) -> None:
    """All that a follower has, but for the driver of its value."""
    drop(owner, RATIO, DROPPED, *ROOTS.values())
