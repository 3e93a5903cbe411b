"""Divide a net into *panels*, the groups of faces that move as one, and give the faces a consistent winding."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot
from ..mesh.triangles import connected_components
from .net import Meetings, Net, outermost
from .plates import back_to_back_faces

# The labels of two panels, the lower first.
PanelPair = tuple[int, int]


class Panels(NamedTuple):
    """The panels of a net, and the creases between them."""

    of_faces: Ints  # the panel of each face, which is labelled with the index of one of its faces
    folds: Meetings  # those at marked edges
    windings: Floats  # 1 or −1 for each face, such that connected faces are then wound alike


def by_pair(net: Net, panels: Ints, meetings: Meetings) -> dict[PanelPair, Meetings]:
    """Group the meetings by the two panels that meet. In each meeting, the side of the lower panel comes first."""
    pairs = panels[net.corner_faces[meetings.sides]]
    sides = np.where(pairs[:, :1] > pairs[:, 1:], meetings.sides[:, ::-1], meetings.sides)
    ordered = Meetings(sides, meetings.ends)
    rows_of_pair: dict[PanelPair, list[int]] = {}
    for row, (low, high) in enumerate(np.sort(pairs).tolist()):
        rows_of_pair.setdefault((low, high), []).append(row)
    return {pair: ordered.take(np.array(rows, np.intp)) for pair, rows in rows_of_pair.items()}


def _rigid_contacts(net: Net, panels: Ints, folds: Meetings, touching: Meetings) -> Meetings:
    """Return those of the unmarked `touching` meetings that join two pieces into one panel.

    Pieces that touch are one panel, unless joining them would keep creases from folding.
    """
    panels = panels.copy()
    fold_panels = panels[net.corner_faces[folds.sides]]  # (K, 2)
    # Panels in one group are already connected, by creases or by the contacts that were accepted so far.
    groups = connected_components(len(panels), *fold_panels.T)

    def fold_together(first: int, second: int) -> bool:
        """Return whether both panels are creased to a third one along the same line."""
        at_first = (fold_panels == first).any(axis=1)
        at_second = (fold_panels == second).any(axis=1)
        first_neighbours = {int(panel) for panel in fold_panels[at_first].flat}
        second_neighbours = {int(panel) for panel in fold_panels[at_second].flat}
        for third in sorted((first_neighbours & second_neighbours) - {first, second}):
            ends = folds.ends[(at_first | at_second) & (fold_panels == third).any(axis=1)]
            if net.are_on(outermost(ends), ends, net.max_gap).all():
                return True
        return False

    def longest_first(item: tuple[PanelPair, Meetings]) -> list[int]:
        """Return a sort key. It is rounded, so that equal lengths are ordered by position and not by noise."""
        _, meetings = item
        length_and_position = np.array((meetings.lengths.sum(), *meetings.ends.mean(axis=(0, 1))))
        return np.round(-length_and_position / net.max_gap).tolist()

    rigid = Meetings.empty()
    for pair, meetings in sorted(by_pair(net, panels, touching).items(), key=longest_first):
        first, second = panels[list(pair)].tolist()
        if first != second and (groups[first] != groups[second] or fold_together(first, second)):
            groups[groups == groups[second]] = groups[first]
            panels[panels == second] = first
            fold_panels[fold_panels == second] = first
            rigid = rigid.joined(meetings)
    return rigid


def _windings(net: Net, meetings: Meetings) -> Floats:
    """Return 1 or −1 for each face, such that faces that meet are wound alike after those with −1 are flipped."""
    first, second = net.corner_faces[meetings.sides].T
    vectors = net.side_vectors[meetings.sides]
    # Faces that are wound alike run along their common line in opposite directions.
    differ = dot(vectors[:, 0], vectors[:, 1]) > 0
    # In this graph, node 2f is face f as it is, and node 2f + 1 is the face flipped. Nodes that agree are connected.
    sources = np.r_[2 * first, 2 * first + 1]
    targets = np.r_[2 * second + differ, 2 * second + 1 - differ]
    labels = connected_components(2 * len(net.face_vectors), sources, targets)
    return np.where(labels[::2] <= labels[1::2], 1.0, -1.0)


def _split_by_mark(net: Net, meetings: Meetings, marked: Bools) -> tuple[Meetings, Meetings]:
    """Return the meetings at which neither edge is marked, and the others."""
    first_is_marked, second_is_marked = marked[net.corner_edges[meetings.sides]].T
    is_marked = first_is_marked | second_is_marked
    return meetings.take(~is_marked), meetings.take(is_marked)


def panels_of(net: Net, marked: Bools, cuts: Bools) -> Panels:
    """Return the panels between the edges that are `marked` as creases and those that are `cuts`.

    Where two separate pieces touch, it is enough to mark the edge of either.
    """
    is_cut = cuts[net.corner_edges[net.shared.sides[:, 0]]]
    rigid, shared_folds = _split_by_mark(net, net.shared.take(~is_cut), marked)
    unmarked_contacts, touching_folds = _split_by_mark(net, net.touching, marked)
    folds = shared_folds.joined(touching_folds)
    rigid = rigid.joined(_rigid_contacts(net, net.pieces(rigid), folds, unmarked_contacts))
    back_to_back = back_to_back_faces(net, by_pair(net, net.pieces(rigid), folds).values())
    joined_faces = np.concatenate((net.corner_faces[rigid.sides], back_to_back))
    of_faces = connected_components(len(net.face_vectors), *joined_faces.T)
    return Panels(of_faces, folds, _windings(net, rigid.joined(folds)))
