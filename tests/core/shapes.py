"""Meshes made about Z, as (N, 3, 3) triangles, and a way to disguise them as an import."""

import itertools

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation


def quads(grid):
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack(three, axis=2).reshape(-1, 3, 3) for three in ((a, b, c), (a, c, d))])


def lathed(profile, segments=24, degrees=360, at=(0, 0, 0)):
    """The faces look outward where the (radius, height) profile rises."""
    around = np.radians(np.linspace(0, degrees, segments + 1))
    return quads(np.array([[(r * np.cos(t), r * np.sin(t), h) for t in around] for r, h in profile])) + at


def pin(radius, low, high, at=(0, 0, 0), segments=24):
    return lathed([(0, low), (radius, low), (radius, high), (0, high)], segments, at=at)


def tube(inner, outer, low, high, at=(0, 0, 0), segments=24):
    return lathed([(inner, low), (outer, low), (outer, high), (inner, high), (inner, low)], segments, at=at)


def box(x, y, z):
    points = np.array(list(itertools.product(x, y, z)), float)
    faces = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
    return points[np.vstack((faces[:, :3], faces[:, [0, 2, 3]]))]


def prism(outline, z):
    """The outline is complex points, anticlockwise, that can all be seen from their mean."""
    ring = np.append(outline, outline[0])
    centre = np.full(len(ring), np.mean(outline))
    rows = ((centre, z[0]), (ring, z[0]), (ring, z[1]), (centre, z[1]))
    corners = quads(np.array([[(point.real, point.imag, height) for point in points] for points, height in rows]))
    return corners[np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any(axis=1)]


def scanned(profile, degrees, count, noise, seed):
    """Points strewn at random over `profile(t)`, for t from 0 to 1, and then shaken."""
    random = np.random.default_rng(seed)
    flat = random.random((count, 2))
    radius, height = profile(flat[:, 1])
    around = np.radians(degrees) * flat[:, 0]
    points = np.column_stack((radius * np.cos(around), radius * np.sin(around), height))
    return (points + random.normal(0, noise, points.shape))[Delaunay(flat).simplices]


class Place:
    """A tilt and a shift, baked into float32 triangles in no order."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.tilt, self.shift = Rotation.random(random_state=seed), self.random.uniform(-3, 3, 3)

    def point(self, point):
        return self.tilt.apply(np.array(point, float)) + self.shift

    def __call__(self, *parts):
        corners = self.random.permutation(np.concatenate(parts))
        return np.float32(self.point(corners.reshape(-1, 3))).astype(float).reshape(-1, 3, 3)

    def errors(self, axis, through=(0, 0, 0), along=(0, 0, 1)):
        """In degrees, and in distance at the axis's middle."""
        direction = self.tilt.apply(np.divide(along, np.linalg.norm(along)))
        sine = np.linalg.norm(np.cross(axis.direction, direction))
        off = np.cross((axis.start + axis.end) / 2 - self.point(through), direction)
        return np.degrees(np.arcsin(min(sine, 1))), np.linalg.norm(off)

    def check(self, axis, through=(0, 0, 0), along=(0, 0, 1), degrees=0.01, distance=1e-4):
        angle, off = self.errors(axis, through, along)
        assert angle < degrees and off < distance, (angle, off)


def along_y(corners, at=(0, 0, 0)):
    return Rotation.from_euler("x", -90, degrees=True).apply(corners.reshape(-1, 3)).reshape(-1, 3, 3) + at


def divided(corners, times):
    for _ in range(times):
        a, b, c = corners.swapaxes(0, 1)
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        corners = np.concatenate([np.stack(t, axis=1) for t in ((a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca))])
    return corners


class Disguise:
    """The same shape from another file: tilted, scaled, reordered, a float32 step off, and for odd seeds subdivided."""

    def __init__(self, seed, tilted=True):
        self.random, self.divisions = np.random.default_rng(seed), seed % 2
        self.tilt = Rotation.random(random_state=seed) if tilted else Rotation.identity()
        self.scale = (0.001, 1000, 0.04, 1, 30)[seed % 5]
        self.shift = self.random.uniform(-2, 2, 3) * self.scale

    def point(self, point):
        return self.tilt.apply(np.array(point, float)) * self.scale + self.shift

    def points(self, points):
        stored = np.float32(self.point(points))
        return (stored + np.spacing(stored) * self.random.integers(-1, 2, stored.shape)).astype(float)

    def __call__(self, *parts):
        corners = self.random.permutation(divided(np.concatenate(parts), self.divisions))
        firsts = self.random.integers(3, size=(len(corners), 1))
        corners = np.take_along_axis(corners, (firsts + np.arange(3))[..., None] % 3, axis=1)
        distinct, numbers = np.unique(corners.reshape(-1, 3).round(12), axis=0, return_inverse=True)
        return self.points(distinct)[numbers.reshape(-1, 3)]

    def undone(self, axis):
        """The middle and the direction of an axis, on the shape as it was made."""
        middle = ((axis.start + axis.end) / 2 - self.shift) / self.scale
        return self.tilt.inv().apply([middle, axis.direction])
