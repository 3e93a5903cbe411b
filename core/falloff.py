"""Proportional Editing: weights from distances, and distances along a surface."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from .arrays import Floats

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


def proportional_weights(distances: Floats, size: float, curve: str) -> Floats:
    """1 at the selection, falling along the named curve to 0 beyond `size`."""
    weights = CURVES[curve](np.clip(1 - distances / size, 0.0, 1.0))
    return np.where(distances == 0, 1.0, np.where(distances > size, 0.0, weights))


def _across(target: Sequence[float], a: Sequence[float], b: Sequence[float], to_a: float, to_b: float) -> float:
    """The distance to `target` of a front that has reached `a` and `b`, with their triangle laid flat."""
    from_a, from_b, base = math.dist(a, target), math.dist(b, target), math.dist(a, b)
    if to_a and to_b and base:
        # With a at the origin and b on +X, the target lies above and the front's source below.
        target_x, source_x = ((p * p - q * q + base * base) / (2 * base) for p, q in ((from_a, from_b), (to_a, to_b)))
        if to_a > abs(source_x):
            above, below = math.sqrt(max(from_a**2 - target_x**2, 0.0)), math.sqrt(to_a**2 - source_x**2)
            if 0 <= source_x + (target_x - source_x) * below / (above + below) <= base:
                return math.hypot(target_x - source_x, above + below)
    return min(to_a + from_a, to_b + from_b)


def surface_distances(
    points: Sequence[Sequence[float]],
    sources: Iterable[int],
    neighbours: Callable[[int], Iterable[tuple[int, Sequence[int]]]],
    reach: float,
) -> Floats:
    """Distances from the sources along edges and across faces. Points well beyond `reach` are left at infinity.

    `neighbours(i)` gives, for each edge at point i, its other end and the remaining corners of the faces beside it.
    """
    distances = [math.inf] * len(points)
    front = [(0.0, source) for source in sources]
    for _, source in front:
        distances[source] = 0.0

    def offer(point: int, distance: float) -> None:
        if distance < distances[point] * (1 - 1e-9):
            distances[point] = distance
            heapq.heappush(front, (distance, point))

    while front:
        here, a = heapq.heappop(front)
        if here > reach:
            break
        if here > distances[a]:
            continue
        for b, corners in neighbours(a):
            offer(b, here + math.dist(points[a], points[b]))
            for corner in corners:
                if corner not in (a, b):
                    offer(corner, _across(points[corner], points[a], points[b], here, distances[b]))
    return np.array(distances)
