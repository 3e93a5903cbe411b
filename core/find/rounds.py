"""The round surface that one triangle of a mesh is part of."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints, thinned
from ..shape import Shape
from ..surface import Surface, components, diagonal
from .facets import WIDEST, Facets, cylinders_through, lines_through_all, nearest_to, refined, rings_through
from .lines import Line, distinct
from .revolution import Round, rough_lines, settled, support

# The search starts with this many triangles around the seed, and takes in more at each step.
_SCALES = (10, 30, 100, 400, 1500)


def outward_from(shape: Shape, seed: int, limit: int) -> Ints:
    """The nearest triangles that the seed reaches over no sharp bend, by the number of edges crossed."""
    found, seen, least = [seed], {seed}, math.cos(WIDEST)
    opposite, cosines = shape.opposite.item, shape.cosines.item
    for row in found:
        if len(found) >= limit:
            break
        for side in range(3 * row, 3 * row + 3):
            if cosines(side) > least and (other := opposite(side) // 3) not in seen:
                seen.add(other)
                found.append(other)
    return np.array(found)


def _guesses(facets: Facets) -> Line:
    total = len(facets.weights)
    around = Shape(Surface.loose(facets.corners[:200]))
    others = np.arange(1, min(total, 60))
    guesses = [
        rings_through(around, around.welded_to[:3], 30),
        cylinders_through(facets.take(0 * others), facets.take(others)),
    ]
    for count in sorted({min(scale, total) for scale in _SCALES[1:]}):
        guesses.append(lines_through_all(facets.take(thinned(count, 300))))
    return Line.stacked(guesses)


def round_at(shape: Shape, seed: int, patch: Ints, rounding: float) -> Round | None:
    """The surface of revolution about the seed, whose members are counted within its smooth `patch` of triangles."""
    near = outward_from(shape, seed, _SCALES[-1])
    if len(near) < 4 or np.abs(shape.normals[near] @ shape.normals[seed]).min() > math.cos(0.02):
        return None
    origin = shape.corners(near[:1])[0, 0]
    whole, close = (Facets.of(shape.corners(rows) - origin) for rows in (patch, near))
    lines, size = _guesses(close), diagonal(close.corners.reshape(-1, 3))

    # Triangles count by their number, and the nearest most: a fillet is small beside the faces that it joins.
    rows = np.union1d(np.arange(min(len(near), 100)), thinned(len(near), 300))
    local = replace(close.take(rows), weights=np.gradient(rows) / (6.0 + rows))

    some = whole.take(thinned(len(patch), 600))

    def best_of(lines: Line, limit: int) -> Line:
        """The best nearby, and the best over the patch: near the seed, a slender torus is as good a cylinder."""
        lines = nearest_to(lines, np.zeros(3))
        at_seed = close.take(np.arange(1)).view(lines).agreement(0.1)[:, 0] + 1e-3
        orders = [np.argsort(-support(facets, lines) * at_seed) for facets in (local, some)]
        lines = lines.take(np.column_stack(orders).ravel())
        return lines.take(distinct(lines, limit, 0.05, 0.01 * size))

    lines = best_of(Line.stacked([lines, lines_through_all(some)]), 6)
    lines = best_of(Line.stacked([lines, refined(local, lines, (0.3, 0.15, 0.05, 0.05))]), 2)
    start = int(np.searchsorted(patch, seed))
    links = np.searchsorted(patch, shape.links_among(patch, WIDEST))

    def joined_to_seed(fits: Bools) -> Bools:
        a, b = links[:, fits[links[0]] & fits[links[1]]]
        labels = components(len(patch), a, b)
        return fits & (labels == labels[start])

    def accepted(lines: Line, gauge: Facets, keep: Callable[[Bools], Bools]) -> Round | None:
        fits = (settled(whole, Line(*line), rounding, gauge, keep) for line in zip(*lines, strict=True))
        clear = (fit for fit in fits if fit and fit.is_clear and fit.holds(whole.corners[start], rounding))
        return max(clear, key=lambda fit: fit.score, default=None)

    found = accepted(lines, local, joined_to_seed)
    if found is None and len(patch) >= 200:
        # On a scan, single normals say little, and the surface shows only in the whole patch.
        rough = rough_lines(whole)
        found = accepted(rough.take(np.argsort(-support(some, rough))[:1]), some, lambda fits: fits)
    if found is None:
        return None
    point, direction = found.surface.line
    return replace(found, surface=replace(found.surface, line=Line(point + origin, direction)))
