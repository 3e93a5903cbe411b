"""Playing the scene and each clip, and reading the motion.

Times are those of keys, which Time Stretching makes differ from the scene's frames.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Scene

from ....core.arrays import Bools, Floats
from ....core.steps import Steps
from ...blocks.arrays import floats
from .clips import Clip, clip_of, users_in

# The largest turn from key to key. Blender blends quaternions along a chord, which over this is off by 0.01°.
LONGEST_STEP = math.radians(20)
_MOST_KEYS_A_FRAME, _MOST_FOR_A_SLOWED_STRIP = 128, 8


class Take(NamedTuple):
    times: Floats
    is_frame: Bools  # false for the times between frames
    angles: Floats  # of the hinges of empties, in a row for each time
    samples: list[Floats]  # for each reader, a row for each time


def stretching(scene: Scene) -> float:
    return scene.render.frame_map_old / scene.render.frame_map_new


def go_to(scene: Scene, time: float) -> None:
    frame, subframe = divmod(round(time / stretching(scene), 6), 1)
    scene.frame_set(int(frame), subframe=subframe)


@contextmanager
def same_frame_after(scene: Scene) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def times_of(clip: Clip) -> Floats:
    """Each frame of its keys and of what its strips play, and more where a strip slows it down."""
    strips = [user for user in users_in(clip.source)[:-1] if clip_of(clip.source, user) == clip]
    ends = [
        *clip.action.frame_range,
        *(end for one in strips for end in (one.action_frame_start, one.action_frame_end)),
    ]
    density = min(math.ceil(max([1, *(one.scale for one in strips)])), _MOST_FOR_A_SLOWED_STRIP)
    return np.linspace(min(ends), max(ends), 1 + math.ceil((max(ends) - min(ends)) * density))


def recorded(
    context: Context, times: Floats, angles: Callable[[], Sequence[float]], readers: Sequence[Callable[[], Any]]
) -> Steps[Take]:
    """At each of the times, and between two of them where an angle changes fast."""
    moments: list[tuple[float, bool, Floats, list[Floats]]] = []

    def at(time: float, is_frame: bool) -> tuple[float, bool, Floats, list[Floats]]:
        go_to(context.scene, time)
        samples = [floats(read()) for read in readers]
        return time, is_frame, floats(angles()), samples

    for count, time in enumerate(times.tolist()):
        moment = at(time, True)
        if moments:
            turn = np.nan_to_num(np.abs(moment[2] - moments[-1][2])).max(initial=0)
            keys = math.ceil(min(turn / LONGEST_STEP, _MOST_KEYS_A_FRAME))
            moments += [at(between, False) for between in np.linspace(moments[-1][0], time, keys + 1)[1:-1].tolist()]
        moments.append(moment)
        yield count / len(times)
    every, is_frame, turns, samples = zip(*moments, strict=True)
    return Take(floats(every), np.array(is_frame), floats(turns), [floats(one) for one in zip(*samples, strict=True)])
