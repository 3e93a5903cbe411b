"""Lines that the round features of a part and of its neighbours lie about."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, dot, int_range, norm, serial_matmul, stable_argsort, subsample_indices
from ..fit.axis_from_normals import (
    FacetView,
    cylinders_through,
    gauss_newton_step,
    lines_through_all,
    nearest_to,
    rings_through,
)
from ..fit.lines import Line, distinct
from ..tolerances import TINY
from .evidence import RoundEvidence

_TOLERANCES = (0.02, 0.1)
# A round edge counts as a strip of round face this wide.
_EDGE_WIDTH = 0.02
_RINGS = 160


@dataclass(frozen=True)
class Support:
    """What one side has about each of K lines. Lengths are shares of the part's diagonal."""

    round: Floats  # the area of the faces, and of the edges as strips, that go round the line
    radius: Floats
    spread: Floats  # 1 where the round ones go the whole way round
    low: Floats  # where along the line they begin
    high: Floats


def _rings(view: FacetView) -> Ints:
    """Cells of about one radius and height. Whatever is truly round goes round within its cell."""
    sizes = np.clip(np.log(view.radius) * 4 + 20, 0, 19.9).astype(np.intp)
    return sizes * 8 + np.floor(view.height * 10).astype(np.intp) % 8


def _arc_view(evidence: RoundEvidence, lines: Line) -> tuple[FacetView, FacetView, FacetView]:
    bands, ends = evidence.bands.view(lines), evidence.ends.view(lines)
    return replace(bands, residual=np.hypot(bands.residual, ends.radial)), bands, ends


def support_of(evidence: RoundEvidence, lines: Line, step: int = 1) -> Support:
    """With a `step`, quicker and rougher."""
    faces, bands = (f.take(np.arange(0, len(f.weights), step, dtype=np.intp)) for f in (evidence.faces, evidence.bands))
    of_faces, of_edges = faces.view(lines), bands.view(lines)
    tilt = np.sqrt(np.maximum(1 - serial_matmul(lines.direction, evidence.circles.direction[::step].T) ** 2, 0.0))
    of_edges = replace(of_edges, residual=np.hypot(of_edges.residual, tilt))
    shares: list[Floats] = []
    spreads: list[Floats] = []
    for facets, view, width in ((faces, of_faces, 1.0), (bands, of_edges, _EDGE_WIDTH)):
        fit = sum(view.agreement(tolerance * np.maximum(view.radial, 0.2)) for tolerance in _TOLERANCES) / 2
        facing, rings = step * width * facets.weights * view.radial * (view.radius < 1), _rings(view)
        spreads.append(facets.spread(lines, facing * fit, rings))
        # On a finely divided box, the middle of each side fits by chance, but the rest of its ring does not.
        rings = rings + _RINGS * int_range(len(rings))[:, None]
        fitting, whole = (np.bincount(rings.ravel(), weights.ravel())[rings] for weights in (facing * fit, facing))
        shares.append(facing * fit * spreads[-1] * np.minimum(fitting / (0.25 * whole + TINY), 1.0))
    share = np.hstack(shares)
    total = share.sum(axis=1)
    radius, spread = (
        dot(share, np.hstack(values)) / (total + TINY) for values in ((of_faces.radius, of_edges.radius), spreads)
    )
    heights, telling = (
        np.hstack((of_faces.height, of_edges.height)),
        share > 0.2 * dot(share, share)[:, None] / (total[:, None] + TINY),
    )
    low, high = heights.min(axis=1, where=telling, initial=np.inf), heights.max(axis=1, where=telling, initial=-np.inf)
    return Support(total, radius, spread, low, high)


def guesses(evidence: RoundEvidence) -> Line:
    """Circles of edges, rings of vertices, and the cylinders through two faces each."""
    random, faces = np.random.default_rng(0), evidence.faces
    lines = [evidence.circles.take(subsample_indices(len(evidence.circles.point), 200))]
    if len(faces.weights) > 1:
        chances = np.sqrt(faces.weights) / np.sqrt(faces.weights).sum()
        seeds = random.choice(len(chances), 150, p=chances)
        lines.append(rings_through(evidence.mesh, evidence.mesh.triangles[evidence.rows[seeds], 0], 100))
        # The second face is a near one, bent from the first as on one round surface.
        offsets = faces.centres - faces.centres[seeds, None]
        bends = serial_matmul(faces.normals[seeds], faces.normals.T)
        askew = np.abs(dot(offsets, faces.normals + faces.normals[seeds, None]))
        costs = (askew + 0.15 * norm(offsets)) * random.uniform(1, 2, bends.shape) + ((bends > 0.96) | (bends < 0.3))
        lines.append(cylinders_through(faces.take(seeds), faces.take(costs.argmin(axis=1))))
        lines.append(lines_through_all(faces))
    return Line.stacked(lines)


def polished(sides: Sequence[RoundEvidence], lines: Line, tolerances: Iterable[float]) -> Line:
    """The lines, moved by least squares onto what backs them."""
    for tolerance in tolerances:
        systems: list[tuple[Floats, Floats]] = []
        for side in sides:
            view = side.faces.view(lines)
            weights = side.faces.weights * view.agreement(tolerance * np.maximum(view.radial, 0.5))
            # Flat faces square to the line steady its direction, though they do not go round.
            weights = weights * np.maximum(side.faces.spread(lines, weights, _rings(view)), view.radial < tolerance)
            systems.append(side.faces.equations(view, weights))
            both, bands, ends = _arc_view(side, lines)
            weights = _EDGE_WIDTH * side.bands.weights * both.agreement(tolerance)
            weights *= side.bands.spread(lines, weights, _rings(both))
            systems += [side.bands.equations(bands, weights), side.ends.equations(ends, weights)]
        matrices, gradients = (np.array([system[i] for system in systems]).sum(axis=0) for i in (0, 1))
        lines = gauss_newton_step(lines, matrices, gradients, 1.0)
    return lines


def pivots(sides: Sequence[RoundEvidence]) -> Line:
    """The likeliest lines, each by its point nearest to the origin."""

    def best(lines: Line, limit: int, step: int, apart: float) -> Line:
        lines = nearest_to(lines, np.zeros(3))
        scores = np.array([support_of(side, lines, step).round for side in sides])
        # Those that either side backs best, and those that both do.
        orders = [
            stable_argsort(-score)
            for score in ((scores + 0.03 * scores.max(axis=1, keepdims=True)).prod(axis=0), *scores)
        ]
        lines = lines.take(np.column_stack(orders).ravel())
        return lines.take(distinct(lines, limit, 2 * apart, apart))

    lines = nearest_to(Line.stacked(map(guesses, sides)), np.zeros(3))
    lines = lines.take(norm(lines.point) < 1)
    if not len(lines.point):
        return lines
    lines = best(lines.take(distinct(lines, 400, 0.01, 0.003)), 30, 4, 0.015)
    lines = best(Line.stacked([lines, polished(sides, lines, (0.25, 0.15, 0.08))]), 16, 2, 0.01)
    lines = nearest_to(polished(sides, lines, (0.08, 0.04, 0.02)), np.zeros(3))
    lines = lines.take(distinct(lines, 16, 0.015, 0.006))
    return nearest_to(polished(sides, lines, (0.02, 0.01)), np.zeros(3))
