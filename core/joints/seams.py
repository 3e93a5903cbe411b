"""Straight edges along which a part and its neighbours meet, as a lid does its box."""

import numpy as np

from ..arrays import FAINT, Floats, ascending, norm, thinned, unit
from ..fit.edge_chains import EdgeChains
from ..fit.lines import Line, distinct
from ..mesh.samples import nearest_on
from ..mesh.triangles import bounds
from ..mesh.welded import WeldedMesh
from .candidate import Candidate
from .joint import Joint

_ALONG = np.linspace(0.02, 0.98, 13)
# As shares of the part's diagonal: the widest gap that still is a meeting, and the shortest edge worth a hinge.
_WIDEST_GAP = 0.02
_SHORTEST = 0.1
# Edges that are mirror images differ by less than this share of their score, through their samples.
_EQUAL_SCORES = 0.003


def _exact_gaps(mesh: WeldedMesh, points: Floats) -> Floats:
    """The distance of each point from the shape, where that is within the widest gap."""
    corners = mesh.corners(np.arange(len(mesh.triangles)))
    low, high = corners.min(axis=1) - _WIDEST_GAP, corners.max(axis=1) + _WIDEST_GAP
    gaps = np.full(points.shape[:2], np.inf)
    for row, along in enumerate(points):
        near = np.flatnonzero(((low <= along.max(axis=0)) & (high >= along.min(axis=0))).all(axis=1))
        point, face = np.nonzero(((low[near] <= along[:, None]) & (high[near] >= along[:, None])).all(axis=2))
        point, face = (rows[thinned(len(rows), 4000)] for rows in (point, near[face]))
        np.minimum.at(
            gaps[row], point, norm(nearest_on(corners[face], mesh.normals[face], along[point]) - along[point])
        )
    return gaps


def _within(segments: Floats, box: Floats) -> Floats:
    """The pieces of (N, 2, 3) segments that lie in the box and are long enough."""
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    crossings = (box[:, None] - starts) / np.where(spans == 0, FAINT, spans)
    first, last = np.maximum(crossings.min(axis=0).max(axis=1), 0), np.minimum(crossings.max(axis=0).min(axis=1), 1)
    long = (last - first) * norm(spans) >= _SHORTEST
    return np.stack([starts[long] + spans[long] * share[long, None] for share in (first, last)], axis=1)


def seams(joint: Joint, own: EdgeChains, others: EdgeChains) -> tuple[list[Candidate], list[Candidate]]:
    """Those that would make a good hinge, and the rest.

    The best is long, close, free to open, and far from the part's details, as a hinge is from a handle.
    """
    box = bounds(joint.part.points) + _WIDEST_GAP * np.array([[-1], [1]])
    found: list[tuple[Floats, Floats]] = []
    for rims, mesh, samples in ((own, joint.others, joint.other_samples), (others, joint.part, joint.own_samples)):
        segments = _within(rims.longest_runs(60), box)
        points = segments[:, :1] + _ALONG[:, None] * (segments[:, 1:] - segments[:, :1])
        rough = np.abs(samples.gaps(points.reshape(-1, 3))[0]).reshape(-1, len(_ALONG))
        rows = ascending(-(rough < 2 * _WIDEST_GAP).sum(axis=1) * norm(segments[:, 1] - segments[:, 0]))[:20]
        found.append((segments[rows], _exact_gaps(mesh, points[rows])))
    segments, gaps = (np.concatenate(values) for values in zip(*found, strict=True))
    spans = segments[:, 1] - segments[:, 0]
    meeting = (gaps <= _WIDEST_GAP).mean(axis=1) * norm(spans) >= _SHORTEST
    lines = Line(segments.mean(axis=1), unit(spans))
    closeness = np.where(
        gaps <= _WIDEST_GAP, 1 / (1 + (2 * np.maximum(np.minimum(gaps, 1) - joint.gap, 0) / _WIDEST_GAP) ** 2), 0.0
    ).mean(axis=1)
    scores = (
        meeting
        * closeness
        * norm(spans)
        * np.exp(3 * (lines.distances(joint.part.points.mean(axis=0)) - lines.distances(np.zeros(3))))
    )
    # The part's own edge is the one that it can swing about without cutting into its neighbour.
    scores[len(found[0][0]) :] *= 0.75
    order = ascending(-scores)[: int(meeting.sum())]
    rows = order[distinct(lines.take(order), 10, 0.01, 0.002)].tolist()
    trials = {row: joint.trial(lines.take(row)) for row in rows}
    good: list[Candidate] = []
    rest: list[Candidate] = []
    for row in rows:
        scores[row] *= (1 + 2 * trials[row].room) / (1 + 10 * max(trials[row].blocked - 0.05, 0.0))
    ranked = np.array(rows, np.intp)[joint.ranked(scores[rows], lines.take(np.array(rows, np.intp)), _EQUAL_SCORES)]
    # A neighbour's edge close beside a better one is mostly the same hinge again, and a worse one.
    apart = ranked[distinct(lines.take(ranked), len(ranked), 0.01, _SHORTEST)]
    for row in ranked.tolist():
        is_new = row in apart or row < len(found[0][0])
        axis = joint.axis(segments[row, 0], segments[row, 1], trials[row].opening)
        neighbour = joint.neighbour_at(segments[row, 0] + _ALONG[:, None] * spans[row])
        (good if is_new and min(scores[row], closeness[row] * norm(spans[row])) > 0.25 else rest).append(
            Candidate(axis, "the edge where it meets {neighbour}", neighbour)
        )
    return good, rest
