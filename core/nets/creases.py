"""A net as panels that hang from each other by their creases."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, sum_by_group
from ..axis import Axis
from ..refusal import Refusal
from ..ties import break_tie
from ..tolerances import TINY
from .net import BadCreases, Meetings, Net, outermost
from .panels import Panels, by_pair, panels_of
from .plates import loop_round_a_plate
from .slits import crease_between_slits, unmarked_slits

# Panels whose areas differ by less than this share of the largest are equal.
_SAME_AREA = 1e-4


@dataclass(frozen=True)
class Crease:
    axis: Axis  # a positive angle folds toward the still panel's normal
    parent: int | None  # the crease that it rides on, which comes earlier in the list
    depth: int  # 0 on a panel that stays still


class Folding(NamedTuple):
    creases: list[Crease]
    of_faces: Ints  # the crease that turns each face and no further one, or −1
    slits: Ints  # edges to be split
    bends: Ints  # (K, 2) sides round a plate, to be split and bridged
    pinches: Ints  # points at which two panels only touch, to be split
    left_out: Ints  # marked edges that are none of these


class _Line(NamedTuple):
    """Between two panels."""

    meetings: Meetings  # the straight part
    rest: Meetings
    up: Floats | None = None  # for a plate


def _edges(net: Net, *meetings: Meetings) -> Ints:
    return np.unique(net.corner_edges[np.concatenate([np.empty(0, np.intp), *(one.sides.ravel() for one in meetings)])])


def _line(net: Net, meetings: Meetings, still: int | None, *, downward: bool) -> _Line | None:
    are_separate = bool(np.diff(net.corner_edges[meetings.sides]).any())
    if net.are_on(outermost(meetings.ends), meetings.ends, net.gap * are_separate).all():
        return _Line(meetings, meetings.take(np.empty(0, np.intp)))
    if loop := loop_round_a_plate(net, meetings, still):
        inner = loop.bottom if downward else loop.top
        return _Line(meetings.take(inner), meetings.take(~inner), loop.up)
    run = crease_between_slits(net, meetings)
    return None if run is None else _Line(meetings.take(run), meetings.take(~run))


def _lines(
    net: Net, panels: Panels, still: int | None, downward: bool
) -> tuple[dict[tuple[int, int], _Line], Meetings]:
    """And the edges through a plate's thickness at which two of its flaps meet."""
    pairs = by_pair(net, panels.of_faces, panels.folds)
    if loose := [meetings for (one, other), meetings in pairs.items() if one == other]:
        raise BadCreases(
            "The selected crease does not cut the mesh in two: extend it to the border, or use Edge Split on the slits "
            "that go on from it",
            _edges(net, *loose),
        )
    found = {pair: _line(net, meetings, still, downward=downward) for pair, meetings in pairs.items()}
    on_loops = np.zeros(len(net.points), bool)
    on_loops[net.edges[_edges(net, *(pairs[pair] for pair, one in found.items() if one and one.up is not None))]] = True
    lines, corners, bent = dict[tuple[int, int], _Line](), panels.folds.take(np.empty(0, np.intp)), list[Meetings]()
    for pair, line in found.items():
        if (line is None or line.up is None) and on_loops[net.edges[net.corner_edges[pairs[pair].sides]]].all():
            corners = corners.joined(pairs[pair])
        elif line:
            lines[pair] = line
        else:
            bent.append(pairs[pair])
    if bent:
        raise BadCreases(
            "The selected crease is not straight: straighten it, or deselect the part that is a cut", _edges(net, *bent)
        )
    return lines, corners


def _roots(net: Net, panels: Panels, neighbours: dict[int, list[int]], still: int | None) -> list[int]:
    """The panels in the order in which they stay still: that of the given face, the largest, the best connected."""
    numbers = np.array(list(neighbours), np.intp)
    areas = sum_by_group(panels.of_faces, norm(net.face_vectors))[numbers]
    first = -1 if still is None else panels.of_faces[still]
    counts = [len(one) for one in neighbours.values()]
    ranks: Floats = np.array((numbers == first, np.round(areas / (areas.max() + TINY) / _SAME_AREA), counts))
    order = np.lexsort(-ranks[::-1])
    tied = order[(ranks[:, order] == ranks[:, order[:1]]).all(axis=0)]
    corners = panels.of_faces[net.corner_faces]
    sums = np.column_stack([sum_by_group(corners, values) for values in net.points[net.corner_points].T])
    middles = sums[numbers[tied]] / np.bincount(corners)[numbers[tied], None]
    return numbers[[tied[break_tie(middles, float(np.ptp(net.points, axis=0).max()))], *order]].tolist()


def _axis(net: Net, line: _Line, side: int, windings: Floats) -> Axis:
    """Such that a positive turn lifts the panel on that side."""
    sides, (start, end) = line.meetings.sides[:, side], outermost(line.meetings.ends)
    if line.up is None:
        # Faces run anticlockwise about their normals, so a turn about that way lifts the face.
        way = net.handedness * windings[net.corner_faces[sides]] @ net.onward[sides]
    else:
        way = cross(net.inward(sides).sum(axis=0), line.up)
    return Axis.through(*((start, end) if dot(way, end - start) > 0 else (end, start)))


def _loop_through(came_from: dict[int, int], one: int, other: int) -> set[tuple[int, int]]:
    pairs = {(min(one, other), max(one, other))}
    for panel in (one, other):
        while panel in came_from:
            pairs ^= {(min(panel, came_from[panel]), max(panel, came_from[panel]))}
            panel = came_from[panel]
    return pairs


def _hung(
    net: Net, panels: Panels, lines: dict[tuple[int, int], _Line], still: int | None
) -> tuple[list[Crease], Ints]:
    """From each still panel outward."""
    neighbours: dict[int, list[int]] = {}
    for pair in lines:
        for one, other in (pair, pair[::-1]):
            neighbours.setdefault(one, []).append(other)
    creases, came_from, number_of = list[Crease](), dict[int, int](), dict[int, int]()
    wound = sum_by_group(panels.of_faces, panels.windings * norm(net.face_vectors))
    for root in _roots(net, panels, neighbours, still):
        if root in number_of:
            continue
        front, number_of[root], windings = [root], -1, panels.windings * (1 if wound[root] >= 0 else -1)
        for panel in front:
            for beyond in (one for one in neighbours[panel] if one != came_from.get(panel)):
                if beyond in number_of:
                    raise BadCreases(
                        "The selected creases close a loop, which cannot fold: use Edge Split on one that is a cut",
                        _edges(net, *(lines[pair].meetings for pair in _loop_through(came_from, panel, beyond))),
                    )
                axis = _axis(net, lines[min(panel, beyond), max(panel, beyond)], int(beyond > panel), windings)
                parent = None if number_of[panel] < 0 else number_of[panel]
                came_from[beyond], number_of[beyond] = panel, len(creases)
                creases.append(Crease(axis, parent, 0 if parent is None else creases[parent].depth + 1))
                front.append(beyond)
    table = np.full(len(panels.of_faces), -1, np.intp)
    table[list(number_of)] = list(number_of.values())
    return creases, table[panels.of_faces]


def _would_tear(net: Net, creases: list[Crease], of_faces: Ints, slits: Ints) -> Ints:
    """A slit that only carries on along its crease can stay closed."""
    meetings = net.shared.take(np.isin(net.corner_edges[net.shared.sides[:, 0]], slits))
    tearing: list[int] = []
    for sides, ends in zip(meetings.sides, meetings.ends, strict=True):
        one, other = sorted(int(number) for number in of_faces[net.corner_faces[sides]])
        crease = creases[other]
        is_along = net.are_on(np.array((crease.axis.start, crease.axis.end)), ends).all()
        if one != other and not (is_along and crease.parent == (None if one < 0 else one)):
            tearing.append(int(net.corner_edges[sides[0]]))
    return np.array(tearing, np.intp)


def _pinches(net: Net, of_faces: Ints) -> Ints:
    """Where the border meets itself, between faces that turn differently."""
    count = len(net.points)
    lowest, highest = (
        sign * creases_of_points(sign * of_faces, net.corner_faces, net.corner_points, count) for sign in (1, -1)
    )
    borders = np.bincount(net.edges[net.uses == 1].ravel(), minlength=count)
    return np.flatnonzero((borders > 2) & (lowest != highest))


def folding_of(net: Net, marked: Bools, still: int | None, *, downward: bool = False) -> Folding:
    """From the panel of the face `still` outward, or from the largest. `marked` says which edges are creases.

    A plate bends about its inner edge, which is the lower one if it folds `downward`.
    """
    cuts = unmarked_slits(net, marked) if len(net.corner_faces) else marked
    panels = panels_of(net, marked, cuts) if len(net.corner_faces) else None
    if panels is None or not len(panels.folds.sides):
        raise Refusal("There is no crease between two faces: select the edges to fold, or mark them as seams")
    lines, corners = _lines(net, panels, still, downward)
    creases, of_faces = _hung(net, panels, lines, still)
    slits = np.union1d(np.flatnonzero(cuts), _edges(net, *(one.rest for one in lines.values() if one.up is None)))
    bends = np.concatenate([corners.sides, *(one.rest.sides for one in lines.values() if one.up is not None)])
    bends = bends[np.diff(net.corner_edges[bends])[:, 0] == 0]
    left_out = np.setdiff1d(np.flatnonzero(marked), _edges(net, panels.folds))
    return Folding(
        creases, of_faces, _would_tear(net, creases, of_faces, slits), bends, _pinches(net, of_faces), left_out
    )


def creases_of_points(of_faces: Ints, corner_faces: Ints, corner_points: Ints, count: int) -> Ints:
    """The crease of each point, or −1. One on a crease stays with the panel nearer the root, which turns it alike."""
    owners = np.full(count, len(of_faces), np.intp)
    np.minimum.at(owners, corner_points, of_faces[corner_faces])
    return np.where(owners < len(of_faces), owners, -1)
