"""Degenerate and random meshes. Each function takes a random generator, and returns points and faces."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

QUAD = [(0, 1, 2, 3)]
BOX_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def _grid_faces(rows, columns):
    firsts = [row * columns + column for row in range(rows - 1) for column in range(columns - 1)]
    return [(first, first + 1, first + columns + 1, first + columns) for first in firsts]


def strip(random):
    width = random.choice([1, 0.2, 0.05, 1e-3, 1e-7])
    return np.array([(0, 0, 0), (1, 0, 0), (1, width, 0), (0, width, 0)]), QUAD


def crossed_strips(random):
    points, _ = strip(random)
    other = Rotation.from_euler("z", random.uniform(0, 3)).apply(points)
    other[:, 2] += random.uniform(0, 0.5)
    return np.vstack((points, other)), [*QUAD, (4, 5, 6, 7)]


def triangle(random):
    return random.uniform(-1, 1, (3, 3)), [(0, 1, 2)]


def collinear(random):
    return np.outer(random.uniform(-1, 1, 4), random.normal(size=3)), QUAD


def collapsed(random):
    return np.tile(random.uniform(-1, 1, 3), (4, 1)), QUAD


def without_faces(random):
    return random.uniform(-1, 1, (random.integers(4), 3)), []


def block(random):
    extents = random.choice([1, 1, 0.5, 0.02, 1e-6, 0], 3)
    return np.array(list(itertools.product((0, 1), repeat=3))) * extents, BOX_FACES


def doubled(random):
    points, faces = block(random)
    return np.vstack((points, points)), [*faces, *(tuple(8 + index for index in face[::-1]) for face in faces)]


def soup(random):
    count = random.integers(4, 30)
    points = random.uniform(-1, 1, (count, 3))
    if random.random() < 0.5:
        points = points.round()
    return points, sorted({tuple(sorted(random.choice(count, 3, replace=False).tolist())) for _ in range(count)})


def specks(random):
    count = random.integers(2, 5)
    corners = random.uniform(-1, 1, (count, 1, 3)) + random.normal(size=(count, 3, 3)) * 10 ** random.uniform(-7, -2)
    return corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3).tolist()


def hull(random):
    points = random.normal(0, 0.5, (random.integers(4, 40), 3))
    return points, ConvexHull(points).simplices.tolist()


def sheet(random):
    count = random.integers(2, 7)
    points = np.array(list(itertools.product(np.linspace(0, 1, count), np.linspace(0, 1, count), [0])))
    return points + random.normal(size=points.shape) * random.choice([0, 1e-7, 0.1]), _grid_faces(count, count)


def lathed(random):
    angles = np.linspace(0, random.choice([2 * np.pi, np.pi, 0.01]), random.choice([4, 9, 17]))
    profile = random.choice([0, 1e-6, 0.3, 0.3, 1], (random.integers(2, 5), 2))
    points = [(radius * np.cos(t), radius * np.sin(t), height) for radius, height in profile for t in angles]
    return np.array(points), _grid_faces(len(profile), len(angles))


def with_stray_vertex(random):
    points, faces = block(random)
    stray = random.choice([np.nan, np.inf, 1e30, 1e6, 30])
    if random.random() < 0.5:
        faces = [*faces, (0, 1, 8)]
    return np.vstack((points, (stray, 0, 0))), faces


SHAPES = (
    strip,
    crossed_strips,
    triangle,
    collinear,
    collapsed,
    without_faces,
    block,
    doubled,
    soup,
    specks,
    hull,
    sheet,
    lathed,
    with_stray_vertex,
)
