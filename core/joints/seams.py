"""Straight edges along which a part and its neighbours meet, as a lid does its box."""

import numpy as np

from ..arrays import Floats, norm, stable_argsort, unit
from ..fit.lines import Line, distinct
from ..mesh.triangles import bounds
from ..tolerances import TINY_SQUARABLE
from .neighbourhood import Neighbourhood

_ALONG = np.linspace(0.02, 0.98, 13)
# As shares of the part's diagonal: the widest gap that still is a meeting, and the shortest edge worth a hinge.
_WIDEST_GAP = 0.02
_SHORTEST = 0.1
# For each side: the edges that are looked at, and those that are offered.
_RUNS, _SEAMS = 50, 8
# In radians, and as a share of the diagonal: edges this near to each other are one.
_SAME_ANGLE, _SAME_PLACE = 0.01, 0.005


def _within(segments: Floats, box: Floats) -> Floats:
    """The pieces of (N, 2, 3) segments that lie in the box and are long enough."""
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    crossings = (box[:, None] - starts) / np.where(spans == 0, TINY_SQUARABLE, spans)
    first, last = np.maximum(crossings.min(axis=0).max(axis=1), 0), np.minimum(crossings.max(axis=0).min(axis=1), 1)
    long = (last - first) * norm(spans) >= _SHORTEST
    return np.stack([starts[long] + spans[long] * share[long, None] for share in (first, last)], axis=1)


def seams(joint: Neighbourhood) -> Floats:
    """The (N, 2, 3) ends of the longest edges of either side that lie against the other, the part's own first."""
    box = bounds(joint.part.points) + _WIDEST_GAP * np.array([[-1.0], [1.0]])
    found: list[Floats] = []
    for rims, samples in ((joint.own_rims, joint.other_samples), (joint.other_rims, joint.own_samples)):
        segments = _within(rims.longest_runs(_RUNS), box)
        spans = segments[:, 1] - segments[:, 0]
        points = segments[:, :1] + _ALONG[:, None] * spans[:, None]
        gaps = np.abs(samples.gaps(points.reshape(-1, 3))[0]).reshape(-1, len(_ALONG))
        meeting = (gaps < joint.gap + _WIDEST_GAP).mean(axis=1) * norm(spans)
        order = stable_argsort(-meeting)[: int((meeting >= _SHORTEST).sum())]
        lines = Line(segments[order].mean(axis=1), unit(spans[order]))
        found.append(segments[order[distinct(lines, _SEAMS, _SAME_ANGLE, _SAME_PLACE)]])
    return np.concatenate(found)
