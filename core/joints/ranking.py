"""All the hinges that a part may have, the likeliest first."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import TINY, Bools, ascending, cross, norm, require_ordinary
from ..axis import Axis, frame
from ..fit.edge_chains import EdgeChains
from ..fit.lines import Line, distinct
from ..mesh.triangles import TriangleMesh, area_vectors
from .candidate import Candidate
from .evidence import RoundEvidence
from .joint import MARGIN, Joint
from .pivots import Support, pivots, support_of
from .seams import seams

# Neighbours within this share of the part's diagonal from its box matter.
SEARCHED = MARGIN
# Round features that are mirror images differ by less than this share of their score, through their samples.
_EQUAL_SCORES = 0.1


def _fastenings(lines: Line, own: Support, other: Support) -> Bools:
    """Screw holes and rounded corners: small or partial rounds with a parallel twin. Nothing turns about both."""
    strength = own.round + other.round + TINY
    radius, spread = (
        (own.round * a + other.round * b) / strength
        for a, b in ((own.radius, other.radius), (own.spread, other.spread))
    )
    apart = norm(cross(lines.point[:, None] - lines.point, lines.direction))
    twins = (np.abs(lines.direction @ lines.direction.T) > 0.999) & (apart > 1.5 * radius)
    twins &= (np.abs(radius[:, None] - radius) < 0.15 * radius) & (
        np.minimum(strength[:, None], strength) > 0.5 * np.maximum(strength[:, None], strength)
    )
    return np.any(twins, axis=1) & ((radius < 0.06) | (spread < 0.25))


def _on_line(joint: Joint, line: Line, supports: Sequence[Support], row: int, opening: int) -> Axis:
    best = max(supports, key=lambda one: one.round[row])
    telling = [one for one in supports if one.round[row] >= 0.1 * best.round[row] and one.low[row] <= one.high[row]]
    low, high = min(float(one.low[row]) for one in telling), max(float(one.high[row]) for one in telling)
    middle, half = line.point + line.direction * (low + high) / 2, max(high - low, float(best.radius[row]), 0.05) / 2
    return joint.axis(middle - half * line.direction, middle + half * line.direction, opening)


def _rounds(joint: Joint, sides: Sequence[RoundEvidence]) -> tuple[list[Candidate], list[Candidate]]:
    """The round features at the joint that settle the matter, and those that only might."""
    lines = pivots(sides)
    if not len(lines.point):
        return [], []
    own, other = (support_of(side, lines) for side in sides)
    trials = [joint.trial(Line(*line)) for line in zip(*lines, strict=True)]
    both, floor = own.round + other.round, 1e-5 + 0.01 * max(own.round.max(), other.round.max())
    scores = (own.round + floor) ** 0.6 * (other.round + floor) ** 0.3 * (both + floor) ** 0.7
    scores *= (np.sqrt(own.flat * other.flat) + 1e-3) / np.sqrt([trial.blocked + 0.01 for trial in trials])

    # What goes right round on both sides, and about as much on either, is a bearing.
    balance = (
        2
        * np.minimum(own.round, other.round)
        / (both + 0.01 * np.maximum(own.radius, other.radius) + 1e-5)
        * np.minimum(own.spread, other.spread)
    )
    scores *= 1 + 2 * balance**2

    spread, shared = np.maximum(own.spread, other.spread), balance > 0.1
    possible = ((both > 1e-3) & (spread > 0.15) | shared) & ~_fastenings(lines, own, other)
    sure = possible & (spread > 0.3) & (shared | (both > 0.04))
    certain = possible & (scores >= scores[sure].min(initial=np.inf))

    def candidates(wanted: Bools) -> list[Candidate]:
        found: list[Candidate] = []
        rows: list[int] = np.flatnonzero(wanted).tolist()
        for row in (rows[k] for k in joint.ranked(scores[wanted], lines.take(wanted), _EQUAL_SCORES)):
            line = lines.take(row)
            reason = "the round feature that it shares with {neighbour}"
            if not shared[row]:
                reason = (
                    "its round feature beside {neighbour}"
                    if own.round[row] > other.round[row]
                    else "the round feature of {neighbour} beside it"
                )
            axis = _on_line(joint, line, (own, other), row, trials[row].opening)
            around = joint.other_samples.points[ascending(line.distances(joint.other_samples.points))[:20]]
            found.append(Candidate(axis, reason, joint.neighbour_at(around)))
        return found

    return candidates(certain), candidates(possible & ~certain)


def _symmetry_axis(joint: Joint) -> list[Candidate]:
    """The axis of a part that repeats five or more times around it, as a gear or a nut does."""
    points = joint.part.points - (middle := joint.part.points.mean(axis=0))
    for direction in np.linalg.eigh(points.T @ points)[1].T:
        x, y, z = (points @ frame(direction)).T
        waves = [(x + 1j * y) ** order for order in (2, 3, 4)]
        if all(abs(wave.sum()) < 1e-3 * np.abs(wave).sum() for wave in waves):
            half = max(float(np.ptp(z)), float(np.hypot(x, y).max())) / 2
            return [
                Candidate(
                    joint.axis(middle - half * direction, middle + half * direction, 0), "its own axis of symmetry"
                )
            ]
    return []


def _own_axis(joint: Joint, rims: EdgeChains) -> list[tuple[float, Candidate]]:
    """The axis of a part that is round as a whole, if it is, with the share of its surface that bears that out."""
    side = RoundEvidence(joint.part, rims, lambda points: np.ones(len(points)))
    lines = pivots([side])
    if not len(lines.point):
        return []
    own, area = support_of(side, lines), float(joint.part.areas.sum())
    row = int(own.round.argmax())
    share = float(own.round[row] + own.flat[row]) / area
    if own.round[row] < 0.03 * area or share < 0.3 or own.spread[row] < 0.3:
        return []
    fitted = _on_line(joint, lines.take(row), [own], row, 0)
    # The flanks of teeth pull a fit a little askew, where symmetry is exact.
    exact = (one.axis for one in _symmetry_axis(joint) if abs(one.axis.direction @ fitted.direction) > 0.999)
    return [(share, Candidate(next(exact, fitted), "its own axis of revolution"))]


def hinges(
    part: TriangleMesh, neighbours: Sequence[TriangleMesh], progress: Callable[[float], None] = lambda _: None
) -> Iterator[Candidate]:
    """Each kind is looked for only when those before it are used up."""
    require_ordinary(part.points)
    if not area_vectors(part.corners(np.arange(len(part.triangles)))).any():
        return
    joint, seen = Joint(part, neighbours), list[Axis]()
    progress(0.4)
    rims = joint.own_rims

    def by_kind() -> Iterator[Candidate]:
        possible: list[Candidate] = []
        if joint.has_neighbours:
            sides = (
                RoundEvidence(joint.part, rims, joint.near_others),
                RoundEvidence(joint.others, joint.other_rims, joint.near_part),
            )
            progress(0.6)
            certain, possible = _rounds(joint, sides)
            yield from certain
            long, short = seams(joint, rims, sides[1].rims)
            yield from long
            possible += short
        progress(0.8)
        own = _own_axis(joint, rims)
        yield from (axis for share, axis in own if share > 0.6)
        yield from possible
        yield from (axis for _, axis in own)
        yield from _symmetry_axis(joint)

    for candidate in by_kind():
        lines = Line.stacked(Line((axis.start + axis.end) / 2, axis.direction) for axis in (*seen, candidate.axis))
        if len(distinct(lines, len(seen) + 1, 0.01, 0.002 * joint.size)) > len(seen):
            seen.append(candidate.axis)
            yield candidate
