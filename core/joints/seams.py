"""Finds *seams*: straight edges along which a part and its neighbours meet, as a lid meets its box.

Lengths are in part space, whose unit is the part's diagonal (see `neighbourhood.py`).
"""

import numpy as np

from ..arrays import Floats, norm, stable_argsort, unit
from ..fit.edge_chains import EdgeChains
from ..fit.lines import Line, distinct
from ..mesh.samples import SurfaceSamples
from ..mesh.triangles import bounds
from ..tolerances import TINY_SQUARABLE
from .neighbourhood import Neighbourhood

# The places at which an edge's distance from the other side is measured, as shares of its length.
_PROBE_POSITIONS = np.linspace(0.02, 0.98, 13)
# An edge meets the other side where their gap exceeds the smallest gap between the sides by less than this length.
_MAX_EXTRA_GAP = 0.02
# The shortest seam that is worth proposing as a hinge.
_MIN_SEAM_LENGTH = 0.1
# For each side, the number of straight edges that are tried, and the number of seams that are returned.
_TRIED_EDGES = 50
_MAX_SEAMS = 8
# Two seams are the same if they are within this angle in radians and this distance.
_DUPLICATE_ANGLE_TOLERANCE = 0.01
_DUPLICATE_DISTANCE_TOLERANCE = 0.005


def find_seams(neighbourhood: Neighbourhood) -> Floats:
    """Return the (N, 2, 3) ends of the longest edges of either side that lie against the other, the part's first."""
    box = bounds(neighbourhood.part.points) + _MAX_EXTRA_GAP * np.array([[-1.0], [1.0]])
    max_gap = neighbourhood.min_gap + _MAX_EXTRA_GAP
    on_part = _edges_against(neighbourhood.part_edges, neighbourhood.focused_neighbour_samples, box, max_gap)
    on_neighbours = _edges_against(neighbourhood.neighbour_edges, neighbourhood.focused_part_samples, box, max_gap)
    return np.concatenate((on_part, on_neighbours))


def _edges_against(edges: EdgeChains, other_side: SurfaceSamples, box: Floats, max_gap: float) -> Floats:
    """Return the (N, 2, 3) straight edges in the box that lie against the other side, the longest contact first."""
    segments = _clip_to_box(edges.longest_runs(_TRIED_EDGES), box)
    vectors = segments[:, 1] - segments[:, 0]
    probes = segments[:, :1] + _PROBE_POSITIONS[:, None] * vectors[:, None]  # (N, positions, 3)
    signed_gaps, _ = other_side.gaps(probes.reshape(-1, 3))
    gaps = np.abs(signed_gaps).reshape(-1, len(_PROBE_POSITIONS))
    contact_lengths = (gaps < max_gap).mean(axis=1) * norm(vectors)
    seam_count = int((contact_lengths >= _MIN_SEAM_LENGTH).sum())
    rows = stable_argsort(-contact_lengths)[:seam_count]
    lines = Line(segments[rows].mean(axis=1), unit(vectors[rows]))
    return segments[rows[distinct(lines, _MAX_SEAMS, _DUPLICATE_ANGLE_TOLERANCE, _DUPLICATE_DISTANCE_TOLERANCE)]]


def _clip_to_box(segments: Floats, box: Floats) -> Floats:
    """Clip (N, 2, 3) segments to a (2, 3) box, and return those that are still long enough to be a seam."""
    starts = segments[:, 0]
    vectors = segments[:, 1] - segments[:, 0]
    # (2, N, 3): where each segment crosses the box's lower and upper plane on each axis, as a share of its length.
    crossings = (box[:, None] - starts) / np.where(vectors == 0, TINY_SQUARABLE, vectors)
    entries = np.maximum(crossings.min(axis=0).max(axis=1), 0)
    exits = np.minimum(crossings.max(axis=0).min(axis=1), 1)
    is_long = (exits - entries) * norm(vectors) >= _MIN_SEAM_LENGTH
    clipped_starts = starts[is_long] + vectors[is_long] * entries[is_long, None]
    clipped_ends = starts[is_long] + vectors[is_long] * exits[is_long, None]
    return np.stack((clipped_starts, clipped_ends), axis=1)
