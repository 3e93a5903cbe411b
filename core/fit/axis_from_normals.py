"""Find the axis of a surface of revolution from its normals, all of which meet the axis.

A *facet* is a flat triangle of such a surface. The normal that meets the axis is the one half way across the angle
that the facet spans, and not the one at its centroid. A facet's *residual* for a line is the sine of the angle by which
that normal passes the line. All functions work on K lines and N facets at once.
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

# A facet that spans a wider angle about the axis is a flat side, as of a nut, and not part of a round surface.
MAX_FACET_ANGLE = math.radians(50)
# A corner that is nearer to the axis than this fraction of its facet's radius is the tip of a cone.
_MIN_RADIUS_FRACTION = 0.1
# The sine by which rounding tilts the normal of a face that is perpendicular to the axis.
_END_FACE_TOLERANCE = 1e-3
# Fractions of a matrix's size that are added to its diagonal, so that a plane or a cylinder leaves it solvable.
_STEP_DAMPING = 1e-7
_NORMALS_DAMPING = 1e-6
_POSITION_DAMPING = 1e-9
# Two normals with a smaller sine between them are too nearly parallel to give a direction.
_MIN_SINE_BETWEEN_NORMALS = 0.01
# Neighbouring edges of a lathed ring are equally long within this factor.
_MAX_EDGE_RATIO = 1.05
# Radians. Three points that bend by less give a circle that is mostly rounding.
_MIN_BEND = 0.005


@dataclass(frozen=True)
class FacetView:
    """How N facets lie relative to K lines. Each array has shape (K, N)."""

    residual: Floats  # the component of the normal that points around the line, half way across the facet
    radial: Floats  # the component of the normal that is perpendicular to the line
    narrow: Bools  # whether the facet spans at most MAX_FACET_ANGLE
    radius: Floats  # the mean distance of its corners from the line
    height: Floats  # their mean position along the line

    def agreement(self, tolerance: float | Floats) -> Floats:
        """Return Tukey's biweight: 1 where a narrow facet fits a line, falling to 0 at a residual of `tolerance`."""
        return np.maximum(1 - (self.residual / tolerance) ** 2, 0.0) ** 2 * self.narrow


@dataclass(frozen=True)
class Facets:
    """Weighted triangles. They must lie near the origin, so that squared distances keep their precision."""

    corners: Floats  # (N, 3, 3)
    normals: Floats  # (N, 3)
    weights: Floats  # (N,)

    @classmethod
    def of(cls, corners: Floats) -> "Facets":
        """Return facets weighted by the root of their area, so that neither one large nor many tiny ones dominate."""
        vectors = area_vectors(corners)
        return cls(corners, unit(vectors), np.sqrt(norm(vectors)))

    def take(self, rows: Ints | Bools) -> "Facets":
        """Return the facets that these indices or this mask select."""
        return Facets(self.corners[rows], self.normals[rows], self.weights[rows])

    def subsample(self, limit: int) -> "Facets":
        """Return at most `limit` of the facets, taken evenly."""
        return self.take(subsample_indices(len(self.weights), limit))

    @cached_property
    def centres(self) -> Floats:
        """The (N, 3) centroids."""
        return (self.corners[:, 0] + self.corners[:, 1] + self.corners[:, 2]) / 3

    @cached_property
    def _normal_lines(self) -> Floats:
        """The Plücker coordinates of the normal through each corner, with shape (3, 6, N)."""
        return np.stack([np.vstack((cross(self.corners[:, i], self.normals).T, self.normals.T)) for i in range(3)])

    def view(self, lines: Line) -> FacetView:
        """Return how the facets lie relative to one line or a stack of lines."""
        points, directions = np.atleast_2d(*lines)
        corner_radii: list[Floats] = []  # three of (K, N)
        height = np.zeros(())
        for corner in self.corners.swapaxes(0, 1):
            along = serial_matmul(directions, corner.T) - dot(points, directions)[:, None]
            # |corner − point|² is expanded, so that no array of shape (K, N, 3) is needed.
            squared_distances = dot(corner, corner) - serial_matmul(2 * points, corner.T) + dot(points, points)[:, None]
            corner_radii.append(np.sqrt(np.maximum(squared_distances - along * along, TINY_SQUARABLE)))
            height = height + along / 3
        radius = (corner_radii[0] + corner_radii[1] + corner_radii[2]) / 3

        # The product of two lines' Plücker coordinates is 0 if they meet. Divided by the corner's radius, it is the
        # component of the normal that points around the line there. The tip of a cone has no such direction, so its
        # divisor is kept from becoming small.
        plucker = np.hstack((directions, cross(points, directions)))  # (K, 6)
        min_radius = _MIN_RADIUS_FRACTION * radius
        a, b, c = (
            serial_matmul(plucker, self._normal_lines[i]) / np.maximum(corner_radii[i], min_radius) for i in range(3)
        )
        low = np.minimum(np.minimum(a, b), c)
        high = np.maximum(np.maximum(a, b), c)
        radial = np.sqrt(np.maximum(1 - serial_matmul(directions, self.normals.T) ** 2, 0.0))
        narrow = high - low <= 2 * math.sin(MAX_FACET_ANGLE / 2) * radial + _END_FACE_TOLERANCE
        return FacetView((low + high) / 2, radial, narrow, radius, height)

    def equations(self, view: FacetView, weights: Floats) -> tuple[Floats, Floats]:
        """Return the normal equations, (K, 6, 6) and (K, 6), for the weighted least squares of the residuals.

        The unknowns are the changes to each line's Plücker coordinates.
        """
        normal_lines = self._normal_lines.mean(axis=0).T  # (N, 6)
        outer_products = (normal_lines[:, :, None] * normal_lines[:, None]).reshape(-1, 36)
        scaled_weights = weights / view.radius
        matrices = serial_matmul(scaled_weights / view.radius, outer_products).reshape(-1, 6, 6)
        gradients = serial_matmul(scaled_weights * view.residual, normal_lines)
        return matrices, gradients

    def spread(self, lines: Line, weights: Floats, cells: Ints | None = None) -> Floats:
        """Return how far around each line the weighted facets reach: 1 for a turn, 0.43 for half, 0.13 for a quarter.

        `cells` divides the facets into groups that are measured separately. It has shape (K, N), as the result has.
        """
        u, v = perpendicular_pair(np.atleast_2d(lines.direction))
        points = np.atleast_2d(lines.point)
        # The unit direction from each line to each facet, in the plane perpendicular to the line.
        x = serial_matmul(u, self.centres.T) - dot(u, points)[:, None]
        y = serial_matmul(v, self.centres.T) - dot(v, points)[:, None]
        length = np.sqrt(x * x + y * y) + TINY
        x = x / length
        y = y / length

        if cells is None:
            cells = np.zeros(x.shape, np.intp)
        # Each line gets its own range of cell numbers, so that one `bincount` serves all lines.
        cells = cells + (int(cells.max(initial=0)) + 1) * int_range(len(x))[:, None]
        totals = np.bincount(cells.ravel(), weights.ravel()) + TINY

        def cell_means(values: Floats) -> Floats:
            return np.bincount(cells.ravel(), (weights * values).ravel()) / totals

        mean_x = cell_means(x)
        mean_y = cell_means(y)
        mean_xx = cell_means(x * x)
        variance_x = mean_xx - mean_x * mean_x
        variance_y = 1 - mean_xx - mean_y * mean_y
        covariance = cell_means(x * y) - mean_x * mean_y
        # Twice the smaller eigenvalue of the covariance matrix.
        smaller = variance_x + variance_y - np.hypot(variance_x - variance_y, 2 * covariance)
        return np.sqrt(np.maximum(smaller, 0.0))[cells]


def perpendicular_pair(directions: Floats) -> tuple[Floats, Floats]:
    """Return two unit vectors that are perpendicular to each of (K, 3) unit directions and to each other."""
    least_parallel = np.eye(3)[np.abs(directions).argmin(axis=1)]
    u = unit(cross(directions, least_parallel))
    return u, cross(directions, u)


def gauss_newton_step(lines: Line, matrices: Floats, gradients: Floats, size: float) -> Line:
    """Return the lines after one step on the normal equations from `Facets.equations`.

    What the facets do not determine, such as the position of a plane's axis, stays as it is.
    """
    points, directions = lines
    u, v = perpendicular_pair(directions)
    # A line has four degrees of freedom. These are their effects on its Plücker coordinates.
    tilts = [np.hstack((side, cross(points, side))) for side in (u, v)]
    shifts = [np.hstack((0 * side, size * cross(side, directions))) for side in (u, v)]
    basis = np.stack(tilts + shifts, axis=1)  # (K, 4, 6)
    reduced = basis @ matrices @ basis.swapaxes(1, 2)
    traces = np.trace(reduced, axis1=1, axis2=2)[:, None, None]
    damping = _STEP_DAMPING * traces * np.eye(4) + TINY_SQUARABLE**6 * np.eye(4)
    step = -solve_linear(reduced + damping, basis @ gradients[..., None])
    tilt_u, tilt_v, shift_u, shift_v = step.swapaxes(0, 1)
    return Line(points + size * (shift_u * u + shift_v * v), unit(directions + tilt_u * u + tilt_v * v))


def refined(facets: Facets, lines: Line, tolerances: Iterable[float]) -> Line:
    """Return the lines after one step for each tolerance, in which only facets with a smaller residual count."""
    size = diagonal(facets.corners.reshape(-1, 3))
    for tolerance in tolerances:
        view = facets.view(lines)
        matrices, gradients = facets.equations(view, facets.weights * view.agreement(tolerance))
        lines = gauss_newton_step(lines, matrices, gradients, size)
    return nearest_to(lines, facets.centres.mean(axis=0))


def nearest_to(lines: Line, point: Floats) -> Line:
    """Return the same lines, each given by its point that is nearest to `point`."""
    along = dot(point - lines.point, lines.direction)
    return Line(lines.point + along[..., None] * lines.direction, lines.direction)


def cylinders_through(first: Facets, second: Facets) -> Line:
    """Return for each pair of facets the line that both normals meet at right angles. Parallel pairs are left out."""
    directions = cross(first.normals, second.normals)
    rows = np.flatnonzero(norm(directions) > _MIN_SINE_BETWEEN_NORMALS)
    directions = unit(directions[rows])
    # The axis lies in the plane that halves each facet's width. A third plane chooses a point along it.
    plane_normals: list[Floats] = []
    plane_offsets: list[Floats] = []
    for facets in (first.take(rows), second.take(rows)):
        tangents = cross(facets.normals, directions)
        across = dot(facets.corners, tangents[:, None])
        plane_normals.append(tangents)
        plane_offsets.append((across.min(axis=1) + across.max(axis=1)) / 2)
    matrices = np.stack((*plane_normals, directions), axis=1)
    values = np.stack((*plane_offsets, dot(first.centres[rows], directions)), axis=1)
    return Line(solve_linear(matrices, values[..., None])[..., 0], directions)


def lines_through_all(facets: Facets) -> Line:
    """Return five guesses from all the facets at once: for a cylinder, for a cone, and three for any lathed shape."""
    weights = facets.weights / max(float(facets.weights.sum()), TINY)
    middle = weights @ facets.centres
    normals = facets.normals
    moments = cross(facets.centres - middle, normals)
    # The blocks of the scatter matrix of the normals' Plücker coordinates.
    normal_scatter = (normals.T * weights) @ normals
    mixed_scatter = (normals.T * weights) @ moments
    moment_scatter = (moments.T * weights) @ moments
    mean_normal = weights @ normals

    # A cylinder's normals have no component along the axis, and a cone's all have the same one. For any lathed shape,
    # eliminating the axis's position leaves the Schur complement. `eigh` gives the best direction first.
    cone_scatter = normal_scatter - np.outer(mean_normal, mean_normal)
    damped = normal_scatter + _NORMALS_DAMPING * np.eye(3)
    lathed_scatter = moment_scatter - mixed_scatter.T @ solve_linear(damped, mixed_scatter)
    _, for_cylinder = np.linalg.eigh(normal_scatter)
    _, for_cone = np.linalg.eigh(cone_scatter)
    _, for_lathed = np.linalg.eigh(lathed_scatter)
    directions = np.vstack([for_cylinder.T[:1], for_cone.T[:1], for_lathed.T])

    # Seen along each direction, the axis is the point that is nearest to all the normals.
    points: list[Floats] = []
    for direction in directions:
        tangents = cross(normals, direction) * np.sqrt(weights)[:, None]
        matrix = tangents.T @ tangents + _POSITION_DAMPING * np.eye(3)
        points.append(middle + solve_linear(matrix, tangents.T @ dot(tangents, facets.centres - middle)))
    return Line(np.array(points), directions)


def rings_through(mesh: WeldedMesh, vertices: Ints, limit: int) -> Line:
    """Return the axes of at most `limit` circles through one of the vertices and two evenly spaced neighbours.

    On a lathed mesh, such a circle is likely to be one of its rings.
    """
    count = len(mesh.points)
    is_given = np.zeros(count, bool)
    is_given[vertices] = True
    triangles = mesh.triangles
    triangles = triangles[is_given[triangles[:, 0]] | is_given[triangles[:, 1]] | is_given[triangles[:, 2]]]
    # Each edge that starts at a given vertex, once.
    starts = triangles[:, [0, 0, 1, 1, 2, 2]].ravel()
    ends = triangles[:, [1, 2, 0, 2, 0, 1]].ravel()
    keys = np.unique((starts * count + ends)[is_given[starts]])
    starts, ends = np.divmod(keys, count)
    vectors = mesh.points[ends] - mesh.points[starts]

    # Sorted by vertex and then by length, the edges of equal length at one vertex are at most a few places apart.
    order = np.lexsort((norm(vectors), starts))
    shorter = np.concatenate([order[:-shift] for shift in (1, 2, 3)])
    longer = np.concatenate([order[shift:] for shift in (1, 2, 3)])
    share_vertex = starts[shorter] == starts[longer]
    are_even = norm(vectors[longer]) < _MAX_EDGE_RATIO * norm(vectors[shorter])
    cosines = -dot(unit(vectors[shorter]), unit(vectors[longer]))
    bend_gently = (cosines > math.cos(MAX_FACET_ANGLE)) & (cosines < math.cos(_MIN_BEND))
    rows = np.flatnonzero(share_vertex & are_even & bend_gently)
    rows = rows[subsample_indices(len(rows), limit)]
    shorter = shorter[rows]
    longer = longer[rows]
    return circles_through(mesh.points[starts[shorter]], mesh.points[ends[shorter]], mesh.points[ends[longer]])
