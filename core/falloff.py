"""The falloff of Proportional Editing: weights from distances, and distances along a surface for Connected Only."""

from collections.abc import Callable

import numpy as np

from .arrays import Bools, Floats, Ints, concatenated_ranges, int_range

# Blender's falloff curves by their identifiers. `t` runs from 0 at the edge of the influence to 1 at the selection.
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
# A path must be shorter by this fraction to count, or rounding would keep the search going.
_MIN_IMPROVEMENT = 1e-6


def proportional_weights(distances: Floats, size: float, curve: str) -> Floats:
    """Return weights that are 1 at a distance of 0, follow the named curve, and are 0 beyond `size`."""
    weights = CURVES[curve](np.clip(1 - distances / size, 0.0, 1.0))
    return np.where(distances == 0, 1.0, np.where(distances > size, 0.0, weights))


def _distance_across_triangle(ac: Floats, bc: Floats, ab: Floats, at_a: Floats, at_b: Floats) -> Floats:
    """Return the distance from the selection to the corner c of each triangle abc.

    `ac`, `bc` and `ab` are the lengths of its sides. `at_a` and `at_b` are the known distances to a and b.
    """
    with np.errstate(all="ignore"):
        # Lay the triangle flat, with a at the origin, b on +X and c above. The known distances then place a virtual
        # source below the X axis.
        corner_x = (ac * ac - bc * bc + ab * ab) / (2 * ab)
        source_x = (at_a * at_a - at_b * at_b + ab * ab) / (2 * ab)
        corner_height = np.sqrt(np.maximum(ac**2 - corner_x**2, 0.0))
        source_depth = np.sqrt(at_a**2 - source_x**2)
        straight = np.sqrt((corner_x - source_x) ** 2 + (corner_height + source_depth) ** 2)
        # The straight line is a path only if it crosses the side ab. Otherwise the path goes through a or b.
        crossing_x = source_x + (corner_x - source_x) * source_depth / (corner_height + source_depth)
        crosses_side = (at_a > 0) & (at_b > 0) & (source_depth > 0) & (crossing_x >= 0) & (crossing_x <= ab)
        through_corner: Floats = np.minimum(at_a + ac, at_b + bc)
        return np.where(crosses_side, straight, through_corner)


def _side_lengths(points: Floats, a: Ints, b: Ints, c: Ints) -> Floats:
    """Return the lengths ac, bc and ab of N triangles, with shape (3, N)."""
    squares = np.zeros((3, len(a)))
    # One coordinate at a time is faster and needs less memory.
    for values in np.ascontiguousarray(points.T):
        at_a, at_b, at_c = (values.take(corner) for corner in (a, b, c))
        for square, difference in zip(squares, (at_a - at_c, at_b - at_c, at_a - at_b), strict=True):
            square += difference * difference
    return np.sqrt(squares, out=squares)


def surface_distances(points: Floats, sources: Bools, edges: Ints, triples: Ints, reach: float) -> Floats:
    """Return each point's distance from the sources, along edges and across faces. Well beyond `reach` it is infinite.

    Each of the (N, 3) `triples` holds the two ends of a face's side, and another corner of that face. A front spreads
    from the sources by one ring of faces at a time. A point joins it again whenever a shorter path to it is found.
    """
    # A step carries the distances of a and b on to c. An edge gives a step in each direction, with a and b the same.
    steps = np.vstack((triples, edges[:, [0, 0, 1]], edges[:, [1, 1, 0]]))
    a, b, c = np.ascontiguousarray(steps.T)

    # List the steps by the points that they start from: those of point p are `by_start[first[p] : first[p + 1]]`.
    # Sorting the points with their positions packed into the low 32 bits is several times faster than `argsort`.
    starts = np.concatenate((a, b[: len(triples)]))
    by_start = (np.sort((starts << 32) | int_range(len(starts))) & 0xFFFFFFFF) % max(len(steps), 1)
    first = np.concatenate(([0], np.cumsum(np.bincount(starts, minlength=len(points)), dtype=np.intp)))
    ac, bc, ab = _side_lengths(points, a, b, c)

    distances = np.where(sources, 0.0, np.inf)
    front = np.flatnonzero(sources)
    while len(front):
        rows = by_start[concatenated_ranges(first[front], first[front + 1] - first[front])]
        reached = c[rows]
        candidates = _distance_across_triangle(ac[rows], bc[rows], ab[rows], distances[a[rows]], distances[b[rows]])
        is_shorter = candidates < distances[reached] * (1 - _MIN_IMPROVEMENT)
        np.minimum.at(distances, reached[is_shorter], candidates[is_shorter])
        # The next front holds each improved point once, unless it is out of reach.
        front = np.sort(reached[is_shorter])
        front = front[(np.diff(front, prepend=-1) > 0) & (distances[front] <= reach)]
    return distances
