"""Turns the recorded local matrices of an object into keys on its location, its quaternion and its scale."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats, dot, unit
from ....core.orientation import from_matrices
from ...blocks.arrays import floats
from ...transforms.channels import SHEAR_TOLERANCE, shear_of
from .clips import Clip
from .keys import Channel, Keys
from .recording import MAX_ANGLE_BETWEEN_KEYS, Recording, Recordings

# Scales that differ by less than this share are equal but for float32 rounding, and need no keys.
_SCALE_TOLERANCE = 1e-5
# A recorded matrix has passed through more float32 products than a channel, so it may be this many times as sheared.
_SHEAR_FACTOR = 10


def is_sheared(matrix_stacks: Sequence[Floats]) -> bool:
    """Return whether any of these (N, 4, 4) matrices has axes that are not perpendicular, which keys cannot hold."""
    axes = np.concatenate(matrix_stacks)[:, :3, :3].swapaxes(1, 2)
    return bool(shear_of(unit(axes)).max() > _SHEAR_FACTOR * SHEAR_TOLERANCE)


def _scales(obj: Object, matrices: Floats) -> Floats:
    """Return the (N, 3) scales of the matrices, with the signs of the object's own scale as far as those fit."""
    own_signs = np.where(floats(obj.scale) * floats(obj.delta_scale) < 0, -1.0, 1.0)
    signs = np.tile(own_signs, (len(matrices), 1))
    # Where the handedness differs from the object's, X makes up for it.
    signs[:, 0] *= np.sign(np.linalg.det(matrices)) * signs.prod(axis=1)
    return np.linalg.norm(matrices[:, :3, :3], axis=1) * signs


def _continuous_quaternions(rotations: Floats) -> Floats:
    """Return the quaternions of (N, 3, 3) rotations, each with the sign that is nearer to the one before.

    Otherwise the object would spin the long way round between two keys.
    """
    quaternions = from_matrices(rotations)
    flips = np.cumsum(dot(quaternions[1:], quaternions[:-1]) < 0, dtype=np.intp) % 2
    quaternions[1:] *= 1 - 2 * flips[:, None]
    return quaternions


def _keys(obj: Object, recording: Recording, matrices: Floats, reference: Floats, *, with_scale: bool) -> Keys:
    """Return keys whose quaternions start with the sign nearer to the reference, so that clips blend the short way."""
    scales = _scales(obj, matrices)
    quaternions = _continuous_quaternions(matrices[:, :3, :3] / scales[:, None])
    quaternions *= math.copysign(1, quaternions[0] @ reference)
    values = {"location": matrices[:, :3, 3], "rotation_quaternion": quaternions}
    if with_scale:
        values["scale"] = scales
    # The samples between frames become keys only if this object itself turns fast.
    turns = 2 * np.arccos(np.minimum(dot(quaternions[1:], quaternions[:-1]), 1))
    total_turns = np.cumsum([0, *turns], dtype=np.float64)
    turns_fast = np.diff(total_turns[recording.is_frame]).max(initial=0) > MAX_ANGLE_BETWEEN_KEYS
    is_key = recording.is_frame | turns_fast
    return Keys(recording.times[is_key], [Channel(obj, path, rows[is_key]) for path, rows in values.items()])


def prepare_transform_keys(
    obj: Any, local_matrices: Mapping[Clip | None, Floats], recordings: Recordings
) -> dict[Clip | None, Keys]:
    """Return the keys for each recording, and set the object's unkeyed channels to suit them."""
    scales = _scales(obj, np.concatenate(list(local_matrices.values())))
    with_scale = not np.allclose(scales, scales[0], rtol=_SCALE_TOLERANCE)
    (reference,) = _continuous_quaternions(local_matrices[None][:1, :3, :3] / scales[0])
    keys = {
        clip: _keys(obj, recordings[clip], matrices, reference, with_scale=with_scale)
        for clip, matrices in local_matrices.items()
    }
    obj.rotation_mode = "QUATERNION"
    obj.scale = scales[0]
    obj.delta_location = (0, 0, 0)
    obj.delta_rotation_quaternion = (1, 0, 0, 0)
    obj.delta_scale = (1, 1, 1)
    return keys
