"""A flat net as panels that hang from each other by their creases."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, ascending, cross, dot, norm, tally, unit
from ..axis import Axis
from ..fit.circles import line_ends
from ..fit.lines import Line
from ..mesh.triangles import components, sums_by
from ..mesh.welded import rounding_of
from ..refusal import Refusal

# The share of its length by which a crease may bend before its panels visibly tear.
_STRAIGHT = 1e-4


class BadCreases(Refusal):
    def __init__(self, message: str, edges: Ints) -> None:
        super().__init__(message)
        self.edges = edges


@dataclass(frozen=True)
class Net:
    points: Floats
    edges: Ints  # (E, 2)
    # For each corner of each face, in order round the face:
    corner_points: Ints
    corner_edges: Ints
    corner_faces: Ints


@dataclass(frozen=True)
class Crease:
    axis: Axis  # a positive angle folds toward the normals
    parent: int | None  # the crease that it rides on, which comes earlier in the list
    depth: int  # 0 on a panel that stays still
    points: Ints  # those that this crease turns, and no further one


def _face_vectors(net: Net) -> tuple[Floats, Floats]:
    """Each face's normal, as long as twice its area, and the way from each corner to the next."""
    here = net.points[net.corner_points]
    onward = net.points[net.edges[net.corner_edges].sum(axis=1) - net.corner_points] - here
    return sums_by(net.corner_faces, cross(here - net.points[0], onward)), onward


def creases_of(net: Net, marked: Bools, still: int | None) -> list[Crease]:
    """From the panel of the face `still` outward, or from the largest. `marked` says which edges are creases."""
    order = ascending(net.corner_edges)
    shared = np.diff(net.corner_edges[order]) == 0
    one, other = order[:-1][shared], order[1:][shared]
    folds = marked[net.corner_edges[one]]
    if not folds.any():
        raise Refusal("There is no crease between two faces: select the edges to fold, or mark them as seams")
    vectors, onward = _face_vectors(net)
    panels = components(len(vectors), net.corner_faces[one[~folds]], net.corner_faces[other[~folds]])
    # For each panel and each of its neighbours, the neighbour's corners along the crease between them.
    links: dict[int, dict[int, list[int]]] = {}
    for a, b in zip(one[folds].tolist(), other[folds].tolist(), strict=True):
        for own, beyond in ((a, b), (b, a)):
            here, there = (int(panels[net.corner_faces[corner]]) for corner in (own, beyond))
            links.setdefault(here, {}).setdefault(there, []).append(beyond)

    def edges_of(pairs: Iterable[tuple[int, int]]) -> Ints:
        return np.unique(net.corner_edges[[corner for a, b in pairs for corner in links[a][b]]])

    if loose := [(panel, panel) for panel in links if panel in links[panel]]:
        raise BadCreases(
            "The selected crease does not cut the mesh in two: extend it to the border, or leave it out",
            edges_of(loose),
        )

    areas = tally(panels, norm(vectors))
    creases: list[Crease] = []
    came_from: dict[int, int] = {}
    number_of: dict[int, int | None] = {}
    taken = np.zeros(len(net.points), bool)

    def claim(panel: int) -> Ints:
        """A point on a crease stays with the panel nearer the root, which turns it the same way."""
        points = np.unique(net.corner_points[panels[net.corner_faces] == panel])
        points = points[~taken[points]]
        taken[points] = True
        return points

    # Rounded, so that among equal panels the one with most creases stays, whatever the noise.
    for root in sorted(
        links, key=lambda p: (still is None or p != panels[still], -round(areas[p] / areas.max(), 4), -len(links[p]))
    ):
        front = [] if root in number_of else [root]
        number_of.setdefault(root, None)
        claim(root)
        for panel in front:
            for beyond, corners in links[panel].items():
                if beyond == came_from.get(panel):
                    continue
                if beyond in number_of:
                    loop = _path_to_root(came_from, panel) ^ _path_to_root(came_from, beyond) | {(panel, beyond)}
                    raise BadCreases(
                        "The selected creases close a loop, which cannot fold: cut the mesh along one", edges_of(loop)
                    )
                edges = edges_of([(panel, beyond)])
                ends = net.points[net.edges[edges]].reshape(-1, 3)
                start, end = line_ends(ends)
                if not norm(end - start) or Line(start, unit(end - start)).distances(ends).max() > _STRAIGHT * norm(
                    end - start
                ) + 2 * rounding_of(ends):
                    raise BadCreases("The selected crease is not straight: straighten it, or split the panel", edges)
                # Faces run anticlockwise about their normals, so a turn about that way lifts the face.
                forward = dot(onward[corners].sum(axis=0), end - start) > 0
                parent = number_of[panel]
                depth = 0 if parent is None else creases[parent].depth + 1
                came_from[beyond], number_of[beyond] = panel, len(creases)
                creases.append(
                    Crease(Axis.through(*((start, end) if forward else (end, start))), parent, depth, claim(beyond))
                )
                front.append(beyond)
    return creases


def _path_to_root(came_from: dict[int, int], panel: int) -> set[tuple[int, int]]:
    return {(came_from[panel], panel)} | _path_to_root(came_from, came_from[panel]) if panel in came_from else set()
