"""Arrange a net's panels as trees, in which each panel folds about the crease to its parent.

The root of each tree is the *fixed* panel, which does not move.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, sum_by_group
from ..axis import Axis
from ..refusal import Refusal
from ..ties import break_tie
from ..tolerances import TINY
from .net import BadCreases, Meetings, Net, outermost
from .panels import PanelPair, Panels, by_pair, panels_of
from .plates import loop_around_plate
from .slits import crease_between_slits, unmarked_slits

# Panels whose areas differ by less than this fraction of the largest are equally large.
_AREA_TOLERANCE = 1e-4
_NO_CREASE = "There is no crease between two faces: select the edges to fold, or mark them as seams"


@dataclass(frozen=True)
class Crease:
    """The hinge between a panel and its parent."""

    axis: Axis  # a positive angle folds toward the fixed panel's normal
    parent: int | None  # the crease that moves the parent panel, which comes earlier in the list
    depth: int  # 0 for a crease on a fixed panel


class Folding(NamedTuple):
    """How a net folds, and where its mesh must be split first."""

    creases: list[Crease]
    of_faces: Ints  # for each face, the crease between its panel and that panel's parent, or −1 on a fixed panel
    slits: Ints  # edges to be split
    bends: Ints  # (K, 2) sides around a plate, to be split and bridged
    pinches: Ints  # points at which two panels only touch, to be split
    left_out: Ints  # marked edges that are none of these


class _Boundary(NamedTuple):
    """The marked line between two panels."""

    straight: Meetings  # the part that is the axis
    remainder: Meetings  # slits, or on a plate the rest of the loop
    plate_normal: Floats | None = None  # None for a sheet without thickness


def _edges(net: Net, *meetings: Meetings) -> Ints:
    """Return the edges of all these meetings, each once."""
    sides = np.concatenate([np.empty(0, np.intp), *(group.sides.ravel() for group in meetings)])
    return np.unique(net.corner_edges[sides])


def _boundary(net: Net, meetings: Meetings, fixed_face: int | None, *, downward: bool) -> _Boundary | None:
    """Interpret the meetings of two panels as a straight crease, a loop around a plate, or a crease between slits."""
    are_separate = bool(np.diff(net.corner_edges[meetings.sides]).any())
    margin = net.max_gap if are_separate else 0.0
    if net.are_on(outermost(meetings.ends), meetings.ends, margin).all():
        return _Boundary(meetings, Meetings.empty())
    if loop := loop_around_plate(net, meetings, fixed_face):
        inner = loop.bottom if downward else loop.top
        return _Boundary(meetings.take(inner), meetings.take(~inner), loop.up)
    crease = crease_between_slits(net, meetings)
    if crease is None:
        return None
    return _Boundary(meetings.take(crease), meetings.take(~crease))


def _boundaries(
    net: Net, panels: Panels, fixed_face: int | None, downward: bool
) -> tuple[dict[PanelPair, _Boundary], Meetings]:
    """Return the boundary of each pair of panels, and the meetings of two flaps through a plate's thickness."""
    meetings_of = by_pair(net, panels.of_faces, panels.folds)
    within_one_panel = [meetings for (first, second), meetings in meetings_of.items() if first == second]
    if within_one_panel:
        raise BadCreases(
            "The selected crease does not cut the mesh in two: extend it to the border, or use Edge Split on the slits "
            "that go on from it",
            _edges(net, *within_one_panel),
        )
    candidates: dict[PanelPair, _Boundary | None] = {}
    loops: dict[PanelPair, Meetings] = {}
    for pair, meetings in meetings_of.items():
        boundary = _boundary(net, meetings, fixed_face, downward=downward)
        candidates[pair] = boundary
        if boundary and boundary.plate_normal is not None:
            loops[pair] = meetings
    is_on_loop = np.zeros(len(net.points), bool)
    is_on_loop[net.edges[_edges(net, *loops.values())]] = True

    boundaries: dict[PanelPair, _Boundary] = {}
    plate_corners = Meetings.empty()
    crooked: list[Meetings] = []
    for pair, boundary in candidates.items():
        meetings = meetings_of[pair]
        # Where the loops of two flaps share an edge through the plate, the flaps meet but have no crease between them.
        if pair not in loops and is_on_loop[net.edges[net.corner_edges[meetings.sides]]].all():
            plate_corners = plate_corners.joined(meetings)
        elif boundary:
            boundaries[pair] = boundary
        else:
            crooked.append(meetings)
    if crooked:
        raise BadCreases(
            "The selected crease is not straight: straighten it, or deselect the part that is a cut",
            _edges(net, *crooked),
        )
    return boundaries, plate_corners


def _root_candidates(net: Net, panels: Panels, neighbours: dict[int, list[int]], fixed_face: int | None) -> list[int]:
    """Return the panels in order of preference as a root: that of `fixed_face`, the largest, the best connected."""
    labels = np.array(list(neighbours), np.intp)
    areas: Floats = sum_by_group(panels.of_faces, norm(net.face_vectors))[labels]
    area_steps: Floats = areas / (areas.max() + TINY) / _AREA_TOLERANCE
    chosen = -1 if fixed_face is None else panels.of_faces[fixed_face]
    neighbour_counts = [len(adjacent) for adjacent in neighbours.values()]
    keys: Floats = np.array((labels == chosen, np.round(area_steps), neighbour_counts))  # (3, P)
    # `lexsort` sorts by its last key first, and ascending.
    order = np.lexsort(-keys[::-1])

    # Among panels that tie for first place, their position decides, so that the order of the faces does not.
    tied = order[(keys[:, order] == keys[:, order[:1]]).all(axis=0)]
    corner_panels = panels.of_faces[net.corner_faces]
    sums = np.column_stack([sum_by_group(corner_panels, values) for values in net.points[net.corner_points].T])
    middles = sums[labels[tied]] / np.bincount(corner_panels)[labels[tied], None]
    size = float(np.ptp(net.points, axis=0).max())
    best = tied[break_tie(middles, size)]
    return labels[[best, *order]].tolist()


def _axis(net: Net, boundary: _Boundary, column: int, windings: Floats) -> Axis:
    """Return the boundary's axis, directed so that a positive turn lifts the panel in this column of its `sides`."""
    sides = boundary.straight.sides[:, column]
    start, end = outermost(boundary.straight.ends)
    if boundary.plate_normal is None:
        # Faces run anticlockwise about their normals, so a turn about the direction of a side lifts its face.
        direction = net.handedness * windings[net.corner_faces[sides]] @ net.side_vectors[sides]
    else:
        direction = cross(net.inward(sides).sum(axis=0), boundary.plate_normal)
    if dot(direction, end - start) > 0:
        return Axis.through(start, end)
    return Axis.through(end, start)


def _pair(first: int, second: int) -> PanelPair:
    return min(first, second), max(first, second)


def _cycle_through(parent_of: dict[int, int], first: int, second: int) -> set[PanelPair]:
    """Return the boundaries in the cycle that a boundary between two panels of one tree closes."""
    pairs = {_pair(first, second)}
    for panel in (first, second):
        while panel in parent_of:
            # The stretch that both paths to the root share cancels out.
            pairs ^= {_pair(panel, parent_of[panel])}
            panel = parent_of[panel]
    return pairs


def _crease_trees(
    net: Net, panels: Panels, boundaries: dict[PanelPair, _Boundary], fixed_face: int | None
) -> tuple[list[Crease], Ints]:
    """Return the creases in breadth-first order from each root, and the crease of each face or −1."""
    neighbours: dict[int, list[int]] = {}
    for first, second in boundaries:
        neighbours.setdefault(first, []).append(second)
        neighbours.setdefault(second, []).append(first)
    creases: list[Crease] = []
    parent_of: dict[int, int] = {}
    crease_of: dict[int, int] = {}
    signed_areas = sum_by_group(panels.of_faces, panels.windings * norm(net.face_vectors))
    for root in _root_candidates(net, panels, neighbours, fixed_face):
        if root in crease_of:
            continue
        crease_of[root] = -1
        # The whole tree takes the winding that most of the root's area has.
        windings = panels.windings if signed_areas[root] >= 0 else -panels.windings
        queue = [root]
        for panel in queue:
            parent = None if panel == root else crease_of[panel]
            depth = 0 if parent is None else creases[parent].depth + 1
            for child in neighbours[panel]:
                if child == parent_of.get(panel):
                    continue
                if child in crease_of:
                    cycle = _cycle_through(parent_of, panel, child)
                    raise BadCreases(
                        "The selected creases close a loop, which cannot fold: use Edge Split on one that is a cut",
                        _edges(net, *(boundaries[pair].straight for pair in cycle)),
                    )
                axis = _axis(net, boundaries[_pair(panel, child)], int(child > panel), windings)
                parent_of[child] = panel
                crease_of[child] = len(creases)
                creases.append(Crease(axis, parent, depth))
                queue.append(child)
    crease_of_panel = np.full(len(panels.of_faces), -1, np.intp)
    crease_of_panel[list(crease_of)] = list(crease_of.values())
    return creases, crease_of_panel[panels.of_faces]


def _slits_that_open(net: Net, creases: list[Crease], of_faces: Ints, slits: Ints) -> Ints:
    """Return the slits whose faces move apart. One that only continues the line of its crease can stay closed."""
    meetings = net.shared.take(np.isin(net.corner_edges[net.shared.sides[:, 0]], slits))
    opening: list[int] = []
    for sides, ends in zip(meetings.sides, meetings.ends, strict=True):
        earlier, later = sorted(int(index) for index in of_faces[net.corner_faces[sides]])
        if earlier == later:
            continue
        crease = creases[later]
        is_on_axis = net.are_on(np.array((crease.axis.start, crease.axis.end)), ends).all()
        parent = -1 if crease.parent is None else crease.parent
        if not (is_on_axis and parent == earlier):
            opening.append(int(net.corner_edges[sides[0]]))
    return np.array(opening, np.intp)


def _pinches(net: Net, of_faces: Ints) -> Ints:
    """Return the points at which the border touches itself, between faces that move differently."""
    count = len(net.points)
    lowest = creases_of_points(of_faces, net.corner_faces, net.corner_points, count)
    highest = -creases_of_points(-of_faces, net.corner_faces, net.corner_points, count)
    border_edge_counts = np.bincount(net.edges[net.face_counts == 1].ravel(), minlength=count)
    return np.flatnonzero((border_edge_counts > 2) & (lowest != highest))


def folding_of(net: Net, marked: Bools, fixed_face: int | None, *, downward: bool = False) -> Folding:
    """Return how the net folds along its `marked` edges, from the panel of `fixed_face` or else from the largest.

    A plate bends about its inner edge, which is the lower one if it folds `downward`.
    """
    if not len(net.corner_faces):
        raise Refusal(_NO_CREASE)
    cuts = unmarked_slits(net, marked)
    panels = panels_of(net, marked, cuts)
    if not len(panels.folds.sides):
        raise Refusal(_NO_CREASE)
    boundaries, plate_corners = _boundaries(net, panels, fixed_face, downward)
    creases, of_faces = _crease_trees(net, panels, boundaries, fixed_face)

    marked_slits = [boundary.remainder for boundary in boundaries.values() if boundary.plate_normal is None]
    slits = np.union1d(np.flatnonzero(cuts), _edges(net, *marked_slits))
    loop_sides = [boundary.remainder.sides for boundary in boundaries.values() if boundary.plate_normal is not None]
    bends = np.concatenate([plate_corners.sides, *loop_sides])
    # Sides that only touch are split already.
    share_an_edge = np.diff(net.corner_edges[bends])[:, 0] == 0
    return Folding(
        creases,
        of_faces,
        slits=_slits_that_open(net, creases, of_faces, slits),
        bends=bends[share_an_edge],
        pinches=_pinches(net, of_faces),
        left_out=np.setdiff1d(np.flatnonzero(marked), _edges(net, panels.folds)),
    )


def creases_of_points(of_faces: Ints, corner_faces: Ints, corner_points: Ints, count: int) -> Ints:
    """Return for each of `count` points the lowest crease of its faces, or −1 if it has no face.

    A point on a crease thus goes with the panel nearer the root. Both panels move it alike.
    """
    unset = len(of_faces)
    lowest = np.full(count, unset, np.intp)
    np.minimum.at(lowest, corner_points, of_faces[corner_faces])
    return np.where(lowest < unset, lowest, -1)
