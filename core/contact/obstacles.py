"""Letting a shut door or lid brush past the gaskets, lips and rough edges that it only grazes as it opens.

An exact search stops such a door after a degree or two. So if a door stops early, the fixed geometry in a box slightly
larger than the door is cut away, and the search is repeated. Whatever is left is an obstacle, and is met exactly.
"""

import math
from copy import deepcopy

import numpy as np

from ..arrays import Floats, dot, norm, unit
from ..axis import Axis
from ..mesh.clipping import clip_to_box, split_at_box
from ..mesh.samples import SurfaceSamples
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal, grow_box
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from ..tolerances import GRAZING_DEPTH
from .ignored_zone import IgnoredZone
from .overlaps import Contact, contact_past_overlaps
from .pair_search import StartsOverlapping
from .search import to_axis_space

# A part that turns this far has come free, and what it meets then is an obstacle.
_MIN_FREE_ANGLE = math.radians(60)
# A part that turns less than this in both directions is stuck.
_MAX_STUCK_ANGLE = math.radians(3)
# Unless ignoring light contact gains this angle, the first contact was the real one.
_MIN_GAIN = math.radians(10)

# Fixed geometry within this fraction of the door's diagonal tells on which side its carcass is.
_SURROUNDINGS_MARGIN = 0.35
# For that, its centroid must be at least this fraction of the diagonal from the door's plane.
_MIN_CARCASS_OFFSET = 0.005
# A face within this fraction of the diagonal from a side of the door is flush with it.
_FLUSH_TOLERANCE = 0.003
# The largest distance from the axis, as a fraction of the diagonal, that counts as the door's joint.
_MAX_JOINT_RADIUS = 0.15
# The fraction of the door's area that may stand out from its front, as a handle does.
_MAX_HANDLE_AREA = 0.15
# A lip covers up to this fraction of the front from each edge. What lies farther in really bars the door.
_MAX_LIP_WIDTH = 0.15
# A door's heel is shorter than this fraction of its width.
_MAX_HEEL_LENGTH = 0.4
# A face lies across the door's path if the cosine between its normal and the door's is above this.
_MIN_BLOCKING_COSINE = 0.7
# The number of points from which the position of the door's front is estimated.
_SAMPLES = 2000


def _door_from_axis_space(moving: TriangleMesh) -> Floats:
    """Return the 3×3 rotation about Z that lays the part's broad faces along +X."""
    corners = moving.corners()
    normals = area_vectors(corners)
    toward_centroid = np.einsum("n,nki->i", norm(normals), corners)[:2]
    # The principal directions of the normals, weighted by area, are across the door and along it.
    directions = np.linalg.eigh(np.einsum("ni,nj->ij", normals[:, :2], unit(normals)[:, :2]))[1].T
    along = directions[np.abs(directions @ toward_centroid).argmax()]
    x, y = along if dot(along, toward_centroid) > 0 else -along
    return np.array(((x, y, 0), (-y, x, 0), (0, 0, 1)))


class _Door:
    """The moving part seen as a door, with the fixed geometry around it.

    In the door's space the axis is Z, the door extends along +X, and the turn takes it toward +Y. Its *front* is the
    face toward +Y, and its *heel* is whatever lies on the other side of the axis, at negative X.
    """

    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh) -> None:
        self._door_from_axis = _door_from_axis_space(moving)
        corners = moving.corners() @ self._door_from_axis.T
        self._fixed = fixed.corners() @ self._door_from_axis.T
        self._box = bounds(corners.reshape(-1, 3))
        self._size = diagonal(self._box)
        # A wheel or a lever extends to both sides of the axis, and neither opens nor shuts.
        self.is_door = -self._box[0, 0] < _MAX_HEEL_LENGTH * self._box[1, 0]

        # The turn opens the door if its carcass is behind it, and shuts it if the carcass is in front.
        sample_ys = SurfaceSamples.within(corners, self._box, _SAMPLES).points[:, 1]
        surroundings = clip_to_box(self._fixed, grow_box(self._box, _SURROUNDINGS_MARGIN * self._size))
        areas = norm(area_vectors(surroundings))
        carcass_behind = 0.0
        if areas.any():
            carcass_behind = sample_ys.mean() - np.average(surroundings[..., 1].mean(axis=1), weights=areas)
        self.is_opening = self.is_door and carcass_behind > _MIN_CARCASS_OFFSET * self._size
        self.is_shutting = self.is_door and carcass_behind < -_MIN_CARCASS_OFFSET * self._size

        # From here on, the box ends at the door's front and leaves out the handle.
        self._box[1, 1] = np.quantile(sample_ys, 1 - _MAX_HANDLE_AREA)
        # The radius that the door's edge at the hinge sweeps.
        self._heel_radius = math.hypot(min(self._box[0, 0], 0.0), np.abs(self._box[:, 1]).max())

    def is_shut_against_something(self) -> bool:
        """Return whether fixed faces lie across the door's path, within the half of it that is far from the axis."""
        far_half = grow_box(self._box, -_FLUSH_TOLERANCE * self._size)
        far_half[0, 0] = far_half[1, 0] / 2
        far_half[:, 1] = self._box[:, 1]
        normals = unit(area_vectors(clip_to_box(self._fixed, far_half)))
        return bool((np.abs(normals[:, 1]) > _MIN_BLOCKING_COSINE).any())

    def fixed_without_gaskets(self) -> TriangleMesh | None:
        """Return the fixed mesh without what closely surrounds the door, or None unless it is shut and not barred."""
        depth = GRAZING_DEPTH * self._size
        with_heel = self._box.copy()
        with_heel[0, :2] = np.minimum(with_heel[0, :2], -self._heel_radius)
        remaining, gaskets = split_at_box(self._fixed, grow_box(with_heel, depth))
        # A door that stands open has something close to it only near the hinge.
        is_shut = gaskets[..., 0].max(initial=0) > self._box[1, 0] / 2
        if not is_shut:
            return None

        front = self._box[1, 1]
        before_middle = grow_box(self._box, -_MAX_LIP_WIDTH * (self._box[1] - self._box[0]))
        before_middle[:, 1] = (front + _FLUSH_TOLERANCE * self._size, front + depth)
        is_barred = len(clip_to_box(gaskets, before_middle)) > 0
        if is_barred:
            return None
        return TriangleMesh.from_corners(remaining @ self._door_from_axis)

    def fixed_without_joint(self) -> TriangleMesh:
        """Return the fixed mesh without what lies close to the axis along the door."""
        radius = min(self._heel_radius, _MAX_JOINT_RADIUS * self._size)
        around_axis = self._box.copy()
        around_axis[0, :2] = -radius
        around_axis[1, :2] = radius
        remaining, _ = split_at_box(self._fixed, grow_box(around_axis, GRAZING_DEPTH * self._size))
        return TriangleMesh.from_corners(remaining @ self._door_from_axis)


def _mirrored(mesh: TriangleMesh) -> TriangleMesh:
    """Return the mesh mirrored in Y, which makes a negative turn about Z a positive one."""
    return TriangleMesh(mesh.points * (1, -1, 1), mesh.triangles[:, ::-1])


def _fixed_without_grazing(
    moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone, door: _Door, exact: Contact
) -> Steps[TriangleMesh | None]:
    """Return the fixed mesh without what the door only grazes, or None if the exact contact is the real one."""
    without_gaskets = door.fixed_without_gaskets()
    if without_gaskets is not None and door.is_shutting:
        return None
    if without_gaskets is not None and door.is_opening:
        return without_gaskets

    # This is a lid that stands open. Its joint is cut away only if that is roughly modelled.
    if exact.ignored_overlap:
        return door.fixed_without_joint()
    if exact.angle >= _MAX_STUCK_ANGLE:
        return None
    # A cleanly modelled lid may lie against a stop at its heel, but then it is free in the other direction.
    backward_search = contact_past_overlaps(_mirrored(moving), _mirrored(fixed), deepcopy(zone))
    backward = yield from scale_progress(backward_search, 0.7, 0.8)
    if backward.angle < _MAX_STUCK_ANGLE:
        return door.fixed_without_joint()
    return None


def first_obstacle(moving: TriangleMesh, fixed: TriangleMesh, axis: Axis, sign: int = 1) -> Steps[Contact]:
    """Return how far `moving` can turn about the axis, in the direction of `sign`, until `fixed` really stops it.

    Faces that intersect at the start, and those that a door only grazes, are ignored. The angle may be infinite.
    """
    moving, fixed, zone = to_axis_space(moving, fixed, axis, sign)
    try:
        # A search widens its zone, so this one gets a copy.
        exact = yield from scale_progress(contact_past_overlaps(moving, fixed, deepcopy(zone)), 0, 0.7)
    except StartsOverlapping:
        # This may be a door that was modelled sunk into its carcass. For anything else, the refusal stands.
        door = _Door(moving, fixed)
        if not (door.is_opening or door.is_shutting):
            raise
        exact = Contact(0.0, ignored_overlap=True)
    if exact.angle >= _MIN_FREE_ANGLE and not exact.ignored_overlap:
        return exact

    door = _Door(moving, fixed)
    if door.is_shutting and exact.ignored_overlap and door.is_shut_against_something():
        return exact._replace(angle=0.0)
    if exact.angle >= _MIN_FREE_ANGLE or not door.is_door:
        return exact

    try:
        obstacles = yield from _fixed_without_grazing(moving, fixed, zone, door, exact)
        if obstacles is None:
            return exact
        # Cutting leaves some triangles without area.
        obstacles = obstacles.subset(norm(area_vectors(obstacles.corners())) > zone.tolerance**2)
        beyond = yield from scale_progress(contact_past_overlaps(moving, obstacles, zone), 0.8, 1)
    except Refusal:
        return exact
    if beyond.angle > exact.angle + _MIN_GAIN:
        return beyond._replace(ignored_grazing=True)
    return exact
