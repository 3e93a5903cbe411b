"""Rotation about any line in space, with NumPy alone.

Rotations are right-handed and active, angles are in radians, and matrices act on column vectors.
The names exported here are public. The modules behind them are internal.
"""

from .axis import Axis
from .methods import Method, composed_steps
from .rotation import rotate, rotation_matrix

__all__ = ["Axis", "Method", "composed_steps", "rotate", "rotation_matrix"]
