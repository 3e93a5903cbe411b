"""Simulated pulls: a visible point of the part, a view from above, and the true way with an error."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .cases import Case
from .urdf import joined

_ERROR = np.radians(15)
_ELEVATIONS = np.radians((10, 60))
_ATTEMPTS = 60


class Pull(NamedTuple):
    held: Any
    sight: Any
    shift: Any


def _is_hidden(point: Any, sight: Any, corners: Any, slack: float) -> bool:
    across = np.linalg.svd(sight[None])[2][1:]
    flat = (corners.reshape(-1, 3) - point) @ across.T
    x, y = flat.T.reshape(2, -1, 3)
    near = (x.min(axis=1) < 0) & (x.max(axis=1) > 0) & (y.min(axis=1) < 0) & (y.max(axis=1) > 0)
    x, y = x[near], y[near]
    parts = np.roll(x, -1, 1) * np.roll(y, 1, 1) - np.roll(y, -1, 1) * np.roll(x, 1, 1)
    with np.errstate(all="ignore"):
        shares = parts / parts.sum(axis=1, keepdims=True)
        depths = (shares * ((corners[near] - point) @ sight)).sum(axis=1)
    return bool(((shares.min(axis=1) >= 0) & (depths < -slack)).any())


def pulls(case: Case, count: int, outer: float = 0.3) -> Iterator[Pull]:
    """Up to `count`, each on the `outer` share of the part's reach from its hinge, or anywhere on a sliding part."""
    random = np.random.default_rng(zlib.crc32(f"{case.name} {outer}".encode()))
    own, everything = (points[rows] for points, rows in map(joined, (case.selected, case.selected + case.others)))
    areas = np.linalg.norm(np.cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0]), axis=1)
    points = np.einsum(
        "nk,nki->ni", random.dirichlet((1, 1, 1), 3000), own[random.choice(len(own), 3000, p=areas / areas.sum())]
    )
    paths = np.cross(case.direction, points - case.point)
    radii = np.linalg.norm(paths, axis=1)
    for row in np.flatnonzero((radii >= (1 - outer) * radii.max()) | case.is_slide)[: _ATTEMPTS * count]:
        view = Rotation.from_euler("yz", (random.uniform(*_ELEVATIONS), random.uniform(0, 2 * np.pi)))
        sight = view.apply((1, 0, 0))
        if _is_hidden(points[row], sight, everything, 1e-4 * case.diagonal):
            continue
        size = random.uniform(0.03, 0.4) * (1 if case.opens else random.choice((-1, 1)))
        shift = size * (case.diagonal * case.direction if case.is_slide else paths[row])
        shift = Rotation.from_rotvec(sight * random.normal(0, _ERROR)).apply(shift - (shift @ sight) * sight)
        yield Pull(points[row], sight, shift)
        if not (count := count - 1):
            return
