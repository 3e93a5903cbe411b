"""`core.rotate` against SciPy's `Rotation.apply` about the same pivot."""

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
    axis, random = core.Axis.through((0.3, -0.7, 0.2), (0.9, 0.4, 1)), np.random.default_rng(0)
    points, angles = random.normal(size=(10_000_000, 3)), random.uniform(-3, 3, 1_000_000)
    million = points[:1_000_000]
    for note, angle in (("", 0.7), (", an angle each", angles)):
        for method in core.Method:
            ours = partial(core.rotate, million, axis, angle, method)
            row(f"1,000,000 points{note}, `{method.name}`", ours, partial(_scipy, million, axis, angle), runs=41)
    row("1,000,000 points only copied, for scale", million.copy, partial(_scipy, million, axis, 0.7))
    for count in (100_000, 10_000_000):
        row(
            f"{count:,} points",
            partial(core.rotate, points[:count], axis, 0.7),
            partial(_scipy, points[:count], axis, 0.7),
        )
