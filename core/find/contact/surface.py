"""Triangle meshes, and their extent in cylindrical coordinates about Z."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, dot

# Columns of a cylindrical box. A rotation about Z changes only the bearing.
RADIUS, HEIGHT, BEARING = range(3)


@dataclass(frozen=True)
class Surface:
    """(N, 3) points and (M, 3) triangles, wound anticlockwise as seen from outside."""

    points: Floats
    triangles: Ints

    @classmethod
    def joined(cls, surfaces: Sequence["Surface"]) -> "Surface":
        firsts = np.cumsum([0, *(len(surface.points) for surface in surfaces)])
        triangles = [surface.triangles + first for surface, first in zip(surfaces, firsts, strict=False)]
        return cls(
            np.concatenate([np.empty((0, 3)), *(surface.points for surface in surfaces)]),
            np.concatenate([np.empty((0, 3), np.intp), *triangles]),
        )

    def corners(self, rows: Ints) -> Floats:
        return self.points.take(self.triangles.take(rows, axis=0), axis=0)

    @cached_property
    def islands(self) -> Ints:
        """For each triangle, a number that it shares with all those connected to it."""
        labels = np.arange(len(self.points))
        a, b = self.triangles[:, :2].ravel(), self.triangles[:, 1:].ravel()
        while len(a):
            np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
            while ((jumped := labels[labels]) != labels).any():
                labels = jumped
            a, b = labels[a], labels[b]
            a, b = a[a != b], b[a != b]
        return labels[self.triangles[:, 0]]

    @cached_property
    def closed(self) -> Bools:
        """For each triangle, whether its island has no open edge, and so has an inside."""
        a, b = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        keys = np.minimum(a, b).astype(np.int64) * len(self.points) + np.maximum(a, b)
        _, firsts, uses = np.unique(keys, return_index=True, return_counts=True)
        return ~np.isin(self.islands, self.islands[firsts[uses % 2 == 1] // 3])


def cylindrical_boxes(surface: Surface, tolerance: float) -> tuple[Floats, Floats]:
    """The lowest and highest radius, height and bearing on each triangle, as two (M, 3) arrays."""
    corners = surface.triangles.T
    flat, heights = surface.points[:, :2], surface.points[:, 2][corners]
    radii, bearings = np.hypot(flat[:, 0], flat[:, 1])[corners], np.arctan2(flat[:, 1], flat[:, 0])[corners]

    nearest = radii.min(axis=0)
    for i in range(3):
        start, edge = flat[corners[i]], flat[corners[i - 1]] - flat[corners[i]]
        foot = start + edge * np.clip(-dot(start, edge) / np.maximum(dot(edge, edge), 1e-300), 0, 1)[:, None]
        nearest = np.minimum(nearest, np.hypot(foot[:, 0], foot[:, 1]))

    # Bearings are measured from the outermost corner. A corner on the axis has none.
    outermost = np.take_along_axis(bearings, radii.argmax(axis=0)[None], axis=0)[0]
    apart = np.where(radii > tolerance, (bearings - outermost + math.pi) % math.tau - math.pi, 0.0)
    first, last = outermost + apart.min(axis=0), outermost + apart.max(axis=0)
    around = last - first > math.pi - 1e-6
    low = np.column_stack((np.where(around, 0.0, nearest), heights.min(axis=0), np.where(around, -math.pi, first)))
    high = np.column_stack((radii.max(axis=0), heights.max(axis=0), np.where(around, math.pi, last)))
    return low, high
