"""How a sound hinge sits on its mount, and a sound mount in the world."""

from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core import Axis
from ....core.arrays import Floats, cross, norm, unit
from ....core.rotation import rotation_matrix
from ...blocks.arrays import floats
from ...blocks.checks import is_flat
from ...transforms.channels import shear_of
from ..carriers import hang
from .seals import seal


def is_same(a: Any, b: Any, within: float = 1e-5) -> bool:
    return bool(np.allclose(a, b, rtol=within, atol=within))


def spin_matrix(angle: float) -> Floats:
    return rotation_matrix(Axis.through((0, 0, 0), (0, 0, 1)), angle)


def is_seated(hinge: Object) -> bool:
    """Whether the angle is all that lies between the hinge and its mount."""
    seat, spin = hinge.matrix_parent_inverse @ hinge.matrix_basis, Matrix.Rotation(hinge.rotation_euler.z, 4, "Z")
    # A parent inverse can make up for a tilt or a stretch at one angle only.
    upright = is_same(hinge.rotation_euler[:2], 0.0) and is_same(hinge.scale.x, hinge.scale.y)
    return hinge.rotation_mode == "XYZ" and upright and (seat == spin or is_same(seat, spin))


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
    return not is_flat(matrix) and bool(abs(norm(x) / norm(y) - 1) > 1e-4 or shear_of(unit(floats((x, y, z)))) > 1e-4)


def seat(hinge: Any, mount: Object, angle: float) -> None:
    hang(hinge, (mount, "OBJECT", ""), np.eye(4))
    hinge.rotation_mode = "XYZ"
    hinge.location = hinge.delta_location = hinge.delta_rotation_euler = (0, 0, 0)
    hinge.rotation_euler, hinge.scale, hinge.delta_scale = (0, 0, angle), (1, 1, 1), (1, 1, 1)
    seal(hinge)
