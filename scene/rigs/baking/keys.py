"""The keys that a bake has worked out, before they are written into actions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ....core.arrays import Floats
from .clips import Clip


class Channel(NamedTuple):
    """The values of one vector property of an object or a pose bone."""

    owner: Any
    path: str
    # There is a row for each time, and a column for each keyed component.
    values: Floats
    # The index in the vector of the component in the first column.
    first_index: int = 0


class Keys(NamedTuple):
    """Channels that are keyed at the same times."""

    times: Floats
    channels: list[Channel]


@dataclass
class KeyTarget:
    """An object, and all the keys that it gets."""

    block: Any
    # This tells by its data path whether an existing F-curve is replaced by the keys.
    replaces: Callable[[str], bool]
    timeline: Keys
    clips: dict[Clip, Keys]
    # The action that moved the joint on the timeline. The keys become part of the same animation.
    original_action: Any = None
