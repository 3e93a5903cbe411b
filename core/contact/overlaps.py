"""First contact of parts that already overlap, as real assemblies nearly always do at their joint."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, cross, dot, unit
from ..mesh.triangles import TriangleMesh, area_vectors, diagonal, group_by_key, have_distinct_corners
from ..mesh.welded import weld_points
from ..refusal import Refusal
from ..steps import Steps, scale_progress
from ..tolerances import MIN_WELD_DISTANCE
from .inside import enclosed
from .search import INSIDE, Overlapping, Search, contact_angle
from .triangles import spun
from .zone import Zone

# Far enough for a lid that has sunk into its box to come out of it, but for a strip along the hinge.
_FREEING_ANGLE = 0.1
# A pin and a bore are polygons, whose corners catch within this angle although nothing is in the way.
_FACET_ANGLE = math.radians(45)
# Factors on a cut's radius: a little room for rounding, and more than the √2 of a square pin's corners.
_ZONE_MARGIN = 1.02
_CORNER_REACH = 1.5
# The sine by which a facet of a bearing may face the way of the turn. That allows a pin of seven sides.
_BEARING_FACING = 0.45
# Welding moves points by this share of the contact tolerance, so that it makes no new contact.
_WELD_SHARE = 0.1
# Cuts that keep this share of their reach from the axis, turned either way, are the joint itself.
_STILL_STUCK = 0.7
# Radians beyond a contact, at which the faces that caught cut each other plainly.
_PAST_CONTACT = 0.02
# A bearing lies within this share of the part's reach from the axis.
_BEARING_REACH = 0.25


class Contact(NamedTuple):
    angle: float
    ignored_overlap: bool  # whether something was set aside
    ignored_grazing: bool = False  # whether a seal or a lip was passed


class _Cuts:
    """Where the surfaces cut each other, with the moving one turned by an angle."""

    def __init__(self, moving: TriangleMesh, fixed: TriangleMesh, zone: Zone, angle: float) -> None:
        moving = TriangleMesh(spun(moving.points, angle), moving.triangles)
        self.moving_rows, self.fixed_rows, self.points = Search(moving, fixed, zone).crossed()
        self.corners = moving.corners(self.moving_rows), fixed.corners(self.fixed_rows)
        self.radii = np.hypot(self.points[:, 0], self.points[:, 1])
        self.reach = float(self.radii.max(initial=0))
        self._pairs = group_by_key(self.moving_rows * len(fixed.triangles) + self.fixed_rows)[1]

    def set_aside(self, zone: Zone) -> None:
        """Widen the zone to where these cuts can wander in a turn: out to the corners of a square pin, no further."""
        outermost = np.minimum(*(np.hypot(corners[..., 0], corners[..., 1]).max(axis=1) for corners in self.corners))
        lows, highs = np.full(len(self._pairs), np.inf), np.full(len(self._pairs), -np.inf)
        np.minimum.at(lows, self._pairs, self.points[:, 2])
        np.maximum.at(highs, self._pairs, self.points[:, 2])
        zone.widen(
            _ZONE_MARGIN * np.minimum(_CORNER_REACH * self.radii, outermost), lows[self._pairs], highs[self._pairs]
        )

    def are_a_bearing(self) -> bool:
        """Whether all that is cut runs round the axis on both sides, or is square to it, and so should slide."""
        around = unit(cross(np.array((0.0, 0.0, 1.0)), self.points))
        facing = [np.abs(dot(unit(area_vectors(corners)), around)) for corners in self.corners]
        return len(self.points) > 0 and bool(np.maximum(*facing).max() < _BEARING_FACING)


def _welded(surface: TriangleMesh, tolerance: float) -> TriangleMesh:
    points, numbers = weld_points(
        surface.points, max(_WELD_SHARE * tolerance, MIN_WELD_DISTANCE * diagonal(surface.points))
    )
    triangles = numbers[surface.triangles]
    return TriangleMesh(points, triangles[have_distinct_corners(triangles)])


def _without_enclosed(one: TriangleMesh, cut: Ints, other: TriangleMesh, tolerance: float) -> TriangleMesh:
    """Without the islands that lie within the other surface, and are not among those that it cuts."""
    inside = np.setdiff1d(one.islands[enclosed(one, 0.0, other, tolerance)], one.islands[cut])
    return one.subset(~np.isin(one.islands, inside)) if len(inside) else one


def _past_overlaps(moving: TriangleMesh, fixed: TriangleMesh, zone: Zone) -> Steps[float]:
    # Islands tell one thing from another, and an import has none until it is welded.
    moving, fixed = (_welded(surface, zone.tolerance) for surface in (moving, fixed))
    cuts = _Cuts(moving, fixed, zone, 0.0)
    is_cut = np.isin(fixed.islands, fixed.islands[cuts.fixed_rows])
    clear = (
        _without_enclosed(fixed.subset(~is_cut), cuts.fixed_rows[:0], moving, zone.tolerance)
        if not is_cut.all()
        else fixed.subset(~is_cut)
    )
    moving, overlapped = _without_enclosed(moving, cuts.moving_rows, fixed, zone.tolerance), fixed.subset(is_cut)
    if not len(moving.triangles):
        raise Refusal(INSIDE)
    # Whatever is not overlapped is met exactly, and at the joint too.
    elsewhere = yield from scale_progress(contact_angle(moving, clear, zone), 0.1, 0.5)
    if not is_cut.any():
        return elsewhere

    ahead, behind = (_Cuts(moving, overlapped, zone, sign * _FREEING_ANGLE) for sign in (1, -1))
    start = 0.0
    if min(ahead.reach, behind.reach) >= _STILL_STUCK * cuts.reach:
        cuts.set_aside(zone)
    elif ahead.reach > 2 * behind.reach:
        # It has sunk into what it rests on, and this way leads deeper.
        return 0.0
    else:
        ahead.set_aside(zone)
        start = _FREEING_ANGLE
    turned = TriangleMesh(spun(moving.points, start), moving.triangles)
    beyond = start + (yield from scale_progress(contact_angle(turned, overlapped, zone), 0.5, 1))
    return min(elsewhere, beyond)


def new_contact(moving: TriangleMesh, fixed: TriangleMesh, zone: Zone) -> Steps[Contact]:
    """As `contact_angle`, but what overlaps at the start is set aside."""
    try:
        found = Contact((yield from contact_angle(moving, fixed, zone)), ignored_overlap=False)
    except Overlapping:
        found = Contact((yield from _past_overlaps(moving, fixed, zone)), ignored_overlap=True)
    if found.angle < _FACET_ANGLE and not found.ignored_overlap:
        cuts = _Cuts(moving, fixed, zone, found.angle + _PAST_CONTACT)
        if (
            cuts.are_a_bearing()
            and cuts.reach < _BEARING_REACH * np.hypot(moving.points[:, 0], moving.points[:, 1]).max()
        ):
            cuts.set_aside(zone)
            found = Contact((yield from contact_angle(moving, fixed, zone)), ignored_overlap=True)
    return found if found.angle < math.tau else found._replace(angle=math.inf)
