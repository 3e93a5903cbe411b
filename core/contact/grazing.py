"""Letting a shut door or lid brush past the seals, lips and rough edges that it only grazes as it comes free.

What lies in a slightly larger box than the part's own is cut away, and all that is left is met exactly.
"""

import math
from copy import deepcopy

import numpy as np

from ..arrays import Floats, dot, norm, unit
from ..axis import Axis
from ..mesh.clipping import split_at_box
from ..mesh.samples import SurfaceSamples
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from .overlaps import Contact, new_contact
from .search import Overlapping, about_z
from .zone import Zone

# A part that gets this far has come free, and what it meets then is an obstacle.
_FREE = math.radians(60)
# A part that gets less far than this either way is caught.
_CAUGHT = math.radians(3)
# Unless brushing gains this much, the first contact was the real one.
_WORTHWHILE = math.radians(10)
# Shares of the part's diagonal: how deep a graze is, how far its surroundings are looked at, how far behind it
# their middle must lie to tell which way opens, and what is level with its front.
_GRAZE, _AROUND, _BEHIND, _FLUSH = 0.02, 0.35, 0.005, 0.003
# The share of the part's area that may stand proud of its front, as a handle does.
_PROUD = 0.15
# A lip covers up to this share of the front from each edge. What lies farther in bars the way.
_BORDER = 0.15
# A door reaches less than this share as far behind its axis as ahead of it.
_HEEL = 0.4
# The most of its diagonal that counts as its joint.
_JOINT = 0.15
# The cosine within which a face lies across the door's way.
_ACROSS = 0.7
_SAMPLES = 2000
_WIDEN = np.array([[-1.0], [1.0]])


def _upright(moving: TriangleMesh) -> Floats:
    """The rotation about Z, as rows, that lays the part's broad faces along +X. A positive turn then takes it to +Y."""
    corners = moving.corners()
    vectors = area_vectors(corners)
    out = np.einsum("n,nki->i", norm(vectors), corners)[:2]
    ways = np.linalg.eigh(np.einsum("ni,nj->ij", vectors[:, :2], unit(vectors)[:, :2]))[1].T
    along = ways[np.abs(ways @ out).argmax()]
    x, y = along if dot(along, out) > 0 else -along
    return np.array(((x, y, 0), (-y, x, 0), (0, 0, 1)))


class _Leaf:
    """The part as a door: along +X from the axis, with a positive turn taking it to +Y."""

    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh) -> None:
        self._turn = _upright(moving)
        own, self._other = (mesh.corners() @ self._turn.T for mesh in (moving, fixed))
        self._box = bounds(own.reshape(-1, 3))
        self._size = size = diagonal(self._box)
        depths = SurfaceSamples.within(own, self._box, _SAMPLES).points[:, 1]
        around = split_at_box(self._other, self._box + _AROUND * size * _WIDEN)[1]
        areas = norm(area_vectors(around))
        behind = depths.mean() - np.average(around[..., 1].mean(axis=1), weights=areas) if areas.any() else 0.0
        # A wheel or a lever is no door, and has neither way.
        self.is_door = -self._box[0, 0] < _HEEL * self._box[1, 0]
        is_clear = self.is_door and abs(behind) > _BEHIND * size
        self.opens, self.shuts = is_clear and behind > 0, is_clear and behind < 0
        self._box[1, 1] = np.quantile(depths, 1 - _PROUD)
        # How far its heel swings out about the axis.
        self._heel = math.hypot(min(self._box[0, 0], 0.0), np.abs(self._box[:, 1]).max())

    def is_shut_against_something(self) -> bool:
        """Whether faces lie across the far half of its front."""
        box = self._box - _FLUSH * self._size * _WIDEN
        box[0, 0], box[:, 1] = box[1, 0] / 2, self._box[:, 1]
        return bool((np.abs(unit(area_vectors(split_at_box(self._other, box)[1]))[:, 1]) > _ACROSS).any())

    def without_seals(self) -> TriangleMesh | None:
        """None unless the part is shut, and has nothing across the middle of its front."""
        box, graze = self._box.copy(), _GRAZE * self._size
        inner = box - _BORDER * (box[1] - box[0]) * _WIDEN
        inner[:, 1] = box[1, 1] + _FLUSH * self._size, box[1, 1] + graze
        box[0, :2] = np.minimum(box[0, :2], -self._heel)
        left, seals = split_at_box(self._other, box + graze * _WIDEN)
        is_shut = seals[..., 0].max(initial=0) > box[1, 0] / 2
        return (
            TriangleMesh.from_corners(left @ self._turn) if is_shut and not len(split_at_box(seals, inner)[1]) else None
        )

    def without_the_joint(self) -> TriangleMesh:
        box = self._box.copy()
        box[:, :2] = min(self._heel, _JOINT * self._size) * _WIDEN
        return TriangleMesh.from_corners(split_at_box(self._other, box + _GRAZE * self._size * _WIDEN)[0] @ self._turn)


def _is_caught_behind_too(moving: TriangleMesh, fixed: TriangleMesh, zone: Zone) -> Steps[bool]:
    mirrored = (TriangleMesh(mesh.points * (1, -1, 1), mesh.triangles[:, ::-1]) for mesh in (moving, fixed))
    return (yield from new_contact(next(mirrored), next(mirrored), deepcopy(zone))).angle < _CAUGHT


def first_obstacle(moving: TriangleMesh, fixed: TriangleMesh, axis: Axis, sign: int = 1) -> Steps[Contact]:
    """As `first_contact`, but past what overlaps at the start or is only grazed. Infinite if nothing is touched."""
    moving, fixed, zone = about_z(moving, fixed, axis, sign)
    untouched = deepcopy(zone)
    try:
        exact = yield from scale_progress(new_contact(moving, fixed, zone), 0, 0.7)
    except Overlapping:
        # A door that its maker sank into the carcass. If it is no door, the refusal stands.
        if not ((leaf := _Leaf(moving, fixed)).opens or leaf.shuts):
            raise
        exact = Contact(0.0, ignored_overlap=True)
    if exact.angle >= _FREE and not exact.ignored_overlap:
        return exact
    leaf = _Leaf(moving, fixed)
    if leaf.shuts and exact.ignored_overlap and leaf.is_shut_against_something():
        return exact._replace(angle=0.0)
    if exact.angle >= _FREE or not leaf.is_door:
        return exact
    try:
        left = leaf.without_seals()
        if left is not None and leaf.shuts:
            return exact
        if left is None or not leaf.opens:
            # A lid that stands open. A clean one may rest on a stop at its heel, but then it is free the other way.
            is_rough = exact.ignored_overlap or (
                exact.angle < _CAUGHT
                and (yield from scale_progress(_is_caught_behind_too(moving, fixed, untouched), 0.7, 0.8))
            )
            if not is_rough:
                return exact
            left = leaf.without_the_joint()
        left = left.subset(norm(area_vectors(left.corners())) > zone.tolerance**2)
        beyond = yield from scale_progress(new_contact(moving, left, untouched), 0.8, 1)
    except Refusal:
        return exact
    return beyond._replace(ignored_grazing=True) if beyond.angle > exact.angle + _WORTHWHILE else exact
