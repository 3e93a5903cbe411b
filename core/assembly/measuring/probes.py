"""Looks from each piece along the three axes of model space, and notes which other pieces lie how far away.

A *probe* is a line along an axis through one piece, its *source*. The probes of a piece form a fixed pattern across its
bounding box, so they do not depend on how its mesh is ordered or triangulated. A *span* is a stretch of a probe that
lies inside one piece. A surface without an inside gives spans of no length.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, concatenated_ranges, int_range, stable_argsort
from ...mesh.triangles import TriangleMesh
from .casting import LineCaster
from .shapes import Shapes

# The number of probes along each axis for a large piece and for a small one. Fibonacci numbers give an even pattern.
_MANY_PROBES = 34
_FEW_PROBES = 5
# The number of pieces that count as large. It bounds the time for a model with thousands of screws or leaves.
_MAX_LARGE_PIECES = 120
# How far the probes of a large and of a small piece reach beyond it, as multiples of its size.
_LONG_REACH = 3.0
_SHORT_REACH = 0.5
# The pattern may miss the tips of a thin, curved piece, so further probes pass through its farthest points in these
# directions. They are oblique, so that no two points of a regular model are equally far.
_TIP_DIRECTIONS = np.array(list(product((-1, 1), repeat=3))) * (0.8622, 0.7377, 0.6188)
# A probe through a tip is moved toward the piece's centre by this share, so that it does not run along a flush face.
_TIP_INSET = (0.013, 0.017, 0.021)


@dataclass(frozen=True)
class Probes:
    """All probes that pass through their source, and the N other spans that they meet."""

    sources: Ints  # for each probe
    axes: Ints  # for each probe
    areas: Floats  # for each probe, the area of its source's outline that it stands for. It is 0 at a tip.
    rows: Ints  # (N,), the probe of each meeting
    pieces: Ints  # (N,), the piece that is met
    # (2, N): how far that piece's span begins beyond the source's, along the axis and against it. The larger of the two
    # is the gap between them, which is negative if they overlap.
    clearances: Floats
    protrusions: Floats  # (2, N): how far it ends beyond the source's span, in the same two directions


class _Spans(NamedTuple):
    """N spans, sorted by their probe."""

    probes: Ints
    pieces: Ints
    starts: Floats
    ends: Floats


class _Pattern(NamedTuple):
    """The N probes along one axis."""

    sources: Ints
    points: Floats  # (N, 3), one on each probe
    areas: Floats
    reaches: Floats


def _lattice(count: int) -> tuple[Floats, Floats]:
    """Return (count, 2) points in the unit square, and the area that each stands for. They are denser at its edges."""
    golden = (math.sqrt(5) - 1) / 2
    steps = int_range(count)
    even = np.column_stack(((steps + 0.5) / count, ((steps * round(golden * count)) % count + 0.43) / count))
    # Parts mostly meet at their edges. This blend of a cosine and a line puts points there, but none on an edge itself.
    points = 0.35 * (1 - np.cos(math.pi * even)) + 0.3 * even
    weights = (0.35 * math.pi * np.sin(math.pi * even) + 0.3).prod(axis=1)
    return points, weights / weights.sum()


def _pattern(shapes: Shapes, tips: Floats, axis: int) -> _Pattern:
    """Return the probes of all pieces along one axis. Those through the (P, D, 3) tips come last."""
    lows = shapes.boxes[:, 0]
    extents = shapes.boxes[:, 1] - lows
    across = [(axis + 1) % 3, (axis + 2) % 3]
    # The margin keeps equal pieces together, whatever rounding does to their sizes.
    smallest_large = np.sort(shapes.sizes)[-_MAX_LARGE_PIECES:][0] * 0.999
    is_large = shapes.sizes >= smallest_large
    patterns: list[_Pattern] = []
    for is_wanted, count, reach in ((is_large, _MANY_PROBES, _LONG_REACH), (~is_large, _FEW_PROBES, _SHORT_REACH)):
        sources = np.repeat(np.flatnonzero(is_wanted), count)
        shares, weights = _lattice(count)
        in_box = np.zeros((len(sources), 3))
        in_box[:, across] = np.tile(shares, (len(sources) // count, 1))
        areas = np.tile(weights, len(sources) // count) * extents[:, across].prod(axis=1)[sources]
        points = lows[sources] + in_box * extents[sources]
        patterns.append(_Pattern(sources, points, areas, reach * shapes.sizes[sources]))

    sources = np.repeat(int_range(len(shapes)), tips.shape[1])
    points = tips.reshape(-1, 3).copy()
    points[:, across] += ((shapes.boxes.mean(axis=1)[sources] - points) * _TIP_INSET)[:, across]
    patterns.append(_Pattern(sources, points, np.zeros(len(sources)), _SHORT_REACH * shapes.sizes[sources]))
    return _Pattern(*(np.concatenate(columns) for columns in zip(*patterns, strict=True)))


def _spans(shapes: Shapes, caster: LineCaster, pattern: _Pattern, axis: int) -> _Spans:
    """Return the spans of all pieces along the probes of one axis."""
    lows, highs = shapes.boxes[pattern.sources, :, axis].T
    starts = pattern.points.copy()
    starts[:, axis] = lows - pattern.reaches
    probes, triangles, depths, facings = caster.crossings(axis, starts, highs - lows + 2 * pattern.reaches)
    keys = probes * len(shapes) + shapes.pieces.piece_of_triangle[triangles]
    order = stable_argsort(depths)
    order = order[stable_argsort(keys[order])]
    keys = keys[order]
    depths = depths[order]
    # A face that is stored twice is crossed once.
    is_distinct = (np.diff(keys, prepend=-1) != 0) | (np.diff(depths, prepend=0.0) > shapes.rounding)
    facings = np.bincount(np.cumsum(is_distinct, dtype=np.intp) - 1, facings[order])
    keys = keys[is_distinct]
    depths = depths[is_distinct]

    # The probe passes through a solid if it enters and leaves the piece in turn. A two-sided face may be either.
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    counts = np.diff(firsts, append=len(keys))
    is_entry = concatenated_ranges(0, counts) % 2 == 0
    is_in_turn = np.where(is_entry, facings <= 0, facings >= 0)
    is_solid = np.repeat((counts % 2 == 0) & np.logical_and.reduceat(is_in_turn, firsts), counts)
    entries = np.flatnonzero(~is_solid | is_entry)
    probes, pieces = np.divmod(keys[entries], len(shapes))
    return _Spans(probes, pieces, depths[entries], depths[entries + is_solid[entries]])


def _probe_along(shapes: Shapes, caster: LineCaster, tips: Floats, axis: int, first_row: int) -> Probes:
    """Return the probes along one axis. They are numbered from `first_row`."""
    pattern = _pattern(shapes, tips, axis)
    spans = _spans(shapes, caster, pattern, axis)
    is_own = spans.pieces == pattern.sources[spans.probes]
    # The source's only span on a probe through a tip is the tip itself.
    tip_rows = int_range(len(pattern.sources))[-tips[..., 0].size :]
    own = np.flatnonzero(is_own & (spans.probes < tip_rows[0]))
    own_probes = np.concatenate((spans.probes[own], tip_rows))
    own_starts = np.concatenate((spans.starts[own], pattern.points[tip_rows, axis]))
    own_ends = np.concatenate((spans.ends[own], pattern.points[tip_rows, axis]))

    # Pair each other span with each span of the source on the same probe.
    own_counts = np.bincount(own_probes, minlength=len(pattern.sources))
    others = np.flatnonzero(~is_own)
    counts = own_counts[spans.probes[others]]
    mine = concatenated_ranges((np.cumsum(own_counts, dtype=np.intp) - own_counts)[spans.probes[others]], counts)
    others = np.repeat(others, counts)
    is_kept = own_counts > 0
    new_rows = np.cumsum(is_kept, dtype=np.intp) - 1 + first_row
    return Probes(
        sources=pattern.sources[is_kept],
        axes=np.full(np.count_nonzero(is_kept), axis, np.intp),
        areas=pattern.areas[is_kept],
        rows=new_rows[spans.probes[others]],
        pieces=spans.pieces[others],
        clearances=np.array((spans.starts[others] - own_ends[mine], own_starts[mine] - spans.ends[others])),
        protrusions=np.array((spans.ends[others] - own_ends[mine], own_starts[mine] - spans.starts[others])),
    )


def cast_probes(shapes: Shapes) -> Probes:
    """Return the probes of all pieces along all three axes."""
    tips = shapes.extreme_points(_TIP_DIRECTIONS)
    typical_points = np.concatenate([_pattern(shapes, tips, axis).points for axis in range(3)])
    caster = LineCaster(TriangleMesh(shapes.points, shapes.pieces.mesh.triangles), typical_points)
    by_axis: list[Probes] = []
    for axis in range(3):
        by_axis.append(_probe_along(shapes, caster, tips, axis, sum(len(each.sources) for each in by_axis)))
    return Probes(
        sources=np.concatenate([each.sources for each in by_axis]),
        axes=np.concatenate([each.axes for each in by_axis]),
        areas=np.concatenate([each.areas for each in by_axis]),
        rows=np.concatenate([each.rows for each in by_axis]),
        pieces=np.concatenate([each.pieces for each in by_axis]),
        clearances=np.hstack([each.clearances for each in by_axis]),
        protrusions=np.hstack([each.protrusions for each in by_axis]),
    )
