"""Moving an object for good by a matrix, even where its location and rotation cannot hold the result."""

import numpy as np
from bpy.types import Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.fit.motion import axis_and_angle
from ...core.turn import Turn
from ..blocks.arrays import as_matrix, floats
from .channels import SHEAR_TOLERANCE, Channels, rotation_path, shear_of
from .keys import is_animated


def is_rigid(motion: Floats) -> bool:
    return bool(shear_of(motion[:3, :3]) <= SHEAR_TOLERANCE and np.linalg.det(motion[:3, :3]) > 0)


def _is_nothing(motion: Floats) -> bool:
    return np.allclose(motion, np.eye(4), rtol=0, atol=1e-6)


def needs_parent_inverse(obj: Object, motion: Floats) -> bool:
    """Whether only a parent inverse can hold this motion of the object."""
    if is_animated(obj):
        # Axis Angle has no delta.
        return not _is_nothing(motion) and (obj.rotation_mode == "AXIS_ANGLE" or not is_rigid(motion))
    columns = (motion @ floats(obj.matrix_basis))[:3, :3]
    return bool(
        not is_rigid(motion)
        and shear_of((columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-30)).T) > SHEAR_TOLERANCE
    )


def move_permanently(obj: Object, motion: Floats) -> None:
    """Put `motion`, a matrix in the space of the object's parent, ahead of the object's own transform.

    The caller sees to it that the object has a parent if it `needs_a_parent`.
    """
    if _is_nothing(motion):
        return
    if obj.parent and (is_animated(obj) or not is_rigid(motion)):
        obj.matrix_parent_inverse = as_matrix(floats(obj.matrix_parent_inverse) @ motion)
        return
    basis = motion @ floats(obj.matrix_basis)
    if not is_rigid(motion):
        obj.matrix_basis = as_matrix(basis)
    elif is_animated(obj):
        _turn_deltas(obj, motion[:3, :3])
        obj.delta_location = (basis[:3, 3] - floats(obj.location)).tolist()
    else:
        direction, angle = axis_and_angle(motion[:3, :3])
        channels = Channels([obj], np.eye(4)[None])
        channels.write(channels.solve(Turn(Axis.through((0, 0, 0), direction), angle)))
        obj.location = (basis[:3, 3] - floats(obj.delta_location)).tolist()


def _turn_deltas(obj: Object, rotation: Floats) -> None:
    path = "delta_" + rotation_path(obj.rotation_mode)
    turned = as_matrix(rotation) @ getattr(obj, path).to_matrix()
    setattr(
        obj, path, turned.to_quaternion() if obj.rotation_mode == "QUATERNION" else turned.to_euler(obj.rotation_mode)
    )
