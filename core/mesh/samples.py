"""A surface as evenly spread sample points, for estimating how far other points are from it.

Nothing here is random, so the same mesh always gives the same samples.
"""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, serial_matmul, stable_argsort, unit
from ..tolerances import TINY
from .triangles import area_vectors, diagonal

# The steps of the R3 low-discrepancy sequence, which fills a cube more evenly than random points do.
_R3_STEPS = np.array((0.8191725133961645, 0.6710436067037893, 0.5497004779019703))
# Factors on the lengths of a triangle's sides, so that of equal sides the first is the longest despite rounding.
_SIDE_TIE_BREAK = (1.002, 1.001, 1.0)
# Triangles are no longer subdivided while there are this many, which bounds the time and the memory.
_MAX_SUBDIVIDED_TRIANGLES = 20_000
# A point is behind a triangle if the cosine between the normal and the direction to the point is below this.
_MAX_BEHIND_COSINE = -0.7
# The number of points that are compared with all samples at a time, which bounds the memory.
_QUERY_BLOCK = 256
_NEXT_CORNER = [1, 2, 0]


def systematic_sample(weights: Floats, count: int) -> tuple[Ints, Ints]:
    """Choose `count` rows in proportion to their weights. Return the distinct rows, and how often each was chosen.

    The weights are laid end to end, and the rows are read off at equal steps.
    """
    cumulative = np.cumsum(weights, dtype=np.float64)
    step = float(cumulative[-1]) / count
    rows = np.searchsorted(cumulative, np.linspace(0.5, count - 0.5, count) * step)
    return np.unique(np.minimum(rows, len(weights) - 1), return_counts=True)


def may_overlap_box(corners: Floats, box: Floats) -> Bools:
    """Return whether the bounding box of each of (N, 3, 3) triangles overlaps this box."""
    a, b, c = corners.swapaxes(0, 1)
    x, y, z = ((np.maximum(np.maximum(a, b), c) >= box[0]) & (np.minimum(np.minimum(a, b), c) <= box[1])).T
    return x & y & z


def _subdivide_near_box(corners: Floats, box: Floats) -> tuple[Floats, Ints]:
    """Return small pieces of the triangles that cover their share of a box, and the row that each piece came from.

    Large triangles are halved until no side exceeds a quarter of the box's diagonal, so that little sticks out.
    """
    rows = int_range(len(corners))
    pieces = [corners[:0]]
    piece_rows = [rows[:0]]
    while len(rows):
        is_near = may_overlap_box(corners, box)
        if not is_near.all():
            corners = corners[is_near]
            rows = rows[is_near]
        side_lengths = norm(corners - corners[:, _NEXT_CORNER]) * _SIDE_TIE_BREAK
        # With too many triangles, only those that would dwarf everything else are still halved.
        sides_per_diagonal = 4 if len(rows) < _MAX_SUBDIVIDED_TRIANGLES else 1e-9
        is_large = side_lengths.max(axis=1, initial=0) > diagonal(box) / sides_per_diagonal
        pieces.append(corners[~is_large])
        piece_rows.append(rows[~is_large])

        # Halve the longest side, which runs from a to b.
        longest = side_lengths[is_large].argmax(axis=1)
        a, b, c = (corners[is_large, (longest + k) % 3] for k in range(3))
        middle = (a + b) / 2
        corners = np.concatenate((np.stack((a, middle, c), axis=1), np.stack((middle, b, c), axis=1)))
        rows = np.tile(rows[is_large], 2)
    return np.concatenate(pieces), np.concatenate(piece_rows)


def closest_on_triangles(corners: Floats, normals: Floats, points: Floats) -> Floats:
    """Return the point of triangle i that is closest to point i, for N triangles with unit normals and N points."""
    sides = corners[:, _NEXT_CORNER] - corners
    offsets = points[:, None] - corners
    fractions = np.clip(dot(offsets, sides) / np.maximum(dot(sides, sides), TINY), 0, 1)
    on_sides = corners + sides * fractions[..., None]  # (N, 3, 3): the closest point on each side
    on_boundary = on_sides[int_range(len(points)), norm(on_sides - points[:, None]).argmin(axis=1)]
    on_plane = points - normals * dot(offsets[:, 0], normals)[:, None]
    is_over_triangle = np.all(dot(cross(sides, offsets), normals[:, None]) > 0, axis=1)
    return np.where(is_over_triangle[:, None], on_plane, on_boundary)


class SurfaceSamples:
    """Points on a surface, each with its triangle. They find the nearest surface without building a tree.

    The samples are shuffled, so that the first n of them are spread as evenly as all of them, for any n.
    """

    def __init__(self, corners: Floats, points: Floats, rows: Ints, areas: Floats) -> None:
        self.points = points
        self.rows = rows  # the triangle of each sample, among the (M, 3, 3) `corners`
        self.areas = areas  # the area of the surface that each sample stands for
        self._mesh_corners = corners
        self._sample_corners = corners[rows]
        self.normals = unit(area_vectors(self._sample_corners))

    @classmethod
    def within(cls, corners: Floats, box: Floats, count: int) -> "SurfaceSamples":
        """Return `count` samples of the triangles in and just around a box, or none if they have no area there."""
        pieces, piece_rows = _subdivide_near_box(corners, box)
        areas = norm(area_vectors(pieces)) / 2
        if not areas.sum() > 0:
            return cls(corners, np.empty((0, 3)), np.empty(0, np.intp), np.empty(0))

        # Of three numbers between 0 and 1, two place a sample in its triangle, and the third shuffles the samples.
        numbers = np.arange(1.0, count + 1)[:, None] * _R3_STEPS % 1
        shuffle = stable_argsort(numbers[:, 2])
        distinct_pieces, repeats = systematic_sample(areas, count)
        chosen = np.repeat(distinct_pieces, repeats)[shuffle]
        in_square = numbers[shuffle, :2]
        # Fold the far half of the unit square onto the triangle u + v ≤ 1.
        u, v = np.where(in_square.sum(axis=1, keepdims=True) > 1, 1 - in_square, in_square).T[..., None]
        a, b, c = pieces[chosen].swapaxes(0, 1)
        points = a + u * (b - a) + v * (c - a)
        return cls(corners, points, piece_rows[chosen], np.full(count, areas.sum() / count))

    def thinned_to(self, count: int, density: Floats | float = 1.0) -> "SurfaceSamples":
        """Return at most `count` of the samples, each kept with a probability in proportion to its density.

        The areas of those that are kept grow, so that together they still stand for the whole surface.
        """
        if len(self.points) <= count:
            return self
        # Since the samples are shuffled, a sample's position in the list serves as a random number between 0 and 1.
        uniform = (int_range(len(self.points)) + 0.5) / len(self.points)
        keys = uniform / density
        kept = stable_argsort(keys)[:count]
        # A sample is kept if its random number is below the last kept key times its density.
        probabilities = np.minimum(keys[kept[-1]] * uniform[kept] / keys[kept], 1.0)
        return SurfaceSamples(self._mesh_corners, self.points[kept], self.rows[kept], self.areas[kept] / probabilities)

    def _closest_samples(self, points: Floats, step: int) -> Ints:
        """Return the closest sample to each point, among the first 1/`step` of the samples."""
        samples = self.points[: math.ceil(len(self.points) / step)].astype(np.float32)
        # |p − s|² = |p|² − 2 p·s + |s|². The first term is the same for all samples, and the rest is a matrix product.
        sample_terms = np.vstack((-2 * samples.T, np.einsum("ni,ni->n", samples, samples)))  # (4, samples)
        homogeneous = np.column_stack((points, np.ones(len(points)))).astype(np.float32)
        blocks = np.split(homogeneous, range(_QUERY_BLOCK, len(homogeneous), _QUERY_BLOCK))
        return np.concatenate([serial_matmul(block, sample_terms).argmin(axis=1) for block in blocks])

    def gaps(self, points: Floats, step: int = 1) -> tuple[Floats, Ints]:
        """Return each point's distance from the surface, which is negative behind it, and its closest sample.

        The distance is that to the closest sample's triangle. A `step` of n uses one sample in n, which is faster.
        """
        # Only a face with a stray vertex overflows float32. Any sample will do for it, and gives an upper bound.
        with np.errstate(over="ignore", invalid="ignore"):
            closest = self._closest_samples(points, step)
        normals = self.normals[closest]
        offsets = points - closest_on_triangles(self._sample_corners[closest], normals, points)
        distances = norm(offsets)
        # A point that is beside a triangle, and not squarely behind it, may well be outside the surface.
        is_behind = dot(offsets, normals) < _MAX_BEHIND_COSINE * distances
        return np.where(is_behind, -distances, distances), closest
