"""The first contact of parts that already intersect, as real assemblies nearly always do at their joint.

The intersections are enclosed in a solid of revolution about the axis, the `IgnoredZone`, and the search is repeated
outside it. All meshes here are in axis space, where the turn is a positive one about Z.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, cross, dot, unit
from ..mesh.triangles import TriangleMesh, area_vectors, diagonal, group_by_key, have_distinct_corners
from ..mesh.welded import weld_points
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from ..tolerances import MIN_WELD_DISTANCE
from .ignored_zone import IgnoredZone
from .inside import enclosed_triangles
from .pair_search import STARTS_INSIDE, PairSearch, StartsOverlapping
from .search import contact_angle
from .triangle_pairs import rotate_about_z

# Welding moves points by up to this fraction of the contact tolerance, so that it makes no new contact.
_WELD_DISTANCE = 0.1
# A turn by this many radians lifts a lid that has sunk into its box out of it, except for a strip along the hinge.
_FREEING_ANGLE = 0.1
# Intersections that keep this fraction of their radius after that turn, in both directions, are the joint itself.
_MIN_PERSISTENT_RADIUS = 0.7
# The zone's radius exceeds that of what it encloses by this factor, to allow for rounding.
_ZONE_MARGIN = 1.02
# An intersection may move outward by this factor during a turn. It exceeds the √2 of a square shaft's corners.
_MAX_RADIUS_GROWTH = 1.5

# A shaft and its bore are polygons, whose corners catch within this angle although a real bearing would turn.
_MAX_FACET_ANGLE = math.radians(45)
# The facets that caught intersect clearly at this many radians beyond their contact.
_ANGLE_PAST_CONTACT = 0.02
# The largest cosine between a bearing facet's normal and its motion. It allows a shaft with seven sides.
_MAX_BEARING_COSINE = 0.45
# A bearing lies within this fraction of the moving part's radius.
_MAX_BEARING_RADIUS = 0.25


class Contact(NamedTuple):
    """How far a part can turn, and what was ignored to get that far."""

    angle: float  # infinite if nothing stops the part
    ignored_overlap: bool  # whether faces that already intersect, or the facets of a bearing, were ignored
    ignored_grazing: bool = False  # whether light contact with a gasket or a lip was ignored


def _radii(points: Floats) -> Floats:
    return np.hypot(points[..., 0], points[..., 1])


def _turned(mesh: TriangleMesh, angle: float) -> TriangleMesh:
    return TriangleMesh(rotate_about_z(mesh.points, angle), mesh.triangles)


class _Intersections:
    """The points at which the meshes intersect when the moving one is turned by an angle, each with its triangles."""

    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone, angle: float) -> None:
        moving = _turned(moving, angle)
        self.moving_rows, self.fixed_rows, self._points = PairSearch(moving, fixed, zone).intersections()
        self._moving_corners = moving.corners(self.moving_rows)
        self._fixed_corners = fixed.corners(self.fixed_rows)
        _, self._pair_of_point = group_by_key(self.moving_rows * len(fixed.triangles) + self.fixed_rows)
        self.max_radius = float(_radii(self._points).max(initial=0))

    def add_to(self, zone: IgnoredZone) -> None:
        """Widen the zone to everywhere that these intersections can move during a turn."""
        # An intersection cannot leave either of its triangles.
        shared_radii = np.minimum(_radii(self._moving_corners).max(axis=1), _radii(self._fixed_corners).max(axis=1))
        radii = _ZONE_MARGIN * np.minimum(_MAX_RADIUS_GROWTH * _radii(self._points), shared_radii)
        # Two triangles intersect in a segment, so each point gets all the heights between the points of its pair.
        lows = np.full(len(self._points), np.inf)
        highs = np.full(len(self._points), -np.inf)
        np.minimum.at(lows, self._pair_of_point, self._points[:, 2])
        np.maximum.at(highs, self._pair_of_point, self._points[:, 2])
        zone.widen(radii, lows[self._pair_of_point], highs[self._pair_of_point])

    def look_like_bearing(self) -> bool:
        """Return whether all the intersecting faces lie roughly along their motion, and so are meant to slide."""
        if not len(self._points):
            return False
        motion = unit(cross(np.array((0.0, 0.0, 1.0)), self._points))
        moving_cosines = np.abs(dot(unit(area_vectors(self._moving_corners)), motion))
        fixed_cosines = np.abs(dot(unit(area_vectors(self._fixed_corners)), motion))
        return bool(np.maximum(moving_cosines, fixed_cosines).max() < _MAX_BEARING_COSINE)


def _weld(mesh: TriangleMesh, tolerance: float) -> TriangleMesh:
    # A stray vertex must not widen the weld distance.
    mesh = mesh.without_loose_points()
    distance = max(_WELD_DISTANCE * tolerance, MIN_WELD_DISTANCE * diagonal(mesh.points))
    points, new_indices = weld_points(mesh.points, distance)
    triangles = new_indices[mesh.triangles]
    return TriangleMesh(points, triangles[have_distinct_corners(triangles)])


def _without_enclosed(mesh: TriangleMesh, kept_rows: Ints, solid: TriangleMesh, tolerance: float) -> TriangleMesh:
    """Return the mesh without the islands that lie inside the solid, except for the islands of `kept_rows`."""
    enclosed = mesh.islands[enclosed_triangles(mesh, 0.0, solid, tolerance)]
    dropped = np.setdiff1d(enclosed, mesh.islands[kept_rows])
    if not len(dropped):
        return mesh
    return mesh.subset(~np.isin(mesh.islands, dropped))


def _angle_past_overlaps(moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone) -> Steps[float]:
    """Return the contact angle of meshes that are in each other at the start. This widens the zone."""
    # Islands tell one object from another, and an imported mesh may have none until it is welded.
    moving = _weld(moving, zone.tolerance)
    fixed = _weld(fixed, zone.tolerance)
    if not (len(moving.triangles) and len(fixed.triangles)):
        raise Refusal("The selection starts among faces that are too thin to tell apart: move it clear, or hide them")
    at_start = _Intersections(moving, fixed, zone, 0.0)
    is_intersected = np.isin(fixed.islands, fixed.islands[at_start.fixed_rows])
    intersected = fixed.subset(is_intersected)
    separate = fixed.subset(~is_intersected)

    # An island that is wholly inside the other mesh, such as a hidden screw, is dropped.
    if len(separate.triangles):
        separate = _without_enclosed(separate, np.empty(0, np.intp), moving, zone.tolerance)
    moving = _without_enclosed(moving, at_start.moving_rows, fixed, zone.tolerance)
    if not len(moving.triangles):
        raise Refusal(STARTS_INSIDE)

    # The separate islands are searched before the zone is widened, so that they block even near the joint.
    separate_angle = yield from scale_progress(contact_angle(moving, separate, zone), 0.1, 0.5)
    if not is_intersected.any():
        return separate_angle

    forward = _Intersections(moving, intersected, zone, _FREEING_ANGLE)
    backward = _Intersections(moving, intersected, zone, -_FREEING_ANGLE)
    if min(forward.max_radius, backward.max_radius) >= _MIN_PERSISTENT_RADIUS * at_start.max_radius:
        # The intersections stay in both directions, so they are the joint.
        at_start.add_to(zone)
        start = 0.0
    elif forward.max_radius > 2 * backward.max_radius:
        # The part has sunk into what it lies on, and this direction leads deeper.
        return 0.0
    else:
        # This direction frees the part. Go on from there, and ignore only what still intersects.
        forward.add_to(zone)
        start = _FREEING_ANGLE
    remaining = yield from scale_progress(contact_angle(_turned(moving, start), intersected, zone), 0.5, 1)
    return min(separate_angle, start + remaining)


def contact_past_overlaps(moving: TriangleMesh, fixed: TriangleMesh, zone: IgnoredZone) -> Steps[Contact]:
    """Return the first contact, ignoring what intersects at the start and the facets of a bearing.

    What is ignored is added to the zone.
    """
    try:
        angle = yield from contact_angle(moving, fixed, zone)
        ignored_overlap = False
    except StartsOverlapping:
        angle = yield from _angle_past_overlaps(moving, fixed, zone)
        ignored_overlap = True

    if angle < _MAX_FACET_ANGLE and not ignored_overlap:
        caught = _Intersections(moving, fixed, zone, angle + _ANGLE_PAST_CONTACT)
        if caught.look_like_bearing() and caught.max_radius < _MAX_BEARING_RADIUS * _radii(moving.points).max():
            caught.add_to(zone)
            angle = yield from contact_angle(moving, fixed, zone)
            ignored_overlap = True
    return Contact(angle if angle < math.tau else math.inf, ignored_overlap)
