"""What comes of sliding the part along each axis of its box, judged by rays from points spread over it."""

import math

import numpy as np

from ...arrays import Floats, norm, serial_matmul
from ...mesh.triangles import area_vectors
from ...tolerances import TINY
from ..neighbourhood import Neighbourhood

_PROBES, _WALLS = 250, 2000
# The probes are drawn in toward the part's middle, so that none lies flush on a neighbour.
_SHRUNK = 0.97
# A face that the slide meets at less than this sine is slid along.
_HEAD_ON = 0.3
# The corners of an equilateral triangle of area 1.
_PATCH = math.sqrt(4 / 27**0.5) * np.array([(math.cos(k * math.tau / 3), math.sin(k * math.tau / 3)) for k in range(3)])
# Patches strewn at random leave holes unless they cover the surface this many times over.
_COVER = 3.0
_NEVER = 9.0


def probes_of(joint: Neighbourhood) -> Floats:
    """Along the axes of the part's box."""
    return _SHRUNK * joint.own_strewn.points[:_PROBES] @ joint.box.axes.T


def free_ways(joint: Neighbourhood) -> Floats:
    """How far each probe gets along each axis, forth and back, before it meets a neighbour: shape (3, 2, N)."""
    probes, walls, axes = probes_of(joint), joint.other_strewn.thinned_to(_WALLS), joint.box.axes
    free = np.full((3, 2, len(probes)), _NEVER, np.float64)
    if not joint.has_neighbours:
        return free
    _, firsts = np.unique(walls.rows, return_index=True)
    corners = serial_matmul(joint.others.corners(walls.rows[firsts]).reshape(-1, 3), axes.T).reshape(-1, 3, 3)
    normals, cover = walls.normals[firsts] @ axes.T, _COVER * walls.areas[firsts]
    # Of a dense mesh only a few triangles are drawn, and each stands for a patch about it.
    is_small = norm(area_vectors(corners)) / 2 < walls.areas[firsts]
    for k in range(3):
        met, across = np.abs(normals[:, k]) > _HEAD_ON, [k - 2, k - 1]
        own, slopes = corners[met], normals[met][:, across] / normals[met, k, None]
        middles, flat = own.mean(axis=1), own[..., across]
        patches = middles[:, None, across] + np.sqrt(cover[met] * np.abs(normals[met, k]))[:, None, None] * _PATCH
        flat = np.where(is_small[met, None, None], patches, flat)
        places = np.column_stack((probes[:, across], np.ones(len(probes)))).astype(np.float32)
        after = flat[:, [1, 2, 0]]
        sides = np.stack(
            (
                flat[..., 1] - after[..., 1],
                after[..., 0] - flat[..., 0],
                flat[..., 0] * after[..., 1] - flat[..., 1] * after[..., 0],
            )
        )
        sides *= np.sign(sides[2].sum(axis=1) + TINY)[:, None]
        inside = np.logical_and.reduce(
            [serial_matmul(places, sides[..., side].astype(np.float32)) >= 0 for side in range(3)]
        )
        rows, hit = np.nonzero(inside)
        offsets = middles[hit] - probes[rows]
        distances = offsets[:, k] + (offsets[:, across] * slopes[hit]).sum(axis=1)
        np.minimum.at(free[k], ((distances < 0).astype(np.intp), rows), np.abs(distances))
    return free
