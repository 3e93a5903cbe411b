"""Move an object by a matrix so that the move lasts, even if the object is animated or the matrix shears it.

A *motion* is a 4×4 matrix in the space that the object's channels act in. It is applied after those channels.
"""

import numpy as np
from bpy.types import Object

from ...core import Axis
from ...core.arrays import Floats
from ...core.fit.motion import axis_and_angle
from ...core.turn import Turn
from ..blocks.arrays import as_matrix, floats
from .channels import SHEAR_TOLERANCE, Channels, rotation_path, shear_of
from .keys import is_animated

# A motion whose entries are all this near to the identity's is float32 noise.
_IDENTITY_TOLERANCE = 1e-6
# This stands in for a scale of 0, to avoid dividing by it.
_MIN_SCALE = 1e-30


def is_rigid(motion: Floats) -> bool:
    """Return whether the motion only rotates and translates."""
    return bool(shear_of(motion[:3, :3]) <= SHEAR_TOLERANCE and np.linalg.det(motion[:3, :3]) > 0)


def _is_identity(motion: Floats) -> bool:
    return np.allclose(motion, np.eye(4), rtol=0, atol=_IDENTITY_TOLERANCE)


def needs_parent_inverse(obj: Object, motion: Floats) -> bool:
    """Return whether only a parent inverse matrix can store this motion, so that the object needs a parent."""
    if is_animated(obj):
        # Delta transforms can store a rigid motion, but Axis Angle has no delta rotation.
        return not _is_identity(motion) and (obj.rotation_mode == "AXIS_ANGLE" or not is_rigid(motion))
    if is_rigid(motion):
        return False
    # The channels can store any scale, as long as the object's axes stay perpendicular.
    axes = (motion @ floats(obj.matrix_basis))[:3, :3]
    unit_axes = axes / np.maximum(np.linalg.norm(axes, axis=0), _MIN_SCALE)
    return bool(shear_of(unit_axes.T) > SHEAR_TOLERANCE)


def move_permanently(obj: Object, motion: Floats) -> None:
    """Apply the motion to the object's parent inverse, delta transforms or channels, whichever can keep it.

    If `needs_parent_inverse` is true, the caller must give the object a parent first.
    """
    if _is_identity(motion):
        return
    if obj.parent and (is_animated(obj) or not is_rigid(motion)):
        obj.matrix_parent_inverse = as_matrix(floats(obj.matrix_parent_inverse) @ motion)
        return
    new_basis = motion @ floats(obj.matrix_basis)
    if not is_rigid(motion):
        obj.matrix_basis = as_matrix(new_basis)
    elif is_animated(obj):
        _rotate_delta(obj, motion[:3, :3])
        obj.delta_location = (new_basis[:3, 3] - floats(obj.location)).tolist()
    else:
        # Setting `matrix_basis` would also rewrite the scale, and lose whole turns of Euler angles.
        direction, angle = axis_and_angle(motion[:3, :3])
        channels = Channels([obj], np.eye(4)[None])
        channels.write(channels.solve(Turn(Axis.through((0, 0, 0), direction), angle)))
        obj.location = (new_basis[:3, 3] - floats(obj.delta_location)).tolist()


def _rotate_delta(obj: Object, rotation: Floats) -> None:
    """Apply a 3×3 rotation to the object's delta rotation."""
    path = "delta_" + rotation_path(obj.rotation_mode)
    rotated = as_matrix(rotation) @ getattr(obj, path).to_matrix()
    if obj.rotation_mode == "QUATERNION":
        setattr(obj, path, rotated.to_quaternion())
    else:
        setattr(obj, path, rotated.to_euler(obj.rotation_mode))
