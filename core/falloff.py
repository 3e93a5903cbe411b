"""Proportional Editing: weights from distances, and distances along a surface."""

from collections.abc import Callable

import numpy as np

from .arrays import Bools, Floats, Ints, concatenated_ranges, int_range

CURVES: dict[str, Callable[[Floats], Floats]] = {
    "SMOOTH": lambda t: t * t * (3 - 2 * t),
    "SPHERE": lambda t: np.sqrt(t * (2 - t)),
    "ROOT": np.sqrt,
    "INVERSE_SQUARE": lambda t: t * (2 - t),
    "SHARP": lambda t: t * t,
    "LINEAR": lambda t: t,
    "CONSTANT": np.ones_like,
    # Seeded, so that the ghost, a drag and the redo panel agree.
    "RANDOM": lambda t: t * np.random.default_rng(0).random(len(t)),
}
# A path must be shorter by this share to count, or rounding would keep the search going.
_LEAST_GAIN = 1e-6


def proportional_weights(distances: Floats, size: float, curve: str) -> Floats:
    """1 at the selection, falling along the named curve to 0 beyond `size`."""
    weights = CURVES[curve](np.clip(1 - distances / size, 0.0, 1.0))
    return np.where(distances == 0, 1.0, np.where(distances > size, 0.0, weights))


def _across(from_a: Floats, from_b: Floats, base: Floats, to_a: Floats, to_b: Floats) -> Floats:
    """The distance to a corner of fronts that have reached `a` and `b`, with their triangle laid flat.

    The first three are the lengths from a and from b to that corner, and from a to b.
    """
    with np.errstate(all="ignore"):
        # With a at the origin and b on +X, the corner lies above and the front's source below.
        corner_x, source_x = ((p * p - q * q + base * base) / (2 * base) for p, q in ((from_a, from_b), (to_a, to_b)))
        above, below = np.sqrt(np.maximum(from_a**2 - corner_x**2, 0.0)), np.sqrt(to_a**2 - source_x**2)
        crossing = source_x + (corner_x - source_x) * below / (above + below)
        through = (to_a > 0) & (to_b > 0) & (below > 0) & (crossing >= 0) & (crossing <= base)
        around: Floats = np.minimum(to_a + from_a, to_b + from_b)
        return np.where(through, np.sqrt((corner_x - source_x) ** 2 + (above + below) ** 2), around)


def surface_distances(points: Floats, sources: Bools, edges: Ints, triples: Ints, reach: float) -> Floats:
    """Distances from the sources along edges and across faces. Points well beyond `reach` are left at infinity.

    `triples` are the two ends of a face's side and another of its corners. The front moves on by one ring of faces
    at a time, all at once, and goes over again whatever it finds a shorter way to.
    """
    # An edge is a side of no length.
    steps = np.vstack((triples, edges[:, [0, 0, 1]], edges[:, [1, 1, 0]]))
    a, b, target = np.ascontiguousarray(steps.T)
    ends = np.concatenate((a, b[: len(triples)]))
    # Sorting the numbers with their places in them is several times faster than `argsort`.
    order = (np.sort(ends << 32 | int_range(len(ends))) & 0xFFFFFFFF) % max(len(steps), 1)
    starts = np.concatenate(([0], np.cumsum(np.bincount(ends, minlength=len(points)), dtype=np.intp)))
    from_a, from_b, base = squares = np.zeros((3, len(steps)))
    for values in np.ascontiguousarray(points.T):
        at_a, at_b, at_target = values.take(a), values.take(b), values.take(target)
        for square, span in zip(squares, (at_a - at_target, at_b - at_target, at_a - at_b), strict=True):
            square += span * span
    np.sqrt(squares, out=squares)

    distances, front = np.where(sources, 0.0, np.inf), np.flatnonzero(sources)
    while len(front):
        counts = starts[front + 1] - starts[front]
        rows = order[concatenated_ranges(starts[front], counts)]
        offers, reached = (
            _across(from_a[rows], from_b[rows], base[rows], distances[a[rows]], distances[b[rows]]),
            target[rows],
        )
        better = offers < distances[reached] * (1 - _LEAST_GAIN)
        np.minimum.at(distances, reached[better], offers[better])
        front = np.sort(reached[better])
        front = front[(np.diff(front, prepend=-1) > 0) & (distances[front] <= reach)]
    return distances
