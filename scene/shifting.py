"""Moving an object for good by a matrix, even where its location and rotation cannot hold the result."""

import numpy as np
from bpy.types import Object

from ..core import Axis, fit
from ..core.arrays import Floats
from ..core.turn import Turn
from .channels import SHEAR, Channels, rotation_path, shear_of
from .data import as_matrix, floats


def is_animated(obj: Object) -> bool:
    animation = obj.animation_data
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))


def shift(obj: Object, motion: Floats) -> None:
    """Put `motion`, a matrix in the space of the object's parent, ahead of the object's own transform."""
    if np.allclose(motion, np.eye(4), rtol=0, atol=1e-6):
        return
    linear = motion[:3, :3]
    rigid = shear_of(linear) <= SHEAR and np.linalg.det(linear) > 0
    if obj.parent and (is_animated(obj) or not rigid):
        # Keys would undo a change to the channels, and shear does not fit into them.
        obj.matrix_parent_inverse = as_matrix(floats(obj.matrix_parent_inverse) @ motion)
        return
    basis = motion @ floats(obj.matrix_basis)
    if not rigid:
        obj.matrix_basis = as_matrix(basis)
    elif is_animated(obj) and obj.rotation_mode != "AXIS_ANGLE":
        _turn_deltas(obj, linear)
        obj.delta_location = (basis[:3, 3] - floats(obj.location)).tolist()
    else:
        direction, angle = fit.axis_and_angle(linear)
        channels = Channels([obj], np.eye(4)[None])
        channels.write(channels.solve(Turn(Axis.through((0, 0, 0), direction), angle)))
        obj.location = (basis[:3, 3] - floats(obj.delta_location)).tolist()


def _turn_deltas(obj: Object, rotation: Floats) -> None:
    path = "delta_" + rotation_path(obj.rotation_mode)
    delta = getattr(obj, path)
    turned = as_matrix(rotation) @ delta.to_matrix()
    setattr(
        obj, path, turned.to_quaternion() if obj.rotation_mode == "QUATERNION" else turned.to_euler(obj.rotation_mode)
    )
