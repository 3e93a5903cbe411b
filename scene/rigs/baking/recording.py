"""Steps through the frames and records the motion, with extra samples where a hinge turns fast.

A *time* is the position of a key in an action. With Time Stretching it differs from the scene's frame number.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Scene

from ....core.arrays import Bools, Floats
from ....core.steps import Steps
from ...blocks.arrays import floats
from .clips import Clip, clip_played_by, strips_of

# The largest turn between two keys. Blender blends quaternions along a chord, which is 0.01° off over this angle.
MAX_ANGLE_BETWEEN_KEYS = math.radians(20)
# Blender merges keys that are within this many frames of each other, as soon as their F-curve is edited.
_MERGE_DISTANCE = 0.01
# This bounds the work for a strip that is slowed down very much.
_MAX_SAMPLES_PER_SLOWED_FRAME = 8

# A function that returns some numbers about the scene as it is evaluated now.
Sampler = Callable[[], Any]


class Recording(NamedTuple):
    """The motion on the timeline, or in one clip. Each array has a row for each time."""

    times: Floats
    # This is False for the extra times between two frames.
    is_frame: Bools
    # There is a column for each joint of empties, which is 0 for a slider.
    angles: Floats
    # There is one array for each sampler.
    samples: list[Floats]


# The recording of each clip, and that of the timeline under None.
Recordings = Mapping[Clip | None, Recording]


class _Moment(NamedTuple):
    time: float
    is_frame: bool
    angles: Floats
    samples: list[Floats]


def time_stretch(scene: Scene) -> float:
    """Return the time in an action that passes during one frame of the scene."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def go_to_time(scene: Scene, time: float) -> None:
    """Evaluate the scene at this time."""
    # Rounding keeps a whole frame from becoming the end of the frame before it.
    frame, subframe = divmod(round(time / time_stretch(scene), 6), 1)
    scene.frame_set(int(frame), subframe=subframe)


@contextmanager
def restoring_frame(scene: Scene) -> Iterator[None]:
    """Return to the present frame afterwards."""
    frame = scene.frame_current
    subframe = scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


def sample_times(clip: Clip) -> Floats:
    """Return one time for each frame that the clip's keys and strips cover, and more if a strip slows the clip down."""
    strips = [strip for strip in strips_of(clip.source) if clip_played_by(clip.source, strip) == clip]
    ends = list(clip.action.frame_range)
    for strip in strips:
        ends += [strip.action_frame_start, strip.action_frame_end]
    slowest = max([1, *(strip.scale for strip in strips)])
    samples_per_frame = min(math.ceil(slowest), _MAX_SAMPLES_PER_SLOWED_FRAME)
    return np.linspace(min(ends), max(ends), 1 + math.ceil((max(ends) - min(ends)) * samples_per_frame))


def _times_between(earlier: _Moment, later: _Moment) -> list[float]:
    """Return as many times between two frames as keep the fastest hinge within `MAX_ANGLE_BETWEEN_KEYS`.

    There are fewer if Blender would merge their keys.
    """
    largest_turn = np.nan_to_num(np.abs(later.angles - earlier.angles)).max(initial=0)
    # The time of a key is a float32, and rounding may move two keys toward each other.
    rounding = float(np.spacing(np.float32(max(abs(earlier.time), abs(later.time)))))
    most_intervals = math.floor((later.time - earlier.time) / (_MERGE_DISTANCE + 2 * rounding))
    intervals = math.ceil(min(largest_turn / MAX_ANGLE_BETWEEN_KEYS, most_intervals))
    return np.linspace(earlier.time, later.time, intervals + 1)[1:-1].tolist()


def record(context: Context, times: Floats, read_angles: Sampler, samplers: Sequence[Sampler]) -> Steps[Recording]:
    """Call the samplers at each of the times, and also between two times where an angle changes fast."""

    def moment_at(time: float, *, is_frame: bool) -> _Moment:
        go_to_time(context.scene, time)
        samples = [floats(sampler()) for sampler in samplers]
        return _Moment(time, is_frame, floats(read_angles()), samples)

    moments: list[_Moment] = []
    for done, time in enumerate(times.tolist()):
        moment = moment_at(time, is_frame=True)
        if moments:
            for extra_time in _times_between(moments[-1], moment):
                moments.append(moment_at(extra_time, is_frame=False))
        moments.append(moment)
        yield done / len(times)
    all_times, is_frame, angles, samples = zip(*moments, strict=True)
    by_sampler = [floats(rows) for rows in zip(*samples, strict=True)]
    return Recording(floats(all_times), np.array(is_frame, bool), floats(angles), by_sampler)
