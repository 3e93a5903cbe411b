"""A surface as strewn points, for finding roughly how far other points are from it."""

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, serial_matmul, stable_argsort, unit
from ..tolerances import TINY
from .triangles import area_vectors, diagonal

# The steps of the R3 sequence, which fills a cube more evenly than chance does.
_R3_STEPS = np.array((0.8191725133961645, 0.6710436067037893, 0.5497004779019703))
# Factors on a triangle's sides that outweigh rounding.
_FIRST_OF_EQUALS = (1.002, 1.001, 1.0)
# The cosine to the normal below which a point is squarely behind a triangle.
_BEHIND = -0.7


def systematic_sample(weights: Floats, count: int) -> tuple[Ints, Ints]:
    """Rows drawn evenly in proportion to their weights, and how often each was."""
    total = np.cumsum(weights, dtype=np.float64)
    rows = np.searchsorted(total, np.linspace(0.5, count - 0.5, count) * (float(total[-1]) / count))
    return np.unique(np.minimum(rows, len(weights) - 1), return_counts=True)


def _cut_to(corners: Floats, box: Floats) -> tuple[Floats, Ints]:
    """The triangles that reach into the box, with large ones halved until little sticks out, and the row of each."""
    rows, kept = int_range(len(corners)), [(corners[:0], np.empty(0, np.intp))]
    while len(rows):
        near = may_overlap_box(corners, box)
        corners, rows = corners[near], rows[near]
        # Of equal sides, rounding must not choose the one to halve.
        sides = norm(corners - corners[:, [1, 2, 0]]) * _FIRST_OF_EQUALS
        large = sides.max(axis=1, initial=0) > diagonal(box) / (4 if len(rows) < 20_000 else 1e-9)
        kept.append((corners[~large], rows[~large]))
        a, b, c = (corners[large, (sides[large].argmax(axis=1) + k) % 3] for k in range(3))
        corners = np.concatenate((np.stack((a, (a + b) / 2, c), axis=1), np.stack(((a + b) / 2, b, c), axis=1)))
        rows = np.tile(rows[large], 2)
    return np.concatenate([pieces for pieces, _ in kept]), np.concatenate([rows for _, rows in kept])


def may_overlap_box(corners: Floats, box: Floats) -> Bools:
    a, b, c = corners.swapaxes(0, 1)
    return np.all((np.maximum(np.maximum(a, b), c) >= box[0]) & (np.minimum(np.minimum(a, b), c) <= box[1]), axis=1)


def closest_on_triangles(corners: Floats, normals: Floats, points: Floats) -> Floats:
    """The point of each triangle that is nearest to its partner among the points."""
    sides, offsets = corners[:, [1, 2, 0]] - corners, points[:, None] - corners
    on_sides = corners + sides * np.clip(dot(offsets, sides) / np.maximum(dot(sides, sides), TINY), 0, 1)[..., None]
    on_rim = on_sides[int_range(len(points)), norm(on_sides - points[:, None]).argmin(axis=1)]
    over = np.all(dot(cross(sides, offsets), normals[:, None]) > 0, axis=1)
    return np.where(over[:, None], points - normals * dot(offsets[:, 0], normals)[:, None], on_rim)


class SurfaceSamples:
    """Points on a surface, each with its triangle, which find the nearest surface without a tree.

    Each point draws a lot, and they are sorted by it. So any first part of them is spread as evenly as the whole.
    """

    def __init__(self, corners: Floats, points: Floats, rows: Ints, areas: Floats) -> None:
        """`rows` are those of the points' triangles among the (N, 3, 3) `corners`."""
        self._all_corners, self.points, self.rows, self.areas = corners, points, rows, areas
        self._corners = corners[rows]
        self.normals = unit(area_vectors(self._corners))

    @classmethod
    def within(cls, corners: Floats, box: Floats, count: int) -> "SurfaceSamples":
        """Spread evenly over the triangles in and about a box."""
        pieces, rows = _cut_to(corners, box)
        areas = norm(area_vectors(pieces)) / 2
        if not areas.sum() > 0:
            return cls(corners, np.empty((0, 3)), np.empty(0, np.intp), np.empty(0))
        places = np.arange(1.0, count + 1)[:, None] * _R3_STEPS % 1
        order = stable_argsort(places[:, 2])
        picks, places = np.repeat(*systematic_sample(areas, count))[order], places[order, :2]
        u, v = np.where(places.sum(axis=1, keepdims=True) > 1, 1 - places, places).T[..., None]
        a, b, c = pieces[picks].swapaxes(0, 1)
        return cls(corners, a + u * (b - a) + v * (c - a), rows[picks], np.full(count, areas.sum() / count))

    def thinned_to(self, count: int, density: Floats | float = 1.0) -> "SurfaceSamples":
        """So many of the points, kept in proportion to a density for each. They stand for the same area."""
        if len(self.points) <= count:
            return self
        lots = (int_range(len(self.points)) + 0.5) / len(self.points)
        keys = lots / density
        kept = stable_argsort(keys)[:count]
        chances = np.minimum(keys[kept[-1]] * lots[kept] / keys[kept], 1.0)
        return SurfaceSamples(self._all_corners, self.points[kept], self.rows[kept], self.areas[kept] / chances)

    def _closest(self, points: Floats, step: int = 1) -> Ints:
        own = self.points[: -(-len(self.points) // step)].astype(np.float32)
        table = np.vstack((-2 * own.T, np.einsum("ni,ni->n", own, own)))
        given = np.column_stack((points, np.ones(len(points)))).astype(np.float32)
        return np.concatenate(
            [serial_matmul(block, table).argmin(axis=1) for block in np.split(given, range(256, len(given), 256))]
        )

    def gaps(self, points: Floats, step: int = 1) -> tuple[Floats, Ints]:
        """The distance of each point from the surface, below 0 behind it, and the nearest of 1 in `step` samples."""
        nearest = self._closest(points, step)
        away = points - closest_on_triangles(self._corners[nearest], self.normals[nearest], points)
        distances, out = norm(away), dot(away, self.normals[nearest])
        # Beside a triangle and not squarely behind it, a point may well be outside.
        return np.where(out < _BEHIND * distances, -distances, distances), nearest
