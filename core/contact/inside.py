"""Whether a piece of one surface lies within a closed part of another."""

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, int_range, norm, stable_argsort, unit
from ..axis import basis_along
from ..mesh.triangles import TriangleMesh, bounds
from ..tolerances import TINY
from .tree import Tree, pairs
from .triangles import spun

# Rays go this way: askew, so that they miss the edges of tidy models.
_RAY_FRAME = basis_along(unit(np.array((0.5377, 0.3188, 0.8622))))


def samples(surface: TriangleMesh) -> Ints:
    """A few triangles on every island. An island that crosses nothing is wholly inside or wholly outside."""
    order = stable_argsort(surface.islands)
    _, firsts, counts = np.unique(surface.islands[order], return_index=True, return_counts=True)
    picks = np.unique(firsts[:, None] + counts[:, None] * int_range(6) // 6)
    return order[picks]


def _overlap(a: Floats, b: Floats) -> Floats:
    return np.where(((a[:, 0] <= b[:, 1]) & (b[:, 0] <= a[:, 1])).all(axis=1), 0.0, np.inf)


def enclosed(surface: TriangleMesh, angle: float, solid: TriangleMesh, tolerance: float) -> Ints:
    """The sampled triangles that, once turned by the angle, lie within the solid."""
    rows = samples(surface)
    points = spun(surface.corners(rows).mean(axis=1), angle)
    low, high = bounds(solid.points)
    near = np.all((points > low) & (points < high), axis=1)
    return rows[near][_inside(points[near], solid, tolerance)] if near.any() else rows[:0]


def _inside(points: Floats, solid: TriangleMesh, tolerance: float) -> Bools:
    """Whether each point lies in a closed island whose faces look outward. One whose faces look inward is a room."""
    starts, placed = points @ _RAY_FRAME, solid.points @ _RAY_FRAME
    shadows = placed[:, :2][solid.triangles.T]
    low, high = shadows.min(axis=0), shadows.max(axis=0)
    near = np.flatnonzero(((low <= starts[:, :2].max(axis=0)) & (high >= starts[:, :2].min(axis=0))).all(axis=1))
    if len(near):
        near = near[solid.closed[near]]
    if not len(near):
        return np.zeros(len(points), bool)

    exits, on_surface = np.zeros(len(points)), np.zeros(len(points), bool)
    rays = Tree.build(starts[:, :2], starts[:, :2], int_range(len(points)))
    for ray, face, _ in pairs(rays, Tree.build(low, high, near), _overlap):
        corners = placed[solid.triangles[face]] - starts[ray, None]
        parts = cross(corners, np.roll(corners, -1, axis=1))
        normals = parts.sum(axis=1)
        facing = np.sign(normals[:, 2])
        hit = (parts[:, :, 2] * facing[:, None] > 0).all(axis=1)
        ahead = dot(corners[:, 0], normals) * facing / np.maximum(norm(normals), TINY)
        np.add.at(exits, ray, facing * (hit & (ahead > 0)))
        on_surface[ray[hit & (np.abs(ahead) <= 2 * tolerance)]] = True
    return (exits > 0) & ~on_surface
