"""The panels of a net: which faces move as one, and which way up each is."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot
from ..mesh.triangles import connected_components
from .net import Meetings, Net, outermost
from .plates import skins_of_one_panel


class Panels(NamedTuple):
    of_faces: Ints  # each goes by one of its faces
    folds: Meetings
    # 1 or −1 for each face, such that all that hangs together is then wound one way.
    windings: Floats


def by_pair(net: Net, panels: Ints, meetings: Meetings) -> dict[tuple[int, int], Meetings]:
    """For each two panels that meet, the lower first. Its side comes first in each meeting too."""
    pairs = panels[net.corner_faces[meetings.sides]]
    sides = np.where(pairs[:, :1] > pairs[:, 1:], meetings.sides[:, ::-1], meetings.sides)
    rows: dict[tuple[int, int], list[int]] = {}
    for row, (low, high) in enumerate(np.sort(pairs).tolist()):
        rows.setdefault((low, high), []).append(row)
    return {pair: Meetings(sides, meetings.ends).take(np.array(own, np.intp)) for pair, own in rows.items()}


def _joins(net: Net, panels: Ints, folds: Meetings, touching: Meetings) -> Meetings:
    """Where separate pieces touch with no crease, they are one panel, unless that would keep creases from folding."""
    found = touching.take(np.empty(0, np.intp))
    panels, nets = panels.copy(), connected_components(len(panels), *panels[net.corner_faces[folds.sides]].T)
    fold_panels = panels[net.corner_faces[folds.sides]]

    def fold_as_one(one: int, other: int) -> bool:
        """Whether they hang from one panel along one line."""
        rows = [(fold_panels == own).any(axis=1) for own in (one, other)]
        beside = [{int(panel) for panel in fold_panels[own].flat} for own in rows]
        for shared in sorted((beside[0] & beside[1]) - {one, other}):
            ends = folds.ends[(rows[0] | rows[1]) & (fold_panels == shared).any(axis=1)]
            if net.are_on(outermost(ends), ends, net.gap).all():
                return True
        return False

    # Rounded, so that equal lengths go by their place and not by noise.
    def longest_first(meetings: Meetings) -> list[int]:
        return np.round(-np.array((meetings.lengths.sum(), *meetings.ends.mean(axis=(0, 1)))) / net.gap).tolist()

    for pair, meetings in sorted(by_pair(net, panels, touching).items(), key=lambda item: longest_first(item[1])):
        one, other = panels[list(pair)].tolist()
        if one != other and (nets[one] != nets[other] or fold_as_one(one, other)):
            for labels, (kept, gone) in ((nets, (nets[one], nets[other])), (panels, (one, other))):
                labels[labels == gone] = kept
            fold_panels[fold_panels == other] = one
            found = found.joined(meetings)
    return found


def _windings(net: Net, meetings: Meetings) -> Floats:
    """Faces that are wound alike run along their common line in opposite ways. Each winding of each is a node."""
    (a, b), onward = net.corner_faces[meetings.sides].T, net.onward[meetings.sides]
    differ = dot(onward[:, 0], onward[:, 1]) > 0
    nodes = connected_components(
        2 * len(net.face_vectors), np.r_[2 * a, 2 * a + 1], np.r_[2 * b + differ, 2 * b + 1 - differ]
    )
    return np.where(nodes[::2] <= nodes[1::2], 1.0, -1.0)


def _parted(net: Net, meetings: Meetings, marked: Bools) -> tuple[Meetings, Meetings]:
    """Those with no marked edge, and the others."""
    one, other = marked[net.corner_edges[meetings.sides]].T
    return meetings.take(~(one | other)), meetings.take(one | other)


def panels_of(net: Net, marked: Bools, cuts: Bools) -> Panels:
    """`marked` says which edges are creases. Where two pieces touch, the edge of either will do."""
    shared, touching = net.shared.take(~cuts[net.corner_edges[net.shared.sides[:, 0]]]), net.touching
    (rigid, folds), (loose, more) = _parted(net, shared, marked), _parted(net, touching, marked)
    folds = folds.joined(more)
    rigid = rigid.joined(_joins(net, net.pieces(rigid), folds, loose))
    skins = skins_of_one_panel(net, by_pair(net, net.pieces(rigid), folds).values())
    of_faces = connected_components(len(net.face_vectors), *np.concatenate((net.corner_faces[rigid.sides], skins)).T)
    return Panels(of_faces, folds, _windings(net, rigid.joined(folds)))
