"""A surface as strewn points, for finding roughly how far other points are from it."""

from collections.abc import Callable

import numpy as np

from ..arrays import TINY, Bools, Floats, Ints, cross, dot, norm
from .triangles import area_vectors, diagonal
from .welded import WeldedMesh

_SAMPLES = 3000
# Factors on a triangle's sides that outweigh rounding.
_FIRST_OF_EQUALS = (1.002, 1.001, 1.0)
# The cosine to the normal below which a point is squarely behind a triangle.
_BEHIND = -0.7


def drawn(weights: Floats, count: int) -> tuple[Ints, Ints]:
    """Rows drawn evenly in proportion to their weights, and how often each was."""
    total = np.cumsum(weights)
    rows = np.searchsorted(total, np.linspace(0.5, count - 0.5, count) * (float(total[-1]) / count))
    return np.unique(np.minimum(rows, len(weights) - 1), return_counts=True)


def _cut_to(corners: Floats, box: Floats) -> tuple[Floats, Ints]:
    """The triangles that reach into the box, with large ones halved until little sticks out, and the row of each."""
    rows, kept = np.arange(len(corners)), [(corners[:0], np.empty(0, np.intp))]
    while len(rows):
        near = reach_into(corners, box)
        corners, rows = corners[near], rows[near]
        # Of equal sides, rounding must not choose the one to halve.
        sides = norm(corners - corners[:, [1, 2, 0]]) * _FIRST_OF_EQUALS
        large = sides.max(axis=1, initial=0) > diagonal(box) / (4 if len(rows) < 20_000 else 1e-9)
        kept.append((corners[~large], rows[~large]))
        a, b, c = (corners[large, (sides[large].argmax(axis=1) + k) % 3] for k in range(3))
        corners = np.concatenate((np.stack((a, (a + b) / 2, c), axis=1), np.stack(((a + b) / 2, b, c), axis=1)))
        rows = np.tile(rows[large], 2)
    return np.concatenate([pieces for pieces, _ in kept]), np.concatenate([rows for _, rows in kept])


def reach_into(corners: Floats, box: Floats) -> Bools:
    a, b, c = corners.swapaxes(0, 1)
    return np.all((np.maximum(np.maximum(a, b), c) >= box[0]) & (np.minimum(np.minimum(a, b), c) <= box[1]), axis=1)


def nearest_on(corners: Floats, normals: Floats, points: Floats) -> Floats:
    """The point of each triangle that is nearest to its partner among the points."""
    sides, offsets = corners[:, [1, 2, 0]] - corners, points[:, None] - corners
    on_sides = corners + sides * np.clip(dot(offsets, sides) / np.maximum(dot(sides, sides), TINY), 0, 1)[..., None]
    on_rim = on_sides[np.arange(len(points)), norm(on_sides - points[:, None]).argmin(axis=1)]
    over = np.all(dot(cross(sides, offsets), normals[:, None]) > 0, axis=1)
    return np.where(over[:, None], points - normals * dot(offsets[:, 0], normals)[:, None], on_rim)


class SurfaceSamples:
    """Points strewn over the triangles within a box, which find the nearest surface without a tree."""

    def __init__(self, mesh: WeldedMesh, box: Floats, density: Callable[[Floats], Floats] | None = None) -> None:
        """`density` says how thickly to strew around given points."""
        pieces, rows = _cut_to(mesh.corners(np.arange(len(mesh.triangles))), box)
        areas, random = norm(area_vectors(pieces)) / 2, np.random.default_rng(0)
        self.points, self.rows, self.areas = np.empty((0, 3)), np.empty(0, np.intp), np.empty(0)
        if areas.sum() > 0:
            # Strewn evenly first, and then thinned out.
            count = _SAMPLES * (4 if density else 1)
            picks = np.repeat(*drawn(areas, count))
            points = np.einsum("nk,nki->ni", random.dirichlet((1, 1, 1), count), pieces[picks])
            thickness = density(points) if density else np.ones(count)
            kept, times = drawn(thickness, _SAMPLES)
            self.points, self.rows = points[kept], rows[picks[kept]]
            self.areas = times / thickness[kept] * thickness.sum() / _SAMPLES * areas.sum() / count
        self.normals, self._corners = mesh.normals[self.rows], mesh.corners(self.rows)

    def _closest(self, points: Floats, step: int = 1) -> Ints:
        own = self.points[::step].astype(np.float32)
        table = np.vstack((-2 * own.T, np.einsum("ni,ni->n", own, own)))
        given = np.column_stack((points, np.ones(len(points)))).astype(np.float32)
        return step * np.concatenate(
            [(block @ table).argmin(axis=1) for block in np.split(given, range(256, len(given), 256))]
        )

    def gaps(self, points: Floats, step: int = 1) -> tuple[Floats, Ints]:
        """The distance of each point from the surface, below 0 behind it, and the nearest of every `step`th sample."""
        nearest = self._closest(points, step)
        away = points - nearest_on(self._corners[nearest], self.normals[nearest], points)
        distances, out = norm(away), dot(away, self.normals[nearest])
        # Beside a triangle and not squarely behind it, a point may well be outside.
        return np.where(out < _BEHIND * distances, -distances, distances), nearest
