"""What comes of turning the part about each of K lines, judged by samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, cross, dot, int_range, norm, serial_matmul, unit
from ...fit.axis_from_normals import perpendicular_pair
from ...fit.lines import Line
from ..neighbourhood import Neighbourhood

# A ring of this width and height about the line is one track, on which samples can run into each other.
_TRACK = 0.04
_TRACKS = 32
# A face that the turn meets at less than this sine is slid along.
_HEAD_ON = 0.4
_PROBES = 400
# Rounding must not tell which side of a face the part lies flush on. So it is drawn in toward its middle, and a face
# that is still within this many radians, as from a sheet, stops it neither way.
_SHRUNK, _FLUSH = 0.98, 2e-5


def _coordinates(lines: Line, points: Floats) -> list[NDArray[Any]]:
    """Two across each line and one along it, each of shape (K, N)."""
    sides = (*perpendicular_pair(lines.direction), lines.direction)
    columns = points.T.astype(np.float32)
    return [
        serial_matmul(side.astype(np.float32), columns) - dot(side, lines.point)[:, None].astype(np.float32)
        for side in sides
    ]


def _places(rows: Ints, x: Floats, y: Floats, z: Floats) -> Floats:
    """Sorted, these run through the lines, their tracks, and the bearings on each. Tracks lie two turns apart."""
    radii = np.minimum(np.sqrt(x * x + y * y) / _TRACK, 2 * _TRACKS - 1).astype(np.intp)
    heights = np.clip(z / _TRACK + _TRACKS, 0, 2 * _TRACKS - 1).astype(np.intp)
    tracks = ((rows * 2 * _TRACKS + radii) * 2 * _TRACKS + heights).astype(np.float64)
    return tracks * (2 * math.tau) + np.arctan2(y, x)


def free_angles(joint: Neighbourhood, lines: Line) -> Floats:
    """How far points spread over the part get before they meet a neighbour, each way: shape (2, K, N), up to π/2."""
    own = _SHRUNK * joint.own_strewn.points[:_PROBES]
    rows = int_range(len(lines.point))[:, None]
    x, y, z = _coordinates(lines, joint.other_strewn.points)
    nx, ny, _ = _coordinates(Line(0 * lines.point, lines.direction), joint.other_strewn.normals)
    u, v, w = _coordinates(lines, own)
    squares, reach = x * x + y * y, np.sqrt((u * u + v * v).max(axis=1, keepdims=True)) + _TRACK
    met = ((x * ny - y * nx) ** 2 > _HEAD_ON**2 * squares) & (squares < reach**2)
    met &= (z > w.min(axis=1, keepdims=True)) & (z < w.max(axis=1, keepdims=True))
    x, y, z = x[met], y[met], z[met]
    places = _places(np.nonzero(met)[0], x, y, z)
    # Those within a quarter turn of where the bearing starts again are met from its other side too.
    again = x < 0
    wrapped = places[again] - np.copysign(math.tau, y[again].astype(float))
    walls = np.sort(np.concatenate(([-np.inf, np.inf], places, wrapped)))
    starts = _places(rows, u, v, w)
    after, before = (walls[np.searchsorted(walls, starts + side * _FLUSH) - (side < 0)] for side in (1, -1))
    free = np.minimum((after - starts, starts - before), math.pi / 2)
    # Close to the line, one track holds both sides of the joint.
    return np.where(u * u + v * v < _TRACK**2, math.pi / 2, free)


def lifts(joint: Neighbourhood, lines: Line) -> tuple[Floats, Floats]:
    """For each line and contact: the sine at which a positive turn lifts the part off, and how far the line is."""
    contacts = joint.contacts
    travel = cross(lines.direction[:, None], contacts.points - lines.point[:, None])
    return dot(unit(travel), contacts.normals), norm(travel)
