"""Time `core.rotate` against SciPy's `Rotation.apply` about the same pivot."""

import importlib
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .timing import row


def _scipy(points: Any, axis: Any, angle: Any) -> Any:
    return Rotation.from_rotvec(np.multiply.outer(angle, axis.direction)).apply(points - axis.start) + axis.start


def rotation() -> None:
    core = importlib.import_module("arbitrary_axis.core")
    axis = core.Axis.through((0.3, -0.7, 0.2), (0.9, 0.4, 1))
    random = np.random.default_rng(0)
    points = random.normal(size=(1_000_000, 3))
    for note, angle in (("", 0.7), (", an angle each", random.uniform(-3, 3, len(points)))):
        ours = partial(core.rotate, points, axis, angle)
        row(f"`core.rotate`, 1,000,000 points{note}", ours, partial(_scipy, points, axis, angle), runs=41)
    row("The same points only copied, for scale", points.copy, partial(_scipy, points, axis, 0.7), runs=41)
