"""The pieces that ride on a part: those that would be cut off from the rest of the thing without it."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cache

import numpy as np

from ..arrays import Floats, Ints, int_range, norm, serial_matmul, stable_argsort
from ..mesh.canonical import principal_axes, surface_moments
from ..mesh.gaps import BoxedTriangles, gap_between
from ..mesh.triangles import TriangleMesh, area_vectors, bounds, connected_components
from ..mesh.welded import rounding_of, weld_points
from ..steps import Steps
from ..tolerances import TINY

# Gaps, as shares of the part's size: one that is as good as none, and the widest that still joins two pieces.
# A piece rides on the part only if its best other way to the ground has a gap that is wider by the first.
_TIGHT, _REACH = 0.004, 0.04
# The first of those for a panel: a drawer's front is flush on its tray, which only just clears the carcass.
_TIGHT_ON_A_PANEL = 0.001
# A part is a panel if its least spread is below this share of the next.
_FLAT = 0.3
# Pairs that are measured before the search gives up, and leaves all that it has not reached the end of where it is.
_MOST_PAIRS = 250
# A mesh in more pieces than this is a scatter, and counts as one.
_MOST_PIECES = 2000
# What tells the ground from a load, against 1 for the logarithm of their areas: lying lowest, and on a flat foot.
_LOWEST, _FOOT = 2.0, 1.0
# The cosine within which a face is level, and the share of a group's height within which it is at the bottom.
_LEVEL, _BOTTOM = 0.999, 0.03
# A foot smaller than this share of the square of the part's size is none.
_NO_FOOT = 1e-3
# Groups whose scores are this near are twins, as the two brackets of a door are, and both stay.
_TWINS = 0.05


def size_of(part: TriangleMesh) -> float:
    """About its diagonal, however it is tilted."""
    return math.sqrt(8 * np.trace(surface_moments(part.corners())[1]))


def is_panel(mesh: TriangleMesh) -> bool:
    least, middle, _ = np.linalg.eigvalsh(surface_moments(mesh.corners())[1])
    return bool(least < _FLAT**2 * middle)


def is_housed(load: TriangleMesh, body: TriangleMesh) -> bool:
    """Whether it lies within the body's extent along each of its own principal directions."""
    centre, moments = surface_moments(load.corners())
    axes = principal_axes(moments, load.points - centre)
    (low, high), slack = bounds(serial_matmul(load.points, axes)), _REACH * size_of(load)
    extent = bounds(serial_matmul(body.points, axes))
    return bool((extent[0] - slack < low).all() and (high < extent[1] + slack).all())


def _groundedness(groups: list[Floats], size: float) -> Floats:
    """For the (N, 3, 3) triangles of each group, how likely it is to be what the thing stands on."""
    rows = list[tuple[float, ...]]()
    for corners in groups:
        vectors, heights = area_vectors(corners), corners[..., 2]
        areas, low, high = norm(vectors), heights.min(), heights.max()
        is_foot = (np.abs(vectors[:, 2]) > _LEVEL * areas) & (heights[:, 0] <= low + _BOTTOM * (high - low))
        middle = float(np.einsum("n,nk->", areas, heights)) / (3 * areas.sum() + TINY)
        rows.append((areas.sum(), areas[is_foot].sum(), low, middle, high))
    areas, feet, lows, middles, highs = np.array(rows).T
    raised = np.sqrt([(level - level.min()) / (highs.max() - lows.min() + TINY) for level in (lows, middles)])
    return np.log(areas + TINY) - _LOWEST * raised.mean(axis=0) + _FOOT * np.log(feet / size**2 + _NO_FOOT)


def loose_pieces(mesh: TriangleMesh) -> list[Ints]:
    """The rows of the triangles of each piece. Faces hang together by position, but a closed solid stands alone."""
    if not len(mesh.triangles):
        return []
    points, numbers = weld_points(mesh.points, rounding_of(mesh.points))
    corners = np.where(mesh.closed[:, None], mesh.triangles + len(points), numbers[mesh.triangles])
    islands = TriangleMesh(np.vstack((points, mesh.points)), corners).islands
    _, labels, counts = np.unique(islands, return_inverse=True, return_counts=True)
    if len(counts) > _MOST_PIECES:
        return [int_range(len(labels))]
    return np.split(stable_argsort(labels), np.cumsum(counts, dtype=np.intp)[:-1])


def attached(part: TriangleMesh, pieces: Sequence[TriangleMesh], anchors: Collection[int]) -> Steps[list[list[int]]]:
    """Groups of the pieces that hang together and on the part. `anchors` are the rows of those known to stay."""
    size, count = size_of(part), len(pieces)
    if count < 2:
        return []
    meshes = [*pieces, part]
    boxes = np.array([(mesh.points.min(axis=0), mesh.points.max(axis=0)) for mesh in meshes])
    tight, reach = (_TIGHT_ON_A_PANEL if is_panel(part) else _TIGHT) * size, _REACH * size

    @cache
    def boxed(row: int) -> BoxedTriangles:
        return BoxedTriangles(meshes[row].corners())

    def near(row: int) -> list[int]:
        """Those whose boxes overlap most come first."""
        overlaps = np.minimum(boxes[:count, 1], boxes[row, 1]) - np.maximum(boxes[:count, 0], boxes[row, 0]) + reach
        rows = np.flatnonzero((overlaps >= 0).all(axis=1))
        return rows[stable_argsort(-overlaps[rows].prod(axis=1))].tolist()

    nearby, to_part = near(count), dict[int, float]()
    for row in nearby if 1 < len(nearby) <= _MOST_PAIRS else ():
        yield 0.0
        if (gap := gap_between(boxed(count), boxed(row), reach, tight)) < math.inf:
            to_part[row] = gap

    # Outward from the part, until all that touches it has turned out to be one body.
    body, links = int_range(count), list[tuple[int, int, float]]()
    waiting, done, measured = list(to_part), set[int](), 0
    while waiting and len(set(body[list(to_part)])) > 1 and measured < _MOST_PAIRS:
        done.add(row := waiting.pop(0))
        for other in near(row):
            if other not in done and body[other] != body[row]:
                yield min((measured := measured + 1) / _MOST_PAIRS, 1.0)
                if (gap := gap_between(boxed(row), boxed(other), reach, tight)) < math.inf:
                    links.append((row, other, gap))
                    waiting += [other] * (other not in waiting)
                if gap <= tight:
                    body[body == body[other]] = body[row]
    if len(set(body[list(to_part)])) < 2:
        return []

    def groups(links: Iterable[tuple[int, int, float]], rows: Iterable[int]) -> list[list[int]]:
        labels = connected_components(count, *np.array([link[:2] for link in links], np.intp).reshape(-1, 2).T)
        return [np.flatnonzero(labels == label).tolist() for label in dict.fromkeys(labels[list(rows)])]

    riding: list[list[int]] = []
    for row in sorted(to_part, key=to_part.__getitem__):
        (load,) = groups((link for link in links if link[2] <= to_part[row] + tight), [row])
        inside = set(load)
        rest = groups((link for link in links if inside.isdisjoint(link[:2])), sorted(to_part.keys() - inside))
        if not rest or not inside.isdisjoint(waiting) or any(row in group for group in riding):
            continue
        scores = _groundedness([np.concatenate([boxed(k).corners for k in side]) for side in (load, *rest)], size)
        scores[[not set(side).isdisjoint(anchors) for side in (load, *rest)]] = math.inf
        ground = rest[int(scores[1:].argmax())]
        # A piece that is nearer to the ground than the part is, carries the part.
        standoff = min(to_part.get(k, math.inf) for k in ground)
        (reached,) = groups((link for link in links if link[2] <= standoff), [row])
        if scores[0] < scores.max() - _TWINS and set(reached).isdisjoint(ground):
            riding.append(load)
    return riding
