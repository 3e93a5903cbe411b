"""Measures the pieces along the directions that the model was built in, so that its place and rotation do not matter.

*Model space* has those directions as its axes. Most boards, doors and drawers fill their bounding boxes there.
"""

import math
from itertools import permutations

import numpy as np

from ...arrays import Floats, Ints, cross, norm, serial_matmul, stable_argsort, sum_by_group, unit
from ...cues import closeness
from ...mesh.triangles import area_vectors, cell_keys, group_by_key
from ...tolerances import FLOAT32_ROUNDING, TINY, TINY_SQUARABLE
from ..pieces import Pieces, box_gaps, box_sizes

# The normals of one flat direction fall into a cell of about this width, which is an angle of about 0.6°.
_NORMAL_CELL = 0.01
# The number of the most common normals from which the axes are chosen.
_TRIED_NORMALS = 40
# A normal follows an axis if their cosine is above this, which is that of 1°.
_MIN_ALIGNED_COSINE = math.cos(math.radians(1))
# The cosine to the world's Z axis above which a face is level.
_MIN_LEVEL_COSINE = 0.999
# A level face is a foot if it is within this share of its piece's height from the bottom.
FOOT_HEIGHT = 0.03
# A piece's say in the axes falls to a quarter at this distance from the focus, as a share of their two sizes.
_VOTING_REACH = 0.25
# A box counts as at least this thick, as a share of its size, so that ratios of its extents are finite for a sheet.
_MIN_THICKNESS = 0.01
# The ratio of thickness to width at which a box is half a panel, and that of width to length at which it is half a rod.
_PANEL_SCALE = 0.3
_ROD_SCALE = 0.15


def box_extents(boxes: Floats, sizes: Floats) -> Floats:
    """Return the (N, 3) lengths of the sides of (N, 2, 3) boxes with these sizes. None is 0."""
    return boxes[:, 1] - boxes[:, 0] + _MIN_THICKNESS * sizes[:, None]


def panel_likeness(extents: Floats) -> Floats:
    """Return a soft test for each of N boxes being much thinner than wide, given their (N, 3) extents."""
    thickness, width, _ = np.sort(extents, axis=1).T
    return closeness(thickness / width, _PANEL_SCALE)


def rod_likeness(extents: Floats) -> Floats:
    """Return a soft test for each of N boxes being much longer than wide, given their (N, 3) extents."""
    _, width, length = np.sort(extents, axis=1).T
    return closeness(width / length, _ROD_SCALE)


def model_axes(pieces: Pieces, focus_box: Floats) -> Floats:
    """Return the three perpendicular directions, as columns, that most faces near a world-space box look along."""
    vectors = area_vectors(pieces.mesh.corners())
    areas = norm(vectors)
    # Dividing by the square of a length lets a floor count no more than a door.
    lengths = box_sizes(pieces.boxes) + box_sizes(focus_box) + box_gaps(pieces.boxes, focus_box) / _VOTING_REACH
    weights = areas / (lengths[pieces.piece_of_triangle] ** 2 + TINY)
    normals = vectors / (areas[:, None] + TINY)
    # The added corner fixes the grid. The offset keeps the world's axes away from the walls of the cells.
    _, cells = group_by_key(cell_keys(np.vstack((normals, -np.ones((1, 3)))), _NORMAL_CELL, 0.5)[:-1])
    cell_weights = sum_by_group(cells, weights)
    common = stable_argsort(-cell_weights)[:_TRIED_NORMALS]
    sums = np.column_stack([sum_by_group(cells, weights * column)[common] for column in normals.T])
    return _nearest_to_world_axes(_best_axes(unit(sums), cell_weights[common]))


def _best_axes(normals: Floats, weights: Floats) -> Floats:
    """Return the axes, as rows, that follow two of the weighted normals and thereby the most weight."""
    # A round part has only one flat direction. The world's axes then supply the second.
    seconds = np.vstack((normals, np.eye(3)[::-1]))
    thirds = cross(normals[:, None], seconds)
    first_rows, second_rows = np.nonzero(norm(thirds) > 0.5)
    if not len(first_rows):
        return np.eye(3)
    x_axes = normals[first_rows]
    z_axes = unit(thirds[first_rows, second_rows])
    frames = np.stack((x_axes, cross(z_axes, x_axes), z_axes), axis=1)
    is_aligned = (np.abs(frames @ normals.T) > _MIN_ALIGNED_COSINE).any(axis=1)
    return frames[np.einsum("fn,n->f", is_aligned, weights).argmax()]


def _nearest_to_world_axes(axes: Floats) -> Floats:
    """Return the rows as columns, in the order and with the signs that bring them nearest to the world's axes."""
    order = max(permutations(range(3)), key=lambda order: float(np.abs(axes[list(order)].diagonal()).sum()))
    ordered = axes[list(order)]
    return (ordered * np.where(ordered.diagonal() < 0, -1.0, 1.0)[:, None]).T


class Shapes:
    """The size and shape of each of P pieces, in model space. Heights are along the world's Z axis."""

    def __init__(self, pieces: Pieces, axes_world: Floats) -> None:
        self.pieces = pieces
        mesh = pieces.mesh
        self.up: Floats = axes_world[2]
        self.points: Floats = serial_matmul(mesh.points - mesh.points[0], axes_world)
        self.boxes = pieces.boxes_around(self.points)  # (P, 2, 3)
        # The distance below which float32 cannot tell two points apart.
        self.rounding = 4 * FLOAT32_ROUNDING * float(np.abs(pieces.boxes).max()) + TINY_SQUARABLE
        self.sizes: Floats = box_sizes(self.boxes) + self.rounding

        vectors = area_vectors(self.points.take(mesh.triangles, axis=0)) / 2
        areas = norm(vectors)
        self.areas: Floats = np.add.reduceat(areas, pieces.first_triangles) + TINY_SQUARABLE
        # (P, 3): the area of the faces as seen along each axis, front and back together.
        self.projected_areas: Floats = np.add.reduceat(np.abs(vectors), pieces.first_triangles)

        self.height_ranges: Floats = pieces.boxes[..., 2:]  # (P, 2, 1)
        self.bottoms: Floats = pieces.boxes[:, 0, 2]
        self.tops: Floats = pieces.boxes[:, 1, 2]
        a, b, c = mesh.points[:, 2][mesh.triangles.T]
        heights = (a + b + c) / 3
        self.mean_heights: Floats = np.add.reduceat(areas * heights, pieces.first_triangles) / self.areas
        foot_heights = self.bottoms + FOOT_HEIGHT * (self.tops - self.bottoms) + self.rounding
        is_foot = np.abs(np.einsum("ni,i->n", vectors, self.up)) > _MIN_LEVEL_COSINE * areas
        is_foot &= heights <= foot_heights[pieces.piece_of_triangle]
        self.foot_areas: Floats = np.add.reduceat(areas * is_foot, pieces.first_triangles)

    def __len__(self) -> int:
        return len(self.sizes)

    def extreme_points(self, directions: Floats) -> Floats:
        """Return each piece's farthest point along each of (D, 3) directions, with shape (P, D, 3)."""
        pieces = self.pieces
        columns: list[Ints] = []
        for direction in directions:
            distances = np.einsum("ni,i->n", self.points, direction)
            farthest = np.maximum.reduceat(distances, pieces.first_points)
            rows = np.flatnonzero(distances == farthest[pieces.piece_of_point])
            columns.append(rows[np.searchsorted(rows, pieces.first_points)])
        return self.points[np.column_stack(columns)]
