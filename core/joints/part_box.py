"""The box that a part's own faces suggest, and what stands proud of it if it is a panel: the handle."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, cross, dot, int_range, norm, serial_matmul, stable_argsort, subsample_indices, unit
from ..fit.edge_chains import EdgeChains
from ..mesh.samples import systematic_sample
from ..mesh.triangles import bounds
from ..mesh.welded import WeldedMesh
from ..tolerances import TINY

# Faces whose normals are within this cosine, of about 1°, look one way.
_PARALLEL = 0.99985
# The share of the area that must look one way for the box to follow it, and not the principal axes.
_FLAT_SHARE = 0.2
# A rectangle that follows an edge must be smaller by this factor than the one along the principal axes.
_TIGHTER = 0.999
# The front of a panel is where this share of its outline has been covered, seen from outside.
_COVERED = 0.45
# What stands out by less than this is no handle.
_PROUD = 0.002
# The area at which a handle counts half.
_SMALL_HANDLE = 3e-4
# A slab is a panel by half when its thickness is this share of its width.
_THICK = 0.45
_VOTERS, _NOMINEES, _OUTLINE_POINTS, _EDGES = 1000, 60, 3000, 12


@dataclass(frozen=True)
class PartBox:
    axes: Floats  # three rows, the first out of the panel's front
    low: Floats  # along those, without the handle
    high: Floats
    panel: float  # 1 for a flat slab that fills its outline, down to 0
    handle: Floats  # its middle
    handle_strength: float  # from 0 to 1
    handle_moments: Floats  # 3×3, about its middle
    details: Floats  # the middle of the sharp edges, which grooves, locks and recessed grips draw to them

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2 @ self.axes

    @property
    def corners(self) -> Floats:
        return np.where(np.indices((2, 2, 2), np.intp).reshape(3, -1).T, self.high, self.low) @ self.axes


def _main_normal(mesh: WeldedMesh) -> Floats:
    rows, times = systematic_sample(mesh.areas, _VOTERS)
    voters, nominees = mesh.normals[rows], mesh.normals[systematic_sample(mesh.areas, _NOMINEES)[0]]
    cosines = serial_matmul(nominees, voters.T)
    votes = (np.abs(cosines) > _PARALLEL) * times
    best = int(votes.sum(axis=1).argmax())
    if votes[best].sum() < _FLAT_SHARE * _VOTERS:
        return np.array((1.0, 0.0, 0.0))
    return unit(votes[best] * np.sign(cosines[best]) @ voters)


def _axes(mesh: WeldedMesh, rims: EdgeChains) -> Floats:
    """The main normal, and the tightest rectangle about it. The thinnest direction comes first."""
    normal, runs = _main_normal(mesh), rims.longest_runs(_EDGES)
    principal = np.eye(3)[[2 if abs(normal[2]) < abs(normal[1]) else 1]]
    guesses = cross(normal, np.vstack((principal, unit(runs[:, 1] - runs[:, 0]))))
    across = unit(guesses[norm(guesses) > 0.5])
    along, points = cross(normal, across), mesh.points[subsample_indices(len(mesh.points), _OUTLINE_POINTS)]
    areas = np.ptp(serial_matmul(across, points.T), axis=1) * np.ptp(serial_matmul(along, points.T), axis=1)
    areas[0] *= _TIGHTER
    best = int(np.flatnonzero(areas <= areas.min() / _TIGHTER**0.1)[0])
    axes = np.array((normal, across[best], along[best]))
    return axes[stable_argsort(np.ptp(serial_matmul(axes, points.T), axis=1) * (0.5, 1, 1.001))]


def _level(heights: Floats, covers: Floats, wanted: float) -> float:
    """The height above which triangles cover this much."""
    order = stable_argsort(-heights)
    covered = np.cumsum(covers[order], dtype=np.float64)
    return float(heights[order[min(int(np.searchsorted(covered, wanted)), len(order) - 1)]])


def box_of(mesh: WeldedMesh, rims: EdgeChains, bulk: Floats) -> PartBox:
    """The front faces away from `bulk`."""
    axes = _axes(mesh, rims)
    axes[0] *= -1 if axes[0] @ bulk > _PROUD else 1
    points = serial_matmul(mesh.points, axes.T)
    corners, (low, high) = points[mesh.triangles], bounds(points)
    centres = corners.mean(axis=1)
    covers: Floats = mesh.areas * np.abs(dot(mesh.normals, axes[0]))
    outline = min(float((high[1] - low[1]) * (high[2] - low[2])), float(covers.sum()))
    front, back = (sign * _level(sign * centres[:, 0], covers, _COVERED * outline) for sign in (1, -1))
    back, front = sorted((back, front))
    body = points[(points[:, 0] <= front + _PROUD) & (points[:, 0] >= back - _PROUD)]
    if len(body):
        # A lid's skirt reaches beyond its flat top, all round. A handle does not.
        inner, outer = bounds(body)
        rim = (np.minimum(points - low, high - points)[:, 1:] < 0.02).any(axis=1)
        skirt = points[rim, 0]
        low, high = inner, outer
        low[0] = min(back, float(skirt.min(initial=back)))
        high[0] = front
    thickness, *sides = (high - low).tolist()
    filled = min(float(covers.sum()) / (sides[0] * sides[1] + TINY), 1.0)
    panel = filled / (1 + (thickness / (_THICK * min(sides) + TINY)) ** 4)

    proud = np.maximum(centres[:, 0] - front - _PROUD, 0.0)
    weights = mesh.areas * np.minimum(proud / 0.02, 1.0)
    total = float(weights.sum())
    handle = np.einsum("n,ni->i", weights, centres) / (total + TINY)
    offsets = corners - handle
    moments = np.einsum("n,nki,nkj->ij", weights, offsets, offsets, optimize=False) / (3 * total + TINY)
    edges = rims.segments(int_range(len(rims.ends))).mean(axis=1)
    weights = np.sqrt(rims.lengths)
    details = np.einsum("n,ni->i", weights, edges) / (weights.sum() + TINY)
    strength = total / (total + _SMALL_HANDLE)
    return PartBox(axes, low, high, panel, handle @ axes, strength, axes.T @ moments @ axes, details)
