"""The contact graph: which pieces are near each other, how near, and over what area."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, int_range, norm, stable_argsort, sum_by_group
from ...cues import closeness
from ...mesh.triangles import connected_components, group_by_key
from ...mesh.welded import rounding_of, weld_points
from ..families import Families
from ..splitting import open_sides
from .probes import Probes
from .shapes import Shapes

# These are shares of the size of the smaller of two pieces.
# Pieces are in contact up to this gap, since a maker may leave a handle floating before its door.
_MAX_GAP = 0.5
# Faces are flush, as glued boards are, if their gap is well below this.
FLUSH_SCALE = 0.0005
# Faces are near, as a door is to its frame, if their gap is well below this.
_NEAR_SCALE = 0.015
# Pieces interpenetrate if one would have to move by more than this to come free.
_MIN_PENETRATION = 0.002


class Contacts(NamedTuple):
    """The N pairs of pieces, or of groups of pieces, that are in contact. The lower number of a pair is first."""

    first: Ints
    second: Ints
    gaps: Floats  # the smallest distance, which is 0 if they interpenetrate
    flush_areas: Floats
    near_areas: Floats  # including the flush and the sunk areas
    sunk_areas: Floats  # where they interpenetrate
    seam_lengths: Floats  # of the open edges that coincide, as where one surface was split by material
    family_sizes: Floats  # the size of the smallest family that both are in

    def between_groups(self, groups: Ints) -> "Contacts":
        """Return the contacts between groups, given the group of each piece."""
        first = groups[self.first]
        second = groups[self.second]
        rows = np.flatnonzero(first != second)
        low = np.minimum(first, second)[rows]
        high = np.maximum(first, second)[rows]
        _, kept, pairs = np.unique(low * len(groups) + high, return_index=True, return_inverse=True)

        def smallest(values: Floats) -> Floats:
            minima = np.full(len(kept), np.inf)
            np.minimum.at(minima, pairs, values[rows])
            return minima

        def total(values: Floats) -> Floats:
            return sum_by_group(pairs, values[rows])

        return Contacts(
            first=low[kept],
            second=high[kept],
            gaps=smallest(self.gaps),
            flush_areas=total(self.flush_areas),
            near_areas=total(self.near_areas),
            sunk_areas=total(self.sunk_areas),
            seam_lengths=total(self.seam_lengths),
            family_sizes=smallest(self.family_sizes),
        )

    def components(self, is_included: Bools, max_gap: float) -> Ints:
        """Return a label for each piece. Included pieces share it if gaps up to `max_gap` connect them."""
        is_link = is_included[self.first] & is_included[self.second] & (self.gaps <= max_gap)
        return connected_components(len(is_included), self.first[is_link], self.second[is_link])

    def _leaving(self, is_member: Bools) -> tuple[Bools, Ints]:
        """Return which contacts are between a group and another piece, and that piece for each of them."""
        is_leaving = is_member[self.first] != is_member[self.second]
        return is_leaving, np.where(is_member[self.first], self.second, self.first)[is_leaving]

    def gaps_to(self, is_member: Bools) -> Floats:
        """Return each piece's gap to a group. It is ∞ for the members, and for pieces without a contact."""
        is_leaving, others = self._leaving(is_member)
        gaps = np.full(len(is_member), np.inf)
        np.minimum.at(gaps, others, self.gaps[is_leaving])
        return gaps

    def shares_seam_with(self, is_member: Bools) -> Bools:
        """Return which other pieces share an open edge with a group."""
        is_leaving, others = self._leaving(is_member)
        return np.bincount(others, self.seam_lengths[is_leaving], len(is_member)) > 0

    def near_areas_with(self, is_member: Bools) -> Floats:
        """Return the area with which each piece is near a group. It is 0 for the members."""
        is_leaving, others = self._leaving(is_member)
        return np.bincount(others, self.near_areas[is_leaving], len(is_member)).astype(np.float64)


def find_contacts(shapes: Shapes, probes: Probes, families: Families) -> Contacts:
    """Return the contacts between the pieces."""
    probed = _probed_contacts(shapes, probes)
    seams = _seams(shapes)
    columns: list[Any] = [np.concatenate(pair) for pair in zip(probed, seams, strict=True)]
    contacts = Contacts(*columns).between_groups(int_range(len(shapes)))
    return contacts._replace(family_sizes=families.common_sizes(contacts.first, contacts.second) + shapes.rounding)


def _probed_contacts(shapes: Shapes, probes: Probes) -> Contacts:
    """Return a contact for each probe and each piece that it meets near its source. A pair may repeat."""
    sources = probes.sources[probes.rows]
    gaps = np.maximum(*probes.clearances)
    sizes = np.minimum(shapes.sizes[sources], shapes.sizes[probes.pieces])
    rows = np.flatnonzero(gaps < _MAX_GAP * sizes)
    # Of several spans of one piece, the nearest counts.
    rows = rows[stable_argsort(gaps[rows])]
    nearest, _ = group_by_key(probes.rows[rows] * len(shapes) + probes.pieces[rows])
    rows = rows[nearest]

    sources = sources[rows]
    others = probes.pieces[rows]
    is_sunk = gaps[rows] < -_MIN_PENETRATION * sizes[rows] - shapes.rounding
    gaps = np.maximum(gaps[rows] - shapes.rounding, 0)
    # Both pieces measure the same area. The one whose probes are denser along this axis measures it better.
    outlines = shapes.projected_areas
    axes = probes.axes[probes.rows[rows]]
    own_outlines = outlines[sources, axes] + shapes.rounding**2
    other_outlines = outlines[others, axes] + shapes.rounding**2
    areas = probes.areas[probes.rows[rows]] * other_outlines / (own_outlines + other_outlines)
    flush_areas = areas * closeness(gaps / sizes[rows], FLUSH_SCALE) * ~is_sunk
    near_areas = areas * closeness(gaps / sizes[rows], _NEAR_SCALE)
    return Contacts(
        sources, others, gaps, flush_areas, near_areas, areas * is_sunk, np.zeros(len(rows)), np.zeros(len(rows))
    )


def _seams(shapes: Shapes) -> Contacts:
    """Return a contact for each open edge that two pieces share."""
    pieces = shapes.pieces
    sides = open_sides(pieces.mesh)
    ends = pieces.mesh.triangles[sides[:, None] // 3, (sides[:, None] + int_range(2)) % 3]
    points, welded = weld_points(pieces.mesh.points[ends.ravel()], rounding_of(pieces.mesh.points))
    starts, stops = np.sort(welded.reshape(-1, 2), axis=1).T
    # An edge that a piece has twice is closed, although the file has split its vertices.
    _, edges = np.unique(starts * len(points) + stops, return_inverse=True)
    keys = edges * len(shapes) + pieces.piece_of_triangle[sides // 3]
    keys, rows, counts = np.unique(keys, return_index=True, return_counts=True)
    rows = rows[counts % 2 == 1]
    edges, owners = np.divmod(keys[counts % 2 == 1], len(shapes))
    shared = np.flatnonzero(np.diff(edges) == 0)
    lengths = norm(points[starts[rows[shared]]] - points[stops[rows[shared]]])
    zeros = np.zeros(len(shared))
    return Contacts(owners[shared], owners[shared + 1], zeros, zeros, zeros, zeros, lengths, zeros)
