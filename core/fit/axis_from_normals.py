"""Axes from normals: on a surface of revolution, every normal meets the axis.

A flat facet's normal does so half way round it, not at its centroid. All here works on K lines and N facets at once.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    Ints,
    cross,
    dot,
    int_range,
    norm,
    serial_matmul,
    solve_linear,
    subsample_indices,
    unit,
)
from ..mesh.triangles import area_vectors, diagonal
from ..mesh.welded import WeldedMesh
from ..tolerances import TINY, TINY_SQUARABLE
from .lines import Line, circles_through

# A facet that reaches farther round the axis than this is a flat side, as of a nut, and no part of a round.
MAX_FACET_ANGLE = math.radians(50)
# A corner within this share of a facet's radius is the tip of a cone.
_TIP = 0.1
# The sine that rounding gives the normal of a face which is square to the axis.
_FLAT_END = 1e-3
# Shares of a matrix's size that are added to its diagonal, so that a plane or a cylinder leaves it solvable.
_DAMPING = 1e-7
_NORMALS_DAMPING = 1e-6
_PLACE_DAMPING = 1e-9
# Normals within this sine of each other are too nearly parallel to give a direction.
_PARALLEL = 0.01
# The most that one side of a ring is longer than the next, as a factor.
_EVEN_SPACING = 1.05
# Radians. Three points that bend by less give a circle that is mostly rounding.
_LEAST_BEND = 0.005


@dataclass(frozen=True)
class FacetView:
    """How facets lie about lines. Each array has shape (K, N)."""

    residual: Floats  # the part of the normal that points round the axis, half way round the facet
    radial: Floats  # the part of the normal that is square to the axis
    narrow: Bools  # whether the facet is within WIDEST
    radius: Floats
    height: Floats

    def agreement(self, tolerance: float | Floats) -> Floats:
        """1 where the facet fits the line, falling to 0 where it misses by the tolerance."""
        return np.maximum(1 - (self.residual / tolerance) ** 2, 0.0) ** 2 * self.narrow


@dataclass(frozen=True)
class Facets:
    """Triangles near the origin, where squared distances keep their digits."""

    corners: Floats  # (N, 3, 3)
    normals: Floats
    weights: Floats

    @classmethod
    def of(cls, corners: Floats) -> "Facets":
        """Weighed by the root of their area, so that neither one large face nor many tiny ones outvote the rest."""
        vectors = area_vectors(corners)
        return cls(corners, unit(vectors), np.sqrt(norm(vectors)))

    def take(self, rows: Ints | Bools) -> "Facets":
        return Facets(self.corners[rows], self.normals[rows], self.weights[rows])

    @cached_property
    def centres(self) -> Floats:
        return (self.corners[:, 0] + self.corners[:, 1] + self.corners[:, 2]) / 3

    @cached_property
    def _normal_lines(self) -> Floats:
        """The Plücker coordinates of the normal through each corner, with shape (3, 6, N)."""
        return np.stack([np.vstack((cross(self.corners[:, i], self.normals).T, self.normals.T)) for i in range(3)])

    def view(self, lines: Line) -> FacetView:
        points, directions = np.atleast_2d(*lines)
        axes = np.hstack((directions, cross(points, directions)))
        offs: list[Floats] = []
        height = np.zeros(())
        for corner in self.corners.swapaxes(0, 1):
            along = serial_matmul(directions, corner.T) - dot(points, directions)[:, None]
            squares = (
                dot(corner, corner) - serial_matmul(2 * points, corner.T) + dot(points, points)[:, None] - along * along
            )
            offs.append(np.sqrt(np.maximum(squares, TINY_SQUARABLE)))
            height = height + along / 3
        radius = (offs[0] + offs[1] + offs[2]) / 3
        # The tip of a cone has no bearing, and so gets little say.
        a, b, c = (serial_matmul(axes, self._normal_lines[i]) / np.maximum(offs[i], _TIP * radius) for i in range(3))
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        radial = np.sqrt(np.maximum(1 - serial_matmul(directions, self.normals.T) ** 2, 0.0))
        return FacetView(
            (low + high) / 2,
            radial,
            high - low <= 2 * math.sin(MAX_FACET_ANGLE / 2) * radial + _FLAT_END,
            radius,
            height,
        )

    def equations(self, view: FacetView, weights: Floats) -> tuple[Floats, Floats]:
        """The normal equations, (K, 6, 6) and (K, 6), for the least weighted squares of the misses."""
        rows = self._normal_lines.mean(axis=0).T
        products = (rows[:, :, None] * rows[:, None]).reshape(-1, 36)
        scaled = weights / view.radius
        return serial_matmul(scaled / view.radius, products).reshape(-1, 6, 6), serial_matmul(
            scaled * view.residual, rows
        )

    def spread(self, lines: Line, weights: Floats, cells: Ints | None = None) -> Floats:
        """How far round each line the weighted facets reach: 1 for a full turn, 0.43 for half and 0.13 for a quarter.

        With `cells`, each cell of facets is judged alone. The result has shape (K, N) either way.
        """
        u, v = perpendicular_pair(np.atleast_2d(lines.direction))
        points = np.atleast_2d(lines.point)
        x, y = (serial_matmul(side, self.centres.T) - dot(side, points)[:, None] for side in (u, v))
        length = np.sqrt(x * x + y * y) + TINY
        x, y = x / length, y / length
        cells = np.zeros(x.shape, np.intp) if cells is None else cells
        cells = cells + (int(cells.max(initial=0)) + 1) * int_range(len(x))[:, None]
        total = np.bincount(cells.ravel(), weights.ravel()) + TINY
        mx, my, xx, xy = (np.bincount(cells.ravel(), (weights * f).ravel()) / total for f in (x, y, x * x, x * y))
        # Twice the lesser variance of the directions from the axis.
        a, b, c = xx - mx * mx, 1 - xx - my * my, xy - mx * my
        return np.sqrt(np.maximum(a + b - np.hypot(a - b, 2 * c), 0.0))[cells]


def perpendicular_pair(directions: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors square to each of (K, 3) directions and to each other."""
    u = unit(cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
    return u, cross(directions, u)


def gauss_newton_step(lines: Line, matrices: Floats, gradients: Floats, size: float) -> Line:
    """One Gauss-Newton step. What the facets leave open, as a plane does the axis's place, stays as it is."""
    points, directions = lines
    u, v = perpendicular_pair(directions)
    tilts = [np.hstack((side, cross(points, side))) for side in (u, v)]
    shifts = [np.hstack((0 * side, size * cross(side, directions))) for side in (u, v)]
    basis = np.stack(tilts + shifts, axis=1)
    reduced = basis @ matrices @ basis.swapaxes(1, 2)
    damping = _DAMPING * np.trace(reduced, axis1=1, axis2=2)[:, None, None] * np.eye(4) + TINY_SQUARABLE**6 * np.eye(4)
    a, b, c, d = -solve_linear(reduced + damping, basis @ gradients[..., None]).swapaxes(0, 1)
    return Line(points + size * (c * u + d * v), unit(directions + a * u + b * v))


def refined(facets: Facets, lines: Line, tolerances: Iterable[float]) -> Line:
    """A stack of lines, each moved to fit the facets that are within each tolerance in turn."""
    size = diagonal(facets.corners.reshape(-1, 3))
    for tolerance in tolerances:
        view = facets.view(lines)
        lines = gauss_newton_step(lines, *facets.equations(view, facets.weights * view.agreement(tolerance)), size)
    return nearest_to(lines, facets.centres.mean(axis=0))


def nearest_to(lines: Line, point: Floats) -> Line:
    """The same lines, each by its point nearest to this one."""
    return Line(lines.point + dot(point - lines.point, lines.direction)[..., None] * lines.direction, lines.direction)


def cylinders_through(first: Facets, second: Facets) -> Line:
    """The line that the normals of each two facets meet at right angles, for those that are not parallel."""
    directions = cross(first.normals, second.normals)
    wanted = np.flatnonzero(norm(directions) > _PARALLEL)
    directions = unit(directions[wanted])
    sides: list[Floats] = []
    offsets: list[Floats] = []
    for facets in (first.take(wanted), second.take(wanted)):
        sides.append(cross(facets.normals, directions))
        across = dot(facets.corners, sides[-1][:, None])
        offsets.append((across.min(axis=1) + across.max(axis=1)) / 2)
    system = np.stack((*sides, directions), axis=1)
    values = np.stack((*offsets, dot(first.centres[wanted], directions)), axis=1)
    return Line(solve_linear(system, values[..., None])[..., 0], directions)


def lines_through_all(facets: Facets) -> Line:
    """Guesses from all the facets at once: as a cylinder, as a cone, and the three that suit any lathed shape best."""
    weights = facets.weights / max(float(facets.weights.sum()), TINY)
    middle = weights @ facets.centres
    normals, moments = facets.normals, cross(facets.centres - middle, facets.normals)
    nn, nm, mm = ((a.T * weights) @ b for a, b in ((normals, normals), (normals, moments), (moments, moments)))
    mean = weights @ normals
    spreads = nn, nn - np.outer(mean, mean), mm - nm.T @ solve_linear(nn + _NORMALS_DAMPING * np.eye(3), nm)
    directions = np.vstack([np.linalg.eigh(m)[1].T[:count] for m, count in zip(spreads, (1, 1, 3), strict=True)])
    points: list[Floats] = []
    for direction in directions:
        sides = cross(normals, direction) * np.sqrt(weights)[:, None]
        matrix = sides.T @ sides + _PLACE_DAMPING * np.eye(3)
        points.append(middle + solve_linear(matrix, sides.T @ dot(sides, facets.centres - middle)))
    return Line(np.array(points), directions)


def rings_through(mesh: WeldedMesh, vertices: Ints, limit: int) -> Line:
    """Circles through one of these vertices and two of its neighbours, evenly spaced as on a lathed mesh."""
    wanted = np.zeros(len(mesh.points), bool)
    wanted[vertices] = True
    around = mesh.triangles[wanted[mesh.triangles[:, 0]] | wanted[mesh.triangles[:, 1]] | wanted[mesh.triangles[:, 2]]]
    a, b = around[:, [0, 0, 1, 1, 2, 2]].ravel(), around[:, [1, 2, 0, 2, 0, 1]].ravel()
    middle, other = np.divmod(np.unique((a * len(wanted) + b)[wanted[a]]), len(wanted))
    arms = mesh.points[other] - mesh.points[middle]
    order = np.lexsort((norm(arms), middle))
    # Sorted by length, edges of one length are at most a few places apart.
    one, two = (np.concatenate(rows) for rows in zip(*((order[:-k], order[k:]) for k in (1, 2, 3)), strict=True))
    bend = -dot(unit(arms[one]), unit(arms[two]))
    even = (middle[one] == middle[two]) & (norm(arms[two]) < _EVEN_SPACING * norm(arms[one]))
    rows = np.flatnonzero(even & (bend > math.cos(MAX_FACET_ANGLE)) & (bend < math.cos(_LEAST_BEND)))
    rows = rows[subsample_indices(len(rows), limit)]
    return circles_through(*(mesh.points[index] for index in (middle[one[rows]], other[one[rows]], other[two[rows]])))
