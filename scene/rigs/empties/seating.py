"""How a sound hinge sits on its mount, and a sound mount in the world."""

from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix

from ....core.arrays import Floats, cross, norm, unit
from ...blocks.arrays import floats
from ...blocks.checks import is_singular
from ...transforms.channels import shear_of
from ..base.limits import is_slider, value_of
from ..base.parenting import hang
from .apply_markers import seal


def is_same(a: Any, b: Any, within: float = 1e-5) -> bool:
    return bool(np.allclose(a, b, rtol=within, atol=within))


def motion_of(hinge: Object, value: float) -> Matrix:
    """What a hinge with this angle, or a slider with this travel, does in the space of its mount."""
    # Not `Matrix.Rotation`, which takes whole turns off in float32, and is then off by more than a hinge may be.
    return Matrix.Translation((0, 0, value)) if is_slider(hinge) else Euler((0, 0, value)).to_matrix().to_4x4()


def moved_by(hinge: Object, value: float) -> Floats:
    return floats(motion_of(hinge, value))


def is_seated(hinge: Object) -> bool:
    """Whether its value is all that lies between the hinge and its mount."""
    seat, motion = hinge.matrix_parent_inverse @ hinge.matrix_basis, motion_of(hinge, value_of(hinge))
    # A parent inverse can make up for a tilt or a stretch at one value only.
    upright = is_same(hinge.rotation_euler[:2], 0.0) and is_same(hinge.scale.x, hinge.scale.y)
    if is_slider(hinge):
        upright = is_same(floats(hinge.matrix_parent_inverse)[:, 2], (0, 0, 1, 0))
    return hinge.rotation_mode == "XYZ" and upright and (seat == motion or is_same(seat, motion))


def made_rigid(matrix: Floats) -> Floats:
    """The frame on the same line that turns things without stretching them."""
    x, _, z = matrix[:3, :3].T
    y = unit(cross(z, x))
    result = matrix.copy()
    result[:3, :3] = np.column_stack((cross(y, unit(z)), y * np.sign(np.linalg.det(matrix)), unit(z))) * norm(z)
    return result


def is_stretched(matrix: Floats) -> bool:
    """Scale along the axis does no harm."""
    x, y, z = matrix[:3, :3].T
    return not is_singular(matrix) and bool(
        abs(norm(x) / norm(y) - 1) > 1e-4 or shear_of(unit(floats((x, y, z)))) > 1e-4
    )


def channels_at(hinge: Object, value: float) -> tuple[tuple[float, float, float], ...]:
    """The location, the rotation and the scale of a hinge that is seated."""
    moved, still = (0, 0, value), (0, 0, 0)
    return (moved, still, (1, 1, 1)) if is_slider(hinge) else (still, moved, (1, 1, 1))


def seat(hinge: Any, mount: Object, value: float) -> None:
    hang(hinge, (mount, "OBJECT", ""), np.eye(4))
    hinge.rotation_mode = "XYZ"
    hinge.delta_location, hinge.delta_rotation_euler, hinge.delta_scale = (0, 0, 0), (0, 0, 0), (1, 1, 1)
    hinge.location, hinge.rotation_euler, hinge.scale = channels_at(hinge, value)
    seal(hinge)
