"""Reading a motion frame by frame, for baking."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context

from ...core.arrays import Floats, dot
from ...core.steps import Steps
from ..blocks.arrays import as_matrix, floats


def sampled(context: Context, frames: Sequence[int], read: Callable[[], Any]) -> Steps[Floats]:
    """What `read` gives on each frame, stacked. The present frame is put back."""
    scene, values = context.scene, []
    now = scene.frame_current, scene.frame_subframe
    try:
        for count, frame_number in enumerate(frames):
            scene.frame_set(frame_number)
            values.append(floats(read()))
            yield count / len(frames)
    finally:
        scene.frame_set(now[0], subframe=now[1])
    return floats(values)


def continuous_quaternions(rotations: Floats) -> Floats:
    """Of (N, 3, 3) rotations, each on the side of the one before, so that nothing spins back between frames."""
    quaternions = floats([as_matrix(rotation).to_quaternion() for rotation in rotations])
    flips = np.cumsum(dot(quaternions[1:], quaternions[:-1]) < 0) % 2
    quaternions[1:] *= 1 - 2 * flips[:, None]
    return quaternions
